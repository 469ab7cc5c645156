//! Hub and casing in a [`Chart`], and the points that slide along them.

use std::collections::HashMap;
use std::f64::consts::PI;

use super::chart::Chart;
use super::{Passage, Vertex};
use crate::grid::Point;
use crate::transfer::Surface;
use crate::transfer::project::Projector;
use crate::transfer::surface::direction;

/// A point of an end wall.
#[derive(Clone, Copy)]
pub(super) struct Slider {
    pub place: Point,
    /// Into the flow.
    pub normal: Point,
    /// The coordinate that follows from the other two.
    pub held: usize,
    /// It lies on an edge between two walls.
    pub is_cornered: bool,
}

/// The walls of this passage and of its two neighbours, and the slider of each class of vertices.
pub(super) fn end_walls(passage: &Passage, chart: &Chart) -> (Surface, HashMap<usize, Slider>) {
    let mut surface = Surface::default();
    let mut normals: HashMap<usize, (Point, Vec<Point>)> = HashMap::new();
    for quad in &passage.sliding {
        let places = quad.map(|(block, at): Vertex| chart.place(passage.blocks[block].point(at)));
        let is_torn =
            |radius: f64| places.iter().any(|place| (place.z - places[0].z).abs() > PI * radius);
        let normal = direction((places[2] - places[0]).cross(&(places[3] - places[1])));
        if chart.radius.is_some_and(is_torn) || normal == Point::zeros() {
            continue;
        }
        for (&vertex, place) in quad.iter().zip(places) {
            normals.entry(passage.class(vertex).0).or_insert((place, vec![])).1.push(normal);
        }
        for shift in
            chart.pitch.into_iter().flat_map(|pitch| [pitch, -pitch]).chain([Point::zeros()])
        {
            surface.faces.push((surface.points.len()..).take(4).collect());
            surface.points.extend(places.map(|place| place + shift));
        }
    }
    // The radius is held up to a slope of 60 degrees, which leaves most rows a single sweep.
    let liking = Point::new(1.0, if chart.radius.is_some() { 1.7 } else { 1.0 }, 1.0);
    let slider = |(class, (place, around)): (usize, (Point, Vec<Point>))| {
        let normal = direction(around.iter().sum());
        let is_cornered = around.iter().any(|own| own.dot(&normal) < 0.85);
        (class, Slider { place, normal, held: normal.component_mul(&liking).iamax(), is_cornered })
    };
    (surface, normals.into_iter().map(slider).collect())
}

/// How far a place lies within the flow from the wall that looks along `normal`, and its normal there.
pub(super) fn clearance(walls: &Projector, place: Point, normal: Point) -> Option<(f64, Point)> {
    let foot = walls.nearest(place, normal, 0.5, f64::INFINITY)?;
    Some((foot.normal.dot(&(place - foot.point)), foot.normal))
}

impl Slider {
    /// `step` with its held part changed so that the point stays `height` above the wall.
    pub fn keep(&self, walls: &Projector, mut step: Point, height: f64) -> Point {
        step[self.held] = 0.0;
        if step == Point::zeros() {
            return step;
        }
        step[self.held] = -self.normal.dot(&step) / self.normal[self.held];
        for _ in 0..4 {
            let found = clearance(walls, self.place + step, self.normal);
            let Some((now, normal)) = found.filter(|found| found.1[self.held].abs() > 0.1) else {
                break;
            };
            step[self.held] -= (now - height) / normal[self.held];
            if (now - height).abs() < 1e-4 * step.norm() {
                break;
            }
        }
        step
    }
}
