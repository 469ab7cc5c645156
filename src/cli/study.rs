//! `study`

use std::path::PathBuf;

use serde_json::{Map, Value, json};

use super::output::{counted, table};
use super::task::{Task, merged, point_heads, point_json, point_row};
use super::{Outcome, Output, quantity, ranks};
use crate::units::{Quantity, UnitSystem};
use crate::workflow::study::study_together;
use crate::{
    Figure, Percentile, Response, Result, Scatter, Studied, StudyOptions, StudyRun, Variable,
};

#[derive(clap::Args)]
#[command(
    after_help = "Variables: tip_gap in inches; stagger as a change in degrees; thickness as a factor; rpm; exit_pressure in psi. A value may carry another unit, as in 0.4mm."
)]
pub(super) struct Arguments {
    /// The case file
    case: PathBuf,
    /// A variable and the values to run; may be repeated [default: the last study's]
    #[arg(long, value_name = "NAME=A,B,C", value_parser = values)]
    vary: Vec<(Variable, Vec<f64>)>,
    /// A variable's normal distribution; may be repeated
    #[arg(long, value_name = "NAME=MEAN,SD", value_parser = normal)]
    normal: Vec<(Variable, [f64; 2])>,
    /// The number of Monte Carlo samples
    #[arg(long, value_name = "N", default_value_t = StudyOptions::default().samples)]
    samples: usize,
    /// The seed of those samples
    #[arg(long, value_name = "N", default_value_t = StudyOptions::default().seed)]
    seed: u64,
    #[command(flatten)]
    task: Task,
}

fn values(text: &str) -> Result<(Variable, Vec<f64>), String> {
    let (name, list) =
        text.split_once('=').ok_or("expected a name and numbers, as in tip_gap=0.01,0.02")?;
    let name = name.trim().to_lowercase().replace('-', "_");
    let variable = Variable::ALL.into_iter().find(|variable| variable.name() == name);
    let variable = variable.ok_or_else(|| {
        format!("expected one of {}", Variable::ALL.map(Variable::name).join(", "))
    })?;
    let number = |part: &str| quantity::parse(part, variable.unit().0, variable.unit().1);
    Ok((variable, list.split(',').map(number).collect::<Result<_, _>>()?))
}

fn normal(text: &str) -> Result<(Variable, [f64; 2]), String> {
    let (variable, numbers) = values(text)?;
    Ok((variable, numbers.try_into().map_err(|_| "expected a mean and a standard deviation")?))
}

pub(super) fn run(arguments: Arguments, output: &Output) -> Result<Outcome> {
    let Arguments { case, vary, normal, samples, seed, mut task } = arguments;
    ranks::limit_threads(&mut task.computing);
    let options = StudyOptions { vary, normal, samples, seed, task: task.start(output)? };
    let edit = || output.edit_or_read(&case, &options.task.settings);
    let done = ranks::alone_or_together(&case, output, edit, |editor, open, team| {
        study_together(editor, open, &options, team)
    });
    let Some((editor, studied)) = done? else { return Ok(Outcome::Done) };
    output.warn(&studied.warnings);
    let system = output.units(editor.case());
    output.result(&as_json(&studied), || for_people(&studied, system))?;
    Ok(if studied.converged { Outcome::Done } else { Outcome::Unconverged })
}

/// An object with a key for each variable. `power` is that of the variable's unit in the values.
fn by_variable(studied: &Studied, values: &[f64], power: i32) -> Value {
    let entry = |(variable, value): (&Variable, &f64)| {
        let (key, size) = variable.in_si();
        (if power == 0 { variable.name() } else { key }.to_owned(), json!(value * size.powi(power)))
    };
    studied.variables.iter().zip(values).map(entry).collect::<Map<_, _>>().into()
}

fn as_json(studied: &Studied) -> Value {
    let run = |run: &StudyRun| merged(point_json(&run.point), by_variable(studied, &run.values, 1));
    let percentile = |at: &Percentile| json!({ "percent": at.percent, "form": at.form, "monte_carlo": at.monte_carlo, "sampling_error": at.sampling_error });
    let scatter = |scatter: &Scatter| {
        json!({
            "mean": scatter.mean,
            "standard_deviation": scatter.standard_deviation,
            "percentiles": scatter.percentiles.iter().map(percentile).collect::<Vec<_>>(),
            "shares": by_variable(studied, &scatter.shares, 0),
        })
    };
    let response = |response: &Response| {
        let key =
            ["adiabatic_efficiency", "pressure_ratio", "mass_flow_kg_s"][response.figure as usize];
        let value = json!({
            "nominal": response.nominal,
            "slope_per": by_variable(studied, &response.slopes, -1),
            "rms_residual": response.residual,
            "prediction_error": response.prediction_error,
            "distribution": response.scatter.as_ref().map(scatter),
        });
        (key.to_owned(), value)
    };
    json!({
        "converged": studied.converged,
        "design": point_json(&studied.design),
        "operating_line_s_kg": studied.operating_line,
        "centre": by_variable(studied, &studied.centre, 1),
        "runs": studied.runs.iter().map(run).collect::<Vec<_>>(),
        "new_runs": studied.new_runs,
        "responses": studied.responses.iter().map(response).collect::<Map<_, _>>(),
        "warnings": studied.warnings,
    })
}

fn for_people(studied: &Studied, system: UnitSystem) -> String {
    let names = studied.labels(system);
    let row = |run: &StudyRun| {
        let mark = if run.point.converged { "" } else { " (unconverged)" };
        point_row(format!("{}{mark}", studied.show_values(&run.values, system)), &run.point, system)
    };
    let place = match studied.operating_line {
        Some(_) => "where they cross the operating line through the design point",
        None => "at their own exit pressures",
    };
    let responses: String =
        studied.responses.iter().map(|response| response_text(studied, response, system)).collect();
    format!(
        "{}, {} of them new, {place}\n{}{responses}",
        counted(studied.runs.len(), "run"),
        studied.new_runs,
        table([point_heads(&names)].into_iter().chain(studied.runs.iter().map(row)))
    )
}

fn response_text(studied: &Studied, response: &Response, system: UnitSystem) -> String {
    let quantity =
        if response.figure == Figure::MassFlow { Quantity::MassFlow } else { Quantity::Ratio };
    let show = |value: f64| system.show(value, quantity);
    let small = |value: f64| format!("{:.1e}", system.convert(value, quantity));
    let error = response.prediction_error.map_or("unknown".into(), |error| {
        format!("{} at the runs, {} at a run left out", small(response.residual), small(error))
    });
    let slope = |(at, variable): (usize, &Variable)| {
        let share = response
            .scatter
            .as_ref()
            .map(|all| format!("; {:.0}% of the variance", 100.0 * all.shares[at]));
        [
            format!("slope by {}", variable.label(system)),
            format!(
                "{}{}",
                show(response.slopes[at] / variable.size_in(system)),
                share.unwrap_or_default()
            ),
        ]
    };
    let mut rows =
        vec![["at the centre".into(), show(response.nominal)], ["error of the fit".into(), error]];
    rows.extend(studied.variables.iter().enumerate().map(slope));
    let mut percentiles = vec![];
    if let Some(scatter) = &response.scatter {
        rows.push([
            "mean, deviation".into(),
            format!("{}, {}", show(scatter.mean), show(scatter.standard_deviation)),
        ]);
        let row = |at: &Percentile| {
            [
                format!("{}%", at.percent),
                show(at.form),
                show(at.monte_carlo),
                small(at.sampling_error),
            ]
        };
        percentiles.push(["Percentile", "FORM", "Monte Carlo", "Sampling error"].map(String::from));
        percentiles.extend(scatter.percentiles.iter().map(row));
    }
    format!("\nThe {}\n{}{}", response.figure.name(), table(rows), table(percentiles))
}
