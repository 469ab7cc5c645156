//! `report`

use std::fs::{self, File, Permissions};
use std::io::{self, Read, Write};
use std::num::NonZeroUsize;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use serde_json::json;

use super::{Outcome, Output};
use crate::{Error, ReportOptions, Result};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The case file
    case: PathBuf,
    /// The page to write [default: the case's name with .html, in the current folder]
    #[arg(short, long, value_name = "PAGE.html")]
    output: Option<PathBuf>,
    /// The solution to show [default: the newest]
    #[arg(long, value_name = "NAME", conflicts_with = "step")]
    solution: Option<String>,
    /// The step to show, from 1
    #[arg(long, value_name = "N")]
    step: Option<NonZeroUsize>,
    /// Replace a file that is not an HTML page
    #[arg(long)]
    force: bool,
}

pub(super) fn run(arguments: Arguments, output: &Output) -> Result<Outcome> {
    let case = output.open(&arguments.case)?;
    let path = arguments.output.unwrap_or_else(|| {
        Path::new(arguments.case.file_name().unwrap_or_default()).with_extension("html")
    });
    confirm_replaceable(&path, &arguments.case, arguments.force)
        .map_err(|error| error.in_file(&path))?;
    let step = arguments.step.map(|step| step.get() - 1);
    let page = crate::report(
        &case,
        &ReportOptions { solution: arguments.solution, step, units: output.units },
    )?;
    write_whole(&path, &page).map_err(|cause| Error::io("write it", &path, &cause))?;
    let result = json!({ "page": path.to_string_lossy(), "size_bytes": page.len() });
    output
        .result(&result, || format!("Wrote {} ({} kB)", path.display(), page.len().div_ceil(1000)))
}

fn confirm_replaceable(path: &Path, case: &Path, force: bool) -> Result<()> {
    let Ok(old) = fs::metadata(path) else { return Ok(()) };
    let cure = "name another file with -o";
    if fs::metadata(case).is_ok_and(|case| (case.dev(), case.ino()) == (old.dev(), old.ino())) {
        return Err(Error::invalid("the page would replace the case itself", cure));
    }
    if !old.is_file() {
        return Err(Error::invalid("it is a folder or a device, not a file", cure));
    }
    let mut start = vec![];
    let read = File::open(path).and_then(|file| file.take(256).read_to_end(&mut start));
    read.map_err(|cause| Error::io("read it", path, &cause))?;
    let start = String::from_utf8_lossy(&start).to_lowercase();
    let start = start.trim_start_matches('\u{feff}').trim_start();
    if force || old.len() == 0 || start.starts_with("<!doctype html") || start.starts_with("<html")
    {
        return Ok(());
    }
    Err(Error::invalid("it exists and is not an HTML page", format!("{cure}, or add --force")))
}

/// Leaves the old page or the new one, never a part.
fn write_whole(path: &Path, page: &str) -> io::Result<()> {
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let mut builder = tempfile::Builder::new();
    builder.permissions(Permissions::from_mode(0o666));
    let mut file = builder.tempfile_in(path.parent().unwrap_or(&path))?;
    if let Ok(old) = fs::metadata(&path) {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.write_all(page.as_bytes())?;
    file.as_file().sync_all()?;
    file.persist(&path)?;
    Ok(())
}
