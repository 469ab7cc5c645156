//! Sums a flux over the faces of each cell, a few rows at a time.

use std::ops::Range as Span;

use super::Work;
use super::ahead::Ahead;
use crate::flow::boundary::BoundaryFace;
use crate::flow::piece::Piece;
use crate::flow::simd::{Arrays, Lanes, Line, Real, View, each};

/// The scratch arrays that hold the k fluxes below a plane, and the j fluxes before a strip.
const BELOW: Arrays<5> = Arrays::FIRST;
const ACROSS: Arrays<5> = BELOW.then();
/// The rest of the scratch, which holds nothing from one call to the next.
pub(crate) const FREE: Arrays<35> = ACROSS.then();
const ALONG: Arrays<5> = FREE.part(0);
const ABOVE: Arrays<5> = ALONG.then();
const PREPARED: Arrays<2> = ABOVE.then();

/// Faces that go through both halves of a flux while they stay in the nearest cache.
const BATCH: usize = 256;

/// A flux in three loops, because the processor stalls on a long loop that waits for its own divisions.
pub(crate) trait Flux<T>: Copy {
    /// What takes long to come, for the faces at `at`.
    fn prepare<V: Lanes<Real = T>>(
        &self,
        view: View<T>,
        direction: usize,
        at: usize,
        stride: usize,
    ) -> [V; 2];
    /// The differences of the state across those faces.
    fn differences<V: Lanes<Real = T>>(
        &self,
        prepared: [V; 2],
        view: View<T>,
        at: usize,
        stride: usize,
    ) -> [V; 5];
    /// The flux through them, towards the higher index.
    fn inside<V: Lanes<Real = T>>(
        &self,
        known: ([V; 2], [V; 5]),
        view: View<T>,
        direction: usize,
        at: usize,
        stride: usize,
    ) -> [V; 5];
    fn on_boundary(face: &BoundaryFace) -> &[f64; 5];
    /// What a cell has before its faces are added.
    fn source<V: Lanes<Real = T>>(&self, piece: &Piece<T>, view: View<T>, at: usize) -> [V; 5];
}

/// Writes the net outflow of each cell in some rows of plane `k` to `target`.
/// A thread takes its planes and their strips in order.
#[inline(always)]
pub(crate) fn sum_strip<T: Real, V: Lanes<Real = T>, F: Flux<T>>(
    flux: F,
    work: &Work<T>,
    k: usize,
    rows: Span<usize>,
    target: Arrays<5>,
    ahead: &mut Ahead,
) {
    let (layout, view, scratch) = (work.piece.layout, work.piece.view(), work.scratch);
    let (row, solid) = (layout.stride[1], layout.directions == 3);
    let (before, len) = (rows.start * row, rows.len() * row);
    let prepared = scratch.packed::<V, 2>(PREPARED);
    // The direction and plane, the rows of faces, and the array and place of the strip's start.
    let faces = [
        (2, k, if solid && k == work.span.start { rows.clone() } else { 0..0 }, BELOW, before),
        (0, k, rows.clone(), ALONG, 0),
        (1, k, rows.start + usize::from(rows.start > 0)..rows.end + 1, ACROSS, 0),
        (2, k + 1, if solid { rows.clone() } else { 0..0 }, ABOVE, 0),
    ];
    for (direction, k, own, out, offset) in faces {
        if own.is_empty() {
            continue;
        }
        let (start, stride) = (layout.row(rows.start, k), layout.stride[direction]);
        let places = own.start * row - before..own.end * row - before;
        let on_boundary = work.piece.faces_in(direction, k, own);
        for face in on_boundary {
            Line::of(F::on_boundary(face)).prefetch();
        }
        for first in places.clone().step_by(BATCH) {
            let batch = first..places.end.min(first + BATCH);
            for at in batch.clone().step_by(V::WIDTH) {
                ahead.fetch();
                prepared.stores(
                    0,
                    at - first,
                    flux.prepare::<V>(view, direction, start + at, stride),
                );
            }
            for at in batch.clone().step_by(V::WIDTH) {
                let differences =
                    flux.differences::<V>(prepared.loads(0, at - first), view, start + at, stride);
                scratch.stores(out, offset + at, differences);
            }
            for at in batch.step_by(V::WIDTH) {
                ahead.fetch();
                let known = (prepared.loads(0, at - first), scratch.loads(out, offset + at));
                scratch.stores(
                    out,
                    offset + at,
                    flux.inside::<V>(known, view, direction, start + at, stride),
                );
            }
        }
        for face in on_boundary {
            scratch.sets(out, offset + face.index - start, F::on_boundary(face));
        }
    }
    let start = layout.row(rows.start, k);
    for at in (0..len).step_by(V::WIDTH) {
        let source = flux.source::<V>(work.piece, view, start + at);
        let [low, high] = [scratch.loads::<V, 5>(ALONG, at), scratch.loads(ALONG, at + 1)];
        let [near, far] = [scratch.loads::<V, 5>(ACROSS, at), scratch.loads(ACROSS, at + row)];
        let mut sum = each!(n < 5 => source[n] + (high[n] - low[n]) + (far[n] - near[n]));
        if solid {
            let [below, above] =
                [scratch.loads::<V, 5>(BELOW, before + at), scratch.loads(ABOVE, at)];
            sum = each!(n < 5 => sum[n] + (above[n] - below[n]));
            scratch.stores(BELOW, before + at, above);
        }
        view.stores(target, start + at, sum);
    }
    for at in (0..row).step_by(V::WIDTH) {
        scratch.stores(ACROSS, at, scratch.loads::<V, 5>(ACROSS, len + at));
    }
}
