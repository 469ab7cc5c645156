//! Grids round blades and aerofoils, and the one description of a blade's surface that they share.

mod aerofoil;
mod blade;
mod blocks;
pub(crate) mod h;
mod oh;
mod path;
mod plane;
mod quality;
mod section;
mod spacing;
mod winslow;

use std::f64::consts::{PI, TAU};

use crate::grid::Point;
use crate::{Error, Result};

pub(crate) use aerofoil::{Aerofoil, Planform};
pub(crate) use blade::{Blade, BladeSurface, Extent, Midspan};
pub(crate) use blocks::{Bound, Grid, Patch};
pub(crate) use oh::RowPlan;
pub(crate) use path::{FlowPath, Meridional, meridional};
pub use quality::MeshQuality;

/// Three multigrid levels need every count and patch limit to be a multiple of this.
pub(crate) const MULTIGRID: usize = 4;
/// The most that a blade is extended to meet a wall, as a share of the span.
const MOST_EXTENSION: f64 = 0.25;
const PLACE_BLADE: &str =
    "check that the walls and the blade's points are in one unit and frame, or correct stackaxis";

/// The multiple of [`MULTIGRID`] that is nearest to a number of cells.
fn whole_cells(cells: f64) -> usize {
    (cells / MULTIGRID as f64).round() as usize * MULTIGRID
}

/// A point's right-handed angle from +z, within half a turn of `near`.
fn theta(point: &Point, near: f64) -> f64 {
    near + ((-point.y).atan2(point.z) - near + PI).rem_euclid(TAU) - PI
}

/// Refuses numbers of points that do not suit multigrid, or this machine's memory.
pub(crate) fn verify_size(size: [usize; 3], fewest: [usize; 3]) -> Result<()> {
    const MOST_POINTS: usize = 50_000_000;
    let fit = [0, 1, 2]
        .map(|axis| (size[axis].clamp(fewest[axis], MOST_POINTS) + 1) / MULTIGRID * MULTIGRID + 1);
    let show = |[i, j, k]: [usize; 3]| format!("{i},{j},{k}");
    if size.iter().fold(1_usize, |all, &count| all.saturating_mul(count)) > MOST_POINTS {
        let problem = format!("the size {} has more than {MOST_POINTS} points", show(size));
        return Err(Error::usage(problem, "ask for fewer"));
    }
    if fit != size {
        let (size, fewest) = (show(size), show(fewest));
        return Err(Error::usage(
            format!(
                "found the size {size}, expected multiples of {MULTIGRID} plus 1, from {fewest}"
            ),
            format!("the nearest is {}", show(fit)),
        ));
    }
    Ok(())
}
