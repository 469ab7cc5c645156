//! What an array's numbers mean in SI: its class, units and conversion, from it or from above it.

use super::nodes::unpadded;
use crate::Result;
use crate::tree::Node;
use crate::units::{FOOT, INCH, POUND, RANKINE, SLUG, UnitSystem, ZERO_CELSIUS, ZERO_FAHRENHEIT};

/// The powers of mass, length, time, temperature and angle.
pub(crate) type Powers = [i8; 5];

pub(crate) const LENGTH: Powers = [0, 1, 0, 0, 0];
pub(crate) const PRESSURE: Powers = [1, -1, -2, 0, 0];
pub(crate) const VELOCITY: Powers = [0, 1, -1, 0, 0];
pub(crate) const MASS_FLUX: Powers = [1, -2, -1, 0, 0];
pub(crate) const RATE: Powers = [0, 0, -1, 0, 1];
const ANGLE: Powers = [0, 0, 0, 0, 1];

/// A stored number times `scale`, plus `offset`, is the value in SI.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Conversion {
    pub scale: f64,
    pub offset: f64,
}

impl Conversion {
    pub(crate) fn times(scale: f64) -> Self {
        Self { scale, offset: 0.0 }
    }

    pub(crate) fn apply(self, stored: f64) -> f64 {
        stored * self.scale + self.offset
    }

    pub(crate) fn undo(self, si: f64) -> f64 {
        (si - self.offset) / self.scale
    }
}

/// The size in SI of each base unit that a file names.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Units {
    sizes: [Option<f64>; 5],
    /// The kelvins at the zero of its temperature scale.
    zero: f64,
}

impl Units {
    /// The units that hold at the last node of `scope`, which runs from the base inwards.
    pub(crate) fn within(scope: &[&Node]) -> Result<Self> {
        let mut units = Self::default();
        for node in scope.iter().filter_map(|node| node.labelled("DimensionalUnits_t").next()) {
            for (size, name) in units.sizes.iter_mut().zip(unpadded(node)?) {
                *size = Some(match name.as_str() {
                    "Kilogram" | "Meter" | "Second" | "Kelvin" | "Radian" => 1.0,
                    // The library wrote Celsius wrongly for many years.
                    "Celsius" | "Celcius" => 1.0,
                    "Gram" | "Millimeter" => 1e-3,
                    "Centimeter" => 1e-2,
                    "Slug" => SLUG,
                    "PoundMass" => POUND,
                    "Foot" => FOOT,
                    "Inch" => INCH,
                    "Rankine" | "Fahrenheit" => RANKINE,
                    "Degree" => 1f64.to_radians(),
                    "UserDefined" => f64::NAN,
                    _ => continue,
                })
                .filter(|size| !size.is_nan());
                units.zero = match name.as_str() {
                    "Celsius" | "Celcius" => ZERO_CELSIUS,
                    "Fahrenheit" => ZERO_FAHRENHEIT * RANKINE,
                    "Kelvin" | "Rankine" => 0.0,
                    _ => units.zero,
                };
            }
        }
        Ok(units)
    }

    /// In radians, if the file names one.
    pub(crate) fn angle(&self) -> Option<f64> {
        self.sizes[4]
    }

    /// The size in SI of the unit with these powers. The second is the standard's only unit of
    /// time, so it goes without saying beside any other; so does the radian.
    pub(crate) fn size(&self, powers: Powers) -> Option<f64> {
        let is_any_named = self.sizes[..4].iter().any(Option::is_some);
        let mut sizes = self.sizes;
        sizes[2] = sizes[2].or((is_any_named || sizes[4].is_some()).then_some(1.0));
        sizes[4] = sizes[4].or(Some(1.0));
        let needed = sizes.into_iter().zip(powers).filter(|(_, power)| *power != 0);
        needed.map(|(size, power)| Some(size?.powi(power.into()))).product()
    }

    /// From these units to SI, for the quantity of a name.
    pub(crate) fn conversion(&self, name: &str, powers: Powers) -> Option<Conversion> {
        let offset = if name.starts_with("Temperature") { self.zero } else { 0.0 };
        Some(Conversion { scale: self.size(powers)?, offset })
    }
}

/// The powers of the quantities that cases hold.
pub(crate) fn powers(name: &str) -> Option<Powers> {
    let name = ["Rotating", "Relative"]
        .iter()
        .fold(name, |name, frame| name.strip_prefix(frame).unwrap_or(name));
    let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
    Some(match name {
        "CoordinateTheta" | "CoordinatePhi" => ANGLE,
        "Density" | "DensityStagnation" => [1, -3, 0, 0, 0],
        "EnergyStagnationDensity" => PRESSURE,
        "EnthalpyStagnation" | "TurbulentEnergyKinetic" => [0, 2, -2, 0, 0],
        "TurbulentDissipationRate" => [0, 0, -1, 0, 0],
        "TurbulentSANuTilde" | "ViscosityKinematic" => [0, 2, -1, 0, 0],
        "ViscosityEddy" | "ViscosityMolecular" | "ViscosityMolecularReference" => [1, -1, -1, 0, 0],
        "IdealGasConstant" | "SpecificHeatPressure" | "SpecificHeatVolume" => [0, 2, -2, -1, 0],
        "OriginLocation" | "RotationCenter" | "Translation" => LENGTH,
        "LengthReference" | "Reynolds_Length" => LENGTH,
        "RigidVelocity" | "GridVelocityX" | "GridVelocityY" | "GridVelocityZ" => VELOCITY,
        "SutherlandLawConstant" => [0, 0, 0, 1, 0],
        "MassFlow" | "AnnulusMassFlow" => [1, 0, -1, 0, 0],
        "BleedMassFlux" => MASS_FLUX,
        "StiffeningPressure" => PRESSURE,
        "NormalHeatFlux" => [1, 0, -3, 0, 0],
        _ if starts(&["VelocityUnit"]) => return None,
        _ if starts(&["VelocityAngle", "Angleof"]) => ANGLE,
        _ if starts(&["RotationRate"]) => RATE,
        _ if starts(&["Coordinate"]) => LENGTH,
        _ if starts(&["Momentum"]) => MASS_FLUX,
        _ if starts(&["Velocity"]) => VELOCITY,
        _ if starts(&["Pressure"]) => PRESSURE,
        _ if starts(&["Temperature"]) => [0, 0, 0, 1, 0],
        _ => return None,
    })
}

/// The `DataClass` that holds at the last node of `scope`.
pub(crate) fn class(scope: &[&Node]) -> Result<Option<String>> {
    let nearest = scope.iter().rev().find_map(|node| node.labelled("DataClass_t").next());
    Ok(nearest.map(Node::text).transpose()?.filter(|class| class != "Null"))
}

/// How the array that ends `scope` becomes SI; `None` where the file does not say.
pub(crate) fn conversion(scope: &[&Node]) -> Result<Option<Conversion>> {
    let powers = scope.last().and_then(|array| powers(&array.name));
    powers.map_or(Ok(None), |powers| conversion_as(scope, powers))
}

/// As [`conversion`], for an array whose name does not give its powers.
pub(crate) fn conversion_as(scope: &[&Node], powers: Powers) -> Result<Option<Conversion>> {
    let Some(array) = scope.last() else { return Ok(None) };
    let unit = Units::within(scope)?.conversion(&array.name, powers);
    let own = array.labelled("DataConversion_t").next().map(Node::numbers).transpose()?;
    Ok(match (class(scope)?.as_deref(), own.as_deref()) {
        (Some("NormalizedByDimensional") | None, Some(&[scale, ref rest @ ..])) => {
            unit.filter(|_| scale != 0.0 && scale.is_finite()).map(|unit| Conversion {
                scale: scale * unit.scale,
                offset: unit.apply(
                    rest.first().copied().filter(|&own| !is_unset(own, scale)).unwrap_or(0.0),
                ),
            })
        }
        (Some("Dimensional") | None, _) => unit,
        // An angle has no scale to be normalised by.
        _ => unit.filter(|_| powers == ANGLE),
    })
}

/// Some programs never set a conversion's offset. One that would swamp every value cannot be meant.
fn is_unset(offset: f64, scale: f64) -> bool {
    !offset.is_finite() || offset.abs() > 1e15 * scale.abs()
}

/// Whether an array's conversion has an offset that is taken as zero.
pub(crate) fn has_unset_offset(array: &Node) -> bool {
    let own = array.labelled("DataConversion_t").next().and_then(|own| own.numbers().ok());
    matches!(own.as_deref(), Some(&[scale, offset, ..]) if is_unset(offset, scale))
}

/// The units that a base's own are nearest to.
pub(crate) fn system(base: &Node) -> UnitSystem {
    match Units::within(&[base]).ok().and_then(|units| units.size(LENGTH)) {
        Some(FOOT | INCH) => UnitSystem::Imperial,
        _ => UnitSystem::Si,
    }
}

/// What a file's unit of each kind is in SI.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scale {
    pub density: f64,
    pub velocity: f64,
    pub length: f64,
    pub temperature: f64,
}

impl Scale {
    pub(crate) const SI: Self = Self { density: 1.0, velocity: 1.0, length: 1.0, temperature: 1.0 };

    pub(crate) fn size(&self, powers: Powers) -> f64 {
        let [mass, length, time, temperature, _] = powers.map(i32::from);
        self.density.powi(mass)
            * self.length.powi(length + 3 * mass + time)
            * self.velocity.powi(-time)
            * self.temperature.powi(temperature)
    }
}
