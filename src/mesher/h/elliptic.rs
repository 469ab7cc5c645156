//! Elliptic smoothing of an H grid. Each cell's target has its own spacing, and less shear than it has.

use crate::mesher::plane::{Flat, Sheet};
use crate::mesher::winslow::{Descent, Target};

const SWEEPS: usize = 10;
const OVER_RELAXATION: f64 = 1.6;
/// The area, over its target, below which a corner counts as nearly flat: at first and at last.
const SOFTNESS: [f64; 2] = [0.2, 0.01];
/// The share of a cell's shear that its target keeps.
const SHEAR_KEPT: f64 = 0.85;

/// `flow` is the direction that the i lines would have without the blade's thickness.
fn targets(Sheet { width, points }: &Sheet, flow: &[Flat]) -> Vec<Target> {
    let target = |at: usize| {
        let i = at % width;
        if i + 1 == *width {
            return Target::default();
        }
        let [a, b, c, d] = [at, at + 1, at + width, at + width + 1].map(|corner| points[corner]);
        let length = 0.5 * ((b - a).length() + (d - c).length());
        let (side, flow) = ((c - a + d - b) * 0.5, (flow[i] + flow[i + 1]).unit());
        let height = flow.cross(side).max(0.15 * side.length());
        let shear = SHEAR_KEPT * flow.dot(side);
        let per_area = 1.0 / (length * height);
        Target {
            along: (height * height + shear * shear) * per_area,
            across: length * length * per_area,
            mixed: -length * shear * per_area,
            per_area,
        }
    };
    (0..points.len() - width).map(target).collect()
}

/// Moves the inner points. `edges` has the i of the blade's edges, and `effort` multiplies the sweeps.
pub(super) fn smooth(sheet: &mut Sheet, flow: &[Flat], edges: [usize; 2], effort: usize) {
    let targets = targets(sheet, flow);
    let (width, height) = (sheet.width, sheet.points.len() / sheet.width);
    // Round the edges the points have farthest to go, the more so the finer the grid.
    let blade = edges[1] - edges[0];
    let nearness = |at: usize| {
        let (i, k) = (at % width, at / width);
        let along = i.abs_diff(edges[0]).min(i.abs_diff(edges[1])) as f64 / (0.2 * blade as f64);
        let across = k.min(height - 1 - k) as f64 / (0.35 * height as f64);
        1.0 - along * along - across * across
    };
    let inner = |weight: &dyn Fn(usize) -> f64| {
        // Points of one parity share no cell, so neither side of the passage is favoured.
        let parities = [(1, 1), (2, 2), (1, 2), (2, 1)].into_iter();
        let rows = parities.flat_map(|(i, k)| (k..height - 1).step_by(2).map(move |k| (i, k)));
        let all = rows.flat_map(|(i, k)| (k * width + i..(k + 1) * width - 1).step_by(2));
        all.map(|at| (at, weight(at))).filter(|point| point.1 > 0.0).collect::<Vec<_>>()
    };
    let mut sweep = |points: &[(usize, f64)], softness: f64| {
        for &(at, weight) in points {
            sheet.points[at] =
                sheet.points[at] + newton_step(sheet, &targets, at, softness, weight);
        }
    };
    let (near, all) = (inner(&|at| OVER_RELAXATION * nearness(at)), inner(&|_| 1.0));
    let local = effort * blade * blade / 100;
    for done in 0..local {
        sweep(&near, SOFTNESS[0] * (SOFTNESS[1] / SOFTNESS[0]).powf(done as f64 / local as f64));
    }
    (0..SWEEPS * effort.isqrt()).for_each(|_| sweep(&all, SOFTNESS[1]));
}

/// A step of one point down the energy of the four cells round it.
fn newton_step(
    Sheet { width, points }: &Sheet,
    targets: &[Target],
    at: usize,
    softness: f64,
    relaxation: f64,
) -> Flat {
    let mut descent = Descent::new(softness);
    for cell in 0..4 {
        let (i, sign_i) = if cell & 1 == 0 { (at + 1, 1.0) } else { (at - 1, -1.0) };
        let (k, sign_k) = if cell & 2 == 0 { (at + width, 1.0) } else { (at - width, -1.0) };
        let corners = [at, i, k, i + k - at].map(|own| points[own]);
        descent.add(corners, [sign_i, sign_k], targets[at.min(i) + at.min(k) - at]);
    }
    descent.step(relaxation, false)
}
