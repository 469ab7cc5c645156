//! CGNS nodes (name, label, data, children) and their files, without what the labels mean.

pub(crate) mod activity;
mod adf;
pub(crate) mod batch;
mod commit;
pub(crate) mod compare;
mod copy;
mod data;
pub(crate) mod detach;
pub(crate) mod element;
mod file_lock;
mod hdf;
pub(crate) mod imprint;
mod links;
mod look_ahead;
mod node;
mod open;
mod validate;

pub(crate) use commit::is_draft;
pub use commit::{Lock, WriteOptions, write};
pub use data::{Data, DataType, Values};
pub use node::{Link, Node};
pub use open::{OpenOptions, open, open_with};
pub(crate) use open::{files_of, is_adf, is_cgns};

/// The most levels of nodes below the root.
const MAX_DEPTH: usize = 64;
