//! The keys that say what a stored shape was computed from.

use super::ShapeOptions;
use crate::Result;
use crate::case::blade::{self, Loads, Material, Part, Shape, State};
use crate::case::table::Key;
use crate::grid::Curve;
use crate::tree::Node;
use crate::workflow::rig::Aim;

/// Of a shape as an elastic body: its points, its flow path, the materials and the elements.
fn blade_key(root: &Node, state: State, options: &ShapeOptions) -> Result<Key> {
    let slices = Shape::read(root, state)?.map_or(vec![], |shape| shape.slices);
    let conditions =
        blade::conditions_as_meshed(root, blade::meshed_state(root))?.unwrap_or_default();
    let mut key = Key::new("blade", 1)
        .numbers("shape", slices.into_iter().flatten().flatten())
        .numbers("hub", conditions.hub.into_iter().flatten())
        .numbers("casing", conditions.casing.into_iter().flatten())
        .numbers("tip gap", conditions.tip_gap)
        .numbers("stack axis", conditions.stack_axis)
        .numbers("elements", options.elements(root).map(|count| count as f64))
        .numbers("tolerance", [options.tolerance]);
    for state in State::ALL {
        for (property, curve) in Material::read(root, state)?.unwrap_or_default().properties {
            key = match curve {
                Curve::Table(pairs) => key.numbers("table", pairs.into_iter().flatten()),
                Curve::Polynomial(terms) => key.numbers("terms", terms),
            }
            .text(state.name(), property.name());
        }
    }
    Ok(key)
}

/// Of the loads of adpac.ansys, or of none.
pub(crate) fn other_loads_key(root: &Node, is_file: bool) -> Result<String> {
    let points =
        Loads::read(root, State::Hot)?.filter(|_| is_file).map_or(vec![], |loads| loads.points);
    Ok(Key::new("loads", 1)
        .numbers("points", points.into_iter().flat_map(|point| point.1))
        .finish())
}

/// `loads` is the key of the flow or the file that gives them.
pub(crate) fn cold_key(
    root: &Node,
    loads: &str,
    rpm: f64,
    options: &ShapeOptions,
) -> Result<String> {
    Ok(blade_key(root, State::Hot, options)?
        .text("loads", loads)
        .numbers("rpm", [rpm.abs()])
        .finish())
}

pub(crate) fn coupling_key(root: &Node, flow: &str, options: &ShapeOptions) -> Result<String> {
    Ok(blade_key(root, State::Cold, options)?.text("flow", flow).finish())
}

/// Without an aim, the throttle is the one that is similar to the design point's.
pub(crate) fn warm_key(coupling: &str, speed: f64, aim: Option<Aim>) -> String {
    let key = Key::new("warm", 1).text("coupling", coupling).numbers("speed", [speed]);
    match aim {
        Some(Aim::Pressure(pascals)) => key.numbers("exit pressure", [pascals]),
        Some(Aim::MassFlow(flow)) => key.numbers("mass flow", [flow]),
        Some(Aim::Throttle(_)) | None => key,
    }
    .finish()
}
