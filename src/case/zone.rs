//! A structured zone: its size, its grids and what hangs under it.

use super::nodes::{self, array, descriptor, word};
use super::units::{self, Conversion};
use super::{Boundary, Connection, Solution, damaged, layout, solution};
use crate::grid::{Axis, Coordinates, Range, Reals, show_size};
use crate::tree::{Data, Node};
use crate::{Error, Result};

pub(crate) const GRID: &str = "GridCoordinates";
pub(crate) const COORDINATES: [&str; 3] = ["CoordinateX", "CoordinateY", "CoordinateZ"];
pub(super) const INDEX_AXES: &str = "IndexAxes";

/// A block of a case. An unstructured one has a single index direction, along its vertices.
#[derive(Clone, Copy, Debug)]
pub struct Zone<'a> {
    pub(crate) base: &'a Node,
    pub(crate) node: &'a Node,
    pub(crate) size: [usize; 3],
    /// The number of index directions.
    pub(crate) dimension: usize,
    /// Only an unstructured zone states its number of cells.
    elements: Option<usize>,
}

/// The structured zones of the flow bases, by name, which is how the CGNS library numbers them.
pub(crate) fn flow_zones(root: &Node) -> Result<Vec<Zone<'_>>> {
    let mut zones = vec![];
    for base in layout::flow_bases(root) {
        zones.extend(structured_zones(base)?);
    }
    zones.sort_by_key(|zone| zone.name());
    Ok(zones)
}

/// The zones of a base, structured or not, by name.
pub(crate) fn all_zones(base: &Node) -> Result<Vec<Zone<'_>>> {
    let mut zones: Vec<Zone> =
        base.labelled("Zone_t").map(|node| Zone::of_any_type(base, node)).collect::<Result<_>>()?;
    zones.sort_by_key(Zone::name);
    Ok(zones)
}

pub(crate) fn structured_zones(base: &Node) -> Result<Vec<Zone<'_>>> {
    base.labelled("Zone_t").filter_map(|node| Zone::new(base, node).transpose()).collect()
}

/// The flow zones' nodes in block order, to change them.
pub(crate) fn flow_zones_mut(root: &mut Node) -> Vec<&mut Node> {
    let children = layout::flow_bases_mut(root).into_iter().flat_map(|base| &mut base.children);
    let mut zones: Vec<_> =
        children.filter(|node| node.label == "Zone_t" && is_structured(node)).collect();
    zones.sort_by(|a, b| a.name.cmp(&b.name));
    zones
}

fn mendable(error: crate::Error) -> crate::Error {
    error.or_cure("remove it with the command that `mda-cgns check` gives")
}

pub(crate) fn is_structured(zone: &Node) -> bool {
    zone.labelled("ZoneType_t").all(|kind| kind.text().is_ok_and(|kind| kind == "Structured"))
}

/// `Block0001`, with as many digits as keep the names of `count` blocks in order.
pub(crate) fn block_name(index: usize, count: usize) -> String {
    format!("Block{:0width$}", index + 1, width = count.to_string().len().max(4))
}

impl<'a> Zone<'a> {
    /// `None` for an unstructured zone.
    pub(crate) fn new(base: &'a Node, node: &'a Node) -> Result<Option<Self>> {
        is_structured(node).then(|| Self::of_any_type(base, node)).transpose()
    }

    pub(crate) fn of_any_type(base: &'a Node, node: &'a Node) -> Result<Self> {
        let path = || format!("/{}/{}", base.name, node.name);
        let table = node.integers().map_err(|error| error.at(path()))?;
        let dimension = table.len() / 3;
        let mut size = [1usize; 3];
        for (count, &given) in size.iter_mut().zip(&table[..dimension]) {
            *count = given.try_into().unwrap_or(0);
        }
        let points = size.iter().try_fold(1usize, |points, &count| points.checked_mul(count));
        if ![3, 6, 9].contains(&table.len())
            || !points.is_some_and(|points| (1..1 << 40).contains(&points))
        {
            let found = &table[..table.len().min(9)];
            return Err(damaged(
                &path(),
                format!("found the zone sizes {found:?}, expected positive vertex counts"),
            ));
        }
        let elements = (!is_structured(node)).then(|| table[dimension].try_into().unwrap_or(0));
        Ok(Self { base, node, size, dimension, elements })
    }

    /// Whether its vertices form a box of indices.
    pub fn is_structured(&self) -> bool {
        self.elements.is_none()
    }

    /// The name of its base.
    pub fn base_name(&self) -> &'a str {
        &self.base.name
    }

    /// A range as commands take it: from 1, and without the directions that the zone lacks.
    pub(crate) fn show(&self, range: Range) -> String {
        range.to_string().split(',').take(self.dimension).collect::<Vec<_>>().join(",")
    }

    /// The zone's node name.
    pub fn name(&self) -> &'a str {
        &self.node.name
    }

    /// Vertices in each index direction; 1 in a direction that the zone lacks.
    pub fn size(&self) -> [usize; 3] {
        self.size
    }

    pub(crate) fn cells(&self) -> [usize; 3] {
        self.elements.map_or(self.size.map(|count| (count - 1).max(1)), |count| [count, 1, 1])
    }

    pub(crate) fn path(&self) -> String {
        format!("/{}/{}", self.base.name, self.node.name)
    }

    /// The number of coordinates that a point has.
    pub(crate) fn physical_dimension(&self) -> usize {
        let given = self.base.integers().ok().and_then(|sizes| sizes.get(1).copied());
        given.map_or(3, |count| count.clamp(1, 3) as usize)
    }

    /// The length in metres of one unit of the coordinates, if the file says.
    pub fn length_in_metres(&self) -> Result<Option<f64>> {
        // The zones of a base meet in one space, so the first one's unit serves for all.
        let first = self.base.labelled("Zone_t").next();
        let unit = |zone: &Node| {
            let Some(grid) = zone.get(GRID) else { return Ok(None) };
            let Some(array) = grid.get("CoordinateR").or(grid.get(COORDINATES[0])) else {
                return Ok(None);
            };
            Ok(units::conversion(&[self.base, zone, grid, array])?.map(|own| own.scale))
        };
        let own: Result<Option<f64>> = unit(self.node);
        match first.filter(|_| matches!(own, Ok(Some(_)))) {
            Some(first) => Ok(unit(first)?.or(own?)),
            None => own,
        }
    }

    /// How a coordinate's numbers become the zone's unit of length, or radians, unless they are so already.
    fn conversion_of(&self, grid: &Node, array: &Node) -> Result<Option<Conversion>> {
        let unit =
            if array.name == "CoordinateTheta" { Some(1.0) } else { self.length_in_metres()? };
        let both = units::conversion(&[self.base, self.node, grid, array])?.zip(unit);
        let own = both
            .map(|(own, unit)| Conversion { scale: own.scale / unit, offset: own.offset / unit });
        Ok(own.filter(|own| own.offset != 0.0 || (own.scale - 1.0).abs() > 1e-12))
    }

    /// Whether its x, y and z are stored as the numbers that [`coordinates`](Self::coordinates) gives.
    pub(crate) fn has_plain_grid(&self) -> bool {
        self.node.get(GRID).is_some_and(|grid| self.is_plain(grid))
    }

    pub(super) fn is_plain(&self, grid: &Node) -> bool {
        let is_plain = |name: &&str| {
            grid.get(name).is_some_and(|own| matches!(self.conversion_of(grid, own), Ok(None)))
        };
        COORDINATES[..self.physical_dimension()].iter().all(is_plain)
    }

    /// The original grid, in the unit of [`length_in_metres`](Self::length_in_metres). Those are the
    /// file's own numbers, unless its coordinates have offsets or differ in their units.
    pub fn coordinates(&self) -> Result<Coordinates> {
        self.coordinates_of(GRID)
    }

    pub(crate) fn coordinates_of(&self, grid: &str) -> Result<Coordinates> {
        Ok(Coordinates::from_reals(self.size, self.grid_arrays(grid)?))
    }

    /// Cartesian coordinates in their stored precision, without rind.
    pub(crate) fn grid_arrays(&self, grid: &str) -> Result<Vec<Reals>> {
        let path = format!("{}/{grid}", self.path());
        let node =
            self.node.get(grid).ok_or_else(|| damaged(&path, "the zone has no such grid"))?;
        let rind = solution::read_rind(node, &path)?;
        let read = |name: &str| {
            let path = format!("{path}/{name}");
            let array =
                node.get(name).ok_or_else(|| damaged(&path, "the coordinate is missing"))?;
            let values = read_core(array, self.size, rind, &path)?;
            Ok(match self.conversion_of(node, array)? {
                Some(own) => Reals::F64(
                    values.into_f64().into_iter().map(|value| own.apply(value)).collect(),
                ),
                None => values,
            })
        };
        if node.get("CoordinateTheta").is_some() && node.get("CoordinateR").is_some() {
            return self.cylindrical_grid(node, read);
        }
        COORDINATES[..self.physical_dimension()].iter().map(|name| read(name)).collect()
    }

    /// The standard's cylindrical forms: (r, theta, z), and (x, r, theta) for turbomachines.
    fn cylindrical_grid(
        &self,
        grid: &Node,
        read: impl Fn(&str) -> Result<Reals>,
    ) -> Result<Vec<Reals>> {
        if grid.get("CoordinatePhi").is_some() {
            let cure = "write the grid with Cartesian coordinates";
            return Err(
                Error::unsupported("spherical coordinates are not read", cure).at(self.path())
            );
        }

        let (radius, theta) = (read("CoordinateR")?, read("CoordinateTheta")?);
        let mut arrays = Vec::from([f64::cos, f64::sin].map(|part| {
            radius.alike((0..radius.len()).map(|at| radius.at(at) * part(theta.at(at))))
        }));
        match grid.get("CoordinateX") {
            Some(_) => arrays.insert(0, read("CoordinateX")?),
            None if self.physical_dimension() == 3 => arrays.push(read("CoordinateZ")?),
            None => {}
        }
        Ok(arrays)
    }

    /// The zone's boundary conditions.
    pub fn boundaries(&self) -> Result<Vec<Boundary<'a>>> {
        self.under("ZoneBC_t", "BC_t")
            .map(|(list, node)| Boundary::read(self, list, node).map_err(mendable))
            .collect()
    }

    /// The zone's point-to-point connections.
    pub fn connections(&self) -> Result<Vec<Connection<'a>>> {
        let nodes = self.under("ZoneGridConnectivity_t", "GridConnectivity1to1_t");
        nodes.map(|(list, node)| Connection::read(self, list, node).map_err(mendable)).collect()
    }

    /// Mixing planes and other connections whose points need not meet.
    pub(crate) fn interfaces(&self) -> Result<Vec<Boundary<'a>>> {
        let nodes = self.under("ZoneGridConnectivity_t", "GridConnectivity_t");
        nodes.map(|(list, node)| Boundary::read(self, list, node)).collect()
    }

    /// The nodes of all its boundaries and connections, each with its list.
    pub(crate) fn patch_nodes(&self) -> impl Iterator<Item = (&'a Node, &'a Node)> + use<'a> {
        let joins = ["GridConnectivity1to1_t", "GridConnectivity_t"]
            .map(|item| self.under("ZoneGridConnectivity_t", item));
        joins.into_iter().flatten().chain(self.under("ZoneBC_t", "BC_t"))
    }

    /// The ranges that have a boundary or a connection, each with its node.
    pub(crate) fn covered(&self) -> Result<Vec<(&'a Node, Range)>> {
        let patch =
            |(list, node)| Ok(Boundary::read(self, list, node)?.range().map(|range| (node, range)));
        self.patch_nodes().map(patch).filter_map(Result::transpose).collect()
    }

    /// The zone's flow solutions, in the file's order.
    pub fn solutions(&self) -> Result<Vec<Solution<'a>>> {
        solution::nodes_of(self.node).map(|node| Solution::read(*self, node)).collect()
    }

    /// The flow solution of this name, if the zone has it.
    pub fn solution(&self, name: &str) -> Result<Option<Solution<'a>>> {
        let found = self.node.labelled("FlowSolution_t").find(|node| node.name == name);
        found.map(|node| Solution::read(*self, node)).transpose()
    }

    /// The items of each list, with their list. A list on a coarse level is not of this grid.
    fn under(
        &self,
        list: &'static str,
        item: &'static str,
    ) -> impl Iterator<Item = (&'a Node, &'a Node)> + use<'a> {
        let fine = |list: &&Node| solution::read_level(list, "").is_ok_and(|level| level == [1; 3]);
        let lists = self.node.labelled(list).filter(fine);
        lists.flat_map(move |list| list.labelled(item).map(move |node| (list, node)))
    }

    /// The directions of the imported block that the zone's own stand for.
    pub(crate) fn axes(&self) -> Result<IndexAxes> {
        let Some(node) = self.node.get(INDEX_AXES) else {
            return Ok(IndexAxes(Axis::ALL[..self.dimension].to_vec()));
        };
        let letters = node.text()?;
        let axes: Vec<Axis> =
            Axis::ALL.into_iter().filter(|axis| letters.contains(axis.letter())).collect();
        match axes.len() == self.dimension {
            true => Ok(IndexAxes(axes)),
            false => Err(damaged(
                &self.path(),
                format!("{INDEX_AXES} does not name {} directions", self.dimension),
            )),
        }
    }
}

/// Reads an array of `core` values and its rind, and drops the rind.
pub(crate) fn read_core(
    array: &Node,
    core: [usize; 3],
    rind: [[usize; 2]; 3],
    path: &str,
) -> Result<Reals> {
    let stored: [usize; 3] = std::array::from_fn(|d| core[d] + rind[d][0] + rind[d][1]);
    let values = read_sized(array, stored, path)?;
    Ok(if stored == core { values } else { values.cropped(stored, rind.map(|ends| ends[0]), core) })
}

pub(crate) fn read_sized(array: &Node, size: [usize; 3], path: &str) -> Result<Reals> {
    let shape = array.data.as_ref().map_or(&[0][..], Data::shape);
    let long =
        |size: &[usize]| size.iter().copied().filter(|&count| count != 1).collect::<Vec<_>>();
    if long(shape) != long(&size) {
        let problem = format!("found {} values, expected {}", show_size(shape), show_size(&size));
        return Err(damaged(path, problem));
    }
    array.reals().map_err(|error| error.at(path))
}

/// The directions of a legacy block that have more than one point. CGNS has no others.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct IndexAxes(pub Vec<Axis>);

impl IndexAxes {
    pub(crate) fn of(block: [usize; 3]) -> Self {
        Self(Axis::ALL.into_iter().filter(|axis| block[axis.index()] > 1).collect())
    }

    /// A value per block direction, as a value per zone direction.
    pub(crate) fn narrow<T: Copy>(&self, block: [T; 3], fill: T) -> [T; 3] {
        std::array::from_fn(|d| self.0.get(d).map_or(fill, |axis| block[axis.index()]))
    }

    /// The inverse of [`narrow`](Self::narrow).
    pub(crate) fn widen<T: Copy>(&self, zone: [T; 3], fill: T) -> [T; 3] {
        Axis::ALL.map(|axis| self.zone_axis(axis).map_or(fill, |own| zone[own.index()]))
    }

    pub(crate) fn zone_axis(&self, block_axis: Axis) -> Option<Axis> {
        self.0.iter().position(|&kept| kept == block_axis).map(|d| Axis::ALL[d])
    }

    pub(crate) fn narrow_range(&self, range: Range) -> Range {
        Range { start: self.narrow(range.start, 0), end: self.narrow(range.end, 0) }
    }

    pub(crate) fn widen_range(&self, range: Range) -> Range {
        Range { start: self.widen(range.start, 0), end: self.widen(range.end, 0) }
    }

    pub(crate) fn shape(&self, block: [usize; 3]) -> Vec<usize> {
        self.0.iter().map(|axis| block[axis.index()]).collect()
    }
}

/// An empty zone for a block of this size.
pub(crate) fn new_zone(name: &str, block: [usize; 3]) -> Node {
    let axes = IndexAxes::of(block);
    let letters: String = axes.0.iter().map(|axis| axis.letter()).collect();
    let note = (!"ijk".starts_with(&letters)).then(|| descriptor(INDEX_AXES, &letters));
    nodes::structured_zone(name, &axes.shape(block)).with_children(note)
}

pub(crate) fn grid_node(name: &str, arrays: impl IntoIterator<Item = Data>) -> Node {
    let named = COORDINATES.into_iter().zip(arrays).map(|(name, data)| array(name, data));
    Node::new(name, "GridCoordinates_t").with_children(named)
}

/// The name of the blanking that belongs to a grid: `IBLANK`, with the grid's own suffix.
pub(crate) fn blanking_name(grid: &str) -> String {
    grid.replacen(GRID, "IBLANK", 1)
}

pub(crate) fn blanking_node(grid: &str, iblank: Data) -> Node {
    Node::new(blanking_name(grid), "DiscreteData_t").with_children([array("IBLANK", iblank)])
}

/// `points` lists the blanked vertices, an index per zone direction each, from 1.
pub(crate) fn holes_node(points: Data) -> Node {
    let list = Node::new("PointList", "IndexArray_t").with_data(points);
    Node::new("Holes", "OversetHoles_t").with_children([word("GridLocation", "Vertex"), list])
}
