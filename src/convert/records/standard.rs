//! What ADPAC's boundary types are in the standard's terms.

use crate::formats::boundata::{Kind, Record};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Patch,
    Interface { mixing: bool },
    Boundary { family: &'static str, family_kind: &'static str, kind: &'static str },
}

/// ADPAC types, their family, the family's standard type and their own.
const STANDARD: [(&[&str], &str, &str, &str); 8] = [
    (&["SSIN", "SS2DIN"], "SlipWall", "BCWallInviscid", "BCWallInviscid"),
    (&["SSVI", "SS2DVI", "LAMSS", "LAM2DS"], "Wall", "BCWallViscous", "BCWallViscous"),
    (
        &[
            "INLETG", "INL2DG", "INLETA", "INL2DA", "INLETM", "INL2DM", "INLETT", "INL2DT",
            "INLETX", "INLETR", "INL2DR",
        ],
        "Inlet",
        "BCInflow",
        "BCInflowSubsonic",
    ),
    (&["INLETN"], "Inlet", "BCInflow", "BCInflow"),
    (&["EXITG", "EXT2DG", "EXITT", "EXT2DT", "EXITX"], "Exit", "BCOutflow", "BCOutflowSubsonic"),
    (&["EXITN", "EXITP", "EXT2DP"], "Exit", "BCOutflow", "BCOutflow"),
    (&["FREE", "FRE2D"], "FarField", "BCFarfield", "BCFarfield"),
    (&["FIXED"], "Fixed", "BCDirichlet", "BCDirichlet"),
];

pub(super) fn role(record: &Record) -> Role {
    match record.kind.name() {
        super::PATCH => Role::Patch,
        "MBCAVG" => Role::Interface { mixing: true },
        "BCINT1" | "BCINTM" | "BCPRM" | "BCPRR" | "PINT" => Role::Interface { mixing: false },
        name => match STANDARD.iter().find(|entry| entry.0.contains(&name)) {
            Some(&(_, family, family_kind, kind)) => Role::Boundary { family, family_kind, kind },
            None => user_defined(record),
        },
    }
}

/// Whether a family is one of those that only name a type.
pub(crate) fn is_type_family(name: &str) -> bool {
    STANDARD.iter().any(|entry| entry.1 == name)
        || Kind::from_name(name).is_some()
        || ["Symmetry", "UserDefined"].contains(&name)
}

pub(super) fn user_defined(record: &Record) -> Role {
    Role::Boundary { family: record.kind.name(), family_kind: "UserDefined", kind: "UserDefined" }
}
