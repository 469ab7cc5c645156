//! Carries the flow's pressure and temperature to the structure.

use super::source::{Maker, Source};
use super::{Coupling, LoadUnits, MappedLoads};
use crate::Result;
use crate::case::blade::STRUCTURE;
use crate::case::solid;

use crate::grid::Point;
use crate::transfer::Weights;
use crate::tree::Node;
use crate::units::{POUND_FORCE, RANKINE};
use crate::workflow::blade_wall::WallLoads;

impl MappedLoads {
    /// `*CLOAD` and `*TEMPERATURE` lines for a step of a CalculiX or Abaqus deck. Without `units`
    /// they are lbf and Fahrenheit for another program's mesh in inches or feet, else N and kelvin.
    /// A node under `*TRANSFORM` has its force along its local axes.
    pub fn to_calculix(&self, units: Option<LoadUnits>) -> String {
        let (newtons, kelvins, zero, name) = match units.unwrap_or(self.usual_units) {
            LoadUnits::NewtonKelvin => (1.0, 1.0, 0.0, "N and K"),
            LoadUnits::NewtonCelsius => (1.0, 1.0, crate::units::ZERO_CELSIUS, "N and degrees C"),
            LoadUnits::PoundFahrenheit => {
                (POUND_FORCE, RANKINE, crate::units::ZERO_FAHRENHEIT, "lbf and degrees F")
            }
            LoadUnits::PoundRankine => (POUND_FORCE, RANKINE, 0.0, "lbf and degrees R"),
        };
        let mut forces: Vec<Point> =
            self.forces.iter().map(|&force| Point::from(force) / newtons).collect();
        forces
            .iter_mut()
            .zip(&self.local_axes)
            .for_each(|(force, axes)| *force = axes.tr_mul(force));
        let temperatures: Vec<f64> =
            self.temperatures.iter().map(|value| value / kelvins - zero).collect();
        crate::convert::solid::write_loads(&self.node_ids, &forces, &temperatures, name)
    }
}

/// Also stores them with the source. Each node, inner ones too, takes the nearest wall's temperature.
pub(super) fn to_structure(
    root: &mut Node,
    coupling: &Coupling,
    loads: &WallLoads,
) -> Result<MappedLoads> {
    let Coupling {
        source: Source { name, maker, node_ids, local_axes, .. },
        placed,
        weights,
        wall,
        mapping,
        ..
    } = coupling;
    let placed_forces = weights.forces(&loads.forces);
    let forces: Vec<Point> =
        placed_forces.iter().map(|&force| mapping.placement.turn_back(force)).collect();
    // A wall of one side has no face for the nodes of the other.
    let onto = |normals: &[Point]| Weights::new(&wall.surface, &placed.points, normals);
    let back =
        onto(&placed.normals()).or_else(|_| onto(&vec![Point::zeros(); placed.points.len()]))?;
    let temperatures = back.interpolate(&loads.temperature);

    if let Some(source) = root.get_mut(&format!("{STRUCTURE}/{name}")) {
        solid::add_flow_loads(source, &forces, &temperatures);
    }

    let is_imperial = *maker != Maker::Own
        && [1.0, 12.0].iter().any(|unit| (mapping.placement.scale() / unit - 1.0).abs() < 1e-6);
    let total = |forces: &[Point]| (forces.iter().sum::<Point>() * POUND_FORCE).into();
    Ok(MappedLoads {
        solution: loads.solution.clone(),
        flow_force: total(&loads.forces),
        structure_force: total(&placed_forces),
        node_ids: node_ids.clone(),
        local_axes: local_axes.clone(),
        forces: forces.iter().map(|force| (force * POUND_FORCE).into()).collect(),
        temperatures: temperatures.iter().map(|value| value * RANKINE).collect(),
        usual_units: if is_imperial { LoadUnits::PoundFahrenheit } else { LoadUnits::NewtonKelvin },
    })
}
