//! Confirms the point-to-point connections that a file lists against the coordinates.

use std::collections::{BTreeMap, HashSet};

use super::blocks::{Blocks, Patches};
use crate::case::connection::connection_node;
use crate::grid::{Face, Join, Periodicity, Range, Sheet, Twins, confirm};
use crate::tree::Node;
use crate::{Error, Result};

/// A connection as a file states it, in the zones' own index directions.
pub(super) struct Seam {
    pub name: String,
    pub line: usize,
    pub blocks: [usize; 2],
    pub sides: [(Range, Face); 2],
    /// Whether the first direction along one side is said to be the second along the other.
    /// `None` where the file does not say how the sides lie.
    pub crossed: Option<bool>,
    /// Further children for the node.
    pub extras: Vec<Node>,
}

/// Adds both sides of every seam. `pitch` gives a block's blade pitch in radians, if it has one.
/// With `listed_twice`, a seam that lacks its other side is worth a warning.
pub(super) fn add(
    seams: Vec<Seam>,
    blocks: &Blocks,
    pitch: impl Fn(usize) -> Option<f64>,
    listed_twice: bool,
    patches: &mut Patches,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let joined = confirm_all(&seams, blocks, warnings)?;
    let listed: HashSet<_> =
        seams.iter().zip(&joined).map(|(seam, (join, _))| (seam.blocks[0], join.range)).collect();
    for (seam, (join, motion)) in seams.into_iter().zip(joined) {
        let [own, donor] = seam.blocks;
        let motion = motion.map(|motion| pitch(own).map_or(motion, |pitch| motion.snapped(pitch)));
        let dimensions = [blocks.dimension(own), blocks.physical];
        let node =
            connection_node(&seam.name, &blocks.names[donor], &join, motion.as_ref(), dimensions);
        patches.nodes.push((own, node.with_children(seam.extras)));
        let back = join.reversed();
        if !listed.contains(&(donor, back.range)) {
            if listed_twice {
                warnings.push(format!(
                    "line {}: the patch is not listed from block {}; that side is added",
                    seam.line,
                    donor + 1
                ));
            }
            let (name, motion) =
                (format!("{}_back", seam.name), motion.map(|motion| motion.inverse()));
            patches.nodes.push((
                donor,
                connection_node(&name, &blocks.names[own], &back, motion.as_ref(), dimensions),
            ));
        }
    }
    Ok(())
}

/// Reads each block once, and keeps a face only until its other side has been read.
fn confirm_all(
    seams: &[Seam],
    blocks: &Blocks,
    warnings: &mut Vec<String>,
) -> Result<Vec<(Join, Option<Periodicity>)>> {
    let mut by_block: BTreeMap<usize, Vec<(usize, usize)>> = BTreeMap::new();
    for (index, seam) in seams.iter().enumerate() {
        (0..2).for_each(|side| by_block.entry(seam.blocks[side]).or_default().push((index, side)));
    }
    let mut waiting: BTreeMap<usize, Sheet> = BTreeMap::new();
    let mut joined = BTreeMap::new();
    for (block, sides) in by_block {
        let coordinates = blocks.coordinates(block)?;
        for (index, side) in sides {
            let sheet = coordinates.sheet(seams[index].sides[side].0);
            let Some(other) = waiting.remove(&index) else {
                waiting.insert(index, sheet);
                continue;
            };
            let (own, donor) = if side == 0 { (&sheet, &other) } else { (&other, &sheet) };
            joined.insert(index, confirm_one(&seams[index], own, donor, warnings)?);
        }
    }
    Ok(joined.into_values().collect())
}

fn confirm_one(
    seam: &Seam,
    own: &Sheet,
    donor: &Sheet,
    warnings: &mut Vec<String>,
) -> Result<(Join, Option<Periodicity>)> {
    let stated = Join::between(seam.sides, seam.crossed.unwrap_or(false));
    let mut candidates: Vec<Join> =
        stated.into_iter().chain(Join::orientations(seam.sides)).collect();
    // A range that is laid on itself point for point meets trivially and joins nothing.
    candidates.retain(|join| {
        seam.blocks[0] != seam.blocks[1] || join.range != join.donor || Some(*join) == stated
    });
    let Some(&first) = candidates.first() else {
        let [(own, _), (donor, _)] = seam.sides;
        let problem = format!("the two sides have different numbers of points: {own} and {donor}");
        return Err(Error::invalid(problem, "correct the index limits").at_line(seam.line));
    };
    let Some((join, motion)) = confirm(&candidates, own, donor) else {
        let gap = Twins::new(&first, own, donor).gap(None).1;
        warnings.push(format!(
            "line {}: the two sides meet neither directly nor after a turn or a shift (a gap of {gap:.3e}); the connection is kept as written",
            seam.line
        ));
        return Ok((first, None));
    };
    if Some(join) != stated && seam.crossed.is_some() {
        warnings.push(format!(
            "line {}: the sides meet only in another orientation than the one written; {} is joined to {}",
            seam.line, join.range, join.donor
        ));
    }
    Ok((join, motion))
}
