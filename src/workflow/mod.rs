//! The jobs that read a case, compute, and commit what they find.

pub(crate) mod annulus;
pub(crate) mod blade_wall;
pub(crate) mod check;
pub(crate) mod connect;
pub(crate) mod deform;
pub(crate) mod flow;
pub(crate) mod map;
pub(crate) mod mesh;
pub(crate) mod probe;
pub(crate) mod rig;
pub(crate) mod selection;
pub(crate) mod set;
pub(crate) mod shapes;
pub(crate) mod speed_line;
pub(crate) mod structure;
pub(crate) mod study;
