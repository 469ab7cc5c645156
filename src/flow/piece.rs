//! The arrays of one piece of a block on one level.
//!
//! Each variable is one contiguous array with two ghost layers all round. Kernels run over whole
//! rows, ghosts included, where `LIVE` is zero. A face has the index of the cell on its high side.

use std::ops::Range as Span;

use super::boundary::BoundaryFace;
use super::simd::{Real, Storage, Vectors, View};
use super::slot::{self, Slots};
use crate::grid::{Axis, Range, indices};

const GHOSTS: usize = 2;

/// Where a piece's cells lie in its arrays. Its own directions are the block's, longest first.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    /// The piece's vertices in its block.
    pub range: Range,
    /// The block's axis for each own direction.
    pub axes: [Axis; 3],
    pub cells: [usize; 3],
    pub stride: [usize; 3],
    /// 2 where the last direction is flat.
    pub directions: usize,
    /// The start of the first row that holds cells.
    first_row: usize,
    pub len: usize,
    pub vectors: Vectors,
}

impl Layout {
    /// The piece's range on the `finest` level fixes its axes and its vectors on all.
    pub(super) fn new<T: Real>(range: Range, finest: Range, flat: Option<Axis>) -> Self {
        let (axes, is_flat) = (Self::best_axes(finest, flat), flat.is_some());
        let vectors = Vectors::for_rows::<T>(finest.size()[axes[0].index()] - 1 + 2 * GHOSTS);
        let cells = axes.map(|axis| range.size()[axis.index()] - 1);
        let row = vectors.padded::<T>(cells[0] + 2 * GHOSTS);
        // The extra line keeps neighbouring planes out of each other's cache sets.
        let plane = row * (cells[1] + 2 * GHOSTS) + 16;
        let ghost_planes = if is_flat { 0 } else { GHOSTS };
        let (first_row, len) =
            (ghost_planes * plane + GHOSTS * row, (cells[2] + 2 * ghost_planes) * plane);
        Self {
            range,
            axes,
            cells,
            stride: [1, row, plane],
            directions: if is_flat { 2 } else { 3 },
            first_row,
            len,
            vectors,
        }
    }

    /// Long rows vectorise best, and small planes stay in the cache.
    fn best_axes(range: Range, flat: Option<Axis>) -> [Axis; 3] {
        let mut axes = Axis::ALL;
        axes.sort_by_key(|&axis| {
            (Some(axis) == flat, std::cmp::Reverse(range.size()[axis.index()]))
        });
        if flat.is_none() {
            axes.swap(1, 2);
        }
        axes
    }

    pub(super) fn direction(&self, axis: Axis) -> usize {
        self.axes.iter().position(|&own| own == axis).unwrap_or(0)
    }

    /// The index of a cell of the block, which may be a ghost of this piece.
    pub(super) fn index(&self, cell: [isize; 3]) -> usize {
        let along = |d: usize| {
            (cell[self.axes[d].index()] - self.range.start[self.axes[d].index()] as isize)
                * self.stride[d] as isize
        };
        (self.first_row + GHOSTS).wrapping_add_signed(along(0) + along(1) + along(2))
    }

    /// The index of a cell by the piece's own directions.
    pub(super) fn at(&self, [i, j, k]: [usize; 3]) -> usize {
        self.row(j, k) + GHOSTS + i
    }

    /// The block's numbers for a cell or vertex that is given in own directions.
    pub(super) fn in_block(&self, own: [usize; 3]) -> [usize; 3] {
        let mut at = self.range.start;
        (0..3).for_each(|d| at[self.axes[d].index()] += own[d]);
        at
    }

    /// Each cell's index, with its place in own directions.
    pub(super) fn each_cell(&self) -> impl Iterator<Item = (usize, [usize; 3])> + use<> {
        let layout = *self;
        indices(self.cells).map(move |own| (layout.at(own), own))
    }

    /// The start of a row, at its first ghost.
    #[inline(always)]
    pub(super) fn row(&self, j: usize, k: usize) -> usize {
        self.first_row + j * self.stride[1] + k * self.stride[2]
    }

    /// The rows of a plane that hold cells.
    #[inline(always)]
    pub(super) fn plane(&self, k: usize) -> Span<usize> {
        self.row(0, k)..self.row(self.cells[1], k)
    }

    /// The columns of a row that hold cells.
    #[inline(always)]
    pub(super) fn columns(&self) -> Span<usize> {
        GHOSTS..GHOSTS + self.cells[0]
    }

    /// These planes whole, with the ghost planes that they border on.
    #[inline(always)]
    pub(super) fn with_ghosts(&self, planes: &Span<usize>) -> Span<usize> {
        let start = |k: usize| self.row(0, k) - GHOSTS * self.stride[1];
        (if planes.start == 0 { 0 } else { start(planes.start) })..if planes.end == self.cells[2] {
            self.len
        } else {
            start(planes.end)
        }
    }
}

pub(super) struct Piece<T> {
    pub block: usize,
    pub layout: Layout,
    pub rate: f64,
    pub passages: f64,
    pub slots: Slots,
    /// The mass that its body force adds.
    pub mass_source: f64,
    /// Sorted by direction and index.
    pub faces: Vec<BoundaryFace>,
    /// For each direction and each row of every plane, ghosts' included, where its `faces` start.
    face_starts: [Vec<u32>; 3],
    arrays: Storage<T>,
}

impl<T: Real> Piece<T> {
    pub(super) fn new(
        number: usize,
        block: &super::problem::Block,
        layout: Layout,
        slots: Slots,
    ) -> Self {
        let arrays = Storage::new(slots.count, layout.len);
        let piece = Self {
            block: number,
            layout,
            rate: block.rate,
            passages: block.passages,
            slots,
            mass_source: 0.0,
            faces: vec![],
            face_starts: Default::default(),
            arrays,
        };
        let view = piece.view();
        view.fill(slot::VOLUME, 1.0);
        for (at, own) in layout.each_cell() {
            let start = layout.in_block(own);
            let cell = Range { start, end: start.map(|at| at + 1) };
            view.set(
                slot::LIVE,
                at,
                f64::from(!block.killed.iter().any(|killed| killed.contains(cell))),
            );
        }
        piece.clear();
        piece
    }

    pub(super) fn set_faces(&mut self, mut faces: Vec<BoundaryFace>) {
        let layout = self.layout;
        faces.sort_by_key(|face| (face.direction, face.index));
        self.face_starts = [0, 1, 2].map(|direction| {
            let start = |[j, k, _]: [usize; 3]| {
                faces.partition_point(|face| {
                    (face.direction, face.index) < (direction, layout.row(j, k))
                }) as u32
            };
            indices([layout.cells[1] + 2, layout.cells[2] + 1, 1]).map(start).collect()
        });
        self.faces = faces;
    }

    /// The boundary faces of one direction in some rows of plane `k`.
    #[inline(always)]
    pub(super) fn faces_in(
        &self,
        direction: usize,
        k: usize,
        rows: Span<usize>,
    ) -> &[BoundaryFace] {
        let starts = &self.face_starts[direction][k * (self.layout.cells[1] + 2)..];
        &self.faces[starts[rows.start] as usize..starts[rows.end] as usize]
    }

    /// Puts a gas at rest everywhere, so that what kernels compute in unused ghosts stays finite.
    pub(super) fn clear(&self) {
        let view = self.view();
        let computed = (slot::VELOCITY.each().chain(slot::WORK.each()).chain(slot::FROZEN.each()))
            .chain(slot::PSEUDO_TIME.each().chain(slot::VISCOSITIES.each()))
            .chain(self.slots.saved.iter().map(|&[own, _]| own))
            .chain(self.slots.closure.iter().copied().chain([slot::VORTICITY]));
        computed.for_each(|array| view.fill(array, 0.0));
        for array in [slot::DENSITY, slot::PRESSURE, slot::TEMPERATURE, slot::SOUND] {
            view.fill(array, 1.0);
        }
    }

    #[inline(always)]
    pub(super) fn view(&self) -> View<'_, T> {
        // SAFETY: a phase gives each thread its own planes, rows or ghosts to write, and reads only
        // what no other thread writes.
        unsafe { self.arrays.view() }
    }
}
