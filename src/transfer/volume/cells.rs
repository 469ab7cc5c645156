//! Compares a deformed block's cells with the original ones.

use rayon::prelude::*;

use crate::grid::{Coordinates, Point, indices};

/// The Jacobian at each corner of a cell.
fn jacobians(block: &Coordinates, cell: [usize; 3]) -> [f64; 8] {
    let corners: [Point; 8] =
        std::array::from_fn(|bits| block.point(std::array::from_fn(|d| cell[d] + (bits >> d & 1))));
    std::array::from_fn(|corner| {
        let [i, j, k] = [1, 2, 4].map(|bit| corners[corner | bit] - corners[corner & !bit]);
        i.cross(&j).dot(&k)
    })
}

/// The least share of its Jacobian that a corner keeps, and its cell. A corner that was flat or
/// folded before is not held against the deformation, but its cell's volume is.
pub(super) fn most_squeezed(before: &Coordinates, after: &Coordinates) -> (f64, [usize; 3]) {
    let [ni, nj, nk] = before.size().map(|count| count - 1);
    let share = |cell: [usize; 3]| {
        let [old, new] = [before, after].map(|block| jacobians(block, cell));
        let [volume, kept] = [old, new].map(|corners| corners.iter().sum::<f64>());
        let sound = old.iter().zip(new).filter(|(old, _)| *old / volume > 1e-4);
        let least = sound.map(|(old, new)| new / old).fold(kept / volume, f64::min);
        (
            if volume == 0.0 {
                1.0
            } else if least.is_nan() {
                -1.0
            } else {
                least
            },
            cell,
        )
    };
    let lesser = |a: (f64, [usize; 3]), b: (f64, [usize; 3])| if b.0 < a.0 { b } else { a };
    let none = (f64::INFINITY, [0; 3]);
    let layer =
        |k: usize| indices([ni, nj, 1]).map(|[i, j, _]| share([i, j, k])).fold(none, lesser);
    (0..nk).into_par_iter().map(layer).collect::<Vec<_>>().into_iter().fold(none, lesser)
}
