//! A cell's face on a boundary, and where a piece has them.

use super::rings::Wave;
use crate::flow::halo::cell_faces;
use crate::flow::hierarchy::Topology;
use crate::flow::metrics::Points;
use crate::flow::piece::Piece;
use crate::flow::problem::{Axes, Condition, PatchKind, Problem, State};
use crate::flow::simd::{Real, View};
use crate::flow::slot;
use crate::flow::turbulence::wall_law;
use crate::grid::{Point, Range};

/// In the order of use, so that a stage touches few of its cache lines.
#[derive(Clone, Debug, Default)]
#[repr(C, align(64))]
pub(crate) struct BoundaryFace {
    pub index: usize,
    /// The flux towards the higher index.
    pub inviscid: [f64; 5],
    pub condition: usize,
    /// 1 where outwards is towards the higher index, else -1.
    pub sign: f64,
    /// The cell beside it, the next one inwards, and its ghost.
    pub cells: [usize; 3],
    pub normal: Point,
    pub area: f64,
    /// The face's own speed outwards, as its frame turns.
    pub sweep: f64,
    pub state: State,
    /// The share of the difference between its two cells that extrapolates to it.
    pub reach: f64,
    /// The bands that it spans, where its condition has any.
    pub bands: std::ops::Range<usize>,
    /// As [`Condition::values`], with Cartesian vectors.
    pub given: [f64; 6],
    pub wave: Wave,
    pub frame_rate: f64,
    pub viscous: [f64; 5],
    pub centre: Point,
    /// The distance to the middle of its cell.
    pub height: f64,
    /// At a no-slip wall: the y+ and the vorticity of its cell, and the factor on the next cell's vorticity.
    pub y_plus: f64,
    pub vorticity: f64,
    pub second_cell: f64,
    pub missed_rise: f64,
    /// How its friction follows the cell's speed, and its heat the cell's temperature.
    pub conductances: [f64; 2],
    pub direction: usize,
    /// The block's patch, and the face's lowest vertex in the block.
    pub place: (usize, [usize; 3]),
    /// The corners of the box round it.
    pub bounds: [Point; 2],
}

impl BoundaryFace {
    /// The right-handed axial, radial and tangential unit vectors.
    pub(super) fn frame(&self) -> [Point; 3] {
        let outwards =
            Point::new(0.0, self.centre.y, self.centre.z).try_normalize(0.0).unwrap_or(Point::y());
        [Point::x(), outwards, Point::x().cross(&outwards)]
    }

    pub(crate) fn wall_velocity(&self, rate: f64) -> Point {
        Point::x().cross(&self.centre) * rate
    }

    /// The inviscid flux of a state outwards.
    pub(super) fn outflow(&self, state: &State, gamma: f64) -> [f64; 5] {
        let ([density, .., pressure], velocity) = (*state, velocity(state));
        let mass = density * (velocity.dot(&self.normal) - self.sweep);
        let momentum = velocity * mass + self.normal * pressure;
        let enthalpy = gamma / (gamma - 1.0) * pressure / density + 0.5 * velocity.norm_squared();
        [mass, momentum.x, momentum.y, momentum.z, mass * enthalpy + pressure * self.sweep]
            .map(|part| part * self.area)
    }

    /// Takes a state: sets the flux, and a ghost that continues the line from the cell through the face.
    pub(super) fn adopt<T: Real>(
        &mut self,
        view: View<T>,
        inside: &State,
        state: State,
        gamma: f64,
    ) {
        self.state = state;
        self.inviscid = self.outflow(&state, gamma).map(|part| part * self.sign);
        let mut ghost: State = std::array::from_fn(|n| 2.0 * state[n] - inside[n]);
        [0, 4].into_iter().for_each(|n| ghost[n] = ghost[n].max(0.5 * state[n]));
        view.sets(slot::STATE, self.cells[2], &ghost);
    }
}

pub(crate) fn velocity(state: &State) -> Point {
    Point::new(state[1], state[2], state[3])
}

/// Lists a piece's boundary faces.
pub(in crate::flow) fn find_faces<T: Real>(
    piece: &mut Piece<T>,
    topology: &Topology,
    problem: &Problem,
    points: &Points,
) {
    let (block, lines) = (&topology.blocks[piece.block], &topology.lines[piece.block]);
    let (layout, mut faces) = (piece.layout, vec![]);
    let view = piece.view();
    for (number, patch) in
        block.patches.iter().enumerate().filter(|(_, patch)| Some(patch.face.axis) != block.flat)
    {
        let (d, high) = (patch.face.axis.index(), patch.face.high);
        // The piece with the cell on the flow's side has the face.
        let holds = (layout.range.start[d] + usize::from(high)
            ..layout.range.end[d] + usize::from(high))
            .contains(&patch.range.start[d]);
        let (PatchKind::Boundary(condition), Some(part), true) =
            (&patch.kind, patch.range.overlap(layout.range), holds)
        else {
            continue;
        };
        let direction = layout.direction(patch.face.axis);
        let (stride, sign) = (layout.stride[direction], if high { 1.0 } else { -1.0 });
        for corner in cell_faces(part) {
            let own =
                layout.axes.map(|axis| corner[axis.index()] - layout.range.start[axis.index()]);
            let index = layout.at(own);
            let [cell, ghost] =
                if high { [index - stride, index] } else { [index, index - stride] };
            // A block of one cell between two boundaries has no second.
            let beyond = if high { corner[d] - 1 } else { block.size[d] - 2 - corner[d] };
            let next = if beyond > 0 { 2 * cell - ghost } else { cell };
            let [x, y, z, swept] = view.gets(slot::face(direction), index).map(|part| part * sign);
            let (area, volume) = (Point::new(x, y, z).norm(), view.get(slot::VOLUME, cell));
            let across = Point::from(
                view.gets(slot::area(direction), if high { cell } else { cell + stride }),
            )
            .norm();
            let corners = points.face(direction, own);
            let growth = (view.get(slot::VOLUME, next) / volume).clamp(0.5, 3.0);
            let mut face = BoundaryFace {
                direction,
                index,
                cells: [cell, next, ghost],
                condition: *condition,
                place: (number, corner),
                sign,
                frame_rate: piece.rate,
                normal: Point::new(x, y, z).try_normalize(0.0).unwrap_or_default(),
                area,
                sweep: if area > 0.0 { swept / area } else { 0.0 },
                centre: corners.iter().sum::<Point>() / 4.0,
                bounds: [Point::inf, Point::sup].map(|pick| {
                    corners.iter().fold(corners[0], |bound, corner| pick(&bound, corner))
                }),
                height: volume / (area + across),
                reach: volume / (volume + view.get(slot::VOLUME, next)),
                second_cell: wall_law::second_cell_factor(growth),
                missed_rise: wall_law::missed_rise(growth),
                ..BoundaryFace::default()
            };
            let on_finest = |far: usize| {
                std::array::from_fn(|n| lines[n][corner[n] + far * usize::from(n != d)])
            };
            let values = patch
                .profile
                .as_ref()
                .map(|own| own.mean(Range { start: on_finest(0), end: on_finest(1) }));
            face.given = given_at(&face, &problem.conditions[*condition], values);
            view.set(slot::VOLUME, ghost, volume);
            faces.push(face);
        }
    }
    piece.set_faces(faces);
}

fn given_at(face: &BoundaryFace, condition: &Condition, own: Option<[f64; 6]>) -> [f64; 6] {
    let mut values = own.unwrap_or(condition.values());
    let cartesian = |axes: Axes, parts: &[f64]| match axes {
        Axes::Cartesian => Point::from_column_slice(parts),
        Axes::Cylindrical => face.frame().iter().zip(parts).map(|(unit, &part)| unit * part).sum(),
    };
    match condition {
        Condition::Inlet { inflow, .. } => {
            let direction = inflow
                .direction
                .map_or(-face.normal, |(axes, _)| cartesian(axes, &values[2..5]).normalize());
            values[2..5].copy_from_slice(direction.as_slice());
        }
        Condition::Far { axes, .. } => {
            let velocity = cartesian(*axes, &values[1..4]);
            values[1..4].copy_from_slice(velocity.as_slice());
        }
        _ => {}
    }
    values
}
