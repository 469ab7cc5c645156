//! Eddy viscosity, and what it needs of the walls.

pub(super) mod baldwin_lomax;
pub(super) mod distance;
pub(super) mod spalart_allmaras;
pub(super) mod sst;
pub(super) mod transport;
pub(super) mod wall_law;
pub(super) mod walls;

use super::simd::{Lanes, View};
use super::slot;

/// The most eddy viscosity over the laminar one. No steady flow has as much, but a vortex that is shed
/// on the way to one feeds the models without end.
const MOST_EDDY: f64 = 1e5;
/// Von Karman's constant.
const KAPPA: f64 = 0.41;

/// The velocity in the block's own frame.
#[inline(always)]
fn relative_velocity<V: Lanes>(view: View<V::Real>, at: usize) -> [V; 3] {
    let ([u, v, w], [y, z]) =
        (view.loads::<V, 3>(slot::VELOCITY, at), view.loads::<V, 2>(slot::FRAME, at));
    [u, v - y, w - z]
}
