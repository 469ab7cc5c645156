//! Bleed and injection through a wall.

use super::states::{speeds, state};
use super::{BoundaryFace, velocity};
use crate::flow::problem::{Gas, Porosity, State};

/// The mass flux of an isentropic jet from these totals into a pressure, which chokes at the speed of sound.
fn jet([total_pressure, total_temperature]: [f64; 2], pressure: f64, gas: &Gas) -> f64 {
    let cooling = (pressure.max(0.0) / total_pressure)
        .powf(gas.heat_capacity().recip())
        .clamp(2.0 / (gas.gamma + 1.0), 1.0);
    let speed = (2.0 * gas.heat_capacity() * total_temperature * (1.0 - cooling)).sqrt();
    total_pressure / total_temperature * cooling.powf(1.0 / (gas.gamma - 1.0)) * speed
}

/// The state for the face's ghost, and that of the gas which passes. `wall` is the state that it would
/// have if it were closed, and `rate` is that of a wall without slip. What is bled leaves such a wall at
/// its velocity, and what is injected enters any wall square to it.
pub(super) fn states(
    face: &BoundaryFace,
    (inside, wall): (&State, &State),
    porosity: Porosity,
    rate: Option<f64>,
    gas: &Gas,
) -> [State; 2] {
    let (sound, outwards) = speeds(face, inside, gas);
    let impedance = sound * gas.sound_share;
    // The wave that reaches the wall keeps p + rho c u.
    let pressure_at =
        |flux: f64| (inside[4] + impedance * (inside[0] * outwards - flux)).max(0.3 * inside[4]);
    let moving = face.wall_velocity(rate.unwrap_or(face.frame_rate));
    let temperature = inside[4] / inside[0];
    let (flux, supplied) = match porosity {
        // A wall that took more than its holes pass into a vacuum would empty the cell beside it.
        Porosity::Bleed { mass_flux, total_temperature } => {
            (mass_flux.min(jet([inside[4], temperature], 0.0, gas)), total_temperature)
        }
        Porosity::Plenum { totals, open_share } => {
            let through = |pressure: f64| {
                open_share
                    * (jet([pressure, temperature], totals[0], gas) - jet(totals, pressure, gas))
            };
            // The flux has an endless slope where the pressures are equal, so it is found with the pressure.
            let mut bounds =
                [through(0.3 * inside[4]).min(0.0), through(pressure_at(0.0)).max(0.0)];
            for _ in 0..52 {
                let middle = 0.5 * (bounds[0] + bounds[1]);
                bounds[usize::from(through(pressure_at(middle)) < middle)] = middle;
            }
            (bounds[0], totals[1])
        }
    };
    let (pressure, own) = (pressure_at(flux), velocity(inside));
    let along = if flux > 0.0 && rate.is_none() { own } else { moving };
    let along = along - face.normal * (along.dot(&face.normal) - face.sweep);
    let kinetic = 0.5 * ((own - moving).norm_squared() - (along - moving).norm_squared());
    let total = if flux > 0.0 { temperature + kinetic / gas.heat_capacity() } else { supplied };
    // T = T0 - w^2 / 2 cp, where w = flux T / p.
    let passing = 2.0 * total
        / (1.0 + (1.0 + 2.0 * (flux / pressure).powi(2) * total / gas.heat_capacity()).sqrt());
    let across = face.normal * (flux * passing / pressure);
    [
        state(inside[0], velocity(wall) + across, pressure),
        state(pressure / passing, along + across, pressure),
    ]
}
