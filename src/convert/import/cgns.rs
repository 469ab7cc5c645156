//! Converts a CGNS file of either format to HDF5, node for node.

use std::collections::BTreeSet;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::scan::Found;
use super::{ImportOptions, ImportedCase, ImportedFile};
use crate::case::summary::Summary;
use crate::formats::plot3d::Hints;
use crate::tree::{self, Node, WriteOptions};
use crate::{Error, Result};

/// A case name for each file: its stem, numbered where that is `taken`.
pub(super) fn add_names(files: &[Found], taken: &mut Vec<String>) {
    for file in files {
        let stem = file.relative.file_stem().unwrap_or_default().to_string_lossy();
        let (mut name, mut number) = (stem.to_string(), 1);
        while taken.contains(&name) {
            number += 1;
            name = format!("{stem}_{number}");
        }
        taken.push(name);
    }
}

pub(super) fn refuse_legacy_options(options: &ImportOptions) -> Result<()> {
    let Hints { encoding, big_endian, double, two_dimensional, block_count, order, iblank, .. } =
        options.hints;
    let flags = [
        ("--set", !options.settings.is_empty()),
        ("--exact", options.exact),
        ("--archive-unreadable", options.archive_unreadable),
        ("--encoding", encoding.is_some()),
        ("--byte-order", big_endian.is_some()),
        ("--precision", double.is_some()),
        ("--dimensions", two_dimensional.is_some()),
        ("--block-count", block_count.is_some()),
        ("--order", order.is_some()),
        ("--iblank", iblank.is_some()),
        ("a PLOT3D hint", options.hints != Hints::default()),
    ];
    flags.into_iter().find(|flag| flag.1).map_or(Ok(()), |(flag, _)| {
        let problem = format!("{flag} is for legacy files; a CGNS file is converted as it is");
        Err(Error::usage(problem, "leave it out; `mda-cgns set` changes the converted case"))
    })
}

/// No output may be an input under any name, nor a file that an input links to.
pub(super) fn spare_inputs(
    files: &[Found],
    outputs: &[PathBuf],
    options: &ImportOptions,
) -> Result<()> {
    let identity = |path: &Path| path.metadata().ok().map(|found| (found.dev(), found.ino()));
    let existing: Vec<_> = outputs.iter().filter_map(|path| identity(path)).collect();
    for file in files.iter().filter(|_| !existing.is_empty()) {
        let sources = tree::files_of(&file.path, &options.open)?;
        let is_output = |path: &&PathBuf| identity(path).is_some_and(|id| existing.contains(&id));
        if let Some(path) = sources.iter().find(is_output) {
            let problem = "the output would replace a file that is to be converted";
            return Err(Error::usage(problem, "give -o another name").in_file(path));
        }
    }
    Ok(())
}

pub(super) fn convert(
    file: &Found,
    path: PathBuf,
    options: &ImportOptions,
    write: &WriteOptions,
) -> Result<ImportedCase> {
    let mut root = tree::open_with(&file.path, &options.open)?;
    let mut linked = BTreeSet::new();
    copy_in(&mut root, false, &mut linked);
    let mut warnings = vec![];
    if !linked.is_empty() {
        let names = Vec::from_iter(linked).join(", ");
        warnings.push(format!(
            "{}: the nodes that it links to in {names} are copied in, so that the new file is whole",
            file.path.display()
        ));
    }
    let stamped = options
        .restamp
        .then(|| crate::convert::restamp::restamp(&mut root))
        .transpose()
        .map_err(|error| error.in_file(&file.path))?;
    // Nodes that break the standard are kept too, for `check` to report.
    let summary = Summary::of_grid(&root).unwrap_or_default();
    tree::write(&path, &root, write)?;
    let converted = ImportedFile {
        path: file.relative.clone(),
        role: ImportedFile::CONVERTED.into(),
        dialect: Some(if tree::is_adf(&file.path) { "ADF" } else { "HDF5" }.into()),
        became: ["converted with every node kept".into()]
            .into_iter()
            .chain(stamped)
            .collect::<Vec<String>>()
            .join("; "),
        exact: false,
    };
    Ok(ImportedCase { path, files: vec![converted], warnings, summary })
}

/// Turns links to other files into plain nodes. Below one, even a link within its own file would
/// point into the wrong file.
pub(in crate::convert) fn copy_in(node: &mut Node, is_copied: bool, files: &mut BTreeSet<String>) {
    if !is_copied && node.link.as_ref().is_some_and(|link| link.file.is_empty()) {
        return;
    }
    let link = node.link.take();
    let is_copied = is_copied || link.is_some();
    files.extend(link.map(|link| link.file).filter(|file| !file.is_empty()));
    node.children.iter_mut().for_each(|child| copy_in(child, is_copied, files));
}
