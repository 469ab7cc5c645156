//! The blade files to the `Blade` and `Structure` bases, and back.

mod parts;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use crate::Result;
use crate::case::blade::{
    Conditions, DataShape, Deflection, Loads, Material, Part, Shape, State, Surface, row,
};
use crate::formats::blade::{data, loads, material, point, surf};
use crate::tree::Node;

/// Two files that agree to the five decimals of blade_point.dat give the same shape.
const ROUNDING_INCHES: f64 = 1e-5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum BladeKind {
    Point,
    Data,
    Material,
    Loads,
    Surface,
    Deflection,
}

impl BladeKind {
    /// Deflection is before Surface, because its file's name ends in the other's.
    const ALL: [Self; 6] =
        [Self::Data, Self::Point, Self::Material, Self::Loads, Self::Deflection, Self::Surface];

    /// By the usual name, after any prefix.
    pub fn by_name(file_name: &str) -> Option<Self> {
        let name = file_name.to_ascii_lowercase();
        Self::ALL.into_iter().find(|kind| {
            let prefix = name.strip_suffix(kind.file_name());
            prefix.is_some_and(|prefix| !prefix.ends_with(char::is_alphabetic))
        })
    }

    pub fn by_content(head: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| match kind {
            Self::Point => point::sniff(head),
            Self::Data => data::sniff(head),
            Self::Material => material::sniff(head),
            Self::Loads => loads::sniff(head),
            Self::Surface => surf::sniff(head),
            Self::Deflection => surf::sniff_deflection(head),
        })
    }

    pub fn role(self) -> &'static str {
        match self {
            Self::Point => "blade points",
            Self::Data => "blade data",
            Self::Material => "material",
            Self::Loads => "blade loads",
            Self::Surface => "blade surface mesh",
            Self::Deflection => "blade deflection",
        }
    }

    fn file_name(self) -> &'static str {
        match self {
            Self::Point => "blade_point.dat",
            Self::Data => "blade_data.dat",
            Self::Material => "mater.mp",
            Self::Loads => "adpac.ansys",
            Self::Surface => "airfoil.surf",
            Self::Deflection => "deflect_airfoil.surf",
        }
    }
}

pub(crate) struct BladeSource {
    pub path: PathBuf,
    pub kind: BladeKind,
    pub text: String,
}

fn prefix(state: State) -> &'static str {
    match state {
        State::Hot => "",
        State::Cold => "cold_",
        State::Warm => "new_",
        State::Original => "orig_",
        State::Modified => "mod_",
        State::OffDesign => "offdesign_",
    }
}

fn file_name(state: State, kind: BladeKind) -> String {
    format!("{}{}", prefix(state), kind.file_name())
}

impl BladeSource {
    fn name(&self) -> String {
        self.path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
    }

    /// The prefix may follow a case's name, as in `r37_cold_blade_point.dat`.
    fn state(&self) -> State {
        let name = format!("_{}", self.name().replace(['-', '.', ' '], "_"));
        let is_marked = |&state: &State| name.contains(&format!("_{}", prefix(state)));
        State::ALL.into_iter().rfind(is_marked).unwrap_or(State::Hot)
    }
}

/// The bases that the sources make, in order, and what became of each source.
pub(crate) fn import(
    sources: &[BladeSource],
    warnings: &mut Vec<String>,
) -> Result<(Vec<Node>, Vec<String>)> {
    // A file with the usual name takes its slot before a copy of it does.
    let mut order: Vec<(usize, &BladeSource)> = sources.iter().enumerate().collect();
    order.sort_by_key(|(_, it)| (it.state(), it.kind, it.name() != file_name(it.state(), it.kind)));
    let mut root = Node::root();
    let mut taken: BTreeMap<(State, BladeKind), &Path> = BTreeMap::new();
    let mut outcomes = vec![String::new(); sources.len()];
    for (index, source) in order {
        let (state, mut notes) = (source.state(), vec![]);
        outcomes[index] = if let Some(first) = taken.get(&(state, source.kind)) {
            let (role, first) = (source.kind.role(), first.display());
            notes.push(format!("archived only, because {first} already gives the {role}"));
            "archived only".to_owned()
        } else {
            taken.insert((state, source.kind), &source.path);
            add(&mut root, source, state, &mut notes)
                .map_err(|error| error.in_file(&source.path))?
        };
        warnings.extend(notes.iter().map(|note| {
            let joint = if note.starts_with("line ") { "," } else { ":" };
            format!("{}{joint} {note}", source.path.display())
        }));
    }
    Ok((root.children, outcomes))
}

/// Writes a part, and returns its path.
fn put<P: Part>(root: &mut Node, state: State, part: &P) -> String {
    part.write(root, state);
    P::path(state)
}

fn put_shape<P: Part>(root: &mut Node, state: State, shape: Shape, wrap: fn(Shape) -> P) -> String {
    let size = format!("{} slices of {} points", shape.slices.len(), shape.points_per_slice());
    format!("{}: {size}", put(root, state, &wrap(shape)))
}

fn add(
    root: &mut Node,
    source: &BladeSource,
    state: State,
    notes: &mut Vec<String>,
) -> Result<String> {
    let text = &source.text;
    Ok(match source.kind {
        BladeKind::Point => put_shape(root, state, point::read(text, notes)?.into(), |shape| shape),
        BladeKind::Data => {
            let (conditions, shape) = parts::split(data::read(text, notes)?);
            let shape = add_data_shape(root, state, shape, notes)?;
            let path = put(root, state, &conditions);
            format!(
                "{path}: flow path and operating point{}",
                shape.map_or(String::new(), |it| format!("; {it}"))
            )
        }
        BladeKind::Material => {
            let file = material::read(text, notes)?;
            let labels = file.properties.keys().copied().collect::<Vec<_>>().join(", ");
            format!("{}: {labels}", put(root, state, &parts::material(file)))
        }
        BladeKind::Loads => {
            let loads = Loads::from(loads::read(text, notes)?);
            let count = loads.points.len();
            format!("{}: pressure and temperature at {count} points", put(root, state, &loads))
        }
        BladeKind::Surface => {
            let surf::Surface { nodes, faces } = surf::read(text, notes)?;
            let size = format!("{} nodes, {} faces", nodes.len(), faces.len());
            format!("{}: {size}", put(root, state, &Surface { nodes, faces }))
        }
        BladeKind::Deflection => {
            let motion = Deflection(surf::read_deflection(text, notes)?);
            if let Some(surface) = Surface::read(root, state)? {
                let known: HashSet<usize> = surface.nodes.iter().map(|node| node.0).collect();
                if known != motion.0.iter().map(|node| node.0).collect() {
                    notes.push(format!("its nodes are not those of {}", Surface::path(state)));
                }
            }
            format!("{}: {} nodes", put(root, state, &motion), motion.0.len())
        }
    })
}

/// Stores the shape of a blade_data.dat, unless it has none or blade_point.dat gave the same.
fn add_data_shape(
    root: &mut Node,
    state: State,
    shape: Shape,
    notes: &mut Vec<String>,
) -> Result<Option<String>> {
    if shape.slices.is_empty() {
        return Ok(None);
    }
    let Some(first) = Shape::read(root, state)? else {
        return Ok(Some(put_shape(root, state, shape, |shape| shape)));
    };
    let difference = match first.distance(&shape) {
        _ if first == shape => return Ok(None),
        _ if first.blades != shape.blades => {
            Some(format!("{} blades against {}", shape.blades, first.blades))
        }
        None => Some("other counts of slices or points".to_owned()),
        Some(distance) => {
            (distance > ROUNDING_INCHES).then(|| format!("by up to {distance:.5} in"))
        }
    };
    notes.extend(difference.map(|how| {
        let (used, kept) = (Shape::path(state), DataShape::path(state));
        format!("its airfoil differs from the blade points in {used} ({how}); it is kept as {kept}")
    }));
    Ok(Some(put_shape(root, state, shape, DataShape)))
}

/// The blade files have no place for splitters or a hub gap, so a splitter gets a file of its own.
pub(crate) fn export_splitters(
    root: &Node,
    warnings: &mut Vec<String>,
) -> Result<Vec<(String, String)>> {
    let (splitters, has_gap) = (row::splitters(root)?, row::Row::read(root)?.hub_gap > 0.0);
    warnings.extend(
        (has_gap || !splitters.is_empty())
            .then(|| "blade_data.dat has no place for the row's splitters or its hub gap".into()),
    );
    Ok((1..)
        .zip(splitters)
        .map(|(number, own)| (format!("splitter{number}_points.dat"), point::write(&own.into())))
        .collect())
}

/// The name and text of every blade file that the nodes give.
pub(crate) fn export(root: &Node) -> Result<Vec<(String, String)>> {
    let mut files = vec![];
    for state in State::ALL {
        let shape = Shape::read(root, state)?;
        let data_shape = DataShape::read(root, state)?.map(|it| it.0).or_else(|| shape.clone());
        let write_surface = |Surface { nodes, faces }| surf::write(&surf::Surface { nodes, faces });
        let texts = [
            (BladeKind::Point, shape.map(|shape| point::write(&shape.into()))),
            (
                BladeKind::Data,
                Conditions::read(root, state)?.map(|it| data::write(&parts::join(it, data_shape))),
            ),
            (
                BladeKind::Material,
                Material::read(root, state)?.map(|it| material::write(&parts::commands(it))),
            ),
            (BladeKind::Loads, Loads::read(root, state)?.map(|it| loads::write(&it.into()))),
            (BladeKind::Surface, Surface::read(root, state)?.map(write_surface)),
            (
                BladeKind::Deflection,
                Deflection::read(root, state)?.map(|it| surf::write_deflection(&it.0)),
            ),
        ];
        files.extend(
            texts.into_iter().filter_map(|(kind, text)| Some((file_name(state, kind), text?))),
        );
    }
    Ok(files)
}
