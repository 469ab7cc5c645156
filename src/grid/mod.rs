//! Index ranges, faces and arrays of structured blocks.

mod coordinates;
mod curve;
pub(crate) mod element;
mod handedness;
mod index;
mod join;
mod machine_axis;
mod matching;
mod nearest;
mod reals;
mod rectangles;
mod surface;
mod table;

pub use coordinates::Coordinates;
pub(crate) use coordinates::Point;
pub use curve::Curve;
pub(crate) use handedness::Handedness;
pub use index::{Axis, Range};
pub(crate) use index::{Face, indices, offset, show_size};
pub use join::Periodicity;
pub(crate) use join::{Join, Sheet, Transform, Twins, confirm};
pub(crate) use machine_axis::{MachineAxis, SpanEnd};
pub(crate) use matching::{Match, Side, find_matches};
pub(crate) use nearest::{Place, locate};
pub use reals::Reals;
pub(crate) use surface::{Placement, Surface};
pub(crate) use table::interpolate;
