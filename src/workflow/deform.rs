//! Deforms the flow grid to follow the blade.

mod grid;

pub use self::grid::Deformed;
pub(crate) use self::grid::apply;
