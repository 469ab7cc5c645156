//! What `info` says of the `Blade` and `Structure` bases. It reads no bulk array.

use serde::Serialize;

use super::{Conditions, DataShape, Deflection, Loads, Material, Part, Shape, State, Surface};
use super::{inspect, row, shape};
use crate::Result;
use crate::tree::Node;
use crate::units::{INCH, Quantity, UnitSystem};

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(crate) struct BladeSummary {
    pub shapes: Vec<ShapeSummary>,
    pub blades: Option<usize>,
    pub speed_rpm: Option<f64>,
    pub tip_gap_m: Option<f64>,
    pub has_material: bool,
    pub has_loads: bool,
    pub has_surface: bool,
    pub has_deflection: bool,
    /// Those of a machine that came from geometry files, from the inlet. The rest is of the chosen one.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub rows: Vec<RowSummary>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub aerofoil_points: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct RowSummary {
    pub name: String,
    /// 0 where it is not yet known.
    pub blades: usize,
    pub splitters: usize,
    pub hub_gap_m: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct ShapeSummary {
    pub name: String,
    pub slices: usize,
    pub points_per_slice: usize,
}

/// `None` if the case has no part of a blade. Each value is that of the first state that has one.
pub(crate) fn summary(root: &Node) -> Result<Option<BladeSummary>> {
    fn has<P: Part>(root: &Node) -> bool {
        State::ALL.iter().any(|&state| root.get(&P::path(state)).is_some())
    }
    let mut summary = BladeSummary {
        has_material: has::<Material>(root),
        has_loads: has::<Loads>(root),
        has_surface: has::<Surface>(root),
        has_deflection: has::<Deflection>(root),
        ..BladeSummary::default()
    };
    for state in State::ALL {
        for (name, sizes) in [
            (Shape::name(state), inspect::<Shape, _>(root, state, shape::sizes)?),
            (DataShape::name(state), inspect::<DataShape, _>(root, state, shape::sizes)?),
        ] {
            let Some([blades, slices, points_per_slice]) = sizes else { continue };
            summary.blades.get_or_insert(blades);
            summary.shapes.push(ShapeSummary { name, slices, points_per_slice });
        }
        if let Some(point) = inspect::<Conditions, _>(root, state, Conditions::without_tables)? {
            summary.blades.get_or_insert(point.blades);
            summary.speed_rpm = summary.speed_rpm.or(point.rpm);
            summary.tip_gap_m = summary.tip_gap_m.or(point.tip_gap.map(|gap| gap * INCH));
        }
    }
    for view in (1..=row::count(root)).map(|number| row::view(root, number)) {
        let (own, sizes) =
            (row::Row::read(&view)?, inspect::<Shape, _>(&view, State::Hot, shape::sizes)?);
        if let Some(([blades, ..], _)) = sizes.zip(own.sense) {
            summary.rows.push(RowSummary {
                name: own.name,
                blades,
                splitters: row::splitters(&view)?.len(),
                hub_gap_m: own.hub_gap * INCH,
            });
        }
    }
    summary.aerofoil_points = row::aerofoil(root)?.map(|own| own.len());
    let meshed =
        crate::case::runs::meshed_gap(root).ok().flatten().filter(|_| summary.blades.is_some());
    summary.tip_gap_m = meshed.map(|gap| gap * INCH).or(summary.tip_gap_m);
    Ok((summary != BladeSummary::default()).then_some(summary))
}

impl BladeSummary {
    pub(crate) fn show(&self, system: UnitSystem) -> String {
        let row = [
            self.blades.map(|blades| format!("{blades} in the row")),
            self.speed_rpm.map(|rpm| format!("designed for {rpm} rpm")),
            self.tip_gap_m.map(|gap| format!("tip gap {}", system.show(gap, Quantity::Length))),
        ];
        let shapes = self.shapes.iter().map(|shape| {
            format!("{}: {} slices of {} points", shape.name, shape.slices, shape.points_per_slice)
        });
        let parts = [
            (self.has_material, "material"),
            (self.has_loads, "loads"),
            (self.has_surface, "surface mesh"),
            (self.has_deflection, "deflection"),
        ];
        let parts = parts.iter().filter(|part| part.0).map(|part| part.1.to_owned());
        let rows = (1..).zip(&self.rows).map(|(number, own)| {
            let splitters = if own.splitters > 0 {
                format!(" and {} splitters", own.splitters * own.blades)
            } else {
                String::new()
            };
            format!("row {number} is {}, with {} blades{splitters}", own.name, own.blades)
        });
        let aerofoil = self.aerofoil_points.map(|points| format!("an aerofoil of {points} points"));
        let phrases: Vec<String> = rows
            .chain(aerofoil)
            .chain(row.into_iter().skip(self.rows.len().min(1)).flatten())
            .chain(shapes)
            .chain(parts)
            .collect();
        phrases.join("; ")
    }
}
