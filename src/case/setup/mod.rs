//! The set-up of a flow case: what its standard nodes say, typed and in SI.
//!
//! [`Setup::read`] follows a node or notes it as unfollowed. [`Setup::write`] changes the nodes of
//! the facts that have changed. Nothing else reads or writes those nodes.

pub(crate) mod axisymmetry;
mod boundary;
mod boundary_nodes;
mod condition;
mod contradictions;
pub(crate) mod design;
mod equations;
mod facts;
mod frames;
mod gas;
mod numerics;
mod read;
mod reader;
mod reference;
mod regridded;
mod stream;
pub(crate) mod unsolved;
pub(crate) mod water;
mod write;
mod writer;

use std::collections::BTreeSet;

pub(crate) use boundary_nodes::{KILLED, on_faces, put_condition};
pub(crate) use condition::{
    Condition, Direction, Heat, Inflow, Porosity, Spread, Steering, WallMotion,
};
pub(crate) use equations::{Model, has_liquid};
pub(crate) use frames::{averaging, rate_alone, rows_of};
pub(crate) use gas::{Gas, Viscosity};
pub(crate) use numerics::{Numeric, Numerics};
pub(crate) use regridded::renumber_blocks;
pub(crate) use stream::Stream;
pub(crate) use write::annotate_all;
pub(crate) use writer::Writer;

use super::units::Scale;
use crate::grid::{Face, MachineAxis, Range};

/// The child of a flow base with the facts that the standard has no node for.
pub(crate) const SETUP: &str = "Setup";
/// The solution of a zone that holds its body force, and its arrays.
pub(crate) const BODY_FORCE: &str = "body_force";
pub(crate) const BODY_FORCE_ARRAYS: [&str; 6] = ["BFR", "BFRU", "BFRV", "BFRW", "BFRE", "BL"];
/// The descriptor of a boundary that says why the solver cannot take it.
pub(crate) const NOT_SOLVED: &str = "NotSolved";

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Setup {
    pub gas: Gas,
    /// The free stream, or a machine's nominal inflow. Its totals scale the solver's numbers.
    pub reference: Stream,
    /// Where it sets the viscosity: the reference's Reynolds number for each unit of the grid.
    pub reynolds: Option<f64>,
    /// The reference's, as in [`Inflow`].
    pub turbulence: f64,
    /// The metres in a unit of the coordinates.
    pub metres: f64,
    /// What the file's numbers without a known scale are taken to be in.
    pub unscaled: Scale,
    /// `None` where the file names none, or one that the solver lacks.
    pub model: Option<Model>,
    pub axis: MachineAxis,
    /// In block order.
    pub zones: Vec<ZoneSetup>,
    pub numerics: Numerics,
    /// What the file does not say, so that a usual value stands for it.
    pub assumed: BTreeSet<Fact>,
    /// What the file says and the set-up cannot hold.
    pub unfollowed: Vec<Objection>,
    /// Where the file says two things.
    pub contradictions: Vec<Objection>,
    /// What is followed only loosely, in words.
    pub remarks: Vec<String>,
    /// The paths of the nodes that the user has chosen to leave aside.
    pub ignored: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct ZoneSetup {
    pub name: String,
    /// Right-handed about the axis, in rad/s. `None` where the file gives the zone no frame.
    pub frame_rate: Option<f64>,
    /// Whether its plane grid stands for a whole turn about x, with y as the radius and z as the swirl's direction.
    pub is_axisymmetric: bool,
    /// As the file states it.
    pub blades: Option<f64>,
    /// The copies that its periodic connections, or those of its row, need to fill the annulus.
    pub sectors: Option<f64>,
    /// Where its [`BODY_FORCE`] acts, what that has its momenta along.
    pub body_force: Option<ForceAxes>,
    /// The zones of a row are joined, and turn together. Rows count from the inlet, from 0.
    pub row: usize,
    /// Its boundaries, then its interfaces.
    pub boundaries: Vec<BoundarySetup>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BoundarySetup {
    pub name: String,
    pub family: Option<String>,
    /// `None` for a list of points that is no rectangle.
    pub range: Option<Range>,
    /// The side on which the flow lies.
    pub face: Option<Face>,
    pub condition: Condition,
    pub assumed: BTreeSet<Fact>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ForceAxes {
    /// Axial, radial and along ADPAC's left-handed theta.
    Cylindrical = 1,
    Cartesian = 2,
}

/// A value that may have been assumed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fact {
    Gamma,
    GasConstant,
    Viscosity,
    Prandtl,
    TotalPressure,
    TotalTemperature,
    Pressure,
    Mach,
    Direction,
    Turbulence,
    Length,
    Units,
    Model,
}

impl Fact {
    pub(crate) const ALL: [Self; 13] = [
        Self::Gamma,
        Self::GasConstant,
        Self::Viscosity,
        Self::Prandtl,
        Self::TotalPressure,
        Self::TotalTemperature,
        Self::Pressure,
        Self::Mach,
        Self::Direction,
        Self::Turbulence,
        Self::Length,
        Self::Units,
        Self::Model,
    ];

    /// As case files spell it.
    pub(crate) fn name(self) -> &'static str {
        [
            "gamma",
            "gas_constant",
            "viscosity",
            "prandtl",
            "total_pressure",
            "total_temperature",
            "pressure",
            "mach",
            "direction",
            "turbulence",
            "length",
            "units",
            "model",
        ][self as usize]
    }
}

/// A node that stands in the way of a run.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Objection {
    pub path: String,
    pub problem: String,
    pub cure: String,
    pub topic: Topic,
}

/// What else an objection spoils.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Topic {
    /// Areas and frames, and so every figure.
    Geometry,
    /// The temperatures, totals and speeds that are read from a solution.
    Figures,
    /// Only a new run.
    Run,
}

impl Objection {
    pub(crate) fn is_of_gas(&self) -> bool {
        self.cure.contains("gas=")
            || ["/GasModel/", "/ViscosityModel/", "/ThermalConductivityModel/"]
                .iter()
                .any(|part| self.path.contains(part))
    }

    pub(crate) fn is_of_model(&self) -> bool {
        self.cure.contains("--model") || self.path.contains("/TurbulenceModel/")
    }
}

impl std::fmt::Display for Objection {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}: {}; {}", self.path, self.problem, self.cure)
    }
}

impl ZoneSetup {
    pub(crate) fn rate(&self) -> f64 {
        self.frame_rate.unwrap_or(0.0)
    }

    /// The copies of the zone that fill the annulus; 1 where there is none.
    pub(crate) fn passages(&self) -> f64 {
        self.sectors.or(self.blades).unwrap_or(1.0)
    }
}

impl Setup {
    /// Each boundary with its block's number.
    pub(crate) fn boundaries(&self) -> impl Iterator<Item = (usize, &BoundarySetup)> + Clone {
        let zones = self.zones.iter().enumerate();
        zones.flat_map(|(block, zone)| zone.boundaries.iter().map(move |own| (block, own)))
    }

    pub(crate) fn conditions_mut(&mut self) -> impl Iterator<Item = &mut Condition> {
        self.zones.iter_mut().flat_map(|zone| &mut zone.boundaries).map(|own| &mut own.condition)
    }

    pub(crate) fn zone_named(&self, name: &str) -> Option<&ZoneSetup> {
        self.zones.get(self.zones.binary_search_by(|zone| zone.name.as_str().cmp(name)).ok()?)
    }

    pub(crate) fn is_axisymmetric(&self) -> bool {
        self.zones.iter().any(|zone| zone.is_axisymmetric)
    }

    /// The rate of the row that turns fastest, with its sign.
    pub(crate) fn fastest_rate(&self) -> f64 {
        let rates = self.zones.iter().map(ZoneSetup::rate);
        rates.fold(0.0, |most, rate| if rate.abs() > f64::abs(most) { rate } else { most })
    }

    /// The model to solve: the file's, or else the one that its walls imply.
    pub(crate) fn model_or_implied(&self) -> Model {
        let has_friction =
            || self.boundaries().any(|(_, own)| matches!(own.condition, Condition::Wall { .. }));
        self.model.unwrap_or_else(|| match has_friction() {
            true => Model::SpalartAllmaras,
            false => Model::Euler,
        })
    }

    /// The reference totals, and the square root of their pressure over density as the velocity.
    /// The solver's numbers, and those of a base of ours, are in these units.
    pub(crate) fn scale(&self) -> Scale {
        let Stream { total_pressure, total_temperature, .. } = self.reference;
        let squared = self.gas.constant * total_temperature;
        Scale {
            density: total_pressure / squared,
            velocity: squared.sqrt(),
            length: self.metres,
            temperature: total_temperature,
        }
    }

    /// The Reynolds number of a stream for each unit of the grid.
    pub(crate) fn reynolds_of(&self, stream: &Stream) -> f64 {
        let state = stream.statics(&self.gas);
        state.density * state.speed * self.metres / self.gas.viscosity.at(state.temperature)
    }

    /// The first far field's stream, or else the reference.
    pub(crate) fn free_stream(&self) -> Stream {
        let far = self.boundaries().find_map(|(_, own)| own.condition.far_stream());
        far.unwrap_or(self.reference)
    }

    /// The first inflow's total temperature, or else the reference's.
    pub(crate) fn inflow_temperature(&self) -> f64 {
        let inflow = self.boundaries().find_map(|(_, own)| own.condition.inflow());
        inflow.map_or(self.reference.total_temperature, |own| own.total_temperature.mean())
    }

    /// Of some faces of a zone, for the whole annulus and in square metres.
    pub(crate) fn whole_area(&self, zone: &super::Zone, range: Range) -> crate::Result<f64> {
        let own = self.zone_named(zone.name());
        let copies = |middle: crate::grid::Point| match own {
            Some(own) if own.is_axisymmetric => std::f64::consts::TAU * middle.y,
            _ => own.map_or(1.0, ZoneSetup::passages),
        };
        let areas =
            zone.face_areas(range)?.into_iter().map(|(middle, area)| area.norm() * copies(middle));
        Ok(areas.sum::<f64>() * self.metres.powi(2))
    }

    /// The largest distance of a zone's first or last vertex from the axis, in the grid's units.
    pub(crate) fn radius_of(&self, zone: &super::Zone) -> f64 {
        zone.corners()
            .unwrap_or_default()
            .into_iter()
            .map(|point| self.axis.radius(point))
            .fold(0.0, f64::max)
    }

    /// The static pressure of the first exit.
    pub(crate) fn exit_pressure(&self) -> Option<f64> {
        self.boundaries().find_map(|(_, own)| match &own.condition {
            Condition::Exit { pressure, .. } => Some(pressure.mean()),
            _ => None,
        })
    }

    /// Replaces whatever the file says of its gas.
    pub(crate) fn choose_gas(&mut self, gas: Gas) {
        (self.gas, self.reynolds) = (gas, None);
        self.assumed.retain(|fact| *fact > Fact::Prandtl);
        self.unfollowed.retain(|own| !own.is_of_gas());
    }

    /// A viscosity that is only assumed becomes that of the gas with this constant.
    pub(crate) fn choose_gas_constant(&mut self, constant: f64) {
        self.gas.constant = constant;
        self.assumed.remove(&Fact::GasConstant);
        if self.assumed.contains(&Fact::Viscosity) {
            self.gas.viscosity = Gas::nearest(constant).viscosity;
        }
    }

    /// 1 where swirl counts right-handed about the axis: with the first rotor, or else as ADPAC's theta.
    pub(crate) fn swirl_sense(&self) -> f64 {
        self.zones
            .iter()
            .map(ZoneSetup::rate)
            .find(|&rate| rate != 0.0)
            .unwrap_or(crate::units::rate_of_rpm(1.0))
            .signum()
    }

    /// Replaces whatever the file says of its equations.
    pub(crate) fn choose_model(&mut self, model: Model) {
        self.model = Some(model);
        self.assumed.remove(&Fact::Model);
        self.unfollowed.retain(|own| !own.is_of_model());
    }

    /// Multiplies every speed of rotation, a wall's own too.
    pub(crate) fn scale_speeds(&mut self, factor: f64) {
        for zone in &mut self.zones {
            zone.frame_rate = zone.frame_rate.map(|rate| rate * factor);
        }
        for condition in self.conditions_mut() {
            if let Condition::Wall { motion: WallMotion::Own(rate), .. } = condition {
                *rate *= factor;
            }
        }
    }

    /// Multiplies every exit's pressure, which is then no longer steered.
    pub(crate) fn scale_exits(&mut self, factor: f64) {
        for condition in self.conditions_mut() {
            if let Condition::Exit { pressure, steering, .. } = condition {
                (*pressure, *steering) = (pressure.times(factor), None);
            }
        }
    }
}

/// Whether two values are one but for the rounding that a change of units leaves.
pub(crate) fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-11 * a.abs().max(b.abs()) + 1e-15
}
