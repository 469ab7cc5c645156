//! Large-deflection statics and natural modes of a block of 20-node bricks that turns about x.
//!
//! The formulation is total Lagrangian, with a Saint Venant-Kirchhoff material and 2 x 2 x 2 Gauss
//! points. Any consistent units do. The block is held at its root, the face j = 0.

mod body;
mod brick;
mod factor;
mod growth;
mod krylov;
mod lattice;
mod modes;
mod statics;
mod tangent;
#[cfg(test)]
mod tests;

use crate::grid::{Curve, Point};
pub(crate) use body::{Body, von_mises};
pub(crate) use factor::Factor;
pub(crate) use growth::free_growth;
pub(crate) use lattice::{Facet, Lattice, Side};
pub(crate) use modes::{Mode, modes};
pub(crate) use statics::{Equilibrium, Problem};

/// An isotropic elastic material. The curves are functions of temperature.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Elastic {
    pub modulus: Curve,
    pub poisson: Curve,
    /// The secant coefficient, from the stress-free temperature.
    pub expansion: Curve,
    pub stress_free: f64,
    /// Of the unloaded body.
    pub density: f64,
}

impl Elastic {
    /// The change in length over the length.
    fn growth(&self, temperature: f64) -> f64 {
        self.expansion.at(temperature) * (temperature - self.stress_free)
    }
}

/// What acts on a body. An empty list is no load.
#[derive(Clone, Debug, Default)]
pub(crate) struct Loading {
    /// About x, in radians per unit of time.
    pub rate: f64,
    /// On each of the lattice's facets; it follows the surface.
    pub pressure: Vec<f64>,
    /// At each node.
    pub temperature: Vec<f64>,
    /// On each node, in a fixed direction.
    pub forces: Vec<Point>,
    /// A displacement of every node, which the held ones keep and the others start from.
    pub guide: Vec<Point>,
}

fn dot(one: &[Point], other: &[Point]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a.dot(b)).sum()
}

fn norm(field: &[Point]) -> f64 {
    dot(field, field).sqrt()
}

fn add_scaled(sum: &mut [Point], factor: f64, field: &[Point]) {
    sum.iter_mut().zip(field).for_each(|(sum, value)| *sum += value * factor);
}

fn scaled(field: &[Point], factor: f64) -> Vec<Point> {
    field.iter().map(|value| value * factor).collect()
}
