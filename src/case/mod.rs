//! The typed meaning of a CGNS tree: zones, boundaries, solutions, steps, motion and units.

pub(crate) mod analysis;
pub(crate) mod archive;
pub(crate) mod blade;
pub(crate) mod boundary;
pub(crate) mod check;
pub(crate) mod connection;
mod editor;
pub(crate) mod field;
pub(crate) mod flatness;
pub(crate) mod history;
pub(crate) mod layout;
pub(crate) mod mapped;
pub(crate) mod motion;
pub(crate) mod nodes;
pub(crate) mod regrid;
pub(crate) mod runs;
pub(crate) mod selection;
pub(crate) mod setup;
pub(crate) mod solid;
pub(crate) mod solution;
pub(crate) mod solved_at;
pub(crate) mod state;
pub(crate) mod stepping;
pub(crate) mod steps;
pub(crate) mod summary;
pub(crate) mod table;
pub(crate) mod units;
pub(crate) mod unstructured;
pub(crate) mod voice;
pub(crate) mod walls;
mod window;
pub(crate) mod zone;

use std::path::{Path, PathBuf};

pub use archive::ArchivedFile;
pub use boundary::Boundary;
pub use connection::Connection;
pub use editor::Editor;
pub use motion::RigidMotion;
pub use solution::{Location, Solution};
pub use stepping::ZoneStep;
pub use steps::Step;
pub use zone::Zone;

use crate::tree::{self, Node};
use crate::{Error, Result};

/// An open case file. Arrays are read only when they are asked for.
#[derive(Clone, Debug)]
pub struct Case {
    path: PathBuf,
    root: Node,
}

impl Case {
    /// Opens a case file for reading.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &tree::OpenOptions::default())
    }

    /// As [`open`](Self::open), with options.
    pub fn open_with(path: impl AsRef<Path>, options: &tree::OpenOptions) -> Result<Self> {
        let path = path.as_ref();
        let root = tree::open_with(path, options)?;
        layout::verify_version(&root).map_err(|error| error.in_file(path))?;
        Ok(Self { path: path.to_owned(), root })
    }

    /// Where the case lies.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The whole node tree.
    pub fn root(&self) -> &Node {
        &self.root
    }

    /// The structured zones of the flow grid, in block order.
    pub fn zones(&self) -> Result<Vec<Zone<'_>>> {
        zone::flow_zones(&self.root).map_err(|error| self.blame(error))
    }

    /// Every zone of every base, structured or not, in the file's order.
    pub fn all_zones(&self) -> Result<Vec<Zone<'_>>> {
        let bases = self.root.labelled("CGNSBase_t");
        let zones = bases.flat_map(|base| {
            base.labelled("Zone_t").map(move |node| Zone::of_any_type(base, node))
        });
        zones.collect::<Result<_>>().map_err(|error| self.blame(error))
    }

    /// As [`zones`](Self::zones), for work that needs at least one.
    pub(crate) fn structured_grid(&self) -> Result<Vec<Zone<'_>>> {
        let none = || {
            Error::invalid("the case has no structured flow grid", "import a mesh or a PLOT3D grid")
        };
        Some(self.zones()?).filter(|zones| !zones.is_empty()).ok_or_else(|| self.blame(none()))
    }

    /// The steps of the flow, in order.
    pub fn steps(&self) -> Result<Vec<Step>> {
        let steps = layout::flow_bases(&self.root).first().map(|base| steps::moments(base));
        steps.unwrap_or(Ok(vec![])).map_err(|error| self.blame(error))
    }

    /// The files that were imported.
    pub fn archived_files(&self) -> Result<Vec<ArchivedFile>> {
        let entries = archive::entries(&self.root).map_err(|error| self.blame(error))?;
        Ok(entries.into_iter().map(|entry| entry.file).collect())
    }

    /// The case with the row of this number from the inlet, or of this name, as its blade. The bases of
    /// that row and of the first then have each other's names, in memory alone.
    pub fn of_row(&self, row: &str) -> Result<Self> {
        let number = blade::row::find(&self.root, row).map_err(|error| self.blame(error))?;
        Ok(self.with_root(blade::row::view(&self.root, number)))
    }

    /// The same file with another tree.
    pub(crate) fn with_root(&self, root: Node) -> Self {
        Self { path: self.path.clone(), root }
    }

    /// Names this case in an error that names no file yet.
    pub(crate) fn blame(&self, error: Error) -> Error {
        error.in_file(&self.path)
    }
}

/// An error for a node that contradicts the standard or the rest of its file.
pub(crate) fn damaged(path: &str, problem: impl Into<String>) -> Error {
    Error::invalid(problem, "write the file again with the program that made it").at(path)
}
