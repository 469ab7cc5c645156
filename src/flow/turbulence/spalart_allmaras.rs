//! The one-equation model of Spalart and Allmaras (AIAA 92-0439), without its trip terms, and with
//! the helicity correction of Liu and others (2011), which is zero in plane flow and keeps corner
//! separations in compressors from growing too large.
//!
//! Dn/Dt = cb1 S n - cw1 fw (n / d)^2 + (div((nu + n) grad n) + cb2 (grad n)^2) / sigma, first-order upwind.

use super::KAPPA;
use super::transport::{self, CHANGE, Transported, WEIGHTS};
use crate::flow::kernels::{Phase, Work};
use crate::flow::simd::{Array, Lanes, Real, View, dot};
use crate::flow::slot;

const CB1: f64 = 0.1355;
const CB2: f64 = 0.622;
const SIGMA: f64 = 2.0 / 3.0;
const CV1: f64 = 7.1;
const CW1: f64 = CB1 / (KAPPA * KAPPA) + (1.0 + CB2) / SIGMA;
const CW2: f64 = 0.3;
const CH1: f64 = 0.71;

/// The model's variable, n.
pub(crate) const NU: Array = slot::FRAME.then();
pub(crate) const VARIABLE: Transported =
    Transported { slot: NU, most_rise: [0.5, 1.0], ceiling: super::MOST_EDDY };

/// fv1, of the variable over the viscosity.
#[inline(always)]
pub(crate) fn damping<V: Lanes>(chi: V) -> V {
    let cube = chi * chi * chi;
    cube / (cube + CV1 * CV1 * CV1)
}

/// fw = g (65 / (g^6 + 64))^(1/6), with the root by Newton's method.
#[inline(always)]
fn destruction<V: Lanes>(r: V) -> V {
    let g = r + (sixth(r) - r) * CW2;
    let per_larger = g.at_least(2.0).recip();
    let base = sixth(g.at_most(2.0) * per_larger) + 1.0;
    let mut root = -base * 0.109 + 1.099;
    for _ in 0..3 {
        root = root * (-base * sixth(root) + 7.0) * (1.0 / 6.0);
    }
    g * per_larger * root * 65f64.powf(1.0 / 6.0)
}

#[inline(always)]
fn sixth<V: Lanes>(value: V) -> V {
    let cube = value * value * value;
    cube * cube
}

/// The cosine between vorticity and velocity, to the power 0.6. It reads the gradients.
#[inline(always)]
fn helicity<V: Lanes>(view: View<V::Real>, at: usize) -> V {
    let (gradients, velocity) =
        (view.loads::<V, 9>(slot::VELOCITY_GRADIENT, at), super::relative_velocity::<V>(view, at));
    let per_volume = view.load::<V>(slot::VOLUME, at).recip();
    let curl =
        [gradients[7] - gradients[5], gradients[2] - gradients[6], gradients[3] - gradients[1]];
    let curl = [curl[0] * per_volume, curl[1] * per_volume, curl[2] * per_volume];
    // Beside a wall, VORTICITY has the shear that the cell's own gradients cannot see.
    let vorticity = view.load::<V>(slot::VORTICITY, at).max(dot(&curl, &curl).sqrt());
    let root = (dot(&curl, &velocity).abs()
        / (vorticity * dot(&velocity, &velocity).sqrt() + 1e-30))
        .sqrt();
    // 0.6 is 1/2 + 1/16 + 1/32 + 1/128 to a part in 400.
    let sixteenth = root.sqrt().sqrt().sqrt();
    root * sixteenth * sixteenth.sqrt() * sixteenth.sqrt().sqrt().sqrt()
}

/// The equation's weights and explicit change.
pub(crate) struct Propose {
    /// Its time step over the flow's.
    pub pace: f64,
    /// Whether the solves within each plane follow.
    pub is_factored: bool,
}

impl<T: Real> Phase<T> for Propose {
    #[inline(always)]
    fn run<V: Lanes<Real = T>>(&self, work: Work<T>) {
        let (layout, view) = (work.piece.layout, work.piece.view());
        for k in work.span.clone() {
            for at in layout.plane(k).step_by(V::WIDTH) {
                let (own, volume) =
                    (view.load::<V>(NU, at).at_least(0.0), view.load::<V>(slot::VOLUME, at));
                let viscosity =
                    view.load::<V>(slot::VISCOSITY, at) / view.load::<V>(slot::DENSITY, at);
                let boost = helicity::<V>(view, at) * CH1 + 1.0;
                let (vorticity, distance) = (
                    view.load::<V>(slot::VORTICITY, at) * boost,
                    view.load(slot::WALL_DISTANCE, at),
                );
                let (source, mut decay) = sources(own, viscosity, vorticity, distance);
                // Where fv2 cancels most of the vorticity the source falls far faster, which only long steps feel.
                if !self.is_factored {
                    let nudge = (own + viscosity) * 1e-3;
                    decay = decay.max(
                        (source - sources(own + nudge, viscosity, vorticity, distance).0) / nudge,
                    );
                }
                let step = view.load::<V>(slot::STEP, at) * self.pace;
                let step = step / (step * volume * decay + 1.0);
                let mut net = source * volume;
                for side in 0..2 * layout.directions {
                    let (other, inflow, conductance) =
                        transport::exchange::<V>(view, at, layout.stride[side / 2], side);
                    let (next, conductance) =
                        (view.load::<V>(NU, other), conductance * (1.0 / SIGMA));
                    let diffusivity = viscosity + (own + next) * (0.5 * (1.0 + CB2)) - own * CB2;
                    net = net + (inflow + diffusivity * conductance) * (next - own);
                    // Beside a wall the diffusivity can be negative; the weight keeps the step stable there.
                    let weight =
                        inflow + (viscosity + own.max(next) * (1.0 + 0.5 * CB2)) * conductance;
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

/// Production less destruction, and a bound on how fast that falls as the variable grows.
#[inline(always)]
fn sources<V: Lanes>(own: V, viscosity: V, vorticity: V, distance: V) -> (V, V) {
    let chi = own / viscosity;
    let per_square = (distance * distance).recip();
    let mixing = own * per_square * (1.0 / (KAPPA * KAPPA));
    let strain =
        (vorticity + mixing * (-chi / (chi * damping(chi) + 1.0) + 1.0)).max(vorticity * 0.3);
    let r = (mixing / (strain + 1e-30)).at_most(10.0);
    let (production, destruction) = (strain * CB1, destruction(r) * own * per_square * CW1);
    ((production - destruction) * own, destruction * 4.0)
}

#[cfg(test)]
mod tests {
    use crate::flow::simd::{Lanes, Scalar};

    #[test]
    fn the_destruction_function_is_the_paper_s() {
        for r in [0.0, 0.3, 1.0, 1.3, 2.0, 10.0f64] {
            let g = r + 0.3 * (r.powi(6) - r);
            let exact = g * (65.0 / (g.powi(6) + 64.0)).powf(1.0 / 6.0);
            assert!((super::destruction(Scalar::splat(r)).get() - exact).abs() < 1e-9);
        }
    }
}
