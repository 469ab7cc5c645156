//! The pressure and temperature that a flow solution puts on the blade.

use super::BladeWall;
use crate::case::field::Field;
use crate::case::setup::Setup;
use crate::case::solved_at::{self, SolvedAt};
use crate::case::zone;
use crate::grid::Point;
use crate::transfer::Surface;
use crate::tree::Node;
use crate::units::{PSI, RANKINE};
use crate::{Error, Result};

/// Values at the points of a [`BladeWall`].
pub(crate) struct WallLoads {
    /// The name of the solution.
    pub solution: String,
    /// The speed that it was solved at, and what a user of it should know.
    pub rpm: f64,
    pub doubts: Vec<String>,
    /// The wall on that solution's grid, in inches.
    pub surface: Surface,
    /// Static and absolute, in psi.
    pub pressure: Vec<f64>,
    /// That of an adiabatic wall, in Rankine.
    pub temperature: Vec<f64>,
    /// Each point's share of the pressure's force on the blade, in lbf.
    pub forces: Vec<Point>,
}

impl BladeWall {
    /// The loads of the solution of this name, or else of the newest.
    pub(crate) fn loads(&self, root: &Node, solution: Option<&str>) -> Result<WallLoads> {
        let zones = zone::flow_zones(root)?;
        let (first, _) = zones[self.patches[0].block].choose_flow(solution, None)?;
        let surface = self.on_grid(&zones, |zone| Ok(zone.choose_flow(solution, None)?.1))?;
        let (count, setup) = (surface.points.len(), Setup::read(root)?);
        let (mut sums, mut forces) = (vec![[0.0; 3]; count], vec![Point::zeros(); count]);
        for (block, zone) in zones.iter().enumerate() {
            let faces = surface.faces.iter().zip(&self.cells);
            let mut own = faces.filter(|face| self.patches[face.1.0].block == block).peekable();
            if own.peek().is_none() {
                continue;
            }
            let (flow, _) = zone.choose_flow(solution, None)?;
            let point = SolvedAt::of(&flow, &setup)?;
            let field = Field::read(&flow, &point)?;
            let metres = field.metres.ok_or_else(|| {
                let cure = "import the case with its ADPAC input, or set DIAM, PREF and TREF";
                Error::invalid("the solution has no units, so it gives no loads", cure)
                    .at(flow.path())
            })?;

            for (face, &(patch, corner)) in own {
                let (side, mut cell) = (self.patches[patch].face, corner);
                cell[side.axis.index()] -= usize::from(side.high);
                let (gas, beside) = (field.gas, field.in_cell(cell));
                let mach = gas.mach(
                    &beside,
                    point.axis.velocity(point.rate * metres, self.grid.blocks[block].point(corner)),
                );
                let heating = 1.0 + gas.recovery_factor() * (gas.heating(mach) - 1.0);
                let temperature = gas.temperature(&beside) * heating / RANKINE;
                let (pressure, area) =
                    (field.on_face(corner, side.axis).pressure / PSI, surface.area(face));
                let holds = pressure > 0.0 || gas.stiffening != 0.0;
                if !(holds && temperature > 0.0 && (pressure + temperature).is_finite()) {
                    let problem =
                        format!("the flow beside {} is not physical", self.patches[patch].name);
                    return Err(Error::invalid(problem, "solve the flow again").at(flow.path()));
                }
                // The nearer of two faces counts for more, as in linear interpolation.
                let weight = 1.0 / area.norm().max(1e-100);
                for &point in face {
                    forces[point] -= area * (pressure / 4.0);
                    let [p, t, total] = sums[point];
                    sums[point] = [p + weight * pressure, t + weight * temperature, total + weight];
                }
            }
        }
        let [pressure, temperature] =
            [0, 1].map(|n| sums.iter().map(|sum| sum[n] / sum[2]).collect());
        let (rpm, doubts) = (
            crate::units::rpm_of_rate(SolvedAt::of(&first, &setup)?.rate),
            solved_at::doubts(&first, &setup, solution.is_some())?,
        );
        Ok(WallLoads {
            solution: first.name().into(),
            rpm,
            doubts,
            surface,
            pressure,
            temperature,
            forces,
        })
    }
}
