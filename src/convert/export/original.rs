//! The imported files, as they were.

use std::io::{BufWriter, Write};
use std::os::unix::fs::FileExt;

use super::folder::{Folder, put};
use crate::case::archive::{self, Entry, FOLDER};
use crate::case::{Case, Zone, damaged, zone};
use crate::convert::fields::{self, Recipe};
use crate::formats::plot3d::{self, Kind};
use crate::tree::Node;
use crate::{Error, Result};

pub(super) fn write(root: &Node, folder: &mut Folder, warnings: &mut Vec<String>) -> Result<()> {
    let entries = archive::entries(root)?;
    if entries.is_empty() {
        return Err(Error::invalid(
            "the case holds no imported files",
            "choose --format plot3d, adpac or blade",
        ));
    }
    let zones = zone::flow_zones(root)?;
    folder.expect(entries.iter().fold(0, |sum, entry| entry.file.size.saturating_add(sum)));
    for entry in &entries {
        if entry.file.role == FOLDER {
            folder.add_folder(&entry.file.path).map_err(|error| error.at(entry.path()))?;
            continue;
        }
        let mut numbers = None;
        let fill =
            |out: &mut dyn Write| restore(entry, &zones, out).map(|checksum| numbers = checksum);
        let checksum = folder
            .write(&entry.file.path, Some(entry.stat()?), fill)
            .map_err(|error| error.at(entry.path()))?;
        verify(entry, &checksum, numbers)?;
        if !entry.file.exact {
            warnings.push(format!(
                "{} has the same numbers as the imported file, in other text",
                entry.file.path.display()
            ));
        }
    }
    Ok(())
}

/// Restores a file without writing it, to see that it still has its checksum.
pub(crate) fn rehearse(entry: &Entry, zones: &[Zone]) -> Result<()> {
    let mut hasher = xxhash_rust::xxh3::Xxh3::new();
    let numbers = restore(entry, zones, &mut hasher)?;
    verify(entry, &fields::show_hash(hasher.digest128()), numbers)
}

/// Makes the archive of `root` keep the bytes of the files that `case` gives back from its arrays,
/// which are about to change.
pub(crate) fn keep_bytes(root: &mut Node, case: &Case) -> Result<()> {
    let (zones, failed) =
        (case.zones()?, |cause| Error::io("write beside it", case.path(), &cause));
    let folder =
        case.path().parent().filter(|own| !own.as_os_str().is_empty()).unwrap_or(".".as_ref());
    for entry in
        archive::entries(case.root())?.iter().filter(|own| own.node.get("Recipe").is_some())
    {
        rehearse(entry, &zones)?;
        let mut out = BufWriter::new(tempfile::tempfile_in(folder).map_err(failed)?);
        restore(entry, &zones, &mut out)?;
        let file = out.into_inner().map_err(|cause| failed(cause.into_error()))?;
        let parts = archive::parts_of(file.metadata().map_err(failed)?.len(), {
            let path = case.path().to_owned();
            move |bytes, start| {
                file.read_exact_at(bytes, start)
                    .map_err(|cause| Error::io("read it", &path, &cause))
            }
        });
        let Some(node) = root.get_mut(&entry.path()) else { continue };
        node.children.retain(|own| !["Recipe", "Tail"].contains(&own.name.as_str()));
        // Text that was kept as numbers has other bytes than the imported file.
        if let Some(numbers) = node.get_mut("NumbersChecksum") {
            let mut hasher = xxhash_rust::xxh3::Xxh3::new();
            parts
                .iter()
                .try_for_each(|part| part.read().map(|own| hasher.update(own.as_bytes())))?;
            *numbers = numbers.clone().with_text(&fields::show_hash(hasher.digest128()));
        }
        node.put(archive::bytes_node(parts));
    }
    Ok(())
}

/// Compares a restored file with the checksums that were taken on import.
fn verify(entry: &Entry, checksum: &str, numbers: Option<String>) -> Result<()> {
    let (found, expected) = match entry.numbers_checksum()? {
        Some(expected) => (numbers.unwrap_or(checksum.to_owned()), expected),
        None => (checksum.to_owned(), entry.file.checksum.clone()),
    };
    if found == expected {
        return Ok(());
    }
    let problem = format!(
        "{} no longer has its checksum: found {found}, expected {expected}",
        entry.file.path.display()
    );
    let cure = "use a good copy of the case; if its arrays were changed on purpose, export with --format adpac or plot3d";
    Err(Error::invalid(problem, cure).at(entry.path()))
}

pub(super) fn recipe(entry: &Entry) -> Result<Option<Recipe>> {
    let parse = |text: String| {
        serde_json::from_str(&text)
            .map_err(|error| damaged(&entry.path(), format!("its Recipe is unreadable: {error}")))
    };
    entry.recipe()?.map(parse).transpose()
}

/// Writes an entry's file. For a text file that is written from arrays, gives their checksum.
fn restore(entry: &Entry, zones: &[Zone], out: &mut dyn Write) -> Result<Option<String>> {
    if let Some(parts) = entry.parts() {
        return parts.into_iter().try_for_each(|part| put(out, &part.bytes()?)).map(|()| None);
    }
    let broken = |problem: &str| damaged(&entry.path(), problem);
    let recipe = recipe(entry)?.ok_or_else(|| broken("it has neither Bytes nor a Recipe"))?;
    let zones =
        zones.get(recipe.first_block..).and_then(|zones| zones.get(..recipe.layout.blocks.len()));
    let zones = zones.ok_or_else(|| broken("the zones that held the file's blocks are missing"))?;
    let solutions = match recipe.layout.kind {
        Kind::Grid => vec![],
        _ => super::solutions_named(zones, &recipe.node)?
            .ok_or_else(|| broken(&format!("the solution {} is missing", recipe.node)))?,
    };
    let mut trailer = recipe.trailer.then(|| fields::read_trailer(&solutions, 0)).transpose()?;
    if let Some(trailer) = &mut trailer {
        trailer.tail = entry.tail()?;
    }
    let mut hashes = vec![];
    plot3d::write(out, &recipe.layout, trailer.as_ref(), &mut |index| {
        let block = match solutions.get(index) {
            Some(solution) => {
                let names = recipe.arrays.get(..recipe.layout.blocks[index].variables);
                fields::solution_block(
                    solution,
                    recipe.layout.kind,
                    names.ok_or_else(|| broken("its Recipe lacks array names"))?,
                )?
            }
            None => fields::grid_block(&zones[index], &recipe.node)?,
        };
        hashes.extend((!entry.file.exact).then(|| fields::hash_block(&block)));
        Ok(block)
    })?;
    Ok((!entry.file.exact).then(|| fields::hash_of_hashes(&hashes)))
}
