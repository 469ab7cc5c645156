//! Finds the index planes at which a block's lines have a corner or a jump in their spacing.

use std::collections::BTreeSet;

use super::{Coordinates, Point, indices};

/// A corner turns by more radians than this, and by more than `SHARPNESS` times its neighbours.
const LEAST_CORNER: f64 = 0.15;
const SHARPNESS: f64 = 4.0;
/// A parabola through cells that differ more in length crowds the shorter one's new points.
const MOST_GROWTH: f64 = 3.0;

pub(crate) fn creases(block: &Coordinates) -> [BTreeSet<usize>; 3] {
    let size = block.size();
    std::array::from_fn(|d| {
        let mut found = BTreeSet::new();
        for start in indices(std::array::from_fn(|n| if n == d { 1 } else { size[n] })) {
            let point = |at: usize| {
                block.point(std::array::from_fn(|n| if n == d { at } else { start[n] }))
            };
            let steps: Vec<Point> = (1..size[d]).map(|at| point(at) - point(at - 1)).collect();
            let inner = steps.windows(2).map(|pair| pair[0].angle(&pair[1]));
            let turns: Vec<f64> = [0.0].into_iter().chain(inner).chain([0.0]).collect();
            found.extend((1..size[d].saturating_sub(1)).filter(|&at| {
                let [before, after] = [steps[at - 1].norm(), steps[at].norm()];
                turns[at] > LEAST_CORNER.max(SHARPNESS * turns[at - 1].max(turns[at + 1]))
                    || before.max(after) > MOST_GROWTH * before.min(after)
            }));
        }
        found
    })
}
