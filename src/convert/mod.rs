//! Legacy files to a case and back.

pub(crate) mod adpac;
mod blade;
pub(crate) mod blocks;
mod cfl3d;
pub(crate) mod export;
mod fields;
pub(crate) mod geometry;
mod glennht;
mod history;
pub(crate) mod import;
pub(crate) mod layout1;
mod neutral_map;

pub(crate) mod records;
mod restamp;
mod seams;
pub(crate) mod settings;
pub(crate) mod solid;
mod unfinished;

use std::sync::Arc;

/// Told the work done and the work in all, in bytes, as a long job goes on.
pub type Progress = Arc<dyn Fn(u64, u64) + Send + Sync>;
