//! Values with units, as flags take them and as results show them.

use crate::units::{INCH, POUND, PSI, Quantity, RPM, UnitSystem, figure};

/// A value in a unit of this size, which is also what a bare number is in.
pub(super) fn parse(text: &str, quantity: Quantity, size: f64) -> Result<f64, String> {
    quantity.parse_in(text, size).map_err(|error| format!("{}; {}", error.problem(), error.cure()))
}

pub(super) fn inches(text: &str) -> Result<f64, String> {
    parse(text, Quantity::Length, INCH)
}

/// It needs its unit.
pub(super) fn metres(text: &str) -> Result<f64, String> {
    Quantity::Length
        .parse(text, crate::units::Bare::Refused)
        .map_err(|error| format!("{}; {}", error.problem(), error.cure()))
}

pub(super) fn degrees(text: &str) -> Result<f64, String> {
    parse(text, Quantity::Angle, 1.0)
}

pub(super) fn rpm(text: &str) -> Result<f64, String> {
    parse(text, Quantity::Rate, RPM)
}

pub(super) fn psi(text: &str) -> Result<f64, String> {
    parse(text, Quantity::Pressure, PSI)
}

pub(super) fn pounds_a_second(text: &str) -> Result<f64, String> {
    parse(text, Quantity::MassFlow, POUND)
}

/// So many values between commas.
pub(super) fn several<const N: usize>(
    text: &str,
    one: fn(&str) -> Result<f64, String>,
    expected: &str,
) -> Result<[f64; N], String> {
    let refusal = || format!("expected {expected}");
    if text.split(',').count() != N {
        return Err(refusal());
    }
    text.split(',').map(one).collect::<Result<Vec<f64>, _>>()?.try_into().map_err(|_| refusal())
}

/// The units of a solution's figures; `None` for the file's own numbers.
#[derive(Clone, Copy)]
pub(super) struct Shown(pub Option<UnitSystem>);

impl Shown {
    /// JSON is in SI wherever there are units.
    pub(super) fn for_programs(self) -> Self {
        Self(self.0.and(Some(UnitSystem::Si)))
    }

    fn unit(self, quantity: Quantity) -> (f64, &'static str) {
        match (self.0, quantity) {
            (Some(system), _) => system.unit(quantity),
            (None, Quantity::Angle) => UnitSystem::Si.unit(quantity),
            (None, _) => (1.0, ""),
        }
    }

    pub(super) fn convert(self, si: f64, quantity: Quantity) -> f64 {
        si / self.unit(quantity).0
    }

    pub(super) fn show(self, si: f64, quantity: Quantity) -> String {
        format!("{} {}", figure(self.convert(si, quantity)), self.unit(quantity).1)
    }

    /// A name with its unit, as in `mass_flow_kg_s`.
    pub(super) fn key(self, name: &str, quantity: Quantity) -> String {
        match self.unit(quantity).1 {
            "" => name.into(),
            unit => format!("{name}_{}", unit.to_lowercase().replace('/', "_")),
        }
    }
}
