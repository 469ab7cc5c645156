//! The boundaries and joins of a new grid, named and numbered as ADPAC's records are.

use super::meaning::{Site, meaning};
use super::{PATCH, PROFILE_COLUMNS, sides, to_nodes, wording};
use crate::Result;
use crate::case::setup::{Condition, Setup, Writer};
use crate::convert::blocks::{Blocks, Patches};
use crate::formats::boundata::{Kind, Profile, Record};
use crate::grid::{Face, Range};
use crate::units::with_digits;

/// A block, from 0, and a part of one of its faces.
pub(crate) type Place = (usize, Face, Range);

pub(crate) enum Part {
    /// With its family, where that is not the type's.
    Boundary(Place, Condition, Option<&'static str>),
    /// Rows of radius in the grid's units, total pressure and temperature in SI, the degrees by which
    /// the flow leans outwards and against theta, and turbulence.
    RadialInlet(Place, Vec<[f64; 6]>),
    /// Both sides, whose points run alike.
    Join([Place; 2]),
}

pub(crate) fn passage_patches(
    parts: &[Part],
    blocks: &Blocks,
    setup: &Setup,
    warnings: &mut Vec<String>,
) -> Result<Patches> {
    let side = |&(block, face, range): &Place| sides::side(block, &blocks.axes[block], range, face);
    let site =
        |&(block, face, range): &Place| Site { setup, blocks, block, range, face: Some(face) };
    let named = |name: &str, place: &Place| {
        Kind::from_name(name).map(|kind| Record::new(kind, side(place)))
    };
    let mut listed: Vec<(Record, Option<Condition>, Option<&str>)> = vec![];
    for part in parts {
        match part {
            Part::Boundary(place, condition, family) => {
                let record = wording::record(condition, None, side(place), &site(place))?;
                listed.extend(record.map(|record| (record, Some(condition.clone()), *family)));
            }
            Part::RadialInlet(place, rows) => {
                let scales = [
                    1.0,
                    setup.reference.total_pressure,
                    setup.reference.total_temperature,
                    1.0,
                    1.0,
                    1.0,
                ];
                let scaled = |row: &[f64; 6]| {
                    row.iter()
                        .zip(scales)
                        .map(|(value, size)| with_digits(value / size, 10))
                        .collect()
                };
                let profile = Some(Profile {
                    columns: PROFILE_COLUMNS.into(),
                    rows: rows.iter().map(scaled).collect(),
                });
                for record in named("INLETT", place)
                    .into_iter()
                    .map(|own| Record { profile: profile.clone(), ..own })
                {
                    let condition = meaning(&record, &site(place))?.0;
                    listed.push((record, Some(condition), None));
                }
            }
            Part::Join([one, other]) => {
                for [near, far] in [[one, other], [other, one]] {
                    listed.extend(
                        named(PATCH, near).map(|own| {
                            (Record { sides: [side(near), side(far)], ..own }, None, None)
                        }),
                    );
                }
            }
        }
    }
    let mut patches = Patches::default();
    let mut families: Vec<Option<&str>> = vec![];
    listed
        .iter()
        .for_each(|entry| families.extend((!families.contains(&entry.2)).then_some(entry.2)));
    for family in families {
        let own = (1..).zip(&listed).filter(|(_, entry)| entry.2 == family);
        let numbered: Vec<_> =
            own.map(|(number, entry)| (number, &entry.0, entry.1.as_ref())).collect();
        let made = to_nodes(&numbered, blocks, setup, &Writer::own(setup), warnings)?;
        match family.zip(made.families.values().next()) {
            Some((family, kind)) => made
                .nodes
                .into_iter()
                .for_each(|(block, node)| patches.add_boundary(block, node, family, kind)),
            None => {
                patches.nodes.extend(made.nodes);
                patches.families.extend(made.families);
            }
        }
    }
    Ok(patches)
}
