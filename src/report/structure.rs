//! The structural results: figures, their run along the span, and the Campbell diagram.

use super::Subject;
use super::axes::rounded;
use super::chart::Chart;
use super::html::{Html, html, table};
use super::units::Unit;
use crate::Result;
use crate::case::analysis::Analysis;
use crate::units::{INCH, POUND, PSI, Quantity, UnitSystem};

/// The Campbell diagram goes this far beyond the running speed.
const OVERSPEED: f64 = 1.1;
const POINTS: u32 = 44;
const ENGINE_ORDERS: [u32; 14] = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128];

pub(super) fn section(subject: &Subject) -> Result<Html> {
    let solved = Analysis::all(subject.case.root());
    solved
        .map(|solved| solved.map(|(zone, analysis)| draw(zone, &analysis, subject.system)))
        .collect()
}

fn draw(zone: &str, analysis: &Analysis, system: UnitSystem) -> Html {
    let [length, stress, mass] = [Quantity::Length, Quantity::Stress, Quantity::Mass]
        .map(|quantity| Unit::of(system, quantity));
    let show = |value: f64, unit: &str| format!("{} {unit}", rounded(value, 5));
    let frequencies: Vec<String> =
        analysis.frequencies().iter().map(|&it| show(it, "Hz")).collect();
    let rows = [
        ("Speed", format!("{} rpm", rounded(analysis.rpm, 6))),
        ("Pressure and temperature", analysis.loads.clone().unwrap_or("none".into())),
        ("Mass", mass.show(analysis.mass * POUND)),
        ("Tip displacement", length.show(analysis.tip_displacement * INCH)),
        ("Tip radial growth", length.show(analysis.tip_radial_growth * INCH)),
        ("Untwist at the tip", show(analysis.untwist(), "deg")),
        ("Peak von Mises stress", stress.show(analysis.peak_stress * PSI)),
        ("Natural frequencies", frequencies.join(", ")),
    ];
    let rows = rows.into_iter().filter(|row| !row.1.is_empty());
    let along_span = |(column, (name, unit, stored)): (usize, (&str, Unit, f64))| {
        let mut chart =
            Chart::new(&format!("{name} along the span"), &unit.label(name), &length.label("r"));
        chart.line(
            "",
            analysis
                .span
                .iter()
                .map(|row| [row[column] * stored / unit.0, row[0] * INCH / length.0]),
        );
        chart.draw()
    };
    let columns = [
        ("Untwist", Unit(1.0, "deg"), 1.0),
        ("Largest displacement", length, INCH),
        ("Peak stress", stress, PSI),
    ];
    html!(
        "{}{}{}",
        table(["Zone", zone], rows.map(|(name, value)| [name.into(), value])),
        (1..).zip(columns).map(along_span).collect::<Html>(),
        campbell(&analysis.campbell)
    )
}

/// A frequency's square is nearly linear in the speed's (Southwell), so a parabola in those through
/// the nearest solved speeds is close.
fn frequency(solved: &[[f64; 2]], rpm: f64) -> f64 {
    let next = solved.partition_point(|point| point[0] < rpm);
    let near = &solved[next.saturating_sub(1).min(solved.len().saturating_sub(3))..];
    let squares: Vec<[f64; 2]> = near.iter().take(3).map(|point| point.map(|it| it * it)).collect();
    let term = |&[own, value]: &[f64; 2]| {
        let others = squares.iter().filter(|other| other[0] != own);
        value * others.map(|other| (rpm * rpm - other[0]) / (own - other[0])).product::<f64>()
    };
    squares.iter().map(term).sum::<f64>().sqrt()
}

fn campbell(speeds: &[(f64, Vec<f64>)]) -> Html {
    let [_, .., (running, frequencies)] = speeds else { return Html::default() };
    let (fastest, highest) = (OVERSPEED * running, 1.1 * frequencies.last().unwrap_or(&0.0));
    let mut chart = Chart::new("Campbell diagram", "Speed (rpm)", "Frequency (Hz)").large();
    for mode in 0..frequencies.len() {
        let solved: Vec<[f64; 2]> =
            speeds.iter().filter_map(|(rpm, all)| Some([*rpm, *all.get(mode)?])).collect();
        let rpms = (0..=POINTS).map(|at| fastest * f64::from(at) / f64::from(POINTS));
        chart.line(&format!("Mode {}", mode + 1), rpms.map(|rpm| [rpm, frequency(&solved, rpm)]));
    }
    // Each order ends far enough above the last for its label.
    let mut last = 0.0;
    for order in ENGINE_ORDERS {
        let end = f64::from(order) * fastest / 60.0;
        if end < highest && end - last > 0.03 * highest {
            chart.guide(&format!("{order}E"), [[0.0, 0.0], [fastest, end]]);
            last = end;
        }
    }
    chart.guide("running", [[*running, 0.0], [*running, highest]]);
    chart.draw()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn southwell_lines_are_drawn_exactly() {
        let exact = |rpm: f64| (9e4 + 2e-3 * rpm * rpm).sqrt();
        for speeds in [&[0.0, 9000.0][..], &[0.0, 4500.0, 6400.0, 7800.0, 9000.0]] {
            let solved: Vec<_> = speeds.iter().map(|&rpm| [rpm, exact(rpm)]).collect();
            for rpm in [0.0, 3000.0, 7000.0, 9900.0] {
                assert!((frequency(&solved, rpm) - exact(rpm)).abs() < 1e-9);
            }
        }
    }
}
