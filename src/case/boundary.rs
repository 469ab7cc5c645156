//! Boundary conditions, their families, and interfaces whose points need not meet.

use super::nodes::{INDEX_VECTOR, array, index_range, indices, word};
use super::{Zone, damaged};
use crate::Result;
use crate::grid::{Axis, Face, Place, Range};
use crate::tree::{Data, Node, Values};

pub(crate) const BOUNDARIES: (&str, &str) = ("ZoneBC", "ZoneBC_t");
pub(crate) const CONNECTIONS: (&str, &str) = ("ZoneGridConnectivity", "ZoneGridConnectivity_t");

/// A boundary condition of a structured zone.
#[derive(Clone, Debug)]
pub struct Boundary<'a> {
    pub(crate) node: &'a Node,
    pub(crate) path: String,
    /// For an interface, its donor zone.
    pub(crate) kind: String,
    pub(crate) family: Option<String>,
    pub(crate) range: Option<Range>,
}

impl<'a> Boundary<'a> {
    pub(crate) fn read(zone: &Zone<'a>, list: &Node, node: &'a Node) -> Result<Self> {
        let path = format!("{}/{}/{}", zone.path(), list.name, node.name);
        let text = |node: &Node| node.text().map_err(|error| error.at(&path));
        let family = node.labelled("FamilyName_t").next().map(text).transpose()?;
        let mut kind = text(node)?;
        if kind == "FamilySpecified" {
            let below_base = |name: &str| {
                name.strip_prefix('/')
                    .and_then(|path| path.split_once('/'))
                    .map(|parts| parts.1.to_owned())
            };
            let own = family
                .as_deref()
                .and_then(|name| zone.base.get(below_base(name).as_deref().unwrap_or(name)));
            if let Some(condition) = own.and_then(|family| family.labelled("FamilyBC_t").next()) {
                kind = text(condition)?;
            }
        }
        Ok(Self { node, kind, family, range: read_patch(zone, node, &path)?, path })
    }

    /// The boundary's node name.
    pub fn name(&self) -> &'a str {
        &self.node.name
    }

    /// The standard type, such as `BCWallViscous`; its family's where it defers to that.
    pub fn kind(&self) -> &str {
        &self.kind
    }

    /// The family that it belongs to.
    pub fn family(&self) -> Option<&str> {
        self.family.as_deref()
    }

    /// Its vertices, ascending. `None` for a list of points that is no box.
    pub fn range(&self) -> Option<Range> {
        self.range
    }

    /// The face whose inward direction leads into the flow. Inside a block, the node must say.
    pub(crate) fn inward(&self, zone: &Zone) -> Option<Face> {
        let range = self.range?;
        let stated = || {
            let steps = self.node.labelled(INDEX_VECTOR).next()?.integers().ok()?;
            let (axis, step) =
                Axis::ALL[..zone.dimension].iter().zip(steps).find(|(_, step)| *step != 0)?;
            range.is_flat(*axis).then_some(Face { axis: *axis, high: step < 0 })
        };
        range.face(zone.size).or_else(stated)
    }

    /// Whether its own name, its family's or its ADPAC type is `name`, in any case of letters.
    pub(crate) fn is_called(&self, name: &str) -> bool {
        let types = self.node.labelled("Descriptor_t").map(|text| text.name.as_str());
        types.chain([self.name()]).chain(self.family()).any(|own| own.eq_ignore_ascii_case(name))
    }
}

/// Reads an `IndexRange_t`, which may run backwards, and confirms that it lies within `size`.
pub(crate) fn read_range(
    node: &Node,
    dimension: usize,
    size: [usize; 3],
    path: &str,
) -> Result<Range> {
    let numbers = node.integers().map_err(|error| error.at(path))?;
    let corner = |given: &[i64]| {
        let mut index = [0; 3];
        for (slot, &number) in index.iter_mut().zip(given) {
            *slot = usize::try_from(number).ok()?.checked_sub(1)?;
        }
        Some(index)
    };
    let range = || {
        Some(Range {
            start: corner(numbers.get(..dimension)?)?,
            end: corner(&numbers[dimension..])?,
        })
    };
    range().filter(|range| numbers.len() == 2 * dimension && range.fits(size)).ok_or_else(|| {
        let found = &numbers[..numbers.len().min(6)];
        damaged(
            path,
            format!(
                "found the {} {found:?}, expected two corners within {:?}",
                node.name,
                &size[..dimension]
            ),
        )
    })
}

/// The vertices of a patch, whether it is given by vertices or faces, as a range or a list.
fn read_patch(zone: &Zone, node: &Node, path: &str) -> Result<Option<Range>> {
    if !zone.is_structured() {
        return Ok(None);
    }
    let range = match (node.get("PointRange"), node.get("PointList")) {
        (Some(range), _) => read_range(range, zone.dimension, zone.size, path)?.ascending(),
        (None, Some(list)) => match bounding_box(&list.integers()?, zone.dimension) {
            Some(range) if range.fits(zone.size) => range,
            _ => return Ok(None),
        },
        (None, None) => return Ok(None),
    };
    let location = node.get("GridLocation").map(Node::text).transpose()?;
    let on_boundary = |axis: &Axis| {
        let (at, count) = (range.start[axis.index()], zone.size[axis.index()]);
        let last = if location.as_deref() == Some("CellCenter") {
            count.saturating_sub(2)
        } else {
            count - 1
        };
        count > 1 && range.is_flat(*axis) && (at == 0 || at == last)
    };
    let normal = match location.as_deref() {
        None | Some("Vertex") => return Ok(Some(range)),
        Some("IFaceCenter") => Some(Axis::I),
        Some("JFaceCenter") => Some(Axis::J),
        Some("KFaceCenter") => Some(Axis::K),
        Some(_) => Axis::ALL.into_iter().find(on_boundary),
    };
    Ok(normal.map(|normal| {
        let end = std::array::from_fn(|d| (range.end[d] + 1).min(zone.size[d] - 1));
        let (at, cells) = (range.start[normal.index()], location.as_deref() == Some("CellCenter"));
        Range { end, ..range }.at(normal, if cells && at > 0 { end[normal.index()] } else { at })
    }))
}

/// The box that a list of points fills, if it fills one.
fn bounding_box(list: &[i64], dimension: usize) -> Option<Range> {
    let mut range = Range { start: [0; 3], end: [0; 3] };
    for d in 0..dimension {
        let along = || list.iter().skip(d).step_by(dimension).map(|&index| index.saturating_sub(1));
        range.start[d] = along().min()?.try_into().ok()?;
        range.end[d] = along().max()?.try_into().ok()?;
    }
    let points = range.size().iter().try_fold(dimension, |count, &size| count.checked_mul(size))?;
    (points == list.len()).then_some(range)
}

/// A `BC_t`. `inward` is the face whose inward direction leads into the flow.
pub(crate) fn boundary_node(
    name: &str,
    kind: &str,
    range: Range,
    inward: Option<Face>,
    dimension: usize,
) -> Node {
    let normal = inward.map(|face| {
        let step = |d: usize| if d == face.axis.index() { face.inward() } else { 0 };
        Node::new("InwardNormalIndex", INDEX_VECTOR)
            .with_data(Values::I32((0..dimension).map(step).collect()))
    });
    Node::new(name, "BC_t")
        .with_text(kind)
        .with_children([index_range("PointRange", range.ascending(), dimension)])
        .with_children(normal)
}

/// Adds a family to a base, unless it has one of that name.
pub(crate) fn ensure_family(base: &mut Node, name: &str, kind: &str) {
    let family = base.ensure(name, "Family_t");
    if family.children.is_empty() {
        family.put(Node::new("FamilyBC", "FamilyBC_t").with_text(kind));
    }
}

/// An abutting `GridConnectivity_t`; a mixing plane averages round the annulus.
pub(crate) fn interface_node(
    name: &str,
    donor: &str,
    range: Range,
    dimension: usize,
    mixing: bool,
) -> Node {
    let average = Node::new("AverageInterface", "AverageInterface_t")
        .with_children([word("AverageInterfaceType", "AverageCircumferential")]);
    Node::new(name, "GridConnectivity_t")
        .with_text(donor)
        .with_children([word("GridConnectivityType", "Abutting"), word("GridLocation", "Vertex")])
        .with_children([index_range("PointRange", range.ascending(), dimension)])
        .with_children(mixing.then(|| property_node(average)))
}

/// The donor's cell and the place in it for each point of an interface.
pub(crate) fn donor_nodes(places: &[Place], dimension: usize) -> [Node; 2] {
    let shape = [dimension, places.len()];
    let cells: Vec<usize> =
        places.iter().flat_map(|place| &place.0[..dimension]).map(|at| at + 1).collect();
    let shares = places.iter().flat_map(|place| &place.1[..dimension]).map(|&share| share as f32);
    [
        Node::new("CellListDonor", "IndexArray_t").with_data(indices(&shape, &cells)),
        array("InterpolantsDonor", Data::shaped(&shape, Values::F32(shares.collect()))),
    ]
}

pub(crate) fn property_node(property: Node) -> Node {
    Node::new("GridConnectivityProperty", "GridConnectivityProperty_t").with_children([property])
}

/// Files a boundary or a connection in its zone's list.
pub(crate) fn attach(zone: &mut Node, item: Node) {
    let (name, label) = if item.label == "BC_t" { BOUNDARIES } else { CONNECTIONS };
    let name = zone.labelled(label).next().map_or(name.to_owned(), |list| list.name.clone());
    zone.ensure(&name, label).put(item);
}

/// Takes a boundary out of its zone's list.
pub(crate) fn detach(zone: &mut Node, item: &Node) {
    for list in zone.children.iter_mut().filter(|list| list.label == BOUNDARIES.1) {
        list.children.retain(|other| other.name != item.name);
    }
}

/// After boundaries have changed: drops these families if they are now empty and unused, and
/// gives the others the type that their members share.
pub(crate) fn tidy_families<'n>(
    base: &mut Node,
    families: impl Iterator<Item = &'n str>,
) -> Result<()> {
    for name in families.collect::<std::collections::BTreeSet<_>>() {
        let lists = base.labelled("Zone_t").flat_map(|zone| zone.labelled(BOUNDARIES.1));
        let is_member = |node: &&Node| {
            node.labelled("FamilyName_t")
                .any(|family| family.text().is_ok_and(|family| family == name))
        };
        let members =
            lists.flat_map(|list| &list.children).chain(base.labelled("Zone_t")).filter(is_member);
        let kinds: Vec<String> = members.map(|member| member.text().unwrap_or_default()).collect();
        let Some(family) = base.get_mut(name) else { continue };
        let condition = family.children.iter_mut().find(|child| child.label == "FamilyBC_t");
        let shared = kinds
            .first()
            .filter(|first| first.starts_with("BC") && kinds.iter().all(|kind| kind == *first));
        if let Some((condition, kind)) = condition.zip(shared) {
            if !kind.starts_with(&condition.text()?) {
                *condition = condition.clone().with_text(kind);
            }
        } else if kinds.is_empty()
            && family
                .children
                .iter()
                .all(|child| child.label == "FamilyBC_t" && child.children.is_empty())
        {
            base.children.retain(|child| child.name != name);
        }
    }
    Ok(())
}
