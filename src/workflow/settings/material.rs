//! Changes a property of the blade's material.

use crate::case::blade::{Material, Part, Property, State};
use crate::case::solid::structure_base;
use crate::grid::Curve;
use crate::tree::Node;
use crate::units::{INCH, POUND, PSI, RANKINE, SNAIL, ZERO_FAHRENHEIT};
use crate::{Error, Result};

/// In lower case, without `_`, `-`, spaces or apostrophes.
const NAMES: [(Property, &[&str]); 5] = [
    (Property::YoungsModulus, &["ex", "e", "modulus", "youngsmodulus", "elasticmodulus"]),
    (Property::PoissonRatio, &["prxy", "nuxy", "nu", "poisson", "poissonratio", "poissonsratio"]),
    (Property::Density, &["dens", "density"]),
    (Property::ThermalExpansion, &["alpx", "expansion", "thermalexpansion"]),
    // TREF alone is the flow's.
    (Property::StressFreeTemperature, &["reft", "stressfreetemperature", "material.tref"]),
];

pub(super) fn property(key: &str) -> Option<Property> {
    let key = key.to_lowercase().replace(['_', '-', ' ', '\''], "");
    let is_meant = |name: &&str| *name == key || Some(*name) == key.strip_prefix("material.");
    NAMES.into_iter().find(|(_, names)| names.iter().any(is_meant)).map(|entry| entry.0)
}

/// Each unit's name, and the factor and offset to the first, which is mater.mp's.
fn units(property: &Property) -> &'static [(&'static str, f64, f64)] {
    const CUBE: f64 = INCH * INCH * INCH;
    match property {
        Property::YoungsModulus => &[
            ("psi", 1.0, 0.0),
            ("ksi", 1e3, 0.0),
            ("GPa", 1e9 / PSI, 0.0),
            ("MPa", 1e6 / PSI, 0.0),
            ("Pa", 1.0 / PSI, 0.0),
        ],
        Property::Density => &[
            ("lbf s2/in4", 1.0, 0.0),
            ("lb/in3", POUND / SNAIL, 0.0),
            ("kg/m3", CUBE / SNAIL, 0.0),
        ],
        Property::ThermalExpansion => {
            &[("/F", 1.0, 0.0), ("/K", RANKINE, 0.0), ("/C", RANKINE, 0.0)]
        }
        Property::StressFreeTemperature => &[
            ("F", 1.0, 0.0),
            ("R", 1.0, -ZERO_FAHRENHEIT),
            ("K", 1.0 / RANKINE, -ZERO_FAHRENHEIT),
            ("C", 1.0 / RANKINE, 32.0),
        ],
        _ => &[("", 1.0, 0.0)],
    }
}

fn number(property: &Property, text: &str) -> Result<f64> {
    let units = units(property);
    let in_unit = |&(name, factor, offset): &(&str, f64, f64)| {
        let lower = text.trim().to_lowercase();
        let digits = lower.strip_suffix(&name.to_lowercase())?.trim();
        Some(digits.parse::<f64>().ok()? * factor + offset)
    };
    let value = text.trim().parse().ok().or_else(|| units.iter().find_map(in_unit));
    value.filter(|&value| property.allows(value)).ok_or_else(|| {
        let names: Vec<&str> = units.iter().map(|unit| unit.0).collect();
        let cure = match &names[..] {
            [own, others @ ..] if !others.is_empty() => {
                format!("give a number in {own}, or follow it with {}", others.join(", "))
            }
            _ => "write it with a decimal point".into(),
        };
        Error::usage(format!("found {text:?}, expected {}", property.allowed()), cure)
    })
}

fn curve(property: &Property, text: &str) -> Result<Curve> {
    if !text.contains(':') || *property == Property::StressFreeTemperature {
        return Ok(Curve::Polynomial(vec![number(property, text)?]));
    }
    let cure = "write TEMPERATURE:VALUE,TEMPERATURE:VALUE with rising temperatures";
    let pair = |pair: &str| {
        let (temperature, value) = pair.split_once(':').ok_or_else(|| {
            Error::usage(format!("found {pair:?}, expected a temperature and a value"), cure)
        })?;
        Ok([number(&Property::StressFreeTemperature, temperature)?, number(property, value)?])
    };
    let pairs: Vec<[f64; 2]> = text.split(',').map(pair).collect::<Result<_>>()?;
    match pairs.is_sorted_by(|low, high| low[0] < high[0]) {
        true => Ok(Curve::Table(pairs)),
        false => Err(Error::usage("the table's temperatures do not rise", cure)),
    }
}

/// Changes the hot state's material, and any other state's own.
pub(super) fn change(
    root: &mut Node,
    property: Property,
    text: &str,
    system: crate::units::UnitSystem,
) -> Result<String> {
    let curve = curve(&property, text)?;

    let done = match &curve {
        Curve::Table(pairs) => format!("a table of {} temperatures", pairs.len()),
        _ => {
            let shown = |&(name, factor, offset): &(&str, f64, f64)| {
                format!("{} {name}", ((curve.at(0.0) - offset) / factor) as f32)
            };
            let is_si = |own: &&(&str, f64, f64)| {
                ["GPa", "kg/m3", "/K", "K"].contains(&own.0)
                    && system == crate::units::UnitSystem::Si
            };
            shown(units(&property).iter().find(is_si).unwrap_or(&units(&property)[0]))
        }
    };
    structure_base(root);
    for state in State::ALL {
        let new = (state == State::Hot).then(Material::default);
        if let Some(mut material) = Material::read(root, state)?.or(new) {
            material.properties.insert(property.clone(), curve.clone());
            material.write(root, state);
        }
    }
    Ok(format!("{} = {}", property.name(), done.trim_end()))
}
