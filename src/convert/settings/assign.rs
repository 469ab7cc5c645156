//! Gives faces, ranges or families a boundary type.

use super::target::{Content, Existing, Target, Wanted, replace};
use crate::case::setup::Setup;
use crate::case::zone;
use crate::convert::records;
use crate::formats::boundata::Kind;

use crate::grid::Range;
use crate::tree::Node;
use crate::{Error, Result};

/// Plain words and the standard's names, with the ADPAC type for three and for two dimensions.
const WORDS: [(&[&str], [&str; 2]); 5] = [
    (&["wall", "noslip", "BCWall", "BCWallViscous"], ["SSVI", "SS2DVI"]),
    (&["slip", "slipwall", "BCWallInviscid"], ["SSIN", "SS2DIN"]),
    (&["inlet", "inflow", "BCInflow", "BCInflowSubsonic"], ["INLETG", "INL2DG"]),
    (&["exit", "outlet", "outflow", "BCOutflow", "BCOutflowSubsonic"], ["EXITG", "EXT2DG"]),
    (&["farfield", "BCFarfield"], ["FREE", "FRE2D"]),
];

/// What the type named `text` is on a block; `None` for `none`.
fn content(text: &str, block: usize, dimension: usize, setup: &Setup) -> Result<Option<Content>> {
    let is = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    if is(&["none"]) {
        return Ok(None);
    }
    if is(&["symmetry", "BCSymmetryPlane"]) {
        return Ok(Some(Content::Standard("BCSymmetryPlane", "Symmetry")));
    }
    let name = WORDS
        .iter()
        .find(|entry| is(entry.0))
        .map_or(text, |entry| entry.1[usize::from(dimension < 3)]);
    let kind = Kind::from_name(&name.to_uppercase()).ok_or_else(|| {
        Error::usage(format!("{text:?} is no boundary type"), "write wall, slip, symmetry, inlet, exit, farfield, none, or an ADPAC type such as EXITT")
    })?;
    let record =
        records::with_defaults(kind, setup, crate::units::rpm_of_rate(setup.zones[block].rate()))
            .ok_or_else(|| {
            let problem = format!(
                "{} needs a second side, a table or values that have no default",
                kind.name()
            );
            Error::usage(
                problem,
                "list it in a boundata and import that; `mda-cgns connect` finds patches",
            )
        })?;
    Ok(Some(Content::Record(record, None)))
}

pub(crate) fn assign(
    root: &mut Node,
    target: &Target,
    kind: &str,
    system: crate::units::UnitSystem,
) -> Result<String> {
    let setup = &Setup::read(root)?;
    let (old, next) = target.existing(root, setup)?;
    let zones = zone::flow_zones(root)?;
    let mut places: Vec<(usize, Range)> = vec![];
    if let Target::Planes(planes) = target {
        for plane in planes {
            let zone = &zones[plane.block];
            if plane.range.face(zone.size()).is_none() {
                let problem = format!("{} lies inside {}", plane.range, zone.name());
                return Err(Error::usage(
                    problem,
                    "fix the index at its first or last value, as in imin or imax",
                ));
            }
            let joined = zone
                .covered()?
                .into_iter()
                .filter(|(node, _)| node.label != "BC_t")
                .map(|(_, range)| range);
            places
                .extend(plane.range.without(joined).into_iter().map(|range| (plane.block, range)));
        }
    } else {
        places.extend(old.iter().map(|old| (old.block, old.range)));
    }
    // A boundary may lie over a connection, and be taken away from there.
    if places.is_empty() && (old.is_empty() || !kind.eq_ignore_ascii_case("none")) {
        return Err(Error::usage(
            "all of it is connected to other faces",
            "name a face that `mda-cgns check` lists as open",
        ));
    }
    let mut wanted: Vec<Wanted> = vec![];
    for old in &old {
        let [_, outside] = target.split(old);
        wanted.extend(outside.into_iter().enumerate().map(|(at, range)| old.part(range, at == 0)));
    }
    let (count, mut described) =
        (if places.is_empty() { old.len() } else { places.len() }, "no boundary".to_owned());
    let place = match target {
        Target::Planes(planes)
            if planes.len() == 1
                && zones[planes[0].block].name()
                    != zone::block_name(planes[0].block, zones.len()) =>
        {
            format!(" of {}", zones[planes[0].block].name())
        }
        _ => String::new(),
    };
    for (block, range) in places {
        let Some(mut content) = content(kind, block, zones[block].dimension, setup)? else {
            continue;
        };
        let heir_of: Option<&Existing> =
            old.iter().find(|old| (old.block, old.range) == (block, range));
        described = match &mut content {
            Content::Record(record, condition) => {
                keep_values(record, heir_of);
                let same = heir_of.filter(|old| {
                    old.record.as_ref() == Some(record) && !old.condition.facts(0.0).is_empty()
                });
                *condition = same.map(|old| old.condition.clone());
                let values = record.values.iter().map(|&(name, value)| {
                    format!(
                        ", {name} = {}",
                        super::values::show(name, value, record.kind, setup, system)
                    )
                });
                record.kind.name().to_owned() + &values.collect::<String>()
            }
            _ => "symmetry plane".into(),
        };
        // A family that only names the old type would now mislead.
        let family = heir_of
            .and_then(|old| old.family.clone().filter(|family| !records::is_type_family(family)));
        wanted.push(Wanted { block, range, content, family, heir_of: heir_of.cloned() });
    }
    replace(root, setup, &old, wanted, next)?;
    setup.note_changed(root);
    Ok(format!("{described} on {count} {}{place}", if count == 1 { "range" } else { "ranges" }))
}

/// A value that the old type had too stays as it was, such as PEXIT from EXITG to EXITT.
fn keep_values(record: &mut crate::formats::boundata::Record, old: Option<&Existing>) {
    let Some(old) = old.and_then(|old| old.record.as_ref()) else { return };
    if old.kind == record.kind {
        return record.clone_from(old);
    }
    record.values.iter_mut().for_each(|(name, value)| *value = old.value(name).unwrap_or(*value));
    record.comment.clone_from(&old.comment);
}
