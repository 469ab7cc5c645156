//! The 20-node serendipity brick, in Abaqus's node order, and its 8-node faces.

use std::sync::LazyLock;

use crate::grid::Point;

/// Each node's natural coordinates.
#[rustfmt::skip]
pub(super) const NODES: [[i8; 3]; 20] = [
    [-1, -1, -1], [1, -1, -1], [1, 1, -1], [-1, 1, -1],
    [-1, -1, 1], [1, -1, 1], [1, 1, 1], [-1, 1, 1],
    [0, -1, -1], [1, 0, -1], [0, 1, -1], [-1, 0, -1],
    [0, -1, 1], [1, 0, 1], [0, 1, 1], [-1, 0, 1],
    [-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0],
];

/// A face's corners, anticlockwise from outside, and then the middles of its edges.
pub(super) const FACE_NODES: [[i8; 2]; 8] =
    [[-1, -1], [1, -1], [1, 1], [-1, 1], [0, -1], [1, 0], [0, 1], [-1, 0]];

/// One over the root of 3. Every Gauss point has the weight 1.
pub(super) const GAUSS: f64 = 0.577_350_269_189_625_8;

/// The shape functions at a place, and their derivatives by the natural coordinates.
pub(super) struct Shapes<const N: usize> {
    pub values: [f64; N],
    pub slopes: [Point; N],
}

fn serendipity<const N: usize, const D: usize>(nodes: &[[i8; D]; N], at: [f64; D]) -> Shapes<N> {
    let mut shapes = Shapes { values: [0.0; N], slopes: [Point::zeros(); N] };
    for (number, node) in nodes.iter().enumerate() {
        let node = node.map(f64::from);
        let factor = |axis: usize| match node[axis] {
            0.0 => (1.0 - at[axis] * at[axis], -2.0 * at[axis]),
            end => (0.5 * (1.0 + end * at[axis]), 0.5 * end),
        };
        let product = |skipped: usize| -> f64 {
            (0..D).filter(|&axis| axis != skipped).map(|axis| factor(axis).0).product()
        };
        let corner = if node.contains(&0.0) { 0.0 } else { 1.0 };
        let plane = 1.0 + corner * (0..D).map(|axis| node[axis] * at[axis] - 1.0).sum::<f64>();
        shapes.values[number] = product(D) * plane;
        for (axis, side) in node.iter().enumerate() {
            shapes.slopes[number][axis] =
                factor(axis).1 * product(axis) * plane + product(D) * corner * side;
        }
    }
    shapes
}

/// At the Gauss point beside each corner.
pub(super) static INSIDE: LazyLock<[Shapes<20>; 8]> = LazyLock::new(|| {
    std::array::from_fn(|at| serendipity(&NODES, NODES[at].map(|end| GAUSS * f64::from(end))))
});

pub(super) static ON_FACE: LazyLock<[Shapes<8>; 4]> = LazyLock::new(|| {
    std::array::from_fn(|at| {
        serendipity(&FACE_NODES, FACE_NODES[at].map(|end| GAUSS * f64::from(end)))
    })
});

/// The weight of a Gauss point's value in a node's, by trilinear extrapolation.
pub(super) fn extrapolation(node: usize, gauss: usize) -> f64 {
    let along = |axis: usize| f64::from(NODES[node][axis] * NODES[gauss][axis]) / GAUSS;
    (0..3).map(|axis| 0.5 * (1.0 + along(axis))).product()
}

impl<const N: usize> Shapes<N> {
    pub fn position(&self, points: &[Point; N]) -> Point {
        points.iter().zip(self.values).map(|(point, value)| point * value).sum()
    }

    /// The derivative of position by a natural coordinate.
    pub fn tangent(&self, points: &[Point; N], axis: usize) -> Point {
        points.iter().zip(&self.slopes).map(|(point, slope)| point * slope[axis]).sum()
    }
}
