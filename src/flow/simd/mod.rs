//! Vectors of reals, in an instruction set that is chosen when the program runs.
//!
//! Kernels are generic over [`Lanes`]. All that they call must be `#[inline(always)]` and free of
//! closures, or it is compiled without that instruction set.

mod arrays;
mod packed;
mod transpose;
mod view;

use std::marker::PhantomData;
use std::ops::{Add, Div, Mul, Neg, Sub};

use pulp::{Arch, Simd, WithSimd};

pub(super) use self::arrays::{Allotment, Array, Arrays};
pub(super) use self::packed::Packed;
pub(super) use self::transpose::transpose;
pub(super) use self::view::{Line, Storage, View};

/// `f32` or `f64`.
pub(crate) trait Real: bytemuck::Pod + Default + Send + Sync + 'static {
    const EPSILON: f64;
    fn of(value: f64) -> Self;
    fn wide(self) -> f64;
    fn dispatch(vectors: Vectors, kernel: impl Kernel<Self>);
}

/// Work that is compiled once for each instruction set.
pub(crate) trait Kernel<T> {
    fn run<V: Lanes<Real = T>>(self);
}

pub(crate) trait Lanes:
    Copy
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    type Real: Real;
    const WIDTH: usize;
    /// What the length of every row is a multiple of.
    const TILE: usize = if Self::WIDTH < 4 { 4 } else { Self::WIDTH };
    fn splat(value: f64) -> Self;
    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
    fn max(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn largest(self) -> Self::Real;
    /// `self * factor + addend`, fused where the machine can.
    fn mul_add(self, factor: Self, addend: Self) -> Self;

    #[inline(always)]
    fn recip(self) -> Self {
        Self::splat(1.0) / self
    }

    #[inline(always)]
    fn at_least(self, least: f64) -> Self {
        self.max(Self::splat(least))
    }

    #[inline(always)]
    fn at_most(self, most: f64) -> Self {
        self.min(Self::splat(most))
    }
}

/// A single double, for the boundaries that share a formula with the kernels.
pub(super) type Scalar = Doubles<pulp::Scalar>;

impl Scalar {
    pub(super) fn get(self) -> f64 {
        self.0
    }
}

#[inline(always)]
fn token<S: Simd>() -> S {
    // SAFETY: a token is empty, and only says that its instruction set is present. Vectors of one
    // are named only in `dispatch`, after pulp has detected it, and `pulp::Scalar` needs nothing.
    unsafe { std::mem::zeroed() }
}

macro_rules! operator {
    ($name:ident, $trait:ident, $method:ident, $call:ident) => {
        impl<S: Simd> $trait for $name<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(token::<S>().$call(self.0, other.0))
            }
        }
        impl<S: Simd> $trait<f64> for $name<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(other))
            }
        }
    };
}

macro_rules! precision {
    ($name:ident, $real:ident, $vector:ident, $width:ident, [$splat:ident $add:ident $sub:ident $mul:ident $div:ident $neg:ident $sqrt:ident $abs:ident $max:ident $min:ident $fused:ident $largest:ident]) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub(crate) struct $name<S: Simd>(S::$vector);

        operator!($name, Add, add, $add);
        operator!($name, Sub, sub, $sub);
        operator!($name, Mul, mul, $mul);
        operator!($name, Div, div, $div);

        impl<S: Simd> Neg for $name<S> {
            type Output = Self;
            #[inline(always)]
            fn neg(self) -> Self {
                Self(token::<S>().$neg(self.0))
            }
        }

        impl<S: Simd> Lanes for $name<S> {
            type Real = $real;
            const WIDTH: usize = S::$width;
            #[inline(always)]
            fn splat(value: f64) -> Self {
                Self(token::<S>().$splat(value as $real))
            }
            #[inline(always)]
            fn sqrt(self) -> Self {
                Self(token::<S>().$sqrt(self.0))
            }
            #[inline(always)]
            fn abs(self) -> Self {
                Self(token::<S>().$abs(self.0))
            }
            #[inline(always)]
            fn max(self, other: Self) -> Self {
                Self(token::<S>().$max(self.0, other.0))
            }
            #[inline(always)]
            fn min(self, other: Self) -> Self {
                Self(token::<S>().$min(self.0, other.0))
            }
            #[inline(always)]
            fn largest(self) -> $real {
                token::<S>().$largest(self.0)
            }
            #[inline(always)]
            fn mul_add(self, factor: Self, addend: Self) -> Self {
                Self(token::<S>().$fused(self.0, factor.0, addend.0))
            }
        }

        impl<K: Kernel<$real>> WithSimd for Dispatched<K, $real> {
            type Output = ();
            #[inline(always)]
            fn with_simd<S: Simd>(self, _: S) {
                self.0.run::<$name<S>>();
            }
        }

        impl Real for $real {
            const EPSILON: f64 = $real::EPSILON as f64;
            #[inline(always)]
            fn of(value: f64) -> Self {
                value as $real
            }
            #[inline(always)]
            fn wide(self) -> f64 {
                self.into()
            }
            fn dispatch(vectors: Vectors, kernel: impl Kernel<Self>) {
                vectors.0.dispatch(Dispatched(kernel, PhantomData::<$real>));
            }
        }
    };
}

struct Dispatched<K, T>(K, PhantomData<T>);

precision!(Singles, f32, f32s, F32_LANES, [splat_f32s add_f32s sub_f32s mul_f32s div_f32s neg_f32s sqrt_f32s abs_f32s max_f32s min_f32s mul_add_e_f32s reduce_max_f32s]);
precision!(Doubles, f64, f64s, F64_LANES, [splat_f64s add_f64s sub_f64s mul_f64s div_f64s neg_f64s sqrt_f64s abs_f64s max_f64s min_f64s mul_add_e_f64s reduce_max_f64s]);

/// An instruction set that this machine has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Vectors(Arch);

impl Vectors {
    /// The widest, unless that pads rows of this length much. The kernels wait on memory, so
    /// padding costs more than width gains.
    pub(super) fn for_rows<T: Real>(length: usize) -> Self {
        let widest = Self(Arch::new());
        #[cfg(target_arch = "x86_64")]
        if let Some(narrow) = pulp::x86::V3::try_new().map(|avx2| Self(Arch::V3(avx2)))
            && 100 * widest.padded::<T>(length) > 103 * narrow.padded::<T>(length)
        {
            return narrow;
        }
        #[cfg(not(target_arch = "x86_64"))]
        let _ = length;
        widest
    }

    /// The length of a row that holds so many reals.
    pub(super) fn padded<T: Real>(self, length: usize) -> usize {
        struct Measure<'a>(&'a mut usize);
        impl<T> Kernel<T> for Measure<'_> {
            fn run<V: Lanes<Real = T>>(self) {
                *self.0 = V::TILE;
            }
        }
        let mut tile = 1;
        T::dispatch(self, Measure(&mut tile));
        length.next_multiple_of(tile)
    }
}

/// An array of `$count` values of an expression in its index, without a closure.
macro_rules! each {
    ($index:ident < $count:expr => $value:expr) => {{
        let mut array = [<V as $crate::flow::simd::Lanes>::splat(0.0); $count];
        #[allow(clippy::needless_range_loop)]
        for $index in 0..$count {
            array[$index] = $value;
        }
        array
    }};
}
pub(super) use each;

/// The dot product of the first three of each.
#[inline(always)]
pub(super) fn dot<V: Lanes>(a: &[V], b: &[V]) -> V {
    a[2].mul_add(b[2], a[1].mul_add(b[1], a[0] * b[0]))
}

/// As [`dot`], added to `start`.
#[inline(always)]
pub(super) fn dot_onto<V: Lanes>(a: &[V], b: &[V], start: V) -> V {
    a[2].mul_add(b[2], a[1].mul_add(b[1], a[0].mul_add(b[0], start)))
}
