//! The CGNS file mapping: a node is an HDF5 group with `name`, `label` and `type` attributes, and
//! its array is a dataset whose name starts with a space, as no node's may.

mod amend;
mod array;
mod handle;
mod header;
mod quick_read;
mod quick_write;
mod read;
mod write;

use std::ffi::CStr;

pub(super) use amend::amend;
pub(super) use read::open;
pub(super) use write::write;

const DATA: &CStr = c" data";
const LINK_FILE: &CStr = c" file";
const LINK_PATH: &CStr = c" path";
const NO_DATA_CODE: &str = "MT";
const LINK_CODE: &str = "LK";
/// A name or label and its terminator.
const TEXT_BYTES: usize = 33;
/// A data type's two letters and their terminator.
const CODE_BYTES: usize = 3;
