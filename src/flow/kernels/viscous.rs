//! Gas properties, gradients and the viscous flux.
//!
//! A cell has V grad q = sum S (q + q') / 2 over its faces. A face has the mean of its two cells' gradients by
//! volume, with the compact difference across it in place of their wide one.

use super::ahead::{Runs, Uncached};
use super::divergence::{Flux, sum_strip};
use super::lines::strips;
use super::time_step::TimeStep;
use super::{Phase, Work, pair_sum};
use crate::flow::boundary::BoundaryFace;
use crate::flow::piece::Piece;
use crate::flow::problem::Gas;
use crate::flow::simd::{Arrays, Lanes, Real, View, dot, dot_onto, each};
use crate::flow::slot;
use crate::flow::turbulence::spalart_allmaras;

/// u, v, w and T.
#[inline(always)]
fn diffused<V: Lanes>(view: View<V::Real>, at: usize) -> [V; 4] {
    let [u, v, w] = view.loads(slot::VELOCITY, at);
    [u, v, w, view.load(slot::TEMPERATURE, at)]
}

/// Temperature and viscosity by Sutherland's law, in the ghosts too.
pub(crate) struct Properties {
    pub gas: Gas,
    /// Also the eddy viscosity, from the Spalart-Allmaras variable.
    pub eddy: bool,
}

impl<T: Real> Phase<T> for Properties {
    #[inline(always)]
    fn run<V: Lanes<Real = T>>(&self, work: Work<T>) {
        let (view, Gas { viscosity, law, .. }) = (work.piece.view(), self.gas);
        for at in work.piece.layout.with_ghosts(&work.span).step_by(V::WIDTH) {
            let density = view.load::<V>(slot::DENSITY, at);
            let temperature = view.load::<V>(slot::PRESSURE, at) / density;
            view.store(slot::TEMPERATURE, at, temperature);
            let viscosity = match law {
                crate::flow::problem::ViscosityLaw::Sutherland(constant) => {
                    temperature * temperature.sqrt() * (viscosity * (1.0 + constant))
                        / (temperature + constant)
                }
                // The vectors have no power, so it is taken cell by cell.
                crate::flow::problem::ViscosityLaw::Power(_) => {
                    for at in at..at + V::WIDTH {
                        view.set(
                            slot::VISCOSITY,
                            at,
                            self.gas.viscosity_at(view.get(slot::TEMPERATURE, at)),
                        );
                    }
                    view.load::<V>(slot::VISCOSITY, at)
                }
            };
            view.store(slot::VISCOSITY, at, viscosity);
            if self.eddy {
                let undamped = density * view.load::<V>(spalart_allmaras::NU, at).at_least(0.0);
                view.store(
                    slot::EDDY,
                    at,
                    undamped * spalart_allmaras::damping(undamped / viscosity),
                );
            }
        }
    }
}

/// Volume times gradient by Gauss's theorem, and the magnitude of vorticity.
pub(crate) struct Gradients {
    /// Then dv/dz = -w / r and dw/dz = v / r.
    pub is_axisymmetric: bool,
}

const GRADIENTS_AHEAD: usize = 96;

impl<T: Real> Phase<T> for Gradients {
    #[inline(always)]
    fn run<V: Lanes<Real = T>>(&self, work: Work<T>) {
        let (layout, view) = (work.piece.layout, work.piece.view());
        for k in work.span {
            for at in layout.plane(k).step_by(V::WIDTH) {
                // Too many arrays for the processor to follow.
                if at.is_multiple_of(2 * V::WIDTH) {
                    view.prefetch(slot::FACES.part::<8>(0), at + GRADIENTS_AHEAD);
                    view.prefetch(slot::area(2), at + layout.stride[2] + GRADIENTS_AHEAD);
                } else {
                    view.prefetch(slot::GRADIENT, at + GRADIENTS_AHEAD);
                }
                let (mut sums, here) = ([V::splat(0.0); 12], diffused::<V>(view, at));
                for direction in 0..3 {
                    if direction == layout.directions {
                        break;
                    }
                    let (stride, faces) = (layout.stride[direction], slot::area(direction));
                    let (low, high) =
                        (view.loads::<V, 3>(faces, at), view.loads::<V, 3>(faces, at + stride));
                    let [before, after] =
                        [diffused::<V>(view, at - stride), diffused(view, at + stride)];
                    for variable in 0..4 {
                        let (rise, next) =
                            (here[variable] - before[variable], after[variable] - here[variable]);
                        for n in 0..3 {
                            sums[3 * variable + n] =
                                next.mul_add(high[n], rise.mul_add(low[n], sums[3 * variable + n]));
                        }
                    }
                }
                if self.is_axisymmetric {
                    let hoop = view.load::<V>(slot::HOOP, at) * 2.0;
                    (sums[5], sums[8]) = (-here[2] * hoop, here[1] * hoop);
                }
                let curl = [sums[7] - sums[5], sums[2] - sums[6], sums[3] - sums[1]];
                let scale = V::splat(0.5) / view.load::<V>(slot::VOLUME, at);
                let curl = each!(n < 3 => curl[n] * scale);
                view.stores(slot::GRADIENT, at, each!(n < 12 => sums[n] * 0.5));
                view.store(slot::VORTICITY, at, dot(&curl, &curl).sqrt());
            }
        }
    }
}

/// (0, t S, u . t S + k grad T . S) through the area S, where the stress is t = (mu + mu_t) (grad u +
/// grad u^T - 2/3 div u) and k = cp (mu / Pr + mu_t / Pr_t). `velocities` is the sum of both sides'.
#[inline(always)]
pub(crate) fn flux<V: Lanes>(
    gas: &Gas,
    [laminar, eddy]: [V; 2],
    gradients: [V; 12],
    area: [V; 3],
    velocities: [V; 3],
) -> [V; 5] {
    let dilatation = (gradients[0] + gradients[4] + gradients[8]) * (-2.0 / 3.0);
    let force = each!(n < 3 => (laminar + eddy)
        * dot_onto(&each!(m < 3 => gradients[3 * n + m] + gradients[3 * m + n]), &area, dilatation * area[n]));
    let heat = gas.heat_capacity();
    let conduction = laminar * (heat / gas.prandtl) + eddy * (heat / gas.turbulent_prandtl);
    let energy = dot(&force, &velocities) * 0.5 + conduction * dot(&gradients[9..], &area);
    [V::splat(0.0), force[0], force[1], force[2], energy]
}

/// Writes `FROZEN`: the viscous residual, and a coarse level's forcing.
#[derive(Clone, Copy)]
pub(crate) struct Viscous {
    pub gas: Gas,
    /// Leaves out the derivatives along each face, and so needs no gradients.
    pub thin: bool,
    pub forcing: Option<Arrays<5>>,
    pub is_axisymmetric: bool,
    /// Taken in the same pass, since it reads the same arrays.
    pub time_step: Option<TimeStep>,
}

impl<T: Real> Phase<T> for Viscous {
    #[inline(always)]
    fn run<V: Lanes<Real = T>>(&self, work: Work<T>) {
        let layout = work.piece.layout;
        for k in work.span.clone() {
            for rows in strips::<V>(layout.cells[1]) {
                let runs = Runs::after(&work, k, &rows, UNCACHED);
                sum_strip::<T, V, _>(
                    *self,
                    &work,
                    k,
                    rows.clone(),
                    slot::FROZEN,
                    &mut runs.ahead(),
                );
                if let Some(time_step) = self.time_step {
                    time_step.apply::<V>(&work, layout.row(rows.start, k)..layout.row(rows.end, k));
                }
            }
        }
    }
}

const UNCACHED: &[Uncached] = &[
    Uncached::new(slot::FACES.part::<8>(0), 0),
    Uncached::new(slot::face(2), 1),
    Uncached::new(slot::VOLUME, 1),
    Uncached::new(slot::LIVE, 1),
    Uncached::new(slot::GRADIENT, 1),
    Uncached::new(slot::VISCOSITIES, 1),
    Uncached::new(slot::VELOCITY, 2),
    Uncached::new(slot::TEMPERATURE, 2),
    Uncached::new(slot::FROZEN, 0),
];

impl<T: Real> Flux<T> for Viscous {
    /// The laminar and the eddy viscosity, over the sum of the volumes that the gradients hold.
    #[inline(always)]
    fn prepare<V: Lanes<Real = T>>(
        &self,
        view: View<T>,
        _: usize,
        at: usize,
        stride: usize,
    ) -> [V; 2] {
        let scale = V::splat(-0.5) / pair_sum::<V, 1>(view, slot::VOLUME, at - stride, at)[0];
        let viscosities = pair_sum::<V, 2>(view, slot::VISCOSITIES, at - stride, at);
        each!(n < 2 => viscosities[n] * scale)
    }

    #[inline(always)]
    fn differences<V: Lanes<Real = T>>(
        &self,
        _: [V; 2],
        view: View<T>,
        at: usize,
        stride: usize,
    ) -> [V; 5] {
        let [left, right] = [diffused::<V>(view, at - stride), diffused(view, at)];
        let near = each!(n < 4 => right[n] - left[n]);
        let [u, v, w, temperature] = match self.thin {
            true => each!(n < 4 => near[n] * 2.0),
            // The third difference turns the cells' wide stencil across the face into the compact one.
            false => {
                let [before, after] =
                    [diffused::<V>(view, at - 2 * stride), diffused(view, at + stride)];
                each!(n < 4 => near[n].mul_add(V::splat(3.0), before[n] - after[n]) * 0.5)
            }
        };
        [u, v, w, temperature, V::splat(0.0)]
    }

    #[inline(always)]
    fn inside<V: Lanes<Real = T>>(
        &self,
        ([laminar, eddy], across): ([V; 2], [V; 5]),
        view: View<T>,
        direction: usize,
        at: usize,
        stride: usize,
    ) -> [V; 5] {
        let (behind, face) = (at - stride, view.loads::<V, 3>(slot::area(direction), at));
        let mut gradients = [V::splat(0.0); 12];
        for variable in 0..4 {
            let cells: [V; 3] = match self.thin {
                true => [V::splat(0.0); 3],
                false => pair_sum(view, slot::GRADIENT.part(3 * variable), behind, at),
            };
            for n in 0..3 {
                gradients[3 * variable + n] = across[variable].mul_add(face[n], cells[n]);
            }
        }
        let velocities = pair_sum::<V, 3>(view, slot::VELOCITY, behind, at);
        flux(&self.gas, [laminar, eddy], gradients, face, velocities)
    }

    #[inline(always)]
    fn on_boundary(face: &BoundaryFace) -> &[f64; 5] {
        &face.viscous
    }

    #[inline(always)]
    fn source<V: Lanes<Real = T>>(&self, _: &Piece<T>, view: View<T>, at: usize) -> [V; 5] {
        let mut source = match self.forcing {
            Some(forcing) => view.loads(forcing, at),
            None => [V::splat(0.0); 5],
        };
        // The hoop stress and the swirl's shear on the sides of a wedge.
        if self.is_axisymmetric {
            let ([v, w], hoop) =
                (view.loads::<V, 2>(slot::VELOCITY.part(1), at), view.load::<V>(slot::HOOP, at));
            let own = if self.thin {
                [V::splat(0.0); 9]
            } else {
                view.loads::<V, 9>(slot::VELOCITY_GRADIENT, at)
            };
            let [laminar, eddy] = view.loads::<V, 2>(slot::VISCOSITIES, at);
            let weight = (laminar + eddy) * hoop / view.load::<V>(slot::VOLUME, at);
            source[2] = source[2] + weight * (v * hoop * 2.0 - own[0] - own[4]) * (2.0 / 3.0);
            source[3] = source[3] - weight * (own[7] - w * hoop);
        }
        source
    }
}
