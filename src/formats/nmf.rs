//! Neutral map files: the boundaries and connections of a PLOT3D grid. Indices count from 1.

use nom::branch::alt;
use nom::bytes::complete::is_not;
use nom::character::complete::{char, space0};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use super::text::{self, Line, quote};
use crate::{Error, Result};

/// A neutral map.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Map {
    /// The vertex counts of each block.
    pub blocks: Vec<[usize; 3]>,
    /// The boundaries and connections.
    pub entries: Vec<Entry>,
}

/// A boundary, or a connection if it has a donor.
#[derive(Clone, Debug, Eq)]
pub struct Entry {
    /// The type as written, without quotes.
    pub kind: String,
    /// Where it lies.
    pub range: Patch,
    /// The other side of a connection.
    pub donor: Option<Patch>,
    /// Whether the first range runs along the donor's second.
    pub swap: bool,
    /// Its line in the file; `==` ignores it.
    pub line: usize,
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        (&self.kind, self.range, self.donor, self.swap)
            == (&other.kind, other.range, other.donor, other.swap)
    }
}

/// A rectangle on a block's face.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Patch {
    /// The block.
    pub block: usize,
    /// 1 to 6: kmin, kmax, imin, imax, jmin, jmax.
    pub face: u8,
    /// The range of i on a k face, j on an i face, or k on a j face; it may run backwards.
    pub first: [usize; 2],
    /// The range of j, k or i, likewise.
    pub second: [usize; 2],
}

impl Patch {
    fn spans(self) -> [usize; 2] {
        [self.first, self.second].map(|[start, end]| start.abs_diff(end) + 1)
    }
}

/// The lines with content, from the block count on, without the `\` that some writers end them in.
fn content<'a>(lines: impl Iterator<Item = Line<'a>>) -> impl Iterator<Item = Line<'a>> {
    let lines = lines.map(|line| line.with(line.text.trim_end_matches('\\').trim_end()));
    let mut lines = lines.filter(|line| line.has_content()).peekable();
    for _ in 0..3 {
        lines.next_if(|line| !line.is_numeric());
    }
    lines
}

fn kind(text: &str) -> IResult<&str, &str> {
    let quoted = |mark, marks| delimited(char(mark), is_not(marks), char(mark));
    preceded(space0, alt((quoted('\'', "'"), quoted('"', "\""), is_not(" \t,'\"")))).parse(text)
}

fn read_blocks<'a>(
    lines: &mut impl Iterator<Item = Line<'a>>,
    warnings: &mut Vec<String>,
) -> Result<Vec<[usize; 3]>> {
    let cure = "if the file was cut short, copy it again";
    let empty = || Error::invalid("found no block count, expected a neutral map", cure).at_line(1);
    let head = lines.next().ok_or_else(empty)?;
    let [count] = head.counts("the block count")?;
    let blocks = (1..=count).map(|block| {
        let cut = || head.error(format!("found {} blocks, expected {count}", block - 1), cure);
        let line = lines.next().ok_or_else(cut)?;
        let expected = format!("block {block} and its three sizes");
        match line.counts(&expected)? {
            [number, i @ (1..), j @ (1..), k @ (1..)] => Ok((number, [i, j, k])),
            _ => Err(line.unexpected(&expected)),
        }
    });
    let listed: Vec<(usize, [usize; 3])> = blocks.collect::<Result<_>>()?;
    let mut sorted = listed.clone();
    sorted.sort_unstable();
    if sorted.iter().map(|row| row.0).eq(1..=count) {
        return Ok(sorted.into_iter().map(|row| row.1).collect());
    }
    warnings.push(head.warning(format!(
        "the rows of sizes are not numbered 1 to {count}, so they are taken in their order"
    )));
    Ok(listed.into_iter().map(|row| row.1).collect())
}

fn read_patch(line: Line, words: &[&str], blocks: &[[usize; 3]]) -> Result<Patch> {
    let (block, face) = (line.index(words[0], "the block")?, line.index(words[1], "the face")?);
    let Some(sizes) = blocks.get(block - 1) else {
        let problem = format!("found block {block}, expected 1 to {}", blocks.len());
        return Err(line.error(problem, "correct it, or list the block at the top of the map"));
    };
    if face > 6 {
        let cure = "faces 1 to 6 are kmin, kmax, imin, imax, jmin and jmax";
        return Err(line.error(format!("found face {face}, expected 1 to 6"), cure));
    }
    let index = |field: usize| {
        let axis = ((face - 1) / 2 + field / 2) % 3;
        let (letter, size) = (["i", "j", "k"][axis], sizes[axis]);
        match line.index(words[2 + field], letter)? {
            index if index <= size => Ok(index),
            index => Err(line.error(
                format!("found {letter} = {index} in block {block}, expected 1 to {size}"),
                "correct it: the ranges are i, j on faces 1 and 2; j, k on 3 and 4; k, i on 5 and 6",
            )),
        }
    };
    Ok(Patch {
        block,
        face: face as u8,
        first: [index(0)?, index(1)?],
        second: [index(2)?, index(3)?],
    })
}

fn is_one_to_one(kind: &str) -> bool {
    kind.replace(['-', '_', ' '], "").eq_ignore_ascii_case("onetoone")
}

fn read_entry(line: Line, blocks: &[[usize; 3]]) -> Result<Entry> {
    let expected =
        "a type, then block, face and two ranges, and those of a connection's other side";
    let (rest, kind) = kind(line.text).map_err(|_| line.unexpected(expected))?;
    let words: Vec<&str> =
        line.with(rest.split(['#', '!']).next().unwrap_or(rest)).words().collect();
    let (donor, swap) = match words.iter().map_while(|word| text::real(word)).count() {
        // A flag after a boundary is not a swap: Construct2D marks walls that carry forces so.
        6 if !is_one_to_one(kind) => (None, false),
        12 => {
            let flag = words.get(12).map(|word| word.trim_matches('.').to_ascii_lowercase());
            let swap = match flag.as_deref() {
                Some("true" | "t") => true,
                Some("false" | "f") | None => false,
                Some(other) => {
                    let problem = format!("found {} for the swap flag", quote(other));
                    return Err(line.error(problem, "write TRUE or FALSE"));
                }
            };
            (Some(read_patch(line, &words[6..], blocks)?), swap)
        }
        _ => return Err(line.unexpected(expected)),
    };
    let range = read_patch(line, &words, blocks)?;
    Ok(Entry { kind: kind.to_owned(), range, donor, swap, line: line.number })
}

/// Reads a neutral map, and checks its ranges against its own block sizes.
pub fn read(text: &str, warnings: &mut Vec<String>) -> Result<Map> {
    let mut lines = content(text::lines(text)?);
    let blocks = read_blocks(&mut lines, warnings)?;
    let mut entries = vec![];
    for line in lines {
        let entry = read_entry(line, &blocks)?;
        if let Some(donor) = entry.donor.filter(|_| is_one_to_one(&entry.kind)) {
            let ([a, b], [c, d]) = (entry.range.spans(), donor.spans());
            if [a, b] != if entry.swap { [d, c] } else { [c, d] } {
                let swap = entry.swap;
                let problem = format!("{a} x {b} points cannot match {c} x {d} with swap {swap}");
                warnings.push(line.warning(problem));
            }
        }
        entries.push(entry);
    }
    Ok(Map { blocks, entries })
}

/// Writes a neutral map.
pub fn write(map: &Map) -> String {
    let row = |numbers: &[usize]| numbers.iter().map(|n| format!(" {n:>5}")).collect::<String>();
    let patch = |it: Patch| row([[it.block, it.face.into()], it.first, it.second].as_flattened());
    let mut text = "# Neutral map file\n#\n# Block IDIM JDIM KDIM\n#\n".to_owned();
    text += &format!("{}\n\n", row(&[map.blocks.len()]));
    for (&[i, j, k], block) in map.blocks.iter().zip(1..) {
        text += &format!("{}\n", row(&[block, i, j, k]));
    }
    text += "\n#\n# Type B1 F1 S1 E1 S2 E2 B2 F2 S1 E1 S2 E2 Swap\n#\n";
    for entry in &map.entries {
        let mark = if entry.kind.contains('\'') { '"' } else { '\'' };
        let kind = format!("{mark}{}{mark}", entry.kind.replace(['\n', '\r'], " "));
        let swap = if entry.swap { " TRUE" } else { " FALSE" };
        let donor = entry.donor.map(|donor| patch(donor) + swap).unwrap_or_default();
        text += &format!("{kind:<22}{}{donor}\n", patch(entry.range));
    }
    text
}

/// A count, numbered blocks, then a name with six numbers.
pub(crate) fn sniff(text: &str) -> bool {
    let mut lines = content(text::head_lines(text));
    let Some(Ok([count @ (1..)])) = lines.next().map(|line| line.counts("")) else { return false };
    let (mut blocks, mut numbers) = (0, std::collections::HashSet::new());
    for line in lines {
        if blocks == count {
            return kind(line.text).is_ok_and(|(rest, kind)| {
                let values = line.with(rest).words().map_while(text::real).count();
                values >= 6 && kind.starts_with(char::is_alphabetic) && kind.parse::<f64>().is_err()
            });
        }
        blocks += 1;
        let Ok([number, _, _, _]) = line.counts("") else { return false };
        numbers.insert(number);
    }
    // The list of blocks alone fills the head, and is not a function file's list of sizes.
    blocks > 100 && numbers.len() == blocks
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::formats::text::testing::{mangled, public, retyped, seeded};

    const SAMPLE: &str = "# map \\\n 2 \\\n \\\n1 2 9 5\n2 5 2 3\n'wall' 1 5 1 5 1 2 TRUE \\\n\
        one_to_one 1 6 1 5 1 2  2 1 5 1 1 2 FALSE\n\"far-field\" 2 3 1 2 1 3\n";

    fn parse(text: &str) -> Result<Map> {
        let mut warnings = vec![];
        read(text, &mut warnings).inspect(|_| assert_eq!(warnings, [""; 0]))
    }

    #[test]
    fn fields_reach_their_places() {
        let map = parse(SAMPLE).unwrap();
        assert_eq!(map.blocks, [[2, 9, 5], [5, 2, 3]]);
        let donor = Patch { block: 2, face: 1, first: [5, 1], second: [1, 2] };
        assert_eq!((map.entries[0].swap, map.entries[1].donor), (false, Some(donor)));
        assert_eq!(map.entries[2].kind, "far-field");
        for text in retyped(SAMPLE) {
            assert!(sniff(&text));
            assert_eq!(parse(&text).unwrap(), map);
        }
        assert!(!sniff("1\n1 2 2 2\n0 1 0 1 0 1 0 1\n"));
    }

    #[test]
    fn rows_of_sizes_go_by_their_numbers_or_else_by_their_order() {
        let with = |rows: &str| SAMPLE.replace("1 2 9 5\n2 5 2 3", rows);
        assert_eq!(parse(&with("2 5 2 3\n1 2 9 5")).unwrap(), parse(SAMPLE).unwrap());
        for rows in ["1 2 9 5\n1 5 2 3", "0 2 9 5\n1 5 2 3", "7 2 9 5\n3 5 2 3"] {
            let mut warnings = vec![];
            assert!(sniff(&with(rows)));
            assert_eq!(read(&with(rows), &mut warnings).unwrap(), parse(SAMPLE).unwrap());
            assert!(warnings[0].contains("not numbered 1 to 2"));
        }
    }

    #[test]
    fn ranges_are_checked() {
        let error = parse(&SAMPLE.replace("1 5 1 5 1 2", "1 5 1 9 1 2")).unwrap_err();
        assert_eq!(error.problem(), "found k = 9 in block 1, expected 1 to 5");
        assert_eq!(error.place(), Some("line 6"));
        let mut warnings = vec![];
        read(&SAMPLE.replace("FALSE", "T"), &mut warnings).unwrap();
        assert_eq!(warnings, ["line 7: 5 x 2 points cannot match 5 x 2 with swap true"]);
    }

    #[test]
    fn public_maps() {
        for (path, count) in [("construct2d_nmf/n0012", 5), ("tmr_naca0012/n0012_113-33", 7)] {
            let Some(text) = public(&format!("plot3d/{path}.nmf")) else { return };
            assert!(sniff(&text));
            assert_eq!(parse(&text).unwrap().entries.len(), count);
        }
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn mangled_text_is_refused_with_a_line_or_survives_writing(text in mangled(SAMPLE)) {
            sniff(&text);
            match read(&text, &mut vec![]) {
                Ok(map) => prop_assert_eq!(read(&write(&map), &mut vec![]).unwrap(), map),
                Err(error) => prop_assert!(error.place().is_some()),
            }
        }
    }
}
