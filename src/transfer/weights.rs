//! The sparse map from a surface's nodes to other points, and its transpose.
//!
//! Each point hangs from one face by an arm that turns with the face. So a rigid motion is mapped
//! exactly although the two surfaces lie apart, and the transpose keeps moments as well as forces.

use nalgebra::Matrix3;
use rayon::prelude::*;

use super::project::{Foot, Projector};
use super::surface::{direction, evaluate};
use super::{Surface, shape};
use crate::grid::Point;
use crate::{Error, Result};

/// The least cosine between normals that agree, and between those that are not opposed.
const AGREEING: f64 = 0.1;
const UNOPPOSED: f64 = -0.5;

/// One node's part in a point's value.
#[derive(Clone, Copy, Debug)]
struct Entry {
    node: usize,
    weight: f64,
    /// The derivatives of its shape function along the face.
    slopes: [f64; 2],
}

#[derive(Clone, Debug)]
struct Row {
    entries: Vec<Entry>,
    tangents: [Point; 2],
    /// From the weighted mean of the nodes to the point, along the tangents and the unit normal.
    arm: Point,
    distance: f64,
    is_off: bool,
}

/// The weights of a source's nodes at each of some points.
#[derive(Clone, Debug)]
pub(crate) struct Weights {
    rows: Vec<Row>,
    sources: usize,
}

impl Weights {
    /// For points with outward unit `normals`; a zero normal agrees with every face.
    pub(crate) fn new(source: &Surface, points: &[Point], normals: &[Point]) -> Result<Self> {
        let projector = Projector::new(source);
        let row = |(&point, &normal): (&Point, &Point)| {
            let (foot, agrees) = match normal == Point::zeros() {
                true => (projector.closest(point)?, true),
                false => matching_foot(&projector, source, point, normal)?,
            };
            Row::new(source, point, &foot, !agrees || foot.distance > width(source, &foot))
        };
        let rows = points.par_iter().zip(normals).map(row).collect::<Option<_>>().ok_or_else(|| {
            Error::invalid(
                "a point finds no face that looks its way on the other surface",
                "check that the two surfaces cover the same body and that no element is inside out",
            )
        })?;
        Ok(Self { rows, sources: source.points.len() })
    }

    /// For the points of another surface, all of which lie on its faces.
    pub(crate) fn between(source: &Surface, target: &Surface) -> Result<Self> {
        Self::new(source, &target.points, &target.normals())
    }

    /// How far each point lies from the source.
    pub(crate) fn distances(&self) -> impl Iterator<Item = f64> {
        self.rows.iter().map(|row| row.distance)
    }

    /// The number of points that have inverse-distance weights.
    pub(crate) fn off_surface(&self) -> usize {
        self.rows.iter().filter(|row| row.is_off).count()
    }

    /// A pressure, a temperature or the like at each point.
    pub(crate) fn interpolate(&self, values: &[f64]) -> Vec<f64> {
        let sum =
            |row: &Row| row.entries.iter().map(|entry| entry.weight * values[entry.node]).sum();
        self.rows.iter().map(sum).collect()
    }

    /// A displacement of any size at each point.
    pub(crate) fn displacements(&self, values: &[Point]) -> Vec<Point> {
        let moved = |row: &Row| {
            let [mean, along, across] = row.sums(values);
            let [s, t] = row.tangents;
            let turn = direction((s + along).cross(&(t + across))) - direction(s.cross(&t));
            mean + along * row.arm.x + across * row.arm.y + turn * row.arm.z
        };
        self.rows.iter().map(moved).collect()
    }

    /// A small motion, such as a mode: the linear part of [`displacements`](Self::displacements).
    pub(crate) fn motions(&self, values: &[Point]) -> Vec<Point> {
        let moved = |row: &Row| row.blocks().map(|(node, block)| block * values[node]).sum();
        self.rows.iter().map(moved).collect()
    }

    /// The transpose of [`motions`](Self::motions): forces at the points, as forces at the
    /// source's nodes with the same sum, moment and work.
    pub(crate) fn forces(&self, forces: &[Point]) -> Vec<Point> {
        let mut sums = vec![Point::zeros(); self.sources];
        for (row, force) in self.rows.iter().zip(forces) {
            row.blocks().for_each(|(node, block)| sums[node] += block.tr_mul(force));
        }
        sums
    }
}

/// The diagonal of a foot's face, roughly.
fn width(source: &Surface, foot: &Foot) -> f64 {
    let face = &source.faces[foot.face];
    let centre = source.centre(face);
    2.0 * face.iter().map(|&node| (source.points[node] - centre).norm()).fold(0.0, f64::max)
}

/// The nearest place whose normal agrees. Where there is none nearby, as on a tip that the source
/// leaves open, one that stands square to the point serves; the far side of a blade never does.
fn matching_foot(
    projector: &Projector,
    source: &Surface,
    point: Point,
    normal: Point,
) -> Option<(Foot, bool)> {
    let near = projector.nearest(point, normal, UNOPPOSED, f64::INFINITY)?;
    if near.normal.dot(&normal) >= AGREEING {
        return Some((near, true));
    }
    let reach = 2.0 * near.distance + 0.5 * width(source, &near);
    Some(
        projector
            .nearest(point, normal, AGREEING, reach)
            .map_or((near, false), |foot| (foot, true)),
    )
}

impl Row {
    fn new(source: &Surface, point: Point, foot: &Foot, is_off: bool) -> Option<Self> {
        let face = &source.faces[foot.face][..];
        let tangents_at = |at| {
            let [_, along, across] = evaluate(face, &source.points, at);
            (at, [along, across], along.cross(&across).norm())
        };
        // A face that is collapsed to a triangle has no frame at its point.
        let (own, central) = (tangents_at(foot.at), tangents_at(shape::centre(face.len())));
        let (framed, tangents, _) = if own.2 > 0.05 * central.2 { own } else { central };
        let [values, slopes] = [foot.at, framed].map(|at| shape::functions(face.len(), at));
        let closeness =
            |node: usize| 1.0 / (source.points[node] - point).norm_squared().max(1e-200);
        let total: f64 = face.iter().map(|&node| closeness(node)).sum();
        let entry = |(at, &node): (usize, &usize)| Entry {
            node,
            weight: if is_off { closeness(node) / total } else { values[at][0] },
            slopes: [slopes[at][1], slopes[at][2]],
        };
        let entries = face.iter().enumerate().map(entry).collect();
        let mut row =
            Self { entries, tangents, arm: Point::zeros(), distance: foot.distance, is_off };
        row.arm = row.frame().try_inverse()? * (point - row.sums(&source.points)[0]);
        Some(row)
    }

    fn frame(&self) -> Matrix3<f64> {
        let [along, across] = self.tangents;
        Matrix3::from_columns(&[along, across, direction(along.cross(&across))])
    }

    /// The weighted mean of a field, and its two derivatives.
    fn sums(&self, values: &[Point]) -> [Point; 3] {
        self.entries.iter().fold([Point::zeros(); 3], |[mean, along, across], entry| {
            let value = values[entry.node];
            [
                mean + value * entry.weight,
                along + value * entry.slopes[0],
                across + value * entry.slopes[1],
            ]
        })
    }

    /// What each node's small motion does to the point.
    fn blocks(&self) -> impl Iterator<Item = (usize, Matrix3<f64>)> {
        let dual = self.frame().try_inverse().unwrap_or_default();
        self.entries.iter().map(move |&Entry { node, weight, slopes: [s, t] }| {
            let gradient = (dual.row(0) * s + dual.row(1) * t).transpose();
            let stretch = Matrix3::identity() * (weight + s * self.arm.x + t * self.arm.y);
            (node, stretch - gradient * dual.row(2) * self.arm.z)
        })
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::Rotation3;

    use super::*;

    /// Both sides of a cambered plate 0.01 thick, in `count` by `count` faces of `nodes` nodes each.
    fn plate(count: usize, nodes: usize) -> Surface {
        let mut surface = Surface::default();
        for (side, [i, j, _]) in [1.0, -1.0]
            .into_iter()
            .flat_map(|side| crate::grid::indices([count, count, 1]).map(move |at| (side, at)))
        {
            for sense in if nodes.is_multiple_of(3) { &[1.0, -1.0][..] } else { &[0.5] } {
                surface.faces.push((surface.points.len()..).take(nodes).collect());
                for place in shape::places(nodes) {
                    let [s, t] = place.map(|along| {
                        along * sense + (1.0 - sense) / if *sense == 0.5 { 1.0 } else { 2.0 }
                    });
                    let (x, y) = (
                        side * (2.0 * (i as f64 + s) / count as f64 - 1.0),
                        (j as f64 + t) / count as f64,
                    );
                    surface.points.push(Point::new(x, y, 0.3 * x * x + 0.005 * side));
                }
            }
        }
        surface
    }

    /// The target overhangs the source, so that some of its points lie off it.
    fn pairs() -> impl Iterator<Item = (Surface, Surface, Weights)> {
        [3, 4, 6, 8].into_iter().map(|nodes| {
            let (source, mut target) = (plate(4, nodes), plate(13, 4));
            target.points.iter_mut().for_each(|point| point.y *= 1.8);
            let weights = Weights::between(&source, &target).unwrap();
            assert!(weights.off_surface() > 0);
            (source, target, weights)
        })
    }

    #[test]
    fn a_large_rigid_motion_is_exact() {
        let motion = |point: &Point| {
            Rotation3::new(Point::new(0.7, -1.1, 0.4)) * point - point + Point::new(3.0, 1.0, -2.0)
        };
        for (source, target, weights) in pairs() {
            let mapped =
                weights.displacements(&source.points.iter().map(motion).collect::<Vec<_>>());
            assert!(
                mapped
                    .iter()
                    .zip(&target.points)
                    .all(|(found, point)| (found - motion(point)).norm() < 1e-13)
            );
        }
    }

    #[test]
    fn forces_keep_their_sum_and_their_moment() {
        let totals = |points: &[Point], forces: &[Point]| {
            [
                forces.iter().sum::<Point>(),
                points.iter().zip(forces).map(|(point, force)| point.cross(force)).sum(),
            ]
        };
        for (source, target, weights) in pairs() {
            let forces: Vec<Point> =
                target.points.iter().map(|point| (point * 9.0).map(f64::sin).yzx()).collect();
            let (given, kept) =
                (totals(&target.points, &forces), totals(&source.points, &weights.forces(&forces)));
            assert!((0..2).all(|n| (given[n] - kept[n]).norm() < 1e-12 * given[n].norm()));
        }
    }

    /// The flat faces lie farther from the curved plate than its two sides do from each other.
    #[test]
    fn a_thin_blade_never_takes_from_its_other_side() {
        for (source, target, weights) in pairs() {
            let sides = |surface: &Surface| {
                surface.normals().iter().map(|normal| normal.z.signum()).collect::<Vec<_>>()
            };
            assert!(
                weights
                    .interpolate(&sides(&source))
                    .iter()
                    .zip(sides(&target))
                    .all(|(found, own)| (found - own).abs() < 1e-12)
            );
        }
    }

    #[test]
    fn quadratic_faces_carry_a_quadratic_field() {
        let field = |surface: &Surface| {
            surface.points.iter().map(|p| p.x * p.y - p.y * p.y).collect::<Vec<_>>()
        };
        for nodes in [6, 8] {
            let (source, target) = (plate(3, nodes), plate(7, 4));
            let mapped = Weights::between(&source, &target).unwrap().interpolate(&field(&source));
            assert!(
                mapped
                    .iter()
                    .zip(field(&target))
                    .all(|(found, exact)| (found - exact).abs() < 1e-8)
            );
        }
    }
}
