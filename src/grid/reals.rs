//! An array of reals in the precision that its file had.

/// Reals in single or double precision. Keeping the file's own lets every bit come back.
#[derive(Clone, Debug, PartialEq)]
pub enum Reals {
    /// 32-bit reals.
    F32(Vec<f32>),
    /// 64-bit reals.
    F64(Vec<f64>),
}

impl Reals {
    /// The number of values.
    pub fn len(&self) -> usize {
        match self {
            Self::F32(values) => values.len(),
            Self::F64(values) => values.len(),
        }
    }

    /// Whether there are no values.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The values in double precision.
    pub fn into_f64(self) -> Vec<f64> {
        match self {
            Self::F32(values) => values.into_iter().map(f64::from).collect(),
            Self::F64(values) => values,
        }
    }

    /// How many values are NaN or infinite.
    pub(crate) fn count_not_finite(&self) -> usize {
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || match self {
                Self::F32(values) => values.iter().filter(|value| !value.is_finite()).count(),
                Self::F64(values) => values.iter().filter(|value| !value.is_finite()).count(),
            },
        )
    }

    /// Flips every sign bit, so that doing it twice gives the same bits.
    pub(crate) fn negated(self) -> Self {
        match self {
            Self::F32(values) => Self::F32(values.into_iter().map(|value| -value).collect()),
            Self::F64(values) => Self::F64(values.into_iter().map(|value| -value).collect()),
        }
    }

    /// Other values in the precision of these.
    pub(crate) fn alike(&self, values: impl Iterator<Item = f64>) -> Self {
        match self {
            Self::F32(_) => Self::F32(values.map(|value| value as f32).collect()),
            Self::F64(_) => Self::F64(values.collect()),
        }
    }

    /// The box of `size` values from `start`, of an array that has the size `stored`.
    pub(crate) fn cropped(&self, stored: [usize; 3], start: [usize; 3], size: [usize; 3]) -> Self {
        use super::resample::{boxed, flattened, viewed};
        match self {
            Self::F32(all) => {
                Self::F32(flattened(viewed(stored, all).slice_each_axis(boxed(start, size))))
            }
            Self::F64(all) => {
                Self::F64(flattened(viewed(stored, all).slice_each_axis(boxed(start, size))))
            }
        }
    }

    /// Moves each vector whose three parts these arrays hold.
    pub(crate) fn move_vectors(parts: &mut [Self], mover: impl Fn(super::Point) -> super::Point) {
        let moved: Vec<_> = (0..parts[0].len())
            .map(|at| mover(super::Point::from_fn(|d, _| parts[d].at(at))))
            .collect();
        (0..3).for_each(|d| parts[d] = parts[d].alike(moved.iter().map(|vector| vector[d])));
    }

    pub(crate) fn as_bytes(&self) -> &[u8] {
        match self {
            Self::F32(values) => bytemuck::cast_slice(values),
            Self::F64(values) => bytemuck::cast_slice(values),
        }
    }

    pub(crate) fn at(&self, index: usize) -> f64 {
        match self {
            Self::F32(values) => f64::from(values[index]),
            Self::F64(values) => values[index],
        }
    }
}
