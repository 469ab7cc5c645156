//! The one error type: where it happened, what is wrong, and the cure.

use std::fmt;
use std::path::{Path, PathBuf};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system refused to read or write.
    Io,
    /// A file or a case is damaged or contradicts itself.
    Invalid,
    /// A file is not of the format that it was read as.
    Unrecognized,
    /// A file can be read in more than one way.
    Ambiguous,
    /// The input asks for something that is not implemented.
    Unsupported,
    /// An argument or option is wrong.
    Usage,
    /// The work was asked to stop. What it had finished is saved.
    Interrupted,
}

/// What went wrong, where, and what to do about it.
#[derive(Clone, Debug, PartialEq)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug, PartialEq)]
struct Details {
    kind: ErrorKind,
    file: Option<PathBuf>,
    place: Option<String>,
    problem: String,
    cure: String,
}

impl Error {
    pub(crate) fn new(
        kind: ErrorKind,
        problem: impl Into<String>,
        cure: impl Into<String>,
    ) -> Self {
        let (problem, cure) = (problem.into(), cure.into());
        Self(Box::new(Details { kind, file: None, place: None, problem, cure }))
    }

    pub(crate) fn invalid(problem: impl Into<String>, cure: impl Into<String>) -> Self {
        Self::new(ErrorKind::Invalid, problem, cure)
    }

    pub(crate) fn unsupported(problem: impl Into<String>, cure: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unsupported, problem, cure)
    }

    pub(crate) fn usage(problem: impl Into<String>, cure: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, problem, cure)
    }

    /// `action` completes "cannot ...", as in "read it".
    pub(crate) fn io(action: &str, path: &Path, cause: &std::io::Error) -> Self {
        use std::io::ErrorKind::*;
        let cure = match cause.kind() {
            NotFound => "check the path's spelling",
            PermissionDenied | ReadOnlyFilesystem => "check its permissions and its folder's",
            StorageFull | QuotaExceeded | FileTooLarge => "free some space or use another disk",
            UnexpectedEof => "the file changed while it was read; run the command again",
            _ => "check the path and the disk, then run the command again",
        };
        Self::new(ErrorKind::Io, format!("cannot {action}: {cause}"), cure).in_file(path)
    }

    /// Names the file, unless a deeper call already has.
    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.0.file.get_or_insert_with(|| path.to_owned());
        self
    }

    /// Names the place within the file, unless a deeper call already has.
    pub(crate) fn at(mut self, place: impl Into<String>) -> Self {
        self.0.place.get_or_insert_with(|| place.into());
        self
    }

    /// Lines count from 1.
    pub(crate) fn at_line(self, line: usize) -> Self {
        self.at(format!("line {line}"))
    }

    pub(crate) fn at_offset(self, offset: u64) -> Self {
        self.at(format!("byte offset {offset}"))
    }

    /// Offers a further way out.
    pub(crate) fn or_cure(mut self, other: &str) -> Self {
        self.0.cure = format!("{}; or {other}", self.0.cure);
        self
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The file at fault, if one is.
    pub fn file(&self) -> Option<&Path> {
        self.0.file.as_deref()
    }

    /// The line, byte offset or node path at fault, if known.
    pub fn place(&self) -> Option<&str> {
        self.0.place.as_deref()
    }

    /// What was found and what was expected.
    pub fn problem(&self) -> &str {
        &self.0.problem
    }

    /// What to do about it.
    pub fn cure(&self) -> &str {
        &self.0.cure
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.file(), self.place()) {
            (Some(file), Some(place)) => write!(f, "{}, {place}: ", file.display())?,
            (Some(file), None) => write!(f, "{}: ", file.display())?,
            (None, Some(place)) => write!(f, "{place}: ")?,
            (None, None) => {}
        }
        write!(f, "{}\n  cure: {}", self.problem(), self.cure())
    }
}

impl std::error::Error for Error {}
