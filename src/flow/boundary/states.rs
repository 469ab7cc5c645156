//! The state on a boundary face, from the waves that reach it from inside and what is given outside.

use super::{BoundaryFace, velocity};
use crate::flow::problem::{Gas, State};
use crate::grid::Point;

pub(super) fn state(density: f64, velocity: Point, pressure: f64) -> State {
    [density, velocity.x, velocity.y, velocity.z, pressure]
}

/// The speed of sound, and the speed outwards through the face.
pub(super) fn speeds(face: &BoundaryFace, state: &State, gas: &Gas) -> (f64, f64) {
    ((gas.gamma * state[4] / state[0]).sqrt(), velocity(state).dot(&face.normal) - face.sweep)
}

/// `from` after a wave that runs inwards has brought it to a pressure.
pub(super) fn at_pressure(
    face: &BoundaryFace,
    from: &State,
    pressure: f64,
    sound: f64,
    gas: &Gas,
) -> State {
    let rise = pressure - from[4];
    state(
        (from[0] + rise / (sound * sound)).max(0.25 * from[0]),
        velocity(from) - face.normal * (rise / (from[0] * sound * gas.sound_share)),
        pressure,
    )
}

/// The line through two cells, continued to the face, but never by much.
pub(super) fn extended(first: &State, second: &State, reach: f64) -> State {
    let mut state: State = std::array::from_fn(|n| first[n] + reach * (first[n] - second[n]));
    [0, 4].into_iter().for_each(|n| state[n] = state[n].max(0.7 * first[n]).min(1.3 * first[n]));
    state
}

/// Nothing crosses. A part of the pressure that would stop the flow at once damps waves between walls.
pub(super) fn wall(face: &BoundaryFace, inside: State, gas: &Gas) -> State {
    const REFLECTION: f64 = 0.25;
    let (sound, outwards) = speeds(face, &inside, gas);
    let compression = (REFLECTION * outwards / (sound * gas.sound_share)).clamp(-0.3, 0.3)
        * gas.sound_share.powi(2);
    state(
        inside[0] * (1.0 + compression),
        velocity(&inside) - face.normal * outwards,
        inside[4] * (1.0 + gas.gamma * compression),
    )
}

/// As [`wall`], with the velocity along it continued from the two nearest cells.
pub(super) fn no_slip_wall(face: &BoundaryFace, inside: &State, next: &State, gas: &Gas) -> State {
    let (found, step) = (wall(face, *inside, gas), 0.5 * (velocity(inside) - velocity(next)));
    state(found[0], velocity(&found) + step - face.normal * step.dot(&face.normal), found[4])
}

/// The given totals and direction, at the speed that keeps the outgoing Riemann invariant.
pub(super) fn inlet(face: &BoundaryFace, inside: &State, factor: f64, gas: &Gas) -> State {
    let [mut pressure, mut temperature, x, y, z, _] = face.given;
    let (mut direction, half) = (Point::new(x, y, z), 0.5 * (gas.gamma - 1.0));
    if face.wave.velocity != Point::zeros() {
        let heating = 1.0 + face.wave.work / (gas.heat_capacity() * temperature);
        (pressure, temperature) =
            (pressure * heating.powf(gas.heat_capacity()), temperature * heating);
        let speed = velocity(inside).norm().max(3.0 * face.wave.velocity.norm());
        direction = (direction * speed + face.wave.velocity).normalize();
    }
    let (sound, outwards) = speeds(face, inside, gas);
    let (invariant, cosine) = (half * (outwards + face.sweep) + sound, direction.dot(&face.normal));
    let (a, b, c) = (
        half * (half * cosine * cosine + 1.0),
        half * invariant * cosine,
        invariant * invariant - gas.gamma * temperature,
    );
    // The speed at which the flow enters at the speed of sound, and no wave comes back.
    let choked = (gas.gamma * temperature / (cosine * cosine + half).max(1.5 * half)).sqrt();
    let speed = if gas.sound_share < 1.0 {
        // With a slowed sound c', the wave keeps p + rho c' u, and p = P0 - rho V^2 / 2 at the mean rho.
        let (slowed, density) =
            (gas.sound_share * sound, 0.5 * (inside[0] + factor * pressure / temperature));
        let head = (factor * pressure - inside[4]) / density - slowed * (outwards + face.sweep);
        slowed * cosine + ((slowed * cosine).powi(2) + 2.0 * head).max(0.0).sqrt()
    } else {
        (b + (b * b - a * c).max(0.0).sqrt()) / a
    };
    let speed = speed.max(0.0).min(choked);
    let cooling = 1.0 - half * speed * speed / (gas.gamma * temperature);
    let pressure = factor * pressure * cooling.powf(gas.heat_capacity());
    state(pressure / (temperature * cooling), direction * speed, pressure)
}

/// The given pressure, unless that would pass the speed of sound. `None` where the flow leaves supersonically.
pub(super) fn exit(face: &BoundaryFace, inside: &State, pressure: f64, gas: &Gas) -> Option<State> {
    let (sound, outwards) = speeds(face, inside, gas);
    // A normal shock can stand against more than this, and so moves in.
    let behind_shock = inside[4]
        * (1.0 + 2.0 * gas.gamma / (gas.gamma + 1.0) * ((outwards / sound).powi(2) - 1.0));
    if outwards >= sound && pressure <= behind_shock {
        return None;
    }
    let sonic =
        inside[4] - inside[0] * sound * (sound - outwards).max(0.0) * 2.0 / (gas.gamma + 1.0);
    let found = at_pressure(face, inside, pressure.max(sonic).max(0.3 * inside[4]), sound, gas);
    // Nothing is known of what would flow back in, so the face closes instead.
    let backflow = speeds(face, &found, gas).1.min(0.0);
    Some(state(found[0], velocity(&found) - face.normal * backflow, found[4]))
}

/// The waves that enter are those of `outside`. `None` where the flow leaves supersonically.
pub(super) fn far(
    face: &BoundaryFace,
    inside: &State,
    outside: &State,
    gas: &Gas,
) -> Option<State> {
    let ((sound, outwards), (far_sound, far_outwards)) =
        (speeds(face, inside, gas), speeds(face, outside, gas));
    if outwards >= sound {
        return None;
    }
    if far_outwards <= -far_sound {
        return Some(*outside);
    }
    let impedance = inside[0] * sound * gas.sound_share;
    let pressure = (0.5 * (inside[4] + outside[4] + impedance * (outwards - far_outwards)))
        .max(0.3 * inside[4]);
    let speed = outwards + (inside[4] - pressure) / impedance;
    let (upwind, own) = if speed > 0.0 { (inside, outwards) } else { (outside, far_outwards) };
    let density = upwind[0] * (pressure / upwind[4]).powf(1.0 / gas.gamma);
    Some(state(density, velocity(upwind) + face.normal * (speed - own), pressure))
}
