//! A node's array: in memory, or read only when asked for.

use std::fmt;
use std::sync::{Arc, Weak};

use crate::grid::Reals;
use crate::{Error, Result};

/// The element type of a node's array.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DataType {
    /// `I4`
    I32,
    /// `I8`
    I64,
    /// `U4`
    U32,
    /// `U8`
    U64,
    /// `R4`
    F32,
    /// `R8`
    F64,
    /// `X4`
    Complex32,
    /// `X8`
    Complex64,
    /// `C1`
    Char,
    /// `B1`
    Byte,
}

const TYPES: [(DataType, &str, usize); 10] = [
    (DataType::I32, "I4", 4),
    (DataType::I64, "I8", 8),
    (DataType::U32, "U4", 4),
    (DataType::U64, "U8", 8),
    (DataType::F32, "R4", 4),
    (DataType::F64, "R8", 8),
    (DataType::Complex32, "X4", 8),
    (DataType::Complex64, "X8", 16),
    (DataType::Char, "C1", 1),
    (DataType::Byte, "B1", 1),
];

impl DataType {
    /// The standard's two-letter code.
    pub fn code(self) -> &'static str {
        TYPES[self as usize].1
    }

    pub(crate) fn from_code(code: &str) -> Option<Self> {
        TYPES.iter().find(|entry| entry.1 == code).map(|entry| entry.0)
    }

    /// Bytes per element.
    pub(crate) fn size(self) -> usize {
        TYPES[self as usize].2
    }
}

/// The elements of an array, first index fastest.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "one variant for each DataType")]
pub enum Values {
    I32(Vec<i32>),
    I64(Vec<i64>),
    U32(Vec<u32>),
    U64(Vec<u64>),
    F32(Vec<f32>),
    F64(Vec<f64>),
    Complex32(Vec<[f32; 2]>),
    Complex64(Vec<[f64; 2]>),
    Char(Vec<u8>),
    Byte(Vec<u8>),
}

macro_rules! for_any_type {
    ($values:expr, $inner:ident => $body:expr) => {
        match $values {
            Values::I32($inner) => $body,
            Values::I64($inner) => $body,
            Values::U32($inner) => $body,
            Values::U64($inner) => $body,
            Values::F32($inner) => $body,
            Values::F64($inner) => $body,
            Values::Complex32($inner) => $body,
            Values::Complex64($inner) => $body,
            Values::Char($inner) | Values::Byte($inner) => $body,
        }
    };
}

impl Values {
    pub(crate) fn zeroed(data_type: DataType, len: usize) -> Self {
        match data_type {
            DataType::I32 => Self::I32(vec![0; len]),
            DataType::I64 => Self::I64(vec![0; len]),
            DataType::U32 => Self::U32(vec![0; len]),
            DataType::U64 => Self::U64(vec![0; len]),
            DataType::F32 => Self::F32(vec![0.0; len]),
            DataType::F64 => Self::F64(vec![0.0; len]),
            DataType::Complex32 => Self::Complex32(vec![[0.0; 2]; len]),
            DataType::Complex64 => Self::Complex64(vec![[0.0; 2]; len]),
            DataType::Char => Self::Char(vec![0; len]),
            DataType::Byte => Self::Byte(vec![0; len]),
        }
    }

    /// The element type.
    pub fn data_type(&self) -> DataType {
        match self {
            Self::I32(_) => DataType::I32,
            Self::I64(_) => DataType::I64,
            Self::U32(_) => DataType::U32,
            Self::U64(_) => DataType::U64,
            Self::F32(_) => DataType::F32,
            Self::F64(_) => DataType::F64,
            Self::Complex32(_) => DataType::Complex32,
            Self::Complex64(_) => DataType::Complex64,
            Self::Char(_) => DataType::Char,
            Self::Byte(_) => DataType::Byte,
        }
    }

    pub(crate) fn len(&self) -> usize {
        for_any_type!(self, values => values.len())
    }

    /// The elements in this machine's byte order.
    pub(crate) fn as_bytes(&self) -> &[u8] {
        for_any_type!(self, values => bytemuck::cast_slice(values))
    }

    pub(crate) fn as_bytes_mut(&mut self) -> &mut [u8] {
        for_any_type!(self, values => bytemuck::cast_slice_mut(values))
    }

    /// Integers become doubles; text and complex numbers give `None`.
    pub(crate) fn into_reals(self) -> Option<Reals> {
        Some(Reals::F64(match self {
            Self::F32(values) => return Some(Reals::F32(values)),
            Self::F64(values) => values,
            other => other.into_integers()?.into_iter().map(|value| value as f64).collect(),
        }))
    }

    pub(crate) fn into_integers(self) -> Option<Vec<i64>> {
        match self {
            Self::I32(values) => Some(values.into_iter().map(i64::from).collect()),
            Self::U32(values) => Some(values.into_iter().map(i64::from).collect()),
            Self::I64(values) => Some(values),
            Self::U64(values) => values.into_iter().map(|value| value.try_into().ok()).collect(),
            _ => None,
        }
    }
}

impl From<Reals> for Values {
    fn from(reals: Reals) -> Self {
        match reals {
            Reals::F32(values) => Self::F32(values),
            Reals::F64(values) => Self::F64(values),
        }
    }
}

/// A node's array. Its type and shape are always known; its values may still be on disk.
#[derive(Clone)]
pub struct Data {
    data_type: DataType,
    shape: Vec<usize>,
    store: Store,
    compressed: bool,
    read_box: Option<BoxReader>,
}

/// Reads the part of an array that starts at an index and has a shape, without the rest.
pub(super) type BoxReader = Arc<dyn Fn(&[usize], &[usize]) -> Result<Values> + Send + Sync>;

#[derive(Clone)]
enum Store {
    Memory(Arc<Values>),
    Deferred(Arc<dyn Fn() -> Result<Values> + Send + Sync>),
}

/// Tells whether an array is still the same one, without keeping a large one in memory.
#[derive(Debug)]
pub(super) enum Identity {
    Small(Data),
    InMemory(Weak<Values>),
    Deferred(Weak<dyn Fn() -> Result<Values> + Send + Sync>),
}

impl Identity {
    pub(super) fn is_of(&self, data: &Data) -> bool {
        match (self, &data.store) {
            // By their bits, which tell -0 from 0.
            (Self::Small(was), Store::Memory(values)) => {
                let has_same_bits =
                    matches!(&was.store, Store::Memory(own) if own.as_bytes() == values.as_bytes());
                has_same_bits && (was.data_type, &was.shape) == (data.data_type, &data.shape)
            }
            (Self::InMemory(was), Store::Memory(values)) => std::ptr::eq(was.as_ptr(), &**values),
            (Self::Deferred(was), Store::Deferred(load)) => {
                std::ptr::addr_eq(was.as_ptr(), &**load)
            }
            _ => false,
        }
    }
}

impl Data {
    pub(super) fn identity(&self) -> Identity {
        const SMALL_BYTES: u64 = 4096;
        match &self.store {
            Store::Memory(_) if self.byte_len() <= SMALL_BYTES => Identity::Small(self.clone()),
            Store::Memory(values) => Identity::InMemory(Arc::downgrade(values)),
            Store::Deferred(load) => Identity::Deferred(Arc::downgrade(load)),
        }
    }

    /// An array of the given shape, first index fastest. The shape must fit the values.
    pub fn new(shape: &[usize], values: Values) -> Result<Self> {
        let data = Self::shaped(shape, values);
        if let Store::Memory(values) = &data.store {
            data.verify(values)?;
        }
        Ok(data)
    }

    /// As `new`, where the caller has made the shape fit; `read` still verifies it.
    pub(crate) fn shaped(shape: &[usize], values: Values) -> Self {
        let data_type = values.data_type();
        Self {
            data_type,
            shape: shape.to_vec(),
            store: Store::Memory(Arc::new(values)),
            compressed: false,
            read_box: None,
        }
    }

    /// An array that `load` produces each time that it is read.
    pub(crate) fn deferred(
        data_type: DataType,
        shape: &[usize],
        load: impl Fn() -> Result<Values> + Send + Sync + 'static,
    ) -> Self {
        Self {
            data_type,
            shape: shape.to_vec(),
            store: Store::Deferred(Arc::new(load)),
            compressed: false,
            read_box: None,
        }
    }

    /// The element type.
    pub fn data_type(&self) -> DataType {
        self.data_type
    }

    /// The size in each direction, fastest first, as the standard lists it.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The number of elements.
    pub(crate) fn len(&self) -> usize {
        self.shape.iter().fold(1, |count, &size| count.saturating_mul(size))
    }

    pub(super) fn byte_len(&self) -> u64 {
        (self.len() as u64).saturating_mul(self.data_type.size() as u64)
    }

    /// This array, marked to be stored compressed whatever the write's options.
    pub(crate) fn compressed(mut self, compressed: bool) -> Self {
        self.compressed = compressed;
        self
    }

    pub(super) fn with_box_reader(self, read_box: BoxReader) -> Self {
        Self { read_box: Some(read_box), ..self }
    }

    /// The part of `size` values from `start`, in as many directions as the array has, up to three.
    /// `None` if it does not lie within the array.
    pub(crate) fn part(&self, start: [usize; 3], size: [usize; 3]) -> Option<Self> {
        let (rank, whole) = (self.shape.len(), self.clone());
        let stored: [usize; 3] = std::array::from_fn(|d| self.shape.get(d).copied().unwrap_or(1));
        let load = move || match &whole.read_box {
            Some(read_box) => read_box(&start[..rank], &size[..rank]),
            None => {
                let (all, width) = (whole.read()?, whole.data_type.size());
                let mut part = Values::zeroed(whole.data_type, size.iter().product());
                for (row, [_, j, k]) in part
                    .as_bytes_mut()
                    .chunks_mut(size[0] * width)
                    .zip(crate::grid::indices([1, size[1], size[2]]))
                {
                    let from = crate::grid::offset(stored, [start[0], start[1] + j, start[2] + k]);
                    row.copy_from_slice(&all.as_bytes()[from * width..][..row.len()]);
                }
                Ok(part)
            }
        };
        let fits = rank <= 3 && (0..3).all(|d| size[d] > 0 && start[d] + size[d] <= stored[d]);
        fits.then(|| Self::deferred(self.data_type, &size[..rank], load))
    }

    pub(super) fn is_compressed(&self) -> bool {
        self.compressed
    }

    /// Whether both are known to be equal, or absent, without reading either.
    pub(super) fn is_same(a: Option<&Self>, b: Option<&Self>) -> bool {
        if a.map(Self::shape) != b.map(Self::shape) {
            return false;
        }
        match (a.map(|a| &a.store), b.map(|b| &b.store)) {
            (Some(Store::Memory(a)), Some(Store::Memory(b))) => Arc::ptr_eq(a, b) || a == b,
            (Some(Store::Deferred(a)), Some(Store::Deferred(b))) => Arc::ptr_eq(a, b),
            (a, b) => a.is_none() && b.is_none(),
        }
    }

    /// The values without a copy, unless they are deferred.
    pub(super) fn in_memory(&self) -> Option<Result<&Values>> {
        match &self.store {
            Store::Memory(values) => Some(self.verify(values).map(|()| &**values)),
            Store::Deferred(_) => None,
        }
    }

    /// Reads the values.
    pub fn read(&self) -> Result<Values> {
        let values = match &self.store {
            Store::Memory(values) => Values::clone(values),
            Store::Deferred(load) => load()?,
        };
        self.verify(&values)?;
        Ok(values)
    }

    fn verify(&self, values: &Values) -> Result<()> {
        if values.len() == self.len() && values.data_type() == self.data_type {
            return Ok(());
        }
        Err(Error::invalid(
            format!(
                "found {} {} values, expected {} of shape {:?}",
                values.len(),
                values.data_type().code(),
                self.data_type.code(),
                self.shape
            ),
            "give the array a shape that fits its values",
        ))
    }
}

impl From<Values> for Data {
    /// A one-dimensional array.
    fn from(values: Values) -> Self {
        Self::shaped(&[values.len()], values)
    }
}

impl fmt::Debug for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {:?}", self.data_type.code(), self.shape)
    }
}
