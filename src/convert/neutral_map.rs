//! A neutral map's entries as boundaries and connections, and back.

use super::blocks::{Blocks, Patches};
use super::seams::{self, Seam};
use crate::case::boundary::boundary_node;
use crate::case::nodes::{descriptor, legal_name};
use crate::case::zone::IndexAxes;
use crate::case::{Boundary, Zone};
use crate::formats::nmf::{Entry, Map, Patch};
use crate::grid::{Axis, Face, Range, show_size};
use crate::{Error, Result};

/// The descriptor that keeps an entry's type as it was written.
const TYPE: &str = "NeutralMapType";
/// The beginnings of the standard's types, and what a map calls them. The first match holds.
const NAMES: [(&str, &str); 11] = [
    ("BCSymmetryPlane", "symmetry"),
    ("BCWallInviscid", "tangency"),
    ("BCWall", "viscous_solid"),
    ("BCExtrapolate", "farfield_extr"),
    ("BCFarfield", "farfield_riem"),
    ("BCInflowSupersonic", "fixed_inflow"),
    ("BCInflow", "subsonic_inflow_pt"),
    ("BCTunnelInflow", "subsonic_inflow_pt"),
    ("BCOutflow", "back_pressure"),
    ("BCTunnelOutflow", "back_pressure"),
    ("BCDegenerate", "pole"),
];

/// Words in a map's type, and the standard type and family that they mean. The first match holds.
const TYPES: [(&[&str], &str, &str); 10] = [
    (&["symmetr"], "BCSymmetryPlane", "Symmetry"),
    (&["noslip", "no_slip", "no-slip"], "BCWallViscous", "Wall"),
    (&["inviscid", "tangency", "slip", "euler"], "BCWallInviscid", "SlipWall"),
    (&["viscous", "wall", "solid"], "BCWallViscous", "Wall"),
    (&["farfield_extr", "extrapolat"], "BCExtrapolate", "Extrapolate"),
    (&["farfield", "far_field", "far-field", "freestream"], "BCFarfield", "FarField"),
    (&["supersonic_in", "fixed_inflow"], "BCInflowSupersonic", "SupersonicInlet"),
    (&["inflow", "inlet"], "BCInflow", "Inlet"),
    (&["outflow", "outlet", "back_pressure", "exit"], "BCOutflow", "Exit"),
    (&["pole", "polar", "singular"], "BCDegenerateLine", "Pole"),
];

/// The map's directions that the block has. A map of a flat grid may add one of two points.
fn kept_axes(mapped: [usize; 3], block: [usize; 3]) -> Option<IndexAxes> {
    if mapped == block {
        return Some(IndexAxes::of(block));
    }
    let thin = Axis::ALL.into_iter().filter(|axis| mapped[axis.index()] <= 2);
    let mut choices = thin.map(|dropped| IndexAxes(dropped.others().to_vec()));
    choices.find(|axes| axes.shape(mapped) == IndexAxes::of(block).shape(block))
}

pub(super) fn verify(map: &Map, sizes: &[[usize; 3]]) -> Result<()> {
    all_axes(map, sizes).map(drop)
}

fn all_axes(map: &Map, sizes: &[[usize; 3]]) -> Result<Vec<IndexAxes>> {
    let misfit = |problem: String| {
        Error::invalid(problem, "import the map with its own grid").at("the list of block sizes")
    };
    if map.blocks.len() != sizes.len() {
        return Err(misfit(format!(
            "the map has {} blocks, and the grid {}",
            map.blocks.len(),
            sizes.len()
        )));
    }
    let axes = |(index, (mapped, block)): (usize, (&[usize; 3], &[usize; 3]))| {
        let differs = || {
            misfit(format!(
                "block {} is {}, and {} in the grid",
                index + 1,
                show_size(mapped),
                show_size(block)
            ))
        };
        kept_axes(*mapped, *block).ok_or_else(differs)
    };
    map.blocks.iter().zip(sizes).enumerate().map(axes).collect()
}

/// The face's normal, then the directions of its two ranges.
fn directions(patch: &Patch) -> [Axis; 3] {
    match patch.face {
        1 | 2 => [Axis::K, Axis::I, Axis::J],
        3 | 4 => [Axis::I, Axis::J, Axis::K],
        _ => [Axis::J, Axis::K, Axis::I],
    }
}

/// `None` for a face across the direction that a flat grid lacks.
fn placed(patch: &Patch, map: &Map, axes: &[IndexAxes]) -> Option<(Range, Face)> {
    let ([normal, first, second], high) = (directions(patch), patch.face.is_multiple_of(2));
    let mut range = Face { axis: normal, high }.range(map.blocks[patch.block - 1]);
    for (axis, [start, end]) in [(first, patch.first), (second, patch.second)] {
        [range.start[axis.index()], range.end[axis.index()]] = [start - 1, end - 1];
    }
    let axes = &axes[patch.block - 1];
    Some((axes.narrow_range(range), Face { axis: axes.zone_axis(normal)?, high }))
}

fn standard(kind: &str) -> Option<(&'static str, &'static str)> {
    let words = kind.to_lowercase();
    TYPES
        .iter()
        .find(|known| known.0.iter().any(|word| words.contains(word)))
        .map(|known| (known.1, known.2))
}

pub(super) fn to_nodes(map: &Map, blocks: &Blocks, warnings: &mut Vec<String>) -> Result<Patches> {
    let axes = all_axes(map, &blocks.sizes)?;
    let (mut patches, mut seams) = (Patches::default(), vec![]);
    for (index, entry) in map.entries.iter().enumerate() {
        let Some((range, face)) = placed(&entry.range, map, &axes) else { continue };
        let (block, extras) = (entry.range.block - 1, vec![descriptor(TYPE, &entry.kind)]);
        let donor = entry
            .donor
            .as_ref()
            .filter(|donor| blocks.dimension(donor.block - 1) == blocks.dimension(block));
        if let Some((donor, far_side)) =
            donor.and_then(|donor| Some((donor, placed(donor, map, &axes)?)))
        {
            // A j face lists k before i, against the order of the other faces.
            let backwards = |patch: &Patch| directions(patch)[0] == Axis::J;
            let crossed = blocks.dimension(block) == 3
                && (entry.swap ^ backwards(&entry.range) ^ backwards(donor));
            let (name, sides) = (format!("Connection_{:04}", index + 1), [(range, face), far_side]);
            seams.push(Seam {
                name,
                line: entry.line,
                blocks: [block, donor.block - 1],
                sides,
                crossed: Some(crossed),
                extras,
            });
            continue;
        }
        let (kind, family) = standard(&entry.kind).unwrap_or_else(|| {
            warnings.push(format!(
                "line {}: the type {:?} has no standard one, and becomes UserDefined",
                entry.line, entry.kind
            ));
            ("UserDefined", "UserDefined")
        });
        let name = legal_name(&format!("{}_{:04}", entry.kind, index + 1));
        let node = boundary_node(&name, kind, range, Some(face), blocks.dimension(block));
        patches.add_boundary(block, node.with_children(extras), family, kind);
    }
    seams::add(seams, blocks, |_| None, false, &mut patches, warnings)?;
    Ok(patches)
}

/// A range on a zone's face, whose block has these `axes`.
fn patch(block: usize, range: Range, zone: &Zone, axes: &IndexAxes) -> Option<Patch> {
    let (face, range) = (range.face(zone.size())?, axes.widen_range(range));
    let face = [3, 5, 1][axes.0[face.axis.index()].index()] + u8::from(face.high);
    let mut patch = Patch { block: block + 1, face, first: [0; 2], second: [0; 2] };
    let [_, first, second] =
        directions(&patch).map(|axis| [range.start, range.end].map(|at| at[axis.index()] + 1));
    (patch.first, patch.second) = (first, second);
    Some(patch)
}

/// The type that a boundary came with while that still holds, or else the usual one for its kind.
fn type_of(boundary: &Boundary) -> Option<String> {
    let usual = |kind: &str| NAMES.iter().find(|own| kind.starts_with(own.0)).map(|own| own.1);
    let given = boundary.node.get(TYPE).and_then(|own| own.text().ok());
    let holds =
        |given: &String| standard(given).and_then(|own| usual(own.0)) == usual(boundary.kind());
    given.filter(holds).or(usual(boundary.kind()).map(String::from))
}

/// The map of a grid file whose blocks have these `axes`. Each connection is listed once.
pub(super) fn from_nodes(
    zones: &[Zone],
    axes: &[IndexAxes],
    warnings: &mut Vec<String>,
) -> Result<Map> {
    let blocks = zones.iter().zip(axes).map(|(zone, axes)| axes.widen(zone.size(), 1)).collect();
    let numbers: std::collections::HashMap<&str, usize> =
        zones.iter().enumerate().map(|(at, zone)| (zone.name(), at)).collect();
    let (mut entries, mut listed) = (vec![], vec![vec![]; zones.len()]);
    for (block, zone) in zones.iter().enumerate() {
        let own = |range: Range| patch(block, range, zone, &axes[block]);
        for side in zone.connections()? {
            let donor = numbers
                .get(side.donor())
                .copied()
                .filter(|&at| side.donor_range().fits(zones[at].size()));
            let far = donor
                .and_then(|at| Some((at, patch(at, side.donor_range(), &zones[at], &axes[at])?)));
            let Some((range, (donor, far))) = own(side.range()).zip(far) else {
                warnings.push(format!(
                    "{} is left out of the map: it does not join two block faces",
                    side.path
                ));
                continue;
            };
            if !side.range().without(listed[block].iter().copied()).is_empty() {
                listed[donor].push(side.donor_range().ascending());
                // The direction that a plane grid lacks goes with the one that its donor lacks.
                let image = axes[block]
                    .zone_axis(directions(&range)[1])
                    .map(|axis| side.join.transform.axis(axis));
                let swap = image != axes[donor].zone_axis(directions(&far)[1]);
                entries.push(Entry {
                    kind: "ONE_TO_ONE".into(),
                    range,
                    donor: Some(far),
                    swap,
                    line: 0,
                });
            }
        }
        for boundary in zone.boundaries()?.iter().chain(&zone.interfaces()?) {
            let Some(range) = boundary.range().and_then(own) else {
                warnings.push(format!(
                    "{} is left out of the map: it is no part of a block's face",
                    boundary.path
                ));
                continue;
            };
            let kind =
                type_of(boundary).filter(|_| boundary.node.label == "BC_t").unwrap_or_else(|| {
                    warnings.push(format!(
                        "a map has no type for {}, so it is listed as user_defined",
                        boundary.path
                    ));
                    "user_defined".into()
                });
            entries.push(Entry { kind, range, donor: None, swap: false, line: 0 });
        }
    }
    Ok(Map { blocks, entries })
}
