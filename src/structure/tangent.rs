//! The tangent stiffness, with stress stiffening, spin softening and the pressure's own part.

use rayon::prelude::*;

use super::Facet;
use super::body::{GRAIN, Law, Loaded, Tensor};
use super::brick::{INSIDE, ON_FACE};
use crate::grid::Point;

/// A 3 x 3 block for each pair of nodes `a >= b`, at `a (a + 1) / 2 + b`.
pub(super) type Blocks = Vec<Tensor>;

pub(super) struct Tangent<'a> {
    pub loaded: &'a Loaded<'a>,
    /// The displaced nodes.
    places: Vec<Point>,
    /// The deformation gradient and the stress at each Gauss point.
    states: Vec<[(Tensor, Tensor); 8]>,
}

impl<'a> Tangent<'a> {
    /// A correction that bends a thin body also stretches it, to second order, and that false
    /// stress would spoil the next correction. So the stress here is linear in the `last` one, as
    /// in a mixed method (Magisano, Leonetti and Garcea, 2017).
    pub fn new(loaded: &'a Loaded<'a>, displacement: &[Point], last: Option<&[Point]>) -> Self {
        let body = loaded.body;
        let states = |(element, nodes): (usize, &[usize; 20])| {
            let moves = nodes.map(|node| displacement[node]);
            let last = last.map(|last| nodes.map(|node| last[node]));
            std::array::from_fn(|gauss| {
                let (stretch, mut stress) = loaded.strained(element, gauss, &moves);
                if let Some(last) = &last {
                    let slope = body.points[element][gauss].gradient(last);
                    stress -= loaded.laws[element][gauss].stress(slope.tr_mul(&slope) * 0.5);
                }
                (stretch, stress)
            })
        };
        let elements = body.lattice.elements.par_iter().enumerate().with_min_len(GRAIN);
        let places = body.nodes.iter().zip(displacement).map(|(node, by)| node + by).collect();
        Self { loaded, places, states: elements.map(states).collect() }
    }

    /// The material's part alone.
    pub fn unstressed(mut self) -> Self {
        self.states.iter_mut().flatten().for_each(|state| state.1 = Tensor::zeros());
        self
    }

    /// The forces that a small further displacement takes.
    pub fn times(&self, field: &[Point]) -> Vec<Point> {
        let Self { loaded, places, states } = self;
        let mut sums = loaded.body.gathered(|element, nodes| {
            let (moves, mut forces) = (nodes.map(|node| field[node]), [Point::zeros(); 20]);
            for (gauss, point) in loaded.body.points[element].iter().enumerate() {
                let ((stretch, stress), shapes) = (&states[element][gauss], &INSIDE[gauss]);
                let slope = point.gradient(&moves);
                let rise = loaded.laws[element][gauss].stress(stretch.tr_mul(&slope));
                let piola = (slope * stress + stretch * rise) * point.volume;
                let mut outward = shapes.position(&moves) * (loaded.spin() * point.volume);
                outward.x = 0.0;
                for (at, force) in forces.iter_mut().enumerate() {
                    *force += piola * point.gradients[at] - outward * shapes.values[at];
                }
            }
            forces
        });
        for (facet, pressure) in loaded.pressed() {
            let [places, moves] = [places, field].map(|all| facet.nodes.map(|node| all[node]));
            for shapes in ON_FACE.iter() {
                let area = shapes.tangent(&moves, 0).cross(&shapes.tangent(&places, 1))
                    + shapes.tangent(&places, 0).cross(&shapes.tangent(&moves, 1));
                for (&node, share) in facet.nodes.iter().zip(shapes.values) {
                    sums[node] += area * (pressure * share);
                }
            }
        }
        sums
    }

    pub fn of_element(&self, element: usize) -> Blocks {
        let mut blocks = vec![Tensor::zeros(); 210];
        for (gauss, point) in self.loaded.body.points[element].iter().enumerate() {
            let ((stretch, stress), shapes) = (&self.states[element][gauss], &INSIDE[gauss]);
            let Law { lame, shear, .. } = self.loaded.laws[element][gauss];
            let [lame, shear, spin] = [lame, shear, self.loaded.spin()].map(|it| it * point.volume);
            let metric = stretch * stretch.transpose() * shear;
            let pushed = point.gradients.map(|gradient| stretch * gradient);
            let mut blocks = blocks.iter_mut();
            for (a, gradient) in point.gradients.iter().enumerate() {
                let tension = stress * gradient * point.volume;
                let (swelling, shearing) = (pushed[a] * lame, pushed[a] * shear);
                for (b, block) in blocks.by_ref().take(a + 1).enumerate() {
                    let overlap = gradient.dot(&point.gradients[b]);
                    let stiffening = tension.dot(&point.gradients[b]);
                    let softened = stiffening - spin * shapes.values[a] * shapes.values[b];
                    *block += Tensor::from_fn(|row, column| {
                        swelling[row] * pushed[b][column]
                            + pushed[b][row] * shearing[column]
                            + metric[(row, column)] * overlap
                    });
                    block.m11 += stiffening;
                    block.m22 += softened;
                    block.m33 += softened;
                }
            }
        }
        blocks
    }

    /// The symmetric part of the stiffness that each facet has because its pressure follows it.
    pub fn of_facets(&self) -> impl Iterator<Item = (&Facet, Blocks)> {
        self.loaded.pressed().map(|(facet, pressure)| {
            let places = facet.nodes.map(|node| self.places[node]);
            let mut blocks = vec![Tensor::zeros(); 36];
            for shapes in ON_FACE.iter() {
                let [first, second] = [0, 1].map(|axis| shapes.tangent(&places, axis));
                let turns = shapes.slopes.map(|slope| first * slope.y - second * slope.x);
                let pairs = (0..8).flat_map(|a| (0..=a).map(move |b| (a, b)));
                for (block, (a, b)) in blocks.iter_mut().zip(pairs) {
                    let turn = turns[b] * shapes.values[a] - turns[a] * shapes.values[b];
                    *block += (turn * (0.5 * pressure)).cross_matrix();
                }
            }
            (facet, blocks)
        })
    }
}
