//! A grid file's blocks as zones.

use std::sync::Arc;

use super::source::Source;
use crate::Result;
use crate::case::boundary::attach;
use crate::case::zone::{self, GRID, IndexAxes};
use crate::grid::indices;
use crate::tree::batch::Batch;
use crate::tree::{Data, DataType, Node, Values};

/// Adds a file's coordinates and blanking to its zones, under the name `grid`.
pub(super) fn add_grid(zones: &mut [Node], grid: &str, source: &Arc<Source>) -> Result<()> {
    let layout = source.reader.layout();
    for (index, (zone, block)) in zones.iter_mut().zip(&layout.blocks).enumerate() {
        let shape = IndexAxes::of(block.size).shape(block.size);
        let own = source.clone();
        let batch = Batch::new(move || {
            let block = own.block(index)?;
            Ok(block
                .variables
                .into_iter()
                .map(Values::from)
                .chain(block.iblank.map(Values::I32))
                .collect())
        });
        let count = if layout.dialect.two_dimensional { 2 } else { 3 };
        zone.put(zone::grid_node(
            grid,
            (0..count).map(|slot| batch.data(slot, source.data_type(), &shape)),
        ));
        if layout.dialect.iblank {
            zone.put(zone::blanking_node(grid, batch.data(count, DataType::I32, &shape)));
            if grid == GRID {
                add_holes(zone, source, index)?;
            }
        }
    }
    Ok(())
}

fn add_holes(zone: &mut Node, source: &Arc<Source>, index: usize) -> Result<()> {
    let size = source.reader.layout().blocks[index].size;
    let (axes, source) = (IndexAxes::of(size), source.clone());
    let dimension = axes.0.len();
    let list = move || -> Result<Vec<i32>> {
        let iblank = source.reader.block(index)?.iblank.unwrap_or_default();
        let holes = indices(axes.narrow(size, 1)).zip(iblank).filter(|(_, iblank)| *iblank == 0);
        Ok(holes
            .flat_map(|(point, _)| point.into_iter().take(dimension))
            .map(|i| i as i32 + 1)
            .collect())
    };
    // The list is made twice, so that it need not be kept until the case is written.
    let count = list()?.len() / dimension;
    if count > 0 {
        let points =
            Data::deferred(DataType::I32, &[dimension, count], move || list().map(Values::I32));
        attach(zone, zone::holes_node(points));
    }
    Ok(())
}
