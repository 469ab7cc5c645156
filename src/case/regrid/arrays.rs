//! The grids, solutions and other arrays of a new block. None is read until the case is written.

use ndarray::{Array3, ShapeBuilder};

use super::{Part, Work};
use crate::Result;
use crate::case::nodes::{self, array};
use crate::case::solution::{LEVEL_DATA, read_level, read_rind};
use crate::case::walls::WALLS;
use crate::case::zone::{self, COORDINATES, INDEX_AXES};
use crate::case::{Zone, boundary, damaged, stepping};
use crate::grid::resample::{Between, Resampler, Rind, Staggering, boxed, flattened, shaped};
use crate::grid::{IndexMap, Range, Resolution, Transform, indices};
use crate::tree::{Data, DataType, Node, Values};

/// The nodes whose arrays all lie on the grid.
const HOLDERS: [&str; 4] =
    ["GridCoordinates_t", "FlowSolution_t", "DiscreteData_t", "ArbitraryGridMotion_t"];
const HOLES: &str = "OversetHoles_t";

/// An old array, and where its values go in a new one.
struct Piece {
    data: Data,
    resampler: Resampler,
    /// In the new array, without its ghost layers.
    start: [usize; 3],
}

fn padded(shape: &[usize]) -> [usize; 3] {
    std::array::from_fn(|d| shape.get(d).copied().unwrap_or(1))
}

fn is_real(data: &Data) -> bool {
    matches!(data.data_type(), DataType::F32 | DataType::F64)
}

/// Numbers in the type of an old array.
pub(super) fn typed(data_type: DataType, values: Vec<f64>) -> Values {
    match data_type {
        DataType::F32 => Values::F32(values.into_iter().map(|own| own as f32).collect()),
        DataType::I32 => Values::I32(values.into_iter().map(|own| own as i32).collect()),
        DataType::I64 => Values::I64(values.into_iter().map(|own| own as i64).collect()),
        _ => Values::F64(values),
    }
}

/// Makes every grid of the flow Cartesian, in one unit and without ghost layers.
pub(crate) fn make_plain(root: &mut Node) -> Result<()> {
    let mut plain = vec![];
    for (block, zone) in zone::flow_zones(root)?.iter().enumerate() {
        for grid in zone.node.labelled("GridCoordinates_t") {
            if !zone.is_plain(grid) || grid.labelled("Rind_t").next().is_some() {
                let arrays = COORDINATES.into_iter().zip(zone.grid_arrays(&grid.name)?).map(
                    |(name, values)| {
                        stepping::in_grid_units(
                            zone,
                            array(name, Data::shaped(&zone.size[..zone.dimension], values.into())),
                        )
                    },
                );
                plain.push((block, Node::new(&grid.name, &grid.label).with_children(arrays)));
            }
        }
    }
    let mut zones = zone::flow_zones_mut(root);
    plain.into_iter().for_each(|(block, grid)| zones[block].put(grid));
    Ok(())
}

/// Whether two zones have the same grids, solutions and motion, in the same units.
pub(crate) fn is_same_content(a: &Zone, b: &Zone) -> bool {
    fn outline(zone: &Node) -> Vec<String> {
        let numbers = |node: &Node, path: &str| node.get(path).and_then(|own| own.numbers().ok());
        let mut lines = vec![];
        for node in &zone.children {
            let arrays =
                crate::case::solution::arrays_of(node).filter(|_| HOLDERS.contains(&&*node.label));
            lines.extend(arrays.map(|own| {
                format!("{}/{} {:?}", node.name, own.name, numbers(own, "DataConversion"))
            }));
            let motion =
                ["OriginLocation", "RigidRotationAngle", "RigidVelocity", "RigidRotationRate"];
            lines.extend(
                (node.label == "RigidGridMotion_t")
                    .then(|| format!("{:?}", motion.map(|own| numbers(node, own)))),
            );
        }
        lines.sort();
        lines
    }
    outline(a.node) == outline(b.node)
}

/// Where a node's arrays lie, or `None` if that is not all over the vertices or the cells.
fn staggering(holder: &Node, zone: &Zone) -> Result<Option<Staggering>> {
    let location = holder.get("GridLocation").map(Node::text).transpose()?;
    let in_cells = location.as_deref() == Some("CellCenter");
    let is_partial = ["PointRange", "PointList"].iter().any(|name| holder.get(name).is_some());
    let rind = read_rind(holder, &format!("{}/{}", zone.path(), holder.name))?;
    let is_whole = !is_partial && (in_cells || location.is_none_or(|own| own == "Vertex"));
    Ok(is_whole.then_some(Staggering { block: zone.size, in_cells, rind }))
}

/// A node of a coarse multigrid level, with its arrays on the zone's own grid.
fn on_own_grid(holder: &Node, zone: &Zone, fine: &Staggering) -> Result<Node> {
    let (steps, mut node) =
        (read_level(holder, &zone.path())?.map(|level| 1 << (level - 1)), holder.clone());
    if steps == [1; 3] {
        return Ok(node);
    }
    let coarse =
        Staggering { block: std::array::from_fn(|d| (zone.size[d] - 1) / steps[d] + 1), ..*fine };
    let map = IndexMap {
        resolution: steps.map(Resolution::Finer),
        ..IndexMap::cropping(Range::whole(coarse.block))
    };
    let below = node
        .children
        .extract_if(.., |own| own.name == LEVEL_DATA)
        .flat_map(|own| own.children)
        .collect::<Vec<_>>();
    node.children.retain(|own| own.label != "StructuredLevel_t");
    node.children.extend(below);
    let divides = map.point(map.from.end) == Some(Range::whole(zone.size).end);
    for data in node.children.iter_mut().filter_map(|own| own.data.as_mut()) {
        if divides && padded(data.shape()) == coarse.stored() {
            let resampler = Resampler::new(&coarse, &map, fine.rind, Between::Linear);
            *data = assembled(
                vec![Piece { data: data.clone(), resampler, start: [0; 3] }],
                fine,
                zone.dimension,
            );
        }
    }
    Ok(node)
}

fn assembled(pieces: Vec<Piece>, new: &Staggering, dimension: usize) -> Data {
    let (size, rind) = (new.stored(), new.rind);
    let data_type = typed(pieces[0].data.data_type(), vec![]).data_type();
    Data::deferred(data_type, &size[..dimension], move || {
        let resampled = |piece: &Piece| {
            let source = piece.resampler.source();
            let part = piece.data.part(source.start, source.size());
            let part = part.ok_or_else(|| damaged("an array", "it is smaller than its zone"))?;
            Ok(piece.resampler.apply(shaped(source.size(), array("", part).numbers()?)))
        };
        let parts: Vec<Array3<f64>> = pieces.iter().map(resampled).collect::<Result<_>>()?;
        let mut whole = Array3::zeros(size.f());
        // One piece's ghost layers may lie in another, whose own values then replace them.
        for rind in [[[0; 2]; 3], rind] {
            for (piece, part) in pieces.iter().zip(&parts) {
                let core = std::array::from_fn(|d| part.shape()[d] - rind[d][0] - rind[d][1]);
                let start = std::array::from_fn(|d| piece.start[d] + rind[d][0]);
                let own = part.slice_each_axis(boxed(rind.map(|ends| ends[0]), core));
                whole.slice_each_axis_mut(boxed(start, core)).assign(&own);
            }
        }
        Ok(typed(data_type, flattened(whole.view())))
    })
}

impl Work<'_> {
    /// A new block's zone, without its boundaries and connections.
    pub(super) fn zone(&self, block: usize) -> Result<Node> {
        let first = &self.zones[self.plan.blocks[block].parts[0].block];
        let mut zone =
            nodes::structured_zone(&self.names[block], &self.sizes[block][..self.dimension]);
        for child in &first.node.children {
            match child.label.as_str() {
                "ZoneType_t" => {}
                "ZoneBC_t" | "ZoneGridConnectivity_t"
                    if read_level(child, "").ok() == Some([1; 3]) =>
                {
                    let is_patch = |own: &&Node| {
                        own.label == "BC_t"
                            || own.label.starts_with("GridConnectivity")
                            || own.label == HOLES
                    };
                    let rest: Vec<Node> =
                        child.children.iter().filter(|own| !is_patch(own)).cloned().collect();
                    zone.children.extend(
                        (!rest.is_empty())
                            .then(|| Node::new(&child.name, &child.label).with_children(rest)),
                    );
                }
                "ZoneBC_t" | "ZoneGridConnectivity_t" | "ZoneSubRegion_t" => self.lose(&child.name),
                _ if child.name == INDEX_AXES && self.is_flattened() => {}
                label if HOLDERS.contains(&label) || label == "UserDefinedData_t" => {
                    match self.holder(block, &child.name)? {
                        Some(node) => zone.children.push(node),
                        None => self.lose(&child.name),
                    }
                }
                _ => zone.children.push(child.clone()),
            }
        }
        self.holes(block)?.into_iter().for_each(|holes| boundary::attach(&mut zone, holes));
        Ok(zone)
    }

    fn between<'a>(&'a self, part: &Part, holder: &Node, data: &Data) -> Between<'a> {
        match self.plan.creases.get(part.block).filter(|_| holder.label == "GridCoordinates_t") {
            _ if !is_real(data) => Between::Repeated,
            Some(creases) => Between::Smooth(creases),
            None => Between::Linear,
        }
    }

    /// The child of this name, with its arrays from all parts.
    fn holder(&self, block: usize, name: &str) -> Result<Option<Node>> {
        let mut olds: Vec<(&Part, Node, Staggering)> = vec![];
        for part in &self.plan.blocks[block].parts {
            let zone = &self.zones[part.block];
            let Some(node) = zone.node.get(name) else { return Ok(None) };
            let Some(own) = staggering(node, zone)?
                .filter(|own| olds.iter().all(|old| old.2.in_cells == own.in_cells))
            else {
                return Ok(None);
            };
            olds.push((part, on_own_grid(node, zone, &own)?, own));
        }
        let (mut node, first) = (olds[0].1.clone(), olds[0].2);
        let rind = self.common_rind(&olds);
        let new = Staggering { block: self.sizes[block], in_cells: first.in_cells, rind };
        node.children
            .retain(|own| own.name != WALLS && (own.label != "Rind_t" || rind != [[0; 2]; 3]));
        let (label, mut unfit) = (node.label.clone(), vec![]);
        for child in &mut node.children {
            if child.label == "Rind_t" {
                child.data = Some(nodes::indices(
                    &[2 * self.dimension],
                    rind[..self.dimension].as_flattened(),
                ));
            } else if child.label == "DataArray_t" {
                let piece = |(part, holder, old): &(&Part, Node, Staggering)| {
                    let data = holder
                        .get(&child.name)?
                        .data
                        .clone()
                        .filter(|own| padded(own.shape()) == old.stored())?;
                    let resampler =
                        Resampler::new(old, &part.map, rind, self.between(part, holder, &data));
                    Some(Piece {
                        data,
                        resampler,
                        start: part.map.range(part.map.from)?.ascending().start,
                    })
                };
                match olds.iter().map(piece).collect::<Option<Vec<_>>>() {
                    Some(pieces) => child.data = Some(assembled(pieces, &new, self.dimension)),
                    None if HOLDERS.contains(&&*label) => unfit.push(child.name.clone()),
                    None => {}
                }
            }
        }
        if let Some(unfit) = unfit.first().filter(|_| label == "GridCoordinates_t") {
            let path = format!("{}/{name}/{unfit}", self.zones[olds[0].0.block].path());
            return Err(damaged(&path, "the array has not the size of its zone"));
        }
        unfit.iter().for_each(|own| self.lose(&format!("{name}/{own}")));
        node.children.retain(|own| !unfit.contains(&own.name));
        Ok(Some(node))
    }

    /// The ghost layers that all parts can give, however they are turned.
    fn common_rind(&self, olds: &[(&Part, Node, Staggering)]) -> Rind {
        let first = olds[0].2.rind;
        let least =
            olds.iter().flat_map(|old| old.2.rind[..self.dimension].as_flattened()).copied().min();
        match olds
            .iter()
            .all(|old| old.2.rind == first && old.0.map.transform == Transform::IDENTITY)
        {
            _ if self.is_flattened() => [[0; 2]; 3],
            true => first,
            false => {
                std::array::from_fn(|d| [least.filter(|_| d < self.dimension).unwrap_or(0); 2])
            }
        }
    }

    /// The blanked vertices of all parts.
    fn holes(&self, block: usize) -> Result<Option<Node>> {
        let mut points = std::collections::BTreeSet::new();
        for part in &self.plan.blocks[block].parts {
            let zone = &self.zones[part.block];
            for holes in
                zone.node.labelled("ZoneGridConnectivity_t").flat_map(|list| list.labelled(HOLES))
            {
                let at_vertices = holes
                    .get("GridLocation")
                    .is_none_or(|own| own.text().is_ok_and(|own| own == "Vertex"));
                let Some(list) = holes.get("PointList").filter(|_| at_vertices) else {
                    self.lose(&holes.name);
                    continue;
                };
                let (old, mut mask) = (
                    Staggering { block: zone.size, in_cells: false, rind: [[0; 2]; 3] },
                    Array3::zeros(zone.size.f()),
                );
                for point in list.integers()?.chunks(zone.dimension) {
                    let at: [usize; 3] = std::array::from_fn(|d| {
                        point.get(d).map_or(0, |&own| (own as usize).wrapping_sub(1))
                    });
                    mask.get_mut(at).into_iter().for_each(|own| *own = 1.0);
                }
                let resampler = Resampler::new(&old, &part.map, old.rind, Between::Repeated);
                let source = resampler.source();
                let mask = resampler
                    .apply(mask.slice_each_axis(boxed(source.start, source.size())).to_owned());
                let start =
                    part.map.range(part.map.from).map_or([0; 3], |own| own.ascending().start);
                let blanked = indices(mask.dim().into()).filter(|&at| mask[at] != 0.0);
                points.extend(blanked.map(|at| [2, 1, 0].map(|d| at[d] + start[d] + 1)));
            }
        }
        let list: Vec<usize> = points
            .iter()
            .flat_map(|point| point.iter().rev().take(self.dimension))
            .copied()
            .collect();
        Ok((!list.is_empty())
            .then(|| zone::holes_node(nodes::indices(&[self.dimension, points.len()], &list))))
    }
}
