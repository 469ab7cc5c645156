//! The coefficients of the forces on a body in a far field.

use super::pose::Posed;
use crate::flow::{Readings, WallFace};
use crate::grid::Point;

/// What is kept of the walls' faces.
#[derive(Clone, Copy)]
pub(super) struct Walls {
    /// The corners of the box round them.
    bounds: [Point; 2],
    /// The middle of those that lie furthest upstream.
    nose: Point,
    pub least_pressure: f64,
}

impl Walls {
    pub(super) fn of(faces: &[WallFace]) -> Option<Self> {
        let bounds = faces
            .iter()
            .map(|face| face.bounds)
            .reduce(|[low, high], [a, b]| [low.inf(&a), high.sup(&b)])?;
        let first: Vec<Point> = faces
            .iter()
            .filter(|face| face.bounds[0].x == bounds[0].x)
            .map(|face| face.centre)
            .collect();
        let mut nose = first.iter().sum::<Point>() / first.len() as f64;
        nose.x = bounds[0].x;
        Some(Self {
            bounds,
            nose,
            least_pressure: faces.iter().map(|face| face.pressure).fold(f64::INFINITY, f64::min),
        })
    }

    /// Lift, drag, and the nose-up moment about the quarter chord. The chord is the walls' extent along x,
    /// unless `wing` has a root chord and an area.
    pub(super) fn coefficients(
        &self,
        last: &Readings,
        posed: &Posed,
        wing: Option<[f64; 2]>,
    ) -> Option<[f64; 3]> {
        let (force, extent) = (last.forces[0] + last.forces[1], self.bounds[1] - self.bounds[0]);
        let (along, up) = (
            Point::from_column_slice(&posed.problem.start.0[1..4]).try_normalize(0.0)?,
            Point::ith(posed.upwards, 1.0),
        );
        let across = (up - along * along[posed.upwards]).try_normalize(0.0)?;
        let [chord, area] = wing.unwrap_or([extent.x, extent.x * extent[3 - posed.upwards]]);
        // A wing has the nose of its root at the origin.
        let nose = if wing.is_some() { Point::zeros() } else { self.nose };
        let moment = last.moment - (nose + Point::x() * (0.25 * chord)).cross(&force);
        let scale = super::results::dynamic_pressure(&posed.problem) * area;
        let loads =
            [force.dot(&across), force.dot(&along), moment.dot(&up.cross(&Point::x())) / chord];
        (scale > 0.0).then(|| loads.map(|load| load / scale))
    }
}
