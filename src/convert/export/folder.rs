//! The folder that an export fills: nothing is written outside it, and nothing unless all is well.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Component, Path, PathBuf};
use std::time::{Duration, SystemTime};

use tempfile::TempDir;
use xxhash_rust::xxh3::Xxh3;

use super::{ExportOptions, ExportedFile};
use crate::case::archive::Stat;
use crate::convert::fields::show_hash;
use crate::convert::unfinished::Unfinished;
use crate::{Error, Result};

pub(super) struct Folder<'a> {
    path: &'a Path,
    options: &'a ExportOptions,
    /// Files wait here under their numbers until all are written.
    staging: TempDir,
    files: Vec<ExportedFile>,
    folders: Vec<PathBuf>,
    taken: HashSet<PathBuf>,
    /// The bytes written, and those expected.
    progress: [u64; 2],
    // Last, so that the staging folder is gone before its parent is taken back.
    made: Unfinished,
}

/// Counts and hashes what passes through.
struct Meter<'a> {
    file: BufWriter<File>,
    hasher: Xxh3,
    size: u64,
    /// The first failure of the disk, which a format's writer cannot name a file for.
    failure: Option<io::Error>,
    report: &'a dyn Fn(u64),
}

impl Write for Meter<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Err(cause) = self.file.write_all(bytes) {
            let kind = cause.kind();
            self.failure.get_or_insert(cause);
            return Err(kind.into());
        }
        self.hasher.update(bytes);
        self.size += bytes.len() as u64;
        (self.report)(self.size);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl<'a> Folder<'a> {
    pub(super) fn new(path: &'a Path, options: &'a ExportOptions) -> Result<Self> {
        let mut made = Unfinished::default();
        made.make_folders_for(&path.join("any"))?;
        let staging = tempfile::Builder::new().prefix(".mda-cgns-").tempdir_in(path);
        let staging = staging.map_err(|cause| Error::io("write in it", path, &cause))?;
        Ok(Self {
            path,
            options,
            staging,
            files: vec![],
            folders: vec![],
            taken: HashSet::new(),
            progress: [0; 2],
            made,
        })
    }

    /// Tells the progress bar how many bytes will be written.
    pub(super) fn expect(&mut self, bytes: u64) {
        self.progress[1] = bytes;
    }

    /// Writes a file, and gives its checksum.
    pub(super) fn write(
        &mut self,
        relative: &Path,
        stat: Option<Stat>,
        fill: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<String> {
        self.claim(relative)?;
        let target = self.path.join(relative);
        let failed = |cause: io::Error| Error::io("write it", &target, &cause);
        let [done, expected] = self.progress;
        let report =
            |size: u64| self.options.progress.iter().for_each(|tell| tell(done + size, expected));
        let file = BufWriter::with_capacity(
            1 << 18,
            File::create(self.staged(self.files.len())).map_err(failed)?,
        );
        let mut meter =
            Meter { file, hasher: Xxh3::new(), size: 0, failure: None, report: &report };
        let filled = fill(&mut meter);
        meter.failure.map_or(filled, |cause| Err(failed(cause)))?;
        let file = meter.file.into_inner().map_err(|cause| failed(cause.into_error()))?;
        if let Some(stat) = stat {
            restore(&file, stat).map_err(failed)?;
        }
        self.progress[0] += meter.size;
        self.files.push(ExportedFile { path: relative.to_owned(), size: meter.size });
        Ok(show_hash(meter.hasher.digest128()))
    }

    pub(super) fn write_text(&mut self, name: &str, text: &str) -> Result<()> {
        self.write(Path::new(name), None, |out| put(out, text.as_bytes())).map(drop)
    }

    /// For a writer that makes many small writes.
    pub(super) fn write_with(
        &mut self,
        name: &str,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let buffered = |out: &mut dyn Write| {
            let mut out = BufWriter::with_capacity(1 << 16, out);
            fill(&mut out)
                .and_then(|()| out.flush())
                .map_err(|cause| Error::io("write it", Path::new(name), &cause))
        };
        self.write(Path::new(name), None, buffered).map(drop)
    }

    /// Writes a tree as a CGNS file, unless that would replace its `source`.
    pub(super) fn write_case(
        &mut self,
        name: &str,
        source: &Path,
        root: &crate::tree::Node,
    ) -> Result<()> {
        if crate::convert::solid::is_same_file(&self.path.join(name), source) {
            return Err(Error::usage(
                "the copy would replace the case",
                "export to another folder",
            ));
        }
        self.claim(Path::new(name))?;
        let staged = self.staged(self.files.len());
        crate::tree::write(
            &staged,
            root,
            &crate::tree::WriteOptions {
                progress: self.options.progress.clone(),
                ..Default::default()
            },
        )?;
        let size = staged
            .metadata()
            .map_err(|cause| Error::io("write it", &self.path.join(name), &cause))?
            .len();
        self.files.push(ExportedFile { path: name.into(), size });
        Ok(())
    }

    pub(super) fn add_folder(&mut self, relative: &Path) -> Result<()> {
        self.claim(relative)?;
        self.folders.push(relative.to_owned());
        Ok(())
    }

    /// Moves every file to its place. A file that is there already and equal is left as it is.
    pub(super) fn finish(mut self) -> Result<Vec<ExportedFile>> {
        let mut moves = vec![];
        for (index, file) in self.files.iter().enumerate() {
            let (staged, target) = (self.staged(index), self.path.join(&file.path));
            match target.symlink_metadata() {
                Err(_) => moves.push((staged, target, true)),
                Ok(there) if there.is_file() && are_equal(&staged, &target).unwrap_or(false) => {}
                Ok(there) if self.options.force && !there.is_dir() => {
                    moves.push((staged, target, false))
                }
                Ok(_) => {
                    let cure = "pass --force to replace it, or export to another folder";
                    return Err(
                        Error::invalid("it exists, with other content", cure).in_file(&target)
                    );
                }
            }
        }
        for (staged, target, is_new) in moves {
            self.made.make_folders_for(&target)?;
            fs::rename(staged, &target).map_err(|cause| Error::io("write it", &target, &cause))?;
            self.made.files.extend(is_new.then_some(target));
        }
        for folder in &self.folders {
            self.made.make_folders_for(&self.path.join(folder).join("any"))?;
        }
        self.made.keep();
        Ok(self.files)
    }

    fn staged(&self, index: usize) -> PathBuf {
        self.staging.path().join(index.to_string())
    }

    /// Refuses a path that could lead out of the folder, by its text or through a link.
    fn claim(&mut self, relative: &Path) -> Result<()> {
        let plain = relative.components().all(|part| matches!(part, Component::Normal(_)));
        if !plain || relative.as_os_str().is_empty() || !self.taken.insert(relative.to_owned()) {
            let problem = format!(
                "the case names the file {relative:?}, expected a new path below the folder"
            );
            return Err(Error::invalid(
                problem,
                "get a good copy of the case; `--format adpac` or `plot3d` writes its data without these names",
            ));
        }
        let folders = relative.ancestors().skip(1).filter(|folder| !folder.as_os_str().is_empty());
        match folders.map(|folder| self.path.join(folder)).find(|folder| folder.is_symlink()) {
            Some(link) => Err(Error::invalid(
                "it is a link, which could lead out of the folder",
                "export to an empty folder",
            )
            .in_file(&link)),
            None => Ok(()),
        }
    }
}

/// Writes bytes to a file of a [`Folder`], which names the file if the disk fails.
pub(super) fn put(out: &mut dyn Write, bytes: &[u8]) -> Result<()> {
    out.write_all(bytes).map_err(|cause| Error::io("write it", Path::new(""), &cause))
}

fn restore(file: &File, stat: Stat) -> io::Result<()> {
    if stat.executable {
        let mode = file.metadata()?.permissions().mode();
        file.set_permissions(fs::Permissions::from_mode(mode | (mode & 0o444) >> 2))?;
    }
    let modified = u64::try_from(stat.modified)
        .ok()
        .and_then(|seconds| SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(seconds)));
    modified.map_or(Ok(()), |time| file.set_modified(time))
}

fn are_equal(a: &Path, b: &Path) -> io::Result<bool> {
    let mut files = [File::open(a)?, File::open(b)?];
    loop {
        let mut parts = [vec![], vec![]];
        for (file, part) in files.iter_mut().zip(&mut parts) {
            file.take(1 << 20).read_to_end(part)?;
        }
        if parts[0] != parts[1] || parts[0].is_empty() {
            return Ok(parts[0] == parts[1]);
        }
    }
}
