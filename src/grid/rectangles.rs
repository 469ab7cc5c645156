//! Parts of a face as sets of rectangles.

use super::Range;

impl Range {
    /// Both ranges ascend.
    pub(crate) fn contains(self, other: Self) -> bool {
        (0..3).all(|d| self.start[d] <= other.start[d] && other.end[d] <= self.end[d])
    }

    /// The least box that holds two ascending ranges.
    pub(crate) fn around_both(self, other: Self) -> Self {
        Self {
            start: std::array::from_fn(|d| self.start[d].min(other.start[d])),
            end: std::array::from_fn(|d| self.end[d].max(other.end[d])),
        }
    }

    /// The part that two ascending ranges share, if it is more than an edge of this one.
    pub(crate) fn overlap(self, other: Self) -> Option<Self> {
        let start: [usize; 3] = std::array::from_fn(|d| self.start[d].max(other.start[d]));
        let end: [usize; 3] = std::array::from_fn(|d| self.end[d].min(other.end[d]));
        let keeps =
            |d: usize| start[d] < end[d] || (start[d] == end[d] && self.start[d] == self.end[d]);
        (0..3).all(keeps).then_some(Self { start, end })
    }

    /// What is left of this ascending range when `holes` are cut from it.
    pub(crate) fn without(self, holes: impl IntoIterator<Item = Self>) -> Vec<Self> {
        let mut pieces = vec![self];
        for hole in holes {
            pieces = pieces.into_iter().flat_map(|piece| piece.around(hole)).collect();
        }
        pieces
    }

    fn around(mut self, hole: Self) -> Vec<Self> {
        let Some(hole) = self.overlap(hole) else { return vec![self] };
        let mut pieces = vec![];
        for d in 0..3 {
            for (start, end) in [(self.start[d], hole.start[d]), (hole.end[d], self.end[d])] {
                let mut piece = self;
                (piece.start[d], piece.end[d]) = (start, end);
                pieces.extend((start < end).then_some(piece));
            }
            (self.start[d], self.end[d]) = (hole.start[d], hole.end[d]);
        }
        pieces
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hole_leaves_four_pieces_and_an_edge_cuts_nothing() {
        let face = Range { start: [0, 0, 4], end: [9, 9, 4] };
        let pieces = face.without([Range { start: [2, 3, 4], end: [5, 6, 4] }]);
        let area: usize =
            pieces.iter().map(|piece| (piece.size()[0] - 1) * (piece.size()[1] - 1)).sum();
        assert_eq!((pieces.len(), area), (4, 81 - 9));
        assert_eq!(face.without([Range { start: [9, 0, 0], end: [9, 9, 4] }]), [face]);
    }
}
