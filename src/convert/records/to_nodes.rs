//! Records to boundaries, connections and interfaces.

use super::meaning::{Site, continues_exit, meaning, span_end};
use super::sides;
use super::standard::{self, Role};
use crate::Result;
use crate::case::boundary::{boundary_node, donor_nodes, interface_node};
use crate::case::connection::periodic_node;
use crate::case::nodes::{descriptor, indices};
use crate::case::setup::{Condition, NOT_SOLVED, Setup, WallMotion, Writer, put_condition};
use crate::case::{layout, zone};
use crate::convert::blocks::{Blocks, Patches};
use crate::convert::seams::{self, Seam};
use crate::formats::boundata::{self, Record, Side};

use crate::grid::{Face, Periodicity, Place, Point, Range, locate};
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
    let turning = records.filter(|record| {
        record.value("RPMWALL").or(record.value("RPMLOC")).is_some_and(|rpm| rpm != 0.0)
    });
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
                    let crossed = Some(is_crossed(record, blocks, sides));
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
            put_meaning(&mut node, continued(record, records), condition, &turning, &site, writer)?;
            patches.add_boundary(block, node, family, family_kind);
        } else {
            let mixing = role == Role::Interface { mixing: true };
            let node = interface_node(&name, &blocks.names[donor], range, dimension, mixing);
            let shift = shift(record, range, blocks, setup)?;
            let node = node.with_children(shift.map(|own| periodic_node(&own, blocks.physical)));
            let donors = donor_nodes(&donor_places(record, range, shift, blocks)?, dimension);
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

/// For a record that carries on another block's exit, that exit's record; else the record itself.
fn continued<'a>(record: &'a Record, all: &[Numbered<'a>]) -> &'a Record {
    if !continues_exit(record) {
        return record;
    }
    let beside = |own: &&'a Record| {
        let is_meant = |other: &&Record| {
            let is_exit =
                ["EXITT", "EXT2DT", "EXITX"].contains(&other.kind.name()) || continues_exit(other);
            is_exit
                && other.sides[0].block == own.sides[1].block
                && span_end(other) == span_end(record)
        };
        all.iter().map(|entry| entry.1).find(is_meant)
    };
    let mut chain = std::iter::successors(Some(record), beside).take(all.len() + 1);
    chain.find(|own| !continues_exit(own)).unwrap_or(record)
}

/// The motion by DSHIFT that brings a join nearest to its far side. It is along the coordinate ISHFTDR or,
/// for the third, that many radians about the axis.
fn shift(
    record: &Record,
    range: Range,
    blocks: &Blocks,
    setup: &Setup,
) -> Result<Option<Periodicity>> {
    let Some((along, size)) =
        record.value("ISHFTDR").zip(record.value("DSHIFT").filter(|&own| own != 0.0))
    else {
        return Ok(None);
    };
    let middle = |points: Vec<Point>| points.iter().sum::<Point>() / points.len() as f64;
    let (own, mut far) =
        (middle(blocks.coordinates(record.sides[0].block - 1)?.sheet(range).points), vec![]);
    for side in far_sides(record) {
        let range = blocks.axes[side.block - 1].narrow_range(sides::range(side, &blocks.sizes)?);
        far.extend(blocks.coordinates(side.block - 1)?.sheet(range).points);
    }
    let (far, mut motions) = (middle(far), vec![]);
    for size in [size, -size].into_iter().filter(|_| [1.0, 2.0, 3.0].contains(&along)) {
        motions.push(Periodicity {
            translation: Point::ith(along as usize - 1, size).into(),
            ..Periodicity::default()
        });
        motions
            .extend((along == 3.0).then(|| Periodicity::about(setup.axis.direction.iamax(), size)));
    }
    let miss = |motion: &Periodicity| (motion.mover()(own) - far).norm();
    Ok(motions.into_iter().min_by(|a, b| miss(a).total_cmp(&miss(b))))
}

/// Gives their meaning to the boundaries whose types were not solved when the case was written.
pub(in crate::convert) fn revive(root: &mut Node) -> Result<()> {
    const TYPES: [&str; 8] =
        ["INLETX", "INLETR", "INL2DR", "EXITX", "EXITP", "EXT2DP", "LAMSS", "LAM2DS"];
    let is_dormant = |node: &Node| {
        let is_refused = node
            .get(NOT_SOLVED)
            .is_some_and(|own| own.text().is_ok_and(|text| text.starts_with("the boundary type")));
        TYPES.iter().any(|name| node.get(name).is_some())
            && (is_refused || node.text().is_ok_and(|kind| kind == "UserDefined"))
    };
    // A second pass serves an exit that carries on one which the first has revived.
    for _ in 0..2 {
        let zones = zone::flow_zones(root)?;
        if !zones.iter().any(|zone| zone.patch_nodes().any(|own| is_dormant(own.1))) {
            break;
        }
        let (setup, blocks, mut revived) = (Setup::read(root)?, Blocks::of_zones(&zones)?, vec![]);
        let writer = Writer::new(layout::flow_bases(root)[0], &setup);
        for (block, zone) in zones.iter().enumerate() {
            for (list, node) in zone.patch_nodes().filter(|own| is_dormant(own.1)) {
                let own = setup.zones[block].boundaries.iter().find(|own| own.name == node.name);
                let (Some(record), Some((range, face))) = (
                    super::stored(node, &zone.path())?,
                    own.and_then(|own| Some((own.range?, own.face))),
                ) else {
                    continue;
                };
                let (Role::Boundary { kind, .. }, site) = (
                    standard::role(&record),
                    Site { setup: &setup, blocks: &blocks, block, range, face },
                ) else {
                    continue;
                };
                let mut new = node.clone().with_text(kind);
                new.children.retain(|own| own.name != NOT_SOLVED);
                if put_meaning(&mut new, &record, None, &[], &site, &writer)? != Condition::Other {
                    revived.push((block, list.name.clone(), new));
                }
            }
        }
        drop(blocks);
        let mut zones = zone::flow_zones_mut(root);
        for (block, list, node) in revived {
            zones[block].get_mut(&list).into_iter().for_each(|list| list.put(node.clone()));
        }
    }
    Ok(())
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
fn donor_places(
    record: &Record,
    range: Range,
    shift: Option<Periodicity>,
    blocks: &Blocks,
) -> Result<Vec<Place>> {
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
    let points: Vec<Point> =
        own.points.into_iter().map(shift.unwrap_or_default().mover()).collect();
    Ok(locate(&points, &sheets, other.size(), chart))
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
