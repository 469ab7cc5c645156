//! The convective flux: central, with blended second and fourth differences (Jameson, Schmidt and
//! Turkel, AIAA 81-1259) that each wave's own speed scales (Swanson and Turkel, JCP 101, 1992).
//!
//! F = F(mean) - sum |l| a r over the waves, where l is a wave's speed times the area, r its vector, and a its
//! strength in e2 times the first difference less e4 times the third.
//!
//! In a slow flow the waves are those of a gas whose sound is slower, c' = b c, and the dissipation
//! of pressure is 1 / b^2 times theirs. That keeps it of the order of the dynamic pressure (Turkel, JCP 72, 1987).

use super::ahead::Uncached;
use super::divergence::Flux;
use super::{TINY, pair_sum};
use crate::flow::boundary::BoundaryFace;
use crate::flow::piece::Piece;
use crate::flow::simd::{Lanes, Real, Scalar, View, dot, each};
use crate::flow::slot;

/// The least speeds of the acoustic and of the convected waves, as shares of the fastest.
pub(crate) type Floors = [f64; 2];

#[derive(Clone, Copy)]
pub(crate) struct Inviscid {
    pub gamma: f64,
    pub sound_share: f64,
    pub is_axisymmetric: bool,
    pub floors: Floors,
    /// The weight of the second difference: at a shock, or everywhere if there is no fourth.
    pub second: f64,
    pub fourth: Option<f64>,
}

impl Inviscid {
    /// The flux of the `mean` state through a face, less the dissipation of a `jump` in the state.
    #[inline(always)]
    pub(crate) fn flux<V: Lanes>(&self, mean: [V; 5], jump: [V; 5], face: [V; 4]) -> [V; 5] {
        self.flux_at(mean, jump, face, self.admittance(mean[0] * mean[4], dot(&face, &face)))
    }

    /// The flux through a face that has these two cells on each side.
    pub(crate) fn between(&self, cells: [[f64; 5]; 4], face: [f64; 4]) -> [f64; 5] {
        let cells = cells.map(|cell| cell.map(Scalar::splat));
        let jump = match self.fourth {
            Some(fourth) => {
                blended_jump(self.second_weight(cells.map(|cell| cell[4])), fourth, cells)
            }
            None => blended_jump(Scalar::splat(self.second), 0.0, cells),
        };
        let mean = std::array::from_fn(|n| (cells[1][n] + cells[2][n]) * 0.5);
        self.flux(mean, jump, face.map(Scalar::splat)).map(Scalar::get)
    }

    /// e2, from the pressures of four cells in a line.
    #[inline(always)]
    fn second_weight<V: Lanes>(&self, [before, left, right, after]: [V; 4]) -> V {
        (sensor(before, left, right).max(sensor(left, right, after)) * (2.0 * self.second))
            .at_most(0.5)
    }

    /// One over density times sound times area, which gives every other quotient of the flux.
    #[inline(always)]
    fn admittance<V: Lanes>(&self, density_times_pressure: V, squared_area: V) -> V {
        (density_times_pressure * (self.gamma * self.sound_share * self.sound_share))
            .mul_add(squared_area, V::splat(TINY))
            .sqrt()
            .recip()
    }

    #[inline(always)]
    fn flux_at<V: Lanes>(&self, mean: [V; 5], jump: [V; 5], face: [V; 4], admittance: V) -> [V; 5] {
        let ([density, u, v, w, pressure], slowing) = (mean, self.sound_share * self.sound_share);
        let (stiffness, velocity, squared_area) =
            (pressure * (self.gamma * slowing), [u, v, w], dot(&face, &face));
        let sound_per_square = stiffness * admittance;
        let (sound, per_sound) = (sound_per_square * squared_area, density * admittance);
        let absolute = dot(&velocity, &face);
        let through = absolute - face[3];

        let fastest = through.abs() + sound;
        let [ahead, behind] = each!(n < 2 => (if n == 0 { through + sound } else { through - sound }).abs().max(fastest * self.floors[0]));
        let convected = through.abs().max(fastest * self.floors[1]);
        let (even, odd) =
            ((ahead + behind).mul_add(V::splat(0.5), -convected), (ahead - behind) * 0.5);
        let (compression, normal_jump) =
            (jump[4] * squared_area * per_sound, density * dot(&jump[1..], &face));
        let (compression, normal_jump) = (compression * per_sound, normal_jump * per_sound);
        let of_force = odd.mul_add(compression, even * normal_jump) * sound_per_square;

        let (kinetic, per_gamma) =
            (dot(&velocity, &velocity) * 0.5, V::splat(1.0 / (self.gamma - 1.0)));
        let enthalpy = (sound * sound_per_square)
            .mul_add(V::splat(1.0 / (slowing * (self.gamma - 1.0))), kinetic);
        let carried = convected
            .mul_add(V::splat(slowing - 1.0), -even)
            .mul_add(compression, (-odd).mul_add(normal_jump, density * through));
        let (mass, force, shear) =
            ((-convected).mul_add(jump[0], carried), pressure - of_force, convected * density);
        let energy_jump = jump[4]
            .mul_add(per_gamma, kinetic.mul_add(jump[0], density * dot(&velocity, &jump[1..])));
        let [x, y, z] = each!(n < 3 => mass.mul_add(velocity[n], force.mul_add(face[n], -(shear * jump[n + 1]))));
        let work =
            (-of_force).mul_add(absolute, (-convected).mul_add(energy_jump, pressure * face[3]));
        [mass, x, y, z, carried.mul_add(enthalpy, work)]
    }
}

/// e2 times the first difference across a face, less e4 = max(0, `fourth` - e2 / 4) times the third.
/// A sawtooth is damped by e2 + 4 e4, which the usual max(0, `fourth` - e2) would quarter ahead of a shock.
#[inline(always)]
fn blended_jump<V: Lanes>(
    second: V,
    fourth: f64,
    [before, left, right, after]: [[V; 5]; 4],
) -> [V; 5] {
    let fourth = second.mul_add(V::splat(-0.25), V::splat(fourth)).at_least(0.0);
    let near = fourth.mul_add(V::splat(3.0), second);
    each!(n < 5 => (right[n] - left[n]).mul_add(near, (before[n] - after[n]) * fourth))
}

/// Near a half at a shock, and of second order in smooth flow.
#[inline(always)]
fn sensor<V: Lanes>(before: V, here: V, after: V) -> V {
    let (rise, next) = (here - before, after - here);
    (next - rise).abs() / here.mul_add(V::splat(2.0), (rise.abs() + next.abs()) + (before + after))
}

pub(super) const UNCACHED: &[Uncached] = &[
    Uncached::new(slot::FACES.part::<8>(0), 0),
    Uncached::new(slot::face(2), 1),
    Uncached::new(slot::STATE, 2),
    Uncached::new(slot::FROZEN, 0),
    Uncached::new(slot::CHANGE, 0),
    Uncached::new(slot::PSEUDO_TIME, 0),
];

impl<T: Real> Flux<T> for Inviscid {
    /// The weight of the second difference, and the admittance.
    #[inline(always)]
    fn prepare<V: Lanes<Real = T>>(
        &self,
        view: View<T>,
        direction: usize,
        at: usize,
        stride: usize,
    ) -> [V; 2] {
        let [left, right] =
            [view.load::<V>(slot::PRESSURE, at - stride), view.load(slot::PRESSURE, at)];
        let [densities] = pair_sum::<V, 1>(view, slot::DENSITY, at - stride, at);
        let face = view.loads::<V, 3>(slot::area(direction), at);
        let admittance = self.admittance(densities * (left + right) * 0.25, dot(&face, &face));
        if self.fourth.is_none() {
            return [V::splat(self.second), admittance];
        }
        let [before, after] = [
            view.load::<V>(slot::PRESSURE, at - 2 * stride),
            view.load(slot::PRESSURE, at + stride),
        ];
        [self.second_weight([before, left, right, after]), admittance]
    }

    #[inline(always)]
    fn differences<V: Lanes<Real = T>>(
        &self,
        [second, _]: [V; 2],
        view: View<T>,
        at: usize,
        stride: usize,
    ) -> [V; 5] {
        let [left, right] =
            [view.loads::<V, 5>(slot::STATE, at - stride), view.loads(slot::STATE, at)];
        let Some(fourth) = self.fourth else {
            return each!(n < 5 => (right[n] - left[n]) * second);
        };
        let [before, after] = [
            view.loads::<V, 5>(slot::STATE, at - 2 * stride),
            view.loads(slot::STATE, at + stride),
        ];
        blended_jump(second, fourth, [before, left, right, after])
    }

    #[inline(always)]
    fn inside<V: Lanes<Real = T>>(
        &self,
        ([_, admittance], jump): ([V; 2], [V; 5]),
        view: View<T>,
        direction: usize,
        at: usize,
        stride: usize,
    ) -> [V; 5] {
        let sum = pair_sum::<V, 5>(view, slot::STATE, at - stride, at);
        let face = view.loads(slot::face(direction), at);
        self.flux_at(each!(n < 5 => sum[n] * 0.5), jump, face, admittance)
    }

    #[inline(always)]
    fn on_boundary(face: &BoundaryFace) -> &[f64; 5] {
        &face.inviscid
    }

    /// Absolute momentum, seen from axes that turn, changes by the rate crossed with it. The sides
    /// of a wedge carry p + rho w^2 outwards, and take rho v w from the swirl.
    #[inline(always)]
    fn source<V: Lanes<Real = T>>(&self, piece: &Piece<T>, view: View<T>, at: usize) -> [V; 5] {
        let (mut source, rate) = (view.loads::<V, 5>(slot::FROZEN, at), piece.rate);
        if let Some(force) = piece.slots.body_force {
            let (gains, area) =
                (view.loads::<V, 5>(force.gains, at), view.loads::<V, 3>(force.blocked_area, at));
            source = each!(n < 5 => source[n] - gains[n]);
            for n in 0..3 {
                source[n + 1] = source[n + 1] - view.load::<V>(slot::PRESSURE, at) * area[n];
            }
        }
        if self.is_axisymmetric {
            let ([density, _, v, w, pressure], hoop) =
                (view.loads::<V, 5>(slot::STATE, at), view.load::<V>(slot::HOOP, at));
            source[2] = source[2] - (density * w * w + pressure) * hoop;
            source[3] = source[3] + density * v * w * hoop;
        }
        if rate != 0.0 {
            let turning =
                view.load::<V>(slot::DENSITY, at) * view.load::<V>(slot::VOLUME, at) * rate;
            source[2] = source[2] - turning * view.load::<V>(slot::VELOCITY.at(2), at);
            source[3] = source[3] + turning * view.load::<V>(slot::VELOCITY.at(1), at);
        }
        source
    }
}
