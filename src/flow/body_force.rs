//! Sources and blockage that stand for blades which the grid lacks.
//!
//! With b the open share of the space and f the sources in a unit of open volume:
//! d(b U)/dt + div(b F) = b f + (0, p grad b, 0).

use super::metrics::{Points, face_places};
use super::piece::Piece;
use super::plan::BodyForce;
use super::problem::Axes;
use super::simd::{Array, Real};
use super::slot;
use crate::grid::{MachineAxis, Point, offset};

/// Each cell's open share, while the metrics are made. A ghost that no join fills has 0.
pub(super) const OPEN: Array = slot::WORK.at(0);

/// Writes a piece's gains and open shares, once its cells have their whole volumes.
pub(super) fn put<T: Real>(piece: &mut Piece<T>, points: &Points, force: Option<&BodyForce>) {
    let (layout, view, mut mass) = (piece.layout, piece.view(), 0.0);
    let Some(arrays) = piece.slots.body_force else { return };
    view.fill(OPEN, 0.0);
    for (at, cell) in layout.each_cell() {
        let (mut gains, mut open) = ([0.0; 5], 1.0);
        if let Some(force) = force {
            let within = std::array::from_fn(|d| layout.in_block(cell)[d] - layout.range.start[d]);
            let [given @ .., share] =
                force.cells[offset(layout.range.size().map(|count| count - 1), within)];
            (gains, open) = (given, share);
            if force.axes == Axes::Cylindrical {
                let units = MachineAxis::default().cylindrical(points.centre(cell));
                let vector: Point =
                    units.iter().zip(&gains[1..]).map(|(unit, &part)| unit * part).sum();
                gains[1..4].copy_from_slice(vector.as_slice());
            }
        }
        let volume = open * view.get(slot::VOLUME, at) * view.get(slot::LIVE, at);
        view.sets(arrays.gains, at, &gains.map(|gain| gain * volume));
        view.set(OPEN, at, open);
        mass += gains[0] * volume;
    }
    piece.mass_source = mass;
}

/// Narrows the cells and their faces to their open shares, which the ghosts must have too.
pub(super) fn block<T: Real>(piece: &Piece<T>) {
    let (layout, view) = (piece.layout, piece.view());
    let Some(arrays) = piece.slots.body_force else { return };
    for direction in 0..layout.directions {
        for at in face_places(&layout, direction).map(|cell| layout.at(cell)) {
            let [low, high] = [at - layout.stride[direction], at].map(|at| view.get(OPEN, at));
            let open = if low * high > 0.0 { 0.5 * (low + high) } else { low + high };
            view.sets(
                slot::face(direction),
                at,
                &view.gets(slot::face(direction), at).map(|own| own * open),
            );
        }
    }
    for (at, _) in layout.each_cell() {
        let open = view.get(OPEN, at);
        let area = |d: usize, at: usize| Point::from(view.gets(slot::area(d), at));
        let mut net: Point =
            (0..layout.directions).map(|d| area(d, at + layout.stride[d]) - area(d, at)).sum();
        view.set(slot::VOLUME, at, open * view.get(slot::VOLUME, at));
        if layout.directions < 3 {
            view.set(slot::HOOP, at, open * view.get(slot::HOOP, at));
            net.y -= view.get(slot::HOOP, at);
        }
        view.sets(arrays.blocked_area, at, &net.into());
    }
    view.fill(OPEN, 0.0);
}
