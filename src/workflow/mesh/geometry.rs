//! The case's rows as the meshers take them, in inches.

use super::MeshOptions;
use crate::case::blade::row::{self, Row};
use crate::case::blade::{Conditions, Part, Shape, State, meshed_state};
use crate::convert::adpac;
use crate::mesher::{Blade, FlowPath};
use crate::tree::Node;
use crate::{Error, Result};

pub(super) struct RowGeometry {
    pub row: Row,
    /// The main blade's and then the splitters', with the stack axis added.
    pub shapes: Vec<Shape>,
    pub conditions: Conditions,
}

impl RowGeometry {
    pub fn read(root: &Node, number: usize) -> Result<Self> {
        let root = &row::view(root, number);
        let state = meshed_state(root);
        let lacking = |what: &str, files: &str| {
            Error::invalid(
                format!("the case has no {what}"),
                format!("import a folder that holds {files}"),
            )
        };
        let shape = Shape::read(root, state)?.ok_or_else(|| {
            lacking(
                "blade shape (Blade/Hot)",
                "a blade's sections or an aerofoil, or blade_data.dat",
            )
        })?;
        let conditions = Conditions::read(root, state)?
            .or(Conditions::read(root, State::Hot)?)
            .filter(|conditions| !conditions.hub.is_empty() && !conditions.casing.is_empty())
            .ok_or_else(|| {
                lacking(
                    "hub and casing (Blade/HotConditions)",
                    "the curves of both walls, or blade_data.dat with them",
                )
            })?;
        let mut shapes = [vec![shape], row::splitters(root)?].concat();
        shapes
            .iter_mut()
            .flat_map(|own| &mut own.slices)
            .flatten()
            .for_each(|point| point[0] += conditions.stack_axis.unwrap_or(0.0));
        Ok(Self {
            row: Row::read(root)?,
            conditions: Conditions { blades: shapes[0].blades, ..conditions },
            shapes,
        })
    }

    pub fn count(&self) -> usize {
        self.shapes[0].blades
    }

    pub fn rpm(&self) -> f64 {
        self.conditions.rpm.unwrap_or(0.0)
    }

    /// At hub and tip.
    pub fn gaps(&self) -> [f64; 2] {
        [self.row.hub_gap, self.conditions.tip_gap.unwrap_or(0.0)]
    }

    pub fn path(&self) -> Result<FlowPath> {
        Ok(FlowPath::new(&self.conditions.hub, &self.conditions.casing)?
            .shown_as(self.row.is_metric))
    }

    pub fn blades(&self) -> Result<Vec<Blade>> {
        self.shapes.iter().map(|own| Blade::new(&own.slices)).collect()
    }
}

/// All rows, with the speeds and gaps that they are to be meshed for.
pub(super) fn running(
    root: &Node,
    options: &MeshOptions,
    warnings: &mut Vec<String>,
) -> Result<Vec<RowGeometry>> {
    let mut rows: Vec<RowGeometry> = (1..=row::count(root))
        .map(|number| RowGeometry::read(root, number))
        .collect::<Result<_>>()?;
    let [rpm, blades] = adpac::unplaced(root)?;
    match &mut rows[..] {
        [own] => {
            if let Some(found) = blades.filter(|&found| found != own.count() as f64) {
                let problem = format!("NBLD is {found}, and the row has {} blades", own.count());
                return Err(Error::usage(
                    problem,
                    format!("give --set NBLD={}, or correct the blade files", own.count()),
                ));
            }
            let speed = rpm.filter(|&rpm| rpm != 0.0 || own.conditions.rpm.is_some());
            (own.conditions.rpm, own.conditions.tip_gap) =
                (speed.or(own.conditions.rpm), options.tip_gap.or(own.conditions.tip_gap));
        }
        _ if options.tip_gap.is_some() || rpm.or(blades).is_some() => {
            return Err(Error::usage(
                "the case has several rows, so --tip-gap, RPM and NBLD do not say which is meant",
                "name the row, as in --set 1.tip_gap=0.4mm or --set 1.rpm=9500",
            ));
        }
        _ => {}
    }
    let is_single = rows.len() == 1;
    for (number, own) in (1..).zip(&rows) {
        let place = if is_single { String::new() } else { format!("{number}.") };
        if own.count() < 2 || own.gaps()[1] < 0.0 {
            let cure = if own.row.sense.is_some() {
                format!("give --set {place}blades=N")
            } else {
                "correct the blade files, and import them again".into()
            };
            return Err(Error::invalid(
                format!("row {number} has no count of 2 or more blades, or a negative tip gap"),
                cure,
            ));
        }
        if own.conditions.tip_gap.is_none() && (is_single || own.rpm() != 0.0) {
            warnings.push(match is_single {
                true => "the case gives no tip gap, so there is none; give it with --tip-gap".into(),
                false => format!("row {number} is given no tip gap, so it has none; give it with --set {place}tip_gap=VALUE"),
            });
        }
    }
    if rows.iter().all(|own| own.conditions.rpm.is_none()) {
        warnings.push(match is_single {
            true => "the case gives no speed, so the row stands still; give --set rpm=VALUE".into(),
            false => "the case gives no speed, so all rows stand still; give --set 1.rpm=VALUE for each rotor".into(),
        });
    }
    Ok(rows)
}
