//! The point-to-point connections of the new blocks: the old ones, and those along new cuts.

use std::collections::HashMap;

use super::rectangles::fuse;
use super::{Part, Work, mapped};
use crate::case::connection::{connection_node, in_grid_units};
use crate::case::nodes::descriptor;
use crate::case::{Connection, Zone, damaged};
use crate::grid::{Face, Join, Periodicity, Pitch, Point, Range, Transform};
use crate::tree::Node;
use crate::{Error, Result};

/// The descriptor of a connection along a cut, with the name of the block that was cut.
pub(crate) const CUT_FROM: &str = "CutFrom";

/// How a block's row is copied.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Repeat {
    pub copies: usize,
    /// From one copy to the next.
    pub pitch: Pitch,
    /// Whether the copies fill the annulus.
    pub is_closed: bool,
}

impl Repeat {
    /// For a periodic side in one copy: the copy that it meets, and the motion to there.
    pub(super) fn across(
        &self,
        copy: usize,
        motion: Option<Periodicity>,
    ) -> (usize, Option<Periodicity>) {
        let Some(pitches) = motion.and_then(|own| self.pitch.count(&own)) else {
            return (copy, motion);
        };
        // The side lies where its donor would in the copy that is so many pitches back.
        let wanted = copy as isize - pitches;
        let found = wanted.rem_euclid(self.copies as isize);
        (
            found as usize,
            (found != wanted && !self.is_closed).then(|| self.pitch.times(found - wanted)),
        )
    }
}

/// One side of a new connection.
struct Side {
    name: String,
    notes: Vec<Node>,
    donor: usize,
    join: Join,
    motion: Option<Periodicity>,
}

/// The name that a block had before it was split, if it was.
pub(super) fn name_before_cut(zone: &Zone) -> Option<String> {
    zone.patch_nodes().find_map(|(_, node)| node.get(CUT_FROM)?.text().ok())
}

impl Work<'_> {
    /// For each new block its connections, and the parts of its faces whose neighbours are gone.
    pub(super) fn joins(&self) -> Result<Vec<(Vec<Node>, Vec<Range>)>> {
        let count = self.sizes.len();
        let (mut sides, mut open): (Vec<Vec<Side>>, _) =
            ((0..count).map(|_| vec![]).collect(), vec![vec![]; count]);
        let numbers: HashMap<&str, usize> =
            self.zones.iter().enumerate().map(|(at, zone)| (zone.name(), at)).collect();
        for (old, zone) in self.zones.iter().enumerate().filter(|_| !self.is_flattened()) {
            for side in zone.connections()? {
                let donor = numbers
                    .get(side.donor())
                    .copied()
                    .filter(|&own| side.join.donor.fits(self.zones[own].size));
                let donor = donor.ok_or_else(|| {
                    damaged(
                        &side.path,
                        "its other side is in no block; `mda-cgns check` gives the cure",
                    )
                })?;
                for &(block, part) in &self.heirs[old] {
                    let (found, left) = self.follow(&side, block, part, donor)?;
                    sides[block].extend(found);
                    open[block].extend(left);
                }
            }
            self.add_cuts(old, &mut sides)?;
        }
        let merges = self.plan.blocks.iter().any(|block| block.parts.len() > 1);
        let nodes = |(block, sides): (usize, Vec<Side>)| {
            let sides = if merges { fused(block, sides) } else { sides };
            sides.into_iter().map(|side| self.node(block, side)).collect()
        };
        Ok(sides.into_iter().enumerate().map(nodes).zip(open).collect())
    }

    /// The sides that an old one becomes in a part, and what of it meets no new block.
    fn follow(
        &self,
        side: &Connection,
        block: usize,
        part: &Part,
        donor: usize,
    ) -> Result<(Vec<Side>, Vec<Range>)> {
        let (zone, new) = (&self.zones[part.block], &self.plan.blocks[block]);
        let Some(own) = side.join.range.overlap(part.map.from) else { return Ok((vec![], vec![])) };
        let (copy, motion) = match self.plan.repeats.get(part.block) {
            Some(repeat) => repeat.across(new.copy, side.periodicity),
            None => (0, side.periodicity),
        };
        let (across, back) = (side.join.part(own), side.join.reversed());
        let (mut found, mut met) = (vec![], vec![]);
        for &(other, far) in
            self.heirs[donor].iter().filter(|own| self.plan.blocks[own.0].copy == copy)
        {
            let Some(shared) = across.donor.ascending().overlap(far.map.from) else { continue };
            let old = back.part(shared).reversed();
            met.push(old.range);
            let join = Join {
                range: mapped(part, old.range, zone, &side.path)?,
                donor: mapped(far, old.donor, &self.zones[donor], &side.path)?,
                transform: part.map.transform.inverse().then(old.transform).then(far.map.transform),
            };
            if !join.is_consistent() {
                let problem = "its two sides would have different numbers of points";
                return Err(
                    Error::invalid(problem, "change the grid along all directions").at(&side.path)
                );
            }
            // Between merged parts it is no longer a face.
            if other != block || join.range.face(self.sizes[block]).is_some() {
                let is_note = |own: &&Node| {
                    own.name == CUT_FROM
                        || ["UserDefinedData_t", "Ordinal_t"].contains(&&*own.label)
                };
                found.push(Side {
                    name: side.name().into(),
                    notes: side.node.children.iter().filter(is_note).cloned().collect(),
                    donor: other,
                    join: join.ascending(),
                    motion: motion
                        .map(|own| new.placement.map_or(own, |placement| placement.motion(&own))),
                });
            }
        }
        let left = own
            .without(met)
            .into_iter()
            .map(|range| Ok(mapped(part, range, zone, &side.path)?.ascending()));
        Ok((found, left.collect::<Result<_>>()?))
    }

    /// Joins the parts of an old block that touch, except where a wall stands between them.
    fn add_cuts(&self, old: usize, sides: &mut [Vec<Side>]) -> Result<()> {
        let (zone, heirs) = (&self.zones[old], &self.heirs[old]);
        let walls: Vec<Range> = zone
            .covered()?
            .into_iter()
            .map(|own| own.1)
            .filter(|own| own.face(zone.size).is_none())
            .collect();
        let note = descriptor(CUT_FROM, &name_before_cut(zone).unwrap_or(zone.name().into()));
        for &(block, part) in heirs {
            for face in Face::all(zone.size) {
                let (from, d) = (part.map.from, face.axis.index());
                let plane = from.at(face.axis, if face.high { from.end[d] } else { from.start[d] });
                let is_beyond = |far: &Part| {
                    plane.start[d]
                        == if face.high { far.map.from.start[d] } else { far.map.from.end[d] }
                };
                for &(other, far) in heirs.iter().filter(|own| own.0 != block && is_beyond(own.1)) {
                    let walls = walls.iter().copied().filter(|own| own.is_flat(face.axis));
                    for range in plane
                        .overlap(far.map.from)
                        .into_iter()
                        .flat_map(|own| own.without(walls.clone()))
                    {
                        let [range, donor] =
                            [part, far].map(|own| mapped(own, range, zone, &zone.path()));
                        let join =
                            Join { range: range?, donor: donor?, transform: Transform::IDENTITY };
                        let name = format!("Cut_{:04}", other + 1);
                        sides[block].push(Side {
                            name,
                            notes: vec![note.clone()],
                            donor: other,
                            join,
                            motion: None,
                        });
                    }
                }
            }
        }
        Ok(())
    }

    fn node(&self, block: usize, side: Side) -> Node {
        let zone = &self.zones[self.plan.blocks[block].parts[0].block];
        let dimensions = [self.dimension, zone.physical_dimension()];
        let node = connection_node(
            &side.name,
            &self.names[side.donor],
            &side.join,
            side.motion.as_ref(),
            dimensions,
        );
        in_grid_units(zone, node).with_children(side.notes)
    }
}

fn fused(block: usize, sides: Vec<Side>) -> Vec<Side> {
    let is_near = |a: &Periodicity, b: &Periodicity| {
        let apart = |a: [f64; 3], b: [f64; 3]| {
            (Point::from(a) - Point::from(b)).norm() > 1e-5 * Point::from(a).norm()
        };
        !(apart(a.angles, b.angles)
            || apart(a.translation, b.translation)
            || apart(a.centre, b.centre))
    };
    let belong = |a: &Side, b: &Side| {
        let map = |own: &Side| {
            (own.donor, own.join.transform, own.join.image([0; 3]), own.motion.is_some())
        };
        map(a) == map(b) && a.motion.zip(b.motion).is_none_or(|(a, b)| is_near(&a, &b))
    };
    // The two halves of a face that is folded onto itself stay two.
    let is_allowed = |side: &Side, whole: Range| {
        side.donor != block || whole.overlap(side.join.part(whole).donor.ascending()).is_none()
    };
    let sets = fuse(sides, |side| side.join.range, belong, is_allowed).into_iter();
    sets.filter_map(|(whole, set)| {
        set.into_iter().next().map(|first| Side { join: first.join.part(whole), ..first })
    })
    .collect()
}
