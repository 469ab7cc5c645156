//! Changing a case file.

use std::path::Path;

use super::Case;
use super::blade::row;
use super::voice::{Listener, Voice};
use crate::tree::detach::Targets;
use crate::tree::imprint::Imprint;
use crate::tree::{self, Lock, Node, OpenOptions};
use crate::units::UnitSystem;
use crate::{Error, Result};

/// A case that is open for change, which no other writer can be at the same time.
///
/// Changes reach the file only through [`commit`](Self::commit), whole or not at all.
#[derive(Debug)]
pub struct Editor {
    case: Case,
    /// With what its file holds. None for a scratch copy, which no commit writes.
    lock: Option<(Lock, Imprint)>,
    targets: Targets,
    /// Why the file cannot be written, if it was opened only to give results that it holds.
    refusal: Option<Error>,
    voice: Voice,
}

impl Editor {
    /// Locks and opens a case file, in whichever layout it has.
    pub(crate) fn lock(path: &Path, options: &OpenOptions) -> Result<Self> {
        let lock = Lock::acquire(path)?;
        if tree::is_adf(path) {
            let cure = "convert it first: mda-cgns import OLD.cgns -o NEW.cgns";
            return Err(
                Error::unsupported("an ADF file can be read, but not changed", cure).in_file(path)
            );
        }
        let case = Case::open_with(path, options)?;
        Ok(Self { lock: Some((lock, Imprint::of(&case.root))), ..Self::in_memory(case) })
    }

    pub(crate) fn in_memory(case: Case) -> Self {
        Self {
            targets: Targets::of(&case.root),
            case,
            lock: None,
            refusal: None,
            voice: Voice::default(),
        }
    }

    /// An editor whose commit fails with `refusal`.
    pub(crate) fn unwritable(case: Case, refusal: Error) -> Self {
        Self { refusal: Some(refusal), ..Self::in_memory(case) }
    }

    /// Fails before work is done that could not be saved.
    pub(crate) fn verify_writable(&self) -> Result<()> {
        self.refusal.clone().map_or(Ok(()), Err)
    }

    /// Has the changes, warnings and conditions of later commands told to `listener`.
    ///
    /// They are in `units`, or else in those that the case came in.
    pub fn listen(&mut self, listener: Listener, units: Option<UnitSystem>) {
        self.voice = Voice { units, listener: Some(listener) };
    }

    pub(crate) fn voice(&self) -> Voice {
        self.voice.clone()
    }

    /// Ends a command that found its results in the case: only its settings are left to save.
    pub(crate) fn commit_if_writable(&mut self) -> Result<()> {
        if self.refusal.is_some() { Ok(()) } else { self.commit() }
    }

    /// As [`Case::of_row`], for the commands that follow.
    pub fn choose_row(&mut self, row: &str) -> Result<()> {
        self.case.of_row(row).map(|case| self.case = case)
    }

    /// The case with the changes made so far.
    pub fn case(&self) -> &Case {
        &self.case
    }

    /// The node tree, to change it. A link below which anything changes is written as a plain
    /// node; the file that it led to is never changed.
    pub fn root_mut(&mut self) -> &mut Node {
        &mut self.case.root
    }

    /// Runs a change on a copy of the case, and keeps it only if it succeeds.
    pub(crate) fn attempt<T>(&mut self, change: impl FnOnce(&mut Node) -> Result<T>) -> Result<T> {
        let mut root = self.case.root.clone();
        let done = change(&mut root).map_err(|error| self.case.blame(error))?;
        self.case.root = root;
        Ok(done)
    }

    /// Replaces the file with the changed case, and keeps the lock.
    pub fn commit(&mut self) -> Result<()> {
        self.verify_writable()?;
        let Some((lock, imprint)) = &mut self.lock else { return Ok(()) };
        row::within(&mut self.case.root, 1, |root| {
            super::steps::share(root);
            self.targets.detach_changed(root);
            self.targets = Targets::of(root);
            lock.commit_changes(imprint, root)?;
            *imprint = Imprint::of(root);
            Ok(())
        })
    }
}
