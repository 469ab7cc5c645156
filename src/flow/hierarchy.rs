//! The multigrid levels of a problem, and the pieces that its blocks are cut into.
//!
//! A coarser level keeps every second grid line and every line on which a patch ends, so that any
//! block size can be coarsened.

use std::collections::BTreeSet;

use super::problem::{Block, Patch, PatchKind};
use crate::grid::{Axis, Join, Range};

/// For each block and direction, the vertices of a finer grid that a level keeps.
pub(super) type Lines = Vec<[Vec<usize>; 3]>;

/// The blocks of one level.
pub(super) struct Topology {
    pub blocks: Vec<Block>,
    /// Among the vertices of the finest level.
    pub lines: Lines,
}

/// A box of one block's finest vertices, and the rank that holds it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Share {
    pub block: usize,
    pub range: Range,
    pub rank: usize,
}

/// Up to `most` levels, finest first. It ends where coarsening no longer pays.
pub(super) fn levels(blocks: &[Block], most: usize) -> Vec<Topology> {
    let all = blocks.iter().map(|block| block.size.map(|count| (0..count).collect())).collect();
    let mut levels = vec![Topology { blocks: blocks.to_vec(), lines: all }];
    while levels.len() < most {
        let fine = &levels[levels.len() - 1];
        let coarse = fine.coarsened();
        if 2 * coarse.cells() > fine.cells() {
            break;
        }
        levels.push(coarse);
    }
    levels
}

impl Topology {
    pub(super) fn cells(&self) -> usize {
        self.blocks
            .iter()
            .map(|block| block.size.iter().map(|count| count - 1).product::<usize>())
            .sum()
    }

    /// A box of the finest level's vertices in this level's numbers.
    pub(super) fn own_range(&self, block: usize, finest: Range) -> Range {
        renumbered(&self.lines[block], finest)
    }

    /// Whether it has exactly every `step`th line in each direction that has more than one cell.
    pub(super) fn is_regular(&self, step: usize) -> bool {
        self.lines.iter().flatten().all(|lines| {
            lines[..] == [0, 1] || lines.iter().enumerate().all(|(at, &line)| line == at * step)
        })
    }

    fn coarsened(&self) -> Self {
        let kept: Lines = self
            .patch_limits()
            .into_iter()
            .map(|limits| limits.map(|limits| thinned(&limits)))
            .collect();
        let block = |(block, own): (&Block, &[Vec<usize>; 3])| {
            let patch = |patch: &Patch| {
                let mut kind = patch.kind.clone();
                if let PatchKind::Join { donor, join, .. } = &mut kind {
                    *join = Join {
                        range: renumbered(own, join.range),
                        donor: renumbered(&kept[*donor], join.donor),
                        ..*join
                    };
                }
                Patch { range: renumbered(own, patch.range), kind, ..patch.clone() }
            };
            Block {
                size: own.each_ref().map(Vec::len),
                patches: block.patches.iter().map(patch).collect(),
                killed: block.killed.iter().map(|&range| renumbered(own, range)).collect(),
                ..*block
            }
        };
        let finest = |(own, lines): (&[Vec<usize>; 3], &[Vec<usize>; 3])| {
            [0, 1, 2].map(|d| own[d].iter().map(|&at| lines[d][at]).collect())
        };
        Self {
            blocks: self.blocks.iter().zip(&kept).map(block).collect(),
            lines: kept.iter().zip(&self.lines).map(finest).collect(),
        }
    }

    /// The lines on which a patch ends, and their images through the joins.
    fn patch_limits(&self) -> Vec<[BTreeSet<usize>; 3]> {
        let mut limits = vec![<[BTreeSet<usize>; 3]>::default(); self.blocks.len()];
        let mut pending = vec![];
        for (number, block) in self.blocks.iter().enumerate() {
            let ranges = block
                .patches
                .iter()
                .map(|patch| patch.range)
                .chain(block.killed.iter().copied())
                .chain([Range::whole(block.size)]);
            pending.extend(
                ranges
                    .flat_map(|range| {
                        Axis::ALL.map(|axis| {
                            [range.start, range.end].map(|at| (number, axis, at[axis.index()]))
                        })
                    })
                    .flatten(),
            );
        }
        while let Some((block, axis, line)) = pending.pop() {
            if !limits[block][axis.index()].insert(line) {
                continue;
            }
            for patch in &self.blocks[block].patches {
                let PatchKind::Join { donor, join, .. } = &patch.kind else { continue };
                if (patch.range.start[axis.index()]..=patch.range.end[axis.index()]).contains(&line)
                {
                    let image = join.transform.axis(axis);
                    pending.push((
                        *donor,
                        image,
                        join.donor_point(patch.range.at(axis, line).start)[image.index()],
                    ));
                }
            }
        }
        limits
    }
}

fn renumbered(lines: &[Vec<usize>; 3], range: Range) -> Range {
    let corner =
        |at: [usize; 3]| std::array::from_fn(|d| lines[d].partition_point(|&line| line < at[d]));
    Range { start: corner(range.start), end: corner(range.end) }
}

/// Pairs the cells between limits from both ends, so that a reversed join gets the same lines.
fn thinned(limits: &BTreeSet<usize>) -> Vec<usize> {
    let mut kept = limits.clone();
    for (&low, &high) in limits.iter().zip(limits.iter().skip(1)) {
        kept.extend((0..=(high - low) / 2).step_by(2).flat_map(|step| [low + step, high - step]));
    }
    kept.into_iter().collect()
}

/// Cuts the blocks along lines of the coarsest level into nearly equal loads for `ranks`.
pub(super) fn shares(coarsest: &Topology, ranks: usize) -> Vec<Share> {
    let whole = |(block, lines): (usize, &[Vec<usize>; 3])| Share {
        block,
        range: Range { start: [0; 3], end: lines.each_ref().map(|lines| lines[lines.len() - 1]) },
        rank: 0,
    };
    let mut shares = vec![];
    bisect(
        coarsest.lines.iter().enumerate().map(whole).collect(),
        0..ranks,
        &coarsest.lines,
        &mut shares,
    );
    shares.sort_by_key(|share| (share.block, share.range.start));
    shares
}

fn load(share: &Share) -> usize {
    share.range.size().iter().map(|count| count - 1).product()
}

/// Gives the first half of the ranks its part of the cells, cutting at most one box.
fn bisect(
    mut boxes: Vec<Share>,
    ranks: std::ops::Range<usize>,
    lines: &Lines,
    shares: &mut Vec<Share>,
) {
    if ranks.len() == 1 {
        return shares.extend(boxes.into_iter().map(|share| Share { rank: ranks.start, ..share }));
    }
    let middle = ranks.start + ranks.len() / 2;
    let mut room = boxes.iter().map(load).sum::<usize>() * (middle - ranks.start) / ranks.len();
    boxes.sort_by_key(|share| std::cmp::Reverse(load(share)));
    let (mut first, mut second): (Vec<Share>, Vec<Share>) = (vec![], vec![]);
    for share in boxes {
        let fits = load(&share) <= room;
        room -= if fits { load(&share) } else { 0 };
        if fits { &mut first } else { &mut second }.push(share);
    }
    if let Some([low, high]) =
        second.first().and_then(|&share| cut(share, room, &lines[share.block]))
    {
        first.push(low);
        second[0] = high;
    }
    bisect(first, ranks.start..middle, lines, shares);
    bisect(second, middle..ranks.end, lines, shares);
}

/// Cuts so that the first part has about `cells`. Short rows vectorise badly, so the longest
/// direction is cut only where it is twice the next, or shares the cells much better.
fn cut(share: Share, cells: usize, lines: &[Vec<usize>; 3]) -> Option<[Share; 2]> {
    let (size, mut by_length) = (share.range.size(), [0, 1, 2]);
    by_length.sort_by_key(|&d| std::cmp::Reverse(size[d]));
    let [longest, next, _] = by_length;
    let handicap = if size[longest] < 2 * size[next] { cells / 25 } else { 0 };
    let best = |(d, handicap): (usize, usize)| {
        let (start, end) = (share.range.start[d], share.range.end[d]);
        let miss = |line: usize| ((line - start) * (load(&share) / (end - start))).abs_diff(cells);
        let inside = lines[d].iter().filter(|line| (start..end).contains(line));
        inside.map(|&line| (miss(line) + handicap, d, line)).min()
    };
    let (_, d, line) = [(longest, handicap), (next, cells / 25 - handicap)]
        .into_iter()
        .filter_map(best)
        .min()
        .filter(|&(_, d, line)| line > share.range.start[d])?;
    let mut parts = [share; 2];
    (parts[0].range.end[d], parts[1].range.start[d]) = (line, line);
    Some(parts)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn odd_stretches_are_thinned_alike_from_both_ends() {
        assert_eq!(thinned(&[0, 8].into()), [0, 2, 4, 6, 8]);
        assert_eq!(thinned(&[0, 6, 7, 12].into()), [0, 2, 4, 6, 7, 9, 10, 12]);
        assert_eq!(thinned(&[0, 7].into()), [0, 2, 5, 7]);
    }

    #[test]
    fn a_rotor_is_shared_evenly() {
        let block = |size| Block {
            size,
            flat: None,
            rate: 0.0,
            passages: 1.0,
            patches: vec![],
            killed: vec![],
        };
        let levels = levels(&[block([125, 53, 45]), block([65, 9, 9])], 3);
        for ranks in [2, 3, 4, 7] {
            let shares = shares(&levels[2], ranks);
            let loads = (0..ranks).map(|rank| {
                shares.iter().filter(|share| share.rank == rank).map(load).sum::<usize>()
            });
            assert_eq!(loads.clone().sum::<usize>(), levels[0].cells());
            assert!(loads.max().unwrap() * ranks < levels[0].cells() * 112 / 100);
        }
    }
}
