//! The steady flow solver: cell-centred finite volumes on structured blocks. Arrays in, arrays out.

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
pub(crate) mod problem;
mod readings;
mod run;
mod simd;
mod slot;
mod snapshot;
mod team;
mod transfer;
mod turbulence;

pub(crate) use convergence::{Swings, swings};
pub(crate) use readings::Readings;
pub(crate) use run::{
    EarlierFlow, Ending, Host, Plan, Progress, Request, Throttle, regular_levels, solve,
};
pub(crate) use snapshot::{BlockFlow, Snapshot, WallFace};
pub(crate) use team::{Alone, Team};

/// A block, and a cell of it, both from 0.
pub(crate) type Cell = (usize, [usize; 3]);

/// Why a run could not start or go on.
pub(crate) enum Fault {
    Inverted(Cell),
    Host(crate::Error),
}

impl From<crate::Error> for Fault {
    fn from(error: crate::Error) -> Self {
        Self::Host(error)
    }
}
