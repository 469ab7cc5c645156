//! Writes a node tree with the features of HDF5 1.8.

use std::ffi::CStr;
use std::fs::File;
use std::path::Path;
use std::ptr::null;

use hdf5::globals as ids;
use hdf5_sys::h5d::{self, H5D_fill_time_t, H5D_layout_t};
use hdf5_sys::h5f::{self, H5F_libver_t::H5F_LIBVER_V18};
use hdf5_sys::h5i::hid_t;
use hdf5_sys::h5p::{self, H5P_CRT_ORDER_INDEXED, H5P_CRT_ORDER_TRACKED, H5P_DEFAULT};
use hdf5_sys::h5s::{self, H5S_ALL};
use hdf5_sys::{h5a, h5g, h5l};

use super::handle::{Handle, Outcome, Types, c_path, c_string, call, file_access, own, text_type};
use super::{CODE_BYTES, DATA, LINK_CODE, LINK_FILE, LINK_PATH, NO_DATA_CODE, TEXT_BYTES};
use crate::Result;
use crate::tree::copy::start_write_back;
use crate::tree::look_ahead::{Feed, arrays};
use crate::tree::{Data, Link, Node, Values, WriteOptions};

/// Arrays up to this size live in their dataset's header, uncompressed.
pub(super) const COMPACT_BYTES: usize = 4096;
/// A heap and two B-trees only pay for a group with more members than this.
pub(super) const COMPACT_LINKS: usize = 48;
const CHUNK_BYTES: usize = 1 << 20;
const DEFLATE_LEVEL: u32 = 2;
/// The disk is set to work each time that this much more has been written.
const WRITE_BACK_BYTES: u64 = 2 << 20;

/// Fills the empty file at `path`, which `file` has open. Errors name `shown`.
pub(in crate::tree) fn write(
    path: &Path,
    file: &File,
    shown: &Path,
    root: &Node,
    options: &WriteOptions,
) -> Result<()> {
    if super::quick_write::suits(root, options) {
        return super::quick_write::write(path, file, shown, root, options);
    }
    Feed::run(root, |feed| {
        let failed = |failure: super::handle::Failure| failure.writing(shown);

        let kit = Kit::new().map_err(failed)?;
        let output = create(path).map_err(failed)?;
        let group = kit.root(&output).map_err(failed)?;
        let mut writer =
            Writer { kit, feed, shown, options, meter: Meter::new(file, root, options) };
        writer.children(&group, root)?;
        group.close().and_then(|()| output.close()).map_err(failed)
    })
}

struct Writer<'a> {
    kit: Kit,
    feed: &'a Feed,
    shown: &'a Path,
    options: &'a WriteOptions,
    meter: Meter<'a>,
}

impl Writer<'_> {
    /// HDF5's lock is free between calls, for a loader may be reading another file.
    fn children(&mut self, parent: &Handle, of: &Node) -> Result<()> {
        let shown = self.shown;
        for node in &of.children {
            let group = self.kit.group(parent, node).map_err(|failure| failure.writing(shown))?;
            if let Some(link) = &node.link {
                self.kit.link(&group, link).map_err(|failure| failure.writing(shown))?;
                continue;
            }
            if let Some(data) = &node.data {
                let compress = self.options.compress || data.is_compressed();
                let store =
                    |values: &_| self.kit.array(&group, DATA, data.shape(), values, compress);
                self.feed.with_values(data, store)?.map_err(|failure| failure.writing(shown))?;
                self.meter.advance(data.byte_len());
            }
            self.children(&group, node)?;
        }
        Ok(())
    }
}

/// Tells of the arrays that have been written, and keeps the disk at work.
pub(super) struct Meter<'a> {
    file: &'a File,
    options: &'a WriteOptions,
    total: u64,
    done: u64,
    flushed: u64,
}

impl<'a> Meter<'a> {
    pub(super) fn new(file: &'a File, root: &Node, options: &'a WriteOptions) -> Self {
        let total = arrays(root).map(Data::byte_len).fold(0, u64::saturating_add);
        let mut meter = Self { file, options, total, done: 0, flushed: 0 };
        meter.advance(0);
        meter
    }

    pub(super) fn advance(&mut self, bytes: u64) {
        self.done += bytes;
        if self.done - self.flushed >= WRITE_BACK_BYTES {
            self.flushed = self.done;
            start_write_back(self.file);
        }
        if let Some(progress) = &self.options.progress {
            progress(self.done, self.total);
        }
    }
}

fn writing_access() -> Outcome<Handle> {
    let access = file_access()?;
    call!(h5p::H5Pset_libver_bounds(access.0, H5F_LIBVER_V18, H5F_LIBVER_V18))?;
    Ok(access)
}

fn create(path: &Path) -> Outcome<Handle> {
    let (name, access) = (c_path(path)?, writing_access()?);
    let creation = group_creation(*ids::H5P_FILE_CREATE)?;
    own!(h5f::H5Fcreate(name.as_ptr(), h5f::H5F_ACC_TRUNC, creation.0, access.0))
}

pub(super) fn open_for_change(path: &Path) -> Outcome<Handle> {
    let (name, access) = (c_path(path)?, writing_access()?);
    own!(h5f::H5Fopen(name.as_ptr(), h5f::H5F_ACC_RDWR, access.0))
}

/// The datasets that the root of every CGNS file has.
pub(super) fn root_texts() -> [(&'static CStr, String); 2] {
    let format = if cfg!(target_endian = "big") { "IEEE_BIG_32" } else { "IEEE_LITTLE_32" };
    let (major, minor, patch) = hdf5::library_version();
    let version = format!("HDF5 Version {major}.{minor}.{patch}");
    [(c" format", format.into()), (c" hdf5version", format!("{version:\0<32}"))]
}

/// Without times, so that equal trees give equal files.
fn object_creation(class: hid_t) -> Outcome<Handle> {
    let list = own!(h5p::H5Pcreate(class))?;
    call!(h5p::H5Pset_obj_track_times(list.0, 0))?;
    Ok(list)
}

fn group_creation(class: hid_t) -> Outcome<Handle> {
    let list = object_creation(class)?;
    call!(h5p::H5Pset_link_creation_order(list.0, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED))?;
    call!(h5p::H5Pset_link_phase_change(list.0, COMPACT_LINKS as u32, 32))?;
    // Room for the four attributes, so that the header need not grow.
    call!(h5p::H5Pset_est_link_info(list.0, 2, 140))?;
    Ok(list)
}

fn dataset_creation(layout: H5D_layout_t) -> Outcome<Handle> {
    let list = object_creation(*ids::H5P_DATASET_CREATE)?;
    call!(h5p::H5Pset_layout(list.0, layout))?;
    call!(h5p::H5Pset_fill_time(list.0, H5D_fill_time_t::H5D_FILL_TIME_NEVER))?;
    call!(h5p::H5Pset_dset_no_attrs_hint(list.0, 1))?;
    Ok(list)
}

/// Whole rows or planes of about `CHUNK_BYTES`, slowest direction first as HDF5 lists them.
fn chunk_shape(shape: &[usize], element_bytes: usize) -> Vec<u64> {
    let mut room = CHUNK_BYTES / element_bytes;
    let mut chunk = vec![];
    for &size in shape {
        let even = size.div_ceil(size.div_ceil(room));
        room = (room / even).max(1);
        chunk.insert(0, even as u64);
    }
    chunk
}

/// The types, spaces and property lists that every node uses.
pub(super) struct Kit {
    types: Types,
    name_type: Handle,
    code_type: Handle,
    scalar: Handle,
    single: Handle,
    groups: Handle,
    compact: Handle,
    contiguous: Handle,
}

impl Kit {
    pub(super) fn new() -> Outcome<Self> {
        Ok(Self {
            types: Types::new()?,
            name_type: text_type(TEXT_BYTES)?,
            code_type: text_type(CODE_BYTES)?,
            scalar: own!(h5s::H5Screate(h5s::H5S_class_t::H5S_SCALAR))?,
            single: own!(h5s::H5Screate_simple(1, [1].as_ptr(), null()))?,
            groups: group_creation(*ids::H5P_GROUP_CREATE)?,
            compact: dataset_creation(H5D_layout_t::H5D_COMPACT)?,
            contiguous: dataset_creation(H5D_layout_t::H5D_CONTIGUOUS)?,
        })
    }

    fn root(&self, file: &Handle) -> Outcome<Handle> {
        let group = own!(h5g::H5Gopen2(file.0, c"/".as_ptr(), H5P_DEFAULT))?;
        self.describe(&group, &Node::root())?;
        root_texts().iter().try_for_each(|(name, text)| self.text(&group, name, text))?;
        Ok(group)
    }

    pub(super) fn group(&self, parent: &Handle, node: &Node) -> Outcome<Handle> {
        let (name, list) = (c_string(&*node.name)?, self.groups.0);
        let group = own!(h5g::H5Gcreate2(parent.0, name.as_ptr(), H5P_DEFAULT, list, H5P_DEFAULT))?;
        self.describe(&group, node)?;
        // The flag says that the group tracks creation order.
        attribute(&group, c"flags", *ids::H5T_NATIVE_INT32, &self.single, &1i32.to_ne_bytes())?;
        Ok(group)
    }

    fn describe(&self, group: &Handle, node: &Node) -> Outcome<()> {
        attribute(group, c"name", self.name_type.0, &self.scalar, node.name.as_bytes())?;
        // A link's label is its target's, and is not stored twice.
        let label = if node.link.is_some() { "" } else { &node.label };
        attribute(group, c"label", self.name_type.0, &self.scalar, label.as_bytes())?;
        self.state_type(group, node)
    }

    pub(super) fn state_type(&self, group: &Handle, node: &Node) -> Outcome<()> {
        let code = match (&node.link, &node.data) {
            (Some(_), _) => LINK_CODE,
            (None, Some(data)) => data.data_type().code(),
            (None, None) => NO_DATA_CODE,
        };
        attribute(group, c"type", self.code_type.0, &self.scalar, code.as_bytes())
    }

    pub(super) fn link(&self, group: &Handle, link: &Link) -> Outcome<()> {
        let root = if link.path.starts_with('/') { "" } else { "/" };
        let (file, path) = (c_string(&*link.file)?, c_string(format!("{root}{}", link.path))?);
        let (name, none) = (c" link".as_ptr(), H5P_DEFAULT);
        if link.file.is_empty() {
            call!(h5l::H5Lcreate_soft(path.as_ptr(), group.0, name, none, none))?;
        } else {
            call!(h5l::H5Lcreate_external(
                file.as_ptr(),
                path.as_ptr(),
                group.0,
                name,
                none,
                none
            ))?;
            self.text(group, LINK_FILE, &link.file)?;
        }
        self.text(group, LINK_PATH, &link.path)
    }

    fn text(&self, group: &Handle, name: &CStr, text: &str) -> Outcome<()> {
        let values = Values::Char([text.as_bytes(), b"\0"].concat());
        self.array(group, name, &[values.len()], &values, false)
    }

    /// `shape` must fit `values`.
    pub(super) fn array(
        &self,
        group: &Handle,
        name: &CStr,
        shape: &[usize],
        values: &Values,
        compress: bool,
    ) -> Outcome<()> {
        let bytes = values.as_bytes();
        let sizes: Vec<u64> = shape.iter().rev().map(|&size| size as u64).collect();
        let rank = sizes.len() as i32;
        let space = own!(h5s::H5Screate_simple(rank, sizes.as_ptr(), null()))?;
        let chunked;
        let list = if (1..=COMPACT_BYTES).contains(&bytes.len()) {
            self.compact.0
        } else if compress && !bytes.is_empty() {
            chunked = dataset_creation(H5D_layout_t::H5D_CHUNKED)?;
            let chunk = chunk_shape(shape, values.data_type().size());
            call!(h5p::H5Pset_chunk(chunked.0, rank, chunk.as_ptr()))?;
            call!(h5p::H5Pset_shuffle(chunked.0))?;
            call!(h5p::H5Pset_deflate(chunked.0, DEFLATE_LEVEL))?;
            chunked.0
        } else {
            self.contiguous.0
        };
        let (element, none) = (self.types.of(values.data_type()), H5P_DEFAULT);
        let set =
            own!(h5d::H5Dcreate2(group.0, name.as_ptr(), element, space.0, none, list, none))?;
        if !bytes.is_empty() {
            call!(h5d::H5Dwrite(set.0, element, H5S_ALL, H5S_ALL, none, bytes.as_ptr().cast()))?;
        }
        set.close()
    }
}

/// One element of at most `TEXT_BYTES`, padded with zeros.
fn attribute(
    group: &Handle,
    name: &CStr,
    element: hid_t,
    space: &Handle,
    value: &[u8],
) -> Outcome<()> {
    let mut padded = [0u8; TEXT_BYTES];
    padded[..value.len()].copy_from_slice(value);
    let none = H5P_DEFAULT;
    let attribute = own!(h5a::H5Acreate2(group.0, name.as_ptr(), element, space.0, none, none))?;
    call!(h5a::H5Awrite(attribute.0, element, padded.as_ptr().cast()))?;
    attribute.close()
}
