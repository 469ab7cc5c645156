//! Values of a set-up that are possible, and more likely to be slips.

use crate::case::Zone;
use crate::case::setup::{Condition, Setup};
use crate::units::{Quantity, UnitSystem, figure, with_digits};

/// No rotor's tip is faster than this many times the inflow's sound.
const MOST_TIP_MACH: f64 = 3.0;
/// Of the inlet's total pressure, a rotor's exit has between these shares for each row that turns.
const EXIT_SHARES: [f64; 2] = [0.02, 12.0];

pub(crate) fn doubts(setup: &Setup, zones: &[Zone], system: UnitSystem) -> Vec<String> {
    let mut doubts = vec![];
    let inflow = setup.boundaries().find_map(|(_, own)| own.condition.inflow());
    let [pressure, temperature] = inflow
        .map_or([setup.reference.total_pressure, setup.reference.total_temperature], |own| {
            [own.total_pressure.mean(), own.total_temperature.mean()]
        });
    let tip_speed = |(zone, own): (&Zone, &crate::case::setup::ZoneSetup)| {
        if own.rate() == 0.0 {
            0.0
        } else {
            own.rate().abs() * setup.radius_of(zone) * setup.metres
        }
    };
    let tip_mach = zones.iter().zip(&setup.zones).map(tip_speed).fold(0.0, f64::max)
        / setup.gas.sound(temperature);
    if tip_mach > MOST_TIP_MACH {
        doubts.push(format!(
            "the rotor's tip moves at Mach {}; check the speed and the grid's unit",
            figure(with_digits(tip_mach, 3))
        ));
    }
    let rotors = crate::case::setup::rows_of(&setup.zones)
        .iter()
        .filter(|row| setup.zones[row[0]].rate() != 0.0)
        .count();
    let is_fed_by_inlet = setup.boundaries().all(|(_, own)| {
        !matches!(own.condition, Condition::Far { .. }) && own.condition.steering().is_none()
    }) && setup.zones.iter().all(|zone| zone.body_force.is_none());
    if let Some(exit) = setup.exit_pressure().filter(|_| inflow.is_some() && is_fed_by_inlet) {
        let is_too_low = rotors > 0 && exit < pressure * EXIT_SHARES[0].powi(rotors as i32);
        if is_too_low || exit > pressure * EXIT_SHARES[1].powi(rotors as i32) {
            let [exit, inlet] =
                [exit, pressure].map(|own| system.show_digits(own, Quantity::Pressure, 5));
            let why = if rotors == 0 {
                ", and nothing turns, so no flow can pass"
            } else {
                ", which is unlikely"
            };
            doubts.push(format!(
                "the exit pressure is {exit} against a total of {inlet} at the inlet{why}"
            ));
        }
    }
    if !(60.0..3000.0).contains(&temperature) {
        doubts.push(format!(
            "the inflow's total temperature is {}, where no usual gas is perfect",
            system.show_digits(temperature, Quantity::Temperature, 4)
        ));
    }
    if !(1.05..1.68).contains(&setup.gas.gamma) && !setup.gas.is_liquid() {
        doubts.push(format!(
            "gamma is {}, and real gases have 1.05 to 1.67",
            figure(setup.gas.gamma)
        ));
    }
    doubts
}
