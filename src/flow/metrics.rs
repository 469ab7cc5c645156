//! Face areas and cell volumes: from the points on the finest level, and by summing on the others.

use super::boundary::BoundaryFace;
use super::piece::{Layout, Piece};
use super::simd::Real;
use super::slot;
use super::transfer::Children;
use crate::grid::{Coordinates, Point, indices};

/// A piece's points, addressed by its own directions on any level.
pub(super) struct Points<'a> {
    xyz: [&'a [f64]; 3],
    /// For each own direction, what each of the level's vertices adds to the place in `xyz`.
    offsets: [Vec<usize>; 3],
}

impl<'a> Points<'a> {
    /// `finest` starts at the block's vertex `origin`, and `lines` are the level's among the finest.
    pub(super) fn new(
        finest: &'a Coordinates,
        origin: [usize; 3],
        lines: &[Vec<usize>; 3],
        layout: &Layout,
    ) -> Self {
        let offsets = layout.axes.map(|axis| {
            let (d, range) = (axis.index(), layout.range);
            let stride: usize = finest.size()[..d].iter().product();
            lines[d][range.start[d]..=range.end[d]]
                .iter()
                .map(|line| (line - origin[d]) * stride)
                .collect()
        });
        Self { xyz: finest.arrays(), offsets }
    }

    #[inline(always)]
    fn at(&self, [i, j, k]: [usize; 3]) -> Point {
        let at = self.offsets[0][i] + self.offsets[1][j] + self.offsets[2][k];
        Point::new(self.xyz[0][at], self.xyz[1][at], self.xyz[2][at])
    }

    /// The corners of the low face of a cell, in order round it.
    #[inline]
    pub(super) fn face(&self, direction: usize, [i, j, k]: [usize; 3]) -> [Point; 4] {
        let [b, c, d] = match direction {
            0 => [[i, j + 1, k], [i, j + 1, k + 1], [i, j, k + 1]],
            1 => [[i, j, k + 1], [i + 1, j, k + 1], [i + 1, j, k]],
            _ => [[i + 1, j, k], [i + 1, j + 1, k], [i, j + 1, k]],
        };
        [self.at([i, j, k]), self.at(b), self.at(c), self.at(d)]
    }

    /// The place in a piece of a boundary's face.
    pub(super) fn place_of(layout: &Layout, face: &BoundaryFace) -> [usize; 3] {
        layout.axes.map(|axis| face.place.1[axis.index()] - layout.range.start[axis.index()])
    }

    pub(super) fn centre(&self, [i, j, k]: [usize; 3]) -> Point {
        self.face(0, [i, j, k]).iter().chain(&self.face(0, [i + 1, j, k])).sum::<Point>() / 8.0
    }

    /// Negative in a left-handed cell.
    fn signed_volume(&self, cell: [usize; 3]) -> f64 {
        let origin = self.at(cell);
        let moment = |direction: usize, step: usize| {
            let mut at = cell;
            at[direction] += step;
            let corners = self.face(direction, at);
            area(&corners).dot(&(corners.iter().sum::<Point>() / 4.0 - origin))
        };
        (0..3).map(|direction| moment(direction, 1) - moment(direction, 0)).sum::<f64>() / 3.0
    }
}

fn area([a, b, c, d]: &[Point; 4]) -> Point {
    0.5 * (c - a).cross(&(d - b))
}

/// The flux of x cross r through a face. It is the circulation of -r^2/2 along x round the edges,
/// so that it sums to zero over a cell, and the turning frame keeps a uniform flow uniform.
fn swept(corners: &[Point; 4]) -> f64 {
    let edge = |at: usize| {
        let (a, b) = (corners[at], corners[(at + 1) % 4]);
        (b.x - a.x) * (a.yz().norm_squared() + a.yz().dot(&b.yz()) + b.yz().norm_squared())
    };
    -(0..4).map(edge).sum::<f64>() / 6.0
}

/// The faces of a direction, by the cell on their high side.
pub(super) fn face_places(
    layout: &Layout,
    direction: usize,
) -> impl Iterator<Item = [usize; 3]> + use<> {
    let mut counts = layout.cells;
    counts[direction] += 1;
    indices(counts)
}

/// Fills in the finest level. Gives the first cell, in the block's numbers, that has no positive volume.
pub(super) fn measure<T: Real>(piece: &Piece<T>, points: &Points) -> Option<[usize; 3]> {
    let (layout, view) = (piece.layout, piece.view());
    let mut vote = 0.0;
    for (at, cell) in layout.each_cell() {
        let volume = points.signed_volume(cell);
        vote += if volume.is_finite() { volume.signum() } else { 0.0 };
        view.set(slot::VOLUME, at, volume);
    }
    let hand = if vote < 0.0 { -1.0 } else { 1.0 };
    let mut inverted = None;
    for (at, cell) in layout.each_cell() {
        let volume = hand * view.get(slot::VOLUME, at);
        if !(volume > 0.0 && volume.is_finite()) && view.get(slot::LIVE, at) > 0.0 {
            inverted.get_or_insert(layout.in_block(cell));
        }
        view.set(slot::VOLUME, at, volume.abs().max(f64::from(f32::MIN_POSITIVE)));
    }
    for direction in 0..layout.directions {
        for cell in face_places(&layout, direction) {
            let corners = points.face(direction, cell);
            let area = hand * area(&corners);
            view.sets(
                slot::face(direction),
                layout.at(cell),
                &[area.x, area.y, area.z, hand * piece.rate * swept(&corners)],
            );
        }
    }
    inverted
}

/// What a wedge's cells lack of being closed, which is the area on which its two sides push outwards.
pub(super) fn measure_hoops<T: Real>(piece: &Piece<T>) {
    let (layout, view) = (piece.layout, piece.view());
    for (at, _) in layout.each_cell() {
        let net = |d: usize| {
            view.get(slot::area(d).at(1), at + layout.stride[d]) - view.get(slot::area(d).at(1), at)
        };
        view.set(slot::HOOP, at, net(0) + net(1));
    }
}

/// Sums a finer piece's volumes and faces, which keeps every coarse cell closed and positive.
pub(super) fn agglomerate<T: Real>(coarse: &Piece<T>, fine: &Piece<T>, children: &Children) {
    let forces = coarse.slots.body_force.zip(fine.slots.body_force);
    let mut summed = vec![(slot::VOLUME, slot::VOLUME)];
    summed.extend((coarse.layout.directions < 3).then_some((slot::HOOP, slot::HOOP)));
    if let Some((own, finer)) = forces {
        summed.extend(own.gains.each().zip(finer.gains.each()));
        summed.extend(own.blocked_area.each().zip(finer.blocked_area.each()));
    }
    let (view, finer) = (coarse.view(), fine.view());
    for (at, cell) in coarse.layout.each_cell() {
        for &(to, from) in &summed {
            view.set(
                to,
                at,
                children.of(cell, None).map(|child| finer.get(from, fine.layout.at(child))).sum(),
            );
        }
    }
    for direction in 0..coarse.layout.directions {
        for cell in face_places(&coarse.layout, direction) {
            for slot in slot::face(direction).each() {
                let parts = children
                    .of(cell, Some(direction))
                    .map(|child| finer.get(slot, fine.layout.at(child)));
                view.set(slot, coarse.layout.at(cell), parts.sum());
            }
        }
    }
}
