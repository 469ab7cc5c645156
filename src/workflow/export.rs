//! A case to other programs' files.

use std::path::Path;

use crate::case::Case;
use crate::case::blade::row::{self, Row};
use crate::case::blade::{self, Part, Shape, State};
use crate::convert::export::{self, BladeSolid, ExportFormat, ExportOptions, Exported};
use crate::mesher::{Blade, FlowPath};
use crate::tree::Node;
use crate::{Error, Result};

/// Writes a case's files into a folder, which is made if need be.
///
/// Nothing is written outside the folder, and on an error nothing is left in it.
pub fn export(case: &Case, folder: impl AsRef<Path>, options: &ExportOptions) -> Result<Exported> {
    let case = match options.format {
        ExportFormat::Adpac | ExportFormat::Plot3d | ExportFormat::Su2 | ExportFormat::Gmsh => {
            &case.upgraded()?
        }
        ExportFormat::Cgns => &case.with_root(row::view(case.root(), 1)),
        _ => case,
    };
    export::export(case, folder.as_ref(), options, &solids)
}

/// Each shape of the chosen row's blade, and its splitters. All end where the structural mesh does.
fn solids(root: &Node, warnings: &mut Vec<String>) -> Result<Vec<BladeSolid>> {
    let conditions =
        blade::conditions_as_meshed(root, blade::meshed_state(root))?.unwrap_or_default();
    let (path, gaps) = (
        FlowPath::new(&conditions.hub, &conditions.casing).ok(),
        [Row::read(root)?.hub_gap, conditions.tip_gap.unwrap_or(0.0)],
    );
    let placed = |shape: &Shape| {
        let mut slices = shape.slices.clone();
        slices
            .iter_mut()
            .flatten()
            .for_each(|point| point[0] += conditions.stack_axis.unwrap_or(0.0));
        Blade::new(&slices)
    };
    let (meshed, mut shapes) = (Shape::read(root, blade::meshed_state(root))?, vec![]);
    for state in State::ALL {
        let is_alike = |own: &Shape| {
            meshed.as_ref().filter(|other| other.slices.len() == own.slices.len()).cloned()
        };
        shapes.extend(
            Shape::read(root, state)?.map(|own| (state.name().to_lowercase(), is_alike(&own), own)),
        );
    }
    shapes.extend(
        (1..)
            .zip(row::splitters(root)?)
            .map(|(number, own)| (format!("splitter{number}"), None, own)),
    );
    let solid = |(name, model, shape): (String, Option<Shape>, Shape)| {
        let (blade, model) = (placed(&shape)?, placed(model.as_ref().unwrap_or(&shape))?);
        let trimmed = path.as_ref().and_then(|path| blade.hull(&model, Some((path, gaps))));
        warnings.extend((path.is_some() && trimmed.is_none()).then(|| format!("the {name} blade does not span its flow path, so it runs from its first slice to its last")));
        let points = trimmed
            .or_else(|| blade.hull(&blade, None))
            .ok_or_else(|| Error::invalid("the blade has no surface", "correct its sections"))?;
        Ok(BladeSolid { name, count: shape.blades, points })
    };
    shapes.into_iter().map(solid).collect()
}
