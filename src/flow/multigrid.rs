//! The levels together: the full-approximation cycle, and moving a solution between levels.

use super::halo::Exchanged;
use super::hierarchy::{Share, Topology};
use super::kernels::damping::Damping;
use super::level::{Combine, Level, Over, Role, Shared};
use super::piece::Piece;
use super::plan::Geometry;
use super::problem::{Model, Problem};
use super::readings::{self, Readings};
use super::simd::{Array, Real};
use super::slot::{self, Correction};
use super::team::Team;
use super::transfer::{Children, Prolong, Restrict};
use super::turbulence::baldwin_lomax::Profiles;
use super::{Fault, build};

const CORRECTION: Role = Role::Correction { forced: true };

pub(super) struct Multigrid<'a, T> {
    pub levels: Vec<Level<T>>,
    pub shared: Shared<'a, T>,
    /// The mass flow out through each condition, after the last iteration.
    pub outflows: Vec<f64>,
    children: Vec<Vec<Children>>,
    profiles: Profiles,
}

impl<'a, T: Real> Multigrid<'a, T> {
    /// It has no metrics until it is [measured](Self::measure), and no flow until it is filled.
    pub(super) fn new(
        problem: &'a Problem,
        topologies: &[Topology],
        shares: &[Share],
        team: &'a dyn Team,
    ) -> Self {
        let (levels, children) = build::allocate(problem, topologies, shares, team.rank());
        let shared = Shared {
            problem,
            team,
            factors: vec![1.0; problem.conditions.len()],
            cfl: problem.scheme.cfl,
            is_implicit: false,
            is_flow_frozen: false,
            scratch: super::level::scratch(&levels),
        };
        let outflows = vec![0.0; problem.conditions.len()];
        Self { levels, shared, outflows, children, profiles: Profiles::new(0) }
    }

    /// Takes new points for this rank's pieces, and keeps the flow. A level must then be [woken](Self::wake).
    pub(super) fn measure(
        &mut self,
        topologies: &[Topology],
        geometry: &[Geometry],
    ) -> Result<(), Fault> {
        let Shared { problem, team, .. } = self.shared;
        let walls = build::measure(
            (&mut self.levels, &self.children),
            problem,
            topologies,
            geometry,
            team,
        )?;
        self.profiles =
            Profiles::new(if matches!(problem.model, Model::BaldwinLomax(_)) { walls } else { 0 });
        Ok(())
    }

    /// One iteration in pseudo-time of the solution on a level. It neither ramps, steers nor saves.
    pub(super) fn iterate(&mut self, depth: usize, role: Role, coarsest: usize) -> Readings {
        self.cycle(depth, role, coarsest);
        readings::take(&self.levels[depth], &self.shared, &mut self.outflows)
    }

    /// One cycle from a level down to the coarsest that the scheme uses.
    fn cycle(&mut self, depth: usize, role: Role, coarsest: usize) {
        let steps = if role == CORRECTION { self.shared.problem.scheme.coarse_steps } else { 1 };
        (0..steps).for_each(|_| self.levels[depth].step(role, &mut self.profiles, &self.shared));
        let coarser = self.levels.get(depth + 1).filter(|_| depth < coarsest);
        let Some(Correction { forcing, given }) = coarser.and_then(|own| own.correction) else {
            return;
        };
        self.levels[depth].residual(role, &self.shared);
        self.restrict(depth, true);
        let (coarse, shared) = (&mut self.levels[depth + 1], &self.shared);
        coarse.settle(CORRECTION, shared);
        coarse.run(
            Over::Planes,
            &Combine { to: given, added: Some(slot::STATE), subtracted: None },
            shared,
        );
        coarse.residual(Role::Correction { forced: false }, shared);
        coarse.run(
            Over::Planes,
            &Combine { to: forcing, added: Some(forcing), subtracted: Some(slot::CHANGE) },
            shared,
        );
        // A V from the solution, and a W below it, where visits are cheap.
        for _ in 0..if role == CORRECTION { 2 } else { 1 } {
            self.cycle(depth + 1, CORRECTION, coarsest);
        }
        self.prolong(depth, true);
        self.levels[depth].settle(role, &self.shared);
    }

    /// Lets the turbulence grow in a given flow, whose layers would separate without it.
    pub(super) fn develop_turbulence(&mut self, depth: usize, role: Role) {
        const STEPS: usize = 60;
        self.shared.is_flow_frozen = true;
        (0..STEPS).for_each(|_| self.levels[depth].step(role, &mut self.profiles, &self.shared));
        self.shared.is_flow_frozen = false;
    }

    /// Fills the next coarser level with this one's state and, for a correction, its residual.
    pub(super) fn restrict(&mut self, depth: usize, for_correction: bool) {
        let model = self.shared.problem.model;
        let is_turbulent = model.is_turbulent();
        let mut means: Vec<Array> =
            slot::STATE.each().chain(is_turbulent.then_some(slot::EDDY)).collect();
        means.extend(slot::transported(model).iter().filter(|_| !for_correction));
        let restrict = Restrict {
            fine: &self.levels[depth].pieces,
            children: &self.children[depth],
            means: &means,
            forcing: self.levels[depth + 1]
                .correction
                .filter(|_| for_correction)
                .map(|own| own.forcing),
        };
        self.levels[depth + 1].run(Over::Planes, &restrict, &self.shared);
        if is_turbulent {
            self.levels[depth + 1].exchange(Exchanged::Scalar(slot::EDDY), &self.shared);
        }
    }

    /// Corrects this level from the next coarser one, or takes that one's solution.
    pub(super) fn prolong(&mut self, depth: usize, correct: bool) {
        let prolong = Prolong {
            coarse: &self.levels[depth + 1].pieces,
            children: &self.children[depth],
            given: self.levels[depth + 1].correction.filter(|_| correct).map(|own| own.given),
            transported: if correct { &[] } else { slot::transported(self.shared.problem.model) },
            sound_share: if self.shared.is_implicit {
                self.shared.problem.scheme.largest_change
            } else {
                self.shared.problem.gas.sound_share
            },
        };
        self.levels[depth].run(Over::Planes, &prolong, &self.shared);
    }

    /// Makes a level ready for steps after its state was replaced.
    pub(super) fn wake(&mut self, depth: usize, role: Role) {
        self.exchange_all(depth, role);
        self.levels[depth].pass_waves(1.0, role, &self.shared);
        self.levels[depth].refresh(role, &self.shared);
    }

    /// Brings the ghosts and the boundaries up to date with the cells.
    pub(super) fn exchange_all(&mut self, depth: usize, role: Role) {
        for &array in slot::transported(self.shared.problem.model) {
            self.levels[depth].exchange(Exchanged::Scalar(array), &self.shared);
        }
        self.levels[depth].settle(role, &self.shared);
    }

    /// Pulls a level towards its running mean, which at first is set to the state.
    pub(super) fn damp(&mut self, depth: usize, role: Role, is_first: bool) {
        let damping = if is_first {
            Damping { pull: 0.0, follow: 1.0 }
        } else {
            Damping { pull: 0.03, follow: 0.02 }
        };
        self.levels[depth].run(Over::Planes, &damping, &self.shared);
        self.levels[depth].settle(role, &self.shared);
    }

    /// Goes back to the kept state.
    pub(super) fn recover(&mut self, depth: usize, role: Role) {
        self.clear(depth);
        self.keep(depth, true);
        self.wake(depth, role);
    }

    /// Clears what a divergence left on a level, in its ghosts and on the coarser levels.
    pub(super) fn clear(&mut self, depth: usize) {
        self.levels[depth..].iter_mut().for_each(Level::forget_implicit);
        self.levels[depth..].iter().flat_map(|level| &level.pieces).for_each(Piece::clear);
        let faces = self.levels[depth..]
            .iter_mut()
            .flat_map(|level| &mut level.pieces)
            .flat_map(|piece| &mut piece.faces);
        faces.for_each(|face| face.wave = Default::default());
        self.shared.scratch = super::level::scratch(&self.levels);
    }

    /// Keeps a level's state to go back to or, with `back`, goes back to it.
    pub(super) fn keep(&self, depth: usize, back: bool) {
        for piece in &self.levels[depth].pieces {
            for &[own, kept] in &piece.slots.saved {
                let [from, to] = if back { [kept, own] } else { [own, kept] };
                piece.view().copy(from, to);
            }
        }
    }
}
