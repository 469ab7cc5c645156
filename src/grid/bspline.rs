//! B-spline surfaces, which may be rational.

use nalgebra::{DMatrix, Vector4};
use ndarray::{Array2, ArrayView2, Axis};

use super::Point;

/// The knots of one direction, each as often as it counts.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Knots {
    pub degree: usize,
    pub values: Vec<f64>,
}

#[derive(Clone, Debug)]
pub(crate) struct BSplineSurface {
    pub knots: [Knots; 2],
    /// Each control point times its weight, and then the weight.
    pub controls: Array2<Vector4<f64>>,
}

impl Knots {
    /// For a cubic through so many points at 0, 1, 2 and on. The second and the last but one are no knots.
    fn through(points: usize) -> Self {
        let inner = (2..points - 2).map(|at| at as f64);
        Self {
            degree: 3,
            values: [0.0; 4].into_iter().chain(inner).chain([(points - 1) as f64; 4]).collect(),
        }
    }

    pub fn controls(&self) -> usize {
        self.values.len().saturating_sub(self.degree + 1)
    }

    /// The different knots within which the curve is defined.
    pub fn breaks(&self) -> Vec<f64> {
        let mut breaks = self.values[self.degree..=self.controls()].to_vec();
        breaks.dedup();
        breaks
    }

    /// The first control point that counts at a place, and its weight and those of the next (Cox and de Boor).
    fn basis(&self, place: f64) -> (usize, Vec<f64>) {
        let (degree, knots) = (self.degree, &self.values);
        let place = place.clamp(knots[degree], knots[self.controls()]);
        let below_end = knots.partition_point(|&knot| knot < knots[self.controls()]);
        let span = knots.partition_point(|&knot| knot <= place).min(below_end) - 1;
        let mut weights = vec![1.0];
        for order in 1..=degree {
            let mut carried = 0.0;
            for (at, weight) in weights.iter_mut().enumerate() {
                let [from, to] = [knots[span + at + 1 - order], knots[span + at + 1]];
                let share = *weight / (to - from);
                (*weight, carried) = (carried + (to - place) * share, (place - from) * share);
            }
            weights.push(carried);
        }
        (span - degree, weights)
    }
}

impl BSplineSurface {
    /// The bicubic through a lattice of at least 4 x 4 points. Its rim depends on the lattice's rim alone.
    pub fn through(points: ArrayView2<Point>) -> Self {
        let knots = [points.nrows(), points.ncols()].map(Knots::through);
        let mut controls = points.map(|point| point.push(1.0));
        for (axis, knots) in knots.iter().enumerate() {
            let mut matrix = DMatrix::zeros(knots.controls(), knots.controls());
            for row in 0..knots.controls() {
                let (first, weights) = knots.basis(row as f64);
                weights
                    .into_iter()
                    .zip(first..)
                    .for_each(|(weight, column)| matrix[(row, column)] = weight);
            }
            let factors = matrix.lu();
            for mut lane in controls.lanes_mut(Axis(axis)) {
                let mut values = DMatrix::from_fn(lane.len(), 3, |row, part| lane[row][part]);
                factors.solve_mut(&mut values);
                lane.iter_mut()
                    .zip(values.row_iter())
                    .for_each(|(own, row)| *own = Vector4::new(row[0], row[1], row[2], 1.0));
            }
        }
        Self { knots, controls }
    }

    pub fn at(&self, place: [f64; 2]) -> Point {
        let [(row, along), (column, across)] =
            [0, 1].map(|axis| self.knots[axis].basis(place[axis]));
        let mut sum = Vector4::zeros();
        for (i, first) in along.iter().enumerate() {
            across.iter().enumerate().for_each(|(j, second)| {
                sum += self.controls[[row + i, column + j]] * (first * second)
            });
        }
        sum.xyz() / sum.w
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cubic_is_interpolated_exactly() {
        let exact = |u: f64, v: f64| Point::new(u * u * u - v, u * v * v, 2.0 + v * v * v);
        let surface = BSplineSurface::through(
            Array2::from_shape_fn([7, 4], |(i, j)| exact(i as f64, j as f64)).view(),
        );
        for [u, v] in [[0.0, 0.0], [0.3, 2.9], [4.5, 1.2], [6.0, 3.0]] {
            assert!((surface.at([u, v]) - exact(u, v)).norm() < 1e-10);
        }
    }

    #[test]
    fn weights_make_a_circle() {
        let arc = [[1.0, 0.0, 1.0], [1.0, 1.0, 0.5_f64.sqrt()], [0.0, 1.0, 1.0]];
        let controls = Array2::from_shape_fn([3, 2], |(i, j)| {
            Vector4::new(arc[i][0], arc[i][1], j as f64, 1.0) * arc[i][2]
        });
        let knots = [2, 1].map(|degree| Knots {
            degree,
            values: [vec![0.0; degree + 1], vec![1.0; degree + 1]].concat(),
        });
        assert!(
            (BSplineSurface { knots, controls }.at([0.37, 0.5]).xy().norm() - 1.0).abs() < 1e-14
        );
    }
}
