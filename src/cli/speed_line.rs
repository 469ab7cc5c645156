//! `speed-line`

use std::path::PathBuf;

use serde_json::{Value, json};

use super::output::{figure, table};
use super::task::{Shaping, Task, point_heads, point_json, point_row};
use super::{Outcome, Output, quantity};
use crate::units::UnitSystem;
use crate::{Error, LinePoint, PointKind, Result, SpeedLine, SpeedLineOptions};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The case file
    case: PathBuf,
    /// The speeds [default: the case's]
    #[arg(long, value_name = "N,N", value_parser = quantity::rpm, value_delimiter = ',', allow_hyphen_values = true)]
    rpm: Vec<f64>,
    /// Speeds in percent of the case's
    #[arg(long, value_name = "P,P", value_delimiter = ',')]
    percent: Vec<f64>,
    /// The percentage by which pressure ratio over flow rises from point to point
    #[arg(long, value_name = "PERCENT", default_value_t = SpeedLineOptions::default().step)]
    step: f64,
    /// The most points on a line
    #[arg(long, value_name = "N", default_value_t = SpeedLineOptions::default().points)]
    points: usize,
    /// Run each line with the shape that the cold blade takes at its speed
    #[arg(long)]
    deflect: bool,
    /// Print the results as CSV, in SI
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    #[command(flatten)]
    shaping: Shaping,
    #[command(flatten)]
    task: Task,
}

pub(super) fn run(arguments: Arguments, output: &Output) -> Result<Outcome> {
    let Arguments { case, rpm, percent, step, points, deflect, csv, shaping, task } = arguments;
    if shaping.is_given() && !deflect {
        return Err(Error::usage(
            "--tolerance, --elements and --iterations are for a deflected blade",
            "add --deflect",
        ));
    }
    let (deflect, task) = (deflect.then(|| shaping.options()), task.start(output)?);
    let mut editor = output.edit_or_read(&case, &task.settings)?;
    let found = crate::speed_line(
        &mut editor,
        &SpeedLineOptions { rpm, percent, step, points, deflect, task },
    )?;
    output.warn(&found.warnings);
    let converged = found.lines.iter().all(|line| line.results().next().is_some());
    let value = json!({
        "converged": converged,
        "design": point_json(&found.design),
        "lines": found.lines.iter().map(line_json).collect::<Vec<_>>(),
        "cycles": found.cycles,
        "warnings": found.warnings,
    });
    let system = output.units(editor.case());
    output.result(&value, || match csv {
        true => as_csv(&found.lines),
        false => found.lines.iter().map(|line| for_people(line, system)).collect(),
    })?;
    Ok(if converged { Outcome::Done } else { Outcome::Unconverged })
}

/// The runs that gave no result, other than those on the way to choke.
fn failures(line: &SpeedLine) -> impl Iterator<Item = &LinePoint> {
    line.runs.iter().filter(|run| {
        matches!(run.kind, PointKind::Stalled | PointKind::Unsteady | PointKind::NoWork)
    })
}

fn line_json(line: &SpeedLine) -> Value {
    let failure = |run: &LinePoint| json!({ "status": run.kind.name(), "throttle": run.throttle, "cycles": run.point.cycles });
    json!({
        "speed_rpm": line.rpm,
        "deflected": line.deflected,
        "stalled": line.runs.iter().any(|run| run.kind == PointKind::Stalled),
        "points": line.results().map(point_json).collect::<Vec<_>>(),
        "left_out": failures(line).map(failure).collect::<Vec<_>>(),
    })
}

fn as_csv(lines: &[SpeedLine]) -> String {
    const KEYS: [&str; 6] = [
        "speed_rpm",
        "exit_pressure_pa",
        "mass_flow_kg_s",
        "corrected_flow_kg_s",
        "pressure_ratio",
        "adiabatic_efficiency",
    ];
    let row = |point: Value| {
        KEYS.map(|key| point[key].as_f64().map(|value| value.to_string()).unwrap_or_default())
            .join(",")
    };
    let rows = lines.iter().flat_map(SpeedLine::results).map(point_json).map(row);
    [KEYS.join(",")].into_iter().chain(rows).collect::<Vec<_>>().join("\n")
}

fn for_people(line: &SpeedLine, system: UnitSystem) -> String {
    let mut runs: Vec<&LinePoint> =
        line.runs.iter().filter(|run| run.kind != PointKind::Search).collect();
    runs.sort_by(|a, b| a.throttle.total_cmp(&b.throttle));
    let row = |run: &LinePoint| match (format!("{:.3}", run.throttle), run.kind) {
        (throttle, PointKind::Result) => point_row(throttle, &run.point, system),
        (throttle, kind) => {
            [throttle, kind.name().into(), String::new(), String::new(), String::new()]
        }
    };
    let rows = table([point_heads("Throttle")].into_iter().chain(runs.into_iter().map(row)));
    format!(
        "At {} rpm{}\n{rows}",
        figure(line.rpm),
        if line.deflected { ", deflected" } else { "" }
    )
}
