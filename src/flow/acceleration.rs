//! Extrapolates a run towards its steady state (Anderson, J. ACM 12, 1965).
//!
//! A stride of some cycles takes the state from x to G(x). Of the last few strides, the weights a that add up
//! to 1 and make |sum a (G(x) - x)| least give the next start, sum a G(x). That is a Krylov method on the
//! cycles: it removes the few slow or growing modes that they leave, and changes no steady state.

use std::collections::VecDeque;

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::boundary::velocity;
use super::level::{Level, Shared};
use super::piece::Piece;
use super::problem::{Problem, State};
use super::simd::Real;
use super::slot;

/// The strides that are combined.
const DEPTH: usize = 8;
/// So many cells of a row count as one in the norm, which saves memory and leaves noise out.
const GROUP: usize = 8;
/// The share by which the least-squares problem's diagonal is raised, which bounds the weights.
const RIDGE: f64 = 1e-3;
/// The largest share of density, pressure or the speed of sound that a cell is moved by.
const MOST_CHANGE: f64 = 0.2;
/// The logarithm of the largest factor on a turbulence variable.
const MOST_GROWTH: f64 = 0.7;

/// Some rows of numbers in 16 bits, each row with its own scale.
#[derive(Default)]
struct Compact {
    scales: Vec<f64>,
    values: Vec<i16>,
}

impl Compact {
    fn push(&mut self, row: &[f64]) {
        let scale = row.iter().fold(f64::MIN_POSITIVE, |most, own| own.abs().max(most))
            / f64::from(i16::MAX);
        self.scales.push(scale);
        self.values.extend(row.iter().map(|own| (own / scale) as i16));
    }

    fn add_to(&self, sums: &mut [f64], row: usize, weight: f64) {
        let values = &self.values[row * sums.len()..];
        sums.iter_mut()
            .zip(values)
            .for_each(|(sum, &own)| *sum += weight * self.scales[row] * f64::from(own));
    }
}

/// What is kept of one plane of a piece. Its last G(x) lies in the piece's arrays of means.
#[derive(Default)]
struct Plane {
    piece: usize,
    k: usize,
    /// The state at the start of this stride, and each stride's G(x) - x, by groups of cells.
    start: Vec<f64>,
    misses: VecDeque<Vec<f32>>,
    /// From each G(x) to the next. The turbulence variables count by their logarithms, and so stay positive.
    moves: VecDeque<Compact>,
}

pub(super) struct Anderson {
    planes: Vec<Plane>,
    /// Each stride's last steering factors.
    factors: VecDeque<Vec<f64>>,
    /// Of each stride's G(x) - x with each other's.
    products: DMatrix<f64>,
}

/// The state's sums over groups of cells, in units of the starting flow's density and of its slowed sound.
fn grouped<T: Real>(piece: &Piece<T>, k: usize, problem: &Problem) -> Vec<f64> {
    let (layout, view, share) = (piece.layout, piece.view(), problem.gas.sound_share);
    let per_density = (problem.start.0[0] * share * share).recip();
    let mut sums = vec![];
    for j in 0..layout.cells[1] {
        for first in (0..layout.cells[0]).step_by(GROUP) {
            let cells = (first..layout.cells[0].min(first + GROUP)).map(|i| layout.at([i, j, k]));
            let sum = cells
                .map(|at| view.gets(slot::STATE, at))
                .fold([0.0; 5], |sum, own| std::array::from_fn(|n| sum[n] + own[n]));
            sums.extend([
                sum[0] * per_density,
                sum[1] / share,
                sum[2] / share,
                sum[3] / share,
                sum[4] * per_density,
            ]);
        }
    }
    sums
}

impl Plane {
    /// Notes the stride that has just ended, and gives the products of all strides' misses.
    fn note<T: Real>(&mut self, piece: &Piece<T>, problem: &Problem) -> DMatrix<f64> {
        let (layout, view, now) = (piece.layout, piece.view(), grouped(piece, self.k, problem));
        let (mut moved, mut row) = (Compact::default(), vec![0.0; layout.cells[0]]);
        moved.values.reserve_exact(layout.cells[0] * layout.cells[1] * piece.slots.means.len());
        for j in 0..layout.cells[1] {
            for (n, &[own, last]) in piece.slots.means.iter().enumerate() {
                for (at, change) in (layout.at([0, j, self.k])..).zip(&mut row) {
                    let [own_value, last_value] = [own, last].map(|array| view.get(array, at));
                    *change = if n < 5 {
                        own_value - last_value
                    } else {
                        (own_value.max(1e-30) / last_value.max(1e-30)).ln()
                    };
                    view.set(last, at, own_value);
                }
                moved.push(&row);
            }
        }
        if !self.start.is_empty() {
            if self.misses.len() == DEPTH {
                self.misses.pop_front();
                self.moves.pop_front();
            }
            self.moves.extend((!self.misses.is_empty()).then_some(moved));
            self.misses.push_back(
                now.iter().zip(&self.start).map(|(now, start)| (now - start) as f32).collect(),
            );
        }
        self.start = now;
        let product = |a: usize, b: usize| {
            self.misses[a]
                .iter()
                .zip(&self.misses[b])
                .map(|(&a, &b)| f64::from(a) * f64::from(b))
                .sum()
        };
        DMatrix::from_fn(self.misses.len(), self.misses.len(), product)
    }

    /// Adds each move with its weight.
    fn extrapolate<T: Real>(&mut self, piece: &Piece<T>, weights: &[f64], problem: &Problem) {
        let (layout, view, arrays) = (piece.layout, piece.view(), &piece.slots.means);
        let (mut rows, share) =
            (vec![vec![0.0; layout.cells[0]]; arrays.len()], problem.scheme.largest_change);
        for j in 0..layout.cells[1] {
            for (n, row) in rows.iter_mut().enumerate() {
                row.fill(0.0);
                self.moves
                    .iter()
                    .zip(weights)
                    .for_each(|(own, &weight)| own.add_to(row, j * arrays.len() + n, weight));
            }
            for (i, at) in (layout.at([0, j, self.k])..).take(layout.cells[0]).enumerate() {
                let (state, change): (State, State) =
                    (view.gets(slot::STATE, at), std::array::from_fn(|n| rows[n][i]));
                let pressure = state[4] * share * share;
                let largest = (change[0].abs() / state[0])
                    .max(change[4].abs() / pressure)
                    .max(velocity(&change).norm() * (state[0] / pressure).sqrt());
                let taken = MOST_CHANGE / largest.max(MOST_CHANGE);
                view.sets(slot::STATE, at, &std::array::from_fn(|n| state[n] + taken * change[n]));
                for (&[own, _], row) in arrays.iter().zip(&rows).skip(5) {
                    view.set(
                        own,
                        at,
                        view.get(own, at) * row[i].clamp(-MOST_GROWTH, MOST_GROWTH).exp(),
                    );
                }
            }
        }
        self.start = grouped(piece, self.k, problem);
    }
}

impl Anderson {
    /// Its first stride starts at its first [`note`](Self::note).
    pub(super) fn new<T: Real>(level: &Level<T>) -> Self {
        let planes = level.pieces.iter().enumerate().flat_map(|(piece, own)| {
            (0..own.layout.cells[2]).map(move |k| Plane { piece, k, ..Plane::default() })
        });
        Self { planes: planes.collect(), factors: VecDeque::new(), products: DMatrix::zeros(0, 0) }
    }

    /// Ends a stride, and gives the size of its G(x) - x.
    pub(super) fn note<T: Real>(
        &mut self,
        level: &Level<T>,
        shared: &Shared<T>,
        factors: &[f64],
    ) -> Option<f64> {
        let (problem, pieces) = (shared.problem, &level.pieces);
        let products: Vec<DMatrix<f64>> = self
            .planes
            .par_iter_mut()
            .map(|plane| plane.note(&pieces[plane.piece], problem))
            .collect();
        self.factors.push_back(factors.to_vec());
        let count = (self.factors.len() - 1).min(DEPTH);
        self.factors.drain(..self.factors.len() - count - 1);
        self.products =
            products.into_iter().fold(DMatrix::zeros(count, count), |sum, own| sum + own);
        shared.team.sum(self.products.as_mut_slice());
        self.products.as_slice().last().map(|own| own.sqrt())
    }

    /// Moves the cells and the steering factors to the best start, after which the ghosts are out of date.
    pub(super) fn extrapolate<T: Real>(
        &mut self,
        level: &Level<T>,
        problem: &Problem,
        factors: &mut [f64],
    ) {
        let (mut products, pieces) = (self.products.clone(), &level.pieces);
        let count = products.nrows();
        (0..count).for_each(|n| products[(n, n)] *= 1.0 + RIDGE);
        let Some(solved) = products.cholesky().map(|own| own.solve(&DVector::repeat(count, 1.0)))
        else {
            return;
        };
        let weights: Vec<f64> =
            (1..count).map(|n| -solved.rows(0, n).sum() / solved.sum()).collect();
        if weights.iter().all(|own| own.is_finite()) {
            self.planes
                .par_iter_mut()
                .for_each(|plane| plane.extrapolate(&pieces[plane.piece], &weights, problem));
            let most = MOST_CHANGE * problem.scheme.largest_change.powi(2);
            for (n, factor) in factors.iter_mut().enumerate() {
                let moves = (2..=count).map(|at| self.factors[at][n] - self.factors[at - 1][n]);
                *factor += moves
                    .zip(&weights)
                    .map(|(own, weight)| own * weight)
                    .sum::<f64>()
                    .clamp(-most * *factor, most * *factor);
            }
        }
    }
}
