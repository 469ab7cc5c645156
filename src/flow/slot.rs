//! The arrays of a piece: those that every model has, and [`Slots`] for the rest.

use super::problem::{Model, Problem};
use super::simd::{Allotment, Array, Arrays};
use super::turbulence::{spalart_allmaras, sst};

pub const STATE: Arrays<5> = Arrays::FIRST;
pub const DENSITY: Array = STATE.at(0);
pub const VELOCITY: Arrays<3> = STATE.part(1);
pub const PRESSURE: Array = STATE.at(4);

/// Room that the phases of a step use in turn, which keeps it in the cache: first for the gradients,
/// then for the turbulence model's systems, and last for the stages.
pub const WORK: Arrays<12> = STATE.then();
/// Volume times the gradients of u, v, w and T.
pub const GRADIENT: Arrays<12> = WORK;
pub const VELOCITY_GRADIENT: Arrays<9> = GRADIENT.part(0);
/// The state at the start of a step.
pub const START: Arrays<5> = WORK.part(0);
/// The residual, then the change that it calls for.
pub const CHANGE: Arrays<5> = WORK.part(5);

/// The part of the residual that stays the same through a step's stages.
pub const FROZEN: Arrays<5> = WORK.then();
pub const FACES: Arrays<12> = FROZEN.then();
/// In a wedge, where the third direction has no faces: a cell's volume over its radius.
pub const HOOP: Array = face(2).at(0);
pub const VOLUME: Array = FACES.then();
/// 1 in the cells that are solved.
pub const LIVE: Array = VOLUME.then();
pub const TEMPERATURE: Array = LIVE.then();

/// The speed of sound at the start of a step, the time step over the volume, and the largest
/// diffusivity over the volume.
pub const PSEUDO_TIME: Arrays<3> = TEMPERATURE.then();
pub const SOUND: Array = PSEUDO_TIME.at(0);
pub const STEP: Array = PSEUDO_TIME.at(1);

pub const VISCOSITIES: Arrays<2> = PSEUDO_TIME.then();
pub const VISCOSITY: Array = VISCOSITIES.at(0);
pub const EDDY: Array = VISCOSITIES.at(1);
/// The magnitude of vorticity.
pub const VORTICITY: Array = VISCOSITIES.then();
/// The last state that was known to be good.
pub const SAVED: Arrays<5> = VORTICITY.then();
/// The state after the last stride of cycles, or its running mean while oscillations are damped.
pub const MEAN: Arrays<5> = SAVED.then();

/// Only a turbulent flow has these, and its model's own arrays follow them.
pub const WALL_DISTANCE: Array = MEAN.then();
/// The frame's velocity in y and z.
pub const FRAME: Arrays<2> = WALL_DISTANCE.then();

/// A face's area vector, and the volume that the turning frame sweeps through it.
#[inline(always)]
pub const fn face(direction: usize) -> Arrays<4> {
    FACES.part(4 * direction)
}

#[inline(always)]
pub const fn area(direction: usize) -> Arrays<3> {
    face(direction).part(0)
}

/// The variables of a model's transport equations.
pub fn transported(model: Model) -> &'static [Array] {
    match model {
        Model::SpalartAllmaras => &[spalart_allmaras::NU],
        Model::Sst => &[sst::ENERGY, sst::OMEGA],
        _ => &[],
    }
}

/// What a coarse level needs to correct a finer one.
#[derive(Clone, Copy)]
pub struct Correction {
    /// What makes its residual that of the finer level.
    pub forcing: Arrays<5>,
    /// The state that it was given.
    pub given: Arrays<5>,
}

/// What stands for blades that the grid lacks.
#[derive(Clone, Copy)]
pub struct BodyForce {
    /// The mass, momentum and energy that a cell gains in a unit of time.
    pub gains: Arrays<5>,
    /// The area on which the blockage in a cell presses on its gas.
    pub blocked_area: Arrays<3>,
}

/// The arrays whose places depend on the problem and the level.
#[derive(Clone)]
pub struct Slots {
    /// Each array that a run can go back on, with its last good values.
    pub saved: Vec<[Array; 2]>,
    /// The state and the model's variables, each with room for a running mean or an earlier value.
    pub means: Vec<[Array; 2]>,
    /// What the model computes again in each step.
    pub closure: Vec<Array>,
    /// The finest level has none.
    pub correction: Option<Correction>,
    pub body_force: Option<BodyForce>,
    pub count: usize,
}

impl Slots {
    pub fn new(problem: &Problem, is_finest: bool) -> Self {
        let (mut free, closure) = match problem.model {
            Model::Euler | Model::Laminar => (Allotment::after(MEAN), vec![]),
            Model::BaldwinLomax(_) => (Allotment::after(FRAME), vec![]),
            Model::SpalartAllmaras => (Allotment::after(spalart_allmaras::NU), vec![]),
            Model::Sst => (Allotment::after(sst::BLENDING), sst::BLENDING.each().collect()),
        };
        let with_state = |other: Arrays<5>| STATE.each().zip(other.each()).map(<[Array; 2]>::from);
        let mut with_room = |own: &[Array]| -> Vec<[Array; 2]> {
            own.iter().map(|&array| [array, free.take()]).collect()
        };
        let variables = transported(problem.model);
        let is_algebraic = matches!(problem.model, Model::BaldwinLomax(_));
        let saved = with_room(if is_algebraic { &[EDDY] } else { variables });
        let means = with_room(variables);
        Self {
            saved: with_state(SAVED).chain(saved).collect(),
            means: with_state(MEAN).chain(means).collect(),
            closure,
            correction: (!is_finest)
                .then(|| Correction { forcing: free.take(), given: free.take() }),
            body_force: problem
                .has_body_force
                .then(|| BodyForce { gains: free.take(), blocked_area: free.take() }),
            count: free.count(),
        }
    }
}
