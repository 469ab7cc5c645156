//! Drives a solution: the start on coarse levels, steering, stopping, and recovery from divergence.

use std::time::Instant;

use super::convergence::LEAST_WINDOW;
use super::hierarchy::{self, Topology};
use super::level::Role;
use super::multigrid::Multigrid;
use super::plan::{Ending, Geometry, Host, Plan, Progress, Request};
use super::problem::{Condition, Model, Problem};
use super::remedies::Remedies;
use super::simd::Real;
use super::steering::Steering;
use super::team::Team;
use super::{Fault, convergence, readings, snapshot};
use crate::Result;

/// The cycles between the states that are kept to go back to.
const KEEP_EVERY: usize = 20;
/// The cycles over which a start from a uniform flow reaches its full time step.
const RAMP: usize = 40;
const MOST_COARSE_CYCLES: usize = 200;
/// The share of its time step with which the implicit smoother leaves a uniform flow.
const FIRST_IMPLICIT_STEP: f64 = 0.01;
/// On one rank; it takes about 2 kB for each.
const MOST_IMPLICIT_CELLS: usize = 2_000_000;
/// Against a smaller share of the inlet's total pressure, a flow passes whatever the rotor does.
const LEAST_RISE: f64 = 0.8;
/// The share by which a steered mass flow may miss.
const ON_TARGET: f64 = 2e-4;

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
    let geometry: Vec<Geometry> =
        own.map(|share| host.geometry(share.block, share.range)).collect::<Result<_>>()?;
    team.confirm()?;
    let mut grids = Multigrid::<T>::new(problem, &topologies, &shares, team);
    grids.measure(&topologies, &geometry)?;
    drop(geometry);
    grids.shared.is_implicit = plan.is_implicit;
    let progress =
        Progress { peak: plan.earlier_peak, cfl: problem.scheme.cfl, ..Progress::default() };
    let mut run = Run {
        grids,
        topologies,
        plan,
        host,
        progress,
        steering: Steering::new(problem, plan),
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
    steering: Steering<'a>,
    retries: usize,
}

impl<T: Real> Run<'_, T> {
    fn first_level(&self) -> usize {
        self.plan.first_level.min(self.topologies.len() - 1)
    }

    fn start(&mut self) -> Result<()> {
        let (first, shared) = (self.first_level(), &self.grids.shared);
        for piece in &self.grids.levels[0].pieces {
            snapshot::fill(
                piece,
                shared,
                &self.host.earlier_flow(piece.block, piece.layout.range)?,
            );
        }
        shared.team.confirm()?;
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
                self.steering.factors.clone_from(&self.plan.factors);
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
        self.grids.shared.factors.clone_from(&self.steering.factors);
        self.grids.wake(depth, self.role(depth, 0));
        if plan.lacks_turbulence && depth == self.first_level() {
            self.grids.develop_turbulence(depth, self.role(depth, 0));
        }
        let (mut kept_at, mut since_start) = (0, 0);
        self.grids.keep(depth, false);
        let mut calm = f64::INFINITY;
        let delay = if is_cold { RAMP } else { RAMP / 2 };
        let mut remedies = Remedies::new(&self.grids, depth, delay);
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
            let readings = self.grids.iterate(
                depth,
                self.role(depth, cycle),
                if remedies.is_corrected { coarsest } else { depth },
            );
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
                remedies = Remedies::new(&self.grids, depth, delay);
                continue;
            }
            self.progress.history.push(readings);
            self.progress.peak = self.progress.peak.max(readings.residual[0]);
            if self.is_steered(depth) && (!is_cold || cycle >= RAMP) {
                self.steering.follow(&readings, &self.grids.outflows);
                self.grids.shared.factors.clone_from(&self.steering.factors);
            }
            // Only a state that is no worse than the ones before it is good to go back to.
            if (cycle + 1).is_multiple_of(KEEP_EVERY) {
                if readings.residual[1] <= 2.0 * calm && !convergence::is_wild(&readings) {
                    self.grids.keep(depth, false);
                    kept_at = cycle + 1;
                }
                calm = (1.5 * calm).min(readings.residual[1]);
            }
            let is_done = self.is_done(is_last, remedies.plain_cycles);
            if !is_done && cycle + 1 < most {
                let role = self.role(depth, cycle);
                let is_settled = is_last && self.is_settled(remedies.plain_cycles);
                remedies.apply(
                    &mut self.grids,
                    (depth, role),
                    &mut self.steering.factors,
                    is_settled,
                );
            }
            self.progress.seconds += clock.elapsed().as_secs_f64();
            let has_failed =
                if is_last { convergence::has_collapsed } else { convergence::is_collapsing };
            if self.is_compressor() && has_failed(&self.progress.history) {
                return Ok(Ending::Stalled);
            }
            if is_done {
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

    /// The rounding of the residual.
    fn noise(&self) -> f64 {
        T::EPSILON / self.grids.shared.problem.gas.sound_share.powi(2)
    }

    /// Whether the run will converge if its figures stay as they have over its last cycles.
    fn is_settled(&self, cycles: usize) -> bool {
        let (history, peak) = (&self.progress.history, self.progress.peak);
        self.plan.residual_goal.is_none()
            && self.steering.off_target(history.last(), &self.grids.outflows) < ON_TARGET
            && history.last().is_some_and(|last| convergence::has_fallen(last, peak, self.noise()))
            && convergence::is_steady_for(
                history,
                cycles + 2,
                (cycles as f64 / LEAST_WINDOW as f64).clamp(0.5, 1.0),
            )
    }

    fn is_done(&self, is_last: bool, plain_cycles: usize) -> bool {
        let (history, off_target) = (
            &self.progress.history,
            self.steering.off_target(self.progress.history.last(), &self.grids.outflows),
        );
        match (is_last, self.plan.residual_goal) {
            (true, Some(goal)) => history.last().is_some_and(|last| last.residual[0] <= goal),
            (true, None) => {
                off_target < ON_TARGET
                    && convergence::has_converged(
                        history,
                        self.progress.peak,
                        self.noise(),
                        plain_cycles,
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
        self.progress.factors.clone_from(&self.steering.factors);
        self.host.release_checkpoint();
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
        self.grids.shared.team.confirm()
    }
}
