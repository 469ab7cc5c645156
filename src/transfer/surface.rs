//! A surface of triangles and quadrilaterals, linear or quadratic.

use super::shape::{self, Local};
use crate::grid::Point;

/// Points, and faces on some or all of them.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Surface {
    pub points: Vec<Point>,
    /// 3, 4, 6 or 8 points each: the corners, anticlockwise from outside the body, then the middles.
    pub faces: Vec<Vec<usize>>,
}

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
    /// The same faces on points that have moved by `displacement`.
    pub(crate) fn displaced(&self, displacement: &[Point]) -> Self {
        let points = self.points.iter().zip(displacement).map(|(point, step)| point + step);
        Self { points: points.collect(), faces: self.faces.clone() }
    }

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
