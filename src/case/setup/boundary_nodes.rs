//! A condition as the type and the data set of a `BC_t`.

use super::{
    Condition, Heat, Inflow, Porosity, Setup, Spread, Steering, Stream, WallMotion, Writer,
};
use crate::case::nodes::{descriptor, group, index_range, word};
use crate::grid::{Range, SpanEnd};
use crate::tree::Node;

/// The standard has no names for these values.
pub(super) const EQUILIBRIUM: &str = "RadialEquilibriumSpan";
pub(super) const WHOLE_FLOW: &str = "AnnulusMassFlow";
pub(super) const GAIN: &str = "SteeringGain";
pub(super) const NON_REFLECTING: &str = "NonReflecting";
pub(super) const OPEN_SHARE: &str = "OpenAreaRatio";
pub(super) const BLEED: &str = "BleedMassFlux";
pub(crate) const KILLED: &str = "KilledCells";
/// The descriptor of a data set that leaves none of its family's values in force.
pub(super) const OVERRIDES: &str = "OverridesFamily";

impl Condition {
    /// The standard's type.
    pub(crate) fn kind(&self) -> &'static str {
        match self {
            Self::Symmetry => "BCSymmetryPlane",
            Self::SlipWall => "BCWallInviscid",
            Self::Wall { .. } => "BCWallViscous",
            Self::Inlet { .. } => "BCInflowSubsonic",
            Self::Exit { .. } => "BCOutflowSubsonic",
            Self::Far { is_fixed: false, .. } => "BCFarfield",
            Self::Far { .. } => "BCDirichlet",
            Self::MixingPlane { .. } | Self::Abutting { .. } | Self::Killed(_) | Self::Other => {
                "UserDefined"
            }
        }
    }
}

/// The nodes that put a data set's values on the faces of a boundary.
pub(crate) fn on_faces(range: Range, dimension: usize) -> [Node; 2] {
    let normal = range.size().into_iter().position(|points| points == 1).unwrap_or(0);
    let location = if dimension < 3 {
        "EdgeCenter"
    } else {
        ["IFaceCenter", "JFaceCenter", "KFaceCenter"][normal]
    };
    let end = std::array::from_fn(|d| range.end[d].saturating_sub(1).max(range.start[d]));
    [word("GridLocation", location), index_range("PointRange", Range { end, ..range }, dimension)]
}

/// Replaces the values of a boundary on an ascending range, in a zone with so many index directions.
pub(crate) fn put_condition(
    node: &mut Node,
    condition: &Condition,
    range: Range,
    dimension: usize,
    setup: &Setup,
    writer: &Writer,
) {
    let condition = &condition.clone().on_faces(range);
    node.children.retain(|old| old.label != "BCDataSet_t" && old.name != KILLED);
    let vector = |stem: &str, parts: [f64; 3]| -> Vec<Node> {
        let named = ['X', 'Y', 'Z'].into_iter().zip(parts);
        named
            .map(|(axis, part)| writer.dimensional(&format!("{stem}{axis}"), &[part + 0.0]))
            .collect()
    };
    let (mut kind, mut prescribed, mut flux) = (condition.kind(), vec![], None);
    match condition {
        Condition::Wall { motion, heat, porosity } => {
            prescribed.extend(match *porosity {
                Some(Porosity::Plenum { total_pressure, total_temperature, open_share }) => vec![
                    writer.normalised("PressureStagnation", &[total_pressure]),
                    writer.normalised("TemperatureStagnation", &[total_temperature]),
                    writer.ratio(OPEN_SHARE, &[open_share]),
                ],
                Some(Porosity::Bleed { mass_flux, total_temperature }) => vec![
                    writer.dimensional(BLEED, &[mass_flux]),
                    writer.dimensional("TemperatureStagnation", &[total_temperature]),
                ],
                None => vec![],
            });
            prescribed.extend(match *motion {
                WallMotion::WithZone => vec![],
                WallMotion::Still => vector("Velocity", [0.0; 3]),
                WallMotion::Own(rate) => {
                    vector("RotationRate", (setup.axis.direction * rate).into())
                }
            });
            match heat {
                Heat::Adiabatic => {}
                Heat::Temperature { values, is_ratio } => {
                    kind = "BCWallViscousIsothermal";
                    let write = if *is_ratio { Writer::normalised } else { Writer::dimensional };
                    prescribed.push(write(writer, "Temperature", values.values()));
                }
                Heat::Flux(values) => {
                    kind = "BCWallViscousHeatFlux";
                    flux = Some(writer.dimensional("NormalHeatFlux", values.values()));
                }
            }
        }
        Condition::Inlet { inflow, .. } => prescribed = inflow_arrays(inflow, setup, writer),
        Condition::Exit { pressure, equilibrium, .. } => {
            prescribed.push(writer.normalised("Pressure", pressure.values()));
            prescribed.extend(
                equilibrium
                    .map(|end| writer.ratio(EQUILIBRIUM, &[f64::from(end == SpanEnd::Casing)])),
            );
        }
        Condition::Far { inflow, mach, is_fixed } => {
            kind = "BCDirichlet";
            prescribed = inflow_arrays(inflow, setup, writer);
            match is_fixed {
                true => fix(&mut prescribed, inflow, mach, setup, writer),
                false => prescribed.push(writer.ratio("Mach", mach.values())),
            }
        }
        Condition::Killed(cells) => {
            node.put(group(KILLED, [index_range("PointRange", *cells, dimension)]))
        }
        _ => {}
    }
    if let Some(Steering { mass_flow, gain }) = condition.steering() {
        prescribed.push(writer.dimensional(WHOLE_FLOW, &[mass_flow]));
        prescribed.extend(gain.map(|gain| writer.ratio(GAIN, &[gain])));
    }
    prescribed.extend(condition.is_non_reflecting().then(|| writer.ratio(NON_REFLECTING, &[1.0])));
    let data = [("DirichletData", prescribed), ("NeumannData", Vec::from_iter(flux))];
    let data = data.into_iter().filter(|(_, arrays)| !arrays.is_empty());
    let mut set = Node::new("BCDataSet", "BCDataSet_t").with_text(kind).with_children(
        data.map(|(name, arrays)| Node::new(name, "BCData_t").with_children(arrays)),
    );
    let varies = condition.facts(0.0).iter().any(|fact| !fact.1.is_uniform());
    set.children.extend(varies.then(|| on_faces(range, dimension)).into_iter().flatten());
    if writer.has_family_values && kind != "UserDefined" {
        set.put(descriptor(OVERRIDES, "These values stand in place of all of the family's."));
    }
    node.children.extend((!set.children.is_empty()).then_some(set));
}

fn inflow_arrays(inflow: &Inflow, setup: &Setup, writer: &Writer) -> Vec<Node> {
    let mut arrays = vec![
        writer.normalised("PressureStagnation", inflow.total_pressure.values()),
        writer.normalised("TemperatureStagnation", inflow.total_temperature.values()),
        writer.ratio("TurbulentSAChi", inflow.turbulence.values()),
    ];
    if let Some(direction) = &inflow.direction {
        let names = match direction.is_cylindrical {
            true => [["X", "Y", "Z"][setup.axis.direction.iamax()], "R", "Theta"],
            false => ["X", "Y", "Z"],
        };
        let parts = names.iter().zip(&direction.parts);
        arrays.extend(
            parts.map(|(name, part)| {
                writer.ratio(&format!("VelocityUnitVector{name}"), part.values())
            }),
        );
    }
    arrays
}

/// Puts density and speed in the place of total pressure, all in the base's own units.
fn fix(arrays: &mut Vec<Node>, inflow: &Inflow, mach: &Spread, setup: &Setup, writer: &Writer) {
    let Inflow { total_pressure, total_temperature, .. } = inflow;
    let places = [total_pressure, total_temperature, mach].map(|own| own.values().len());
    let state = |at: usize| {
        let (total_pressure, total_temperature) = (total_pressure.at(at), total_temperature.at(at));
        Stream { total_pressure, total_temperature, mach: mach.at(at), ..setup.reference }
            .statics(&setup.gas)
    };
    let states: Vec<_> = (0..places.into_iter().max().unwrap_or(1)).map(state).collect();
    let columns = [
        ("Density", Spread::of(states.iter().map(|state| state.density))),
        ("VelocityMagnitude", Spread::of(states.iter().map(|state| state.speed))),
        ("TemperatureStagnation", total_temperature.clone()),
    ];
    arrays.splice(..2, columns.map(|(name, values)| writer.dimensional(name, values.values())));
}
