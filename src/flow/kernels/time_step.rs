//! The local time step: dt / V = CFL / sum (|u . S - swept| + c |S| + 6 D |S|^2 / V) over the directions, where
//! S is the mean of a cell's two faces and D its largest diffusivity.
//!
//! Smoothing solves each line exactly. Then diffusion does not count, and the fastest direction counts as no
//! more than the other two together, or as a small share of itself if that is more.

use std::ops::Range as Span;

use super::{Phase, Work, face_sum};
use crate::flow::problem::Gas;
use crate::flow::simd::{Lanes, Real, dot, dot_onto};
use crate::flow::slot;

#[derive(Clone, Copy)]
pub(crate) struct TimeStep {
    pub gas: Gas,
    pub cfl: f64,
    pub viscous: bool,
    /// With smoothing, that share.
    pub thinnest: Option<f64>,
}

impl<T: Real> Phase<T> for TimeStep {
    #[inline(always)]
    fn run<V: Lanes<Real = T>>(&self, work: Work<T>) {
        for k in work.span.clone() {
            self.apply::<V>(&work, work.piece.layout.plane(k));
        }
    }
}

impl TimeStep {
    #[inline(always)]
    pub(super) fn apply<V: Lanes>(self, work: &Work<V::Real>, cells: Span<usize>) {
        let (layout, view, gas) = (work.piece.layout, work.piece.view(), self.gas);
        for at in cells.step_by(V::WIDTH) {
            let state = view.loads::<V, 5>(slot::STATE, at);
            let sound =
                (state[4] * (gas.gamma * gas.sound_share * gas.sound_share) / state[0]).sqrt();
            let mut diffusion = V::splat(0.0);
            if self.viscous {
                let [laminar, eddy] = view.loads::<V, 2>(slot::VISCOSITIES, at);
                let largest = laminar * (gas.gamma / gas.prandtl).max(4.0 / 3.0)
                    + eddy * (gas.gamma / gas.turbulent_prandtl).max(2.0);
                diffusion = largest / (state[0] * view.load::<V>(slot::VOLUME, at));
            }
            let (mut others, mut fastest, mut explicit) =
                (V::splat(super::TINY), V::splat(0.0), V::splat(0.0));
            for direction in 0..3 {
                if direction == layout.directions {
                    break;
                }
                let face = face_sum::<V>(view, direction, at, layout.stride[direction]);
                let squared_area = dot(&face, &face);
                let speed = sound
                    .mul_add(squared_area.sqrt(), dot_onto(&state[1..], &face, -face[3]).abs())
                    * 0.5;
                (others, fastest) = (others + fastest.min(speed), fastest.max(speed));
                explicit = squared_area.mul_add(diffusion * 1.5, explicit);
            }
            let limit = match self.thinnest {
                Some(share) => others + (fastest * share).max(fastest.min(others)),
                None => others + fastest + explicit,
            };
            let step = view.load::<V>(slot::LIVE, at) * self.cfl / limit;
            view.stores(slot::PSEUDO_TIME, at, [sound, step, diffusion]);
        }
    }
}
