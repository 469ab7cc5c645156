//! A mixing plane between blade rows.
//!
//! In each band the two sides' means give one flux, which both sides then carry exactly, so mass,
//! angular momentum and energy are conserved. Each side keeps the variation round the annulus that
//! reaches the plane from its own row.

use super::bands::Bands;
use super::{BoundaryFace, Context, velocity};
use crate::flow::kernels::inviscid::Inviscid;
use crate::flow::piece::Piece;
use crate::flow::problem::{Condition, State};
use crate::flow::simd::{Lanes, Real, Scalar};
use crate::flow::slot;
use crate::grid::Point;

/// The places of what is summed over a band of one side, with vectors as axial, radial and tangential.
const AREA: usize = 0;
const NORMAL: usize = 1;
const NU: usize = 3;
const MEAN: usize = 5;
const FLUX: usize = 10;
const SUMS: usize = 15;

pub(super) struct MixingPlane {
    number: usize,
    bands: Bands,
    /// For each band and side.
    sums: Vec<[[f64; SUMS]; 2]>,
    /// The outflow that the faces' own states give, and then what it lacks for each unit of area.
    lacking: Vec<[[f64; 5]; 2]>,
}

fn to_ring(face: &BoundaryFace, values: [f64; 5]) -> [f64; 5] {
    let [x, r, theta] = face.frame().map(|unit| unit.dot(&velocity(&values)));
    [values[0], x, r, theta, values[4]]
}

fn from_ring(face: &BoundaryFace, values: [f64; 5]) -> [f64; 5] {
    let vector: Point =
        face.frame().iter().zip(&values[1..]).map(|(unit, &part)| unit * part).sum();
    [values[0], vector.x, vector.y, vector.z, values[4]]
}

fn add(sums: &mut [f64], values: &[f64], weight: f64) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
}

impl MixingPlane {
    pub(super) fn new(number: usize, bands: Bands) -> Self {
        Self {
            number,
            sums: vec![Default::default(); bands.len()],
            lacking: vec![Default::default(); bands.len()],
            bands,
        }
    }

    fn side(&self, face: &BoundaryFace, context: Context) -> Option<usize> {
        match context.problem.conditions[face.condition] {
            Condition::Mixing { plane, side, .. } if plane == self.number => Some(side),
            _ => None,
        }
    }

    pub(super) fn apply<T: Real>(&mut self, pieces: &mut [Piece<T>], context: Context) {
        self.average(pieces, context);
        self.lacking.fill(Default::default());
        for piece in pieces.iter_mut() {
            let mut faces = std::mem::take(&mut piece.faces);
            faces.iter_mut().for_each(|face| self.give_state(face, piece, context));
            piece.faces = faces;
        }
        context.team.sum(self.lacking.as_flattened_mut().as_flattened_mut());
        (0..self.bands.len()).for_each(|band| self.settle(band, context));
        for face in pieces.iter_mut().flat_map(|piece| &mut piece.faces) {
            let Some(side) = self.side(face, context) else { continue };
            for (band, share) in self.bands.shares(face) {
                let (correction, weight) =
                    (from_ring(face, self.lacking[band][side]), share * face.area * face.sign);
                add(&mut face.inviscid, &correction, weight);
            }
        }
    }

    /// The means over each band, for the whole annulus, of the cells beside the plane.
    fn average<T: Real>(&mut self, pieces: &[Piece<T>], context: Context) {
        self.sums.fill(Default::default());
        for (piece, face) in
            pieces.iter().flat_map(|piece| piece.faces.iter().map(move |face| (piece, face)))
        {
            let Some(side) = self.side(face, context) else { continue };
            let (state, [along, outwards, _]): (State, _) =
                (piece.view().gets(slot::STATE, face.cells[0]), face.frame());
            let mut own = [1.0, face.normal.dot(&along), face.normal.dot(&outwards), 0.0, 0.0];
            for (value, &array) in
                own[NU..].iter_mut().zip(slot::transported(context.problem.model))
            {
                *value = piece.view().get(array, face.cells[0]);
            }
            for (band, share) in self.bands.shares(face) {
                let (sums, weight) = (&mut self.sums[band][side], share * piece.passages);
                add(&mut sums[AREA..], &own, weight * face.area);
                add(&mut sums[MEAN..], &to_ring(face, state), weight * face.area);
                add(
                    &mut sums[FLUX..],
                    &to_ring(face, face.outflow(&state, context.problem.gas.gamma)),
                    weight,
                );
            }
        }
        context.team.sum(self.sums.as_flattened_mut().as_flattened_mut());
        for sums in self.sums.iter_mut().flatten().filter(|sums| sums[AREA] > 0.0) {
            let area = sums[AREA];
            sums[1..].iter_mut().for_each(|sum| *sum /= area);
        }
    }

    fn give_state<T: Real>(&mut self, face: &mut BoundaryFace, piece: &Piece<T>, context: Context) {
        let Some(side) = self.side(face, context) else { return };
        let (view, gamma) = (piece.view(), context.problem.gas.gamma);
        let inside: State = view.gets(slot::STATE, face.cells[0]);
        let (mut own, mut other) = ([0.0; SUMS], [0.0; SUMS]);
        for (band, share) in self.bands.shares(face) {
            let sums = &self.sums[band];
            add(&mut own, &sums[side], share);
            add(&mut other, &sums[if sums[1 - side][AREA] > 0.0 { 1 - side } else { side }], share);
        }
        let common =
            from_ring(face, std::array::from_fn(|n| 0.5 * (own[MEAN + n] + other[MEAN + n])));
        let mean = from_ring(face, std::array::from_fn(|n| own[MEAN + n]));
        // What leaves keeps its wakes; what enters varies only as the row ahead presses on it.
        let (outwards, sound) =
            (velocity(&common).dot(&face.normal), (gamma * common[4] / common[0]).sqrt());
        let leaving =
            (0.5 + 10.0 * outwards / (sound * context.problem.gas.sound_share)).clamp(0.0, 1.0);
        let rise = inside[4] - mean[4];
        let mut pressed = [rise / (sound * sound), 0.0, 0.0, 0.0, rise];
        let mut carried: State = std::array::from_fn(|n| inside[n] - mean[n]);
        if context.extrapolate
            && context.problem.conditions[face.condition].non_reflecting().is_some()
        {
            pressed[1..4].copy_from_slice(face.wave.velocity.as_slice());
            let wanted = mean[4] + face.wave.pressure;
            let passed =
                super::states::at_pressure(face, &inside, wanted, sound, &context.problem.gas);
            carried = std::array::from_fn(|n| passed[n] - mean[n]);
        }
        let mut state: State = std::array::from_fn(|n| {
            common[n] + leaving * carried[n] + (1.0 - leaving) * pressed[n]
        });
        [0, 4].into_iter().for_each(|n| state[n] = state[n].max(0.3 * inside[n]));
        face.adopt(view, &inside, state, gamma);
        for (&array, &mean) in slot::transported(context.problem.model).iter().zip(&other[NU..]) {
            view.set(
                array,
                face.cells[2],
                if outwards > 0.0 { view.get(array, face.cells[0]) } else { mean },
            );
        }
        for (band, share) in self.bands.shares(face) {
            add(
                &mut self.lacking[band][side],
                &to_ring(face, face.inviscid),
                share * piece.passages * face.sign,
            );
        }
    }

    /// Turns what each side's faces carry into what they lack of the common flux.
    fn settle(&mut self, band: usize, context: Context) {
        let sums = &self.sums[band];
        let [first, second] = sums;
        let upwind = Inviscid {
            gamma: context.problem.gas.gamma,
            sound_share: context.problem.gas.sound_share,
            is_axisymmetric: false,
            floors: [0.25, 0.1],
            second: 0.5,
            fourth: None,
        };
        let mean =
            std::array::from_fn(|n| Scalar::splat(0.5 * (first[MEAN + n] + second[MEAN + n])));
        let face = [
            0.5 * (first[NORMAL] - second[NORMAL]),
            0.5 * (first[NORMAL + 1] - second[NORMAL + 1]),
            0.0,
            0.0,
        ]
        .map(Scalar::splat);
        let with_jump = |weight: f64| {
            upwind.flux(
                mean,
                std::array::from_fn(|n| {
                    Scalar::splat(weight * (second[MEAN + n] - first[MEAN + n]))
                }),
                face,
            )
        };
        let (damped, central) = (with_jump(upwind.second), with_jump(0.0));
        for (side, (own, lacking)) in sums
            .iter()
            .zip(&mut self.lacking[band])
            .enumerate()
            .filter(|(_, side)| side.0[AREA] > 0.0)
        {
            for (n, lacking) in lacking.iter_mut().enumerate() {
                let common = (0.5 * (first[FLUX + n] - second[FLUX + n])
                    + (damped[n] - central[n]).get())
                    * if side == 0 { 1.0 } else { -1.0 };
                let wanted = match (sums[1 - side][AREA] > 0.0, n) {
                    // Pressure acts on each side's own area, which differs a little with its facets.
                    (true, 1 | 2) => common,
                    (true, _) => common * 0.5 * (first[AREA] + second[AREA]) / own[AREA],
                    // Where the other side has no face, this one is a wall.
                    (false, 1 | 2) => own[MEAN + 4] * own[NORMAL + n - 1],
                    (false, _) => 0.0,
                };
                *lacking = wanted - *lacking / own[AREA];
            }
        }
    }
}
