//! Rows that the mesher does not make: a radial impeller and a linear cascade.

use std::f64::consts::FRAC_PI_2;

use super::*;
use crate::grid::{Join, Periodicity, Range, Transform};
use crate::transfer::Link;

const SIZE: [usize; 3] = [81, 13, 9];
/// The blade is a sheet from i = 8 to 72 and up to j = 9, with a gap above it.
const BLADE: Range = Range { start: [8, 0, 0], end: [72, 9, 0] };

/// `place` takes shares of the length, the span and the pitch; `motion` takes a point and its share of the span.
fn deformed(
    place: impl Fn([f64; 3]) -> Point,
    pitch: Periodicity,
    motion: impl Fn(Point, f64) -> Point,
) -> (Coordinates, Moved) {
    let span =
        |j: usize| if j <= 9 { 0.98 * j as f64 / 9.0 } else { 0.98 + 0.02 * (j - 9) as f64 / 3.0 };
    let blocks = [Coordinates::from_fn(SIZE, |[i, j, k]| {
        place([i as f64 / 80.0, span(j), k as f64 / 8.0]).into()
    })];
    let link = |[start, end]: [[usize; 2]; 2]| {
        let side = |k: usize| Range { start: [start[0], start[1], k], end: [end[0], end[1], k] };
        let join = Join { range: side(0), donor: side(8), transform: Transform([1, 2, 3]) };
        Link { blocks: [0, 0], join, periodicity: Some(pitch) }
    };
    let links = [[[0, 0], [8, 12]], [[72, 0], [80, 12]], [[8, 9], [72, 12]]].map(link);
    let topology = Topology::new(&blocks, &links).unwrap();
    let sides = [(0, 0), (8, -1)].into_iter();
    let origins: Vec<_> = sides
        .flat_map(|(k, turns)| BLADE.points().map(move |[i, j, _]| ((0, [i, j, k]), turns)))
        .collect();
    let points: Vec<Point> =
        origins.iter().map(|&((_, [i, j, _]), _)| blocks[0].point([i, j, 0])).collect();
    let steps: Vec<Point> = points
        .iter()
        .zip(&origins)
        .map(|(&point, origin)| motion(point, span(origin.0.1[1])))
        .collect();
    let quad = |[i, top, k]: [usize; 3]| {
        let corners = if top == 1 {
            [[0, 0], [1, 0], [1, 1], [0, 1]]
        } else {
            [[0, 0], [0, 1], [1, 1], [1, 0]]
        };
        corners.map(|[a, b]| (0, [i + a, 12 * top, k + b]))
    };
    let passage = Passage {
        blocks: &blocks,
        topology: &topology,
        blade: &Surface { points, faces: vec![vec![0, 64, 649, 585]] },
        origins,
        sliding: indices([80, 2, 8]).map(quad).collect(),
        fixed: indices([2, 13, 9]).map(|[end, j, k]| (0, [80 * end, j, k])).collect(),
    };
    let moved = passage.with_deformer(|deformer| deformer.deform([&steps, &[]], 0.0)).unwrap();
    let (grid, [original]) = (moved.blocks[0].as_ref().unwrap(), blocks.clone());
    for at in links.iter().flat_map(|link| link.join.range.points()) {
        assert!((pitch.mover()(grid.point(at)) - grid.point([at[0], at[1], 8])).norm() < 1e-12);
    }
    (original, moved)
}

#[test]
fn points_stay_on_the_curved_shroud_of_an_impeller() {
    let place = |[along, span, across]: [f64; 3]| {
        let ((sine, cosine), bend) = ((along * FRAC_PI_2).sin_cos(), 2.0 - span);
        let (radius, angle) = (3.0 - bend * cosine, 0.3 * across + 0.4 * along);
        Point::new(bend * sine, radius * angle.cos(), radius * angle.sin())
    };
    let (_, moved) = deformed(place, Periodicity::about(0, 0.3), |point, span| {
        (Point::new(-0.01, 0.0, 0.0) + Point::x().cross(&point) * 0.02) * span
    });
    let grid = moved.blocks[0].as_ref().unwrap();
    for [i, top, k] in indices([81, 2, 9]) {
        let point = grid.point([i, 12 * top, k]);
        // The grid's own edges sag by up to 1e-4.
        assert!((point.x.hypot(3.0 - point.yz().norm()) - (2 - top) as f64).abs() < 1e-4);
    }
    let [before, after] = moved.gaps.unwrap();
    assert!((before - 0.02).abs() < 1e-4 && (0.009..0.011).contains(&after), "{before} {after}");
    assert!(moved.least_share < after / before + 0.01, "{}", moved.least_share);
}

#[test]
fn a_cascades_blade_slides_between_flat_walls_in_proportion() {
    let pitch = Periodicity { translation: [0.0, 0.0, 0.7], ..Periodicity::default() };
    let place = |[along, span, across]: [f64; 3]| {
        Point::new(2.0 * along, span, 0.7 * across + along * along)
    };
    let [(original, once), (_, twice)] = [1.0, 2.0].map(|scale| {
        deformed(place, pitch, |_, span| Point::new(0.02, 0.005 * span, 0.03) * scale)
    });
    let step = |moved: &Moved, at| moved.blocks[0].as_ref().unwrap().point(at) - original.point(at);
    assert!(indices(SIZE).all(|at| (step(&twice, at) - 2.0 * step(&once, at)).norm() < 1e-9));
    assert!(
        (step(&once, [40, 12, 4]) - Point::new(0.02, 0.0, 0.03)).norm() < 1e-3
            && step(&once, [40, 12, 4]).y == 0.0
    );
}
