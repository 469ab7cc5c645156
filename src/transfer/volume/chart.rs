//! Coordinates in which every blade of a row looks the same.

use std::f64::consts::{PI, TAU};

use nalgebra::Matrix3;

use crate::grid::{Periodicity, Point};

/// Distance along the axis, radius, and the arc at the blade's radius. A row that does not turn
/// about an axis keeps x, y and z.
pub(super) struct Chart {
    /// Its rows are the axis, the radius through the blade, and the direction of turning there.
    frame: Matrix3<f64>,
    centre: Point,
    pub radius: Option<f64>,
    /// From one blade to the next.
    pub pitch: Option<Point>,
}

impl Chart {
    pub fn new(pitch: Option<Periodicity>, blade: Point) -> Self {
        let turning = |pitch: Periodicity| {
            let ((axis, angle), centre) =
                (pitch.rotation().axis_angle()?, Point::from(pitch.centre));
            let outwards = blade - centre - axis.scale(axis.dot(&(blade - centre)));
            let (radius, radial) = (outwards.norm(), outwards.try_normalize(0.0)?);
            let frame = Matrix3::from_columns(&[*axis, radial, axis.cross(&radial)]).transpose();
            Some(Self {
                frame,
                centre,
                radius: Some(radius),
                pitch: Some(Point::z() * angle * radius),
            })
        };
        pitch.and_then(turning).unwrap_or(Self {
            frame: Matrix3::identity(),
            centre: Point::zeros(),
            radius: None,
            pitch: pitch.map(|pitch| pitch.translation.into()),
        })
    }

    pub fn place(&self, point: Point) -> Point {
        let Some(radius) = self.radius else { return point };
        let own = self.frame * (point - self.centre);
        Point::new(own.x, own.y.hypot(own.z), radius * own.z.atan2(own.y))
    }

    /// The change of place when a point moves by `displacement`.
    pub fn step(&self, point: Point, displacement: Point) -> Point {
        let Some(radius) = self.radius else { return displacement };
        let mut step = self.place(point + displacement) - self.place(point);
        if step.z.abs() > PI * radius {
            step.z -= TAU * radius * step.z.signum();
        }
        step
    }

    /// The inverse of [`step`](Self::step). No step gives exactly no displacement.
    pub fn displacement(&self, point: Point, step: Point) -> Point {
        let Some(radius) = self.radius else { return step };
        let own = self.frame * (point - self.centre);
        let grown = 1.0 + step.y / (own.y * own.y + own.z * own.z).sqrt().max(1e-100);
        let (sine, cosine) = (step.z / radius).sin_cos();
        let (y, z) = (cosine * own.y - sine * own.z, sine * own.y + cosine * own.z);
        self.frame.tr_mul(&Point::new(step.x, grown * y - own.y, grown * z - own.z))
    }
}
