//! What a run is told, what it tells, and the host that stands between it and the files.

use super::Cell;
use super::problem::{Axes, State};
use super::readings::Readings;
use super::snapshot::Snapshot;
use crate::Result;
use crate::grid::{Coordinates, Range};

/// How a run goes and when it stops. Levels count from 0, the finest.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub double: bool,
    /// The level on which to start, from the earlier flow if there is one.
    pub first_level: usize,
    pub last_level: usize,
    pub resumes: bool,
    /// Whether the earlier flow lacks the variables of the turbulence model.
    pub lacks_turbulence: bool,
    /// The cycles on each level before the last; without it, until that level is nearly steady.
    pub coarse_cycles: Option<usize>,
    pub most_cycles: usize,
    /// Without it, the run stops when its figures are steady.
    pub residual_goal: Option<f64>,
    /// The first cycle in which turbulence is updated, how often, and the cycle from which it is frozen.
    pub turbulence: (usize, usize, usize),
    /// How often a divergence is met by going back and taking more care.
    pub retries: usize,
    /// The largest residual and the steering factors of the run that is resumed.
    pub earlier_peak: f64,
    pub factors: Vec<f64>,
    pub throttle: Option<Throttle>,
    /// Whether it starts with the implicit smoother.
    pub is_implicit: bool,
}

/// Steers all exits together, until their mass flow is this times a power of the pressure ratio.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Throttle {
    pub mass_flow: f64,
    pub power: i32,
}

/// The flow in a block's cells, with the turbulence variables if they are known.
pub(crate) type EarlierFlow = Box<dyn Fn([usize; 3]) -> (State, Option<[f64; 2]>)>;

/// What the host wants after a cycle.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Request {
    GoOn,
    Save,
    Stop,
}

/// The run so far.
#[derive(Clone, Debug, Default)]
pub(crate) struct Progress {
    pub level: usize,
    /// A row for each cycle on that level.
    pub history: Vec<Readings>,
    pub cells: usize,
    pub seconds: f64,
    pub peak: f64,
    pub factors: Vec<f64>,
    pub cfl: f64,
    pub ending: Option<Ending>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ending {
    Converged,
    OutOfCycles,
    Interrupted,
    /// At this cell of the finest level. The snapshot is of the last good state.
    Diverged(Cell),
    /// The flow through a rotor has collapsed.
    Stalled,
}

/// Where a run gets its grid, and leaves its results.
pub(crate) trait Host: Send {
    fn geometry(&mut self, block: usize, range: Range) -> Result<Geometry>;
    fn earlier_flow(&mut self, block: usize, range: Range) -> Result<EarlierFlow>;
    fn watch(&mut self, progress: &Progress) -> Request;
    /// The last checkpoint is about to be replaced, and need not stay in memory beside the next.
    fn release_checkpoint(&mut self);
    fn save(&mut self, snapshot: Snapshot, progress: &Progress) -> Result<()>;
}

/// A box of a block.
pub(crate) struct Geometry {
    pub points: Coordinates,
    pub body_force: Option<BodyForce>,
}

/// For each cell, first index fastest: the mass, momentum and energy that a unit of its open volume
/// gains in a unit of time, and the share of it that is open.
pub(crate) struct BodyForce {
    pub axes: Axes,
    pub cells: Vec<[f64; 6]>,
}
