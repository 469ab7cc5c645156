//! Tables of results, as a group with an array for each column. A column's name gives its unit.

use super::damaged;
use super::nodes::{descriptor, group, reals, word};
use crate::Result;
use crate::tree::Node;

/// The descriptor that says which inputs a record was computed from.
const KEY: &str = "Key";

/// A group of plain numbers.
pub(crate) fn numbers(name: &str, arrays: impl IntoIterator<Item = Node>) -> Node {
    group(name, [word("DataClass", "DimensionlessConstant")]).with_children(arrays)
}

/// Without rows it has no arrays, since CGNS has no empty ones.
pub(crate) fn to_node<R: AsRef<[f64]>>(name: &str, columns: &[&str], rows: &[R]) -> Node {
    let column = |(at, name): (usize, &&str)| {
        reals(name, &rows.iter().map(|row| row.as_ref()[at]).collect::<Vec<_>>())
    };
    numbers(name, columns.iter().enumerate().filter(|_| !rows.is_empty()).map(column))
}

/// The rows of a child of `parent`; none if it has no such child.
pub(crate) fn read(parent: &Node, name: &str, columns: &[&str]) -> Result<Vec<Vec<f64>>> {
    let Some(node) = parent.get(name) else { return Ok(vec![]) };
    let arrays = columns.iter().map(|name| node.get(name).map_or(Ok(vec![]), Node::numbers));
    let arrays: Vec<Vec<f64>> = arrays.collect::<Result<_>>()?;
    if let Some(at) = arrays.iter().position(|array| array.len() != arrays[0].len()) {
        let problem = format!(
            "found {} values in {}, expected {}",
            arrays[at].len(),
            columns[at],
            arrays[0].len()
        );
        return Err(damaged(&format!("{}/{name}", parent.name), problem));
    }
    Ok((0..arrays[0].len()).map(|row| arrays.iter().map(|array| array[row]).collect()).collect())
}

/// As [`read`], for a table that must have a row.
pub(crate) fn read_first(parent: &Node, name: &str, columns: &[&str]) -> Result<Vec<f64>> {
    let missing = || damaged(&parent.name, format!("{name} is missing"));
    read(parent, name, columns)?.into_iter().next().ok_or_else(missing)
}

/// A hash of the named values that a result depends on.
///
/// Case files keep these, so a change of what goes in needs a new version and a migration.
pub(crate) struct Key(xxhash_rust::xxh3::Xxh3Default);

impl Key {
    pub(crate) fn new(subject: &str, version: u32) -> Self {
        Self(Default::default()).text(subject, &version.to_string())
    }

    pub(crate) fn text(mut self, name: &str, text: &str) -> Self {
        self.0.update(format!("{name}={text}\n").as_bytes());
        self
    }

    /// Nine digits count, so that a change of units and back keeps the key.
    pub(crate) fn numbers(self, name: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let digits = |value: f64| format!("{:.8e},", if value.abs() < 1e-14 { 0.0 } else { value });
        self.text(name, &values.into_iter().map(digits).collect::<String>())
    }

    pub(crate) fn finish(&self) -> String {
        format!("{:016x}", self.0.digest())
    }
}

pub(crate) fn keyed(name: &str, key: &str) -> Node {
    group(name, [descriptor(KEY, key)])
}

pub(crate) fn key_of(record: &Node) -> Option<String> {
    record.get(KEY)?.text().ok()
}

pub(crate) fn put_key(record: &mut Node, key: &str) {
    record.put(descriptor(KEY, key));
}

pub(crate) fn has_key(record: &Node, key: &str) -> bool {
    key_of(record).is_some_and(|own| own == key)
}
