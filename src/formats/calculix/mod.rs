//! The files of CalculiX and Abaqus.

pub(crate) mod deck;
