//! Arrays that the threads of one phase share.

use std::cell::UnsafeCell;
use std::marker::PhantomData;

use super::{Array, Arrays, Lanes, Packed, Real};

const CACHE_LINE: usize = 64;

/// Equally long arrays in one allocation, each starting on a cache line.
pub(crate) struct Storage<T> {
    cells: Vec<UnsafeCell<T>>,
    start: usize,
    pitch: usize,
    arrays: usize,
}

// SAFETY: the cells are reached only through `view`, whose callers keep threads apart.
unsafe impl<T: Send> Sync for Storage<T> {}

impl<T: Real> Storage<T> {
    pub(crate) fn new(arrays: usize, len: usize) -> Self {
        let line = CACHE_LINE / size_of::<T>();
        // Three lines more than whole pages, so that one cell's values fall in different cache sets.
        let lines = len.div_ceil(line);
        let pitch = line * if lines < 64 { lines | 1 } else { lines.next_multiple_of(64) + 3 };
        let mut cells = Vec::with_capacity(arrays * pitch + line);
        prefer_huge_pages(cells.spare_capacity_mut());
        cells.resize_with(arrays * pitch + line, UnsafeCell::default);
        Self { start: cells.as_ptr().align_offset(CACHE_LINE).min(line), cells, pitch, arrays }
    }

    /// # Safety
    /// No thread may write a place that another reads or writes during the same phase.
    pub(crate) unsafe fn view(&self) -> View<'_, T> {
        let cells = &self.cells[self.start..];
        View {
            start: UnsafeCell::raw_get(cells.as_ptr()),
            pitch: self.pitch,
            arrays: self.arrays,
            life: PhantomData,
        }
    }
}

/// A kernel walks dozens of arrays at once, more than small pages' translations stay cached for.
fn prefer_huge_pages<T>(memory: &mut [T]) {
    #[cfg(target_os = "linux")]
    {
        const HUGE: usize = 2 << 20;
        let start = memory.as_mut_ptr().cast::<u8>();
        let skipped = start.align_offset(HUGE);
        if let Some(len) = size_of_val(memory).checked_sub(skipped).filter(|&len| len >= HUGE) {
            // SAFETY: the range lies within `memory`, and the advice changes no contents.
            unsafe {
                libc::madvise(start.add(skipped).cast(), len / HUGE * HUGE, libc::MADV_HUGEPAGE)
            };
        }
    }
    #[cfg(not(target_os = "linux"))]
    let _ = memory;
}

/// Hides where a pointer came from. The compiler would else give each array of a loop a running
/// pointer of its own, and spend a third of the loop on those that do not fit in registers.
#[inline(always)]
fn opaque<T>(pointer: *mut T) -> *mut T {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    let pointer = {
        let mut address = pointer.expose_provenance();
        // SAFETY: there is no instruction.
        unsafe {
            std::arch::asm!("/* {0} */", inout(reg) address, options(pure, nomem, nostack, preserves_flags))
        };
        std::ptr::with_exposed_provenance_mut(address)
    };
    pointer
}

/// A place in memory, good only for prefetching.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub(crate) struct Line(*const u8);

impl Line {
    #[inline(always)]
    pub(crate) fn of<T>(value: &T) -> Self {
        Self(std::ptr::from_ref(value).cast())
    }

    /// Asks for this cache line, and gives the next.
    #[inline(always)]
    pub(crate) fn prefetch(self) -> Self {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: a prefetch reads nothing and cannot fault.
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(self.0.cast());
        }
        Self(self.0.wrapping_add(CACHE_LINE))
    }
}

/// One cold call without arguments, so that a check costs a kernel no registers.
#[inline(always)]
pub(super) fn check(is_within: bool) {
    #[cold]
    #[inline(never)]
    fn fail() -> ! {
        panic!("an index lies outside the solver's arrays")
    }
    if !is_within {
        fail()
    }
}

/// Reads and writes a [`Storage`] by array and index, both of which it checks.
#[derive(Clone, Copy)]
pub(crate) struct View<'a, T> {
    start: *mut T,
    /// At least a cache line, and so at least a vector.
    pitch: usize,
    arrays: usize,
    life: PhantomData<&'a Storage<T>>,
}

impl<'a, T: Real> View<'a, T> {
    /// Makes sure of `count` values from `at` in each of these arrays.
    #[inline(always)]
    fn check<const N: usize>(self, arrays: Arrays<N>, at: usize, count: usize) {
        check(arrays.end() <= self.arrays);
        check(at <= self.pitch.wrapping_sub(count));
    }

    /// A place in the `n`th array from `first`, which may lie anywhere.
    #[inline(always)]
    fn place(self, first: usize, n: usize, at: usize) -> *mut T {
        let group =
            opaque(self.start.wrapping_add(at)).wrapping_add(first.wrapping_mul(self.pitch));
        opaque(group).wrapping_add(n.wrapping_mul(self.pitch))
    }

    #[inline(always)]
    fn scalar(self, array: usize, at: usize) -> *mut T {
        self.start.wrapping_add(array.wrapping_mul(self.pitch).wrapping_add(at))
    }

    #[inline(always)]
    pub(crate) fn load<V: Lanes<Real = T>>(self, array: Array, at: usize) -> V {
        self.loads(array, at)[0]
    }

    /// One vector from each array.
    #[inline(always)]
    pub(crate) fn loads<V: Lanes<Real = T>, const N: usize>(
        self,
        arrays: Arrays<N>,
        at: usize,
    ) -> [V; N] {
        self.check(arrays, at, V::WIDTH);
        // SAFETY: the places are checked, `Storage::view` keeps threads apart, and a vector is `WIDTH` plain reals.
        super::each!(n < N => unsafe { self.place(arrays.start(), n, at).cast::<V>().read_unaligned() })
    }

    #[inline(always)]
    pub(crate) fn store<V: Lanes<Real = T>>(self, array: Array, at: usize, value: V) {
        self.stores(array, at, [value]);
    }

    #[inline(always)]
    pub(crate) fn stores<V: Lanes<Real = T>, const N: usize>(
        self,
        arrays: Arrays<N>,
        at: usize,
        values: [V; N],
    ) {
        self.check(arrays, at, V::WIDTH);
        #[allow(clippy::needless_range_loop)]
        for n in 0..N {
            // SAFETY: as for `loads`.
            unsafe { self.place(arrays.start(), n, at).cast::<V>().write_unaligned(values[n]) }
        }
    }

    /// Asks for one cache line of each array, ahead of its use. `at` may lie anywhere.
    #[inline(always)]
    pub(crate) fn prefetch<const N: usize>(self, arrays: Arrays<N>, at: usize) {
        for n in 0..N {
            Line(self.place(arrays.start(), n, at).cast()).prefetch();
        }
    }

    /// The cache line of a place in the array that has this number.
    #[inline(always)]
    pub(crate) fn line(self, array: usize, at: usize) -> Line {
        Line(self.place(array, 0, at).cast())
    }

    /// The room of `N` arrays, as records of `N` vectors.
    #[inline(always)]
    pub(crate) fn packed<V: Lanes<Real = T>, const N: usize>(
        self,
        arrays: Arrays<N>,
    ) -> Packed<'a, V, N> {
        self.check(arrays, 0, 0);
        // SAFETY: those arrays lie within the storage, and the pitch is whole cache lines, and so whole tiles.
        unsafe { Packed::new(self.scalar(arrays.start(), 0), self.pitch) }
    }

    #[inline(always)]
    pub(crate) fn get(self, array: Array, at: usize) -> f64 {
        self.gets(array, at)[0]
    }

    #[inline(always)]
    pub(crate) fn gets<const N: usize>(self, arrays: Arrays<N>, at: usize) -> [f64; N] {
        self.check(arrays, at, 1);
        // SAFETY: as for `loads`.
        std::array::from_fn(|n| unsafe { self.scalar(arrays.start() + n, at).read() }.wide())
    }

    #[inline(always)]
    pub(crate) fn set(self, array: Array, at: usize, value: f64) {
        self.sets(array, at, &[value]);
    }

    #[inline(always)]
    pub(crate) fn sets<const N: usize>(self, arrays: Arrays<N>, at: usize, values: &[f64; N]) {
        self.check(arrays, at, 1);
        for (n, &value) in values.iter().enumerate() {
            // SAFETY: as for `loads`.
            unsafe { self.scalar(arrays.start() + n, at).write(T::of(value)) }
        }
    }

    pub(crate) fn fill(self, array: Array, value: f64) {
        (0..self.pitch).for_each(|at| self.set(array, at, value));
    }

    pub(crate) fn copy(self, from: Array, to: Array) {
        [from, to].into_iter().for_each(|array| self.check(array, 0, 0));
        // SAFETY: as for `loads`.
        unsafe { self.scalar(to.start(), 0).copy_from(self.scalar(from.start(), 0), self.pitch) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::flow::simd::Scalar;

    #[test]
    fn an_index_or_an_array_beyond_the_storage_is_caught() {
        let storage = Storage::<f64>::new(2, 8);
        // SAFETY: there is one thread.
        let view = unsafe { storage.view() };
        let both = Arrays::<2>::FIRST;
        view.sets(both, 7, &[1.0, 2.0]);
        assert_eq!(view.load::<Scalar>(both.at(1), 7).get(), 2.0);
        let beyond: [&dyn Fn(); 4] = [
            &|| _ = view.gets(both, 8),
            &|| _ = view.load::<Scalar>(both.at(0), usize::MAX),
            &|| view.set(both.then(), 0, 1.0),
            &|| _ = view.packed::<Scalar, 2>(both).loads::<1>(0, 8),
        ];
        for access in beyond {
            assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(access)).is_err());
        }
    }
}
