//! Checks that every part of every block face has one boundary or connection, and that connections meet.

use std::collections::HashMap;

use super::{FindingKind, Findings, Mend, set_command};
use crate::case::{Boundary, Connection, Zone};
use crate::grid::{Face, Range, Sheet, Twins};
use crate::tree::Node;

/// ADPAC types that lie beside a face's boundary, or inside the block, and are none themselves.
const NOT_BOUNDARIES: [&str; 6] = ["PROBE", "SYSTEM", "BDATOU", "KILL", "KIL2D", "VCE"];

const ONE_TO_ONE: &str = "GridConnectivity1to1_t";

/// A boundary or a connection, its path, and its part of one face.
type Cover<'a> = (&'a Node, &'a String, Range);

/// A connection and the number of its zone.
type Side<'a> = (usize, Connection<'a>);

pub(super) fn inspect(root: &Node, zones: &[Zone], findings: &mut Findings) {
    let mut sides: Vec<Side> = vec![];
    for (block, zone) in zones.iter().enumerate().filter(|(_, zone)| zone.is_structured()) {
        let mut covers: Vec<(&Node, String, Option<Range>)> = vec![];
        let first_side = sides.len();
        for (list, node) in zone.patch_nodes() {
            let path = format!("{}/{}/{}", zone.path(), list.name, node.name);
            let read = if node.label == ONE_TO_ONE {
                Connection::read(zone, list, node).map(|side| {
                    sides.push((block, side.clone()));
                    Some(side.range())
                })
            } else {
                Boundary::read(zone, list, node).map(|boundary| boundary.range())
            };
            let range = read.unwrap_or_else(|error| {
                findings.add(FindingKind::Structure, &path, error.problem(), removal(&path));
                None
            });
            covers.push((node, path, range));
        }
        inspect_cover(zone, covers, &sides[first_side..], findings);
    }
    inspect_connections(root, zones, &sides, findings);
}

fn inspect_cover(
    zone: &Zone,
    mut covers: Vec<(&Node, String, Option<Range>)>,
    sides: &[Side],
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
        for (at, later) in on_face.iter().enumerate() {
            let twice = |earlier: &Cover<'_>| {
                let (node, other) = (later.0, earlier.0);
                let interfaces = node.label == "GridConnectivity_t" && other.label == node.label;
                later
                    .2
                    .overlap(earlier.2)
                    .filter(|_| !interfaces && !is_overset(node) && !is_overset(other))
            };
            if let Some((earlier, shared)) =
                on_face[..at].iter().find_map(|own| Some((own, twice(own)?)))
            {
                note_double(zone, [earlier, later], shared, sides, findings);
            }
        }
        // With a patch of unknown extent, or cells that are switched off, an open face may be none.
        for open in whole
            .without(on_face.iter().map(|cover| cover.2))
            .into_iter()
            .filter(|_| all_known && !is_killed)
        {
            let command = set_command(&format!("{}:{}", zone.name(), zone.show(open)), "wall");
            let cure = format!("run `mda-cgns connect CASE`, or give it a type: {command}");
            findings.add(
                FindingKind::OpenFace,
                &zone.path(),
                format!("{} has no boundary or connection", zone.show(open)),
                cure,
            );
        }
    }
}

fn removal(path: &str) -> String {
    format!("correct it in the program that made it, or remove it: {}", set_command(path, "none"))
}

/// A zone lists its connections before its boundaries.
fn note_double(
    zone: &Zone,
    [earlier, later]: [&Cover; 2],
    shared: Range,
    sides: &[Side],
    findings: &mut Findings,
) {
    let (kind, path) = (FindingKind::DoubleFace, later.1);
    let problem = format!("{} also belongs to {}", zone.show(shared), earlier.0.name);
    let place = format!("{}:{}", zone.name(), zone.show(shared));
    let side = |cover: &Cover| sides.iter().map(|side| &side.1).find(|side| side.path == *cover.1);
    let is_boundary = |cover: &Cover| cover.0.label == "BC_t";
    let cure = match (side(earlier), side(later)) {
        (Some(first), Some(second))
            if (first.donor(), first.join, first.periodicity())
                == (second.donor(), second.join, second.periodicity()) =>
        {
            return findings.add_mendable(
                kind,
                path,
                problem,
                "remove the repetition",
                Mend::Remove(path.clone()),
            );
        }
        _ if !is_boundary(later) => removal(path),
        _ if is_boundary(earlier) => {
            format!("give that range one type, such as a wall: {}", set_command(&place, "wall"))
        }
        (join, _) => {
            let joined = sides
                .iter()
                .filter(|side| side.1.periodicity().is_none())
                .map(|side| side.1.range());
            let is_covered = zone
                .patch_nodes()
                .find(|own| std::ptr::eq(own.1, later.0))
                .and_then(|(list, node)| Boundary::read(zone, list, node).ok()?.range())
                .is_some_and(|range| range.without(joined).is_empty());
            let key = if is_covered { path.clone() } else { place };
            // A wall over a periodic face is how some programs give a blade.
            let may_be_blade = join.is_none_or(|join| join.periodicity().is_some())
                && later
                    .0
                    .text()
                    .is_ok_and(|kind| kind.starts_with("BCWall") || kind == "FamilySpecified");
            if !may_be_blade {
                return findings.add_mendable(
                    kind,
                    path,
                    problem,
                    "take the boundary off the connection",
                    Mend::Remove(key),
                );
            }
            format!(
                "if it is a blade, remove the connection with `{}` and run `mda-cgns connect CASE`; else remove the wall: {}",
                set_command(earlier.1, "none"),
                set_command(&key, "none")
            )
        }
    };
    findings.add(kind, path, problem, cure);
}

fn inspect_connections(root: &Node, zones: &[Zone], sides: &[Side], findings: &mut Findings) {
    let numbers: HashMap<&str, usize> =
        zones.iter().enumerate().map(|(block, zone)| (zone.name(), block)).collect();
    let mut wanted: Vec<Vec<(usize, usize, Range)>> = vec![vec![]; zones.len()];
    let mut by_block: Vec<Vec<&Connection>> = vec![vec![]; zones.len()];
    sides.iter().for_each(|(block, side)| by_block[*block].push(side));
    for (at, (block, side)) in sides.iter().enumerate() {
        let mut note = |problem: String| {
            findings.add(FindingKind::Connection, &side.path, problem, removal(&side.path))
        };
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
                    removal(&side.path),
                );
            }
        }
    }
}
