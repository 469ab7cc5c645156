//! A grid or solution file whose blocks are read one at a time, while the case is written.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::Result;
use crate::case::zone::IndexAxes;
use crate::convert::fields::{hash_block, hash_of_hashes};
use crate::formats::plot3d::{Block, Encoding, Kind, Reader};
use crate::grid::{Coordinates, Handedness, Reals};
use crate::tree::DataType;

/// More warnings than this about one file tell nothing new.
const MOST_WARNINGS: usize = 5;

pub(super) struct Source {
    pub reader: Arc<Reader>,
    seen: Mutex<BTreeMap<usize, Seen>>,
}

/// What was learnt of a block as it passed.
struct Seen {
    hash: u128,
    warnings: Vec<String>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Source {
    pub(super) fn new(reader: &Arc<Reader>) -> Arc<Self> {
        Arc::new(Self { reader: reader.clone(), seen: Mutex::default() })
    }

    pub(super) fn is_text(&self) -> bool {
        self.reader.layout().dialect.encoding == Encoding::Text
    }

    pub(super) fn data_type(&self) -> DataType {
        if self.is_text() || self.reader.layout().dialect.double {
            DataType::F64
        } else {
            DataType::F32
        }
    }

    /// Reads a block, and notes what is wrong with it.
    pub(super) fn block(&self, index: usize) -> Result<Block> {
        let block = self.reader.block(index)?;
        let mut warnings = vec![];
        let not_finite: usize = block.variables.iter().map(Reals::count_not_finite).sum();
        if not_finite > 0 {
            warnings.push(format!(
                "block {} has {not_finite} NaN or infinite values, which are kept",
                index + 1
            ));
        }
        if self.reader.layout().kind == Kind::Grid {
            let hands = Handedness::of(self.zone_size(index), &block.variables);
            if let Some((count, [i, j, k])) = hands.inverted() {
                warnings.push(format!(
                    "block {} has cells of mixed handedness, which are kept: {count} inverted, the first at ({}, {}, {})",
                    index + 1, i + 1, j + 1, k + 1
                ));
            }
        }
        let hash = if self.is_text() { hash_block(&block) } else { 0 };
        lock(&self.seen).insert(index, Seen { hash, warnings });
        Ok(block)
    }

    fn zone_size(&self, index: usize) -> [usize; 3] {
        let size = self.reader.layout().blocks[index].size;
        IndexAxes::of(size).narrow(size, 1)
    }

    pub(super) fn coordinates(&self, index: usize) -> Result<Coordinates> {
        Ok(Coordinates::from_reals(self.zone_size(index), self.reader.block(index)?.variables))
    }

    /// The checksum of all the numbers. Blocks that have passed are not read again.
    pub(super) fn numbers_checksum(&self) -> Result<String> {
        let hash = |index: usize| {
            let seen = lock(&self.seen).get(&index).map(|seen| seen.hash);
            seen.map_or_else(|| self.reader.block(index).map(|block| hash_block(&block)), Ok)
        };
        Ok(hash_of_hashes(
            &(0..self.reader.layout().blocks.len()).map(hash).collect::<Result<Vec<_>>>()?,
        ))
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        let mut all: Vec<String> =
            lock(&self.seen).values().flat_map(|seen| seen.warnings.clone()).collect();
        if all.len() > MOST_WARNINGS + 1 {
            let more = all.split_off(MOST_WARNINGS).len();
            all.push(format!("{more} more warnings like these"));
        }
        all
    }
}
