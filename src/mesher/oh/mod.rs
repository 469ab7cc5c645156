//! An O-H grid of one passage of a row: an O block round each blade, H blocks between, and a
//! butterfly in each gap.
//!
//! j runs from hub to casing, and each j is a surface of revolution. A few of them are unrolled and
//! smoothed, and the others lie between those. The O blocks are then fitted to the blades on all.

mod cap;
mod layer;
mod outline;
mod patchwork;
mod seams;
mod stack;
mod topology;

use std::f64::consts::TAU;

use rayon::prelude::*;

pub(super) use self::cap::Cap;
pub(super) use self::outline::Outline;
pub(super) use self::seams::Loop;
pub(super) use self::stack::Stack;
pub(super) use self::topology::{SAMPLED, Surface, Topology};
use self::topology::{SHEETS, resolving};
use super::blade::Rib;
use super::blocks::{Bound, Grid};
use super::path::{Meridional, Unrolled};
use super::plane::{Flat, Sheet};
use super::spacing::clustered;
use super::{
    Blade, FlowPath, MOST_EXTENSION, MULTIGRID, PLACE_BLADE, theta, verify_size, whole_cells,
};
use crate::grid::Point;
use crate::{Error, Result};

const FEWEST_POINTS: [usize; 3] = [65, 17, 25];
/// The spaces between the surfaces that are smoothed, and the effort on each, until the grid is sound.
const ATTEMPTS: [(usize, usize); 3] = [(6, 1), (12, 2), (32, 4)];

/// One row, in any one unit of length.
#[derive(Clone, Copy)]
pub(crate) struct RowPlan<'a> {
    /// The main blade, and then any splitters.
    pub blades: &'a [Blade],
    pub path: &'a FlowPath,
    /// Of each of them round the annulus.
    pub count: usize,
    /// Between the blades and the hub, and the casing.
    pub gaps: [f64; 2],
    /// The height of the first cell on a wall.
    pub wall_spacing: f64,
    /// The stations of inlet and exit.
    pub ends: [f64; 2],
}

/// How a row's cells are shared. A slightly different blade can keep them.
#[derive(Clone, Debug)]
pub(crate) struct RowCounts {
    topology: Topology,
    /// Across the hub's gap, along the blades, and across the tip's gap.
    span: [usize; 3],
}

impl RowCounts {
    /// The first block's i at the trailing edge, and its j at the tip.
    pub fn trailing_and_tip(&self) -> [usize; 2] {
        [self.topology.holes[0].sides()[0], self.span[0] + self.span[1]]
    }
}

/// A surface of revolution: its shares of the way across the hub's gap, the blades and the tip's gap.
type Level = [f64; 3];
type Ribs = Vec<[Vec<Rib>; 2]>;

impl RowPlan<'_> {
    fn height(&self, [of_hub, of_blade, of_tip]: Level, width: f64) -> f64 {
        of_hub * self.gaps[0]
            + of_blade * (width - self.gaps[0] - self.gaps[1])
            + of_tip * self.gaps[1]
    }

    fn place(&self, level: Level, station: f64) -> Meridional {
        self.path.point(station, |width| self.height(level, width))
    }

    /// A blade's sides at a share of its span.
    fn cut(&self, ribs: &[Vec<Rib>; 2], share: f64) -> Result<[Vec<Point>; 2]> {
        let above = |point: Point| {
            let own = self.path.height(&point);
            own.above_hub - self.height([1.0, share, 0.0], own.width)
        };
        let side = |ribs: &Vec<Rib>| {
            let points = ribs.iter().map(|rib| rib.meet(above)).collect::<Option<Vec<_>>>();
            points.ok_or_else(|| {
                Error::invalid("an edge of the blade is outside its flow path", PLACE_BLADE)
            })
        };
        Ok([side(&ribs[0])?, side(&ribs[1])?])
    }

    /// The first and the last station that the blades reach. It does not need the ends.
    pub fn extent(&self) -> Result<[f64; 2]> {
        self.verify()?;
        let mut extent = [f64::MAX, f64::MIN];
        for ribs in self.ribs(&[]) {
            for step in 0..=12 {
                for point in self.cut(&ribs, f64::from(step) / 12.0)?.iter().flatten() {
                    let station = self.path.height(point).station;
                    extent = [extent[0].min(station), extent[1].max(station)];
                }
            }
        }
        Ok(extent)
    }

    fn verify(&self) -> Result<()> {
        let (narrowest, station) = self.path.narrowest();
        if narrowest <= 0.0 {
            let problem = format!("the casing is not above the hub at {}", self.path.show(station));
            return Err(Error::invalid(problem, "correct the walls in their files"));
        }
        for centres in self.blades.iter().map(Blade::centres) {
            let [root, tip] =
                [centres[0], centres[centres.len() - 1]].map(|centre| self.path.height(&centre));
            let ([from, to], gaps) = (self.path.ends(), self.gaps[0] + self.gaps[1]);
            if !(from..=to).contains(&root.station) || !(from..=to).contains(&tip.station) {
                let [at, from, to] = [root.station, from, to].map(|own| self.path.show(own));
                return Err(Error::invalid(
                    format!(
                        "the blade at {at} is outside its flow path, which runs from {from} to {to}"
                    ),
                    PLACE_BLADE,
                ));
            }
            if gaps >= 0.9 * root.width.min(tip.width) {
                let [gaps, span] =
                    [gaps, root.width.min(tip.width)].map(|own| self.path.show_length(own));
                let problem = format!("the gaps at tip and hub take {gaps} of a span of {span}");
                return Err(Error::invalid(problem, "give a smaller gap, with its unit"));
            }
            let [low, high] =
                [root, tip].map(|own| (own.above_hub - self.gaps[0]) / (own.width - gaps));
            if low > MOST_EXTENSION || high < 1.0 - MOST_EXTENSION {
                let problem = format!(
                    "the blade at {} is outside or far short of its flow path: it runs from {:.0}% to {:.0}% of the span",
                    self.path.show(root.station),
                    100.0 * low,
                    100.0 * high
                );
                return Err(Error::invalid(problem, PLACE_BLADE));
            }
        }
        Ok(())
    }

    /// The blades at a share of their span, with the map from there to the stations.
    fn surface(&self, ribs: &Ribs, share: f64) -> Result<(Surface, Unrolled)> {
        let unrolled = Unrolled::new(self.ends, |station| self.place([1.0, share, 0.0], station));
        let (pitch, mut outlines) = (TAU / self.count as f64, Vec::<Outline>::new());
        for (ribs, blade) in ribs.iter().zip(self.blades) {
            let middle = theta(&blade.middle().0, 0.0);
            let flat = |point: &Point| Flat {
                m: unrolled.m.at(self.path.height(point).station),
                theta: theta(point, middle),
            };
            let own =
                Outline::of(self.cut(ribs, share)?.map(|side| side.iter().map(flat).collect()));
            // A splitter may be given in any passage.
            let middle = own.points[own.trailing / 2];
            let turns = outlines
                .first()
                .map_or(0.0, |main| ((middle.theta - main.theta_near(middle.m)) / pitch).floor());
            outlines.push(own.turned(-turns * pitch));
        }
        let surface = Surface { outlines, pitch, exit: unrolled.station.end() };
        match surface.throat() {
            (..=0.0, point) => Err(Error::invalid(
                format!(
                    "with {} in the row, the blades overlap at {}",
                    self.count,
                    self.path.show(unrolled.station.at(point.m))
                ),
                "correct the blade count",
            )),
            _ => Ok((surface, unrolled)),
        }
    }

    fn ribs(&self, sides: &[[usize; 2]]) -> Ribs {
        let sides = sides.iter().chain(std::iter::repeat(&SAMPLED));
        self.blades.iter().zip(sides).map(|(blade, &cells)| blade.ribs(cells)).collect()
    }

    fn span(&self) -> f64 {
        let centres = self.blades[0].centres();
        self.path.height(&centres[centres.len() / 2]).width - self.gaps[0] - self.gaps[1]
    }

    /// `size` has the points round the main blade, along the span and across the pitch. Walls that are
    /// resolved get more.
    pub fn counts(&self, size: [usize; 3]) -> Result<RowCounts> {
        verify_size(size, FEWEST_POINTS)?;
        let [around, up, across] = size.map(|points| points - 1);
        let surfaces = |sides: &[[usize; 2]]| {
            let ribs = self.ribs(sides);
            [0.0, 0.5, 1.0]
                .iter()
                .map(|&share| self.surface(&ribs, share).map(|own| own.0))
                .collect()
        };
        let (wall, span) = (self.wall_spacing, self.span());
        let radius = self.blades[0].middle().0.yz().norm();
        let topology =
            Topology::new(surfaces, [around, across], wall / radius, self.gaps != [0.0; 2])?;
        let more = resolving(span / 1200.0, wall);
        let usual = if self.gaps == [0.0; 2] {
            0
        } else {
            whole_cells(0.16 * up as f64).max(2 * MULTIGRID)
        };
        let [hub, tip] = self
            .gaps
            .map(|gap| if gap > 0.0 { usual + 2 * resolving(gap / 12.0, wall) } else { 0 });
        Ok(RowCounts { topology, span: [hub, up - usual + 2 * more, tip] })
    }

    fn levels(&self, cells: [usize; 3]) -> Vec<Level> {
        let wall = self.wall_spacing;
        let [root, tip] = [0, 1].map(|end| {
            if cells[2 * end] > 0 { wall.min(self.gaps[end] / cells[2 * end] as f64) } else { wall }
        });
        let parts =
            [(self.gaps[0], [wall; 2]), (self.span(), [root, tip]), (self.gaps[1], [wall; 2])];
        let mut levels = vec![[f64::from(cells[0] == 0), 0.0, 0.0]];
        for (part, (length, [first, last])) in
            parts.into_iter().enumerate().filter(|own| cells[own.0] > 0)
        {
            let shares = clustered(cells[part], first / length, Some(last / length));
            levels.extend(shares[1..].iter().map(|&share| {
                [0, 1, 2].map(|n| if n == part { share } else { f64::from(n < part) })
            }));
        }
        levels
    }

    pub fn generate(&self, counts: &RowCounts) -> Result<Grid> {
        let ribs = self.ribs(&counts.topology.sides());
        let attempt =
            |(spaces, effort)| self.attempt(counts, &ribs, spaces, effort).map(Grid::rated);
        let mut outcome = attempt(ATTEMPTS[0])?;
        for &harder in &ATTEMPTS[1..] {
            outcome = if outcome.is_ok() { outcome } else { attempt(harder)? };
        }
        outcome
    }

    fn attempt(
        &self,
        counts: &RowCounts,
        ribs: &Ribs,
        spaces: usize,
        effort: usize,
    ) -> Result<Grid> {
        let (topology, levels) = (&counts.topology, self.levels(counts.span));
        let walled = [counts.span[0], counts.span[0] + counts.span[1]];
        // From here on a sheet holds stations in the place of `m`, which all surfaces share.
        let remap = |sheets: &mut [Sheet], map: &super::plane::Line<f64>| {
            sheets
                .iter_mut()
                .flat_map(|sheet| &mut sheet.points)
                .for_each(|point| point.m = map.at(point.m));
        };
        let smoothed = |key: usize| {
            let (surface, unrolled) = self.surface(ribs, key as f64 / spaces as f64)?;
            let mut sheets = topology.outer_sheets(&surface, effort);
            remap(&mut sheets, &unrolled.station);
            Ok(sheets)
        };
        let keys: Vec<Vec<Sheet>> =
            (0..=spaces).into_par_iter().map(smoothed).collect::<Result<_>>()?;
        let layer = |j: usize| {
            let ((surface, unrolled), mut sheets) =
                (self.surface(ribs, levels[j][1])?, between(&keys, levels[j][1]));
            let spacing = |point: Flat| {
                self.wall_spacing / self.place(levels[j], unrolled.station.at(point.m)).y
            };
            remap(&mut sheets, &unrolled.m);
            topology.add_skins(&mut sheets, &surface, spacing);
            if walled.iter().zip(self.gaps).any(|(&end, gap)| end == j && gap > 0.0) {
                for (blade, outline) in surface.outlines.iter().enumerate() {
                    sheets.extend(topology.cap(blade).sheets(
                        outline,
                        spacing(outline.points[outline.trailing / 2]),
                        effort,
                    ));
                }
            }
            remap(&mut sheets, &unrolled.station);
            Ok(sheets)
        };
        let layers: Vec<Vec<Sheet>> =
            (walled[0]..=walled[1]).into_par_iter().map(layer).collect::<Result<_>>()?;
        let place = |point: Flat, j: usize| {
            let own = self.place(levels[j], point.m);
            [own.x, -own.y * point.theta.sin(), own.y * point.theta.cos()]
        };
        let (mut stack, outer) = (Stack::new(&place), SHEETS * self.blades.len());
        let layer = |j: usize| &layers[j.clamp(walled[0], walled[1]) - walled[0]];
        stack.add_passage(
            &(0..levels.len()).map(|j| &layer(j)[..outer]).collect::<Vec<_>>(),
            walled,
            topology.seams(),
        );
        for blade in 0..self.blades.len() {
            let gaps = [
                ([0, walled[0]], [Bound::Hub, Bound::Blade(blade)]),
                ([walled[1], levels.len() - 1], [Bound::Blade(blade), Bound::Casing]),
            ];
            for (span, ends) in gaps.into_iter().filter(|gap| gap.0[0] < gap.0[1]) {
                let [first, _] =
                    [0, 1].map(|own| stack.add(span, ends, |j| &layer(j)[outer + 2 * blade + own]));
                stack.join(topology.cap(blade).seams(SHEETS * blade, first));
            }
        }
        Ok(stack.grid)
    }
}

/// The sheets at a share of the span, by the cubic through the four nearest of evenly spaced ones.
fn between(keys: &[Vec<Sheet>], share: f64) -> Vec<Sheet> {
    let place = share * (keys.len() - 1) as f64;
    let first = (place as usize).clamp(1, keys.len() - 3) - 1;
    let mut sheets: Vec<Sheet> =
        keys[0].iter().map(|own| Sheet::filled(own.cells(), Flat::default())).collect();
    for (key, own) in keys.iter().enumerate().skip(first).take(4) {
        let factors = (first..first + 4)
            .filter(|&other| other != key)
            .map(|other| (place - other as f64) / (key as f64 - other as f64));
        let (weight, points) = (factors.product::<f64>(), own.iter().flat_map(|own| &own.points));
        sheets
            .iter_mut()
            .flat_map(|own| &mut own.points)
            .zip(points)
            .for_each(|(sum, &point)| *sum = *sum + point * weight);
    }
    sheets
}
