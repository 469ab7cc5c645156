//! The implicit smoother: each stage's change solves (P / dt + e dR1/dW) dW = -R, where R1 is the
//! first-order residual and P the preconditioner (Swanson, Turkel and Rossow, JCP 224, 2007).
//!
//! It costs several times as much as the factored smoothing, but has no error of factoring, and so
//! stays stable in cells of any shape, across wake cuts and at long time steps.

mod graph;
mod jacobian;
mod system;

use self::graph::{Beyond, Graph, Node};
use self::system::{Block, System, add, product};
use super::boundary::{Abutments, BoundaryFace, velocity};
use super::halo::Halo;
use super::kernels::inviscid::Inviscid;

use super::level::IMPLICIT;
use super::piece::Piece;
use super::problem::{Condition, Heat, Model, Problem, State};
use super::simd::{Lanes, Real, Scalar};
use super::slot;
use super::turbulence::transport::{self, Transported};
use crate::grid::Point;

/// Where pressure is smooth, the fourth difference is balanced by this share of the convected waves' least speed.
const SMOOTH_FLOOR: f64 = 0.4;
/// The sweeps, each there and back, for the flow and for a turbulence variable.
const SWEEPS: [usize; 2] = [1, 3];
/// The least and the most factor on a line's time step in one cycle, and the least that they come to.
const PACE_FACTORS: [f64; 2] = [0.25, 1.5];
const LEAST_PACE: f64 = 1e-4;

pub(super) struct Implicit {
    graph: Graph,
    flow: System<5>,
    residuals: Vec<[f64; 5]>,
    /// For each node, the share of its time step that its line has been found to bear.
    paces: Vec<f64>,
    turbulence: System<1>,
    explicit: Vec<[f64; 1]>,
}

fn add_block(sum: &mut Block<5>, term: &Block<5>, weight: f64) {
    sum.iter_mut().zip(term).for_each(|(row, term)| add(row, term, weight));
}

/// By how many times the opposite of `change` is too large: density and pressure may fall by a third
/// or double, and velocity may change by a third of its own size and of the speed of sound. In a slow
/// flow that speed counts only by `share`, and pressure by its square.
fn excess(state: &State, change: &State, share: f64) -> f64 {
    let pressure = state[4] * share * share;
    let [of_density, of_pressure] =
        [change[0] / state[0], change[4] / pressure].map(|fall| (3.0 * fall).max(-fall));
    let speed = (pressure / state[0]).sqrt() + velocity(state).norm();
    of_density.max(of_pressure).max(3.0 * velocity(change).norm() / speed)
}

/// How the jump from a cell to its ghost follows a change in the cell.
fn reflection(
    condition: &Condition,
    face: &BoundaryFace,
    state: &State,
    problem: &Problem,
) -> Block<5> {
    let (mut jump, normal) = ([[0.0; 5]; 5], face.normal);
    let per_square = state[0] / (problem.gas.gamma * state[4]);
    let mut velocities = |along: f64, across: f64| {
        for row in 0..3 {
            (0..3).for_each(|column| {
                jump[row + 1][column + 1] = (across - along) * normal[row] * normal[column]
            });
            jump[row + 1][row + 1] += along;
        }
    };
    match condition {
        Condition::Slip { .. } | Condition::Wall { .. } => velocities(0.0, -2.0),
        Condition::Inlet { .. } => {
            velocities(-1.0, 0.0);
            (jump[0][0], jump[0][4], jump[4][4]) = (-1.0, -per_square, -2.0);
        }
        Condition::Exit { .. } => (jump[0][4], jump[4][4]) = (-2.0 * per_square, -2.0),
        Condition::Far { .. } | Condition::Mixing { .. } | Condition::Abutting { .. } => {
            (0..5).for_each(|n| jump[n][n] = -1.0)
        }
    }
    jump
}

impl Implicit {
    pub(super) fn new<T: Real>(pieces: &[Piece<T>], halo: &Halo, abutments: &Abutments) -> Self {
        let (flow, residuals, turbulence, explicit) = Default::default();
        let graph = Graph::new(pieces, halo, abutments);
        Self { paces: vec![1.0; graph.nodes.len()], graph, flow, residuals, turbulence, explicit }
    }

    /// Builds the system that all stages of a step share.
    pub(super) fn linearise<T: Real>(
        &mut self,
        pieces: &[Piece<T>],
        problem: &Problem,
        flux: Inviscid,
    ) {
        let (gas, rotations) = (&problem.gas, &self.graph.rotations);
        let floors = flux.floors;
        let smooth = if flux.fourth.is_some() { SMOOTH_FLOOR } else { 1.0 };
        // Only of the inviscid terms. The viscous ones stay as they are through the stages, and count whole.
        let weight = IMPLICIT;
        self.flow.assemble(&self.graph, |number, node, blocks| {
            let (piece, view) = (&pieces[node.piece], pieces[node.piece].view());
            let state: State = view.gets(slot::STATE, node.at);
            let mut diagonal =
                jacobian::inertia(&state, gas, view.get(slot::STEP, node.at) * self.paces[number]);
            for side in 0..2 * piece.layout.directions {
                let (other, area, swept) = node.face(piece, side);
                if let Beyond::Boundary(face) = node.beyond[side] {
                    let face = &piece.faces[face as usize];
                    let condition = &problem.conditions[face.condition];
                    let waves = jacobian::incoming(&state, area, swept, gas, floors);
                    add_block(
                        &mut diagonal,
                        &product(&waves, &reflection(condition, face, &state, problem)),
                        weight,
                    );
                    if let Condition::Wall { rate, heat, .. } = *condition {
                        let [friction, conduction] = face.conductances;
                        let own = [
                            friction,
                            if matches!(heat, Heat::Temperature(_)) { conduction } else { 0.0 },
                        ];
                        add_block(
                            &mut diagonal,
                            &jacobian::viscous(&state, face.wall_velocity(rate), face.normal, own),
                            1.0,
                        );
                    }
                    continue;
                }
                let next: State = view.gets(slot::STATE, other);
                let mean: State = std::array::from_fn(|n| 0.5 * (state[n] + next[n]));
                let jump = (next[4] - state[4]).abs() / (mean[4] * gas.sound_share.powi(2));
                let floors = [floors[0], floors[1] * (smooth + 10.0 * jump).min(1.0)];
                let (waves, block) =
                    (jacobian::incoming(&mean, area, swept, gas, floors), &mut blocks[1 + side]);
                add_block(block, &waves, weight);
                add_block(&mut diagonal, &waves, -weight);
                if problem.model != Model::Euler {
                    let sum = |slot| view.get(slot, node.at) + view.get(slot, other);
                    let [laminar, eddy] = [slot::VISCOSITY, slot::EDDY]
                        .map(|slot| sum(slot) * area.norm_squared())
                        .map(|own| own / sum(slot::VOLUME));
                    let own = [
                        laminar + eddy,
                        gas.heat_capacity()
                            * (laminar / gas.prandtl + eddy / gas.turbulent_prandtl),
                    ];
                    let normal = area.try_normalize(0.0).unwrap_or(Point::zeros());
                    add_block(
                        &mut diagonal,
                        &jacobian::viscous(&state, velocity(&mean), normal, own),
                        1.0,
                    );
                    add_block(block, &jacobian::viscous(&next, velocity(&mean), normal, own), -1.0);
                }
                if let Beyond::Cell(_, Some(turn)) = node.beyond[side] {
                    for row in block {
                        let turned = rotations[turn as usize].tr_mul(&velocity(row));
                        row[1..4].copy_from_slice(turned.as_slice());
                    }
                }
            }
            if problem.is_axisymmetric {
                let viscosity: f64 = view.gets(slot::VISCOSITIES, node.at).iter().sum();
                let hoop = view.get(slot::HOOP, node.at);
                let friction = viscosity * hoop * hoop / (weight * view.get(slot::VOLUME, node.at));
                add_block(&mut diagonal, &jacobian::widening(&state, gas, hoop, friction), weight);
            }
            blocks[0] = diagonal;
        });
    }

    /// One stage, from the residual in `CHANGE`. The last has a `weight` of 1.
    pub(super) fn update<T: Real>(
        &mut self,
        pieces: &[Piece<T>],
        problem: &Problem,
        weight: f64,
        is_first: bool,
    ) {
        let [cut, grow] = PACE_FACTORS;
        let residual = |node: &Node| pieces[node.piece].view().gets(slot::CHANGE, node.at);
        self.residuals.clear();
        self.residuals.extend(self.graph.nodes.iter().map(residual));
        self.flow.solve(&self.graph, &self.residuals, SWEEPS[0]);
        let start = |node: &Node| -> State {
            pieces[node.piece]
                .view()
                .gets(if is_first { slot::STATE } else { slot::START }, node.at)
        };
        for line in &self.graph.lines {
            let cells =
                || self.graph.nodes[line.clone()].iter().zip(&self.flow.solution[line.clone()]);
            // The cells of a line are tied so stiffly that all must take the same share of their change.
            let excess = cells()
                .map(|(node, change)| {
                    weight * excess(&start(node), change, problem.scheme.largest_change)
                })
                .fold(1.0, f64::max);
            for (node, change) in cells() {
                let (view, mut state) = (pieces[node.piece].view(), start(node));
                view.sets(slot::START, node.at, &state);
                add(&mut state, change, -weight / excess);
                view.sets(slot::STATE, node.at, &state);
            }
            if weight == 1.0 {
                let factor = if excess > 1.0 { excess.recip().max(cut) } else { grow };
                self.paces[line.clone()]
                    .iter_mut()
                    .for_each(|pace| *pace = (*pace * factor).clamp(LEAST_PACE, 1.0));
            }
        }
    }

    /// The step of a turbulence variable, from the weights and the change that its equation has left.
    pub(super) fn transport<T: Real>(
        &mut self,
        pieces: &[Piece<T>],
        problem: &Problem,
        variable: Transported,
    ) {
        self.turbulence.assemble(&self.graph, |_, node, blocks| {
            let (piece, mut diagonal) = (&pieces[node.piece], 1.0);
            for side in 0..2 * piece.layout.directions {
                let weight = piece.view().get(transport::WEIGHTS.at(side), node.at);
                blocks[1 + side] = [[-weight]];
                diagonal += weight
                    * match node.beyond[side] {
                        Beyond::Boundary(face) => {
                            match problem.conditions[piece.faces[face as usize].condition] {
                                Condition::Wall { .. } => 2.0,
                                Condition::Slip { .. } => 0.0,
                                _ => 1.0,
                            }
                        }
                        _ => 1.0,
                    };
            }
            blocks[0] = [[diagonal]];
        });
        let explicit = |node: &Node| [pieces[node.piece].view().get(transport::CHANGE, node.at)];
        self.explicit.clear();
        self.explicit.extend(self.graph.nodes.iter().map(explicit));
        self.turbulence.solve(&self.graph, &self.explicit, SWEEPS[1]);
        for (node, [change]) in self.graph.nodes.iter().zip(&self.turbulence.solution) {
            let view = pieces[node.piece].view();
            let [own, viscosity, density] = [variable.slot, slot::VISCOSITY, slot::DENSITY]
                .map(|slot| Scalar::splat(view.get(slot, node.at)));
            view.set(
                variable.slot,
                node.at,
                variable.changed(own, Scalar::splat(*change), viscosity / density).get(),
            );
        }
    }
}
