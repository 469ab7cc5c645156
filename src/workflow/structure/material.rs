//! A case's material as the solver takes it.

use crate::case::blade::{Material, Property};
use crate::grid::Curve;
use crate::structure::Elastic;
use crate::{Error, Result};

const GIVE: &str = "import a mater.mp with the blade files, or give it as in \
                    --set EX=16.5e6 --set PRXY=0.33 --set DENS=0.16lb/in3 --set ALPX=4.9e-6";
/// Labels that make a material orthotropic unless they repeat this property.
const DIRECTED: [(Property, &[&str]); 3] = [
    (Property::YoungsModulus, &["EY", "EZ"]),
    (Property::PoissonRatio, &["PRYZ", "PRXZ", "NUXY", "NUYZ", "NUXZ"]),
    (Property::ThermalExpansion, &["ALPY", "ALPZ"]),
];

fn constant(value: f64) -> Curve {
    Curve::Polynomial(vec![value])
}

/// What is not given and has a usual value takes that, with a warning.
pub(super) fn elastic(material: &Material, warnings: &mut Vec<String>) -> Result<Elastic> {
    let given = |property| material.properties.get(&property).cloned();
    let (modulus, density) = match (given(Property::YoungsModulus), given(Property::Density)) {
        (Some(modulus), Some(density)) => (modulus, density),
        (None, None) => return Err(lacking("material")),
        (None, _) => return Err(lacking("Young's modulus (EX) in its material")),
        (_, None) => return Err(lacking("density (DENS) in its material")),
    };
    let mut or_usual = |property, name: &str, usual: f64| {
        given(property).unwrap_or_else(|| {
            warnings.push(format!("the material has no {name}, so it is taken as {usual}"));
            constant(usual)
        })
    };
    let stress_free = given(Property::StressFreeTemperature).map_or(70.0, |curve| curve.at(0.0));
    let elastic = Elastic {
        modulus,
        poisson: or_usual(Property::PoissonRatio, "Poisson's ratio (PRXY)", 0.3),
        expansion: or_usual(Property::ThermalExpansion, "thermal expansion (ALPX)", 0.0),
        stress_free,
        density: density.at(stress_free),
    };
    verify(&elastic, &[])?;
    verify_isotropic(material, &elastic)?;
    if !(1e3..3e8).contains(&elastic.modulus.at(stress_free)) || elastic.density > 3e-3 {
        warnings.push(
            "the modulus is unlikely for one in psi, or the density for one in lbf s2/in4; \
             --set takes units, as in EX=114GPa and DENS=4430kg/m3"
                .into(),
        );
    }
    Ok(elastic)
}

fn lacking(what: &str) -> Error {
    Error::invalid(format!("the case has no {what}"), GIVE)
}

/// The other way.
pub(super) fn of_elastic(elastic: &Elastic) -> Material {
    let properties = [
        (Property::YoungsModulus, elastic.modulus.clone()),
        (Property::PoissonRatio, elastic.poisson.clone()),
        (Property::Density, constant(elastic.density)),
        (Property::ThermalExpansion, elastic.expansion.clone()),
        (Property::StressFreeTemperature, constant(elastic.stress_free)),
    ];
    Material { properties: properties.into() }
}

/// Every property must be possible when free of stress, and at each of these temperatures.
pub(super) fn verify(elastic: &Elastic, fahrenheit: &[f64]) -> Result<()> {
    for (property, curve) in of_elastic(elastic).properties {
        let mut temperatures = [&elastic.stress_free].into_iter().chain(fahrenheit);
        if let Some(&at) = temperatures.find(|&&at| !property.allows(curve.at(at))) {
            let (name, value, allowed) = (property.name(), curve.at(at), property.allowed());
            let problem =
                format!("the material's {name} is {value} at {at:.1} F, expected {allowed}");
            return Err(Error::invalid(problem, "correct it in mater.mp, or with --set"));
        }
    }
    Ok(())
}

fn verify_isotropic(material: &Material, elastic: &Elastic) -> Result<()> {
    let (own, at) = (of_elastic(elastic).properties, elastic.stress_free);
    let shear = 0.5 * elastic.modulus.at(at) / (1.0 + elastic.poisson.at(at));
    let expected = DIRECTED.iter().map(|(property, labels)| (own[property].at(at), *labels));
    for (value, labels) in expected.chain([(shear, &["GXY", "GYZ", "GXZ"][..])]) {
        // Handbooks round the shear modulus on its own.
        let differs = |label: &&&str| {
            let curve = material.properties.get(&Property::Other((**label).into()));
            curve.is_some_and(|curve| (curve.at(at) - value).abs() > 0.05 * value.abs())
        };
        if let Some(label) = labels.iter().find(differs) {
            return Err(Error::unsupported(
                format!("{label} makes the material orthotropic, and the solver's is isotropic"),
                format!("remove {label} from mater.mp, and import it again"),
            ));
        }
    }
    Ok(())
}
