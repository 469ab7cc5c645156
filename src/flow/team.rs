//! The processes that solve one problem together.

/// The messages of one exchange: for each other rank, what goes to it and room for what comes back.
pub(crate) struct Parcel {
    #[cfg_attr(not(feature = "mpi"), expect(dead_code))]
    pub rank: usize,
    pub outgoing: Vec<f64>,
    pub incoming: Vec<f64>,
}

/// Every rank makes the same calls in the same order.
pub(crate) trait Team: Sync {
    fn rank(&self) -> usize;
    fn size(&self) -> usize;
    /// Replaces each value by its sum over the ranks.
    fn sum(&self, values: &mut [f64]);
    /// Replaces each value by its largest on any rank.
    fn max(&self, values: &mut [f64]);
    /// Every rank's values, one rank after the other.
    fn gather(&self, values: Vec<f64>) -> Vec<f64>;
    /// As [`gather`](Self::gather), for the first rank alone.
    fn collect(&self, values: Vec<f64>) -> Vec<f64>;
    fn exchange(&self, parcels: &mut [Parcel]);
    /// Waits for all ranks, and fails if one of them has. A rank that fails goes straight to the end of
    /// its work, so this must be the next call after anything that can fail on some ranks alone.
    fn confirm(&self) -> crate::Result<()>;
}

/// A single process.
pub(crate) struct Alone;

impl Team for Alone {
    fn rank(&self) -> usize {
        0
    }

    fn size(&self) -> usize {
        1
    }

    fn sum(&self, _: &mut [f64]) {}

    fn max(&self, _: &mut [f64]) {}

    fn gather(&self, values: Vec<f64>) -> Vec<f64> {
        values
    }

    fn collect(&self, values: Vec<f64>) -> Vec<f64> {
        values
    }

    fn exchange(&self, _: &mut [Parcel]) {}

    fn confirm(&self) -> crate::Result<()> {
        Ok(())
    }
}
