//! Conjugate gradients with algebraic multigrid by pairwise aggregation, after Notay (2010).
//!
//! Unknowns are paired along their stiffest springs, so thin cells in any direction, block joins
//! and phase lags need no special care. A solution runs on one thread, and so always comes out the same.

use super::matrix::{Grouping, Matrix, NONE, Number};

/// The share of the first error's energy norm at which a solution is done.
const TOLERANCE: f64 = 1e-7;
const MOST_ITERATIONS: usize = 300;

struct Level<T> {
    matrix: Matrix<T>,
    reciprocals: Vec<f64>,
    coarser: Grouping<T>,
}

/// A matrix with some of its unknowns prescribed, ready to be solved.
pub(super) struct System<'a, T> {
    whole: &'a Matrix<T>,
    free: Grouping<T>,
    levels: Vec<Level<T>>,
}

/// Pairs each unknown with the neighbour that leaves the least error for smoothing, whose reach
/// `masses` gives. One that is mostly tied to prescribed values is left to smoothing alone.
fn pair<T: Number>(matrix: &Matrix<T>, masses: &[f64]) -> Grouping<T> {
    let count = matrix.len();
    let is_loose = |row: usize| {
        matrix.row(row).map(|entry| entry.1.modulus()).sum::<f64>() > 0.2 * matrix.diagonal[row]
    };
    let is_loose: Vec<bool> = (0..count).map(is_loose).collect();
    let mut pairs = Grouping { group: vec![NONE; count], factor: vec![T::one(); count], count: 0 };
    for row in (0..count).filter(|&row| is_loose[row]) {
        if pairs.group[row] != NONE {
            continue;
        }
        // The best of the neighbours that are single, and of those that are taken.
        let mut best = [(0.0, row, T::one()); 2];
        for (column, weight) in matrix.row(row).filter(|entry| is_loose[entry.0]) {
            let bond = weight.modulus() * (1.0 / masses[row] + 1.0 / masses[column]);
            let slot = &mut best[usize::from(pairs.group[column] != NONE)];
            if bond > slot.0 {
                *slot = (bond, column, weight.signum());
            }
        }
        let [single, taken] = best;
        if taken.0 > 4.0 * single.0 {
            pairs.group[row] = pairs.group[taken.1];
            pairs.factor[row] = taken.2 * pairs.factor[taken.1];
        } else if single.0 > 0.0 {
            (pairs.group[row], pairs.group[single.1]) = (pairs.count as u32, pairs.count as u32);
            pairs.factor[single.1] = single.2.conjugate();
            pairs.count += 1;
        }
    }
    pairs
}

fn dot<T: Number>(a: &[T], b: &[T]) -> f64 {
    let mut sums = [0.0; 4];
    for (a, b) in a.chunks(4).zip(b.chunks(4)) {
        for (sum, (a, b)) in sums.iter_mut().zip(a.iter().zip(b)) {
            *sum += (a.conjugate() * *b).real();
        }
    }
    sums.iter().sum()
}

fn add_scaled<T: Number>(to: &mut [T], scale: f64, values: &[T]) {
    to.iter_mut().zip(values).for_each(|(to, value)| *to += value.scale(scale));
}

impl<'a, T: Number> System<'a, T> {
    pub fn new(whole: &'a Matrix<T>, is_free: impl Fn(usize) -> bool) -> Self {
        let mut free = Grouping { group: vec![], factor: vec![T::one(); whole.len()], count: 0 };
        for unknown in 0..whole.len() {
            free.group.push(if is_free(unknown) { free.count as u32 } else { NONE });
            free.count += usize::from(is_free(unknown));
        }
        let (mut matrix, mut levels) = (whole.grouped(&free), vec![]);
        while matrix.len() > 0 {
            let first = pair(&matrix, &matrix.diagonal);
            let halved = matrix.grouped(&first);
            let masses = first.sums(|row| first.factor[row].scale(matrix.diagonal[row]));
            let second = pair(&halved, &masses.into_iter().map(T::real).collect::<Vec<_>>());
            let reciprocals = matrix.diagonal.iter().map(|value| 1.0 / value).collect();
            levels.push(Level { matrix, reciprocals, coarser: first.then(&second) });
            matrix = halved.grouped(&second);
        }
        Self { whole, free, levels }
    }

    /// Fills in the free unknowns from the prescribed ones; `None` if that does not converge.
    pub fn solve(&self, mut values: Vec<T>) -> Option<Vec<T>> {
        let members = values.iter_mut().zip(&self.free.group);
        members.filter(|member| *member.1 != NONE).for_each(|member| *member.0 = T::zero());
        let pulls = self.free.sums(|row| self.whole.around(row, &values));
        let (solution, is_done) = self.iterate(0, pulls, MOST_ITERATIONS, TOLERANCE);
        self.free.add_spread(&solution, &mut values);
        is_done.then_some(values)
    }

    /// Flexible conjugate gradients on one level.
    fn iterate(
        &self,
        depth: usize,
        mut residual: Vec<T>,
        most: usize,
        tolerance: f64,
    ) -> (Vec<T>, bool) {
        let mut solution = vec![T::zero(); residual.len()];
        let Some(level) = self.levels.get(depth) else { return (solution, true) };
        let (mut last, mut total) = (None::<(Vec<T>, Vec<T>, f64)>, 0.0);
        for _ in 0..most {
            let mut direction = self.cycle(depth, &residual);
            if let Some((old, pulled, energy)) = &last {
                let overlap = dot(pulled, &direction) / energy;
                add_scaled(&mut direction, -overlap, old);
            }
            let pulled = level.matrix.times(&direction);
            let (energy, work) = (dot(&direction, &pulled), dot(&direction, &residual));
            if energy <= 0.0 {
                return (solution, true);
            }
            add_scaled(&mut solution, work / energy, &direction);
            total += work * work / energy;
            if work * work / energy <= tolerance * tolerance * total {
                return (solution, true);
            }
            add_scaled(&mut residual, -work / energy, &pulled);
            last = Some((direction, pulled, energy));
        }
        (solution, false)
    }

    /// A Gauss-Seidel sweep, two iterations on the next level, and a sweep back.
    fn cycle(&self, depth: usize, load: &[T]) -> Vec<T> {
        let Level { matrix, reciprocals, coarser } = &self.levels[depth];
        let mut x = vec![T::zero(); load.len()];
        for row in 0..x.len() {
            x[row] = (load[row] + matrix.before(row, &x)).scale(reciprocals[row]);
        }
        let (correction, _) =
            self.iterate(depth + 1, coarser.sums(|row| matrix.after(row, &x)), 2, 0.0);
        coarser.add_spread(&correction, &mut x);
        for row in (0..x.len()).rev() {
            x[row] = (load[row] + matrix.around(row, &x)).scale(reciprocals[row]);
        }
        x
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::Complex;

    use super::*;

    /// Springs in a row stretch in proportion to their softness, and each passes on its lag.
    #[test]
    fn a_chain_of_unequal_springs_with_a_phase_lag_has_its_exact_answer() {
        let (count, lag) = (500, Complex::new(0.3_f64.cos(), 0.3_f64.sin()));
        let stiffness = |spring: usize| 10f64.powi((spring % 5) as i32);
        let one = Complex::from(1.0);
        let all = Grouping {
            group: (0..=count as u32).collect(),
            factor: vec![one; count + 1],
            count: count + 1,
        };
        let matrix = all.matrix(|at, entries| {
            entries.extend((at > 0).then(|| (at - 1, lag * stiffness(at - 1))));
            entries.extend((at < count).then(|| (at + 1, lag.conj() * stiffness(at))));
            entries.iter().map(|entry| entry.1.re.hypot(entry.1.im)).sum()
        });
        let mut values = vec![Complex::from(0.0); count + 1];
        values[0] = one;
        let solved = System::new(&matrix, |at| at % count != 0).solve(values).unwrap();
        let softness =
            |from: usize| (from..count).map(|spring| 1.0 / stiffness(spring)).sum::<f64>();
        for (at, value) in solved.iter().enumerate() {
            let exact = lag.powu(at as u32) * softness(at) / softness(0);
            assert!((value - exact).norm_sqr() < 1e-8, "{value} at {at}, not {exact}");
        }
    }
}
