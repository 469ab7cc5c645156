//! The flow's state, from whichever variables a solution stores and in whichever units.

use super::solved_at::SolvedAt;
use super::{Location, Solution, damaged, units};
use crate::Result;
use crate::grid::{MachineAxis, Point, Reals, indices};

/// The stems of the vectors that give the flow's motion, the most direct first.
const MOTIONS: [&str; 4] = ["Momentum", "Velocity", "RotatingMomentum", "RotatingVelocity"];
/// With the kinetic energy of the relative motion, as in ADPAC's p3drel.
pub(crate) const RELATIVE_ENERGY: &str = "RelativeEnergyStagnationDensity";
/// The standard's, from which the frame's own kinetic energy is also taken.
const ROTATING_ENERGY: &str = "RotatingEnergyStagnationDensity";
const ENERGY: &str = "EnergyStagnationDensity";
const ENERGIES: [&str; 3] = [ENERGY, RELATIVE_ENERGY, ROTATING_ENERGY];

/// An array with its rind.
#[derive(Clone)]
pub(crate) struct Variable {
    pub values: Reals,
    /// What its numbers are multiplied by to give SI.
    pub to_si: f64,
    /// Whether the file states that, or it is assumed.
    pub is_scaled: bool,
}

impl Variable {
    fn at(&self, place: usize) -> f64 {
        self.values.at(place) * self.to_si
    }

    /// Values in SI, in the precision of this array and in a unit of this size.
    fn alike(&self, to_si: f64, is_scaled: bool, si: impl Fn(usize) -> f64) -> Self {
        let values = self.values.alike((0..self.values.len()).map(|place| si(place) / to_si));
        Self { values, to_si, is_scaled: is_scaled && self.is_scaled }
    }

    /// Its numbers in a unit of this size in SI.
    pub(crate) fn in_unit(self, size: f64) -> Reals {
        match (self.to_si / size - 1.0).abs() < 1e-9 {
            true => self.values,
            false => self.alike(size, true, |place| self.at(place)).values,
        }
    }
}

fn has(solution: &Solution, name: &str) -> bool {
    solution.array(name).is_some()
}

/// The stem of the solution's motion, and whether its parts are cylindrical.
fn motion(solution: &Solution) -> Option<(&'static str, bool)> {
    MOTIONS.into_iter().find_map(|stem| {
        let [x, y, r, theta] =
            ["X", "Y", "R", "Theta"].map(|part| has(solution, &format!("{stem}{part}")));
        match (x && (y || !r && !theta), r && theta) {
            (true, _) => Some((stem, false)),
            (_, true) => Some((stem, true)),
            _ => None,
        }
    })
}

/// Whether the solution carries energy, so that its pressure cannot be a gauge pressure.
pub(crate) fn is_compressible(solution: &Solution) -> bool {
    has(solution, ENERGY)
}

/// Whether the solution gives density, momentum and energy, directly or through others.
pub(crate) fn is_complete(solution: &Solution) -> bool {
    let has_any = |names: &[&str]| names.iter().any(|name| has(solution, name));
    let has_state = match has(solution, "Density") {
        true => has_any(&ENERGIES) || has_any(&["Pressure", "Temperature"]),
        false => has(solution, "Pressure") && has(solution, "Temperature"),
    };
    has_state && motion(solution).is_some()
}

/// Whether the file states the units of its state.
pub(crate) fn is_scaled(solution: &Solution) -> bool {
    let first = ["Density", "Pressure"].into_iter().find(|name| has(solution, name));
    first.is_some_and(|name| solution.conversion(name).is_ok_and(|own| own.is_some()))
}

/// A solution, with what is needed to derive the arrays that it lacks.
pub(crate) struct Flow<'a> {
    pub solution: Solution<'a>,
    pub point: &'a SolvedAt,
}

impl Flow<'_> {
    fn stored(&self, name: &str) -> Result<Option<Variable>> {
        if !has(&self.solution, name) {
            return Ok(None);
        }
        let (values, conversion) =
            (self.solution.field_with_rind(name)?, self.solution.conversion(name)?);
        let assumed = units::powers(name).map_or(1.0, |powers| self.point.unscaled.size(powers));
        let to_si = conversion.map_or(assumed, |own| own.scale);
        let variable = Variable { values, to_si, is_scaled: conversion.is_some() };
        Ok(Some(match conversion.filter(|own| own.offset != 0.0) {
            Some(own) => Variable {
                values: Reals::F64(
                    (0..variable.values.len()).map(|at| variable.at(at) + own.offset).collect(),
                ),
                to_si: 1.0,
                ..variable
            },
            None => variable,
        }))
    }

    fn required(&self, name: &str) -> Result<Variable> {
        self.variable(name)?
            .ok_or_else(|| damaged(&self.solution.path(), format!("it gives no {name}")))
    }

    /// A stored array, or else density, absolute Cartesian momentum, energy or pressure from the others.
    pub(crate) fn variable(&self, name: &str) -> Result<Option<Variable>> {
        if has(&self.solution, name) || !is_complete(&self.solution) {
            return self.stored(name);
        }
        let gas = &self.point.gas;
        Ok(match name {
            "Density" => {
                let (pressure, temperature) =
                    (self.required("Pressure")?, self.required("Temperature")?);
                let unit = if pressure.is_scaled { 1.0 } else { self.point.unscaled.density };
                Some(pressure.alike(unit, temperature.is_scaled, |at| {
                    gas.density(pressure.at(at), temperature.at(at))
                }))
            }
            "MomentumX" | "MomentumY" | "MomentumZ" => {
                let direction =
                    ["MomentumX", "MomentumY", "MomentumZ"].iter().position(|own| *own == name);
                self.momentum()?.into_iter().nth(direction.unwrap_or(0))
            }
            "Pressure" => Some(self.pressure()?),
            ENERGY => {
                let (pressure, density, momentum) =
                    (self.required("Pressure")?, self.required("Density")?, self.momentum()?);
                let energy = |at| {
                    gas.internal_energy(pressure.at(at))
                        + 0.5 * vector(&momentum, at).norm_squared() / density.at(at)
                };
                Some(pressure.alike(pressure.to_si, density.is_scaled, energy))
            }
            _ => None,
        })
    }

    fn pressure(&self) -> Result<Variable> {
        let (gas, density) = (&self.point.gas, self.required("Density")?);
        let Some(name) = ENERGIES.into_iter().find(|name| has(&self.solution, name)) else {
            let temperature = self.required("Temperature")?;
            let unit =
                if density.is_scaled { 1.0 } else { self.point.unscaled.size(units::PRESSURE) };
            return Ok(density.alike(unit, temperature.is_scaled, |at| {
                gas.pressure(density.at(at), temperature.at(at))
            }));
        };
        let (energy, momentum) = (self.required(name)?, self.momentum()?);
        let places = if name == ENERGY { vec![] } else { self.places()? };
        let kinetic = |at: usize| {
            let frame = places.get(at).map_or(Point::zeros(), |&place| self.frame_velocity(place));
            let lacking = if name == ROTATING_ENERGY { frame.norm_squared() } else { 0.0 };
            0.5 * density.at(at)
                * ((vector(&momentum, at) / density.at(at) - frame).norm_squared() - lacking)
        };
        Ok(energy.alike(energy.to_si, density.is_scaled, |at| {
            gas.pressure_of_energy(energy.at(at) - kinetic(at))
        }))
    }

    /// Whether its density, pressure and temperature are those of the gas, where it stores all three
    /// and no energy. Those of a liquid, or with a gauge pressure, are not.
    pub(crate) fn fits_gas(&self) -> Result<bool> {
        let names = ["Density", "Pressure", "Temperature"];
        if ENERGIES.iter().any(|name| has(&self.solution, name))
            || !names.iter().all(|name| has(&self.solution, name))
        {
            return Ok(true);
        }
        let [density, pressure, temperature] = names.map(|name| self.required(name));
        let (density, pressure, temperature) = (density?, pressure?, temperature?);
        let fits = |at: &usize| {
            (self.point.gas.density(pressure.at(*at), temperature.at(*at)) / density.at(*at) - 1.0)
                .abs()
                < 0.1
        };
        // Without units, a temperature may have a scale of its own.
        let is_positive = |at: &usize| !temperature.is_scaled && pressure.at(*at) > 0.0;
        let count = density.values.len();
        Ok(10 * (0..count).filter(|at| fits(at) || is_positive(at)).count() >= 7 * count)
    }

    fn frame_velocity(&self, place: Point) -> Point {
        self.point.axis.velocity(self.point.rate * self.point.metres, place)
    }

    /// Absolute and Cartesian; two parts in a plane.
    pub(crate) fn momentum(&self) -> Result<Vec<Variable>> {
        let Some((stem, is_cylindrical)) = motion(&self.solution) else { return Ok(vec![]) };
        let axial = (0..3).find(|&d| has(&self.solution, &format!("{stem}{}", ["X", "Y", "Z"][d])));
        let names = match is_cylindrical {
            true => ["R", "Theta", ["X", "Y", "Z"][axial.unwrap_or(2)]],
            false => ["X", "Y", "Z"],
        };
        let parts =
            names.into_iter().map_while(|name| self.stored(&format!("{stem}{name}")).transpose());
        let parts: Vec<Variable> = parts.collect::<Result<_>>()?;
        let is_relative = stem.starts_with("Rotating") && self.point.rate != 0.0;
        if stem.ends_with("Momentum") && !is_cylindrical && !is_relative {
            return Ok(parts);
        }
        let (density, is_velocity) = (self.required("Density")?, stem.ends_with("Velocity"));
        let places = if is_cylindrical || is_relative { self.places()? } else { vec![] };
        let named = MachineAxis::coordinate(axial.unwrap_or(2));
        let axis = if self.point.axis.direction.iamax() == named.direction.iamax() {
            self.point.axis
        } else {
            named
        };
        let absolute = |at: usize| {
            let mut own = vector(&parts, at) * if is_velocity { density.at(at) } else { 1.0 };
            if is_cylindrical {
                let [along, outwards, round] = axis.cylindrical(places[at]);
                own = outwards * own[0] + round * own[1] + along * own[2];
            }
            if is_relative { own + self.frame_velocity(places[at]) * density.at(at) } else { own }
        };
        let unit = parts[0].to_si * if is_velocity { density.to_si } else { 1.0 };
        let is_scaled = density.is_scaled && parts.iter().all(|part| part.is_scaled);
        let count = if is_cylindrical || is_relative {
            self.solution.zone.physical_dimension()
        } else {
            parts.len()
        };
        Ok((0..count).map(|d| parts[0].alike(unit, is_scaled, |at| absolute(at)[d])).collect())
    }

    /// Where each stored value lies, in the grid's units. A ghost lies at its nearest neighbour's
    /// mirror image in the boundary.
    pub(crate) fn places(&self) -> Result<Vec<Point>> {
        let Solution { zone, rind, level, location, .. } = self.solution;
        if !zone.is_structured() && location != Location::Vertex {
            let grid = super::unstructured::Unstructured::read(&zone)?;
            let mut centres = grid.centres(&grid.points(&zone.grid_of(self.solution.name())?)?);
            centres.splice(..0, vec![Point::zeros(); rind[0][0]]);
            centres.resize(self.solution.stored_size().iter().product(), Point::zeros());
            return Ok(centres);
        }
        let points = zone.coordinates_of(&zone.grid_of(self.solution.name())?)?;
        let (core, width) = (self.solution.size(), usize::from(location != Location::Vertex));
        let mean = |low: [usize; 3], high: [usize; 3]| {
            let corner = |bits: usize| {
                std::array::from_fn(|d| {
                    ([low[d], high[d]][bits >> d & 1] << (level[d] - 1)).min(zone.size[d] - 1)
                })
            };
            (0..8).map(|bits| points.point(corner(bits))).sum::<Point>() / 8.0
        };
        let place = |at: [usize; 3]| {
            let inner: [usize; 3] =
                std::array::from_fn(|d| at[d].saturating_sub(rind[d][0]).min(core[d] - 1));
            let low = std::array::from_fn(|d| {
                inner[d] + width * usize::from(at[d] >= rind[d][0] + core[d])
            });
            let high = std::array::from_fn(|d| inner[d] + width * usize::from(at[d] >= rind[d][0]));
            2.0 * mean(low, high) - mean(inner, inner.map(|at| at + width))
        };
        Ok(indices(self.solution.stored_size()).map(place).collect())
    }
}

fn vector(parts: &[Variable], at: usize) -> Point {
    Point::from_fn(|d, _| parts.get(d).map_or(0.0, |part| part.at(at)))
}

/// The error for a solution that holds no whole flow.
pub(crate) fn lacks_flow(solution: &Solution) -> crate::Error {
    let problem = format!(
        "found {}, expected density, momentum and energy in cells or at vertices",
        solution.field_names().join(", ")
    );
    let cure = "give its arrays the standard's names, such as Density, VelocityX and Pressure, or choose another solution; `mda-cgns info` lists them";
    crate::Error::invalid(problem, cure).at(solution.path())
}
