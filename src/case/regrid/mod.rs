//! Makes a case's blocks anew from boxes of its old ones, with all that stands on them.

mod arrays;
mod joins;
mod moving;
mod rectangles;
mod surfaces;

use std::collections::BTreeSet;

pub(crate) use arrays::{is_same_content, make_plain};
pub(crate) use joins::{CUT_FROM, Repeat};
pub(crate) use moving::{move_base, move_body_force};
pub(crate) use surfaces::{CUT, locate_donors};

use super::boundary::{attach, ensure_family, tidy_families};
use super::setup::{self, SETUP};
use super::{Zone, layout, nodes, zone};
use crate::grid::{IndexMap, Placement, Range};
use crate::tree::Node;
use crate::{Error, Result};

/// A box of an old block.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub block: usize,
    pub map: IndexMap,
}

#[derive(Clone, Debug)]
pub(crate) struct NewBlock {
    /// They fill it.
    pub parts: Vec<Part>,
    /// Which of its row's copies it belongs to.
    pub copy: usize,
    pub placement: Option<Placement>,
}

#[derive(Default)]
pub(crate) struct Plan {
    pub blocks: Vec<NewBlock>,
    /// For each old block, where the grid is refined smoothly: the indices not to smooth across.
    pub creases: Vec<[Vec<usize>; 3]>,
    /// For each old block, where rows are copied.
    pub repeats: Vec<Repeat>,
}

impl NewBlock {
    pub(crate) fn of(block: usize, map: IndexMap) -> Self {
        Self { parts: vec![Part { block, map }], copy: 0, placement: None }
    }

    /// An old block as it is.
    pub(crate) fn whole(block: usize, zone: &Zone) -> Self {
        Self::of(block, IndexMap::cropping(Range::whole(zone.size)))
    }
}

/// A plan with the grid that it is for.
struct Work<'a> {
    zones: &'a [Zone<'a>],
    plan: &'a Plan,
    names: Vec<String>,
    sizes: Vec<[usize; 3]>,
    /// The number of the new blocks' index directions.
    dimension: usize,
    /// For each old block, its parts with their new blocks.
    heirs: Vec<Vec<(usize, &'a Part)>>,
    /// The names of the nodes that cannot follow.
    lost: std::cell::RefCell<BTreeSet<String>>,
}

/// Replaces the blocks of a case with one flow base. Returns the old block that each new one, in
/// block order, begins with, and adds a warning about what could not follow.
pub(crate) fn regrid(
    root: &mut Node,
    plan: &Plan,
    warnings: &mut Vec<String>,
) -> Result<Vec<usize>> {
    let zones = zone::flow_zones(root)?;
    let work = Work::new(&zones, plan)?;
    let mut made: Vec<Node> =
        (0..plan.blocks.len()).map(|block| work.zone(block)).collect::<Result<_>>()?;

    for (block, (zone, (joins, open))) in made.iter_mut().zip(work.joins()?).enumerate() {
        let surfaces = work.surfaces(block, open, zone)?;
        for mut node in joins.into_iter().chain(surfaces) {
            let lists = || zone.labelled("ZoneBC_t").chain(zone.labelled("ZoneGridConnectivity_t"));
            if lists().any(|list| list.get(&node.name).is_some()) {
                node.name = nodes::free_name(&node.name, |name| {
                    lists().any(|list| list.get(name).is_some())
                });
            }
            attach(zone, node);
        }
        if let Some(placement) = &plan.blocks[block].placement {
            moving::move_zone(zone, &zones[plan.blocks[block].parts[0].block], placement)?;
        }
    }
    let mut order: Vec<usize> = (0..made.len()).collect();
    order.sort_by_key(|&block| &made[block].name);
    let sources: Vec<usize> =
        order.iter().map(|&block| plan.blocks[block].parts[0].block).collect();
    let (dimension, physical, lost) =
        (work.dimension, zones[0].physical_dimension(), work.lost.take());
    warnings.extend((!lost.is_empty()).then(|| {
        format!(
            "left out, since they do not fit the new blocks: {}",
            Vec::from_iter(lost).join(", ")
        )
    }));
    let base = layout::flow_bases_mut(root).remove(0);
    base.data = Some(nodes::indices(&[2], &[dimension, physical]));
    replace_zones(base, made)?;
    base.get_mut(SETUP).into_iter().try_for_each(|own| setup::renumber_blocks(own, &sources))?;
    locate_donors(root).map(|()| sources)
}

fn replace_zones(base: &mut Node, made: Vec<Node>) -> Result<()> {
    let families = |zones: &mut dyn Iterator<Item = &Node>| -> BTreeSet<String> {
        let boundaries =
            zones.flat_map(|zone| zone.labelled("ZoneBC_t")).flat_map(|list| &list.children);
        boundaries
            .flat_map(|own| own.labelled("FamilyName_t"))
            .filter_map(|own| own.text().ok())
            .collect()
    };
    let (before, after) = (families(&mut base.labelled("Zone_t")), families(&mut made.iter()));
    let is_block = |node: &Node| node.label == "Zone_t" && zone::is_structured(node);
    let first = base.children.iter().position(is_block).unwrap_or(0);
    base.children.retain(|node| !is_block(node));
    base.children.splice(first..first, made);
    for steps in base.children.iter_mut().filter(|node| node.label == "BaseIterativeData_t") {
        steps
            .children
            .retain(|own| !["NumberOfZones", "ZonePointers"].contains(&own.name.as_str()));
    }
    if after.contains(CUT) {
        ensure_family(base, CUT, "UserDefined");
    }
    tidy_families(base, before.difference(&after).map(String::as_str))
}

impl<'a> Work<'a> {
    fn new(zones: &'a [Zone<'a>], plan: &'a Plan) -> Result<Self> {
        let (mut heirs, mut sizes) = (vec![vec![]; zones.len()], vec![]);
        for (number, block) in plan.blocks.iter().enumerate() {
            let mut size = [1; 3];
            for part in &block.parts {
                let zone = &zones[part.block];
                let range = mapped(part, part.map.from, zone, &zone.path())?.ascending();
                size = std::array::from_fn(|d| size[d].max(range.end[d] + 1));
                heirs[part.block].push((number, part));
            }
            sizes.push(size);
        }
        let flat = |size: [usize; 3]| size.iter().filter(|&&count| count == 1).count();
        let dimension =
            zones[0].dimension - (flat(sizes[0]) - flat(zones[plan.blocks[0].parts[0].block].size));
        Ok(Self {
            names: names(zones, plan, &heirs),
            zones,
            plan,
            sizes,
            dimension,
            heirs,
            lost: Default::default(),
        })
    }

    /// Whether the new blocks are surfaces of the old ones.
    fn is_flattened(&self) -> bool {
        self.dimension < self.zones[0].dimension
    }

    fn lose(&self, name: &str) {
        self.lost.borrow_mut().insert(name.to_owned());
    }
}

/// Our blocks are numbered anew. Another program's keep their names, with a number where they are shared.
fn names(zones: &[Zone], plan: &Plan, heirs: &[Vec<(usize, &Part)>]) -> Vec<String> {
    let base = zones[0].base;
    if layout::is_ours(base) {
        return (0..plan.blocks.len())
            .map(|block| zone::block_name(block, plan.blocks.len()))
            .collect();
    }
    let others =
        base.children.iter().filter(|own| own.label != "Zone_t" || !zone::is_structured(own));
    let mut taken: BTreeSet<String> = others.map(|own| own.name.clone()).collect();
    let name = |(number, block): (usize, &NewBlock)| {
        let (zone, siblings) = (&zones[block.parts[0].block], &heirs[block.parts[0].block]);
        let (rank, width) =
            (siblings.partition_point(|own| own.0 < number) + 1, siblings.len().to_string().len());
        let wanted = match joins::name_before_cut(zone).filter(|_| block.parts.len() > 1) {
            Some(name) => name,
            None if siblings.len() == 1 => zone.name().to_owned(),
            None => format!("{}_{rank:0width$}", zone.name()),
        };
        let is_free = wanted.len() <= nodes::NAME_LENGTH && !taken.contains(&wanted);
        let name =
            if is_free { wanted } else { nodes::free_name(&wanted, |name| taken.contains(name)) };
        taken.insert(name.clone());
        name
    };
    plan.blocks.iter().enumerate().map(name).collect()
}

/// A range of a part in its new block. `path` is of what stands on it.
fn mapped(part: &Part, range: Range, zone: &Zone, path: &str) -> Result<Range> {
    part.map.range(range).ok_or_else(|| {
        let problem =
            format!("{} ends on a grid line that the coarser grid lacks", zone.show(range));
        Error::invalid(problem, "choose another --factor, or other directions with --along")
            .at(path)
    })
}
