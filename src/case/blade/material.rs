//! The blade's material, as functions of temperature in degrees Fahrenheit.

use std::collections::BTreeMap;

use super::quantity::{self, DENSITY, PER_DEGREE, PSI, TEMPERATURE, Unit};
use super::{Part, STRUCTURE};
use crate::Result;
use crate::case::nodes;
use crate::grid::Curve;
use crate::tree::Node;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Property {
    /// In psi.
    YoungsModulus,
    PoissonRatio,
    /// In lbf s2/in4.
    Density,
    /// The secant coefficient, per degree.
    ThermalExpansion,
    /// In degrees Fahrenheit.
    StressFreeTemperature,
    /// Kept under this name, with no meaning here.
    Other(String),
}

const KNOWN: [(Property, &str, Unit); 5] = [
    (Property::YoungsModulus, "YoungsModulus", PSI),
    (Property::PoissonRatio, "PoissonRatio", Unit::Ratio),
    (Property::Density, "Density", DENSITY),
    (Property::ThermalExpansion, "ThermalExpansion", PER_DEGREE),
    (Property::StressFreeTemperature, "StressFreeTemperature", TEMPERATURE),
];

impl Property {
    pub fn name(&self) -> &str {
        self.name_and_unit().0
    }

    /// Whether any material can have this value.
    pub fn allows(&self, value: f64) -> bool {
        value.is_finite()
            && match self {
                Self::YoungsModulus | Self::Density => value > 0.0,
                Self::PoissonRatio => value > -1.0 && value < 0.5,
                _ => true,
            }
    }

    /// The same in words.
    pub fn allowed(&self) -> &'static str {
        match self {
            Self::YoungsModulus | Self::Density => "a positive number",
            Self::PoissonRatio => "a number above -1 and below 0.5",
            _ => "a number",
        }
    }

    fn name_and_unit(&self) -> (&str, Unit) {
        match (self, KNOWN.into_iter().find(|known| known.0 == *self)) {
            (_, Some((_, name, unit))) => (name, unit),
            (Self::Other(name), None) => (name, Unit::Unknown),
            (_, None) => unreachable!("KNOWN lists every named property"),
        }
    }

    fn from_name(name: &str) -> Self {
        let known = KNOWN.into_iter().find(|known| known.1 == name);
        known.map_or_else(|| Self::Other(name.to_owned()), |known| known.0)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Material {
    pub properties: BTreeMap<Property, Curve>,
}

impl Part for Material {
    const BASE: &'static str = STRUCTURE;
    const NOUN: &'static str = "Material";

    fn to_node(&self, name: &str) -> Node {
        let properties = self.properties.iter().map(|(property, curve)| {
            let (name, unit) = property.name_and_unit();
            let arrays = match curve {
                Curve::Polynomial(terms) if terms.len() == 1 => vec![unit.array("Value", terms)],
                // Each coefficient has a unit of its own, which an array cannot state.
                Curve::Polynomial(terms) => vec![Unit::Unknown.array("Coefficients", terms)],
                Curve::Table(pairs) => {
                    let names = [("Temperature", TEMPERATURE), ("Value", unit)];
                    quantity::columns(&names, &[pairs.len()], pairs).into()
                }
            };
            nodes::group(name, [quantity::units("Fahrenheit")]).with_children(arrays)
        });
        nodes::group(name, properties)
    }

    fn from_node(node: &Node) -> Result<Self> {
        let properties = node
            .labelled("UserDefinedData_t")
            .map(|group| Ok((Property::from_name(&group.name), read_curve(group)?)));
        Ok(Self { properties: properties.collect::<Result<_>>()? })
    }
}

fn read_curve(group: &Node) -> Result<Curve> {
    if group.get("Coefficients").is_some() {
        return quantity::read_numbers(group, "Coefficients").map(Curve::Polynomial);
    }
    if group.get("Temperature").is_none() {
        let value = quantity::read_numbers(group, "Value")?;
        return quantity::expect_length("Value", value.len(), 1).map(|()| Curve::Polynomial(value));
    }
    let pairs =
        quantity::read_columns(group, &[("Temperature", TEMPERATURE), ("Value", Unit::Unknown)])?;
    if pairs.is_empty() || !pairs.is_sorted_by(|low, high| low[0] < high[0]) {
        return Err(quantity::damaged(format!(
            "the temperatures of {:?} do not ascend",
            group.name
        )));
    }
    Ok(Curve::Table(pairs))
}
