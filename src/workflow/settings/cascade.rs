//! A cascade's Mach number is that of its inflow, which the exit is steered to give.

use crate::Result;
use crate::case::setup::{Condition, Setup, Steering, Stream};
use crate::case::{runs, zone};
use crate::tree::Node;

/// Gives a steered exit the flow that the inflow's Mach number and angle mean. With `takes_over`, also
/// one that has been given a pressure.
pub(crate) fn steer(root: &mut Node, takes_over: bool) -> Result<()> {
    if runs::mesh_topology(root).as_deref() != Some(runs::CASCADE) {
        return Ok(());
    }
    let (old, zones, mut mass_flow) = (Setup::read(root)?, zone::flow_zones(root)?, 0.0);
    for (block, own) in old.boundaries() {
        let (Some(inflow), Some(range), Some(face)) = (own.condition.inflow(), own.range, own.face)
        else {
            continue;
        };
        let stream = Stream {
            total_pressure: inflow.total_pressure.mean(),
            total_temperature: inflow.total_temperature.mean(),
            ..old.reference
        };
        let (state, areas) = (stream.statics(&old.gas), zones[block].inward_areas(range, face)?);
        let across = |area: &crate::grid::Point| {
            inflow.direction.as_ref().map_or(area.norm(), |way| way.mean().dot(area))
        };
        mass_flow += state.density
            * state.speed
            * areas.iter().map(|own| across(&own.1)).sum::<f64>()
            * old.metres.powi(2);
    }
    if mass_flow <= 0.0 {
        return Err(crate::Error::usage(
            "at that angle no flow enters the cascade",
            "give alpha from the chord, so that alpha plus the stagger is within 90 degrees",
        ));
    }
    let mut setup = old.clone();
    for condition in setup.conditions_mut().filter(|own| takes_over || own.steering().is_some()) {
        if let Condition::Exit { steering, .. } = condition {
            *steering = Some(Steering { mass_flow, gain: None });
        }
    }
    setup.write(root, &old)
}
