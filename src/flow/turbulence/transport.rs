//! One implicit step of a turbulence variable q, whose equation leaves for each cell the weights w of
//! its neighbours and its explicit change b: (1 + sum w) dq - sum w dq' = b, factored by direction.

use crate::flow::kernels::ahead::Ahead;
use crate::flow::kernels::lines::{System, strips};
use crate::flow::kernels::{Phase, Work};
use crate::flow::simd::{Array, Arrays, Lanes, Real, View, dot};
use crate::flow::slot;

/// Each direction's two neighbour weights, then the change, where the gradients were.
pub(crate) const WEIGHTS: Arrays<6> = slot::WORK.part(0);
pub(crate) const CHANGE: Array = slot::WORK.at(6);

/// A variable, and how fast it may grow in a step. It may halve, so it stays positive.
#[derive(Clone, Copy)]
pub(crate) struct Transported {
    pub slot: Array,
    /// As multiples of itself and of the kinematic viscosity.
    pub most_rise: [f64; 2],
    /// As a multiple of the kinematic viscosity.
    pub ceiling: f64,
}

impl Transported {
    #[inline(always)]
    pub(crate) fn changed<V: Lanes>(self, own: V, change: V, viscosity: V) -> V {
        let most = own.abs() * self.most_rise[0] + viscosity * self.most_rise[1];
        (own + change.max(-own.abs() * 0.5).min(most)).min(viscosity * self.ceiling)
    }
}

/// For the face on one side of a cell: the index beyond it, the volume that flows in, and area over distance.
#[inline(always)]
pub(super) fn exchange<V: Lanes>(
    view: View<V::Real>,
    at: usize,
    stride: usize,
    side: usize,
) -> (usize, V, V) {
    let (face, other, inwards) = if side.is_multiple_of(2) {
        (at, at - stride, 1.0)
    } else {
        (at + stride, at + stride, -1.0)
    };
    let face = view.loads::<V, 4>(slot::face(side / 2), face);
    let both = dot(&view.loads::<V, 3>(slot::VELOCITY, at), &face)
        + dot(&view.loads::<V, 3>(slot::VELOCITY, other), &face);
    let volumes = view.load::<V>(slot::VOLUME, at) + view.load::<V>(slot::VOLUME, other);
    (other, ((both * 0.5 - face[3]) * inwards).at_least(0.0), dot(&face, &face) * 2.0 / volumes)
}

/// The solves within plane `k`.
#[inline(always)]
pub(super) fn solve_plane<V: Lanes>(work: &Work<V::Real>, k: usize) {
    for rows in strips::<V>(work.piece.layout.cells[1]) {
        Lines.enter_strip::<V>(work, k, rows, &mut Ahead::default());
    }
    Lines.leave_plane::<V>(work, k);
}

#[derive(Clone, Copy)]
struct Lines;

/// Rows hold the weights of the two neighbours, and the change.
impl System<3, 1, 0, 1> for Lines {
    const UNKNOWNS: Array = CHANGE;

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
        let [lower, upper] = view.loads(WEIGHTS.part(2 * direction), at);
        [lower, upper, view.load(CHANGE, at)]
    }

    #[inline(always)]
    fn prefetch<T: Real>(view: View<T>, direction: usize, at: usize, _: usize) {
        view.prefetch(WEIGHTS.part::<2>(2 * direction), at);
        // The first variable of any model follows the frame.
        for array in [CHANGE, slot::FRAME.then(), slot::VISCOSITY] {
            view.prefetch(array, at);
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

/// The solve across the planes, and the update. Its span is of rows.
pub(crate) struct Update(pub Transported);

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
                    let (own, viscosity) = (
                        view.load::<V>(self.0.slot, at),
                        view.load::<V>(slot::VISCOSITY, at) / view.load::<V>(slot::DENSITY, at),
                    );
                    view.store(self.0.slot, at, self.0.changed(own, change, viscosity));
                }
            }
        }
    }
}
