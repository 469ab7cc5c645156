//! Rigid and arbitrary motion of a zone's grid.

use super::nodes::{self, array, exponents, reals, word};
use super::units::{self, Units};
use super::zone::{GRID, Zone};
use crate::Result;
use crate::grid::{MachineAxis, Periodicity, Point};
use crate::tree::{Data, Node, Values};

/// The rigid motion that shows viewers the present rate of a zone's frame.
pub(crate) const ROTATION: &str = "Rotation";
/// The child of a deformation whose periodic faces meet only after a lag in time.
pub(crate) const PHASE_LAG: &str = "PhaseLag";

/// Where a zone has moved as a whole. Start from `RigidMotion::default()`, which is rest.
///
/// A point p goes to `origins[1] + R (p - origins[0])`, where R turns about x, then y, then z.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RigidMotion {
    /// The zone's origin before and after, in the units of its coordinates.
    pub origins: [[f64; 3]; 2],
    /// Right-handed angles in radians.
    pub angles: [f64; 3],
    /// The origin's velocity, in those units a second.
    pub velocity: [f64; 3],
    /// The rate of turn in radians a second.
    pub rate: [f64; 3],
}

impl RigidMotion {
    pub(crate) fn read(zone: &Zone, node: &Node) -> Result<Self> {
        let (physical, metres) = (zone.physical_dimension(), zone.length_in_metres()?);
        let read = |name: &str, skip: usize, is_angle: bool| -> Result<[f64; 3]> {
            let Some(array) = node.get(name) else { return Ok([0.0; 3]) };
            let (scope, numbers) = ([zone.base, zone.node, node, array], array.numbers()?);
            let scale = match is_angle {
                true => Units::within(&scope)?.angle(),
                false => units::conversion(&scope)?.zip(metres).map(|(own, grid)| own.scale / grid),
            };
            let part = |d: usize| {
                numbers
                    .get(skip + d)
                    .filter(|_| d < physical)
                    .map_or(0.0, |value| value * scale.unwrap_or(1.0))
            };
            // A plane has one rotation, which is about z.
            Ok(if is_angle && physical == 2 {
                [0.0, 0.0, part(0) + part(1)]
            } else {
                [0, 1, 2].map(part)
            })
        };
        Ok(Self {
            origins: [read("OriginLocation", 0, false)?, read("OriginLocation", physical, false)?],
            angles: read("RigidRotationAngle", 0, true)?,
            velocity: read("RigidVelocity", 0, false)?,
            rate: read("RigidRotationRate", 0, true)?,
        })
    }

    pub(crate) fn to_node(self, name: &str, zone: &Zone) -> Node {
        let physical = zone.physical_dimension();
        let conversion =
            zone.node.get(GRID).and_then(|grid| grid.get("CoordinateX")?.get("DataConversion"));
        let length = |array: Node, time: i8| {
            array.with_children(conversion.cloned()).with_children([exponents([0, 1, time, 0, 0])])
        };
        let angle = |name: &str, [x, y, z]: [f64; 3], time: i8| {
            let radians = nodes::units(["Null", "Null", "Second", "Null", "Radian"]);
            dimensional(
                reals(name, &if physical == 2 { [z, 0.0, 0.0] } else { [x, y, z] }[..physical]),
                time,
            )
            .with_children([radians])
        };
        let origins = self.origins.iter().flat_map(|origin| &origin[..physical]).copied().collect();
        Node::new(name, "RigidGridMotion_t").with_text("VariableRate").with_children([
            length(array("OriginLocation", Data::shaped(&[physical, 2], Values::F64(origins))), 0),
            angle("RigidRotationAngle", self.angles, 0),
            length(reals("RigidVelocity", &self.velocity[..physical]), -1),
            angle("RigidRotationRate", self.rate, -1),
        ])
    }

    pub(crate) fn mover(&self) -> impl Fn(Point) -> Point + use<> {
        let [centre, after] = self.origins;
        Periodicity {
            centre,
            angles: self.angles,
            translation: std::array::from_fn(|d| after[d] - centre[d]),
        }
        .mover()
    }
}

/// A zone that has turned by `angle` radians about an axis and turns on at `rate` radians a second.
pub(crate) fn rotation_node(name: &str, axis: &MachineAxis, angle: f64, rate: f64) -> Node {
    let origins = Values::F64(axis.centre.as_slice().repeat(2));
    Node::new(name, "RigidGridMotion_t").with_text("ConstantRate").with_children([
        array("OriginLocation", Data::shaped(&[3, 2], origins)),
        dimensional(reals("RigidRotationAngle", &axis.turn(angle).angles), 0),
        dimensional(
            reals("RigidRotationRate", (axis.direction * rate).add_scalar(0.0).as_slice()),
            -1,
        ),
    ])
}

/// A zone with this many coordinates that does not move.
pub(crate) fn rest_node(name: &str, coordinates: usize) -> Node {
    let origins = Data::shaped(&[coordinates, 2], Values::F64(vec![0.0; 2 * coordinates]));
    Node::new(name, "RigidGridMotion_t").with_text("ConstantRate").with_children([array(
        "OriginLocation",
        origins,
    )
    .with_children([exponents([0, 1, 0, 0, 0])])])
}

/// Says that a step's grid is a deformed one.
pub(crate) fn deformation_node(name: &str) -> Node {
    Node::new(name, "ArbitraryGridMotion_t").with_text("DeformingGrid")
}

fn dimensional(angle: Node, time_power: i8) -> Node {
    angle.with_children([word("DataClass", "Dimensional"), exponents([0, 0, time_power, 0, 1])])
}
