//! `import`

use std::path::PathBuf;

use serde_json::json;

use super::dialect::DialectFlags;
use super::output::short_table;
use super::{Outcome, Output, info};
use crate::{ImportOptions, ImportedCase, ImportedFile, Result};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Legacy folders or files, or CGNS files to convert
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The case file, or the folder for several [default: <casename>.cgns]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Give or replace a setting, as `set` does: PREF=2116.2, 'RPM(2)=9500', gas=co2
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = super::setting)]
    settings: Vec<(String, String)>,
    /// Keep the text of formatted PLOT3D files, so that they too come back byte for byte
    #[arg(long)]
    exact: bool,
    /// Compress the arrays
    #[arg(long)]
    compress: bool,
    /// Replace case files that exist
    #[arg(long)]
    force: bool,
    /// Archive damaged files with a warning, rather than stop
    #[arg(long)]
    archive_unreadable: bool,
    /// What grid files whose names differ only in a number are [default: by their coordinates]
    #[arg(long, value_name = "WHAT")]
    numbered_grids: Option<crate::NumberedGrids>,
    /// Stamp a converted CGNS 4.x file as 3.4, which older libraries open
    #[arg(long)]
    restamp: bool,
    /// A geometry's axis, where its files do not say; a sign gives the flow's direction too
    #[arg(long, value_name = "x|y|z", allow_hyphen_values = true)]
    axis: Option<String>,
    /// A geometry's unit, where its files do not say
    #[arg(long, value_name = "m|cm|mm|in|ft")]
    length_unit: Option<String>,
    /// The columns of a table of points that does not name them, as in r,theta_deg,z [default: x,y,z]
    #[arg(long, value_name = "A,B,C", value_delimiter = ',')]
    columns: Vec<String>,
    #[command(flatten)]
    dialect: DialectFlags,
}

pub(super) fn run(arguments: Arguments, output: &Output) -> Result<Outcome> {
    let options = ImportOptions {
        output: arguments.output,
        settings: arguments.settings,
        exact: arguments.exact,
        compress: arguments.compress,
        force: arguments.force,
        archive_unreadable: arguments.archive_unreadable,
        numbered_grids: arguments.numbered_grids,
        restamp: arguments.restamp,
        geometry: crate::GeometryOptions {
            axis: arguments.axis,
            length_unit: arguments.length_unit,
            columns: arguments.columns,
        },
        hints: arguments.dialect.hints(),
        open: output.open_options(),
        listener: Some(output.listener()),
        units: output.units,
        progress: output.byte_progress("importing"),
    };
    let cases = crate::import(&arguments.paths, &options)?;
    cases.iter().for_each(|case| output.warn(&case.warnings));
    let value = json!({ "cases": cases.iter().map(as_json).collect::<Vec<_>>() });
    output.result(&value, || cases.iter().map(for_people).collect::<Vec<_>>().join("\n"))
}

fn as_json(case: &ImportedCase) -> serde_json::Value {
    let file = |file: &ImportedFile| json!({ "path": file.path.to_string_lossy(), "role": file.role, "dialect": file.dialect, "became": file.became, "exact": file.exact });
    json!({
        "path": case.path.to_string_lossy(),
        "blocks": case.summary.blocks,
        "points": case.summary.points,
        "cells": case.summary.cells,
        "connections": case.summary.connections,
        "periodic_connections": case.summary.periodic_connections,
        "files": case.files.iter().map(file).collect::<Vec<_>>(),
        "warnings": case.warnings,
    })
}

fn for_people(case: &ImportedCase) -> String {
    let row = |file: &ImportedFile| {
        let dialect =
            file.dialect.as_ref().map(|dialect| format!(" ({dialect})")).unwrap_or_default();
        [file.path.display().to_string(), format!("{}{dialect}", file.became)]
    };
    let promise = match case.files.iter().all(|file| file.exact) {
        _ if case.files.iter().any(|file| file.role == ImportedFile::CONVERTED) => "",
        true => "`mda-cgns export` gives every file back byte for byte.",
        false => {
            "`mda-cgns export` gives text PLOT3D files back with bit-identical numbers, and all others\nbyte for byte. Import with --exact to keep the text as well."
        }
    };
    let (path, headline) = (case.path.display(), info::headline(&case.summary));
    let text =
        format!("Wrote {path}{headline}\n{}{promise}", short_table(case.files.iter().map(row)));
    format!("{}\n", text.trim_end())
}
