//! A flow away from the design point: in the rig's case, kept for a restart, or added as a step.

use super::Rig;
use crate::Result;
use crate::case::nodes::{array, group};
use crate::case::zone::{self, GRID};
use crate::case::{Case, damaged, table};
use crate::tree::{Data, Node};

const RESTART: &str = "Restart";
const SHARES: [&str; 2] = ["ShareOfSpeed", "ShareOfExitPressure"];

#[derive(Clone)]
pub(crate) struct FlowState {
    /// Speed and exit pressure, as shares of the design's.
    pub speed: f64,
    pub exit: f64,
    /// A node for each zone, whose arrays replace the design flow's; or none.
    pub flow: Vec<Node>,
    /// The same for the original grid.
    pub grid: Vec<Node>,
}

/// Each zone's child of this name.
pub(super) fn solution_nodes(root: &Node, name: &str) -> Vec<Node> {
    let zones = zone::flow_zones(root).unwrap_or_default();
    zones.iter().filter_map(|zone| zone.node.get(name).cloned()).collect()
}

impl FlowState {
    /// Takes the grid of this name.
    pub(crate) fn on_grid(self, root: &Node, name: &str) -> Self {
        Self { grid: solution_nodes(root, name), ..self }
    }

    /// Only the arrays, so that no reader takes them for a solution of the case.
    pub(crate) fn to_node(&self) -> Node {
        let bare = |node: &Node| Some(array(&format!("Stored{}", node.name), node.data.clone()?));
        let part = |name: &str, zones: &[Node]| {
            let zone = |(number, node): (usize, &Node)| {
                table::numbers(
                    &format!("Zone{number:04}"),
                    node.labelled("DataArray_t").filter_map(bare),
                )
            };
            group(name, (1..).zip(zones).map(zone))
        };
        table::to_node(RESTART, &SHARES, &[[self.speed, self.exit]])
            .with_children([part("Flow", &self.flow), part("Grid", &self.grid)])
    }

    /// From the record that has it as a child.
    pub(crate) fn read(record: &Node) -> Result<Option<Self>> {
        let Some(node) = record.get(RESTART) else { return Ok(None) };
        let shares = table::read_first(record, RESTART, &SHARES)?;
        let part = |name: &str| {
            let mut zones = node.get(name).map_or(vec![], |part| part.children.clone());
            for array in zones.iter_mut().flat_map(|zone| &mut zone.children) {
                array.name = array.name.trim_start_matches("Stored").into();
            }
            zones
        };
        Ok(Some(Self { speed: shares[0], exit: shares[1], flow: part("Flow"), grid: part("Grid") }))
    }
}

impl Rig {
    /// The rig's case with a state's flow, which is noted as solved at its speed, and its grid. The
    /// set-up is still the design's.
    pub(crate) fn case_at(&self, state: &FlowState) -> Result<Case> {
        let mut editor = crate::Editor::in_memory(self.case.clone());
        let mut setup = crate::case::setup::Setup::read(self.case.root())?;
        setup.scale_speeds(state.speed);
        for (number, zone) in zone::flow_zones_mut(editor.root_mut()).into_iter().enumerate() {
            if let Some(flow) = zone.get_mut(&self.solution) {
                crate::case::solved_at::note_rate(flow, setup.zones[number].rate());
            }
            for (name, given) in [(self.solution.as_str(), &state.flow), (GRID, &state.grid)] {
                let (Some(target), Some(given)) = (zone.get_mut(name), given.get(number)) else {
                    continue;
                };
                for array in target.children.iter_mut().filter(|node| node.label == "DataArray_t") {
                    let data = given.get(&array.name).and_then(|node| node.data.clone());
                    if data.as_ref().map(Data::shape) != array.data.as_ref().map(Data::shape) {
                        return Err(damaged(
                            RESTART,
                            format!("{} does not fit the grid", array.name),
                        ));
                    }
                    array.data = data;
                }
            }
        }
        Ok(editor.case().clone())
    }
}
