//! Unit factors, the quantities that people give and see, and the constants of air.

mod parse;
mod system;

use std::f64::consts::TAU;

pub(crate) use parse::Bare;
pub use system::UnitSystem;
pub(crate) use system::figure;

pub(crate) const FOOT: f64 = 0.3048;
pub(crate) const INCH: f64 = 0.0254;
pub(crate) const POUND: f64 = 0.453_592_37;
pub(crate) const GRAVITY: f64 = 9.806_65;
pub(crate) const POUND_FORCE: f64 = POUND * GRAVITY;
pub(crate) const SLUG: f64 = POUND_FORCE / FOOT;
/// The mass that goes with inches and pounds of force: lbf s2/in.
pub(crate) const SNAIL: f64 = POUND_FORCE / INCH;
pub(crate) const RANKINE: f64 = 5.0 / 9.0;
/// In Rankine.
pub(crate) const ZERO_FAHRENHEIT: f64 = 459.67;
/// In kelvin.
pub(crate) const ZERO_CELSIUS: f64 = 273.15;
pub(crate) const PSF: f64 = POUND_FORCE / (FOOT * FOOT);
pub(crate) const PSI: f64 = POUND_FORCE / (INCH * INCH);
/// In radians a second.
pub(crate) const RPM: f64 = TAU / 60.0;

/// The pressure and temperature of a standard day at sea level.
pub(crate) const STANDARD_DAY: [f64; 2] = [101_325.0, 288.15];
pub(crate) const AIR_GAMMA: f64 = 1.4;

/// The right-handed rate about the machine's axis, in rad/s, of a speed in rpm.
///
/// ADPAC and the blade files count a speed as positive from +z towards +y, against the right hand.
pub(crate) fn rate_of_rpm(rpm: f64) -> f64 {
    0.0 - rpm * RPM
}

/// The inverse of [`rate_of_rpm`].
pub(crate) fn rpm_of_rate(rate: f64) -> f64 {
    tidy(0.0 - rate / RPM)
}

/// A number without the last digits, which a change of units leaves wrong.
pub(crate) fn tidy(value: f64) -> f64 {
    with_digits(value, 14)
}

/// A number rounded to so many significant digits.
pub(crate) fn with_digits(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// A kind of value that people give or see. Values are in SI, but angles are in degrees.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Quantity {
    Ratio,
    Angle,
    Length,
    Area,
    Mass,
    MassFlow,
    MassFlux,
    Speed,
    Density,
    Force,
    Torque,
    Power,
    Pressure,
    /// A pressure that is usually a thousand times larger.
    Stress,
    Temperature,
    /// Of rotation.
    Rate,
    HeatFlux,
    GasConstant,
    Viscosity,
}

/// The usual unit that is so many metres long: its symbol and its name.
pub(crate) fn length_unit(metres: f64) -> Option<[&'static str; 2]> {
    let known = [
        (INCH, ["in", "inches"]),
        (FOOT, ["ft", "feet"]),
        (1.0, ["m", "metres"]),
        (1e-2, ["cm", "centimetres"]),
        (1e-3, ["mm", "millimetres"]),
    ];
    known.into_iter().find(|unit| (metres / unit.0 - 1.0).abs() < 1e-4).map(|unit| unit.1)
}
