//! Rings across the span of an annular boundary, over which its faces are averaged.

use std::collections::BTreeMap;

use super::BoundaryFace;
use crate::flow::metrics::Points;
use crate::flow::piece::Piece;
use crate::flow::simd::Real;
use crate::flow::team::Team;
use crate::grid::Point;

/// Every grid line round the annulus, of any block, is an edge, so a face spans whole bands.
pub(super) struct Bands {
    edges: Vec<f64>,
    /// Whether the edges are radii; else they are places along x, as in a radial machine.
    radial: bool,
}

/// The faces of a patch at one index along the span.
#[derive(Default)]
struct Row {
    faces: Vec<(usize, usize)>,
    /// The sums over them of x and r, at their two ends.
    ends: [[f64; 2]; 2],
}

impl Bands {
    /// Finds the bands of the faces whose condition is `wanted`, and tells each face its own.
    /// In a linear cascade they lie across the unit vector `span`.
    pub(super) fn assign<T: Real>(
        pieces: &mut [Piece<T>],
        points: &[Points],
        wanted: impl Fn(usize) -> bool,
        span: Option<Point>,
        team: &dyn Team,
    ) -> Self {
        let rows = rows(pieces, points, wanted, span);
        let mut extent = [0, 1]
            .map(|n| rows.iter().map(|row| (row.ends[1][n] - row.ends[0][n]).abs()).sum::<f64>());
        team.sum(&mut extent);
        let radial = extent[1] >= extent[0];
        let span = |row: &Row| {
            let [a, b] = row.ends.map(|end| end[usize::from(radial)] / row.faces.len() as f64);
            [a.min(b), a.max(b)]
        };
        let mut edges = team.gather(rows.iter().flat_map(span).collect());
        let narrowest = edges
            .chunks(2)
            .map(|ends| ends[1] - ends[0])
            .filter(|&width| width > 0.0)
            .fold(f64::INFINITY, f64::min);
        edges.sort_by(f64::total_cmp);
        edges.dedup_by(|next, kept| *next - *kept < 0.05 * narrowest);
        if edges.len() < 2 {
            edges = vec![0.0, 1.0];
        }
        let nearest = |place: f64| edges.partition_point(|&edge| edge <= place).saturating_sub(1);
        for row in &rows {
            let [low, high] = span(row).map(nearest);
            let low = low.min(edges.len() - 2);
            row.faces.iter().for_each(|&(piece, face)| {
                pieces[piece].faces[face].bands = low..high.max(low + 1)
            });
        }
        Self { edges, radial }
    }

    pub(super) fn len(&self) -> usize {
        self.edges.len() - 1
    }

    pub(super) fn radial_width(&self, band: usize) -> f64 {
        if self.radial { self.edges[band + 1] - self.edges[band] } else { 0.0 }
    }

    /// A face's bands, each with its share of the face.
    pub(super) fn shares(
        &self,
        face: &BoundaryFace,
    ) -> impl Iterator<Item = (usize, f64)> + use<'_> {
        let measure =
            |at: usize| if self.radial { self.edges[at] * self.edges[at] } else { self.edges[at] };
        let whole = measure(face.bands.end) - measure(face.bands.start);
        face.bands.clone().map(move |band| (band, (measure(band + 1) - measure(band)) / whole))
    }
}

fn rows<T: Real>(
    pieces: &[Piece<T>],
    points: &[Points],
    wanted: impl Fn(usize) -> bool,
    span: Option<Point>,
) -> Vec<Row> {
    let mut rows: BTreeMap<[usize; 3], Row> = BTreeMap::new();
    for (number, (piece, points)) in pieces.iter().zip(points).enumerate() {
        let faces = || piece.faces.iter().enumerate().filter(|(_, face)| wanted(face.condition));
        let own = |face: &BoundaryFace| Points::place_of(&piece.layout, face);
        // For each direction along a face, x and r at its two ends.
        let ends = |face: &BoundaryFace| {
            let corners = points.face(face.direction, own(face)).map(|point| {
                span.map_or([point.x, point.yz().norm()], |span| [point.dot(&span), 0.0])
            });
            [[[0, 3], [1, 2]], [[0, 1], [3, 2]]].map(|ends| {
                ends.map(|[a, b]| [0, 1].map(|n| 0.5 * (corners[a][n] + corners[b][n])))
            })
        };
        let mut reach: BTreeMap<usize, [f64; 2]> = BTreeMap::new();
        for (_, face) in faces() {
            let lengths = ends(face).map(|[a, b]| (a[0] - b[0]).hypot(a[1] - b[1]));
            reach
                .entry(face.place.0)
                .or_default()
                .iter_mut()
                .zip(lengths)
                .for_each(|(sum, length)| *sum += length);
        }
        for (at, face) in faces() {
            let spanwise = usize::from(reach[&face.place.0][1] > reach[&face.place.0][0]);
            let row = rows
                .entry([number, face.place.0, own(face)[(face.direction + 1 + spanwise) % 3]])
                .or_default();
            row.faces.push((number, at));
            row.ends
                .as_flattened_mut()
                .iter_mut()
                .zip(ends(face)[spanwise].as_flattened())
                .for_each(|(sum, value)| *sum += value);
        }
    }
    rows.into_values().collect()
}
