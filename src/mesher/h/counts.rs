//! How a grid's cells are shared among its parts.

use crate::Result;
use crate::mesher::{verify_size, whole_cells};

const FEWEST_POINTS: [usize; 3] = [49, 17, 17];

/// Numbers of cells.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Counts {
    pub upstream: usize,
    pub blade: usize,
    pub downstream: usize,
    /// From the hub to the blade's tip.
    pub span: usize,
    /// From there to the casing: none without a gap.
    pub gap: usize,
    pub pitch: usize,
    /// Across the tip.
    pub thickness: usize,
}

impl Counts {
    /// For a passage block with this many points. `span` and `gap` are in wall spacings.
    pub fn new(size: [usize; 3], span: f64, gap: f64) -> Result<Self> {
        verify_size(size, FEWEST_POINTS)?;
        let [along, up, pitch] = size.map(|points| points - 1);
        let part = |cells: usize, share: f64| whole_cells(cells as f64 * share).max(8);
        // Cells that grow from two walls fill a height that is exponential in their number.
        let [below, above] = [span.max(1.0), gap].map(|height| (height / 8.0).ln_1p());
        let gap = if gap > 0.0 { part(up, (above / (above + below)).clamp(0.16, 0.4)) } else { 0 };
        let outside = part(along, 0.225);
        Ok(Self {
            upstream: outside,
            blade: along - 2 * outside,
            downstream: outside,
            span: up - gap,
            gap,
            pitch,
            thickness: part(pitch, 0.18),
        })
    }

    /// The passage block's points.
    pub fn size(&self) -> [usize; 3] {
        [self.upstream + self.blade + self.downstream + 1, self.span + self.gap + 1, self.pitch + 1]
    }

    /// The passage block's i at the leading and the trailing edge, from 0.
    pub fn edges(&self) -> [usize; 2] {
        [self.upstream, self.upstream + self.blade]
    }
}
