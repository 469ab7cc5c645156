//! What the solver cannot do with water, and when its answer no longer holds.

use crate::case::setup::{Condition, Heat, Porosity, Setup, water};
use crate::units::{Quantity, UnitSystem, figure, with_digits};

/// A line for each thing that stands in the way of a liquid flow of this Mach number.
pub(super) fn objections(setup: &Setup, mach: f64) -> Vec<String> {
    let mut lines = vec![];
    if !setup.gas.is_liquid() {
        return lines;
    }
    if mach > water::MOST_MACH {
        lines.push(format!(
            "water at Mach {}, where it would cavitate; check rpm and the pressures, or give the free stream's with --set speed=10m/s",
            figure(with_digits(mach, 2))
        ));
    }
    let strays = |kelvins: &f64| !water::fits(&setup.gas, *kelvins);
    for (block, own) in setup.boundaries() {
        let entering = match own.condition.porosity() {
            Some(
                Porosity::Plenum { total_temperature, .. }
                | Porosity::Bleed { total_temperature, mass_flux: ..0.0 },
            ) => vec![total_temperature],
            _ => {
                own.condition.inflow().map_or(vec![], |own| own.total_temperature.values().to_vec())
            }
        };
        let is_heated =
            matches!(&own.condition, Condition::Wall { heat, .. } if *heat != Heat::Adiabatic);
        if is_heated || entering.iter().any(strays) {
            lines.push(format!(
                "{}/{}: water must have one temperature, from 0 to 100 C, and adiabatic walls; after gamma or gas_constant, give gas=water again",
                setup.zones[block].name, own.name
            ));
        }
    }
    lines
}

/// A warning if a liquid's least pressure on the walls is under its vapour's.
pub(super) fn cavitation(setup: &Setup, least: f64, system: UnitSystem) -> Option<String> {
    let vapour = water::vapour_pressure(setup.inflow_temperature());
    (setup.gas.is_liquid() && least < vapour).then(|| {
        let [least, vapour] = [least, vapour].map(|own| system.show_digits(own, Quantity::Pressure, 4));
        format!("the least pressure on the walls is {least}, under the vapour's {vapour}; real water would cavitate, and this flow does not")
    })
}
