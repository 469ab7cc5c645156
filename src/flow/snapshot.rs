//! The solution as whole blocks, and back into pieces.

use super::boundary::velocity;
use super::hierarchy::Topology;
use super::level::{Level, Shared};
use super::piece::Piece;
use super::problem::{Condition, Model, State};
use super::simd::{Array, Real};
use super::slot;
use super::turbulence::sst;
use crate::grid::{Point, Range, Reals, indices, offset};

pub(crate) struct Snapshot {
    /// The multigrid level, from 0 for the finest.
    pub depth: usize,
    pub blocks: Vec<BlockFlow>,
    pub walls: Vec<WallFace>,
}

/// Density, velocity, pressure, the eddy viscosity and the model's variables, over a block's cells and
/// one ghost layer all round.
pub(crate) struct BlockFlow {
    pub size: [usize; 3],
    pub arrays: Vec<Reals>,
}

/// What the flow does to one face of a wall.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WallFace {
    pub block: usize,
    pub patch: usize,
    /// Its lowest vertex.
    pub corner: [usize; 3],
    pub centre: Point,
    /// The corners of the box round it.
    pub bounds: [Point; 2],
    pub pressure: f64,
    pub shear: Point,
    pub y_plus: f64,
}

/// Only the first rank gets the blocks and the walls.
pub(super) fn take<T: Real>(
    level: &Level<T>,
    depth: usize,
    topology: &Topology,
    shared: &Shared<T>,
) -> Snapshot {
    let team = shared.team;
    let mut blocks = vec![];
    for (number, block) in topology.blocks.iter().enumerate() {
        let size = block.size.map(|count| count + 1);
        let own: Vec<&Piece<T>> =
            level.pieces.iter().filter(|piece| piece.block == number).collect();
        let array = |array: Array| {
            // A box, then its values, so that the ranks' parts can follow each other in any order.
            let parts = own.iter().flat_map(|piece| part(piece, array, block.size, shared));
            let (parts, mut whole) = (team.collect(parts.collect()), vec![]);
            let mut rest = &parts[..];
            while let Some((corners, after)) = rest.split_first_chunk::<6>() {
                let [start, end] = [0, 3].map(|at| [0, 1, 2].map(|d| corners[at + d] as usize));
                let range = Range { start, end };
                whole.resize(size.iter().product(), 0.0);
                range.points().zip(after).for_each(|(at, &value)| whole[offset(size, at)] = value);
                rest = &after[range.size().iter().product()..];
            }
            if size_of::<T>() == 4 {
                Reals::F32(whole.into_iter().map(|value| value as f32).collect())
            } else {
                Reals::F64(whole)
            }
        };
        blocks.push(BlockFlow {
            size,
            arrays: (slot::STATE.each().chain([slot::EDDY]))
                .chain(slot::transported(shared.problem.model).iter().copied())
                .map(array)
                .collect(),
        });
    }
    Snapshot { depth, blocks, walls: walls(level, shared) }
}

/// One of a piece's arrays, with the ghosts that lie outside its block, after the corners of that box.
fn part<T: Real>(
    piece: &Piece<T>,
    array: Array,
    block: [usize; 3],
    shared: &Shared<T>,
) -> Vec<f64> {
    let (layout, cells) = (piece.layout, piece.layout.range);
    let start: [usize; 3] =
        std::array::from_fn(|d| cells.start[d] + usize::from(cells.start[d] > 0));
    let range = Range {
        start,
        end: std::array::from_fn(|d| cells.end[d] + usize::from(cells.end[d] + 1 == block[d])),
    };
    let value = |padded: [usize; 3]| {
        let inner: [isize; 3] =
            std::array::from_fn(|d| padded[d].clamp(1, block[d] - 1) as isize - 1);
        let mut cell = inner;
        // Edges and corners, and the ghosts of a flat direction, repeat their nearest neighbour.
        let outside = layout.axes[..layout.directions]
            .iter()
            .map(|axis| axis.index())
            .find(|&d| inner[d] + 1 != padded[d] as isize);
        outside.into_iter().for_each(|d| cell[d] = padded[d] as isize - 1);
        piece.view().get(array, layout.index(cell))
    };
    let mut numbers: Vec<f64> = range
        .start
        .iter()
        .chain(&range.end)
        .map(|&at| at as f64)
        .chain(range.points().map(value))
        .collect();
    // The solver's own ghosts slip along a wall; a reader expects them to give the wall's values.
    for face in &piece.faces {
        let (Condition::Wall { rate, .. }, d) =
            (&shared.problem.conditions[face.condition], layout.axes[face.direction].index())
        else {
            continue;
        };
        let mut ghost = face.place.1.map(|at| at + 1);
        ghost[d] -= usize::from(face.sign < 0.0);
        let inside = piece.view().get(array, face.cells[0]);
        if range.contains(Range { start: ghost, end: ghost })
            && ![slot::DENSITY, slot::PRESSURE, sst::OMEGA].contains(&array)
        {
            let along = slot::VELOCITY.each().position(|own| own == array);
            let wall = along.map_or(0.0, |d| face.wall_velocity(*rate)[d]);
            numbers[6 + offset(range.size(), std::array::from_fn(|d| ghost[d] - start[d]))] =
                2.0 * wall - inside;
        }
    }
    numbers
}

fn walls<T: Real>(level: &Level<T>, shared: &Shared<T>) -> Vec<WallFace> {
    let mut numbers = vec![];
    for (piece, face) in
        level.pieces.iter().flat_map(|piece| piece.faces.iter().map(move |face| (piece, face)))
    {
        if let Condition::Wall { .. } | Condition::Slip { is_wall: true, .. } =
            shared.problem.conditions[face.condition]
        {
            let stress = velocity(&face.viscous) * (face.sign / face.area.max(f64::MIN_POSITIVE));
            let shear = stress - face.normal * stress.dot(&face.normal);
            numbers.extend(
                [piece.block, face.place.0]
                    .into_iter()
                    .chain(face.place.1)
                    .map(|number| number as f64),
            );
            numbers.extend(
                face.centre
                    .iter()
                    .chain(&shear)
                    .chain([&face.state[4], &face.y_plus])
                    .chain(face.bounds.iter().flatten()),
            );
        }
    }
    let face = |numbers: &[f64]| WallFace {
        block: numbers[0] as usize,
        patch: numbers[1] as usize,
        corner: [2, 3, 4].map(|at| numbers[at] as usize),
        centre: Point::from_column_slice(&numbers[5..8]),
        shear: Point::from_column_slice(&numbers[8..11]),
        pressure: numbers[11],
        y_plus: numbers[12],
        bounds: [13, 16].map(|at| Point::from_column_slice(&numbers[at..at + 3])),
    };
    let mut faces: Vec<WallFace> = shared.team.collect(numbers).chunks(19).map(face).collect();
    faces.sort_by_key(|face| {
        (face.block, face.patch, face.corner[2], face.corner[1], face.corner[0])
    });
    faces
}

/// Fills a piece with a state and, where that gives none, the turbulence of the free stream.
pub(super) fn fill<T: Real>(
    piece: &Piece<T>,
    shared: &Shared<T>,
    flow: &dyn Fn([usize; 3]) -> (State, Option<[f64; 2]>),
) {
    let (problem, layout) = (shared.problem, piece.layout);
    for own in indices(layout.cells) {
        let ((state, given), at) = (flow(layout.in_block(own)), layout.at(own));
        piece.view().sets(slot::STATE, at, &state);
        let free = || {
            let viscosity = problem.gas.viscosity_at(state[4] / state[0]) / state[0];
            if problem.model != Model::Sst {
                return [problem.start.1 * viscosity, 0.0];
            }
            let [energy, omega] = sst::inflow(
                problem.start.1,
                viscosity,
                sst::INTENSITIES[0] * velocity(&problem.start.0).norm(),
            );
            [energy, omega.max(sst::sublayer(viscosity, piece.view().get(slot::WALL_DISTANCE, at)))]
        };
        let values = given.filter(|own| own.iter().all(|&value| value >= 0.0)).unwrap_or_else(free);
        for (&array, value) in slot::transported(problem.model).iter().zip(values) {
            piece.view().set(array, at, value);
        }
    }
}
