//! `solve`, and its subcommand `flow`

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

use serde_json::json;

use super::dialect::one_of;
use super::output::{counted, figure, table};
use super::{Outcome, Output, crash_guard, quantity, ranks};
use crate::units::{Quantity, UnitSystem};
use crate::{FlowModel, FlowOptions, FlowProgress, FlowStart, FlowWatcher, Result, SolvedFlow};

pub(super) const MODELS: [(&str, FlowModel); 5] = [
    ("euler", FlowModel::Euler),
    ("laminar", FlowModel::Laminar),
    ("baldwin-lomax", FlowModel::BaldwinLomax),
    ("spalart-allmaras", FlowModel::SpalartAllmaras),
    ("sst", FlowModel::Sst),
];

#[derive(clap::Subcommand)]
pub(super) enum Arguments {
    /// Solve the steady flow. Ctrl-C saves and stops; the same command goes on
    Flow(Flow),
    /// Solve the blade's deflection, stress and natural frequencies
    Structure(super::structure::Arguments),
}

#[derive(clap::Args)]
pub(super) struct Flow {
    /// The case file
    case: PathBuf,
    /// A solution to start from, or `cold` [default: the solver's newest, else as FREST says]
    #[arg(long, value_name = "NAME")]
    from: Option<String>,
    /// The most cycles of this run [default: FNCMAX]
    #[arg(long, value_name = "N")]
    cycles: Option<usize>,
    /// The multigrid level to solve on: 1 is the grid itself, 2 every second line
    #[arg(long, value_name = "N")]
    level: Option<usize>,
    /// The speed of the rotors
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    rpm: Option<String>,
    /// The exit's static pressure with its unit, as in 110kPa
    #[arg(long, value_name = "P", conflicts_with = "mass_flow")]
    exit_pressure: Option<String>,
    /// The flow to steer the exit pressure to, with its unit, as in 25kg/s
    #[arg(long, value_name = "M")]
    mass_flow: Option<String>,
    /// The equations [default: as the case says]
    #[arg(long, value_parser = one_of(MODELS))]
    model: Option<FlowModel>,
    /// The free stream's Mach number
    #[arg(long)]
    mach: Option<f64>,
    /// The free stream's Reynolds number for each unit of the grid
    #[arg(long)]
    reynolds: Option<f64>,
    /// The far field's angle of attack
    #[arg(long, value_name = "DEGREES", value_parser = quantity::degrees, allow_hyphen_values = true)]
    alpha: Option<f64>,
    /// [default: single, where it gives the same answer]
    #[arg(long, value_parser = one_of([("single", false), ("double", true)]))]
    precision: Option<bool>,
    #[command(flatten)]
    computing: super::Computing,
}

pub(super) fn run(arguments: Arguments, output: &Output) -> Result<Outcome> {
    match arguments {
        Arguments::Flow(arguments) => flow(arguments, output),
        Arguments::Structure(arguments) => super::structure::run(arguments, output),
    }
}

fn flow(arguments: Flow, output: &Output) -> Result<Outcome> {
    let Flow {
        case,
        from,
        cycles,
        level,
        rpm,
        exit_pressure,
        mass_flow,
        model,
        mach,
        reynolds,
        alpha,
        precision,
        mut computing,
    } = arguments;
    ranks::limit_threads(&mut computing);
    let point = [("rpm", rpm), ("exit_pressure", exit_pressure), ("mass_flow", mass_flow)];
    computing
        .settings
        .extend(point.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))));
    let start = from.map_or(FlowStart::Newest, |name| {
        if name == "cold" { FlowStart::Cold } else { FlowStart::Solution(name) }
    });
    let mut options = FlowOptions {
        settings: computing.start()?,
        model,
        mach,
        reynolds,
        alpha,
        start,
        cycles,
        level,
        double_precision: precision,
        ..FlowOptions::default()
    };
    let done = ranks::alone_or_together(
        &case,
        output,
        || output.edit(&case),
        |mut editor, open, team| {
            if let Some(editor) = editor.as_deref_mut() {
                options = crate::workflow::flow::ensure_grid(editor, &options)?;
            }
            team.confirm()?;
            let case = editor.as_ref().map_or_else(open, |editor| Ok(editor.case().clone()))?;
            options.watch = Some(watcher(output, output.units(&case)));
            // Within the pool, so that its threads stay awake between phases.
            rayon::scope(|_| crate::workflow::flow::solve(&case, editor, &options, team))
        },
    );
    let Some((editor, solved)) = done? else { return Ok(Outcome::Done) };
    output.warn(&solved.warnings);
    let system = output.units(editor.case());
    output.result(&as_json(&solved), || for_people(&solved, system))?;
    Ok(if solved.converged { Outcome::Done } else { Outcome::Unconverged })
}

fn watcher(output: &Output, system: UnitSystem) -> FlowWatcher {
    crash_guard::ask_before_ending();
    let status = output.status();
    Arc::new(move |progress: &FlowProgress| {
        status(&|| {
            let [inflow, outflow] =
                progress.mass_flows.map(|flow| system.show(flow, Quantity::MassFlow));
            let left = progress
                .time_left
                .map_or(format!("starting on level {}", progress.level), |left| {
                    format!("about {} left", indicatif::HumanDuration(left))
                });
            format!(
                "cycle {}  residual {:.2e}  in {inflow}  out {outflow}  {left}",
                progress.cycle, progress.residual
            )
        });
        if crash_guard::is_asked_to_end() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    })
}

fn nanoseconds(solved: &SolvedFlow) -> f64 {
    1e9 * solved.seconds / (solved.cells * solved.last.cycle) as f64
}

fn conditions_json(conditions: &crate::FlowConditions) -> serde_json::Value {
    json!({
        "model": conditions.model,
        "gamma": conditions.gamma,
        "gas_constant_j_kg_k": conditions.gas_constant,
        "mach": conditions.mach,
        "alpha_deg": conditions.alpha,
        "reynolds": conditions.reynolds,
        "total_pressure_pa": conditions.total_pressure,
        "total_temperature_k": conditions.total_temperature,
        "speed_rpm": conditions.rpm,
        "plane": conditions.is_plane,
        "assumed": conditions.assumed,
    })
}

fn as_json(solved: &SolvedFlow) -> serde_json::Value {
    json!({
        "solution": solved.solution,
        "started_from": solved.started_from,
        "converged": solved.converged,
        "ending": solved.ending.name(),
        "swings": solved.swings.iter().map(|own| (own.name.to_owned(), json!({ "mean": own.mean, "amplitude": own.amplitude }))).collect::<serde_json::Map<_, _>>(),
        "conditions": conditions_json(&solved.conditions),
        "cycles": solved.last.cycle,
        "level": solved.last.level,
        "cells": solved.cells,
        "residual": solved.last.residual,
        "mass_flow_kg_s": solved.last.mass_flows[0],
        "exit_mass_flow_kg_s": solved.last.mass_flows[1],
        "mixing_plane_mass_flows_kg_s": solved.mixing_flows,
        "added_mass_flow_kg_s": solved.added_flow,
        "pressure_ratio": solved.pressure_ratio,
        "adiabatic_efficiency": solved.adiabatic_efficiency,
        "polytropic_efficiency": solved.polytropic_efficiency,
        "loss_coefficient": solved.loss_coefficient,
        "power_w": solved.power,
        "shaft_torque_n_m": solved.shaft_torque,
        "force_n": solved.force,
        "torque_n_m": solved.torque,
        "lift_coefficient": solved.lift_and_drag.map(|both| both[0]),
        "drag_coefficient": solved.lift_and_drag.map(|both| both[1]),
        "moment_coefficient": solved.moment_coefficient,
        "precision": if solved.double_precision { "double" } else { "single" },
        "ns_per_cell_cycle": nanoseconds(solved),
        "warnings": solved.warnings,
    })
}

fn for_people(solved: &SolvedFlow, system: UnitSystem) -> String {
    let verdict =
        if solved.converged { "Converged in" } else { "Stopped before convergence, after" };
    let start = solved.started_from.as_ref().map_or("a cold start".into(), String::clone);
    let flow = |flow: f64| {
        (solved.lift_and_drag.is_none() && flow != 0.0)
            .then(|| system.show(flow, Quantity::MassFlow))
    };
    let rows = [
        ("residual", Some(format!("{:.2e}", solved.last.residual))),
        ("mass flow in", flow(solved.last.mass_flows[0])),
        ("mass flow out", flow(solved.last.mass_flows[1])),
        (
            if solved.added_flow < 0.0 { "mass flow bled" } else { "mass flow added" },
            (solved.added_flow != 0.0)
                .then(|| system.show(solved.added_flow.abs(), Quantity::MassFlow)),
        ),
        (
            "pressure ratio",
            solved.pressure_ratio.filter(|_| solved.lift_and_drag.is_none()).map(figure),
        ),
        ("adiabatic efficiency", solved.adiabatic_efficiency.map(figure)),
        ("polytropic efficiency", solved.polytropic_efficiency.map(figure)),
        ("loss coefficient", solved.loss_coefficient.map(figure)),
        (
            "shaft torque",
            solved.shaft_torque.map(|torque| system.show(torque.abs(), Quantity::Torque)),
        ),
        (
            if solved.power < Some(0.0) { "power from the flow" } else { "power into the flow" },
            solved.power.map(|power| system.show(power.abs(), Quantity::Power)),
        ),
        ("lift coefficient", solved.lift_and_drag.map(|both| figure(both[0]))),
        ("drag coefficient", solved.lift_and_drag.map(|both| figure(both[1]))),
        ("moment coefficient", solved.moment_coefficient.map(figure)),
        (
            "force on the walls",
            Some(solved.force.map(|part| system.show(part, Quantity::Force)).join(", ")),
        ),
        (
            "speed",
            Some(format!(
                "{:.0} ns for each of {} cells in a cycle",
                nanoseconds(solved),
                solved.cells
            )),
        ),
    ];
    let rows = table(rows.into_iter().filter_map(|(name, value)| Some([name.into(), value?])));
    let advice = if solved.converged { "" } else { "Run the command again to go on." };
    format!(
        "{verdict} {} from {start}; saved as {}\n{rows}{advice}",
        counted(solved.last.cycle, "cycle"),
        solved.solution
    )
}
