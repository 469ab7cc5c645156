//! Moves values between a level and the next coarser one.

use super::kernels::{Phase, Work, limited};
use super::piece::{Layout, Piece};
use super::simd::{Array, Arrays, Lanes, Real, each};
use super::slot;
use crate::grid::Range;

/// The scratch arrays of one row before it is summed or spread along itself, and after it is spread.
const ROW: Array = Arrays::FIRST;
const SPREAD: Arrays<5> = ROW.then();

/// How a piece's cells on two levels lie in each other, by its own directions.
pub(super) struct Children {
    /// The first fine cell of each coarse one, then the number of fine cells.
    starts: [Vec<usize>; 3],
    /// For each fine cell, the two nearest coarse ones and the weight of the second.
    parents: [Vec<(usize, usize, f64)>; 3],
}

impl Children {
    /// `lines` are the finest vertices of the block's coarse and fine level.
    pub(super) fn new(layouts: [&Layout; 2], [coarse, fine]: [&[Vec<usize>; 3]; 2]) -> Self {
        let starts: [Vec<usize>; 3] = layouts[0].axes.map(|axis| {
            let (d, range) = (axis.index(), layouts[0].range);
            let own = |line: &usize| {
                fine[d].partition_point(|other| other < line) - layouts[1].range.start[d]
            };
            coarse[d][range.start[d]..=range.end[d]].iter().map(own).collect()
        });
        let parents = starts.each_ref().map(|starts| {
            let middle = |cell: usize| 0.5 * (starts[cell] + starts[cell + 1]) as f64;
            let parent = |own: usize, child: usize| {
                let offset = child as f64 + 0.5 - middle(own);
                let other = if offset < 0.0 {
                    own.saturating_sub(1)
                } else {
                    (own + 1).min(starts.len() - 2)
                };
                (
                    own,
                    other,
                    if other == own { 0.0 } else { offset / (middle(other) - middle(own)) },
                )
            };
            (0..starts.len() - 1)
                .flat_map(|own| (starts[own]..starts[own + 1]).map(move |child| parent(own, child)))
                .collect()
        });
        Self { starts, parents }
    }

    /// The fine cells of a coarse one or, given a direction, the fine faces of its low face.
    pub(super) fn of(
        &self,
        cell: [usize; 3],
        face: Option<usize>,
    ) -> impl Iterator<Item = [usize; 3]> + use<> {
        let start: [usize; 3] = std::array::from_fn(|d| self.starts[d][cell[d]]);
        Range {
            start,
            end: std::array::from_fn(|d| {
                if face == Some(d) { start[d] } else { self.starts[d][cell[d] + 1] - 1 }
            }),
        }
        .points()
    }
}

/// Fills a coarse piece from the finer one: each array as a mean by volume, or as a plain sum.
pub(super) struct Restrict<'a, T> {
    pub fine: &'a [Piece<T>],
    pub children: &'a [Children],
    pub means: &'a [Array],
    /// Sums the fine `CHANGE`, which holds its residual, into these.
    pub forcing: Option<Arrays<5>>,
}

impl<T: Real> Phase<T> for Restrict<'_, T> {
    #[inline(always)]
    fn run<V: Lanes<Real = T>>(&self, work: Work<T>) {
        let (fine, starts) = (&self.fine[work.number], &self.children[work.number].starts);
        let (layout, view, finer, scratch) =
            (work.piece.layout, work.piece.view(), fine.view(), work.scratch);
        for k in work.span {
            for j in 0..layout.cells[1] {
                for array in 0..self.means.len() + if self.forcing.is_some() { 5 } else { 0 } {
                    let (from, to, weight) =
                        match (array.checked_sub(self.means.len()), self.forcing) {
                            (Some(n), Some(forcing)) => {
                                (slot::CHANGE.at(n), forcing.at(n), slot::LIVE)
                            }
                            _ => (self.means[array], self.means[array], slot::VOLUME),
                        };
                    for column in (0..fine.layout.stride[1]).step_by(V::WIDTH) {
                        let mut sum = V::splat(0.0);
                        for fine_k in starts[2][k]..starts[2][k + 1] {
                            for fine_j in starts[1][j]..starts[1][j + 1] {
                                let at = fine.layout.row(fine_j, fine_k) + column;
                                sum = sum + finer.load::<V>(from, at) * finer.load::<V>(weight, at);
                            }
                        }
                        scratch.store(ROW, column, sum);
                    }
                    let (first, row) = (layout.columns().start, layout.at([0, j, k]));
                    for (i, children) in starts[0].windows(2).enumerate() {
                        let mut sum = scratch.get(ROW, first + children[0]);
                        for child in children[0] + 1..children[1] {
                            sum += scratch.get(ROW, first + child);
                        }
                        view.set(
                            to,
                            row + i,
                            if weight == slot::VOLUME {
                                sum / view.get(slot::VOLUME, row + i)
                            } else {
                                sum
                            },
                        );
                    }
                }
            }
        }
    }
}

/// Interpolates from the coarser piece, linearly within the piece.
pub(super) struct Prolong<'a, T> {
    pub coarse: &'a [Piece<T>],
    pub children: &'a [Children],
    /// Adds what the coarse level changed from this; without it, the coarse state replaces the fine.
    pub given: Option<Arrays<5>>,
    /// The turbulence variables that are replaced.
    pub transported: &'a [Array],
    pub sound_share: f64,
}

impl<T: Real> Phase<T> for Prolong<'_, T> {
    #[inline(always)]
    fn run<V: Lanes<Real = T>>(&self, work: Work<T>) {
        let (coarse, parents) = (&self.coarse[work.number], &self.children[work.number].parents);
        let (layout, view, coarser, scratch) =
            (work.piece.layout, work.piece.view(), coarse.view(), work.scratch);
        let (first, arrays) = (layout.columns().start, 5 + self.transported.len());
        for column in (0..layout.stride[1]).step_by(V::WIDTH) {
            scratch.stores(SPREAD, column, [V::splat(0.0); 5]);
        }
        for k in work.span {
            for j in 0..layout.cells[1] {
                let ((j0, j1, wj), (k0, k1, wk)) = (parents[1][j], parents[2][k]);
                let rows = [
                    (j0, k0, (1.0 - wj) * (1.0 - wk)),
                    (j1, k0, wj * (1.0 - wk)),
                    (j0, k1, (1.0 - wj) * wk),
                    (j1, k1, wj * wk),
                ];
                for array in 0..arrays {
                    let is_state = array < 5;
                    let source =
                        if is_state { slot::STATE.at(array) } else { self.transported[array - 5] };
                    for column in (0..coarse.layout.stride[1]).step_by(V::WIDTH) {
                        let mut sum = V::splat(0.0);
                        for (j, k, weight) in rows {
                            let at = coarse.layout.row(j, k) + column;
                            let mut value = coarser.load::<V>(source, at);
                            if let Some(given) = self.given {
                                value = value - coarser.load::<V>(given.at(array), at);
                            }
                            sum = sum + value * weight;
                        }
                        scratch.store(ROW, column, sum);
                    }
                    let (target, array, start) = match is_state {
                        true => (scratch, SPREAD.at(array), first),
                        false => (view, source, layout.at([0, j, k])),
                    };
                    for (i, &(own, other, weight)) in parents[0].iter().enumerate() {
                        let near = scratch.get(ROW, first + own);
                        target.set(
                            array,
                            start + i,
                            near + weight * (scratch.get(ROW, first + other) - near),
                        );
                    }
                }
                for column in (0..layout.stride[1]).step_by(V::WIDTH) {
                    let at = layout.row(j, k) + column;
                    let (state, live, spread) = (
                        view.loads::<V, 5>(slot::STATE, at),
                        view.load::<V>(slot::LIVE, at),
                        scratch.loads::<V, 5>(SPREAD, column),
                    );
                    if self.given.is_some() {
                        view.stores(
                            slot::STATE,
                            at,
                            limited(state, each!(n < 5 => spread[n] * live), self.sound_share),
                        );
                    } else {
                        view.stores(
                            slot::STATE,
                            at,
                            each!(n < 5 => state[n] + (spread[n] - state[n]) * live),
                        );
                    }
                }
            }
        }
    }
}
