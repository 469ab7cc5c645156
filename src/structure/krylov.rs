//! GMRES (Saad and Schultz, 1986), without restarts.

use nalgebra::{DMatrix, DVector};

use super::{add_scaled, dot, norm, scaled};
use crate::grid::Point;

/// Solves `operator(x) = target` in at most `limit` products. The operator is given unit vectors.
/// Also says whether what is left over is less than `tolerance` times the target.
pub(super) fn gmres(
    operator: impl Fn(&[Point]) -> Vec<Point>,
    target: &[Point],
    tolerance: f64,
    limit: usize,
) -> (Vec<Point>, bool) {
    let size = norm(target);
    let mut basis = vec![scaled(target, 1.0 / size)];
    let mut projected = DMatrix::zeros(limit + 1, limit);
    let (mut weights, mut left) = (DVector::zeros(0), 1.0);
    for step in 0..limit {
        let mut next = operator(&basis[step]);
        for (row, vector) in basis.iter().enumerate() {
            projected[(row, step)] = dot(&next, vector);
            add_scaled(&mut next, -projected[(row, step)], vector);
        }
        projected[(step + 1, step)] = norm(&next);
        let matrix = projected.view((0, 0), (step + 2, step + 1)).into_owned();
        let (q, r) = matrix.clone().qr().unpack();
        let Some(solved) = r.solve_upper_triangular(&q.row(0).transpose()) else { break };
        let mut miss = matrix * &solved;
        miss[0] -= 1.0;
        (weights, left) = (solved, miss.norm());
        if left <= tolerance || left.is_nan() {
            break;
        }
        basis.push(scaled(&next, 1.0 / projected[(step + 1, step)]));
    }
    let mut sum = vec![Point::zeros(); target.len()];
    basis.iter().zip(&weights).for_each(|(vector, by)| add_scaled(&mut sum, by * size, vector));
    (sum, left <= tolerance)
}
