//! The vectorised phases of a step. Each runs over some planes or rows of one piece.

pub(super) mod ahead;
pub(super) mod damping;
pub(super) mod divergence;
pub(super) mod inviscid;
pub(super) mod lines;
pub(super) mod smoothing;
pub(super) mod stage;
pub(super) mod time_step;
pub(super) mod viscous;

use super::piece::Piece;
use super::simd::{Arrays, Lanes, Real, View, dot, each};
use super::slot;

/// Keeps a division by the area of a collapsed or absent face finite.
pub(super) const TINY: f64 = 1e-35;

/// One thread's part of a phase.
pub(super) struct Work<'a, T> {
    pub piece: &'a Piece<T>,
    /// The piece's place among this rank's.
    pub number: usize,
    /// Planes, or rows across all planes.
    pub span: std::ops::Range<usize>,
    pub scratch: View<'a, T>,
}

pub(super) trait Phase<T>: Sync {
    fn run<V: Lanes<Real = T>>(&self, work: Work<T>);
}

/// The sum of a cell's two faces in a direction: area vector and swept volume.
#[inline(always)]
pub(super) fn face_sum<V: Lanes>(
    view: View<V::Real>,
    direction: usize,
    at: usize,
    stride: usize,
) -> [V; 4] {
    pair_sum(view, slot::face(direction), at, at + stride)
}

/// The sums of two cells' values.
#[inline(always)]
pub(super) fn pair_sum<V: Lanes, const N: usize>(
    view: View<V::Real>,
    arrays: Arrays<N>,
    one: usize,
    other: usize,
) -> [V; N] {
    let (one, other) = (view.loads::<V, N>(arrays, one), view.loads::<V, N>(arrays, other));
    each!(n < N => one[n] + other[n])
}

/// The state after a change, which is cut back where it would alter density or pressure by more
/// than a third, or velocity by about as much of the speed of sound. Both shrink with a slowed sound.
#[inline(always)]
pub(super) fn limited<V: Lanes>(state: [V; 5], change: [V; 5], sound_share: f64) -> [V; 5] {
    const MOST: f64 = 1.0 / 3.0;
    let (density, pressure) = (state[0], state[4] * (sound_share * sound_share));
    let motion = dot(&change[1..], &change[1..]) * density;
    let excess = (change[0].abs() - density * MOST)
        .max(change[4].abs() - pressure * MOST)
        .max(motion - pressure * (MOST * MOST));
    if excess.largest().wide() <= 0.0 {
        return each!(n < 5 => state[n] + change[n]);
    }
    let scale = (density * pressure).recip();
    let speed = (motion * density * scale).sqrt();
    let largest =
        ((change[0] * pressure).abs().max((change[4] * density).abs()) * scale).max(speed);
    let share = V::splat(MOST) / largest.at_least(MOST);
    each!(n < 5 => change[n].mul_add(share, state[n]))
}
