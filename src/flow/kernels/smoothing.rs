//! Implicit residual smoothing of each wave in its own upwind direction.
//!
//! Along each grid direction the change is split into its two acoustic waves and what the flow
//! carries, and each part goes through a first-order upwind and viscous implicit operator (the
//! diagonal form of Pulliam and Chaussee, JCP 39, 1981). The lines are solved exactly, so a cell's
//! time step need not heed its thinnest direction.
//!
//! For a wave with the Courant number 2 s, x - (m + s) (x_before - x) - (m - s) (x_after - x) = change, where
//! m is |s|, or its floor, plus the diffusion number.

use super::inviscid::Floors;
use super::lines::System;
use super::{TINY, pair_sum};
use crate::flow::simd::{Arrays, Lanes, Real, View, dot, dot_onto, each};
use crate::flow::slot;

/// Works on `CHANGE` as the change of entropy (in density), of velocity, and of pressure over rho c.
#[derive(Clone, Copy)]
pub(crate) struct Smoothing {
    pub floors: Floors,
    /// For each of the piece's own directions.
    pub strength: [f64; 3],
}

/// Rows hold half the Courant numbers of flow and sound, that of diffusion, then the convected four
/// and the two waves. The cell's normal is kept, with the sum of its two areas.
impl System<9, 6, 4, 5> for Smoothing {
    const UNKNOWNS: Arrays<5> = slot::CHANGE;

    #[inline(always)]
    fn keep<V: Lanes>(view: View<V::Real>, direction: usize, at: usize, stride: usize) -> [V; 4] {
        let faces = pair_sum::<V, 3>(view, slot::area(direction), at, at + stride);
        let squared_area = dot_onto(&faces, &faces, V::splat(TINY));
        let area = squared_area.sqrt();
        let per_area = area * squared_area.recip();
        [faces[0] * per_area, faces[1] * per_area, faces[2] * per_area, area]
    }

    #[inline(always)]
    fn gather<V: Lanes>(
        &self,
        normal: [V; 4],
        view: View<V::Real>,
        direction: usize,
        at: usize,
        stride: usize,
    ) -> [V; 9] {
        let [swept] = pair_sum::<V, 1>(view, slot::face(direction).at(3), at, at + stride);
        let [sound, step, diffusion] = view.loads::<V, 3>(slot::PSEUDO_TIME, at);
        let (area, weighted) = (normal[3], step * (0.25 * self.strength[direction]));
        let [entropy, u, v, w, pressure] = view.loads::<V, 5>(slot::CHANGE, at);
        let along = dot(&[u, v, w], &normal);
        [
            dot(&view.loads::<V, 3>(slot::VELOCITY, at), &normal).mul_add(area, -swept) * weighted,
            sound * weighted * area,
            diffusion * area * (step * 0.25) * area,
            entropy,
            u,
            v,
            w,
            pressure + along,
            pressure - along,
        ]
    }

    #[inline(always)]
    fn prefetch<T: Real>(view: View<T>, direction: usize, at: usize, stride: usize) {
        view.prefetch(slot::face(direction), at + stride);
        view.prefetch(slot::VELOCITY, at);
        view.prefetch(slot::CHANGE, at);
        view.prefetch(slot::PSEUDO_TIME, at);
    }

    #[inline(always)]
    fn eliminate<V: Lanes>(&self, row: [V; 9], before: [V; 9]) -> [V; 9] {
        let [flow, sound, diffusion, ..] = row;
        let (fastest, speeds) = (flow.abs() + sound, [flow, flow + sound, flow - sound]);
        let (mut lower, mut pivot, mut result) = (speeds, speeds, row);
        for wave in 0..3 {
            let mean =
                speeds[wave].abs().max(fastest * self.floors[usize::from(wave == 0)]) + diffusion;
            lower[wave] = mean + speeds[wave];
            let diagonal = mean.mul_add(V::splat(2.0), V::splat(1.0));
            pivot[wave] = (-lower[wave]).mul_add(before[wave], diagonal).recip();
            result[wave] = (mean - speeds[wave]) * pivot[wave];
        }
        for n in 0..6 {
            let wave = Self::factor(n);
            result[3 + n] = lower[wave].mul_add(before[3 + n], row[3 + n]) * pivot[wave];
        }
        result
    }

    #[inline(always)]
    fn factor(solution: usize) -> usize {
        solution.saturating_sub(3)
    }

    #[inline(always)]
    fn unknowns<V: Lanes>([entropy, u, v, w, ahead, behind]: [V; 6], normal: [V; 4]) -> [V; 5] {
        let lacking = (ahead - behind).mul_add(V::splat(0.5), -dot(&[u, v, w], &normal));
        let [u, v, w] = each!(n < 3 => lacking.mul_add(normal[n], [u, v, w][n]));
        [entropy, u, v, w, (ahead + behind) * 0.5]
    }
}
