//! Legacy files to case files.

use std::path::Path;

use crate::Result;
use crate::case::voice::Voice;
use crate::convert::import::{self, ImportOptions, ImportedCase};

/// Turns legacy folders and files into case files, one for each case among them.
///
/// A CGNS file is converted to a file of its own, node for node, if it is one of `paths` or if no
/// legacy case is found. Otherwise it is archived with the case.
///
/// On an error no new file is left behind.
pub fn import<P: AsRef<Path>>(paths: &[P], options: &ImportOptions) -> Result<Vec<ImportedCase>> {
    let paths: Vec<&Path> = paths.iter().map(AsRef::as_ref).collect();
    let voice = Voice { units: options.units, listener: options.listener.clone() };
    import::import(
        &paths,
        options,
        &|root, settings| super::set::apply(root, settings, &voice).map(drop),
        &super::survey::survey,
    )
}
