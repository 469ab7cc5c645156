//! What a boundary does to the flow.

use super::{Stream, is_close};
use crate::grid::{MachineAxis, Periodicity, Point, Range, SpanEnd, indices, offset};

/// Values are in SI.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Condition {
    /// A plane of symmetry, or a face without area.
    Symmetry,
    SlipWall,
    Wall {
        motion: WallMotion,
        heat: Heat,
        porosity: Option<Porosity>,
    },
    /// Subsonic, with given totals and direction.
    Inlet {
        inflow: Inflow,
        steering: Option<Steering>,
        is_non_reflecting: bool,
    },
    /// With `equilibrium`, the pressure holds at that end of the span and dp/dr = rho vtheta^2 / r.
    Exit {
        pressure: Spread,
        equilibrium: Option<SpanEnd>,
        steering: Option<Steering>,
        is_non_reflecting: bool,
    },
    /// The waves that enter are those of a given stream. One that `is_fixed` is stated by density
    /// and velocity, and does not follow the reference state.
    Far {
        inflow: Inflow,
        mach: Spread,
        is_fixed: bool,
    },
    /// One side of a mixing plane, with the block on the other side.
    MixingPlane {
        donor: usize,
    },
    /// One side of a join whose points do not match, with the motion between the sides if they are periodic.
    Abutting {
        donor: usize,
        motion: Option<Periodicity>,
    },
    /// The cells in this box of vertices are not solved.
    Killed(Range),
    /// It has no meaning here; an objection names it.
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum WallMotion {
    WithZone,
    Still,
    /// Right-handed about the axis.
    Own(f64),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Heat {
    Adiabatic,
    /// One that `is_ratio` to the reference temperature follows that.
    Temperature {
        values: Spread,
        is_ratio: bool,
    },
    /// From the wall into the gas.
    Flux(Spread),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Inflow {
    pub total_pressure: Spread,
    pub total_temperature: Spread,
    /// `None` for normal to the face.
    pub direction: Option<Direction>,
    /// The Spalart-Allmaras variable over the kinematic viscosity.
    pub turbulence: Spread,
}

/// A unit vector.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Direction {
    /// Whether the parts are axial, radial and right-handed tangential, or else along x, y and z.
    pub is_cylindrical: bool,
    pub parts: [Spread; 3],
}

/// The boundary's pressure is steered until a mass flow passes. Equal boundaries share it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Steering {
    /// For the whole annulus.
    pub mass_flow: f64,
    /// The share by which the pressure changes in a cycle, for each share that the flow is off.
    pub gain: Option<f64>,
}

/// What passes through a wall.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Porosity {
    /// Holes that take a share of its area lead to a chamber, whose totals are in the wall's frame.
    Plenum { total_pressure: f64, total_temperature: f64, open_share: f64 },
    /// This mass leaves through each unit of area. A negative one enters at that temperature.
    Bleed { mass_flux: f64, total_temperature: f64 },
}

/// One value, or one for each vertex or each face of a boundary, first index fastest.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Spread(Vec<f64>);

impl From<f64> for Spread {
    fn from(value: f64) -> Self {
        Self(vec![value])
    }
}

fn face_counts(range: Range) -> [usize; 3] {
    range.size().map(|points| (points - 1).max(1))
}

impl Spread {
    /// Values that are all alike become one.
    pub(crate) fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut values: Vec<f64> = values.into_iter().collect();
        if values.iter().all(|&value| is_close(value, values[0])) {
            values.resize(1, f64::NAN);
        }
        Self(values)
    }

    pub(crate) fn values(&self) -> &[f64] {
        &self.0
    }

    pub(crate) fn is_uniform(&self) -> bool {
        self.0.len() == 1
    }

    pub(crate) fn at(&self, place: usize) -> f64 {
        self.0[place.min(self.0.len() - 1)]
    }

    pub(crate) fn mean(&self) -> f64 {
        self.0.iter().sum::<f64>() / self.0.len() as f64
    }

    pub(crate) fn times(&self, factor: f64) -> Self {
        Self(self.0.iter().map(|value| value * factor).collect())
    }

    /// The same shape with another mean.
    pub(crate) fn with_mean(&self, mean: f64) -> Self {
        if self.is_uniform() { mean.into() } else { self.times(mean / self.mean()) }
    }

    /// Whether it has one value, or one for each vertex or face of this range.
    pub(crate) fn fits(&self, range: Range) -> bool {
        [[1; 3], range.size(), face_counts(range)]
            .iter()
            .any(|size| size.iter().product::<usize>() == self.0.len())
    }

    fn is_at_vertices(&self, range: Range) -> bool {
        self.0.len() == range.size().iter().product::<usize>()
    }

    /// Its value on each face of the range that it is spread over.
    pub(crate) fn on_faces(&self, range: Range) -> Self {
        if self.is_uniform() || !self.is_at_vertices(range) {
            return self.clone();
        }
        let size = range.size();
        let mean = |face: [usize; 3]| {
            let corner =
                |bits: usize| std::array::from_fn(|d| (face[d] + (bits >> d & 1)).min(size[d] - 1));
            (0..8).map(|bits| self.0[offset(size, corner(bits))]).sum::<f64>() / 8.0
        };
        Self(indices(face_counts(range)).map(mean).collect())
    }

    /// The middle of each face of a range with these vertices.
    pub(crate) fn face_middles(vertices: &[Point], range: Range) -> Vec<Point> {
        let parts =
            [0, 1, 2].map(|d| Self::of(vertices.iter().map(|point| point[d])).on_faces(range));
        (0..face_counts(range).iter().product())
            .map(|at| Point::from_fn(|d, _| parts[d].at(at)))
            .collect()
    }

    /// From the order of a range that may run backwards.
    pub(crate) fn ascending(&self, range: Range, listed: Range) -> Self {
        let size = if self.is_at_vertices(range) { range.size() } else { face_counts(range) };
        let source = |at: [usize; 3]| {
            std::array::from_fn(|d| {
                if listed.start[d] > listed.end[d] { size[d] - 1 - at[d] } else { at[d] }
            })
        };
        Self(indices(size).map(|at| self.0[offset(size, source(at))]).collect())
    }

    fn crop(&mut self, whole: Range, part: Range) {
        if self.is_uniform() {
            return;
        }
        let [from, to] = match self.is_at_vertices(whole) {
            true => [whole, part].map(Range::size),
            false => [whole, part].map(face_counts),
        };
        let within =
            |at: [usize; 3]| std::array::from_fn(|d| at[d] + part.start[d] - whole.start[d]);
        *self = Self::of(indices(to).map(|at| self.0[offset(from, within(at))]));
    }
}

impl Direction {
    pub(crate) fn cartesian(unit: Point) -> Self {
        Self::of(false, [unit])
    }

    pub(crate) fn of(is_cylindrical: bool, vectors: impl IntoIterator<Item = Point>) -> Self {
        let units: Vec<Point> = vectors.into_iter().map(|vector| vector.normalize()).collect();
        Self {
            is_cylindrical,
            parts: [0, 1, 2].map(|d| Spread::of(units.iter().map(|unit| unit[d] + 0.0))),
        }
    }

    /// The number of places at which it is given.
    pub(crate) fn places(&self) -> usize {
        self.parts.iter().map(|part| part.0.len()).max().unwrap_or(1)
    }

    pub(crate) fn at(&self, place: usize) -> Point {
        Point::from_fn(|d, _| self.parts[d].at(place))
    }

    pub(crate) fn mean(&self) -> Point {
        Point::from_fn(|d, _| self.parts[d].mean()).try_normalize(0.0).unwrap_or(Point::x())
    }

    /// Its axial, radial and tangential parts on the face with this place and position.
    pub(crate) fn cylindrical_at(&self, place: usize, axis: &MachineAxis, point: Point) -> Point {
        match self.is_cylindrical {
            true => self.at(place),
            false => Point::from(axis.cylindrical(point).map(|unit| unit.dot(&self.at(place)))),
        }
    }
}

impl Inflow {
    /// The Spalart-Allmaras variable over the viscosity in a turbulent free stream.
    pub(crate) const TURBULENCE: f64 = 3.0;

    /// With a stream's totals, and normal to the face.
    pub(crate) fn of(stream: &Stream) -> Self {
        Self {
            total_pressure: stream.total_pressure.into(),
            total_temperature: stream.total_temperature.into(),
            direction: None,
            turbulence: Self::TURBULENCE.into(),
        }
    }

    fn spreads_mut(&mut self) -> Vec<&mut Spread> {
        let parts = self.direction.iter_mut().flat_map(|direction| &mut direction.parts);
        [&mut self.total_pressure, &mut self.total_temperature, &mut self.turbulence]
            .into_iter()
            .chain(parts)
            .collect()
    }
}

impl WallMotion {
    /// The motion of a wall that turns at `rate` in a zone that turns at `zone_rate`.
    pub(crate) fn of(rate: f64, zone_rate: f64) -> Self {
        match rate {
            _ if (rate - zone_rate).abs() <= 1e-6 * zone_rate.abs() => Self::WithZone,
            0.0 => Self::Still,
            _ => Self::Own(rate),
        }
    }

    pub(crate) fn rate(self, zone_rate: f64) -> f64 {
        match self {
            Self::WithZone => zone_rate,
            Self::Still => 0.0,
            Self::Own(rate) => rate,
        }
    }
}

impl Condition {
    pub(crate) fn far(stream: &Stream, is_fixed: bool) -> Self {
        let direction = Some(Direction::cartesian(stream.direction));
        let inflow = Inflow { direction, ..Inflow::of(stream) };
        Self::Far { inflow, mach: stream.mach.into(), is_fixed }
    }

    /// A far field's mean stream.
    pub(crate) fn far_stream(&self) -> Option<Stream> {
        let Self::Far { inflow, mach, .. } = self else { return None };
        Some(Stream {
            total_pressure: inflow.total_pressure.mean(),
            total_temperature: inflow.total_temperature.mean(),
            mach: mach.mean(),
            direction: inflow.direction.as_ref().map_or(Point::x(), Direction::mean),
        })
    }

    pub(crate) fn inflow(&self) -> Option<&Inflow> {
        match self {
            Self::Inlet { inflow, .. } | Self::Far { inflow, .. } => Some(inflow),
            _ => None,
        }
    }

    pub(crate) fn inflow_mut(&mut self) -> Option<&mut Inflow> {
        match self {
            Self::Inlet { inflow, .. } | Self::Far { inflow, .. } => Some(inflow),
            _ => None,
        }
    }

    pub(crate) fn is_non_reflecting(&self) -> bool {
        matches!(
            self,
            Self::Inlet { is_non_reflecting: true, .. }
                | Self::Exit { is_non_reflecting: true, .. }
        )
    }

    pub(crate) fn porosity(&self) -> Option<Porosity> {
        if let Self::Wall { porosity, .. } = self { *porosity } else { None }
    }

    /// Whether it stands in a list of connections, and not in one of boundaries.
    pub(crate) fn is_interface(&self) -> bool {
        matches!(self, Self::MixingPlane { .. } | Self::Abutting { .. })
    }

    pub(crate) fn steering(&self) -> Option<Steering> {
        match self {
            Self::Inlet { steering, .. } | Self::Exit { steering, .. } => *steering,
            _ => None,
        }
    }

    pub(crate) fn steering_mut(&mut self) -> Option<&mut Option<Steering>> {
        match self {
            Self::Inlet { steering, .. } | Self::Exit { steering, .. } => Some(steering),
            _ => None,
        }
    }

    fn spreads_mut(&mut self) -> Vec<&mut Spread> {
        match self {
            Self::Wall { heat: Heat::Temperature { values, .. } | Heat::Flux(values), .. }
            | Self::Exit { pressure: values, .. } => vec![values],
            Self::Inlet { inflow, .. } => inflow.spreads_mut(),
            Self::Far { inflow, mach, .. } => {
                inflow.spreads_mut().into_iter().chain([mach]).collect()
            }
            _ => vec![],
        }
    }

    /// This condition, which is spread over `whole`, on a part of that.
    pub(crate) fn cropped(mut self, whole: Range, part: Range) -> Self {
        self.spreads_mut().into_iter().for_each(|spread| spread.crop(whole, part));
        self
    }

    /// The same with each profile on the faces of its range.
    pub(crate) fn on_faces(mut self, range: Range) -> Self {
        self.spreads_mut().into_iter().for_each(|spread| *spread = spread.on_faces(range));
        self
    }
}
