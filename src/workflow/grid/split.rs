//! Cuts blocks into smaller ones.

use super::Draft;
use crate::case::regrid::{NewBlock, Plan};
use crate::case::solved_at::Kinship;
use crate::case::{selection, zone};
use crate::grid::{Axis, IndexMap, Range};
use crate::{Error, Result};

const MOST_BLOCKS: usize = 100_000;
/// The solver needs this many cells across a block that is not plane.
const LEAST_CELLS: usize = 2;

/// Where to cut. Start from `SplitOptions::default()`. The named planes are cut first.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SplitOptions {
    /// Planes through whole blocks, as in `1:i=33`.
    pub planes: Vec<String>,
    /// The number of blocks to reach, as equal as can be.
    pub blocks: Option<usize>,
    /// The most cells that a block may keep.
    pub most_cells: Option<usize>,
}

fn cells(range: Range) -> usize {
    range.size().iter().map(|count| (count - 1).max(1)).product()
}

fn halves(range: Range, axis: Axis, at: usize) -> [Range; 2] {
    let plane = range.at(axis, at);
    [Range { end: plane.end, ..range }, Range { start: plane.start, ..range }]
}

/// The cut across the longest direction that leaves about `share` of the cells before it. It lies on a
/// line of the coarsest multigrid level that has one near.
fn cut(range: Range, share: f64) -> Option<[Range; 2]> {
    let axis = Axis::ALL.into_iter().rev().max_by_key(|axis| range.size()[axis.index()])?;
    let (start, end) = (range.start[axis.index()], range.end[axis.index()]);
    let wanted = start as f64 + share * (end - start) as f64;
    let places = [(8, 0.06), (4, 0.2), (2, 0.3), (1, 1.0)].into_iter().map(|(step, slack)| {
        let at = (wanted / step as f64).round() as usize * step;
        (at.clamp(start, end), slack * (end - start) as f64)
    });
    let fits = |&(at, slack): &(usize, f64)| {
        at >= start + LEAST_CELLS && at + LEAST_CELLS <= end && (at as f64 - wanted).abs() <= slack
    };
    places.chain([((start + end) / 2, f64::MAX)]).find(fits).map(|(at, _)| halves(range, axis, at))
}

/// `count` boxes of about equal size, or fewer where it is too small.
fn divide(range: Range, count: usize) -> Vec<Range> {
    match cut(range, (count / 2) as f64 / count as f64).filter(|_| count > 1) {
        Some([low, high]) => [divide(low, count / 2), divide(high, count - count / 2)].concat(),
        None => vec![range],
    }
}

fn divide_below(range: Range, most: usize) -> Vec<Range> {
    let parts = divide(range, cells(range).div_ceil(most));
    if parts.len() == 1 {
        parts
    } else {
        parts.into_iter().flat_map(|own| divide_below(own, most)).collect()
    }
}

pub(super) fn split(draft: &mut Draft, options: &SplitOptions) -> Result<()> {
    let zones = zone::flow_zones(&draft.root)?;
    let mut boxes: Vec<(usize, Range)> =
        zones.iter().map(|zone| Range::whole(zone.size())).enumerate().collect();
    for text in &options.planes {
        for plane in selection::planes(text, &zones)? {
            let (d, whole) = (plane.axis.index(), Range::whole(zones[plane.block].size()));
            let at = plane.range.start[d];
            if plane.range != whole.at(plane.axis, at) || at == 0 || at == whole.end[d] {
                return Err(Error::usage(
                    format!("{text:?} is not a whole plane inside a block"),
                    "give one index between the first and the last, as in 1:i=33",
                ));
            }
            let parts = |(block, range): (usize, Range)| match block == plane.block
                && range.start[d] < at
                && at < range.end[d]
            {
                true => halves(range, plane.axis, at).map(|own| (block, own)).into(),
                false => vec![(block, range)],
            };
            boxes = boxes.into_iter().flat_map(parts).collect();
        }
    }
    if let Some(most) = options.most_cells {
        let all: usize = boxes.iter().map(|own| cells(own.1)).sum();
        if most == 0 || all / most > MOST_BLOCKS {
            return Err(Error::usage(
                format!("blocks of {most} cells would be more than {MOST_BLOCKS}"),
                "allow more cells",
            ));
        }
        boxes = boxes
            .into_iter()
            .flat_map(|(block, range)| {
                divide_below(range, most).into_iter().map(move |own| (block, own))
            })
            .collect();
        if boxes.iter().any(|own| cells(own.1) > most) {
            return Err(Error::usage(
                format!("blocks of {most} cells would be less than {LEAST_CELLS} cells thick"),
                "allow more cells",
            ));
        }
    }
    if let Some(wanted) = options.blocks {
        boxes = balanced(&boxes, wanted)?;
    }
    if options.planes.is_empty() && options.blocks.or(options.most_cells).is_none() {
        return Err(Error::usage("no cut is given", "give --at, --blocks or --max-cells"));
    }
    let sizes = || boxes.iter().map(|own| cells(own.1));
    let (least, most) = (sizes().min().unwrap_or(0), sizes().max().unwrap_or(0));
    draft.changes.push(format!(
        "made {} blocks of {}, with {least} to {most} cells each",
        boxes.len(),
        zones.len()
    ));
    let blocks = boxes
        .into_iter()
        .map(|(block, range)| NewBlock::of(block, IndexMap::cropping(range)))
        .collect();
    draft.regrid(&Plan { blocks, ..Plan::default() }, Kinship::SameFlow)
}

fn balanced(boxes: &[(usize, Range)], wanted: usize) -> Result<Vec<(usize, Range)>> {
    let refused = || {
        Error::usage(
            format!("{} blocks cannot be cut into {wanted}", boxes.len()),
            "ask for more blocks than there are, and for fewer than there is room for",
        )
    };
    if !(boxes.len()..=MOST_BLOCKS).contains(&wanted) {
        return Err(refused());
    }
    // Each further cut goes to the box whose parts are still the largest.
    let mut counts = vec![1; boxes.len()];
    let mut loads: std::collections::BinaryHeap<_> =
        boxes.iter().map(|own| cells(own.1)).zip(0usize..).collect();
    for _ in boxes.len()..wanted {
        let Some((_, at)) = loads.pop() else { break };
        counts[at] += 1;
        loads.push((cells(boxes[at].1) / counts[at], at));
    }
    let parts = boxes.iter().zip(counts).flat_map(|(&(block, range), count)| {
        divide(range, count).into_iter().map(move |own| (block, own))
    });
    Some(parts.collect::<Vec<_>>()).filter(|all| all.len() == wanted).ok_or_else(refused)
}
