//! Shape functions of triangles and quadrilaterals with 3, 4, 6 or 8 nodes.

use nalgebra::Vector2;

/// A place on a face: within the unit triangle, or from -1 to 1 each way.
pub(super) type Local = Vector2<f64>;

const SQUARE: [[f64; 2]; 8] = [
    [-1.0, -1.0],
    [1.0, -1.0],
    [1.0, 1.0],
    [-1.0, 1.0],
    [0.0, -1.0],
    [1.0, 0.0],
    [0.0, 1.0],
    [-1.0, 0.0],
];
const TRIANGLE: [[f64; 2]; 6] =
    [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [0.5, 0.0], [0.5, 0.5], [0.0, 0.5]];

fn is_triangle(nodes: usize) -> bool {
    nodes.is_multiple_of(3)
}

/// Where the nodes of a face with this many lie.
pub(super) fn places(nodes: usize) -> &'static [[f64; 2]] {
    if is_triangle(nodes) { &TRIANGLE[..nodes] } else { &SQUARE[..nodes] }
}

pub(super) fn outline(nodes: usize) -> &'static [[f64; 2]] {
    places(if is_triangle(nodes) { 3 } else { 4 })
}

pub(super) fn centre(nodes: usize) -> Local {
    Local::repeat(if is_triangle(nodes) { 1.0 / 3.0 } else { 0.0 })
}

/// Three by three Gauss points and their weights; a triangle is a square with one side shrunk.
pub(super) fn quadrature(nodes: usize) -> impl Iterator<Item = (Local, f64)> {
    let line = [(-0.6_f64.sqrt(), 5.0 / 9.0), (0.0, 8.0 / 9.0), (0.6_f64.sqrt(), 5.0 / 9.0)];
    (0..9).map(move |at| {
        let ((s, a), (t, b)) = (line[at % 3], line[at / 3]);
        match is_triangle(nodes) {
            true => {
                (Local::new((1.0 + s) * (1.0 - t) / 4.0, (1.0 + t) / 2.0), a * b * (1.0 - t) / 8.0)
            }
            false => (Local::new(s, t), a * b),
        }
    })
}

/// Each node's function, and its derivatives along the two directions.
pub(super) fn functions(nodes: usize, at: Local) -> [[f64; 3]; 8] {
    let (s, t) = (at.x, at.y);
    let mut all = [[0.0; 3]; 8];
    let linear = [[1.0 - s - t, -1.0, -1.0], [s, 1.0, 0.0], [t, 0.0, 1.0]];
    for (node, [a, b]) in places(nodes).iter().copied().enumerate() {
        let (p, q) = (1.0 + a * s, 1.0 + b * t);
        all[node] = match (nodes, node) {
            (3, _) => linear[node],
            (6, 0..3) => {
                let [l, ds, dt] = linear[node];
                [l * (2.0 * l - 1.0), (4.0 * l - 1.0) * ds, (4.0 * l - 1.0) * dt]
            }
            (6, _) => {
                let ([l, ls, lt], [m, ms, mt]) = (linear[node - 3], linear[(node - 2) % 3]);
                [l * m, ls * m + l * ms, lt * m + l * mt].map(|value| 4.0 * value)
            }
            (4, _) => [p * q, a * q, b * p].map(|value| value / 4.0),
            (_, 0..4) => {
                let r = p + q - 3.0;
                [p * q * r, a * q * (r + p), b * p * (r + q)].map(|value| value / 4.0)
            }
            (_, 4 | 6) => [(1.0 - s * s) * q / 2.0, -s * q, (1.0 - s * s) * b / 2.0],
            _ => [(1.0 - t * t) * p / 2.0, (1.0 - t * t) * a / 2.0, -t * p],
        };
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_function_is_one_at_its_node_and_has_its_derivatives() {
        for nodes in [3, 4, 6, 8] {
            for (own, &place) in places(nodes).iter().enumerate() {
                let values = functions(nodes, place.into());
                assert!((0..nodes).all(|node| values[node][0] == f64::from(node == own)));
                let at = |s: f64, t: f64| functions(nodes, Local::new(0.2 + s, 0.3 + t))[own];
                let slopes =
                    [at(0.5, 0.0)[0] - at(-0.5, 0.0)[0], at(0.0, 0.5)[0] - at(0.0, -0.5)[0]];
                assert!((0..2).all(|d| (slopes[d] - at(0.0, 0.0)[d + 1]).abs() < 1e-14));
            }
            let area: f64 = quadrature(nodes).map(|point| point.1).sum();
            assert!((area - if is_triangle(nodes) { 0.5 } else { 4.0 }).abs() < 1e-14);
        }
    }
}
