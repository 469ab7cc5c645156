//! GMRES (Saad and Schultz, 1986) without restarts, in the energy norm of a factor.

use nalgebra::{DMatrix, DVector};

use super::tangent::Tangent;
use super::{Factor, add_scaled, dot, scaled};
use crate::grid::Point;

/// The share of the forces that may stay unbalanced.
const TOLERANCE: f64 = 3e-3;

/// How long to go on with a factor.
#[derive(Clone, Copy)]
pub(super) struct Patience {
    pub products: usize,
    /// The most that the tangent may be stiffer or softer than the factor along a search
    /// direction. Beyond that, the factor's norm hides errors.
    pub mismatch: f64,
}

/// The displacement that balances forces, and whether it is within the tolerance.
pub(super) fn gmres(
    tangent: &Tangent,
    factor: &Factor,
    forces: Vec<Point>,
    Patience { products, mismatch }: Patience,
) -> (Vec<Point>, bool) {
    // Each displacement is kept beside the forces that the factor turns into it.
    let paired = |forces: Vec<Point>| [factor.solve(&forces), forces];
    let length = |[moves, forces]: &[Vec<Point>; 2]| dot(moves, forces).abs().sqrt();
    let mut sum = vec![Point::zeros(); forces.len()];
    let mut next = paired(forces);
    let (size, mut basis) = (length(&next), vec![]);
    let mut projected = DMatrix::zeros(products + 1, products);
    let (mut weights, mut left) = (DVector::zeros(0), f64::from(size != 0.0));
    for step in 0..products {
        if left <= TOLERANCE {
            break;
        }
        let shrink = 1.0 / length(&next);
        basis.push(next.map(|field| scaled(&field, shrink)));
        next = paired(tangent.times(&basis[step][0]));
        for (row, earlier) in basis.iter().enumerate() {
            projected[(row, step)] = dot(&next[1], &earlier[0]);
            (0..2).for_each(|part| {
                add_scaled(&mut next[part], -projected[(row, step)], &earlier[part])
            });
        }
        if !(1.0 / mismatch..=mismatch).contains(&projected[(step, step)].abs()) {
            break;
        }
        projected[(step + 1, step)] = length(&next);
        let matrix = projected.view((0, 0), (step + 2, step + 1)).into_owned();
        let (q, r) = matrix.clone().qr().unpack();
        let Some(solved) = r.solve_upper_triangular(&q.row(0).transpose()) else { break };
        let mut miss = matrix * &solved;
        miss[0] -= 1.0;
        (weights, left) = (solved, miss.norm());
    }
    basis.iter().zip(&weights).for_each(|([moves, _], by)| add_scaled(&mut sum, by * size, moves));
    (sum, left <= TOLERANCE)
}
