//! A uniform stream, from whichever of the standard's quantities give it.

use super::{Fact, Gas};
use crate::grid::Point;
use crate::units::{STANDARD_DAY, figure};

/// Values that say the same may differ by this share, as they are often rounded.
const AGREEMENT: f64 = 0.01;

/// The scalars that [`Stream::resolve`] follows.
pub(super) const SCALARS: [&str; 13] = [
    "PressureStagnation",
    "TemperatureStagnation",
    "DensityStagnation",
    "EnthalpyStagnation",
    "VelocitySoundStagnation",
    "Pressure",
    "Temperature",
    "Density",
    "VelocitySound",
    "EnergyStagnationDensity",
    "Mach",
    "VelocityMagnitude",
    "MomentumMagnitude",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stream {
    pub total_pressure: f64,
    pub total_temperature: f64,
    pub mach: f64,
    /// A unit vector along the grid's axes.
    pub direction: Point,
}

impl Default for Stream {
    fn default() -> Self {
        let [total_pressure, total_temperature] = STANDARD_DAY;
        Self { total_pressure, total_temperature, mach: 0.5, direction: Point::x() }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Statics {
    pub pressure: f64,
    pub temperature: f64,
    pub density: f64,
    pub speed: f64,
}

/// What [`Stream::resolve`] found.
pub(super) struct Resolved {
    pub stream: Stream,
    /// Those of totals and Mach number that are the fallback's.
    pub assumed: Vec<Fact>,
    /// Whether a static value was raised to a total at an assumed Mach number.
    pub leans_on_mach: bool,
    /// A value that is not positive, or that the others contradict.
    pub fault: Option<String>,
}

impl Stream {
    pub(crate) fn statics(&self, gas: &Gas) -> Statics {
        let heating = gas.heating(self.mach);
        let (pressure, temperature) = (
            gas.compressed(self.total_pressure, heating.recip()),
            self.total_temperature / heating,
        );
        let density = gas.density(pressure, temperature);
        Statics { pressure, temperature, density, speed: self.mach * gas.sound(temperature) }
    }

    /// The stream of a density, a velocity and a total temperature, unless it is too fast for that.
    pub(crate) fn of_fixed(density: f64, velocity: Point, total: f64, gas: &Gas) -> Option<Self> {
        let temperature = total - 0.5 * velocity.norm_squared() / gas.specific_heat();
        (temperature > 0.0 && density > 0.0).then(|| Self {
            total_pressure: gas.compressed(gas.pressure(density, temperature), total / temperature),
            total_temperature: total,
            mach: velocity.norm() / gas.sound(temperature),
            direction: velocity.try_normalize(0.0).unwrap_or(Point::x()),
        })
    }

    /// The angle of attack in degrees, from x towards the coordinate `upwards`.
    pub(crate) fn incidence(&self, upwards: usize) -> f64 {
        crate::units::with_digits(self.direction[upwards].atan2(self.direction.x).to_degrees(), 11)
    }

    /// The direction at such an angle.
    pub(crate) fn direction_at(degrees: f64, upwards: usize) -> Point {
        let (sine, cosine) = degrees.to_radians().sin_cos();
        Point::x() * cosine + Point::ith(upwards, sine)
    }

    /// `given` has some of [`SCALARS`], in SI. The direction is the fallback's.
    pub(super) fn resolve(
        given: &dyn Fn(&str) -> Option<f64>,
        gas: &Gas,
        fallback: &Self,
    ) -> Resolved {
        let (gamma, constant, heat) = (gas.gamma, gas.constant, gas.specific_heat());
        let of_sound = |sound: f64| sound * sound / (gamma * constant);
        let of_state =
            |(pressure, density): (f64, f64)| (pressure + gas.stiffening) / (density * constant);
        let density = given("Density");
        let speed = given("VelocityMagnitude").or(given("MomentumMagnitude")
            .zip(density)
            .map(|(momentum, density)| momentum / density));
        let from_energy = || {
            Some(gas.pressure_of_energy(
                given("EnergyStagnationDensity")? - 0.5 * density? * speed?.powi(2),
            ))
        };
        let pressure = given("Pressure").or_else(from_energy);
        let total_temperature = given("TemperatureStagnation")
            .or(given("EnthalpyStagnation").map(|enthalpy| enthalpy / heat))
            .or(given("VelocitySoundStagnation").map(of_sound))
            .or(given("PressureStagnation").zip(given("DensityStagnation")).map(of_state));
        let temperature = given("Temperature")
            .or(given("VelocitySound").map(of_sound))
            .or(pressure.zip(density).map(of_state));
        let of_heating = |ratio: f64| (2.0 * (ratio - 1.0).max(0.0) / (gamma - 1.0)).sqrt();
        let by_speed = speed.map(|speed| {
            let cooled = total_temperature.unwrap_or(fallback.total_temperature)
                - 0.5 * speed * speed / heat;
            speed / gas.sound(temperature.unwrap_or(cooled))
        });
        let by_pressures = given("PressureStagnation").zip(pressure);
        let stated_mach = given("Mach")
            .or(by_speed)
            .or(by_pressures.map(|(total, own)| {
                of_heating(
                    ((total + gas.stiffening) / (own + gas.stiffening)).powf(1.0 - 1.0 / gamma),
                )
            }))
            .or(total_temperature.zip(temperature).map(|(total, own)| of_heating(total / own)));
        let mach = stated_mach.unwrap_or(fallback.mach);
        let heating = gas.heating(mach);
        let stated_temperature = total_temperature.or(temperature.map(|own| own * heating));
        let total = stated_temperature.unwrap_or(fallback.total_temperature);
        let total_pressure = given("PressureStagnation")
            .or(given("DensityStagnation").map(|own| gas.pressure(own, total)));
        let pressure = pressure.or(density.map(|density| gas.pressure(density, total / heating)));
        let stated_pressure = total_pressure.or(pressure.map(|own| gas.compressed(own, heating)));
        let stream = Self {
            total_pressure: stated_pressure.unwrap_or(fallback.total_pressure),
            total_temperature: total,
            mach,
            ..*fallback
        };
        let stated = [
            (Fact::TotalPressure, stated_pressure),
            (Fact::TotalTemperature, stated_temperature),
            (Fact::Mach, stated_mach),
        ];
        let is_raised = total_pressure.is_none() && pressure.is_some()
            || total_temperature.is_none() && temperature.is_some();
        Resolved {
            fault: stream.fault(given, gas),
            assumed: stated
                .into_iter()
                .filter(|fact| fact.1.is_none())
                .map(|fact| fact.0)
                .collect(),
            leans_on_mach: is_raised && stated_mach.is_none(),
            stream,
        }
    }

    fn fault(&self, given: &dyn Fn(&str) -> Option<f64>, gas: &Gas) -> Option<String> {
        let Statics { pressure, temperature, density, speed } = self.statics(gas);
        let implied = [
            self.total_pressure,
            self.total_temperature,
            gas.density(self.total_pressure, self.total_temperature),
            gas.specific_heat() * self.total_temperature,
            gas.sound(self.total_temperature),
            pressure,
            temperature,
            density,
            gas.sound(temperature),
            gas.internal_energy(pressure) + 0.5 * density * speed * speed,
            self.mach,
            speed,
            density * speed,
        ];
        let all = || {
            SCALARS
                .into_iter()
                .zip(implied)
                .filter_map(|(name, own)| Some((name, given(name)?, own)))
        };
        let may_be_zero = |name: &str| name == "Mach" || name.ends_with("Magnitude");
        let is_possible = |name, value: f64| {
            value.is_finite() && (value > 0.0 || value == 0.0 && may_be_zero(name))
        };
        if let Some((name, value, _)) = all().find(|&(name, value, _)| !is_possible(name, value)) {
            return Some(format!("{name} is {} in SI, expected a positive number", figure(value)));
        }
        if !(density > 0.0 && temperature > 0.0 && density.is_finite()) {
            return Some("a speed that its temperature or energy cannot give".into());
        }
        let (name, value, own) =
            all().find(|(_, value, own)| (value - own).abs() > AGREEMENT * own)?;
        Some(format!(
            "{name} is {} in SI, and its other values give {}",
            figure(value),
            figure(own)
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_set_of_values_gives_the_tabulated_totals_at_mach_2() {
        let gas = Gas { constant: 250.0 / 1.4, ..Gas::air() };
        let all = [
            ("Pressure", 1e4),
            ("Temperature", 250.0),
            ("Density", 0.224),
            ("Mach", 2.0),
            ("VelocityMagnitude", 500.0),
            ("MomentumMagnitude", 112.0),
            ("EnergyStagnationDensity", 53e3),
            ("TemperatureStagnation", 450.0),
            ("PressureStagnation", 78_244.5),
        ];
        for set in [[0, 1, 3], [0, 2, 4], [2, 5, 6], [2, 4, 7], [8, 7, 0], [8, 7, 3]] {
            let given =
                |name: &str| set.iter().map(|&at| all[at]).find(|it| it.0 == name).map(|it| it.1);
            let Resolved { stream, assumed, fault, .. } =
                Stream::resolve(&given, &gas, &Stream::default());
            assert_eq!((assumed, fault), (vec![], None), "{set:?}");
            let found = [
                stream.total_pressure / 78_244.5,
                stream.total_temperature / 450.0,
                stream.mach / 2.0,
            ];
            assert!(found.iter().all(|share| (share - 1.0).abs() < 1e-5), "{set:?}: {found:?}");
        }
    }
}
