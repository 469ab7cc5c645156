//! A blade's outline on an unrolled surface, and the O grid round it.

use std::f64::consts::PI;

use crate::mesher::MULTIGRID;
use crate::mesher::plane::{Flat, Line, Sheet, diffuse_round, running_sum};
use crate::mesher::spacing::geometric;

/// The outer loop's spacing is evened over this share of its cells.
const EVENING: f64 = 1.0 / 36.0;

/// From the leading edge along the side of higher theta, and back to its first point.
#[derive(Clone)]
pub(in crate::mesher) struct Outline {
    pub points: Vec<Flat>,
    /// The trailing edge's place.
    pub trailing: usize,
}

impl Outline {
    /// Both sides run from the leading edge.
    pub fn of([high, low]: [Vec<Flat>; 2]) -> Self {
        let back = low[1..low.len() - 1].iter().rev().chain(&high[..1]);
        Self { trailing: high.len() - 1, points: high.iter().chain(back).copied().collect() }
    }

    pub fn cells(&self) -> usize {
        self.points.len() - 1
    }

    pub fn at(&self, i: isize) -> Flat {
        self.points[i.rem_euclid(self.cells() as isize) as usize]
    }

    /// The side of higher theta or the other, from the leading edge.
    pub fn side(&self, side: usize) -> Line<Flat> {
        let points = match side {
            0 => self.points[..=self.trailing].to_vec(),
            _ => self.points[self.trailing..].iter().rev().copied().collect(),
        };
        Line::measured(points, Flat::length)
    }

    pub fn chord(&self) -> f64 {
        (self.points[self.trailing] - self.points[0]).length()
    }

    pub fn length(&self) -> f64 {
        self.points.windows(2).map(|pair| (pair[1] - pair[0]).length()).sum()
    }

    /// The least and the greatest `m`.
    pub fn extent(&self) -> [f64; 2] {
        [f64::min, f64::max]
            .map(|pick| self.points.iter().map(|point| point.m).fold(f64::NAN, pick))
    }

    pub fn turned(&self, theta: f64) -> Self {
        Self {
            points: self.points.iter().map(|&point| point + Flat { m: 0.0, theta }).collect(),
            ..*self
        }
    }

    /// The theta of the side of higher theta, at its point nearest to an `m`.
    pub fn theta_near(&self, m: f64) -> f64 {
        let side = self.points[..=self.trailing].iter();
        side.min_by(|a, b| (a.m - m).abs().total_cmp(&(b.m - m).abs()))
            .map_or(0.0, |point| point.theta)
    }

    /// How far outside a point lies.
    pub fn distance(&self, point: Flat) -> f64 {
        let (mut least, mut is_inside) = (f64::MAX, false);
        for pair in self.points.windows(2) {
            let (step, arm) = (pair[1] - pair[0], point - pair[0]);
            let away = arm - step * (arm.dot(step) / step.dot(step)).clamp(0.0, 1.0);
            least = least.min(away.dot(away));
            is_inside ^=
                (pair[0].m <= point.m) != (pair[1].m <= point.m) && step.cross(arm) * step.m < 0.0;
        }
        if is_inside { -least.sqrt() } else { least.sqrt() }
    }

    /// The outward normals of the cells before and after a point.
    fn normals(&self, i: usize) -> [Flat; 2] {
        [-1, 0].map(|from| {
            (self.at(i as isize + from + 1) - self.at(i as isize + from)).unit().normal()
        })
    }

    /// A loop at a distance, whose points are more evenly spaced than the outline's.
    pub fn offset(&self, depth: f64) -> Vec<Flat> {
        const FAN: usize = 5;
        let cells = self.cells();
        let fan = |i: usize| {
            let [before, after] = self.normals(i);
            let turn = before.cross(after).atan2(before.dot(after));
            (0..FAN).map(move |step| {
                let share = if turn < 0.0 { (step as f64 + 0.5) / FAN as f64 } else { 0.5 };
                let (sine, cosine) = (turn * share).sin_cos();
                self.points[i] + (before * cosine + before.normal() * sine) * depth
            })
        };
        let dense: Vec<Flat> =
            (0..=cells).flat_map(fan).skip(FAN / 2).take(FAN * cells + 1).collect();
        let places =
            running_sum(dense.windows(2).map(|pair| (pair[1] - pair[0]).length() + 1e-9 * depth));
        let line = Line { places, points: dense };
        let even = |i: usize| line.end() * i as f64 / cells as f64;
        let mut slips: Vec<f64> = (0..cells).map(|i| line.places[FAN * i] - even(i)).collect();
        // A thin skin leaves its lines less room to lean.
        let reach = (EVENING * cells as f64).min(PI * depth / even(1));
        diffuse_round(&mut slips, reach * reach);
        let mut points: Vec<Flat> =
            (0..cells).map(|i| line.at((even(i) + slips[i]).rem_euclid(line.end()))).collect();
        points.push(points[0]);
        points
    }

    /// An O grid of straight lines out to a loop, with a few cells across.
    pub fn guide(&self, outer: &[Flat]) -> Sheet {
        let column = |(wall, &end): (&Flat, &Flat)| {
            (0..=MULTIGRID).map(|k| wall.towards(end, k as f64 / MULTIGRID as f64)).collect()
        };
        Sheet::of_columns(&self.points.iter().zip(outer).map(column).collect::<Vec<_>>())
    }

    /// The O grid whose lines are the Bezier curves of a guide's. They leave the wall squarely, with a
    /// first cell of a height at each point.
    pub fn skin(&self, guide: &Sheet, cells: usize, wall_spacing: impl Fn(usize) -> f64) -> Sheet {
        let halving = |i: usize| self.normals(i)[0] + self.normals(i)[1];
        let mut normals: Vec<Flat> = (0..self.cells()).map(|i| halving(i).unit()).collect();
        diffuse_round(&mut normals, 0.3);
        let column = |i: usize| {
            // A sharp edge's line must halve its angle, or a cell beside it folds.
            let is_sharp = halving(i).length() < 1.0;
            let normal = if is_sharp { halving(i) } else { normals[i] }.unit();
            let (wall, lack) = (self.points[i], self.points[i] - guide.at([i, 0]));
            let mut controls: [Flat; MULTIGRID + 1] = std::array::from_fn(|k| {
                guide.at([i, k]) + lack * (1.0 - k as f64 / MULTIGRID as f64)
            });
            let reach = (controls[1] - wall).length();
            controls[1] = wall + normal * reach;
            let point = |share: f64| {
                let mut own = controls;
                for degree in (1..=MULTIGRID).rev() {
                    (0..degree).for_each(|k| own[k] = own[k].towards(own[k + 1], share));
                }
                own[0]
            };
            let mut line: Vec<Flat> =
                geometric(cells, wall_spacing(i) / (MULTIGRID as f64 * reach))
                    .into_iter()
                    .map(point)
                    .collect();
            line[1] = if is_sharp { wall + normal * (line[1] - wall).length() } else { line[1] };
            line[cells] = controls[MULTIGRID];
            line
        };
        Sheet::of_columns(&(0..self.cells()).chain([0]).map(column).collect::<Vec<_>>())
    }
}
