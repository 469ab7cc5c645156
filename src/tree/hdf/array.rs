//! Reads a node's dataset, now or later, after checking what it claims.

use std::ffi::CStr;
use std::path::PathBuf;
use std::ptr::null_mut;
use std::sync::Arc;

use hdf5_sys::h5d::{self, H5D_layout_t};
use hdf5_sys::h5p::{self, H5P_DEFAULT};
use hdf5_sys::h5s::{self, H5S_ALL};
use hdf5_sys::h5t::{self, H5T_class_t, H5T_sign_t};

use super::handle::{Failure, Handle, Outcome, Types, c_string, call, own};
use crate::tree::activity::reading;
use crate::tree::{Data, DataType, Values};

/// Up to this size, reading an array costs less than finding it again.
pub(super) const READ_AT_ONCE_BYTES: u64 = 2048;
/// Deflate cannot shrink data by more than 1032 to 1.
const MAX_COMPRESSION: u64 = 1100;
const MAX_RANK: usize = 32;

/// An open file, which stays open while any of its arrays is unread.
pub(super) struct Source {
    pub(super) file: Handle,
    pub(super) path: PathBuf,
    pub(super) size: u64,
    pub(super) types: Types,
    /// The first HDF5 mapping listed dimensions fastest first, against HDF5's own order.
    pub(super) fastest_first: bool,
}

impl Drop for Source {
    /// Closing a damaged file is as risky as reading it.
    fn drop(&mut self) {
        let file = std::mem::replace(&mut self.file, Handle(hdf5_sys::h5i::H5I_INVALID_HID));
        reading(&self.path, 0, || drop(file));
    }
}

impl Source {
    /// The dataset `name` of `group`, which is at `node_path`.
    pub(super) fn array(
        self: &Arc<Self>,
        group: &Handle,
        node_path: &[u8],
        name: &CStr,
        declared: DataType,
    ) -> Outcome<Data> {
        let set = own!(h5d::H5Dopen2(group.0, name.as_ptr(), H5P_DEFAULT))?;
        let stored = Stored::of(&set, declared)?;
        let shape = self.shape(&set)?;
        let len = shape.iter().fold(1usize, |len, &size| len.saturating_mul(size));
        let bytes = (len as u64).saturating_mul(stored.size as u64);
        let compressed = is_filtered(&set)?;
        let mut room = self.size;
        if compressed {
            let on_disk = call!(h5d::H5Dget_storage_size(set.0))?.min(self.size);
            room = room.max(on_disk.saturating_mul(MAX_COMPRESSION));
        }
        if bytes > room {
            verify_filters(&set)?;
            return Err(Failure::Content(format!(
                "an array of shape {shape:?} needs {bytes} bytes, more than this file of {} holds",
                self.size
            )));
        }
        if bytes <= READ_AT_ONCE_BYTES {
            return Ok(Data::shaped(&shape, self.values(&set, stored, len)?).compressed(compressed));
        }
        Ok(self.deferred(node_path, name, stored, &shape)?.compressed(compressed))
    }

    /// A node's array whose elements are known to be stored as they are declared.
    pub(super) fn plain_array(
        self: &Arc<Self>,
        node_path: &[u8],
        data_type: DataType,
        shape: &[usize],
    ) -> Outcome<Data> {
        self.deferred(
            node_path,
            super::DATA,
            Stored { data_type, read_as: data_type, size: data_type.size() },
            shape,
        )
    }

    fn deferred(
        self: &Arc<Self>,
        node_path: &[u8],
        name: &CStr,
        stored: Stored,
        shape: &[usize],
    ) -> Outcome<Data> {
        let (source, len) = (Arc::clone(self), shape.iter().product::<usize>());
        let bytes = (len * stored.size) as u64;
        let set_path = c_string([node_path, b"/", name.to_bytes()].concat())?;
        let load = Arc::new(move |part: Option<[&[usize]; 2]>| {
            let read = || {
                let set = own!(h5d::H5Dopen2(source.file.0, set_path.as_ptr(), H5P_DEFAULT))?;
                match part {
                    Some(part) => source.part(&set, stored, part),
                    None => source.values(&set, stored, len),
                }
            };
            reading(&source.path, bytes, read).map_err(|failure| {
                let path = set_path.to_string_lossy();
                let node = path.rsplit_once('/').map_or("", |(node, _)| node);
                failure.reading(&source.path).at(format!("node {node}"))
            })
        });
        let whole = Arc::clone(&load);
        let data = Data::deferred(stored.data_type, shape, move || whole(None));
        Ok(data.with_box_reader(Arc::new(move |start, size| load(Some([start, size])))))
    }

    /// `part` is a start and a shape within the dataset, with an entry for each of its directions.
    fn part(&self, set: &Handle, stored: Stored, part: [&[usize]; 2]) -> Outcome<Values> {
        let [start, count] = part.map(|numbers| {
            let mut numbers: Vec<_> =
                numbers.iter().map(|&number| number as hdf5_sys::h5::hsize_t).collect();
            if !self.fastest_first {
                numbers.reverse();
            }
            numbers
        });
        let (none, select) = (std::ptr::null(), h5s::H5S_seloper_t::H5S_SELECT_SET);
        let in_file = own!(h5d::H5Dget_space(set.0))?;
        call!(h5s::H5Sselect_hyperslab(
            in_file.0,
            select,
            start.as_ptr(),
            none,
            count.as_ptr(),
            none
        ))?;
        let in_memory = own!(h5s::H5Screate_simple(count.len() as i32, count.as_ptr(), none))?;
        let mut values = Values::zeroed(stored.data_type, part[1].iter().product());
        let (memory, out) = (self.types.of(stored.read_as), values.as_bytes_mut().as_mut_ptr());
        call!(h5d::H5Dread(set.0, memory, in_memory.0, in_file.0, H5P_DEFAULT, out.cast()))
            .or_else(|failure| verify_filters(set).and(Err(failure)))?;
        Ok(values)
    }

    fn shape(&self, set: &Handle) -> Outcome<Vec<usize>> {
        let space = own!(h5d::H5Dget_space(set.0))?;
        let rank = call!(h5s::H5Sget_simple_extent_ndims(space.0))? as usize;
        if rank == 0 {
            return Ok(vec![call!(h5s::H5Sget_simple_extent_npoints(space.0))? as usize]);
        }
        let mut sizes = vec![0; rank.max(MAX_RANK)];
        call!(h5s::H5Sget_simple_extent_dims(space.0, sizes.as_mut_ptr(), null_mut()))?;
        let sizes = sizes[..rank].iter().map(|&size| size.try_into().unwrap_or(usize::MAX));
        Ok(if self.fastest_first { sizes.collect() } else { sizes.rev().collect() })
    }

    /// `len` must be the number of elements in `set`.
    fn values(&self, set: &Handle, stored: Stored, len: usize) -> Outcome<Values> {
        let mut values = Values::zeroed(stored.data_type, len);
        if len > 0 {
            let (memory, out) = (self.types.of(stored.read_as), values.as_bytes_mut().as_mut_ptr());
            call!(h5d::H5Dread(set.0, memory, H5S_ALL, H5S_ALL, H5P_DEFAULT, out.cast()))
                .or_else(|failure| verify_filters(set).and(Err(failure)))?;
        }
        Ok(values)
    }
}

/// A dataset's element type.
#[derive(Clone, Copy)]
struct Stored {
    data_type: DataType,
    /// Of the same size as `data_type`. Bytes are read with the sign that they were written with,
    /// or HDF5 would clip those above 127.
    read_as: DataType,
    size: usize,
}

impl Stored {
    fn of(set: &Handle, declared: DataType) -> Outcome<Self> {
        use DataType::*;
        use H5T_class_t::*;
        let element = own!(h5d::H5Dget_type(set.0))?;
        let class = call!(h5t::H5Tget_class(element.0))?;
        let size = call!(h5t::H5Tget_size(element.0))?;
        // Some scripts declare 32 bits and store 64; narrowing would lose data.
        let data_type = match (declared, class, size) {
            (I32, H5T_INTEGER, 8) => I64,
            (U32, H5T_INTEGER, 8) => U64,
            (F32, H5T_FLOAT, 8) => F64,
            (Char | Byte, H5T_INTEGER, 1)
            | (I32 | I64 | U32 | U64, H5T_INTEGER, 1..=8)
            | (F32 | F64, H5T_FLOAT | H5T_INTEGER, 1..=8)
            | (Complex32, H5T_COMPOUND, 8)
            | (Complex64, H5T_COMPOUND, 16) => declared,
            _ => {
                let code = declared.code();
                let problem = format!("found {size}-byte {class:?} elements, expected {code}");
                return Err(Failure::Content(problem));
            }
        };
        let read_as = match data_type {
            Char | Byte if call!(h5t::H5Tget_sign(element.0))? == H5T_sign_t::H5T_SGN_NONE => Byte,
            Char | Byte => Char,
            other => other,
        };
        if class == H5T_COMPOUND {
            // HDF5 matches members by name, and would leave zeros for others.
            call!(h5t::H5Tget_member_index(element.0, c"r".as_ptr()))
                .and_then(|_| call!(h5t::H5Tget_member_index(element.0, c"i".as_ptr())))
                .map_err(|_| Failure::Content("a complex type lacks members r and i".into()))?;
        }
        Ok(Self { data_type, read_as, size })
    }
}

/// Tells an array that needs a filter which we lack from a damaged one.
fn verify_filters(set: &Handle) -> Outcome<()> {
    let list = own!(h5d::H5Dget_create_plist(set.0))?;
    for at in 0..call!(h5p::H5Pget_nfilters(list.0))? as u32 {
        let (mut flags, mut count) = (0, 0);
        let filter = call!(h5p::H5Pget_filter2(
            list.0,
            at,
            &raw mut flags,
            &raw mut count,
            null_mut(),
            0,
            null_mut(),
            null_mut()
        ))?;
        if call!(hdf5_sys::h5z::H5Zfilter_avail(filter)).unwrap_or(0) == 0 {
            return Err(Failure::Filter(filter));
        }
    }
    Ok(())
}

/// Refuses a dataset that is kept in other files, which could be any of the user's.
fn is_filtered(set: &Handle) -> Outcome<bool> {
    let list = own!(h5d::H5Dget_create_plist(set.0))?;
    match call!(h5p::H5Pget_layout(list.0))? {
        H5D_layout_t::H5D_COMPACT => Ok(false),
        H5D_layout_t::H5D_CHUNKED => Ok(call!(h5p::H5Pget_nfilters(list.0))? > 0),
        H5D_layout_t::H5D_CONTIGUOUS if call!(h5p::H5Pget_external_count(list.0))? == 0 => {
            Ok(false)
        }
        _ => {
            Err(Failure::Content("the array is stored outside the file, which CGNS forbids".into()))
        }
    }
}
