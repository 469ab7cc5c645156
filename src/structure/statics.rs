//! Equilibrium by Newton's method, in load steps that size themselves.
//!
//! Each correction comes from GMRES on the whole tangent, whose pressure part is not symmetric. A
//! factor of the symmetric part preconditions it, and is renewed only when it has stopped helping.

use super::body::Loaded;
use super::krylov::{Patience, gmres};
use super::tangent::Tangent;
use super::{Body, Factor, Loading, add_scaled, norm};
use crate::grid::Point;
use crate::{Error, Result};

/// The last correction over the displacement, under the whole load and on the way to it. The error
/// that it leaves is a hundred times smaller.
const TOLERANCES: [f64; 2] = [1e-6, 1e-3];
const MOST_ITERATIONS: usize = 16;
const WITH_OLD_FACTOR: Patience = Patience { products: 12, mismatch: 20.0 };
const WITH_NEW_FACTOR: Patience = Patience { products: 30, mismatch: f64::INFINITY };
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
}

#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub body: &'a Body,
    pub loading: &'a Loading,
}

impl Problem<'_> {
    pub fn unloaded(&self) -> Equilibrium {
        let displacement = vec![Point::zeros(); self.body.nodes.len()];
        Equilibrium { share: 0.0, displacement, steps: 0, iterations: 0 }
    }

    /// Under the whole load. A guess has the guide's displacement where the body is held.
    pub fn solve(&self, factor: &mut Factor, guess: Option<Vec<Point>>) -> Result<Equilibrium> {
        let mut state = self.unloaded();
        if let Some(guess) = guess
            && let Some(displacement) = self.settle(factor, 1.0, guess, &mut state.iterations)
        {
            return Ok(Equilibrium { share: 1.0, displacement, steps: 1, ..state });
        }
        self.advance(factor, state, 1.0)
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
            if !factor.is_ready() && !self.factorise(factor, &state) {
                break;
            }
            let share =
                if state.share + 1.001 * step < target { state.share + step } else { target };
            step = share - state.share;
            let (mut guess, before) = (state.displacement.clone(), state.iterations);
            add_scaled(&mut guess, step, &self.loading.guide);
            if let Some(found) = self.settle(factor, share, guess, &mut state.iterations) {
                (state.share, state.displacement) = (share, found);
                state.steps += 1;
                step *= if state.iterations - before <= MOST_ITERATIONS / 2 { 2.0 } else { 1.0 };
            } else {
                step /= 4.0;
                if step < SMALLEST_STEP || !self.factorise(factor, &state) {
                    break;
                }
            }
        }
        Err(unconverged(state.share))
    }

    /// Renews the factor at an equilibrium, and says whether that is stable.
    pub(super) fn factorise(&self, factor: &mut Factor, state: &Equilibrium) -> bool {
        let loaded = Loaded::new(self.body, self.loading, state.share);
        factor.update(&Tangent::new(&loaded, &state.displacement, None))
    }

    /// Newton's method from a guess.
    fn settle(
        &self,
        factor: &mut Factor,
        share: f64,
        mut displacement: Vec<Point>,
        iterations: &mut usize,
    ) -> Option<Vec<Point>> {
        let loaded = Loaded::new(self.body, self.loading, share);
        let nodes = &self.body.nodes;
        let extent = nodes.iter().map(|node| (node - nodes[0]).norm()).fold(0.0, f64::max);
        let size = extent * (nodes.len() as f64).sqrt();
        let mut last: Option<Vec<Point>> = None;
        for _ in 0..MOST_ITERATIONS {
            *iterations += 1;
            let tangent = Tangent::new(&loaded, &displacement, last.as_deref());
            let imbalance = loaded.imbalance(&displacement);
            let old = factor
                .is_ready()
                .then(|| gmres(&tangent, factor, imbalance.clone(), WITH_OLD_FACTOR));
            let (correction, is_solved) = match old {
                Some(solved @ (_, true)) => solved,
                _ if factor.update(&tangent) => gmres(&tangent, factor, imbalance, WITH_NEW_FACTOR),
                _ => return None,
            };
            // A longer correction would leave the branch that the load is following.
            (is_solved && norm(&correction) < 0.3 * size).then_some(())?;
            add_scaled(&mut displacement, 1.0, &correction);
            let scale = norm(&displacement) + 1e-6 * size;
            if norm(&correction) <= TOLERANCES[usize::from(share < 1.0)] * scale {
                return loaded.is_elastic(&displacement).then_some(displacement);
            }
            last = Some(correction);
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
