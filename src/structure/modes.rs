//! Natural modes about an equilibrium, by Lanczos's method on the inverse of the tangent.

use std::f64::consts::TAU;

use nalgebra::DMatrix;

use super::statics::unconverged;
use super::{Equilibrium, Factor, Problem, add_scaled, dot, scaled};
use crate::grid::Point;
use crate::{Error, Result};

#[derive(Clone, Debug)]
pub(crate) struct Mode {
    /// In cycles per unit of time.
    pub frequency: f64,
    /// Its largest displacement is 1 long, and that one's largest part is positive.
    pub shape: Vec<Point>,
}

/// The lowest modes. Shapes are good to about `tolerance`, and frequencies to about its square.
/// It is an error if the equilibrium is not stable, even when no mode is asked for.
pub(crate) fn modes(
    problem: Problem,
    factor: &mut Factor,
    state: &Equilibrium,
    count: usize,
    tolerance: f64,
) -> Result<Vec<Mode>> {
    if !problem.factorise(factor, state) {
        return Err(unstable(state.share));
    }
    if count == 0 {
        return Ok(vec![]);
    }
    let body = problem.body;
    let noise =
        |seed: usize| xxhash_rust::xxh3::xxh3_64(&(seed as u64).to_le_bytes()) as i64 as f64;
    let random = (0..body.nodes.len()).map(|node| Point::from_fn(|axis, _| noise(3 * node + axis)));
    let mut next = factor.solve(&body.inertia(&random.collect::<Vec<_>>()));
    // The vectors are orthonormal in the mass, and each is kept beside the mass times itself.
    let mut basis: Vec<[Vec<Point>; 2]> = vec![];
    let (mut diagonal, mut beside) = (vec![], vec![]);
    for _ in 0..60 + 4 * count {
        let inertia = body.inertia(&next);
        let length = dot(&next, &inertia).sqrt();
        if !length.is_normal() {
            break;
        }
        if basis.len() >= count + 2
            && let Some(found) = converged(&diagonal, &beside[1..], length / tolerance, count)
        {
            return Ok(found
                .iter()
                .map(|(value, weights)| mode(*value, weights, &basis))
                .collect());
        }
        beside.push(length);
        let pair = [next, inertia].map(|vector| scaled(&vector, 1.0 / length));
        next = factor.solve(&pair[1]);
        diagonal.push(dot(&next, &pair[1]));
        basis.push(pair);
        for [vector, inertia] in basis.iter().rev().chain(basis.iter().rev()) {
            let overlap = dot(&next, inertia);
            add_scaled(&mut next, -overlap, vector);
        }
    }
    Err(Error::invalid(
        format!("the lowest {count} modes did not converge"),
        "ask for fewer modes, or for more elements",
    ))
}

/// The largest eigenvalues and their vectors of the tridiagonal matrix, if all have converged.
fn converged(
    diagonal: &[f64],
    beside: &[f64],
    remainder: f64,
    count: usize,
) -> Option<Vec<(f64, Vec<f64>)>> {
    let size = diagonal.len();
    let matrix = DMatrix::from_fn(size, size, |row, column| match row.abs_diff(column) {
        0 => diagonal[row],
        1 => beside[row.min(column)],
        _ => 0.0,
    });
    let eigen = matrix.try_symmetric_eigen(f64::EPSILON, 100 * size)?;
    let vectors = eigen.eigenvectors.column_iter().map(|vector| vector.iter().copied().collect());
    let mut pairs: Vec<(f64, Vec<f64>)> = eigen.eigenvalues.iter().copied().zip(vectors).collect();
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    pairs.truncate(count);
    pairs.iter().all(|(value, vector)| remainder * vector[size - 1].abs() < *value).then_some(pairs)
}

fn mode(inverse_square: f64, weights: &[f64], basis: &[[Vec<Point>; 2]]) -> Mode {
    let mut shape = vec![Point::zeros(); basis[0][0].len()];
    basis.iter().zip(weights).for_each(|([vector, _], &by)| add_scaled(&mut shape, by, vector));
    let peak =
        shape.iter().copied().max_by(|a, b| a.norm().total_cmp(&b.norm())).unwrap_or_default();
    Mode {
        frequency: 1.0 / (TAU * inverse_square.sqrt()),
        shape: scaled(&shape, peak[peak.iamax()].signum() / peak.norm()),
    }
}

fn unstable(share: f64) -> Error {
    let problem = format!(
        "a load step did not converge to a stable shape: the equilibrium at {:.1}% of the load is unstable",
        100.0 * share
    );
    Error::invalid(problem, unconverged(share).cure())
}
