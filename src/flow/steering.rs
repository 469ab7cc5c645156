//! Steers the pressures of inlets and exits to their mass flows.

use super::plan::{Plan, Throttle};
use super::problem::{Condition, FlowTarget, Problem};
use super::readings::Readings;

/// Where PRELAX does not give it. A wave takes some tens of cycles to answer, and more would overshoot.
const GAIN: f64 = 0.1;

pub(super) struct Steering<'a> {
    problem: &'a Problem,
    throttle: Option<Throttle>,
    /// For each condition, the factor on its pressure.
    pub factors: Vec<f64>,
}

impl<'a> Steering<'a> {
    pub(super) fn new(problem: &'a Problem, plan: &Plan) -> Self {
        Self { problem, throttle: plan.throttle, factors: plan.factors.clone() }
    }

    /// Each steered condition with its target, and the share by which too much leaves or too little enters.
    fn targets(&self, last: &Readings, outflows: &[f64]) -> Vec<(usize, FlowTarget, f64)> {
        let throttled = self.throttle.map(|throttle| {
            let ratio = last.ratios().map_or(1.0, |ratios| ratios[0]);
            let mass_flow = throttle.mass_flow * ratio.powi(throttle.power);
            (FlowTarget { mass_flow, gain: None }, last.exit.mass_flow / mass_flow - 1.0)
        });
        let target = |(number, condition): (usize, &Condition)| {
            let share = |target: FlowTarget| outflows[number] / target.mass_flow;
            match *condition {
                Condition::Exit { flow: None, .. } => {
                    throttled.map(|(own, excess)| (number, own, excess))
                }
                Condition::Exit { flow: Some(own), .. } => Some((number, own, share(own) - 1.0)),
                Condition::Inlet { flow: Some(own), .. } => Some((number, own, share(own) + 1.0)),
                _ => None,
            }
        };
        self.problem.conditions.iter().enumerate().filter_map(target).collect()
    }

    /// The largest share by which a mass flow misses its target.
    pub(super) fn off_target(&self, last: Option<&Readings>, outflows: &[f64]) -> f64 {
        let targets = last.map(|last| self.targets(last, outflows)).unwrap_or_default();
        targets.iter().fold(0.0, |most, target| most.max(target.2.abs()))
    }

    /// Raises an exit's pressure while too much leaves, and an inlet's while too little enters.
    pub(super) fn follow(&mut self, last: &Readings, outflows: &[f64]) {
        // A slow flow answers to a change of the order of its dynamic pressure.
        let slowing = self.problem.gas.sound_share.powi(2);
        for (number, target, excess) in self.targets(last, outflows) {
            let change = target.gain.unwrap_or(GAIN) * slowing * excess.clamp(-0.05, 0.05);
            self.factors[number] = (self.factors[number] * (1.0 + change)).clamp(0.05, 20.0);
        }
    }
}
