//! Units: what the stored numbers mean in SI.

use super::nodes::unpadded;
use crate::Result;
use crate::tree::Node;

pub(crate) const FOOT: f64 = 0.3048;
pub(crate) const INCH: f64 = 0.0254;
pub(crate) const POUND: f64 = 0.453_592_37;
pub(crate) const POUND_FORCE: f64 = POUND * 9.806_65;
pub(crate) const SLUG: f64 = POUND_FORCE / FOOT;
/// The mass that goes with inches and pounds of force: lbf s2/in.
pub(crate) const SNAIL: f64 = POUND_FORCE / INCH;
/// In Rankine.
pub(crate) const ZERO_FAHRENHEIT: f64 = 459.67;
pub(crate) const RANKINE: f64 = 5.0 / 9.0;
pub(crate) const PSF: f64 = POUND_FORCE / (FOOT * FOOT);
pub(crate) const PSI: f64 = POUND_FORCE / (INCH * INCH);

/// The size in SI of each base unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Units {
    pub mass: f64,
    pub length: f64,
    pub temperature: f64,
    pub angle: f64,
}

impl Units {
    pub(crate) const ADPAC: Self =
        Self { mass: SLUG, length: FOOT, temperature: RANKINE, angle: 1.0 };

    /// The size in SI of the unit with these [`powers`]. Time is always in seconds.
    pub(crate) fn size(&self, [mass, length, _, temperature, angle]: [i8; 5]) -> f64 {
        let factors = [
            (self.mass, mass),
            (self.length, length),
            (self.temperature, temperature),
            (self.angle, angle),
        ];
        factors.into_iter().map(|(size, power)| size.powi(power.into())).product()
    }

    /// The units that hold at the last node of `scope`, which runs from the base inwards.
    pub(crate) fn within(scope: &[&Node]) -> Result<Option<Self>> {
        let nearest =
            scope.iter().rev().find_map(|node| node.labelled("DimensionalUnits_t").next());
        let Some(node) = nearest else { return Ok(None) };
        let names = unpadded(node)?;
        let size = |slot: usize| match names.get(slot).map_or("", String::as_str) {
            "Gram" | "Millimeter" => 1e-3,
            "Centimeter" => 1e-2,
            "Slug" => SLUG,
            "PoundMass" => POUND,
            "Foot" => FOOT,
            "Inch" => INCH,
            "Rankine" | "Fahrenheit" => RANKINE,
            "Degree" => 1f64.to_radians(),
            _ => 1.0,
        };
        Ok(Some(Self { mass: size(0), length: size(1), temperature: size(3), angle: size(4) }))
    }
}

/// The powers of mass, length, time, temperature and angle of the quantities that cases hold.
pub(crate) fn powers(name: &str) -> Option<[i8; 5]> {
    let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
    Some(match name {
        "CoordinateTheta" | "CoordinatePhi" => [0, 0, 0, 0, 1],
        "Density" | "DensityStagnation" => [1, -3, 0, 0, 0],
        "EnergyStagnationDensity" => [1, -1, -2, 0, 0],
        "TurbulentSANuTilde" => [0, 2, -1, 0, 0],
        "ViscosityEddy" => [1, -1, -1, 0, 0],
        "TurbulentEnergyKinetic" => [0, 2, -2, 0, 0],
        "IdealGasConstant" | "SpecificHeatPressure" | "SpecificHeatVolume" => [0, 2, -2, -1, 0],
        "OriginLocation" | "RotationCenter" | "Translation" | "LengthReference" => [0, 1, 0, 0, 0],
        "RigidVelocity" | "GridVelocityX" | "GridVelocityY" | "GridVelocityZ" => [0, 1, -1, 0, 0],
        _ if starts(&["Coordinate"]) => [0, 1, 0, 0, 0],
        _ if starts(&["Momentum"]) => [1, -2, -1, 0, 0],
        _ if starts(&["Velocity"]) && !starts(&["VelocityAngle", "VelocityUnit"]) => {
            [0, 1, -1, 0, 0]
        }
        _ if starts(&["Pressure"]) => [1, -1, -2, 0, 0],
        _ if starts(&["Temperature"]) => [0, 0, 0, 1, 0],
        _ => return None,
    })
}

/// What the array that ends `scope` is multiplied by to give SI; `None` where the file does not say.
pub(crate) fn to_si(scope: &[&Node]) -> Result<Option<f64>> {
    let class = scope.iter().rev().find_map(|node| node.labelled("DataClass_t").next());
    let class = class.map(Node::text).transpose()?;
    let (Some(array), Some(units)) = (scope.last(), Units::within(scope)?) else { return Ok(None) };
    let conversion = array.labelled("DataConversion_t").next().map(Node::numbers).transpose()?;
    let scale = match (class.as_deref(), conversion.as_deref()) {
        (Some("NormalizedByDimensional"), Some([scale, ..])) => *scale,
        (Some("Dimensional") | None, _) => 1.0,
        _ => return Ok(None),
    };
    Ok(powers(&array.name).map(|powers| scale * units.size(powers)))
}

/// Whether people expect a base's figures in feet, pounds and Rankine.
pub(crate) fn is_imperial(base: &Node) -> Result<bool> {
    Ok(Units::within(&[base])?.is_some_and(|units| units.length == FOOT || units.length == INCH))
}
