//! The `Blade` and `Structure` bases: a blade's shapes, conditions, material and loads.
//!
//! Values are in inches, psi, Rankine and degrees, as the arrays hold them. x is axial, and the
//! blade stands near +z.

mod conditions;
mod machine;
mod material;
pub(super) mod quantity;
pub(crate) mod row;
mod shape;
mod summary;
mod surface;

use super::nodes;
use crate::Result;
use crate::tree::Node;
pub(crate) use conditions::Conditions;
pub(crate) use machine::{Machine, MachineRow};
pub(crate) use material::{Material, Property};
pub(crate) use shape::{DataShape, Shape};
pub(crate) use summary::{BladeSummary, summary};
pub(crate) use surface::{Deflection, Loads, Surface};

pub(crate) const BLADE: &str = "Blade";
pub(crate) const STRUCTURE: &str = "Structure";

/// Which shape of the same blade a part belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum State {
    /// Running at the design point.
    Hot,
    /// As made, at rest.
    Cold,
    /// Running at another point.
    Warm,
    Original,
    Modified,
    OffDesign,
}

impl State {
    pub const ALL: [Self; 6] =
        [Self::Hot, Self::Cold, Self::Warm, Self::Original, Self::Modified, Self::OffDesign];

    pub fn name(self) -> &'static str {
        ["Hot", "Cold", "Warm", "Original", "Modified", "OffDesign"][self as usize]
    }
}

/// A child of one of the two bases, of which each state may have one.
pub(crate) trait Part: Sized {
    const BASE: &'static str;
    /// What follows the state in the node's name.
    const NOUN: &'static str;

    fn to_node(&self, name: &str) -> Node;

    fn from_node(node: &Node) -> Result<Self>;

    /// Most cases have one material and one set of loads, so `Structure` leaves `Hot` out.
    fn name(state: State) -> String {
        let is_plain = state == State::Hot && Self::BASE == STRUCTURE;
        format!("{}{}", if is_plain { "" } else { state.name() }, Self::NOUN)
    }

    fn path(state: State) -> String {
        format!("{}/{}", Self::BASE, Self::name(state))
    }

    fn read(root: &Node, state: State) -> Result<Option<Self>> {
        inspect::<Self, _>(root, state, Self::from_node)
    }

    /// Adds or replaces this part, and adds its base in the layout's order if there is none.
    fn write(&self, root: &mut Node, state: State) {
        if root.get(Self::BASE).is_none() {
            let is_later = |node: &Node| node.name == STRUCTURE || node.name == "Archive";
            let position = root.children.iter().position(is_later).unwrap_or(root.children.len());
            root.children.insert(position, empty_base(Self::BASE));
        }
        root.ensure(Self::BASE, "CGNSBase_t").put(self.to_node(&Self::name(state)));
    }
}

/// The shape that is meshed: the hot one, or the cold one of a case that has only that.
pub(crate) fn meshed_state(root: &Node) -> State {
    let has = |state: &State| root.get(&Shape::path(*state)).is_some();
    [State::Hot, State::Cold].into_iter().find(has).unwrap_or(State::Hot)
}

/// Whether the case has something to mesh, and no grid yet.
pub(crate) fn is_unmeshed(root: &Node) -> bool {
    let is_empty = |base: &&Node| base.labelled("Zone_t").next().is_none();
    root.get(BLADE).is_some() && super::layout::flow_bases(root).iter().all(is_empty)
}

/// A state's conditions. Those of the meshed state have the tip gap that the grid was made with.
pub(crate) fn conditions_as_meshed(root: &Node, state: State) -> Result<Option<Conditions>> {
    let gap = super::runs::meshed_gap(root)?.filter(|_| state == meshed_state(root));
    Ok(Conditions::read(root, state)?.map(|own| Conditions { tip_gap: gap.or(own.tip_gap), ..own }))
}

fn inspect<P: Part, T>(
    root: &Node,
    state: State,
    look: fn(&Node) -> Result<T>,
) -> Result<Option<T>> {
    let path = P::path(state);
    root.get(&path).map(look).transpose().map_err(|error| error.at(format!("node /{path}")))
}

pub(super) fn empty_base(name: &str) -> Node {
    nodes::base(name, if name == BLADE { 2 } else { 3 }, 3)
        .with_children([nodes::word("DataClass", "Dimensional"), quantity::units("Rankine")])
}
