//! How the vertices of a box of one block become vertices of another.

use super::{Axis, Face, Range, Transform};

/// What becomes of the cells along one index direction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Resolution {
    Same,
    /// So many cells become one.
    Coarser(usize),
    /// Each cell becomes so many.
    Finer(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct IndexMap {
    /// In the old block, ascending.
    pub from: Range,
    /// Where `from.start` comes to lie.
    pub origin: [usize; 3],
    pub transform: Transform,
    /// For each old direction.
    pub resolution: [Resolution; 3],
}

impl Transform {
    pub(crate) const IDENTITY: Self = Self([1, 2, 3]);

    /// This one, and then `next`.
    pub(crate) fn then(self, next: Self) -> Self {
        Self(self.0.map(|entry| entry.signum() * next.0[entry.unsigned_abs() as usize - 1]))
    }
}

impl IndexMap {
    /// The box as a block of its own.
    pub(crate) fn cropping(from: Range) -> Self {
        Self {
            from,
            origin: [0; 3],
            transform: Transform::IDENTITY,
            resolution: [Resolution::Same; 3],
        }
    }

    /// `None` for a vertex that a coarser grid lacks.
    pub(crate) fn point(&self, old: [usize; 3]) -> Option<[usize; 3]> {
        let mut steps = [0; 3];
        for (d, step) in steps.iter_mut().enumerate() {
            let own = old[d].checked_sub(self.from.start[d])?;
            *step = match self.resolution[d] {
                Resolution::Same => own,
                Resolution::Coarser(factor) => {
                    own.is_multiple_of(factor).then_some(own / factor)?
                }
                Resolution::Finer(factor) => own * factor,
            } as isize;
        }
        let steps = self.transform.apply(steps);
        Some(std::array::from_fn(|d| self.origin[d].saturating_add_signed(steps[d])))
    }

    /// Corner for corner, so that it may run backwards.
    pub(crate) fn range(&self, old: Range) -> Option<Range> {
        Some(Range { start: self.point(old.start)?, end: self.point(old.end)? })
    }

    pub(crate) fn face(&self, old: Face) -> Face {
        Face { axis: self.transform.axis(old.axis), high: old.high != self.reverses(old.axis) }
    }

    pub(crate) fn reverses(&self, old: Axis) -> bool {
        self.transform.0[old.index()] < 0
    }
}
