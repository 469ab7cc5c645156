//! A blade's sections from the B-spline surfaces of its sides.
//!
//! Each surface is a strip between two rails that run from root to tip. The sides are the strips that
//! close a loop, rail to rail.

use crate::grid::{BSplineSurface, Point};
use crate::{Error, Result};

const SECTIONS: usize = 21;
/// About so many points are taken across each strip.
const POINTS: usize = 200;
/// Rails meet within this share of their length.
const TOLERANCE: f64 = 1e-3;
const MOST_SURFACES: usize = 200;

#[derive(Clone, Copy)]
struct Strip<'a> {
    surface: &'a BSplineSurface,
    number: usize,
    /// The parameter that runs across it.
    across: usize,
    /// Whether it is read backwards: across, and along the rails.
    reversed: [bool; 2],
}

impl Strip<'_> {
    fn ends(&self, axis: usize) -> [f64; 2] {
        let knots = &self.surface.knots[axis];
        [knots.values[knots.degree], knots.values[knots.controls()]]
    }

    /// At shares of the way across and along.
    fn at(&self, shares: [f64; 2]) -> Point {
        let mut place = [0.0; 2];
        for (n, axis) in [self.across, 1 - self.across].into_iter().enumerate() {
            let [from, to] = self.ends(axis);
            place[axis] =
                from + (to - from) * if self.reversed[n] { 1.0 - shares[n] } else { shares[n] };
        }
        self.surface.at(place)
    }

    fn rail(&self, across: f64) -> [Point; 5] {
        [0.0, 0.25, 0.5, 0.75, 1.0].map(|along| self.at([across, along]))
    }

    /// The shares across at which points are taken. They crowd where the knots do, and leave out the last rail.
    fn shares(&self) -> Vec<f64> {
        let ([from, to], breaks) =
            (self.ends(self.across), self.surface.knots[self.across].breaks());
        let parts = (POINTS / (breaks.len() - 1)).clamp(1, 40);
        let within = |pair: &[f64]| {
            (0..parts)
                .map(|part| pair[0] + (pair[1] - pair[0]) * part as f64 / parts as f64)
                .collect::<Vec<_>>()
        };
        let mut shares: Vec<f64> = breaks
            .windows(2)
            .flat_map(within)
            .chain([to])
            .map(|own| (own - from) / (to - from))
            .collect();
        if self.reversed[0] {
            shares = shares.iter().rev().map(|own| 1.0 - own).collect();
        }
        shares.pop();
        shares
    }
}

fn meet(one: &[Point; 5], other: &[Point; 5]) -> bool {
    one.iter().zip(other).all(|(a, b)| (a - b).norm() < TOLERANCE * (one[4] - one[0]).norm())
}

/// The sections, from one end of the blade to the other. `axis` is the machine's.
pub(super) fn sections(surfaces: &[BSplineSurface], axis: usize) -> Result<Vec<Vec<[f64; 3]>>> {
    let ways = |(number, surface)| {
        (0..8).map(move |bits| Strip {
            surface,
            number,
            across: bits >> 2,
            reversed: [bits & 1 == 1, bits & 2 == 2],
        })
    };
    let strips: Vec<(Strip, [Point; 5])> = surfaces
        .iter()
        .take(MOST_SURFACES)
        .enumerate()
        .flat_map(ways)
        .map(|own| (own, own.rail(0.0)))
        .collect();
    let closed = |&(first, start): &(Strip<'_>, [Point; 5])| {
        let mut all = vec![first.number];
        let (mut ring, mut end) = (vec![], first.rail(1.0));
        while !meet(&start, &end) {
            let next =
                strips.iter().position(|own| !all.contains(&own.0.number) && meet(&own.1, &end))?;
            all.push(strips[next].0.number);
            ring.push(next);
            end = strips[next].0.rail(1.0);
        }
        Some(ring)
    };
    let rings = (0..strips.len()).step_by(4).filter_map(|first| {
        Some(
            [first]
                .into_iter()
                .chain(closed(&strips[first])?)
                .map(|at| strips[at].0)
                .collect::<Vec<_>>(),
        )
    });
    // The faces of root and tip close loops too, but meet the sides at edges.
    let rank = |ring: &Vec<Strip>| {
        let is_kinked = |at: &usize| {
            let (before, after) = (ring[*at], ring[(at + 1) % ring.len()]);
            (before.at([1.0, 0.5]) - before.at([0.999, 0.5]))
                .angle(&(after.at([0.001, 0.5]) - after.at([0.0, 0.5])))
                > 0.6
        };
        let ([root, .., tip], radius) =
            (ring[0].rail(0.0), |point: Point| point[(axis + 1) % 3].hypot(point[(axis + 2) % 3]));
        (0..ring.len()).filter(is_kinked).count() as f64
            - 0.9 * (radius(tip) - radius(root)).abs() / (tip - root).norm()
    };
    let ring = rings.min_by(|a, b| rank(a).total_cmp(&rank(b))).ok_or_else(|| {
        Error::unsupported(
            format!("the file's {} B-spline surfaces do not close round a blade", surfaces.len()),
            "export the blade's sides as untrimmed surfaces that each run from root to tip, or give its sections as a table",
        )
    })?;
    let shares: Vec<Vec<f64>> = ring.iter().map(Strip::shares).collect();
    let section = |at: usize| {
        let along = at as f64 / (SECTIONS - 1) as f64;
        ring.iter()
            .zip(&shares)
            .flat_map(|(strip, shares)| {
                shares.iter().map(move |&across| strip.at([across, along]).into())
            })
            .collect()
    };
    Ok((0..SECTIONS).map(section).collect())
}
