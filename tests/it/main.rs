//! The integration tests, in one binary so that they link once.

mod adf;
mod blades;
mod cases;
mod check;
mod connect;
mod deform;
mod diff;
mod export;
mod flow;
mod foreign;
mod import;
mod linked;
mod mapping;
mod mesh;
mod plot3d;
mod probe;
mod ranks;
mod report;
mod runs;
mod set;
mod solve;
mod steps;
mod structure;
mod transfer;
mod tree;
mod util;
