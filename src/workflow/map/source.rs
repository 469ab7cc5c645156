//! The structure whose surface is mapped.

use std::collections::HashMap;

use crate::case::blade::{self, Deflection, Part, STRUCTURE, State};
use crate::case::solid::{DISPLACEMENT, Mode, Solid};
use crate::grid::Point;
use crate::transfer::Surface;
use crate::tree::Node;
use crate::{Error, Result};

/// Where a source comes from, which says how much is known of its frame.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Maker {
    /// In inches, in the flow path's frame.
    Own,
    /// An airfoil.surf: in inches.
    Legacy,
    Foreign,
}

pub(super) struct Source {
    pub name: String,
    pub maker: Maker,
    /// Over all of the nodes.
    pub surface: Surface,
    pub node_ids: Vec<usize>,
    /// As [`Solid::local_axes`].
    pub local_axes: Vec<nalgebra::Matrix3<f64>>,
    pub displacement: Option<Vec<Point>>,
    pub modes: Vec<Mode>,
}

/// The case's meshes and surfaces, with the one to take by default last: the newest imported mesh
/// that has results, else our own, else an airfoil.surf.
pub(super) fn names(root: &Node) -> Vec<String> {
    let surfaces = State::ALL
        .into_iter()
        .rev()
        .filter(|&state| root.get(&blade::Surface::path(state)).is_some());
    let surfaces = surfaces.map(|state| {
        (root.get(&Deflection::path(state)).is_some(), 0, blade::Surface::name(state))
    });
    let solids = Solid::names(root).into_iter().map(|name| {
        let has = |child: &str| root.get(&format!("{STRUCTURE}/{name}/{child}")).is_some();
        let own = State::ALL.into_iter().find(|&state| Solid::name(state) == name);
        let rank = own.map_or(3, |state| if state == State::Hot { 2 } else { 1 });
        (has("Results/DisplacementX") || has(&Mode::name(1)), rank, name.to_owned())
    });
    let mut all: Vec<_> = surfaces.chain(solids).collect();
    all.sort_by_key(|source| (source.0, source.1));
    all.into_iter().map(|source| source.2).collect()
}

impl Source {
    pub fn read(root: &Node, name: Option<&str>, face_sets: &[String]) -> Result<Self> {
        let known = names(root);
        let Some(last) = known.last() else {
            let cure = "run `mda-cgns solve structure`, or give a .inp or .frd file with --file";
            return Err(Error::invalid("the case has no structural mesh", cure));
        };
        let wanted = name.unwrap_or(last);
        let exact = known.iter().find(|name| *name == wanted);
        let name = exact
            .or(known.iter().find(|name| name.eq_ignore_ascii_case(wanted)))
            .ok_or_else(|| {
                Error::usage(
                    format!("the case has no structural mesh {wanted:?}"),
                    format!("choose among {}", known.join(", ")),
                )
            })?;
        let source = match Solid::read(root, name)? {
            Some(solid) => Self::of_solid(name, solid, face_sets)?,
            None if face_sets.is_empty() => Self::of_legacy(root, name)?,
            None => {
                return Err(Error::usage(
                    format!("{name} has no named parts"),
                    "leave out --surface",
                ));
            }
        };
        if !source.surface.faces.iter().any(|face| source.surface.area(face).norm() > 0.0) {
            return Err(Error::invalid(
                format!("{name} has no face with an area"),
                "import a mesh of the blade",
            ));
        }
        Ok(source)
    }

    fn of_solid(name: &str, solid: Solid, face_sets: &[String]) -> Result<Self> {
        let mut faces = vec![];
        for wanted in face_sets {
            let is_called = |name: &str| {
                [name, name.rsplit('.').next().unwrap_or(name)]
                    .iter()
                    .any(|own| own.eq_ignore_ascii_case(wanted))
            };
            let before = faces.len();
            faces.extend(
                solid
                    .face_sets
                    .iter()
                    .filter(|set| is_called(&set.name))
                    .flat_map(|set| &set.faces),
            );
            if faces.len() == before {
                let known: Vec<&str> =
                    solid.face_sets.iter().map(|set| &*set.name).take(24).collect();
                let cure = match known.is_empty() {
                    true => "give its deck, which has the sets, with --file".into(),
                    false => format!("choose among {}", known.join(", ")),
                };
                return Err(Error::usage(
                    format!("{name} has no set {wanted:?} on its surface"),
                    cure,
                ));
            }
        }
        faces.sort_unstable();
        faces.dedup();
        let mut surface = solid.surface();
        let is_inside_out = solid.is_foreign && surface.is_inside_out();
        if !faces.is_empty() {
            surface = solid.surface_of(faces);
        }
        if is_inside_out {
            surface.turn_inside_out();
        }
        Ok(Self {
            name: name.into(),
            maker: if solid.is_foreign { Maker::Foreign } else { Maker::Own },
            surface,
            displacement: solid.vectors(DISPLACEMENT),
            local_axes: solid.local_axes(),
            node_ids: if solid.node_ids.is_empty() {
                (1..=solid.nodes.len()).collect()
            } else {
                solid.node_ids
            },
            modes: solid.modes,
        })
    }

    fn of_legacy(root: &Node, name: &str) -> Result<Self> {
        let state = State::ALL
            .into_iter()
            .find(|&state| blade::Surface::name(state) == name)
            .unwrap_or(State::Hot);
        let lost = |what: &str, id: usize| {
            Error::invalid(
                format!("{what} lacks node {id}"),
                "import an airfoil.surf and a deflect_airfoil.surf of the same mesh",
            )
            .at(format!("node /{STRUCTURE}/{name}"))
        };
        let given = blade::Surface::read(root, state)?
            .unwrap_or(blade::Surface { nodes: vec![], faces: vec![] });
        let (node_ids, points): (Vec<usize>, _) =
            given.nodes.iter().map(|&(id, point)| (id, Point::from(point))).unzip();
        let places: HashMap<usize, usize> = node_ids.iter().copied().zip(0..).collect();
        let face = |(_, ids): &(usize, [usize; 4])| {
            let mut nodes = ids
                .iter()
                .map(|id| places.get(id).copied().ok_or_else(|| lost("the surface", *id)))
                .collect::<Result<Vec<_>>>()?;
            // A triangle repeats a node.
            nodes.dedup();
            nodes.truncate(
                nodes.len() - usize::from(nodes.len() > 1 && nodes.first() == nodes.last()),
            );
            Ok(nodes)
        };
        let mut surface =
            Surface { points, faces: given.faces.iter().map(face).collect::<Result<_>>()? };
        surface.faces.retain(|face| face.len() > 2);
        surface.orient();
        let moved = |motion: Deflection| {
            let steps: HashMap<usize, [f64; 3]> = motion.0.into_iter().collect();
            node_ids
                .iter()
                .map(|id| {
                    steps
                        .get(id)
                        .map(|&step| step.into())
                        .ok_or_else(|| lost("the deflection", *id))
                })
                .collect()
        };
        let displacement = Deflection::read(root, state)?.map(moved).transpose()?;
        Ok(Self {
            name: name.into(),
            maker: Maker::Legacy,
            surface,
            node_ids,
            local_axes: vec![],
            displacement,
            modes: vec![],
        })
    }
}
