//! Gives each cell of a level what the models need of the walls and of the frame.

use rayon::prelude::*;

use super::baldwin_lomax::Owners;
use super::distance::{Tile, Walls};
use crate::flow::level::Level;
use crate::flow::metrics::Points;
use crate::flow::piece::Piece;
use crate::flow::problem::{Condition, Model, Problem};
use crate::flow::simd::Real;
use crate::flow::slot;
use crate::flow::team::Team;
use crate::flow::transfer::Children;
use crate::grid::Point;

/// Gives each cell its wall distance, and says how many wall faces there are.
pub(in crate::flow) fn measure<T: Real>(
    level: &mut Level<T>,
    points: &[Points],
    problem: &Problem,
    team: &dyn Team,
) -> usize {
    const NUMBERS: usize = 13;
    let mut numbers = vec![];
    for (piece, points) in level.pieces.iter().zip(points) {
        for face in piece
            .faces
            .iter()
            .filter(|face| matches!(problem.conditions[face.condition], Condition::Wall { .. }))
        {
            let own = Points::place_of(&piece.layout, face);
            numbers.push(piece.block as f64);
            numbers.extend(points.face(face.direction, own).iter().flatten());
        }
    }
    let (numbers, images) = (team.gather(numbers), problem.periodic_images());
    let mut tiles = vec![];
    for (id, numbers) in (0..).zip(numbers.chunks(NUMBERS)) {
        let corners = [1, 4, 7, 10].map(|at| Point::from_column_slice(&numbers[at..at + 3]));
        tiles.push(Tile { corners, id });
        tiles.extend(
            images[numbers[0] as usize]
                .iter()
                .map(|motion| Tile { corners: corners.map(motion.mover()), id }),
        );
    }
    let (walls, wall_faces) = (Walls::new(tiles), numbers.len() / NUMBERS);
    let (onwards, is_algebraic) = (
        Point::from_column_slice(&problem.start.0[1..4]),
        matches!(problem.model, Model::BaldwinLomax(_)),
    );
    for (piece, points) in level.pieces.iter().zip(points) {
        let layout = piece.layout;
        let mut ids = vec![0; layout.len];
        ids[layout.row(0, 0)..]
            .par_chunks_mut(layout.stride[2])
            .take(layout.cells[2])
            .enumerate()
            .for_each(|(k, ids)| {
                let mut hint = 0;
                for cell in (0..layout.cells[1]).flat_map(|j| {
                    (0..layout.cells[0])
                        .map(move |i| [if j % 2 == 0 { i } else { layout.cells[0] - 1 - i }, j, k])
                }) {
                    // Without a wall, nothing destroys turbulence.
                    let (distance, id) = walls.as_ref().map_or((1e9, 0), |walls| {
                        let centre = points.centre(cell);
                        let (distance, id) = walls.nearest(centre, &mut hint);
                        let is_laminar = is_algebraic && walls.is_ahead(centre, hint, onwards);
                        (distance, if is_laminar { wall_faces as u32 } else { id })
                    });
                    piece.view().set(slot::WALL_DISTANCE, layout.at(cell), distance.max(1e-15));
                    ids[layout.at(cell) - layout.row(0, k)] = id;
                }
            });
        // A warped wall face can lie further from its flat stand-in than its thin cell is high.
        for face in piece
            .faces
            .iter()
            .filter(|face| matches!(problem.conditions[face.condition], Condition::Wall { .. }))
        {
            let distance = piece.view().get(slot::WALL_DISTANCE, face.cells[0]);
            piece.view().set(slot::WALL_DISTANCE, face.cells[0], distance.min(face.height));
        }
        level.owners.extend(owners(piece, points, ids, problem));
    }
    wall_faces
}

pub(in crate::flow) fn inherit<T: Real>(
    level: &mut Level<T>,
    finer: &Level<T>,
    children: &[Children],
    points: &[Points],
    problem: &Problem,
) {
    for (number, piece) in level.pieces.iter().enumerate() {
        let (fine, mut ids) = (&finer.pieces[number], vec![0; piece.layout.len]);
        for (at, cell) in piece.layout.each_cell() {
            let inside = || children[number].of(cell, None).map(|child| fine.layout.at(child));
            let moment: f64 = inside()
                .map(|at| {
                    fine.view().get(slot::WALL_DISTANCE, at) * fine.view().get(slot::VOLUME, at)
                })
                .sum();
            piece.view().set(slot::WALL_DISTANCE, at, moment / piece.view().get(slot::VOLUME, at));
            ids[at] = finer
                .owners
                .get(number)
                .zip(inside().next())
                .map_or(0, |(owners, child)| owners[child]);
        }
        level.owners.extend(owners(piece, &points[number], ids, problem));
    }
}

fn owners<T: Real>(
    piece: &Piece<T>,
    points: &Points,
    ids: Vec<u32>,
    problem: &Problem,
) -> Option<Owners> {
    for (at, cell) in piece.layout.each_cell().filter(|_| piece.rate != 0.0) {
        let centre = points.centre(cell) * piece.rate;
        piece.view().sets(slot::FRAME, at, &[-centre.z, centre.y]);
    }
    matches!(problem.model, Model::BaldwinLomax(_)).then_some(ids)
}
