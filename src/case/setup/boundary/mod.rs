//! A boundary's condition, from its type and the values on it or on its family.

mod inflow;

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::boundary_nodes::{
    BLEED, EQUILIBRIUM, GAIN, KILLED, NON_REFLECTING, OPEN_SHARE, OVERRIDES, WHOLE_FLOW,
};
use super::equations::Medium;
use super::frames::{self, Frame};
use super::reader::{Reader, Scope};
use super::{
    Condition, Fact, Heat, NOT_SOLVED, Porosity, Spread, Steering, WallMotion, ZoneSetup, reference,
};
use crate::case::boundary::read_range;
use crate::case::connection::read_periodicity;
use crate::case::units::{self, MASS_FLUX};
use crate::case::{Boundary, Zone};
use crate::grid::{MachineAxis, Point, Range, SpanEnd};
use crate::tree::Node;
use crate::{Error, Result};

const CHANGE_IT: &str = "give the boundary a type and values with `mda-cgns set`";

/// What a zone's boundaries are read against.
pub(super) struct Surroundings<'a, 'b> {
    pub zone: &'b Zone<'a>,
    pub own: &'b ZoneSetup,
    pub medium: &'b Medium,
    pub axis: MachineAxis,
    pub metres: f64,
    pub families: &'b HashMap<&'b str, &'a Node>,
    pub blocks: &'b HashMap<&'b str, usize>,
    pub upwards: &'b dyn Fn() -> usize,
}

pub(super) struct Found {
    pub condition: Condition,
    pub assumed: BTreeSet<Fact>,
    /// Whether its mass flow is its own, and so adds to that of equal boundaries.
    pub has_own_flow: bool,
}

/// The values that hold on one boundary.
struct Values<'a, 'b> {
    reader: &'b mut Reader,
    around: &'b Surroundings<'a, 'b>,
    range: Range,
    /// Each with whether it is the boundary's own. The nearest come first.
    arrays: Vec<(Scope<'a>, bool)>,
    /// The frame of its family, and the reference state that stands nearest.
    frame: Option<Frame>,
    state: Option<Scope<'a>>,
    assumed: BTreeSet<Fact>,
    has_own_flow: bool,
}

fn refusal(problem: impl Into<String>) -> Error {
    Error::unsupported(problem, CHANGE_IT)
}

/// An error says why the solver cannot take the boundary.
pub(super) fn read<'a>(
    reader: &mut Reader,
    around: &Surroundings<'a, '_>,
    scope: &Scope<'a>,
    boundary: &Boundary,
) -> Result<Found> {
    let plain = |condition| Ok(Found { condition, assumed: BTreeSet::new(), has_own_flow: false });
    let range = boundary.range().ok_or_else(|| refusal("a list of points that is no rectangle"))?;
    if boundary.node.label != "BC_t" {
        return plain(interface(around, scope.0[2], boundary)?);
    }
    if let Some(cells) = boundary.node.get(KILLED).and_then(|killed| killed.get("PointRange")) {
        let Zone { dimension, size, .. } = *around.zone;
        return plain(Condition::Killed(
            read_range(cells, dimension, size, &boundary.path)?.ascending(),
        ));
    }
    let mut values = Values::gather(reader, around, scope, boundary.kind(), range)?;
    let condition = match boundary.kind() {
        "BCSymmetryPlane" | "BCDegenerateLine" | "BCDegeneratePoint" => Condition::Symmetry,
        "BCWallInviscid" => Condition::SlipWall,
        kind if kind.starts_with("BCWall") => values.wall(kind)?,
        "BCInflow" | "BCInflowSubsonic" | "BCTunnelInflow" => values.inlet(boundary.kind())?,
        "BCOutflow"
        | "BCOutflowSubsonic"
        | "BCOutflowSupersonic"
        | "BCTunnelOutflow"
        | "BCExtrapolate" => values.exit()?,
        "BCFarfield" | "BCInflowSupersonic" | "BCDirichlet" => values.far(boundary.kind())?,
        "UserDefined" | "FamilySpecified" if boundary.family().is_some() => {
            return Err(refusal(format!(
                "the boundary type {}",
                boundary.family().unwrap_or_default()
            )));
        }
        kind => return Err(refusal(format!("the boundary type {kind}"))),
    };
    values.assumed.extend(super::read::assumed_under(boundary.node.get("BCDataSet"))?);
    Ok(Found { condition, assumed: values.assumed, has_own_flow: values.has_own_flow })
}

/// Why the solver cannot take a boundary whose condition can be read.
pub(super) fn reservation(boundary: &Boundary) -> Option<Error> {
    Some(refusal(boundary.node.get(NOT_SOLVED)?.text().ok()?))
}

fn interface(around: &Surroundings, list: &Node, boundary: &Boundary) -> Result<Condition> {
    let average = frames::averaging(boundary.node);
    let donor = around.blocks.get(boundary.kind().rsplit('/').next().unwrap_or_default());
    match (average.as_deref(), donor) {
        (None, Some(&donor)) if frames::abuts(boundary.node) => {
            let motion = read_periodicity(around.zone, list, boundary.node)?.first().copied();
            Ok(Condition::Abutting { donor, motion })
        }
        (Some("AverageCircumferential"), Some(&donor)) if around.zone.dimension == 3 => {
            Ok(Condition::MixingPlane { donor })
        }
        (Some(kind), _) => Err(refusal(format!("an interface with {kind}"))),
        (None, None) => Err(Error::unsupported(
            "a connection to a zone that the case lacks",
            "correct its donor's name",
        )),
        (None, _) => {
            Err(Error::unsupported("an overset connection", "make the grid of blocks that abut"))
        }
    }
}

/// `BCWall`, `BCInflow` and so on, for the standard's narrower types too.
fn broadly(kind: &str) -> &str {
    ["BCWall", "Inflow", "Outflow"].into_iter().find(|part| kind.contains(part)).unwrap_or(kind)
}

impl<'a, 'b> Values<'a, 'b> {
    fn gather(
        reader: &'b mut Reader,
        around: &'b Surroundings<'a, 'b>,
        scope: &Scope<'a>,
        kind: &str,
        range: Range,
    ) -> Result<Self> {
        let mut sets: Vec<(Scope, bool)> =
            scope.all("BCDataSet_t").map(|set| (set, true)).collect();
        let (overrides, mut frame) =
            (sets.iter().any(|set| set.0.node().get(OVERRIDES).is_some()), None);
        for family in frames::families_of(reader, scope, around.families) {
            frame = frame.or(Frame::of(reader, &family, around.metres)?.filter(|_| !overrides));
            for condition in family.all("FamilyBC_t") {
                // Its values are for its own type, and another member may still take them.
                let condition = reader.enter(condition);
                let is_meant = !overrides && broadly(&condition.text()?) == broadly(kind);
                for set in condition.all("FamilyBCDataSet_t").chain(condition.all("BCDataSet_t")) {
                    match is_meant {
                        true => sets.push((set, false)),
                        false => reader.set_aside(set.node()),
                    }
                }
            }
        }
        sets.retain(|set| !reader.ignores(&set.0));
        let mut arrays = vec![];
        for (set, is_own) in &sets {
            for data in reader.enter(set.clone()).all("BCData_t") {
                let data = reader.enter(data);
                let is_prescribed = |array: &Scope| {
                    data.node().name != "NeumannData" || array.node().name == "NormalHeatFlux"
                };
                let given = data
                    .all("DataArray_t")
                    .filter(|array| is_prescribed(array) && !reader.ignores(array));
                arrays.extend(given.map(|array| (array, *is_own)));
            }
        }
        let list = Scope(scope.0[..3].to_vec());
        let owners = sets.iter().map(|set| &set.0).chain([scope, &list]);
        let state = owners.filter_map(|owner| owner.first(reference::LABEL)).next();
        state.iter().for_each(|state| reader.pass(state.node()));
        for property in scope.all("BCProperty_t") {
            // The wall law holds at any distance from the wall.
            reader.enter(property).all("WallFunction_t").for_each(|law| reader.pass(law.node()));
        }
        Ok(Self {
            reader,
            around,
            range,
            arrays,
            frame,
            state,
            assumed: BTreeSet::new(),
            has_own_flow: false,
        })
    }

    fn find(&self, name: &str) -> Option<(Scope<'a>, bool)> {
        self.arrays.iter().find(|array| array.0.node().name == name).cloned()
    }

    /// The boundary's own value hides its family's. A second, different one is left over.
    fn take(&mut self, name: &str) -> Result<Option<Spread>> {
        let Some((array, is_own)) = self.find(name) else { return Ok(None) };
        let values = Spread::of(self.reader.values(&array)?);
        for (other, _) in self.arrays.iter().filter(|other| {
            other.0.node().name == name
                && (is_own && !other.1 || other.0.numbers() == array.numbers())
        }) {
            self.reader.pass(other.node());
        }
        if !values.fits(self.range) {
            let problem = format!(
                "found {} values, expected one, or one for each point or face",
                values.values().len()
            );
            return Err(refusal(problem).at(array.path()));
        }
        // A data set may stand on a part of its boundary.
        let set = array.0[array.0.len() - 3];
        if set.get("PointList").is_some() && !values.is_uniform() {
            return Err(refusal("values on a list of points").at(array.path()));
        }
        let Zone { dimension, size, .. } = *self.around.zone;
        let part = set
            .get("PointRange")
            .map(|own| read_range(own, dimension, size, &array.path()))
            .transpose()?;
        let falls_short =
            |part: Range| (0..3).any(|d| part.ascending().size()[d] + 1 < self.range.size()[d]);
        if part.is_some_and(falls_short) {
            return Err(refusal("values on a part of the boundary").at(array.path()));
        }
        let listed = array
            .0
            .iter()
            .rev()
            .find_map(|node| node.get("PointRange"))
            .filter(|_| !values.is_uniform());
        let order =
            listed.map(|own| read_range(own, dimension, size, &array.path())).transpose()?;
        Ok(Some(order.map_or(values.clone(), |order| values.ascending(self.range, order))))
    }

    /// The same for values that belong together, which all lie at vertices or all on faces.
    fn take_all(
        &mut self,
        names: impl IntoIterator<Item = String>,
    ) -> Result<(BTreeMap<String, Spread>, usize)> {
        let mut all = BTreeMap::new();
        for name in names {
            all.extend(self.take(&name)?.map(|values| (name, values)));
        }
        let count = |all: &BTreeMap<String, Spread>| {
            all.values().map(|own| own.values().len()).max().unwrap_or(1)
        };
        if all.values().any(|own| !own.is_uniform() && own.values().len() < count(&all)) {
            all.values_mut().for_each(|own| *own = own.on_faces(self.range));
        }
        let places = count(&all);
        Ok((all, places))
    }

    fn scalar(&mut self, name: &str) -> Result<Option<f64>> {
        match self.take(name)? {
            Some(values) if !values.is_uniform() => {
                Err(refusal(format!("{name} varies over the boundary")))
            }
            values => Ok(values.map(|own| own.mean())),
        }
    }

    fn positive(&mut self, name: &str) -> Result<Option<Spread>> {
        match self.take(name)? {
            Some(own) if own.values().iter().any(|&value| value <= 0.0) => {
                Err(refusal(format!("{name} is not positive everywhere")))
            }
            values => Ok(values),
        }
    }

    /// The boundary's vertices, or the middles of its faces, as there are so many `places`.
    fn points(&self, places: usize) -> Result<Vec<Point>> {
        let points = self.around.zone.points_in(self.range)?;
        let at_vertices = places == 1 || places == points.len();
        Ok(if at_vertices { points } else { Spread::face_middles(&points, self.range) })
    }

    fn wall(&mut self, kind: &str) -> Result<Condition> {
        let class =
            self.find("Temperature").map(|array| units::class(&array.0.0)).transpose()?.flatten();
        let is_ratio = class.as_deref() == Some("NormalizedByDimensional");
        let heat = match self.positive("Temperature")? {
            Some(values) => Heat::Temperature { values, is_ratio },
            None if kind == "BCWallViscousIsothermal" => {
                return Err(refusal("an isothermal wall without a Temperature"));
            }
            None => self
                .take("NormalHeatFlux")?
                .filter(|flux| *flux != 0.0.into())
                .map_or(Heat::Adiabatic, Heat::Flux),
        };
        Ok(Condition::Wall { motion: self.wall_motion()?, heat, porosity: self.porosity()? })
    }

    fn porosity(&mut self) -> Result<Option<Porosity>> {
        let (bleed, open) = (self.scalar(BLEED)?, self.scalar(OPEN_SHARE)?);
        let mut total = |name: &str| {
            let given = self.scalar(name)?.filter(|&own| own > 0.0);
            given.ok_or_else(|| refusal(format!("a porous wall without a positive {name}")))
        };
        Ok(match (bleed, open) {
            (None, None) => None,
            (Some(mass_flux), None) => Some(Porosity::Bleed {
                mass_flux,
                total_temperature: total("TemperatureStagnation")?,
            }),
            (None, Some(open_share @ 0.0..=1.0)) => Some(Porosity::Plenum {
                total_pressure: total("PressureStagnation")?,
                total_temperature: total("TemperatureStagnation")?,
                open_share,
            }),
            (None, Some(other)) => {
                return Err(refusal(format!(
                    "a porous wall whose open share is {other}, expected 0 to 1"
                )));
            }
            (Some(_), Some(_)) => {
                return Err(refusal(format!("a wall with both {BLEED} and {OPEN_SHARE}")));
            }
        })
    }

    fn is_non_reflecting(&mut self) -> Result<bool> {
        Ok(self.scalar(NON_REFLECTING)?.is_some_and(|own| own != 0.0))
    }

    fn wall_motion(&mut self) -> Result<WallMotion> {
        let (axis, zone_rate) = (self.around.axis, self.around.own.rate());
        let of_rate = |rate: f64| {
            if rate == 0.0 { WallMotion::Still } else { WallMotion::of(rate, zone_rate) }
        };
        let parts = |stem: &'static str| ["X", "Y", "Z"].map(|part| format!("{stem}{part}"));
        let vector = |all: &BTreeMap<String, Spread>, stem, at: usize| {
            Point::from(parts(stem).map(|name| all.get(&name).map_or(0.0, |own| own.at(at))))
        };
        let (rates, _) = self.take_all(parts("RotationRate"))?;
        let own = (!rates.is_empty()).then(|| vector(&rates, "RotationRate", 0));
        if let Some(rate) = own.or(self.frame.map(|frame| frame.rate)) {
            if rate.cross(&axis.direction).norm() > 1e-4 * rate.norm() {
                return Err(refusal(format!("a wall that turns about another axis than {axis}")));
            }
            return Ok(of_rate(rate.dot(&axis.direction)));
        }
        for (stem, frame_rate) in [("Velocity", 0.0), ("RotatingVelocity", zone_rate)] {
            let (given, places) = self.take_all(parts(stem))?;
            let speeds: Vec<Point> = (0..places).map(|at| vector(&given, stem, at)).collect();
            if given.is_empty() {
                continue;
            } else if speeds.iter().all(|speed| *speed == Point::zeros()) {
                return Ok(if stem == "Velocity" {
                    WallMotion::Still
                } else {
                    WallMotion::WithZone
                });
            }
            // The rate whose velocities fit the given ones best.
            let units: Vec<Point> = self
                .points(places)?
                .into_iter()
                .map(|at| axis.velocity(self.around.metres, at))
                .collect();
            let pairs = || units.iter().zip(speeds.iter().cycle());
            let rate = pairs().map(|(unit, speed)| unit.dot(speed)).sum::<f64>()
                / units.iter().map(Point::norm_squared).sum::<f64>();
            let fastest = speeds.iter().map(Point::norm).fold(0.0, f64::max);
            if !pairs().all(|(unit, speed)| (unit * rate - speed).norm() < 1e-3 * fastest) {
                return Err(refusal(format!("a wall whose {stem} is no turn about {axis}")));
            }
            return Ok(of_rate(crate::units::with_digits(rate + frame_rate, 7)));
        }
        Ok(WallMotion::WithZone)
    }

    fn steering(&mut self) -> Result<Option<Steering>> {
        let gain = self.scalar(GAIN)?.filter(|&gain| gain > 0.0);
        let mass_flow = match (self.scalar(WHOLE_FLOW)?, self.find("MassFlow")) {
            (Some(flow), _) => flow,
            (None, None) => return Ok(None),
            (None, Some((array, is_own))) => {
                let exponents = array
                    .node()
                    .labelled("DimensionalExponents_t")
                    .next()
                    .map(Node::numbers)
                    .transpose()?;
                let mut flow = self.scalar("MassFlow")?.unwrap_or(0.0).abs();
                // The standard's MassFlow is for each unit of area, and most programs' is not.
                let is_flux = exponents.is_some_and(|powers| powers.get(1) == Some(&-2.0));
                if is_flux {
                    let flux =
                        self.reader.conversion(&array, MASS_FLUX)?.apply(array.numbers()?[0]);
                    let areas = self.around.zone.face_areas(self.range)?;
                    let depth = |middle: Point| {
                        if self.around.own.is_axisymmetric {
                            std::f64::consts::TAU * middle.y
                        } else {
                            1.0
                        }
                    };
                    flow = flux.abs()
                        * areas.iter().map(|face| face.1.norm() * depth(face.0)).sum::<f64>()
                        * self.around.metres.powi(2);
                }
                self.has_own_flow = is_own || is_flux;
                flow * self.around.own.passages()
            }
        };
        match mass_flow > 0.0 {
            true => Ok(Some(Steering { mass_flow, gain })),
            false => Err(refusal("a mass flow that is not positive")),
        }
    }

    fn exit(&mut self) -> Result<Condition> {
        let equilibrium = match self.scalar(EQUILIBRIUM)? {
            None => None,
            Some(0.0) => Some(SpanEnd::Hub),
            Some(1.0) => Some(SpanEnd::Casing),
            Some(other) => {
                return Err(refusal(format!("{EQUILIBRIUM} is {other}, expected 0 or 1")));
            }
        };
        let pressure = match (self.positive("Pressure")?, self.state.is_some()) {
            (Some(pressure), _) => pressure,
            (None, has_state) => {
                self.assumed.extend((!has_state).then_some(Fact::Pressure));
                self.fallback()?.0.statics(&self.around.medium.gas).pressure.into()
            }
        };
        Ok(Condition::Exit {
            pressure,
            equilibrium,
            steering: self.steering()?,
            is_non_reflecting: self.is_non_reflecting()?,
        })
    }
}
