//! A grid of several blocks, with what lies on each part of their faces.

use super::MeshQuality;
use crate::grid::{Coordinates, Range};
use crate::{Error, Result};

/// A block, from 0, and a part of one of its faces.
pub(crate) type Patch = (usize, Range);

/// What bounds the flow on a patch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bound {
    Inlet,
    Exit,
    Hub,
    Casing,
    /// The main blade is 0, and splitters follow.
    Blade(usize),
    Far,
}

/// Two patches whose points meet in the order of their ranges.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Joint {
    pub patches: [Patch; 2],
    /// The pitches by which the first lies beyond the second.
    pub turns: i32,
}

/// Until it is [`spanning_k`](Self::spanning_k), j runs along the span.
#[derive(Default)]
pub(crate) struct Grid {
    pub blocks: Vec<Coordinates>,
    pub qualities: Vec<MeshQuality>,
    pub bounds: Vec<(Patch, Bound)>,
    pub joints: Vec<Joint>,
}

impl Grid {
    /// Gives the blocks their figures, unless one has an inverted cell.
    pub(super) fn rated(self) -> Result<Self> {
        let rate = |(block, number): (&Coordinates, usize)| {
            MeshQuality::of(block).map_err(|cell| {
                let point = block.point(cell);
                Error::invalid(
                    format!(
                        "the grid would have an inverted cell, at {:?} of block {number}, near x = {:.4} and r = {:.4}",
                        cell.map(|at| at + 1), point.x, point.yz().norm()
                    ),
                    "look for a kink in the blade or the walls there, or try another size or wall spacing",
                )
            })
        };
        Ok(Self {
            qualities: self.blocks.iter().zip(1..).map(rate).collect::<Result<_>>()?,
            ..self
        })
    }

    /// The mirror image in z, with j and k exchanged so that it stays right-handed. A plane grid keeps
    /// its first layer, and nothing of its two ends.
    pub(super) fn spanning_k(mut self, is_plane: bool) -> Self {
        let swapped = |[i, j, k]: [usize; 3]| [i, k, j];
        for block in &mut self.blocks {
            let mut size = swapped(block.size());
            size[2] = if is_plane { 1 } else { size[2] };
            *block = Coordinates::from_fn(size, |at| {
                let point = block.point(swapped(at));
                [point.x, point.y, 0.0 - point.z]
            });
        }
        self.qualities.iter_mut().for_each(|own| own.largest_growth.swap(1, 2));
        self.bounds.retain(|((_, range), _)| !is_plane || range.start[1] != range.end[1]);
        let joined = self.joints.iter_mut().flat_map(|joint| &mut joint.patches);
        for (_, range) in self.bounds.iter_mut().map(|own| &mut own.0).chain(joined) {
            let [start, end] =
                [range.start, range.end].map(|[i, j, k]| [i, k, if is_plane { 0 } else { j }]);
            *range = Range { start, end };
        }
        self
    }
}
