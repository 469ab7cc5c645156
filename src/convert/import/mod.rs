//! Legacy files to case files.

mod assemble;
mod boundaries;
mod cgns;
mod fit;
mod geometry;
mod grids;
mod group;
mod gzip;
mod names;
mod numbered;
mod recognize;
mod runs;
mod scan;
mod solutions;
mod source;
mod store;
mod structure;
mod timeline;

use std::path::{Path, PathBuf};

pub(super) use cgns::copy_in;
pub(crate) use names::{adpac_kind, file_stem};
pub use numbered::NumberedGrids;
pub(super) use solutions::is_cartesian;
pub(crate) use structure::add_structure;

use self::recognize::{Content, Item};
use super::Progress;
use super::geometry::{GeometryOptions, Survey};
use super::unfinished::Unfinished;
use crate::case::summary::Summary;
use crate::formats::plot3d::{Hints, Kind};
use crate::tree::{self, WriteOptions};
use crate::{Error, ErrorKind, Result};

/// How to import. Start from `ImportOptions::default()`.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct ImportOptions {
    /// The case file, or the folder for several. Without it, each is `<casename>.cgns` here.
    pub output: Option<PathBuf>,
    /// Settings as [`set`](crate::set) takes them. ADPAC's keywords replace or add to those in the files.
    pub settings: Vec<(String, String)>,
    /// Keep the text of formatted PLOT3D files as well as their numbers.
    pub exact: bool,
    /// Compress the arrays.
    pub compress: bool,
    /// Replace case files that exist.
    pub force: bool,
    /// Archive a damaged file with a warning, rather than stop.
    pub archive_unreadable: bool,
    /// What numbered grid files stand for. Without it, their coordinates and names decide.
    pub numbered_grids: Option<NumberedGrids>,
    /// Stamp a converted CGNS file as version 3.4, if its content allows that.
    pub restamp: bool,
    /// What geometry files leave unsaid.
    pub geometry: GeometryOptions,
    /// What is known of the PLOT3D files' dialect.
    pub hints: Hints,
    /// How CGNS files are opened to be converted.
    pub open: tree::OpenOptions,
    /// Follows the writing of each case.
    pub progress: Option<Progress>,
    /// Told what each setting does.
    pub listener: Option<crate::case::voice::Listener>,
    /// The units that it is told in. Without them, those that the case comes in.
    pub units: Option<crate::units::UnitSystem>,
}

/// A case file that [`import`] wrote.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ImportedCase {
    /// Where it lies.
    pub path: PathBuf,
    /// What became of each file.
    pub files: Vec<ImportedFile>,
    /// What the user should know, a line each.
    pub warnings: Vec<String>,
    pub(crate) summary: Summary,
}

/// What became of one legacy file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ImportedFile {
    /// Its path below the imported folder.
    pub path: PathBuf,
    /// What it was taken for, such as `grid`, `boundata` or `other`.
    pub role: String,
    /// How its arrays were encoded, if it has any.
    pub dialect: Option<String>,
    /// What the case made of it, in words.
    pub became: String,
    /// Whether it comes back byte for byte, rather than as the same numbers.
    pub exact: bool,
}

impl ImportedFile {
    /// The role of a CGNS file that was converted, and so is not archived.
    pub(crate) const CONVERTED: &str = "cgns";
}

/// Applies settings to a case that is about to be written.
pub(crate) type Settle<'a> = &'a dyn Fn(&mut tree::Node, &[(String, String)]) -> Result<()>;

/// `settle` gets the settings that are no keywords.
pub(crate) fn import(
    paths: &[&Path],
    options: &ImportOptions,
    settle: Settle,
    survey: Survey,
) -> Result<Vec<ImportedCase>> {
    let mut warnings = vec![];
    let (mut found, top) = scan::scan(paths, &mut warnings)?;
    gzip::unpack_all(&mut found, options, &mut warnings)?;
    let is_cgns = |file: &scan::Found| tree::is_cgns(&file.path);
    let (mut foreign, found): (Vec<_>, Vec<_>) =
        found.into_iter().partition(|file| paths.contains(&&*file.path) && is_cgns(file));
    let mut items = recognize_all(found, options)?;
    geometry::settle(&mut items, options, survey)?;
    // A structural file does not make a case of a folder of CGNS files.
    let has_cgns =
        items.iter().any(|item| matches!(item.content, Content::Other) && is_cgns(&item.found));
    let is_aside = |item: &Item| match item.content {
        Content::Solid(_) => has_cgns || !foreign.is_empty(),
        _ => matches!(item.content, Content::Other),
    };
    if items.iter().all(is_aside) && (!options.archive_unreadable || items.is_empty()) {
        let (more, rest): (Vec<_>, Vec<_>) = items.drain(..).partition(|item| is_cgns(&item.found));
        foreign.extend(more.into_iter().map(|item| item.found));
        if foreign.is_empty() {
            return Err(nothing_known(&rest, paths[0]));
        }
        cgns::refuse_legacy_options(options)?;
        warnings.extend(rest.iter().map(|item| {
            format!(
                "{}: left out, because a converted file has no archive",
                item.found.path.display()
            )
        }));
    }
    let mut groups =
        if items.is_empty() { vec![] } else { group::group(&mut items, &top, options)? };
    let mut names = groups.iter().map(|group| group.name.clone()).collect();
    cgns::add_names(&foreign, &mut names);
    let mut outputs = outputs(&names, options)?;
    cgns::spare_inputs(&foreign, &outputs, options)?;
    refuse_existing(&outputs, options)?;
    spare_inputs(&mut groups, &items, &outputs)?;
    let converted = outputs.split_off(groups.len());

    let write = WriteOptions {
        overwrite: options.force,
        compress: options.compress,
        progress: options.progress.clone(),
    };
    let mut made = Unfinished::default();
    let mut cases = vec![];
    for (group, path) in groups.iter().zip(outputs) {
        let mut assembly = assemble::assemble(&items, group, options)?;
        let others =
            options.settings.iter().filter(|setting| !super::settings::is_keyword(&setting.0));
        settle(&mut assembly.root, &others.cloned().collect::<Vec<_>>())?;
        let summary = Summary::of_grid(&assembly.root)?;
        let is_new = !path.exists();
        made.make_folders_for(&path)?;
        tree::write(&path, &assembly.root, &write)?;
        made.files.extend(is_new.then(|| path.clone()));
        warnings.extend(assembly.warnings);
        for (at, source) in assembly.sources {
            warnings.extend(
                source
                    .warnings()
                    .iter()
                    .map(|warning| format!("{}: {warning}", items[at].found.path.display())),
            );
        }
        cases.push(ImportedCase {
            path,
            files: assembly.files,
            warnings: std::mem::take(&mut warnings),
            summary,
        });
    }
    for (file, path) in foreign.iter().zip(converted) {
        let new = (!path.exists()).then(|| path.clone());
        made.make_folders_for(&path)?;
        let mut case = cgns::convert(file, path, options, &write)?;
        made.files.extend(new);
        case.warnings.append(&mut warnings);
        cases.push(case);
    }
    made.keep();
    Ok(cases)
}

/// A solution whose own bytes leave its dialect open is read like a grid beside it.
fn recognize_all(found: Vec<scan::Found>, options: &ImportOptions) -> Result<Vec<Item>> {
    let strict = ImportOptions { archive_unreadable: false, ..options.clone() };
    let first: Vec<_> =
        found.iter().map(|file| recognize::recognize(file.clone(), &strict)).collect();
    let grids = first.iter().flatten().filter(|item| item.kind() == Some(Kind::Grid));
    let grids: Vec<_> = grids
        .filter_map(|item| Some((item.found.clone(), item.reader()?.layout().dialect)))
        .collect();
    let retry = |file: scan::Found| {
        let mut options = options.clone();
        let stem = |file: &scan::Found| names::Name::new(&file.name()).stem;
        let closest = grids
            .iter()
            .max_by_key(|(grid, _)| (grid.folder() == file.folder(), stem(grid) == stem(&file)));
        options.hints.like = closest.map(|grid| grid.1);
        recognize::recognize(file, &options)
    };
    let settle = |(item, file): (Result<Item>, scan::Found)| match item {
        Err(error) if error.kind() == ErrorKind::Ambiguous || options.archive_unreadable => {
            retry(file)
        }
        item => item,
    };
    first.into_iter().zip(found).map(settle).collect()
}

fn nothing_known(items: &[Item], path: &Path) -> Error {
    let (path, reason) =
        match items.iter().find_map(|item| Some((&item.found.path, item.warnings.first()?))) {
            Some((path, warning)) => (
                path.as_path(),
                format!(" ({})", warning.trim_start_matches("it is only archived: ")),
            ),
            None => (path, String::new()),
        };
    let problem = format!("found no ADPAC, PLOT3D, blade or CGNS file{reason}");
    let cure = "name the folder that holds the case, or pass --archive-unreadable to archive the files as they are";
    Error::new(ErrorKind::Unrecognized, problem, cure).in_file(path)
}

fn outputs(names: &[String], options: &ImportOptions) -> Result<Vec<PathBuf>> {
    let given = options.output.as_deref().unwrap_or(Path::new(""));
    let is_folder = options.output.is_none()
        || given.is_dir()
        || given.as_os_str().as_encoded_bytes().ends_with(b"/");
    Ok(match names {
        [_] if !is_folder => vec![given.to_owned()],
        _ if !is_folder
            && (given.exists() || given.extension().is_some_and(|ending| ending == "cgns")) =>
        {
            let problem = format!(
                "found {} cases ({}), and {} names one file",
                names.len(),
                names[..names.len().min(8)].join(", "),
                given.display()
            );
            return Err(Error::usage(problem, "give -o a folder, or import the files of one case"));
        }
        _ => names.iter().map(|name| given.join(format!("{name}.cgns"))).collect(),
    })
}

fn refuse_existing(paths: &[PathBuf], options: &ImportOptions) -> Result<()> {
    match paths.iter().find(|path| !options.force && path.symlink_metadata().is_ok()) {
        Some(path) => Err(Error::invalid(
            "the file exists",
            "pass --force to replace it, or -o with another name",
        )
        .in_file(path)),
        None => Ok(()),
    }
}

/// A case file that is being replaced is not archived in itself, and no other input is replaced.
fn spare_inputs(groups: &mut [group::Group], items: &[Item], outputs: &[PathBuf]) -> Result<()> {
    let existing: Vec<PathBuf> =
        outputs.iter().filter_map(|path| path.canonicalize().ok()).collect();
    for (at, item) in items.iter().enumerate().filter(|_| !existing.is_empty()) {
        if item.found.path.canonicalize().is_ok_and(|path| existing.contains(&path)) {
            if !matches!(item.content, Content::Other) || item.name.extension != "cgns" {
                let error = Error::usage(
                    "the output would replace one of the files to import",
                    "give -o another name",
                );
                return Err(error.in_file(&item.found.path));
            }
            groups.iter_mut().for_each(|group| group.members.retain(|&member| member != at));
        }
    }
    Ok(())
}
