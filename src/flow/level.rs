//! One multigrid level, and a step on it as a list of phases.

use std::ops::Range as Span;

use rayon::prelude::*;

use super::boundary::{self, Boundaries, Context};
use super::halo::{Exchanged, Halo};
use super::implicit::Implicit;
use super::kernels::inviscid::{Floors, Inviscid};
use super::kernels::lines::{SCRATCH_ARRAYS, STRIP};
use super::kernels::smoothing::Smoothing;
use super::kernels::stage::{BlockSmoothing, Norms, PlaneNorm, Propose, Residual, Update};
use super::kernels::time_step::TimeStep;
use super::kernels::viscous::{Gradients, Properties, Viscous};
use super::kernels::{Phase, Work};

use super::piece::Piece;
use super::problem::{Gas, Model, Problem};
use super::simd::{Arrays, Kernel, Lanes, Real, Storage};
use super::slot::{self, Correction, Slots};
use super::team::Team;
use super::turbulence::baldwin_lomax::{self, Owners, Profiles};
use super::turbulence::transport::{self, Transported};
use super::turbulence::{spalart_allmaras, sst};

/// With fewer cells than this, waking a thread costs more than it saves.
const LEAST_PARALLEL_CELLS: usize = 2000;

/// The least speeds of the waves in the dissipation, at second and at first order. With less for
/// sound, a transonic shock sends a sawtooth upstream.
const FLOORS: [Floors; 2] = [[0.2, 0.25], [0.4, 0.3]];
/// The implicit weight of smoothing; below a half it would not be stable at every time step.
pub(super) const IMPLICIT: f64 = 0.6;
/// The share of the waves across a thin cell that still limits its time step.
const THINNEST: f64 = 0.02;
/// The turbulence equation has no sound waves to follow, and so takes longer steps than
/// the factored and the implicit smoother do.
const TURBULENCE_PACE: [f64; 2] = [6.0, 3.0];
/// The implicit smoother's time step over the factored one's.
const IMPLICIT_PACE: f64 = 10.0;
/// The condition on steady waves is not well posed in time, and so must lag the flow (Giles).
const WAVE_RELAXATION: f64 = 0.05;

pub(super) struct Level<T> {
    pub pieces: Vec<Piece<T>>,
    pub halo: Halo,
    pub boundaries: Boundaries,
    /// For each piece and plane.
    pub norms: Vec<Vec<PlaneNorm>>,
    pub owners: Vec<Owners>,
    /// The finest level has none.
    pub correction: Option<Correction>,
    /// Made at the first implicit step.
    implicit: Option<Implicit>,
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
    /// Whether steps take the implicit smoother, and not the factored one.
    pub is_implicit: bool,
    /// Whether steps advance the turbulence alone.
    pub is_flow_frozen: bool,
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

/// Room for what any phase keeps of a piece.
pub(super) fn scratch<T: Real>(levels: &[Level<T>]) -> Vec<Storage<T>> {
    let len = levels
        .iter()
        .flat_map(|level| &level.pieces)
        .map(|piece| piece.layout)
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
    pub(super) fn new(pieces: Vec<Piece<T>>, halo: Halo, slots: &Slots) -> Self {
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
        Self {
            pieces,
            halo,
            boundaries: Boundaries::default(),
            norms,
            owners: vec![],
            correction: slots.correction,
            implicit: None,
            tasks,
            in_parallel,
        }
    }

    pub(super) fn forget_implicit(&mut self) {
        self.implicit = None;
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

    pub(super) fn exchange(&mut self, exchanged: Exchanged, shared: &Shared<T>) {
        self.halo.exchange(&self.pieces, exchanged, shared.team, self.in_parallel);
        if let Exchanged::Scalar(array) = exchanged {
            self.boundaries.abutments.fill_ghosts(&self.pieces, array, shared.team);
        }
    }

    fn context<'a>(&self, role: Role, shared: &'a Shared<T>) -> Context<'a> {
        Context {
            problem: shared.problem,
            factors: &shared.factors,
            flux: Self::flux(role, shared.problem),
            team: shared.team,
            extrapolate: role.is_solution(),
            in_parallel: self.in_parallel,
        }
    }

    /// Brings the ghosts and the boundary fluxes up to date with the state.
    pub(super) fn refresh(&mut self, role: Role, shared: &Shared<T>) {
        self.exchange(Exchanged::State, shared);
        let context = self.context(role, shared);
        self.boundaries.apply(&mut self.pieces, context);
    }

    /// As [`refresh`](Self::refresh), with the exits' radial equilibrium, which a step holds still.
    pub(super) fn settle(&mut self, role: Role, shared: &Shared<T>) {
        self.boundaries.balance_exits(&self.pieces, shared.team);
        self.refresh(role, shared);
    }

    /// Moves the non-reflecting boundaries by a share of the way to what lets the steady waves out.
    pub(super) fn pass_waves(&mut self, share: f64, role: Role, shared: &Shared<T>) {
        let context = self.context(role, shared);
        for rings in self.boundaries.rings.iter().filter(|_| role.is_solution()) {
            rings.follow(&mut self.pieces, share, context);
        }
    }

    pub(super) fn flux(role: Role, problem: &Problem) -> Inviscid {
        let ([second, fourth, coarse], Gas { gamma, sound_share, .. }) =
            (problem.scheme.dissipation, problem.gas);
        let first_order = Inviscid {
            gamma,
            sound_share,
            is_axisymmetric: problem.is_axisymmetric,
            floors: FLOORS[1],
            second: (4.0 * coarse).min(0.5),
            fourth: None,
        };
        let Role::Solution { second_order: true, .. } = role else { return first_order };
        // Behind a strong shock a sound wave stands still, and needs the least speed that it has at first order.
        let acoustic = FLOORS[0][0] + problem.scheme.shock_strength * (FLOORS[1][0] - FLOORS[0][0]);
        // ADPAC's weights are for a scalar dissipation; a wave's own speed needs these multiples.
        Inviscid {
            floors: [acoustic, FLOORS[0][1]],
            second: 2.0 * second,
            fourth: Some(fourth),
            ..first_order
        }
    }

    /// Writes `FROZEN`, the viscous residual with any forcing, and the time step if one is given.
    fn freeze(&mut self, role: Role, time_step: Option<TimeStep>, shared: &Shared<T>) {
        let is_axisymmetric = shared.problem.is_axisymmetric;
        let Problem { gas, model, .. } = shared.problem;
        let forcing = self
            .correction
            .filter(|_| role == Role::Correction { forced: true })
            .map(|own| own.forcing);
        if *model == Model::Euler {
            time_step.iter().for_each(|step| self.run(Over::Planes, step, shared));
            return self.run(
                Over::Planes,
                &Combine { to: slot::FROZEN, added: forcing, subtracted: None },
                shared,
            );
        }
        self.run(
            Over::Planes,
            &Properties { gas: *gas, eddy: role.is_solution() && *model == Model::SpalartAllmaras },
            shared,
        );
        if role.is_solution() {
            self.run(Over::Planes, &Gradients { is_axisymmetric }, shared);
            self.exchange(Exchanged::Gradients, shared);
        }
        let context = self.context(role, shared);
        boundary::apply_wall_friction(&mut self.pieces, context);
        if role.is_solution() && *model == Model::Sst {
            self.run(Over::Planes, &sst::Closure, shared);
            [slot::EDDY, sst::BLEND]
                .into_iter()
                .for_each(|array| self.exchange(Exchanged::Scalar(array), shared));
        }
        self.boundaries.abutments.apply_viscous(&mut self.pieces, context);
        self.run(
            Over::Planes,
            &Viscous { gas: *gas, thin: !role.is_solution(), forcing, is_axisymmetric, time_step },
            shared,
        );
    }

    /// Writes the whole residual to `CHANGE`.
    pub(super) fn residual(&mut self, role: Role, shared: &Shared<T>) {
        self.freeze(role, None, shared);
        self.run(
            Over::Planes,
            &Residual { flux: Self::flux(role, shared.problem), norms: None },
            shared,
        );
    }

    /// Ends the step of a turbulence variable that its equation has begun.
    fn transport(&mut self, variable: Transported, shared: &Shared<T>) {
        match &mut self.implicit {
            Some(implicit) => implicit.transport(&self.pieces, shared.problem, variable),
            None => self.run(Over::Rows, &transport::Update(variable), shared),
        }
        self.exchange(Exchanged::Scalar(variable.slot), shared);
    }

    fn advance_turbulence(&mut self, profiles: &mut Profiles, shared: &Shared<T>) {
        let is_factored = self.implicit.is_none();
        let pace = TURBULENCE_PACE[usize::from(!is_factored)];
        match shared.problem.model {
            Model::SpalartAllmaras => {
                self.run(Over::Planes, &spalart_allmaras::Propose { pace, is_factored }, shared);
                self.transport(spalart_allmaras::VARIABLE, shared);
            }
            Model::Sst => {
                for (variable, is_energy) in
                    [(sst::ENERGY_LIMITS, true), (sst::OMEGA_LIMITS, false)]
                {
                    self.run(Over::Planes, &sst::Propose { is_energy, pace, is_factored }, shared);
                    self.transport(variable, shared);
                }
            }
            Model::BaldwinLomax(constants) if !profiles.is_empty() => {
                self.run(Over::Planes, &baldwin_lomax::Moments, shared);
                profiles.gather(&self.pieces, &self.owners, shared.team);
                self.run(
                    Over::Planes,
                    &baldwin_lomax::Eddy { owners: &self.owners, profiles, constants },
                    shared,
                );
                self.exchange(Exchanged::Scalar(slot::EDDY), shared);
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
        if shared.is_implicit && self.implicit.is_none() {
            self.implicit =
                Some(Implicit::new(&self.pieces, &self.halo, &self.boundaries.abutments));
        }
        let thinnest = smoothing.map(|_| THINNEST);
        // Without smoothing, first-order dissipation halves the stable step.
        let is_second_order = matches!(role, Role::Solution { second_order: true, .. });
        let cfl =
            if smoothing.is_some() || is_second_order { shared.cfl } else { 0.5 * shared.cfl };
        let cfl = if shared.is_implicit { cfl * IMPLICIT_PACE } else { cfl };
        let viscous = *model != Model::Euler;
        self.freeze(role, Some(TimeStep { gas: *gas, cfl, viscous, thinnest }), shared);
        if let Role::Solution { update_turbulence: true, .. } = role {
            self.advance_turbulence(profiles, shared);
        }
        if shared.is_flow_frozen {
            return self.refresh(role, shared);
        }
        self.pass_waves(WAVE_RELAXATION, role, shared);
        if let Some(implicit) = &mut self.implicit {
            implicit.linearise(&self.pieces, shared.problem, flux);
        }
        // Upwind smoothing goes with the weights that damp an upwind scheme best (van Leer, Tai and Powell).
        let weights: &[f64] = match (smoothing, role.is_solution(), scheme.five_stages) {
            (_, false, _) if shared.is_implicit => &[0.4242, 1.0],
            _ if shared.is_implicit => &[0.1918, 0.4929, 1.0],

            (Some(_), false, _) => &[0.1918, 0.4929, 1.0],

            (Some(_), true, false) => &[0.1084, 0.2602, 0.5052, 1.0],
            (Some(_), true, true) => &[0.0695, 0.1602, 0.2898, 0.506, 1.0],
            (None, _, false) => &[0.25, 1.0 / 3.0, 0.5, 1.0],
            (None, _, true) => &[0.25, 1.0 / 6.0, 0.375, 0.5, 1.0],
        };
        for (stage, &weight) in weights.iter().enumerate() {
            let (is_first, sound_share) = (stage == 0, gas.sound_share);
            let norms = (is_first && role.is_solution()).then_some(Norms {
                planes: &self.norms,
                onwards: [*u, *v, *w],
                sound_share,
            });
            if self.implicit.is_some() {
                self.run(Over::Planes, &Residual { flux, norms }, shared);
                self.implicit
                    .iter_mut()
                    .for_each(|own| own.update(&self.pieces, shared.problem, weight, is_first));
            } else {
                self.run(Over::Planes, &Propose { flux, smoothing, norms }, shared);
                self.run(Over::Rows, &Update { smoothing, weight, is_first, sound_share }, shared);
            }
            if stage + 1 < weights.len() {
                self.refresh(role, shared)
            } else {
                self.settle(role, shared)
            }
        }
    }
}

/// Sets five arrays to one term less another, where a term that is absent is zero.
pub(super) struct Combine {
    pub to: Arrays<5>,
    pub added: Option<Arrays<5>>,
    pub subtracted: Option<Arrays<5>>,
}

impl<T: Real> Phase<T> for Combine {
    #[inline(always)]
    fn run<V: Lanes<Real = T>>(&self, work: Work<T>) {
        let view = work.piece.view();
        for n in 0..5 {
            for at in work.piece.layout.with_ghosts(&work.span).step_by(V::WIDTH) {
                let mut sum = V::splat(0.0);
                if let Some(added) = self.added {
                    sum = view.load(added.at(n), at);
                }
                if let Some(subtracted) = self.subtracted {
                    sum = sum - view.load::<V>(subtracted.at(n), at);
                }
                view.store(self.to.at(n), at, sum);
            }
        }
    }
}
