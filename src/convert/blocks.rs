//! A grid as legacy files see it: numbered blocks with three index directions each.

use std::collections::BTreeMap;

use crate::Result;
use crate::case::Zone;
use crate::case::boundary::{attach, ensure_family};
use crate::case::layout::{FLOW_BASES, add_base};
use crate::case::nodes::{base, word};
use crate::case::zone::{IndexAxes, block_name, new_zone};
use crate::grid::Coordinates;
use crate::tree::Node;

pub(crate) struct Blocks<'a> {
    pub names: Vec<String>,
    pub sizes: Vec<[usize; 3]>,
    pub axes: Vec<IndexAxes>,
    /// The number of coordinates of a point.
    pub physical: usize,
    read: Box<dyn Fn(usize) -> Result<Coordinates> + 'a>,
    upwards: std::cell::OnceCell<usize>,
}

impl<'a> Blocks<'a> {
    /// `read` gives a block's points in its zone's own index directions.
    pub(crate) fn numbered(
        sizes: Vec<[usize; 3]>,
        physical: usize,
        read: impl Fn(usize) -> Result<Coordinates> + 'a,
    ) -> Self {
        let names = (0..sizes.len()).map(|index| block_name(index, sizes.len())).collect();
        let axes = sizes.iter().map(|&size| IndexAxes::of(size)).collect();
        Self { names, sizes, axes, physical, read: Box::new(read), upwards: Default::default() }
    }

    pub(crate) fn of_zones(zones: &'a [Zone]) -> Result<Self> {
        let axes: Vec<IndexAxes> = zones.iter().map(Zone::axes).collect::<Result<_>>()?;
        Ok(Self {
            names: zones.iter().map(|zone| zone.name().to_owned()).collect(),
            sizes: zones.iter().zip(&axes).map(|(zone, axes)| axes.widen(zone.size, 1)).collect(),
            axes,
            physical: zones.first().map_or(3, Zone::physical_dimension),
            read: Box::new(|index| zones[index].coordinates()),
            upwards: Default::default(),
        })
    }

    pub(crate) fn coordinates(&self, block: usize) -> Result<Coordinates> {
        (self.read)(block)
    }

    /// The coordinate towards which an angle of attack turns the flow from x.
    pub(crate) fn upwards(&self) -> usize {
        *self.upwards.get_or_init(|| crate::case::flatness::upwards(&self.sizes, &self.read))
    }

    pub(crate) fn dimension(&self, block: usize) -> usize {
        self.axes[block].0.len()
    }

    pub(crate) fn zone_size(&self, block: usize) -> [usize; 3] {
        self.axes[block].narrow(self.sizes[block], 1)
    }

    pub(crate) fn new_zones(&self) -> Vec<Node> {
        self.names.iter().zip(&self.sizes).map(|(name, &size)| new_zone(name, size)).collect()
    }

    /// Puts the zones in a base for each dimension. `shared` nodes go in the first, and families in all.
    pub(crate) fn add_bases(&self, root: &mut Node, zones: Vec<Node>, mut shared: Vec<Node>) {
        let mut by_dimension: BTreeMap<usize, Vec<Node>> = BTreeMap::new();
        for (block, zone) in zones.into_iter().enumerate() {
            by_dimension.entry(self.dimension(block)).or_default().push(zone);
        }
        if by_dimension.is_empty() {
            by_dimension.insert(3, vec![]);
        }
        for (rank, (dimension, zones)) in by_dimension.into_iter().rev().enumerate() {
            let name = FLOW_BASES[if rank == 0 { 0 } else { 3 - dimension }];
            let class = word("DataClass", "NormalizedByUnknownDimensional");
            let node = base(name, dimension, self.physical).with_children([class]);
            add_base(root, node.with_children(shared.clone()).with_children(zones));
            shared.retain(|node| node.label == "Family_t");
        }
    }
}

/// Boundaries and connections that are ready for their zones.
#[derive(Default)]
pub(crate) struct Patches {
    pub nodes: Vec<(usize, Node)>,
    /// The standard type of each family.
    pub families: BTreeMap<String, &'static str>,
}

impl Patches {
    pub(crate) fn add_boundary(
        &mut self,
        block: usize,
        mut node: Node,
        family: &str,
        kind: &'static str,
    ) {
        node.put(word("FamilyName", family));
        self.families.entry(family.to_owned()).or_insert(kind);
        self.nodes.push((block, node));
    }

    pub(crate) fn add_families_to(&self, base: &mut Node) {
        self.families.iter().for_each(|(name, kind)| ensure_family(base, name, kind));
    }

    /// Adds the patches to new zones and the families to `shared`, and says what they are.
    pub(crate) fn attach(self, zones: &mut [Node], shared: &mut Vec<Node>) -> String {
        let count = |label: &str| self.nodes.iter().filter(|(_, node)| node.label == label).count();
        let counts = [
            (count("BC_t"), "boundary", "boundaries"),
            (count("GridConnectivity1to1_t") / 2, "connection", "connections"),
            (count("GridConnectivity_t"), "interface side", "interface sides"),
        ];
        let shown = counts.iter().enumerate().filter(|(place, count)| *place == 0 || count.0 > 0);
        let words = shown.map(|(_, &(count, one, many))| {
            format!("{count} {}", if count == 1 { one } else { many })
        });
        let described = words.collect::<Vec<_>>().join(", ");
        let mut holder = Node::new("", "");
        self.add_families_to(&mut holder);
        shared.append(&mut holder.children);
        self.nodes.into_iter().for_each(|(block, node)| attach(&mut zones[block], node));
        described
    }
}
