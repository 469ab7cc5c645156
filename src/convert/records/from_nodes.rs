//! Boundaries, connections and interfaces to records.

use std::collections::HashMap;

use super::meaning::{Site, meaning};
use super::{PATCH, sides, wording};
use crate::Result;
use crate::case::nodes::descriptor;
use crate::case::setup::{BoundarySetup, Condition, Setup};
use crate::case::{Connection, Zone, damaged, layout, zone};
use crate::convert::blocks::Blocks;
use crate::formats::boundata::{self, Kind, Record};
use crate::grid::{Axis, Range};
use crate::tree::Node;

/// A boundary or connection of a case, as ADPAC would list it.
pub(crate) struct Listed {
    /// The node's path.
    pub path: String,
    /// `None` where ADPAC has nothing like it.
    pub record: Option<Record>,
    /// Its place in the imported file.
    pub number: Option<usize>,
    /// Whether the record says all that the boundary does.
    pub is_exact: bool,
}

/// All the records of a case: the imported ones in their order, then the rest.
pub(crate) fn from_nodes(zones: &[Zone], setup: &Setup) -> Result<Vec<Listed>> {
    let blocks = Blocks::of_zones(zones)?;
    let numbers: HashMap<&str, usize> =
        zones.iter().enumerate().map(|(block, zone)| (zone.name(), block)).collect();
    let mut listed = vec![];
    let mut add =
        |node: &Node, path: &str, (record, is_exact): (Option<Record>, bool)| -> Result<()> {
            let number = node.number_at("Ordinal")?.map(|number| number as usize);
            listed.push(Listed { path: path.to_owned(), record, number, is_exact });
            Ok(())
        };
    for (block, zone) in zones.iter().enumerate() {
        for connection in zone.connections()? {
            let donor = numbers.get(connection.donor()).copied();
            let record =
                donor.map(|donor| patch(&connection, [block, donor], &blocks)).transpose()?;
            add(connection.node, &connection.path, (record.flatten(), true))?;
        }
        for (boundary, own) in
            zone.boundaries()?.iter().chain(&zone.interfaces()?).zip(&setup.zones[block].boundaries)
        {
            let carried = stored(boundary.node, &boundary.path)?;
            add(boundary.node, &boundary.path, of_boundary(carried, own, block, &blocks, setup)?)?;
        }
    }
    listed.sort_by_key(|entry| entry.number.unwrap_or(usize::MAX));
    Ok(listed)
}

/// With whether it says all that the boundary does.
fn of_boundary(
    carried: Option<Record>,
    own: &BoundarySetup,
    block: usize,
    blocks: &Blocks,
    setup: &Setup,
) -> Result<(Option<Record>, bool)> {
    let Some((range, face)) = own.range.zip(own.face) else { return Ok((carried, true)) };
    let (side, site) = (
        sides::side(block, &blocks.axes[block], range, face),
        Site { setup, blocks, block, range, face: own.face },
    );
    let condition = own.condition.clone().on_faces(range);
    let carried = carried.map(|record| moved(record, Some(side), blocks));
    // A record without a meaning here stays, until its boundary is given values.
    let said = carried.as_ref().map(|record| meaning(record, &site)).transpose()?;
    if said.is_some_and(|said| said.0 == Condition::Other) && !own.assumed.is_empty() {
        return Ok((carried, true));
    }
    let record = wording::record(&condition, carried, side, &site)?;
    let has_values = !condition.facts(0.0).is_empty();
    let is_exact = record
        .as_ref()
        .filter(|_| has_values)
        .map_or(Ok(true), |record| wording::says(record, &condition, &site))?;
    Ok((record, is_exact))
}

/// Rewrites the records that no longer say what their boundaries do. A boundary of ours that has
/// been given values gets one.
pub(in crate::convert) fn refresh(root: &mut Node, setup: &Setup) -> Result<()> {
    let (zones, mut changed) = (zone::flow_zones(root)?, vec![]);
    let blocks = Blocks::of_zones(&zones)?;
    for (block, zone) in zones.iter().enumerate() {
        let nodes = zone.patch_nodes().filter(|(_, node)| node.label == "BC_t");
        for ((list, node), own) in nodes.zip(&setup.zones[block].boundaries) {
            let carried = stored(node, &zone.path())?;
            if carried.is_some() || layout::is_ours(zone.base) && node.get("BCDataSet").is_some() {
                let (record, _) = of_boundary(carried.clone(), own, block, &blocks, setup)?;
                let path = format!("{}/{}", list.name, node.name);
                changed.extend(
                    record
                        .filter(|own| Some(own) != carried.as_ref())
                        .map(|record| (block, path, record)),
                );
            }
        }
    }
    drop(blocks);
    let mut zones = zone::flow_zones_mut(root);
    for (block, path, record) in changed {
        let Some(node) = zones[block].get_mut(&path) else { continue };
        let name = record.kind.name();
        node.children.retain(|own| {
            own.name == name || own.label != "Descriptor_t" || Kind::from_name(&own.name).is_none()
        });
        node.put(descriptor(name, &boundata::write_record(&record)));
    }
    Ok(())
}

/// Reads every record, so that `check` can tell of damage.
pub(crate) fn verify_text(zones: &[Zone]) -> Result<()> {
    let verify = |zone: &Zone| {
        zone.patch_nodes().try_for_each(|(list, node)| {
            stored(node, &format!("{}/{}/{}", zone.path(), list.name, node.name)).map(drop)
        })
    };
    zones.iter().try_for_each(verify)
}

/// The record that a node keeps in the descriptor named after its type.
pub(in crate::convert) fn stored(node: &Node, path: &str) -> Result<Option<Record>> {
    let Some(text) =
        node.labelled("Descriptor_t").find(|text| Kind::from_name(&text.name).is_some())
    else {
        return Ok(None);
    };
    let unreadable =
        |error: crate::Error| damaged(&format!("{path}/{}", text.name), error.problem());
    Ok(boundata::read(&text.text()?, &mut vec![]).map_err(unreadable)?.into_iter().next())
}

/// The record at the node's place, where that is no longer the one in its text.
fn moved(mut record: Record, side: Option<boundata::Side>, blocks: &Blocks) -> Record {
    let place = |side: &boundata::Side| {
        (side.block, sides::range(side, &blocks.sizes).ok().map(Range::ascending))
    };
    if let Some(side) = side.filter(|side| place(side) != place(&record.sides[0])) {
        if record.sides[0] == record.sides[1] {
            record.sides[1] = side;
        }
        record.sides[0] = side;
    }
    record
}

fn patch(
    connection: &Connection,
    [own, donor]: [usize; 2],
    blocks: &Blocks,
) -> Result<Option<Record>> {
    let (join, kept) = (connection.join, stored(connection.node, &connection.path)?);
    let faces =
        join.range.face(blocks.zone_size(own)).zip(join.donor.face(blocks.zone_size(donor)));
    let (Some((face, donor_face)), Some(kind)) = (faces, Kind::from_name(PATCH)) else {
        return Ok(kept);
    };
    if blocks.dimension(own) != blocks.dimension(donor) || !join.donor.fits(blocks.zone_size(donor))
    {
        return Ok(kept);
    }
    let mut record = Record::new(kind, sides::side(own, &blocks.axes[own], join.range, face));
    record.sides[1] = sides::side(donor, &blocks.axes[donor], join.donor, donor_face);
    let back = join.transform.inverse();
    let flat = Axis::ALL.into_iter().find(|&axis| blocks.axes[own].zone_axis(axis).is_none());
    record.spec = record.sides[1].face.others().map(|along| {
        let own_axis = blocks.axes[donor]
            .zone_axis(along)
            .and_then(|axis| blocks.axes[own].0.get(back.axis(axis).index()));
        own_axis.copied().or(flat).unwrap_or(along).letter().to_ascii_uppercase()
    });
    record.comment = kept.map(|kept| kept.comment).unwrap_or_default();
    Ok(Some(record))
}
