//! Scratch values that are used together and lie together, so that one pointer reaches them all.

use std::marker::PhantomData;

use super::Lanes;
use super::view::check;

/// `N` arrays, interleaved in runs of `V::TILE`. It is part of a `View`, under the same contract.
#[derive(Clone, Copy)]
pub(crate) struct Packed<'a, V: Lanes, const N: usize> {
    start: *mut V::Real,
    len: usize,
    life: PhantomData<&'a ()>,
}

impl<V: Lanes, const N: usize> Packed<'_, V, N> {
    /// # Safety
    /// `N` times `len` reals must be valid at `start`, and `len` must be a multiple of `V::TILE`.
    #[inline(always)]
    pub(super) unsafe fn new(start: *mut V::Real, len: usize) -> Self {
        Self { start, len, life: PhantomData }
    }

    #[inline(always)]
    pub(super) fn len(self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(super) fn pointer(self, array: usize, at: usize) -> *mut V::Real {
        self.start.wrapping_add(at / V::TILE * (V::TILE * N) + array * V::TILE + at % V::TILE)
    }

    /// As [`pointer`](Self::pointer), without the divisions where `at` starts a vector.
    #[inline(always)]
    fn vector(self, array: usize, at: usize) -> *mut V {
        check(array < N && at <= self.len.wrapping_sub(V::WIDTH));
        debug_assert!(at.is_multiple_of(V::WIDTH));
        match V::WIDTH == V::TILE {
            true => self.start.wrapping_add(at.wrapping_mul(N).wrapping_add(array * V::WIDTH)),
            false => self.pointer(array, at),
        }
        .cast()
    }

    #[inline(always)]
    pub(crate) fn loads<const M: usize>(self, first: usize, at: usize) -> [V; M] {
        // SAFETY: the place is checked, and a vector is `WIDTH` plain reals.
        super::each!(n < M => unsafe { self.vector(first + n, at).read_unaligned() })
    }

    #[inline(always)]
    pub(crate) fn stores<const M: usize>(self, first: usize, at: usize, values: [V; M]) {
        #[allow(clippy::needless_range_loop)]
        for n in 0..M {
            // SAFETY: as for `loads`.
            unsafe { self.vector(first + n, at).write_unaligned(values[n]) }
        }
    }
}
