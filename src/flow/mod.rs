//! The steady flow solver: cell-centred finite volumes on structured blocks. Arrays in, arrays out.

mod acceleration;
mod body_force;
mod boundary;
mod build;
#[cfg(feature = "mpi")]
pub(crate) mod cluster;
mod convergence;
mod halo;
mod hierarchy;
mod implicit;
mod kernels;
mod level;
mod metrics;
mod multigrid;
mod piece;
mod plan;
pub(crate) mod problem;
mod readings;
mod remedies;
mod run;
mod simd;
mod slot;
mod snapshot;
mod steering;
mod team;
mod transfer;
mod turbulence;
#[cfg(test)]
mod twins;

pub(crate) use convergence::swings;
pub(crate) use plan::{
    BodyForce, EarlierFlow, Ending, Geometry, Host, Plan, Progress, Request, Throttle,
};
pub(crate) use readings::Readings;
pub(crate) use run::{regular_levels, solve};
pub(crate) use snapshot::{BlockFlow, Snapshot, WallFace};
pub(crate) use team::{Alone, Team};

/// A block, and a cell of it, both from 0.
pub(crate) type Cell = (usize, [usize; 3]);

/// Why a run could not start or go on.
pub(crate) enum Fault {
    Inverted(Cell),
    /// A patch of a block, much of which meets no face of another join.
    Unjoined {
        block: usize,
        patch: usize,
        share: f64,
    },
    Host(crate::Error),
}

impl From<crate::Error> for Fault {
    fn from(error: crate::Error) -> Self {
        Self::Host(error)
    }
}
