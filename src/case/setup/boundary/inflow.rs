//! An inlet's or a far field's stream, from whichever of the standard's values give it.

use std::collections::BTreeSet;

use super::{Values, refusal};
use crate::Result;
use crate::case::setup::equations::{self, Medium};
use crate::case::setup::stream::SCALARS;
use crate::case::setup::{Condition, Direction, Fact, Inflow, Spread, Stream, reference};
use crate::grid::Point;

impl Values<'_, '_> {
    /// The stream that stands for the values that the boundary lacks, and what of it is assumed.
    pub(super) fn fallback(&mut self) -> Result<(Stream, BTreeSet<Fact>)> {
        let Medium { gas, reference, assumed, .. } = self.around.medium;
        let Some(state) = &self.state else { return Ok((*reference, assumed.clone())) };
        let (stream, lacking) =
            reference::stream(self.reader, state, gas, reference, self.around.upwards)?;
        Ok((stream, lacking.into_iter().filter(|fact| assumed.contains(fact)).collect()))
    }

    pub(super) fn inlet(&mut self, kind: &str) -> Result<Condition> {
        let steering = self.steering()?;
        let has_pressure = [
            "PressureStagnation",
            "DensityStagnation",
            "Pressure",
            "Temperature",
            "EnergyStagnationDensity",
        ];
        let has = |names: &[&str]| {
            self.arrays
                .iter()
                .any(|array| names.iter().any(|name| array.0.node().name.starts_with(name)))
        };
        let speeds = ["VelocityX", "VelocityY", "VelocityZ", "VelocityMagnitude", "Momentum"];
        if steering.is_none()
            && has(&speeds)
            && !(has(&has_pressure[..3]) || has(&["Density"]) && has(&has_pressure))
        {
            return Err(refusal("an inflow with a speed and no pressure"));
        }
        let (inflow, mach, leans_on_mach) = self.inflow(false)?;
        if leans_on_mach && steering.is_none() {
            return Err(refusal("an inflow with static values and no speed"));
        }
        let is_stated = !self.assumed.remove(&Fact::Mach);
        if kind == "BCInflow" && is_stated && mach.values().iter().all(|&mach| mach > 1.0) {
            return self.far("BCInflowSupersonic");
        }
        Ok(Condition::Inlet { inflow, steering, is_non_reflecting: self.is_non_reflecting()? })
    }

    pub(super) fn far(&mut self, kind: &str) -> Result<Condition> {
        let is_fixed = self.find("Density").is_some();
        if kind == "BCDirichlet" && self.arrays.is_empty() {
            return Err(refusal("the boundary type BCDirichlet without values"));
        }
        let (inflow, mach, _) = self.inflow(true)?;
        Ok(Condition::Far { inflow, mach, is_fixed })
    }

    /// With the Mach number, and whether a total leans on an assumed one.
    fn inflow(&mut self, is_far: bool) -> Result<(Inflow, Spread, bool)> {
        const STEMS: [&str; 4] = ["VelocityUnitVector", "Velocity", "Momentum", "VelocityAngle"];
        const TURBULENCE: [&str; 3] = ["TurbulentSAChi", "TurbulentSANuTilde", "ViscosityEddy"];
        let (medium, axis) = (self.around.medium, self.around.axis);
        let (fallback, lacking) = self.fallback()?;
        let vectors = STEMS
            .iter()
            .flat_map(|stem| ["X", "Y", "Z", "R", "Theta"].map(|part| format!("{stem}{part}")));
        let (given, places) =
            self.take_all(SCALARS.into_iter().chain(TURBULENCE).map(String::from).chain(vectors))?;
        let part = |stem: &str, name: &str| given.get(&format!("{stem}{name}"));
        let is_cylindrical = |stem: &str| part(stem, "R").or(part(stem, "Theta")).is_some();
        let vector = |stem: &str, at: usize| {
            let value = |name: &str| part(stem, name).map(|own| own.at(at));
            let [x, y, z, outwards, round] = ["X", "Y", "Z", "R", "Theta"].map(value);
            x.or(y).or(z).or(outwards).or(round)?;
            Some(match is_cylindrical(stem) {
                _ if stem == "VelocityAngle" => {
                    Point::from([x, y, z].map(|angle| angle.map_or(0.0, f64::cos)))
                }
                true => Point::from([x.or(y).or(z), outwards, round].map(|own| own.unwrap_or(0.0))),
                false => Point::from([x, y, z].map(|own| own.unwrap_or(0.0))),
            })
        };
        let stem = STEMS.into_iter().find(|stem| {
            (0..places).any(|at| vector(stem, at).is_some_and(|own| own.norm() > 1e-9))
        });
        if let Some(stem) = stem.filter(|stem| is_cylindrical(stem)) {
            let axial: Vec<usize> =
                (0..3).filter(|&d| part(stem, ["X", "Y", "Z"][d]).is_some()).collect();
            match axial[..] {
                [_, _, ..] => {
                    return Err(refusal(format!("both Cartesian and cylindrical parts of {stem}")));
                }
                [d] if d != axis.direction.iamax() => self.reader.remark(format!(
                    "{stem}{} stands beside cylindrical parts, and is taken along the axis {axis}",
                    ["X", "Y", "Z"][d]
                )),
                _ => {}
            }
        }
        let (mut streams, mut levels, mut leans_on_mach) = (vec![], vec![], false);
        for at in 0..places {
            let value = |name: &str| {
                let length = || vector(name.strip_suffix("Magnitude")?, at).map(|own| own.norm());
                given.get(name).map(|own| own.at(at)).or_else(length)
            };
            let found = Stream::resolve(&value, &medium.gas, &fallback);
            if let Some(fault) = found.fault {
                return Err(refusal(fault));
            }
            let level = equations::turbulence(|name| Ok(value(name)), &medium.gas, &found.stream)?;
            // An inlet's Mach number is the solution's to find.
            let is_assumed = |fact: &Fact| lacking.contains(fact) || *fact == Fact::Mach && !is_far;
            self.assumed.extend(
                found
                    .assumed
                    .into_iter()
                    .chain(level.is_none().then_some(Fact::Turbulence))
                    .filter(is_assumed),
            );
            leans_on_mach |= found.leans_on_mach;
            levels.push(level.unwrap_or(medium.turbulence));
            streams.push(found.stream);
        }
        self.set_other_turbulence_aside();
        let direction = stem.map(|stem| {
            let all: Vec<Point> = (0..places).filter_map(|at| vector(stem, at)).collect();
            // On a wall the velocity has no direction.
            let mean = all.iter().sum::<Point>();
            Direction::of(
                is_cylindrical(stem),
                all.iter().map(|&own| if own.norm() > 0.0 { own } else { mean }),
            )
        });
        self.assumed.extend(
            (direction.is_none() && (!is_far || lacking.contains(&Fact::Direction)))
                .then_some(Fact::Direction),
        );
        let column = |value: fn(&Stream) -> f64| Spread::of(streams.iter().map(value));
        let inflow = Inflow {
            total_pressure: column(|stream| stream.total_pressure),
            total_temperature: column(|stream| stream.total_temperature),
            direction: direction.or(is_far.then(|| Direction::cartesian(fallback.direction))),
            turbulence: Spread::of(levels),
        };
        Ok((inflow, column(|stream| stream.mach), leans_on_mach))
    }

    /// Every model's inflow follows from its eddy viscosity.
    fn set_other_turbulence_aside(&mut self) {
        for (array, _) in &self.arrays {
            if array.node().name.starts_with("Turbulent") && !self.reader.is_used(array.node()) {
                self.reader.pass(array.node());
                self.reader.remark(format!(
                    "{} is not used; an inflow's turbulence is given by chi or by ViscosityEddy",
                    array.node().name
                ));
            }
        }
    }
}
