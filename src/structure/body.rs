//! A meshed body, and its forces and stress when it is displaced.

use std::sync::Arc;

use nalgebra::{Matrix3, SMatrix};
use rayon::prelude::*;

use super::brick::{INSIDE, ON_FACE, extrapolation};
use super::{Elastic, Facet, Lattice, Loading};
use crate::grid::Point;

pub(super) type Tensor = Matrix3<f64>;

/// The fewest elements that are worth a thread.
pub(super) const GRAIN: usize = 64;
/// The material's law turns unphysical not far beyond this.
const MOST_STRAIN: f64 = 0.25;

pub(super) struct GaussPoint {
    /// Of the shape functions, by the unloaded coordinates.
    pub gradients: [Point; 20],
    pub volume: f64,
}

impl GaussPoint {
    pub fn gradient(&self, values: &[Point; 20]) -> Tensor {
        let along = |axis: usize| -> Point {
            values.iter().zip(&self.gradients).map(|(value, slope)| value * slope[axis]).sum()
        };
        Tensor::from_columns(&[along(0), along(1), along(2)])
    }
}

pub(crate) struct Body {
    pub lattice: Arc<Lattice>,
    /// Unloaded.
    pub nodes: Vec<Point>,
    pub material: Elastic,
    pub(super) points: Vec<[GaussPoint; 8]>,
}

impl Body {
    /// The error is the place of an element that is inside out.
    pub fn new(lattice: Arc<Lattice>, nodes: Vec<Point>, material: Elastic) -> Result<Self, Point> {
        let element = |element: &[usize; 20]| {
            let corners = element.map(|node| nodes[node] - nodes[element[0]]);
            let points = INSIDE.each_ref().map(|shapes| {
                let tangents = [0, 1, 2].map(|axis| shapes.tangent(&corners, axis));
                let jacobian = Tensor::from_columns(&tangents);
                let inverse = jacobian.try_inverse().unwrap_or_default().transpose();
                let gradients = shapes.slopes.map(|slope| inverse * slope);
                GaussPoint { gradients, volume: jacobian.determinant() }
            });
            let is_sound = points.iter().all(|point| point.volume > 0.0);
            if is_sound { Ok(points) } else { Err(nodes[element[0]]) }
        };
        let points = lattice.elements.iter().map(element).collect::<Result<_, _>>()?;
        Ok(Self { lattice, nodes, material, points })
    }

    pub fn mass(&self) -> f64 {
        self.material.density * self.points.iter().flatten().map(|point| point.volume).sum::<f64>()
    }

    /// The mass matrix times a field.
    pub(super) fn inertia(&self, field: &[Point]) -> Vec<Point> {
        self.gathered(|element, nodes| {
            let (values, mut forces) = (nodes.map(|node| field[node]), [Point::zeros(); 20]);
            for (shapes, point) in INSIDE.iter().zip(&self.points[element]) {
                let force = shapes.position(&values) * (self.material.density * point.volume);
                forces.iter_mut().zip(shapes.values).for_each(|(sum, share)| *sum += force * share);
            }
            forces
        })
    }

    /// Adds up the elements' nodal values in one order, whatever the threads.
    pub(super) fn gathered(
        &self,
        part: impl Fn(usize, &[usize; 20]) -> [Point; 20] + Sync,
    ) -> Vec<Point> {
        let elements = &self.lattice.elements;
        let parts = elements.par_iter().enumerate().with_min_len(GRAIN);
        let parts: Vec<_> = parts.map(|(element, nodes)| part(element, nodes)).collect();
        let mut sums = vec![Point::zeros(); self.nodes.len()];
        for (nodes, part) in elements.iter().zip(&parts) {
            nodes.iter().zip(part).for_each(|(&node, value)| sums[node] += value);
        }
        sums
    }

    /// Carries a tensor from the Gauss points to the nodes, and averages it there.
    fn at_nodes(&self, value: impl Fn(usize, usize) -> Tensor) -> Vec<Tensor> {
        let mut sums = vec![(Tensor::zeros(), 0.0); self.nodes.len()];
        let weights = SMatrix::<f64, 20, 8>::from_fn(extrapolation);
        for (element, nodes) in self.lattice.elements.iter().enumerate() {
            let values: [Tensor; 8] = std::array::from_fn(|gauss| value(element, gauss));
            for (at, &node) in nodes.iter().enumerate() {
                sums[node].0 += (0..8).map(|by| values[by] * weights[(at, by)]).sum::<Tensor>();
                sums[node].1 += 1.0;
            }
        }
        sums.into_iter().map(|(sum, count)| sum / count).collect()
    }

    /// A field's derivatives by the unloaded coordinates, at the nodes.
    pub fn gradients(&self, field: &[Point]) -> Vec<Tensor> {
        self.at_nodes(|element, gauss| {
            let values = self.lattice.elements[element].map(|node| field[node]);
            self.points[element][gauss].gradient(&values)
        })
    }

    /// The Cauchy stress at the nodes: xx, yy, zz, xy, yz and xz.
    pub fn stresses(&self, loading: &Loading, displacement: &[Point]) -> Vec<[f64; 6]> {
        let loaded = Loaded::new(self, loading, 1.0);
        let stresses = self.at_nodes(|element, gauss| {
            let moves = self.lattice.elements[element].map(|node| displacement[node]);
            let (stretch, stress) = loaded.strained(element, gauss, &moves);
            stretch * stress * stretch.transpose() / stretch.determinant()
        });
        let parts = [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (0, 2)];
        stresses.iter().map(|stress| parts.map(|part| stress[part])).collect()
    }
}

pub(crate) fn von_mises([xx, yy, zz, xy, yz, xz]: [f64; 6]) -> f64 {
    let normal = (xx - yy).powi(2) + (yy - zz).powi(2) + (zz - xx).powi(2);
    (0.5 * normal + 3.0 * (xy * xy + yz * yz + xz * xz)).sqrt()
}

/// The material at a Gauss point's temperature.
#[derive(Clone, Copy)]
pub(super) struct Law {
    pub lame: f64,
    pub shear: f64,
    /// The Green strain of free growth.
    thermal: f64,
}

impl Law {
    /// The stress of a strain that is the symmetric part of this.
    pub fn stress(&self, strain: Tensor) -> Tensor {
        let swelling = Tensor::from_diagonal_element(self.lame * strain.trace());
        (strain + strain.transpose()) * self.shear + swelling
    }
}

/// A body under a share of a loading: of the square of the rate, of the pressure and forces, and
/// of the temperature's rise.
pub(super) struct Loaded<'a> {
    pub body: &'a Body,
    loading: &'a Loading,
    share: f64,
    pub laws: Vec<[Law; 8]>,
}

impl<'a> Loaded<'a> {
    pub fn new(body: &'a Body, loading: &'a Loading, share: f64) -> Self {
        let material = &body.material;
        let rise = |node| loading.temperature.get(node).map_or(0.0, |at| at - material.stress_free);
        let laws = body.lattice.elements.iter().map(|nodes| {
            INSIDE.each_ref().map(|shapes| {
                let rises = nodes.iter().zip(shapes.values).map(|(&node, by)| by * rise(node));
                let temperature = material.stress_free + share * rises.sum::<f64>();
                let (poisson, growth) =
                    (material.poisson.at(temperature), material.growth(temperature));
                let shear = 0.5 * material.modulus.at(temperature) / (1.0 + poisson);
                let lame = 2.0 * shear * poisson / (1.0 - 2.0 * poisson);
                Law { lame, shear, thermal: growth + 0.5 * growth * growth }
            })
        });
        Self { body, loading, share, laws: laws.collect() }
    }

    /// The deformation gradient and the second Piola-Kirchhoff stress.
    pub fn strained(&self, element: usize, gauss: usize, moves: &[Point; 20]) -> (Tensor, Tensor) {
        let law = &self.laws[element][gauss];
        let slope = self.body.points[element][gauss].gradient(moves);
        let strain =
            slope + slope.tr_mul(&slope) * 0.5 - Tensor::from_diagonal_element(law.thermal);
        (slope + Tensor::identity(), law.stress(strain))
    }

    /// Whether a displacement strains the material so little that its law holds.
    pub fn is_elastic(&self, displacement: &[Point]) -> bool {
        self.body.lattice.elements.iter().enumerate().all(|(element, nodes)| {
            let moves = nodes.map(|node| displacement[node]);
            self.laws[element].iter().enumerate().all(|(gauss, law)| {
                let (stretch, stress) = self.strained(element, gauss, &moves);
                stretch.determinant() > 0.0 && stress.norm() < 2.0 * law.shear * MOST_STRAIN
            })
        })
    }

    /// The centrifugal force per unit of volume and of radius.
    pub fn spin(&self) -> f64 {
        self.share * self.loading.rate.powi(2) * self.body.material.density
    }

    pub fn pressed(&self) -> impl Iterator<Item = (&Facet, f64)> {
        let pressures = self.loading.pressure.iter().map(|pressure| pressure * self.share);
        self.body.lattice.facets.iter().zip(pressures).filter(|(_, pressure)| *pressure != 0.0)
    }

    /// The outer forces less the inner ones.
    pub fn imbalance(&self, displacement: &[Point]) -> Vec<Point> {
        let body = self.body;
        let moved = |node: usize| body.nodes[node] + displacement[node];
        let mut sums = body.gathered(|element, nodes| {
            let (moves, places) = (nodes.map(|node| displacement[node]), nodes.map(moved));
            let mut forces = [Point::zeros(); 20];
            for (gauss, (shapes, point)) in INSIDE.iter().zip(&body.points[element]).enumerate() {
                let (stretch, stress) = self.strained(element, gauss, &moves);
                let piola = stretch * stress * point.volume;
                let mut outward = shapes.position(&places) * (self.spin() * point.volume);
                outward.x = 0.0;
                for (at, force) in forces.iter_mut().enumerate() {
                    *force += outward * shapes.values[at] - piola * point.gradients[at];
                }
            }
            forces
        });
        for (facet, pressure) in self.pressed() {
            let places = facet.nodes.map(|node| moved(node) - body.nodes[facet.nodes[0]]);
            for shapes in ON_FACE.iter() {
                let area = shapes.tangent(&places, 0).cross(&shapes.tangent(&places, 1));
                for (&node, share) in facet.nodes.iter().zip(shapes.values) {
                    sums[node] -= area * (pressure * share);
                }
            }
        }
        super::add_scaled(&mut sums, self.share, &self.loading.forces);
        sums
    }
}
