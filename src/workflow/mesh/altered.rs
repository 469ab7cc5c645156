//! The case's grid made again for a slightly different blade, with the same points in every block.

use nalgebra::{Rotation3, Unit};

use super::{COMMAND, operating, read_blade};
use crate::case::{damaged, layout, runs};
use crate::convert::reference;
use crate::grid::{Coordinates, Point};
use crate::mesher::{Blade, Counts, FlowPath, Plan};
use crate::tree::Node;
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub(crate) struct Alteration {
    /// In inches.
    pub tip_gap: f64,
    /// The degrees by which the blade turns about its radial axis, away from the axial direction.
    pub stagger: f64,
    /// The factor on the distance between its sides.
    pub thickness: f64,
}

/// The numbers of a setting that the grid was made with; none for an imported grid.
fn setting(root: &Node, name: &str) -> Result<Option<Vec<f64>>> {
    let Some(all) = layout::flow_bases(root).first().and_then(|base| runs::last(base, COMMAND))
    else {
        return Ok(None);
    };
    let text = all.iter().find(|setting| setting.0 == name).map_or("", |setting| &setting.1);
    let numbers =
        text.split(',').map(|part| part.parse().ok().filter(|number| (0.0..1e9).contains(number)));
    let numbers = numbers.collect::<Option<Vec<f64>>>();
    numbers
        .map(Some)
        .ok_or_else(|| damaged("/Flow/Runs", format!("the mesh's {name} cannot be read")))
}

/// In inches; unknown for an imported grid.
pub(crate) fn meshed_gap(root: &Node) -> Result<Option<f64>> {
    Ok(setting(root, "tip-gap")?.map(|gap| gap[0]))
}

pub(crate) fn altered_grid(root: &Node, alteration: Alteration) -> Result<Vec<Coordinates>> {
    let (Some(size), Some(spacing), Some(gap)) =
        (setting(root, "size")?, setting(root, "wall-spacing")?, meshed_gap(root)?)
    else {
        let cure = "import the blade files alone as a new case, or vary only rpm and exit_pressure";
        return Err(Error::invalid(
            "the grid was imported, so it cannot be made for another blade",
            cure,
        ));
    };
    if (gap > 0.0) != (alteration.tip_gap > 0.0) {
        return Err(Error::invalid(
            "the grid has no tip gap to vary",
            "mesh it again with --tip-gap",
        ));
    }
    let (mut shape, conditions) = read_blade(root)?;
    if alteration.stagger != 0.0 {
        let (centre, stagger) = Blade::new(&shape.slices)?.middle();
        let outwards = Unit::new_normalize(Point::new(0.0, centre.y, centre.z));
        // A right-handed turn about the radius moves the trailing edge against theta.
        let turn = Rotation3::from_axis_angle(
            &outwards,
            -stagger.signum() * alteration.stagger.to_radians(),
        );
        let points = shape.slices.iter_mut().flatten();
        points.for_each(|point| *point = (centre + turn * (Point::from(*point) - centre)).into());
    }
    let blade = Blade::new(&shape.slices)?.thickened(alteration.thickness);
    let (path, wall_spacing) = (FlowPath::new(&conditions.hub, &conditions.casing)?, spacing[0]);
    let size = std::array::from_fn(|axis| size.get(axis).map_or(0, |&points| points as usize));
    let counts = Counts::new(size, path.narrowest().0 / wall_spacing, gap / wall_spacing)?;
    let plan = Plan {
        blade: &blade,
        path: &path,
        blades: shape.blades,
        gap: alteration.tip_gap,
        wall_spacing,
        counts,
    };
    let per_inch = operating::units_per_inch(&reference::read_input(root)?.unwrap_or_default());
    let blocks = plan.generate()?.blocks.into_iter();
    Ok(blocks.map(|(block, _)| block.mapped(|point| point.map(|at| at * per_inch))).collect())
}
