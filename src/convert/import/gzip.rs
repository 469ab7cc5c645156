//! Unpacks gzipped files, since their readers jump about in them. The archive keeps them packed.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::PathBuf;
use std::sync::Arc;

use flate2::read::MultiGzDecoder;
use tempfile::{NamedTempFile, TempPath};

use super::ImportOptions;
use super::names::Name;
use super::scan::Found;
use crate::{Error, Result};

/// A file may swell to this many bytes or by this factor, whichever is more. Real grids stay far below.
const MOST_BYTES: u64 = 1 << 30;
const MOST_SWELLING: u64 = 200;

pub(super) fn inner_name(name: &str) -> Option<&str> {
    name.rsplit_once('.').filter(|parts| parts.1.eq_ignore_ascii_case("gz")).map(|parts| parts.0)
}

/// Leaves out archives of several files, and a packed copy beside its original.
pub(super) fn unpack_all(
    found: &mut [Found],
    options: &ImportOptions,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let present: HashSet<PathBuf> = found.iter().map(|file| file.relative.clone()).collect();
    for file in found.iter_mut().filter(|file| !file.is_folder) {
        let Some(name) = inner_name(&file.name()).map(Name::new) else { continue };
        if ["tar", "cgns"].contains(&&*name.extension)
            || present.contains(&file.relative.with_extension(""))
        {
            continue;
        }
        let is_needed = name.likely_kind().is_some() || name.adpac.is_some();
        match unpack(file) {
            Ok(unpacked) => file.unpacked = Some(Arc::new(unpacked)),
            Err(error) if is_needed && !options.archive_unreadable => {
                return Err(error.or_cure("pass --archive-unreadable to keep it only as bytes"));
            }
            Err(error) => warnings.push(format!(
                "{}: {}; it is only archived",
                file.path.display(),
                error.problem()
            )),
        }
    }
    Ok(())
}

fn unpack(file: &Found) -> Result<TempPath> {
    let packed =
        File::open(&file.path).map_err(|cause| Error::io("read it", &file.path, &cause))?;
    let no_room = |cause: io::Error| {
        Error::io("unpack it", &file.path, &cause).or_cure("name a folder with more room in TMPDIR")
    };
    let (mut from, mut to) = (MultiGzDecoder::new(packed), NamedTempFile::new().map_err(no_room)?);
    let (most, mut written) = (MOST_BYTES.max(file.stat.size.saturating_mul(MOST_SWELLING)), 0);
    let mut buffer = vec![0; 1 << 20];
    loop {
        let count = from.read(&mut buffer).map_err(|cause| {
            Error::invalid(
                format!("its gzip stream is damaged: {cause}"),
                "copy or download it again",
            )
            .at(format!("unpacked byte {written}"))
            .in_file(&file.path)
        })?;
        written += count as u64;
        if count == 0 {
            return Ok(to.into_temp_path());
        } else if written > most {
            let problem = format!("it swells more than {MOST_SWELLING} times");
            return Err(Error::unsupported(problem, "unpack it with gunzip").in_file(&file.path));
        }
        to.write_all(&buffer[..count]).map_err(no_room)?;
    }
}
