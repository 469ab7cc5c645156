//! Makes a file's archive entry.

use std::fs::File;
use std::io::Read;
use std::os::unix::fs::FileExt;
use std::sync::{Arc, OnceLock};

use xxhash_rust::xxh3::Xxh3;

use super::scan::{self, Found};
use crate::case::archive::{self, Content};
use crate::convert::fields::show_hash;
use crate::tree::{Data, DataType, Node, Values};
use crate::{Error, Result};

/// A file larger than this is hashed beside the rest of the work.
const HASH_AHEAD: u64 = 4 << 20;

/// The file's bytes in parts that are read as the case is written.
pub(super) fn parts(found: &Found) -> Vec<Data> {
    let path = found.path.clone();
    archive::parts_of(found.stat.size, move |bytes, start| {
        let read = File::open(&path).and_then(|file| file.read_exact_at(bytes, start));
        read.map_err(|cause| Error::io("read it", &path, &cause))
    })
}

/// A checksum that `compute` gives when the case is written.
pub(super) fn checksum_data(compute: impl Fn() -> Result<String> + Send + Sync + 'static) -> Data {
    Data::deferred(DataType::Char, &[32], move || Ok(Values::Char(compute()?.into_bytes())))
}

pub(super) fn entry(found: &Found, role: &str, content: Content) -> Node {
    let (file, hash) = (found.clone(), Arc::new(OnceLock::new()));
    if found.stat.size > HASH_AHEAD && content.bytes.is_none() {
        let (file, hash) = (file.clone(), hash.clone());
        in_background(move || _ = hash.get_or_init(|| checksum(&file)));
    }
    // The checksum is the entry's last node, so all of the file has been read by then.
    let checksum = checksum_data(move || {
        let hash = hash.get_or_init(|| checksum(&file)).clone()?;
        match file.path.metadata() {
            Ok(now) if scan::stat(&now) == file.stat || file.is_folder => Ok(hash),
            _ => Err(Error::invalid(
                "the file changed during the import",
                "import it again when it is complete",
            )
            .in_file(&file.path)),
        }
    });
    archive::entry_node(&found.relative, role, found.stat, checksum, content)
}

/// Runs a job on one thread apart from the pool that parses, which must not wait behind a long
/// hash. Without a thread the job is dropped, and the hash is taken when it is asked for.
fn in_background(job: impl FnOnce() + Send + 'static) {
    static POOL: OnceLock<Option<rayon::ThreadPool>> = OnceLock::new();
    if let Some(pool) =
        POOL.get_or_init(|| rayon::ThreadPoolBuilder::new().num_threads(1).build().ok())
    {
        pool.spawn_fifo(job);
    }
}

pub(super) fn checksum(found: &Found) -> Result<String> {
    let mut hasher = Xxh3::new();
    if !found.is_folder {
        let failed = |cause| Error::io("read it", &found.path, &cause);
        let mut file = File::open(&found.path).map_err(failed)?;
        let mut buffer = vec![0; found.stat.size.clamp(1, 128 << 10) as usize];
        while let count @ 1.. = file.read(&mut buffer).map_err(failed)? {
            hasher.update(&buffer[..count]);
        }
    }
    Ok(show_hash(hasher.digest128()))
}
