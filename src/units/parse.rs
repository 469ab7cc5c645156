//! Values as people type them: `110kPa`, `25 kg/s`, `287 J/(kg*K)`.

use std::f64::consts::TAU;

use super::{
    FOOT, INCH, POUND, POUND_FORCE, PSF, PSI, Quantity, RANKINE, RPM, SLUG, STANDARD_DAY,
    ZERO_CELSIUS, ZERO_FAHRENHEIT,
};
use crate::{Error, Result};

/// The powers of mass, length, time, temperature and angle.
type Powers = [i32; 5];

const MASS: Powers = [1, 0, 0, 0, 0];
const LENGTH: Powers = [0, 1, 0, 0, 0];
const TIME: Powers = [0, 0, 1, 0, 0];
const TEMPERATURE: Powers = [0, 0, 0, 1, 0];
const ANGLE: Powers = [0, 0, 0, 0, 1];
const FORCE: Powers = [1, 1, -2, 0, 0];
const PRESSURE: Powers = [1, -1, -2, 0, 0];
const ENERGY: Powers = [1, 2, -2, 0, 0];
const POWER: Powers = [1, 2, -3, 0, 0];

#[rustfmt::skip]
const SYMBOLS: &[(Powers, &[(&str, f64)])] = &[
    (MASS, &[("kg", 1.0), ("g", 1e-3), ("lbm", POUND), ("lb", POUND), ("slug", SLUG)]),
    (LENGTH, &[("m", 1.0), ("cm", 1e-2), ("mm", 1e-3), ("um", 1e-6), ("µm", 1e-6), ("in", INCH),
        ("ft", FOOT), ("mil", 1e-3 * INCH)]),
    (TIME, &[("s", 1.0), ("ms", 1e-3), ("min", 60.0), ("h", 3600.0)]),
    (TEMPERATURE, &[("K", 1.0), ("C", 1.0), ("R", RANKINE), ("F", RANKINE)]),
    (ANGLE, &[("rad", 1.0), ("deg", TAU / 360.0), ("°", TAU / 360.0), ("rev", TAU)]),
    ([0, 0, -1, 0, 1], &[("rpm", RPM)]),
    (FORCE, &[("N", 1.0), ("kN", 1e3), ("lbf", POUND_FORCE)]),
    (PRESSURE, &[("Pa", 1.0), ("hPa", 1e2), ("kPa", 1e3), ("MPa", 1e6), ("GPa", 1e9), ("bar", 1e5),
        ("mbar", 1e2), ("atm", STANDARD_DAY[0]), ("psi", PSI), ("psia", PSI), ("ksi", 1e3 * PSI),
        ("psf", PSF)]),
    (ENERGY, &[("J", 1.0), ("kJ", 1e3)]),
    (POWER, &[("W", 1.0), ("kW", 1e3), ("MW", 1e6), ("hp", 550.0 * FOOT * POUND_FORCE)]),
];

/// What a number without a unit means.
#[derive(Clone, Copy)]
pub(crate) enum Bare {
    /// So many of the quantity's SI units, or degrees.
    Times(f64),
    Refused,
}

impl Quantity {
    /// Its powers, its name and some examples.
    fn facts(self) -> (Powers, &'static str, &'static str) {
        match self {
            Self::Ratio => ([0; 5], "a plain number", "0.5"),
            Self::Angle => (ANGLE, "an angle", "20deg or 0.35rad"),
            Self::Length => (LENGTH, "a length", "0.4mm or 0.016in"),
            Self::Area => ([0, 2, 0, 0, 0], "an area", "0.1m2 or 155in2"),
            Self::Mass => (MASS, "a mass", "2kg or 4.4lbm"),
            Self::MassFlow => ([1, 0, -1, 0, 0], "a mass flow", "25kg/s or 55lbm/s"),
            Self::MassFlux => ([1, -2, -1, 0, 0], "a mass flux", "2kg/(s*m2)"),
            Self::Speed => ([0, 1, -1, 0, 0], "a speed", "12m/s or 40ft/s"),
            Self::Density => ([1, -3, 0, 0, 0], "a density", "1.2kg/m3 or 0.075lbm/ft3"),
            Self::Force => (FORCE, "a force", "100N or 22lbf"),
            Self::Torque => (ENERGY, "a torque", "100N*m or 74lbf*ft"),
            Self::Power => (POWER, "a power", "750kW or 1000hp"),
            Self::Pressure | Self::Stress => (PRESSURE, "a pressure", "110kPa, 1.1bar or 16psi"),
            Self::Temperature => (TEMPERATURE, "a temperature", "288.15K, 15C or 518.67R"),
            Self::Rate => ([0, 0, -1, 0, 1], "a speed of rotation", "9500rpm or 995rad/s"),
            Self::HeatFlux => ([1, 0, -3, 0, 0], "a heat flux", "20kW/m2"),
            Self::GasConstant => ([0, 2, -2, -1, 0], "a gas constant", "287J/kg/K"),
            Self::Viscosity => ([1, -1, -1, 0, 0], "a dynamic viscosity", "1.8e-5Pa*s"),
        }
    }

    /// The value of a number and its unit.
    pub(crate) fn parse(self, text: &str, bare: Bare) -> Result<f64> {
        let (powers, name, examples) = self.facts();
        let refuse = |why: &str| {
            let problem = format!("found {text:?}, expected {name}{why}");
            Error::usage(problem, format!("write it as in {examples}"))
        };
        let (number, unit) = split(text.trim()).ok_or_else(|| refuse(""))?;
        if unit.starts_with(',') {
            return Err(refuse(" with a decimal point"));
        }
        let value = match (unit, bare) {
            ("", Bare::Times(size)) => number * size,
            ("", Bare::Refused) => return Err(refuse(" with its unit")),
            _ => {
                let (size, own) = compound(unit)
                    .ok_or_else(|| refuse(&format!("; {unit:?} is no known unit")))?;
                if own != powers {
                    return Err(refuse(""));
                }
                match (self, unprefixed(unit).to_ascii_uppercase().as_str()) {
                    (Self::Temperature, "C") => number + ZERO_CELSIUS,
                    (Self::Temperature, "F") => (number + ZERO_FAHRENHEIT) * RANKINE,
                    (Self::Angle, _) => number * (size / (TAU / 360.0)),
                    _ => number * size,
                }
            }
        };
        Some(value).filter(|value| value.is_finite()).ok_or_else(|| refuse(""))
    }

    /// As [`parse`](Self::parse), in a unit of this size, which is also that of a bare number.
    pub(crate) fn parse_in(self, text: &str, size: f64) -> Result<f64> {
        match split(text.trim()) {
            Some((number, "")) => Ok(number),
            _ => Ok(super::tidy(self.parse(text, Bare::Refused)? / size)),
        }
    }

    /// Whether the text is a number and nothing else.
    pub(crate) fn is_bare(text: &str) -> bool {
        split(text.trim()).is_some_and(|(_, unit)| unit.is_empty())
    }
}

/// The longest finite number at the start, which may have Fortran's exponent, and the rest.
fn split(text: &str) -> Option<(f64, &str)> {
    let ends = (1..=text.len().min(40)).rev().filter(|&end| text.is_char_boundary(end));
    ends.into_iter().find_map(|end| {
        let number: f64 = text[..end].replace(['d', 'D'], "e").parse().ok()?;
        number.is_finite().then(|| (number, text[end..].trim()))
    })
}

/// `C` for `degC` and `°C`.
fn unprefixed(symbol: &str) -> &str {
    let rest = symbol.strip_prefix("deg").or(symbol.strip_prefix('°'));
    rest.filter(|rest| ["C", "F", "R", "K"].contains(rest)).unwrap_or(symbol)
}

/// A product of symbols with powers. All that follows a `/` divides.
fn compound(unit: &str) -> Option<(f64, Powers)> {
    let (mut size, mut powers) = (1.0, [0; 5]);
    for (place, part) in unit.split('/').enumerate() {
        for term in part.trim_matches(['(', ')', ' ']).split(['*', ' ', '.', '·', '-']) {
            let symbol = term.trim_end_matches(|letter: char| letter.is_ascii_digit());
            let power: i32 = match &term[symbol.len()..] {
                "" => 1,
                digits => digits.parse::<i8>().ok()?.into(),
            };
            let power = if place == 0 { power } else { -power };
            let (own_size, own) = look_up(unprefixed(symbol.trim_end_matches('^')))?;
            size *= own_size.powi(power);
            powers = std::array::from_fn(|at| powers[at] + own[at] * power);
        }
    }
    Some((size, powers))
}

/// The case of letters matters only where it tells milli from mega.
fn look_up(symbol: &str) -> Option<(f64, Powers)> {
    let is_meant = |known: &str| match known.len() > 1 && known.starts_with(['m', 'M']) {
        true => symbol.starts_with(&known[..1]) && known.eq_ignore_ascii_case(symbol),
        false => known.eq_ignore_ascii_case(symbol),
    };
    SYMBOLS.iter().find_map(|(powers, symbols)| {
        symbols.iter().find(|known| is_meant(known.0)).map(|known| (known.1, *powers))
    })
}

#[cfg(test)]
mod tests {
    use super::Quantity::*;
    use super::*;
    use crate::units::UnitSystem;

    #[test]
    fn units_give_their_published_factors() {
        for (quantity, text, si) in [
            (Pressure, "110kPa", 110e3),
            (Pressure, "1.5D1 psi", 103_421.36),
            (Pressure, "2116.22lbf/ft2", 101_325.16),
            (Temperature, "15degC", 288.15),
            (Temperature, "59F", 288.15),
            (Temperature, "518.67 R", 288.15),
            (MassFlow, "3600kg/h", 1.0),
            (Length, "16in", 0.4064),
            (Rate, "60rpm", TAU),
            (Angle, "1rad", 57.295_78),
            (GasConstant, "0.287 kJ/(kg K)", 287.0),
            (Viscosity, "1.8e-5Pa*s", 1.8e-5),
        ] {
            let found = quantity.parse(text, Bare::Refused).unwrap();
            assert!((found / si - 1.0).abs() < 1e-6, "{text}: {found}");
        }
    }

    #[test]
    fn slips_are_refused() {
        for text in ["1.1", "1,5bar", "3kg", "1mPa", "nan", "1e999Pa", "", "2psig", "1 Pa/"] {
            assert!(Pressure.parse(text, Bare::Refused).is_err(), "{text}");
        }
    }

    #[test]
    fn what_is_shown_can_be_typed() {
        for quantity in [Area, Density, Torque, Power, Stress, HeatFlux, GasConstant, Viscosity] {
            for system in [UnitSystem::Si, UnitSystem::Imperial] {
                let found = quantity.parse(&system.show(3.0, quantity), Bare::Refused).unwrap();
                assert!((found / 3.0 - 1.0).abs() < 1e-5, "{quantity:?}");
            }
        }
    }
}
