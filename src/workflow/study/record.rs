//! A study as the case keeps it: every run so far, and the last plan and distributions.

use super::variable::{Place, Plan, Variable};
use crate::Result;
use crate::case::nodes::{descriptor, reals};
use crate::case::{damaged, layout, table};
use crate::tree::Node;
use crate::workflow::rig::OperatingPoint;

use crate::case::layout::STUDY as RECORD;
pub(super) const SAMPLES: std::ops::RangeInclusive<usize> = 1000..=20_000_000;

pub(super) struct Record {
    /// The case's own point, and its values of the variables.
    pub design: (OperatingPoint, Place),
    pub runs: Vec<(OperatingPoint, Place)>,
    pub plan: Plan,
    /// Mean and standard deviation.
    pub normals: Vec<(Variable, [f64; 2])>,
    pub samples: usize,
    pub seed: u64,
}

pub(super) fn find(root: &Node) -> Option<&Node> {
    layout::flow_bases(root).first()?.get(RECORD)
}

pub(super) fn from_row(row: &[f64]) -> (OperatingPoint, Place) {
    let (point, own) = OperatingPoint::from_row(row);
    (point, std::array::from_fn(|at| own[at]))
}

impl Record {
    pub(super) fn read(node: &Node) -> Result<Self> {
        let columns = OperatingPoint::columns_and(&Variable::COLUMNS);
        let lists = |group: &str| -> Result<Plan> {
            let find = |variable: Variable| {
                Some((variable, node.get(group)?.get(Variable::COLUMNS[variable as usize])?))
            };
            Variable::ALL
                .into_iter()
                .filter_map(find)
                .map(|(variable, array)| Ok((variable, array.numbers()?)))
                .collect()
        };
        let broken = |what: &str| damaged(RECORD, format!("{what} cannot be read"));
        let normal = |(variable, values): (Variable, Vec<f64>)| match values[..] {
            [mean, deviation] if deviation > 0.0 && (mean + deviation).is_finite() => {
                Ok((variable, [mean, deviation]))
            }
            _ => Err(broken("Normal")),
        };
        let text =
            |name: &str| node.get(name).and_then(|node| node.text().ok()).unwrap_or_default();
        Ok(Self {
            design: from_row(&table::read_first(node, "Design", &columns)?),
            runs: table::read(node, "Runs", &columns)?.iter().map(|row| from_row(row)).collect(),
            plan: super::variable::plan(&lists("Values")?).map_err(|_| broken("Values"))?,
            normals: lists("Normal")?.into_iter().map(normal).collect::<Result<_>>()?,
            samples: text("Samples")
                .parse()
                .ok()
                .filter(|count| SAMPLES.contains(count))
                .ok_or_else(|| broken("Samples"))?,
            seed: text("Seed").parse().map_err(|_| broken("Seed"))?,
        })
    }

    pub(super) fn write(&self, root: &mut Node, key: &str) {
        let columns = OperatingPoint::columns_and(&Variable::COLUMNS);
        let row = |(point, place): &(OperatingPoint, Place)| point.row_and(place);
        let list = |variable: Variable, values: &[f64]| {
            reals(Variable::COLUMNS[variable as usize], values)
        };
        layout::flow_bases_mut(root)[0].put(table::keyed(RECORD, key).with_children([
            table::to_node("Design", &columns, &[row(&self.design)]),
            table::to_node("Runs", &columns, &self.runs.iter().map(row).collect::<Vec<_>>()),
            table::numbers(
                "Values",
                self.plan.iter().map(|(variable, values)| list(*variable, values)),
            ),
            table::numbers(
                "Normal",
                self.normals.iter().map(|(variable, normal)| list(*variable, normal)),
            ),
            descriptor("Samples", &self.samples.to_string()),
            descriptor("Seed", &self.seed.to_string()),
        ]));
    }

    /// Replaces an earlier run at the same place. The order does not depend on which run ends first.
    pub(super) fn add(&mut self, run: (OperatingPoint, Place)) {
        self.runs.retain(|old| old.1 != run.1);
        self.runs.insert(self.runs.partition_point(|old| old.1 < run.1), run);
    }
}
