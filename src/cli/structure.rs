//! `solve structure`

use std::path::PathBuf;

use serde_json::json;

use super::dialect::one_of;
use super::output::{counted, figure, table};
use super::{Outcome, Output, quantity};
use crate::units::{Quantity, UnitSystem};
use crate::{BladeShape, LoadSource, Result, SolvedStructure, StructureOptions};

const SHAPES: [(&str, BladeShape); 6] = [
    ("hot", BladeShape::Hot),
    ("cold", BladeShape::Cold),
    ("warm", BladeShape::Warm),
    ("original", BladeShape::Original),
    ("modified", BladeShape::Modified),
    ("offdesign", BladeShape::OffDesign),
];
const LOADS: [(&str, LoadSource); 3] =
    [("flow", LoadSource::Flow), ("file", LoadSource::File), ("none", LoadSource::None)];

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The case file
    case: PathBuf,
    /// The shape that is taken as unloaded
    #[arg(long, default_value = "hot", value_parser = one_of(SHAPES))]
    shape: BladeShape,
    /// The bricks along the chord, through the thickness and along the span [default: 15,2,18]
    #[arg(long, visible_alias = "size", value_name = "CHORD,THICKNESS,SPAN", value_parser = elements)]
    elements: Option<[usize; 3]>,
    /// The speed for this run alone [default: the case's]
    #[arg(long, value_name = "N", value_parser = quantity::rpm, allow_hyphen_values = true)]
    rpm: Option<f64>,
    /// Pressure and temperature from the flow, from adpac.ansys, or none [default: the first that the case has]
    #[arg(long, value_parser = one_of(LOADS))]
    loads: Option<LoadSource>,
    /// The flow solution that gives the loads [default: the newest]
    #[arg(long, value_name = "NAME")]
    solution: Option<String>,
    /// The number of natural modes [default: 6]
    #[arg(long, value_name = "N")]
    modes: Option<usize>,
    /// The speeds of the Campbell diagram, from rest to the running one [default: 3]
    #[arg(long, value_name = "N")]
    speeds: Option<usize>,
    #[command(flatten)]
    computing: super::Computing,
}

pub(super) fn elements(text: &str) -> Result<[usize; 3], String> {
    let counts: Option<Vec<usize>> =
        text.split([',', 'x']).map(|it| it.trim().parse().ok()).collect();
    counts
        .and_then(|counts| counts.try_into().ok())
        .ok_or("expected three counts, as in 15,2,18".into())
}

pub(super) fn run(arguments: Arguments, output: &Output) -> Result<Outcome> {
    let Arguments { case, shape, elements, rpm, loads, solution, modes, speeds, computing } =
        arguments;
    let usual = StructureOptions::default();
    let options = StructureOptions {
        shape,
        elements: elements.unwrap_or(usual.elements),
        rpm,
        loads: loads.unwrap_or(usual.loads),
        solution,
        modes: modes.unwrap_or(usual.modes),
        speeds: speeds.unwrap_or(usual.speeds),
        settings: computing.start()?,
    };
    let mut editor = output.edit(&case)?;
    let solved = crate::solve_structure(&mut editor, &options)?;
    output.warn(&solved.warnings);
    output.result(&as_json(&solved), || for_people(&solved, output.units(editor.case())))
}

fn as_json(solved: &SolvedStructure) -> serde_json::Value {
    let speed = |(rpm, frequencies): &(f64, Vec<f64>)| json!({ "speed_rpm": rpm, "frequencies_hz": frequencies });
    json!({
        "zone": solved.zone,
        "converged": true,
        "load_steps": solved.load_steps,
        "iterations": solved.iterations,
        "elements": solved.elements,
        "nodes": solved.nodes,
        "speed_rpm": solved.rpm,
        "loads": solved.loads,
        "mass_kg": solved.mass,
        "max_displacement_m": solved.max_displacement,
        "tip_displacement_m": solved.tip_displacement,
        "tip_radial_growth_m": solved.tip_radial_growth,
        "untwist_deg": solved.untwist,
        "peak_stress_pa": solved.peak_stress,
        "peak_stress_clear_of_root_pa": solved.peak_stress_clear_of_root,
        "frequencies_hz": solved.frequencies,
        "campbell": solved.campbell.iter().map(speed).collect::<Vec<_>>(),
        "warnings": solved.warnings,
    })
}

fn for_people(solved: &SolvedStructure, system: UnitSystem) -> String {
    let show = |value, quantity| system.show(value, quantity);
    let loads = solved.loads.as_ref().map_or("rotation alone".into(), |source| {
        format!("rotation, and the pressure and temperature of {source}")
    });
    let frequencies: Vec<String> = solved.frequencies.iter().map(|it| format!("{it:.1}")).collect();
    let rows = [
        ("speed", format!("{} rpm", figure(solved.rpm))),
        ("loads", loads),
        ("tip displacement", show(solved.tip_displacement, Quantity::Length)),
        ("tip radial growth", show(solved.tip_radial_growth, Quantity::Length)),
        ("untwist at the tip", show(solved.untwist, Quantity::Angle)),
        ("peak stress", show(solved.peak_stress, Quantity::Stress) + ", von Mises"),
        ("clear of the root", show(solved.peak_stress_clear_of_root, Quantity::Stress)),
    ];
    let modes = (!frequencies.is_empty()).then(|| ("frequencies", frequencies.join(", ") + " Hz"));
    format!(
        "Solved {} in {}; saved as Structure/{}\n{}",
        counted(solved.elements, "element"),
        counted(solved.load_steps, "load step"),
        solved.zone,
        table(rows.into_iter().chain(modes).map(|(name, value)| [name.into(), value]))
    )
}
