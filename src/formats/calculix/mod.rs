//! The files of CalculiX and Abaqus.

pub(crate) mod deck;
pub(crate) mod frd;
pub(crate) mod inp;
pub(crate) mod loads;
pub(crate) mod model;
