//! The derivatives of first-order fluxes by density, velocity and pressure.
//!
//! With W those variables and U the conserved ones, M = dU/dW. The flux through a face of area
//! vector S has dF/dW = q M + h rho S.du + f dp, where q is the speed through it times its area,
//! h = (1, u, H) and f = (0, S, u.S).

use super::system::{Block, add};
use crate::flow::boundary::velocity;
use crate::flow::kernels::inviscid::Floors;
use crate::flow::problem::{Gas, State};
use crate::grid::Point;

/// `weight` M, plus `on_pressure` h dp. It also gives h.
fn conserved(state: &State, gas: &Gas, weight: f64, on_pressure: f64) -> (Block<5>, [f64; 5]) {
    let [density, u, v, w, pressure] = *state;
    let (kinetic, mass) = (0.5 * (u * u + v * v + w * w), weight * density);
    let h = [1.0, u, v, w, gas.heat_capacity() * pressure / density + kinetic];
    let block = [
        [weight, 0.0, 0.0, 0.0, on_pressure],
        [weight * u, mass, 0.0, 0.0, on_pressure * u],
        [weight * v, 0.0, mass, 0.0, on_pressure * v],
        [weight * w, 0.0, 0.0, mass, on_pressure * w],
        [
            weight * kinetic,
            mass * u,
            mass * v,
            mass * w,
            weight / (gas.gamma - 1.0) + on_pressure * h[4],
        ],
    ];
    (block, h)
}

/// The term of pseudo-time, (M + h dp (1 / c'^2 - 1 / c^2)) / `step`, where c' is the slowed sound.
pub(super) fn inertia(state: &State, gas: &Gas, step: f64) -> Block<5> {
    let slowed = (gas.sound_share.powi(-2) - 1.0) * state[0] / (gas.gamma * state[4]);
    conserved(state, gas, step.recip(), slowed / step).0
}

/// What a wedge adds to a cell's own block: the flow that leaves as it widens by the area `hoop`, and the hoop stresses.
pub(super) fn widening(state: &State, gas: &Gas, hoop: f64, friction: f64) -> Block<5> {
    let (mut block, h) = conserved(state, gas, hoop * state[2].max(0.0), 0.0);
    (0..5).for_each(|n| block[n][2] += h[n] * state[0] * hoop);
    (2..4).for_each(|n| block[n][n] += 2.0 * friction);
    block
}

/// (dF/dW - D) / 2, the waves that come in through an outward face, with D as in the flux's dissipation.
pub(super) fn incoming(
    mean: &State,
    area: Point,
    swept: f64,
    gas: &Gas,
    floors: Floors,
) -> Block<5> {
    let (size, share) = (area.norm(), gas.sound_share);
    if size == 0.0 {
        return [[0.0; 5]; 5];
    }
    let (sound, absolute) =
        (share * (gas.gamma * mean[4] / mean[0]).sqrt(), velocity(mean).dot(&area));
    let through = absolute - swept;
    let fastest = through.abs() + sound * size;
    let [ahead, behind] =
        [1.0, -1.0].map(|sign| (through + sign * sound * size).abs().max(floors[0] * fastest));
    let convected = through.abs().max(floors[1] * fastest);
    let (even, odd) = (0.5 * (ahead + behind) - convected, 0.5 * (ahead - behind) / (sound * size));
    let on_pressure = (even + convected * (1.0 - share * share)) / (sound * sound);
    let (mut block, h) = conserved(mean, gas, 0.5 * (through - convected), -0.5 * on_pressure);
    let f = [0.0, area.x, area.y, area.z, absolute];
    let expansion = [0.0, mean[0] * area.x, mean[0] * area.y, mean[0] * area.z, 0.0];
    for n in 0..5 {
        add(&mut block[n], &expansion, 0.5 * ((1.0 - odd) * h[n] - even / (size * size) * f[n]));
        block[n][4] += 0.5 * (1.0 - odd) * f[n];
    }
    block
}

/// The viscous outflow for a change in one cell, by the derivatives along the face's unit `normal`
/// alone. `friction` and `conduction` are those coefficients times area over distance.
pub(super) fn viscous(
    state: &State,
    moving: Point,
    normal: Point,
    [friction, conduction]: [f64; 2],
) -> Block<5> {
    let mut block = [[0.0; 5]; 5];
    for row in 0..3 {
        let mut stress = [0.0, normal.x, normal.y, normal.z, 0.0]
            .map(|part| friction / 3.0 * normal[row] * part);
        stress[row + 1] += friction;
        block[row + 1] = stress;
        add(&mut block[4], &stress, moving[row]);
    }
    block[4][0] = -conduction * state[4] / (state[0] * state[0]);
    block[4][4] = conduction / state[0];
    block
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::flow::kernels::inviscid::Inviscid;
    use crate::flow::problem::ViscosityLaw;
    use crate::flow::simd::{Lanes, Scalar};

    #[test]
    fn the_incoming_waves_are_the_derivative_of_the_upwind_flux_by_the_cell_beyond() {
        let (state, area, swept, floors) =
            ([1.1, 0.3, -0.2, 0.1, 0.9], Point::new(0.5, 0.2, -0.4), 0.05, [0.1, 0.2]);
        for sound_share in [1.0, 0.4] {
            let law = ViscosityLaw::Power(0.0);
            let gas = Gas {
                gamma: 1.4,
                sound_share,
                viscosity: 0.0,
                law,
                recovery: 1.0,
                prandtl: 1.0,
                turbulent_prandtl: 1.0,
            };
            let upwind = Inviscid {
                gamma: 1.4,
                sound_share,
                is_axisymmetric: false,
                floors,
                second: 0.5,
                fourth: None,
            };
            let block = incoming(&state, area, swept, &gas, floors);
            for (column, derivative) in nalgebra::Matrix5::from(block).row_iter().enumerate() {
                let flux = |change: f64| {
                    let half: State =
                        std::array::from_fn(|n| if n == column { 0.5 * change } else { 0.0 });
                    let mean = std::array::from_fn(|n| Scalar::splat(state[n] + half[n]));
                    upwind.flux(
                        mean,
                        half.map(Scalar::splat),
                        [area.x, area.y, area.z, swept].map(Scalar::splat),
                    )
                };
                for (row, (high, low)) in flux(1e-6).into_iter().zip(flux(-1e-6)).enumerate() {
                    assert!(
                        ((high - low).get() / 2e-6 - derivative[row]).abs() < 1e-7,
                        "{row} {column}"
                    );
                }
            }
        }
    }
}
