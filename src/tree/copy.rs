//! Copies a whole file as cheaply as its file system can.

use std::fs::File;
use std::io::{self, Read, Seek};

/// The disk is set to work after each piece of this size.
const PIECE_BYTES: u64 = 8 << 20;

/// `to` is empty.
pub(super) fn copy(mut from: &File, mut to: &File) -> io::Result<()> {
    if share_blocks(from, to) {
        return Ok(());
    }
    from.rewind().and_then(|()| to.rewind())?;
    while io::copy(&mut from.take(PIECE_BYTES), &mut to)? > 0 {
        start_write_back(to);
    }
    Ok(())
}

/// Btrfs, XFS and ZFS can give a second file the first one's blocks, until either changes.
#[cfg(target_os = "linux")]
fn share_blocks(from: &File, to: &File) -> bool {
    use std::os::fd::AsRawFd;
    // SAFETY: both descriptors are open, and no memory is passed.
    unsafe { libc::ioctl(to.as_raw_fd(), libc::FICLONE, from.as_raw_fd()) == 0 }
}

/// Leaves the final sync little to wait for. That sync reports any error.
#[cfg(target_os = "linux")]
pub(super) fn start_write_back(file: &File) {
    use std::os::fd::AsRawFd;
    // SAFETY: the descriptor is open, and no memory is passed.
    unsafe { libc::sync_file_range(file.as_raw_fd(), 0, 0, libc::SYNC_FILE_RANGE_WRITE) };
}

#[cfg(not(target_os = "linux"))]
fn share_blocks(_: &File, _: &File) -> bool {
    false
}

#[cfg(not(target_os = "linux"))]
pub(super) fn start_write_back(_: &File) {}
