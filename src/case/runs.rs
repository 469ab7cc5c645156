//! The record of the commands that changed a case.

use super::layout::program;
use super::nodes::descriptor;
use crate::tree::Node;

const RUNS: &str = "Runs";

/// Notes a command, its settings and the program's version under a base.
pub(crate) fn record(
    base: &mut Node,
    command: &str,
    settings: impl IntoIterator<Item = (String, String)>,
) {
    let lines: String =
        settings.into_iter().map(|(key, value)| format!("\n{key} = {value}")).collect();
    let runs = base.ensure(RUNS, "UserDefinedData_t");
    let name = format!("Run{:04}", runs.children.len() + 1);
    runs.put(descriptor(&name, &format!("{} {command}{lines}", program())));
}

/// The settings of the last such command under a base.
pub(crate) fn last(base: &Node, command: &str) -> Option<Vec<(String, String)>> {
    let mut texts = base.get(RUNS)?.children.iter().rev().filter_map(|run| run.text().ok());
    let text = texts.find(|text| {
        text.lines().next().and_then(|line| line.rsplit(' ').next()) == Some(command)
    })?;
    let settings = text.lines().filter_map(|line| line.split_once(" = "));
    Some(settings.map(|(key, value)| (key.into(), value.into())).collect())
}
