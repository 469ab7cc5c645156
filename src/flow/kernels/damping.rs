//! Selective frequency damping (Akervik and others, Phys. Fluids 18, 2006).
//!
//! A separation or a blunt edge can shed vortices in pseudo-time for ever. Pulling the state towards
//! its own running mean stops that, and does nothing at a steady state, so the answer is the same.

use super::{Phase, Work};

use crate::flow::simd::{Lanes, Real};

/// The shares of the gap between the state and its mean that each closes in a cycle.
pub(crate) struct Damping {
    pub pull: f64,
    pub follow: f64,
}

impl<T: Real> Phase<T> for Damping {
    #[inline(always)]
    fn run<V: Lanes<Real = T>>(&self, work: Work<T>) {
        let view = work.piece.view();
        for &[own, mean] in &work.piece.slots.means {
            for at in work.piece.layout.with_ghosts(&work.span).step_by(V::WIDTH) {
                let (state, old) = (view.load::<V>(own, at), view.load::<V>(mean, at));
                let gap = state - old;
                view.store(own, at, state - gap * self.pull);
                view.store(mean, at, old + gap * self.follow);
            }
        }
    }
}
