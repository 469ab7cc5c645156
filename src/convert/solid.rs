//! Other programs' structural meshes and results, as zones of the `Structure` base.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::case::solid::{DISPLACEMENT, FaceSet, Mode, Solid};
use crate::formats::calculix::frd::{self, Nodal};
use crate::formats::calculix::inp;
pub(crate) use crate::formats::calculix::loads::write as write_loads;
use crate::formats::calculix::model::Mesh;
use crate::formats::text;
use crate::grid::Point;
use crate::tree::Node;
use crate::{Error, Result};

/// The most bytes that one file, or a deck with all that it includes, may have.
const LARGEST: u64 = 2 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum SolidKind {
    Deck,
    Results,
}

impl SolidKind {
    /// By the first bytes of a file. One named `.frd` is meant as results, whatever they are.
    pub fn of(path: &Path, head: &[u8]) -> Option<Self> {
        let text = text::decode(head);
        let is_named = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("frd"));
        let bytes = text.as_deref().map_or(head, str::as_bytes);
        if frd::sniff(bytes) || (is_named && bytes.trim_ascii_start().starts_with(b"1C")) {
            return Some(Self::Results);
        }
        text.is_some_and(|text| inp::sniff(&text)).then_some(Self::Deck)
    }

    pub fn role(self) -> &'static str {
        ["structural deck", "structural results"][self as usize]
    }
}

/// What became of one file.
pub(crate) struct Outcome {
    /// The zone that it went into, and what it gave in words.
    pub became: Result<(Option<String>, String)>,
    pub warnings: Vec<String>,
    /// The files that it includes.
    pub includes: Vec<PathBuf>,
}

fn read_bytes(path: &Path, budget: &mut u64) -> Result<Vec<u8>> {
    let metadata = path.metadata().map_err(|cause| Error::io("read it", path, &cause))?;
    *budget =
        budget.checked_sub(metadata.len()).filter(|_| metadata.is_file()).ok_or_else(|| {
            let problem = format!("only plain files of up to {} GB are read", LARGEST >> 30);
            Error::unsupported(problem, "write the blade's mesh and displacements alone")
                .in_file(path)
        })?;
    std::fs::read(path).map_err(|cause| Error::io("read it", path, &cause))
}

fn read_deck(path: &Path, outcome: &mut Outcome) -> Result<Mesh> {
    let mut budget = LARGEST;
    let mut read_text = |path: &Path| {
        text::decode(&read_bytes(path, &mut budget)?).ok_or_else(|| {
            Error::invalid("found binary data, expected text", "restore the file from a good copy")
                .in_file(path)
        })
    };
    let text = read_text(path)?;
    let mut open = |from: &Path, name: &str| {
        let places = [path, from].map(|file| file.with_file_name(name.replace('\\', "/")));
        let found = places.into_iter().find(|place| place.is_file()).ok_or_else(|| {
            let problem = format!("the included file {} is missing", text::quote(name));
            Error::unsupported(problem, "put it beside the deck")
        })?;
        outcome.includes.push(found.clone());
        read_text(&found).map(|text| (found, text))
    };
    inp::read(path, &text, &mut open, &mut outcome.warnings)
}

fn read_results(path: &Path, warnings: &mut Vec<String>) -> Result<frd::Results> {
    let bytes = read_bytes(path, &mut { LARGEST })?;
    frd::read(&text::decode(&bytes).map_or(bytes, String::into_bytes), warnings)
}

fn solid_of(mesh: Mesh) -> Result<Solid> {
    let Mesh { nodes, node_ids, elements, face_sets, axes, .. } = mesh;
    if elements.is_empty() {
        return Err(Error::unsupported(
            "it has no bricks, tetrahedra or wedges",
            "give a solid mesh of the blade",
        ));
    }
    let face_sets = face_sets.into_iter().map(|(name, faces)| FaceSet { name, faces }).collect();
    let mut solid =
        Solid { nodes, node_ids, elements, face_sets, is_foreign: true, ..Solid::default() };
    solid.set_local_axes(&axes);
    Ok(solid)
}

/// Whether results lie on a deck's nodes, which they give to six digits only.
fn is_mesh_of(deck: &Solid, results: &frd::Results) -> bool {
    let mesh = &results.mesh;
    let reach = deck.nodes.iter().map(|node| node.amax()).fold(0.0, f64::max);
    let is_near = |(a, b): (&Point, &Point)| (a - b).amax() <= 1e-5 * reach;
    let is_bare = deck.modes.is_empty() && deck.vectors(DISPLACEMENT).is_none();
    is_bare
        && (mesh.nodes.is_empty()
            || (mesh.node_ids == deck.node_ids && mesh.nodes.iter().zip(&deck.nodes).all(is_near)))
}

/// `is_local` says of each of the deck's steps whether its results are along the nodes' local axes.
fn add_results(
    solid: &mut Solid,
    results: &frd::Results,
    is_local: &[bool],
    warnings: &mut Vec<String>,
) {
    let axes = solid.local_axes();
    let places: HashMap<usize, usize> = solid.node_ids.iter().copied().zip(0..).collect();
    let mut fewest = places.len();
    let mut spread = |given: &Nodal, step: usize| {
        let is_local = is_local.get(step.saturating_sub(1)) == Some(&true);
        let (mut all, mut count) =
            (vec![Point::zeros(); if given.is_empty() { 0 } else { places.len() }], 0);
        for (at, value) in given.iter().filter_map(|(id, value)| Some((*places.get(id)?, value))) {
            (all[at], count) =
                (axes.get(at).filter(|_| is_local).map_or(*value, |own| own * value), count + 1);
        }
        fewest = if given.is_empty() { fewest } else { fewest.min(count) };
        all
    };
    if !results.displacement.is_empty() {
        solid.set_vectors(DISPLACEMENT, &spread(&results.displacement, results.step));
    }
    for shape in results.modes.iter().filter(|shape| !shape.real.is_empty()) {
        let (real, imaginary) =
            (spread(&shape.real, shape.step), spread(&shape.imaginary, shape.step));
        solid.modes.push(Mode {
            frequency: shape.frequency,
            real,
            imaginary,
            nodal_diameter: shape.nodal_diameter,
        });
    }
    if fewest < places.len() {
        warnings.push(format!(
            "it has results at {fewest} of {} nodes; the others are taken to stand still",
            places.len()
        ));
    }
}

fn describe(solid: &Solid) -> String {
    let results = [
        solid.vectors(DISPLACEMENT).map(|_| ", displacement".to_owned()),
        (!solid.modes.is_empty()).then(|| {
            format!(", {} mode{}", solid.modes.len(), if solid.modes.len() == 1 { "" } else { "s" })
        }),
    ];
    let results: String = results.into_iter().flatten().collect();
    format!("{} nodes, {} elements{results}", solid.nodes.len(), solid.elements.len())
}

pub(crate) fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

/// Adds a zone for each mesh. Results go onto their own deck's mesh, which has the sets and all
/// the digits. A mesh that the case holds already is not added again.
pub(crate) fn import(root: &mut Node, files: &[(SolidKind, &Path)]) -> Result<Vec<Outcome>> {
    let fresh =
        || Outcome { became: Ok((None, String::new())), warnings: vec![], includes: vec![] };
    let mut outcomes: Vec<Outcome> = files.iter().map(|_| fresh()).collect();
    let of_kind = |kind: SolidKind| (0..files.len()).filter(move |&at| files[at].0 == kind);
    let decks: Vec<_> = of_kind(SolidKind::Deck)
        .map(|at| (at, read_deck(files[at].1, &mut outcomes[at])))
        .collect();
    // Each mesh, with the files that it came from.
    let mut solids: Vec<(Solid, Vec<usize>)> = vec![];
    let mut local_steps: HashMap<usize, Vec<bool>> = HashMap::new();
    for (at, mesh) in decks {
        local_steps.extend(mesh.iter().map(|mesh| (at, mesh.is_local.clone())));
        let includes = |other: &usize| {
            *other != at
                && outcomes[*other].includes.iter().any(|path| is_same_file(path, files[at].1))
        };
        let is_circular = mesh.as_ref().is_err_and(|error| error.problem().contains("without end"));
        match ((0..files.len()).find(includes).filter(|_| !is_circular), mesh.and_then(solid_of)) {
            (Some(deck), _) => {
                let name = files[deck].1.file_name().unwrap_or_default().display();
                (outcomes[at].became, outcomes[at].warnings) =
                    (Ok((None, format!("part of {name}"))), vec![]);
            }
            (None, Ok(solid)) => solids.push((solid, vec![at])),
            (None, Err(error)) => outcomes[at].became = Err(error),
        }
    }
    for at in of_kind(SolidKind::Results) {
        let (path, Outcome { became, warnings, .. }) = (files[at].1, &mut outcomes[at]);
        let added = read_results(path, warnings).and_then(|mut results| {
            let fitting = (0..solids.len()).filter(|&deck| is_mesh_of(&solids[deck].0, &results));
            let deck = fitting
                .min_by_key(|&deck| files[solids[deck].1[0]].1.file_stem() != path.file_stem());
            if deck.is_none() {
                solids.push((solid_of(std::mem::take(&mut results.mesh))?, vec![]));
            }
            let place = deck.unwrap_or(solids.len() - 1);
            let is_local = solids[place]
                .1
                .first()
                .and_then(|deck| local_steps.get(deck))
                .map_or(&[][..], Vec::as_slice);
            add_results(&mut solids[place].0, &results, is_local, warnings);
            solids[place].1.push(at);
            Ok(())
        });
        *became = added.map(|()| (None, String::new()));
    }
    for (solid, sources) in solids {
        let stem =
            files[sources[sources.len() - 1]].1.file_stem().unwrap_or_default().to_string_lossy();
        let name = solid.add_foreign(root, &stem)?;
        for at in sources {
            outcomes[at].became =
                Ok((Some(name.clone()), format!("Structure/{name}: {}", describe(&solid))));
        }
    }
    for (outcome, (_, path)) in outcomes.iter_mut().zip(files) {
        outcome.became = outcome.became.clone().map_err(|error| error.in_file(path));
    }
    Ok(outcomes)
}
