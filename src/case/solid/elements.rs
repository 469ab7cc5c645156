//! A mesh's elements and face sets as `Elements_t` sections and boundaries.

use std::collections::HashMap;

use super::FaceSet;
use crate::Result;
use crate::case::blade::State;
use crate::case::blade::quantity::{child, damaged};
use crate::case::boundary;
use crate::case::layout::MARK;
use crate::case::nodes::{self, array, descriptor, word};
use crate::grid::element::{Element, ElementKind, face_key};
use crate::tree::Node;

/// The standard's codes and names, in the order of [`ElementKind::ALL`].
const SOLIDS: [(usize, &str); 6] = [
    (17, "HEXA_8"),
    (18, "HEXA_20"),
    (10, "TETRA_4"),
    (11, "TETRA_10"),
    (14, "PENTA_6"),
    (15, "PENTA_15"),
];
/// The nodes and the standard's code of each kind of face.
const FACES: [(usize, usize); 4] = [(3, 5), (6, 6), (4, 7), (8, 8)];
const SET_NAME: &str = "SetName";

fn code(section: &Node) -> Option<usize> {
    section.integers().ok()?.first().and_then(|&code| code.try_into().ok())
}

fn solid_kind(section: &Node) -> Option<ElementKind> {
    let code = code(section)?;
    SOLIDS.iter().position(|known| known.0 == code).map(|at| ElementKind::ALL[at])
}

pub(super) fn has_volume(zone: &Node) -> bool {
    zone.labelled("Elements_t").any(|section| solid_kind(section).is_some())
}

/// Whether the base may get a child of this name later.
pub(super) fn is_reserved(name: &str) -> bool {
    let noun = State::ALL.iter().find_map(|state| name.strip_prefix(state.name())).unwrap_or(name);
    ["Solid", "Material", "Loads", "Surface", "Deflection", "Runs", "BaseIterativeData", MARK]
        .contains(&noun)
}

/// A family must not take the name of another kind of child of the base.
pub(super) fn family_name(set: &str, base: &Node) -> String {
    nodes::free_name(set, |name| {
        is_reserved(name) || base.get(name).is_some_and(|node| node.label != "Family_t")
    })
}

fn span(name: &str, shape: &[usize], first: usize, count: usize) -> Node {
    Node::new(name, "IndexRange_t").with_data(nodes::indices(shape, &[first + 1, first + count]))
}

/// Adds `rows` after the `before` elements that the zone has, and counts them in.
pub(super) fn add_section(
    zone: &mut Node,
    name: &str,
    code: usize,
    rows: &[Vec<usize>],
    before: &mut usize,
) {
    let from_one: Vec<usize> = rows.iter().flatten().map(|node| node + 1).collect();
    let name = nodes::free_name(name, |name| zone.get(name).is_some());
    zone.put(
        Node::new(name, "Elements_t").with_data(nodes::indices(&[2], &[code, 0])).with_children([
            span("ElementRange", &[2], *before, rows.len()),
            array("ElementConnectivity", nodes::indices(&[from_one.len()], &from_one)),
        ]),
    );
    *before += rows.len();
}

pub(super) fn write(zone: &mut Node, elements: &[Element], sets: &[FaceSet], base: &Node) {
    let mut count = 0;
    for run in elements.chunk_by(|a, b| a.kind == b.kind) {
        let mut rows: Vec<Vec<usize>> = run.iter().map(|element| element.nodes.clone()).collect();
        rows.iter_mut().for_each(|row| run[0].kind.exchange_edges(row));
        let (code, name) = SOLIDS[run[0].kind as usize];
        add_section(zone, name, code, &rows, &mut count);
    }
    for set in sets.iter().filter(|set| !set.faces.is_empty()) {
        let first = count;
        for (size, code) in FACES {
            let faces = set.faces.iter().map(|&(element, face)| elements[element].face(face));
            let rows: Vec<Vec<usize>> = faces.filter(|face| face.len() == size).collect();
            if !rows.is_empty() {
                add_section(zone, &format!("{}Faces", set.name), code, &rows, &mut count);
            }
        }
        let name =
            nodes::free_name(&set.name, |name| zone.get(&format!("ZoneBC/{name}")).is_some());
        let full_name = (name != set.name).then(|| descriptor(SET_NAME, &set.name));
        let patch = Node::new(name, "BC_t").with_text("FamilySpecified").with_children([
            span("PointRange", &[1, 2], first, count - first),
            word("GridLocation", "FaceCenter"),
            word("FamilyName", &family_name(&set.name, base)),
        ]);
        boundary::attach(zone, patch.with_children(full_name));
    }
}

fn read_rows(section: &Node, width: usize, nodes: usize) -> Result<Vec<Vec<usize>>> {
    let numbers = child(section, "ElementConnectivity")?.integers()?;
    let node =
        |number: &i64| usize::try_from(*number).ok()?.checked_sub(1).filter(|&at| at < nodes);
    let row = |row: &[i64]| {
        row.iter().map(node).collect::<Option<Vec<_>>>().filter(|row| row.len() == width)
    };
    numbers.chunks(width).map(row).collect::<Option<_>>().ok_or_else(|| {
        damaged(format!(
            "{} does not list {width} of the {nodes} nodes for each element",
            section.name
        ))
    })
}

pub(super) fn read(zone: &Node, nodes: usize) -> Result<(Vec<Element>, Vec<FaceSet>)> {
    let (mut elements, mut faces) = (vec![], vec![]);
    for section in zone.labelled("Elements_t") {
        if let Some(kind) = solid_kind(section) {
            for mut nodes in read_rows(section, kind.node_count(), nodes)? {
                kind.exchange_edges(&mut nodes);
                elements.push(Element { kind, nodes });
            }
        } else if let Some(&(width, _)) = FACES.iter().find(|face| Some(face.1) == code(section)) {
            let first = section.number_at("ElementRange")?.unwrap_or(0.0) as i32;
            faces.extend((i64::from(first)..).zip(read_rows(section, width, nodes)?));
        }
    }
    let mut owners: HashMap<_, _> = faces.iter().map(|face| (face_key(&face.1), None)).collect();
    for (number, element) in elements.iter().enumerate() {
        for face in 0..element.kind.face_count() {
            if let Some(owner) = owners.get_mut(&face_key(&element.face(face))) {
                *owner = Some((number, face));
            }
        }
    }
    let set = |patch: &Node| {
        let range = child(patch, "PointRange")?.integers()?;
        let is_inside =
            |number: &i64| range.first() <= Some(number) && Some(number) <= range.last();
        let own = faces.iter().filter(|face| is_inside(&face.0));
        Ok(FaceSet {
            name: patch.get(SET_NAME).map_or(Ok(patch.name.clone()), Node::text)?,
            faces: own.filter_map(|face| owners[&face_key(&face.1)]).collect(),
        })
    };
    let patches = zone.labelled("ZoneBC_t").flat_map(|list| list.labelled("BC_t"));
    let sets = patches.map(set).collect::<Result<_>>()?;
    Ok((elements, sets))
}
