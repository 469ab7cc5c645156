//! What is done, beside the cycles, to bring a level to its steady state.
//!
//! A run that converges slowly is extrapolated after each stride of cycles. If that gains too little, the
//! factored smoother takes longer strides, and the implicit one goes on without the coarse levels, whose
//! corrections can keep a shock or a wake moving. What still oscillates is damped for a while, which
//! brings it near enough to be extrapolated again.

use super::acceleration::Anderson;
use super::level::Role;
use super::multigrid::Multigrid;
use super::simd::Real;

/// The cycles of the first stride and of the longest.
const STRIDES: [usize; 2] = [10, 40];
/// Where each stride changes the flow by less than this share of the last one's, the cycles need no help.
const FAST: f64 = 0.6;
/// The strides in which what a stride changes must halve.
const PATIENCE: usize = 6;
/// The cycles of the first spell of damping. Each further one is twice as long.
const FIRST_DAMPING: usize = 160;

pub(super) struct Remedies {
    /// Whether cycles use the coarse levels.
    pub is_corrected: bool,
    /// The cycles since the last extrapolation.
    pub plain_cycles: usize,
    /// `None` while oscillations are damped.
    anderson: Option<Anderson>,
    stride: usize,
    damping: usize,
    /// The cycles that are left of this stride or spell.
    left: usize,
    /// By how much the last stride changed the flow, and the last that halved that, with the strides since.
    last_change: f64,
    best: (f64, usize),
}

impl Remedies {
    /// The first stride starts after so many cycles.
    pub(super) fn new<T: Real>(grids: &Multigrid<T>, depth: usize, delay: usize) -> Self {
        let has_strong_shocks = grids.shared.problem.scheme.shock_strength > 0.0;
        Self {
            is_corrected: !(grids.shared.is_implicit && has_strong_shocks),
            plain_cycles: 0,
            anderson: Some(Anderson::new(&grids.levels[depth])),
            stride: STRIDES[0],
            damping: FIRST_DAMPING,
            left: delay,
            last_change: f64::INFINITY,
            best: (f64::INFINITY, 0),
        }
    }

    /// After a cycle. A flow that `is_settled` is left to the plain cycles, which alone can show that it is steady.
    pub(super) fn apply<T: Real>(
        &mut self,
        grids: &mut Multigrid<T>,
        (depth, role): (usize, Role),
        factors: &mut [f64],
        is_settled: bool,
    ) {
        (self.plain_cycles, self.left) = (self.plain_cycles + 1, self.left - 1);
        let Some(anderson) = &mut self.anderson else {
            if self.left == 0 {
                (self.anderson, self.left) = (Some(Anderson::new(&grids.levels[depth])), 1);
            }
            return grids.damp(depth, role, false);
        };
        if self.left > 0 {
            return;
        }
        self.left = self.stride;
        let Some(change) = anderson.note(&grids.levels[depth], &grids.shared, factors) else {
            return;
        };
        let is_fast = change < FAST * std::mem::replace(&mut self.last_change, change);
        if is_settled {
            return;
        }
        if !is_fast || self.plain_cycles <= self.stride {
            anderson.extrapolate(&grids.levels[depth], grids.shared.problem, factors);
            grids.shared.factors.copy_from_slice(factors);
            grids.exchange_all(depth, role);
            self.plain_cycles = 0;
        }
        self.best =
            if change < 0.5 * self.best.0 { (change, 0) } else { (self.best.0, self.best.1 + 1) };
        if self.best.1 == PATIENCE {
            self.escalate(grids, depth, role);
        }
    }

    fn escalate<T: Real>(&mut self, grids: &mut Multigrid<T>, depth: usize, role: Role) {
        (self.anderson, self.left) = (Some(Anderson::new(&grids.levels[depth])), 1);
        self.best = (f64::INFINITY, 0);
        if grids.shared.is_implicit && self.is_corrected {
            self.is_corrected = false;
            return;
        }
        if grids.shared.is_implicit || self.stride == STRIDES[1] {
            (self.anderson, self.left, self.damping) = (None, self.damping, 2 * self.damping);
            grids.damp(depth, role, true);
        }
        self.stride = (2 * self.stride).min(STRIDES[1]);
    }
}
