//! Finds the pieces of a boundary or a connection that make one rectangle again.

use crate::grid::Range;

fn cells(range: Range) -> usize {
    range.size().iter().map(|count| (count - 1).max(1)).product()
}

/// Whether two ascending ranges lie in one plane and share more than a corner.
fn adjoin(a: Range, b: Range) -> bool {
    let shared = |d: usize| a.end[d].min(b.end[d]).checked_sub(a.start[d].max(b.start[d]));
    let is_flat = |own: Range, d: usize| own.start[d] == own.end[d];
    (0..3).all(|d| shared(d).is_some() && is_flat(a, d) == is_flat(b, d))
        && (0..3).filter(|&d| !is_flat(a, d) && shared(d) == Some(0)).count() == 1
}

/// Sorts pieces into sets that each fill a rectangle, which comes with them. Only those that
/// `belong` together share a set, and only where the whole `is_allowed`.
pub(super) fn fuse<T>(
    pieces: Vec<T>,
    range: impl Fn(&T) -> Range,
    belong: impl Fn(&T, &T) -> bool,
    is_allowed: impl Fn(&T, Range) -> bool,
) -> Vec<(Range, Vec<T>)> {
    let (mut left, mut sets) = (std::collections::VecDeque::from(pieces), vec![]);
    while let Some(first) = left.pop_front() {
        let (mut set, mut looked) = (vec![first], 0);
        while looked < set.len() {
            while let Some(next) = left
                .iter()
                .position(|own| adjoin(range(&set[looked]), range(own)) && belong(&set[0], own))
            {
                set.extend(left.remove(next));
            }
            looked += 1;
        }
        let whole = set.iter().map(&range).fold(range(&set[0]), Range::around_both);
        match cells(whole) == set.iter().map(|own| cells(range(own))).sum::<usize>()
            && is_allowed(&set[0], whole)
        {
            true => sets.push((whole, set)),
            false => sets.extend(set.into_iter().map(|own| (range(&own), vec![own]))),
        }
    }
    sets
}
