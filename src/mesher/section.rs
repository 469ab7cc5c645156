//! One slice of the blade as a smooth curve, split into its two sides at the edges.

use super::path::{Meridional, meridional};
use super::plane::Line;
use super::spacing::root;
use crate::grid::Point;
use crate::{Error, Result};

/// About this many straight pieces stand for the spline.
const PIECES: usize = 4000;
/// An edge's size is half the thickness at this share of the chord from it.
const EDGE_DEPTH: f64 = 0.01;

pub(super) struct Section {
    /// The sides of higher and of lower theta, each from the leading to the trailing edge.
    pub sides: [Line<Point>; 2],
    /// About the radii of the leading and the trailing edge.
    pub edges: [f64; 2],
    pub chord: f64,
    /// The mean distance from the axis.
    pub radius: f64,
    /// The mean distance to the left of the flow, which rises from hub to tip. In axial flow it is the radius.
    pub height: f64,
    /// Its place among the slices that were given, from 1.
    pub number: usize,
}

/// A closed line, on which every place exists.
struct Ring(Line<Point>);

impl Ring {
    fn at(&self, place: f64) -> Point {
        self.0.at(place.rem_euclid(self.0.end()))
    }

    /// The place between `from` and `to` that lies farthest in a direction.
    fn extreme(&self, [from, to]: [f64; 2], direction: Point) -> f64 {
        let rising =
            |place: f64| (self.at(place) - self.at(place + 1e-6 * (to - from))).dot(&direction);
        let places = (0..=200).map(|step| from + (to - from) * f64::from(step) / 200.0);
        let height = |place: &f64| self.at(*place).dot(&direction);
        let best = places.max_by(|a, b| height(a).total_cmp(&height(b))).unwrap_or(from);
        root([-1.0, 1.0].map(|sign| best + sign * (to - from) / 200.0), rising)
    }

    /// Where the camber line meets the outline near `place`, and the size of the edge there.
    fn edge(&self, mut place: f64, chord: f64) -> (f64, f64) {
        let mut size = 0.0;
        for _ in 0..4 {
            let camber =
                |share: f64| self.at(place + share * chord) + self.at(place - share * chord);
            let near = 0.02 + 2.0 * size / chord;
            let outward = (camber(near) - camber(near + 0.05)).normalize();
            let tip = self.extreme([place - 0.1 * chord, place + 0.1 * chord], outward);
            let cut = |depth: f64| {
                [-1.0, 1.0].map(|way| {
                    let below =
                        |arc| (self.at(tip) - self.at(tip + way * arc)).dot(&outward) - depth;
                    tip + way * root([0.0, 0.5 * chord], below)
                })
            };
            let [one, other] = cut(EDGE_DEPTH * chord);
            size = 0.5 * (self.at(one) - self.at(other)).norm();
            // Unlike the extreme, the middle of a cap is steady on a flat or faceted edge.
            let [one, other] = cut(0.7 * size);
            place = 0.5 * (one + other);
        }
        (place, size)
    }

    fn part(&self, from: f64, to: f64) -> Line<Point> {
        let (around, margin) = (self.0.end(), 1e-9 * self.0.end());
        let laps = (-2..=2).flat_map(|lap| {
            self.0.places[1..].iter().map(move |place| place + f64::from(lap) * around)
        });
        let inner =
            laps.filter(|&place| place > from.min(to) + margin && place < from.max(to) - margin);
        let mut places: Vec<f64> =
            [from.min(to)].into_iter().chain(inner).chain([from.max(to)]).collect();
        if to < from {
            places.reverse();
        }
        Line::measured(places.into_iter().map(|place| self.at(place)).collect(), |step| step.norm())
    }
}

impl Section {
    /// The points may start anywhere and run either way. `downstream` is a unit vector.
    pub fn new(given: &[Point], downstream: Meridional) -> Result<Self> {
        let mut points = distinct(given);
        let outline = seen_from_above(&points, downstream);
        if let Some(at) = crossing(&outline) {
            return Err(Error::invalid(
                format!("the outline crosses itself near x = {:.4}", points[at].x),
                "list each slice's points in order round the blade",
            ));
        }
        let next = outline.iter().cycle().skip(1);
        let area: f64 = outline.iter().zip(next).map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum();
        let farthest = |from: Point| {
            let distance = |at: &usize| (points[*at] - from).norm_squared();
            (0..points.len()).max_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0)
        };
        let extent = points.first().map_or(0.0, |&first| (points[farthest(first)] - first).norm());
        if points.len() < 4 || !area.is_normal() || area.abs() < 1e-6 * extent * extent {
            return Err(Error::invalid(
                "the outline encloses no area",
                "give at least four different points round a blade that has thickness",
            ));
        }
        let one = points[farthest(points[farthest(points[0])])];
        let other = points[farthest(one)];
        let [front, back] = if (meridional(&other) - meridional(&one)).dot(&downstream) > 0.0 {
            [one, other]
        } else {
            [other, one]
        };
        // From the leading edge, the side of higher theta comes first.
        if area > 0.0 {
            points.reverse();
        }
        let start = points.iter().position(|&point| point == front).unwrap_or(0);
        points.rotate_left(start);

        let ring = Ring(Line::measured(spline(&points), |step| step.norm()));
        let chord = (back - front).norm();
        let turn = ring.0.points.iter().position(|&point| point == back).unwrap_or(0);
        let [(leading, nose), (trailing, tail)] =
            [0.0, ring.0.places[turn]].map(|place| ring.edge(place, chord));
        if !(leading < trailing && trailing < leading + ring.0.end()) {
            return Err(Error::invalid(
                "the outline has no leading and trailing edge",
                "give a slice of an airfoil",
            ));
        }
        let samples =
            (0..64).map(|step| meridional(&ring.at(ring.0.end() * f64::from(step) / 64.0)));
        let centre = samples.sum::<Meridional>() / 64.0;
        Ok(Self {
            sides: [ring.part(leading, trailing), ring.part(leading + ring.0.end(), trailing)],
            edges: [nose, tail],
            chord,
            radius: centre.y,
            height: downstream.perp(&centre),
            number: 1,
        })
    }

    /// The point midway between the sides, at a share of their lengths.
    pub fn camber(&self, share: f64) -> Point {
        self.sides.iter().map(|side| side.at(share * side.end())).sum::<Point>() / 2.0
    }
}

fn distinct(given: &[Point]) -> Vec<Point> {
    let around: f64 = given.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum();
    let same = |a: &Point, b: &Point| (a - b).norm() <= 1e-7 * around;
    let mut points = given.to_vec();
    points.dedup_by(|a, b| same(a, b));
    while points.len() > 1 && same(&points[0], &points[points.len() - 1]) {
        points.pop();
    }
    points
}

/// The distance downstream, and the arc in the direction of theta.
fn seen_from_above(points: &[Point], downstream: Meridional) -> Vec<[f64; 2]> {
    let middle = points.iter().sum::<Point>().yz() / points.len() as f64;
    let arc =
        |point: &Point| middle.norm() * middle.perp(&point.yz()).atan2(middle.dot(&point.yz()));
    points.iter().map(|point| [meridional(point).dot(&downstream), arc(point)]).collect()
}

/// The first point of a piece that crosses another.
fn crossing(outline: &[[f64; 2]]) -> Option<usize> {
    let piece = |at: usize| [outline[at], outline[(at + 1) % outline.len()]];
    let parts = |[a, b]: [[f64; 2]; 2], ends: [[f64; 2]; 2]| {
        let [one, other] =
            ends.map(|p| (b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0]));
        // Pieces of one straight line differ only by round-off.
        let noise = 1e-9 * ((b[0] - a[0]).powi(2) + (b[1] - a[1]).powi(2));
        one.min(other) < -noise && one.max(other) > noise
    };
    let left = |at: usize| piece(at)[0][0].min(piece(at)[1][0]);
    let mut order: Vec<usize> = (0..outline.len()).collect();
    order.sort_by(|&a, &b| left(a).total_cmp(&left(b)));
    order.iter().enumerate().find_map(|(rank, &at)| {
        let right = piece(at)[0][0].max(piece(at)[1][0]);
        let mut near = order[rank + 1..].iter().take_while(|&&other| left(other) <= right);
        near.any(|&other| parts(piece(at), piece(other)) && parts(piece(other), piece(at)))
            .then_some(at)
    })
}

/// A closed cubic through the points. As in Akima's spline, a tangent follows the straighter
/// neighbour, so that a flank does not ripple beside a round edge. Corners stay sharp.
fn spline(points: &[Point]) -> Vec<Point> {
    let count = points.len();
    let step = |at: usize| points[(at + 1) % count] - points[at % count];
    let length = |at: usize| step(at).norm();
    let around: f64 = (0..count).map(length).sum();
    let turn = |at: usize| step(at + count - 1).angle(&step(at));
    let curvature =
        |at: usize| 2.0 * turn(at) / (length(at + count - 1) + length(at)) + 1.0 / around;
    let is_corner = |at: usize| {
        turn(at) > 1.9 || turn(at) > 0.7_f64.max(6.0 * turn(at + count - 1).max(turn(at + 1)))
    };
    let tangent = |at: usize| {
        let before = at + count - 1;
        let bend = |node: usize, piece: usize| {
            length(piece)
                * if is_corner(node) { 1.0 / around } else { curvature(node).min(curvature(at)) }
        };
        let sum = step(before).normalize() * bend(at + 1, at)
            + step(at).normalize() * bend(before, before);
        (!is_corner(at)).then(|| sum.normalize())
    };
    let mut dense = vec![];
    for (at, &point) in points.iter().enumerate() {
        let [from, to] =
            [at, at + 1].map(|end| tangent(end).map_or(step(at), |way| way * length(at)));
        let pieces = (PIECES as f64 * 0.5 * (length(at) / around + 1.0 / count as f64)).ceil();
        let shares = (0..pieces as usize).map(|piece| piece as f64 / pieces);
        dense.extend(shares.map(|share| point + hermite(step(at), [from, to], share)));
    }
    dense.push(points[0]);
    dense
}

/// The cubic from zero to `step` with these slopes at its ends.
pub(super) fn hermite(step: Point, [from, to]: [Point; 2], share: f64) -> Point {
    let rest = 1.0 - share;
    step * (share * share * (3.0 - 2.0 * share)) + from * (share * rest * rest)
        - to * (share * share * rest)
}
