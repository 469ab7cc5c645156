//! The rows of a machine. The first has the bases `Blade` and `Structure`, the second `Blade2` and
//! `Structure2`, and so on.
//!
//! All that works on one blade reads the first two names. To work on another row, [`choose`] exchanges
//! the names in memory; a file always has them in order.

use super::quantity::{self, INCH};
use super::{BLADE, Part, STRUCTURE, Shape};
use crate::case::{nodes, table};
use crate::tree::Node;
use crate::{Error, Result};

const ROW: &str = "Row";
const WAITING: &str = "WaitingSettings";
const AEROFOIL: &str = "Aerofoil";

/// What a row has beside its shapes and conditions.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Row {
    pub name: String,
    /// Between hub and blade, in inches.
    pub hub_gap: f64,
    /// The sign of the conditions' rpm if the row is a rotor. A row from blade_data.dat has none, since
    /// its speed has its own.
    pub sense: Option<f64>,
    /// Whether its files were in metres or their parts.
    pub is_metric: bool,
}

impl Row {
    pub fn read(root: &Node) -> Result<Self> {
        let Some(node) = root.get(BLADE).and_then(|base| base.get(ROW)) else {
            return Ok(Self::default());
        };
        Ok(Self {
            name: node.get("Name").map(Node::text).transpose()?.unwrap_or_default(),
            hub_gap: quantity::read_scalar(node, "HubGap")?.unwrap_or(0.0),
            sense: quantity::read_scalar(node, "RotorSense")?,
            is_metric: quantity::read_scalar(node, "CameInSI")? == Some(1.0),
        })
    }

    pub fn write(&self, root: &mut Node, number: usize) {
        let plain = |name: &str, value: f64| quantity::Unit::Ratio.array(name, &[value]);
        let node = nodes::group(
            ROW,
            [
                plain("Number", number as f64),
                INCH.array("HubGap", &[self.hub_gap]),
                plain("CameInSI", self.is_metric.into()),
            ],
        )
        .with_children((!self.name.is_empty()).then(|| nodes::descriptor("Name", &self.name)))
        .with_children(self.sense.map(|sense| plain("RotorSense", sense)));
        root.ensure(BLADE, "CGNSBase_t").put(node);
    }
}

pub(crate) fn base_name(stem: &str, number: usize) -> String {
    if number == 1 { stem.into() } else { format!("{stem}{number}") }
}

/// The number of rows; 1 also without a blade.
pub(crate) fn count(root: &Node) -> usize {
    let has = |number: &usize| {
        root.get(&base_name(BLADE, *number)).is_some_and(|base| base.get(ROW).is_some())
    };
    1 + (2..).take_while(has).count()
}

/// The row that has the first names, from 1.
pub(crate) fn chosen(root: &Node) -> usize {
    let number =
        root.get(BLADE).and_then(|base| quantity::read_scalar(base.get(ROW)?, "Number").ok()?);
    (number.unwrap_or(1.0) as usize).clamp(1, count(root))
}

pub(crate) fn choose(root: &mut Node, number: usize) {
    for other in [chosen(root), number].into_iter().filter(|&other| other > 1) {
        for stem in [BLADE, STRUCTURE] {
            let names = [stem.to_owned(), base_name(stem, other)];
            for base in &mut root.children {
                base.name = names
                    .iter()
                    .position(|own| *own == base.name)
                    .map_or(base.name.clone(), |at| names[1 - at].clone());
            }
        }
    }
}

pub(crate) fn view(root: &Node, number: usize) -> Node {
    let mut root = root.clone();
    choose(&mut root, number);
    root
}

/// Changes the case with another row chosen.
pub(crate) fn within<T>(root: &mut Node, number: usize, change: impl FnOnce(&mut Node) -> T) -> T {
    let before = chosen(root);
    choose(root, number);
    let done = change(root);
    choose(root, before);
    done
}

/// By its number from the inlet, or its name.
pub(crate) fn find(root: &Node, wanted: &str) -> Result<usize> {
    let names: Vec<String> = (1..=count(root))
        .map(|number| Ok(Row::read(&view(root, number))?.name))
        .collect::<Result<_>>()?;
    let numbered = wanted.parse().ok().filter(|number| (1..=names.len()).contains(number));
    numbered
        .or(names.iter().position(|own| own.eq_ignore_ascii_case(wanted)).map(|at| at + 1))
        .ok_or_else(|| {
            let known: Vec<String> = (1..)
                .zip(&names)
                .map(|(number, name)| {
                    if name.is_empty() { number.to_string() } else { format!("{number} ({name})") }
                })
                .collect();
            Error::usage(
                format!("the case has no blade row {wanted:?}"),
                format!("choose among {}", known.join(", ")),
            )
        })
}

fn splitter_name(number: usize) -> String {
    format!("Splitter{number}")
}

pub(crate) fn splitters(root: &Node) -> Result<Vec<Shape>> {
    (1..)
        .map_while(|number| root.get(BLADE)?.get(&splitter_name(number)))
        .map(Shape::from_node)
        .collect()
}

pub(crate) fn write_splitters(root: &mut Node, shapes: &[Shape]) {
    (1..).zip(shapes).for_each(|(number, own)| {
        root.ensure(BLADE, "CGNSBase_t").put(own.to_node(&splitter_name(number)))
    });
}

/// The outline of the case's aerofoil, along x from 0 to 1.
pub(crate) fn aerofoil(root: &Node) -> Result<Option<Vec<[f64; 2]>>> {
    let base = root.get(BLADE).filter(|base| base.get(AEROFOIL).is_some());
    base.map(|base| {
        Ok(table::read(base, AEROFOIL, &["X", "Y"])?.iter().map(|row| [row[0], row[1]]).collect())
    })
    .transpose()
}

pub(crate) fn aerofoil_base(title: &str, points: &[[f64; 2]]) -> Node {
    let title = (!title.is_empty()).then(|| nodes::descriptor("Title", title));
    let mut root = Node::root().with_children([super::empty_base(BLADE)
        .with_children([table::to_node(AEROFOIL, &["X", "Y"], points).with_children(title)])]);
    Row { is_metric: true, ..Row::default() }.write(&mut root, 1);
    root.children.remove(0)
}

/// The settings that wait for the boundaries of a grid.
pub(crate) fn waiting(root: &Node) -> Vec<(String, String)> {
    let text = view(root, 1)
        .get(BLADE)
        .and_then(|base| base.get(WAITING)?.text().ok())
        .unwrap_or_default();
    text.lines()
        .filter_map(|line| line.split_once(" = "))
        .map(|(key, value)| (key.into(), value.into()))
        .collect()
}

pub(crate) fn write_waiting(root: &mut Node, settings: &[(String, String)]) {
    let text: Vec<String> =
        settings.iter().map(|(key, value)| format!("{key} = {value}")).collect();
    within(root, 1, |root| {
        let base = root.ensure(BLADE, "CGNSBase_t");
        base.children.retain(|own| own.name != WAITING);
        base.children
            .extend((!text.is_empty()).then(|| nodes::descriptor(WAITING, &text.join("\n"))));
    });
}
