//! Finds where another program's surface stands in our frame.
//!
//! Centres of area and principal axes give first guesses, which the iterative closest point method
//! then fits. Only the target's points are measured, so the source may have more, such as a root.

use nalgebra::{Matrix3, Matrix6, Rotation3, SymmetricEigen, Vector6};
use rayon::prelude::*;

use super::Surface;
use super::project::Projector;
use crate::grid::{Placement, Point};

impl Placement {
    /// A vector of the target's frame along the source's axes, at the same length.
    pub(crate) fn turn_back(&self, vector: Point) -> Point {
        self.matrix.tr_mul(&vector) / self.scale()
    }

    /// Its faces still look outwards.
    pub(crate) fn surface(&self, surface: &Surface) -> Surface {
        let points = surface.points.iter().map(|&point| self.point(point)).collect();
        let mut placed = Surface { points, faces: surface.faces.clone() };
        if self.is_mirrored() {
            placed.turn_inside_out();
        }
        placed
    }
}

/// The centre of area, the principal axes from the thinnest as a rotation, and the radius of gyration.
pub(crate) fn principal_axes(surface: &Surface) -> (Point, Matrix3<f64>, f64) {
    let samples = || {
        surface
            .faces
            .iter()
            .flat_map(|face| surface.samples(face))
            .map(|(at, area)| (at, area.norm()))
    };
    let total: f64 = samples().map(|sample| sample.1).sum::<f64>().max(1e-100);
    let centre = samples().map(|(at, area)| at * area).sum::<Point>() / total;
    let moments: Matrix3<f64> = samples()
        .map(|(at, area)| (at - centre) * (at - centre).transpose() * (area / total))
        .sum();
    let axes =
        SymmetricEigen::try_new(moments, f64::EPSILON, 1000).map_or(Matrix3::identity(), |eigen| {
            let mut order = [0, 1, 2];
            order.sort_by(|&a, &b| eigen.eigenvalues[a].total_cmp(&eigen.eigenvalues[b]));
            let [thin, wide, _] = order.map(|at| Point::from(eigen.eigenvectors.column(at)));
            Matrix3::from_columns(&[thin, wide, thin.cross(&wide)])
        });
    (centre, axes, moments.trace().sqrt())
}

/// A source surface, and the target's points with their normals.
pub(crate) struct Aligner<'a> {
    source: &'a Surface,
    target: &'a Surface,
    projector: Projector<'a>,
    normals: Vec<Point>,
}

impl<'a> Aligner<'a> {
    pub(crate) fn new(source: &'a Surface, target: &'a Surface) -> Self {
        Self { source, target, projector: Projector::new(source), normals: target.normals() }
    }

    /// For about `count` of the target's points: the point, the direction to it from the placed
    /// source, and its distance. One that is out of reach has no direction.
    fn misses(&self, placement: &Placement, count: usize) -> Vec<(Point, Point, f64)> {
        let (points, scale) = (&self.target.points, placement.scale());
        let (reach, count) = (0.25 * self.target.size(), count.min(points.len()));
        let miss = |sample: usize| {
            // Steps of the golden ratio never fall in with the rows of a grid.
            let at =
                ((sample as f64 * 0.618_033_988_749_895).fract() * points.len() as f64) as usize;
            let (point, normal) = (points[at], placement.turn_back(self.normals[at]));
            let back = placement.turn_back(point - placement.shift) / scale;
            let Some(foot) = self.projector.nearest(back, normal, -0.5, reach / scale) else {
                return (point, Point::zeros(), reach);
            };
            let away =
                (back - foot.point).try_normalize(1e-9 * reach / scale).unwrap_or(foot.normal);
            (point, placement.matrix * away / scale, foot.distance * scale)
        };
        (0..count).into_par_iter().map(miss).collect()
    }

    /// The root mean square distance of a sample of the target's points.
    pub(crate) fn distance(&self, placement: &Placement) -> f64 {
        let misses = self.misses(placement, 200);
        (misses.iter().map(|miss| miss.2 * miss.2).sum::<f64>() / misses.len() as f64).sqrt()
    }

    /// Gauss-Newton steps on the distances, in which points that lie far off count for little.
    fn refine(&self, mut placement: Placement, count: usize, steps: usize) -> Placement {
        let size = self.target.size();
        for _ in 0..steps {
            let misses = self.misses(&placement, count);
            let centre = misses.iter().map(|miss| miss.0).sum::<Point>() / misses.len() as f64;
            let typical = misses.iter().map(|miss| miss.2).sum::<f64>() / misses.len() as f64;
            let (mut matrix, mut load) = (Matrix6::identity() * 1e-6, Vector6::zeros());
            for (point, away, distance) in misses {
                let turn = (point - centre).cross(&away) / size;
                let row = Vector6::from_iterator(turn.iter().chain(&away).copied());
                let weight = 1.0 / (1.0 + (distance / (3.0 * typical + 1e-12 * size)).powi(2));
                matrix += row * row.transpose() * weight;
                load += row * (distance * weight);
            }
            let Some(step) = matrix.cholesky().map(|factors| factors.solve(&load)) else { break };
            let turn = Rotation3::new(step.fixed_rows::<3>(0) / size).into_inner();
            let shift = centre - turn * centre + step.fixed_rows::<3>(3);
            placement = placement.then(&Placement { matrix: turn, shift });
            if step.norm() < 1e-7 * size {
                break;
            }
        }
        placement
    }

    /// The best turn and shift to follow `start`. The two long axes of a square blade are not
    /// distinct, so every eighth of a turn about the thin one is tried, on both sides.
    pub(crate) fn align(&self, start: &Placement) -> Placement {
        let (from, own_axes, _) = principal_axes(&start.surface(self.source));
        let (to, axes, _) = principal_axes(self.target);
        let guess = |number: u8| {
            let spin =
                Rotation3::new(Point::x() * f64::from(number / 2) * std::f64::consts::FRAC_PI_4);
            let flip = Rotation3::new(Point::y() * f64::from(number % 2) * std::f64::consts::PI);
            let matrix = axes * (spin * flip).matrix() * own_axes.transpose();
            start.then(&Placement { matrix, shift: to - matrix * from })
        };
        let mut guesses: Vec<Placement> = (0..16).map(guess).chain([*start]).collect();
        for (count, steps, kept) in [(60, 4, 4), (150, 12, 1), (1500, 25, 1)] {
            let refined = guesses.iter().map(|guess| self.refine(*guess, count, steps));
            let mut ranked: Vec<_> = refined.map(|guess| (self.distance(&guess), guess)).collect();
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            guesses = ranked.into_iter().take(kept).map(|guess| guess.1).collect();
        }
        guesses[0]
    }
}
