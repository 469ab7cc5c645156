//! The jobs that read a case, compute, and commit what they find.

pub(crate) mod blade_wall;
pub(crate) mod check;
pub(crate) mod connect;
pub(crate) mod deform;
pub(crate) mod derive;
pub(crate) mod export;
pub(crate) mod flow;
pub(crate) mod grid;
pub(crate) mod import;
pub(crate) mod map;
pub(crate) mod mesh;
pub(crate) mod performance;
pub(crate) mod probe;
pub(crate) mod rig;
pub(crate) mod set;
pub(crate) mod settings;
pub(crate) mod shapes;
pub(crate) mod speed_line;
pub(crate) mod structure;
pub(crate) mod study;
mod survey;
pub(crate) mod upgrade;
