//! A case to other programs' files.

use std::path::Path;

use crate::Result;
use crate::case::Case;
use crate::convert::export::{self, ExportFormat, ExportOptions, Exported};

/// Writes a case's files into a folder, which is made if need be.
///
/// Nothing is written outside the folder, and on an error nothing is left in it.
pub fn export(case: &Case, folder: impl AsRef<Path>, options: &ExportOptions) -> Result<Exported> {
    match options.format {
        ExportFormat::Adpac | ExportFormat::Plot3d | ExportFormat::Su2 | ExportFormat::Gmsh => {
            export::export(&case.upgraded()?, folder.as_ref(), options)
        }
        _ => export::export(case, folder.as_ref(), options),
    }
}
