//! The patches of the solver's blocks.

use std::collections::HashMap;
use std::f64::consts::TAU;

use super::conditions::Terms;
use crate::Result;
use crate::case::Zone;
use crate::case::setup::{self, BoundarySetup};
use crate::flow::problem::{Block, Condition, Patch, PatchKind, Pitch};
use crate::grid::{Face, Join, MachineAxis, Point, Range};

/// One side of a part of a mixing plane, before the planes are known.
struct Mixer {
    block: usize,
    patch: usize,
    path: String,
    donor: usize,
    /// The least and the greatest x and r of its points.
    bounds: [Point; 2],
}

impl Mixer {
    /// The distance between two parts, as a share of the larger one's size.
    fn gap(&self, other: &Self) -> f64 {
        let apart = (self.bounds[0] - other.bounds[1])
            .sup(&(other.bounds[0] - self.bounds[1]))
            .sup(&Point::zeros());
        apart.norm()
            / (self.bounds[1] - self.bounds[0])
                .norm()
                .max((other.bounds[1] - other.bounds[0]).norm())
    }
}

struct Collector<'a> {
    blocks: &'a mut [Block],
    zones: &'a [Zone<'a>],
    terms: &'a Terms<'a>,
    conditions: Vec<Condition>,
    names: Vec<Vec<String>>,
    mixers: Vec<Mixer>,
    lacking: &'a mut Vec<String>,
}

/// Gives the blocks their patches. Returns the conditions, and each patch's node name.
pub(super) fn add<'a>(
    blocks: &'a mut [Block],
    zones: &'a [Zone],
    terms: &'a Terms,
    lacking: &'a mut Vec<String>,
) -> Result<(Vec<Condition>, Vec<Vec<String>>)> {
    let numbers: HashMap<&str, usize> =
        zones.iter().enumerate().map(|(number, zone)| (zone.name(), number)).collect();
    let mut all = Collector {
        names: vec![vec![]; blocks.len()],
        blocks,
        zones,
        terms,
        conditions: vec![],
        mixers: vec![],
        lacking,
    };
    for (number, zone) in zones.iter().enumerate() {
        // The set-up has told of a damaged one.
        for side in zone.connections().unwrap_or_default() {
            let donor = numbers
                .get(side.donor())
                .copied()
                .filter(|&donor| side.donor_range().face(zones[donor].size()).is_some());
            let (Some(donor), Some(face)) = (donor, side.range().face(zone.size())) else {
                all.lacking.push(format!(
                    "{}: a connection that does not join two block faces",
                    side.path
                ));
                continue;
            };
            let join = Join {
                range: all.deep(number, side.range()),
                donor: all.deep(donor, side.donor_range()),
                ..side.join
            };
            let motion = side
                .periodicity()
                .map(|motion| terms.motion(&motion).snapped(TAU / all.blocks[number].passages));
            if all.blocks[number].rate != all.blocks[donor].rate {
                all.lacking.push(format!(
                    "{}: a connection between blocks of different RPM; use a mixing plane",
                    side.path
                ));
            }
            all.push(
                number,
                side.name(),
                Patch {
                    range: join.range,
                    face,
                    kind: PatchKind::Join { donor, join, motion },
                    profile: None,
                },
            );
        }
        for boundary in &terms.setup.zones[number].boundaries {
            let list =
                if boundary.condition.is_interface() { "ZoneGridConnectivity" } else { "ZoneBC" };
            let path = format!("{}/{list}/{}", zone.path(), boundary.name);
            if let Some(problem) = all.add_boundary(number, boundary, &path)? {
                all.lacking.push(format!("{path}: {problem}"));
            }
        }
        all.close_killed(number);
    }
    all.pair_mixers();
    Ok((all.conditions, all.names))
}

/// For each block, its row's pitch: round the axis, or the one shift of its periodic joins.
pub(super) fn pitches(
    zones: &[Zone],
    setup: &setup::Setup,
    axis: &MachineAxis,
) -> Vec<Option<Pitch>> {
    let mut pitches = vec![None; zones.len()];
    for row in setup::rows_of(&setup.zones) {
        let motions = |&block: &usize| {
            let abutting =
                setup.zones[block].boundaries.iter().filter_map(|own| match own.condition {
                    setup::Condition::Abutting { motion, .. } => motion,
                    _ => None,
                });
            zones[block]
                .connections()
                .unwrap_or_default()
                .into_iter()
                .filter_map(|own| own.periodicity())
                .chain(abutting)
        };
        let shifts: Vec<Point> = row
            .iter()
            .flat_map(motions)
            .filter(|own| own.angles == [0.0; 3])
            .map(|own| axis.onto_machine(own.translation.into()))
            .collect();
        let is_only = |first: &&Point| {
            shifts.iter().all(|own| own.cross(first).norm() < 1e-3 * first.norm_squared())
        };
        let own = &setup.zones[row[0]];
        let is_annular = shifts.is_empty()
            && zones[row[0]].dimension == 3
            && (own.passages() > 1.0 || own.rate() != 0.0);
        let pitch = shifts
            .first()
            .filter(is_only)
            .map(|&step| Pitch::Linear(step))
            .or(is_annular.then_some(Pitch::Annular(own.passages())));
        row.iter().for_each(|&block| pitches[block] = pitch.filter(|_| !own.is_axisymmetric));
    }
    pitches
}

impl Collector<'_> {
    /// A zone's range in its block, which has a depth even if the zone has none.
    fn deep(&self, block: usize, mut range: Range) -> Range {
        range.end[2] += usize::from(self.zones[block].dimension < 3);
        range
    }

    fn push(&mut self, block: usize, name: &str, patch: Patch) {
        self.blocks[block].patches.push(patch);
        self.names[block].push(name.to_owned());
    }

    fn number(&mut self, condition: Condition) -> PatchKind {
        let known = self.conditions.iter().position(|known| *known == condition);
        PatchKind::Boundary(known.unwrap_or_else(|| {
            self.conditions.push(condition);
            self.conditions.len() - 1
        }))
    }

    /// It gives the reason why the solver cannot take the boundary, unless the set-up has.
    fn add_boundary(
        &mut self,
        block: usize,
        boundary: &BoundarySetup,
        path: &str,
    ) -> Result<Option<&'static str>> {
        let (zone, Some(own)) = (&self.zones[block], boundary.range) else { return Ok(None) };
        let range = self.deep(block, own);
        let face = match (&boundary.condition, boundary.face) {
            (setup::Condition::Other, _) => return Ok(None),
            (setup::Condition::Killed(cells), _) => {
                let cells = self.deep(block, *cells);
                self.blocks[block].killed.push(cells);
                return Ok(None);
            }
            (_, None) => return Ok(Some("a boundary that is no surface")),
            (_, Some(face)) => face,
        };
        if let setup::Condition::MixingPlane { donor } = boundary.condition {
            let points = zone.points_in(own)?.into_iter().map(|point| self.terms.axis.place(point));
            let meridional = points.map(|point| [Point::new(point.x, point.yz().norm(), 0.0); 2]);
            let bounds = meridional
                .reduce(|[low, high], [a, b]| [low.inf(&a), high.sup(&b)])
                .unwrap_or_default();
            self.mixers.push(Mixer {
                block,
                patch: self.blocks[block].patches.len(),
                path: path.into(),
                donor,
                bounds,
            });
        }
        if let setup::Condition::Abutting { donor, .. } = boundary.condition {
            let [own, other] =
                [block, donor].map(|at| (self.blocks[at].rate, self.blocks[at].passages));
            if own != other {
                return Ok(Some(
                    "a join between blocks of different speeds or pitches, which slides; make it a mixing plane",
                ));
            }
        }
        let has_no_pitch =
            self.terms.pitches[block].is_none() && !self.terms.setup.is_axisymmetric();
        if boundary.condition.is_non_reflecting() && has_no_pitch {
            return Ok(Some(
                "a non-reflecting boundary of a row without one pitch; give --set non_reflecting=no",
            ));
        }
        let is_span = self.blocks[block].flat == Some(face.axis)
            && boundary.condition != setup::Condition::SlipWall;
        let condition = if is_span { &setup::Condition::Symmetry } else { &boundary.condition };
        if let Some(problem) = self.terms.objection(condition, zone, own, face)? {
            return Ok(Some(problem));
        }
        let (condition, profile) = self.terms.condition(condition, block, own, range);
        let kind = self.number(condition);
        self.push(block, &boundary.name, Patch { range, face, kind, profile });
        Ok(None)
    }

    /// A boundary inside a block must have killed cells behind it, and flow must not meet killed cells without one.
    fn close_killed(&mut self, number: usize) {
        let block = self.blocks[number].clone();
        let is_killed_behind = |range: Range, face: Face| {
            let (mut cells, d) = (range, face.axis.index());
            if face.high {
                cells.end[d] += 1
            } else {
                cells.start[d] = cells.start[d].saturating_sub(1)
            }
            cells.without(block.killed.iter().copied()).is_empty()
        };
        for (patch, name) in block
            .patches
            .iter()
            .zip(self.names[number].clone())
            .filter(|(patch, _)| patch.range.face(block.size).is_none())
        {
            if !is_killed_behind(patch.range, patch.face) {
                self.lacking.push(format!(
                    "{name} of block {}: a boundary inside a block, without KILL behind it",
                    number + 1
                ));
            }
        }
        let hollows = block.killed.iter().flat_map(|killed| {
            Face::all(block.size).map(move |face| {
                let d = face.axis.index();
                (
                    killed.at(face.axis, if face.high { killed.start[d] } else { killed.end[d] }),
                    face,
                )
            })
        });
        let outer = Face::all(block.size)
            .map(|face| (face.range(block.size), face))
            .filter(|_| !block.killed.is_empty());
        for (range, face) in hollows
            .filter(|(range, _)| range.face(block.size).is_none())
            .chain(outer)
            .filter(|(_, face)| Some(face.axis) != block.flat)
        {
            let covered =
                block.patches.iter().filter(|patch| patch.face == face).map(|patch| patch.range);
            let facing_flow = |killed: &Range| {
                if face.high {
                    killed.start[face.axis.index()] < range.start[face.axis.index()]
                } else {
                    killed.end[face.axis.index()] > range.start[face.axis.index()]
                }
            };
            for open in
                range.without(covered.chain(block.killed.iter().copied().filter(facing_flow)))
            {
                self.lacking.push(format!("block {}, {open}: flow with no boundary", number + 1));
            }
        }
    }

    /// Parts that face each other, directly or through others, are one plane with two sides. A part
    /// faces the nearest of its donor's, and those of its donor's row that it touches.
    fn pair_mixers(&mut self) {
        let mixers = std::mem::take(&mut self.mixers);
        let row = |block: usize| self.terms.setup.zones[block].row;
        let names = |a: &Mixer, b: &Mixer| {
            let of_donor =
                mixers.iter().filter(|other| other.block == a.donor && !std::ptr::eq(*other, a));
            let nearest = of_donor.min_by(|one, other| a.gap(one).total_cmp(&a.gap(other)));
            let touches =
                row(b.block) == row(a.donor) && row(a.block) != row(b.block) && a.gap(b) < 0.02;
            touches || nearest.is_some_and(|own| std::ptr::eq(own, b))
        };
        let (mut sides, mut planes) = (vec![None; mixers.len()], 0);
        for first in 0..mixers.len() {
            let mut pending = if sides[first].is_none() { vec![(first, 0)] } else { continue };
            while let Some((at, side)) = pending.pop() {
                sides[at] = Some((planes, side));
                let facing = (0..mixers.len()).filter(|&other| {
                    sides[other].is_none()
                        && (names(&mixers[at], &mixers[other])
                            || names(&mixers[other], &mixers[at]))
                });
                pending.extend(facing.map(|other| (other, 1 - side)));
            }
            if !sides.contains(&Some((planes, 1))) {
                self.lacking.push(format!(
                    "{}: a mixing plane that the other side does not list",
                    mixers[first].path
                ));
            }
            planes += 1;
        }
        for (mixer, (plane, side)) in mixers.iter().zip(sides.into_iter().flatten()) {
            let non_reflecting = self.terms.non_reflecting(
                mixer.block,
                self.terms.setup.numerics.get(setup::Numeric::NonReflectingMixingPlanes) != 0.0,
            );
            self.blocks[mixer.block].patches[mixer.patch].kind =
                self.number(Condition::Mixing { plane, side, non_reflecting });
        }
    }
}
