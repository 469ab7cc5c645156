//! `export`

use std::path::PathBuf;

use serde_json::json;

use super::dialect::{DialectFlags, one_of};
use super::output::{counted, short_table};
use super::{Outcome, Output};
use crate::{ExportFormat, ExportOptions, ExportedFile, Result};

const FORMATS: [(&str, ExportFormat); 9] = [
    ("original", ExportFormat::Original),
    ("adpac", ExportFormat::Adpac),
    ("plot3d", ExportFormat::Plot3d),
    ("blade", ExportFormat::Blade),
    ("calculix", ExportFormat::Calculix),
    ("su2", ExportFormat::Su2),
    ("gmsh", ExportFormat::Gmsh),
    ("cgns", ExportFormat::Cgns),
    ("step", ExportFormat::Step),
];

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The case file
    case: PathBuf,
    /// The folder to write into
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// The imported files as they were, or the case's current state in one of the other formats
    #[arg(long, default_value = "original", value_parser = one_of(FORMATS))]
    format: ExportFormat,
    /// Replace files that exist with other content
    #[arg(long)]
    force: bool,
    /// Write a PLOT3D solution's values as they are stored, and not over the free stream's
    #[arg(long)]
    stored_values: bool,
    /// With --format cgns: stamp a 4.x file as 3.4, which older libraries open
    #[arg(long)]
    restamp: bool,
    #[command(flatten)]
    dialect: DialectFlags,
}

pub(super) fn run(arguments: Arguments, output: &Output) -> Result<Outcome> {
    let Arguments { case, output: folder, format, force, stored_values, restamp, dialect } =
        arguments;
    if output.row.is_some()
        && ![ExportFormat::Blade, ExportFormat::Step, ExportFormat::Calculix].contains(&format)
    {
        return Err(crate::Error::usage(
            "that format holds all rows",
            "leave out --row, or give --format blade, step or calculix",
        ));
    }
    let options = ExportOptions {
        format,
        dialect: dialect.hints(),
        force,
        stored_values,
        restamp,
        progress: output.byte_progress("exporting"),
    };
    let exported = crate::export(&output.open(case)?, &folder, &options)?;
    output.warn(&exported.warnings);
    let file = |file: &ExportedFile| json!({ "path": file.path.to_string_lossy(), "size_bytes": file.size });
    let files: Vec<_> = exported.files.iter().map(file).collect();
    output.result(&json!({ "folder": folder.to_string_lossy(), "files": files, "warnings": exported.warnings }), || {
        let verified = if format == ExportFormat::Original { ", verified by checksum" } else { "" };
        let rows = exported.files.iter().map(|file| [file.path.display().to_string(), format!("{} bytes", file.size)]);
        format!("Wrote {} to {}{verified}\n{}", counted(files.len(), "file"), folder.display(), short_table(rows))
    })
}
