//! Values in SI as arrays in the units of a base.

use super::{Fact, Setup};
use crate::case::layout;
use crate::case::nodes::{self, conversion, exponents, reals, word};
use crate::case::units::{self, Conversion, Powers, Scale, Units};
use crate::tree::Node;
use crate::units::tidy;

/// The units of every base of ours.
pub(super) fn own_units() -> Node {
    nodes::units(["Slug", "Foot", "Second", "Rankine", "Radian"])
}

/// Makes arrays that say their class and units wherever the nodes above them might not.
pub(crate) struct Writer {
    /// `None` where the file's numbers have no scale.
    units: Option<Units>,
    /// The node that names them in another program's base.
    named: Option<Node>,
    scale: Scale,
    unscaled: Scale,
    /// Whether any family has values that a boundary's own must replace.
    pub(super) has_family_values: bool,
}

fn units_of(named: &Node) -> Option<Units> {
    let units = Units::within(&[&Node::new("", "").with_children([named.clone()])]).ok()?;
    units.size([1, 1, 1, 1, 0]).map(|_| units)
}

impl Writer {
    /// For a base of ours.
    pub(crate) fn own(setup: &Setup) -> Self {
        let (scale, unscaled) = (setup.scale(), setup.unscaled);
        Self {
            units: units_of(&own_units()),
            named: None,
            scale,
            unscaled,
            has_family_values: false,
        }
    }

    pub(crate) fn new(base: &Node, setup: &Setup) -> Self {
        let has_values = |family: &Node| {
            let sets = family.labelled("FamilyBC_t").flat_map(|own| &own.children);
            sets.chain(&family.children)
                .any(|own| own.label.contains("DataSet") || own.label == super::frames::LABEL)
        };
        let writer = Self {
            has_family_values: base.labelled("Family_t").any(has_values),
            ..Self::own(setup)
        };
        if layout::is_ours(base) {
            return writer;
        }
        let stated = base.labelled("DimensionalUnits_t").find(|named| units_of(named).is_some());
        let named = stated
            .cloned()
            .unwrap_or_else(|| nodes::units(["Kilogram", "Meter", "Second", "Kelvin", "Radian"]));
        let units = units_of(&named).filter(|_| !setup.assumed.contains(&Fact::Units));
        Self { units, named: Some(named), ..writer }
    }

    /// A value without a dimension.
    pub(crate) fn ratio(&self, name: &str, values: &[f64]) -> Node {
        reals(name, values).with_children([word("DataClass", "NondimensionalParameter")])
    }

    fn array(&self, name: &str, values: &[f64], powers: Powers, unit: Conversion) -> Node {
        let stored: Vec<f64> = values.iter().map(|&value| tidy(unit.undo(value))).collect();
        reals(name, &stored).with_children([exponents(powers)])
    }

    /// A value that stays as it is when the reference state changes.
    pub(crate) fn dimensional(&self, name: &str, values: &[f64]) -> Node {
        let Some(powers) = units::powers(name) else { return self.ratio(name, values) };
        match self.units.and_then(|units| units.conversion(name, powers)) {
            Some(unit) => self
                .array(name, values, powers, unit)
                .with_children([word("DataClass", "Dimensional")])
                .with_children(self.named.clone()),
            None => {
                let radians = (powers[4] != 0)
                    .then(|| nodes::units(["Null", "Null", "Null", "Null", "Radian"]));
                self.array(name, values, powers, Conversion::times(self.unscaled.size(powers)))
                    .with_children([word("DataClass", "NormalizedByUnknownDimensional")])
                    .with_children(radians)
            }
        }
    }

    /// In a base of ours, a ratio to the reference state, which it then follows.
    pub(crate) fn normalised(&self, name: &str, values: &[f64]) -> Node {
        match units::powers(name).filter(|_| self.named.is_none()) {
            Some(powers) => self
                .array(name, values, powers, Conversion::times(self.scale.size(powers)))
                .with_children([conversion_node(&self.scale, powers)]),
            None => self.dimensional(name, values),
        }
    }
}

/// From numbers in a scale to the units of a base of ours.
pub(super) fn conversion_node(scale: &Scale, powers: Powers) -> Node {
    use crate::units::{FOOT, RANKINE, SLUG};
    let own =
        Scale { density: SLUG / FOOT.powi(3), velocity: FOOT, length: FOOT, temperature: RANKINE };
    conversion(tidy(scale.size(powers) / own.size(powers)))
}
