//! Decides when a run has converged, stalled or diverged.

use super::readings::Readings;
use crate::grid::Point;

/// The shares by which the watched figures may still vary.
const FLOW: f64 = 1e-4;
const FORCE: f64 = 3e-4;
/// The share by which inflow and outflow may differ.
const BALANCE: f64 = 2e-4;
/// The fall of the residual from its peak that steady figures need beside them.
const FALL: f64 = 1e-2;
/// However rough the start was, figures that stand still above this residual are only stuck.
const LARGEST_RESIDUAL: f64 = 3e-4;
pub(super) const LEAST_WINDOW: usize = 40;
/// The cycles in each of the two stretches that show a limit cycle.
const LEAST_CIRCLING: usize = 80;
/// The multiples of the bounds by which its means may drift, and by which it may stray from them.
const MOST_DRIFT: f64 = 5.0;
const WIDEST_SWING: f64 = 15.0;

/// Whether the figures of the last fifth of the cycles stay within `looseness` times their bounds.
pub(super) fn is_steady(history: &[Readings], looseness: f64) -> bool {
    is_steady_for(history, (history.len() / 5).max(LEAST_WINDOW), looseness)
}

pub(super) fn is_steady_for(history: &[Readings], window: usize, looseness: f64) -> bool {
    let (Some(start), Some(last)) = (history.len().checked_sub(window), history.last()) else {
        return false;
    };
    let (now, bounds) = (watched(last), bounds(last));
    is_balanced(last, looseness)
        && history[start..].iter().all(|old| distance(watched(old), now, bounds) <= looseness)
}

/// Flow in and out, the two ratios, and the forces of pressure and friction.
fn watched(readings: &Readings) -> [Point; 6] {
    let [pressure, temperature] = readings.ratios().unwrap_or([1.0; 2]);
    let [inflow, outflow, pressure, temperature] =
        [readings.inlet.mass_flow, readings.exit.mass_flow, pressure, temperature]
            .map(|figure| Point::x() * figure);
    [inflow, outflow, pressure, temperature, readings.forces[0], readings.forces[1]]
}

/// By how much each watched figure may vary.
fn bounds(last: &Readings) -> [f64; 6] {
    let [inflow, outflow, pressure, temperature, pressing, friction] =
        watched(last).map(|figure| figure.norm());
    let flow = FLOW * inflow.max(outflow);
    // The rise in temperature is the measure of efficiency, where there is any to speak of.
    let heating = 2.0 * FLOW * (temperature - 1.0).abs().max(0.1);
    let forces = [pressing + 10.0 * friction, 3.0 * friction].map(|force| FORCE * force);
    [flow, flow, FLOW * pressure, heating, forces[0], forces[1]]
}

/// The largest difference of two sets of figures, in multiples of its bound.
fn distance(one: [Point; 6], other: [Point; 6], bounds: [f64; 6]) -> f64 {
    // A figure that is zero throughout gives NaN, which `max` passes over.
    (0..6).map(|at| (one[at] - other[at]).norm() / bounds[at]).fold(0.0, f64::max)
}

fn is_balanced(last: &Readings, looseness: f64) -> bool {
    let [inflow, outflow] = [last.inlet.mass_flow, last.exit.mass_flow];
    let through = inflow.abs().max(outflow.abs()).max(last.added_flow.abs());
    (inflow + last.added_flow - outflow).abs() <= looseness * BALANCE * through
}

fn circling_window(history: &[Readings]) -> usize {
    (history.len() / 5).max(LEAST_CIRCLING)
}

/// Whether the figures circle closely round steady means, and come no closer to them.
fn is_circling(history: &[Readings]) -> bool {
    let window = circling_window(history);
    let (Some(start), Some(last)) = (history.len().checked_sub(2 * window), history.last()) else {
        return false;
    };
    let bounds = bounds(last);
    let [(mean_before, swing_before), (mean, swing)] = [start, start + window].map(|start| {
        let all = || history[start..][..window].iter().map(watched);
        let mean = all().fold([Point::zeros(); 6], |mean, figures| {
            std::array::from_fn(|at| mean[at] + figures[at] / window as f64)
        });
        (mean, all().map(|figures| distance(figures, mean, bounds)).fold(0.0, f64::max))
    });
    distance(mean_before, mean, bounds) <= MOST_DRIFT.min(0.5 * swing)
        && swing <= WIDEST_SWING
        && (0.85..1.15).contains(&(swing / swing_before))
}

/// The stretch over which a run's figures swing round their means, if it is steady only in those.
pub(crate) fn swings(history: &[Readings]) -> Option<&[Readings]> {
    (!is_steady(history, 1.0) && is_circling(history))
        .then(|| &history[history.len() - circling_window(history)..])
}

/// `peak` is the largest residual since the cold start, and `noise` the precision's rounding.
/// Extrapolation can hold a flow still that is not steady, so the last `plain_cycles` must have had none.
pub(super) fn has_converged(
    history: &[Readings],
    peak: f64,
    noise: f64,
    plain_cycles: usize,
) -> bool {
    let Some(last) = history.last() else { return false };
    // The forces on a straight duct's walls are only rounding, and never look steady. In double precision
    // a residual that is only rounding too needs no other witness.
    let from = if noise < f64::from(f32::EPSILON) / 1e3 {
        history.len().saturating_sub(LEAST_WINDOW)
    } else {
        0
    };
    let at_rounding = history[from..].iter().all(|old| old.residual[0] <= 10.0 * noise);
    let steady = plain_cycles >= LEAST_WINDOW && is_steady(history, 1.0)
        || plain_cycles >= 2 * circling_window(history)
            && is_balanced(last, 1.0)
            && is_circling(history);
    (at_rounding && history.len() >= LEAST_WINDOW) || (has_fallen(last, peak, noise) && steady)
}

pub(super) fn has_fallen(last: &Readings, peak: f64, noise: f64) -> bool {
    // Without walls the figures say little, and the residual must speak for itself.
    let has_loads = last.forces.iter().any(|force| force.norm() > 0.0);
    let goal = (peak * if has_loads { FALL } else { FALL * FALL }).min(LARGEST_RESIDUAL);
    last.residual[0] <= goal.max(30.0 * noise)
}

/// Whether one end of a machine has passed next to nothing of the flow that it once had, for so many cycles.
fn has_passed_nothing(history: &[Readings], cycles: usize) -> bool {
    let through = |own: &Readings| own.inlet.mass_flow.min(own.exit.mass_flow);
    let most =
        history.iter().map(|own| own.inlet.mass_flow.max(own.exit.mass_flow)).fold(0.0, f64::max);
    let recent = history.len().checked_sub(cycles).map(|start| &history[start..]);
    recent.is_some_and(|recent| recent.iter().all(|own| through(own) <= 0.05 * most))
}

pub(super) fn has_collapsed(history: &[Readings]) -> bool {
    has_passed_nothing(history, LEAST_WINDOW)
}

/// Whether the inflow has long been falling, and is down by a quarter, so that it is no start for a finer level.
pub(super) fn is_collapsing(history: &[Readings]) -> bool {
    let Some(recent) = history.last_chunk::<LEAST_WINDOW>() else { return false };
    let [before, now] = [0, LEAST_WINDOW - 1].map(|at| recent[at].inlet.mass_flow);
    history.len() >= 2 * LEAST_WINDOW && now <= 0.75 * before
}

/// Whether a run that has just blown up had lost its flow while it was still sound.
pub(super) fn collapsed_first(history: &[Readings]) -> bool {
    let sound = history.iter().rposition(|own| !is_wild(own)).map_or(0, |last| last + 1);
    has_passed_nothing(&history[..sound], 1)
}

/// Whether the cells' mass is, on the whole, further out of balance than at any sound start.
pub(super) fn is_wild(readings: &Readings) -> bool {
    readings.residual[0] > 0.2
}

/// Whether a run has blown up, or is held finite only by the limit on each change.
pub(super) fn is_lost(earlier: &[Readings], now: &Readings) -> bool {
    let is_bounded = now.residual[0] < 5.0
        && now.residual[1] < 50.0
        && (now.torque + now.exit.mass_flow).is_finite();
    let stays_wild = earlier.last_chunk::<15>().is_some_and(|recent| recent.iter().all(is_wild));
    !is_bounded || stays_wild
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::flow::readings::Passing;

    /// The cycle at which a run stops whose pressure ratio strays by this share.
    fn stop(stray: fn(f64) -> f64) -> Option<usize> {
        let passing =
            |total_pressure| Passing { mass_flow: 1.0, total_pressure, total_temperature: 1.0 };
        let reading = |cycle: u32| Readings {
            residual: [1e-5; 2],
            inlet: passing(1.0),
            exit: passing(2.0 + 2.0 * stray(cycle.into())),
            forces: [Point::x(), Point::zeros()],
            ..Readings::default()
        };
        let history: Vec<Readings> = (0..1000).map(reading).collect();
        (1..history.len()).find(|&end| has_converged(&history[..end], 1.0, 1e-16, end))
    }

    #[test]
    fn a_small_limit_cycle_ends_a_run_and_a_drift_or_a_wide_one_does_not() {
        assert_eq!(stop(|_| 0.0), Some(40));
        assert_eq!(stop(|cycle| 2e-4 * (cycle / 6.0).sin()), Some(160));
        assert_eq!(stop(|cycle| 1e-3 * (cycle / 6.0).sin()), Some(160));
        assert_eq!(stop(|cycle| 3e-3 * (cycle / 6.0).sin()), None);
        assert_eq!(stop(|cycle| 3e-6 * cycle), None);
    }

    #[test]
    fn a_dying_oscillation_is_waited_for() {
        let end = stop(|cycle| 1.4e-3 * (-cycle / 300.0).exp() * (cycle / 6.0).sin());
        assert!(end > Some(350), "{end:?}");
    }
}
