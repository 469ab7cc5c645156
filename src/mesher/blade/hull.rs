//! The blade's closed surface, as the six faces of a block.

use ndarray::Array3;

use super::Blade;
use super::solid::{ends_between, place};
use crate::grid::Point;
use crate::mesher::FlowPath;

/// The cells along each side, and of those the ones that belong to an edge's face.
const CELLS: [usize; 2] = [240, 8];

impl Blade {
    /// i runs along the chord, j from root to tip and k towards higher theta. With walls and their
    /// gaps, it ends at the places among its slices at which `model` meets them.
    pub fn hull(
        &self,
        model: &Self,
        walls: Option<(&FlowPath, [f64; 2])>,
    ) -> Option<Array3<Point>> {
        let round = |blade: &Self| {
            let [high, low] = blade.ribs([CELLS[0]; 2]);
            high.into_iter().chain(low.into_iter().skip(1).rev().skip(1)).collect::<Vec<_>>()
        };
        let (ribs, slices) = (round(self), self.sections.len());
        let ends = match walls {
            Some((path, gaps)) => ends_between(&round(model), CELLS[0] / 2, path, gaps)?,
            None => vec![[0.0, slices as f64 - 1.0]; ribs.len()],
        };
        let ([side, edge], up) = (CELLS, (4 * slices).clamp(48, 120));
        let (along, across) = (side - 2 * edge, 2 * edge);
        let on_rib = |rib: usize, j: usize| {
            let rib = rib % ribs.len();
            let [root, tip] = ends[rib].map(|slice| place(&ribs[rib].knots, slice));
            ribs[rib].at(root + (tip - root) * j as f64 / up as f64)
        };
        // Coons's patch between the four lines round a section.
        let point = |(i, j, k): (usize, usize, usize)| {
            let (u, v) = (i as f64 / along as f64, k as f64 / across as f64);
            let between = |i: usize| on_rib(2 * side - edge - i, j).lerp(&on_rib(edge + i, j), v);
            let bulges = [
                on_rib(2 * side - edge + k, j) - between(0),
                on_rib(side + edge - k, j) - between(along),
            ];
            between(i) + bulges[0].lerp(&bulges[1], u)
        };
        Some(Array3::from_shape_fn([along + 1, up + 1, across + 1], point))
    }
}
