//! GlennHT's connectivity file: the faces that meet, and the numbered surfaces. Indices count from 1.

use super::text::{self, Line};
use crate::{Error, Result};

/// A rectangle on a block's face, by two corners.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Patch {
    pub block: usize,
    pub corners: [[usize; 3]; 2],
    pub line: usize,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Connectivity {
    /// The file need not say how the two sides lie on each other.
    pub joins: Vec<[Patch; 2]>,
    /// Each with its surface's number.
    pub surfaces: Vec<(Patch, usize)>,
    /// The pairs of surfaces that are general interfaces.
    pub interfaces: Vec<[usize; 2]>,
    /// The blocks that are metal, and not fluid.
    pub solid_blocks: Vec<usize>,
}

fn patch(line: Line, [block, i, j, k, l, m, n]: [usize; 7]) -> Patch {
    Patch { block, corners: [[i, j, k], [l, m, n]], line: line.number }
}

/// The rows of a list, after the line with their number. A file may end before any list but the first.
fn rows<'a>(
    lines: &mut impl Iterator<Item = Line<'a>>,
    each: usize,
    name: &str,
) -> Result<Vec<Line<'a>>> {
    let Some(head) = lines.next() else { return Ok(vec![]) };
    let [count] = head.counts(&format!("the number of {name}"))?;
    let rows: Vec<Line> = lines.take(count.saturating_mul(each)).collect();
    match rows.len() / each == count {
        true => Ok(rows),
        false => Err(head.error(
            format!("found {} {name}, expected {count}", rows.len() / each),
            "if the file was cut short, copy it again",
        )),
    }
}

pub(crate) fn read(text: &str) -> Result<Connectivity> {
    let (mut lines, mut all) =
        (text::lines(text)?.filter(|line| line.has_content()).peekable(), Connectivity::default());
    lines.peek().ok_or_else(|| {
        Error::invalid(
            "the file is empty, expected GlennHT's connectivity",
            "restore it from a good copy",
        )
        .at_line(1)
    })?;
    for pair in rows(&mut lines, 2, "joins")?.chunks(2) {
        let side = |line: Line| line.counts("a block and two corners").map(|own| patch(line, own));
        all.joins.push([side(pair[0])?, side(pair[1])?]);
    }
    for line in rows(&mut lines, 1, "surface patches")? {
        let [own @ .., surface] = line.counts::<8>("a block, two corners and a surface")?;
        all.surfaces.push((patch(line, own), surface));
    }
    for line in rows(&mut lines, 1, "general interfaces")? {
        let [first, second, ..] = line.array::<4>("two surfaces, a type and an order")?;
        all.interfaces.push([first as usize, second as usize]);
    }
    // Then come the number of volume zones, each one's type, and each block's zone. Type 2 is a solid.
    let numbers: Vec<usize> =
        lines.flat_map(Line::words).map_while(|word| word.parse().ok()).collect();
    if let Some((types, zones)) =
        numbers.split_first().and_then(|(&count, rest)| rest.split_at_checked(count))
    {
        all.solid_blocks = (1..)
            .zip(zones)
            .filter(|own| types.get(own.1.wrapping_sub(1)) == Some(&2))
            .map(|own| own.0)
            .collect();
    }
    Ok(all)
}

/// A count, and then rows of seven whole numbers that are each flat in one index.
pub(crate) fn sniff(text: &str) -> bool {
    let mut lines = text::head_lines(text).filter(|line| line.has_content());
    let Some(Ok([count @ 1..=usize::MAX])) = lines.next().map(|line| line.counts("")) else {
        return false;
    };
    let is_side = |line: Line| {
        line.counts("").is_ok_and(|own: [usize; 7]| {
            !own.contains(&0)
                && (1..4).filter(|&d| own[d] == own[d + 3]).count() == 1
                && !line.text.contains('.')
        })
    };
    let sides: Vec<bool> = lines.take(count.saturating_mul(2).min(200)).map(is_side).collect();
    sides.len() >= 2 && !sides.contains(&false)
}
