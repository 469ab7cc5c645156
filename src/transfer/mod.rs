//! Moves values between surfaces that do not match, and a surface's motion into a volume grid.

mod align;
mod project;
mod shape;
mod surface;
mod topology;
mod volume;
mod weights;

pub(crate) use align::{Aligner, principal_axes};

pub(crate) use crate::grid::{Placement, Surface};
pub(crate) use topology::{Link, Topology};
pub(crate) use volume::{Moved, Passage, Refusal};
pub(crate) use weights::Weights;
