//! Stacks the sheets of surfaces into blocks.

use super::seams::Seam;
use super::topology::{LANE, NOSE, SHEETS, TAIL};
use crate::grid::{Coordinates, Range};
use crate::mesher::blocks::{Bound, Grid, Joint};
use crate::mesher::plane::{Flat, Sheet};

/// A grid whose j counts the surfaces from hub to casing.
pub(in crate::mesher) struct Stack<'a> {
    pub grid: Grid,
    /// Each block's first and last surface.
    spans: Vec<[usize; 2]>,
    /// Where a point of a surface lies.
    place: &'a dyn Fn(Flat, usize) -> [f64; 3],
}

impl<'a> Stack<'a> {
    pub fn new(place: &'a dyn Fn(Flat, usize) -> [f64; 3]) -> Self {
        Self { grid: Grid::default(), spans: vec![], place }
    }

    /// Adds a block between two surfaces, with what bounds it on them, and gives its number.
    pub fn add<'s>(
        &mut self,
        span: [usize; 2],
        ends: [Bound; 2],
        sheet: impl Fn(usize) -> &'s Sheet,
    ) -> usize {
        let ([along, across], block) = (sheet(span[0]).cells(), self.spans.len());
        let size = [along + 1, span[1] - span[0] + 1, across + 1];
        self.grid.blocks.push(Coordinates::from_fn(size, |[i, j, k]| {
            (self.place)(sheet(span[0] + j).at([i, k]), span[0] + j)
        }));
        self.spans.push(span);
        for (j, bound) in span.into_iter().zip(ends) {
            self.bound((block, [[0, 0], [along, across]]), [j; 2], bound);
        }
        block
    }

    fn range(&self, (block, ends): super::seams::Edge, span: [usize; 2]) -> (usize, Range) {
        let [start, end] = [0, 1].map(|n| [ends[n][0], span[n] - self.spans[block][0], ends[n][1]]);
        (block, Range { start, end })
    }

    pub fn bound(&mut self, edge: super::seams::Edge, span: [usize; 2], bound: Bound) {
        self.grid.bounds.push((self.range(edge, span), bound));
    }

    /// Joins blocks on the surfaces that both have.
    pub fn join(&mut self, seams: impl IntoIterator<Item = Seam>) {
        for Seam { edges, turns } in seams {
            let [one, other] = edges.map(|edge| self.spans[edge.0]);
            let span = [one[0].max(other[0]), one[1].min(other[1])];
            self.grid
                .joints
                .push(Joint { patches: edges.map(|edge| self.range(edge, span)), turns });
        }
    }

    /// Adds the blocks of a passage. Its blades are walls on the surfaces of `walled`.
    pub fn add_passage(&mut self, layers: &[&[Sheet]], walled: [usize; 2], seams: Vec<Seam>) {
        let span = [0, layers.len() - 1];
        for (sheet, own) in layers[0].iter().enumerate() {
            let [along, across] = own.cells();
            self.add(span, [Bound::Hub, Bound::Casing], |j| &layers[j][sheet]);
            for (i, bound, beside) in [(0, Bound::Inlet, NOSE), (along, Bound::Exit, TAIL)] {
                if [LANE, beside].contains(&(sheet % SHEETS)) {
                    self.bound((sheet, [[i, 0], [i, across]]), span, bound);
                }
            }
            if sheet % SHEETS == 0 {
                self.bound((sheet, [[0, 0], [along, 0]]), walled, Bound::Blade(sheet / SHEETS));
            }
        }
        self.join(seams);
    }
}
