//! Records that are made rather than read: their default values and their place.

use super::sides;
use super::standard::{self, Role};
use crate::case::setup::{Inflow, Setup};
use crate::convert::blocks::Blocks;
use crate::formats::boundata::{Kind, Record, Side};
use crate::grid::{Axis, Range};

/// What an optional value means when it is left off.
fn when_absent(name: &str) -> Option<f64> {
    match name {
        "CHI" | "AKIN" => Some(Inflow::TURBULENCE),
        "ARIN" => Some(1e-4),
        "ANGLE1" | "ANGLE2" | "ALPHA" | "TWALL" => Some(0.0),
        _ => None,
    }
}

/// A record for a free stream at the reference state, beside walls that turn at `rpm`. `None`
/// for a type that needs more than that. [`placed_on`] gives it its place.
pub(crate) fn with_defaults(kind: Kind, setup: &Setup, rpm: f64) -> Option<Record> {
    let reference = setup.reference;
    let mut record = Record::new(
        kind,
        Side { block: 1, face: Axis::I, plus: true, plane: 1, m: [1; 2], n: [1; 2] },
    );
    let Role::Boundary { kind: standard, .. } = standard::role(&record) else { return None };
    let is_plain = standard == "BCWallInviscid" || kind.required_values() > 0;
    for &name in &kind.value_names()[..kind.required_values()] {
        record.values.push((
            name,
            match name {
                "PTOT" | "TTOT" | "PT" | "TT" => 1.0,
                "ARATIO" => 0.0,
                "PEXIT" => reference.statics(&setup.gas).pressure / reference.total_pressure,
                "EMINF" => reference.mach,
                "RPMWALL" | "RPMLOC" => rpm,
                _ => when_absent(name)?,
            },
        ));
    }
    if ["EXITT", "EXT2DT", "EXITX"].contains(&kind.name()) {
        record.spec = ['L'; 2];
    }
    is_plain.then_some(record)
}

/// Gives the optional values before `name` what their absence means, so that `name` can follow them.
pub(crate) fn fill_values_before(record: &mut Record, name: &str) {
    let earlier = record
        .kind
        .value_names()
        .iter()
        .take_while(|known| **known != name)
        .skip(record.values.len());
    let filled: Vec<_> = earlier.map_while(|&name| Some((name, when_absent(name)?))).collect();
    record.values.extend(filled);
}

/// The record on a range of a zone's face.
pub(crate) fn placed_on(mut record: Record, block: usize, range: Range, blocks: &Blocks) -> Record {
    let was = sides::range(&record.sides[0], &blocks.sizes)
        .ok()
        .map(|was| blocks.axes[block].narrow_range(was).ascending());
    let moves = record.sides[0].block != block + 1 || was != Some(range);
    if let Some(face) = range.face(blocks.zone_size(block)).filter(|_| moves) {
        let side = sides::side(block, &blocks.axes[block], range, face);
        if !['L', 'H'].contains(&record.spec[0]) {
            record.spec = Record::new(record.kind, side).spec;
        }
        record.sides = [side; 2];
    }
    record
}
