//! The blade's surface: its sections, and splines across them.

mod solid;
mod surface;

use rayon::prelude::*;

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

/// One blade, with its sections from hub to tip.
pub(crate) struct Blade {
    sections: Vec<Section>,
    /// The factor on the distance between the sides of the flow's grid.
    thickness: f64,
}

/// The figures of the middle section from which the flow is estimated.
pub(crate) struct Midspan {
    pub radius: f64,
    pub chord: f64,
    /// Of the camber line at the leading edge from the meridional plane, right-handed about +x.
    pub inlet_angle: f64,
}

impl Blade {
    /// The slices are closed curves, from hub to tip or the reverse.
    pub fn new(slices: &[Vec<[f64; 3]>]) -> Result<Self> {
        let section = |(at, slice): (usize, &Vec<[f64; 3]>)| {
            let points: Vec<Point> = slice.iter().map(|&point| point.into()).collect();
            Section::new(&points)
                .map_err(|error| error.at(format!("slice {} of the blade", at + 1)))
        };
        let sections: Vec<_> = slices.par_iter().enumerate().map(section).collect();
        let mut sections = sections.into_iter().collect::<Result<Vec<_>>>()?;
        sections.sort_by(|a, b| a.radius.total_cmp(&b.radius));
        sections.dedup_by(|a, b| a.radius - b.radius < 1e-6 * b.chord);
        if sections.len() < 2 {
            return Err(Error::invalid(
                "the blade's slices all lie at one radius",
                "give at least two slices, from hub to tip",
            ));
        }
        Ok(Self { sections, thickness: 1.0 })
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
            0.5 * (self.sections[0].radius + self.sections[self.sections.len() - 1].radius);
        let section =
            &self.sections[self.sections.partition_point(|section| section.radius < middle)];
        let nose = section.camber(0.02);
        let step = section.camber(0.08) - nose;
        let sideways = nose.yz().normalize().perp(&step.yz());
        Midspan {
            radius: section.radius,
            chord: section.chord,
            inlet_angle: (sideways / step.norm()).asin(),
        }
    }

    /// The middle of each section, from hub to tip.
    pub(super) fn centres(&self) -> Vec<Point> {
        self.sections.iter().map(|section| section.camber(0.5)).collect()
    }

    /// The grid lines that run up the side of higher theta and the other, from the leading edge on.
    pub(super) fn ribs(&self, cells: usize) -> [Vec<Rib>; 2] {
        let [leading, trailing] = [0, 1].map(|edge| {
            let size = |section: &Section| (section.edges[edge] / section.chord).max(SHARPEST).ln();
            let mut sizes: Vec<f64> = self.sections.iter().map(size).collect();
            diffuse(&mut sizes, |_| (self.sections.len() as f64 / 8.0).powi(2));
            let share = |size: f64| (EDGE_CELLS * size.exp()).min(0.4) / cells as f64;
            sizes.into_iter().map(share).collect::<Vec<_>>()
        });
        let shares: Vec<Vec<f64>> = leading
            .iter()
            .zip(trailing)
            .map(|(&first, last)| clustered(cells, first, Some(last)))
            .collect();
        let radii: Vec<f64> = self.sections.iter().map(|section| section.radius).collect();
        [0, 1].map(|side| {
            let rib = |i: usize| {
                let point = |(section, shares): (&Section, &Vec<f64>)| {
                    let [own, other] = [side, 1 - side]
                        .map(|side| &section.sides[side])
                        .map(|line| line.at(shares[i] * line.end()));
                    own + (own - other) * (0.5 * (self.thickness - 1.0))
                };
                let points = self.sections.iter().zip(&shares).map(point);
                Rib::new(radii.clone(), points.collect())
            };
            (0..=cells).map(rib).collect()
        })
    }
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

    /// Where the rib meets the surface of revolution with this radius at each x.
    pub fn meet(&self, radius: impl Fn(f64) -> f64) -> Option<Point> {
        self.place_at(radius).map(|place| self.at(place))
    }

    fn place_at(&self, radius: impl Fn(f64) -> f64) -> Option<f64> {
        let (low, high) = (self.knots[0], self.knots[self.knots.len() - 1]);
        let above = |place: f64| {
            let point = self.at(place);
            point.y.hypot(point.z) - radius(point.x)
        };
        let limits = [(2.0 * low - high).max(0.3 * low), 2.0 * high - low];
        (above(limits[0]) < 0.0 && above(limits[1]) > 0.0).then(|| root(limits, above))
    }
}
