//! Checks that every part of every block face has one boundary or connection, and that connections meet.

use std::collections::HashMap;

use super::{FindingKind, Findings};
use crate::case::{Boundary, Connection, Zone};
use crate::grid::{Face, Range, Sheet, Twins};
use crate::tree::Node;

/// ADPAC types that lie beside a face's boundary, or inside the block, and are none themselves.
const NOT_BOUNDARIES: [&str; 6] = ["PROBE", "SYSTEM", "BDATOU", "KILL", "KIL2D", "VCE"];

/// A connection and the number of its zone.
type Side<'a> = (usize, Connection<'a>);

pub(super) fn inspect(root: &Node, zones: &[Zone], findings: &mut Findings) {
    let mut sides: Vec<Side> = vec![];
    for (block, zone) in zones.iter().enumerate().filter(|(_, zone)| zone.is_structured()) {
        let mut covers: Vec<(&Node, String, Option<Range>)> = vec![];
        for (list, node) in zone.patch_nodes() {
            let path = format!("{}/{}/{}", zone.path(), list.name, node.name);
            let range = if node.label == "GridConnectivity1to1_t" {
                let side = findings.take(
                    FindingKind::Structure,
                    &path,
                    Connection::read(zone, list, node),
                );
                sides.extend(side.clone().map(|side| (block, side)));
                side.map(|side| side.range())
            } else {
                findings
                    .take(FindingKind::Structure, &path, Boundary::read(zone, list, node))
                    .and_then(|boundary| boundary.range())
            };
            covers.push((node, path, range));
        }
        inspect_cover(zone, covers, findings);
    }
    inspect_connections(root, zones, &sides, findings);
}

fn inspect_cover(
    zone: &Zone,
    mut covers: Vec<(&Node, String, Option<Range>)>,
    findings: &mut Findings,
) {
    let is_overset = |node: &Node| {
        node.get("GridConnectivityType")
            .is_some_and(|kind| kind.text().is_ok_and(|kind| kind == "Overset"))
    };
    let all_known = covers.iter().all(|cover| cover.2.is_some());
    let is_killed =
        covers.iter().any(|cover| cover.0.get("KILL").is_some() || cover.0.get("KIL2D").is_some());
    covers.retain(|(node, ..)| !NOT_BOUNDARIES.iter().any(|name| node.get(name).is_some()));
    for face in Face::all(zone.size()) {
        let whole = face.range(zone.size());
        let on_face: Vec<_> = covers
            .iter()
            .filter_map(|(node, path, range)| Some((*node, path, whole.overlap((*range)?)?)))
            .collect();
        for (at, (node, path, range)) in on_face.iter().enumerate() {
            let twice = |(other, _, with): &(&'_ Node, &String, Range)| {
                let interfaces = node.label == "GridConnectivity_t" && other.label == node.label;
                range
                    .overlap(*with)
                    .filter(|_| !interfaces && !is_overset(node) && !is_overset(other))
                    .map(|shared| (other.name.clone(), shared))
            };
            if let Some((other, shared)) = on_face[..at].iter().find_map(twice) {
                let cure = format!(
                    "give that range one type: mda-cgns set CASE '{}:{}=TYPE', or none",
                    zone.name(),
                    zone.show(shared)
                );
                findings.add(
                    FindingKind::DoubleFace,
                    path,
                    format!("{} also belongs to {other}", zone.show(shared)),
                    cure,
                );
            }
        }
        // With a patch of unknown extent, or cells that are switched off, an open face may be none.
        for open in whole
            .without(on_face.iter().map(|cover| cover.2))
            .into_iter()
            .filter(|_| all_known && !is_killed)
        {
            let cure = format!(
                "run `mda-cgns connect`, or give it a type: mda-cgns set CASE '{}:{}=wall'",
                zone.name(),
                zone.show(open)
            );
            findings.add(
                FindingKind::OpenFace,
                &zone.path(),
                format!("{} has no boundary or connection", zone.show(open)),
                cure,
            );
        }
    }
}

fn inspect_connections(root: &Node, zones: &[Zone], sides: &[Side], findings: &mut Findings) {
    const CURE: &str =
        "correct it in the program that made it, or remove it and run `mda-cgns connect`";
    let numbers: HashMap<&str, usize> =
        zones.iter().enumerate().map(|(block, zone)| (zone.name(), block)).collect();
    let mut wanted: Vec<Vec<(usize, usize, Range)>> = vec![vec![]; zones.len()];
    let mut by_block: Vec<Vec<&Connection>> = vec![vec![]; zones.len()];
    sides.iter().for_each(|(block, side)| by_block[*block].push(side));
    for (at, (block, side)) in sides.iter().enumerate() {
        let mut note =
            |problem: String| findings.add(FindingKind::Connection, &side.path, problem, CURE);
        match numbers.get(side.donor()) {
            None if root.children.iter().any(|base| base.get(side.donor()).is_some()) => {}
            None => note(format!("its donor {:?} is no zone", side.donor())),
            Some(&donor) if !side.donor_range().fits(zones[donor].size()) => {
                note(format!(
                    "its donor range {} lies outside {}",
                    side.donor_range(),
                    side.donor()
                ));
            }
            Some(&donor) => {
                let back =
                    by_block[donor].iter().filter(|other| other.donor() == zones[*block].name());
                if !side
                    .donor_range()
                    .ascending()
                    .without(back.map(|other| other.range()))
                    .is_empty()
                {
                    note(format!(
                        "{} has no connection back from {}",
                        side.donor(),
                        zones[donor].show(side.donor_range().ascending())
                    ));
                }
                wanted[*block].push((at, 0, side.range()));
                wanted[donor].push((at, 1, side.donor_range()));
            }
        }
    }
    // Each grid is read once, and a face is kept only until its other side has been read.
    let mut waiting: HashMap<usize, Sheet> = HashMap::new();
    for (zone, wanted) in zones.iter().zip(wanted).filter(|(_, wanted)| !wanted.is_empty()) {
        let Ok(coordinates) = zone.coordinates() else { continue };
        for (at, end, range) in wanted {
            let sheet = coordinates.sheet(range);
            let Some(other) = waiting.remove(&at) else {
                waiting.insert(at, sheet);
                continue;
            };
            let (side, [own, donor]) =
                (&sides[at].1, if end == 0 { [&sheet, &other] } else { [&other, &sheet] });
            let twins = Twins::new(&side.join, own, donor);
            if !twins.meet(side.periodicity().as_ref()) {
                let gap = twins.gap(side.periodicity().as_ref()).1;
                findings.add(
                    FindingKind::Connection,
                    &side.path,
                    format!("its points lie up to {gap:.3e} from those of {}", side.donor()),
                    CURE,
                );
            }
        }
    }
}
