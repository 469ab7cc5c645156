//! A solution's flow, ready to be sampled in any cell or on any cell face.

use super::solved_at::SolvedAt;
use super::{Location, Solution, state, units};
use crate::Result;
use crate::grid::{Axis, Point, Reals, offset};

/// Density, absolute momentum and pressure.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sample {
    pub density: f64,
    pub momentum: Point,
    pub pressure: f64,
}

use super::setup::Gas;

impl Gas {
    pub(crate) fn temperature(&self, sample: &Sample) -> f64 {
        (sample.pressure + self.stiffening) / (sample.density * self.constant)
    }

    /// In a frame that moves with `frame`.
    pub(crate) fn mach(&self, sample: &Sample, frame: Point) -> f64 {
        (sample.momentum / sample.density - frame).norm() / self.sound(self.temperature(sample))
    }

    /// Absolute total pressure and temperature.
    pub(crate) fn totals(&self, sample: &Sample) -> [f64; 2] {
        let ratio = self.heating(self.mach(sample, Point::zeros()));
        [self.compressed(sample.pressure, ratio), self.temperature(sample) * ratio]
    }
}

/// The flow in one zone: in SI if the file gives its units, else in the file's own numbers.
pub(crate) struct Field {
    pub gas: Gas,
    /// The metres in a unit of the coordinates; `None` if the flow is not in SI.
    pub metres: Option<f64>,
    /// The velocity of the zone's frame at a unit of the coordinates from the axis.
    pub frame_speed: f64,
    /// Density, three momenta and pressure, each with its factor.
    arrays: Vec<Option<(Reals, f64)>>,
    at_vertices: bool,
    stored: [usize; 3],
    rind: [[usize; 2]; 3],
    level: [usize; 3],
}

impl Field {
    pub(crate) fn read(solution: &Solution, point: &SolvedAt) -> Result<Self> {
        Self::read_as(solution, point, false)
    }

    /// In SI by the units that are assumed, where the file has none.
    pub(crate) fn read_in_si(solution: &Solution, point: &SolvedAt) -> Result<Self> {
        Self::read_as(solution, point, true)
    }

    /// For a solution with no state but its Cartesian velocity, which then stands as the momentum at a density of 1.
    pub(crate) fn of_velocity(solution: &Solution, point: &SolvedAt) -> Result<Self> {
        let flow = state::Flow { solution: *solution, point };
        let [x, y, z] = ["VelocityX", "VelocityY", "VelocityZ"].map(|name| flow.variable(name));
        let values = Reals::F32(vec![1.0; solution.stored_size().iter().product()]);
        let is_in_si = Self::is_in_si(solution)?;
        let density = state::Variable {
            values,
            to_si: if is_in_si { 1.0 } else { point.unscaled.density },
            is_scaled: is_in_si,
        };
        let [x, y, z] = [x?, y?, z?]
            .map(|own| own.map(|own| state::Variable { to_si: own.to_si * density.to_si, ..own }));
        Ok(Self::of(solution, point, [Some(density), x, y, z, None], is_in_si))
    }

    /// Whether [`read`](Self::read) gives SI: the file states the units of the grid and of the state.
    pub(crate) fn is_in_si(solution: &Solution) -> Result<bool> {
        let is_state = |name: &&str| {
            ["Density", "Pressure", "Temperature"].contains(name)
                || ["Momentum", "Velocity", "EnergyStagnationDensity"]
                    .iter()
                    .any(|stem| name.contains(stem))
        };
        let known = solution
            .source_names()
            .into_iter()
            .filter(is_state)
            .filter(|name| units::powers(name).is_some());
        let conversions: Vec<_> =
            known.map(|name| solution.conversion(name)).collect::<Result<_>>()?;
        Ok(!conversions.contains(&None) && solution.zone.length_in_metres()?.is_some())
    }

    fn read_as(solution: &Solution, point: &SolvedAt, assumes: bool) -> Result<Self> {
        if !state::is_complete(solution) || solution.location == Location::Other {
            return Err(state::lacks_flow(solution));
        }
        let flow = state::Flow { solution: *solution, point };
        let mut momentum = flow.momentum()?.into_iter();
        let [x, y, z] = [(); 3].map(|()| momentum.next());
        let all = [flow.variable("Density")?, x, y, z, flow.variable("Pressure")?];
        Ok(Self::of(solution, point, all, assumes || Self::is_in_si(solution)?))
    }

    fn of(
        solution: &Solution,
        point: &SolvedAt,
        all: [Option<state::Variable>; 5],
        is_in_si: bool,
    ) -> Self {
        let metres = is_in_si.then_some(point.metres);
        let unit = if metres.is_some() { units::Scale::SI } else { point.unscaled };
        let flux = unit.size(units::MASS_FLUX);
        let sizes = [unit.density, flux, flux, flux, unit.size(units::PRESSURE)];
        let in_unit = |(own, size): (Option<state::Variable>, f64)| {
            own.map(|own| (own.values, own.to_si / size))
        };
        // Without units, temperature is the square of the speed of sound, as in PLOT3D.
        let constant = if metres.is_some() { point.gas.constant } else { 1.0 / point.gas.gamma };
        Self {
            gas: Gas {
                constant,
                stiffening: point.gas.stiffening / unit.size(units::PRESSURE),
                ..point.gas
            },
            metres,
            frame_speed: point.rate * point.metres / unit.velocity,
            arrays: all.into_iter().zip(sizes).map(in_unit).collect(),
            at_vertices: solution.location == Location::Vertex,
            stored: solution.stored_size(),
            rind: solution.rind,
            level: solution.level,
        }
    }

    /// The mean over a box of fine cells or vertices. Beyond the stored values the nearest stands in.
    fn mean(&self, low: [isize; 3], high: [isize; 3]) -> Sample {
        let stored = |at: [isize; 3]| {
            let along = |d: usize| {
                ((at[d] >> (self.level[d] - 1)) + self.rind[d][0] as isize)
                    .clamp(0, self.stored[d] as isize - 1)
            };
            offset(self.stored, std::array::from_fn(|d| along(d) as usize))
        };
        let corners: [usize; 8] = std::array::from_fn(|bits| {
            stored(std::array::from_fn(|d| [low[d], high[d]][bits >> d & 1]))
        });
        self.mean_of(&corners)
    }

    /// The mean over some places in the stored arrays.
    pub(crate) fn mean_of(&self, places: &[usize]) -> Sample {
        let [density, x, y, z, pressure] = std::array::from_fn(|slot| {
            let mean = |(values, factor): &(Reals, f64)| {
                places.iter().map(|&at| values.at(at)).sum::<f64>() / places.len() as f64 * factor
            };
            self.arrays[slot].as_ref().map_or(0.0, mean)
        });
        Sample { density, momentum: Point::new(x, y, z), pressure }
    }

    pub(crate) fn in_cell(&self, cell: [usize; 3]) -> Sample {
        let low = cell.map(|at| at as isize);
        self.mean(low, low.map(|at| at + isize::from(self.at_vertices)))
    }

    /// On the face normal to `axis` whose lowest vertex is `corner`: the mean of its two cells, or of its vertices.
    pub(crate) fn on_face(&self, corner: [usize; 3], axis: Axis) -> Sample {
        let mut low = corner.map(|at| at as isize);
        let high =
            std::array::from_fn(|d| low[d] + isize::from(self.at_vertices && d != axis.index()));
        low[axis.index()] -= isize::from(!self.at_vertices);
        self.mean(low, high)
    }
}
