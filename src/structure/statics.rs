//! Equilibrium by Newton's method, in load steps that size themselves.
//!
//! Each correction comes from GMRES on differences of the imbalance, so it has the whole tangent,
//! whose pressure part is not symmetric. A factor of the symmetric part preconditions it, and is
//! renewed only when it has stopped helping.

use super::body::Loaded;
use super::krylov::gmres;
use super::{Body, Factor, Loading, add_scaled, norm, scaled};
use crate::grid::Point;
use crate::{Error, Result};

/// The last correction, over the displacement, under the whole load and on the way to it.
const TOLERANCES: [f64; 2] = [1e-8, 1e-4];
/// Below this, corrections that stop shrinking are round-off.
const NOISE: f64 = 1e-6;
const MOST_ITERATIONS: usize = 16;
/// The share of a linear system that may stay unsolved.
const FORCING: f64 = 0.01;
/// The most products of GMRES with an old factor, and with a new one.
const PRODUCTS: [usize; 2] = [10, 30];
const SMALLEST_STEP: f64 = 1e-3;
const MOST_ATTEMPTS: usize = 200;

/// A body at rest under a share of its loading.
#[derive(Clone, Debug)]
pub(crate) struct Equilibrium {
    pub share: f64,
    pub displacement: Vec<Point>,
    /// The load steps and Newton iterations that led here.
    pub steps: usize,
    pub iterations: usize,
    /// The displacement per unit of share in the last step.
    trend: Vec<Point>,
}

#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub body: &'a Body,
    pub loading: &'a Loading,
}

impl Problem<'_> {
    pub fn unloaded(&self) -> Equilibrium {
        let displacement = vec![Point::zeros(); self.body.nodes.len()];
        let trend = self.loading.guide.clone();
        Equilibrium { share: 0.0, displacement, steps: 0, iterations: 0, trend }
    }

    /// Under the whole load. A guess has the guide's displacement where the body is held.
    pub fn solve(&self, factor: &mut Factor, guess: Option<Vec<Point>>) -> Result<Equilibrium> {
        let mut state = self.unloaded();
        let guessed =
            guess.and_then(|guess| self.settle(factor, 1.0, guess, &mut state.iterations));
        match guessed {
            Some(displacement) => Ok(Equilibrium { share: 1.0, displacement, steps: 1, ..state }),
            None => self.advance(factor, state, 1.0),
        }
    }

    /// Raises the load to a share.
    pub fn advance(
        &self,
        factor: &mut Factor,
        mut state: Equilibrium,
        target: f64,
    ) -> Result<Equilibrium> {
        let mut step = target - state.share;
        for _ in 0..MOST_ATTEMPTS {
            if state.share >= target {
                return Ok(state);
            }
            let share =
                if state.share + 1.001 * step < target { state.share + step } else { target };
            step = share - state.share;
            let (mut guess, before) = (state.displacement.clone(), state.iterations);
            add_scaled(&mut guess, step, &state.trend);
            if !factor.is_ready() {
                factor.update(&self.under(state.share), &state.displacement);
            }
            if let Some(found) = self.settle(factor, share, guess, &mut state.iterations) {
                let changes = found.iter().zip(&state.displacement);
                state.trend = changes.map(|(new, old)| (new - old) / step).collect();
                (state.share, state.displacement) = (share, found);
                state.steps += 1;
                step *= if state.iterations - before <= MOST_ITERATIONS / 2 { 2.0 } else { 1.0 };
            } else {
                step /= 4.0;
                if step < SMALLEST_STEP
                    || !factor.update(&self.under(state.share), &state.displacement)
                {
                    break;
                }
            }
        }
        Err(unconverged(state.share))
    }

    pub(super) fn under(&self, share: f64) -> Loaded<'_> {
        Loaded::new(self.body, self.loading, share)
    }

    /// Newton's method from a guess.
    fn settle(
        &self,
        factor: &mut Factor,
        share: f64,
        mut displacement: Vec<Point>,
        iterations: &mut usize,
    ) -> Option<Vec<Point>> {
        let loaded = self.under(share);
        let nodes = &self.body.nodes;
        let extent = nodes.iter().map(|node| (node - nodes[0]).norm()).fold(0.0, f64::max);
        let size = extent * (nodes.len() as f64).sqrt();
        let tolerance = TOLERANCES[usize::from(share < 1.0)];
        if !factor.is_ready() && !factor.update(&loaded, &displacement) {
            return None;
        }
        let mut last = f64::INFINITY;
        for _ in 0..MOST_ITERATIONS {
            let scale = norm(&displacement) + 1e-6 * size;
            let imbalance = loaded.imbalance(&displacement);
            let correct = |factor: &Factor, limit: usize| {
                let estimate = factor.solve(imbalance.clone());
                let miss = norm(&estimate) / scale;
                if miss <= tolerance {
                    return (estimate, true);
                }
                let nudge = 1e-8 * size;
                let operator = |direction: &[Point]| {
                    let mut nudged = displacement.clone();
                    add_scaled(&mut nudged, nudge, direction);
                    let mut change = scaled(&imbalance, 1.0 / nudge);
                    add_scaled(&mut change, -1.0 / nudge, &loaded.imbalance(&nudged));
                    factor.solve(change)
                };
                gmres(operator, &estimate, FORCING.max(0.3 * tolerance / miss), limit)
            };
            let (mut correction, is_solved) = correct(factor, PRODUCTS[0]);
            if !is_solved {
                factor.update(&loaded, &displacement).then_some(())?;
                correction = correct(factor, PRODUCTS[1]).0;
            }
            *iterations += 1;
            add_scaled(&mut displacement, 1.0, &correction);
            let change = norm(&correction) / scale;
            if change <= tolerance || (change < NOISE && change > 0.5 * last) {
                return loaded.is_elastic(&displacement).then_some(displacement);
            }
            // A step this long leaves the branch that the load is following.
            (norm(&correction) < 0.3 * size).then_some(())?;
            last = change;
        }
        None
    }
}

pub(super) fn unconverged(share: f64) -> Error {
    Error::invalid(
        format!(
            "a load step did not converge: no stable, elastic equilibrium was found beyond {:.1}% of the load",
            100.0 * share
        ),
        "the blade buckles or flies apart there; check the speed, the loads, and that the \
         modulus is in psi and the density in lbf s2/in4",
    )
}
