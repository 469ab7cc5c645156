//! The case's grid made again for a slightly different blade, with the same points in every block.

use nalgebra::{Rotation3, Unit};

use super::read_blade;
use crate::case::runs::{mesh_setting as setting, meshed_gap};
use crate::case::zone;
use crate::grid::{Coordinates, Point};
use crate::mesher::{Blade, Counts, FlowPath, Plan};
use crate::tree::Node;
use crate::{Error, Result};

/// The tip gap that the grid's points were counted for, once it has been given another.
pub(super) const COUNTED_GAP: &str = "counted-gap";

#[derive(Clone, Copy)]
pub(crate) struct Alteration {
    /// In inches.
    pub tip_gap: f64,
    /// The degrees by which the blade turns about its radial axis, away from the axial direction.
    pub stagger: f64,
    /// The factor on the distance between its sides.
    pub thickness: f64,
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
    if crate::case::runs::is_regridded(root) {
        return Err(Error::invalid(
            "the grid was changed after it was meshed, so it cannot be made for another blade",
            "work on the case from before `mda-cgns grid`, or run `mda-cgns mesh --force`",
        ));
    }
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
    let counted = setting(root, COUNTED_GAP)?.map_or(gap, |own| own[0]);
    let counts = Counts::new(size, path.narrowest().0 / wall_spacing, counted / wall_spacing)?;
    let plan = Plan {
        blade: &blade,
        path: &path,
        blades: shape.blades,
        gap: alteration.tip_gap,
        wall_spacing,
        counts,
    };
    let per_inch = crate::units::INCH
        / zone::flow_zones(root)?[0].length_in_metres()?.unwrap_or(crate::units::INCH);
    let blocks = plan.generate()?.blocks.into_iter();
    Ok(blocks.map(|(block, _)| block.mapped(|point| point.map(|at| at * per_inch))).collect())
}
