//! Owned HDF5 identifiers, failures, and the settings that reading and writing share.
//!
//! The `hdf5` crate's own objects build property lists and types on every call, which is most of
//! the cost of a small node, so this module calls the C library directly, under that crate's lock.

use std::ffi::{CStr, CString, c_uint, c_void};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use hdf5::globals as ids;
use hdf5_sys::h5ac::{H5AC__CURR_CACHE_CONFIG_VERSION, H5AC_cache_config_t};
use hdf5_sys::h5e::{H5E_DEFAULT, H5E_direction_t, H5E_error2_t, H5Ewalk2};
use hdf5_sys::h5i::{H5Idec_ref, hid_t};
use hdf5_sys::{h5p, h5t};

use crate::tree::DataType;
use crate::tree::open::damaged;
use crate::{Error, ErrorKind};

/// Counted in bytes on disk; the cache takes some twenty times as much memory.
const METADATA_CACHE_BYTES: usize = 64 << 10;

/// Calls one HDF5 function under the library's lock; a negative result becomes a [`Failure`].
///
/// Pointer arguments must be valid for what the function reads and writes through them.
macro_rules! call {
    ($call:expr) => {
        hdf5::sync::sync(|| {
            crate::tree::activity::CALLS.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
            // SAFETY: the lock is held, HDF5 checks identifiers itself, and each use passes
            // pointers to live buffers of the size that the function expects.
            let status = unsafe { $call };
            if (status as i64) < 0 { Err(super::handle::Failure::current()) } else { Ok(status) }
        })
    };
}

/// As [`call`], for a function that returns a new identifier.
macro_rules! own {
    ($call:expr) => {
        call!($call).map(super::handle::Handle)
    };
}
pub(super) use {call, own};

pub(super) type Outcome<T> = Result<T, Failure>;

/// Why a file could not be read or written.
pub(super) enum Failure {
    System(io::Error),
    Content(String),
    /// The number of a filter that the HDF5 library lacks.
    Filter(i32),
}

impl Failure {
    /// The innermost entry of this thread's HDF5 error stack.
    pub(super) fn current() -> Self {
        unsafe extern "C" fn first(n: c_uint, entry: *const H5E_error2_t, out: *mut c_void) -> i32 {
            // SAFETY: HDF5 passes a valid entry, and `out` is the String below.
            unsafe {
                if n == 0 && !(*entry).desc.is_null() {
                    *out.cast::<String>() = CStr::from_ptr((*entry).desc).to_string_lossy().into();
                }
            }
            0
        }
        let mut text = String::new();
        let upward = H5E_direction_t::H5E_WALK_UPWARD;
        // SAFETY: only `call!` calls this, under the lock; `text` outlives the walk.
        unsafe { H5Ewalk2(H5E_DEFAULT, upward, Some(first), (&raw mut text).cast()) };
        let errno = text.rsplit_once("errno = ").and_then(|(_, rest)| rest.split(',').next());
        match errno.and_then(|digits| digits.parse().ok()) {
            Some(errno) => Self::System(io::Error::from_raw_os_error(errno)),
            None => Self::Content(format!("HDF5 reports: {text}")),
        }
    }

    pub(super) fn reading(self, path: &Path) -> Error {
        match self {
            Self::System(cause) => Error::io("read it", path, &cause),
            Self::Content(problem) => damaged(problem).in_file(path),
            Self::Filter(number) => missing_filter(number).in_file(path),
        }
    }

    pub(super) fn writing(self, path: &Path) -> Error {
        match self {
            Self::System(cause) => Error::io("write it", path, &cause),
            Self::Filter(number) => missing_filter(number).in_file(path),
            Self::Content(problem) => {
                let cure = "check the disk and its free space, then run the command again";
                Error::new(ErrorKind::Io, format!("cannot write it: {problem}"), cure).in_file(path)
            }
        }
    }
}

fn missing_filter(number: i32) -> Error {
    let name = match number {
        4 => " (SZIP)",
        307 => " (bzip2)",
        32000 => " (LZF)",
        32001 => " (Blosc)",
        32004 => " (LZ4)",
        32013 => " (ZFP)",
        32015 => " (Zstandard)",
        _ => "",
    };
    Error::unsupported(
        format!("an array is compressed with filter {number}{name}, which this HDF5 library lacks"),
        "name the folder of that filter's plugin in HDF5_PLUGIN_PATH, or have the file written with gzip compression or none",
    )
}

/// An identifier that is closed when dropped.
pub(super) struct Handle(pub(super) hid_t);

impl Handle {
    /// Closes it and reports what closing could not write. It is never closed a second time, which
    /// would crash HDF5 after a failure.
    pub(super) fn close(self) -> Outcome<()> {
        let id = std::mem::ManuallyDrop::new(self).0;
        call!(H5Idec_ref(id)).map(drop)
    }
}

impl Drop for Handle {
    fn drop(&mut self) {
        call!(H5Idec_ref(self.0)).ok();
    }
}

pub(super) fn c_string(bytes: impl Into<Vec<u8>>) -> Outcome<CString> {
    CString::new(bytes).map_err(|_| Failure::Content("a name holds a NUL byte".into()))
}

pub(super) fn c_path(path: &Path) -> Outcome<CString> {
    c_string(path.as_os_str().as_bytes())
}

/// File access with a cache of fixed size and without HDF5's own lock, which a file that is only
/// ever replaced whole does not need, and which fails on some network disks.
pub(super) fn file_access() -> Outcome<Handle> {
    let list = own!(h5p::H5Pcreate(*ids::H5P_FILE_ACCESS))?;
    call!(h5p::H5Pset_file_locking(list.0, 0, 1))?;
    let mut cache =
        H5AC_cache_config_t { version: H5AC__CURR_CACHE_CONFIG_VERSION, ..Default::default() };
    call!(h5p::H5Pget_mdc_config(list.0, &raw mut cache))?;
    cache.set_initial_size = 1;
    cache.initial_size = METADATA_CACHE_BYTES;
    cache.min_size = METADATA_CACHE_BYTES;
    cache.max_size = METADATA_CACHE_BYTES;
    call!(h5p::H5Pset_mdc_config(list.0, &raw const cache))?;
    Ok(list)
}

pub(super) fn text_type(bytes: usize) -> Outcome<Handle> {
    let text = own!(h5t::H5Tcopy(*ids::H5T_C_S1))?;
    call!(h5t::H5Tset_size(text.0, bytes))?;
    Ok(text)
}

/// The HDF5 type of each [`DataType`] in memory.
pub(super) struct Types {
    complex32: Handle,
    complex64: Handle,
}

impl Types {
    pub(super) fn new() -> Outcome<Self> {
        let complex = |part: hid_t, size: usize| {
            let pair = own!(h5t::H5Tcreate(h5t::H5T_class_t::H5T_COMPOUND, 2 * size))?;
            call!(h5t::H5Tinsert(pair.0, c"r".as_ptr(), 0, part))?;
            call!(h5t::H5Tinsert(pair.0, c"i".as_ptr(), size, part))?;
            Ok(pair)
        };
        Ok(Self {
            complex32: complex(*ids::H5T_NATIVE_FLOAT, 4)?,
            complex64: complex(*ids::H5T_NATIVE_DOUBLE, 8)?,
        })
    }

    pub(super) fn of(&self, data_type: DataType) -> hid_t {
        match data_type {
            DataType::I32 => *ids::H5T_NATIVE_INT32,
            DataType::I64 => *ids::H5T_NATIVE_INT64,
            DataType::U32 => *ids::H5T_NATIVE_UINT32,
            DataType::U64 => *ids::H5T_NATIVE_UINT64,
            DataType::F32 => *ids::H5T_NATIVE_FLOAT,
            DataType::F64 => *ids::H5T_NATIVE_DOUBLE,
            DataType::Complex32 => self.complex32.0,
            DataType::Complex64 => self.complex64.0,
            DataType::Char => *ids::H5T_NATIVE_INT8,
            DataType::Byte => *ids::H5T_NATIVE_UINT8,
        }
    }
}
