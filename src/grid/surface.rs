//! A surface of faces, and its place in space.

use nalgebra::Matrix3;

use super::Point;

/// Points, and faces on some or all of them.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Surface {
    pub points: Vec<Point>,
    /// 3, 4, 6 or 8 points each: the corners, anticlockwise from outside the body, then the middles.
    pub faces: Vec<Vec<usize>>,
}

/// A point p goes to `matrix p + shift`. The matrix turns, scales evenly and may mirror.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Placement {
    pub matrix: Matrix3<f64>,
    pub shift: Point,
}
