//! The blocks of one passage, and how the cells are shared among them.
//!
//! Outside the blades the grid is one H grid, whose columns run across the pitch, with a hole for each
//! blade and its O grid. The corners of a hole lie where the neighbours' edges are nearest. The columns
//! then cross the passage squarely at any stagger, and the periodic points still match.

use rayon::prelude::*;

use super::cap::Cap;
use super::outline::Outline;
use super::seams::{Loop, Seam};
use crate::Result;
use crate::mesher::plane::{Flat, Line};
use crate::mesher::{MULTIGRID, whole_cells};

/// The cells on a side of a blade, before its own are known.
pub(in crate::mesher) const SAMPLED: [usize; 2] = [72; 2];
/// The sheets of each blade: its O grid, the lane to the next blade, and those before and behind it.
pub(super) const SHEETS: usize = 4;
pub(super) const SKIN: usize = 0;
pub(super) const LANE: usize = 1;
pub(super) const NOSE: usize = 2;
pub(super) const TAIL: usize = 3;
/// The shares of the way from a blade's edges to the places beside its neighbours' that the corners are tried at.
const REACHES: [f64; 3] = [0.65, 0.35, 0.0];
/// The sine of an angle at which no other share is tried.
const SQUARE_ENOUGH: f64 = 0.5;
/// The least share of a side that borders a lane.
const LEAST_COVERED: f64 = 0.3;

/// The cells round one blade. Each pair is for the sides of higher and of lower theta.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::mesher) struct Hole {
    /// From the leading edge to the lanes.
    pub nose: [usize; 2],
    /// Along the lanes.
    pub covered: usize,
    /// From there to the trailing edge.
    pub tail: [usize; 2],
    /// The columns by which a splitter's hole ends before the main blade's.
    pub short: usize,
}

impl Hole {
    pub fn sides(self) -> [usize; 2] {
        [0, 1].map(|side| self.nose[side] + self.covered + self.tail[side])
    }

    /// For sides that have their corners at these shares of their cells. `uneven` is the most by
    /// which their cells may differ.
    fn nearest(around: usize, corners: [[f64; 2]; 2], lengths: [f64; 2], uneven: usize) -> Self {
        let steps = |most: usize| (MULTIGRID..=most).step_by(MULTIGRID);
        let mut best = (
            f64::MAX,
            Self {
                nose: [MULTIGRID; 2],
                covered: around / 2 - 2 * MULTIGRID,
                tail: [MULTIGRID; 2],
                short: 0,
            },
        );
        for high in steps(3 * around / 4)
            .filter(|&high| 4 * high >= around && (2 * high).abs_diff(around) <= uneven)
        {
            let sides = [high, around - high];
            let unlike =
                0.1 * (lengths[0] * sides[1] as f64 / (lengths[1] * high as f64)).ln().powi(2);
            for covered in steps(sides[0].min(sides[1]) - 2 * MULTIGRID).skip(1) {
                let [first, second] = [0, 1].map(|side| {
                    let off = |place: usize, end: usize| {
                        (place as f64 / sides[side] as f64 - corners[side][end]).powi(2)
                    };
                    let miss = |nose: usize| off(nose, 0) + off(nose + covered, 1);
                    let all =
                        steps(sides[side] - covered - MULTIGRID).map(|nose| (miss(nose), nose));
                    all.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::MAX, MULTIGRID))
                });
                let (cost, nose) = (first.0 + second.0 + unlike, [first.1, second.1]);
                if cost < best.0 {
                    best = (
                        cost,
                        Self {
                            nose,
                            covered,
                            tail: [0, 1].map(|side| sides[side] - covered - nose[side]),
                            short: 0,
                        },
                    );
                }
            }
        }
        best.1
    }
}

#[derive(Clone, Debug)]
pub(in crate::mesher) struct Topology {
    /// The main blade's, and then the splitters' in the order of theta.
    pub holes: Vec<Hole>,
    /// The columns before and behind the main blade's hole.
    pub outside: [usize; 2],
    /// The rows of each lane.
    pub lane: usize,
    /// The cells across an O grid, and across that in a gap.
    pub depths: [usize; 2],
}

/// One unrolled surface of a row, on which the inlet is at `m` = 0.
#[derive(Clone)]
pub(in crate::mesher) struct Surface {
    pub outlines: Vec<Outline>,
    pub pitch: f64,
    pub exit: f64,
}

/// The share of a line's cells at which it is nearest to a point.
fn foot(line: &Line<Flat>, point: Flat) -> f64 {
    let distance = |at: &usize| (line.points[*at] - point).length();
    (0..line.points.len())
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .map_or(0.0, |at| at as f64 / (line.points.len() - 1) as f64)
}

impl Surface {
    /// The blades on either side of the main one: towards higher theta, and lower.
    fn neighbours(&self) -> [Outline; 2] {
        let after =
            self.outlines.get(1).cloned().unwrap_or_else(|| self.outlines[0].turned(self.pitch));
        [after, self.outlines[self.outlines.len() - 1].turned(-self.pitch)]
    }

    /// The shares of each of the main blade's sides between which it borders a lane.
    fn corners(&self, reach: f64) -> [[f64; 2]; 2] {
        let (main, neighbours) = (&self.outlines[0], self.neighbours());
        [0, 1].map(|side| {
            let (line, other) = (main.side(side), &neighbours[side]);
            let turn = Flat { m: 0.0, theta: [self.pitch, -self.pitch][side] };
            let tails = [other.points[other.trailing], main.points[main.trailing] + turn]
                .map(|own| foot(&line, own));
            let [front, back] = [foot(&line, main.points[0] + turn), 1.0 - tails[0].max(tails[1])];
            let scale = ((1.0 - LEAST_COVERED) / (front + back)).min(reach);
            [front * scale, 1.0 - back * scale]
        })
    }

    /// The mean distances from the main blade's hole to the inlet and to the exit.
    pub(super) fn rooms(&self, hole: Hole) -> [f64; 2] {
        let main = &self.outlines[0];
        let mean = |middle: usize, [high, low]: [usize; 2], way: isize| {
            let places = (-(low as isize)..=high as isize)
                .map(|step| main.at(middle as isize + way * step).m);
            places.sum::<f64>() / (high + low + 1) as f64
        };
        [mean(0, hole.nose, 1), self.exit - mean(main.trailing, hole.tail, -1)]
    }

    /// The narrowest distance between two blades, and a point there. It is negative if they overlap.
    pub fn throat(&self) -> (f64, Flat) {
        let all: Vec<Outline> =
            self.outlines.iter().cloned().chain([self.outlines[0].turned(self.pitch)]).collect();
        let pairs = all.windows(2).flat_map(|pair| [[&pair[0], &pair[1]], [&pair[1], &pair[0]]]);
        let distances = pairs.flat_map(|[one, other]| {
            other.points.iter().map(move |&point| (one.distance(point), point))
        });
        distances.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
    }

    /// How far the O grids reach from their blades.
    pub(super) fn depth(&self) -> f64 {
        let room = |own: &Outline| own.extent()[0].min(self.exit - own.extent()[1]);
        let limit = |own: &Outline| (0.4 * room(own)).min(0.1 * own.chord());
        self.outlines.iter().map(limit).fold(0.18 * self.throat().0, f64::min)
    }
}

/// The further cells that a line needs to grow from a wall cell that is too thin for its usual ones.
pub(super) fn resolving(usual_first: f64, first: f64) -> usize {
    whole_cells((usual_first / first).ln().max(0.0) / 1.35_f64.ln())
}

impl Topology {
    /// With so many cells round the main blade and across the pitch. `surfaces` gives some from hub to
    /// tip, for the cells on each blade's sides. The wall spacing is that on the middle one.
    pub fn new(
        surfaces: impl Fn(&[[usize; 2]]) -> Result<Vec<Surface>>,
        cells: [usize; 2],
        wall_spacing: f64,
        has_gap: bool,
    ) -> Result<Self> {
        let (sampled, mut tried) = (surfaces(&[])?, Vec::<(f64, Self)>::new());
        // With splitters the columns step across each blade, so the steps are shorter.
        for reach in REACHES.map(|reach| reach / sampled[0].outlines.len() as f64) {
            let own = Self::reaching(&sampled, cells, wall_spacing, has_gap, reach);
            if tried.iter().all(|other| other.0 < SQUARE_ENOUGH && other.1.holes != own.holes) {
                let all = surfaces(&own.sides())?;
                let ends: Vec<&Surface> = all.iter().step_by((all.len() - 1).max(1)).collect();
                tried.push((
                    ends.par_iter().map(|end| own.squareness(end)).reduce(|| 1.0, f64::min),
                    own,
                ));
            }
        }
        let best = (0..tried.len()).max_by(|&a, &b| tried[a].0.total_cmp(&tried[b].0));
        Ok(tried.swap_remove(best.unwrap_or(0)).1)
    }

    pub fn sides(&self) -> Vec<[usize; 2]> {
        self.holes.iter().map(|hole| hole.sides()).collect()
    }

    fn reaching(
        surfaces: &[Surface],
        [around, across]: [usize; 2],
        wall_spacing: f64,
        has_gap: bool,
        reach: f64,
    ) -> Self {
        let middle = &surfaces[surfaces.len() / 2];
        let (main, blades) = (&middle.outlines[0], middle.outlines.len());
        // A long blade between close neighbours needs more cells along it.
        let slenderness = main.length() / (2.0 * middle.pitch);
        let around =
            2 * whole_cells(0.5 * around as f64 * (slenderness / 3.0).clamp(1.0, 4.0).sqrt());
        let (spacing, all) = (
            main.length() / around as f64,
            surfaces.iter().map(|own| own.corners(reach)).collect::<Vec<_>>(),
        );
        let corners = [0, 1].map(|side| {
            [0, 1].map(|end| all.iter().map(|own| own[side][end]).sum::<f64>() / all.len() as f64)
        });
        // The lines across a gap must not slant more than the blade's thickness lets them.
        let thickness = |own: &Surface| {
            let [high, low] = [0, 1].map(|side| own.outlines[0].side(side));
            let at = |share: f64| high.at(share * high.end());
            [0.2, 0.35, 0.5]
                .map(|share| {
                    low.points
                        .iter()
                        .map(|&point| (point - at(share)).length())
                        .fold(f64::MAX, f64::min)
                        / own.outlines[0].length()
                })
                .into_iter()
                .fold(0.0, f64::max)
        };
        let thinnest = surfaces.iter().map(thickness).fold(f64::MAX, f64::min);
        let uneven =
            if has_gap { (2.0 * around as f64 * (thinnest - 0.03)) as usize } else { around };
        let hole = Hole::nearest(around, corners, [0, 1].map(|side| main.side(side).end()), uneven);
        let splitter = |blade: usize| {
            // The mean columns from an edge of the splitter to the end of the main blade's hole.
            let [nose, tail] = [0, 1].map(|edge| {
                let beside = |own: &Surface, side: usize| {
                    let outline = &own.outlines[blade];
                    let point = outline.points[edge * outline.trailing]
                        - Flat { m: 0.0, theta: own.pitch * side as f64 };
                    (1.0 - foot(&own.outlines[0].side(side), point)) * hole.sides()[side] as f64
                        - hole.tail[side] as f64
                };
                let sum: f64 = surfaces.iter().map(|own| beside(own, 0) + beside(own, 1)).sum();
                whole_cells(0.5 * sum / surfaces.len() as f64)
            });
            let short = tail.min(hole.covered - 2 * MULTIGRID);
            let covered = nose.clamp(short + 2 * MULTIGRID, hole.covered) - short;
            let tail = if short > 0 { [MULTIGRID; 2] } else { hole.tail };
            Hole {
                nose: tail.map(|own| MULTIGRID + tail[0].max(tail[1]) - own),
                covered,
                tail,
                short,
            }
        };
        // Cells grow in proportion to their distance from the blade.
        let scale = main.chord().min(2.0 * middle.pitch) / 4.5;
        let columns =
            |room: f64| whole_cells(scale / spacing * (room / scale).ln_1p()).max(2 * MULTIGRID);
        let depth = whole_cells(0.27 * across as f64).max(2 * MULTIGRID);
        let more = resolving(middle.depth() / 45.0, wall_spacing);
        Self {
            holes: [hole].into_iter().chain((1..blades).map(splitter)).collect(),
            outside: middle.rooms(hole).map(columns),
            lane: whole_cells(across.saturating_sub(2 * depth) as f64 / (blades as f64).powf(0.75))
                .max(2 * MULTIGRID),
            depths: [depth + more, MULTIGRID + more],
        }
    }

    /// The columns at which a blade's hole starts and ends, and of the exit.
    pub fn columns(&self, blade: usize) -> [usize; 3] {
        let (last, Hole { covered, short, .. }) =
            (self.outside[0] + self.holes[0].covered, self.holes[blade]);
        [last - short - covered, last - short, last + self.outside[1]]
    }

    /// The cells of a blade's sheets.
    pub fn sizes(&self, blade: usize) -> [[usize; 2]; SHEETS] {
        let (hole, [start, end, exit]) = (self.holes[blade], self.columns(blade));
        let both = |[high, low]: [usize; 2]| high + low;
        [
            [both(hole.sides()), self.depths[0]],
            [exit, self.lane],
            [start, both(hole.nose)],
            [exit - end, both(hole.tail)],
        ]
    }

    pub fn cap(&self, blade: usize) -> Cap {
        Cap { sides: self.holes[blade].sides(), depth: self.depths[1] }
    }

    pub fn seams(&self) -> Vec<Seam> {
        let mut seams = vec![];
        for (blade, hole) in self.holes.iter().enumerate() {
            let ([start, end, exit], sizes, first) =
                (self.columns(blade), self.sizes(blade), SHEETS * blade);
            let rim = Loop { sheet: first + SKIN, cells: sizes[SKIN][0], k: self.depths[0] };
            let below = SHEETS * ((blade + self.holes.len() - 1) % self.holes.len()) + LANE;
            let row =
                |sheet: usize, [from, to]: [usize; 2], k: usize| (sheet, [[from, k], [to, k]]);
            seams.push(rim.closing());
            for (side, lane, k, turns) in
                [(0, first + LANE, 0, 0), (1, below, self.lane, i32::from(blade == 0))]
            {
                for (own, columns) in [(NOSE, [0, start]), (TAIL, [end, exit])] {
                    let edge = row(first + own, [0, sizes[own][0]], sizes[own][1] * (1 - side));
                    seams.push(Seam { edges: [row(lane, columns, k), edge], turns });
                }
                let way = 1 - 2 * side as isize;
                seams.extend(rim.meets(
                    row(lane, [start, end], k),
                    way * hole.nose[side] as isize,
                    way,
                    turns,
                ));
            }
            let across = |own: usize, i: usize| (first + own, [[i, 0], [i, sizes[own][1]]]);
            seams.extend(rim.meets(across(NOSE, start), -(hole.nose[1] as isize), 1, 0));
            seams.extend(rim.meets(
                across(TAIL, 0),
                (hole.sides()[0] + hole.tail[1]) as isize,
                -1,
                0,
            ));
        }
        seams
    }
}
