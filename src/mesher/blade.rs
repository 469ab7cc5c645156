//! The blade's surface: its sections, and splines across them.

mod hull;
mod solid;
mod surface;

use rayon::prelude::*;

use super::path::{Meridional, meridional};
use super::plane::diffuse;
use super::section::{Section, hermite};
use super::spacing::{clustered, root};
use crate::grid::Point;
use crate::{Error, Result};
pub(crate) use solid::Extent;
pub(crate) use surface::BladeSurface;

/// The cells at an edge are this many of its radii long, over the number of cells on a side.
const EDGE_CELLS: f64 = 25.0;
/// A sharp edge is meshed as if its radius were this share of the chord.
const SHARPEST: f64 = 0.002;

/// A blade whose middle chord rises more steeply than this, or falls, is not taken as axial.
const STEEPEST_CHORD: f64 = 0.7;

/// One blade, with its sections from hub to tip.
pub(crate) struct Blade {
    sections: Vec<Section>,
    /// The mean direction of the flow past it.
    downstream: Meridional,
    /// The factor on the distance between the sides of the flow's grid.
    thickness: f64,
}

/// The figures of the middle section from which the flow is estimated.
pub(crate) struct Midspan {
    pub radius: f64,
    pub chord: f64,
    /// Of the camber line at the leading edge from the meridional plane, right-handed about +x.
    pub inlet_angle: f64,
    pub exit_angle: f64,
}

impl Blade {
    /// The slices are closed curves, from hub to tip or the reverse. In radial flow they
    /// must be from hub to tip, since that says which edge leads.
    pub fn new(slices: &[Vec<[f64; 3]>]) -> Result<Self> {
        let downstream = downstream(slices);
        let section = |(at, slice): (usize, &Vec<[f64; 3]>)| {
            let points: Vec<Point> = slice.iter().map(|&point| point.into()).collect();
            Section::new(&points, downstream)
                .map(|own| Section { number: at + 1, ..own })
                .map_err(|error| error.at(format!("slice {} of the blade", at + 1)))
        };
        let sections: Vec<_> = slices.par_iter().enumerate().map(section).collect();
        let mut sections = sections.into_iter().collect::<Result<Vec<_>>>()?;
        sections.sort_by(|a, b| a.height.total_cmp(&b.height));
        sections.dedup_by(|a, b| a.height - b.height < 1e-6 * b.chord);
        if sections.len() < 2 {
            return Err(Error::invalid(
                "the blade's slices all lie at one radius",
                "give at least two slices, from hub to tip",
            ));
        }
        Ok(Self { sections, downstream, thickness: 1.0 })
    }

    /// Refuses sections that pass through each other.
    pub fn verify_stacked(&self) -> Result<()> {
        for pair in self.sections.windows(2) {
            let rise = |share: f64| {
                let [low, high] = [0, 1].map(|n| meridional(&pair[n].camber(share)));
                let along = meridional(&pair[0].camber(share + 0.05))
                    - meridional(&pair[0].camber(share - 0.05));
                along.perp(&(high - low))
            };
            if let Some(share) =
                (1..20).map(|step| f64::from(step) / 20.0).find(|&share| rise(share) <= 0.0)
            {
                return Err(Error::invalid(
                    format!(
                        "sections {} and {} cross at {:.0}% of the chord",
                        pair[0].number,
                        pair[1].number,
                        100.0 * share
                    ),
                    "correct their points, so that each section lies wholly above the one before",
                ));
            }
        }
        Ok(())
    }

    /// 1 if the blade would turn right-handed about +x as a rotor, and else -1. The flow leaves the
    /// rotors of compressors and of turbines alike against their motion.
    pub fn rotor_sense(&self) -> f64 {
        let turning =
            |own: &Section| own.camber(0.0).yz().perp(&own.camber(1.0).yz()) / own.radius.powi(2);
        -self.sections.iter().map(turning).sum::<f64>().signum()
    }

    fn heights(&self) -> Vec<f64> {
        self.sections.iter().map(|section| section.height).collect()
    }

    pub fn thickened(self, thickness: f64) -> Self {
        Self { thickness, ..self }
    }

    /// The middle of the middle section, and how far its chord goes in the direction of theta.
    pub fn middle(&self) -> (Point, f64) {
        let section = &self.sections[self.sections.len() / 2];
        let (centre, chord) = (section.camber(0.5), section.camber(1.0) - section.camber(0.0));
        (centre, centre.yz().normalize().perp(&chord.yz()))
    }

    pub fn midspan(&self) -> Midspan {
        let middle =
            0.5 * (self.sections[0].height + self.sections[self.sections.len() - 1].height);
        let section =
            &self.sections[self.sections.partition_point(|section| section.height < middle)];
        let nose = section.camber(0.02);
        let [inlet_angle, exit_angle] = [0.02, 0.92].map(|share| {
            let step = section.camber(share + 0.06) - section.camber(share);
            (section.camber(share).yz().normalize().perp(&step.yz()) / step.norm()).asin()
        });
        Midspan {
            radius: if self.downstream.y == 0.0 { section.radius } else { nose.yz().norm() },
            chord: section.chord,
            inlet_angle,
            exit_angle,
        }
    }

    /// The middle of each section, from hub to tip.
    pub(super) fn centres(&self) -> Vec<Point> {
        self.sections.iter().map(|section| section.camber(0.5)).collect()
    }

    /// The grid lines that run up the side of higher theta and the other, from the leading edge on.
    pub(super) fn ribs(&self, cells: [usize; 2]) -> [Vec<Rib>; 2] {
        let [leading, trailing] = [0, 1].map(|edge| {
            let size = |section: &Section| (section.edges[edge] / section.chord).max(SHARPEST).ln();
            let mut sizes: Vec<f64> = self.sections.iter().map(size).collect();
            diffuse(&mut sizes, |_| (self.sections.len() as f64 / 8.0).powi(2));
            let share = |size: f64| {
                (EDGE_CELLS * size.exp()).min(0.4) / (0.5 * (cells[0] + cells[1]) as f64)
            };
            sizes.into_iter().map(share).collect::<Vec<_>>()
        });
        let heights = self.heights();
        [0, 1].map(|side| {
            let spaced = |(&first, &last)| clustered(cells[side], first, Some(last));
            let shares: Vec<Vec<f64>> = leading.iter().zip(&trailing).map(spaced).collect();
            let rib = |i: usize| {
                let point = |(section, shares): (&Section, &Vec<f64>)| {
                    let [own, other] = [side, 1 - side]
                        .map(|side| &section.sides[side])
                        .map(|line| line.at(shares[i] * line.end()));
                    own + (own - other) * (0.5 * (self.thickness - 1.0))
                };
                let points = self.sections.iter().zip(&shares).map(point);
                Rib::new(heights.clone(), points.collect())
            };
            (0..=cells[side]).map(rib).collect()
        })
    }
}

/// The direction of the middle slice's chord in the meridional plane, or x if it is near that.
fn downstream(slices: &[Vec<[f64; 3]>]) -> Meridional {
    let projected = |at: usize| -> Vec<Meridional> {
        slices.get(at).into_iter().flatten().map(|&point| meridional(&point.into())).collect()
    };
    let middle = projected(slices.len() / 2);
    let farthest = |from: Meridional| {
        middle
            .iter()
            .copied()
            .max_by(|a, b| (a - from).norm().total_cmp(&(b - from).norm()))
            .unwrap_or(from)
    };
    let one = farthest(middle.first().copied().unwrap_or_default());
    let chord = (farthest(one) - one).try_normalize(0.0).unwrap_or(Meridional::x());
    if chord.y.abs() <= STEEPEST_CHORD * chord.x.abs() {
        return Meridional::x();
    }
    let centre = |at: usize| projected(at).iter().sum::<Meridional>() / slices[at].len() as f64;
    let sense = if chord.x.abs() > 0.3 {
        chord.x
    } else {
        chord.perp(&(centre(slices.len() - 1) - centre(0)))
    };
    chord * sense.signum()
}

/// A cubic through a point of each section, which goes on straight beyond the ends. It is linear
/// in the points and all ribs share their knots, so thickness varies as smoothly as position.
pub(super) struct Rib {
    knots: Vec<f64>,
    points: Vec<Point>,
    slopes: Vec<Point>,
}

impl Rib {
    fn new(knots: Vec<f64>, points: Vec<Point>) -> Self {
        let last = knots.len() - 1;
        let secant = |at: usize| (points[at + 1] - points[at]) / (knots[at + 1] - knots[at]);
        // The slope of the parabola through three neighbours.
        let slope = |at: usize| {
            if last == 1 {
                return secant(0);
            }
            let first = at.clamp(1, last - 1) - 1;
            let bend = (secant(first + 1) - secant(first)) / (knots[first + 2] - knots[first]);
            secant(first) + bend * (2.0 * knots[at] - knots[first] - knots[first + 1])
        };
        let slopes = (0..=last).map(slope).collect();
        Self { knots, points, slopes }
    }

    fn at(&self, place: f64) -> Point {
        let Self { knots, points, slopes } = self;
        let within = place.clamp(knots[0], knots[knots.len() - 1]);
        let next = knots.partition_point(|&knot| knot < within).max(1);
        let (width, step) = (knots[next] - knots[next - 1], points[next] - points[next - 1]);
        let ends = [slopes[next - 1] * width, slopes[next] * width];
        let beyond = ends[usize::from(place > within)] * ((place - within) / width);
        points[next - 1] + hermite(step, ends, (within - knots[next - 1]) / width) + beyond
    }

    /// Where the rib meets a surface, from which `above` gives a point's distance towards the casing.
    pub fn meet(&self, above: impl Fn(Point) -> f64) -> Option<Point> {
        self.place_at(above).map(|place| self.at(place))
    }

    fn place_at(&self, above: impl Fn(Point) -> f64) -> Option<f64> {
        let (low, high) = (self.knots[0], self.knots[self.knots.len() - 1]);
        let above = |place: f64| above(self.at(place));
        // A rib that went on too far would pass the axis, or the centre of a bend in the path.
        let limits = [0.2, 1.0].map(|share| {
            [
                low - share * (high - low).min(0.7 * self.points[0].yz().norm()),
                high + share * (high - low),
            ]
        });
        limits
            .into_iter()
            .find(|own| above(own[0]) < 0.0 && above(own[1]) > 0.0)
            .map(|own| root(own, above))
    }
}
