//! `hot-to-cold` and `cold-to-warm`

use std::path::PathBuf;

use serde_json::{Value, json};

use super::dialect::one_of;
use super::output::{counted, figure, table};
use super::task::{Shaping, Task, merged, point_heads, point_json, point_row};
use super::{Outcome, Output, quantity};
use crate::units::{POUND, PSI};
use crate::units::{Quantity, UnitSystem};
use crate::{
    ColdToWarmOptions, CouplingStep, Deflection, HotToColdOptions, LoadSource, Result, WarmShape,
};

#[derive(clap::Args)]
pub(super) struct HotToCold {
    /// The case file, which holds a blade and its material
    case: PathBuf,
    /// Where pressure and temperature come from: the design flow, adpac.ansys, or nowhere
    #[arg(long, default_value = "flow", value_parser = one_of([("flow", LoadSource::Flow), ("file", LoadSource::File), ("none", LoadSource::None)]))]
    loads: LoadSource,
    /// By how much the disc's rim has grown in radius when running, as in 0.3mm
    #[arg(long, value_name = "L", value_parser = quantity::metres, allow_hyphen_values = true)]
    disc_growth: Option<f64>,
    /// The same for the casing
    #[arg(long, value_name = "L", value_parser = quantity::metres, allow_hyphen_values = true)]
    casing_growth: Option<f64>,
    #[command(flatten)]
    shaping: Shaping,
    #[command(flatten)]
    task: Task,
}

#[derive(clap::Args)]
pub(super) struct ColdToWarm {
    /// The case file, which holds a blade and its material
    case: PathBuf,
    /// The speed [default: the case's]
    #[arg(long, value_name = "N", value_parser = quantity::rpm, allow_hyphen_values = true)]
    rpm: Option<f64>,
    /// The static pressure at the exit's hub [default: a throttle like the design point's]
    #[arg(long, value_name = "PSI", value_parser = quantity::psi, conflicts_with = "mass_flow")]
    exit_pressure: Option<f64>,
    /// The flow to steer the exit pressure to
    #[arg(long, value_name = "LBM/S", value_parser = quantity::pounds_a_second)]
    mass_flow: Option<f64>,
    #[command(flatten)]
    shaping: Shaping,
    #[command(flatten)]
    task: Task,
}

fn deflection_json(deflection: &Deflection) -> Value {
    let slice =
        |&[radius, untwist]: &[f64; 2]| json!({ "radius_m": radius, "untwist_deg": untwist });
    json!({
        "max_displacement_m": deflection.max_displacement,
        "untwist_deg": deflection.tip_untwist(),
        "tip_gap_m": deflection.tip_gap.map(|gap| gap.mean),
        "least_tip_gap_m": deflection.tip_gap.map(|gap| gap.least),
        "span": deflection.untwist.iter().map(slice).collect::<Vec<_>>(),
    })
}

fn deflection_text(deflection: &Deflection, gap_name: &str, system: UnitSystem) -> String {
    let length = |metres: f64| system.show(metres, Quantity::Length);
    let gap = deflection.tip_gap.map(|gap| {
        let rub = if gap.rubs() { ": a rub" } else { "" };
        [
            gap_name.into(),
            format!("{} on average, {} at least{rub}", length(gap.mean), length(gap.least)),
        ]
    });
    let figures = [
        ["largest displacement".into(), length(deflection.max_displacement)],
        ["untwist at the tip".into(), format!("{:.4} deg", deflection.tip_untwist())],
    ];
    let slice = |&[radius, untwist]: &[f64; 2]| [length(radius), format!("{untwist:.4} deg")];
    let span = [["Radius".into(), "Untwist".into()]]
        .into_iter()
        .chain(deflection.untwist.iter().map(slice));
    format!("{}\n{}", table(figures.into_iter().chain(gap)), table(span))
}

fn verdict(converged: bool, count: usize, noun: &str, miss: f64, system: UnitSystem) -> String {
    let (size, unit) = system.unit(Quantity::Length);
    let start = if converged {
        "Converged in"
    } else {
        "Stopped before convergence (run the command again to go on), after"
    };
    format!("{start} {}, within {:.1e} {unit}", counted(count, noun), miss / size)
}

pub(super) fn hot_to_cold(arguments: HotToCold, output: &Output) -> Result<Outcome> {
    let HotToCold { case, loads, disc_growth, casing_growth, shaping, task } = arguments;
    let has_growth = disc_growth.or(casing_growth).is_some();
    let [disc_growth, casing_growth] = [disc_growth, casing_growth].map(Option::unwrap_or_default);
    let options = HotToColdOptions {
        shape: shaping.options(),
        loads,
        disc_growth,
        casing_growth,
        task: task.start(output)?,
    };
    let mut editor = output.edit_or_read(&case, &options.task.settings)?;
    let (cold, system) = (crate::hot_to_cold(&mut editor, &options)?, output.units(editor.case()));
    output.warn(&cold.warnings);
    let miss = cold.misses.last().copied().unwrap_or_default();
    let converged = cold.converged && cold.design.is_none_or(|point| point.converged);
    let own = json!({
        "converged": converged,
        "iterations": cold.misses.len(),
        "miss_m": miss,
        "speed_rpm": cold.rpm,
        "assembly_tip_gap_m": cold.assembly_gap.map(|gap| gap.mean),
        "least_assembly_tip_gap_m": cold.assembly_gap.map(|gap| gap.least),
        "loads": cold.loads,
        "design": cold.design.as_ref().map(point_json),
        "cycles": cold.cycles,
        "warnings": cold.warnings,
    });
    output.result(&merged(deflection_json(&cold.deflection), own), || {
        let loads = cold
            .loads
            .as_ref()
            .map_or("rotation alone".into(), |source| format!("the loads of {source}"));
        let assembly = cold.assembly_gap.filter(|_| has_growth).map(|gap| {
            let [mean, least] = [gap.mean, gap.least].map(|metres| system.show(metres, Quantity::Length));
            format!("With the disc and the casing cold too, the gap to assemble is {mean} on average, and {least} at least.")
        });
        format!(
            "{}, at {} rpm with {loads}; saved as Blade/Cold\n{}{}",
            verdict(cold.converged, cold.misses.len(), "iteration", miss, system),
            figure(cold.rpm),
            deflection_text(&cold.deflection, "cold tip gap", system),
            assembly.unwrap_or_default()
        )
    })?;
    Ok(if converged { Outcome::Done } else { Outcome::Unconverged })
}

pub(super) fn cold_to_warm(arguments: ColdToWarm, output: &Output) -> Result<Outcome> {
    let ColdToWarm { case, rpm, exit_pressure, mass_flow, shaping, task } = arguments;
    let options = ColdToWarmOptions {
        rpm,
        exit_pressure: exit_pressure.map(|psi| psi * PSI),
        mass_flow: mass_flow.map(|pounds| pounds * POUND),
        shape: shaping.options(),
        task: task.start(output)?,
    };
    let mut editor = output.edit_or_read(&case, &options.task.settings)?;
    let (warm, system) = (crate::cold_to_warm(&mut editor, &options)?, output.units(editor.case()));
    output.warn(&warm.warnings);
    let aim = match (exit_pressure, mass_flow) {
        (Some(_), _) => "the given exit pressure",
        (_, Some(_)) => "the given mass flow",
        _ => "the throttle that keeps the design point's flow and work coefficients",
    };
    output.result(&warm_json(&warm, aim), || {
        let rows = [("design shape", &warm.design_shape), ("warm shape", &warm.point)];
        let rows = rows.map(|(name, point)| point_row(name.into(), point, system));
        format!(
            "{}; saved as Blade/Warm and {}\nAt {} rpm and {aim}:\n{}\n{}",
            verdict(warm.converged, warm.steps.len(), "coupling step", warm.miss, system),
            warm.solution,
            figure(warm.point.rpm),
            table([point_heads("")].into_iter().chain(rows)),
            deflection_text(&warm.deflection, "running tip gap", system)
        )
    })?;
    Ok(if warm.converged { Outcome::Done } else { Outcome::Unconverged })
}

fn warm_json(warm: &WarmShape, aim: &str) -> Value {
    let step = |step: &CouplingStep| {
        merged(
            point_json(&step.point),
            json!({ "change_m": step.change, "relaxation": step.relaxation }),
        )
    };
    let own = json!({
        "converged": warm.converged,
        "operating_point": aim,
        "rub": warm.deflection.tip_gap.is_some_and(|gap| gap.rubs()),
        "miss_m": warm.miss,
        "solution": warm.solution,
        "design_shape": point_json(&warm.design_shape),
        "steps": warm.steps.iter().map(step).collect::<Vec<_>>(),
        "cycles": warm.cycles,
        "warnings": warm.warnings,
    });
    merged(merged(point_json(&warm.point), deflection_json(&warm.deflection)), own)
}
