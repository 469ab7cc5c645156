//! The structural model that was solved last, as a deck in SI units.

use std::collections::BTreeSet;

use crate::case::analysis::{Analysis, ROOT, TEMPERATURE};
use crate::case::blade::{Property, STRUCTURE};
use crate::case::solid::{DISPLACEMENT, Solid};
use crate::formats::calculix::deck::Deck;
use crate::grid::element::ElementKind;
use crate::grid::{Curve, Point};
use crate::tree::Node;
use crate::units::{INCH, PSI, RANKINE, RPM, SNAIL, ZERO_FAHRENHEIT};
use crate::{Error, Result};

/// A polynomial becomes a table of this many straight pieces.
const PIECES: u32 = 64;

pub(super) fn deck(root: &Node) -> Result<String> {
    let cure = "run `mda-cgns solve structure` first";
    let (name, analysis) = Analysis::all(root)
        .next_back()
        .ok_or_else(|| Error::invalid("the case has no solved structural model", cure))??;
    let deck = Solid::read(root, name)?.and_then(|solid| model(&solid, &analysis));
    deck.map(|deck| deck.to_string()).ok_or_else(|| {
        Error::invalid("a part of the structural model is missing or does not fit", cure)
            .at(format!("node /{STRUCTURE}/{name}"))
    })
}

fn kelvin(fahrenheit: f64) -> f64 {
    (fahrenheit + ZERO_FAHRENHEIT) * RANKINE
}

/// The temperatures at which a table stands for the curves, in a blade that has this range.
fn knots(curves: &[&Curve], [low, high]: [f64; 2]) -> Vec<f64> {
    let own = |curve: &&Curve| match curve {
        Curve::Table(pairs) => pairs.iter().map(|pair| pair[0]).collect(),
        Curve::Polynomial(terms) if terms.len() < 2 => vec![low],
        Curve::Polynomial(_) => {
            (0..=PIECES).map(|at| low + (high - low) * f64::from(at) / f64::from(PIECES)).collect()
        }
    };
    let mut all: Vec<f64> = curves.iter().flat_map(own).collect();
    all.sort_by(f64::total_cmp);
    all.dedup_by(|a, b| *a - *b < 1e-6);
    all
}

fn model(solid: &Solid, analysis: &Analysis) -> Option<Deck> {
    solid.elements.iter().all(|element| element.kind == ElementKind::Brick20).then_some(())?;
    let curve = |property| analysis.material.properties.get(&property);
    let (modulus, poisson) = (curve(Property::YoungsModulus)?, curve(Property::PoissonRatio)?);
    let expansion = curve(Property::ThermalExpansion)?;
    let stress_free = curve(Property::StressFreeTemperature)?.at(0.0);
    let rankine = solid.field(TEMPERATURE).unwrap_or_default();
    let temperatures = rankine.iter().map(|at| at - ZERO_FAHRENHEIT);
    let range =
        temperatures.clone().fold([stress_free; 2], |[low, high], at| [low.min(at), high.max(at)]);

    let faces = |name: &str| Some(&solid.face_sets.iter().find(|set| set.name == name)?.faces);
    let mut pressures = vec![];
    for (name, values) in &analysis.pressures {
        let faces = faces(name).filter(|faces| faces.len() == values.len())?;
        pressures.extend(faces.iter().copied().zip(values.iter().map(|value| value * PSI)));
    }
    let root = faces(ROOT)?.iter().flat_map(|&(element, face)| solid.elements[element].face(face));
    let displacement = solid.vectors(DISPLACEMENT)?;
    let metres = |inches: &Point| (inches * INCH).into();
    let held = |node: usize| (node, metres(&displacement[node]));
    let elastic = |at: f64| [modulus.at(at) * PSI, poisson.at(at), kelvin(at)];
    let growth = |at: f64| [expansion.at(at) / RANKINE, kelvin(at)];
    Some(Deck {
        heading: "A blade from mda-cgns, in metres, kilograms, seconds and kelvin",
        nodes: solid.nodes.iter().map(metres).collect(),
        elements: solid.elements.iter().map(|element| element.nodes.clone()).collect(),
        surfaces: solid.face_sets.iter().map(|set| (set.name.clone(), set.faces.clone())).collect(),
        elastic: knots(&[modulus, poisson], range).into_iter().map(elastic).collect(),
        expansion: knots(&[expansion], range).into_iter().map(growth).collect(),
        stress_free: kelvin(stress_free),
        density: curve(Property::Density)?.at(stress_free) * SNAIL / INCH.powi(3),
        held: root.collect::<BTreeSet<_>>().into_iter().map(held).collect(),
        rate: analysis.rpm * RPM,
        pressures,
        temperatures: temperatures.map(kelvin).collect(),
        modes: analysis.frequencies().len(),
    })
}
