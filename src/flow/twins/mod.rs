//! Each tuned kernel against a plain scalar statement of its equation, on one warped, turning block.

mod fluxes;
mod smoothing;
mod turbulence;

use super::boundary::velocity;
use super::hierarchy;
use super::kernels::Phase;
use super::level::{Level, Over, Role};
use super::multigrid::Multigrid;
use super::plan::Geometry;
use super::problem::*;
use super::simd::{Array, Arrays};
use super::team::Alone;
use super::{slot, snapshot};
use crate::grid::{Coordinates, Face, Point, indices};

const SIZE: [usize; 3] = [14, 9, 11];
const SOLUTION: Role = Role::Solution { second_order: true, update_turbulence: true };

/// With a wall on its low j face, and a far field on the others.
fn problem(model: Model, sound_share: f64) -> Problem {
    let state = [1.0, 0.5, 0.1, 0.2, 0.9];
    let patch = |face: Face| Patch {
        range: face.range(SIZE),
        face,
        kind: PatchKind::Boundary(usize::from(face.axis.index() == 1 && !face.high)),
        profile: None,
    };
    let patches = Face::all(SIZE).map(patch).collect();
    Problem {
        blocks: vec![Block {
            size: SIZE,
            flat: None,
            rate: 0.2,
            passages: 1.0,
            patches,
            killed: vec![],
        }],
        conditions: vec![
            Condition::Far { state, chi: 3.0, axes: Axes::Cartesian },
            Condition::Wall { rate: 0.2, heat: Heat::Adiabatic, porosity: None },
        ],
        gas: Gas {
            gamma: 1.4,
            sound_share,
            viscosity: 1e-4,
            law: ViscosityLaw::Sutherland(0.4),
            recovery: 0.9,
            prandtl: 0.7,
            turbulent_prandtl: 0.9,
        },
        model,
        scheme: Scheme {
            cfl: 2.0,
            five_stages: false,
            shock_strength: 0.0,
            largest_change: 1.0,
            dissipation: [0.5, 1.0 / 64.0, 0.125],
            smoothing: Some([1.0; 3]),
            wall_functions: true,
            levels: 2,
            coarse_steps: 1,
        },
        start: (state, 3.0),
        is_axisymmetric: false,
        has_body_force: false,
    }
}

fn geometry(warp: f64) -> [Geometry; 1] {
    let points = Coordinates::from_fn(SIZE, |at| {
        let [u, v, w] = at.map(|index| 0.1 * index as f64);
        [
            u + warp * (3.0 * v + w).sin(),
            1.0 + v * (0.4 + v) + warp * u * w,
            w + warp * (2.0 * u).cos() * v,
        ]
    });
    [Geometry { points, body_force: None }]
}

/// The block with a smooth flow, and a step in pressure that wakes the shock sensor.
fn filled(problem: &Problem, warp: f64) -> Multigrid<'_, f64> {
    let topologies = hierarchy::levels(&problem.blocks, 2);
    let mut grids =
        Multigrid::new(problem, &topologies, &hierarchy::shares(&topologies[1], 1), &Alone);
    assert!(grids.measure(&topologies, &geometry(warp)).is_ok());
    snapshot::fill(&grids.levels[0].pieces[0], &grids.shared, &|[i, j, k]| {
        let wave = |n: usize| (0.3 * (i + n) as f64).sin() * (0.4 * (j * n + k) as f64).cos();
        let mut state: State = std::array::from_fn(|n| problem.start.0[n] + 0.05 * wave(n));
        state[4] += if i > 7 { 0.1 } else { 0.0 };
        (state, Some([2e-3 * (1.2 + wave(5)), 1.5 + wave(6)]))
    });
    grids.wake(0, SOLUTION);
    grids.levels[0].residual(SOLUTION, &grids.shared);
    grids
}

/// The finest level's arrays, cell by cell.
struct Plain<'a>(&'a Multigrid<'a, f64>);

impl Plain<'_> {
    fn level(&self) -> &Level<f64> {
        &self.0.levels[0]
    }

    fn run(&self, over: Over, phase: &impl Phase<f64>) {
        self.level().run(over, phase, &self.0.shared);
    }

    fn gets<const N: usize>(&self, arrays: Arrays<N>, at: usize) -> [f64; N] {
        self.level().pieces[0].view().gets(arrays, at)
    }

    fn get(&self, array: Array, at: usize) -> f64 {
        self.gets(array, at)[0]
    }

    fn state(&self, at: usize) -> State {
        self.gets(slot::STATE, at)
    }

    fn velocity(&self, at: usize) -> Point {
        velocity(&self.state(at))
    }

    /// The cells that lie so far from every boundary.
    fn cells(&self, margin: usize) -> impl Iterator<Item = usize> {
        let layout = self.level().pieces[0].layout;
        indices(layout.cells.map(|count| count - 2 * margin))
            .map(move |own| layout.at(own.map(|at| at + margin)))
    }

    /// For each face of a cell: the four cells in a line outwards across it, its outward area and its swept volume.
    fn faces(&self, at: usize) -> impl Iterator<Item = ([usize; 4], Point, f64)> {
        let strides = self.level().pieces[0].layout.stride;
        (0..6).map(move |side| {
            let (stride, sign) = (strides[side / 2], if side % 2 == 0 { -1 } else { 1 });
            let [x, y, z, swept] = self.gets(slot::face(side / 2), at + side % 2 * stride);
            let line =
                [-1, 0, 1, 2].map(|steps| at.wrapping_add_signed(sign * steps * stride as isize));
            (line, Point::new(x, y, z) * sign as f64, swept * sign as f64)
        })
    }

    /// By Gauss's theorem.
    fn gradient(&self, at: usize, value: impl Fn(usize) -> f64) -> Point {
        let sum: Point =
            self.faces(at).map(|(line, area, _)| area * 0.5 * (value(at) + value(line[2]))).sum();
        sum / self.get(slot::VOLUME, at)
    }

    fn curl(&self, at: usize) -> Point {
        let along =
            |n: usize| self.gradient(at, |cell| self.velocity(cell)[n]).cross(&Point::ith(n, 1.0));
        (0..3).map(along).sum()
    }
}

/// Each value may be off by a share of the largest.
#[track_caller]
fn assert_twins(pairs: impl Iterator<Item = (f64, f64)>, share: f64) {
    let pairs: Vec<(f64, f64)> = pairs.collect();
    let largest = pairs.iter().map(|pair| pair.1.abs()).fold(0.0, f64::max);
    assert!(largest > 0.0);
    for (kernel, plain) in pairs {
        assert!(
            (kernel - plain).abs() <= share * largest,
            "{kernel} against {plain}, of {largest}"
        );
    }
}

#[test]
fn a_grid_that_is_measured_again_iterates_as_one_that_was_made_so() {
    let problem = problem(Model::SpalartAllmaras, 1.0);
    let (mut moved, mut made) = (filled(&problem, 0.0), filled(&problem, 0.04));
    assert!(moved.measure(&hierarchy::levels(&problem.blocks, 2), &geometry(0.04)).is_ok());
    moved.wake(0, SOLUTION);
    let [found, expected] = [&mut moved, &mut made].map(|grids| {
        grids.iterate(0, SOLUTION, 1);
        let plain = Plain(grids);
        plain.cells(0).flat_map(|at| plain.state(at)).collect::<Vec<f64>>()
    });
    assert_twins(found.into_iter().zip(expected), 1e-13);
}
