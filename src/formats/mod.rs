//! Legacy files as plain structs: a module per format, reader beside writer.

pub mod blade;
pub mod boundata;
pub(crate) mod calculix;
pub mod converge;
pub mod input;
pub mod nmf;
pub mod plot3d;
pub mod text;
