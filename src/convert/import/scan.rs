//! Lists the files under the paths that were given.

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::case::archive::Stat;
use crate::{Error, Result};

const DEEPEST_FOLDER: usize = 32;

/// A file, or a folder without any.
#[derive(Clone, Debug)]
pub(super) struct Found {
    /// As the user would write it.
    pub path: PathBuf,
    /// Below the folder that holds all the given paths.
    pub relative: PathBuf,
    pub stat: Stat,
    pub is_folder: bool,
    /// The content of a gzipped file.
    pub unpacked: Option<std::sync::Arc<tempfile::TempPath>>,
}

impl Found {
    /// Without the ending of a gzipped file that has been unpacked.
    pub(super) fn name(&self) -> String {
        let name = self.relative.file_name().unwrap_or_default().to_string_lossy();
        self.unpacked.as_ref().and(super::gzip::inner_name(&name)).unwrap_or(&name).to_owned()
    }

    /// Where its content can be read.
    pub(super) fn content(&self) -> &Path {
        self.unpacked.as_deref().map_or(&self.path, |own| own)
    }

    pub(super) fn folder(&self) -> &Path {
        self.relative.parent().unwrap_or(Path::new(""))
    }
}

pub(super) fn stat(metadata: &Metadata) -> Stat {
    let size = if metadata.is_dir() { 0 } else { metadata.len() };
    Stat { size, modified: metadata.mtime(), executable: metadata.mode() & 0o100 != 0 }
}

/// The files in a fixed order, and the folder that their relative paths start from.
pub(super) fn scan(paths: &[&Path], warnings: &mut Vec<String>) -> Result<(Vec<Found>, PathBuf)> {
    let places: Vec<PathBuf> = paths.iter().map(|path| place(path)).collect::<Result<_>>()?;
    let folders = places
        .iter()
        .map(|place| if place.is_dir() { place } else { place.parent().unwrap_or(place) });
    let top = folders
        .reduce(|common, folder| {
            common.ancestors().find(|above| folder.starts_with(above)).unwrap_or(common)
        })
        .ok_or_else(|| Error::usage("there is nothing to import", "name a folder or a file"))?;
    let mut found = vec![];
    for (path, place) in paths.iter().zip(&places) {
        walk(path, place.strip_prefix(top).unwrap_or(place), &mut found, warnings)?;
    }
    found.sort_by(|a, b| a.relative.cmp(&b.relative));
    found.dedup_by(|a, b| a.relative == b.relative);
    Ok((found, top.to_owned()))
}

/// The absolute path, in which a link to a file keeps its own name.
fn place(path: &Path) -> Result<PathBuf> {
    let real = path.canonicalize().map_err(|cause| Error::io("read it", path, &cause))?;
    let folder = path.parent().map(|folder| Path::new(".").join(folder).canonicalize());
    Ok(match (folder, path.file_name()) {
        (Some(Ok(folder)), Some(name)) if !real.is_dir() => folder.join(name),
        _ => real,
    })
}

fn walk(
    start: &Path,
    prefix: &Path,
    found: &mut Vec<Found>,
    warnings: &mut Vec<String>,
) -> Result<()> {
    for entry in WalkDir::new(start).sort_by_file_name() {
        let entry = entry.map_err(|error| {
            let path = error.path().unwrap_or(start).to_owned();
            Error::io("list it", &path, &error.into())
        })?;
        let path = entry.path();
        if entry.depth() > DEEPEST_FOLDER {
            let problem = format!("it lies more than {DEEPEST_FOLDER} folders deep");
            return Err(
                Error::unsupported(problem, "import the inner folders on their own").in_file(path)
            );
        }
        let mut skip = |what: &str| {
            warnings.push(format!(
                "{}: not archived, because it is {what}; keep it yourself",
                path.display()
            ));
        };
        let relative = prefix
            .components()
            .chain(path.strip_prefix(start).unwrap_or(path).components())
            .collect();
        match path.metadata() {
            Err(_) if entry.path_is_symlink() => skip("a link that leads nowhere"),
            Err(cause) => return Err(Error::io("read it", path, &cause)),
            Ok(_) if crate::tree::is_draft(path) => {}
            Ok(metadata) if metadata.is_file() => {
                found.push(Found {
                    path: path.into(),
                    relative,
                    stat: stat(&metadata),
                    is_folder: false,
                    unpacked: None,
                });
            }
            Ok(metadata) if !metadata.is_dir() => skip("neither a file nor a folder"),
            Ok(_) if entry.depth() == 0 => {}
            Ok(_) if entry.path_is_symlink() => skip("a link to a folder"),
            Ok(metadata) if path.read_dir().is_ok_and(|mut inside| inside.next().is_none()) => {
                found.push(Found {
                    path: path.into(),
                    relative,
                    stat: stat(&metadata),
                    is_folder: true,
                    unpacked: None,
                });
            }
            Ok(_) => {}
        }
    }
    Ok(())
}
