//! A calorically perfect or a stiffened gas, p + stiffening = rho R T, and the gases that have names.

use crate::units::{AIR_GAMMA, FOOT, RANKINE, SLUG};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Gas {
    pub gamma: f64,
    /// In J/(kg K).
    pub constant: f64,
    /// In pascals. Only a liquid has any.
    pub stiffening: f64,
    pub viscosity: Viscosity,
    pub prandtl: f64,
    pub turbulent_prandtl: f64,
}

/// `value` is the viscosity at the temperature `at`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Viscosity {
    /// mu = value (T / at)^1.5 (at + constant) / (T + constant).
    Sutherland { value: f64, at: f64, constant: f64 },
    /// mu = value (T / at)^exponent, which is constant for an exponent of 0.
    Power { value: f64, at: f64, exponent: f64 },
}

impl Viscosity {
    pub(crate) fn at(&self, temperature: f64) -> f64 {
        match *self {
            Self::Sutherland { value, at, constant } => {
                value * (temperature / at).powf(1.5) * (at + constant) / (temperature + constant)
            }
            Self::Power { value, at, exponent } => value * (temperature / at).powf(exponent),
        }
    }

    /// The same law, through another value at a temperature.
    pub(crate) fn through(self, value: f64, at: f64) -> Self {
        match self {
            Self::Sutherland { constant, .. } => Self::Sutherland { value, at, constant },
            Self::Power { exponent, .. } => Self::Power { value, at, exponent },
        }
    }
}

impl Gas {
    pub(crate) const NAMES: [&str; 5] = ["air", "co2", "helium", "argon", "r12"];

    pub(crate) fn air() -> Self {
        // Sutherland's law in slug/(ft s) and Rankine: 2.2697e-8 T^1.5 / (T + 198.72).
        let (at, constant) = (491.67_f64, 198.72);
        let value = 2.2697e-8 * at.powf(1.5) / (at + constant) * SLUG / FOOT;
        let viscosity =
            Viscosity::Sutherland { value, at: at * RANKINE, constant: constant * RANKINE };
        Self {
            gamma: AIR_GAMMA,
            constant: 287.05,
            stiffening: 0.0,
            viscosity,
            prandtl: 0.7,
            turbulent_prandtl: 0.9,
        }
    }

    /// Its properties near room temperature.
    pub(crate) fn named(name: &str) -> Option<Self> {
        let (gamma, constant, value, sutherland, prandtl) = match &*name.to_ascii_lowercase() {
            "air" => return Some(Self::air()),
            "co2" => (1.289, 188.92, 1.370e-5, 222.0, 0.77),
            "helium" => (5.0 / 3.0, 2077.1, 1.87e-5, 79.4, 0.67),
            "argon" => (5.0 / 3.0, 208.13, 2.125e-5, 144.4, 0.67),
            "r12" => (1.137, 68.76, 1.15e-5, 243.0, 0.76),
            _ => return None,
        };
        let viscosity = Viscosity::Sutherland { value, at: 273.15, constant: sutherland };
        Some(Self { gamma, constant, viscosity, prandtl, ..Self::air() })
    }

    /// The name of the gas that has this gas constant.
    pub(crate) fn name_of(constant: f64) -> Option<&'static str> {
        let fits = |gas: Self| (gas.constant / constant - 1.0).abs() < 0.005;
        Self::NAMES.into_iter().find(|name| Self::named(name).is_some_and(fits))
    }

    /// The named gas that has this gas constant, or else air.
    pub(crate) fn nearest(constant: f64) -> Self {
        Self::name_of(constant).and_then(Self::named).unwrap_or_else(Self::air)
    }

    pub(crate) fn is_liquid(&self) -> bool {
        self.stiffening != 0.0
    }

    /// At constant pressure.
    pub(crate) fn specific_heat(&self) -> f64 {
        self.gamma * self.constant / (self.gamma - 1.0)
    }

    /// The share of the kinetic energy that heats an adiabatic wall under a turbulent layer.
    pub(crate) fn recovery_factor(&self) -> f64 {
        self.prandtl.cbrt()
    }

    /// Total over static temperature.
    pub(crate) fn heating(&self, mach: f64) -> f64 {
        1.0 + 0.5 * (self.gamma - 1.0) * mach * mach
    }

    /// What a pressure becomes at constant entropy, as the temperature changes by this ratio.
    pub(crate) fn compressed(&self, pressure: f64, temperature_ratio: f64) -> f64 {
        let ratio = temperature_ratio.powf(self.gamma / (self.gamma - 1.0));
        pressure * ratio + self.stiffening * (ratio - 1.0)
    }

    pub(crate) fn density(&self, pressure: f64, temperature: f64) -> f64 {
        (pressure + self.stiffening) / (self.constant * temperature)
    }

    pub(crate) fn pressure(&self, density: f64, temperature: f64) -> f64 {
        density * self.constant * temperature - self.stiffening
    }

    /// In a unit of volume.
    pub(crate) fn internal_energy(&self, pressure: f64) -> f64 {
        (pressure + self.gamma * self.stiffening) / (self.gamma - 1.0)
    }

    pub(crate) fn pressure_of_energy(&self, internal: f64) -> f64 {
        (self.gamma - 1.0) * internal - self.gamma * self.stiffening
    }

    /// The Mach number of a stream with this speed, unless that is more than its total temperature can give.
    pub(crate) fn mach_of(&self, speed: f64, total_temperature: f64) -> Option<f64> {
        let temperature = total_temperature - 0.5 * speed * speed / self.specific_heat();
        (temperature > 0.0).then(|| speed / self.sound(temperature))
    }

    pub(crate) fn sound(&self, temperature: f64) -> f64 {
        (self.gamma * self.constant * temperature).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_named_gases_have_their_tabulated_sound_and_viscosity_at_300_k() {
        let tables = [
            (347.2, 18.5e-6),
            (269.5, 15.0e-6),
            (1019.0, 19.9e-6),
            (322.7, 22.7e-6),
            (152.0, 12.5e-6),
        ];
        for (name, (sound, viscosity)) in Gas::NAMES.into_iter().zip(tables) {
            let gas = Gas::named(name).unwrap();
            assert!((gas.sound(300.0) / sound - 1.0).abs() < 0.01, "{name}");
            assert!((gas.viscosity.at(300.0) / viscosity - 1.0).abs() < 0.02, "{name}");
        }
    }
}
