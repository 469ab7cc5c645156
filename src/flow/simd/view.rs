//! Arrays that the threads of one phase share.

use std::cell::UnsafeCell;
use std::marker::PhantomData;

use super::{Lanes, Packed, Real};

const CACHE_LINE: usize = 64;

/// Equally long arrays in one allocation, each starting on a cache line.
pub(crate) struct Storage<T> {
    cells: Vec<UnsafeCell<T>>,
    start: usize,
    pitch: usize,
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
        Self { start: cells.as_ptr().align_offset(CACHE_LINE).min(line), cells, pitch }
    }

    /// # Safety
    /// Every index given to the view must lie within its array, which debug builds assert, and no
    /// thread may write a place that another reads or writes during the same phase.
    pub(crate) unsafe fn view(&self) -> View<'_, T> {
        let cells = &self.cells[self.start..];
        View {
            start: UnsafeCell::raw_get(cells.as_ptr()),
            pitch: self.pitch,
            len: cells.len(),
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

/// Reads and writes a [`Storage`] by array and index.
#[derive(Clone, Copy)]
pub(crate) struct View<'a, T> {
    start: *mut T,
    pitch: usize,
    len: usize,
    life: PhantomData<&'a Storage<T>>,
}

impl<'a, T: Real> View<'a, T> {
    #[inline(always)]
    pub(super) fn pointer(self, array: usize, at: usize, count: usize) -> *mut T {
        debug_assert!(at + count <= self.pitch && (array + 1) * self.pitch <= self.len);
        self.start.wrapping_add(array.wrapping_mul(self.pitch).wrapping_add(at))
    }

    /// A place in the `n`th array from `first`.
    #[inline(always)]
    fn place(self, first: usize, n: usize, at: usize) -> *mut T {
        let group =
            opaque(self.start.wrapping_add(at)).wrapping_add(first.wrapping_mul(self.pitch));
        opaque(group).wrapping_add(n.wrapping_mul(self.pitch))
    }

    #[inline(always)]
    fn vector<V: Lanes<Real = T>>(self, first: usize, n: usize, at: usize) -> *mut V {
        debug_assert!(at + V::WIDTH <= self.pitch && (first + n + 1) * self.pitch <= self.len);
        self.place(first, n, at).cast()
    }

    #[inline(always)]
    pub(crate) fn load<V: Lanes<Real = T>>(self, array: usize, at: usize) -> V {
        // SAFETY: the contract of `Storage::view`; a vector is `WIDTH` plain reals.
        unsafe { self.vector::<V>(array, 0, at).read_unaligned() }
    }

    /// One vector from each of `N` arrays that follow each other.
    #[inline(always)]
    pub(crate) fn loads<V: Lanes<Real = T>, const N: usize>(
        self,
        first: usize,
        at: usize,
    ) -> [V; N] {
        // SAFETY: as for `load`.
        super::each!(n < N => unsafe { self.vector::<V>(first, n, at).read_unaligned() })
    }

    #[inline(always)]
    pub(crate) fn store<V: Lanes<Real = T>>(self, array: usize, at: usize, value: V) {
        // SAFETY: as for `load`.
        unsafe { self.vector::<V>(array, 0, at).write_unaligned(value) }
    }

    #[inline(always)]
    pub(crate) fn stores<V: Lanes<Real = T>, const N: usize>(
        self,
        first: usize,
        at: usize,
        values: [V; N],
    ) {
        #[allow(clippy::needless_range_loop)]
        for n in 0..N {
            // SAFETY: as for `load`.
            unsafe { self.vector::<V>(first, n, at).write_unaligned(values[n]) }
        }
    }

    /// Asks for one cache line of each of `count` arrays, ahead of its use. `at` may lie anywhere.
    #[inline(always)]
    pub(crate) fn prefetch(self, first: usize, count: usize, at: usize) {
        for n in 0..count {
            Line(self.place(first, n, at).cast()).prefetch();
        }
    }

    #[inline(always)]
    pub(crate) fn line(self, array: usize, at: usize) -> Line {
        Line(self.place(array, 0, at).cast())
    }

    /// The room of `N` arrays, as records of `N` vectors.
    #[inline(always)]
    pub(crate) fn packed<V: Lanes<Real = T>, const N: usize>(
        self,
        first: usize,
    ) -> Packed<'a, V, N> {
        debug_assert!((first + N) * self.pitch <= self.len);
        Packed::new(self.pointer(first, 0, 0), self.pitch)
    }

    #[inline(always)]
    pub(crate) fn get(self, array: usize, at: usize) -> f64 {
        // SAFETY: the contract of `Storage::view`.
        unsafe { self.pointer(array, at, 1).read() }.wide()
    }

    #[inline(always)]
    pub(crate) fn gets<const N: usize>(self, first: usize, at: usize) -> [f64; N] {
        std::array::from_fn(|n| self.get(first + n, at))
    }

    #[inline(always)]
    pub(crate) fn set(self, array: usize, at: usize, value: f64) {
        // SAFETY: the contract of `Storage::view`.
        unsafe { self.pointer(array, at, 1).write(T::of(value)) }
    }

    #[inline(always)]
    pub(crate) fn sets(self, first: usize, at: usize, values: &[f64]) {
        values.iter().enumerate().for_each(|(n, &value)| self.set(first + n, at, value));
    }

    /// Copies the first `len` values of one array to another.
    pub(crate) fn copy(self, from: usize, to: usize, len: usize) {
        // SAFETY: the contract of `Storage::view`.
        unsafe { self.pointer(to, 0, len).copy_from(self.pointer(from, 0, len), len) }
    }
}
