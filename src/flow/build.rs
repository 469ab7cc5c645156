//! Makes this rank's pieces on every level, and gives them the metrics of a grid.

use super::boundary::{self, Boundaries};
use super::halo::{Exchanged, Halo};
use super::hierarchy::{Share, Topology};
use super::level::Level;
use super::metrics::{self, Points};
use super::piece::{Layout, Piece};
use super::plan::Geometry;
use super::problem::Problem;
use super::simd::Real;
use super::slot::{self, Slots};
use super::team::Team;
use super::transfer::Children;
use super::turbulence::walls;
use super::{Cell, Fault, body_force};

/// The levels and, for each but the finest, how each piece lies in the finer one.
pub(super) fn allocate<T: Real>(
    problem: &Problem,
    topologies: &[Topology],
    shares: &[Share],
    rank: usize,
) -> (Vec<Level<T>>, Vec<Vec<Children>>) {
    let level = |(depth, topology): (usize, &Topology)| {
        let layout = |share: &Share| {
            let flat = problem.blocks[share.block].flat;
            Layout::new::<T>(topology.own_range(share.block, share.range), share.range, flat)
        };
        let layouts: Vec<Layout> = shares.iter().map(layout).collect();
        let slots = Slots::new(problem, depth == 0);
        let own = shares.iter().zip(&layouts).filter(|(share, _)| share.rank == rank);
        let piece = |(share, &layout): (&Share, _)| {
            Piece::new(share.block, &topology.blocks[share.block], layout, slots.clone())
        };
        Level::new(own.map(piece).collect(), Halo::new(topology, shares, &layouts, rank), &slots)
    };
    let levels: Vec<Level<T>> = topologies.iter().enumerate().map(level).collect();
    let children = |depth: usize| {
        let within = |(coarse, fine): (&Piece<T>, &Piece<T>)| {
            let lines = [depth, depth - 1].map(|depth| &topologies[depth].lines[coarse.block]);
            Children::new([&coarse.layout, &fine.layout], lines)
        };
        levels[depth].pieces.iter().zip(&levels[depth - 1].pieces).map(within).collect()
    };
    let children = (1..levels.len()).map(children).collect();
    (levels, children)
}

/// Computes all that follows from the points of this rank's pieces, and leaves the flow as it is.
/// It gives the number of no-slip faces, where the model needs them.
pub(super) fn measure<T: Real>(
    (levels, children): (&mut [Level<T>], &[Vec<Children>]),
    problem: &Problem,
    topologies: &[Topology],
    geometry: &[Geometry],
    team: &dyn Team,
) -> Result<usize, Fault> {
    let origins: Vec<_> = levels[0].pieces.iter().map(|piece| piece.layout.range.start).collect();
    let mut wall_faces = 0;
    for (depth, topology) in topologies.iter().enumerate() {
        let (finer, rest) = levels.split_at_mut(depth);
        let (level, finer) = (&mut rest[0], finer.last().map(|own| (own, &children[depth - 1])));
        let points: Vec<Points> = (level.pieces.iter().zip(geometry).zip(&origins))
            .map(|((piece, own), &origin)| {
                Points::new(&own.points, origin, &topology.lines[piece.block], &piece.layout)
            })
            .collect();
        match finer {
            None => measure_finest(level, &points, geometry, problem, team)?,
            Some((finer, children)) => {
                for ((coarse, fine), children) in
                    level.pieces.iter_mut().zip(&finer.pieces).zip(children)
                {
                    metrics::agglomerate(coarse, fine, children);
                    coarse.mass_source = fine.mass_source;
                }
            }
        }
        level.halo.exchange(&level.pieces, Exchanged::Scalar(slot::VOLUME), team, false);
        for (piece, points) in level.pieces.iter_mut().zip(&points) {
            boundary::find_faces(piece, topology, problem, points);
        }
        level.boundaries = Boundaries::new(&mut level.pieces, &points, problem, team);
        if let Some(fault) = level.boundaries.abutments.unjoined().filter(|_| depth == 0) {
            return Err(fault);
        }
        level.forget_implicit();
        level.owners.clear();
        if problem.model.is_turbulent() {
            level.pieces.iter().for_each(|piece| piece.view().fill(slot::WALL_DISTANCE, 1.0));
            match finer {
                Some((finer, children)) => walls::inherit(level, finer, children, &points, problem),
                None => wall_faces = walls::measure(level, &points, problem, team),
            }
        }
    }
    Ok(wall_faces)
}

fn measure_finest<T: Real>(
    level: &mut Level<T>,
    points: &[Points],
    geometry: &[Geometry],
    problem: &Problem,
    team: &dyn Team,
) -> Result<(), Fault> {
    let inverted = (level.pieces.iter().zip(points))
        .filter_map(|(piece, points)| Some((piece.block, metrics::measure(piece, points)?)))
        .min();
    if let Some(cell) = first_of_all(inverted, team) {
        return Err(Fault::Inverted(cell));
    }
    level.pieces.iter().filter(|_| problem.is_axisymmetric).for_each(metrics::measure_hoops);
    if problem.has_body_force {
        for ((piece, points), own) in level.pieces.iter_mut().zip(points).zip(geometry) {
            body_force::put(piece, points, own.body_force.as_ref());
        }
        level.halo.exchange(&level.pieces, Exchanged::Scalar(body_force::OPEN), team, false);
        level.pieces.iter().for_each(body_force::block);
    }
    Ok(())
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
