//! Handles of the arrays in a `Storage`.

/// `N` arrays that follow each other.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Arrays<const N: usize>(usize);

pub(crate) type Array = Arrays<1>;

impl<const N: usize> Arrays<N> {
    pub(crate) const FIRST: Self = Self(0);

    /// The `M` arrays after these.
    #[inline(always)]
    pub(crate) const fn then<const M: usize>(self) -> Arrays<M> {
        Arrays(self.end())
    }

    /// `M` of these, from the one numbered `first`.
    #[inline(always)]
    pub(crate) const fn part<const M: usize>(self, first: usize) -> Arrays<M> {
        assert!(first < N && M <= N - first);
        Arrays(self.0 + first)
    }

    #[inline(always)]
    pub(crate) const fn at(self, n: usize) -> Array {
        self.part(n)
    }

    pub(crate) fn each(self) -> impl Iterator<Item = Array> + Clone {
        (0..N).map(move |n| self.at(n))
    }

    /// Their places in the storage.
    #[inline(always)]
    pub(crate) const fn start(self) -> usize {
        self.0
    }

    #[inline(always)]
    pub(crate) const fn end(self) -> usize {
        self.0 + N
    }
}

/// Hands out the arrays that follow a fixed set.
pub(crate) struct Allotment(usize);

impl Allotment {
    pub(crate) fn after<const N: usize>(last: Arrays<N>) -> Self {
        Self(last.end())
    }

    pub(crate) fn take<const N: usize>(&mut self) -> Arrays<N> {
        self.0 += N;
        Arrays(self.0 - N)
    }

    /// The number of arrays that a storage needs.
    pub(crate) fn count(&self) -> usize {
        self.0
    }
}
