//! Deferred arrays that one piece of work yields together.

use std::sync::{Arc, Mutex, PoisonError};

use super::{Data, DataType, Values};
use crate::Result;

/// Each array is handed over once and then forgotten, so that no more than one batch stays in memory.
pub(crate) struct Batch {
    load: Box<dyn Fn() -> Result<Vec<Values>> + Send + Sync>,
    waiting: Mutex<Vec<Option<Values>>>,
}

impl Batch {
    pub(crate) fn new(load: impl Fn() -> Result<Vec<Values>> + Send + Sync + 'static) -> Arc<Self> {
        Arc::new(Self { load: Box::new(load), waiting: Mutex::default() })
    }

    pub(crate) fn data(
        self: &Arc<Self>,
        slot: usize,
        data_type: DataType,
        shape: &[usize],
    ) -> Data {
        let batch = self.clone();
        Data::deferred(data_type, shape, move || {
            let mut waiting = batch.waiting.lock().unwrap_or_else(PoisonError::into_inner);
            if !matches!(waiting.get(slot), Some(Some(_))) {
                *waiting = (batch.load)()?.into_iter().map(Some).collect();
            }
            // A slot that the load did not fill fails the array's own test of its shape.
            Ok(waiting.get_mut(slot).and_then(Option::take).unwrap_or(Values::Byte(vec![])))
        })
    }
}
