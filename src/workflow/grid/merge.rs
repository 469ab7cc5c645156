//! Joins blocks that together make a box of indices.

use std::collections::HashMap;
use std::path::PathBuf;

use super::Draft;
use crate::case::regrid::{self, CUT_FROM, NewBlock, Part, Plan};
use crate::case::setup::Setup;
use crate::case::solved_at::Kinship;
use crate::case::{Connection, Zone, zone};
use crate::grid::{Axis, IndexMap, Join, Range, Transform};
use crate::{Error, Result};

/// What to merge. The default undoes a split or, where there was none, merges all blocks that can be.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct MergeOptions {
    /// After undoing a split, go on to merge all blocks that can be.
    pub all: bool,
    /// Other cases to add in place of merging blocks. An exit and an inlet that meet are joined.
    pub cases: Vec<PathBuf>,
}

/// A connection between two blocks that could be one, with its donor.
type Seam<'a> = (usize, Connection<'a>);

fn seams<'a>(zones: &[Zone<'a>], setup: &Setup) -> Result<Vec<Vec<Seam<'a>>>> {
    let numbers: HashMap<&str, usize> =
        zones.iter().enumerate().map(|(at, zone)| (zone.name(), at)).collect();
    let of_block = |(block, zone): (usize, &Zone<'a>)| {
        let is_alike = |donor: usize| {
            let [own, other] = [block, donor].map(|at| &setup.zones[at]);
            donor != block
                && (own.rate(), own.body_force) == (other.rate(), other.body_force)
                && regrid::is_same_content(zone, &zones[donor])
        };
        let sides = zone.connections()?.into_iter().filter(|side| side.periodicity().is_none());
        Ok(sides
            .filter_map(|side| Some((*numbers.get(side.donor())?, side)))
            .filter(|own| is_alike(own.0))
            .collect())
    };
    zones.iter().enumerate().map(of_block).collect()
}

/// The blocks that `is_chosen` seams lead to from the first, laid side by side, if they fill a box.
fn assembled(
    first: usize,
    zones: &[Zone],
    seams: &[Vec<Seam>],
    is_chosen: impl Fn(&Seam) -> bool,
) -> Option<NewBlock> {
    // Far enough from zero that no index falls below it.
    const MIDDLE: usize = 1 << 40;
    let map = |block: usize, origin, transform| IndexMap {
        origin,
        transform,
        ..IndexMap::cropping(Range::whole(zones[block].size()))
    };
    let (mut parts, mut looked) =
        (vec![Part { block: first, map: map(first, [MIDDLE; 3], Transform::IDENTITY) }], 0);
    while let Some(Part { block, map: own }) = parts.get(looked).cloned() {
        for (donor, side) in seams[block].iter().filter(|seam| is_chosen(seam)) {
            let transform = side.join.transform.inverse().then(own.transform);
            let meeting =
                Join { range: side.join.donor, donor: own.range(side.join.range)?, transform };
            let placed = map(*donor, meeting.donor_point([0; 3]), transform);
            match parts.iter().find(|part| part.block == *donor) {
                Some(known) => (known.map == placed).then_some(())?,
                None => parts.push(Part { block: *donor, map: placed }),
            }
        }
        looked += 1;
    }
    let boxes: Vec<Range> = parts
        .iter()
        .map(|part| Some(part.map.range(part.map.from)?.ascending()))
        .collect::<Option<_>>()?;
    let whole = boxes.iter().copied().reduce(Range::around_both)?;
    parts.iter_mut().for_each(|part| {
        part.map.origin = std::array::from_fn(|d| part.map.origin[d] - whole.start[d])
    });
    let cells = |range: &Range| {
        range.size().iter().map(|&count| (count as u128 - 1).max(1)).product::<u128>()
    };
    let is_box = cells(&whole) == boxes.iter().map(cells).sum() && whole.without(boxes).is_empty();
    is_box.then_some(NewBlock { parts, copy: 0, placement: None })
}

/// Merges each block that is still alone with those that `gather` finds. Says whether any was.
fn merge_once(
    draft: &mut Draft,
    gather: impl Fn(usize, &[Zone], &[Vec<Seam>], &[bool]) -> Option<NewBlock>,
) -> Result<bool> {
    let zones = zone::flow_zones(&draft.root)?;
    let (seams, mut taken, mut blocks) =
        (seams(&zones, &Setup::read(&draft.root)?)?, vec![false; zones.len()], vec![]);
    for (block, zone) in zones.iter().enumerate() {
        if !taken[block] {
            let found = gather(block, &zones, &seams, &taken)
                .filter(|own| own.parts.iter().all(|part| !taken[part.block]));
            let new = found.unwrap_or_else(|| NewBlock::whole(block, zone));
            new.parts.iter().for_each(|part| taken[part.block] = true);
            blocks.push(new);
        }
    }
    if blocks.len() == zones.len() {
        return Ok(false);
    }
    draft.regrid(&Plan { blocks, ..Plan::default() }, Kinship::SameFlow).map(|()| true)
}

pub(super) fn merge(draft: &mut Draft, options: &MergeOptions) -> Result<()> {
    let before = zone::flow_zones(&draft.root)?.len();
    let was_split = merge_once(draft, |block, zones, seams, _| {
        assembled(block, zones, seams, |seam| seam.1.node.get(CUT_FROM).is_some())
    })?;
    // A direction at a time, since a lattice of blocks then never ends as a pinwheel.
    let mut is_done = was_split && !options.all;
    while !std::mem::replace(&mut is_done, true) {
        for axis in Axis::ALL {
            let pair = |block: usize, zones: &[Zone], seams: &[Vec<Seam>], taken: &[bool]| {
                let is_whole = |side: &Connection| {
                    side.range().face(zones[block].size()).is_some_and(|face| {
                        face.axis == axis && face.range(zones[block].size()) == side.range()
                    })
                };
                let mut open =
                    seams[block].iter().filter(|(donor, side)| !taken[*donor] && is_whole(side));
                open.find_map(|one| assembled(block, zones, seams, |seam| std::ptr::eq(seam, one)))
            };
            while merge_once(draft, pair)? {
                is_done = false;
            }
        }
    }
    let after = zone::flow_zones(&draft.root)?.len();
    if after == before {
        let cure = "run `mda-cgns connect` if the grid has no connections yet; blocks merge only where they share a whole face";
        return Err(Error::invalid("no two blocks can be merged", cure));
    }
    draft.changes.push(match was_split && !options.all {
        true => format!(
            "undid the split, which makes {after} of the {before} blocks; --all merges further"
        ),
        false => format!("made {after} of the {before} blocks"),
    });
    Ok(())
}
