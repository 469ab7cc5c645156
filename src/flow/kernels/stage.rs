//! The two halves of a Runge-Kutta stage: W = W0 - weight L^-1 (dt / V) P^-1 R(W), where W is density, velocity
//! and pressure, R the residual, P the preconditioner that slows the sound, and L the smoothing's operator.

use std::ops::Range as Span;
use std::sync::atomic::{AtomicU64, Ordering};

use super::ahead::{Ahead, Runs};
use super::divergence::{FREE, sum_strip};
use super::inviscid::{self, Inviscid};
use super::lines::{System, strips};
use super::smoothing::Smoothing;
use super::{Phase, Work, face_sum, limited};
use crate::flow::piece::Layout;
use crate::flow::simd::{Lanes, Real, View, dot, dot_onto, each};
use crate::flow::slot;

/// Smoothing by the block's axes.
#[derive(Clone, Copy)]
pub(crate) struct BlockSmoothing(pub Smoothing);

impl BlockSmoothing {
    #[inline(always)]
    fn own(self, layout: &Layout) -> Smoothing {
        Smoothing { strength: layout.axes.map(|axis| self.0.strength[axis.index()]), ..self.0 }
    }
}

/// Writes the residual to `CHANGE`.
pub(crate) struct Residual<'a> {
    pub flux: Inviscid,
    pub norms: Option<Norms<'a>>,
}

impl<T: Real> Phase<T> for Residual<'_> {
    #[inline(always)]
    fn run<V: Lanes<Real = T>>(&self, work: Work<T>) {
        for k in work.span.clone() {
            let mut norm = [0.0; 4];
            for rows in strips::<V>(work.piece.layout.cells[1]) {
                let runs = Runs::after(&work, k, &rows, inviscid::UNCACHED);
                sum_strip::<T, V, _>(
                    self.flux,
                    &work,
                    k,
                    rows.clone(),
                    slot::CHANGE,
                    &mut runs.ahead(),
                );
                if let Some(norms) = self.norms {
                    measure::<T, V>(&work, k, rows, norms, &mut norm);
                }
            }
            if let Some(norms) = self.norms {
                norms.note(work.number, k, norm);
            }
        }
    }
}

/// A plane's sum of squared residuals, supersonic cells, reversed cells and largest square, as the bits of doubles.
#[derive(Default)]
pub(crate) struct PlaneNorm(pub [AtomicU64; 4]);

/// What a residual is measured with, and where that is noted.
#[derive(Clone, Copy)]
pub(crate) struct Norms<'a> {
    /// For each piece and plane.
    pub planes: &'a [Vec<PlaneNorm>],
    /// The velocity against which a flow counts as reversed.
    pub onwards: [f64; 3],
    pub sound_share: f64,
}

impl Norms<'_> {
    fn note(self, piece: usize, plane: usize, norm: [f64; 4]) {
        for (total, value) in self.planes[piece][plane].0.iter().zip(norm) {
            total.store(value.to_bits(), Ordering::Relaxed);
        }
    }
}

/// The residual, turned into a change and smoothed within each plane while that is in the cache.
pub(crate) struct Propose<'a> {
    pub flux: Inviscid,
    pub smoothing: Option<BlockSmoothing>,
    pub norms: Option<Norms<'a>>,
}

impl<T: Real> Phase<T> for Propose<'_> {
    #[inline(always)]
    fn run<V: Lanes<Real = T>>(&self, work: Work<T>) {
        let (layout, view, flux) = (work.piece.layout, work.piece.view(), self.flux);
        let smoothing = self.smoothing.map(|smoothing| smoothing.own(&layout));
        for k in work.span.clone() {
            let mut norm = [0.0; 4];
            for rows in strips::<V>(layout.cells[1]) {
                let runs = Runs::after(&work, k, &rows, inviscid::UNCACHED);
                let ahead = &mut runs.ahead();
                sum_strip::<T, V, _>(flux, &work, k, rows.clone(), slot::CHANGE, ahead);
                if let Some(norms) = self.norms {
                    measure::<T, V>(&work, k, rows.clone(), norms, &mut norm);
                }
                for at in (layout.row(rows.start, k)..layout.row(rows.end, k)).step_by(V::WIDTH) {
                    view.stores(slot::CHANGE, at, wave_change::<V>(view, at, flux));
                }
                if let Some(smoothing) = smoothing {
                    smoothing.enter_strip::<V>(&work, k, rows, ahead);
                }
            }
            if let Some(smoothing) = smoothing {
                smoothing.leave_plane::<V>(&work, k);
            }
            if let Some(norms) = self.norms {
                norms.note(work.number, k, norm);
            }
        }
    }
}

/// The change that a cell's residual calls for, in the variables of [`Smoothing`].
#[inline(always)]
fn wave_change<V: Lanes>(view: View<V::Real>, at: usize, flux: Inviscid) -> [V; 5] {
    let (state, residual) =
        (view.loads::<V, 5>(slot::STATE, at), view.loads::<V, 5>(slot::CHANGE, at));
    let (step, sound) = (-view.load::<V>(slot::STEP, at), view.load::<V>(slot::SOUND, at));
    let per_impedance = (state[0] * sound).recip();
    let momentum = each!(n < 3 => (-state[n + 1]).mul_add(residual[0], residual[n + 1]));
    let heat = dot(&state[1..], &each!(n < 3 => momentum[n] + residual[n + 1]))
        .mul_add(V::splat(-0.5), residual[4]);
    let pressure =
        heat * (step * ((flux.gamma - 1.0) * flux.sound_share * flux.sound_share)) * per_impedance;
    let [u, v, w] = each!(n < 3 => momentum[n] * (step * sound * per_impedance));
    let entropy = (-pressure).mul_add(state[0] * state[0] * per_impedance, residual[0] * step);
    [entropy, u, v, w, pressure]
}

/// Adds some rows to a norm, which is of each cell's net outflow of mass over what sound would carry through its faces.
#[inline(always)]
fn measure<T: Real, V: Lanes<Real = T>>(
    work: &Work<T>,
    k: usize,
    rows: Span<usize>,
    Norms { onwards, sound_share, .. }: Norms,
    norm: &mut [f64; 4],
) {
    let (layout, view, scratch) = (work.piece.layout, work.piece.view(), work.scratch);
    for column in (0..layout.stride[1]).step_by(V::WIDTH) {
        let [mut sum, mut supersonic, mut reversed, mut largest] = [V::splat(0.0); 4];
        for j in rows.clone() {
            let (at, mut squared_areas) = (layout.row(j, k) + column, V::splat(super::TINY));
            for direction in 0..layout.directions {
                let faces = face_sum::<V>(view, direction, at, layout.stride[direction]);
                squared_areas = dot_onto(&faces, &faces, squared_areas);
            }
            let speed =
                view.load::<V>(slot::CHANGE.at(0), at) * view.load::<V>(slot::LIVE, at) * 2.0
                    / (view.load::<V>(slot::DENSITY, at) * view.load::<V>(slot::SOUND, at));
            let square = speed * speed / squared_areas;
            (sum, largest) = (sum + square, largest.max(square));
            let (velocity, sound) =
                (view.loads::<V, 3>(slot::VELOCITY, at), view.load::<V>(slot::SOUND, at));
            let excess = [
                dot(&velocity, &velocity) * (sound_share * sound_share) - sound * sound,
                -dot(&velocity, &each!(n < 3 => V::splat(onwards[n]))),
            ];
            let counted =
                each!(n < 2 => (excess[n] * 1e30).at_least(0.0).min(view.load(slot::LIVE, at)));
            (supersonic, reversed) = (supersonic + counted[0], reversed + counted[1]);
        }
        scratch.stores(FREE.part(0), column, [sum, supersonic, reversed, largest]);
    }
    for column in layout.columns() {
        let [sum, supersonic, reversed, largest] = scratch.gets(FREE.part(0), column);
        *norm = [norm[0] + sum, norm[1] + supersonic, norm[2] + reversed, norm[3].max(largest)];
    }
}

/// Smooths across the planes and updates the state. Its span is of rows.
#[derive(Clone, Copy)]
pub(crate) struct Update {
    pub smoothing: Option<BlockSmoothing>,
    pub weight: f64,
    pub is_first: bool,
    pub sound_share: f64,
}

impl<T: Real> Phase<T> for Update {
    #[inline(always)]
    fn run<V: Lanes<Real = T>>(&self, work: Work<T>) {
        let (layout, view, scratch) = (work.piece.layout, work.piece.view(), work.scratch);
        let smoothing = self
            .smoothing
            .filter(|_| layout.directions == 3)
            .map(|smoothing| smoothing.own(&layout));
        let (Self { weight, is_first, sound_share, .. }, [_, row, plane]) = (*self, layout.stride);
        for j in work.span.clone() {
            if let Some(smoothing) = smoothing {
                smoothing.sweep::<V>(
                    &work,
                    2,
                    layout.row(j, 0),
                    0..layout.cells[2],
                    &mut Ahead::default(),
                );
            }
            for k in (0..layout.cells[2]).rev() {
                for column in (0..row).step_by(V::WIDTH) {
                    let at = layout.row(j, k) + column;
                    view.prefetch(slot::STATE, at.wrapping_sub(2 * plane));
                    view.prefetch(slot::START, at.wrapping_sub(2 * plane));
                    let change = match smoothing {
                        Some(_) => Smoothing::solved::<V>(scratch, row, k, column),
                        None => view.loads(slot::CHANGE, at),
                    };
                    let start =
                        view.loads::<V, 5>(if is_first { slot::STATE } else { slot::START }, at);
                    if is_first {
                        view.stores(slot::START, at, start);
                    }
                    let [entropy, u, v, w, pressure] = each!(n < 5 => change[n] * weight);
                    let (sound, pressure) = (
                        view.load::<V>(slot::SOUND, at),
                        pressure * view.load::<V>(slot::DENSITY, at),
                    );
                    view.stores(
                        slot::STATE,
                        at,
                        limited(
                            start,
                            [
                                entropy + pressure * (sound_share * sound_share) / sound,
                                u,
                                v,
                                w,
                                pressure * sound,
                            ],
                            sound_share,
                        ),
                    );
                }
            }
        }
    }
}
