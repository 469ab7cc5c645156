//! The one-equation model of Spalart and Allmaras (AIAA 92-0439), without its trip terms, and with
//! the helicity correction of Liu and others (2011), which is zero in plane flow and keeps corner
//! separations in compressors from growing too large.
//!
//! It takes one implicit step for each of the flow's: first-order upwind, factored by direction.

use super::KAPPA;
use crate::flow::kernels::ahead::Ahead;
use crate::flow::kernels::lines::{System, strips};
use crate::flow::kernels::{Phase, Work};
use crate::flow::piece::slot;
use crate::flow::simd::{Lanes, Real, View, dot};

const CB1: f64 = 0.1355;
const CB2: f64 = 0.622;
const SIGMA: f64 = 2.0 / 3.0;
const CV1: f64 = 7.1;
const CW1: f64 = CB1 / (KAPPA * KAPPA) + (1.0 + CB2) / SIGMA;
const CW2: f64 = 0.3;
const CH1: f64 = 0.71;

/// Each direction's two neighbour weights, then the change, where the gradients were.
const WEIGHTS: usize = slot::GRADIENT;
const CHANGE: usize = slot::GRADIENT + 6;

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
        (view.loads::<V, 9>(slot::GRADIENT, at), super::relative_velocity::<V>(view, at));
    let per_volume = view.load::<V>(slot::VOLUME, at).recip();
    let curl =
        [gradients[7] - gradients[5], gradients[2] - gradients[6], gradients[3] - gradients[1]];
    let curl = [curl[0] * per_volume, curl[1] * per_volume, curl[2] * per_volume];
    // Beside a wall, SPIN has the shear that the cell's own gradients cannot see.
    let spin = view.load::<V>(slot::SPIN, at).max(dot(&curl, &curl).sqrt());
    let root =
        (dot(&curl, &velocity).abs() / (spin * dot(&velocity, &velocity).sqrt() + 1e-30)).sqrt();
    // 0.6 is 1/2 + 1/16 + 1/32 + 1/128 to a part in 400.
    let sixteenth = root.sqrt().sqrt().sqrt();
    root * sixteenth * sixteenth.sqrt() * sixteenth.sqrt().sqrt().sqrt()
}

#[derive(Clone, Copy)]
struct Lines;

/// Rows hold the weights of the two neighbours, and the change.
impl System<3, 1, 0, 1> for Lines {
    const UNKNOWNS: usize = CHANGE;

    #[inline(always)]
    fn keep<V: Lanes>(_: View<V::Real>, _: usize, _: usize, _: usize) -> [V; 0] {
        []
    }

    #[inline(always)]
    fn gather<V: Lanes>(
        &self,
        _: [V; 0],
        view: View<V::Real>,
        direction: usize,
        at: usize,
        _: usize,
    ) -> [V; 3] {
        let [lower, upper] = view.loads(WEIGHTS + 2 * direction, at);
        [lower, upper, view.load(CHANGE, at)]
    }

    #[inline(always)]
    fn prefetch<T: Real>(view: View<T>, direction: usize, at: usize, _: usize) {
        view.prefetch(WEIGHTS + 2 * direction, 2, at);
        for array in [CHANGE, slot::NU, slot::VISCOSITY] {
            view.prefetch(array, 1, at);
        }
    }

    #[inline(always)]
    fn eliminate<V: Lanes>(&self, [lower, upper, change]: [V; 3], before: [V; 3]) -> [V; 3] {
        let kept = lower.mul_add(-before[0] + 1.0, V::splat(1.0));
        let pivot = (kept + upper).recip();
        [upper * pivot, kept * pivot, lower.mul_add(before[2], change) * pivot]
    }

    #[inline(always)]
    fn factor(_: usize) -> usize {
        0
    }

    #[inline(always)]
    fn unknowns<V: Lanes>(change: [V; 1], _: [V; 0]) -> [V; 1] {
        change
    }
}

/// The residual, and the solves within each plane.
pub(crate) struct Propose {
    /// Its time step over the flow's.
    pub pace: f64,
}

impl<T: Real> Phase<T> for Propose {
    #[inline(always)]
    fn run<V: Lanes<Real = T>>(&self, work: Work<T>) {
        let (layout, view) = (work.piece.layout, work.piece.view());
        for k in work.span.clone() {
            for at in layout.plane(k).step_by(V::WIDTH) {
                let (own, volume) =
                    (view.load::<V>(slot::NU, at).at_least(0.0), view.load::<V>(slot::VOLUME, at));
                let (density, velocity) =
                    (view.load::<V>(slot::STATE, at), view.loads::<V, 3>(slot::STATE + 1, at));
                let viscosity = view.load::<V>(slot::VISCOSITY, at) / density;
                let boost = helicity::<V>(view, at) * CH1 + 1.0;
                let (source, decay) = sources(
                    own,
                    viscosity,
                    view.load::<V>(slot::SPIN, at) * boost,
                    view.load(slot::WALL_DISTANCE, at),
                );
                let step = view.load::<V>(slot::STEP, at) * self.pace;
                let step = step / (step * volume * decay + 1.0);
                let mut net = source * volume;
                for direction in 0..layout.directions {
                    let stride = layout.stride[direction];
                    for (side, (face, other, inwards)) in
                        [(at, at - stride, 1.0), (at + stride, at + stride, -1.0)]
                            .into_iter()
                            .enumerate()
                    {
                        let (face, next) = (
                            view.loads::<V, 4>(slot::FACE + 4 * direction, face),
                            view.load::<V>(slot::NU, other),
                        );
                        let inflow = (((dot(&velocity, &face)
                            + dot(&view.loads::<V, 3>(slot::STATE + 1, other), &face))
                            * 0.5
                            - face[3])
                            * inwards)
                            .at_least(0.0);
                        let diffusivity = (viscosity + (own + next) * (0.5 * (1.0 + CB2))
                            - own * CB2)
                            * (2.0 / SIGMA);
                        let conductance =
                            dot(&face, &face) / (volume + view.load::<V>(slot::VOLUME, other));
                        net = net + (inflow + diffusivity * conductance) * (next - own);
                        // Beside a wall the diffusivity can be negative; the weight keeps the step stable there.
                        let weight = inflow
                            + (viscosity + own.max(next) * (1.0 + 0.5 * CB2))
                                * (2.0 / SIGMA)
                                * conductance;
                        view.store(WEIGHTS + 2 * direction + side, at, weight * step);
                    }
                }
                view.store(CHANGE, at, net * step);
            }
            for rows in strips::<V>(layout.cells[1]) {
                Lines.enter_strip::<V>(&work, k, rows, &mut Ahead::default());
            }
            Lines.leave_plane::<V>(&work, k);
        }
    }
}

/// Production less destruction, and a bound on how fast that falls as the variable grows.
#[inline(always)]
fn sources<V: Lanes>(own: V, viscosity: V, spin: V, distance: V) -> (V, V) {
    let chi = own / viscosity;
    let per_square = (distance * distance).recip();
    let mixing = own * per_square * (1.0 / (KAPPA * KAPPA));
    let strain = (spin + mixing * (-chi / (chi * damping(chi) + 1.0) + 1.0)).max(spin * 0.3);
    let r = (mixing / (strain + 1e-30)).at_most(10.0);
    let (production, destruction) = (strain * CB1, destruction(r) * own * per_square * CW1);
    ((production - destruction) * own, destruction * 4.0)
}

/// The solve across the planes, and the update. Its span is of rows.
pub(crate) struct Update;

impl<T: Real> Phase<T> for Update {
    #[inline(always)]
    fn run<V: Lanes<Real = T>>(&self, work: Work<T>) {
        let (layout, view) = (work.piece.layout, work.piece.view());
        for j in work.span.clone() {
            if layout.directions == 3 {
                Lines.sweep::<V>(
                    &work,
                    2,
                    layout.row(j, 0),
                    0..layout.cells[2],
                    &mut Ahead::default(),
                );
            }
            for k in (0..layout.cells[2]).rev() {
                for column in (0..layout.stride[1]).step_by(V::WIDTH) {
                    let at = layout.row(j, k) + column;
                    let [change] = match layout.directions {
                        3 => Lines::solved::<V>(work.scratch, layout.stride[1], k, column),
                        _ => view.loads(CHANGE, at),
                    };
                    let own = view.load::<V>(slot::NU, at);
                    let most = own.abs() * 0.5 + view.load::<V>(slot::VISCOSITY, at);
                    view.store(slot::NU, at, own + change.max(-own.abs() * 0.5).min(most));
                }
            }
        }
    }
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
