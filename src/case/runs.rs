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

/// A command that changed the case.
pub(crate) struct Run {
    pub command: String,
    pub settings: Vec<(String, String)>,
}

impl Run {
    pub(crate) fn setting(&self, name: &str) -> Option<&str> {
        self.settings.iter().find(|setting| setting.0 == name).map(|setting| setting.1.as_str())
    }
}

/// The commands under a base, oldest first.
pub(crate) fn all(base: &Node) -> Vec<Run> {
    let read = |text: String| {
        // The first line is the program, its version and the command.
        let command = text
            .lines()
            .next()
            .and_then(|line| line.splitn(3, ' ').nth(2))
            .unwrap_or_default()
            .to_owned();
        let settings = text.lines().filter_map(|line| line.split_once(" = "));
        Run { command, settings: settings.map(|(key, value)| (key.into(), value.into())).collect() }
    };
    let nodes = base.get(RUNS).into_iter().flat_map(|runs| &runs.children);
    nodes.filter_map(|run| run.text().ok()).map(read).collect()
}

pub(crate) fn last(base: &Node, command: &str) -> Option<Run> {
    all(base).into_iter().rfind(|run| run.command == command)
}

/// The command that makes a grid.
pub(crate) const MESH: &str = "mesh";

/// The command that changes a grid, before the name of the change.
pub(crate) const GRID: &str = "grid ";

/// Whether the grid is no longer as `mesh` made it.
pub(crate) fn is_regridded(root: &Node) -> bool {
    let runs = super::layout::flow_bases(root).first().map_or(vec![], |base| all(base));
    runs.iter().rev().take_while(|run| run.command != MESH).any(|run| run.command.starts_with(GRID))
}

/// The numbers of a setting that the grid was made with; none for an imported grid.
pub(crate) fn mesh_setting(root: &Node, name: &str) -> crate::Result<Option<Vec<f64>>> {
    let run = super::layout::flow_bases(root).first().and_then(|base| last(base, MESH));
    let Some(text) = run.as_ref().and_then(|run| run.setting(name)) else { return Ok(None) };
    let numbers = text.split(',').map(|part| {
        part.parse()
            .ok()
            .filter(|number| (if name == "stations" { -1e9 } else { 0.0 }..1e9).contains(number))
    });
    let unreadable = || super::damaged("/Flow/Runs", format!("the mesh's {name} cannot be read"));
    numbers.collect::<Option<Vec<f64>>>().map(Some).ok_or_else(unreadable)
}

/// The topology of a linear cascade, and the setting that has a wing's root chord and area.
pub(crate) const CASCADE: &str = "cascade";
pub(crate) const WING: &str = "chord-and-area";

/// None for an imported grid, and for an H grid.
pub(crate) fn mesh_topology(root: &Node) -> Option<String> {
    last(super::layout::flow_bases(root).first()?, MESH)?.setting("topology").map(String::from)
}

/// The chosen row's, in inches; unknown for an imported grid.
pub(crate) fn meshed_gap(root: &Node) -> crate::Result<Option<f64>> {
    Ok(mesh_setting(root, "tip-gap")?
        .and_then(|gaps| gaps.get(super::blade::row::chosen(root) - 1).copied()))
}
