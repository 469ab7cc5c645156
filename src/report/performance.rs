//! The results of the workflows: cold and warm shapes, speed lines and studies.

use super::Subject;
use super::chart::Chart;
use super::html::{Html, note, table};
use super::units::Unit;

use crate::units::{Quantity, UnitSystem};
use crate::workflow::{shapes, speed_line, study};
use crate::{Deflection, Figure, OperatingPoint, PointKind, Response, Result, Studied};

const CURVE_POINTS: usize = 40;

/// Of mass flow and of pressure.
fn flow_units(subject: &Subject) -> [Unit; 2] {
    [Quantity::MassFlow, Quantity::Pressure].map(|quantity| Unit::of(subject.system, quantity))
}

fn points_table(
    first: &str,
    rows: Vec<(String, &OperatingPoint)>,
    [flow, pressure]: [Unit; 2],
) -> Html {
    let row = |(name, point): (String, &OperatingPoint)| {
        let efficiency =
            point.adiabatic_efficiency.map(|value| format!("{value:.4}")).unwrap_or_default();
        [
            name,
            pressure.show(point.exit_pressure),
            flow.show(point.mass_flow),
            format!("{:.4}", point.pressure_ratio),
            efficiency,
        ]
    };
    table(
        [first, "Exit pressure", "Mass flow", "Pressure ratio", "Efficiency"],
        rows.into_iter().map(row),
    )
}

pub(super) fn shapes(subject: &Subject) -> Result<Html> {
    let (cold, warm) = shapes::stored(subject.case.root())?;
    let mut found: Vec<(String, &Deflection, Vec<f64>)> = vec![];
    found.extend(cold.as_ref().map(|cold| {
        (format!("Hot to cold, {:.0} rpm", cold.rpm), &cold.deflection, cold.misses.clone())
    }));
    found.extend(warm.as_ref().map(|warm| {
        let misses = warm.steps.iter().map(|step| step.change).chain([warm.miss]).collect();
        (format!("Cold to warm, {:.0} rpm", warm.point.rpm), &warm.deflection, misses)
    }));
    if found.is_empty() {
        return Ok(Html::default());
    }
    let length = Unit::of(subject.system, Quantity::Length);
    let mut twist = Chart::new("Untwist from the cold shape", "untwist (deg)", &length.label("r"));
    let mut course = Chart::new("What the shape misses by", "Iteration", &length.label("log₁₀"));
    for (name, deflection, misses) in &found {
        twist.line(
            name,
            deflection.untwist.iter().map(|&[radius, angle]| [angle, radius / length.0]),
        );
        course.line(
            name,
            (1..).zip(misses).map(|(count, miss)| [count.into(), (miss / length.0).log10()]),
        );
    }
    let row = |(name, deflection, _): &(String, &Deflection, Vec<f64>)| {
        let gap = deflection.tip_gap.map(|gap| {
            format!(
                "{}, {}{}",
                length.show(gap.mean),
                length.show(gap.least),
                if gap.rubs() { ": a rub" } else { "" }
            )
        });
        let untwist = format!("{:.3} deg", deflection.tip_untwist());
        [name.clone(), length.show(deflection.max_displacement), untwist, gap.unwrap_or_default()]
    };
    let mut all = table(
        ["", "Largest displacement", "Tip untwist", "Mean and least gap of the shape found"],
        found.iter().map(row),
    );
    if let Some(warm) = &warm {
        let rows =
            vec![("Design shape".into(), &warm.design_shape), ("Warm shape".into(), &warm.point)];
        all += points_table(&format!("At {:.0} rpm", warm.point.rpm), rows, flow_units(subject));
    }
    if cold.as_ref().is_some_and(|cold| !cold.converged)
        || warm.as_ref().is_some_and(|warm| !warm.converged)
    {
        all += note("The iteration has not converged.");
    }
    Ok(Html::from_iter([all, twist.draw(), course.draw()]))
}

pub(super) fn map(subject: &Subject) -> Result<Html> {
    let (lines, units) = (speed_line::stored(subject.case.root())?, flow_units(subject));
    if lines.is_empty() {
        return Ok(Html::default());
    }
    let name = |line: &crate::SpeedLine| {
        format!("{:.0} rpm{}", line.rpm, if line.deflected { ", deflected" } else { "" })
    };
    let draw = |(figure, title): (Figure, &str)| {
        let mut chart = Chart::new(title, &units[0].label("corrected flow"), "").with_marks();
        for line in &lines {
            chart.line(
                &name(line),
                line.results().filter_map(|point| {
                    Some([point.corrected_flow / units[0].0, figure.of(point)?])
                }),
            );
        }
        chart.draw()
    };
    let charts = [
        (Figure::PressureRatio, "Total pressure ratio"),
        (Figure::AdiabaticEfficiency, "Adiabatic efficiency"),
    ];
    let mut all: Html = charts.map(draw).into_iter().collect();
    let rows = lines.iter().flat_map(|line| line.results().map(|point| (name(line), point)));
    all += points_table("Line", rows.collect(), units);
    for line in
        lines.iter().filter(|line| line.runs.iter().any(|run| run.kind == PointKind::Stalled))
    {
        all += note(&format!("The line at {} ends at stall.", name(line)));
    }
    Ok(all)
}

pub(super) fn study(subject: &Subject) -> Result<Html> {
    let Some(studied) = study::stored(subject.case.root())? else { return Ok(Html::default()) };
    let units = flow_units(subject);
    let (system, names) = (subject.system, studied.labels(subject.system));
    let sound = studied.runs.iter().filter(|run| run.point.converged);
    let mut all = points_table(
        &names,
        sound.map(|run| (studied.show_values(&run.values, system), &run.point)).collect(),
        units,
    );
    let unit = |response: &Response| {
        if response.figure == Figure::MassFlow { units[0] } else { Unit(1.0, "") }
    };
    for response in &studied.responses {
        all += (0..studied.variables.len())
            .map(|at| section(&studied, response, at, unit(response), system))
            .collect();
    }
    let mut rows = vec![];
    for (response, scatter) in
        studied.responses.iter().filter_map(|it| Some((it, it.scatter.as_ref()?)))
    {
        let (unit, name) = (unit(response), response.figure.name());
        let mut chart =
            Chart::new(&format!("Distribution of {name}"), &unit.label(name), "percent below")
                .with_marks();
        chart.line("FORM", scatter.percentiles.iter().map(|at| [at.form / unit.0, at.percent]));
        chart.line(
            "Monte Carlo",
            scatter.percentiles.iter().map(|at| [at.monte_carlo / unit.0, at.percent]),
        );
        all += chart.draw();
        let shares = studied.variables.iter().zip(&scatter.shares);
        let shares: Vec<String> = shares
            .map(|(variable, share)| format!("{} {:.0}%", variable.name(), 100.0 * share))
            .collect();
        let error = response.prediction_error.map_or("unknown".into(), |error| unit.show(error));
        rows.push([
            name.into(),
            unit.show(scatter.mean),
            unit.show(scatter.standard_deviation),
            error,
            shares.join(", "),
        ]);
    }
    all += table(
        ["", "Mean", "Standard deviation", "Error of the fit", "Shares of the variance"],
        rows,
    );
    all += studied.warnings.iter().map(|warning| note(&format!("Warning: {warning}."))).collect();
    Ok(all)
}

/// The surface along one variable through the centre, and the runs with the others' effect taken out.
fn section(
    studied: &Studied,
    response: &Response,
    at: usize,
    unit: Unit,
    system: UnitSystem,
) -> Html {
    let fitted = |value: f64| {
        let mut place = studied.centre.clone();
        place[at] = value;
        response.surface.at(&place)
    };
    let runs = studied.runs.iter().filter(|run| run.point.converged).filter_map(|run| {
        let miss = response.figure.of(&run.point)? - response.surface.at(&run.values);
        Some([run.values[at], (fitted(run.values[at]) + miss) / unit.0])
    });
    let runs: Vec<[f64; 2]> = runs.collect();
    let [low, high] =
        [f64::min, f64::max].map(|pick| runs.iter().map(|run| run[0]).fold(f64::NAN, pick));
    if low == high {
        return Html::default();
    }
    let (variable, name) = (studied.variables[at], response.figure.name());
    let mut chart =
        Chart::new(&format!("The {name} by {}", variable.name()), &variable.label(system), unit.1);
    let size = variable.size_in(system);
    let along =
        (0..=CURVE_POINTS).map(|step| low + (high - low) * step as f64 / CURVE_POINTS as f64);
    chart.line("Response surface", along.map(|value| [value * size, fitted(value) / unit.0]));
    chart.dots("Runs", runs.into_iter().map(|[value, figure]| [value * size, figure]).collect());
    chart.draw()
}
