//! Reads the blocks of a file, one at a time and in any order.

use std::path::{Path, PathBuf};

use bytemuck::Pod;

use super::block::HEADER_INTEGER;
use super::detect::{Detected, detect};
use super::source::{Framing, Input, Source, decode_integer, decode_real, unreadable};
use super::{Block, Header, Hints, Layout, Order, Shape, Trailer};
use crate::grid::Reals;
use crate::{Error, ErrorKind, Result};

/// The bytes of interleaved points that are sorted into their arrays at once.
const INTERLEAVED_BYTES: usize = 1 << 21;

/// A file whose layout is known. It opens the file for each read, and so holds no descriptor.
#[derive(Debug)]
pub struct Reader {
    path: PathBuf,
    /// The file that messages name.
    shown: PathBuf,
    source: Source,
    layout: Layout,
    starts: Vec<u64>,
    trailer: Option<Trailer>,
    regenerates: bool,
    warnings: Vec<String>,
}

impl Reader {
    /// Finds the file's layout from its content.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Unrecognized`] for a file of another sort, [`ErrorKind::Invalid`] for a
    /// damaged one, and [`ErrorKind::Ambiguous`] if only a hint can decide how to read it.
    pub fn open(path: &Path, hints: &Hints) -> Result<Self> {
        Self::open_copy(path, path, hints)
    }

    /// Reads `path`, which has the content of `shown`.
    pub(crate) fn open_copy(path: &Path, shown: &Path, hints: &Hints) -> Result<Self> {
        // Opening a pipe would wait for its writer.
        if !path.metadata().map_err(unreadable(path))?.is_file() {
            let error =
                Error::new(ErrorKind::Unrecognized, "it is not a regular file", "name a file");
            return Err(error.in_file(path));
        }
        let reader =
            Self::examine(&Input::open(path)?, hints).map_err(|error| error.in_file(shown))?;
        Ok(Self { shown: shown.to_owned(), ..reader })
    }

    fn examine(input: &Input, hints: &Hints) -> Result<Self> {
        let Detected { source, fit, mut warnings } = detect(input, hints)?;
        let mut layout = fit.layout;
        let regenerates = match &source.framing {
            Framing::Stream { .. } => true,
            Framing::Records(records) => records.explain_splits(&mut layout) && fit.framed,
            Framing::Text(text) => {
                if text.has_decimal_commas() {
                    warnings.push("its commas were read as decimal commas".into());
                }
                false
            }
        };
        let (path, starts): (PathBuf, _) = (input.path.to_owned(), layout.starts().collect());
        let mut reader = Self {
            shown: path.clone(),
            path,
            source,
            layout,
            starts,
            trailer: None,
            regenerates,
            warnings,
        };
        if fit.trailer {
            reader.trailer = Some(reader.read_trailer(input)?);
        }
        // Headers and trailers are held as f64, which need not keep the payload of a NaN.
        if reader.regenerates {
            let has_nan = |values: &[f64]| values.iter().any(|value| value.is_nan());
            let mut lossy = reader.trailer.iter().any(|t| has_nan(&t.dtheta) || has_nan(&t.omega));
            for block in 0..reader.layout.blocks.len() {
                lossy |= has_nan(&reader.read_header(input, block)?);
            }
            reader.regenerates = !lossy;
        }
        Ok(reader)
    }

    /// The file's kind, dialect and block sizes.
    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// What follows the blocks of a restart.
    pub fn trailer(&self) -> Option<&Trailer> {
        self.trailer.as_ref()
    }

    /// Whether [`write`](super::write) is certain to give this file's bytes from its layout, blocks
    /// and trailer. It is not for text, nor for records that follow no rule.
    pub fn regenerates(&self) -> bool {
        self.regenerates
    }

    /// What the user should know about how the file was read.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The header of a block, counted from 0, without its arrays.
    pub fn header(&self, block: usize) -> Result<Header> {
        self.with_input(block, |input| self.read_header(input, block))
    }

    /// A block, counted from 0.
    pub fn block(&self, block: usize) -> Result<Block> {
        self.with_input(block, |input| {
            let (variables, iblank) = if self.layout.dialect.double {
                self.read_arrays(input, block, Reals::F64)?
            } else {
                self.read_arrays(input, block, Reals::F32)?
            };
            Ok(Block { header: self.read_header(input, block)?, variables, iblank })
        })
    }

    fn with_input<T>(&self, block: usize, read: impl Fn(&Input) -> Result<T>) -> Result<T> {
        let count = self.layout.blocks.len();
        let result = if block < count {
            read(&Input::open(&self.path)?)
        } else {
            let problem = format!("there is no block {block} among {count}");
            Err(Error::usage(problem, "count blocks from 0"))
        };
        result.map_err(|error| error.in_file(&self.shown))
    }

    fn read_header(&self, input: &Input, block: usize) -> Result<Header> {
        let (len, double) = (self.layout.header_len(), self.layout.dialect.double);
        if len == 0 {
            return Ok(Header::new());
        }
        let at = |number| self.starts[block] + self.layout.header_units(number);
        let mut header = self.source.reals(input, at(0), len.min(HEADER_INTEGER), double)?;
        if let Some(rest) = len.checked_sub(HEADER_INTEGER + 1) {
            let mut integer = [0];
            self.source.integers(input, at(HEADER_INTEGER), &mut integer)?;
            header.push(f64::from(integer[0]));
            header.extend(self.source.reals(input, at(HEADER_INTEGER + 1), rest, double)?);
        }
        Ok(header)
    }

    fn read_arrays<T: Pod + Default>(
        &self,
        input: &Input,
        block: usize,
        wrap: fn(Vec<T>) -> Reals,
    ) -> Result<(Vec<Reals>, Option<Vec<i32>>)> {
        let (layout, shape) = (&self.layout, &self.layout.blocks[block]);
        let points = shape.points();
        let mut arrays: Vec<Vec<T>> =
            (0..shape.variables).map(|_| vec![T::default(); points]).collect();
        let mut iblank = layout.has_iblank().then(|| vec![0; points]);
        let at = |variable, point| self.starts[block] + layout.position(shape, variable, point);
        if layout.dialect.order == Order::Interleaved {
            self.read_interleaved(input, shape, at(0, 0), &mut arrays, iblank.as_deref_mut())?;
        } else {
            let run = if layout.dialect.order == Order::Whole { points } else { shape.plane() };
            for first in (0..points).step_by(run) {
                for (variable, array) in arrays.iter_mut().enumerate() {
                    self.source.array(
                        input,
                        at(variable, first),
                        &mut array[first..first + run],
                    )?;
                }
                if let Some(iblank) = &mut iblank {
                    let position = at(shape.variables, first);
                    self.source.integers(input, position, &mut iblank[first..first + run])?;
                }
            }
        }
        Ok((arrays.into_iter().map(wrap).collect(), iblank))
    }

    fn read_interleaved<T: Pod>(
        &self,
        input: &Input,
        shape: &Shape,
        start: u64,
        arrays: &mut [Vec<T>],
        mut iblank: Option<&mut [i32]>,
    ) -> Result<()> {
        let (dialect, units) = (self.layout.dialect, self.layout.point_units(shape));
        let stride = units as usize * if dialect.is_text() { 8 } else { 1 };
        let (batch, mut bytes) = (INTERLEAVED_BYTES / stride, Vec::new());
        for first in (0..shape.points()).step_by(batch) {
            bytes.resize(batch.min(shape.points() - first) * stride, 0);
            self.source.bytes(input, start + first as u64 * units, &mut bytes)?;
            for (point, values) in (first..).zip(bytes.chunks_exact(stride)) {
                let (reals, integer) = values.split_at(shape.variables * size_of::<T>());
                for (array, real) in arrays.iter_mut().zip(reals.chunks_exact(size_of::<T>())) {
                    array[point] = bytemuck::pod_read_unaligned(real);
                }
                match &mut iblank {
                    Some(iblank) if dialect.is_text() => {
                        let position = start + (point as u64 + 1) * units - 1;
                        iblank[point] =
                            self.source.integer(input, position, decode_real(integer, false))?;
                    }
                    Some(iblank) => iblank[point] = decode_integer(integer, dialect.big_endian),
                    None => {}
                }
            }
        }
        arrays.iter_mut().for_each(|array| self.source.make_native(array));
        Ok(())
    }

    fn read_trailer(&self, input: &Input) -> Result<Trailer> {
        let (source, dialect, count) =
            (&self.source, self.layout.dialect, self.layout.blocks.len());
        let mut cycles = vec![0; count];
        source.integers(input, self.starts[count], &mut cycles)?;
        let reals = self.starts[count] + count as u64 * dialect.integer_units();
        let mut dtheta = source.reals(input, reals, 2 * count, dialect.double)?;
        let omega = dtheta.split_off(count);
        let flag = reals + 2 * count as u64 * dialect.real_units();
        let units = (source.len() - flag) as usize;
        let mut tail;
        if dialect.is_text() {
            let mut integer = [0];
            source.integers(input, flag, &mut integer)?;
            tail = integer[0].to_le_bytes().to_vec();
            tail.resize(4 + 8 * (units - 1), 0);
            source.bytes(input, flag + 1, &mut tail[4..])?;
        } else {
            tail = vec![0; units];
            source.bytes(input, flag, &mut tail)?;
        }
        Ok(Trailer { cycles, dtheta, omega, tail })
    }
}
