//! Legacy files to a case and back.

mod blade;
pub(crate) mod blocks;
pub(crate) mod export;
mod fields;
pub(crate) mod history;
pub(crate) mod import;
mod neutral_map;
pub(crate) mod problem;
pub(crate) mod records;
pub(crate) mod reference;
mod seams;
mod solid;
mod unfinished;

use std::sync::Arc;

/// Told the work done and the work in all, in bytes, as a long job goes on.
pub type Progress = Arc<dyn Fn(u64, u64) + Send + Sync>;
