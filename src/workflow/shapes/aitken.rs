//! Aitken's relaxation of a fixed-point iteration (Irons and Tuck, IJNME 1, 1969).

use crate::grid::Point;

/// Loads from a flow that has not quite settled would otherwise throw the factor about.
const FACTORS: [f64; 2] = [0.2, 2.0];

#[derive(Clone, Debug)]
pub(super) struct Aitken {
    pub factor: f64,
    /// The last miss; none at first.
    pub miss: Vec<Point>,
}

impl Default for Aitken {
    fn default() -> Self {
        Self { factor: 1.0, miss: vec![] }
    }
}

impl Aitken {
    /// Moves the points by a share of what they still miss.
    pub(super) fn relax(&mut self, points: &mut [Point], miss: Vec<Point>) {
        let changes = self.miss.iter().zip(&miss).map(|(old, new)| (old, new - old));
        let [along, size] = changes.fold([0.0; 2], |[along, size], (old, change)| {
            [along + old.dot(&change), size + change.norm_squared()]
        });
        if size > 0.0 {
            self.factor = (-self.factor * along / size).clamp(FACTORS[0], FACTORS[1]);
        }
        points.iter_mut().zip(&miss).for_each(|(point, miss)| *point += miss * self.factor);
        self.miss = miss;
    }
}

pub(super) fn largest(moves: &[Point]) -> f64 {
    moves.iter().map(Point::norm).fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_a_fixed_point_from_which_plain_iteration_runs_away() {
        let (mut aitken, mut points) = (Aitken::default(), [Point::zeros()]);
        for _ in 0..2 {
            let miss = Point::new(5.0, 10.0, 0.0) - 1.5 * points[0] - points[0];
            aitken.relax(&mut points, vec![miss]);
        }
        assert!((points[0] - Point::new(2.0, 4.0, 0.0)).norm() < 1e-14);
    }
}
