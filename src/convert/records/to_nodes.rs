//! Records to boundaries, connections and interfaces.

use super::meaning::{Site, meaning};
use super::sides;
use super::standard::{self, Role};
use crate::Result;
use crate::case::boundary::{boundary_node, donor_nodes, interface_node};
use crate::case::nodes::{descriptor, indices};
use crate::case::setup::{Condition, NOT_SOLVED, Setup, WallMotion, Writer, put_condition};
use crate::convert::blocks::{Blocks, Patches};
use crate::convert::seams::{self, Seam};
use crate::formats::boundata::{self, Record, Side};

use crate::grid::{Face, Place, Point, Range, locate};
use crate::tree::Node;

/// A record whose number gives its node's name and its order in a file, with its condition if that
/// says more than the record can.
pub(in crate::convert) type Numbered<'a> = (usize, &'a Record, Option<&'a Condition>);

/// Gives a boundary the values that a record means. `turning` lists the blocks with a wall that turns.
pub(in crate::convert) fn put_meaning(
    node: &mut Node,
    record: &Record,
    given: Option<&Condition>,
    turning: &[usize],
    site: &Site,
    writer: &Writer,
) -> Result<Condition> {
    let (mut condition, reason) = meaning(record, site)?;
    // A block at rest beside turning walls may only lack its speed, and its casing would not follow that.
    if let Condition::Wall { motion: motion @ WallMotion::WithZone, .. } = &mut condition
        && site.zone_rate() == 0.0
        && turning.binary_search(&site.block).is_ok()
    {
        *motion = WallMotion::Still;
    }
    let condition = given.map_or(condition, |own| own.clone().on_faces(site.range));
    put_condition(
        node,
        &condition,
        site.range,
        site.blocks.dimension(site.block),
        site.setup,
        writer,
    );
    node.children.extend(reason.map(|reason| descriptor(NOT_SOLVED, &reason)));
    Ok(condition)
}

/// The blocks, from 0 and in order, that have a wall that turns.
pub(in crate::convert) fn with_turning_walls<'a>(
    records: impl Iterator<Item = &'a Record>,
) -> Vec<usize> {
    let turning = records.filter(|record| record.value("RPMWALL").is_some_and(|rpm| rpm != 0.0));
    let blocks: std::collections::BTreeSet<usize> =
        turning.map(|record| record.sides[0].block.wrapping_sub(1)).collect();
    blocks.into_iter().collect()
}

pub(in crate::convert) fn to_nodes(
    records: &[Numbered],
    blocks: &Blocks,
    setup: &Setup,
    writer: &Writer,
    warnings: &mut Vec<String>,
) -> Result<Patches> {
    let (mut patches, mut seams) = (Patches::default(), vec![]);
    let turning = with_turning_walls(records.iter().map(|entry| entry.1));
    for &(number, record, condition) in records {
        sides::verify(std::slice::from_ref(record), &blocks.sizes)?;
        let name = format!("{}_{number:04}", record.kind.name());
        let extras = vec![
            descriptor(record.kind.name(), &boundata::write_record(record)),
            Node::new("Ordinal", "Ordinal_t").with_data(indices(&[1], &[number])),
        ];
        let (block, donor) =
            (record.sides[0].block - 1, far_sides(record)[0].block.saturating_sub(1));
        let (range, face) = placed(record, 0, blocks)?;
        let dimension = blocks.dimension(block);
        let role = match standard::role(record) {
            Role::Patch => match (face, placed(record, 1, blocks)?) {
                (Some(face), (donor_range, Some(donor_face)))
                    if dimension == blocks.dimension(donor) =>
                {
                    let sides = [(range, face), (donor_range, donor_face)];
                    let crossed = is_crossed(record, blocks, sides);
                    seams.push(Seam {
                        name,
                        line: record.line,
                        blocks: [block, donor],
                        sides,
                        crossed,
                        extras,
                    });
                    continue;
                }
                _ => standard::user_defined(record),
            },
            // The standard cannot connect zones of different dimensions.
            Role::Interface { .. } if dimension != blocks.dimension(donor) => {
                standard::user_defined(record)
            }
            role => role,
        };
        if let Role::Boundary { family, family_kind, kind } = role {
            let mut node = boundary_node(&name, kind, range, face, dimension).with_children(extras);
            let site = Site { setup, blocks, block, range: range.ascending(), face };
            put_meaning(&mut node, record, condition, &turning, &site, writer)?;
            patches.add_boundary(block, node, family, family_kind);
        } else {
            let mixing = role == Role::Interface { mixing: true };
            let node = interface_node(&name, &blocks.names[donor], range, dimension, mixing);
            let donors = donor_nodes(&donor_places(record, range, blocks)?, dimension);
            patches.nodes.push((block, node.with_children(donors).with_children(extras)));
        }
    }
    seams::add(
        seams,
        blocks,
        |block| setup.zones[block].blades.map(|blades| std::f64::consts::TAU / blades),
        true,
        &mut patches,
        warnings,
    )?;
    Ok(patches)
}

/// The far side's segments in one block: LBLOCK2, or else the first of its table.
fn far_sides(record: &Record) -> Vec<&Side> {
    let table = &record.tables[1];
    let Some(chosen) =
        table.iter().find(|side| side.block == record.sides[1].block).or(table.first())
    else {
        return vec![&record.sides[1]];
    };
    table.iter().filter(|side| side.block == chosen.block).collect()
}

/// Where each point of an interface lies on its donor. Between rows that turn, the angle only breaks ties.
fn donor_places(record: &Record, range: Range, blocks: &Blocks) -> Result<Vec<Place>> {
    let sides = far_sides(record);
    let (block, donor) = (record.sides[0].block - 1, sides[0].block - 1);
    let (own, other) = (blocks.coordinates(block)?.sheet(range), blocks.coordinates(donor)?);
    let sheet = |side: &Side| {
        Ok(other.sheet(blocks.axes[donor].narrow_range(sides::range(side, &blocks.sizes)?)))
    };
    let sheets: Vec<_> = sides.into_iter().map(sheet).collect::<Result<_>>()?;
    let turns = matches!(record.kind.name(), "MBCAVG" | "BCPRR" | "BCPRM");
    let chart = |p: Point| {
        if turns {
            Point::new(p.x, p.yz().norm(), 1e-3 * p.yz().norm() * p.y.atan2(p.z))
        } else {
            p
        }
    };
    Ok(locate(&own.points, &sheets, other.size(), chart))
}

/// A side's range and face in its zone. On a block's edge the flow can lie only one way.
fn placed(record: &Record, side: usize, blocks: &Blocks) -> Result<(Range, Option<Face>)> {
    let side = &record.sides[side];
    let axes = &blocks.axes[side.block - 1];
    let range = axes.narrow_range(sides::range(side, &blocks.sizes)?);
    let on_edge = |face: Face| {
        range.face(blocks.zone_size(side.block - 1)).filter(|edge| edge.axis == face.axis)
    };
    Ok((range, sides::face(side, axes).map(|face| on_edge(face).unwrap_or(face))))
}

/// LSPEC1 names the direction of block 1 that runs along M2.
fn is_crossed(record: &Record, blocks: &Blocks, sides: [(Range, Face); 2]) -> bool {
    let second = record.sides[0].face.others()[1];
    let solid = blocks.dimension(record.sides[0].block - 1) == 3;
    let is_named = |axis: crate::grid::Axis| record.spec[0].eq_ignore_ascii_case(&axis.letter());
    match record.sides[0].face.others().into_iter().any(is_named) {
        true => solid && is_named(second),
        false => crate::grid::Join::between(sides, false).is_none(),
    }
}
