//! How a body grows with its temperature when nothing holds it.

use nalgebra::Matrix3;

use super::body::Loaded;
use super::statics::unconverged;
use super::tangent::Tangent;
use super::{Body, Factor, Loading, Side, add_scaled};
use crate::Result;
use crate::grid::Point;

/// The displacement of every node, such that the root as a whole neither shifts nor turns. A root
/// that is held at it bears no force from the temperature.
pub(crate) fn free_growth(body: &Body, factor: &Factor, temperature: &[f64]) -> Result<Vec<Point>> {
    let root = body.lattice.nodes_on(Side::Root);
    let centre = mean(&root, &body.nodes);
    let growths = temperature.iter().map(|&at| body.material.growth(at));
    let usual = growths.sum::<f64>() / temperature.len().max(1) as f64;
    let guide: Vec<Point> = body.nodes.iter().map(|node| (node - centre) * usual).collect();
    if temperature.iter().all(|&at| at == temperature[0]) {
        return Ok(guide);
    }
    let loading = Loading { temperature: temperature.to_vec(), guide, ..Loading::default() };
    let (mut factor, loaded) = (factor.holding(supports(body))?, Loaded::new(body, &loading, 1.0));
    // What the even growth leaves is small, and linear theory finds it.
    if !factor.update(&Tangent::new(&loaded, &loading.guide, None).unstressed()) {
        return Err(unconverged(0.0));
    }
    let mut grown = factor.solve(&loaded.imbalance(&loading.guide));
    add_scaled(&mut grown, 1.0, &loading.guide);
    let grown: Vec<Point> = body.nodes.iter().zip(grown).map(|(node, by)| node + by).collect();

    // Kabsch's rotation, which lays the grown root best on the unloaded one.
    let grown_centre = mean(&root, &grown);
    let pair =
        |&node: &usize| (body.nodes[node] - centre) * (grown[node] - grown_centre).transpose();
    let parts = root.iter().map(pair).sum::<Matrix3<f64>>().svd(true, true);
    let (mut left, right) = (parts.u.unwrap_or_default(), parts.v_t.unwrap_or_default());
    if (left * right).determinant() < 0.0 {
        left.column_mut(2).neg_mut();
    }
    let turn = left * right;
    let laid = grown.iter().map(|point| centre + turn * (point - grown_centre));
    Ok(laid.zip(&body.nodes).map(|(point, node)| point - node).collect())
}

fn mean(nodes: &[usize], points: &[Point]) -> Point {
    nodes.iter().map(|&node| points[node]).sum::<Point>() / nodes.len() as f64
}

/// Six supports, which stop rigid motion and nothing else. They keep clear of the thin edges.
fn supports(body: &Body) -> [(usize, usize); 6] {
    let [chord, span, _] = body.lattice.cells;
    let places = [[chord / 2, 0, 0], [2 * chord - chord / 2, 0, 0], [chord, 2 * span, 0]];
    let [first, second, third] = places.map(|place| body.lattice.node(place));
    let line = body.nodes[second] - body.nodes[first];
    let (along, normal) = (line.iamax(), line.cross(&(body.nodes[third] - body.nodes[first])));
    [
        (first, 0),
        (first, 1),
        (first, 2),
        (second, (along + 1) % 3),
        (second, (along + 2) % 3),
        (third, normal.iamax()),
    ]
}
