//! Which way is up in a grid that is plane, or one cell thick.

use super::Zone;
use crate::Result;
use crate::grid::{Axis, Coordinates, Face, Range};

/// Whether a coordinate is the same all over a part of a block.
pub(crate) fn is_level(points: &Coordinates, range: Range, d: usize) -> bool {
    let extent = |range: Range, d: usize| {
        let along = || range.points().map(|at| points.point(at)[d]);
        along().fold(f64::MIN, f64::max) - along().fold(f64::MAX, f64::min)
    };
    let reach = (0..3).map(|d| extent(Range::whole(points.size()), d)).fold(0.0, f64::max);
    extent(range, d) <= 1e-7 * reach
}

/// The coordinate towards which an angle of attack turns the flow from x: z where every block is
/// flat in y, and else y.
pub(crate) fn upwards(
    sizes: &[[usize; 3]],
    points: impl Fn(usize) -> Result<Coordinates>,
) -> usize {
    let is_flat_in_y = |block: usize| {
        let Ok(points) = points(block) else { return false };
        let thin = Axis::ALL.into_iter().filter(|axis| points.size()[axis.index()] <= 2);
        let are_level = |axis, d| {
            [false, true]
                .iter()
                .all(|&high| is_level(&points, Face { axis, high }.range(points.size()), d))
        };
        thin.into_iter().any(|axis| are_level(axis, 1) && !are_level(axis, 2))
    };
    let all_thin =
        !sizes.is_empty() && sizes.iter().all(|size| size.iter().any(|&count| count <= 2));
    1 + usize::from(all_thin && (0..sizes.len()).all(is_flat_in_y))
}

pub(crate) fn upwards_of(zones: &[Zone]) -> usize {
    upwards(&zones.iter().map(Zone::size).collect::<Vec<_>>(), |block| zones[block].coordinates())
}
