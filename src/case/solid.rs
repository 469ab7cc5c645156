//! A structural mesh and its results, as an unstructured zone of the `Structure` base.
//!
//! VTK reads only the first solution of a zone without iterative pointers, and shows it at every
//! step of the flow. So all arrays stand in `Results`, the modes' too.

mod elements;

use nalgebra::Matrix3;

use super::blade::quantity::{self, INCH, PSI, TEMPERATURE, Unit};
use super::blade::{self, STRUCTURE, State};
use super::nodes::{self, group, word};
use super::{boundary, layout, zone};
use crate::Result;
use crate::grid::element::{Element, outer_faces};
use crate::grid::{Point, Surface};

use crate::tree::Node;

const RESULTS: &str = "Results";
const NUMBERING: &str = "Numbering";
const MODE: &str = "Mode";
/// Marks the arrays that `map` adds.
const FROM_FLOW: &str = "FromFlow";
pub(super) const HERTZ: Unit = Unit::Base([0, 0, -1, 0, 0]);
/// The fields with each node's local x and y axes.
const LOCAL_AXES: [&str; 2] = ["LocalAxis1", "LocalAxis2"];
pub(crate) const DISPLACEMENT: &str = "Displacement";

/// A mesh, in inches unless it `is_foreign`.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Solid {
    pub nodes: Vec<Point>,
    /// In Abaqus's node order. They are stored in runs of one kind, so sort a mixed mesh by kind.
    pub elements: Vec<Element>,
    /// Another program's numbers for the nodes, or none.
    pub node_ids: Vec<usize>,
    pub face_sets: Vec<FaceSet>,
    /// A value at each node. The name gives the unit: `Displacement*` is in inches, `*Stress*` and
    /// `Pressure*` in psi, `Temperature*` in Rankine and `Force*` in lbf; others are ratios.
    pub fields: Vec<(String, Vec<f64>)>,
    pub modes: Vec<Mode>,
    /// Its lengths, displacements and frame are another program's, and not known.
    pub is_foreign: bool,
}

/// A named part of the surface.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FaceSet {
    pub name: String,
    /// Each face's element, and its number there as [`Element::face`] takes it.
    pub faces: Vec<(usize, usize)>,
}

/// A shape of vibration, of any amplitude. The motion is Re((real + i imaginary) exp(i omega t)).
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Mode {
    /// In hertz.
    pub frequency: f64,
    pub real: Vec<Point>,
    /// Empty for a real mode.
    pub imaginary: Vec<Point>,
    /// Positive if each blade leads the one before it, counted right-handed about +x.
    pub nodal_diameter: Option<i32>,
}

fn unit_of(name: &str, is_foreign: bool) -> Unit {
    match name {
        _ if name.starts_with("Coordinate") || name.starts_with(DISPLACEMENT) => {
            if is_foreign {
                Unit::Unknown
            } else {
                INCH
            }
        }
        "Distance" => INCH,
        _ if name.contains("Stress") || name.starts_with("Pressure") => PSI,
        _ if name.starts_with("Temperature") => TEMPERATURE,
        _ if name.starts_with("Force") => quantity::POUND_FORCE,
        _ => Unit::Ratio,
    }
}

/// The fields `<stem>X`, `Y` and `Z`.
pub(crate) fn components(stem: &str, vectors: &[Point]) -> [(String, Vec<f64>); 3] {
    [0, 1, 2].map(|d| {
        (format!("{stem}{}", ['X', 'Y', 'Z'][d]), vectors.iter().map(|vector| vector[d]).collect())
    })
}

/// The arrays `<stem>X`, `Y` and `Z`, which viewers join into a vector.
pub(crate) fn vector_nodes(stem: &str, vectors: &[Point], is_foreign: bool) -> [Node; 3] {
    components(stem, vectors).map(|(name, values)| unit_of(&name, is_foreign).array(&name, &values))
}

pub(super) fn read_sized(parent: &Node, name: &str, count: usize) -> Result<Vec<f64>> {
    let values = quantity::read_numbers(parent, name)?;
    quantity::expect_length(name, values.len(), count).map(|()| values)
}

pub(crate) fn read_vectors(parent: &Node, stem: &str, count: usize) -> Result<Vec<Point>> {
    let [x, y, z] = ['X', 'Y', 'Z'].map(|axis| read_sized(parent, &format!("{stem}{axis}"), count));
    Ok(x?.into_iter().zip(y?).zip(z?).map(|((x, y), z)| Point::new(x, y, z)).collect())
}

impl Mode {
    /// The name of the mode with this number, from 1.
    pub(crate) fn name(number: usize) -> String {
        format!("{MODE}{number:04}")
    }

    fn add_to(&self, zone: &mut Node, name: &str) {
        let diameter = self
            .nodal_diameter
            .map(|count| Unit::Ratio.describe(nodes::integers("NodalDiameter", &[count])));
        let frequency = HERTZ.array("Frequency", &[self.frequency]);
        zone.put(group(name, [frequency]).with_children(diameter));
        add_fields(zone, &components(name, &self.real), false);
        if !self.imaginary.is_empty() {
            add_fields(zone, &components(&format!("{name}Imaginary"), &self.imaginary), false);
        }
    }

    fn read(zone: &Node, node: &Node, count: usize) -> Result<Self> {
        let (results, imaginary) =
            (quantity::child(zone, RESULTS)?, format!("{}Imaginary", node.name));
        Ok(Self {
            frequency: node.number_at("Frequency")?.unwrap_or(0.0),
            real: read_vectors(results, &node.name, count)?,
            imaginary: match results.get(&format!("{imaginary}X")) {
                Some(_) => read_vectors(results, &imaginary, count)?,
                None => vec![],
            },
            nodal_diameter: node.number_at("NodalDiameter")?.map(|count| count as i32),
        })
    }
}

impl Solid {
    /// The zone of our own solver's mesh: `Solid`, `ColdSolid` and so on.
    pub(crate) fn name(state: State) -> String {
        format!("{}Solid", if state == State::Hot { "" } else { state.name() })
    }

    /// The names of the case's meshes, oldest first.
    pub(crate) fn names(root: &Node) -> Vec<&str> {
        let zones = root.get(STRUCTURE).into_iter().flat_map(|base| base.labelled("Zone_t"));
        let is_solid = |zone: &&Node| !zone::is_structured(zone) && elements::has_volume(zone);
        zones.filter(is_solid).map(|zone| zone.name.as_str()).collect()
    }

    pub(crate) fn field(&self, name: &str) -> Option<&[f64]> {
        self.fields.iter().find(|field| field.0 == name).map(|field| &field.1[..])
    }

    /// The fields `<stem>X`, `Y` and `Z`.
    pub(crate) fn vectors(&self, stem: &str) -> Option<Vec<Point>> {
        let [x, y, z] = ['X', 'Y', 'Z'].map(|axis| self.field(&format!("{stem}{axis}")));
        Some(x?.iter().zip(y?).zip(z?).map(|((x, y), z)| Point::new(*x, *y, *z)).collect())
    }

    pub(crate) fn set_field(&mut self, name: &str, values: Vec<f64>) {
        self.fields.retain(|field| field.0 != name);
        self.fields.push((name.into(), values));
    }

    pub(crate) fn set_vectors(&mut self, stem: &str, vectors: &[Point]) {
        for (name, values) in components(stem, vectors) {
            self.set_field(&name, values);
        }
    }

    /// Each node's axes for its loads, as columns; none where they are the mesh's own.
    pub(crate) fn local_axes(&self) -> Vec<Matrix3<f64>> {
        let [x, y] = LOCAL_AXES.map(|name| self.vectors(name).unwrap_or_default());
        x.into_iter().zip(y).map(|(x, y)| Matrix3::from_columns(&[x, y, x.cross(&y)])).collect()
    }

    pub(crate) fn set_local_axes(&mut self, axes: &[Matrix3<f64>]) {
        for (at, name) in LOCAL_AXES.into_iter().enumerate().filter(|_| !axes.is_empty()) {
            self.set_vectors(
                name,
                &axes.iter().map(|own| own.column(at).into()).collect::<Vec<_>>(),
            );
        }
    }

    /// Some faces, over all the nodes: values on the surface are indexed as those of the mesh.
    pub(crate) fn surface_of(&self, faces: impl IntoIterator<Item = (usize, usize)>) -> Surface {
        let faces = faces.into_iter().map(|(element, face)| self.elements[element].face(face));
        Surface { points: self.nodes.clone(), faces: faces.collect() }
    }

    /// The whole outer surface.
    pub(crate) fn surface(&self) -> Surface {
        self.surface_of(outer_faces(&self.elements))
    }

    pub(crate) fn read(root: &Node, name: &str) -> Result<Option<Self>> {
        let path = format!("{STRUCTURE}/{name}");
        let zone = root.get(&path).filter(|node| node.label == "Zone_t");
        zone.map(Self::from_node).transpose().map_err(|error| error.at(format!("node /{path}")))
    }

    /// Adds or replaces the zone of this name, and adds the base if there is none.
    pub(crate) fn write(&self, root: &mut Node, name: &str) {
        let base = structure_base(root);
        // Its name is taken before the families get theirs.
        base.ensure(name, "Zone_t");
        for set in &self.face_sets {
            let family = elements::family_name(&set.name, base);
            boundary::ensure_family(base, &family, "BCGeneral");
        }
        let zone = self.to_node(name, base);
        base.put(zone);
    }

    /// Adds an imported mesh under a name like `wanted`, unless the case has it, and gives its name.
    pub(crate) fn add_foreign(&self, root: &mut Node, wanted: &str) -> Result<String> {
        for name in Self::names(root) {
            let is_same = |old: Self| {
                let names = |solid: &Self| {
                    solid.face_sets.iter().map(|set| set.name.clone()).collect::<Vec<_>>()
                };
                names(&old) == names(self)
                    && Self { face_sets: self.face_sets.clone(), ..old } == *self
            };
            if Self::read(root, name)?.is_some_and(is_same) {
                return Ok(name.into());
            }
        }
        let base = structure_base(root);
        let name = nodes::free_name(wanted, |name| {
            elements::is_reserved(name) || base.get(name).is_some()
        });
        self.write(root, &name);
        Ok(name)
    }

    fn to_node(&self, name: &str, base: &Node) -> Node {
        let mut zone = unstructured_zone(name, &self.nodes, self.elements.len(), self.is_foreign);
        elements::write(&mut zone, &self.elements, &self.face_sets, base);
        if !self.node_ids.is_empty() {
            let ids = quantity::whole_numbers("NodeId", &[self.node_ids.len()], &self.node_ids);
            zone.put(group(NUMBERING, [ids]));
        }
        add_fields(&mut zone, &self.fields, self.is_foreign);
        add_modes(&mut zone, &self.modes);
        zone
    }

    fn from_node(zone: &Node) -> Result<Self> {
        let grid = quantity::child(zone, zone::GRID)?;
        let first = quantity::child(grid, "CoordinateX")?;
        let count = first.data.as_ref().map_or(0, |data| data.len());
        let (elements, face_sets) = elements::read(zone, count)?;
        let arrays = zone.get(RESULTS).into_iter().flat_map(|results| {
            let field =
                |array: &Node| Ok((array.name.clone(), read_sized(results, &array.name, count)?));
            let is_field =
                |array: &&Node| !array.name.starts_with(MODE) && !array.name.contains(FROM_FLOW);
            results.labelled("DataArray_t").filter(is_field).map(field)
        });
        let modes = (1..).map_while(|number| zone.get(&Mode::name(number)));
        let ids = zone.get(NUMBERING).map(|ids| quantity::read_whole_numbers(ids, "NodeId", count));
        Ok(Self {
            nodes: read_vectors(grid, "Coordinate", count)?,
            elements,
            node_ids: ids.transpose()?.unwrap_or_default(),
            face_sets,
            fields: arrays.collect::<Result<_>>()?,
            modes: modes.map(|node| Mode::read(zone, node, count)).collect::<Result<_>>()?,
            is_foreign: first.get("DataClass").is_some(),
        })
    }
}

pub(crate) fn structure_base(root: &mut Node) -> &mut Node {
    if root.get(STRUCTURE).is_none() {
        layout::add_base(root, blade::empty_base(STRUCTURE));
    }
    root.ensure(STRUCTURE, "CGNSBase_t")
}

fn unstructured_zone(name: &str, points: &[Point], cells: usize, is_foreign: bool) -> Node {
    let grid = Node::new(zone::GRID, "GridCoordinates_t").with_children(vector_nodes(
        "Coordinate",
        points,
        is_foreign,
    ));
    Node::new(name, "Zone_t")
        .with_data(nodes::indices(&[1, 3], &[points.len(), cells, 0]))
        .with_children([word("ZoneType", "Unstructured"), grid])
}

/// A zone of four-node faces.
pub(super) fn quadrilateral_zone(name: &str, surface: &Surface) -> Node {
    let mut zone = unstructured_zone(name, &surface.points, surface.faces.len(), false);
    elements::add_section(&mut zone, "QUAD_4", 7, &surface.faces, &mut 0);
    zone
}

/// `parent` is a zone, or the group of a surface that is none.
pub(super) fn add_fields(parent: &mut Node, fields: &[(String, Vec<f64>)], is_foreign: bool) {
    let label = if parent.label == "Zone_t" { "FlowSolution_t" } else { "UserDefinedData_t" };
    for (name, values) in fields {
        parent.ensure(RESULTS, label).put(unit_of(name, is_foreign).array(name, values));
    }
}

pub(super) fn add_modes(zone: &mut Node, modes: &[Mode]) {
    (1..).zip(modes).for_each(|(number, mode)| mode.add_to(zone, &Mode::name(number)));
}

/// In lbf and Rankine, at each node.
pub(crate) fn add_flow_loads(structure: &mut Node, forces: &[Point], temperatures: &[f64]) {
    add_fields(structure, &components(&format!("Force{FROM_FLOW}"), forces), false);
    add_fields(structure, &[(format!("Temperature{FROM_FLOW}"), temperatures.into())], false);
}
