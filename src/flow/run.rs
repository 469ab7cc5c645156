//! Drives a solution: the start on coarse levels, steering, stopping, and recovery from divergence.

use std::time::Instant;

use super::hierarchy::{self, Topology};
use super::level::{self, Role, Shared};
use super::multigrid::Multigrid;
use super::problem::{Condition, FlowTarget, Model, Problem, State};
use super::readings::{self, Readings};
use super::simd::Real;
use super::snapshot::{self, Snapshot};
use super::team::Team;
use super::{Cell, Fault, build, convergence};
use crate::Result;
use crate::grid::{Coordinates, Range};

/// The cycles between the states that are kept to go back to.
const KEEP_EVERY: usize = 20;
/// The cycles over which a start from a uniform flow reaches its full time step.
const RAMP: usize = 40;
const MOST_COARSE_CYCLES: usize = 200;
/// The share of its time step with which the implicit smoother leaves a uniform flow.
const FIRST_IMPLICIT_STEP: f64 = 0.01;
/// The cycles that it gets to settle, with the coarse levels and then without them.
const IMPLICIT_PATIENCE: usize = 160;
/// On one rank; it takes about 2 kB for each.
const MOST_IMPLICIT_CELLS: usize = 2_000_000;
/// Against a smaller share of the inlet's total pressure, a flow passes whatever the rotor does.
const LEAST_RISE: f64 = 0.8;
/// Where PRELAX does not give it. A wave takes some tens of cycles to answer, and more would overshoot.
const STEERING_GAIN: f64 = 0.05;

/// How a run goes and when it stops. Levels count from 0, the finest.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub double: bool,
    /// The level on which to start, from the earlier flow if there is one.
    pub first_level: usize,
    pub last_level: usize,
    pub resumes: bool,
    /// Whether the earlier flow lacks the variables of the turbulence model.
    pub lacks_turbulence: bool,
    /// The cycles on each level before the last; without it, until that level is nearly steady.
    pub coarse_cycles: Option<usize>,
    pub most_cycles: usize,
    /// Without it, the run stops when its figures are steady.
    pub residual_goal: Option<f64>,
    /// The first cycle in which turbulence is updated, how often, and the cycle from which it is frozen.
    pub turbulence: (usize, usize, usize),
    /// How often a divergence is met by going back and taking more care.
    pub retries: usize,
    /// The largest residual and the steering factors of the run that is resumed.
    pub earlier_peak: f64,
    pub factors: Vec<f64>,
    pub throttle: Option<Throttle>,
    /// Whether it starts with the implicit smoother.
    pub is_implicit: bool,
}

/// Steers all exits together, until their mass flow is this times a power of the pressure ratio.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Throttle {
    pub mass_flow: f64,
    pub power: i32,
}

/// The flow in a block's cells, with the turbulence variables if they are known.
pub(crate) type EarlierFlow = Box<dyn Fn([usize; 3]) -> (State, Option<[f64; 2]>)>;

/// What the host wants after a cycle.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Request {
    GoOn,
    Save,
    Stop,
}

/// The run so far.
#[derive(Clone, Debug, Default)]
pub(crate) struct Progress {
    pub level: usize,
    /// A row for each cycle on that level.
    pub history: Vec<Readings>,
    pub cells: usize,
    pub seconds: f64,
    pub peak: f64,
    pub factors: Vec<f64>,
    pub cfl: f64,
    pub ending: Option<Ending>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ending {
    Converged,
    OutOfCycles,
    Interrupted,
    /// At this cell of the finest level. The snapshot is of the last good state.
    Diverged(Cell),
    /// The flow through a rotor has collapsed.
    Stalled,
}

/// Where a run gets its grid, and leaves its results.
pub(crate) trait Host: Send {
    fn coordinates(&mut self, block: usize, range: Range) -> Result<Coordinates>;
    fn earlier_flow(&mut self, block: usize, range: Range) -> Result<EarlierFlow>;
    fn watch(&mut self, progress: &Progress) -> Request;
    fn save(&mut self, snapshot: Snapshot, progress: &Progress) -> Result<()>;
}

/// The number of levels that a problem has, and for each whether it is every second line of the last.
pub(crate) fn regular_levels(problem: &Problem, most: usize) -> Vec<bool> {
    hierarchy::levels(&problem.blocks, most)
        .iter()
        .enumerate()
        .map(|(depth, level)| level.is_regular(1 << depth))
        .collect()
}

pub(crate) fn solve(
    problem: &Problem,
    plan: &Plan,
    host: &mut dyn Host,
    team: &dyn Team,
) -> Result<Progress, Fault> {
    if plan.double {
        solve_in::<f64>(problem, plan, host, team)
    } else {
        solve_in::<f32>(problem, plan, host, team)
    }
}

fn solve_in<T: Real>(
    problem: &Problem,
    plan: &Plan,
    host: &mut dyn Host,
    team: &dyn Team,
) -> Result<Progress, Fault> {
    let topologies =
        hierarchy::levels(&problem.blocks, problem.scheme.levels.max(plan.first_level + 1));
    let shares = hierarchy::shares(&topologies[topologies.len() - 1], team.size());
    let own = shares.iter().filter(|share| share.rank == team.rank());
    let grids: Vec<Coordinates> =
        own.map(|share| host.coordinates(share.block, share.range)).collect::<Result<_>>()?;
    let built = build::build::<T>(problem, &topologies, &shares, &grids, team)?;
    drop(grids);
    let scratch = level::scratch(
        built.levels.iter().flat_map(|level| &level.pieces).map(|piece| piece.layout),
    );
    let shared = Shared {
        problem,
        team,
        factors: plan.factors.clone(),
        cfl: problem.scheme.cfl,
        is_implicit: plan.is_implicit,
        is_flow_frozen: false,
        scratch,
    };
    let progress =
        Progress { peak: plan.earlier_peak, cfl: problem.scheme.cfl, ..Progress::default() };
    let mut run = Run {
        grids: Multigrid::new(built, shared),
        topologies,
        plan,
        host,
        progress,
        flows: vec![],
        retries: plan.retries,
    };
    run.start()?;
    run.climb()?;
    Ok(run.progress)
}

struct Run<'a, T> {
    grids: Multigrid<'a, T>,
    topologies: Vec<Topology>,
    plan: &'a Plan,
    host: &'a mut dyn Host,
    progress: Progress,
    /// Each condition's mass flow outwards.
    flows: Vec<f64>,
    retries: usize,
}

impl<T: Real> Run<'_, T> {
    fn first_level(&self) -> usize {
        self.plan.first_level.min(self.topologies.len() - 1)
    }

    fn start(&mut self) -> Result<()> {
        let (first, shared) = (self.first_level(), &self.grids.shared);
        for piece in &self.grids.levels[0].pieces {
            match self.plan.resumes {
                true => snapshot::fill(
                    piece,
                    shared,
                    &self.host.earlier_flow(piece.block, piece.layout.range)?,
                ),
                false => snapshot::fill(piece, shared, &|_| (shared.problem.start.0, None)),
            }
        }
        (0..first).for_each(|depth| self.grids.restrict(depth, false));
        Ok(())
    }

    /// Solves on each level in turn, and hands its solution to the next finer one.
    fn climb(&mut self) -> Result<()> {
        let mut is_cold = !self.plan.resumes;
        for depth in (self.plan.last_level..=self.first_level()).rev() {
            if depth < self.first_level() && !is_cold {
                self.grids.prolong(depth, false);
            }
            (self.progress.level, self.progress.cells, self.progress.seconds) =
                (depth, self.topologies[depth].cells(), 0.0);
            self.progress.history.clear();
            let ending = self.converge(depth, is_cold)?;
            // A coarse level loses more than the grid does, so its failure says nothing. The next one then
            // starts from what it was first given.
            is_cold = matches!(ending, Ending::Diverged(_) | Ending::Stalled);
            if is_cold && depth > self.plan.last_level {
                self.grids.clear(depth);
                (self.retries, self.progress.cfl, self.progress.peak) = (
                    self.plan.retries,
                    self.grids.shared.problem.scheme.cfl,
                    self.plan.earlier_peak,
                );
                self.grids.shared.factors.clone_from(&self.plan.factors);
            }
            if depth == self.plan.last_level || ending == Ending::Interrupted {
                self.progress.ending = Some(ending);
                // A level that the standard cannot describe is saved on the next one that it can.
                let saved = (0..=depth)
                    .rfind(|&depth| self.topologies[depth].is_regular(1 << depth))
                    .unwrap_or(0);
                for finer in (saved..depth).rev() {
                    self.grids.prolong(finer, false);
                    self.grids.wake(finer, self.role(finer, 0));
                }
                return self.save(saved);
            }
        }
        Ok(())
    }

    fn role(&self, depth: usize, cycle: usize) -> Role {
        let (first, every, frozen) = self.plan.turbulence;
        let is_due = (first..frozen).contains(&cycle) && cycle.is_multiple_of(every);
        Role::Solution {
            second_order: depth <= self.plan.last_level + 1,
            update_turbulence: is_due || depth > self.plan.last_level,
        }
    }

    fn converge(&mut self, depth: usize, is_cold: bool) -> Result<Ending> {
        let (plan, is_last) = (self.plan, depth == self.plan.last_level);
        let most = if is_last {
            plan.most_cycles
        } else {
            plan.coarse_cycles.unwrap_or(MOST_COARSE_CYCLES)
        };

        let coarsest = self.grids.shared.problem.scheme.levels.min(self.topologies.len()) - 1;
        self.progress.history.reserve(most.min(1 << 16));
        self.grids.wake(depth, self.role(depth, 0));
        if plan.lacks_turbulence && depth == self.first_level() {
            self.grids.develop_turbulence(depth, self.role(depth, 0));
        }
        let (mut kept_at, mut since_start) = (0, 0);
        self.grids.keep(depth, false);
        let (mut calm, mut damped) = (f64::INFINITY, false);
        let has_strong_shocks = self.grids.shared.problem.scheme.shock_strength > 0.0;
        let (mut is_corrected, mut alone_since) =
            (!(self.grids.shared.is_implicit && has_strong_shocks), 0);
        while self.progress.history.len() < most {
            let (cycle, clock) = (self.progress.history.len(), Instant::now());
            since_start += 1;
            let ramp = (since_start as f64 / if is_cold { RAMP } else { RAMP / 8 } as f64).min(1.0);
            self.grids.shared.cfl = self.progress.cfl
                * if self.grids.shared.is_implicit && is_cold {
                    FIRST_IMPLICIT_STEP.powf(1.0 - ramp)
                } else {
                    0.2 + 0.8 * ramp
                };
            self.grids.cycle(
                depth,
                self.role(depth, cycle),
                if is_corrected { coarsest } else { depth },
            );
            let readings =
                readings::take(&self.grids.levels[depth], &self.grids.shared, &mut self.flows);
            if convergence::is_lost(&self.progress.history[kept_at..], &readings) {
                let cell = readings::worst_cell(&self.grids.levels[depth], &self.grids.shared)
                    .unwrap_or_default();
                let has_stalled =
                    self.is_compressor() && convergence::collapsed_first(&self.progress.history);
                self.grids.recover(depth, self.role(depth, cycle));
                self.progress.history.truncate(kept_at);
                if self.retries == 0 && has_stalled {
                    return Ok(Ending::Stalled);
                } else if self.retries == 0 {
                    return Ok(Ending::Diverged((
                        cell.0,
                        std::array::from_fn(|d| self.topologies[depth].lines[cell.0][d][cell.1[d]]),
                    )));
                }
                (self.retries, since_start) = (self.retries - 1, 0);
                self.take_more_care();
                damped = false;
                continue;
            }
            self.progress.history.push(readings);
            self.progress.peak = self.progress.peak.max(readings.residual[0]);
            if self.is_steered(depth) && (!is_cold || cycle >= RAMP) {
                self.steer();
            }
            // Only a state that is no worse than the ones before it is good to go back to.
            if (cycle + 1).is_multiple_of(KEEP_EVERY) {
                if readings.residual[1] <= 2.0 * calm && !convergence::is_wild(&readings) {
                    self.grids.keep(depth, false);
                    kept_at = cycle + 1;
                }
                calm = (1.5 * calm).min(readings.residual[1]);
            }
            // The implicit smoother first goes on without the coarse levels, whose corrections can
            // keep a shock or a wake moving.
            let has_stalled = convergence::has_stalled(&self.progress.history);
            let is_patient =
                self.grids.shared.is_implicit && cycle < alone_since + IMPLICIT_PATIENCE;
            if self.grids.shared.is_implicit && is_corrected && has_stalled && !is_patient {
                (is_corrected, alone_since) = (false, cycle);
            } else if damped || has_stalled && !is_patient {
                self.grids.damp(depth, self.role(depth, cycle), !damped);
                damped = true;
            }
            self.progress.seconds += clock.elapsed().as_secs_f64();
            let has_failed =
                if is_last { convergence::has_collapsed } else { convergence::is_collapsing };
            if self.is_compressor() && has_failed(&self.progress.history) {
                return Ok(Ending::Stalled);
            }
            if self.is_done(is_last) {
                return Ok(Ending::Converged);
            }
            let mut request = [self.host.watch(&self.progress) as u8 as f64];
            self.grids.shared.team.max(&mut request);
            if request[0] == Request::Stop as u8 as f64 {
                return Ok(Ending::Interrupted);
            } else if request[0] == Request::Save as u8 as f64
                && self.topologies[depth].is_regular(1 << depth)
                && cycle + 1 < most
            {
                self.save(depth)?;
            }
        }
        Ok(Ending::OutOfCycles)
    }

    /// After a divergence it takes the implicit smoother or, failing that, half the time step.
    fn take_more_care(&mut self) {
        let shared = &mut self.grids.shared;
        let has_room = self.topologies[0].cells() <= MOST_IMPLICIT_CELLS * shared.team.size();
        if shared.is_implicit || shared.problem.scheme.smoothing.is_none() || !has_room {
            self.progress.cfl *= 0.5;
        } else {
            shared.is_implicit = true;
        }
    }

    /// A first-order level passes too little flow, and would steer the pressure far off.
    fn is_steered(&self, depth: usize) -> bool {
        matches!(self.role(depth, 0), Role::Solution { second_order: true, .. })
    }

    /// Whether a rotor has to hold the pressure of an exit.
    fn is_compressor(&self) -> bool {
        let problem = self.grids.shared.problem;
        let inlet = problem.conditions.iter().find_map(|own| match own {
            Condition::Inlet { inflow, .. } => Some(inflow.totals[0]),
            _ => None,
        });
        let is_above = |own: &Condition| match own {
            Condition::Exit { pressure, flow, .. } => {
                flow.is_some() || inlet.is_some_and(|total| *pressure > LEAST_RISE * total)
            }
            _ => false,
        };
        problem.blocks.iter().any(|block| block.rate != 0.0)
            && problem.conditions.iter().any(is_above)
    }

    fn targets(&self) -> impl Iterator<Item = (usize, FlowTarget, f64)> {
        let throttled =
            self.plan.throttle.zip(self.progress.history.last()).map(|(throttle, last)| {
                let ratio = last.ratios().map_or(1.0, |ratios| ratios[0]);
                let target = FlowTarget {
                    mass_flow: throttle.mass_flow * ratio.powi(throttle.power),
                    gain: None,
                };
                (target, last.exit.mass_flow / target.mass_flow - 1.0)
            });
        self.grids.shared.problem.conditions.iter().enumerate().filter_map(
            move |(number, condition)| match condition {
                Condition::Exit { flow: None, .. } => {
                    throttled.map(|(target, excess)| (number, target, excess))
                }
                Condition::Exit { flow: Some(target), .. } => {
                    Some((number, *target, self.flows[number] / target.mass_flow - 1.0))
                }
                Condition::Inlet { flow: Some(target), .. } => {
                    Some((number, *target, self.flows[number] / target.mass_flow + 1.0))
                }
                _ => None,
            },
        )
    }

    /// Raises an exit's pressure while too much leaves, and an inlet's while too little enters.
    fn steer(&mut self) {
        // A slow flow answers to a change of the order of its dynamic pressure.
        let slowing = self.grids.shared.problem.gas.sound_share.powi(2);
        let mut factors = std::mem::take(&mut self.grids.shared.factors);
        for (number, target, excess) in self.targets() {
            factors[number] = (factors[number]
                * (1.0
                    + target.gain.unwrap_or(STEERING_GAIN) * slowing * excess.clamp(-0.05, 0.05)))
            .clamp(0.05, 20.0);
        }
        self.grids.shared.factors = factors;
    }

    fn is_done(&self, is_last: bool) -> bool {
        let (history, off_target) = (
            &self.progress.history,
            self.targets().fold(0f64, |most, target| most.max(target.2.abs())),
        );
        match (is_last, self.plan.residual_goal) {
            (true, Some(goal)) => history.last().is_some_and(|last| last.residual[0] <= goal),
            (true, None) => {
                off_target < 2e-4
                    && convergence::has_converged(
                        history,
                        self.progress.peak,
                        T::EPSILON / self.grids.shared.problem.gas.sound_share.powi(2),
                    )
            }
            (false, _) => {
                self.plan.coarse_cycles.is_none()
                    && (off_target < 5e-3 || !self.is_steered(self.progress.level))
                    && convergence::is_steady(history, 20.0)
            }
        }
    }

    fn save(&mut self, depth: usize) -> Result<()> {
        if self.grids.shared.problem.model != Model::Euler {
            let role = self.role(depth, 0);
            self.grids.levels[depth].residual(role, &self.grids.shared);
        }
        self.progress.factors.clone_from(&self.grids.shared.factors);
        self.host.save(
            snapshot::take(
                &self.grids.levels[depth],
                depth,
                &self.topologies[depth],
                &self.grids.shared,
            ),
            &self.progress,
        )?;
        // No rank goes on, or fails, before the file is whole.
        self.grids.shared.team.max(&mut [0.0]);
        Ok(())
    }
}
