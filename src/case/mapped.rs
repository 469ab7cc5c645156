//! The flow's blade wall with what was mapped onto it, as the zone `Blade/Wall`.

use super::blade::quantity::{self, INCH, Unit};
use super::blade::{self, BLADE};
use super::layout;
use super::nodes::{descriptor, group};
use super::solid::{self, Mode};
use crate::Result;
use crate::grid::{Placement, Point, Surface};
use crate::tree::Node;

const WALL: &str = "Wall";
const MAPPING: &str = "Mapping";

/// How a mapping was made, which is enough to make it again.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Mapping {
    /// The child of the `Structure` base.
    pub source: String,
    pub face_sets: Vec<String>,
    pub walls: Vec<String>,
    pub placement: Placement,
    /// The mean distance that the fit was allowed, in inches.
    pub tolerance: f64,
}

impl Mapping {
    pub(crate) fn read(root: &Node) -> Result<Option<Self>> {
        let path = format!("{BLADE}/{WALL}/{MAPPING}");
        let read = |node: &Node| {
            let names = |name: &str| -> Result<Vec<String>> {
                Ok(quantity::child(node, name)?.text()?.lines().map(String::from).collect())
            };
            let [matrix, shift, tolerance] = [("Matrix", 9), ("Shift", 3), ("Tolerance", 1)]
                .map(|(name, count)| solid::read_sized(node, name, count));
            Ok(Self {
                source: names("Source")?.concat(),
                face_sets: names("FaceSets")?,
                walls: names("Walls")?,
                placement: Placement {
                    matrix: nalgebra::Matrix3::from_column_slice(&matrix?),
                    shift: Point::from_column_slice(&shift?),
                },
                tolerance: tolerance?[0],
            })
        };
        root.get(&path)
            .map(read)
            .transpose()
            .map_err(|error: crate::Error| error.at(format!("node /{path}")))
    }

    /// Replaces the zone. `fields` are named as a [`Solid`](solid::Solid)'s are.
    pub(crate) fn write(
        &self,
        root: &mut Node,
        wall: &Surface,
        fields: &[(String, Vec<f64>)],
        modes: &[Mode],
    ) {
        let record = [
            descriptor("Source", &self.source),
            descriptor("FaceSets", &self.face_sets.join("\n")),
            descriptor("Walls", &self.walls.join("\n")),
            Unit::Ratio.array("Matrix", self.placement.matrix.as_slice()),
            INCH.array("Shift", self.placement.shift.as_slice()),
            INCH.array("Tolerance", &[self.tolerance]),
        ];
        let mut zone =
            solid::quadrilateral_zone(WALL, wall).with_children([group(MAPPING, record)]);
        solid::add_fields(&mut zone, fields, false);
        solid::add_modes(&mut zone, modes);
        if root.get(BLADE).is_none() {
            layout::add_base(root, blade::empty_base(BLADE));
        }
        root.ensure(BLADE, "CGNSBase_t").put(zone);
    }
}
