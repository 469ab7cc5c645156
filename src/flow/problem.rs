//! What the solver is asked: blocks, their boundaries, the gas and the scheme.
//!
//! Pressure, density and temperature are over their reference values, so that p = rho T. Lengths
//! are the grid's own. Velocities are Cartesian and absolute; frames and walls turn about +x.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::grid::{Axis, Face, Join, Periodicity, Point, Range, SpanEnd, offset};

/// Density, three velocities and pressure.
pub(crate) type State = [f64; 5];

#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub blocks: Vec<Block>,
    /// Patches with the same condition act as one: they share a mass flow and a radial equilibrium.
    pub conditions: Vec<Condition>,
    pub gas: Gas,
    pub model: Model,
    pub scheme: Scheme,
    /// The uniform flow of a cold start, and its turbulence.
    pub start: (State, f64),
    /// Whether every block is a flat wedge of one radian about x, in which y is the radius.
    pub is_axisymmetric: bool,
    /// Whether any block has a body force or blockage.
    pub has_body_force: bool,
}

impl Problem {
    /// For each block, the periodic motions of all the blocks that it is joined to, there and back.
    pub(crate) fn periodic_images(&self) -> Vec<Vec<Periodicity>> {
        let mut images: Vec<Option<Vec<Periodicity>>> = vec![None; self.blocks.len()];
        for first in 0..images.len() {
            let (mut row, mut pending, mut motions) = (BTreeSet::new(), vec![first], vec![]);
            while let Some(block) = pending.pop() {
                if images[block].is_some() || !row.insert(block) {
                    continue;
                }
                for patch in &self.blocks[block].patches {
                    let (donor, motion) = match patch.kind {
                        PatchKind::Join { donor, motion, .. } => (donor, motion),
                        PatchKind::Boundary(own) => match self.conditions[own] {
                            Condition::Abutting { donor, motion } => (donor, motion),
                            _ => continue,
                        },
                    };
                    motion.into_iter().for_each(|motion| add_motion(&mut motions, motion));
                    pending.push(donor);
                }
            }
            row.into_iter().for_each(|block| images[block] = Some(motions.clone()));
        }
        images.into_iter().flatten().collect()
    }
}

/// Adds a motion and its inverse, unless the list has them.
pub(crate) fn add_motion(motions: &mut Vec<Periodicity>, motion: Periodicity) {
    let probe = Point::new(1.0, 2.0, 3.0);
    for motion in [motion, motion.inverse()] {
        let moved = motion.mover()(probe);
        let differs = |place: Point| (place - moved).norm() > 1e-3 * (moved - probe).norm();
        if differs(probe) && motions.iter().all(|known| differs(known.mover()(probe))) {
            motions.push(motion);
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Block {
    /// Vertices; a plane grid is one cell deep.
    pub size: [usize; 3],
    /// A direction of one cell along which nothing changes.
    pub flat: Option<Axis>,
    /// The frame's rate of turn.
    pub rate: f64,
    /// The copies of the block in the whole annulus.
    pub passages: f64,
    pub patches: Vec<Patch>,
    /// Boxes of vertices whose cells are not solved.
    pub killed: Vec<Range>,
}

#[derive(Clone, Debug)]
pub(crate) struct Patch {
    /// Ascending.
    pub range: Range,
    pub face: Face,
    pub kind: PatchKind,
    /// Where its condition's values vary from face to face.
    pub profile: Option<Arc<Profile>>,
}

/// What [`Condition::values`] gives, for each face of a patch on the finest level.
#[derive(Debug)]
pub(crate) struct Profile {
    pub range: Range,
    pub values: Vec<[f64; 6]>,
}

impl Profile {
    /// The mean over the faces within a box of vertices.
    pub(crate) fn mean(&self, part: Range) -> [f64; 6] {
        let faces = |range: Range| range.size().map(|points| (points - 1).max(1));
        let (mut sums, mut count) = ([0.0; 6], 0.0);
        for at in crate::grid::indices(faces(part)) {
            let own = self.values[offset(
                faces(self.range),
                std::array::from_fn(|d| at[d] + part.start[d] - self.range.start[d]),
            )];
            (sums, count) = (std::array::from_fn(|n| sums[n] + own[n]), count + 1.0);
        }
        sums.map(|sum| sum / count)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum PatchKind {
    Join {
        donor: usize,
        join: Join,
        motion: Option<Periodicity>,
    },
    /// A place in [`Problem::conditions`].
    Boundary(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Condition {
    /// A slip wall; a plane of symmetry is one that carries no load.
    Slip {
        is_wall: bool,
        porosity: Option<Porosity>,
    },
    Wall {
        rate: f64,
        heat: Heat,
        porosity: Option<Porosity>,
    },
    Inlet {
        inflow: Inflow,
        flow: Option<FlowTarget>,
        non_reflecting: Option<Pitch>,
    },
    Exit {
        pressure: f64,
        equilibrium: Option<SpanEnd>,
        flow: Option<FlowTarget>,
        non_reflecting: Option<Pitch>,
    },
    /// A given outer state, of which only the incoming waves enter.
    Far {
        state: State,
        chi: f64,
        axes: Axes,
    },
    Mixing {
        plane: usize,
        side: usize,
        non_reflecting: Option<Pitch>,
    },
    /// One side of a join whose points do not match. `motion` takes it to the other, or the other to it.
    Abutting {
        donor: usize,
        motion: Option<Periodicity>,
    },
}

/// What passes through a wall.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Porosity {
    /// Holes that take a share of its area lead to a chamber, whose totals are in the wall's frame.
    Plenum { totals: [f64; 2], open_share: f64 },
    /// This mass leaves through each unit of area. A negative one enters at that temperature.
    Bleed { mass_flux: f64, total_temperature: f64 },
}

/// The step from one passage of a row to the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pitch {
    /// With so many passages in the annulus.
    Annular(f64),
    Linear(Point),
}

impl Condition {
    pub(crate) fn porosity(&self) -> Option<Porosity> {
        match *self {
            Self::Slip { porosity, .. } | Self::Wall { porosity, .. } => porosity,
            _ => None,
        }
    }

    pub(crate) fn non_reflecting(&self) -> Option<Pitch> {
        match *self {
            Self::Inlet { non_reflecting, .. }
            | Self::Exit { non_reflecting, .. }
            | Self::Mixing { non_reflecting, .. } => non_reflecting,
            _ => None,
        }
    }

    /// What each of its faces is given: an inlet's totals, direction and chi; a far field's state and
    /// chi; a wall's temperature or heat flux; and the factor on an exit's pressure.
    pub(crate) fn values(&self) -> [f64; 6] {
        match *self {
            Self::Inlet {
                inflow: Inflow { totals: [pressure, temperature], direction, chi },
                ..
            } => {
                let [x, y, z] = direction.map_or([0.0; 3], |own| own.1);
                [pressure, temperature, x, y, z, chi]
            }
            Self::Far { state: [density, u, v, w, pressure], chi, .. } => {
                [density, u, v, w, pressure, chi]
            }
            Self::Wall { heat: Heat::Temperature(value) | Heat::Flux(value), .. } => [value; 6],
            _ => [1.0; 6],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Heat {
    Adiabatic,
    Temperature(f64),
    /// From the wall into the gas.
    Flux(f64),
}

/// What the parts of a given vector lie along.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Axes {
    Cartesian,
    /// Axial, radial and right-handed tangential.
    Cylindrical,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Inflow {
    /// Pressure and temperature.
    pub totals: [f64; 2],
    /// `None` for normal to the face.
    pub direction: Option<(Axes, [f64; 3])>,
    pub chi: f64,
}

/// A mass flow for the whole annulus, which a boundary's pressure is steered to give.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct FlowTarget {
    pub mass_flow: f64,
    /// The share by which the pressure changes in a cycle, for each share that the flow is off.
    pub gain: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Gas {
    pub gamma: f64,
    /// In a slow flow, the share of its speed that sound has in pseudo-time and in the dissipation.
    pub sound_share: f64,
    /// At the reference temperature.
    pub viscosity: f64,
    pub law: ViscosityLaw,
    /// The share of the kinetic energy that heats an adiabatic wall.
    pub recovery: f64,
    pub prandtl: f64,
    pub turbulent_prandtl: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum ViscosityLaw {
    /// With its constant over the reference temperature.
    Sutherland(f64),
    /// With the exponent of the temperature.
    Power(f64),
}

impl Gas {
    pub(crate) fn heat_capacity(&self) -> f64 {
        self.gamma / (self.gamma - 1.0)
    }

    pub(crate) fn viscosity_at(&self, temperature: f64) -> f64 {
        match self.law {
            ViscosityLaw::Sutherland(constant) => {
                self.viscosity * temperature * temperature.sqrt() * (1.0 + constant)
                    / (temperature + constant)
            }
            ViscosityLaw::Power(exponent) => self.viscosity * temperature.powf(exponent),
        }
    }

    /// The state with these totals at a Mach number, moving along a unit vector.
    pub(crate) fn stream(
        &self,
        [pressure, temperature]: [f64; 2],
        mach: f64,
        direction: [f64; 3],
    ) -> State {
        let cooling = 1.0 / (1.0 + 0.5 * (self.gamma - 1.0) * mach * mach);
        let (pressure, temperature) =
            (pressure * cooling.powf(self.heat_capacity()), temperature * cooling);
        let [u, v, w] = direction.map(|part| part * mach * (self.gamma * temperature).sqrt());
        [pressure / temperature, u, v, w, pressure]
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Model {
    Euler,
    Laminar,
    /// With the constants Ccp and Ckleb.
    BaldwinLomax([f64; 2]),
    SpalartAllmaras,
    Sst,
}

impl Model {
    pub(crate) fn is_turbulent(self) -> bool {
        matches!(self, Self::BaldwinLomax(_) | Self::SpalartAllmaras | Self::Sst)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Scheme {
    pub cfl: f64,
    pub five_stages: bool,
    /// From 0 to 1: how far the dissipation of sound waves is raised against strong shocks.
    pub shock_strength: f64,
    /// The share of the speed of sound that limits an implicit change, as in `limited`.
    pub largest_change: f64,
    /// The weights of the second and the fourth difference, and of the second on coarse levels.
    pub dissipation: [f64; 3],
    /// The strength of residual smoothing along i, j and k; `None` for none.
    pub smoothing: Option<[f64; 3]>,
    pub wall_functions: bool,
    pub levels: usize,
    /// Steps on each coarse level in a cycle.
    pub coarse_steps: usize,
}
