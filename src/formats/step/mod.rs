//! STEP (ISO 10303-21) files of B-spline surfaces.

mod entities;
mod reader;
mod writer;

pub(crate) use reader::read;
pub(crate) use writer::write;

pub(crate) fn sniff(head: &str) -> bool {
    head.trim_start().starts_with("ISO-10303-21")
}
