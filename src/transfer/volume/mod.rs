//! Carries a blade's displacement into the grid round it.
//!
//! Each of the three [`Chart`] coordinates solves div(E grad u) = 0 with E the inverse of the cell's
//! volume, which makes every edge a spring as stiff as the inverse of its length squared. Joined
//! vertices are one unknown. On hub and casing two coordinates are free, and the third follows so
//! that the point stays on the wall. The grid lines across a tip gap stay straight.

mod blade;
mod cells;
mod chart;
mod end_walls;
mod matrix;
mod multigrid;
#[cfg(test)]
mod tests;

use std::collections::HashMap;

use nalgebra::{Complex, Vector3};
use rayon::prelude::*;

use self::chart::Chart;
use self::end_walls::Slider;
use self::matrix::{Grouping, Matrix, NONE, Number};
use self::multigrid::System;
use super::project::Projector;
use super::{Surface, Topology};
use crate::grid::{Coordinates, Point, indices};

/// A block, and the indices in it.
pub(crate) type Vertex = (usize, [usize; 3]);
/// A step in the chart. Its real part is the present one, and the next blade's is `lag` times it.
type Wave = Vector3<Complex<f64>>;

/// One row's grid, in one unit of length.
pub(crate) struct Passage<'a> {
    pub blocks: &'a [Coordinates],
    pub topology: &'a Topology,
    pub blade: &'a Surface,
    /// The vertex of each of the blade's points, and the pitches by which the point lies beyond it.
    pub origins: Vec<(Vertex, i32)>,
    /// The faces of hub and casing, anticlockwise from the flow.
    pub sliding: Vec<[Vertex; 4]>,
    /// Inlets, exits and other boundaries that stay where they are.
    pub fixed: Vec<Vertex>,
}

/// Why a displacement cannot be carried into the grid.
#[derive(Debug, PartialEq)]
pub(crate) enum Refusal {
    /// This point of the blade goes so far into an end wall.
    Rub {
        point: usize,
        depth: f64,
    },
    Inverted {
        cell: Vertex,
    },
    Unconverged,
}

/// A deformed grid.
pub(crate) struct Moved {
    /// `None` for a block of another row.
    pub blocks: Vec<Option<Coordinates>>,
    /// The imaginary part of each vertex's displacement, where there is one.
    pub imaginary: Vec<Option<Coordinates>>,
    /// The least tip clearance before and after.
    pub gaps: Option<[f64; 2]>,
    /// The most by which the root was moved to keep it on its wall.
    pub root_change: f64,
    /// The least share of its Jacobian that a cell's corner keeps.
    pub least_share: f64,
}

/// A passage that is ready to be deformed.
pub(crate) struct Deformer<'a> {
    passage: &'a Passage<'a>,
    chart: Chart,
    walls: Projector<'a>,
    sliders: HashMap<usize, Slider>,
    /// The blade's points in the chart.
    places: Vec<Point>,
}

/// What is known of each class of vertices.
struct Unknowns {
    /// Each vertex's class, and the factor from that class's step to its own.
    classes: Grouping<Complex<f64>>,
    steps: Vec<Wave>,
    /// Whether each coordinate is prescribed.
    held: Vec<[bool; 3]>,
}

fn wave(real: Point, imaginary: Point) -> Wave {
    real.zip_map(&imaginary, Complex::new)
}

fn real(wave: Wave) -> Point {
    wave.map(|part| part.re)
}

fn imaginary(wave: Wave) -> Point {
    wave.map(|part| part.im)
}

fn lag(phase: f64, turns: i32) -> Complex<f64> {
    let (sine, cosine) = (phase * f64::from(turns)).sin_cos();
    Complex::new(cosine, sine)
}

impl Passage<'_> {
    fn class(&self, (block, at): Vertex) -> (usize, i32) {
        self.topology.leader(self.topology.vertex(block, at))
    }

    fn has(&self, block: usize) -> bool {
        self.topology.rows[block] == self.topology.rows[self.origins[0].0.0]
    }

    /// Runs `work` with this passage's deformer.
    pub(crate) fn with_deformer<T>(&self, work: impl FnOnce(&Deformer) -> T) -> T {
        let points = &self.blade.points;
        let middle = points.iter().sum::<Point>() / points.len() as f64;
        let chart = Chart::new(self.topology.pitch(self.origins[0].0.0), middle);
        let (surface, sliders) = end_walls::end_walls(self, &chart);
        let places = points.iter().map(|&point| chart.place(point)).collect();
        work(&Deformer { passage: self, chart, walls: Projector::new(&surface), sliders, places })
    }

    /// The springs between the classes. An edge on a block's face has half the cells round it.
    fn springs<T: Number>(&self, classes: &Grouping<T>) -> Matrix<T> {
        classes.matrix(|vertex, entries| {
            let (block, at) = self.topology.locate(vertex);
            let (points, size) = (&self.blocks[block], self.blocks[block].size());
            let share =
                [0, 1, 2].map(|d| if at[d] == 0 || at[d] + 1 == size[d] { 0.5 } else { 1.0 });
            for (d, step) in (0..3).flat_map(|d| [(d, -1), (d, 1)]) {
                let mut next = at;
                next[d] = at[d].wrapping_add_signed(step);
                if next[d] < size[d] {
                    let other = self.topology.vertex(block, next);
                    let squared = (points.point(next) - points.point(at)).norm_squared();
                    if classes.group[other] != classes.group[vertex] && squared > 0.0 {
                        let stiffness = share[(d + 1) % 3] * share[(d + 2) % 3] / squared;
                        entries.push((other, T::from_real(stiffness)));
                    }
                }
            }
            entries.iter().map(|entry| entry.1.real()).sum()
        })
    }
}

impl Unknowns {
    fn new(passage: &Passage, phase: f64) -> Self {
        let mut classes = Grouping { group: vec![], factor: vec![], count: 0 };
        for (block, points) in passage.blocks.iter().enumerate() {
            for at in indices(points.size()) {
                let (leader, turns) = passage.class((block, at));
                let is_new = passage.has(block) && leader == classes.group.len();
                let known = classes.group.get(leader).copied().unwrap_or(NONE);
                classes.group.push(if is_new { classes.count as u32 } else { known });
                classes.factor.push(if turns == 0 { 1.0.into() } else { lag(phase, turns) });
                classes.count += usize::from(is_new);
            }
        }
        Self {
            steps: vec![Wave::zeros(); classes.count],
            held: vec![[false; 3]; classes.count],
            classes,
        }
    }

    fn class(&self, vertex: usize) -> usize {
        self.classes.group[vertex] as usize
    }

    fn step(&self, vertex: usize) -> Wave {
        self.steps[self.class(vertex)] * self.classes.factor[vertex]
    }

    fn is_held(&self, vertex: usize) -> bool {
        self.held[self.class(vertex)] == [true; 3]
    }

    fn hold(&mut self, vertex: usize, step: Wave) {
        let class = self.class(vertex);
        self.steps[class] = step * self.classes.factor[vertex].conj();
        self.held[class] = [true; 3];
    }
}

impl Deformer<'_> {
    /// The grid for a displacement of the blade's points. With an `imaginary` part or a `phase`,
    /// the next blade moves by the real part of exp(i phase) times this one's displacement.
    pub(crate) fn deform(&self, parts: [&[Point]; 2], phase: f64) -> Result<Moved, Refusal> {
        let passage = self.passage;
        let roots = self.roots();
        let [(now, root_change), (ahead, _)] = parts.map(|part| {
            let given = part.iter().copied().chain(std::iter::repeat(Point::zeros()));
            let steps = passage.blade.points.iter().zip(given);
            let mut steps: Vec<Point> =
                steps.map(|(&point, by)| self.chart.step(point, by)).collect();
            let change = if part.is_empty() { 0.0 } else { self.anchor(&roots, &mut steps) };
            (steps, change)
        });
        let on_blade =
            |point: usize, turns: i32| wave(now[point], ahead[point]) * lag(phase, turns);
        let tips = self.tips(&roots);
        let blades = if phase == 0.0 { &[0][..] } else { &[0, -1, 1] };
        let gaps =
            blades.iter().filter_map(|&turns| self.gap(&tips, |at| real(on_blade(at, turns))));
        let gap = gaps.min_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((gap, point)) = gap.filter(|gap| gap.0 <= 0.0) {
            return Err(Refusal::Rub { point, depth: -gap });
        }

        let mut unknowns = Unknowns::new(passage, phase);
        let number = |(block, at): Vertex| passage.topology.vertex(block, at);
        let cornered =
            self.sliders.iter().filter(|slider| slider.1.is_cornered).map(|slider| *slider.0);
        for vertex in passage.fixed.iter().copied().map(number).chain(cornered) {
            unknowns.hold(vertex, Wave::zeros());
        }
        for (point, &(vertex, turns)) in passage.origins.iter().enumerate() {
            unknowns.hold(number(vertex), on_blade(point, -turns));
        }
        self.bridge_gaps(&mut unknowns);
        let is_complex = phase != 0.0 || !parts[1].is_empty();
        match is_complex {
            true => self.relax(&mut unknowns, |value| value),
            false => self.relax(&mut unknowns, |value| value.re),
        }
        .ok_or(Refusal::Unconverged)?;

        let before = tips.iter().map(|tip| tip.height).fold(f64::INFINITY, f64::min);
        let gaps = gap.map(|after| [before, after.0]);
        let mut moved =
            Moved { blocks: vec![], imaginary: vec![], gaps, root_change, least_share: 1.0 };
        for (block, points) in passage.blocks.iter().enumerate() {
            let field = |value: &(dyn Fn(Point, Wave) -> Point + Sync)| {
                let layer = |k: usize| {
                    let layer = indices([points.size()[0], points.size()[1], 1])
                        .map(move |[i, j, _]| [i, j, k]);
                    layer.map(|at| value(points.point(at), unknowns.step(number((block, at)))))
                };
                let all: Vec<Point> =
                    (0..points.size()[2]).into_par_iter().flat_map_iter(layer).collect();
                let xyz = [0, 1, 2].map(|d| all.iter().map(|point| point[d]).collect());
                Coordinates { size: points.size(), xyz }
            };
            let is_own = passage.has(block);
            let grid = is_own
                .then(|| field(&|point, step| point + self.chart.displacement(point, real(step))));
            if let Some((share, cell)) =
                grid.as_ref().map(|grid| cells::most_squeezed(points, grid))
            {
                if share <= 0.0 {
                    return Err(Refusal::Inverted { cell: (block, cell) });
                }
                moved.least_share = moved.least_share.min(share);
            }
            moved.blocks.push(grid);
            let quadrature =
                |point: Point, step: Wave| self.chart.displacement(point, imaginary(step));
            moved.imaginary.push((is_own && is_complex).then(|| field(&quadrature)));
        }
        Ok(moved)
    }

    fn slide(&self, slider: &Slider, step: Wave) -> Wave {
        wave(
            slider.keep(&self.walls, real(step), 0.0),
            slider.keep(&self.walls, imaginary(step), 0.0),
        )
    }

    /// Prescribes each short grid line from the blade to an end wall. Its far end follows the
    /// blade along the wall and it is squeezed evenly, so a gap can close almost wholly.
    fn bridge_gaps(&self, unknowns: &mut Unknowns) {
        let (passage, reach) = (self.passage, blade::WIDEST_GAP * self.passage.blade.size());
        let mut is_blade = vec![false; unknowns.steps.len()];
        for &((block, at), _) in &passage.origins {
            let vertex = passage.topology.vertex(block, at);
            is_blade[unknowns.class(vertex)] =
                !self.sliders.contains_key(&passage.topology.leader(vertex).0);
        }
        for start in 0..unknowns.classes.group.len() {
            if is_blade.get(unknowns.class(start)) != Some(&true) {
                continue;
            }
            let (block, from) = passage.topology.locate(start);
            let points = &passage.blocks[block];
            for (d, sense) in (0..3).flat_map(|d| [(d, -1), (d, 1)]) {
                let (mut at, mut line) = (from, vec![]);
                let end = loop {
                    at[d] = at[d].wrapping_add_signed(sense);
                    let Some(point) = points.get(at) else { break None };
                    let vertex = passage.topology.vertex(block, at);
                    let length = (Point::from(point) - points.point(from)).norm();
                    if length > reach || unknowns.is_held(vertex) {
                        break None;
                    }
                    line.push((vertex, length));
                    if let Some(slider) = self.sliders.get(&passage.topology.leader(vertex).0) {
                        let down =
                            self.chart.step(point.into(), points.point(from) - Point::from(point));
                        break (down.dot(&slider.normal) > 0.3 * length)
                            .then_some((slider, length));
                    }
                };
                let Some((slider, whole)) = end else { continue };
                let near = unknowns.step(start);
                let far = self.slide(slider, near);
                for (vertex, length) in line {
                    unknowns.hold(vertex, near + (far - near) * Complex::from(length / whole));
                }
            }
        }
    }

    /// Solves for the free coordinates, and then for those that the end walls hold. Where the
    /// walls hold different ones, as in a radial machine, that is repeated.
    fn relax<T: Number>(
        &self,
        unknowns: &mut Unknowns,
        narrow: fn(Complex<f64>) -> T,
    ) -> Option<()> {
        let sliding = self.sliders.iter().filter(|slider| !unknowns.is_held(*slider.0));
        let sliding: Vec<(usize, &Slider)> =
            sliding.map(|(&vertex, slider)| (unknowns.class(vertex), slider)).collect();
        sliding.iter().for_each(|&(class, slider)| unknowns.held[class][slider.held] = true);
        let Unknowns { classes, steps, held } = unknowns;
        let factor = classes.factor.iter().copied().map(narrow).collect();
        let springs = self.passage.springs(&Grouping {
            group: classes.group.clone(),
            factor,
            count: classes.count,
        });
        let (bound, free): (Vec<usize>, Vec<usize>) =
            (0..3).partition(|&axis| sliding.iter().any(|slider| slider.1.held == axis));
        let system = |axis: &usize| System::new(&springs, |class| !held[class][*axis]);
        let (shared, own) = rayon::join(
            || free.first().map(system),
            || bound.iter().map(system).collect::<Vec<_>>(),
        );
        let solve = |system: &System<T>, axis: usize, steps: &[Wave]| {
            system.solve(steps.iter().map(|step| narrow(step[axis])).collect())
        };
        let store = |axis: usize, values: Vec<T>, steps: &mut [Wave]| {
            for (step, value) in steps.iter_mut().zip(values) {
                step[axis] = Complex::new(value.real(), value.imaginary());
            }
        };
        let slide = |steps: &mut [Wave]| {
            let slid = sliding
                .par_iter()
                .map(|&(class, slider)| (class, self.slide(slider, steps[class])));
            slid.collect::<Vec<_>>().into_iter().for_each(|(class, step)| steps[class] = step);
        };
        let solved = free.par_iter().map(|&axis| solve(shared.as_ref()?, axis, steps));
        for (&axis, values) in free.iter().zip(solved.collect::<Option<Vec<_>>>()?) {
            store(axis, values, steps);
        }
        let sweeps = if bound.len() > 1 { 6 } else { 1 };
        for (&axis, system) in bound.iter().zip(&own).cycle().take(sweeps * bound.len()) {
            slide(steps);
            store(axis, solve(system, axis, steps)?, steps);
        }
        if sweeps > 1 {
            slide(steps);
        }
        Some(())
    }
}
