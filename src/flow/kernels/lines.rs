//! Solves tridiagonal systems along the grid lines of one direction, many lines at once.

use std::ops::Range as Span;

use super::Work;
use super::ahead::Ahead;
use super::divergence::FREE;
use crate::flow::simd::{Arrays, Lanes, Packed, Real, View, each, transpose};

/// The most rows that go through a plane's work together, so that they stay in the cache.
pub(crate) const STRIP: usize = 16;

/// The scratch arrays of a strip as it lies, of the same strip turned, and of a sweep across rows.
const LYING: Arrays<13> = FREE.part(0);
const TURNED: Arrays<9> = FREE.part(13);
const SWEPT: Arrays<13> = FREE.part(22);
pub(crate) const SCRATCH_ARRAYS: usize = FREE.end();

/// The strips of a plane with this many rows.
#[inline(always)]
pub(crate) fn strips<V: Lanes>(rows: usize) -> impl Iterator<Item = Span<usize>> {
    let height = V::TILE.max(STRIP / 2);
    (0..rows).step_by(height).map(move |first| first..rows.min(first + height))
}

/// A system with `IN` coefficients and right-hand sides, of which the last `OUT` become its
/// solution, and with `KEPT` values that turn the solution back into the `N` unknowns.
pub(crate) trait System<const IN: usize, const OUT: usize, const KEPT: usize, const N: usize>:
    Copy
{
    /// They are solved in place.
    const UNKNOWNS: Arrays<N>;
    /// What is kept. It has a loop of its own, so that `gather` need not wait for it.
    fn keep<V: Lanes>(view: View<V::Real>, direction: usize, at: usize, stride: usize)
    -> [V; KEPT];
    fn gather<V: Lanes>(
        &self,
        kept: [V; KEPT],
        view: View<V::Real>,
        direction: usize,
        at: usize,
        stride: usize,
    ) -> [V; IN];
    /// Asks for what `gather` will read there.
    fn prefetch<T: Real>(view: View<T>, direction: usize, at: usize, stride: usize);
    /// One row of Thomas's elimination, given what it gave for the row before.
    fn eliminate<V: Lanes>(&self, row: [V; IN], before: [V; IN]) -> [V; IN];
    /// The eliminated coefficient that ties a solution to the next row's.
    fn factor(solution: usize) -> usize;
    fn unknowns<V: Lanes>(solution: [V; OUT], kept: [V; KEPT]) -> [V; N];

    /// Solves along the rows of a strip of plane `k`, and eliminates across them.
    #[inline(always)]
    fn enter_strip<V: Lanes>(
        self,
        work: &Work<V::Real>,
        k: usize,
        rows: Span<usize>,
        ahead: &mut Ahead,
    ) {
        let (layout, view, scratch) = (work.piece.layout, work.piece.view(), work.scratch);
        let (row, start) = (layout.stride[1], layout.row(rows.start, k));
        let (len, width) = (rows.len() * row, rows.len().next_multiple_of(V::TILE));
        let [lying, turned] =
            [scratch.packed::<V, IN>(LYING.part(0)), scratch.packed::<V, IN>(TURNED.part(0))];
        let kept = scratch.packed::<V, KEPT>(LYING.part(IN));
        for at in (0..len).step_by(V::WIDTH) {
            kept.stores(0, at, Self::keep::<V>(view, 0, start + at, 1));
        }
        for at in (0..len).step_by(V::WIDTH) {
            lying.stores(0, at, self.gather::<V>(kept.loads(0, at), view, 0, start + at, 1));
        }
        for at in (len..width * row).step_by(V::WIDTH) {
            lying.stores(0, at, [V::splat(0.0); IN]);
        }
        transpose([lying, turned], 0..IN, width, row);
        for lane in (0..width).step_by(V::WIDTH) {
            let mut before = [V::splat(0.0); IN];
            for position in layout.columns() {
                ahead.fetch();
                before = self.eliminate::<V>(turned.loads(0, position * width + lane), before);
                turned.stores(0, position * width + lane, before);
            }
            let mut next = [V::splat(0.0); OUT];
            for position in layout.columns().rev() {
                next = Self::substitute(turned, position * width + lane, next);
            }
        }
        transpose([turned, lying], IN - OUT..IN, row, width);
        for at in (0..len).step_by(V::WIDTH) {
            let unknowns = Self::unknowns::<V>(lying.loads(IN - OUT, at), kept.loads(0, at));
            view.stores(Self::UNKNOWNS, start + at, unknowns);
        }
        self.sweep::<V>(work, 1, layout.row(0, k), rows, ahead);
    }

    /// Ends the solve across the rows of plane `k`, after all its strips.
    #[inline(always)]
    fn leave_plane<V: Lanes>(self, work: &Work<V::Real>, k: usize) {
        let (layout, view, scratch) = (work.piece.layout, work.piece.view(), work.scratch);
        for j in (0..layout.cells[1]).rev() {
            for column in (0..layout.stride[1]).step_by(V::WIDTH) {
                view.stores(
                    Self::UNKNOWNS,
                    layout.row(j, k) + column,
                    Self::solved::<V>(scratch, layout.stride[1], j, column),
                );
            }
        }
    }

    /// Eliminates along the second or third direction, for the lines that start in the row at `start`.
    #[inline(always)]
    fn sweep<V: Lanes>(
        self,
        work: &Work<V::Real>,
        direction: usize,
        start: usize,
        positions: Span<usize>,
        ahead: &mut Ahead,
    ) {
        let (layout, view, scratch) = (work.piece.layout, work.piece.view(), work.scratch);
        let (row, stride) = (layout.stride[1], layout.stride[direction]);
        let (swept, kept) =
            (scratch.packed::<V, IN>(SWEPT.part(0)), scratch.packed::<V, KEPT>(SWEPT.part(IN)));
        // The row before the first, and the one after the last, are zeros.
        for position in positions {
            let (here, first) = ((position + 1) * row, start + position * stride);
            for column in (0..row).step_by(V::WIDTH) {
                kept.stores(
                    0,
                    here + column,
                    Self::keep::<V>(view, direction, first + column, stride),
                );
            }
            for column in (0..row).step_by(V::WIDTH) {
                let row = self.gather::<V>(
                    kept.loads(0, here + column),
                    view,
                    direction,
                    first + column,
                    stride,
                );
                swept.stores(0, here + column, row);
            }
            if position == 0 {
                for column in (0..row).step_by(V::WIDTH) {
                    swept.stores(0, column, [V::splat(0.0); IN]);
                    swept.stores(
                        0,
                        (layout.cells[direction] + 1) * row + column,
                        [V::splat(0.0); IN],
                    );
                }
            }
            for at in (here..here + row).step_by(V::WIDTH) {
                ahead.fetch();
                // Short runs a plane apart are more than the processor can foresee.
                if direction == 2 && (at - here).is_multiple_of(64 / size_of::<V::Real>()) {
                    Self::prefetch(view, direction, first + 2 * stride + (at - here), stride);
                }
                swept.stores(
                    0,
                    at,
                    self.eliminate::<V>(swept.loads(0, at), swept.loads(0, at - row)),
                );
            }
        }
    }

    /// The unknowns after a whole [`sweep`](Self::sweep). Positions are asked for from the last to the first.
    #[inline(always)]
    fn solved<V: Lanes>(
        scratch: View<V::Real>,
        row: usize,
        position: usize,
        column: usize,
    ) -> [V; N] {
        let swept = scratch.packed::<V, IN>(SWEPT.part(0));
        let at = (position + 1) * row + column;
        let solution = Self::substitute(swept, at, swept.loads(IN - OUT, at + row));
        Self::unknowns(solution, scratch.packed::<V, KEPT>(SWEPT.part(IN)).loads(0, at))
    }

    #[inline(always)]
    fn substitute<V: Lanes>(rows: Packed<V, IN>, at: usize, next: [V; OUT]) -> [V; OUT] {
        let row: [V; IN] = rows.loads(0, at);
        let solution = each!(n < OUT => row[Self::factor(n)].mul_add(next[n], row[IN - OUT + n]));
        rows.stores(IN - OUT, at, solution);
        solution
    }
}
