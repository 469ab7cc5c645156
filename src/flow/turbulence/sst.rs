//! Menter's shear-stress transport model (AIAA Journal 32, 1994), with production from vorticity:
//!
//! Dk/Dt = min(nu_t W^2, 20 b* k w) - b* k w + div((mu + s_k mu_t) grad k) / rho
//! Dw/Dt = g W^2 - b w^2 + div((mu + s_w mu_t) grad w) / rho + 2 (1 - F1) s_w2 grad k . grad w / w
//!
//! with nu_t = a1 k / max(a1 w, W F2), where W is the vorticity and w the specific dissipation.

use super::transport::{self, CHANGE, Transported, WEIGHTS};
use super::{KAPPA, spalart_allmaras, wall_law};
use crate::flow::boundary::BoundaryFace;
use crate::flow::kernels::{Phase, Work};
use crate::flow::simd::{Array, Arrays, Lanes, Real, Scalar, View, dot, each};
use crate::flow::slot;

const BETA_STAR: f64 = 0.09;
const A1: f64 = 0.31;
/// Each pair is for the inner and the outer layer.
const BETA: [f64; 2] = [0.075, 0.0828];
const SIGMA_K: [f64; 2] = [0.85, 1.0];
const SIGMA_OMEGA: [f64; 2] = [0.5, 0.856];
const GAMMA: [f64; 2] = [
    BETA[0] / BETA_STAR - SIGMA_OMEGA[0] * KAPPA * KAPPA / 0.3,
    BETA[1] / BETA_STAR - SIGMA_OMEGA[1] * KAPPA * KAPPA / 0.3,
];
/// The turbulence of a free stream and of an inlet, over their speed.
pub(crate) const INTENSITIES: [f64; 2] = [1e-3, 1e-2];

pub(crate) const ENERGY: Array = slot::FRAME.then();
pub(crate) const OMEGA: Array = ENERGY.then();
/// F1, and the cross diffusion times 1 - F1.
pub(crate) const BLENDING: Arrays<2> = OMEGA.then();
pub(crate) const BLEND: Array = BLENDING.at(0);

pub(crate) const ENERGY_LIMITS: Transported =
    Transported { slot: ENERGY, most_rise: [3.0, 0.0], ceiling: 1e30 };
pub(crate) const OMEGA_LIMITS: Transported =
    Transported { slot: OMEGA, most_rise: [3.0, 0.0], ceiling: 1e30 };

/// k and w of an inflow whose eddy viscosity is what `chi` gives in the Spalart-Allmaras model.
pub(crate) fn inflow(chi: f64, viscosity: f64, fluctuation: f64) -> [f64; 2] {
    let ratio = (chi * spalart_allmaras::damping(Scalar::splat(chi)).get()).max(1e-3);
    let energy = 1.5 * (fluctuation * fluctuation).max(1e-20);
    [energy, energy / (ratio * viscosity)]
}

/// w in the viscous sublayer.
pub(crate) fn sublayer(viscosity: f64, distance: f64) -> f64 {
    6.0 * viscosity / (BETA[0] * distance * distance)
}

/// Sets a wall's ghost. On the wall k is 0 and w is ten times the first cell's in the sublayer. A cell
/// in the logarithmic layer has no gradient of k, and at least that layer's w.
pub(crate) fn at_wall<T: Real>(face: &BoundaryFace, view: View<T>, viscosity: f64) {
    let ([cell, _, ghost], logarithmic) = (face.cells, wall_law::logarithmic(face.y_plus));
    let least = logarithmic * face.y_plus * viscosity
        / (BETA_STAR.sqrt() * KAPPA * face.height * face.height);
    let own = view.get(OMEGA, cell).max(least);
    view.set(OMEGA, cell, own);
    view.set(OMEGA, ghost, (20.0 * sublayer(viscosity, face.height) - own).max(own));
    view.set(ENERGY, ghost, (2.0 * logarithmic - 1.0) * view.get(ENERGY, cell));
}

/// From a Pade approximation of the exponential of a quarter of the argument; it is not negative.
#[inline(always)]
fn tanh<V: Lanes>(value: V) -> V {
    let x = value.at_most(8.0) * 0.25;
    let (even, odd) = (x * x * 12.0 + 120.0, (x * x + 60.0) * x);
    let quarter = (even - odd) / (even + odd);
    let half = quarter * quarter;
    let falling = half * half * half * half;
    (-falling + 1.0) / (falling + 1.0)
}

#[inline(always)]
fn blended<V: Lanes>([inner, outer]: [f64; 2], blend: V) -> V {
    blend * (inner - outer) + outer
}

/// The blending function F1, the cross diffusion and the eddy viscosity.
pub(crate) struct Closure;

impl<T: Real> Phase<T> for Closure {
    #[inline(always)]
    fn run<V: Lanes<Real = T>>(&self, work: Work<T>) {
        let (layout, view) = (work.piece.layout, work.piece.view());
        for k in work.span {
            for at in layout.plane(k).step_by(V::WIDTH) {
                let (energy, omega) = (
                    view.load::<V>(ENERGY, at).at_least(0.0),
                    view.load::<V>(OMEGA, at).at_least(1e-10),
                );
                let (mut slopes, per_volume) =
                    ([V::splat(0.0); 6], V::splat(0.5) / view.load::<V>(slot::VOLUME, at));
                for direction in 0..layout.directions {
                    let (stride, faces) = (layout.stride[direction], slot::area(direction));
                    let [low, high] =
                        [view.loads::<V, 3>(faces, at), view.loads(faces, at + stride)];
                    for (first, array, own) in [(0, ENERGY, energy), (3, OMEGA, omega)] {
                        let (rise, next) = (
                            own - view.load::<V>(array, at - stride),
                            view.load::<V>(array, at + stride) - own,
                        );
                        for n in 0..3 {
                            slopes[first + n] =
                                slopes[first + n] + (rise * low[n] + next * high[n]) * per_volume;
                        }
                    }
                }
                let cross =
                    dot(&slopes, &each!(n < 3 => slopes[n + 3] / omega)) * (2.0 * SIGMA_OMEGA[1]);
                let (density, [distance, vorticity]) = (
                    view.load::<V>(slot::DENSITY, at),
                    [view.load::<V>(slot::WALL_DISTANCE, at), view.load(slot::VORTICITY, at)],
                );
                let eddies = energy.sqrt() / (omega * distance * BETA_STAR);
                let viscous = view.load::<V>(slot::VISCOSITY, at) * 500.0
                    / (density * distance * distance * omega);
                let edge =
                    energy * (4.0 * SIGMA_OMEGA[1]) / (cross.at_least(1e-20) * distance * distance);
                let (first, second) = (
                    eddies.max(viscous).min(edge).at_most(2.0),
                    (eddies * 2.0).max(viscous).at_most(4.0),
                );
                let (blend, live) =
                    (tanh(first * first * first * first), view.load::<V>(slot::LIVE, at));
                let eddy =
                    density * energy / omega.max(vorticity * tanh(second * second) * (1.0 / A1));
                view.store(
                    slot::EDDY,
                    at,
                    eddy.min(view.load::<V>(slot::VISCOSITY, at) * super::MOST_EDDY) * live,
                );
                view.stores(BLENDING, at, [blend * live, (-blend + 1.0) * cross * live]);
            }
        }
    }
}

/// One equation's weights and explicit change.
pub(crate) struct Propose {
    pub is_energy: bool,
    /// Its time step over the flow's.
    pub pace: f64,
    /// Whether the solves within each plane follow.
    pub is_factored: bool,
}

impl<T: Real> Phase<T> for Propose {
    #[inline(always)]
    fn run<V: Lanes<Real = T>>(&self, work: Work<T>) {
        let (layout, view) = (work.piece.layout, work.piece.view());
        let (array, sigma) = if self.is_energy { (ENERGY, SIGMA_K) } else { (OMEGA, SIGMA_OMEGA) };
        for k in work.span.clone() {
            for at in layout.plane(k).step_by(V::WIDTH) {
                let (own, omega) =
                    (view.load::<V>(array, at), view.load::<V>(OMEGA, at).at_least(1e-10));
                let ([laminar, eddy], [blend, cross]) =
                    (view.loads::<V, 2>(slot::VISCOSITIES, at), view.loads::<V, 2>(BLENDING, at));
                let (per_density, vorticity) = (
                    view.load::<V>(slot::DENSITY, at).recip(),
                    view.load::<V>(slot::VORTICITY, at),
                );
                let (source, decay) = if self.is_energy {
                    let lost = own * omega * BETA_STAR;
                    (
                        (eddy * per_density * vorticity * vorticity).min(lost * 20.0) - lost,
                        omega * (2.0 * BETA_STAR),
                    )
                } else {
                    let rate = blended(BETA, blend) * omega;
                    (
                        blended(GAMMA, blend) * vorticity * vorticity - rate * omega + cross,
                        rate * 2.0 + cross.abs() / omega,
                    )
                };
                let (volume, step) =
                    (view.load::<V>(slot::VOLUME, at), view.load::<V>(slot::STEP, at) * self.pace);
                let (step, mut net) = (step / (step * volume * decay + 1.0), source * volume);
                let viscosity = blended(sigma, blend).mul_add(eddy, laminar);
                for side in 0..2 * layout.directions {
                    let (other, inflow, conductance) =
                        transport::exchange::<V>(view, at, layout.stride[side / 2], side);
                    let [laminar, eddy] = view.loads::<V, 2>(slot::VISCOSITIES, other);
                    let beyond =
                        blended(sigma, view.load::<V>(BLEND, other)).mul_add(eddy, laminar);
                    let weight = inflow + (viscosity + beyond) * per_density * conductance * 0.5;
                    net = net + weight * (view.load::<V>(array, other) - own);
                    view.store(WEIGHTS.at(side), at, weight * step);
                }
                view.store(CHANGE, at, net * step);
            }
            if self.is_factored {
                transport::solve_plane::<V>(&work, k);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_blending_is_a_hyperbolic_tangent() {
        for value in [0.0, 1e-3, 0.3, 1.0, 2.5, 7.0, 16.0f64] {
            assert!((tanh(Scalar::splat(value)).get() - value.tanh()).abs() < 1e-5, "{value}");
        }
    }
}
