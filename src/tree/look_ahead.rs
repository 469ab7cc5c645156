//! Loads deferred arrays on a second thread while earlier ones are being written.

use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, Sender, channel};

use super::{Data, Node, Values};
use crate::{Error, Result};

/// Loaded but unwritten arrays stay within this size, or else number two.
const LOOK_AHEAD_BYTES: u64 = 12 << 20;

/// Every array that is written, parents before children.
pub(super) fn arrays(root: &Node) -> impl Iterator<Item = &Data> {
    let mut stack = vec![root.children.iter()];
    std::iter::from_fn(move || {
        loop {
            match stack.last_mut()?.next() {
                None => drop(stack.pop()),
                Some(node) if node.link.is_some() => {}
                Some(node) => {
                    stack.push(node.children.iter());
                    if node.data.is_some() {
                        return node.data.as_ref();
                    }
                }
            }
        }
    })
}

/// Hands out the values of a tree's arrays, which must be asked for in the order of [`arrays`].
pub(super) struct Feed {
    loaded: Receiver<Result<Values>>,
    released: Sender<()>,
    /// A loader may need the pool, and would wait for ever if this thread is all that the pool has.
    is_alone: bool,
}

impl Feed {
    pub(super) fn run<T>(root: &Node, consume: impl FnOnce(&Feed) -> T) -> T {
        let (load, loaded) = channel();
        let (released, releases) = channel();
        let is_alone = rayon::current_thread_index().is_some() && rayon::current_num_threads() == 1;
        std::thread::scope(|scope| {
            if !is_alone {
                scope.spawn(move || load_ahead(root, &load, &releases));
            }
            // Dropping the feed is what stops the loader after an error.
            let feed = Feed { loaded, released, is_alone };
            consume(&feed)
        })
    }

    pub(super) fn with_values<T>(&self, data: &Data, take: impl FnOnce(&Values) -> T) -> Result<T> {
        if let Some(values) = data.in_memory() {
            return values.map(take);
        } else if self.is_alone {
            return data.read().map(|values| take(&values));
        }
        // The loader only vanishes by a panic, which `run` passes on.
        let lost = |_| Error::invalid("an array's loader stopped", "report this as a bug");
        let result = take(&self.loaded.recv().map_err(lost)??);
        self.released.send(()).ok();
        Ok(result)
    }
}

fn load_ahead(root: &Node, load: &Sender<Result<Values>>, releases: &Receiver<()>) {
    let mut sizes = VecDeque::new();
    let mut held: u64 = 0;
    for data in arrays(root).filter(|data| data.in_memory().is_none()) {
        held = held.saturating_add(data.byte_len());
        sizes.push_back(data.byte_len());
        while held > LOOK_AHEAD_BYTES && sizes.len() > 2 {
            if releases.recv().is_err() {
                return;
            }
            held -= sizes.pop_front().unwrap_or(0);
        }
        let values = data.read();
        let failed = values.is_err();
        if load.send(values).is_err() || failed {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{Arc, Mutex};

    use super::*;
    use crate::tree::{DataType, WriteOptions, write};

    const LEN: usize = 5 << 20;

    /// Four parents with a child each, whose loaders log their turn; number `bad` fails.
    fn tree(log: &Arc<Mutex<Vec<usize>>>, bad: usize) -> Node {
        let node = |number: usize| {
            let log = Arc::clone(log);
            let data = Data::deferred(DataType::Byte, &[LEN], move || {
                log.lock().unwrap().push(number);
                if number == bad {
                    Err(Error::invalid("bad", "mend"))
                } else {
                    Ok(Values::Byte(vec![0; LEN]))
                }
            });
            Node::new(format!("N{number}"), "DataArray_t").with_data(data)
        };
        Node::root().with_children((0..4).map(|n| node(2 * n).with_children([node(2 * n + 1)])))
    }

    #[test]
    fn arrays_load_once_in_order_and_not_far_ahead() {
        let log = Arc::default();
        let root = tree(&log, usize::MAX);
        Feed::run(&root, |feed| {
            for (index, data) in arrays(&root).enumerate() {
                let loaded = feed.with_values(data, |_| {
                    std::thread::sleep(std::time::Duration::from_millis(5));
                    log.lock().unwrap().len()
                });
                assert!(loaded.unwrap() <= index + 2);
            }
        });
        assert_eq!(*log.lock().unwrap(), [0, 1, 2, 3, 4, 5, 6, 7]);
    }

    #[test]
    fn a_failed_load_ends_the_write_with_its_own_error() {
        let (log, folder) = (Arc::default(), tempfile::tempdir().unwrap());
        let result = write(&folder.path().join("a.cgns"), &tree(&log, 2), &WriteOptions::default());
        assert_eq!(result, Err(Error::invalid("bad", "mend")));
        assert_eq!(*log.lock().unwrap(), [0, 1, 2]);
        assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    }
}
