//! The axis that a machine turns about, and the frame in which that is +x.

use nalgebra::{Matrix3, Rotation3, Unit};

use super::{Coordinates, Periodicity, Point};

/// Directions that differ by less than this many radians are one; files keep them in single precision.
const SAME_DIRECTION: f64 = 1e-4;

/// A directed line. Its largest component is positive, so that a line has one direction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct MachineAxis {
    pub direction: Point,
    /// Its point nearest to the origin, in the grid's units.
    pub centre: Point,
}

impl Default for MachineAxis {
    fn default() -> Self {
        Self::coordinate(0)
    }
}

/// The end of the span that is nearer to the axis, or further from it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SpanEnd {
    Hub,
    Casing,
}

impl MachineAxis {
    pub(crate) fn coordinate(axis: usize) -> Self {
        Self { direction: Point::ith(axis, 1.0), centre: Point::zeros() }
    }

    /// `None` for a direction without length.
    pub(crate) fn through(point: Point, along: Point) -> Option<Self> {
        let along = along.map(|part| if part.abs() < 1e-7 * along.amax() { 0.0 } else { part });
        let direction = along.try_normalize(0.0).filter(|unit| unit.sum().is_finite())?;
        let direction = (direction * direction[direction.iamax()].signum()).add_scalar(0.0);
        Some(Self { direction, centre: point - direction * direction.dot(&point) })
    }

    /// The axis of a motion that turns, and the right-handed angle about it.
    pub(crate) fn of_motion(motion: &Periodicity) -> Option<(Self, f64)> {
        let vector = match motion.angles.iter().filter(|&&angle| angle != 0.0).count() {
            0 => return None,
            1 => Point::from(motion.angles),
            _ => motion.rotation().scaled_axis(),
        };
        let direction = Self::through(Point::zeros(), vector)?.direction;
        let angle = vector.dot(&direction);
        if (0.5 * angle).sin().abs() < 1e-7 {
            return None;
        }
        // A shift across the axis only moves the centre of the turn.
        let shift = Point::from(motion.translation);
        let moved = 0.5 * (shift + direction.cross(&shift) / (0.5 * angle).tan());
        Some((Self::through(Point::from(motion.centre) + moved, direction)?, angle))
    }

    /// `size` is that of the grid, against which a shifted centre is judged.
    pub(crate) fn is_same(&self, other: &Self, size: impl FnOnce() -> f64) -> bool {
        let off = (self.centre - other.centre).norm();
        self.direction.cross(&other.direction).norm() < SAME_DIRECTION
            && (off == 0.0 || off <= 1e-4 * size() + 1e-6 * self.centre.norm())
    }

    /// The turn by a right-handed angle about it.
    pub(crate) fn turn(&self, angle: f64) -> Periodicity {
        let angles = match self.direction.amax() == 1.0 {
            true => (self.direction * angle).add_scalar(0.0).into(),
            false => {
                let unit = Unit::new_unchecked(self.direction);
                Rotation3::from_axis_angle(&unit, angle).euler_angles().into()
            }
        };
        Periodicity { centre: self.centre.into(), angles, translation: [0.0; 3] }
    }

    /// The velocity of a point that turns at a right-handed rate, in the grid's units a second.
    pub(crate) fn velocity(&self, rate: f64, point: Point) -> Point {
        self.direction.cross(&(point - self.centre)) * rate
    }

    /// The axial, radial and right-handed tangential unit vectors at a point.
    pub(crate) fn cylindrical(&self, point: Point) -> [Point; 3] {
        let round = self.velocity(1.0, point).try_normalize(0.0);
        let round = round.unwrap_or_else(|| self.from_machine(Point::z()));
        [self.direction, round.cross(&self.direction), round]
    }

    pub(crate) fn radius(&self, point: Point) -> f64 {
        self.velocity(1.0, point).norm()
    }

    /// Its columns are the machine's x, y and z. For a coordinate axis it only renames them.
    fn basis(&self) -> Matrix3<f64> {
        let next = Point::ith((self.direction.iamax() + 1) % 3, 1.0);
        let second = (next - self.direction * self.direction.dot(&next)).normalize();
        Matrix3::from_columns(&[self.direction, second, self.direction.cross(&second)])
    }

    /// A vector's components in the machine's frame.
    pub(crate) fn onto_machine(&self, vector: Point) -> Point {
        if self.direction.x == 1.0 { vector } else { self.basis().tr_mul(&vector) }
    }

    /// The inverse of [`onto_machine`](Self::onto_machine).
    #[expect(clippy::wrong_self_convention)]
    pub(crate) fn from_machine(&self, vector: Point) -> Point {
        if self.direction.x == 1.0 { vector } else { self.basis() * vector }
    }

    /// A point's place in the machine's frame.
    pub(crate) fn place(&self, point: Point) -> Point {
        self.onto_machine(point - self.centre)
    }

    pub(crate) fn place_all(&self, points: Coordinates) -> Coordinates {
        if *self == Self::default() {
            return points;
        }
        let basis = self.basis();
        points.mapped(|point| basis.tr_mul(&(Point::from(point) - self.centre)).into())
    }

    /// A motion about this axis, or a shift, in the machine's frame.
    pub(crate) fn place_motion(&self, motion: &Periodicity) -> Periodicity {
        let shift = self.onto_machine(motion.translation.into());
        match Self::of_motion(motion) {
            Some((own, angle)) => Periodicity {
                translation: [shift.x, 0.0, 0.0],
                ..Periodicity::about(0, angle * own.direction.dot(&self.direction).signum())
            },
            None => Periodicity { translation: shift.into(), ..Periodicity::default() },
        }
    }
}

/// `+z`, or `(0.6, 0, 0.8) through (0, 1, 0)`.
impl std::fmt::Display for MachineAxis {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let list = |point: Point| <[f64; 3]>::from(point).map(crate::units::figure).join(", ");
        match self.direction.amax() == 1.0 {
            true => write!(f, "+{}", ['x', 'y', 'z'][self.direction.iamax()])?,
            false => write!(f, "({})", list(self.direction))?,
        }
        match self.centre == Point::zeros() {
            true => Ok(()),
            false => write!(f, " through ({})", list(self.centre)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_turn_and_a_shift_across_it_have_one_axis() {
        let axis = MachineAxis::through(Point::new(1.0, 2.0, 3.0), Point::new(1.0, -3.0, 2.0));
        let (axis, point) = (axis.unwrap(), Point::new(0.3, 0.1, -2.0));
        let about_origin = Periodicity {
            centre: [0.0; 3],
            translation: axis.turn(-0.4).mover()(Point::zeros()).into(),
            ..axis.turn(-0.4)
        };
        let (found, angle) = MachineAxis::of_motion(&about_origin).unwrap();
        assert!((found.centre - axis.centre).norm() < 1e-12 && (angle + 0.4).abs() < 1e-12);
        let placed = axis.place_motion(&about_origin).mover()(axis.place(point));
        assert!((placed - axis.place(about_origin.mover()(point))).norm() < 1e-12);
    }
}
