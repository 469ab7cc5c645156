//! Physical boundaries. Each face gets a state, and from it its own flux and a ghost cell.

mod abutting;
mod bands;
mod face;
mod mixing;
mod porous;
mod rings;
mod states;
mod wall;

use rayon::prelude::*;

pub(super) use self::abutting::Abutments;
use self::bands::Bands;
pub(super) use self::face::{BoundaryFace, find_faces, velocity};
use self::mixing::MixingPlane;
use self::rings::Rings;
use super::kernels::inviscid::Inviscid;
use super::metrics::Points;
use super::piece::Piece;
use super::problem::{Condition, Heat, Model, Problem, State};
use super::simd::{Line, Real, View};
use super::slot;
use super::team::Team;
use super::turbulence::spalart_allmaras::NU;
use super::turbulence::sst;
use crate::grid::SpanEnd;

/// Faces that one thread takes at a time.
const CHUNK: usize = 1024;
/// How far ahead a face's cell is fetched from memory.
const FACES_AHEAD: usize = 6;

/// An exit in radial equilibrium.
struct Equilibrium {
    condition: usize,
    end: SpanEnd,
    bands: Bands,
    /// For each band, its area and the sum over it of rho vtheta^2 / r.
    sums: Vec<f64>,
}

/// What the boundaries of one level share between faces.
#[derive(Default)]
pub(super) struct Boundaries {
    equilibria: Vec<Equilibrium>,
    /// For each condition, the pressure that each band has over the given one.
    offsets: Vec<Vec<f64>>,
    planes: Vec<MixingPlane>,
    pub rings: Vec<Rings>,
    pub abutments: Abutments,
}

/// What a pass over the boundaries needs.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub problem: &'a Problem,
    /// For each condition, the factor on its pressure that steers it.
    pub factors: &'a [f64],
    pub flux: Inviscid,
    pub team: &'a dyn Team,
    /// Whether states are extrapolated to the faces, for second order.
    pub extrapolate: bool,
    pub in_parallel: bool,
}

impl Boundaries {
    pub(super) fn new<T: Real>(
        pieces: &mut [Piece<T>],
        points: &[Points],
        problem: &Problem,
        team: &dyn Team,
    ) -> Self {
        let pitches = problem
            .conditions
            .iter()
            .enumerate()
            .filter_map(|(number, own)| Some((number, own.non_reflecting()?)));
        let mut found = Self {
            offsets: vec![vec![]; problem.conditions.len()],
            rings: pitches.map(|own| Rings::new(pieces, points, own, team)).collect(),
            abutments: Abutments::new(pieces, points, problem, team),
            ..Self::default()
        };
        for (condition, kind) in problem.conditions.iter().enumerate() {
            match *kind {
                Condition::Exit { equilibrium: Some(end), .. } => {
                    let bands = Bands::assign(pieces, points, |own| own == condition, None, team);
                    found.offsets[condition] = vec![0.0; bands.len()];
                    found.equilibria.push(Equilibrium {
                        condition,
                        end,
                        sums: vec![0.0; 2 * bands.len()],
                        bands,
                    });
                }
                Condition::Mixing { plane, side: 0, .. } => {
                    let is_side = |own: usize| matches!(problem.conditions[own], Condition::Mixing { plane: other, .. } if other == plane);
                    found.planes.push(MixingPlane::new(
                        plane,
                        Bands::assign(pieces, points, is_side, None, team),
                    ));
                }
                _ => {}
            }
        }
        found
    }

    /// Integrates dp/dr = rho vtheta^2 / r over each exit that is in radial equilibrium.
    pub(super) fn balance_exits<T: Real>(&mut self, pieces: &[Piece<T>], team: &dyn Team) {
        for Equilibrium { condition, end, bands, sums } in &mut self.equilibria {
            sums.fill(0.0);
            for piece in pieces {
                for face in piece.faces.iter().filter(|face| face.condition == *condition) {
                    let state: State = piece.view().gets(slot::STATE, face.cells[0]);
                    let pull = state[0] * velocity(&state).dot(&face.frame()[2]).powi(2)
                        / face.centre.yz().norm().max(f64::MIN_POSITIVE);
                    for (band, share) in bands.shares(face) {
                        sums[2 * band] += share * face.area;
                        sums[2 * band + 1] += share * face.area * pull;
                    }
                }
            }
            team.sum(sums);
            let (offsets, mut reached) = (&mut self.offsets[*condition], 0.0);
            for (band, sums) in sums.chunks(2).enumerate() {
                let rise =
                    if sums[0] > 0.0 { sums[1] / sums[0] * bands.radial_width(band) } else { 0.0 };
                (offsets[band], reached) = (reached + 0.5 * rise, reached + rise);
            }
            if *end == SpanEnd::Casing {
                offsets.iter_mut().for_each(|offset| *offset -= reached);
            }
        }
    }

    /// Gives every face its state, its inviscid flux and its ghost.
    pub(super) fn apply<T: Real>(&mut self, pieces: &mut [Piece<T>], context: Context) {
        let Context { problem, factors, extrapolate, .. } = context;
        for_each_face(pieces, context, |face, view: View<T>| {
            let (condition, gas) = (&problem.conditions[face.condition], &problem.gas);
            let inside: State = view.gets(slot::STATE, face.cells[0]);
            let extended = || match extrapolate {
                true => {
                    states::extended(&inside, &view.gets(slot::STATE, face.cells[1]), face.reach)
                }
                false => inside,
            };
            let (state, chi) = match *condition {
                _ if problem.is_axisymmetric && face.area == 0.0 => {
                    ([inside[0], inside[1], 0.0, 0.0, inside[4]], None)
                }
                Condition::Slip { is_wall: true, .. } if problem.model == Model::Euler => {
                    (states::wall(face, extended(), gas), None)
                }
                // A mirrored ghost would make the fourth difference add to the wall's friction.
                Condition::Wall { heat, .. } if extrapolate => {
                    let next: State = view.gets(slot::STATE, face.cells[1]);
                    let mut state = states::no_slip_wall(face, &inside, &next, gas);
                    // And, where heat flows, to its conduction.
                    if heat != Heat::Adiabatic {
                        state[0] *= (inside[0] / next[0]).sqrt();
                    }
                    (state, None)
                }
                Condition::Slip { .. } | Condition::Wall { .. } => {
                    (states::wall(face, inside, gas), None)
                }
                Condition::Inlet { .. } => (
                    states::inlet(face, &inside, factors[face.condition], gas),
                    Some(face.given[5]),
                ),
                Condition::Exit { pressure, .. } => {
                    let offsets = &self.offsets[face.condition][face.bands.clone()];
                    let pressure = pressure * face.given[0] * factors[face.condition]
                        + face.wave.pressure
                        + offsets.iter().sum::<f64>() / offsets.len().max(1) as f64;
                    (states::exit(face, &inside, pressure, gas).unwrap_or_else(extended), None)
                }
                Condition::Far { .. } => {
                    let [outside @ .., chi] = face.given;
                    (states::far(face, &inside, &outside, gas).unwrap_or_else(extended), Some(chi))
                }
                Condition::Mixing { .. } | Condition::Abutting { .. } => return,
            };
            match condition.porosity().filter(|_| face.area > 0.0) {
                None => face.adopt(view, &inside, state, gas.gamma),
                Some(porosity) => {
                    let rate = if let Condition::Wall { rate, .. } = *condition {
                        Some(rate)
                    } else {
                        None
                    };
                    let [beside, passing] =
                        porous::states(face, (&inside, &state), porosity, rate, gas);
                    face.adopt(view, &inside, beside, gas.gamma);
                    face.inviscid = face.outflow(&passing, gas.gamma).map(|part| part * face.sign);
                }
            }
            turbulent_ghost(face, view, chi, problem);
        });
        self.planes.iter_mut().for_each(|plane| plane.apply(pieces, context));
        self.abutments.apply(pieces, context);
    }
}

/// Gives a face's ghost its turbulence. `chi` is that of what enters through it.
fn turbulent_ghost<T: Real>(
    face: &BoundaryFace,
    view: View<T>,
    chi: Option<f64>,
    problem: &Problem,
) {
    let (condition, state, [cell, _, ghost]) =
        (&problem.conditions[face.condition], &face.state, face.cells);
    let viscosity = || problem.gas.viscosity_at(state[4] / state[0]) / state[0];
    match (problem.model, condition, chi.filter(|_| face.inviscid[0] * face.sign < 0.0)) {
        (Model::SpalartAllmaras, Condition::Wall { .. }, _) => {
            view.set(NU, ghost, -view.get(NU, cell))
        }
        (Model::SpalartAllmaras, _, Some(chi)) => view.set(NU, ghost, chi * viscosity()),
        (Model::Sst, Condition::Wall { .. }, _) => sst::at_wall(face, view, viscosity()),
        (Model::Sst, _, Some(chi)) => {
            let intensity =
                sst::INTENSITIES[usize::from(matches!(condition, Condition::Inlet { .. }))];
            let [energy, omega] = sst::inflow(chi, viscosity(), intensity * velocity(state).norm());
            view.set(sst::ENERGY, ghost, energy);
            view.set(sst::OMEGA, ghost, omega);
        }
        (model, ..) => slot::transported(model)
            .iter()
            .for_each(|&array| view.set(array, ghost, view.get(array, cell))),
    }
}

/// Gives the no-slip walls their viscous flux, and their cells the vorticity that goes with it.
pub(super) fn apply_wall_friction<T: Real>(pieces: &mut [Piece<T>], context: Context) {
    let problem = context.problem;
    for_each_face(pieces, context, |face, view: View<T>| {
        if let Condition::Wall { rate, heat, .. } = problem.conditions[face.condition] {
            wall::friction(face, view, rate, heat, problem);
        }
    });
    for piece in pieces.iter().filter(|_| context.extrapolate && problem.model.is_turbulent()) {
        wall::mend_vorticity(&piece.faces, piece.view());
    }
}

fn for_each_face<T: Real>(
    pieces: &mut [Piece<T>],
    context: Context,
    work: impl Fn(&mut BoundaryFace, View<T>) + Sync,
) {
    let one_piece = |piece: &mut Piece<T>| {
        let mut faces = std::mem::take(&mut piece.faces);
        let chunk = |faces: &mut [BoundaryFace]| {
            for number in 0..faces.len() {
                if let Some(later) = faces.get(number + FACES_AHEAD) {
                    piece.view().prefetch(slot::STATE, later.cells[0]);
                }
                if let Some(later) = faces.get(number + 2 * FACES_AHEAD) {
                    Line::of(later).prefetch().prefetch().prefetch();
                }
                work(&mut faces[number], piece.view());
            }
        };
        // A killed cell can be the ghost of two faces.
        if context.in_parallel && context.problem.blocks[piece.block].killed.is_empty() {
            faces.par_chunks_mut(CHUNK).for_each(chunk);
        } else {
            chunk(&mut faces);
        }
        piece.faces = faces;
    };
    if context.in_parallel {
        pieces.par_iter_mut().for_each(one_piece)
    } else {
        pieces.iter_mut().for_each(one_piece)
    }
}
