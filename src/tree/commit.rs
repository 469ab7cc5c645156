//! The atomic commit: a file is built beside its target, synced, and renamed over it.

use std::fs::{self, File, OpenOptions};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, fchown};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, io};

use super::activity::DRAFT;
use super::file_lock::Claim;
use super::imprint::Imprint;
use super::validate::validate;
use super::{Node, hdf};
use crate::{Error, ErrorKind, Result};

/// How often to try again when a file is replaced between opening and locking it.
const ATTEMPTS: usize = 8;
const MAX_SYMLINKS: usize = 40;
/// A smaller file is written anew at no great cost, and then equal trees give equal bytes.
const LEAST_AMENDED_BYTES: u64 = 4 << 20;
/// The share of a file that may lie unused, since HDF5 does not reuse the room of removed nodes.
const MOST_WASTE: f64 = 0.15;

/// How a tree is written.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct WriteOptions {
    /// Replace an existing file. [`Lock::commit`] always does.
    pub overwrite: bool,
    /// Compress all large arrays, not only those that were read from compressed ones.
    pub compress: bool,
    /// Called with the bytes of array data written so far, and their total.
    pub progress: Option<Arc<dyn Fn(u64, u64) + Send + Sync>>,
}

impl fmt::Debug for WriteOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WriteOptions")
            .field("overwrite", &self.overwrite)
            .field("compress", &self.compress)
            .finish_non_exhaustive()
    }
}

/// Writes the children of `root` as a CGNS/HDF5 file, whole or not at all.
///
/// Each deferred array is read once, in tree order, and its error is returned unchanged.
pub fn write(path: &Path, root: &Node, options: &WriteOptions) -> Result<()> {
    let target = Target::of(path)?;
    match (target.real.exists(), options.overwrite) {
        (true, true) => Lock::acquire(path)?.commit(root, options),
        (true, false) => Err(target.exists()),
        (false, _) => {
            let mut draft = Draft::begin(&target)?;
            draft.fill(&target, root, options)?;
            draft.rename_to_new(&target)?;
            target.sync_folder()
        }
    }
}

/// The sole right to change a case file, until dropped or the process ends. Readers are not stopped.
///
/// To edit a case, acquire its lock first and then [`open`](super::open) it, so that no other
/// writer's change is lost in between.
#[derive(Debug)]
pub struct Lock {
    target: Target,
    claim: Claim,
}

impl Lock {
    /// Locks an existing file, or fails at once if another writer has it.
    pub fn acquire(path: &Path) -> Result<Self> {
        let target = Target::of(path)?;
        for _ in 0..ATTEMPTS {
            let file = read_write().open(&target.real).map_err(|cause| match cause.kind() {
                io::ErrorKind::NotFound => {
                    Error::new(ErrorKind::Io, "there is no such file", "check the path's spelling")
                        .in_file(path)
                }
                _ => target.refused(&cause),
            })?;
            let claim = target.claim(file)?;
            if claim.is_at(&target.real) {
                return Ok(Self { target, claim });
            }
        }
        Err(target.busy())
    }

    /// Replaces the file as [`write()`] does, and keeps the lock.
    pub fn commit(&mut self, root: &Node, options: &WriteOptions) -> Result<()> {
        self.replace(|draft, target, _| draft.fill(target, root, options))
    }

    /// As [`commit`](Self::commit), for a file that is as `imprint` says. Where most of it stays, it is
    /// copied and the copy is changed.
    pub(crate) fn commit_changes(&mut self, imprint: &Imprint, root: &Node) -> Result<()> {
        self.replace(|draft, target, old| {
            let size = old.metadata().map_err(|cause| target.refused(&cause))?.len();
            let mostly_stays =
                || imprint.bytes_kept(root) as f64 >= (1.0 - MOST_WASTE) * size as f64;
            if size >= LEAST_AMENDED_BYTES && mostly_stays() {
                validate(root).map_err(|error| error.in_file(&target.given))?;
                let new = draft.claim.file();
                if super::copy::copy(old, new).is_ok()
                    && hdf::amend(&draft.path, new, imprint, root)
                {
                    return Ok(());
                }
                draft.renew(target, old)?;
            }
            draft.fill(target, root, &WriteOptions::default())
        })
    }

    fn replace(
        &mut self,
        fill: impl FnOnce(&mut Draft, &Target, &File) -> Result<()>,
    ) -> Result<()> {
        let target = &self.target;
        let refused = |cause| target.refused(&cause);
        let mut draft = Draft::begin(target)?;
        draft.inherit(self.claim.file()).map_err(refused)?;
        fill(&mut draft, target, self.claim.file())?;
        if !self.claim.is_at(&target.real) && target.real.exists() {
            let problem = "another program replaced the file while this one was working on it";
            let error = Error::new(ErrorKind::Io, problem, "run the command again on the new file");
            return Err(error.in_file(&target.given));
        }
        DRAFT.clear();
        fs::rename(&draft.path, &target.real).map_err(refused)?;
        // The draft is claimed already, so the case is never without a lock.
        std::mem::swap(&mut self.claim, &mut draft.claim);
        target.sync_folder()
    }
}

fn read_write() -> OpenOptions {
    let mut options = OpenOptions::new();
    options.read(true).write(true).custom_flags(libc::O_NOFOLLOW | libc::O_NONBLOCK);
    options
}

#[derive(Debug)]
struct Target {
    /// The path as the user wrote it, for messages.
    given: PathBuf,
    /// Absolute, and not a symbolic link.
    real: PathBuf,
}

impl Target {
    fn of(path: &Path) -> Result<Self> {
        let mut real = std::path::absolute(path).map_err(|e| Error::io("write it", path, &e))?;
        for _ in 0..MAX_SYMLINKS {
            let Ok(next) = fs::read_link(&real) else { break };
            real.pop();
            real.push(next);
        }
        let is_other = fs::symlink_metadata(&real).is_ok_and(|found| !found.is_file());
        if is_other || real.as_os_str().as_bytes().ends_with(b"/") {
            let problem = "found a folder or a special file, expected a regular file";
            return Err(Error::usage(problem, "name a file, such as case.cgns").in_file(path));
        }
        Ok(Self { given: path.to_owned(), real })
    }

    /// The same for every writer, so that the next one finds what a killed one left.
    fn draft_path(&self) -> PathBuf {
        let name = self.real.file_name().unwrap_or_default();
        let hash = xxhash_rust::xxh3::xxh3_64(name.as_bytes());
        self.real.with_file_name(format!(".mda-cgns-{hash:016x}.partial"))
    }

    fn claim(&self, file: File) -> Result<Claim> {
        let claim = Claim::take(file).map_err(|cause| Error::io("lock it", &self.given, &cause))?;
        claim.ok_or_else(|| self.busy())
    }

    fn sync_folder(&self) -> Result<()> {
        // A folder may be unreadable, and some file systems cannot sync one.
        let Some(Ok(folder)) = self.real.parent().map(File::open) else { return Ok(()) };
        match folder.sync_all() {
            Err(cause) if cause.raw_os_error() == Some(libc::EIO) => Err(self.refused(&cause)),
            _ => Ok(()),
        }
    }

    fn refused(&self, cause: &io::Error) -> Error {
        Error::io("write it", &self.given, cause)
    }

    fn busy(&self) -> Error {
        let cure = "wait until it has finished, or work on a copy";
        Error::new(ErrorKind::Io, "another process is writing this file", cure).in_file(&self.given)
    }

    fn exists(&self) -> Error {
        let cure = "pass --force to replace it, or choose another name";
        Error::new(ErrorKind::Io, "the file already exists", cure).in_file(&self.given)
    }
}

/// Whether a file is named as the temporary file of a write, which a killed writer leaves behind.
pub(crate) fn is_draft(path: &Path) -> bool {
    let name = path.file_name().and_then(|name| name.to_str());
    let hash = name.and_then(|name| name.strip_prefix(".mda-cgns-")?.strip_suffix(".partial"));
    hash.is_some_and(|hash| hash.len() == 16 && hash.bytes().all(|byte| byte.is_ascii_hexdigit()))
}

/// The temporary file, removed when dropped unless it has been renamed.
struct Draft {
    path: PathBuf,
    claim: Claim,
}

impl Draft {
    fn begin(target: &Target) -> Result<Self> {
        let path = target.draft_path();
        for _ in 0..ATTEMPTS {
            match read_write().create_new(true).open(&path) {
                Ok(file) => {
                    let claim = target.claim(file)?;
                    if claim.is_at(&path) {
                        DRAFT.set(&path);
                        return Ok(Self { path, claim });
                    }
                }
                Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {
                    match read_write().open(&path) {
                        // If it can be claimed, its writer is dead; dropping it removes it.
                        Ok(file) => drop(Self { claim: target.claim(file)?, path: path.clone() }),
                        Err(cause) if cause.kind() == io::ErrorKind::NotFound => {}
                        Err(cause) => return Err(Error::io("remove it", &path, &cause)),
                    }
                }
                Err(cause) => return Err(target.refused(&cause)),
            }
        }
        Err(target.busy())
    }

    /// Starts again with another file, since HDF5 may still hold one that it failed to close.
    fn renew(&mut self, target: &Target, old: &File) -> Result<()> {
        let refused = |cause| target.refused(&cause);
        self.claim.file().set_len(0).and_then(|()| fs::remove_file(&self.path)).map_err(refused)?;
        *self = Self::begin(target)?;
        DRAFT.set(&self.path);
        self.inherit(old).map_err(refused)
    }

    fn inherit(&self, old: &File) -> io::Result<()> {
        let (old, new) = (old.metadata()?, self.claim.file());
        // Only root may keep the owner, and only a member the group.
        fchown(new, Some(old.uid()), None).ok();
        fchown(new, None, Some(old.gid())).ok();
        if new.metadata()?.permissions() != old.permissions() {
            new.set_permissions(old.permissions())?;
        }
        Ok(())
    }

    fn fill(&mut self, target: &Target, root: &Node, options: &WriteOptions) -> Result<()> {
        validate(root).map_err(|error| error.in_file(&target.given))?;
        let file = self.claim.file();
        hdf::write(&self.path, file, &target.given, root, options)?;
        file.sync_all().map_err(|cause| target.refused(&cause))
    }

    fn rename_to_new(&self, target: &Target) -> Result<()> {
        DRAFT.clear();
        let renamed = match fs::hard_link(&self.path, &target.real) {
            // Without hard links, the claim on the draft still keeps this program's writers out.
            Err(_) if target.real.exists() => return Err(target.exists()),
            Err(_) => fs::rename(&self.path, &target.real),
            Ok(()) => fs::remove_file(&self.path),
        };
        renamed.map_err(|cause| target.refused(&cause))
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        DRAFT.clear();
        if self.claim.is_at(&self.path) {
            fs::remove_file(&self.path).ok();
        }
    }
}
