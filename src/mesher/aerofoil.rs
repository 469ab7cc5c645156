//! Grids from one aerofoil: a plane section, a linear cascade, and a wing on a wall.
//!
//! The aerofoil lies along +x from the origin, with lift towards +y. A wing's span is along +z.

use std::f64::consts::{PI, TAU};

use nalgebra::Complex;

use super::blocks::{Bound, Grid};
use super::oh::{Cap, Loop, Outline, SAMPLED, Stack, Surface, Topology};
use super::path::Meridional;
use super::plane::{Flat, Line, Sheet};
use super::section::Section;
use super::spacing::{clustered, geometric};
use super::{MULTIGRID, whole_cells};
use crate::grid::Point;
use crate::{Error, Result};

/// The distance of the far field in chords: from a plane section, and from a wing.
const FAR: [f64; 2] = [100.0, 15.0];
/// The distance of a cascade's inlet and exit, in chords.
const ROOM: f64 = 1.5;
/// A section is read as that of a blade at this radius, in chords.
const RADIUS: f64 = 1e4;

pub(crate) struct Aerofoil(Section);

/// A wing's outline from above, in chords of its root.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Planform {
    pub span: f64,
    /// The chord at the tip.
    pub taper: f64,
    /// Of the quarter-chord line, in radians.
    pub sweep: f64,
}

fn turned(point: Flat, angle: f64) -> Flat {
    point * angle.cos() + point.normal() * angle.sin()
}

impl Aerofoil {
    /// The points are a closed curve with a chord of about 1. All lengths that follow are in chords.
    pub fn new(points: &[[f64; 2]]) -> Result<Self> {
        let wrapped: Vec<Point> = points.iter().map(|&[x, y]| Point::new(x, -y, RADIUS)).collect();
        Section::new(&wrapped, Meridional::x()).map(Self)
    }

    fn outline(&self, shares: [Vec<f64>; 2]) -> Outline {
        Outline::of([0, 1].map(|side| {
            let line = &self.0.sides[side];
            shares[side]
                .iter()
                .map(|share| line.at(share * line.end()))
                .map(|point| Flat { m: point.x, theta: -point.y })
                .collect()
        }))
    }

    /// About the radii of the two edges.
    fn radii(&self) -> [f64; 2] {
        self.0.edges.map(|size| size.min(size * size / 0.02))
    }

    /// Spaced as a cosine, with just enough of a uniform spacing that the edges' cells are not too short.
    fn cosine_outline(&self, cells: usize) -> Outline {
        let [nose, tail] = [(6.0 * self.radii()[0]).clamp(0.03, 0.1), 0.1];
        let share = |at: usize| {
            let even = at as f64 / (cells / 2) as f64;
            let cosine = 0.5 * (1.0 - (PI * even).cos());
            cosine + (even - cosine) * (nose + (tail - nose) * even)
        };
        self.outline([(); 2].map(|()| (0..=cells / 2).map(share).collect()))
    }

    /// An O grid along the rays of a near circle. Joukowski's map, (z - b) / (z - a) = ((w - 1) / (w + 1))^2
    /// with a and b inside the edges, makes that of the outline.
    fn far_grid(&self, outline: &Outline, cells: usize, wall_spacing: f64, far: f64) -> Sheet {
        const SAMPLES: usize = 400;
        let (one, around) = (Complex::new(1.0, 0.0), outline.cells());
        let complex = |point: Flat| Complex::new(point.m, point.theta);
        let polar =
            |length: f64, angle: f64| Complex::new(length * angle.cos(), length * angle.sin());
        let unwrapped = |values: &[Complex<f64>]| {
            let mut angle = 0.0;
            let next = |own: &Complex<f64>| {
                angle += (own.im.atan2(own.re) - angle + PI).rem_euclid(TAU) - PI;
                (own.re.hypot(own.im), angle)
            };
            values.iter().map(next).collect::<Vec<_>>()
        };
        let [a, b] = [(0, 0), (1, outline.trailing as isize)].map(|(edge, i)| {
            let inwards = (outline.at(i + 1) - outline.at(i)).unit()
                + (outline.at(i - 1) - outline.at(i)).unit();
            let inwards = inwards + (outline.at(i + 1) - outline.at(i - 1)).unit().normal() * -1e-3;
            complex(outline.at(i) + inwards.unit() * (0.5 * self.radii()[edge]).max(1e-6))
        });
        let ratios: Vec<_> = outline
            .points
            .iter()
            .map(|&point| (complex(point) - b) / (complex(point) - a))
            .collect();
        let roots =
            unwrapped(&ratios).into_iter().map(|(length, angle)| polar(length.sqrt(), 0.5 * angle));
        let circle: Vec<_> = roots.map(|root| (one + root) / (one - root)).collect();
        let middle = |part: fn(&Complex<f64>) -> f64| {
            0.5 * [f64::min, f64::max]
                .map(|pick| circle.iter().map(part).fold(f64::NAN, pick))
                .iter()
                .sum::<f64>()
        };
        let centre = Complex::new(middle(|own| own.re), middle(|own| own.im));
        let rays = unwrapped(&circle.iter().map(|own| own - centre).collect::<Vec<_>>());
        let heights = geometric(SAMPLES, 1e-7 / far);
        let column = |i: usize| -> Vec<Flat> {
            let ((radius, angle), even) = (rays[i], rays[0].1 - TAU * i as f64 / around as f64);
            let point = |share: &f64| {
                let out = share * (4.0 * far - radius);
                let own = centre
                    + polar(radius + out, angle + (even - angle) * out * out / (out * out + 16.0));
                let ratio = ((own - one) / (own + one)).powu(2);
                let z = (b - ratio * a) / (one - ratio);
                Flat { m: z.re, theta: z.im }
            };
            let mut line = Line::measured(heights.iter().map(point).collect(), Flat::length);
            line.points[0] = outline.points[i];
            geometric(cells, wall_spacing / line.end())
                .iter()
                .map(|share| line.at(share * line.end()))
                .collect()
        };
        Sheet::of_columns(&(0..around).chain([0]).map(column).collect::<Vec<_>>())
    }

    /// One O block with so many cells round the section and out from it.
    pub fn section(&self, [around, out]: [usize; 2], wall_spacing: f64) -> Result<Grid> {
        let sheet = self.far_grid(&self.cosine_outline(around), out, wall_spacing, FAR[0]);
        let mut stack = Stack::new(&|point, j| [point.m, point.theta, -0.01 * j as f64]);
        add_far_block(&mut stack, &sheet, [1, 1]);
        Ok(stack.grid.rated()?.spanning_k(true))
    }

    /// The same along a span of so many cells, and on beyond a flat tip that a butterfly closes.
    pub fn wing(
        &self,
        planform: Planform,
        [around, out, up]: [usize; 3],
        wall_spacing: f64,
    ) -> Result<Grid> {
        let Planform { span, taper, sweep } = planform;
        let (outline, far) = (self.cosine_outline(around), FAR[1] * span.max(1.0).sqrt());
        let (sheet, at_tip) = (
            self.far_grid(&outline, out, wall_spacing, far),
            wall_spacing.max(0.15 / up as f64).min(10.0 * wall_spacing) * taper,
        );
        let beyond = whole_cells((far / at_tip).ln() * up as f64 / 11.0).max(3 * MULTIGRID);
        let inboard =
            clustered(up, at_tip / span, None).into_iter().rev().map(|share| span * (1.0 - share));
        let stations: Vec<f64> = inboard
            .chain(geometric(beyond, at_tip / far)[1..].iter().map(|share| span + far * share))
            .collect();
        let place = |point: Flat, j: usize| {
            let (z, past) = (stations[j].min(span), (stations[j] - span).max(0.0));
            let chord = 1.0 + (taper - 1.0) * z / span;
            // Beyond the tip the sweep fades within a chord, so that the lines have no kink.
            [
                0.25 + sweep.tan() * (z + past / (1.0 + past)) + (point.m - 0.25) * chord,
                point.theta * chord,
                -stations[j],
            ]
        };
        let (mut stack, cap) =
            (Stack::new(&place), Cap { sides: [around / 2; 2], depth: MULTIGRID });
        add_far_block(&mut stack, &sheet, [up, up + beyond]);
        let sheets = cap.sheets(&outline, wall_spacing, 2);
        let [first, _] = [0, 1].map(|own| {
            stack.add([up, up + beyond], [Bound::Blade(0), Bound::Far], |_| &sheets[own])
        });
        stack.join(cap.seams(0, first));
        Ok(stack.grid.rated()?.spanning_k(false))
    }

    /// The O-H grid of one passage. The next blade is at pitch x (sin stagger, cos stagger).
    pub fn cascade(
        &self,
        pitch: f64,
        stagger: f64,
        cells: [usize; 2],
        wall_spacing: f64,
    ) -> Result<Grid> {
        let surface = |sides: [usize; 2]| {
            let [first, last] = self.0.edges.map(|size| {
                (25.0 * size.max(0.002)).min(0.3) / (0.5 * (sides[0] + sides[1]) as f64)
            });
            let mut outline = self.outline(sides.map(|cells| clustered(cells, first, Some(last))));
            outline.points.iter_mut().for_each(|point| *point = turned(*point, stagger));
            let [front, back] = outline.extent();
            outline.points.iter_mut().for_each(|point| point.m += ROOM - front);
            (
                Surface { outlines: vec![outline], pitch, exit: back - front + 2.0 * ROOM },
                ROOM - front,
            )
        };
        if surface(SAMPLED).0.throat().0 <= 0.0 {
            let problem = format!("at a pitch of {pitch:.4} chords the blades overlap");
            return Err(Error::usage(problem, "give a wider --pitch, or less --stagger"));
        }
        let topology = Topology::new(
            |sides| Ok(vec![surface(*sides.first().unwrap_or(&SAMPLED)).0]),
            cells,
            wall_spacing,
            false,
        )?;
        let (surface, shift) = surface(topology.holes[0].sides());
        let mut sheets = topology.outer_sheets(&surface, 4);
        topology.add_skins(&mut sheets, &surface, |_| wall_spacing);
        let place = |point: Flat, j: usize| {
            let own = turned(Flat { m: point.m - shift, ..point }, -stagger);
            [own.m, own.theta, -0.01 * j as f64]
        };
        let mut stack = Stack::new(&place);
        stack.add_passage(&[&sheets, &sheets], [0, 1], topology.seams());
        Ok(stack.grid.rated()?.spanning_k(true))
    }
}

/// An O block that has its wall up to the first of two surfaces, and ends at the second.
fn add_far_block(stack: &mut Stack, sheet: &Sheet, [tip, last]: [usize; 2]) {
    let [cells, k] = sheet.cells();
    stack.add([0, last], [Bound::Hub, Bound::Far], |_| sheet);
    stack.bound((0, [[0, 0], [cells, 0]]), [0, tip], Bound::Blade(0));
    stack.bound((0, [[0, k], [cells, k]]), [0, last], Bound::Far);
    stack.join([Loop { sheet: 0, cells, k }.closing()]);
}
