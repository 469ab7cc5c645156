//! The case's grid made again for a slightly different blade, with the same points in every block.

use nalgebra::{Rotation3, Unit};

use super::geometry::RowGeometry;
use super::{MeshTopology, machine};
use crate::case::blade::row;
use crate::case::runs::{self, mesh_setting as setting, meshed_gap};
use crate::case::setup::{Setup, rows_of};
use crate::case::zone;
use crate::grid::{Coordinates, Point};
use crate::mesher::h::{Counts, Plan};
use crate::mesher::{Blade, FlowPath, RowPlan};
use crate::tree::Node;
use crate::{Error, Result};

/// The tip gaps that the grid's points were counted for, once it has been given another.
pub(super) const COUNTED_GAP: &str = "counted-gap";

/// Of the chosen row's main blade.
#[derive(Clone, Copy)]
pub(crate) struct Alteration {
    /// In inches.
    pub tip_gap: f64,
    /// The degrees by which the blade turns about its radial axis, away from the axial direction.
    pub stagger: f64,
    /// The factor on the distance between its sides.
    pub thickness: f64,
}

impl Alteration {
    fn blades(self, row: &RowGeometry) -> Result<Vec<Blade>> {
        let (mut blades, mut slices) = (row.blades()?, row.shapes[0].slices.clone());
        if self.stagger != 0.0 {
            let (centre, stagger) = blades[0].middle();
            let outwards = Unit::new_normalize(Point::new(0.0, centre.y, centre.z));
            // A right-handed turn about the radius moves the trailing edge against theta.
            let turn = Rotation3::from_axis_angle(
                &outwards,
                -stagger.signum() * self.stagger.to_radians(),
            );
            slices
                .iter_mut()
                .flatten()
                .for_each(|point| *point = (centre + turn * (Point::from(*point) - centre)).into());
        }
        blades[0] = Blade::new(&slices)?.thickened(self.thickness);
        Ok(blades)
    }
}

/// All blocks. Those of the other rows are as they were.
pub(crate) fn altered_grid(root: &Node, alteration: Alteration) -> Result<Vec<Coordinates>> {
    let at = row::chosen(root) - 1;
    let of_row =
        |name: &str, at: usize| Ok(setting(root, name)?.and_then(|own| own.get(at).copied()));
    let (Some(size), Some(wall_spacing), Some(gap)) =
        (setting(root, "size")?, of_row("wall-spacing", at)?, meshed_gap(root)?)
    else {
        let cure = "import the blade files alone as a new case, or vary only rpm and exit_pressure";
        return Err(Error::invalid(
            "the grid was imported, so it cannot be made for another blade",
            cure,
        ));
    };
    if runs::is_regridded(root) {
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
    let (row, zones) = (RowGeometry::read(root, at + 1)?, zone::flow_zones(root)?);
    let size = std::array::from_fn(|axis| size.get(axis).map_or(0, |&points| points as usize));
    let (blades, counted) = (alteration.blades(&row)?, of_row(COUNTED_GAP, at)?.unwrap_or(gap));
    let blocks = if runs::mesh_topology(root).as_deref() == Some(MeshTopology::OH.name()) {
        let (path, first) = (row.path()?, row.blades()?);
        if alteration.stagger != 0.0 && !path.is_axial() {
            return Err(Error::usage(
                "a blade in a path that is not axial has no one stagger",
                "vary its gap, thickness or speed",
            ));
        }
        let (ends, hub_gap) = (
            [of_row("stations", at)?, of_row("stations", at + 1)?].map(Option::unwrap_or_default),
            of_row("hub-gap", at)?.unwrap_or(0.0),
        );
        let plan = RowPlan {
            gaps: [hub_gap, counted],
            ..machine::plan(&row, &first, &path, wall_spacing, ends)
        };
        let altered = RowPlan { blades: &blades, gaps: [hub_gap, alteration.tip_gap], ..plan };
        altered.extent()?;
        altered.generate(&plan.counts(size)?)?.blocks
    } else {
        let path = &FlowPath::axial(&row.conditions.hub, &row.conditions.casing)?;
        let counts = Counts::new(size, path.narrowest().0 / wall_spacing, counted / wall_spacing)?;
        let plan = Plan {
            blade: &blades[0],
            path,
            blades: row.count(),
            gap: alteration.tip_gap,
            wall_spacing,
            counts,
        };
        plan.generate()?.blocks.into_iter().map(|own| own.0).collect()
    };
    let per_inch = crate::units::INCH / zones[0].length_in_metres()?.unwrap_or(crate::units::INCH);
    let mut all: Vec<Coordinates> =
        zones.iter().map(zone::Zone::coordinates).collect::<Result<_>>()?;
    let own = rows_of(&Setup::read(root)?.zones).get(at).cloned().unwrap_or_default();
    if !own.iter().map(|&block| all[block].size()).eq(blocks.iter().map(Coordinates::size)) {
        return Err(Error::invalid(
            "the grid is not the one that this program makes of the blade",
            "run `mda-cgns mesh --force`",
        ));
    }
    own.into_iter().zip(blocks).for_each(|(block, points)| {
        all[block] = points.mapped(|point| point.map(|at| at * per_inch))
    });
    Ok(all)
}
