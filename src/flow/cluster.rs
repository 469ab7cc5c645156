//! The ranks of an MPI job as a [`Team`].

use std::sync::OnceLock;

use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::environment::Universe;
use mpi::request::WaitGuard;
use mpi::topology::SimpleCommunicator;
use mpi::traits::*;

use super::team::{Parcel, Team};

/// Leaves the job when dropped.
pub(crate) struct Cluster(#[expect(dead_code, reason = "it is held for its drop")] Universe);

/// The job's ranks, for any one thread at a time.
#[derive(Default)]
pub(crate) struct Ranks {
    /// Once all know it, the first of the ranks that failed.
    failed: OnceLock<usize>,
}

impl Cluster {
    /// `None` if MPI was started before.
    pub(crate) fn join() -> Option<Self> {
        mpi::initialize_with_threading(mpi::Threading::Serialized)
            .map(|(universe, _)| Self(universe))
    }
}

impl Ranks {
    /// The first rank that has failed, on which all agree. Each asks at the end of its work, and meets
    /// the others there or in [`Team::confirm`].
    pub(crate) fn first_failure(&self, has_failed: bool) -> Option<usize> {
        if self.failed.get().is_none() {
            let mut from_last = [if has_failed { self.size() - self.rank() } else { 0 } as f64];
            self.max(&mut from_last);
            if from_last[0] > 0.0 {
                self.failed.get_or_init(|| self.size() - from_last[0] as usize);
            }
        }
        self.failed.get().copied()
    }

    fn reduce(values: &mut [f64], operation: SystemOperation) {
        let world = SimpleCommunicator::world();
        // In pieces, so that the copy that MPI needs fits on the stack.
        for values in values.chunks_mut(2048) {
            let mut own = [0.0; 2048];
            own[..values.len()].copy_from_slice(values);
            world.all_reduce_into(&own[..values.len()], values, operation);
        }
    }

    /// How many values each rank has, and where they go among all.
    fn shares(&self, own: usize) -> [Vec<i32>; 2] {
        let mut counts = vec![0; self.size()];
        SimpleCommunicator::world().all_gather_into(&(own as i32), &mut counts[..]);
        let starts = counts
            .iter()
            .scan(0, |next, count| Some(std::mem::replace(next, *next + count)))
            .collect();
        [counts, starts]
    }
}

impl Team for Ranks {
    fn rank(&self) -> usize {
        SimpleCommunicator::world().rank() as usize
    }

    fn size(&self) -> usize {
        SimpleCommunicator::world().size() as usize
    }

    fn sum(&self, values: &mut [f64]) {
        Self::reduce(values, SystemOperation::sum());
    }

    fn max(&self, values: &mut [f64]) {
        Self::reduce(values, SystemOperation::max());
    }

    fn gather(&self, values: Vec<f64>) -> Vec<f64> {
        let [counts, starts] = self.shares(values.len());
        let mut all = vec![0.0; counts.iter().sum::<i32>() as usize];
        SimpleCommunicator::world().all_gather_varcount_into(
            &values[..],
            &mut PartitionMut::new(&mut all[..], counts, starts),
        );
        all
    }

    fn collect(&self, values: Vec<f64>) -> Vec<f64> {
        let (world, [counts, starts]) = (SimpleCommunicator::world(), self.shares(values.len()));
        if self.rank() > 0 {
            world.process_at_rank(0).gather_varcount_into(&values[..]);
            return vec![];
        }
        let mut all = vec![0.0; counts.iter().sum::<i32>() as usize];
        world.process_at_rank(0).gather_varcount_into_root(
            &values[..],
            &mut PartitionMut::new(&mut all[..], counts, starts),
        );
        all
    }

    fn confirm(&self) -> crate::Result<()> {
        match self.first_failure(false) {
            Some(rank) => {
                Err(crate::Error::invalid(format!("rank {rank} has failed"), "see its message"))
            }
            None => Ok(()),
        }
    }

    /// Posts every transfer before it waits for any, each in a frame of its own, so that nothing is allocated.
    fn exchange(&self, parcels: &mut [Parcel]) {
        let Some((Parcel { rank, outgoing, incoming }, rest)) = parcels.split_first_mut() else {
            return;
        };
        let world = SimpleCommunicator::world();
        let other = world.process_at_rank(*rank as i32);
        mpi::request::scope(|scope| {
            let _received = WaitGuard::from(other.immediate_receive_into(scope, &mut incoming[..]));
            let _sent = WaitGuard::from(other.immediate_send(scope, &outgoing[..]));
            self.exchange(rest);
        });
    }
}
