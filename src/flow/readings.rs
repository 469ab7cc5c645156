//! What a cycle is judged by: residuals, flows through the boundaries, and forces on the walls.

use std::sync::atomic::Ordering;

use super::Cell;
use super::boundary::velocity;
use super::level::{Level, Shared};
use super::problem::Condition;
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
    /// From pressure above the starting flow's, and from friction.
    pub forces: [Point; 2],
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

const SUMS: usize = 22;

/// `totals` is room for the sums, and ends with each condition's mass flow outwards.
pub(super) fn take<T: Real>(
    level: &Level<T>,
    shared: &Shared<T>,
    totals: &mut Vec<f64>,
) -> Readings {
    let (problem, gas) = (shared.problem, shared.problem.gas);
    totals.clear();
    totals.resize(SUMS + problem.conditions.len(), 0.0);
    let mut add = |first: usize, values: &[f64]| {
        totals[first..].iter_mut().zip(values).for_each(|(sum, value)| *sum += value)
    };
    let mut largest = [0f64];
    for (piece, norms) in level.pieces.iter().zip(&level.norms) {
        for [sum, supersonic, reversed, most] in norms
            .iter()
            .map(|norm| norm.0.each_ref().map(|bits| f64::from_bits(bits.load(Ordering::Relaxed))))
        {
            add(0, &[sum, (piece.layout.cells[0] * piece.layout.cells[1]) as f64]);
            add(17, &[supersonic, reversed]);
            largest[0] = largest[0].max(most);
        }
        for face in &piece.faces {
            let (outflow, state) = (face.inviscid[0] * face.sign * piece.passages, &face.state);
            match problem.conditions[face.condition] {
                Condition::Wall { .. } | Condition::Slip { is_wall: true } => {
                    let (pressure, friction) = (
                        face.normal * (face.area * (state[4] - problem.start.0[4])),
                        velocity(&face.viscous) * face.sign,
                    );
                    // Round a body of revolution only the axial parts add up.
                    let whole = |force: Point| {
                        if problem.is_axisymmetric {
                            Point::x() * force.x * piece.passages
                        } else {
                            force
                        }
                    };
                    add(8, whole(pressure).as_slice());
                    add(11, whole(friction).as_slice());
                    let [pressing, shearing] = [pressure, friction]
                        .map(|force| face.centre.cross(&force).x * piece.passages);
                    add(14, &[pressing + shearing]);
                    // A wall that moves against its zone is a surface of revolution, on which pressure has no torque.
                    let rate =
                        if let Condition::Wall { rate, .. } = problem.conditions[face.condition] {
                            rate
                        } else {
                            piece.rate
                        };
                    add(
                        19,
                        &[
                            if rate == 0.0 { 0.0 } else { pressing + shearing },
                            -rate * (pressing + shearing),
                        ],
                    );
                }
                Condition::Slip { .. } => {}
                Condition::Mixing { side, .. } => add(15 + side, &[outflow]),
                ref open => {
                    let temperature = state[4] / state[0];
                    let heating = 1.0
                        + 0.5 * velocity(state).norm_squared()
                            / (gas.heat_capacity() * temperature);
                    let enters = if let Condition::Far { .. } = open {
                        outflow < 0.0
                    } else {
                        matches!(open, Condition::Inlet { .. })
                    };
                    add(
                        if enters { 2 } else { 5 },
                        &[1.0, state[4] * heating.powf(gas.heat_capacity()), temperature * heating]
                            .map(|value| value * outflow),
                    );
                    add(21, &[if enters { state[4] * outflow } else { 0.0 }]);
                    add(SUMS + face.condition, &[outflow]);
                }
            }
        }
    }
    shared.team.sum(totals);
    shared.team.max(&mut largest);
    let passing = |at: usize, sign: f64| Passing {
        mass_flow: sign * totals[at] + 0.0,
        total_pressure: totals[at + 1] / totals[at],
        total_temperature: totals[at + 2] / totals[at],
    };
    let readings = Readings {
        residual: [(totals[0] / totals[1]).sqrt(), largest[0].sqrt()],
        inlet: passing(2, -1.0),
        exit: passing(5, 1.0),
        forces: [8, 11].map(|at| Point::from_column_slice(&totals[at..at + 3])),
        torque: totals[14],
        shaft_torque: totals[19],
        power: totals[20],
        inlet_static_pressure: totals[21] / totals[2],
        counts: [totals[17] as usize, totals[18] as usize],
        mixing: [totals[15], -totals[16]],
    };
    totals.drain(..SUMS);
    readings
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
