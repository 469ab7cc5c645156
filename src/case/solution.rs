//! Flow solutions: where their values lie, their ghost layers and their multigrid level.

use super::nodes::{group, indices, word};
use super::zone::{read_core, read_sized};
use super::{Zone, damaged};
use crate::grid::Reals;
use crate::tree::Node;
use crate::{Error, Result};

/// Coarse arrays directly under a solution make the CGNS library refuse the whole file.
pub(crate) const LEVEL_DATA: &str = "LevelData";
/// The descriptor of an array that was computed from its solution's others.
pub(crate) const DERIVED: &str = "Derived";
/// No grid that fits in memory can be halved more often.
pub(crate) const MOST_LEVELS: usize = 24;

/// Where in the grid a solution's values lie.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Location {
    /// At the grid's points.
    Vertex,
    /// In the middle of its cells.
    CellCenter,
    /// On faces or edges.
    Other,
}

/// One `FlowSolution_t` of a structured zone.
#[derive(Clone, Copy, Debug)]
pub struct Solution<'a> {
    pub(crate) zone: Zone<'a>,
    pub(crate) node: &'a Node,
    pub(crate) location: Location,
    /// Ghost layers at the low and the high end of each direction.
    pub(crate) rind: [[usize; 2]; 3],
    pub(crate) level: [usize; 3],
}

impl<'a> Solution<'a> {
    pub(crate) fn read(zone: Zone<'a>, node: &'a Node) -> Result<Self> {
        let path = format!("{}/{}", zone.path(), node.name);
        let location = match node.get("GridLocation").map(Node::text).transpose()?.as_deref() {
            None | Some("Vertex") => Location::Vertex,
            Some("CellCenter") => Location::CellCenter,
            Some(_) => Location::Other,
        };
        Ok(Self {
            zone,
            node,
            location,
            rind: read_rind(node, &path)?,
            level: read_level(node, &path)?,
        })
    }

    /// The solution's node name.
    pub fn name(&self) -> &'a str {
        &self.node.name
    }

    /// Where its values lie.
    pub fn location(&self) -> Location {
        self.location
    }

    /// Its multigrid level in each direction: 1 is the zone's own grid, 2 every second point.
    pub fn level(&self) -> [usize; 3] {
        self.level
    }

    /// The number of values in each direction, without ghost layers.
    pub fn size(&self) -> [usize; 3] {
        if !self.zone.is_structured() && self.location != Location::Vertex {
            return self.zone.cells();
        }
        let cells = |d: usize| (self.zone.size[d] - 1) >> (self.level[d] - 1);
        std::array::from_fn(|d| {
            if self.location == Location::Vertex { cells(d) + 1 } else { cells(d).max(1) }
        })
    }

    /// The names of its arrays.
    pub fn field_names(&self) -> Vec<&'a str> {
        arrays_of(self.node).map(|array| array.name.as_str()).collect()
    }

    /// The same without those that were derived from the others.
    pub(crate) fn source_names(&self) -> Vec<&'a str> {
        self.arrays().map(|array| array.name.as_str()).collect()
    }

    /// Reads an array as it is stored, without ghost layers, first index fastest.
    pub fn field(&self, name: &str) -> Result<Reals> {
        read_core(self.required(name)?, self.size(), self.rind, &format!("{}/{name}", self.path()))
    }

    /// As [`field`](Self::field), in double precision and indexed `[i, j, k]`.
    pub fn field_array(&self, name: &str) -> Result<ndarray::Array3<f64>> {
        Ok(crate::grid::resample::shaped(self.size(), self.field(name)?.into_f64()))
    }

    pub(crate) fn field_with_rind(&self, name: &str) -> Result<Reals> {
        read_sized(self.required(name)?, self.stored_size(), &format!("{}/{name}", self.path()))
    }

    pub(crate) fn stored_size(&self) -> [usize; 3] {
        let core = self.size();
        std::array::from_fn(|d| core[d] + self.rind[d][0] + self.rind[d][1])
    }

    /// Derived arrays are for viewers. They may be of an earlier gas or speed, so nothing here goes by them.
    pub(crate) fn arrays(&self) -> impl Iterator<Item = &'a Node> + use<'a> {
        arrays_of(self.node).filter(|own| !is_derived(own))
    }

    pub(crate) fn array(&self, name: &str) -> Option<&'a Node> {
        self.arrays().find(|array| array.name == name)
    }

    /// How an array becomes SI, if the file says.
    pub(crate) fn conversion(&self, name: &str) -> Result<Option<super::units::Conversion>> {
        let scope = [self.zone.base, self.zone.node, self.node];
        self.array(name)
            .map_or(Ok(None), |array| super::units::conversion(&[&scope[..], &[array]].concat()))
    }

    pub(crate) fn path(&self) -> String {
        format!("{}/{}", self.zone.path(), self.node.name)
    }

    fn required(&self, name: &str) -> Result<&'a Node> {
        arrays_of(self.node).find(|array| array.name == name).ok_or_else(|| {
            let problem =
                format!("the solution has no {name}, only {}", self.field_names().join(", "));
            Error::invalid(problem, "choose a solution that has it").at(self.path())
        })
    }
}

/// A zone's solutions, without the one that stands in for none.
pub(crate) fn nodes_of(zone: &Node) -> impl Iterator<Item = &Node> {
    zone.labelled("FlowSolution_t").filter(|node| !super::steps::is_nothing(&node.name))
}

/// The arrays of a solution node, in either place that a coarse one may have them.
pub(crate) fn arrays_of(solution: &Node) -> impl Iterator<Item = &Node> {
    solution.get(LEVEL_DATA).unwrap_or(solution).labelled("DataArray_t")
}

pub(crate) fn is_derived(array: &Node) -> bool {
    array.get(DERIVED).is_some()
}

pub(crate) fn read_rind(parent: &Node, path: &str) -> Result<[[usize; 2]; 3]> {
    let mut rind = [[0; 2]; 3];
    let given =
        parent.labelled("Rind_t").next().map(Node::integers).transpose()?.unwrap_or_default();
    for (slot, &layers) in rind.as_flattened_mut().iter_mut().zip(&given) {
        let layers = u16::try_from(layers)
            .map_err(|_| damaged(path, format!("found {layers} rind layers")))?;
        *slot = layers.into();
    }
    Ok(rind)
}

pub(crate) fn read_level(parent: &Node, path: &str) -> Result<[usize; 3]> {
    let mut level = [1; 3];
    let given = parent.labelled("StructuredLevel_t").next().map(Node::integers).transpose()?;
    for (slot, &number) in level.iter_mut().zip(given.iter().flatten()) {
        let fitting =
            usize::try_from(number).ok().filter(|number| (1..=MOST_LEVELS).contains(number));
        *slot = fitting.ok_or_else(|| {
            damaged(path, format!("found level {number}, expected 1 to {MOST_LEVELS}"))
        })?;
    }
    Ok(level)
}

/// The level at which a block with `fine` vertices has `coarse` ones.
pub(crate) fn level_between(fine: [usize; 3], coarse: [usize; 3]) -> Option<[usize; 3]> {
    let level = |d: usize| {
        let cells = coarse[d].checked_sub(1)?;
        (1..=MOST_LEVELS).find(|level| cells << (level - 1) == fine[d] - 1)
    };
    Some([level(0)?, level(1)?, level(2)?])
}

/// A `FlowSolution_t` with `rind` ghost layers all round. `level` has an entry per direction.
pub(crate) fn solution_node(
    name: &str,
    location: Location,
    rind: usize,
    level: &[usize],
    arrays: Vec<Node>,
) -> Node {
    let mut node = Node::new(name, "FlowSolution_t");
    if location == Location::CellCenter {
        node.put(word("GridLocation", "CellCenter"));
    }
    if rind > 0 {
        let layers = vec![rind; 2 * level.len()];
        node.put(Node::new("Rind", "Rind_t").with_data(indices(&[layers.len()], &layers)));
    }
    if level.iter().all(|&level| level == 1) {
        return node.with_children(arrays);
    }
    let level =
        Node::new("StructuredLevel", "StructuredLevel_t").with_data(indices(&[level.len()], level));
    node.with_children([level, group(LEVEL_DATA, arrays)])
}
