//! Liquid water as a stiffened gas, which has water's density, sound and heat capacity at one temperature.
//!
//! Such a gas swells with heat many times as much as water does, so all that enters must have that temperature.

use super::{Gas, Setup, Viscosity};
use crate::units::{STANDARD_DAY, ZERO_CELSIUS};

/// The temperatures for which the fits hold.
pub(crate) const KELVINS: std::ops::RangeInclusive<f64> = ZERO_CELSIUS..=ZERO_CELSIUS + 100.0;
/// No liquid flows faster without cavitating.
pub(crate) const MOST_MACH: f64 = 0.1;
const HEAT_CAPACITY: f64 = 4182.0;
const CONDUCTIVITY: f64 = 0.6;

fn density(kelvins: f64) -> f64 {
    let t = kelvins - ZERO_CELSIUS;
    1000.0 * (1.0 - (t + 288.9414) / (508_929.2 * (t + 68.129_63)) * (t - 3.9863).powi(2))
}

fn viscosity(kelvins: f64) -> f64 {
    2.414e-5 * 10f64.powf(247.8 / (kelvins - 140.0))
}

pub(crate) fn vapour_pressure(kelvins: f64) -> f64 {
    let t = kelvins - ZERO_CELSIUS;
    611.21 * ((18.678 - t / 234.5) * t / (257.14 + t)).exp()
}

/// At this temperature, or the nearest at which water is liquid.
pub(crate) fn at(kelvins: f64) -> Gas {
    let kelvins = kelvins.clamp(*KELVINS.start(), *KELVINS.end());
    let terms = [2.787_86e-9, -1.398_845e-6, 3.287_156e-4, -5.799_136e-2, 5.038_813, 1402.385];
    let sound = terms.into_iter().fold(0.0, |sum, term| sum * (kelvins - ZERO_CELSIUS) + term);
    let gamma = 1.0 + sound * sound / (HEAT_CAPACITY * kelvins);
    let (constant, value) = (HEAT_CAPACITY * (gamma - 1.0) / gamma, viscosity(kelvins));
    Gas {
        gamma,
        constant,
        stiffening: density(kelvins) * constant * kelvins - STANDARD_DAY[0],
        viscosity: Viscosity::Power { value, at: kelvins, exponent: 0.0 },
        prandtl: value * HEAT_CAPACITY / CONDUCTIVITY,
        ..Gas::air()
    }
}

/// Whether a liquid has water's density at this temperature, to a part in a thousand.
pub(crate) fn fits(liquid: &Gas, kelvins: f64) -> bool {
    KELVINS.contains(&kelvins)
        && (liquid.density(STANDARD_DAY[0], kelvins) / density(kelvins) - 1.0).abs() < 1e-3
}

/// Makes a set-up's water that of its inflow's temperature. A viscosity that was given stays.
pub(crate) fn refit(setup: &mut Setup) {
    let (old, new) = (setup.gas, at(setup.inflow_temperature()));
    let Viscosity::Power { value, at: kelvins, .. } = old.viscosity else { return };
    if old.is_liquid() && (new.stiffening / old.stiffening - 1.0).abs() > 1e-9 {
        let is_given = setup.reynolds.is_some() || (value / viscosity(kelvins) - 1.0).abs() > 1e-9;
        setup.gas = Gas {
            viscosity: if is_given { old.viscosity } else { new.viscosity },
            turbulent_prandtl: old.turbulent_prandtl,
            ..new
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_has_the_tabulated_properties() {
        for (celsius, tabulated) in [
            (20.0, [998.21, 1482.3, 1.0016e-3, 2339.0]),
            (60.0, [983.20, 1551.0, 4.660e-4, 19_946.0]),
        ] {
            let kelvins = celsius + ZERO_CELSIUS;
            let water = at(kelvins);
            let found = [
                water.density(1e5, kelvins),
                water.sound(kelvins),
                water.viscosity.at(kelvins),
                vapour_pressure(kelvins),
            ];
            for ((found, tabulated), tolerance) in
                found.into_iter().zip(tabulated).zip([1e-4, 1e-3, 1e-2, 2e-3])
            {
                assert!((found / tabulated - 1.0).abs() < tolerance, "{found} against {tabulated}");
            }
        }
    }
}
