//! The convergence history of a flow.

use super::nodes::{descriptor, group, indices, reals, word};
use super::steps;
use crate::Result;
use crate::tree::Node;

const NODE: &str = "GlobalConvergenceHistory";
/// Stands beside another program's history, since a base may have only one.
const BESIDE: &str = "SolverHistory";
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

/// One cycle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Row {
    pub cycle: i64,
    /// The logarithms of the largest residual and of their root mean square.
    pub errors: [f64; 2],
    /// In and out, in lbm/s.
    pub mass_flows: [f64; 2],
    pub pressure_ratio: f64,
    pub efficiency: f64,
    /// The supersonic points, and those with reversed flow.
    pub counts: [i64; 2],
}

#[derive(Clone, Debug, Default)]
pub(crate) struct History {
    /// The lines above the rows of an imported file.
    pub header: Vec<String>,
    pub rows: Vec<Row>,
}

impl Row {
    fn values(&self) -> [f64; 9] {
        let Self {
            errors: [largest, mean],
            mass_flows: [inflow, outflow],
            counts: [fast, reversed],
            ..
        } = *self;
        [
            self.cycle as f64,
            largest,
            mean,
            inflow,
            outflow,
            self.pressure_ratio,
            self.efficiency,
            fast as f64,
            reversed as f64,
        ]
    }

    fn of(row: [f64; 9]) -> Self {
        Self {
            cycle: row[0] as i64,
            errors: [row[1], row[2]],
            mass_flows: [row[3], row[4]],
            pressure_ratio: row[5],
            efficiency: row[6],
            counts: [row[7] as i64, row[8] as i64],
        }
    }
}

impl History {
    /// `None` without rows, as CGNS has no empty arrays.
    pub(crate) fn to_node(&self) -> Option<Node> {
        let rows: Vec<[f64; 9]> = self.rows.iter().map(Row::values).collect();
        let definitions = COLUMNS.map(|(name, meaning)| format!("{name}: {meaning}")).join("\n");
        let column = |(at, (name, _)): (usize, (&str, &str))| {
            reals(name, &rows.iter().map(|row| row[at]).collect::<Vec<_>>())
        };
        let node = Node::new(NODE, "ConvergenceHistory_t")
            .with_data(indices(&[1], &[rows.len()]))
            .with_children([
                descriptor("NormDefinitions", &definitions),
                word("DataClass", "NondimensionalParameter"),
            ])
            .with_children(
                (!self.header.is_empty()).then(|| descriptor(HEADER, &self.header.join("\n"))),
            )
            .with_children(COLUMNS.into_iter().enumerate().map(column));
        (!rows.is_empty()).then_some(node)
    }

    /// It is empty where the base has no history with these columns.
    pub(crate) fn read(base: &Node) -> Result<Self> {
        let Some(node) = base.get(BESIDE).or(base.get(NODE)) else { return Ok(Self::default()) };
        let Some(arrays) =
            COLUMNS.iter().map(|(name, _)| node.get(name)).collect::<Option<Vec<_>>>()
        else {
            return Ok(Self::default());
        };
        let values: Vec<Vec<f64>> = arrays.into_iter().map(Node::numbers).collect::<Result<_>>()?;
        let row = |at: usize| Row::of(std::array::from_fn(|column| values[column][at]));
        let header = node.get(HEADER).map(Node::text).transpose()?.unwrap_or_default();
        let rows = (0..values.iter().map(Vec::len).min().unwrap_or(0)).map(row).collect();
        Ok(Self { header: header.lines().map(str::to_owned).collect(), rows })
    }

    /// The cycle that a base with this history had reached in its first `steps` steps.
    pub(crate) fn cycles_before(&self, base: &Node, steps: usize) -> Result<i64> {
        let stepped = steps::moments(base)?
            .into_iter()
            .take(steps)
            .next_back()
            .and_then(|step| step.iteration);
        Ok(stepped.max(self.rows.last().map(|row| row.cycle)).unwrap_or(0))
    }

    /// Replaces the base's history, and keeps what else its node holds.
    pub(crate) fn store(&self, base: &mut Node) {
        let Some(mut node) = self.to_node() else { return };
        match base.labelled("ConvergenceHistory_t").next() {
            Some(old) if old.get("Cycle").is_none() => node = group(BESIDE, node.children),
            Some(old) => {
                let others: Vec<Node> = old
                    .children
                    .iter()
                    .filter(|child| node.get(&child.name).is_none())
                    .cloned()
                    .collect();
                node.children.extend(others);
            }
            None => {}
        }
        base.put(node);
    }
}
