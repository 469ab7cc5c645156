//! The blade's own points: those that touch an end wall, those that clear one, and untwist.

use nalgebra::Matrix2;
use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::Deformer;
use super::end_walls::{Slider, clearance};
use crate::grid::Point;

/// A gap is narrower than this share of the blade's size.
pub(super) const WIDEST_GAP: f64 = 0.1;

/// A point of the blade that keeps a height above an end wall: the root, or a tip.
#[derive(Clone, Copy)]
pub(super) struct Anchor {
    pub point: usize,
    pub slider: Slider,
    pub height: f64,
}

/// For each place, the nearest anchor and its distance.
fn nearest(anchors: &[Anchor], places: &[Point]) -> Vec<Option<(usize, f64)>> {
    let entry = |(number, anchor): (usize, &Anchor)| {
        GeomWithData::new(<[f64; 3]>::from(places[anchor.point]), number)
    };
    let index = RTree::bulk_load(anchors.iter().enumerate().map(entry).collect());
    let find = |place: &Point| {
        let found = index.nearest_neighbor((*place).into())?;
        Some((found.data, (place - Point::from(*found.geom())).norm()))
    };
    places.par_iter().map(find).collect()
}

impl Deformer<'_> {
    /// The points that lie on an end wall.
    pub(super) fn roots(&self) -> Vec<Anchor> {
        let root = |(point, &(vertex, _)): (usize, &(super::Vertex, i32))| {
            let slider = *self.sliders.get(&self.passage.class(vertex).0)?;
            Some(Anchor { point, slider, height: 0.0 })
        };
        self.passage.origins.iter().enumerate().filter_map(root).collect()
    }

    /// The points that lie near an end wall, and far from where the blade touches one.
    pub(super) fn tips(&self, roots: &[Anchor]) -> Vec<Anchor> {
        let reach = WIDEST_GAP * self.passage.blade.size();
        let tip = |(point, root): (usize, Option<(usize, f64)>)| {
            let (vertex, limit) =
                (self.passage.origins[point].0, root.map_or(reach, |root| root.1 / 4.0));
            let place = self.chart.place(self.passage.blocks[vertex.0].point(vertex.1));
            let foot = self.walls.nearest(place, Point::zeros(), -1.0, limit.min(reach))?;
            let (normal, height) = (foot.normal, foot.normal.dot(&(place - foot.point)));
            let slider = Slider { place, normal, held: normal.iamax(), is_cornered: false };
            (height > 0.9 * foot.distance).then_some(Anchor { point, slider, height })
        };
        nearest(roots, &self.places).into_par_iter().enumerate().filter_map(tip).collect()
    }

    /// Brings the anchors back to their heights, and lets the change fade along the blade.
    /// Gives the largest change.
    pub(super) fn anchor(&self, anchors: &[Anchor], steps: &mut [Point]) -> f64 {
        let change = |anchor: &Anchor| {
            anchor.slider.keep(&self.walls, steps[anchor.point], anchor.height)
                - steps[anchor.point]
        };
        let changes: Vec<Point> = anchors.par_iter().map(change).collect();
        let nearest = nearest(anchors, &self.places);
        let reach = 0.5 * nearest.iter().flatten().map(|found| found.1).fold(1e-100, f64::max);
        for (step, &(anchor, distance)) in steps.iter_mut().zip(nearest.iter().flatten()) {
            let share = (distance / reach).min(1.0);
            *step += changes[anchor] * (1.0 - share * share * (3.0 - 2.0 * share));
        }
        changes.iter().map(Point::norm).fold(0.0, f64::max)
    }

    /// The least clearance of the tips after these steps, and the point that has it.
    pub(super) fn gap(
        &self,
        tips: &[Anchor],
        step: impl Fn(usize) -> Point + Sync,
    ) -> Option<(f64, usize)> {
        let gap = |&Anchor { point, slider, .. }: &Anchor| {
            Some((clearance(&self.walls, slider.place + step(point), slider.normal)?.0, point))
        };
        let gaps: Vec<(f64, usize)> = tips.par_iter().filter_map(gap).collect();
        gaps.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// How far the blade's points lie from the wall that looks along an axis in this sense.
    fn heights(&self, axis: usize, sense: f64) -> Option<Vec<f64>> {
        let facing = self.sliders.iter().filter(|slider| slider.1.normal[axis] * sense > 0.0);
        let mut wall: Vec<(&usize, &Slider)> = facing.collect();
        wall.sort_unstable_by_key(|slider| slider.0);
        let flat = |place: Point| [place.x, place[axis]];
        let index = RTree::bulk_load(
            wall.iter().map(|slider| GeomWithData::new(flat(slider.1.place), slider.1)).collect(),
        );
        let height = |place: &Point| {
            let slider = index.nearest_neighbor(flat(*place))?.data;
            let apart = place - slider.place;
            Some((apart.x * slider.normal.x + apart[axis] * slider.normal[axis]).max(0.0))
        };
        self.places.par_iter().map(height).collect()
    }

    /// The displacement that turns each section towards the axial direction about its middle: by
    /// `angle` radians at the casing's end of the blade, and not at all at the hub. Root and tip
    /// follow their walls. `None` unless the blade stands between two end walls.
    pub(crate) fn untwist(&self, angle: f64) -> Option<Vec<Point>> {
        let blade = self.passage.blade;
        let count =
            |axis: usize| self.sliders.values().filter(|slider| slider.held == axis).count();
        let up =
            if self.chart.radius.is_some() { 1 } else { (1..3).max_by_key(|&axis| count(axis))? };
        let (below, above) = (self.heights(up, 1.0)?, self.heights(up, -1.0)?);
        let shares: Vec<f64> =
            below.iter().zip(above).map(|(below, above)| below / (below + above)).collect();
        let top = shares.iter().copied().fold(1e-100, f64::max);

        // The sections' middles are taken to lie on the straight line that fits the surface best.
        let mut areas = vec![0.0; shares.len()];
        for face in &blade.faces {
            let area = blade.area(face).norm();
            face.iter().for_each(|&point| areas[point] += area);
        }
        let points = || (0..shares.len()).map(|at| (areas[at], shares[at], self.places[at]));
        let normal: Matrix2<f64> =
            points().map(|(area, s, _)| Matrix2::new(1.0, s, s, s * s) * area).sum();
        let inverse = normal.try_inverse()?;
        let [foot, lean] = [0, 1].map(|row| {
            points()
                .map(|(area, s, place)| place * area * (inverse[(row, 0)] + inverse[(row, 1)] * s))
                .sum::<Point>()
        });
        let across = 3 - up;
        let arms = || points().map(|(area, s, place)| (area, s, place, place - foot - lean * s));
        let stagger: f64 = arms().map(|(area, _, _, arm)| area * arm.x * arm[across]).sum();
        let turn = |(_, s, place, arm): (f64, f64, Point, Point)| {
            let (sine, cosine) = (-angle * stagger.signum() * s / top).sin_cos();
            let stretch = self.chart.radius.map_or(1.0, |radius| place.y / radius);
            let (x, y) = (arm.x, arm[across] * stretch);
            Point::x() * (cosine * x - sine * y - x)
                + Point::ith(across, (sine * x + cosine * y - y) / stretch)
        };
        let mut steps: Vec<Point> = arms().map(turn).collect();
        let mut anchors = self.roots();
        anchors.extend(self.tips(&anchors));
        self.anchor(&anchors, &mut steps);
        Some(
            blade
                .points
                .iter()
                .zip(steps)
                .map(|(&point, step)| self.chart.displacement(point, step))
                .collect(),
        )
    }
}
