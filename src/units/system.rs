//! Values as people see them.

use super::{FOOT, INCH, POUND, POUND_FORCE, PSI, Quantity, RANKINE, RPM, SLUG, with_digits};

/// The units in which people see values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum UnitSystem {
    /// Metres, kilograms, pascals and kelvin.
    #[default]
    Si,
    /// Inches, pounds, psi and Rankine.
    Imperial,
}

impl UnitSystem {
    /// The unit's size in SI, and its symbol.
    pub(crate) fn unit(self, quantity: Quantity) -> (f64, &'static str) {
        const FOOT_POUND: f64 = FOOT * POUND_FORCE;
        let (si, imperial) = match quantity {
            Quantity::Ratio => return (1.0, ""),
            Quantity::Angle => return (1.0, "deg"),
            Quantity::Rate => return (RPM, "rpm"),
            Quantity::Stress if self == Self::Si => return (1e6, "MPa"),
            Quantity::Length => ("m", (INCH, "in")),
            Quantity::Area => ("m2", (INCH * INCH, "in2")),
            Quantity::Mass => ("kg", (POUND, "lbm")),
            Quantity::MassFlow => ("kg/s", (POUND, "lbm/s")),
            Quantity::MassFlux => ("kg/(s*m2)", (POUND / (INCH * INCH), "lbm/(s*in2)")),
            Quantity::Speed => ("m/s", (FOOT, "ft/s")),
            Quantity::Density => ("kg/m3", (POUND / FOOT.powi(3), "lbm/ft3")),
            Quantity::Force => ("N", (POUND_FORCE, "lbf")),
            Quantity::Torque => ("N*m", (FOOT_POUND, "lbf*ft")),
            Quantity::Power => ("W", (550.0 * FOOT_POUND, "hp")),
            Quantity::Pressure | Quantity::Stress => ("Pa", (PSI, "psi")),
            Quantity::Temperature => ("K", (RANKINE, "R")),
            Quantity::HeatFlux => ("W/m2", (POUND_FORCE / FOOT, "lbf/(ft*s)")),
            Quantity::GasConstant => ("J/(kg*K)", (FOOT * FOOT / RANKINE, "ft2/(s2*R)")),
            Quantity::Viscosity => ("Pa*s", (SLUG / FOOT, "slug/(ft*s)")),
        };
        match self {
            Self::Si => (1.0, si),
            Self::Imperial => imperial,
        }
    }

    pub(crate) fn convert(self, si: f64, quantity: Quantity) -> f64 {
        si / self.unit(quantity).0
    }

    /// `14.696 psi`.
    pub(crate) fn show(self, si: f64, quantity: Quantity) -> String {
        self.show_digits(si, quantity, 6)
    }

    pub(crate) fn show_digits(self, si: f64, quantity: Quantity, digits: usize) -> String {
        let (size, symbol) = self.unit(quantity);
        format!("{} {symbol}", figure(with_digits(si / size, digits))).trim_end().to_owned()
    }

    /// `Pressure (psi)`.
    pub(crate) fn label(self, name: &str, quantity: Quantity) -> String {
        match self.unit(quantity).1 {
            "" => name.into(),
            symbol => format!("{name} ({symbol})"),
        }
    }
}

/// A number to six significant digits.
pub(crate) fn figure(value: f64) -> String {
    let rounded = with_digits(value, 6);
    if rounded != 0.0 && !(1e-4..1e9).contains(&rounded.abs()) {
        format!("{rounded:e}")
    } else {
        (rounded + 0.0).to_string()
    }
}
