//! Builds this rank's pieces on every level.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::boundary::{self, Boundaries};
use super::halo::{Exchanged, Halo};
use super::hierarchy::{Share, Topology};
use super::level::Level;
use super::metrics::{self, Points};
use super::piece::{Layout, Piece};
use super::problem::{Condition, Model, PatchKind, Problem};
use super::simd::Real;
use super::slot::{self, Slots};
use super::team::Team;
use super::transfer::Children;
use super::turbulence::baldwin_lomax::Owners;
use super::turbulence::distance::{Tile, Walls};
use super::{Cell, Fault};
use crate::grid::{Coordinates, Periodicity, Point};

pub(super) struct Built<T> {
    pub levels: Vec<Level<T>>,
    /// For each level but the finest, how each piece lies in the finer one.
    pub children: Vec<Vec<Children>>,
    pub wall_faces: usize,
}

/// `grids` holds the points of this rank's shares.
pub(super) fn build<T: Real>(
    problem: &Problem,
    topologies: &[Topology],
    shares: &[Share],
    grids: &[Coordinates],
    team: &dyn Team,
) -> Result<Built<T>, Fault> {
    let mut built = Built { levels: vec![], children: vec![], wall_faces: 0 };
    let own: Vec<usize> = (0..shares.len()).filter(|&at| shares[at].rank == team.rank()).collect();
    for (depth, topology) in topologies.iter().enumerate() {
        let layout = |share: &Share| {
            let flat = problem.blocks[share.block].flat;
            Layout::new::<T>(topology.own_range(share.block, share.range), share.range, flat)
        };
        let layouts: Vec<Layout> = shares.iter().map(layout).collect();
        let points = |(&at, finest): (&usize, _)| {
            Points::new(
                finest,
                shares[at].range.start,
                &topology.lines[shares[at].block],
                &layouts[at],
            )
        };
        let points: Vec<Points> = own.iter().zip(grids).map(points).collect();
        let slots = Slots::new(problem, depth == 0);
        let piece = |&at: &usize| {
            Piece::new(
                shares[at].block,
                &topology.blocks[shares[at].block],
                layouts[at],
                slots.clone(),
            )
        };
        let mut pieces: Vec<Piece<T>> = own.iter().map(piece).collect();
        if let Some(finer) = built.levels.last() {
            let children = |(coarse, fine): (&Piece<T>, &Piece<T>)| {
                let children = Children::new(
                    [&coarse.layout, &fine.layout],
                    [depth, depth - 1].map(|depth| &topologies[depth].lines[coarse.block]),
                );
                metrics::agglomerate(coarse, fine, &children);
                children
            };
            built.children.push(pieces.iter().zip(&finer.pieces).map(children).collect());
        } else {
            let inverted = pieces
                .iter()
                .zip(&points)
                .filter_map(|(piece, points)| Some((piece.block, metrics::measure(piece, points)?)))
                .min();
            if let Some(cell) = first_of_all(inverted, team) {
                return Err(Fault::Inverted(cell));
            }
        }
        pieces.iter().filter(|_| problem.is_axisymmetric).for_each(metrics::measure_hoops);
        let mut halo = Halo::new(topology, shares, &layouts, team.rank());
        halo.exchange(&pieces, Exchanged::Scalar(slot::VOLUME), team, false);
        for (piece, points) in pieces.iter_mut().zip(&points) {
            boundary::find_faces(piece, topology, problem, points);
        }
        let boundaries = Boundaries::new(&mut pieces, &points, problem, team);
        for piece in pieces.iter().filter(|_| problem.model.is_turbulent()) {
            piece.view().fill(slot::WALL_DISTANCE, 1.0);
        }
        let mut level = Level::new(pieces, halo, boundaries, slots.correction);
        match (built.levels.last(), built.children.last()) {
            _ if !problem.model.is_turbulent() => {}
            (Some(finer), Some(children)) => {
                inherit_walls(&mut level, finer, children, &points, problem)
            }
            _ => built.wall_faces = measure_walls(&mut level, &points, problem, team),
        }
        built.levels.push(level);
    }
    Ok(built)
}

/// The first of the cells that the ranks name.
pub(super) fn first_of_all(own: Option<Cell>, team: &dyn Team) -> Option<Cell> {
    let numbers =
        own.iter().flat_map(|&(block, [i, j, k])| [block, i, j, k]).map(|number| number as f64);
    team.gather(numbers.collect())
        .chunks(4)
        .map(|cell| (cell[0] as usize, [1, 2, 3].map(|at| cell[at] as usize)))
        .min()
}

/// Gives each cell its wall distance, and says how many wall faces there are.
fn measure_walls<T: Real>(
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
            let own = piece
                .layout
                .axes
                .map(|axis| face.place.1[axis.index()] - piece.layout.range.start[axis.index()]);
            numbers.push(piece.block as f64);
            numbers.extend(points.face(face.direction, own).iter().flatten());
        }
    }
    let (numbers, images) = (team.gather(numbers), images(problem));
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

fn inherit_walls<T: Real>(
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

/// For each block, the periodic motions of all the blocks that it is joined to.
fn images(problem: &Problem) -> Vec<Vec<Periodicity>> {
    let mut images: Vec<Option<Vec<Periodicity>>> = vec![None; problem.blocks.len()];
    for first in 0..images.len() {
        let (mut row, mut pending, mut motions) = (BTreeSet::new(), vec![first], vec![]);
        while let Some(block) = pending.pop() {
            for patch in problem.blocks[block]
                .patches
                .iter()
                .filter(|_| images[block].is_none())
                .filter(|_| !row.contains(&block))
            {
                let PatchKind::Join { donor, motion, .. } = &patch.kind else { continue };
                let is_new = |motion: &Periodicity| {
                    let probe = Point::new(1.0, 2.0, 3.0);
                    let moved = motion.mover()(probe);
                    motions.iter().all(|known: &Periodicity| {
                        (known.mover()(probe) - moved).norm() > 1e-3 * (moved - probe).norm()
                    })
                };
                motions.extend(motion.filter(is_new));
                pending.push(*donor);
            }
            row.insert(block);
        }
        row.into_iter().for_each(|block| _ = images[block].get_or_insert_with(|| motions.clone()));
    }
    images.into_iter().flatten().collect()
}
