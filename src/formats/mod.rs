//! Legacy files as plain structs: a module per format, reader beside writer.

pub mod blade;
pub mod boundata;
pub(crate) mod calculix;
pub(crate) mod cfl3d;
pub mod converge;
pub(crate) mod geometry;
pub(crate) mod glennht;
pub mod input;
pub(crate) mod marked;
pub mod nmf;
pub mod plot3d;
pub(crate) mod step;
pub mod text;
