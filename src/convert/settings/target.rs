//! The boundaries that a setting is about, and the means to replace them.

use crate::Error;
use crate::Result;
use crate::case::boundary::{attach, detach};
use crate::case::selection::{self, Plane};
use crate::case::setup::{Condition, Setup, Writer, put_condition};
use crate::case::{Boundary, Zone, layout, zone};
use crate::convert::blocks::{Blocks, Patches};
use crate::convert::records::{self, Listed};
use crate::formats::boundata::Record;
use crate::grid::Range;
use crate::tree::Node;

pub(crate) enum Target {
    Everywhere,
    /// The blocks of a row.
    Blocks(Vec<usize>),
    /// A family, a boundary's name or its ADPAC type.
    Named(String),
    Planes(Vec<Plane>),
}

/// A boundary as it stands in the tree.
#[derive(Clone)]
pub(super) struct Existing {
    pub block: usize,
    pub node: Node,
    pub range: Range,
    pub family: Option<String>,
    /// Its own record, or the nearest to its standard type.
    pub record: Option<Record>,
    pub number: Option<usize>,
    pub condition: Condition,
}

impl Target {
    pub(crate) fn is_name_in(root: &Node, name: &str) -> bool {
        let has = |zone: &Zone| {
            zone.boundaries().is_ok_and(|all| all.iter().any(|boundary| boundary.is_called(name)))
        };
        zone::flow_zones(root).is_ok_and(|zones| zones.iter().any(has))
    }

    pub(crate) fn parse(root: &Node, text: &str) -> Result<Self> {
        match text {
            _ if Self::is_name_in(root, text) => Ok(Self::Named(text.into())),
            _ if text.contains(':') => {
                selection::planes(text, &zone::flow_zones(root)?).map(Self::Planes)
            }
            _ => Err(Error::usage(
                format!("the case has no boundary or family {text:?}"),
                "name one that `mda-cgns info` lists, or a face such as 1:imin",
            )),
        }
    }

    /// The boundaries that the target names or overlaps, and the first free record number.
    pub(super) fn existing(&self, root: &Node, setup: &Setup) -> Result<(Vec<Existing>, usize)> {
        let zones = zone::flow_zones(root)?;
        let listed = records::from_nodes(&zones, setup)?;
        let next =
            listed.iter().filter_map(|entry| entry.number).max().unwrap_or(0).max(listed.len()) + 1;
        let mut listed: std::collections::HashMap<String, Listed> =
            listed.into_iter().map(|entry| (entry.path.clone(), entry)).collect();
        let mut found = vec![];
        for (block, zone) in zones.iter().enumerate() {
            for (boundary, own) in
                zone.boundaries()?.into_iter().zip(&setup.zones[block].boundaries)
            {
                let Some(range) =
                    boundary.range().filter(|range| self.touches(block, &boundary, *range))
                else {
                    continue;
                };
                let (record, number) = listed
                    .remove(&boundary.path)
                    .map_or((None, None), |entry| (entry.record, entry.number));
                let family = boundary.family.clone();
                found.push(Existing {
                    block,
                    node: boundary.node.clone(),
                    range,
                    family,
                    record,
                    number,
                    condition: own.condition.clone(),
                });
            }
        }
        Ok((found, next))
    }

    /// Cuts the boundaries that reach beyond the target and are `wanted` at its edge. It gives the
    /// block and the name of each wanted one inside.
    pub(crate) fn isolate(
        &self,
        root: &mut Node,
        wanted: &dyn Fn(&Condition, &Node) -> bool,
    ) -> Result<Vec<(usize, String)>> {
        let find = |root: &Node| -> Result<_> {
            let setup = Setup::read(root)?;
            let (mut all, next) = self.existing(root, &setup)?;
            all.retain(|own| wanted(&own.condition, &own.node));
            Ok((setup, all, next))
        };
        let (setup, mut all, next) = find(root)?;
        let cut: Vec<Existing> =
            all.iter().filter(|own| !self.split(own)[1].is_empty()).cloned().collect();
        if !cut.is_empty() {
            let parts = |own: &Existing| {
                self.split(own)
                    .concat()
                    .into_iter()
                    .enumerate()
                    .map(|(at, range)| own.part(range, at == 0))
                    .collect::<Vec<_>>()
            };
            replace(root, &setup, &cut, cut.iter().flat_map(parts).collect(), next)?;
            all = find(root)?.1;
        }
        Ok(all.into_iter().map(|own| (own.block, own.node.name)).collect())
    }

    fn touches(&self, block: usize, boundary: &Boundary, range: Range) -> bool {
        match self {
            Self::Everywhere => true,
            Self::Blocks(blocks) => blocks.contains(&block),
            Self::Named(name) => boundary.is_called(name),
            Self::Planes(planes) => planes
                .iter()
                .any(|plane| plane.block == block && range.overlap(plane.range).is_some()),
        }
    }

    /// The parts of a boundary inside the target, and those outside it.
    pub(super) fn split(&self, old: &Existing) -> [Vec<Range>; 2] {
        let Self::Planes(planes) = self else { return [vec![old.range], vec![]] };
        let own = planes.iter().filter(|plane| plane.block == old.block);
        let inside: Vec<Range> = own.filter_map(|plane| old.range.overlap(plane.range)).collect();
        let outside = old.range.without(inside.iter().copied());
        [inside, outside]
    }
}

/// A boundary to put in the tree.
pub(super) struct Wanted {
    pub block: usize,
    pub range: Range,
    pub content: Content,
    pub family: Option<String>,
    /// The boundary that it takes over the name, the number and any unknown children from.
    pub heir_of: Option<Existing>,
}

#[derive(Clone)]
pub(super) enum Content {
    /// With its condition, where that is not just what the record says.
    Record(Record, Option<Condition>),
    /// Only a standard type, with its family.
    Standard(&'static str, &'static str),
    /// This node as it is, but for its range and, if it has profiles, its values.
    Copy(Node, Option<Condition>),
}

impl Existing {
    /// This boundary with the type and values that it had from its family.
    pub(super) fn in_another_family(&self) -> Wanted {
        let mut wanted = self.part(self.range, true);
        if let Content::Copy(node, condition) = &mut wanted.content
            && node.text().is_ok_and(|kind| kind == "FamilySpecified")
            && self.condition != Condition::Other
        {
            *node = node.clone().with_text(self.condition.kind());
            *condition = Some(self.condition.clone());
        }
        wanted
    }
    /// This boundary, unchanged, on a part of its range.
    pub(super) fn part(&self, range: Range, is_heir: bool) -> Wanted {
        let own = self.record.clone().filter(|record| self.node.get(record.kind.name()).is_some());
        let cropped = Some(self.condition.clone().cropped(self.range, range))
            .filter(|own| !own.facts(0.0).is_empty());
        let has_profile = self.condition.facts(0.0).iter().any(|fact| !fact.1.is_uniform());
        let content = match own {
            Some(record) => Content::Record(record, cropped),
            None => Content::Copy(self.node.clone(), cropped.filter(|_| has_profile)),
        };
        Wanted {
            block: self.block,
            range,
            content,
            family: self.family.clone(),
            heir_of: is_heir.then(|| self.clone()),
        }
    }
}

/// Takes `old` out of the tree and puts `wanted` in. New records are numbered from `next`.
pub(super) fn replace(
    root: &mut Node,
    setup: &Setup,
    old: &[Existing],
    wanted: Vec<Wanted>,
    next: usize,
) -> Result<()> {
    let mut patches = Patches::default();
    let zones = zone::flow_zones(root)?;
    let blocks = Blocks::of_zones(&zones)?;
    for (free, wanted) in (next..).zip(wanted) {
        let number = wanted.heir_of.as_ref().and_then(|old| old.number).unwrap_or(free);
        let writer = Writer::new(zones[wanted.block].base, setup);
        build(wanted, number, &writer, &blocks, setup, &mut patches)?;
    }
    drop(blocks);
    let mut nodes = zone::flow_zones_mut(root);
    let orders: Vec<Vec<String>> = nodes
        .iter()
        .map(|zone| {
            zone.labelled("ZoneBC_t")
                .flat_map(|list| &list.children)
                .map(|own| own.name.clone())
                .collect()
        })
        .collect();
    old.iter().for_each(|old| detach(nodes[old.block], &old.node));
    for (block, mut node) in std::mem::take(&mut patches.nodes) {
        let list = nodes[block].labelled("ZoneBC_t").next();
        node.name = crate::case::nodes::free_name(&node.name, |name| {
            list.is_some_and(|list| list.get(name).is_some())
        });
        attach(nodes[block], node);
    }
    // A boundary that keeps its name keeps its place.
    for (zone, order) in nodes.into_iter().zip(orders) {
        for list in zone.children.iter_mut().filter(|list| list.label == "ZoneBC_t") {
            list.children.sort_by_cached_key(|own| {
                order.iter().position(|name| *name == own.name).unwrap_or(usize::MAX)
            });
        }
    }
    for base in layout::flow_bases_mut(root) {
        patches.add_families_to(base);
        crate::case::boundary::tidy_families(
            base,
            old.iter().filter_map(|old| old.family.as_deref()),
        )?;
    }
    Ok(())
}

fn build(
    wanted: Wanted,
    number: usize,
    writer: &Writer,
    blocks: &Blocks,
    setup: &Setup,
    patches: &mut Patches,
) -> Result<()> {
    use crate::case::boundary::boundary_node;
    use crate::case::nodes::index_range;
    let Wanted { block, range, content, family, heir_of } = wanted;
    let (dimension, face) = (blocks.dimension(block), range.face(blocks.zone_size(block)));
    let mut made = Patches::default();
    match content {
        Content::Record(record, condition) => {
            let record = records::placed_on(record, block, range, blocks);
            made = records::to_nodes(
                &[(number, &record, condition.as_ref())],
                blocks,
                setup,
                writer,
                &mut vec![],
            )?;
        }
        Content::Standard(kind, family) => {
            made.add_boundary(
                block,
                boundary_node(&format!("{family}_{number:04}"), kind, range, face, dimension),
                family,
                kind,
            );
        }
        Content::Copy(mut node, condition) => {
            if let Some(condition) = condition {
                put_condition(&mut node, &condition, range, dimension, setup, writer);
            }
            node.children
                .retain(|child| !["PointList", "GridLocation"].contains(&child.name.as_str()));
            node.put(index_range("PointRange", range, dimension));
            made.nodes.push((block, node));
        }
    }
    let family_kind = made.families.values().next().copied().unwrap_or("UserDefined");
    for (_, mut node) in made.nodes {
        if let Some(old) = &heir_of {
            inherit(&mut node, old);
        }
        match family.as_ref().or(made.families.keys().next()) {
            Some(family) => patches.add_boundary(block, node, family, family_kind),
            None => patches.nodes.push((block, node)),
        }
    }
    Ok(())
}

/// Keeps what the old node had that says nothing of its type or place, and a name that a person chose.
fn inherit(node: &mut Node, old: &Existing) {
    let is_type = |name: &str| {
        crate::formats::boundata::Kind::from_name(name).is_some()
            || ["NeutralMapType", crate::case::setup::NOT_SOLVED, "KilledCells"].contains(&name)
    };
    let is_replaced = |child: &Node| {
        is_type(&child.name)
            || ["BCDataSet_t", "GridLocation_t", "FamilyName_t"].contains(&child.label.as_str())
            || child.name == "PointList"
            || node.get(&child.name).is_some()
    };
    let kept: Vec<Node> =
        old.node.children.iter().filter(|child| !is_replaced(child)).cloned().collect();
    node.children.extend(kept);
    let numbered = old
        .node
        .name
        .rsplit_once('_')
        .is_some_and(|(_, number)| number.len() >= 4 && number.parse::<usize>().is_ok());
    if !numbered || node.text().ok() == old.node.text().ok() && old.number.is_none() {
        node.name = old.node.name.clone();
    }
}
