//! Convergence histories.

use super::chart::Chart;
use super::html::{Html, note};
use super::units::Unit;
use super::{Subject, excuse};
use crate::Result;
use crate::case::layout;
use crate::tree::Node;
use crate::units::{POUND, Quantity};

const MOST_CHARTS: usize = 18;
const COUNTERS: [&str; 4] = ["Cycle", "Iteration", "IterationNumber", "IterationValues"];

/// A title, an axis label, and each line's array and name.
type Group<'a> = (&'a str, &'a str, &'a [(&'a str, &'a str)]);

/// The columns that a case of ours has. Any other array gets a chart of its own.
const GROUPS: [Group; 5] = [
    ("Residual", "log₁₀", &[("Log10MaxError", "Largest"), ("Log10RmsError", "Root mean square")]),
    ("Mass flow", "", &[("MassFlowIn", "Inlet"), ("MassFlowOut", "Exit")]),
    ("Total pressure ratio", "", &[("PressureRatio", "")]),
    ("Adiabatic efficiency", "", &[("AdiabaticEfficiency", "")]),
    ("Points", "", &[("SupersonicPoints", "Supersonic"), ("SeparatedPoints", "Separated")]),
];

pub(super) fn section(subject: &Subject) -> Result<Html> {
    let (mut charts, flow) = (vec![], Unit::of(subject.system, Quantity::MassFlow));
    for base in subject.case.root().labelled("CGNSBase_t") {
        let groups = if layout::is_ours(base) { &GROUPS[..] } else { &[] };
        for owner in [base].into_iter().chain(base.labelled("Zone_t")) {
            for history in owner.labelled("ConvergenceHistory_t") {
                if charts.len() <= MOST_CHARTS {
                    charts.extend(history_charts(owner, history, groups, flow));
                }
            }
        }
    }
    if charts.len() > MOST_CHARTS {
        charts.truncate(MOST_CHARTS);
        charts.push(note(&format!("Only the first {MOST_CHARTS} histories are shown.")));
    }
    Ok(charts.into_iter().collect())
}

fn history_charts(owner: &Node, history: &Node, groups: &[Group], flow: Unit) -> Vec<Html> {
    let counter = COUNTERS.into_iter().find_map(|name| history.get(name));
    let cycles = counter.and_then(|array| array.numbers().ok()).unwrap_or_default();
    let draw = |&(title, label, lines): &Group| -> Result<Html> {
        // Our histories are in lbm/s, as ADPAC's are.
        let is_flow = !groups.is_empty() && lines[0].0 == "MassFlowIn";
        let (label, factor) = if is_flow { (flow.1, POUND / flow.0) } else { (label, 1.0) };
        let title = match owner.label == "Zone_t" {
            true => format!("{}: {title}", owner.name),
            false => title.into(),
        };
        let x_label = counter.map_or("Iteration", |array| &array.name);
        let mut chart = Chart::new(&title, x_label, label);
        for (array, name) in lines.iter().filter_map(|line| Some((history.get(line.0)?, line.1))) {
            let mut values = array.numbers()?;
            // The standard's residuals fall by decades, which a linear axis would hide.
            if array.name.starts_with("RSD") && values.iter().all(|&value| value > 0.0) {
                values.iter_mut().for_each(|value| *value = value.log10());
                chart = Chart::new(&title, x_label, "log₁₀");
            }
            let counts = cycles.len() == values.len();
            let cycle = |at: usize| if counts { cycles[at] } else { at as f64 + 1.0 };
            chart.line(
                name,
                values.iter().enumerate().map(|(at, &value)| [cycle(at), factor * value]),
            );
        }
        Ok(chart.draw())
    };
    let draw = |group: &Group| draw(group).unwrap_or_else(|error| excuse(group.0, &error));
    let present = |group: &&Group| group.2.iter().any(|line| history.get(line.0).is_some());
    let grouped = |name: &str| groups.iter().flat_map(|group| group.2).any(|line| line.0 == name);
    let others = history.labelled("DataArray_t").map(|array| array.name.as_str());
    let others = others.filter(|name| !grouped(name) && !COUNTERS.contains(name));
    let others = others.map(|name| draw(&(name, "", &[(name, "")])));
    groups.iter().filter(present).map(draw).chain(others).take(MOST_CHARTS + 1).collect()
}
