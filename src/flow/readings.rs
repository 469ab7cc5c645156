//! What a cycle is judged by: residuals, flows through the boundaries, and forces on the walls.

use std::sync::atomic::Ordering;

use super::Cell;
use super::boundary::{BoundaryFace, velocity};
use super::level::{Level, Shared};
use super::piece::Piece;
use super::problem::{Condition, Gas, Porosity, Problem, State};
use super::simd::Real;
use super::slot;
use crate::grid::Point;

/// Flows are for the whole annulus; forces are on the walls of the grid alone.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Readings {
    /// The root mean square and the largest of each cell's net outflow of mass, over what sound would carry through it.
    pub residual: [f64; 2],
    pub inlet: Passing,
    pub exit: Passing,
    /// What porous walls and body forces add to the mass flow.
    pub added_flow: f64,
    /// The bleed that was asked for, and what choked walls fall short of it.
    pub bleed: [f64; 2],
    /// From pressure above the starting flow's, and from friction.
    pub forces: [Point; 2],
    /// Of those forces about the origin.
    pub moment: Point,
    /// About +x, on the whole annulus.
    pub torque: f64,
    /// The same on the walls that turn.
    pub shaft_torque: f64,
    /// What those walls give to the flow.
    pub power: f64,
    /// The mean by mass.
    pub inlet_static_pressure: f64,
    /// Through each side of the mixing planes, counted from the first side to the second.
    pub mixing: [f64; 2],
    /// The cells whose flow is supersonic, and those where it runs against the starting flow.
    pub counts: [usize; 2],
}

/// A mass flow and its mean total pressure and temperature.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Passing {
    pub mass_flow: f64,
    pub total_pressure: f64,
    pub total_temperature: f64,
}

impl Readings {
    /// The ratios of total pressure and temperature, where mass passes from inlets to exits.
    pub(crate) fn ratios(&self) -> Option<[f64; 2]> {
        let (inlet, exit) = (self.inlet, self.exit);
        (inlet.mass_flow > 0.0 && exit.mass_flow > 0.0).then(|| {
            [
                exit.total_pressure / inlet.total_pressure,
                exit.total_temperature / inlet.total_temperature,
            ]
        })
    }
}

/// The sums over faces and cells, which lie in memory as plain numbers so that ranks can add them.
#[derive(Clone, Copy, Default)]
#[repr(C)]
struct Sums {
    squared_residual: f64,
    cells: f64,
    counts: [f64; 2],
    /// For the inflow and the outflow: the mass outwards, and that times the total pressure and temperature.
    ends: [[f64; 3]; 2],
    inlet_pressure: f64,
    forces: [[f64; 3]; 2],
    moment: [f64; 3],
    torque: f64,
    shaft_torque: f64,
    power: f64,
    mixing: [f64; 2],
    added_flow: f64,
    bleed: [f64; 2],
}

// SAFETY: it is doubles alone, in order and without padding.
unsafe impl bytemuck::Zeroable for Sums {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for Sums {}

impl Sums {
    fn add_wall<T>(&mut self, face: &BoundaryFace, rate: f64, piece: &Piece<T>, problem: &Problem) {
        let pressure = face.normal * (face.area * (face.state[4] - problem.start.0[4]));
        for (sum, force) in
            self.forces.iter_mut().zip([pressure, velocity(&face.viscous) * face.sign])
        {
            // Round a body of revolution only the axial parts add up.
            let whole =
                if problem.is_axisymmetric { Point::x() * force.x * piece.passages } else { force };
            *sum = (Point::from(*sum) + whole).into();
            self.moment = (Point::from(self.moment) + face.centre.cross(&force)).into();
            let torque = face.centre.cross(&force).x * piece.passages;
            self.torque += torque;
            self.shaft_torque += if rate == 0.0 { 0.0 } else { torque };
            self.power -= rate * torque;
        }
    }

    fn add_opening(&mut self, state: &State, outflow: f64, enters: bool, gas: &Gas) {
        let temperature = state[4] / state[0];
        let heating =
            1.0 + 0.5 * velocity(state).norm_squared() / (gas.heat_capacity() * temperature);
        let carried = [1.0, state[4] * heating.powf(gas.heat_capacity()), temperature * heating];
        for (sum, value) in self.ends[usize::from(!enters)].iter_mut().zip(carried) {
            *sum += value * outflow;
        }
        self.inlet_pressure += if enters { state[4] * outflow } else { 0.0 };
    }
}

/// It also fills `outflows` with each condition's mass flow outwards.
pub(super) fn take<T: Real>(
    level: &Level<T>,
    shared: &Shared<T>,
    outflows: &mut [f64],
) -> Readings {
    let (problem, gas) = (shared.problem, &shared.problem.gas);
    let (mut sums, mut largest) = (Sums::default(), [0f64]);
    outflows.fill(0.0);
    for (piece, norms) in level.pieces.iter().zip(&level.norms) {
        for [sum, supersonic, reversed, most] in norms
            .iter()
            .map(|norm| norm.0.each_ref().map(|bits| f64::from_bits(bits.load(Ordering::Relaxed))))
        {
            sums.squared_residual += sum;
            sums.cells += (piece.layout.cells[0] * piece.layout.cells[1]) as f64;
            sums.counts = [sums.counts[0] + supersonic, sums.counts[1] + reversed];
            largest[0] = largest[0].max(most);
        }
        sums.added_flow += piece.mass_source * piece.passages;
        for face in &piece.faces {
            let (outflow, state) = (face.inviscid[0] * face.sign * piece.passages, &face.state);
            let condition = &problem.conditions[face.condition];
            sums.added_flow -= condition.porosity().map_or(0.0, |_| outflow);
            if let Some(Porosity::Bleed { mass_flux: flux @ 0.0.., .. }) = condition.porosity() {
                let asked = flux * face.area * piece.passages;
                sums.bleed = [sums.bleed[0] + asked, sums.bleed[1] + asked - outflow];
            }
            let enters = match *condition {
                Condition::Inlet { .. } => true,
                Condition::Exit { .. } => false,
                Condition::Far { .. } => outflow < 0.0,
                ref closed => {
                    match *closed {
                        Condition::Wall { rate, .. } => sums.add_wall(face, rate, piece, problem),
                        Condition::Slip { is_wall: true, .. } => {
                            sums.add_wall(face, piece.rate, piece, problem)
                        }
                        Condition::Mixing { side, .. } => sums.mixing[side] += outflow,
                        _ => {}
                    }
                    continue;
                }
            };
            sums.add_opening(state, outflow, enters, gas);
            outflows[face.condition] += outflow;
        }
    }
    shared.team.sum(bytemuck::cast_slice_mut(std::slice::from_mut(&mut sums)));
    shared.team.sum(outflows);
    shared.team.max(&mut largest);
    let passing = |[flow, pressure, temperature]: [f64; 3], sign: f64| Passing {
        mass_flow: sign * flow + 0.0,
        total_pressure: pressure / flow,
        total_temperature: temperature / flow,
    };
    Readings {
        residual: [(sums.squared_residual / sums.cells).sqrt(), largest[0].sqrt()],
        inlet: passing(sums.ends[0], -1.0),
        exit: passing(sums.ends[1], 1.0),
        added_flow: sums.added_flow,
        bleed: sums.bleed,
        forces: sums.forces.map(Point::from),
        moment: sums.moment.into(),
        torque: sums.torque,
        shaft_torque: sums.shaft_torque,
        power: sums.power,
        inlet_static_pressure: sums.inlet_pressure / sums.ends[0][0],
        counts: sums.counts.map(|count| count as usize),
        mixing: [sums.mixing[0], -sums.mixing[1]],
    }
}

/// The cell whose state has strayed furthest from the one that was kept, of all ranks'.
pub(super) fn worst_cell<T: Real>(level: &Level<T>, shared: &Shared<T>) -> Option<Cell> {
    let cells = level
        .pieces
        .iter()
        .flat_map(|piece| piece.layout.each_cell().map(move |(at, own)| (piece, at, own)));
    let straying = cells.map(|(piece, at, own)| {
        let drift = |n: usize| {
            (piece.view().get(slot::STATE.at(n), at) / piece.view().get(slot::SAVED.at(n), at))
                .ln()
                .abs()
        };
        let drift = drift(0) + drift(4);
        (
            if drift.is_finite() { drift } else { f64::MAX },
            (piece.block, piece.layout.in_block(own)),
        )
    });
    let own = straying.reduce(|worst, next| if next.0 > worst.0 { next } else { worst });
    let mut furthest = [own.map_or(0.0, |own| own.0)];
    shared.team.max(&mut furthest);
    super::build::first_of_all(own.filter(|own| own.0 == furthest[0]).map(|own| own.1), shared.team)
}
