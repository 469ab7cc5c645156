//! Moves the new points of a refined grid's blade walls onto the blade's own surface.

use std::f64::consts::TAU;

use ndarray::{Array3, ShapeBuilder};
use rayon::prelude::*;

use crate::Result;
use crate::case::blade::{Conditions, Part, Shape, meshed_state};
use crate::case::regrid::Plan;
use crate::case::{Zone, zone};
use crate::grid::resample::{Between, Resampler, Staggering, flattened, shaped};
use crate::grid::{Coordinates, Face, IndexMap, Periodicity, Point, Range, Resolution, indices};
use crate::mesher::{Blade, BladeSurface};
use crate::tree::{Data, Node, Values};
use crate::units::{INCH, figure};

/// A wall is the blade's if most of its old points lie within this share of the chord from it.
const ON_BLADE: f64 = 2e-4;

/// The blade, in the grid's units.
struct Target {
    surface: BladeSurface,
    per_inch: f64,
    pitch: f64,
    chord: f64,
}

impl Target {
    /// The step from each point of a wall to the nearest of the row's blades.
    fn steps(&self, points: &[Point]) -> Vec<Point> {
        let step = |point: Point, turns: f64| {
            let turn = Periodicity::about(0, turns * self.pitch).rotation();
            let own = turn * point / self.per_inch;
            turn.inverse() * (self.surface.nearest(own) - own) * self.per_inch
        };
        let middle = points[points.len() / 2];
        let near = self.surface.middle().yz();
        let about = (middle.yz().perp(&near).atan2(middle.yz().dot(&near)) / self.pitch).round();
        let turns = [about - 1.0, about, about + 1.0]
            .into_iter()
            .min_by(|a, b| step(middle, *a).norm().total_cmp(&step(middle, *b).norm()));
        points.par_iter().map(|&point| step(point, turns.unwrap_or(about))).collect()
    }
}

/// Says what it did, if the case has a blade and the grid has walls on it.
pub(super) fn fit(root: &mut Node, plan: &Plan) -> Result<Option<String>> {
    let (state, zones) = (meshed_state(root), zone::flow_zones(root)?);
    let (Some(mut shape), Some(metres), 3) =
        (Shape::read(root, state)?, zones[0].length_in_metres()?, zones[0].dimension)
    else {
        return Ok(None);
    };
    let stack = Conditions::read(root, state)?.and_then(|own| own.stack_axis).unwrap_or(0.0);
    shape.slices.iter_mut().flatten().for_each(|point| point[0] += stack);
    let Ok(blade) = Blade::new(&shape.slices) else { return Ok(None) };
    let per_inch = INCH / metres;
    let target = Target {
        surface: blade.surface(),
        per_inch,
        pitch: TAU / shape.blades as f64,
        chord: blade.midspan().chord * per_inch,
    };
    let (mut moved, mut farthest) = (vec![], None::<f64>);
    for (block, zone) in zones.iter().enumerate() {
        let Some(steps) = steps_of(zone, plan.blocks[block].parts[0].map.resolution, &target)?
        else {
            continue;
        };
        farthest = steps.iter().map(Point::norm).chain(farthest).reduce(f64::max);
        for grid in zone.node.labelled("GridCoordinates_t") {
            for (d, (name, old)) in
                zone::COORDINATES.into_iter().zip(zone.grid_arrays(&grid.name)?).enumerate()
            {
                let new =
                    old.alike(steps.iter().enumerate().map(|(at, step)| old.at(at) + step[d]));
                moved.push((
                    block,
                    format!("{}/{name}", grid.name),
                    Data::shaped(&zone.size(), Values::from(new)),
                ));
            }
        }
    }
    let mut zones = zone::flow_zones_mut(root);
    for (block, path, data) in moved {
        zones[block].get_mut(&path).into_iter().for_each(|array| array.data = Some(data.clone()));
    }
    Ok(farthest.map(|own| {
        format!(
            "moved the new wall points onto the blade, by up to {} of its chord",
            figure(own / target.chord)
        )
    }))
}

/// The step of every vertex of a block that has a wall on the blade.
fn steps_of(
    zone: &Zone,
    resolution: [Resolution; 3],
    target: &Target,
) -> Result<Option<Vec<Point>>> {
    let (points, size, mut steps) = (zone.coordinates()?, zone.size(), None);
    let joins = zone.connections()?.into_iter().map(|side| side.range());
    let joined: Vec<Range> =
        joins.chain(zone.interfaces()?.iter().filter_map(|own| own.range())).collect();
    for wall in zone.boundaries()?.iter().filter(|own| own.kind().starts_with("BCWall")) {
        let Some((range, face)) = wall.range().and_then(|range| Some((range, range.face(size)?)))
        else {
            continue;
        };
        let Some(on_wall) = wall_steps(&points, range, resolution, target) else { continue };
        let all = steps.get_or_insert_with(|| Array3::from_elem(size.f(), Point::zeros()));
        for (at, step) in range.points().zip(on_wall) {
            carry_inwards(all, &points, at, face, step, &joined);
        }
    }
    Ok(steps.map(|all| flattened(all.view())))
}

/// The old points stay, so what they lack to the blade is taken off the steps between them.
fn wall_steps(
    points: &Coordinates,
    range: Range,
    resolution: [Resolution; 3],
    target: &Target,
) -> Option<Vec<Point>> {
    let factors =
        resolution.map(|own| if let Resolution::Finer(factor) = own { factor } else { 1 });
    let block: [usize; 3] = std::array::from_fn(|d| (range.size()[d] - 1) / factors[d] + 1);
    let old: Vec<Point> = indices(block)
        .map(|at| points.point(std::array::from_fn(|d| range.start[d] + at[d] * factors[d])))
        .collect();
    let lacking = target.steps(&old);
    if 10 * lacking.iter().filter(|own| own.norm() < ON_BLADE * target.chord).count()
        < 9 * lacking.len()
    {
        return None;
    }
    let map = IndexMap { resolution, ..IndexMap::cropping(Range::whole(block)) };
    let resampler = Resampler::new(
        &Staggering { block, in_cells: false, rind: [[0; 2]; 3] },
        &map,
        [[0; 2]; 3],
        Between::Linear,
    );
    let between = [0, 1, 2].map(|d| {
        flattened(resampler.apply(shaped(block, lacking.iter().map(|own| own[d]).collect())).view())
    });
    let steps = target
        .steps(&points.sheet(range).points)
        .into_iter()
        .zip(indices(range.size()))
        .enumerate();
    let is_old = |at: [usize; 3]| (0..3).all(|d| at[d].is_multiple_of(factors[d]));
    Some(
        steps
            .map(|(place, (step, at))| {
                if is_old(at) {
                    Point::zeros()
                } else {
                    step - Point::from_fn(|d, _| between[d][place])
                }
            })
            .collect(),
    )
}

/// Moves the grid line that leaves a wall point, less and less towards its far end. A line on a
/// connection stays, since the block beyond might move it otherwise.
fn carry_inwards(
    all: &mut Array3<Point>,
    points: &Coordinates,
    wall: [usize; 3],
    face: Face,
    step: Point,
    joined: &[Range],
) {
    let (d, foot) = (face.axis.index(), Range { start: wall, end: wall });
    let line = Range { end: foot.at(face.axis, points.size()[d] - 1 - wall[d]).end, ..foot };
    let meets = |own: &Range| {
        (0..3).all(|n| {
            if n == d {
                own.end[n] > own.start[n] || own.start[n] == wall[n]
            } else {
                (own.start[n]..=own.end[n]).contains(&wall[n])
            }
        })
    };
    if !joined.iter().any(meets) {
        let along: Vec<Point> = line.points().map(|at| points.point(at)).collect();
        let (length, mut gone) =
            (along.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum::<f64>(), 0.0);
        for (at, pair) in line.points().zip(along.windows(2)) {
            all[at] += step * (1.0 - gone / length);
            gone += (pair[1] - pair[0]).norm();
        }
    }
}
