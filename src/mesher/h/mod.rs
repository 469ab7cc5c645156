//! An H grid of one blade passage, with an H block in the tip gap.
//!
//! i runs downstream, j from hub to casing and k right-handed about +x, so blocks are right-handed.
//! Each j is a surface of revolution, which is unrolled and meshed on its own.

mod counts;
mod elliptic;
mod passage;

use std::f64::consts::TAU;

use rayon::prelude::*;

pub(crate) use self::counts::Counts;
use self::passage::Passage;
use super::blade::Rib;
use super::path::{Meridional, Unrolled};
use super::plane::{Flat, Sheet};
use super::spacing::clustered;
use super::{Blade, FlowPath, MOST_EXTENSION, MeshQuality, PLACE_BLADE, theta};
use crate::grid::{Coordinates, Point, interpolate};
use crate::{Error, Result};

/// The least room before and behind the blade, in axial chords.
const LEAST_ROOM: f64 = 0.5;

/// What to mesh, in any one unit of length.
pub(crate) struct Plan<'a> {
    pub blade: &'a Blade,
    pub path: &'a FlowPath,
    pub blades: usize,
    /// Radial.
    pub gap: f64,
    /// The height of the first cell on a wall.
    pub wall_spacing: f64,
    pub counts: Counts,
}

pub(crate) struct HGrid {
    /// The passage, and the tip gap if there is one.
    pub blocks: Vec<(Coordinates, MeshQuality)>,
    pub warnings: Vec<String>,
}

/// A block's points on one surface, as x and theta with i fastest.
type Layer = Vec<[f64; 2]>;

/// A surface of revolution: its share of the way from hub to tip, and from there to the casing.
type Level = [f64; 2];

impl Plan<'_> {
    pub fn generate(&self) -> Result<HGrid> {
        self.verify()?;
        let levels = self.levels();
        let ribs = self.blade.ribs([self.counts.blade; 2]);
        let cuts = levels[..=self.counts.span].par_iter().map(|&level| self.cut(&ribs, level));
        let cuts: Vec<[Vec<Point>; 2]> = cuts.collect::<Result<_>>()?;
        cuts.iter().try_for_each(|cut| self.verify_passage(cut))?;
        let (ends, warnings) = self.ends(&cuts);
        let mut fault = (0, [0; 3]);
        for effort in [1, 4, 16] {
            let blocks = self.blocks(&cuts, &levels, ends, effort).into_iter().zip(1..);
            let rated = blocks.map(|(block, number)| match MeshQuality::of(&block) {
                Ok(quality) => Ok((block, quality)),
                Err(cell) => Err((number, cell.map(|at| at + 1))),
            });
            match rated.collect() {
                Ok(blocks) => return Ok(HGrid { blocks, warnings }),
                Err(found) => fault = found,
            }
        }
        Err(Error::invalid(
            format!("the grid would have an inverted cell, at {:?} of block {}", fault.1, fault.0),
            "look for a kink in the blade or the walls there, or try another size or wall spacing",
        ))
    }

    fn verify(&self) -> Result<()> {
        let [from, to] = self.path.ends();
        let centres = self.blade.centres();
        if let Some(centre) = centres.iter().find(|centre| !(from..=to).contains(&centre.x)) {
            let problem = format!(
                "the blade at x = {:.4} is outside its flow path, which runs from {from} to {to}",
                centre.x
            );
            return Err(Error::invalid(problem, PLACE_BLADE));
        }
        let (span, x) = self.path.narrowest();
        if span <= 0.0 {
            let problem = format!("the casing is not above the hub at x = {x}");
            return Err(Error::invalid(problem, "correct the walls in their files"));
        }
        if self.gap >= span {
            let problem =
                format!("the tip gap of {} is not less than the span of {span:.4}", self.gap);
            return Err(Error::invalid(problem, "give a smaller gap, in inches, with --tip-gap"));
        }
        let [(root, low), (tip, high)] = [centres[0], centres[centres.len() - 1]].map(|centre| {
            let ([hub, casing], radius) = (self.path.radii(centre.x), centre.yz().norm());
            (radius, (radius - hub) / (casing - self.gap - hub))
        });
        if low > MOST_EXTENSION || high < 1.0 - MOST_EXTENSION {
            let [hub, casing] = self.path.radii(centres[0].x);
            let problem = format!(
                "the blade, from radius {root:.4} to {tip:.4}, is outside or far short of its flow path, \
                 from {hub:.4} to {casing:.4}"
            );
            return Err(Error::invalid(problem, PLACE_BLADE));
        }
        Ok(())
    }

    fn levels(&self) -> Vec<Level> {
        let centres = self.blade.centres();
        let [hub, casing] = self.path.radii(centres[centres.len() / 2].x);
        let (span, wall, cells) = (casing - self.gap - hub, self.wall_spacing, self.counts.gap);
        let at_tip = if cells > 0 { wall.min(self.gap / cells as f64) } else { wall };
        let blade = clustered(self.counts.span, wall / span, Some(at_tip / span));
        let mut levels: Vec<Level> = blade.into_iter().map(|share| [share, 0.0]).collect();
        if cells > 0 {
            let gap = clustered(cells, wall / self.gap, Some(wall / self.gap));
            levels.extend(gap[1..].iter().map(|&share| [1.0, share]));
        }
        levels
    }

    fn radius(&self, [of_blade, of_gap]: Level, x: f64) -> f64 {
        let [hub, casing] = self.path.radii(x);
        hub + of_blade * (casing - self.gap - hub) + of_gap * self.gap
    }

    /// The blade's two sides on a surface.
    fn cut(&self, ribs: &[Vec<Rib>; 2], level: Level) -> Result<[Vec<Point>; 2]> {
        let side = |ribs: &Vec<Rib>| {
            let points = ribs
                .iter()
                .map(|rib| rib.meet(|point| point.y.hypot(point.z) - self.radius(level, point.x)));
            points.collect::<Option<Vec<_>>>().ok_or_else(|| {
                Error::invalid("an edge of the blade is outside its flow path", PLACE_BLADE)
            })
        };
        let (high, mut low) = (side(&ribs[0])?, side(&ribs[1])?);
        for edge in [0, self.counts.blade] {
            low[edge] = high[edge];
        }
        Ok([high, low])
    }

    fn verify_passage(&self, sides: &[Vec<Point>; 2]) -> Result<()> {
        let pitch = TAU / self.blades as f64;
        let middle = theta(&sides[0][0], 0.0);
        let [high, low]: [Vec<[f64; 2]>; 2] = sides
            .each_ref()
            .map(|side| side.iter().map(|point| [point.x, theta(point, middle)]).collect());
        match high.iter().find(|[x, theta]| theta - interpolate(&low, *x) >= pitch) {
            Some([x, _]) => Err(Error::invalid(
                format!("with {} in the row, the blades overlap at x = {x:.4}", self.blades),
                "correct the blade count",
            )),
            None => Ok(()),
        }
    }

    /// The x of inlet and exit.
    fn ends(&self, cuts: &[[Vec<Point>; 2]]) -> ([f64; 2], Vec<String>) {
        let xs = || cuts.iter().flatten().flatten().map(|point| point.x);
        let (front, back) = (xs().fold(f64::MAX, f64::min), xs().fold(f64::MIN, f64::max));
        let chords = cuts.iter().map(|[side, _]| side[side.len() - 1].x - side[0].x);
        let room = LEAST_ROOM * chords.fold(0.0, f64::max);
        let given = self.path.ends();
        let ends = [given[0].min(front - room), given[1].max(back + room)];
        let warning = |end: usize| {
            format!(
                "the flow path ends close to the blade, so the {} is moved from x = {} to {:.4} at constant radii",
                ["inlet", "exit"][end],
                given[end],
                ends[end]
            )
        };
        (ends, (0..2).filter(|&end| ends[end] != given[end]).map(warning).collect())
    }

    fn blocks(
        &self,
        cuts: &[[Vec<Point>; 2]],
        levels: &[Level],
        ends: [f64; 2],
        effort: usize,
    ) -> Vec<Coordinates> {
        let Counts { upstream, blade, downstream, span, gap, pitch, thickness } = self.counts;
        let middle = theta(&cuts[span / 2][0][blade / 2], 0.0);
        let surface = |j: usize| {
            let unrolled = Unrolled::new(ends, |x| Meridional::new(x, self.radius(levels[j], x)));
            let flat =
                |point: &Point| Flat { m: unrolled.m.at(point.x), theta: theta(point, middle) };
            let passage = Passage {
                sides: cuts[j].each_ref().map(|side| side.iter().map(flat).collect()),
                pitch: TAU / self.blades as f64,
                exit: unrolled.station.end(),
                wall_spacing: self.wall_spacing / cuts[j][0][blade / 2].yz().norm(),
            };
            let rolled = |sheet: Sheet| -> Layer {
                sheet
                    .points
                    .iter()
                    .map(|point| [unrolled.station.at(point.m), point.theta])
                    .collect()
            };
            let cap = (j == span && gap > 0).then(|| rolled(passage.cap(thickness)));
            (rolled(passage.grid([upstream, downstream, pitch], effort)), cap)
        };
        let layers: Vec<(Layer, Option<Layer>)> = (0..=span).into_par_iter().map(surface).collect();
        let point = |[x, theta]: [f64; 2], j: usize| {
            let radius = self.radius(levels[j], x);
            [x, -radius * theta.sin(), radius * theta.cos()]
        };
        let size = self.counts.size();
        let passage = Coordinates::from_fn(size, |[i, j, k]| {
            point(layers[j.min(span)].0[k * size[0] + i], j)
        });
        let tip = layers[span].1.as_ref().map(|cap| {
            let size = [blade + 1, gap + 1, thickness + 1];
            Coordinates::from_fn(size, |[i, j, k]| point(cap[k * size[0] + i], span + j))
        });
        [passage].into_iter().chain(tip).collect()
    }
}
