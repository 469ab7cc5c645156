//! The units that a page shows.

use crate::units::{Quantity, UnitSystem, length_unit};

/// A unit's size in SI, and its symbol, which is empty for the file's own numbers.
#[derive(Clone, Copy)]
pub(super) struct Unit(pub f64, pub &'static str);

impl Unit {
    pub(super) const NONE: Self = Self(1.0, "");

    /// The unit of coordinates that are so many metres long.
    pub(super) fn of_length(metres: Option<f64>) -> Self {
        metres.map_or(Self::NONE, |metres| {
            Self(metres, length_unit(metres).map_or("grid units", |unit| unit[0]))
        })
    }

    pub(super) fn of(system: UnitSystem, quantity: Quantity) -> Self {
        match system.unit(quantity) {
            (_, "Pa") => Self(1e3, "kPa"),
            (size, "R") => Self(size, "°R"),
            (size, symbol) => Self(size, symbol),
        }
    }

    /// `Pressure (psi)`.
    pub(super) fn label(self, quantity: &str) -> String {
        if self.1.is_empty() { quantity.into() } else { format!("{quantity} ({})", self.1) }
    }

    /// `14.696 psi`.
    pub(super) fn show(self, si: f64) -> String {
        format!("{} {}", super::axes::rounded(si / self.0, 5), self.1).trim_end().into()
    }
}

/// The units of a flow's figures.
pub(super) struct FlowUnits {
    pub pressure: Unit,
    pub temperature: Unit,
    pub mass_flow: Unit,
}

impl FlowUnits {
    pub(super) fn of(system: UnitSystem, dimensional: bool) -> Self {
        let [pressure, temperature, mass_flow] =
            [Quantity::Pressure, Quantity::Temperature, Quantity::MassFlow]
                .map(|quantity| if dimensional { Unit::of(system, quantity) } else { Unit::NONE });
        Self { pressure, temperature, mass_flow }
    }
}
