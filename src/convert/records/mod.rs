//! ADPAC boundary records as CGNS nodes, and back.
//!
//! A node keeps its record in a descriptor named after the type. That text is written from the
//! node's place and condition, and carries along what has no meaning here.

mod defaults;
mod from_nodes;
mod meaning;
mod passage;
mod sides;
mod standard;
mod to_nodes;
mod wording;

pub(super) use defaults::{fill_values_before, placed_on, with_defaults};
pub(crate) use from_nodes::verify_text;
pub(super) use from_nodes::{Listed, from_nodes, refresh, stored};
pub(super) use meaning::{
    LEAST_RANKINE, SLUGS_A_CUBIC_FOOT, Site, continues_exit, enters_radially,
};
pub(crate) use passage::{Part, Place, passage_patches};
pub(super) use sides::verify;
pub(super) use standard::is_type_family;
pub(super) use to_nodes::{put_meaning, revive, to_nodes, with_turning_walls};

/// The descriptor that holds the records of a case without a mesh.
pub(crate) const UNPLACED: &str = "boundata";
const PATCH: &str = "PATCH";

const PROFILE_COLUMNS: [&str; 6] = ["RAD", "PTOT", "TTOT", "BETAR", "BETAT", "CHI"];
const RADIAL_INFLOW_COLUMNS: [&str; 5] = ["AXIAL", "PTOT", "TTOT", "BETAX", "BETAT"];
