//! Adds another program's structural files to a case that exists.

use std::io::Read;
use std::path::{Path, PathBuf};

use super::{scan, store};
use crate::case::{archive, layout};
use crate::convert::solid::{self, SolidKind};
use crate::tree::Node;
use crate::{Error, ErrorKind, Result};

/// What kind of structural file this is, if any.
pub(super) fn kind_of(path: &Path) -> Result<Option<SolidKind>> {
    let mut head = vec![];
    let read =
        std::fs::File::open(path).and_then(|file| file.take(64 << 10).read_to_end(&mut head));
    read.map_err(|cause| Error::io("read it", path, &cause))?;
    Ok(SolidKind::of(path, &head))
}

/// Reads decks and results into the `Structure` base, archives them with all that they include,
/// and gives the zone of the last.
pub(crate) fn add_structure(
    root: &mut Node,
    paths: &[PathBuf],
    warnings: &mut Vec<String>,
) -> Result<Option<String>> {
    let mut files = vec![];
    for path in paths {
        let kind = if path.exists() && !path.is_file() { None } else { kind_of(path)? };
        let unknown = || {
            let problem = "it is neither a CalculiX or Abaqus deck nor a .frd file";
            Error::new(ErrorKind::Unrecognized, problem, "name a .inp or a .frd file").in_file(path)
        };
        files.push((kind.ok_or_else(unknown)?, path.as_path()));
    }
    let (mut zone, mut all) = (None, paths.to_vec());
    for (outcome, path) in solid::import(root, &files)?.into_iter().zip(paths) {
        zone = outcome.became?.0.or(zone);
        warnings.extend(
            outcome.warnings.iter().map(|warning| format!("{}: {warning}", path.display())),
        );
        all.extend(outcome.includes);
    }
    let (found, _) = scan::scan(&all.iter().map(PathBuf::as_path).collect::<Vec<_>>(), warnings)?;
    archive_beside(root, found)?;
    Ok(zone)
}

/// Files whose names the archive has for other bytes go into a folder of their own.
fn archive_beside(root: &mut Node, found: Vec<scan::Found>) -> Result<()> {
    let known: Vec<_> = archive::entries(root)?.into_iter().map(|entry| entry.file).collect();
    let sums: Vec<String> = found.iter().map(store::checksum).collect::<Result<_>>()?;
    let is_free = |folder: &PathBuf| {
        found.iter().zip(&sums).all(|(file, sum)| {
            let path = folder.join(&file.relative);
            let clashes = |old: &Path| old.starts_with(&path) || path.starts_with(old);
            known
                .iter()
                .all(|old| !clashes(&old.path) || (old.path == path && old.checksum == *sum))
        })
    };
    let folders = (2..).map(|number| format!("structure_{number}").into());
    let folder = [PathBuf::new()].into_iter().chain(folders).find(is_free).unwrap_or_default();
    if root.get(layout::ARCHIVE).is_none() {
        layout::add_base(root, archive::base_node(vec![]));
    }
    let base = root.ensure(layout::ARCHIVE, "CGNSBase_t");
    if !layout::is_ours(base) {
        return Err(Error::unsupported(
            "another program's base is called Archive",
            "rename that base",
        ));
    }
    for mut file in found {
        file.relative = folder.join(&file.relative);
        if known.iter().all(|old| old.path != file.relative) {
            let role = kind_of(&file.path)?.map_or("other", SolidKind::role);
            let content =
                archive::Content { bytes: Some(store::parts(&file)), ..Default::default() };
            let mut entry = store::entry(&file, role, content);
            let names = (known.len() + 1..).map(|number| format!("File{number:04}"));
            entry.name =
                names.into_iter().find(|name| base.get(name).is_none()).unwrap_or_default();
            base.put(entry);
        }
    }
    Ok(())
}
