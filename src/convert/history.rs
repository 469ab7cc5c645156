//! The convergence file as `GlobalConvergenceHistory`, and back.

use crate::Result;
use crate::case::nodes::{descriptor, group, indices, reals, word};
use crate::formats::converge::{History, Row};
use crate::tree::Node;

pub(crate) const HISTORY: &str = "GlobalConvergenceHistory";
const HEADER: &str = "Header";

/// Each column's array and its definition.
const COLUMNS: [(&str, &str); 9] = [
    ("Cycle", "the cycle's number"),
    ("Log10MaxError", "log10 of the largest residual"),
    ("Log10RmsError", "log10 of the root mean square residual"),
    ("MassFlowIn", "lbm/s through the inlets, for the whole annulus"),
    ("MassFlowOut", "lbm/s through the exits, for the whole annulus"),
    ("PressureRatio", "total pressure at the exits over that at the inlets"),
    ("AdiabaticEfficiency", "from the inlets to the exits"),
    ("SupersonicPoints", "how many points are supersonic"),
    ("SeparatedPoints", "how many points have reversed flow"),
];

fn columns(row: &Row) -> [f64; 9] {
    let Row { max_error, rms_error, mass_in, mass_out, pressure_ratio, efficiency, .. } = *row;
    let [cycle, supersonic, separated] =
        [row.cycle, row.supersonic, row.separated].map(|count| count as f64);
    [
        cycle,
        max_error,
        rms_error,
        mass_in,
        mass_out,
        pressure_ratio,
        efficiency,
        supersonic,
        separated,
    ]
}

/// `None` for a history without rows, as CGNS has no empty arrays.
pub(crate) fn to_node(history: &History) -> Option<Node> {
    let rows: Vec<[f64; 9]> = history.rows.iter().map(columns).collect();
    let definitions = COLUMNS.map(|(name, meaning)| format!("{name}: {meaning}")).join("\n");
    let column = |(at, (name, _)): (usize, (&str, &str))| {
        reals(name, &rows.iter().map(|row| row[at]).collect::<Vec<_>>())
    };
    let node = Node::new(HISTORY, "ConvergenceHistory_t")
        .with_data(indices(&[1], &[rows.len()]))
        .with_children([
            descriptor("NormDefinitions", &definitions),
            word("DataClass", "NondimensionalParameter"),
        ])
        .with_children(
            (!history.header.is_empty()).then(|| descriptor(HEADER, &history.header.join("\n"))),
        )
        .with_children(COLUMNS.into_iter().enumerate().map(column));
    (!rows.is_empty()).then_some(node)
}

/// `None` where the base has no history with these columns.
pub(crate) fn from_base(base: &Node) -> Result<Option<History>> {
    let Some(node) = base.get(HISTORY) else { return Ok(None) };
    let Some(arrays) = COLUMNS.iter().map(|(name, _)| node.get(name)).collect::<Option<Vec<_>>>()
    else {
        return Ok(None);
    };
    let values: Vec<Vec<f64>> = arrays.into_iter().map(Node::numbers).collect::<Result<_>>()?;
    let row = |at: usize| {
        let [
            cycle,
            max_error,
            rms_error,
            mass_in,
            mass_out,
            pressure_ratio,
            efficiency,
            supersonic,
            separated,
        ] = std::array::from_fn(|column| values[column][at]);
        let [cycle, supersonic, separated] =
            [cycle, supersonic, separated].map(|count| count as i64);
        Row {
            cycle,
            max_error,
            rms_error,
            mass_in,
            mass_out,
            pressure_ratio,
            efficiency,
            supersonic,
            separated,
        }
    };
    let header = node.get(HEADER).map(Node::text).transpose()?.unwrap_or_default();
    let rows = (0..values.iter().map(Vec::len).min().unwrap_or(0)).map(row).collect();
    Ok(Some(History { header: header.lines().map(str::to_owned).collect(), rows }))
}

/// Replaces the base's history, and keeps what else its node holds.
pub(crate) fn store(base: &mut Node, history: &History) {
    let Some(mut node) = to_node(history) else { return };
    match base.labelled("ConvergenceHistory_t").next() {
        // A base may have only one, and another program's stays as it is.
        Some(old) if old.get("Cycle").is_none() => node = group("SolverHistory", node.children),
        Some(old) => node.children.extend(
            old.children
                .iter()
                .filter(|child| node.get(&child.name).is_none())
                .cloned()
                .collect::<Vec<_>>(),
        ),
        None => {}
    }
    base.put(node);
}
