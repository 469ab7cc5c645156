//! The H grid on one blade-to-blade surface, and the grid over the blade's tip.

use super::elliptic;
use crate::mesher::plane::{Flat, Line, Sheet, diffuse};
use crate::mesher::spacing::clustered;

/// The steepest angle from axial at which a periodic line leaves an edge.
const STEEPEST: f64 = 1.35;
/// The share of the passage within which pitchwise lines turn to meet the wall squarely.
const SQUARE_LAYER: f64 = 0.05;

/// One passage on an unrolled surface, which runs from `m` = 0 to `exit`.
pub(super) struct Passage {
    /// The blade's sides of higher and of lower theta, from leading to trailing edge.
    pub sides: [Vec<Flat>; 2],
    pub pitch: f64,
    pub exit: f64,
    pub wall_spacing: f64,
}

/// A periodic line's points beyond an edge, each with how far the wall clustering has faded there.
type Extension = Vec<(Flat, f64)>;

impl Passage {
    fn camber(&self) -> Line<Flat> {
        let points = self.sides[0].iter().zip(&self.sides[1]).map(|(a, b)| a.towards(*b, 0.5));
        Line::measured(points.collect(), Flat::length)
    }

    /// Leaves an edge along the camber line, and bends to axial.
    fn extension(&self, camber: &Line<Flat>, downstream: bool, cells: usize) -> Extension {
        const PIECES: u32 = 400;
        let (chord, last) = (camber.end(), camber.points.len() - 1);
        let (edge, beside, end) =
            if downstream { (last, last - 1, self.exit) } else { (0, 1, 0.0) };
        let inside = |share: f64| camber.at(chord * if downstream { 1.0 - share } else { share });
        let outward = inside(0.01) - inside(0.06);
        let start = camber.points[edge];
        let (room, way) = ((end - start.m).abs(), (end - start.m).signum());
        let angle = outward.theta.atan2(way * outward.m).clamp(-STEEPEST, STEEPEST);
        let bend = room.min(self.pitch.max(0.5 * chord));
        let mut points = vec![start];
        let mut before = 0.0;
        for piece in 1..=PIECES {
            let along = room * (f64::from(piece) / f64::from(PIECES)).powi(2);
            let done = (0.5 * (before + along) / bend).min(1.0);
            let slope = (angle * (1.0 - done * done * (3.0 - 2.0 * done))).tan();
            let theta = points[points.len() - 1].theta + slope * (along - before);
            points.push(Flat { m: start.m + way * along, theta });
            before = along;
        }
        let line = Line::measured(points, Flat::length);
        let first =
            self.sides.iter().map(|side| (side[beside] - start).length()).sum::<f64>() / 2.0;
        let fading = line.end().min(2.0 * self.pitch.max(chord));
        let place = |share: &f64| {
            let faded = (share * line.end() / fading).min(1.0);
            (line.at(share * line.end()), faded * (2.0 - faded))
        };
        clustered(cells, first / line.end(), None)[1..].iter().map(place).collect()
    }

    /// The grid with these cells upstream, downstream and across. `effort` is 1, or more to
    /// smooth for longer.
    pub fn grid(&self, [upstream, downstream, across]: [usize; 3], effort: usize) -> Sheet {
        let camber = self.camber();
        let (ahead, behind) =
            (self.extension(&camber, false, upstream), self.extension(&camber, true, downstream));
        let whole = |blade: &[Flat]| -> (Vec<Flat>, Vec<f64>) {
            let blade = blade.iter().map(|&point| (point, 0.0));
            ahead.iter().rev().copied().chain(blade).chain(behind.iter().copied()).unzip()
        };
        let (low, faded) = whole(&self.sides[0]);
        let turn = Flat { m: 0.0, theta: self.pitch };
        let high: Vec<Flat> =
            whole(&self.sides[1]).0.into_iter().map(|point| point + turn).collect();
        let last = low.len() - 1;
        let step = |line: &[Flat], i: usize| line[(i + 1).min(last)] - line[i.saturating_sub(1)];

        let middle = whole(&camber.points).0;
        let mut along: Vec<Flat> = (0..=last).map(|i| step(&middle, i).unit()).collect();
        for end in [0, last] {
            along[end] = Flat { m: 1.0, theta: 0.0 };
        }
        let edge_cell = step(&low, upstream).length().max(step(&low, last - downstream).length());
        diffuse(&mut along, |i| (2.0 * edge_cell / step(&middle, i).length()).min(3.0).powi(2));
        along.iter_mut().for_each(|way| *way = way.unit());

        let blade_cells = (camber.points.len() - 1) as f64;
        let mut points = vec![Flat::default(); low.len() * (across + 1)];
        let mut depths = vec![0.0; points.len()];
        for i in 0..=last {
            let span = high[i] - low[i];
            let width = along[i].cross(span).max(0.05 * span.length());
            let wall = (self.wall_spacing / width).min(1.0 / across as f64);
            let first = wall + (1.0 / across as f64 - wall) * faded[i];
            let layer = (SQUARE_LAYER + edge_cell * blade_cells / (40.0 * width)).min(0.2);
            let turned = |share: f64| layer * (1.0 - (-share / layer).exp()) * (1.0 - share);
            for (k, share) in clustered(across, first, Some(first)).into_iter().enumerate() {
                let slide = along[i].dot(span) * (turned(1.0 - share) - turned(share));
                points[k * low.len() + i] = low[i] + span * share + along[i] * slide;
                depths[k * low.len() + i] = share * (1.0 - share) * width;
            }
        }
        // Away from the walls, the lines that crowd at an edge fan out and lose its shape.
        let widest = (blade_cells / 14.0).powi(2);
        for (line, depths) in points.chunks_mut(low.len()).zip(depths.chunks(low.len())) {
            let strength = |i: usize| {
                let cell = 0.25 * (step(&low, i).length() + step(&high, i).length());
                let reach = (0.7 * depths[i] / cell).powi(2);
                reach * widest / (reach + widest)
            };
            diffuse(line, strength);
        }
        let mut sheet = Sheet { width: low.len(), points };
        elliptic::smooth(&mut sheet, &along, [upstream, last - downstream], effort);
        sheet
    }

    /// The grid over the section, from its side of lower theta to the other.
    pub fn cap(&self, across: usize) -> Sheet {
        let camber = self.camber();
        let width = camber.points.len();
        let point = |at: usize| {
            let (i, share) = (at % width, (at / width) as f64 / across as f64);
            let (from, to) = (self.sides[1][i], self.sides[0][i]);
            // Lines bow away from the nearer edge, so that a blunt one leaves room for cells.
            let bow = 0.6 * share * (1.0 - share) * (1.0 - 2.0 * camber.places[i] / camber.end());
            from.towards(to, share) - (to - from).normal() * bow
        };
        Sheet { width, points: (0..width * (across + 1)).map(point).collect() }
    }
}
