//! Which throttle a speed line takes next, and what a run there has found.

use super::{LinePoint, PointKind};
use crate::workflow::rig::OperatingPoint;

/// The search for choke opens the throttle by this many steps at a time, at most so often.
const SEARCH: (f64, usize) = (3.0, 5);
/// A rotor is choked where flow gains less than this share of the throttle's opening.
const CHOKED: f64 = 0.15;
/// A run is given up where the flow is this much lower than an unchanged pressure ratio would give.
const COLLAPSE: f64 = 0.04;

/// A line's runs so far, in order.
pub(super) struct Course<'a> {
    pub points: &'a [LinePoint],
    /// The share by which the throttle closes from point to point.
    pub step: f64,
}

impl Course<'_> {
    fn is_searching(&self) -> bool {
        self.points.iter().all(|run| run.kind == PointKind::Search)
    }

    /// The point that the next run starts from.
    fn last_sound(&self) -> Option<&LinePoint> {
        self.points.iter().rfind(|run| run.kind != PointKind::Stalled)
    }

    /// `None` at the end of the line. After a stall, half a step is tried once.
    pub(super) fn next_throttle(&self, first: f64) -> Option<f64> {
        let Some(last) = self.points.last() else { return Some(first) };
        let count = |kind| self.points.iter().filter(|run| run.kind == kind).count();
        let twice_unsteady = self
            .points
            .last_chunk::<2>()
            .is_some_and(|two| two.iter().all(|run| run.kind == PointKind::Unsteady));
        if last.kind == PointKind::NoWork {
            return None;
        }
        let closing = match (count(PointKind::Stalled), last.kind) {
            (0, PointKind::Search) => (1.0 + SEARCH.0 * self.step).recip(),
            (0, _) if !twice_unsteady => 1.0 + self.step,
            (1, PointKind::Stalled) => 1.0 + 0.5 * self.step,
            _ => return None,
        };
        Some(self.last_sound()?.throttle * closing)
    }

    /// The flow below which the next run has stalled.
    pub(super) fn least_flow(&self) -> f64 {
        let last = self.last_sound().filter(|_| !self.is_searching());
        last.map_or(0.0, |last| last.point.mass_flow * (1.0 - self.step - COLLAPSE))
    }

    /// `flows` is the run's inflow in each cycle, and `collapsed` whether it was given up or diverged.
    pub(super) fn judge(
        &self,
        point: &OperatingPoint,
        flows: &[f64],
        collapsed: bool,
    ) -> PointKind {
        let sound = if point.converged { PointKind::Result } else { PointKind::Unsteady };
        let Some(last) = self.last_sound().map(|run| run.point) else { return PointKind::Search };
        if !self.is_searching() && gives_no_work(&self.points[0].point, point) {
            return PointKind::NoWork;
        }
        if self.is_searching() {
            let is_choked = point.mass_flow / last.mass_flow - 1.0 < CHOKED * SEARCH.0 * self.step;
            // A slow fan never chokes; its line starts where half its pressure rise is gone.
            let is_spent =
                point.pressure_ratio - 1.0 < 0.5 * (self.points[0].point.pressure_ratio - 1.0);
            let is_over = is_choked || is_spent || self.points.len() >= SEARCH.1;
            return if is_over { sound } else { PointKind::Search };
        }
        // Where the exit pressure falls with the flow, no fixed exit pressure holds the flow up.
        let is_unstable = point.converged && point.exit_pressure < last.exit_pressure;
        let is_stalled = collapsed || is_unstable || (!point.converged && keeps_falling(flows));
        if is_stalled { PointKind::Stalled } else { sound }
    }
}

/// Whether a line that began as a turbine's has come to a point where it takes no work from the flow.
pub(super) fn gives_no_work(first: &OperatingPoint, point: &OperatingPoint) -> bool {
    let works = |own: &OperatingPoint| {
        own.pressure_ratio < 1.0 && own.adiabatic_efficiency.is_some_and(|own| own > 0.0)
    };
    works(first) && !works(point)
}

/// Whether each of the last three quarters of a run has clearly less flow than the one before.
fn keeps_falling(flows: &[f64]) -> bool {
    let quarters: Vec<f64> =
        flows.rchunks_exact((flows.len() / 4).max(1)).map(|part| part.iter().sum()).collect();
    quarters.len() >= 3 && quarters[..3].windows(2).all(|pair| pair[0] < pair[1] * (1.0 - 3e-4))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn point(mass_flow: f64, exit_pressure: f64, converged: bool) -> OperatingPoint {
        let row = [1.0, exit_pressure, mass_flow, mass_flow, 2.0, 0.9, 100.0, converged.into()];
        OperatingPoint::from_row(&row).0
    }

    #[test]
    fn a_line_finds_choke_and_ends_half_a_step_from_stall() {
        // Choked below a throttle of 0.95, and past its peak pressure above 1.035.
        let machine =
            |throttle: f64| point(1.0 / throttle.max(0.95), 2.0 - (throttle - 1.035).abs(), true);
        let mut points = vec![];
        while let Some(throttle) = (Course { points: &points, step: 0.04 }).next_throttle(1.0) {
            let point = machine(throttle);
            let kind = Course { points: &points, step: 0.04 }.judge(&point, &[], false);
            points.push(LinePoint { point, kind, throttle });
        }
        let kinds: String = points.iter().map(|run| &run.kind.name()[..2]).collect();
        assert_eq!(kinds, ["se".repeat(2), "re".repeat(8), "st".repeat(2)].concat());
    }

    #[test]
    fn a_flow_that_keeps_falling_is_stalled_and_one_that_swings_is_unsteady() {
        let points =
            [LinePoint { point: point(1.0, 1.0, true), kind: PointKind::Result, throttle: 1.0 }];
        let judge = |flow: fn(f64) -> f64| {
            let flows: Vec<f64> = (0..400).map(|cycle| flow(cycle.into())).collect();
            Course { points: &points, step: 0.03 }.judge(
                &point(flows[399], 1.01, false),
                &flows,
                false,
            )
        };
        assert_eq!(judge(|cycle| 1.0 - 2e-5 * cycle), PointKind::Stalled);
        assert_eq!(judge(|cycle| 0.98 + 0.002 * cycle.sin()), PointKind::Unsteady);
    }
}
