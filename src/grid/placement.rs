//! A motion of a whole grid, which may also scale it evenly and mirror it.

use nalgebra::{Matrix3, Rotation3};

use super::{MachineAxis, Periodicity, Point};

/// A point p goes to `matrix p + shift`. The matrix turns, scales evenly and may mirror.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Placement {
    pub matrix: Matrix3<f64>,
    pub shift: Point,
}

/// Rounding keeps the sine and cosine of a right angle from being 0 and 1.
fn exact(value: f64) -> f64 {
    if (value - value.round()).abs() < 1e-14 { value.round() + 0.0 } else { value }
}

impl Placement {
    pub(crate) fn scaling(scale: f64) -> Self {
        Self { matrix: Matrix3::identity() * scale, shift: Point::zeros() }
    }

    pub(crate) fn of(motion: &Periodicity) -> Self {
        let (matrix, centre) =
            (motion.rotation().into_inner().map(exact), Point::from(motion.centre));
        Self { matrix, shift: centre - matrix * centre + Point::from(motion.translation) }
    }

    /// This motion, and then `next`.
    pub(crate) fn then(&self, next: &Self) -> Self {
        Self { matrix: next.matrix * self.matrix, shift: next.point(self.shift) }
    }

    pub(crate) fn point(&self, point: Point) -> Point {
        self.matrix * point + self.shift
    }

    pub(crate) fn scale(&self) -> f64 {
        exact(self.matrix.column(0).norm())
    }

    pub(crate) fn is_mirrored(&self) -> bool {
        self.matrix.determinant() < 0.0
    }

    /// What it does to a direction or a velocity.
    pub(crate) fn of_vectors(&self) -> Matrix3<f64> {
        (self.matrix / self.scale()).map(exact)
    }

    /// What it does to the vector of a rotation, whose sense a mirror reverses.
    pub(crate) fn of_rotations(&self) -> Matrix3<f64> {
        self.of_vectors() * if self.is_mirrored() { -1.0 } else { 1.0 }
    }

    /// The new axis, and the signs that the old one's axial and tangential parts get on it.
    pub(crate) fn axis(&self, old: &MachineAxis) -> (MachineAxis, [f64; 2]) {
        let along = self.of_vectors() * old.direction;
        let new = MachineAxis::through(self.point(old.centre), along).unwrap_or(*old);
        let signs = [along, self.of_rotations() * old.direction]
            .map(|own| own.dot(&new.direction).signum());
        (new, signs)
    }

    /// The angles about x, then y, then z that do to the moved grid what these did to the old one.
    pub(crate) fn angles(&self, old: [f64; 3]) -> [f64; 3] {
        let is_single = |angles: &[f64; 3]| angles.iter().filter(|&&own| own != 0.0).count() <= 1;
        let rotation = Rotation3::from_euler_angles(old[0], old[1], old[2]);
        let vector = if is_single(&old) { Point::from(old) } else { rotation.scaled_axis() };
        let new = self.of_rotations() * vector;
        // Files keep angles in single precision.
        let tidy =
            new.map(|part| if part.abs() < 1e-6 * new.amax() { 0.0 } else { part + 0.0 }).into();
        if is_single(&tidy) { tidy } else { Rotation3::new(new).euler_angles().into() }
    }

    /// The same for a whole motion.
    pub(crate) fn motion(&self, old: &Periodicity) -> Periodicity {
        let turns = old.angles != [0.0; 3];
        Periodicity {
            centre: if turns { self.point(old.centre.into()).into() } else { [0.0; 3] },
            angles: self.angles(old.angles),
            translation: (self.matrix * Point::from(old.translation)).into(),
        }
    }
}
