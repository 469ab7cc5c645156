//! `info`

use std::path::PathBuf;

use super::output::{counted, figure, short_table, table};
use super::{Outcome, Output};
use crate::Result;
use crate::case::summary::{
    BaseSummary, FileSummary, SolutionSummary, StepSummary, Summary, ZoneSummary,
};
use crate::grid::MachineAxis;
use crate::grid::show_size;
use crate::units::{Quantity, RPM, UnitSystem, length_unit};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The case file
    case: PathBuf,
}

pub(super) fn run(arguments: Arguments, output: &Output) -> Result<Outcome> {
    let case = output.open(&arguments.case)?;
    let (summary, system) = (case.summary()?, output.units(&case));
    output.result(&summary, || {
        let mut text = format!("{}{}\n", arguments.case.display(), headline(&summary));
        text += &table(facts(&summary, system, crate::tree::is_adf(&arguments.case)));
        text += &bases(&summary.bases, &summary.machine_axis, system);
        text + &section("Archived files", summary.files.iter().map(file))
    })
}

/// The flow grid in a line, after a colon; nothing if there is none.
pub(super) fn headline(summary: &Summary) -> String {
    let counts = [
        (summary.blocks, "block"),
        (summary.points, "point"),
        (summary.connections, "block-to-block connection"),
        (summary.periodic_connections, "periodic connection"),
        (summary.interfaces, "interface side"),
    ];
    let parts: Vec<String> = counts
        .iter()
        .filter(|count| count.0 > 0)
        .map(|&(count, noun)| counted(count, noun))
        .collect();
    if parts.is_empty() { String::new() } else { format!(": {}", parts.join(", ")) }
}

fn facts(summary: &Summary, system: UnitSystem, is_adf: bool) -> Vec<[String; 2]> {
    let length = summary.length_unit_m.map(|metres| {
        length_unit(metres).map_or_else(
            || format!("units of {}", system.show(metres, Quantity::Length)),
            |unit| unit[1].into(),
        )
    });
    let format = summary.cgns_version.map(|version| match summary.layout_version {
        Some(layout) => format!("CGNS {version}, case layout {layout}"),
        None if is_adf => format!("CGNS {version} in ADF, from another program"),
        None => format!("CGNS {version}, from another program"),
    });
    let rows = [
        ("Format", format),
        ("Lengths", length),
        ("Reference", summary.reference.as_ref().map(|state| state.show(system))),
        ("Gas", summary.reference.as_ref().map(|state| state.show_gas(system))),
        ("Blade", summary.blade.as_ref().map(|blade| blade.show(system))),
        ("Structure", summary.structure.as_ref().map(|structure| structure.show(system))),
    ];
    rows.into_iter()
        .filter_map(|(name, text)| Some([name.into(), text.filter(|text| !text.is_empty())?]))
        .collect()
}

fn section<const N: usize>(title: &str, rows: impl Iterator<Item = [String; N]>) -> String {
    let rows = short_table(rows);
    if rows.is_empty() { rows } else { format!("\n{title}\n{rows}") }
}

/// Some programs write a base for each time step; those that look like the one before share its text.
fn bases(bases: &[BaseSummary], axis: &MachineAxis, system: UnitSystem) -> String {
    let base = |one: &BaseSummary| base(one, axis, system);
    let unnamed = |one: &BaseSummary| {
        let zones =
            one.zones.iter().map(|own| ZoneSummary { block: None, ..own.clone() }).collect();
        base(&BaseSummary { name: String::new(), zones, ..one.clone() })
    };
    let run = |run: &[BaseSummary]| {
        let others: Vec<&str> = run[1..].iter().map(|other| other.name.as_str()).collect();
        match others.is_empty() {
            true => base(&run[0]),
            false => {
                let count = counted(others.len(), "more base");
                format!("{}\nThe same holds for {count}: {}\n", base(&run[0]), others.join(", "))
            }
        }
    };
    bases.chunk_by(|a, b| !a.zones.is_empty() && unnamed(a) == unnamed(b)).map(run).collect()
}

fn base(base: &BaseSummary, axis: &MachineAxis, system: UnitSystem) -> String {
    let equations = if base.equations.is_empty() {
        String::new()
    } else {
        format!(" ({})", base.equations.join(", "))
    };
    let history = base.history_cycles.map(|cycles| {
        format!(
            "\n{} has a convergence history of {}\n",
            base.name,
            counted(cycles.max(0) as usize, "row")
        )
    });
    let mut zones: Vec<&ZoneSummary> = base.zones.iter().collect();
    zones.sort_by_key(|own| own.block.unwrap_or(usize::MAX));
    [
        section(
            &format!("Zones of {}{equations}", base.name),
            zones.into_iter().map(|own| zone(own, axis)),
        ),
        section(
            "Boundaries",
            base.boundaries.iter().map(|(name, count)| [name.clone(), count.to_string()]),
        ),
        section("Solutions", base.solutions.iter().map(|own| solution(own, system))),
        section("Steps", (1..).zip(&base.steps).map(step)),
        history.unwrap_or_default(),
    ]
    .concat()
}

fn zone(zone: &ZoneSummary, axis: &MachineAxis) -> [String; 3] {
    let size = match zone.structured {
        true => show_size(&zone.size),
        false => format!(
            "unstructured, {}, {}",
            counted(zone.points, "point"),
            counted(zone.cells, "cell")
        ),
    };
    let angles = zone
        .periodic_angles_rad
        .iter()
        .map(|angle| format!("periodic over {} degrees", figure(angle.to_degrees())));
    let speed = zone
        .rotation_rate_rad_s
        .filter(|&rate| rate != 0.0)
        .map(|rate| format!("{} rpm about {axis}", figure(rate / RPM)));
    let number = zone.block.map(|number| format!("{number}: ")).unwrap_or_default();
    [number + &zone.name, size, angles.chain(speed).collect::<Vec<_>>().join(", ")]
}

fn solution(solution: &SolutionSummary, system: UnitSystem) -> [String; 4] {
    let level =
        if solution.level > 1 { format!(", level {}", solution.level) } else { String::new() };
    [
        solution.name.clone(),
        format!("{}{level}", solution.location),
        solution.show_point(system),
        solution.fields.join(" "),
    ]
}

fn step((number, step): (usize, &StepSummary)) -> [String; 3] {
    let moment = [
        step.iteration.map(|cycle| format!("iteration {cycle}")),
        step.time.map(|time| format!("time {}", figure(time))),
    ];
    let join =
        |parts: [Option<String>; 2]| parts.into_iter().flatten().collect::<Vec<_>>().join(", ");
    [number.to_string(), join(moment), join([step.solution.clone(), step.grid.clone()])]
}

fn file(file: &FileSummary) -> [String; 4] {
    let exact = if file.exact { "" } else { "; its numbers, not its text" };
    [
        file.path.clone(),
        file.role.clone(),
        format!("{} bytes", file.size_bytes),
        format!("{}{exact}", file.dialect.as_deref().unwrap_or_default()),
    ]
}
