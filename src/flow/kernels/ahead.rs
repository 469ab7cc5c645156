//! Fetches the next strip's values from memory while this strip is computed.

use std::ops::Range as Span;

use super::Work;
use crate::flow::simd::{Arrays, Line, Real};

/// Arrays that a strip's work is the first to touch.
#[derive(Clone, Copy)]
pub(crate) struct Uncached {
    arrays: [usize; 2],
    /// The furthest plane ahead that is read.
    planes: usize,
}

impl Uncached {
    pub(crate) const fn new<const N: usize>(arrays: Arrays<N>, planes: usize) -> Self {
        Self { arrays: [arrays.start(), arrays.end()], planes }
    }
}

const MOST_ARRAYS: usize = 40;

/// Loops call [`fetch`](Self::fetch) as they go, which spreads the waiting over their arithmetic.
#[derive(Default)]
pub(crate) struct Ahead<'a> {
    run: [Line; 2],
    waiting: &'a [[Line; 2]],
}

/// The next strip's run of lines in each array.
pub(crate) struct Runs([[Line; 2]; MOST_ARRAYS], usize);

impl Runs {
    #[inline(always)]
    pub(crate) fn after<T: Real>(
        work: &Work<T>,
        k: usize,
        rows: &Span<usize>,
        groups: &[Uncached],
    ) -> Self {
        let (layout, view) = (work.piece.layout, work.piece.view());
        let next =
            if rows.end < layout.cells[1] { layout.row(rows.end, k) } else { layout.row(0, k + 1) };
        let strip = next..next + rows.len() * layout.stride[1];
        let plane = if layout.directions == 3 { layout.stride[2] } else { 0 };
        let mut runs = Self([[Line::default(); 2]; MOST_ARRAYS], 0);
        for &Uncached { arrays: [first, end], planes } in groups {
            for array in first..end {
                let [start, end] = [strip.start + planes * plane, strip.end + planes * plane];
                runs.0[runs.1] = [view.line(array, start), view.line(array, end)];
                runs.1 += 1;
            }
        }
        runs
    }

    #[inline(always)]
    pub(crate) fn ahead(&self) -> Ahead<'_> {
        Ahead { waiting: &self.0[..self.1], ..Ahead::default() }
    }
}

impl Ahead<'_> {
    #[inline(always)]
    pub(crate) fn fetch(&mut self) {
        if self.run[0] >= self.run[1] {
            let Some((run, rest)) = self.waiting.split_first() else { return };
            (self.run, self.waiting) = (*run, rest);
        }
        self.run[0] = self.run[0].prefetch().prefetch();
    }
}
