//! The design point's speeds and exits, which a case keeps while it stands at another point.

use super::{Condition, SETUP, Setup, Spread, Steering, WallMotion};
use crate::Result;
use crate::case::nodes::reals;
use crate::case::{damaged, layout, table};
use crate::tree::Node;

const NODE: &str = "DesignPoint";
const ZONES: &str = "ZoneRadiansPerSecond";
/// For each boundary, in block order; 0 where it has no such value.
const BOUNDARIES: [&str; 4] =
    ["WallRadiansPerSecond", "ExitPascals", "KilogramsPerSecond", "SteeringGain"];

fn find(root: &Node) -> Option<&Node> {
    layout::flow_bases(root).first()?.get(SETUP)?.get(NODE)
}

/// Whether the case stands away from its design point.
pub(crate) fn is_moved(root: &Node) -> bool {
    find(root).is_some()
}

/// Keeps the speeds and exits of `design`, whose zones and boundaries are the case's.
pub(crate) fn keep(root: &mut Node, design: &Setup) {
    let row = |condition: &Condition| match condition {
        Condition::Wall { motion: WallMotion::Own(rate), .. } => [*rate, 0.0, 0.0, 0.0],
        Condition::Exit { pressure, steering, .. } => {
            let [flow, gain] =
                steering.map_or([0.0; 2], |own| [own.mass_flow, own.gain.unwrap_or(0.0)]);
            [0.0, pressure.mean(), flow, gain]
        }
        _ => [0.0; 4],
    };
    let rows: Vec<[f64; 4]> = design.boundaries().map(|(_, own)| row(&own.condition)).collect();
    let rates: Vec<f64> = design.zones.iter().map(|zone| zone.rate()).collect();
    let node = table::to_node(NODE, &BOUNDARIES, &rows).with_children([reals(ZONES, &rates)]);
    layout::flow_bases_mut(root)
        .into_iter()
        .take(1)
        .for_each(|base| base.ensure(SETUP, "UserDefinedData_t").put(node.clone()));
}

/// The case's set-up at its design point.
pub(crate) fn setup(root: &Node) -> Result<Setup> {
    let mut setup = Setup::read(root)?;
    let (Some(node), Some(parent)) =
        (find(root), layout::flow_bases(root).first().and_then(|base| base.get(SETUP)))
    else {
        return Ok(setup);
    };
    let (rows, rates) =
        (table::read(parent, NODE, &BOUNDARIES)?, node.get(ZONES).map(Node::numbers).transpose()?);
    let Some(rates) = rates.filter(|rates| {
        rates.len() == setup.zones.len() && rows.len() == setup.boundaries().count()
    }) else {
        return Err(damaged(
            &format!("{SETUP}/{NODE}"),
            "it is of other zones or boundaries than the case's",
        ));
    };
    for (zone, rate) in setup.zones.iter_mut().zip(rates) {
        zone.frame_rate = zone.frame_rate.map(|_| rate);
    }
    for (condition, row) in setup.conditions_mut().zip(rows) {
        match condition {
            Condition::Wall { motion: WallMotion::Own(rate), .. } if row[0] != 0.0 => {
                *rate = row[0]
            }
            Condition::Exit { pressure, steering, .. } if row[1] > 0.0 => {
                *pressure = Spread::with_mean(pressure, row[1]);
                *steering = (row[2] > 0.0).then(|| Steering {
                    mass_flow: row[2],
                    gain: (row[3] > 0.0).then_some(row[3]),
                });
            }
            _ => {}
        }
    }
    Ok(setup)
}

/// Puts the design point's values back, and says whether the case had left it.
pub(crate) fn restore(root: &mut Node) -> Result<bool> {
    if !is_moved(root) {
        return Ok(false);
    }
    let (now, design) = (Setup::read(root)?, setup(root)?);
    design.write(root, &now)?;
    layout::flow_bases_mut(root)[0]
        .ensure(SETUP, "UserDefinedData_t")
        .children
        .retain(|own| own.name != NODE);
    Ok(true)
}

/// Sets the speed, as a share of the design's, and the first exit's pressure, which is then not steered.
pub(crate) fn leave(root: &mut Node, speed: f64, exit_pressure: f64) -> Result<()> {
    let (now, design) = (Setup::read(root)?, setup(root)?);
    let mut moved = design.clone();
    moved.scale_speeds(speed);
    moved.scale_exits(design.exit_pressure().map_or(1.0, |own| exit_pressure / own));
    moved.write(root, &now)?;
    keep(root, &design);
    Ok(())
}
