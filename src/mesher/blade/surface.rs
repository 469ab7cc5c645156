//! The point of the blade's surface that is nearest to another.

use nalgebra::{Matrix3x2, Vector2};
use ndarray::Array2;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::Blade;
use crate::grid::Point;
use crate::mesher::MOST_EXTENSION;

/// The cells of the lattice that stands for the surface: along each side, and along the span.
const CELLS: [usize; 2] = [800, 150];

pub(crate) struct BladeSurface {
    /// Round the blade from its leading edge, and along the span.
    lattice: Array2<Point>,
    index: RTree<GeomWithData<[f64; 3], [usize; 2]>>,
}

impl Blade {
    pub fn surface(&self) -> BladeSurface {
        let [high, low] = self.ribs([CELLS[0]; 2]);
        let ribs: Vec<_> = high.iter().chain(low[1..CELLS[0]].iter().rev()).collect();
        let [root, tip] = [ribs[0].knots[0], ribs[0].knots[ribs[0].knots.len() - 1]];
        let share =
            |at: usize| (1.0 + 2.0 * MOST_EXTENSION) * at as f64 / CELLS[1] as f64 - MOST_EXTENSION;
        let lattice = Array2::from_shape_fn([ribs.len(), CELLS[1] + 1], |(i, j)| {
            ribs[i].at(root + share(j) * (tip - root))
        });
        let vertices =
            lattice.indexed_iter().map(|((i, j), &point)| GeomWithData::new(point.into(), [i, j]));
        BladeSurface { index: RTree::bulk_load(vertices.collect()), lattice }
    }
}

impl BladeSurface {
    pub fn middle(&self) -> Point {
        self.lattice[[CELLS[0] / 2, CELLS[1] / 2]]
    }

    /// The point at fractional indices, and its rates of change along both.
    fn at(&self, place: Vector2<f64>) -> (Point, Matrix3x2<f64>) {
        let (around, up) =
            (place.x.rem_euclid(self.lattice.nrows() as f64), place.y.clamp(0.0, CELLS[1] as f64));
        let (i, j) = (around as usize, (up as usize).min(CELLS[1] - 1));
        let [a, b, c, d] = [[0, 0], [1, 0], [0, 1], [1, 1]]
            .map(|[di, dj]| self.lattice[[(i + di) % self.lattice.nrows(), j + dj]]);
        let (u, v) = (around - i as f64, up - j as f64);
        let (low, high) = (a.lerp(&b, u), c.lerp(&d, u));
        (low.lerp(&high, v), Matrix3x2::from_columns(&[(b - a).lerp(&(d - c), v), high - low]))
    }

    /// By Gauss-Newton steps from the nearest vertex of the lattice.
    pub fn nearest(&self, point: Point) -> Point {
        let start = self.index.nearest_neighbor(point.into()).map_or([0; 2], |own| own.data);
        let (mut place, mut best) = (Vector2::from(start.map(|at| at as f64)), self.lattice[start]);
        for _ in 0..12 {
            let (found, slopes) = self.at(place);
            best = if (found - point).norm() < (best - point).norm() { found } else { best };
            let Some(inverse) = slopes.tr_mul(&slopes).try_inverse() else { break };
            place += (inverse * slopes.tr_mul(&(point - found))).cap_magnitude(10.0);
        }
        best
    }
}
