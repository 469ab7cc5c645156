//! How fast a flow will be, which decides whether it is preconditioned.

use super::pose::Posed;
use crate::case::Zone;
use crate::case::setup::{Fact, Setup};
use crate::flow::problem::{Condition, Porosity};
use crate::grid::Point;

/// A slower flow has its sound slowed, until it behaves as one of this Mach number does.
const SLOWEST_MACH: f64 = 0.15;
/// Below this, pressure differences vanish even in double precision.
const LEAST_MACH: f64 = 1e-4;

pub(super) fn sound_share(mach: f64) -> f64 {
    let share = mach.max(LEAST_MACH) / SLOWEST_MACH;
    if share > 0.999 || mach == 0.0 { 1.0 } else { share }
}

/// 0 up to Mach 1.5, and 1 from Mach 2.5, where a normal shock raises the pressure sevenfold.
pub(super) fn shock_strength(mach: f64) -> f64 {
    (mach - 1.5).clamp(0.0, 1.0)
}

/// With this, no implicit step changes a velocity by much more than the flow's own speed.
pub(super) fn largest_change(mach: f64) -> f64 {
    if mach == 0.0 { 1.0 } else { (2.0 * mach.max(LEAST_MACH)).min(1.0) }
}

/// The largest Mach number of the far fields, the turning zones and walls, an expansion from the inlets
/// to the exits, and the reference state if that is stated or nothing else drives the flow.
pub(super) fn typical_mach(posed: &Posed, zones: &[Zone]) -> f64 {
    let (problem, gamma) = (&posed.problem, posed.problem.gas.gamma);
    let (mut mach, mut rate, mut totals, mut exits) = (0f64, 0f64, 0f64, f64::INFINITY);
    // Then the pressures do not tell the speed.
    let mut is_steered = problem.has_body_force;
    for condition in &problem.conditions {
        match *condition {
            Condition::Far { state: [density, u, v, w, pressure], .. } => {
                mach = mach.max(Point::new(u, v, w).norm() / (gamma * pressure / density).sqrt());
                (totals, exits) = (totals.max(pressure), exits.min(pressure));
            }
            Condition::Inlet { inflow, flow, .. } => {
                (totals, is_steered) = (totals.max(inflow.totals[0]), is_steered || flow.is_some())
            }
            Condition::Exit { pressure, flow, .. } => {
                (exits, is_steered) = (exits.min(pressure), is_steered || flow.is_some())
            }
            Condition::Wall { rate: own, .. } => rate = rate.max(own.abs()),
            _ => {}
        }
        if let Some(Porosity::Plenum { totals: [pressure, _], .. }) = condition.porosity() {
            (totals, exits) = (totals.max(pressure), exits.min(pressure));
        }
    }
    let rate = problem.blocks.iter().map(|block| block.rate.abs()).fold(rate, f64::max);
    let radius = zones
        .iter()
        .filter(|_| rate > 0.0)
        .map(|zone| posed.setup.radius_of(zone))
        .fold(0.0, f64::max);
    let heating = (totals / exits).max(1.0).powf((gamma - 1.0) / gamma);
    let found =
        mach.max(rate * radius / gamma.sqrt()).max((2.0 * (heating - 1.0) / (gamma - 1.0)).sqrt());
    let found = found.max(through_mach(&posed.setup, zones));
    let counts =
        found == 0.0 || is_steered || mach == 0.0 && !posed.setup.assumed.contains(&Fact::Mach);
    if counts { found.max(posed.setup.reference.mach) } else { found }
}

/// The largest Mach number at which a liquid passes a boundary that is steered to a mass flow.
fn through_mach(setup: &Setup, zones: &[Zone]) -> f64 {
    let steered = setup.boundaries().filter(|_| setup.gas.is_liquid());
    let steered = steered.filter_map(|(block, own)| {
        Some((
            own.condition.steering()?.mass_flow,
            setup.whole_area(&zones[block], own.range?).ok()?,
        ))
    });
    let (flow, area) =
        steered.fold((0f64, f64::MIN_POSITIVE), |sums, own| (sums.0.max(own.0), sums.1 + own.1));
    let state = setup.reference.statics(&setup.gas);
    flow / (area * state.density * setup.gas.sound(state.temperature))
}
