//! CalculiX's results, as text or binary: the mesh, displacements, and real or complex modes.

use super::model::{self, DAMAGED, Listing, Mesh};
use crate::formats::text::quote;
use crate::grid::Point;
use crate::grid::element::ElementKind;
use crate::{Error, Result};

/// The solid among the element types 1 to 12, and the nodes of each.
const TYPES: [(Option<ElementKind>, usize); 12] = [
    (Some(ElementKind::Brick8), 8),
    (Some(ElementKind::Wedge6), 6),
    (Some(ElementKind::Tetrahedron4), 4),
    (Some(ElementKind::Brick20), 20),
    (Some(ElementKind::Wedge15), 15),
    (Some(ElementKind::Tetrahedron10), 10),
    (None, 3),
    (None, 6),
    (None, 4),
    (None, 8),
    (None, 2),
    (None, 3),
];

/// A vector for some nodes, by their numbers.
pub(crate) type Nodal = Vec<(usize, Point)>;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Shape {
    /// In cycles for each unit of time.
    pub frequency: f64,
    pub real: Nodal,
    pub imaginary: Nodal,
    /// Signed about the coordinate axis that lies nearest to the axis of symmetry.
    pub nodal_diameter: Option<i32>,
    /// The deck's step, from 1.
    pub step: usize,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Results {
    pub mesh: Mesh,
    /// That of the last static or transient increment which is no forced response.
    pub displacement: Nodal,
    /// The deck's step for that, from 1.
    pub step: usize,
    pub modes: Vec<Shape>,
}

/// Whether a file starts with a model's header or its nodes.
pub(crate) fn sniff(head: &[u8]) -> bool {
    let text = String::from_utf8_lossy(&head[..head.len().min(8192)]);
    let mut keys = text.lines().filter_map(|line| line.split_whitespace().next());
    keys.clone().next().is_some_and(|key| key.starts_with("1C") || key == "2C")
        && keys.any(|key| key == "2C" || key == "100CL")
}

/// Takes a node's number and its values.
type Keeper<'a> = &'a mut dyn FnMut(usize, &[f64]);

#[derive(Default)]
struct Reader<'a> {
    rest: &'a [u8],
    line: usize,
    listing: Listing,
    results: Results,
    /// From the parameter lines before a block of results.
    nodal_diameter: Option<i32>,
    axis: Point,
    /// The increment and the step.
    moment: Option<[usize; 2]>,
    /// The forced responses that were passed over.
    responses: usize,
    /// The name of the set that the last mode came in.
    last_set: String,
}

fn unexpected(found: &str, expected: &str) -> Error {
    Error::invalid(format!("found {}, expected {expected}", quote(found)), DAMAGED)
}

/// Negative numbers touch the ones before them, and on Windows so do all. Each has one digit
/// before its point.
fn split_numbers(text: &str) -> Vec<&str> {
    let mut words = vec![];
    for word in text.split_whitespace() {
        let (mut start, is_single) =
            (0, model::number(word).is_some() && !word.contains(['E', 'e']));
        for (point, _) in
            word.match_indices('.').filter(|point| point.0 > 1 && word.is_ascii() && !is_single)
        {
            let next = point - 1 - usize::from(word.as_bytes()[point - 2] == b'-');
            words.extend(word.get(start..next).filter(|word| !word.is_empty()));
            start = next.max(start);
        }
        words.push(&word[start..]);
    }
    words
}

pub(crate) fn read(bytes: &[u8], warnings: &mut Vec<String>) -> Result<Results> {
    let mut reader = Reader { rest: bytes, ..Reader::default() };
    let is_binary = memchr::memchr(0, bytes).is_some();
    let (mut skipped, mut is_finished) = (0, false);
    while !reader.rest.is_empty() && !is_finished {
        let block = reader.next().and_then(|line| {
            match line.split_whitespace().next().unwrap_or_default() {
                "2C" => reader.nodes(line)?,
                "3C" => skipped += reader.elements(line)?,
                "1PHID" => {
                    reader.nodal_diameter =
                        last_word(line).and_then(model::id).map(|count| count as i32)
                }
                "1PAX" => {
                    let given: Vec<f64> =
                        split_numbers(line).into_iter().filter_map(model::number).collect();
                    reader.axis =
                        Point::from_fn(|d, _| given.get(d + 3).map_or(0.0, |to| to - given[d]));
                }
                "1PSTEP" => {
                    let given: Vec<usize> = line.split_whitespace().filter_map(model::id).collect();
                    reader.moment = given.last_chunk().copied();
                }
                "9999" => is_finished = true,
                key if key.starts_with("100C") => reader.block(line)?,
                "-1" | "-2" | "-4" | "-5" => return Err(unexpected(line, "the header of a block")),
                _ => {}
            }
            Ok(())
        });
        block.map_err(|error| match is_binary {
            true => error.at_offset((bytes.len() - reader.rest.len()) as u64),
            false => error.at_line(reader.line),
        })?;
    }
    if skipped > 0 {
        warnings.push(format!("{skipped} shells and beams are left out"));
    }
    if reader.responses > 0 {
        warnings.push(format!("{} displacements of a forced response are left out, since they are no shape of the blade", reader.responses));
    }
    if !is_finished {
        warnings.push("it lacks its last line, so the run may not have finished".into());
    }
    Ok(Results { mesh: reader.listing.mesh()?.0, ..reader.results })
}

fn last_word(line: &str) -> Option<&str> {
    line.split_whitespace().next_back()
}

/// The count of a block of nodes or elements, and its format: 0 and 1 are text.
fn count_and_format(line: &str) -> Result<[usize; 2]> {
    let numbers: Vec<usize> = line.split_whitespace().filter_map(model::id).collect();
    match numbers[..] {
        [count] => Ok([count, 0]),
        [count, format @ 0..4] => Ok([count, format]),
        _ => Err(unexpected(line, "a count and a format")),
    }
}

impl<'a> Reader<'a> {
    fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        let (taken, rest) = self.rest.split_at_checked(count).ok_or_else(|| {
            Error::invalid(
                "the file ends within a block",
                "run CalculiX again, or restore the file from a good copy",
            )
        })?;
        self.rest = rest;
        Ok(taken)
    }

    /// The next line, trimmed. One that is not text is empty.
    fn next(&mut self) -> Result<&'a str> {
        let length = memchr::memchr(b'\n', self.rest).map_or(self.rest.len().max(1), |end| end + 1);
        self.line += 1;
        Ok(str::from_utf8(self.take(length)?).unwrap_or_default().trim())
    }

    /// What follows `key` on the next line that is not blank.
    fn keyed(&mut self, key: &str) -> Result<&'a str> {
        loop {
            let line = self.next()?;
            if !line.is_empty() {
                return line
                    .strip_prefix(key)
                    .ok_or_else(|| unexpected(line, &format!("a line that starts with {key}")));
            }
        }
    }

    fn whole(&mut self) -> Result<usize> {
        let number: i32 = bytemuck::pod_read_unaligned(self.take(4)?);
        number.try_into().map_err(|_| unexpected(&number.to_string(), "a positive number"))
    }

    /// `count` nodes with `width` values each, which are given to `keep` if there is one.
    fn rows(
        &mut self,
        [count, format]: [usize; 2],
        width: usize,
        mut keep: Option<Keeper>,
    ) -> Result<()> {
        let size = if format == 3 { 8 } else { 4 };
        let Some(keep) = &mut keep else {
            if format > 1 {
                return self.take(count * (4 + width * size)).map(drop);
            }
            while !self.next()?.starts_with("-3") {}
            return Ok(());
        };
        for _ in 0..count {
            let (id, values): (usize, Option<Vec<f64>>) = if format > 1 {
                let value = |bytes: &[u8]| match size {
                    8 => bytemuck::pod_read_unaligned(bytes),
                    _ => f64::from(bytemuck::pod_read_unaligned::<f32>(bytes)),
                };
                let sound = |bytes| Some(value(bytes)).filter(|value| value.abs() < 1e30);
                (self.whole()?, self.take(width * size)?.chunks(size).map(sound).collect())
            } else {
                let line = self.keyed("-1")?;
                let words = split_numbers(line);
                let id = words
                    .first()
                    .and_then(|word| model::id(word))
                    .ok_or_else(|| unexpected(line, "a node's number"))?;
                (id, words[1..].iter().map(|word| model::number(word)).collect())
            };
            let problem = || {
                Error::invalid(format!("node {id} does not have {width} finite values"), DAMAGED)
            };
            keep(id, &values.filter(|values| values.len() == width).ok_or_else(problem)?);
        }
        if format < 2 { self.keyed("-3").map(drop) } else { Ok(()) }
    }

    fn nodes(&mut self, header: &str) -> Result<()> {
        let mut nodes = vec![];
        self.rows(
            count_and_format(header)?,
            3,
            Some(&mut |id, xyz| nodes.push((id, Point::from_column_slice(xyz)))),
        )?;
        self.listing.nodes.extend(nodes);
        Ok(())
    }

    /// The numbers on a line of the short format may touch.
    fn wholes(&mut self, key: &str, format: usize) -> Result<Vec<usize>> {
        let line = self.keyed(key)?;
        let width = if format == 0 { 5 } else { 10 };
        let words = line.split_whitespace().flat_map(|word| word.as_bytes().rchunks(width).rev());
        let numbers = words.map(|word| model::id(str::from_utf8(word).ok()?));
        numbers.collect::<Option<_>>().ok_or_else(|| unexpected(line, "whole numbers"))
    }

    /// Gives the number of those that are not solid.
    fn elements(&mut self, header: &str) -> Result<usize> {
        let ([count, format], mut skipped) = (count_and_format(header)?, 0);
        for _ in 0..count {
            let head = if format > 1 {
                (0..4).map(|_| self.whole()).collect()
            } else {
                self.wholes("-1", format)
            }?;
            let &(kind, size) =
                head.get(1).and_then(|code| TYPES.get(code.checked_sub(1)?)).ok_or_else(|| {
                    unexpected(&format!("{head:?}"), "an element's number and a type from 1 to 12")
                })?;
            let mut nodes = vec![];
            while nodes.len() < size {
                nodes.extend(if format > 1 {
                    vec![self.whole()?]
                } else {
                    self.wholes("-2", format)?
                });
            }
            match kind {
                _ if nodes.len() > size => {
                    return Err(unexpected(&format!("{nodes:?}"), &format!("{size} nodes")));
                }
                Some(kind) => {
                    kind.exchange_edges(&mut nodes);
                    self.listing.elements.insert(head[0], (kind, nodes));
                }
                None => skipped += 1,
            }
        }
        if format < 2 { self.keyed("-3").map(|_| skipped) } else { Ok(skipped) }
    }

    /// One quantity at one time or frequency.
    fn block(&mut self, header: &str) -> Result<()> {
        let words: Vec<&str> = header.split_whitespace().collect();
        let set_and_value = split_numbers(&words[1..words.len().min(3)].join(" "))
            .into_iter()
            .map(String::from)
            .collect::<Vec<_>>();
        let parts = || {
            let after = if header.split_whitespace().nth(1)?.contains('.') { 2 } else { 3 };
            let value = set_and_value.get(1).and_then(|word| model::number(word))?;
            let analysis = model::id(words.get(words.len().checked_sub(3)?)?)?;
            Some((
                value,
                model::id(words.get(after)?)?,
                analysis,
                model::id(last_word(header)?).filter(|&format| format < 4)?,
            ))
        };
        let (value, count, analysis, format) =
            parts().ok_or_else(|| unexpected(header, "the header of a result"))?;
        let title: Vec<&str> = self.keyed("-4")?.split_whitespace().collect();
        let components = title
            .get(1)
            .and_then(|word| model::id(word))
            .ok_or_else(|| unexpected(&title.join(" "), "a name and a count"))?;
        let mut width = 0;
        for _ in 0..components {
            // A component that the viewer computes has no column.
            width += usize::from(!self.keyed("-5")?.ends_with("ALL"));
        }
        let (mut real, mut imaginary) = (vec![], vec![]);
        let mut keep = |id: usize, values: &[f64]| {
            let part = |turn: fn(f64) -> f64| {
                (
                    id,
                    Point::from_fn(|d, _| {
                        values[d] * values.get(d + 3).map_or(1.0, |angle| turn(angle.to_radians()))
                    }),
                )
            };
            real.push(part(f64::cos));
            imaginary.extend((values.len() == 6).then(|| part(f64::sin)));
        };
        // Analyses 0 and 1 are static and transient, 2 and 3 have frequencies, and 4 is buckling.
        let is_wanted =
            matches!((title[0], width), ("DISP" | "DISPI", 3) | ("PDISP", 6)) && analysis < 4;
        self.rows([count, format], width, is_wanted.then_some(&mut keep))?;
        let sense = if self.axis[self.axis.iamax()] < 0.0 { -1 } else { 1 };
        let nodal_diameter = self.nodal_diameter.take().map(|count| sense * count);
        let [increment, step] = self.moment.unwrap_or([1, 0]);
        // A steady-state response has no increments. One in time is built from modes, and lacks the static part.
        let follows_modes = !self.results.modes.is_empty() && !self.results.displacement.is_empty();
        let is_response = analysis == 1 && (increment == 0 || follows_modes);
        let modes = &mut self.results.modes;
        let same = modes
            .last_mut()
            .filter(|mode| self.last_set == set_and_value[0] && mode.frequency == value);
        match (title[0], same) {
            _ if !is_wanted => {}
            ("DISP", _) if is_response => self.responses += 1,
            ("DISP", _) if analysis < 2 => {
                (self.results.displacement, self.results.step) = (real, step)
            }
            _ if analysis < 2 => {}
            ("DISPI", Some(mode)) => mode.imaginary = real,
            ("DISPI", None) => return Err(unexpected("DISPI", "its real part DISP before it")),
            ("PDISP", Some(mode)) => (mode.real, mode.imaginary) = (real, imaginary),
            _ => {
                modes.push(Shape { frequency: value, real, imaginary, nodal_diameter, step });
                self.last_set.clone_from(&set_and_value[0]);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::formats::text::testing;

    /// The last node is written as on Windows.
    const FILE: &str = "    1C\n    2C      4      1\n -1         1 0.00000E+00 0.00000E+00 0.00000E+00\n\
        \x20-1         2 1.00000E+00 0.00000E+00 0.00000E+00\n -1         3 0.00000E+00-1.00000E+00 0.00000E+00\n\
        \x20-1        140.00000E+0000.00000E+000-2.50000E-001\n -3\n    3C      1      1\n -1         1    3    0    1\n\
        \x20-2         1         2         3        14\n -3\n    1PHID      3\n\
        \x20   1PAX   0.00000E+00 0.00000E+00 0.00000E+00 0.00000E+00 0.00000E+00-1.00000E+00\n\
        \x20 100CL  101 130.2500000           1                     2    1MODAL      1\n -4  PDISP       6    1\n\
        \x20-5  MAG1\n -5  MAG2\n -5  MAG3\n -5  PHA1\n -5  PHA2\n -5  PHA3\n\
        \x20-1        14 2.00000E+00 1.00000E+00 0.00000E+00-9.00000E+01 0.00000E+00 0.00000E+00\n -3\n 9999\n";

    #[test]
    fn touching_numbers_and_phases_are_read() {
        let results = read(FILE.as_bytes(), &mut vec![]).unwrap();
        assert_eq!(
            (results.mesh.node_ids[3], results.mesh.nodes[3]),
            (14, Point::new(0.0, 0.0, -0.25))
        );
        let mode = &results.modes[0];
        assert_eq!((mode.frequency, mode.nodal_diameter), (130.25, Some(-3)));
        assert!(
            (mode.real[0].1 - Point::y()).norm() + (mode.imaginary[0].1 + 2.0 * Point::x()).norm()
                < 1e-14
        );
        assert!(sniff(FILE.as_bytes()));
        let cut = read(&FILE.as_bytes()[..FILE.len() - 23], &mut vec![]).unwrap_err();
        assert_eq!(
            (cut.place(), cut.problem()),
            (Some("line 22"), "node 14 does not have 6 finite values")
        );
    }

    proptest! {
        #![proptest_config(testing::seeded())]
        #[test]
        fn a_mangled_file_is_refused_or_finite(text in testing::mangled(FILE)) {
            if let Ok(results) = read(text.as_bytes(), &mut vec![]) {
                prop_assert!(results.mesh.nodes.iter().all(|node| node.norm().is_finite()));
            }
        }
    }
}
