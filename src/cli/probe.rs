//! `probe`

use std::path::PathBuf;

use serde_json::{Map, Value, json};

use super::dialect::one_of;
use super::output::{figure, table};
use super::quantity::Shown;
use super::{Outcome, Output};
use crate::units::Quantity;
use crate::{Averages, Error, ProbeOptions, Probed, Result, Ring, Station, Weighting};

#[derive(clap::Args)]
#[command(after_help = "With no surface named, the case's inlets and exits are compared.")]
pub(super) struct Arguments {
    /// The case, or any CGNS file
    case: PathBuf,
    /// An index plane, as in 2:i=3 or rotor:imax,j=1..9. Several are taken together
    #[arg(long = "plane", value_name = "BLOCK:i=N")]
    planes: Vec<String>,
    /// A family of boundaries, or one boundary's name
    #[arg(long = "family", value_name = "NAME")]
    families: Vec<String>,
    /// A plane or family that stands for the inlet
    #[arg(long, value_name = "SURFACE")]
    inlet: Vec<String>,
    /// A plane or family that stands for the exit
    #[arg(long, value_name = "SURFACE")]
    exit: Vec<String>,
    /// What means are weighted by
    #[arg(long, default_value = "mass", value_parser = one_of([("mass", Weighting::Mass), ("area", Weighting::Area)]))]
    average: Weighting,
    /// The solution to read [default: the newest]
    #[arg(long, value_name = "NAME", conflicts_with = "step")]
    solution: Option<String>,
    /// The step to read, from 1
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    step: Option<u32>,
    /// Write spanwise profiles as CSV to this file, or with - or no name to stdout
    #[arg(long, visible_alias = "csv", value_name = "FILE", num_args = 0..=1, default_missing_value = "-")]
    profile: Option<PathBuf>,
    /// Print a solved case's wall pressure and friction as CSV, a row for each face
    #[arg(long, conflicts_with_all = ["planes", "families", "inlet", "exit", "profile", "average"])]
    walls: bool,
}

pub(super) fn run(arguments: Arguments, output: &Output) -> Result<Outcome> {
    let Arguments { case, planes, families, inlet, exit, average, solution, step, profile, walls } =
        arguments;
    let case = output.open(&case)?;
    let step = step.map(|step| step as usize - 1);
    if walls {
        return super::walls::print(&case, solution.as_deref(), step, output);
    }
    let options = ProbeOptions {
        surfaces: [planes, families].concat(),
        inlet,
        exit,
        weighting: average,
        solution,
        step,
    };
    let probed = crate::probe(&case, &options)?;
    let system = Shown(probed.dimensional.then(|| output.units(&case)));
    output.warn(&probed.warnings);
    if !probed.dimensional {
        output.warn(&["the solution has no units: figures are in its own numbers, and temperature is the square of the speed of sound".into()]);
    }
    let to_stdout = profile.as_ref().is_some_and(|path| path.as_os_str() == "-");
    if let Some(path) = profile.as_ref().filter(|_| !to_stdout) {
        if crate::convert::solid::is_same_file(path, case.path()) {
            return Err(Error::usage(
                "the profiles would replace the case",
                "give --profile another name",
            ));
        }
        std::fs::write(path, csv(&probed, system))
            .map_err(|cause| Error::io("write it", path, &cause))?;
    }
    output.result(&as_json(&probed, system.for_programs(), profile.is_some()), || match to_stdout {
        true => csv(&probed, system),
        false => for_people(&probed, system),
    })
}

fn stations(probed: &Probed) -> impl Iterator<Item = (&'static str, &Station)> {
    let all = [("surface", &probed.surface), ("inlet", &probed.inlet), ("exit", &probed.exit)];
    all.into_iter().filter_map(|(name, station)| Some((name, station.as_ref()?)))
}

fn figures(mean: &Averages, system: Shown) -> Vec<(&'static str, Quantity, f64)> {
    let mut all = vec![
        ("area", Quantity::Area, mean.area),
        ("mass_flow", Quantity::MassFlow, mean.mass_flow),
        ("corrected_flow", Quantity::MassFlow, mean.corrected_flow),
        ("total_pressure", Quantity::Pressure, mean.total_pressure),
        ("static_pressure", Quantity::Pressure, mean.static_pressure),
        ("total_temperature", Quantity::Temperature, mean.total_temperature),
        ("static_temperature", Quantity::Temperature, mean.static_temperature),
        ("mach", Quantity::Ratio, mean.mach),
        ("relative_mach", Quantity::Ratio, mean.relative_mach),
        ("swirl_angle", Quantity::Angle, mean.swirl_angle),
        ("relative_swirl_angle", Quantity::Angle, mean.relative_swirl_angle),
        ("radial_angle", Quantity::Angle, mean.radial_angle),
        ("angle_towards_y", Quantity::Angle, mean.cartesian_angles[0]),
        ("angle_towards_z", Quantity::Angle, mean.cartesian_angles[1]),
    ];
    all.retain(|figure| system.0.is_some() || figure.0 != "corrected_flow");
    all
}

/// A ring's place and figures, and how it compares with the whole inlet.
fn ring_figures(ring: &Ring, probed: &Probed, system: Shown) -> Vec<(&'static str, Quantity, f64)> {
    let place = [("span", Quantity::Ratio, ring.span), ("position", Quantity::Length, ring.place)];
    let against_inlet = probed.inlet.iter().flat_map(|inlet| {
        let efficiency = ring.mean.efficiency(&inlet.mean).unwrap_or(f64::NAN);
        [
            ("pressure_ratio", Quantity::Ratio, ring.mean.pressure_ratio(&inlet.mean)),
            ("adiabatic_efficiency", Quantity::Ratio, efficiency),
        ]
    });
    place.into_iter().chain(figures(&ring.mean, system)).chain(against_inlet).collect()
}

fn performance(probed: &Probed) -> Vec<(&'static str, Option<f64>)> {
    let (Some(inlet), Some(exit)) = (&probed.inlet, &probed.exit) else { return vec![] };
    vec![
        ("pressure_ratio", Some(exit.mean.pressure_ratio(&inlet.mean))),
        ("temperature_ratio", Some(exit.mean.total_temperature / inlet.mean.total_temperature)),
        ("adiabatic_efficiency", exit.mean.efficiency(&inlet.mean)),
        ("polytropic_efficiency", exit.mean.polytropic_efficiency(&inlet.mean)),
        ("loss_coefficient", exit.mean.loss_coefficient(&inlet.mean)),
    ]
}

fn weighting(station: &Station) -> &'static str {
    if station.mean.weighting == Weighting::Mass { "mass" } else { "area" }
}

fn as_json(probed: &Probed, system: Shown, with_profiles: bool) -> Value {
    let keyed = |figures: Vec<(&str, Quantity, f64)>| -> Map<String, Value> {
        figures
            .into_iter()
            .map(|(name, quantity, value)| (system.key(name, quantity), json!(value)))
            .collect()
    };
    let mut top = Map::from_iter([
        ("solution".into(), json!(probed.solution)),
        ("dimensional".into(), json!(probed.dimensional)),
        ("ending".into(), json!(probed.ending.map(crate::FlowEnding::name))),
        ("speed_rpm".into(), json!(probed.rpm)),
        ("warnings".into(), json!(probed.warnings)),
    ]);
    for (name, station) in stations(probed) {
        let mut object = keyed(figures(&station.mean, system));
        object.insert("average".into(), json!(weighting(station)));
        let rings = station.profile.iter().map(|ring| keyed(ring_figures(ring, probed, system)));
        object.extend(with_profiles.then(|| ("profile".into(), rings.collect())));
        match name {
            "surface" => top.extend(object),
            _ => _ = top.insert(name.into(), object.into()),
        }
    }
    if let Some(inlet) = &probed.inlet {
        top.entry(system.key("mass_flow", Quantity::MassFlow))
            .or_insert(json!(inlet.mean.mass_flow));
    }
    top.extend(performance(probed).into_iter().map(|(name, value)| (name.into(), json!(value))));
    top.into()
}

fn for_people(probed: &Probed, system: Shown) -> String {
    let words = |name: &str| name.replace('_', " ").replace("mach", "Mach number");
    let speed =
        if probed.rpm == 0.0 { String::new() } else { format!(" at {} rpm", figure(probed.rpm)) };
    let mut text = format!("Solution {}{speed}, whole annulus\n", probed.solution);
    for (name, station) in stations(probed) {
        let mean = &station.mean;
        let turns = (mean.mach - mean.relative_mach).abs() > 1e-9;
        let shown = figures(mean, system)
            .into_iter()
            .filter(|figure| turns || !figure.0.starts_with("relative"));
        text += &format!("\nThe {name}, averaged by {}\n", weighting(station));
        text += &table(
            shown.map(|(name, quantity, value)| [words(name), system.show(value, quantity)]),
        );
    }
    let shown = performance(probed)
        .into_iter()
        .filter(|own| own.1.is_some() || own.0 == "adiabatic_efficiency");
    let ratios = table(shown.map(|(name, value)| {
        [words(name), value.map_or("none: the changes show no useful work".into(), figure)]
    }));
    if ratios.is_empty() { text } else { format!("{text}\nFrom inlet to exit\n{ratios}") }
}

/// Only our own words and numbers stand in it, so no text from a case can act as a formula.
fn csv(probed: &Probed, system: Shown) -> String {
    let mut lines = vec![];
    for (name, station) in stations(probed) {
        for ring in &station.profile {
            let figures = ring_figures(ring, probed, system);
            if lines.is_empty() {
                lines.push(figures.iter().fold("station".to_owned(), |line, figure| {
                    format!("{line},{}", system.key(figure.0, figure.1))
                }));
            }
            let cell = |&(_, quantity, value): &(&str, Quantity, f64)| match value.is_finite() {
                true => format!(",{}", system.convert(value, quantity) as f32),
                false => ",".into(),
            };
            lines.push(name.to_owned() + &figures.iter().map(cell).collect::<String>());
        }
    }
    lines.join("\n") + "\n"
}
