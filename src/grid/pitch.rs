//! The step by which a row of blades repeats.

use std::f64::consts::TAU;

use super::{MachineAxis, Periodicity, Point};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Pitch {
    /// A right-handed angle in radians.
    Turn(MachineAxis, f64),
    Shift(Point),
}

impl Pitch {
    pub(crate) fn times(&self, count: isize) -> Periodicity {
        match *self {
            Self::Turn(axis, angle) => axis.turn(angle * count as f64),
            Self::Shift(step) => Periodicity {
                translation: (step * count as f64).add_scalar(0.0).into(),
                ..Periodicity::default()
            },
        }
    }

    /// The whole number of pitches that a motion is, if it is one.
    pub(crate) fn count(&self, motion: &Periodicity) -> Option<isize> {
        let pitches = match (*self, MachineAxis::of_motion(motion)) {
            (Self::Turn(axis, pitch), Some((own, angle))) => {
                let angle = angle * own.direction.dot(&axis.direction).signum();
                // An angle of more than half a turn may have been stored as the rest of the turn.
                let readings = [angle, angle - TAU * angle.signum()].map(|own| own / pitch);
                readings
                    .into_iter()
                    .min_by(|a, b| (a.abs() - 1.0).abs().total_cmp(&(b.abs() - 1.0).abs()))?
            }
            (Self::Shift(step), None) => {
                let own = Point::from(motion.translation);
                Some(own.dot(&step) / step.norm_squared())
                    .filter(|_| own.cross(&step).norm() < 1e-4 * step.norm_squared())?
            }
            _ => return None,
        };
        ((pitches - pitches.round()).abs() < 1e-3).then_some(pitches.round() as isize)
    }
}
