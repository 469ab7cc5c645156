//! Decides what each file is, by its content and its name, and reads what is small.

use std::fs::File;
use std::io::Read;
use std::sync::Arc;

use super::ImportOptions;
use super::names::Name;
use super::scan::Found;
use crate::convert::blade::{self, BladeKind, BladeSource};
use crate::convert::geometry::{Geometry, GeometryKind};
use crate::convert::solid::SolidKind;
use crate::formats::plot3d::{Hints, Kind, Reader};
use crate::formats::{boundata, cfl3d, converge, glennht, input, nmf, text};
use crate::{Error, ErrorKind, Result};

const HEAD: u64 = 64 << 10;
/// Text other than PLOT3D is read whole, so a larger file is only archived.
const LARGEST_TEXT: u64 = 128 << 20;

pub(super) enum Content {
    Arrays(Arc<Reader>),
    Input(input::Input),
    Boundata(Vec<boundata::Record>),
    Converge(converge::History),
    Map(nmf::Map),
    Deck(cfl3d::Deck),
    Connectivity(glennht::Connectivity),
    /// A text that the flow base holds under this name.
    Note(&'static str, String),
    Blade(BladeKind, String),
    /// Read with the rest of its folder, which makes it `Geometry` or `Other`.
    Points(GeometryKind, String),
    /// What those files made, and what became of this one.
    Geometry(std::rc::Rc<Geometry>, String),
    /// Read with the rest of its case, because such files refer to each other.
    Solid(SolidKind),
    Other,
}

/// A file and what it was found to hold.
pub(super) struct Item {
    pub found: Found,
    pub name: Name,
    pub content: Content,
    pub warnings: Vec<String>,
}

impl Item {
    pub(super) fn reader(&self) -> Option<&Arc<Reader>> {
        if let Content::Arrays(reader) = &self.content { Some(reader) } else { None }
    }

    pub(super) fn kind(&self) -> Option<Kind> {
        self.reader().map(|reader| reader.layout().kind)
    }

    /// The CASENAME that an input gives.
    pub(super) fn casename(&self) -> Option<&str> {
        if let Content::Input(input) = &self.content { input.word("CASENAME") } else { None }
    }

    /// The sizes in its header, a block each.
    pub(super) fn sizes(&self) -> Vec<[usize; 3]> {
        self.reader()
            .iter()
            .flat_map(|reader| &reader.layout().blocks)
            .map(|shape| shape.size)
            .collect()
    }

    pub(super) fn role(&self) -> &'static str {
        match &self.content {
            Content::Arrays(reader) => match reader.layout().kind {
                Kind::Grid => "grid",
                Kind::Q => "q",
                Kind::OverflowQ => "overflow_q",
                Kind::Function => "function",
                Kind::Restart => "restart",
                Kind::RestartSa => "restart_sa",
                Kind::RestartKr => "restart_kr",
                Kind::BodyForce => "body_force",
            },
            Content::Input(_) => "input",
            Content::Boundata(_) => "boundata",
            Content::Converge(_) => "converge",
            Content::Map(_) => "neutral_map",
            Content::Deck(_) => "cfl3d_input",
            Content::Connectivity(_) => "glennht_connectivity",
            Content::Note(name, _) => name,
            Content::Blade(kind, _) => kind.role(),
            Content::Points(..) | Content::Geometry(..) => "geometry",
            Content::Solid(kind) => kind.role(),
            Content::Other if self.found.is_folder => crate::case::archive::FOLDER,
            Content::Other => "other",
        }
    }

    /// Stops the import at a damaged file or, where the user allows it, only archives the file.
    pub(super) fn reject(&mut self, error: Error, options: &ImportOptions) -> Result<()> {
        if error.kind() == ErrorKind::Io {
            return Err(error.in_file(&self.found.path));
        }
        if !options.archive_unreadable {
            return Err(error
                .in_file(&self.found.path)
                .or_cure("pass --archive-unreadable to keep it only as bytes"));
        }
        let place = error.place().map(|place| format!("{place}: ")).unwrap_or_default();
        self.warnings.push(format!("{place}{}; it is only archived", error.problem()));
        self.content = Content::Other;
        Ok(())
    }
}

pub(super) fn recognize(found: Found, options: &ImportOptions) -> Result<Item> {
    let mut item =
        Item { name: Name::new(&found.name()), found, content: Content::Other, warnings: vec![] };
    if !item.found.is_folder {
        match read(&item.found, &item.name, options.hints, &mut item.warnings) {
            Ok(content) => item.content = content,
            Err(error) => item.reject(error, options)?,
        }
    }
    Ok(item)
}

#[derive(Clone, Copy, PartialEq)]
enum TextKind {
    Input,
    Boundata,
    Converge,
    Map,
    Deck,
    Connectivity,
    Note(&'static str),
    Blade(BladeKind),
    Points(GeometryKind),
}

fn kind_by_name(found: &Found, name: &Name) -> Option<TextKind> {
    match name.adpac.as_deref() {
        Some("input") => Some(TextKind::Input),
        Some("boundata") => Some(TextKind::Boundata),
        Some("converge") => Some(TextKind::Converge),
        Some("output") => Some(TextKind::Note("output")),
        _ if name.extension == "nmf" => Some(TextKind::Map),
        _ if ["ght_conn", "p3d_conn"].contains(&&*name.extension) => Some(TextKind::Connectivity),
        _ if found.name().eq_ignore_ascii_case("parameter.inc") => {
            Some(TextKind::Note("parameter.inc"))
        }
        _ => BladeKind::by_name(&found.name()).map(TextKind::Blade),
    }
}

fn kinds_by_content(head: &str) -> Vec<TextKind> {
    let kinds = [
        cfl3d::sniff(head).then_some(TextKind::Deck),
        glennht::sniff(head).then_some(TextKind::Connectivity),
        boundata::sniff(head).then_some(TextKind::Boundata),
        nmf::sniff(head).then_some(TextKind::Map),
        BladeKind::by_content(head).map(TextKind::Blade),
        input::sniff(head).then_some(TextKind::Input),
        converge::sniff(head).then_some(TextKind::Converge),
    ];
    kinds.into_iter().flatten().collect()
}

fn read(found: &Found, name: &Name, hints: Hints, warnings: &mut Vec<String>) -> Result<Content> {
    let text_of = |limit: u64| -> Result<Option<String>> {
        let mut bytes = vec![];
        let read =
            File::open(found.content()).and_then(|file| file.take(limit).read_to_end(&mut bytes));
        read.map_err(|cause| Error::io("read it", &found.path, &cause))?;
        Ok(text::decode(&bytes))
    };
    let named = kind_by_name(found, name);
    let head = text_of(HEAD)?;
    let mut sniffed = head.as_deref().map(kinds_by_content).unwrap_or_default();
    let points = head
        .filter(|_| named.is_none() && name.adpac.is_none())
        .and_then(|head| GeometryKind::of(&name.extension, &head, name.likely_kind().is_some()));
    // Any other format that is a table of numbers comes first.
    sniffed.splice(
        ..0,
        points
            .filter(|&own| own != GeometryKind::Table || sniffed.is_empty())
            .map(TextKind::Points),
    );
    // CFL3D's decks and Abaqus's share the ending .inp.
    let named = named.or(sniffed.first().copied().filter(|kind| *kind == TextKind::Deck));
    if named.is_none()
        && let Some(kind) = super::structure::kind_of(&found.path)?
    {
        return Ok(Content::Solid(kind));
    }
    let confirmed =
        named.filter(|kind| matches!(kind, TextKind::Note(_)) || sniffed.contains(kind));
    let Some(kind) = confirmed.or(sniffed.first().copied()).or(named) else {
        return read_arrays(found, name, hints, warnings);
    };
    if found.content().metadata().is_ok_and(|own| own.len() > LARGEST_TEXT) {
        let warning = format!("it is only archived: text is read up to {} MB", LARGEST_TEXT >> 20);
        warnings.extend((kind != TextKind::Points(GeometryKind::Table)).then_some(warning));
        return Ok(Content::Other);
    }
    match text_of(LARGEST_TEXT)?.map(|text| read_text(&found.path, kind, text, warnings)) {
        Some(Err(error)) if named != Some(kind) => {
            let place = error.place().unwrap_or("its content");
            warnings.push(format!(
                "it looks like a case file, but is only archived: {place}: {}",
                error.problem()
            ));
            Ok(Content::Other)
        }
        Some(content) => content,
        None if named == Some(kind) && !matches!(kind, TextKind::Note(_)) => Err(Error::invalid(
            "found binary data, expected text",
            "restore the file from a good copy",
        )
        .at_offset(0)),
        None => Ok(Content::Other),
    }
}

fn read_text(
    path: &std::path::Path,
    kind: TextKind,
    text: String,
    warnings: &mut Vec<String>,
) -> Result<Content> {
    Ok(match kind {
        TextKind::Input => {
            let input = input::read(&text, warnings)?;
            if input.entries().next().is_none() {
                warnings.push("it has no ADPAC keyword, and is only archived".into());
                return Ok(Content::Other);
            }
            Content::Input(input)
        }
        TextKind::Boundata => Content::Boundata(boundata::read(&text, warnings)?),
        TextKind::Converge => Content::Converge(converge::read(&text, warnings)?),
        TextKind::Map => Content::Map(nmf::read(&text, warnings)?),
        TextKind::Deck => Content::Deck(cfl3d::read(&text)?),
        TextKind::Connectivity => Content::Connectivity(glennht::read(&text)?),
        TextKind::Note(name) => Content::Note(name, text),
        TextKind::Points(kind) => Content::Points(kind, text),
        TextKind::Blade(kind) => {
            // Read once on its own, so that a damaged file is known before it joins a case.
            let alone = [BladeSource { path: path.to_owned(), kind, text: text.clone() }];
            blade::import(&alone, &mut vec![])?;
            Content::Blade(kind, text)
        }
    })
}

fn read_arrays(
    found: &Found,
    name: &Name,
    mut hints: Hints,
    warnings: &mut Vec<String>,
) -> Result<Content> {
    hints.likely = name.likely_kind();
    // These layouts are unconfirmed, so a file that fits none need not be damaged.
    let unconfirmed =
        matches!(hints.likely, Some(Kind::RestartSa | Kind::RestartKr | Kind::BodyForce));
    if unconfirmed {
        hints.kind = hints.likely;
    }
    let reader = match Reader::open_copy(found.content(), &found.path, &hints) {
        Ok(reader) => reader,
        Err(error)
            if error.kind() == ErrorKind::Unrecognized
                || (unconfirmed && error.kind() == ErrorKind::Invalid) =>
        {
            if found.stat.size < 16 && name.adpac_kind().is_some() && !unconfirmed {
                let problem = "the file ends before its header does";
                return Err(Error::invalid(problem, "restore it from a good copy")
                    .at_offset(found.stat.size));
            }
            if hints.likely.is_some() {
                warnings.push(format!("it is only archived: {}", error.problem()));
            }
            return Ok(Content::Other);
        }
        Err(error) => return Err(error),
    };
    if reader.layout().kind == Kind::Grid
        && reader.layout().blocks.iter().any(|shape| shape.size == [1; 3])
    {
        warnings.push("it is only archived: CGNS has no zone for a block of one point".into());
        return Ok(Content::Other);
    }
    warnings.extend(reader.warnings().iter().cloned());
    Ok(Content::Arrays(Arc::new(reader)))
}
