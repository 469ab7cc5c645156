//! A surface of faces.

use super::Point;

/// Points, and faces on some or all of them.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Surface {
    pub points: Vec<Point>,
    /// 3, 4, 6 or 8 points each: the corners, anticlockwise from outside the body, then the middles.
    pub faces: Vec<Vec<usize>>,
}
