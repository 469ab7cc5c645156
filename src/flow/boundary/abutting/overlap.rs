//! Cuts the faces of joins into the facets that two of them share.

use std::collections::HashMap;
use std::f64::consts::TAU;

use nalgebra::{Matrix2, Matrix3, Vector2};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::flow::boundary::BoundaryFace;
use crate::flow::metrics::Points;
use crate::flow::piece::Piece;
use crate::flow::problem::{Block, Problem, add_motion};
use crate::flow::simd::Real;
use crate::grid::{Periodicity, Point};

/// Two faces that meet lie within this share of the longer one's length of each other.
const WIDEST_GAP: f64 = 0.25;
/// A smaller share of a face is rounding.
const LEAST_SHARE: f64 = 1e-9;

type Plane = Vector2<f64>;

/// A face of a join, as every rank knows it.
pub(super) struct Tile {
    pub block: usize,
    pub patch: usize,
    /// Its lowest vertex, and the block's axes from its first corner to its second and to its last.
    vertex: [usize; 3],
    axes: [usize; 2],
    corners: [Point; 4],
    /// Outwards, with the volume that it sweeps.
    pub area: [f64; 4],
    /// From its middle to its cell's, and how far that is along its normal.
    pub inwards: Point,
    pub height: f64,
}

/// Where a facet lies on one of its faces.
pub(super) struct Side {
    /// The face and the two neighbours between which its values are interpolated, with their weights.
    stencil: [(usize, f64); 3],
    pub share: f64,
}

pub(super) struct Facet {
    pub sides: [Side; 2],
    /// Out of the first side, with the volume that it sweeps.
    pub area: [f64; 4],
    /// What turns the second side's vectors into the first's.
    pub rotation: Option<Matrix3<f64>>,
}

impl Side {
    pub(super) fn tile(&self) -> usize {
        self.stencil[0].0
    }

    pub(super) fn sample<const N: usize>(&self, values: &[[f64; N]]) -> [f64; N] {
        std::array::from_fn(|n| {
            self.stencil.iter().map(|&(tile, weight)| weight * values[tile][n]).sum()
        })
    }
}

impl Facet {
    /// What turns the other side's vectors into this one's.
    pub(super) fn rotation_to(&self, side: usize) -> Option<Matrix3<f64>> {
        self.rotation.map(|own| if side == 0 { own } else { own.transpose() })
    }
}

impl Tile {
    pub(super) const NUMBERS: usize = 27;

    pub(super) fn numbers<T: Real>(
        piece: &Piece<T>,
        face: &BoundaryFace,
        points: &Points,
    ) -> Vec<f64> {
        let (layout, own) = (&piece.layout, Points::place_of(&piece.layout, face));
        let mut cell = own;
        cell[face.direction] -= usize::from(face.sign > 0.0);
        let axes = [1, 2].map(|step| layout.axes[(face.direction + step) % 3].index());
        let whole = [piece.block, face.place.0].into_iter().chain(face.place.1).chain(axes);
        let mut numbers: Vec<f64> = whole.map(|number| number as f64).collect();
        numbers.extend(points.face(face.direction, own).iter().flatten());
        numbers.extend(face.normal.iter().chain([&face.sweep]).map(|part| part * face.area));
        numbers.extend((points.centre(cell) - face.centre).iter().chain([&face.height]));
        numbers
    }

    pub(super) fn read(numbers: &[f64]) -> Self {
        let point = |at: usize| Point::from_column_slice(&numbers[at..at + 3]);
        Self {
            block: numbers[0] as usize,
            patch: numbers[1] as usize,
            vertex: [2, 3, 4].map(|at| numbers[at] as usize),
            axes: [5, 6].map(|at| numbers[at] as usize),
            corners: [7, 10, 13, 16].map(point),
            area: [19, 20, 21, 22].map(|at| numbers[at]),
            inwards: point(23),
            height: numbers[26],
        }
    }

    pub(super) fn vector(&self) -> Point {
        Point::from_column_slice(&self.area[..3])
    }

    pub(super) fn size(&self) -> f64 {
        self.vector().norm()
    }

    /// Along one of its block's axes.
    fn length(&self, axis: usize) -> f64 {
        let [a, b, c, d] = self.corners;
        0.5 * if axis == self.axes[0] { b - a + c - d } else { d - a + c - b }.norm()
    }

    /// The depth of a plane grid does not count.
    fn longest(&self, block: &Block) -> f64 {
        let counts = |axis: &usize| block.flat.is_none_or(|flat| flat.index() != *axis);
        self.axes.into_iter().filter(counts).map(|axis| self.length(axis)).fold(0.0, f64::max)
    }
}

/// Two faces that overlap, before it is known whether a nearer pair hides them.
struct Overlap {
    tiles: [usize; 2],
    rotation: Option<Matrix3<f64>>,
    gap: f64,
    shares: [f64; 2],
    /// From the middle of each face to the facet's, in that face's own two edges.
    offsets: [Plane; 2],
}

pub(super) fn facets(tiles: &[Tile], problem: &Problem) -> Vec<Facet> {
    let mut motions = problem.periodic_images();
    for (block, motions) in problem
        .blocks
        .iter()
        .zip(&mut motions)
        .filter(|own| is_annular(own.0) && own.0.passages > 1.0)
    {
        add_motion(
            motions,
            Periodicity { angles: [TAU / block.passages, 0.0, 0.0], ..Periodicity::default() },
        );
    }
    let bounds = |tile: &Tile, corners: [Point; 4]| {
        let margin = Point::repeat(WIDEST_GAP * tile.longest(&problem.blocks[tile.block]));
        let [low, high] = [Point::inf, Point::sup]
            .map(|pick| corners.iter().fold(corners[0], |bound, own| pick(&bound, own)));
        AABB::<[f64; 3]>::from_corners((low - margin).into(), (high + margin).into())
    };
    let solid = || tiles.iter().enumerate().filter(|own| own.1.size() > 0.0);
    let boxes = solid()
        .map(|(at, tile)| GeomWithData::new(Rectangle::from_aabb(bounds(tile, tile.corners)), at));
    let (tree, mut overlaps) = (RTree::bulk_load(boxes.collect()), vec![]);
    for (second, tile) in solid() {
        let block = &problem.blocks[tile.block];
        for motion in [None].into_iter().chain(motions[tile.block].iter().map(Some)) {
            let corners = motion.map_or(tile.corners, |own| tile.corners.map(own.mover()));
            let rotation =
                motion.filter(|own| own.angles != [0.0; 3]).map(|own| own.rotation().into_inner());
            let looking = rotation.map_or(tile.vector(), |own| own * tile.vector()) / tile.size();
            for first in
                tree.locate_in_envelope_intersecting(bounds(tile, corners)).map(|own| own.data)
            {
                let (near, other) = (&tiles[first], &problem.blocks[tiles[first].block]);
                let is_facing = near.vector().dot(&looking) < -0.5 * near.size();
                if first < second
                    && is_facing
                    && (other.rate, other.passages) == (block.rate, block.passages)
                {
                    let widest = WIDEST_GAP * near.longest(other).max(tile.longest(block));
                    let found = clipped(charted([near.corners, corners], is_annular(block)));
                    overlaps.extend(found.filter(|own| own.gap <= widest).map(|own| Overlap {
                        tiles: [first, second],
                        rotation,
                        ..own
                    }));
                }
            }
        }
    }
    // A thin block can bring a second join within reach, so a face that is full takes no more.
    overlaps.sort_by(|a, b| a.gap.total_cmp(&b.gap).then(a.tiles.cmp(&b.tiles)));
    let (mut covered, mut facets) = (vec![0.0; tiles.len()], vec![]);
    let places: HashMap<_, usize> =
        solid().map(|(at, own)| ((own.block, own.patch, own.vertex), at)).collect();
    for Overlap { tiles: pair, rotation, shares, offsets, .. } in overlaps {
        if (0..2).any(|side| covered[pair[side]] + shares[side] > 1.3) {
            continue;
        }
        (0..2).for_each(|side| covered[pair[side]] += shares[side]);
        let sides = [0, 1].map(|side| Side {
            stencil: stencil(tiles, &places, pair[side], offsets[side]),
            share: shares[side],
        });
        let [first, second] = pair.map(|at| &tiles[at]);
        let opposite =
            rotation.map_or(second.vector(), |own| own * second.vector()).push(second.area[3]);
        let area =
            std::array::from_fn(|n| 0.5 * (shares[0] * first.area[n] - shares[1] * opposite[n]));
        facets.push(Facet { sides, area, rotation });
    }
    facets
}

fn is_annular(block: &Block) -> bool {
    block.flat.is_none() && (block.passages > 1.0 || block.rate != 0.0)
}

/// In a machine, x, r and the way round the annulus, in which two polygons on one circle are one line.
fn charted(faces: [[Point; 4]; 2], is_annular: bool) -> [[Point; 4]; 2] {
    let middle = faces[0].iter().sum::<Point>().yz() / 4.0;
    let is_off_axis =
        faces.as_flattened().iter().all(|own| own.yz().dot(&middle) > 0.5 * middle.norm_squared());
    let chart = |own: Point| {
        Point::new(
            own.x,
            own.yz().norm(),
            middle.norm() * middle.perp(&own.yz()).atan2(middle.dot(&own.yz())),
        )
    };
    if is_annular && is_off_axis { faces.map(|face| face.map(chart)) } else { faces }
}

/// A polygon's area, which is negative if it runs clockwise, and its centroid.
fn measured(corners: &[Plane]) -> (f64, Plane) {
    let (mut area, mut moment) = (0.0, Plane::zeros());
    for pair in corners.windows(2).skip(1) {
        let part = 0.5 * (pair[0] - corners[0]).perp(&(pair[1] - corners[0]));
        (area, moment) = (area + part, moment + (corners[0] + pair[0] + pair[1]) * (part / 3.0));
    }
    (area, moment / area)
}

/// The overlap of two faces as seen along their mean normal (Sutherland and Hodgman, CACM 17, 1974).
fn clipped(faces: [[Point; 4]; 2]) -> Option<Overlap> {
    let [Some(first), Some(second)] =
        faces.map(|[a, b, c, d]| (c - a).cross(&(d - b)).try_normalize(0.0))
    else {
        return None;
    };
    let normal = (first + second * first.dot(&second).signum()).normalize();
    let across = normal.cross(&Point::ith(normal.iamin(), 1.0)).normalize();
    let (origin, up) = (faces[0][0], normal.cross(&across));
    let flat = faces.map(|face| {
        face.map(|own| Plane::new((own - origin).dot(&across), (own - origin).dot(&up)))
    });
    let (wholes, mut polygon) = (flat.map(|face| measured(&face)), flat[1].to_vec());
    for at in 0..4 {
        let (from, edge) = (flat[0][at], flat[0][(at + 1) % 4] - flat[0][at]);
        let depth = |point: Plane| edge.perp(&(point - from)) * wholes[0].0.signum();
        let uncut = std::mem::take(&mut polygon);
        for (&here, &next) in uncut.iter().zip(uncut.iter().cycle().skip(1)) {
            let (near, far) = (depth(here), depth(next));
            polygon.extend((near >= 0.0).then_some(here));
            polygon
                .extend((near * far < 0.0).then(|| here + (next - here) * (near / (near - far))));
        }
    }
    let (area, centroid) = measured(&polygon);
    let shares = wholes.map(|whole| (area / whole.0).abs());
    let offset = |side: usize| {
        let [a, b, c, d] = flat[side];
        let edges = Matrix2::from_columns(&[(b - a + c - d) * 0.5, (d - a + c - b) * 0.5]);
        edges.try_inverse().map_or(Plane::zeros(), |own| own * (centroid - wholes[side].1))
    };
    let [near, far] = [(faces[0], first), (faces[1], second)].map(|(face, own)| {
        (face.iter().sum::<Point>() / 4.0 - origin - across * centroid.x - up * centroid.y)
            .dot(&own)
            / normal.dot(&own)
    });
    (shares[0].max(shares[1]) > LEAST_SHARE).then(|| Overlap {
        tiles: [0; 2],
        rotation: None,
        gap: (near - far).abs(),
        shares,
        offsets: [0, 1].map(offset),
    })
}

/// Linear towards the neighbours in the same patch, and constant where the patch ends.
fn stencil(
    tiles: &[Tile],
    places: &HashMap<(usize, usize, [usize; 3]), usize>,
    own: usize,
    offset: Plane,
) -> [(usize, f64); 3] {
    let tile = &tiles[own];
    let [first, second] = [0, 1].map(|n| {
        let (axis, mut vertex) = (tile.axes[n], tile.vertex);
        vertex[axis] = vertex[axis].wrapping_add_signed(if offset[n] < 0.0 { -1 } else { 1 });
        places.get(&(tile.block, tile.patch, vertex)).map_or((own, 0.0), |&other| {
            let apart = 0.5 * (tile.length(axis) + tiles[other].length(axis));
            (other, (offset[n].abs() * tile.length(axis) / apart).min(0.5))
        })
    });
    [(own, 1.0 - first.1 - second.1), first, second]
}
