//! The nodes, elements and sets of a part, or of a whole deck.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use nalgebra::{Isometry3, Matrix3};

use super::transform::System;
use crate::formats::calculix::model::{self, Listing, Mesh};
use crate::formats::text::quote;
use crate::grid::element::outer_faces;
use crate::{Error, Result};

/// A short deck can ask for far more by ranges and instances.
const MOST_ITEMS: usize = 50_000_000;
const MOST_SETS: usize = 200;

/// What a set's numbers stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    /// The face of this number of each element.
    Faces(usize),
    Elements,
    Nodes,
}

#[derive(Clone, Default)]
pub(super) struct Scope {
    pub listing: Listing,
    sets: BTreeMap<(String, Kind), Vec<usize>>,
    /// What was added to each instance's numbers of nodes and of elements.
    offsets: BTreeMap<String, [usize; 2]>,
    items: usize,
    /// Surfaces that are made of others, in the deck's order.
    pub combined: Vec<(String, Combination, Vec<String>)>,
    /// Sets of nodes with their local axes.
    pub transforms: Vec<(String, System)>,
}

type Faces = BTreeSet<(usize, usize)>;

#[derive(Clone, Copy)]
pub(super) enum Combination {
    Union,
    Intersection,
    Difference,
}

impl Combination {
    pub fn named(name: &str) -> Result<Self> {
        match name {
            "UNION" => Ok(Self::Union),
            "INTERSECTION" => Ok(Self::Intersection),
            "DIFFERENCE" => Ok(Self::Difference),
            _ => Err(Error::invalid(
                format!(
                    "found COMBINE={}, expected UNION, INTERSECTION or DIFFERENCE",
                    quote(name)
                ),
                model::DAMAGED,
            )),
        }
    }

    fn apply(self, a: &Faces, b: &Faces) -> Faces {
        match self {
            Self::Union => a | b,
            Self::Intersection => a & b,
            Self::Difference => a - b,
        }
    }
}

impl Scope {
    fn spend(&mut self, items: usize) -> Result<()> {
        self.items += items;
        match self.items > MOST_ITEMS {
            true => Err(Error::unsupported(
                format!("the deck has over {MOST_ITEMS} nodes and members of sets"),
                "write a deck of the blade alone",
            )),
            false => Ok(()),
        }
    }

    pub fn extend(
        &mut self,
        kind: Kind,
        name: &str,
        ids: impl IntoIterator<Item = usize, IntoIter: ExactSizeIterator>,
    ) -> Result<()> {
        let ids = ids.into_iter();
        self.spend(ids.len())?;
        self.sets.entry((name.into(), kind)).or_default().extend(ids);
        Ok(())
    }

    pub fn offset(&self, kind: Kind, instance: Option<&str>) -> usize {
        let offsets = instance.and_then(|name| self.offsets.get(name));
        offsets.map_or(0, |offsets| offsets[usize::from(kind != Kind::Nodes)])
    }

    /// What a number, a set's name, or either after `instance.` stands for. A set that is not
    /// known may be one of elements that are not read, so it is empty.
    pub fn members(&self, kind: Kind, instance: Option<&str>, word: &str) -> Vec<usize> {
        let whole = instance.map_or(word.to_owned(), |instance| format!("{instance}.{word}"));
        let (instance, last) =
            whole.rsplit_once('.').map_or((None, word), |(own, last)| (Some(own), last));
        let number = model::id(last).map(|id| vec![id + self.offset(kind, instance)]);
        let named = |name: &str| self.sets.get(&(name.into(), kind)).cloned();
        number.or_else(|| named(&whole)).or_else(|| named(word)).unwrap_or_default()
    }

    /// Adds the nodes of a set of elements to a set of nodes.
    pub fn add_nodes_of(&mut self, name: &str, instance: Option<&str>, set: &str) -> Result<()> {
        let members = self.members(Kind::Elements, instance, set);
        self.spend(members.len())?;
        let elements = members.iter().filter_map(|id| self.listing.elements.get(id));
        let nodes: BTreeSet<usize> = elements.flat_map(|element| &element.1).copied().collect();
        self.extend(Kind::Nodes, name, nodes)
    }

    /// The first instance keeps its numbers, and each other one is numbered on from the last.
    pub fn add_instance(
        &mut self,
        name: &str,
        part: Self,
        placement: Isometry3<f64>,
    ) -> Result<()> {
        self.spend(8 * part.listing.nodes.len() + 20 * part.listing.elements.len())?;
        let Listing { nodes, elements } = &mut self.listing;
        let offsets = [nodes.keys().next_back(), elements.keys().next_back()]
            .map(|last| last.copied().unwrap_or(0));
        for (id, point) in part.listing.nodes {
            nodes.insert(id + offsets[0], placement.transform_point(&point.into()).coords);
        }
        for (id, (kind, ids)) in part.listing.elements {
            elements
                .insert(id + offsets[1], (kind, ids.iter().map(|id| id + offsets[0]).collect()));
        }
        self.offsets.insert(name.into(), offsets);
        self.spend(
            20 * (part.transforms.len()
                + part.combined.iter().map(|own| 1 + own.2.len()).sum::<usize>()),
        )?;
        let own = |set: &String| format!("{name}.{set}");
        self.transforms.extend(
            part.transforms.iter().map(|(set, system)| (own(set), system.placed(&placement))),
        );
        self.combined.extend(
            part.combined
                .iter()
                .map(|(set, how, operands)| (own(set), *how, operands.iter().map(own).collect())),
        );
        for ((set, kind), ids) in part.sets {
            let offset = self.offset(kind, Some(name));
            self.extend(kind, &format!("{name}.{set}"), ids.iter().map(|id| id + offset))?;
        }
        Ok(())
    }

    /// Each surface, and each set of some of the elements or nodes, becomes a set of outer faces.
    pub fn mesh(&self, warnings: &mut Vec<String>) -> Result<Mesh> {
        let (mut mesh, places) = self.listing.mesh()?;
        if self.offsets.len() > 1 {
            warnings.push(
                "the nodes of each instance are numbered on from those of the one before".into(),
            );
        }
        let outer = outer_faces(&mesh.elements);
        let outer_nodes: Vec<Vec<usize>> =
            outer.iter().map(|&(element, face)| mesh.elements[element].face(face)).collect();
        let faces_of = |kind: Kind, ids: &[usize]| -> Vec<(usize, usize)> {
            let elements = || ids.iter().filter_map(|id| places.get(id).copied());
            match kind {
                Kind::Faces(face) => elements()
                    .filter(|&at| face < mesh.elements[at].kind.face_count())
                    .map(|at| (at, face))
                    .collect(),
                Kind::Elements => {
                    let own: HashSet<usize> = elements().collect();
                    outer.iter().filter(|face| own.contains(&face.0)).copied().collect()
                }
                Kind::Nodes => {
                    let own: HashSet<&usize> = ids.iter().collect();
                    let is_within = |nodes: &[usize]| {
                        nodes.iter().all(|&node| own.contains(&mesh.node_ids[node]))
                    };
                    outer
                        .iter()
                        .zip(&outer_nodes)
                        .filter(|face| is_within(face.1))
                        .map(|face| *face.0)
                        .collect()
                }
            }
        };
        let mut found: BTreeMap<&str, (Kind, Vec<_>)> = BTreeMap::new();
        let is_own = |name: &str| !name.starts_with('_') && !name.contains("._");
        let mut sets: Vec<_> = self.sets.iter().filter(|set| is_own(&set.0.0)).collect();
        sets.sort_by_key(|set| set.0.1);
        if sets.len() > MOST_SETS {
            warnings
                .push(format!("only {MOST_SETS} of its {} sets and surfaces are kept", sets.len()));
        }
        for ((name, kind), ids) in sets.into_iter().take(MOST_SETS) {
            let faces = faces_of(*kind, ids);
            let is_surface = matches!(kind, Kind::Faces(_));
            if !faces.is_empty() && (is_surface || faces.len() < outer.len()) {
                let entry = found.entry(name).or_insert((*kind, vec![]));
                entry.1.extend(faces.into_iter().filter(|_| is_surface || entry.0 == *kind));
            }
        }
        let mut combined: BTreeMap<&str, Faces> = BTreeMap::new();
        for (name, combination, operands) in &self.combined {
            if self.combined.len() + operands.len() > MOST_SETS {
                warnings.push(format!(
                    "the surface {} is left out: the deck combines too many",
                    quote(name)
                ));
                continue;
            }
            let operand = |name: &String| {
                let sets: Vec<_> = self
                    .sets
                    .range((name.clone(), Kind::Faces(0))..=(name.clone(), Kind::Nodes))
                    .collect();
                // A surface goes before a set of its name.
                let is_meant = |kind: Kind| matches!(kind, Kind::Faces(_)) || kind == sets[0].0.1;
                let listed = sets
                    .iter()
                    .filter(|set| is_meant(set.0.1))
                    .flat_map(|set| faces_of(set.0.1, set.1));
                combined.get(name.as_str()).cloned().unwrap_or_else(|| listed.collect())
            };
            let faces = operands.iter().map(operand).reduce(|a, b| combination.apply(&a, &b));
            combined.insert(name, faces.unwrap_or_default());
        }
        for (name, faces) in combined.into_iter().filter(|own| is_own(own.0) && !own.1.is_empty()) {
            found.insert(name, (Kind::Faces(0), faces.into_iter().collect()));
        }
        for (name, (_, mut faces)) in found {
            faces.sort_unstable();
            faces.dedup();
            mesh.face_sets.push((name.into(), faces));
        }
        mesh.axes = self.axes(&mesh)?;
        Ok(mesh)
    }

    fn axes(&self, mesh: &Mesh) -> Result<Vec<Matrix3<f64>>> {
        let count = if self.transforms.is_empty() { 0 } else { mesh.nodes.len() };
        let (mut axes, mut done) = (vec![Matrix3::identity(); count], HashSet::new());
        // The last one that names a node holds.
        for (set, system) in self
            .transforms
            .iter()
            .rev()
            .filter(|own| done.insert(&own.0))
            .collect::<Vec<_>>()
            .into_iter()
            .rev()
        {
            let missing = || {
                Error::invalid(
                    format!("*TRANSFORM names the node set {}, which the deck lacks", quote(set)),
                    model::DAMAGED,
                )
            };
            let ids = self.sets.get(&(set.clone(), Kind::Nodes)).ok_or_else(missing)?;
            for at in ids.iter().filter_map(|id| mesh.node_ids.binary_search(id).ok()) {
                axes[at] = system.axes_at(mesh.nodes[at]);
            }
        }
        Ok(axes)
    }
}
