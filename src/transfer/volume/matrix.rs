//! The sparse Hermitian matrix of a network of springs.

use nalgebra::ComplexField;

/// A real number, or a complex one where blades move out of phase.
pub(super) trait Number: ComplexField<RealField = f64> + Copy {}

impl<T: ComplexField<RealField = f64> + Copy> Number for T {}

/// Marks an unknown that has no part in a smaller system.
pub(super) const NONE: u32 = u32::MAX;

/// Row i gives `diagonal[i] x[i]` less the sum of `weight x[column]`.
pub(super) struct Matrix<T> {
    pub diagonal: Vec<f64>,
    /// Where each row's entries start, and where those beyond the diagonal do.
    bounds: Vec<[usize; 2]>,
    columns: Vec<u32>,
    weights: Vec<T>,
}

/// Each unknown as a multiple of one of `count` others.
pub(super) struct Grouping<T> {
    pub group: Vec<u32>,
    pub factor: Vec<T>,
    pub count: usize,
}

impl<T: Number> Grouping<T> {
    /// The values of the groups, spread over their members and added to `fine`.
    pub fn add_spread(&self, coarse: &[T], fine: &mut [T]) {
        for ((value, &group), &factor) in fine.iter_mut().zip(&self.group).zip(&self.factor) {
            if group != NONE {
                *value += coarse[group as usize] * factor;
            }
        }
    }

    /// The transpose of [`add_spread`](Self::add_spread).
    pub fn sums(&self, fine: impl Fn(usize) -> T) -> Vec<T> {
        let mut sums = vec![T::zero(); self.count];
        for (at, (&group, factor)) in self.group.iter().zip(&self.factor).enumerate() {
            if group != NONE {
                sums[group as usize] += fine(at) * factor.conjugate();
            }
        }
        sums
    }

    /// This grouping, followed by one of its groups.
    pub fn then(mut self, next: &Self) -> Self {
        for (group, factor) in self.group.iter_mut().zip(&mut self.factor) {
            if *group != NONE {
                *factor *= next.factor[*group as usize];
                *group = next.group[*group as usize];
            }
        }
        Self { count: next.count, ..self }
    }

    /// The matrix of the groups. `row` gives a member's entries to its second argument, and
    /// returns its diagonal.
    pub fn matrix(&self, row: impl Fn(usize, &mut Vec<(usize, T)>) -> f64) -> Matrix<T> {
        let mut first = vec![NONE; self.count];
        let mut next = vec![NONE; self.group.len()];
        for (member, &group) in self.group.iter().enumerate().rev().filter(|at| *at.1 != NONE) {
            next[member] = std::mem::replace(&mut first[group as usize], member as u32);
        }
        let mut matrix = Matrix {
            diagonal: Vec::with_capacity(self.count),
            bounds: Vec::with_capacity(self.count + 1),
            columns: Vec::with_capacity(7 * self.count),
            weights: Vec::with_capacity(7 * self.count),
        };
        let (mut given, mut merged) = (vec![], Vec::<(u32, T)>::new());
        for (group, &(mut member)) in (0..).zip(&first) {
            let mut diagonal = 0.0;
            while member != NONE {
                diagonal += row(member as usize, &mut given);
                let own = self.factor[member as usize].conjugate();
                for (column, weight) in given.drain(..) {
                    let (other, weight) = (self.group[column], own * weight * self.factor[column]);
                    if other == group {
                        diagonal -= weight.real();
                    } else if let Some(entry) = merged.iter_mut().find(|entry| entry.0 == other) {
                        entry.1 += weight;
                    } else if other != NONE {
                        merged.push((other, weight));
                    }
                }
                member = next[member as usize];
            }
            merged.sort_unstable_by_key(|entry| entry.0);
            let start = matrix.columns.len();
            matrix.bounds.push([start, start + merged.partition_point(|entry| entry.0 < group)]);
            matrix.diagonal.push(if diagonal > 0.0 { diagonal } else { 1.0 });
            matrix.columns.extend(merged.iter().map(|entry| entry.0));
            matrix.weights.extend(merged.drain(..).map(|entry| entry.1));
        }
        matrix.bounds.push([matrix.columns.len(); 2]);
        matrix
    }
}

impl<T: Number> Matrix<T> {
    pub fn len(&self) -> usize {
        self.diagonal.len()
    }

    fn entries(&self, from: usize, to: usize) -> impl Iterator<Item = (usize, T)> + Clone {
        let columns = self.columns[from..to].iter().map(|&column| column as usize);
        columns.zip(self.weights[from..to].iter().copied())
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, T)> + Clone {
        self.entries(self.bounds[row][0], self.bounds[row + 1][0])
    }

    #[inline]
    fn pull(&self, from: usize, to: usize, x: &[T]) -> T {
        self.entries(from, to).fold(T::zero(), |sum, (column, weight)| sum + weight * x[column])
    }

    /// The pull of the neighbours that come before an unknown.
    #[inline]
    pub fn before(&self, row: usize, x: &[T]) -> T {
        self.pull(self.bounds[row][0], self.bounds[row][1], x)
    }

    #[inline]
    pub fn after(&self, row: usize, x: &[T]) -> T {
        self.pull(self.bounds[row][1], self.bounds[row + 1][0], x)
    }

    #[inline]
    pub fn around(&self, row: usize, x: &[T]) -> T {
        self.pull(self.bounds[row][0], self.bounds[row + 1][0], x)
    }

    pub fn times(&self, x: &[T]) -> Vec<T> {
        (0..self.len()).map(|row| x[row].scale(self.diagonal[row]) - self.around(row, x)).collect()
    }

    pub fn grouped(&self, grouping: &Grouping<T>) -> Self {
        grouping.matrix(|row, entries| {
            entries.extend(self.row(row));
            self.diagonal[row]
        })
    }
}
