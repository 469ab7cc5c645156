//! One multigrid level, and a step on it as a list of phases.

use std::ops::Range as Span;

use rayon::prelude::*;

use super::boundary::{self, Boundaries, Context};
use super::halo::{Cargo, Halo};
use super::kernels::inviscid::{Floors, Inviscid};
use super::kernels::lines::{SCRATCH_ARRAYS, STRIP};
use super::kernels::smoothing::Smoothing;
use super::kernels::stage::{BlockSmoothing, PlaneNorm, Propose, Residual, Update};
use super::kernels::time_step::TimeStep;
use super::kernels::viscous::{Gradients, Properties, Viscous};
use super::kernels::{Phase, Work};
use super::piece::{Layout, Piece, slot};
use super::problem::{Model, Problem};
use super::simd::{Kernel, Lanes, Real, Storage};
use super::team::Team;
use super::turbulence::baldwin_lomax::{self, Owners, Profiles};
use super::turbulence::spalart_allmaras;

/// With fewer cells than this, waking a thread costs more than it saves.
const LEAST_PARALLEL_CELLS: usize = 2000;

/// The least speeds of the waves in the dissipation, at second and at first order.
const FLOORS: [Floors; 2] = [[0.1, 0.25], [0.4, 0.3]];
/// The implicit weight of smoothing; below a half it would not be stable at every time step.
const IMPLICIT: f64 = 0.6;
/// The share of the waves across a thin cell that still limits its time step.
const THINNEST: f64 = 0.02;
/// The turbulence equation has no sound waves to follow, and so takes longer steps.
const TURBULENCE_PACE: f64 = 6.0;

pub(super) struct Level<T> {
    pub pieces: Vec<Piece<T>>,
    pub halo: Halo,
    pub boundaries: Boundaries,
    /// For each piece and plane.
    pub norms: Vec<Vec<PlaneNorm>>,
    pub owners: Vec<Owners>,
    /// Each thread's part of a phase over planes, and of one over rows: a piece and its span.
    tasks: [Vec<(usize, Span<usize>)>; 2],
    in_parallel: bool,
}

/// What all levels share.
pub(super) struct Shared<'a, T> {
    pub problem: &'a Problem,
    pub team: &'a dyn Team,
    /// For each condition, the factor on its pressure that steers it.
    pub factors: Vec<f64>,
    pub cfl: f64,
    /// One for each thread.
    pub scratch: Vec<Storage<T>>,
}

/// How a level is used in a cycle.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// It holds the solution, with the turbulence model.
    Solution { second_order: bool, update_turbulence: bool },
    /// It corrects a finer level: first order, thin layers, and the finer level's eddy viscosity.
    Correction { forced: bool },
}

impl Role {
    fn is_solution(self) -> bool {
        matches!(self, Self::Solution { .. })
    }
}

#[derive(Clone, Copy)]
pub(super) enum Over {
    Planes,
    Rows,
}

/// Room for what any phase keeps of one of these layouts.
pub(super) fn scratch<T: Real>(layouts: impl Iterator<Item = Layout>) -> Vec<Storage<T>> {
    let len = layouts
        .map(|layout| layout.stride[1] * (layout.cells[1].max(layout.cells[2]).max(STRIP) + 2))
        .max()
        .unwrap_or(0);
    (0..rayon::current_num_threads()).map(|_| Storage::new(SCRATCH_ARRAYS, len)).collect()
}

/// The tasks of a piece that is work for so many threads. Each thread's tasks get shorter, so that
/// one that is ahead can take a little from the others.
fn spans(length: usize, threads: f64) -> Vec<Span<usize>> {
    let (parts, ends): (_, &[f64]) =
        (threads.ceil().max(1.0) as usize, if threads > 0.5 { &[0.62, 0.88, 1.0] } else { &[1.0] });
    let shares = (0..parts).flat_map(|part| ends.iter().map(move |end| part as f64 + end));
    let mut cuts = vec![0];
    cuts.extend(shares.map(|share| (share / parts as f64 * length as f64).round() as usize));
    cuts.dedup();
    cuts.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

impl<T: Real> Level<T> {
    pub(super) fn new(pieces: Vec<Piece<T>>, halo: Halo, boundaries: Boundaries) -> Self {
        let count = |piece: &Piece<T>| piece.layout.cells.iter().product::<usize>();
        let (cells, threads) =
            (pieces.iter().map(count).sum::<usize>(), rayon::current_num_threads());
        let in_parallel = threads > 1 && cells >= LEAST_PARALLEL_CELLS;
        let tasks = [2, 1].map(|direction| {
            let mut tasks = vec![];
            for (number, piece) in pieces.iter().enumerate() {
                let share = if in_parallel { threads * count(piece) } else { 0 };
                let spans = spans(piece.layout.cells[direction], share as f64 / cells as f64);
                tasks.extend(spans.into_iter().map(|span| (number, span)));
            }
            tasks
        });
        let norms = pieces
            .iter()
            .map(|piece| (0..piece.layout.cells[2]).map(|_| PlaneNorm::default()).collect())
            .collect();
        Self { pieces, halo, boundaries, norms, owners: vec![], tasks, in_parallel }
    }

    pub(super) fn run(&self, over: Over, phase: &impl Phase<T>, shared: &Shared<T>) {
        struct Task<'a, P, T>(&'a P, Work<'a, T>);
        impl<T, P: Phase<T>> Kernel<T> for Task<'_, P, T> {
            #[inline(always)]
            fn run<V: Lanes<Real = T>>(self) {
                self.0.run::<V>(self.1);
            }
        }
        let run = |(number, span): &(usize, Span<usize>)| {
            // SAFETY: each thread has its own, which `scratch` sized for every layout, and a task never waits.
            let scratch =
                unsafe { shared.scratch[rayon::current_thread_index().unwrap_or(0)].view() };
            let work =
                Work { piece: &self.pieces[*number], number: *number, span: span.clone(), scratch };
            T::dispatch(work.piece.layout.vectors, Task(phase, work));
        };
        let tasks = &self.tasks[over as usize];
        if self.in_parallel {
            tasks.par_iter().with_max_len(1).for_each(run)
        } else {
            tasks.iter().for_each(run)
        }
    }

    pub(super) fn exchange(&mut self, cargo: Cargo, shared: &Shared<T>) {
        self.halo.exchange(&self.pieces, cargo, shared.team, self.in_parallel);
    }

    fn context<'a>(&self, role: Role, shared: &'a Shared<T>) -> Context<'a> {
        Context {
            problem: shared.problem,
            factors: &shared.factors,
            team: shared.team,
            extrapolate: role.is_solution(),
            in_parallel: self.in_parallel,
        }
    }

    /// Brings the ghosts and the boundary fluxes up to date with the state.
    pub(super) fn refresh(&mut self, role: Role, shared: &Shared<T>) {
        self.exchange(Cargo::State, shared);
        let context = self.context(role, shared);
        self.boundaries.apply(&mut self.pieces, context);
    }

    /// As [`refresh`](Self::refresh), with the exits' radial equilibrium, which a step holds still.
    pub(super) fn settle(&mut self, role: Role, shared: &Shared<T>) {
        self.boundaries.balance_exits(&self.pieces, shared.team);
        self.refresh(role, shared);
    }

    fn flux(role: Role, problem: &Problem) -> Inviscid {
        let ([second, fourth, coarse], gamma) = (problem.scheme.dissipation, problem.gas.gamma);
        match role {
            // ADPAC's weights are for a scalar dissipation; a wave's own speed needs these multiples.
            Role::Solution { second_order: true, .. } => {
                Inviscid { gamma, floors: FLOORS[0], second: 2.0 * second, fourth: Some(fourth) }
            }
            _ => {
                Inviscid { gamma, floors: FLOORS[1], second: (4.0 * coarse).min(0.5), fourth: None }
            }
        }
    }

    /// Writes `FROZEN`, the viscous residual with any forcing, and the time step if one is given.
    fn freeze(&mut self, role: Role, time_step: Option<TimeStep>, shared: &Shared<T>) {
        let (Problem { gas, model, .. }, forced) =
            (shared.problem, role == Role::Correction { forced: true });
        if *model == Model::Euler {
            time_step.iter().for_each(|step| self.run(Over::Planes, step, shared));
            return self.run(
                Over::Planes,
                &Combine {
                    to: slot::FROZEN,
                    terms: [(slot::FORCING, forced), (slot::CHANGE, false)],
                },
                shared,
            );
        }
        self.run(
            Over::Planes,
            &Properties { gas: *gas, eddy: role.is_solution() && *model == Model::SpalartAllmaras },
            shared,
        );
        if role.is_solution() {
            self.run(Over::Planes, &Gradients, shared);
            self.exchange(Cargo::Gradients, shared);
        }
        let context = self.context(role, shared);
        boundary::rub_walls(&mut self.pieces, context);
        self.run(
            Over::Planes,
            &Viscous { gas: *gas, thin: !role.is_solution(), forced, time_step },
            shared,
        );
    }

    /// Writes the whole residual to `CHANGE`.
    pub(super) fn residual(&mut self, role: Role, shared: &Shared<T>) {
        self.freeze(role, None, shared);
        self.run(Over::Planes, &Residual(Self::flux(role, shared.problem)), shared);
    }

    fn advance_turbulence(&mut self, profiles: &mut Profiles, shared: &Shared<T>) {
        match shared.problem.model {
            Model::SpalartAllmaras => {
                self.run(
                    Over::Planes,
                    &spalart_allmaras::Propose { pace: TURBULENCE_PACE },
                    shared,
                );
                self.run(Over::Rows, &spalart_allmaras::Update, shared);
                self.exchange(Cargo::Scalar(slot::NU), shared);
            }
            Model::BaldwinLomax(constants) if !profiles.is_empty() => {
                self.run(Over::Planes, &baldwin_lomax::Moments, shared);
                profiles.gather(&self.pieces, &self.owners, shared.team);
                self.run(
                    Over::Planes,
                    &baldwin_lomax::Eddy { owners: &self.owners, profiles, constants },
                    shared,
                );
                self.exchange(Cargo::Scalar(slot::EDDY), shared);
            }
            _ => {}
        }
    }

    /// One Runge-Kutta step. The viscous terms are taken at its start only.
    pub(super) fn step(&mut self, role: Role, profiles: &mut Profiles, shared: &Shared<T>) {
        let Problem { gas, model, scheme, start: ([_, u, v, w, _], _), .. } = shared.problem;
        let flux = Self::flux(role, shared.problem);
        let smoothing = scheme.smoothing.map(|strength| {
            BlockSmoothing(Smoothing {
                floors: flux.floors,
                strength: strength.map(|factor| factor * IMPLICIT),
            })
        });
        let thinnest = smoothing.map(|_| THINNEST);
        // Without smoothing, first-order dissipation halves the stable step.
        let is_second_order = matches!(role, Role::Solution { second_order: true, .. });
        let cfl =
            if smoothing.is_some() || is_second_order { shared.cfl } else { 0.5 * shared.cfl };
        let viscous = *model != Model::Euler;
        self.freeze(role, Some(TimeStep { gas: *gas, cfl, viscous, thinnest }), shared);
        if let Role::Solution { update_turbulence: true, .. } = role {
            self.advance_turbulence(profiles, shared);
        }
        // Upwind smoothing goes with the weights that damp an upwind scheme best (van Leer, Tai and Powell).
        let weights: &[f64] = match (smoothing, role.is_solution(), scheme.five_stages) {
            (Some(_), false, _) => &[0.1918, 0.4929, 1.0],
            (Some(_), true, false) => &[0.1084, 0.2602, 0.5052, 1.0],
            (Some(_), true, true) => &[0.0695, 0.1602, 0.2898, 0.506, 1.0],
            (None, _, false) => &[0.25, 1.0 / 3.0, 0.5, 1.0],
            (None, _, true) => &[0.25, 1.0 / 6.0, 0.375, 0.5, 1.0],
        };
        for (stage, &weight) in weights.iter().enumerate() {
            let norms = (stage == 0 && role.is_solution()).then_some(&self.norms[..]);
            self.run(
                Over::Planes,
                &Propose { flux, smoothing, norms, onwards: [*u, *v, *w] },
                shared,
            );
            self.run(Over::Rows, &Update { smoothing, weight, is_first: stage == 0 }, shared);
            if stage + 1 < weights.len() {
                self.refresh(role, shared)
            } else {
                self.settle(role, shared)
            }
        }
    }
}

/// Sets five arrays to the first term less the second, each where it is wanted.
pub(super) struct Combine {
    pub to: usize,
    pub terms: [(usize, bool); 2],
}

impl<T: Real> Phase<T> for Combine {
    #[inline(always)]
    fn run<V: Lanes<Real = T>>(&self, work: Work<T>) {
        let (view, [(first, add), (second, subtract)]) = (work.piece.view(), self.terms);
        for n in 0..5 {
            for at in work.piece.layout.with_ghosts(&work.span).step_by(V::WIDTH) {
                let sum = if add { view.load(first + n, at) } else { V::splat(0.0) };
                view.store(
                    self.to + n,
                    at,
                    if subtract { sum - view.load::<V>(second + n, at) } else { sum },
                );
            }
        }
    }
}
