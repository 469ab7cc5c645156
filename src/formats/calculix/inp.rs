//! The solid mesh, sets and local axes of a CalculiX or Abaqus deck. All else in it is passed over.

mod scope;
mod transform;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use nalgebra::{Isometry3, Rotation3, Unit};

use self::scope::{Combination, Kind, Scope};
use self::transform::System;
use super::model::{self, DAMAGED, Mesh};
use crate::formats::text::{self, Line, head_lines, quote};
use crate::grid::Point;
use crate::grid::element::ElementKind;
use crate::{Error, Result};

const DEEPEST_INCLUDE: usize = 16;
const MOST_INCLUDES: usize = 1000;
/// These make or move nodes and elements, so a mesh read without them would be wrong.
const GENERATORS: [&str; 7] = ["NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "SYSTEM"];

/// The parameters without a value, by which a keyword's line can go on.
const FLAGS: [&str; 3] = ["GENERATE", "INTERNAL", "UNSORTED"];

/// Gives the path and the text of the file that another one names.
pub(crate) type Opener<'a> = &'a mut dyn FnMut(&Path, &str) -> Result<(PathBuf, String)>;

/// Whether a file starts with a keyword, and has one that leads to a mesh.
pub(crate) fn sniff(head: &str) -> bool {
    let mut lines = head_lines(head)
        .map(|line| line.text.trim_start())
        .filter(|line| !line.starts_with("**"))
        .peekable();
    let starts = lines.peek().is_some_and(|line| line.starts_with('*'));
    let names = lines.filter_map(|line| line.strip_prefix('*')).map(|line| Keyword::new(line).name);
    starts && names.into_iter().any(|name| ["NODE", "ELEMENT", "INCLUDE"].contains(&&*name))
}

/// Blanks and the case of letters mean nothing, except in the name of a file.
#[derive(Default)]
struct Keyword {
    name: String,
    parameters: Vec<(String, String)>,
}

fn plain(word: &str) -> String {
    word.chars()
        .filter(|&letter| !letter.is_whitespace() && letter != '"')
        .collect::<String>()
        .to_uppercase()
}

impl Keyword {
    fn new(line: &str) -> Self {
        let mut parts = line.split(',');
        let name = plain(parts.next().unwrap_or_default());
        let parameter = |part: &str| {
            let (key, value) = part.split_once('=').unwrap_or((part, ""));
            (plain(key), value.trim().trim_matches('"').to_owned())
        };
        Self { name, parameters: parts.map(parameter).collect() }
    }

    fn raw(&self, key: &str) -> Option<&str> {
        self.parameters.iter().find(|parameter| parameter.0 == key).map(|parameter| &*parameter.1)
    }

    fn get(&self, key: &str) -> Option<String> {
        self.raw(key).map(plain)
    }
}

/// What the data lines after a keyword are.
#[derive(Default)]
enum Card {
    #[default]
    Other,
    Nodes {
        set: Option<String>,
        is_cylindrical: bool,
    },
    Elements {
        set: Option<String>,
        kind: ElementKind,
    },
    Set {
        kind: Kind,
        name: String,
        instance: Option<String>,
        is_range: bool,
    },
    /// A set of the nodes of sets of elements.
    NodesOf(String),
    Faces(String),
    Combined,
    Transform {
        set: String,
        is_cylindrical: bool,
    },
    /// The names of the results to write.
    Output {
        is_local: bool,
    },
    Placement,
}

#[derive(Default)]
struct Reader {
    whole: Scope,
    /// The part or the instance that is being defined.
    inner: Option<(String, Scope, Isometry3<f64>)>,
    parts: BTreeMap<String, Scope>,
    card: Card,
    /// The numbers so far of an element that runs over several lines.
    pending: Vec<usize>,
    skipped: BTreeSet<String>,
    cropped: Vec<String>,
    includes: usize,
    /// For each step so far, whether displacements are written along the local axes.
    is_local: Vec<bool>,
}

/// The mesh of the deck at `path`; it has no elements if the deck has no solid ones.
pub(crate) fn read(
    path: &Path,
    text: &str,
    open: Opener,
    warnings: &mut Vec<String>,
) -> Result<Mesh> {
    let mut reader = Reader::default();
    reader.read(path, text, open, 0)?;
    reader.end_card().map_err(|error| error.at("the end").in_file(path))?;
    if let Some((name, ..)) = reader.inner {
        return Err(
            Error::invalid(format!("the deck ends within {}", quote(&name)), DAMAGED).in_file(path)
        );
    }
    if !reader.skipped.is_empty() {
        let kinds: Vec<String> = reader.skipped.iter().take(8).map(|kind| quote(kind)).collect();
        warnings.push(format!(
            "elements of type {} are left out: only bricks, tetrahedra and wedges are read",
            kinds.join(", ")
        ));
    }
    warnings.extend(
        reader
            .cropped
            .iter()
            .take(8)
            .map(|name| format!("the surface {} is left out: CROP is not read", quote(name))),
    );
    // A deck of parts without an assembly means them where they stand.
    if reader.whole.listing.elements.is_empty() {
        for (name, part) in reader.parts {
            reader
                .whole
                .add_instance(&name, part, Isometry3::identity())
                .map_err(|error| error.in_file(path))?;
        }
    }
    let mesh = reader.whole.mesh(warnings).map_err(|error| error.in_file(path))?;
    Ok(Mesh { is_local: reader.is_local, ..mesh })
}

fn element_kind(name: &str) -> Option<ElementKind> {
    let rest = ["C3D", "DC3D"].iter().find_map(|start| name.strip_prefix(start))?;
    let count = model::id(rest.trim_end_matches(char::is_alphabetic))?;
    ElementKind::ALL.into_iter().find(|kind| kind.node_count() == count)
}

fn parsed<T>(word: &str, parse: fn(&str) -> Option<T>, what: &str) -> Result<T> {
    parse(word)
        .ok_or_else(|| Error::invalid(format!("found {}, expected {what}", quote(word)), DAMAGED))
}

fn numbers(words: &[&str]) -> Result<Vec<f64>> {
    let number = |word: &&str| {
        if word.is_empty() { Ok(0.0) } else { parsed(word, model::number, "a number") }
    };
    words.iter().map(number).collect()
}

impl Reader {
    fn read(&mut self, path: &Path, text: &str, open: Opener, depth: usize) -> Result<()> {
        let is_content =
            |line: &Line| !line.text.is_empty() && !line.text.trim_start().starts_with("**");
        let mut lines =
            text::lines(text).map_err(|error| error.in_file(path))?.filter(is_content).peekable();
        while let Some(line) = lines.next() {
            let blame = |error: Error| error.at_line(line.number).in_file(path);
            let Some(start) = line.text.trim_start().strip_prefix('*') else {
                self.data(line.text).map_err(blame)?;
                continue;
            };
            let mut whole = start.to_owned();
            let goes_on = |next: &Line| {
                let first = plain(next.text.split(',').next().unwrap_or_default());
                (next.text.contains('=') || FLAGS.contains(&&*first)) && !first.starts_with('*')
            };
            while let Some(next) = whole.ends_with(',').then(|| lines.next_if(goes_on)).flatten() {
                whole += next.text;
            }
            let keyword = Keyword::new(&whole);
            if keyword.name != "INCLUDE" {
                self.keyword(&keyword).map_err(blame)?;
            }
            let wants_file = keyword.name == "INCLUDE" || !matches!(self.card, Card::Other);
            if let Some(name) = keyword.raw("INPUT").filter(|_| wants_file) {
                self.includes += 1;
                if depth >= DEEPEST_INCLUDE || self.includes > MOST_INCLUDES {
                    return Err(blame(Error::invalid(
                        "the files include each other without end",
                        DAMAGED,
                    )));
                }
                let (inner, text) = open(path, name).map_err(blame)?;
                self.read(&inner, &text, open, depth + 1)?;
            }
        }
        Ok(())
    }

    fn scope(&mut self) -> &mut Scope {
        self.inner.as_mut().map_or(&mut self.whole, |inner| &mut inner.1)
    }

    fn end_card(&mut self) -> Result<()> {
        match (std::mem::take(&mut self.card), &self.pending[..]) {
            (Card::Elements { kind, .. }, [id, nodes @ ..]) => {
                let problem = format!(
                    "element {id} has {} nodes, expected {}",
                    nodes.len(),
                    kind.node_count()
                );
                Err(Error::invalid(problem, DAMAGED))
            }
            _ => Ok(()),
        }
    }

    fn keyword(&mut self, keyword: &Keyword) -> Result<()> {
        self.end_card()?;
        let required = |key: &str| {
            keyword
                .get(key)
                .ok_or_else(|| Error::invalid(format!("*{} has no {key}", keyword.name), DAMAGED))
        };
        let set = |kind: Kind, name: String| Card::Set {
            kind,
            name,
            instance: keyword.get("INSTANCE"),
            is_range: keyword.raw("GENERATE").is_some(),
        };
        let refuse = |what: &str| {
            let cure = "write the deck with every node and element listed in x, y and z";
            Err(Error::unsupported(format!("{what} is not read"), cure))
        };
        self.card = match &*keyword.name {
            "NODE" => match keyword.get("SYSTEM").as_deref() {
                system @ (None | Some("R" | "C")) => {
                    Card::Nodes { set: keyword.get("NSET"), is_cylindrical: system == Some("C") }
                }
                Some(_) => return refuse("a spherical SYSTEM"),
            },
            "ELEMENT" => match element_kind(&required("TYPE")?) {
                Some(kind) => Card::Elements { set: keyword.get("ELSET"), kind },
                None => {
                    self.skipped.insert(required("TYPE")?);
                    Card::Other
                }
            },
            "NSET" if keyword.raw("ELSET").is_some() => {
                let (name, sets) = (required("NSET")?, required("ELSET")?);
                self.scope().add_nodes_of(&name, keyword.get("INSTANCE").as_deref(), &sets)?;
                Card::NodesOf(name)
            }
            "NSET" => set(Kind::Nodes, required("NSET")?),
            "SURFACE" if keyword.raw("CROP").is_some() => {
                self.cropped.push(required("NAME")?);
                Card::Other
            }
            "SURFACE" if keyword.raw("COMBINE").is_some() => {
                let combination = Combination::named(&required("COMBINE")?)?;
                self.scope().combined.push((required("NAME")?, combination, vec![]));
                Card::Combined
            }
            "TRANSFORM" => match keyword.get("TYPE").as_deref() {
                kind @ (None | Some("R" | "C")) => {
                    Card::Transform { set: required("NSET")?, is_cylindrical: kind == Some("C") }
                }
                Some(_) => return refuse("a spherical *TRANSFORM"),
            },
            "STEP" => {
                self.is_local.push(self.is_local.last() == Some(&true));
                Card::Other
            }
            "NODEFILE" | "NODEOUTPUT" => {
                Card::Output { is_local: keyword.get("GLOBAL").as_deref() == Some("NO") }
            }
            "ELSET" => set(Kind::Elements, required("ELSET")?),
            "SURFACE" => match keyword.get("TYPE").as_deref() {
                None | Some("ELEMENT") => Card::Faces(required("NAME")?),
                Some("NODE") => set(Kind::Nodes, required("NAME")?),
                Some(_) => Card::Other,
            },
            "PART" => {
                self.inner = Some((required("NAME")?, Scope::default(), Isometry3::identity()));
                Card::Other
            }
            "INSTANCE" => {
                let name = required("PART")?;
                let missing =
                    || Error::invalid(format!("the deck has no part {}", quote(&name)), DAMAGED);
                let part = self.parts.get(&name).ok_or_else(missing)?.clone();
                self.inner = Some((required("NAME")?, part, Isometry3::identity()));
                Card::Placement
            }
            "ENDPART" => {
                self.parts.extend(self.inner.take().map(|(name, part, _)| (name, part)));
                Card::Other
            }
            "ENDINSTANCE" => {
                if let Some((name, part, placement)) = self.inner.take() {
                    self.whole.add_instance(&name, part, placement)?;
                }
                Card::Other
            }
            name if GENERATORS.contains(&name) => return refuse(&format!("*{name}")),
            _ => Card::Other,
        };
        Ok(())
    }

    fn data(&mut self, line: &str) -> Result<()> {
        if matches!(self.card, Card::Other) {
            return Ok(());
        }
        let line = line.trim_end_matches(|letter: char| letter == ',' || letter.is_whitespace());
        let words: Vec<&str> = line.split(',').map(str::trim).collect();
        let card = std::mem::take(&mut self.card);
        match &card {
            _ if line.is_empty() => {}
            Card::Other => {}
            Card::Nodes { set, is_cylindrical } => {
                let id = parsed(words[0], model::id, "a node's number")?;
                let given = numbers(&words[1..])?;
                let [a, b, c] = [0, 1, 2].map(|d| given.get(d).copied().unwrap_or(0.0));
                let (sine, cosine) = b.to_radians().sin_cos();
                let point = if *is_cylindrical {
                    Point::new(a * cosine, a * sine, c)
                } else {
                    Point::new(a, b, c)
                };
                self.scope().listing.nodes.insert(id, point);
                set.iter().try_for_each(|set| self.scope().extend(Kind::Nodes, set, [id]))?;
            }
            Card::Elements { set, kind } => {
                for word in words {
                    self.pending.push(parsed(
                        word,
                        model::id,
                        "the number of an element or a node",
                    )?);
                }
                if self.pending.len() > kind.node_count() + 1 {
                    self.card = card;
                    return self.end_card();
                }
                if self.pending.len() > kind.node_count() {
                    let (nodes, id) = (self.pending.split_off(1), self.pending.remove(0));
                    self.scope().listing.elements.insert(id, (*kind, nodes));
                    set.iter()
                        .try_for_each(|set| self.scope().extend(Kind::Elements, set, [id]))?;
                }
            }
            Card::Set { kind, name, instance, is_range: true } => {
                let offset = self.scope().offset(*kind, instance.as_deref());
                let [first, last, step] = [0, 1, 2]
                    .map(|at| parsed(words.get(at).unwrap_or(&"1"), model::id, "a whole number"));
                let ids = (first? + offset..last? + offset + 1).step_by(step?.max(1));
                self.scope().extend(*kind, name, ids)?;
            }
            Card::Set { kind, name, instance, .. } => {
                for word in words {
                    let members = self.scope().members(*kind, instance.as_deref(), &plain(word));
                    self.scope().extend(*kind, name, members)?;
                }
            }
            Card::Faces(name) => {
                let side = words.get(1).map(|side| plain(side));
                let face =
                    side.as_deref().map(|side| model::id(side.strip_prefix('S')?)?.checked_sub(1));
                let members = self.scope().members(Kind::Elements, None, &plain(words[0]));
                match face {
                    None => self.scope().extend(Kind::Elements, name, members)?,
                    Some(Some(face @ 0..6)) => {
                        self.scope().extend(Kind::Faces(face), name, members)?
                    }
                    // A side of a shell.
                    Some(_) => {}
                }
            }
            Card::NodesOf(name) => {
                for word in words {
                    self.scope().add_nodes_of(name, None, &plain(word))?;
                }
            }
            Card::Combined => {
                if let Some(last) = self.scope().combined.last_mut() {
                    last.2.extend(words.into_iter().map(plain));
                }
            }
            Card::Transform { set, is_cylindrical } => {
                let given = numbers(&words)?;
                let points = [0, 3]
                    .map(|at| Point::from_fn(|d, _| given.get(at + d).copied().unwrap_or(0.0)));
                let system = System::new(points, *is_cylindrical)?;
                self.scope().transforms.push((set.clone(), system));
            }
            Card::Output { is_local } => {
                let has_displacement =
                    words.iter().any(|word| ["U", "PU"].contains(&&*plain(word)));
                self.is_local
                    .last_mut()
                    .filter(|_| has_displacement)
                    .into_iter()
                    .for_each(|last| *last = *is_local);
            }
            Card::Placement => self.place(&numbers(&words)?)?,
        }
        self.card = card;
        Ok(())
    }

    /// An instance is shifted, and then turned about the line through two points.
    fn place(&mut self, given: &[f64]) -> Result<()> {
        let wrong =
            || Error::invalid("expected a shift, or two points of an axis and an angle", DAMAGED);
        let motion = match *given {
            [x, y, z] => Isometry3::translation(x, y, z),
            [.., angle] if given.len() == 7 => {
                let [from, to] = [0, 3].map(|at| Point::from_column_slice(&given[at..at + 3]));
                let axis = Unit::try_new(to - from, 0.0).ok_or_else(wrong)?;
                let turn = Rotation3::from_axis_angle(&axis, angle.to_radians());
                Isometry3::rotation_wrt_point(turn.into(), from.into())
            }
            _ => return Err(wrong()),
        };
        self.inner.iter_mut().for_each(|inner| inner.2 = motion * inner.2);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::formats::text::testing;

    const DECK: &str = "*Heading\n a wedge, twice\n*Part, name=Tooth\n*Node\n*INCLUDE, INPUT=Nodes.txt\n\
        *Element,\n type=C3D6H, elset=All\n** a comment\n7, 1, 2, 3,\n4, 5, 6\n*Element, type=S3\n8, 1, 2, 3\n\
        *Nset, nset=Foot, generate\n1, 3\n*End Part\n*Assembly, name=A\n*Instance, name=One, part=Tooth\n*End Instance\n\
        *Instance, name=Two, part=Tooth\n5., 0., 0.\n0, 0, 0, 0, 0, 1, 90\n*End Instance\n\
        *Elset, elset=_Lid, internal, instance=Two\n7,\n*Surface, name=Lid\n_Lid, S2\nOne.7, S3\n*End Assembly\n*Node Print\nU\n";

    fn mesh(text: &str) -> Result<Mesh> {
        let nodes = "1\n2, 1.\n3, , 1d0\n4, 0, 0, 2\n5, 1, 0, 2\n6, 0, 1, 2e0,\n";
        read(Path::new("deck"), text, &mut |_, name| Ok((name.into(), nodes.into())), &mut vec![])
    }

    #[test]
    fn instances_are_placed_and_keep_their_sets() {
        let read = mesh(DECK).unwrap();
        assert_eq!(read.node_ids, (1..=12).collect::<Vec<_>>());
        assert_eq!(read.nodes[5], Point::new(0.0, 1.0, 2.0));
        assert!((read.nodes[11] - Point::new(-1.0, 5.0, 2.0)).norm() < 1e-14);
        let set = |name: &str| &read.face_sets.iter().find(|set| set.0 == name).unwrap().1;
        assert_eq!((set("LID"), set("TWO.FOOT")), (&vec![(0, 2), (1, 1)], &vec![(1, 0)]));
        assert!(sniff(DECK) && !sniff("MACH = 0.5\n*NODE\n"));
    }

    #[test]
    fn sets_come_from_elements_from_other_surfaces_and_over_two_lines() {
        let sets = "*Nset, nset=Whole, elset=All, instance=Two\n*Elset, elset=Both,\n generate\n7, 14, 7\n\
            *Surface, name=Tops\nBoth, S2\n*Surface, name=Any, combine=UNION\nLid, Tops\n\
            *Surface, name=Common, combine=INTERSECTION\nLid, Tops\n*Surface, name=Rest, combine=DIFFERENCE\nAny, Lid\n*End Assembly";
        let read = mesh(&DECK.replace("*End Assembly", sets)).unwrap();
        let set = |name: &str| &read.face_sets.iter().find(|set| set.0 == name).unwrap().1[..];
        assert_eq!(set("WHOLE"), [0, 1, 2, 3, 4].map(|face| (1, face)));
        assert_eq!(set("ANY"), [(0, 1), (0, 2), (1, 1)]);
        assert_eq!([set("COMMON"), set("REST")], [[(1, 1)], [(0, 1)]]);
    }

    #[test]
    fn faults_are_named_with_their_line() {
        for (old, new, problem) in [
            ("4, 5, 6\n", "4, 5\n", "line 11: element 7 has 5 nodes, expected 6"),
            ("4, 5, 6\n", "4, 5, 99\n", "element 7 has node 99, which is not defined"),
            ("*Node\n", "*Ngen\n", "line 4: *NGEN is not read"),
            ("1, 3\n", "1, 2000000000\n", "line 14: the deck has over"),
        ] {
            let error = mesh(&DECK.replacen(old, new, 1)).unwrap_err().to_string();
            assert!(error.contains(problem), "{error}");
        }
        let endless =
            read(Path::new("a"), DECK, &mut |_, _| Ok(("a".into(), DECK.into())), &mut vec![]);
        assert!(endless.unwrap_err().problem().contains("without end"));
    }

    proptest! {
        #![proptest_config(testing::seeded())]
        #[test]
        fn a_mangled_deck_is_refused_or_whole(text in testing::mangled(DECK)) {
            if let Ok(mesh) = mesh(&text) {
                prop_assert!(mesh.elements.iter().flat_map(|element| &element.nodes).all(|&node| node < mesh.nodes.len()));
            }
        }
    }
}
