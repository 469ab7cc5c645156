//! The boundaries and interfaces of the new blocks, with their profiles and their wall values.

use std::collections::HashMap;

use ndarray::{Array3, ShapeBuilder};

use super::arrays::typed;
use super::rectangles::fuse;
use super::{Part, Work, mapped};
use crate::case::boundary::{boundary_node, donor_nodes, read_range};
use crate::case::connection::{in_grid_units, periodic_node, read_periodicity};
use crate::case::nodes::{INDEX_VECTOR, free_name, group, index_range, word};
use crate::case::setup::{self, KILLED, Spread};
use crate::case::walls::WALLS;
use crate::case::{Boundary, Zone, zone};
use crate::grid::resample::{Between, Resampler, Staggering, boxed, flattened, shaped};
use crate::grid::{Face, IndexMap, Point, Range, Resolution, locate};
use crate::tree::{Data, DataType, Node};
use crate::{Error, Result};

/// The family of the faces whose neighbours were left out.
pub(crate) const CUT: &str = "Cut";

/// Where an array with a value for each face belongs.
#[derive(Clone, PartialEq)]
enum Home {
    /// Its path below the boundary.
    Boundary(String),
    /// The name of a solution, and its own.
    Wall(String, String),
}

/// A boundary or an interface on one part of a new block.
struct Piece {
    /// Without its place.
    node: Node,
    range: Range,
    inward: Option<Face>,
    states_inward: bool,
    values: Vec<(Home, Array3<f64>)>,
}

fn face_counts(range: Range) -> [usize; 3] {
    range.size().map(|points| (points - 1).max(1))
}

fn cut_node(range: Range, inward: Option<Face>, dimension: usize) -> Node {
    boundary_node(CUT, "UserDefined", range, inward, dimension)
        .with_children([word("FamilyName", CUT)])
}

/// The type, family and other words of a boundary, which the pieces of one share.
fn words(node: &Node) -> Vec<(&str, Option<String>)> {
    let told = node.children.iter().filter(|own| own.label != "Descriptor_t").flat_map(words);
    [(node.name.as_str(), node.text().ok())].into_iter().chain(told).collect()
}

impl Work<'_> {
    /// A new block's boundaries and interfaces. `zone` gets their wall values, and `open` ranges become cuts.
    pub(super) fn surfaces(
        &self,
        block: usize,
        open: Vec<Range>,
        zone: &mut Node,
    ) -> Result<Vec<Node>> {
        let (size, mut pieces) = (self.sizes[block], vec![]);
        if self.is_flattened() {
            self.add_wall_fields(&self.plan.blocks[block].parts[0], size, zone)?;
            return Ok(Face::all(size)
                .map(|face| cut_node(face.range(size), Some(face), self.dimension))
                .collect());
        }
        for part in &self.plan.blocks[block].parts {
            let old = &self.zones[part.block];
            for (list, node) in
                old.patch_nodes().filter(|own| own.1.label != "GridConnectivity1to1_t")
            {
                pieces.extend(self.piece(block, part, list, &Boundary::read(old, list, node)?)?);
            }
        }
        let belong = |a: &Piece, b: &Piece| {
            let homes =
                |own: &Piece| own.values.iter().map(|own| own.0.clone()).collect::<Vec<_>>();
            a.inward == b.inward && words(&a.node) == words(&b.node) && homes(a) == homes(b)
        };
        let mut nodes: Vec<Node> = vec![];
        for (range, mut set) in fuse(pieces, |own| own.range, belong, |_, _| true) {
            let is_taken = |name: &str| nodes.iter().any(|own| own.name == name);
            if is_taken(&set[0].node.name) {
                set[0].node.name = free_name(&set[0].node.name, is_taken);
            }
            nodes.push(self.placed(range, &set, zone));
        }
        nodes.extend(
            open.into_iter().map(|range| cut_node(range, range.face(size), self.dimension)),
        );
        Ok(nodes)
    }

    fn piece(
        &self,
        block: usize,
        part: &Part,
        list: &Node,
        old: &Boundary,
    ) -> Result<Option<Piece>> {
        let (zone, from) = (&self.zones[part.block], part.map.from);
        let refused = |problem: &str| {
            Error::unsupported(
                problem,
                format!("remove it first: mda-cgns set CASE '{}=none'", old.path),
            )
            .at(&old.path)
        };
        let whole = old.range().ok_or_else(|| {
            refused("a list of points that is no rectangle cannot follow the grid")
        })?;
        let (inward, mut node) = (old.inward(zone), old.node.clone());
        let mut own = whole.overlap(from).filter(|own| {
            inward.is_none_or(|face| {
                own.start[face.axis.index()]
                    != (if face.high { from.start } else { from.end })[face.axis.index()]
            })
        });
        if let Some(killed) = node.get_mut(&format!("{KILLED}/PointRange")) {
            let cells = read_range(killed, zone.dimension, zone.size, &old.path)?.ascending();
            match cells.overlap(from) {
                None => return Ok(None),
                Some(kept) if kept != cells || !from.contains(whole) => {
                    return Err(refused("cells that are switched off cannot be cut"));
                }
                Some(_) => {
                    *killed = index_range(
                        "PointRange",
                        mapped(part, cells, zone, &old.path)?.ascending(),
                        self.dimension,
                    )
                }
            }
            own = Some(whole);
        }
        let Some(own) = own else { return Ok(None) };
        let (range, inward) = (
            mapped(part, own, zone, &old.path)?.ascending(),
            inward.map(|face| part.map.face(face)),
        );
        const PLACE: [&str; 4] = ["IndexRange_t", "IndexArray_t", "GridLocation_t", INDEX_VECTOR];
        node.children.retain(|own| !PLACE.contains(&&*own.label) && !own.name.ends_with("Donor"));
        if node.label != "BC_t" && !self.aim(&mut node, block, part, list, old)? {
            node = cut_node(range, None, self.dimension);
            node.children.retain(|own| !PLACE.contains(&&*own.label));
        }
        let within = |at: [usize; 3]| std::array::from_fn(|d| at[d] - whole.start[d]);
        let map =
            IndexMap { from: Range { start: within(own.start), end: within(own.end) }, ..part.map };
        let faces = Staggering { block: whole.size(), in_cells: true, rind: [[0; 2]; 3] };
        let resampler = Resampler::new(&faces, &map, faces.rind, Between::Linear);
        let source = resampler.source();
        let mut values = profiles(old, zone, whole)?;
        if part.map.resolution == [Resolution::Same; 3] {
            values.extend(wall_values(old, zone, whole)?);
        }
        let cropped = |(home, all): (Home, Array3<f64>)| {
            (
                home,
                resampler.apply(all.slice_each_axis(boxed(source.start, source.size())).to_owned()),
            )
        };
        let states_inward = old.node.labelled(INDEX_VECTOR).next().is_some();
        Ok(Some(Piece {
            node,
            range,
            inward,
            states_inward,
            values: values.into_iter().map(cropped).collect(),
        }))
    }

    /// Points an interface to a new block that has its other side, and says whether there is one.
    fn aim(
        &self,
        node: &mut Node,
        block: usize,
        part: &Part,
        list: &Node,
        old: &Boundary,
    ) -> Result<bool> {
        let (zone, new) = (&self.zones[part.block], &self.plan.blocks[block]);
        let name = old.kind().rsplit('/').next().unwrap_or_default();
        let Some(donor) = self.zones.iter().position(|own| own.name() == name) else {
            return Ok(false);
        };
        let motion = read_periodicity(zone, list, old.node)?.first().copied();
        let (copy, motion) = self
            .plan
            .repeats
            .get(part.block)
            .map_or((0, motion), |own| own.across(new.copy, motion));
        // Its other side is what names it in return, or else any interface of its donor.
        let mut sides = self.zones[donor].interfaces()?;
        sides.retain(|side| !std::ptr::eq(side.node, old.node));
        if sides.iter().any(|side| side.kind().ends_with(zone.name())) {
            sides.retain(|side| side.kind().ends_with(zone.name()));
        }
        let has_side = |far: &Part| {
            sides.is_empty()
                || sides
                    .iter()
                    .any(|side| side.range().and_then(|own| own.overlap(far.map.from)).is_some())
        };
        let heirs = self.heirs[donor].iter().filter(|own| has_side(own.1));
        let Some(&(other, _)) = heirs.min_by_key(|own| self.plan.blocks[own.0].copy.abs_diff(copy))
        else {
            return Ok(false);
        };
        *node = node.clone().with_text(&self.names[other]);
        // ADPAC's record names the old blocks.
        node.children.retain(|own| own.label != "Descriptor_t");
        let has_motion = |own: &Node| own.labelled("Periodic_t").next().is_some();
        node.children.retain(|own| !has_motion(own));
        let motion =
            motion.map(|own| new.placement.map_or(own, |placement| placement.motion(&own)));
        node.children.extend(
            motion.map(|own| in_grid_units(zone, periodic_node(&own, zone.physical_dimension()))),
        );
        Ok(true)
    }

    /// The node of pieces that fill `range`.
    fn placed(&self, range: Range, set: &[Piece], zone: &mut Node) -> Node {
        let (mut node, counts) = (set[0].node.clone(), face_counts(range));
        let inward = set[0].inward.filter(|_| set[0].states_inward);
        let location = (node.label != "BC_t").then(|| word("GridLocation", "Vertex"));
        node.children.splice(
            ..0,
            boundary_node("", "", range, inward, self.dimension)
                .children
                .into_iter()
                .chain(location),
        );
        for (at, (home, _)) in set[0].values.iter().enumerate() {
            let mut whole = Array3::zeros(counts.f());
            for piece in set {
                let start = std::array::from_fn(|d| piece.range.start[d] - range.start[d]);
                whole
                    .slice_each_axis_mut(boxed(start, face_counts(piece.range)))
                    .assign(&piece.values[at].1);
            }
            let values = flattened(whole.view());
            match home {
                Home::Boundary(path) => node.get_mut(path).into_iter().for_each(|array| {
                    let data_type = array.data.as_ref().map_or(DataType::F64, Data::data_type);
                    array.data =
                        Some(typed(data_type, Spread::of(values.clone()).values().to_vec()).into());
                }),
                Home::Wall(solution, name) => {
                    zone.get_mut(solution).into_iter().for_each(|solution| {
                        if solution.get(WALLS).is_none() {
                            solution
                                .put(group(WALLS, [word("DataClass", "NondimensionalParameter")]));
                        }
                        let mut shape: Vec<usize> =
                            counts.into_iter().filter(|&count| count > 1).collect();
                        shape.extend(shape.is_empty().then_some(1));
                        let wall =
                            solution.ensure(WALLS, "").ensure(&node.name, "UserDefinedData_t");
                        wall.put(crate::case::nodes::array(
                            name,
                            Data::shaped(&shape, typed(DataType::F32, values.clone())),
                        ));
                    })
                }
            }
        }
        for set in node.children.iter_mut().filter(|own| own.label == "BCDataSet_t") {
            set.children.retain(|own| !["IndexRange_t", "GridLocation_t"].contains(&&*own.label));
            let mut arrays = set.labelled("BCData_t").flat_map(|data| data.labelled("DataArray_t"));
            if arrays.any(|array| array.data.as_ref().is_some_and(|own| own.len() > 1)) {
                drop(arrays);
                set.children.extend(setup::on_faces(range, self.dimension));
            }
        }
        node
    }

    /// Gives the solutions of a surface that was a wall that wall's pressure and friction.
    fn add_wall_fields(&self, part: &Part, size: [usize; 3], new: &mut Node) -> Result<()> {
        let zone = &self.zones[part.block];
        for wall in zone.boundaries()?.iter().filter(|own| own.range() == Some(part.map.from)) {
            for (home, values) in wall_values(wall, zone, part.map.from)? {
                let Home::Wall(solution, name) = home else { continue };
                let data = Data::shaped(
                    &face_counts(Range::whole(size))[..self.dimension],
                    typed(DataType::F32, flattened(values.view())),
                );
                let array = crate::case::nodes::array(&name, data)
                    .with_children([word("DataClass", "NondimensionalParameter")]);
                new.get_mut(&solution)
                    .filter(|_| !name.starts_with("Centre"))
                    .into_iter()
                    .for_each(|own| own.put(array.clone()));
            }
        }
        Ok(())
    }
}

/// A boundary's own values, on each face of its range.
fn profiles(old: &Boundary, zone: &Zone, range: Range) -> Result<Vec<(Home, Array3<f64>)>> {
    let mut all = vec![];
    for set in old.node.labelled("BCDataSet_t") {
        let listed = set.get("PointRange").or(old.node.get("PointRange"));
        let listed =
            listed.map(|own| read_range(own, zone.dimension, zone.size, &old.path)).transpose()?;
        for (data, array) in set
            .labelled("BCData_t")
            .flat_map(|data| data.labelled("DataArray_t").map(move |own| (data, own)))
        {
            let path = format!("{}/{}/{}", set.name, data.name, array.name);
            let Some(spread) = array.numbers().ok().filter(|own| !own.is_empty()).map(Spread::of)
            else {
                continue;
            };
            if !spread.fits(range) || !spread.is_uniform() && set.get("PointList").is_some() {
                let problem = "its values are not one for each point or face of the boundary, and so cannot follow the grid";
                return Err(Error::unsupported(
                    problem,
                    "give the boundary new values with `mda-cgns set`",
                )
                .at(format!("{}/{path}", old.path)));
            }
            let spread = listed
                .filter(|_| !spread.is_uniform())
                .map_or(spread.clone(), |own| spread.ascending(range, own))
                .on_faces(range);
            let counts = face_counts(range);
            all.push((
                Home::Boundary(path),
                shaped(counts, (0..counts.iter().product()).map(|at| spread.at(at)).collect()),
            ));
        }
    }
    Ok(all)
}

/// What the solver's solutions keep for a wall.
fn wall_values(wall: &Boundary, zone: &Zone, range: Range) -> Result<Vec<(Home, Array3<f64>)>> {
    let (counts, mut all) = (face_counts(range), vec![]);
    for solution in zone.node.labelled("FlowSolution_t") {
        let arrays = solution
            .get(WALLS)
            .and_then(|own| own.get(wall.name()))
            .into_iter()
            .flat_map(|own| own.labelled("DataArray_t"));
        for array in arrays.filter(|own| {
            own.data.as_ref().is_some_and(|data| data.len() == counts.iter().product::<usize>())
        }) {
            all.push((
                Home::Wall(solution.name.clone(), array.name.clone()),
                shaped(counts, array.numbers()?),
            ));
        }
    }
    Ok(all)
}

/// Gives each point of every interface its nearest place on the donor's interfaces.
pub(crate) fn locate_donors(root: &mut Node) -> Result<()> {
    let (zones, mut found) = (zone::flow_zones(root)?, vec![]);
    let by_name: HashMap<&str, &Zone> = zones.iter().map(|zone| (zone.name(), zone)).collect();
    let axis = std::cell::LazyCell::new(|| setup::Setup::read(root).unwrap_or_default().axis);
    for (block, zone) in zones.iter().enumerate() {
        for (list, node) in zone.patch_nodes().filter(|own| own.1.label == "GridConnectivity_t") {
            let side = Boundary::read(zone, list, node)?;
            let Some((donor, range)) = by_name.get(side.kind()).zip(side.range()) else { continue };
            let others = donor
                .interfaces()?
                .into_iter()
                .filter(|own| !std::ptr::eq(own.node, node))
                .filter_map(|own| own.range());
            let sheet =
                |range: Range| Ok(crate::grid::Sheet { range, points: donor.points_in(range)? });
            let sheets: Vec<_> = others.map(sheet).collect::<Result<_>>()?;
            let mover =
                read_periodicity(zone, list, node)?.first().copied().unwrap_or_default().mover();
            let points: Vec<Point> = zone.points_in(range)?.into_iter().map(mover).collect();
            // Across a mixing plane the angle means nothing.
            let mixes = setup::averaging(node).is_some();
            let chart = |point: Point| {
                if mixes { Point::new(axis.place(point).x, axis.radius(point), 0.0) } else { point }
            };
            found.push((
                block,
                format!("{}/{}", list.name, node.name),
                donor_nodes(&locate(&points, &sheets, donor.size, chart), zone.dimension),
            ));
        }
    }
    let mut zones = zone::flow_zones_mut(root);
    for (block, path, nodes) in found {
        zones[block]
            .get_mut(&path)
            .into_iter()
            .for_each(|own| nodes.iter().for_each(|node| own.put(node.clone())));
    }
    Ok(())
}
