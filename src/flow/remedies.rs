//! What is done, beside the cycles, to bring a level to its steady state.
//!
//! The run is extrapolated after each stride of cycles. While that gains too little, the stride is doubled.
//! After the longest, the implicit smoother goes on without the coarse levels, whose corrections can keep a
//! shock or a wake moving, and at last the flow's oscillations are damped.

use super::acceleration::Anderson;
use super::convergence::LEAST_WINDOW;
use super::knob;
use super::level::Role;
use super::multigrid::Multigrid;
use super::simd::Real;

/// The cycles of the first stride and of the longest.
const STRIDES: [usize; 2] = [10, 40];
/// The strides in which what a stride changes must halve.
const PATIENCE: usize = 6;

pub(super) struct Remedies {
    /// Whether cycles use the coarse levels.
    pub is_corrected: bool,
    /// The cycles since the last extrapolation.
    pub plain_cycles: usize,
    /// `None` once oscillations are damped instead.
    anderson: Option<Anderson>,
    stride: usize,
    until_stride: usize,
    /// The change of the last stride that halved it, and the strides since.
    best: (f64, usize),
}

impl Remedies {
    /// The first stride starts after so many cycles.
    pub(super) fn new<T: Real>(grids: &Multigrid<T>, depth: usize, delay: usize) -> Self {
        let has_strong_shocks = grids.shared.problem.scheme.shock_strength > knob("SS", 0.0);
        Self {
            is_corrected: !(grids.shared.is_implicit && has_strong_shocks),
            plain_cycles: LEAST_WINDOW,
            anderson: Some(Anderson::new(&grids.levels[depth])),
            stride: knob("AP", STRIDES[0] as f64) as usize,
            until_stride: delay,
            best: (f64::INFINITY, 0),
        }
    }

    pub(super) fn is_damping(&self) -> bool {
        self.anderson.is_none()
    }

    /// After a cycle. While the flow `is_steady` it is left to the plain cycles, which alone can show that it is.
    pub(super) fn apply<T: Real>(
        &mut self,
        grids: &mut Multigrid<T>,
        (depth, role): (usize, Role),
        factors: &mut [f64],
        is_steady: bool,
    ) {
        self.plain_cycles += 1;
        let Some(anderson) = &mut self.anderson else { return grids.damp(depth, role, false) };
        self.until_stride -= 1;
        if self.until_stride > 0 {
            return;
        }
        self.until_stride = self.stride;
        let miss = anderson.advance(&grids.levels[depth], &grids.shared, factors, !is_steady);
        let Some(miss) = miss.filter(|_| !is_steady) else { return };
        grids.shared.factors.copy_from_slice(factors);
        grids.exchange_all(depth, role);
        self.plain_cycles = 0;
        self.best = if miss < knob("HALF", 0.5) * self.best.0 {
            (miss, 0)
        } else {
            (self.best.0, self.best.1 + 1)
        };
        if knob("V", 0.0) > 0.0 {
            eprintln!("depth {depth} stride {} miss {miss:.3e} {}", self.stride, self.is_corrected);
        }
        if self.best.1 < knob("PAT", PATIENCE as f64) as usize {
            return;
        }
        (self.anderson, self.best, self.until_stride) =
            (Some(Anderson::new(&grids.levels[depth])), (f64::INFINITY, 0), 1);
        if grids.shared.is_implicit && self.is_corrected && self.stride >= knob("AU", 20.0) as usize
        {
            self.is_corrected = false;
        } else if self.stride < knob("AX", STRIDES[1] as f64) as usize {
            self.stride *= 2;
        } else {
            self.anderson = None;
            grids.damp(depth, role, true);
        }
    }
}
