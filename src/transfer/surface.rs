//! A surface of triangles and quadrilaterals, linear or quadratic.

use std::collections::HashMap;

use super::shape::{self, Local};
use crate::grid::Point;
use crate::grid::element::corners;

use crate::grid::Surface;

/// The unit vector, or zero for one of no length.
pub(super) fn direction(vector: Point) -> Point {
    vector.try_normalize(0.0).unwrap_or_default()
}

/// A value at a place on a face, and its derivatives along the face's two directions.
pub(super) fn evaluate(face: &[usize], values: &[Point], at: Local) -> [Point; 3] {
    let mut sums = [Point::zeros(); 3];
    for (&node, weights) in face.iter().zip(shape::functions(face.len(), at)) {
        (0..3).for_each(|n| sums[n] += values[node] * weights[n]);
    }
    sums
}

impl Surface {
    /// The quadrature points of a face, each with its outward area.
    pub(crate) fn samples(&self, face: &[usize]) -> [(Point, Point); 9] {
        let mut rule = shape::quadrature(face.len());
        [(); 9].map(|()| {
            let (at, weight) = rule.next().unwrap_or_default();
            let [point, along, across] = evaluate(face, &self.points, at);
            (point, along.cross(&across) * weight)
        })
    }

    /// A face's outward normal, as long as its area.
    pub(crate) fn area(&self, face: &[usize]) -> Point {
        self.samples(face).iter().map(|sample| sample.1).sum()
    }

    pub(crate) fn centre(&self, face: &[usize]) -> Point {
        evaluate(face, &self.points, shape::centre(face.len()))[0]
    }

    /// The outward unit normal at each point; zero at one that is on no face.
    pub(crate) fn normals(&self) -> Vec<Point> {
        let mut sums = vec![Point::zeros(); self.points.len()];
        for face in &self.faces {
            let normal = direction(self.area(face));
            face.iter().for_each(|&node| sums[node] += normal);
        }
        sums.into_iter().map(direction).collect()
    }

    /// The diagonal of the box round the faces.
    pub(crate) fn size(&self) -> f64 {
        let corners = self.faces.iter().flatten().map(|&node| [self.points[node]; 2]);
        let bounds = corners.reduce(|[low, high], [point, _]| [low.inf(&point), high.sup(&point)]);
        bounds.map_or(0.0, |[low, high]| (high - low).norm())
    }
}

/// Makes a face look the other way.
fn flip(face: &mut [usize]) {
    let corners = shape::outline(face.len()).len();
    face[1..corners].reverse();
    face[corners..].reverse();
}

impl Surface {
    /// Three times the volume that some faces enclose with `centre`; negative if they look inwards.
    fn volume(&self, faces: impl Iterator<Item = usize>, centre: Point) -> f64 {
        let samples = faces.flat_map(|face| self.samples(&self.faces[face]));
        samples.map(|(point, area)| (point - centre).dot(&area)).sum()
    }

    /// Whether a closed surface looks inwards.
    pub(crate) fn is_inside_out(&self) -> bool {
        self.points.first().is_some_and(|&centre| self.volume(0..self.faces.len(), centre) < 0.0)
    }

    pub(crate) fn turn_inside_out(&mut self) {
        self.faces.iter_mut().for_each(|face| flip(face));
    }

    /// Makes neighbouring faces look the same way, and each connected sheet outwards.
    pub(crate) fn orient(&mut self) {
        let place = |node: usize| self.points[node].map(|part| (part + 0.0).to_bits());
        let sides = |face: &[usize]| {
            let corners = corners(face);
            let side = |at: usize| {
                [corners[at], corners[(at + 1) % corners.len()]].map(|node| place(node).into())
            };
            (0..corners.len()).map(side).filter(|[a, b]| a != b).collect::<Vec<[[u64; 3]; 2]>>()
        };
        let mut users: HashMap<_, Vec<usize>> = HashMap::new();
        for (number, face) in self.faces.iter().enumerate() {
            sides(face).into_iter().for_each(|side| users.entry(side).or_default().push(number));
        }
        let mut is_flipped: Vec<Option<bool>> = vec![None; self.faces.len()];
        for first in 0..self.faces.len() {
            if is_flipped[first].is_some() {
                continue;
            }
            is_flipped[first] = Some(false);
            let (mut sheet, mut done) = (vec![first], 0);
            while let Some(&face) = sheet.get(done) {
                done += 1;
                for [a, b] in sides(&self.faces[face]) {
                    for (side, differs) in [([a, b], true), ([b, a], false)] {
                        for other in users.remove(&side).unwrap_or_default() {
                            if is_flipped[other].is_none() {
                                is_flipped[other] = is_flipped[face].map(|own| own != differs);
                                sheet.push(other);
                            }
                        }
                    }
                }
            }
            let centre = sheet.iter().map(|&face| self.centre(&self.faces[face])).sum::<Point>()
                / sheet.len() as f64;
            let [flipped, kept] = [true, false].map(|state| {
                self.volume(
                    sheet.iter().copied().filter(|&face| is_flipped[face] == Some(state)),
                    centre,
                )
            });
            sheet
                .iter()
                .filter(|_| kept < flipped)
                .for_each(|&face| is_flipped[face] = is_flipped[face].map(|own| !own));
        }
        self.faces
            .iter_mut()
            .zip(is_flipped)
            .filter(|face| face.1 == Some(true))
            .for_each(|face| flip(face.0));
    }
}
