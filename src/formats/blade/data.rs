//! blade_data.dat: a blade with its flow path and operating point.
//!
//! The `#` line above a section is free text, and counts and whole sections may be missing. So a
//! row's width says what it is, and the `#` line, or else the order, settles the rest.

use std::iter::Peekable;

use super::point::{self, Airfoil};
use super::{finish, header};
use crate::Result;
use crate::formats::text::{self, Line, quote, show};

const TITLE_LINES: usize = 5;
use crate::units::AIR_GAMMA;

/// A blade_data.dat. What the file leaves out is `None` or empty.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct BladeData {
    /// The `#` lines at the top, without the `#` and without blank ones at the end.
    pub title: Vec<String>,
    /// The speed. A positive one moves a blade at +z towards +y.
    pub rpm: Option<f64>,
    /// The gap between tip and casing, in inches.
    pub tip_gap: Option<f64>,
    /// What is added to the blade's x to place it in the flow path, in inches.
    pub stack_axis: Option<f64>,
    /// x and r along the hub, in inches.
    pub hub: Vec<[f64; 2]>,
    /// x and r along the casing.
    pub casing: Vec<[f64; 2]>,
    /// PREF, in psi.
    pub reference_pressure: Option<f64>,
    /// TREF, in Rankine.
    pub reference_temperature: Option<f64>,
    /// The ratio of specific heats; 1.4 where the file has none.
    pub gamma: f64,
    /// Radius, total pressure, total temperature, radial angle, tangential angle and CHI.
    pub inlet: Vec<[f64; 6]>,
    /// The static pressure at the exit's hub, in psi.
    pub exit_pressure: Option<f64>,
    /// The blade. It has no slices where the file gives only their count and "etc".
    pub airfoil: Airfoil,
}

/// The sections that are one number, in the file's order.
#[derive(Clone, Copy, PartialEq)]
enum Scalar {
    Pressure,
    Temperature,
    Gamma,
    InletCount,
    Exit,
}

/// Words of a `#` line that name its number; the first that occurs decides.
const SCALAR_WORDS: [(&str, Scalar); 9] = [
    ("exit", Scalar::Exit),
    ("profile", Scalar::InletCount),
    ("ndata", Scalar::InletCount),
    ("pref", Scalar::Pressure),
    ("tref", Scalar::Temperature),
    ("gamma", Scalar::Gamma),
    ("specific", Scalar::Gamma),
    ("temperature", Scalar::Temperature),
    ("reference", Scalar::Pressure),
];

/// A line of numbers, and the `#` line right above it, in lower case.
struct Row<'a> {
    line: Line<'a>,
    label: Option<String>,
    width: usize,
}

/// The rows between the settings and the airfoil.
struct Sections<'a> {
    rows: Peekable<std::vec::IntoIter<Row<'a>>>,
    data: BladeData,
    gamma: Option<f64>,
}

impl<'a> Sections<'a> {
    fn read(mut self) -> Result<(BladeData, Option<f64>)> {
        while let Some(row) = self.rows.next() {
            let next_width = self.rows.peek().map(|next| next.width);
            match (row.width, next_width) {
                (2, _) | (1, Some(2)) => self.read_wall(row)?,
                (6, _) => self.read_inlet(row)?,
                (1, _) => self.read_scalar(row, next_width == Some(6))?,
                _ => {
                    let expected = "a count, one value, x and r, or the 6 values of an inlet row";
                    return Err(row.line.unexpected(expected));
                }
            }
        }
        Ok((self.data, self.gamma))
    }

    /// A table that starts with its count or with its first row.
    fn table<const N: usize>(&mut self, first: Line, expected: &str) -> Result<Vec<[f64; N]>> {
        let count = first.array::<N>(expected).is_err().then(|| first.counts("a count of rows"));
        let count = count.transpose()?.map(|[count]| count);
        let mut table = if count.is_some() { vec![] } else { vec![first.array(expected)?] };
        while let Some(row) = self.rows.next_if(|row| {
            let is_owed = count.is_some_and(|count| table.len() < count);
            row.width > 1 && (row.label.is_none() || (row.width == N && (is_owed || N > 2)))
        }) {
            table.push(row.line.array(expected)?);
        }
        match count {
            Some(count) if count != table.len() => Err(first.error(
                format!("found {} rows of {expected}, expected {count}", table.len()),
                "correct the count, or remove it",
            )),
            _ => Ok(table),
        }
    }

    fn read_wall(&mut self, first: Row) -> Result<()> {
        let table = self.table(first.line, "x and r")?;
        let label = first.label.unwrap_or_default();
        let named_casing = ["casing", "shroud"].iter().any(|word| label.contains(word));
        let is_hub = self.data.hub.is_empty() && (label.contains("hub") || !named_casing);
        let wall = if is_hub { &mut self.data.hub } else { &mut self.data.casing };
        if !wall.is_empty() {
            return Err(first.line.unexpected("no further wall after the hub and the casing"));
        }
        *wall = table;
        Ok(())
    }

    fn read_inlet(&mut self, first: Row) -> Result<()> {
        if !self.data.inlet.is_empty() {
            return Err(first.line.unexpected("no second inlet profile"));
        }
        self.data.inlet = self.table(first.line, "radius, Pt, Tt, BetaR, BetaT and CHI")?;
        Ok(())
    }

    fn read_scalar(&mut self, row: Row, before_inlet: bool) -> Result<()> {
        let [value] = row.line.array("one value")?;
        let label = row.label.as_deref().unwrap_or_default();
        let named = SCALAR_WORDS.iter().find(|(word, _)| label.contains(word));
        let data = &mut self.data;
        let scalar = named.map(|named| named.1).unwrap_or(match () {
            () if !data.inlet.is_empty() => Scalar::Exit,
            () if data.reference_pressure.is_none() => Scalar::Pressure,
            () if data.reference_temperature.is_none() => Scalar::Temperature,
            () if before_inlet && value.fract() == 0.0 => Scalar::InletCount,
            () => Scalar::Gamma,
        });
        let (name, slot, limit) = match scalar {
            Scalar::InletCount => return self.read_inlet(row),
            Scalar::Pressure => ("PREF", &mut data.reference_pressure, 0.0),
            Scalar::Temperature => ("TREF", &mut data.reference_temperature, 0.0),
            Scalar::Gamma => ("gamma", &mut self.gamma, 1.0),
            Scalar::Exit => ("the exit pressure", &mut data.exit_pressure, 0.0),
        };
        if value <= limit {
            return Err(row.line.unexpected(&format!("more than {limit} for {name}")));
        }
        if slot.replace(value).is_some() {
            let cure = "name the value in the # line above it: PREF, TREF, gamma or exit pressure";
            return Err(row.line.error(format!("found a second value for {name}"), cure));
        }
        Ok(())
    }
}

/// The name of a `name=value` line in lower case without separators, and its value.
fn setting(line: Line<'_>) -> Option<(String, &str)> {
    let (name, value) = line.text.split_once('=').filter(|_| line.has_content())?;
    let name = name.to_ascii_lowercase().replace([' ', '\t', '_', '-'], "");
    Some((name, value.split(['!', '#']).next()?.split_whitespace().next().unwrap_or_default()))
}

/// Reads a blade_data.dat.
pub fn read(text: &str, warnings: &mut Vec<String>) -> Result<BladeData> {
    let mut lines = text::lines(text)?.filter(|line| !line.text.is_empty());
    let (mut data, mut rows, mut label, mut in_title) = (BladeData::default(), vec![], None, true);
    let sizes = loop {
        let line = header(&mut lines, "the airfoil's counts of blades, slices and points")?;
        if !line.has_content() {
            let comment =
                line.text.trim_start()[1..].split_whitespace().collect::<Vec<_>>().join(" ");
            label = Some(comment.to_lowercase());
            data.title.extend((in_title && data.title.len() < TITLE_LINES).then_some(comment));
        } else if let Some((name, value)) = setting(line) {
            (in_title, label) = (false, None);
            match name.as_str() {
                "rpm" => data.rpm = Some(line.real(value)?),
                "tipgap" => data.tip_gap = Some(line.real(value)?),
                "stackaxis" => data.stack_axis = Some(line.real(value)?),
                _ => warnings.push(line.warning(format!(
                    "{} is ignored: expected rpm, tip_gap or stackaxis",
                    quote(line.text)
                ))),
            }
        } else if !in_title || line.is_numeric() {
            in_title = false;
            match line.numbers(usize::MAX)?.0.len() {
                3 => break line,
                width => rows.push(Row { line, label: label.take(), width }),
            }
        }
    };
    while data.title.pop_if(|line| line.is_empty()).is_some() {}
    let (mut data, gamma) =
        Sections { rows: rows.into_iter().peekable(), data, gamma: None }.read()?;
    data.airfoil = read_airfoil(sizes, lines.filter(|line| line.has_content()), warnings)?;
    data.gamma = gamma.unwrap_or(AIR_GAMMA);
    if gamma.is_none() {
        warnings.push(format!("gamma is not given; {AIR_GAMMA} is used"));
    }
    let needed = [
        ("rpm", data.rpm.is_none()),
        ("hub", data.hub.is_empty()),
        ("casing", data.casing.is_empty()),
        ("PREF", data.reference_pressure.is_none()),
        ("TREF", data.reference_temperature.is_none()),
        ("inlet profile", data.inlet.is_empty()),
    ];
    let missing = needed.iter().filter(|part| part.1);
    warnings.extend(missing.map(|(name, _)| format!("no {name} is given")));
    Ok(data)
}

fn read_airfoil<'a>(
    sizes: Line,
    mut lines: impl Iterator<Item = Line<'a>> + Clone,
    warnings: &mut Vec<String>,
) -> Result<Airfoil> {
    let is_etc = |line: &Line| line.text.trim().trim_end_matches('.').eq_ignore_ascii_case("etc");
    if let Some(etc) = lines.clone().last().filter(is_etc) {
        warnings.push(etc.warning("the airfoil breaks off with \"etc\", so no shape is read"));
        return Ok(Airfoil {
            blades: sizes.counts::<3>("the airfoil's counts")?[0],
            slices: vec![],
        });
    }
    let read_row = |line: Line, [slice, point]: [usize; 2]| {
        let [found_slice, found_point, x, y, z] = line.array("slice, point, x, y and z")?;
        if [found_slice, found_point] != [slice as f64, point as f64] {
            return Err(line.unexpected(&format!("slice {slice}, point {point}")));
        }
        Ok([x, y, z])
    };
    let airfoil = Airfoil::read(sizes, &mut lines, read_row, warnings)?;
    finish(lines, warnings)?;
    Ok(airfoil)
}

/// Writes a blade_data.dat, with every count.
pub fn write(data: &BladeData) -> String {
    fn table<const N: usize>(rows: &[[f64; N]]) -> String {
        let cell = |value| format!(" {:>13}", show(value));
        rows.iter().map(|row| row.map(cell).concat() + "\n").collect()
    }
    let scalar = |label: &str, value: Option<f64>| {
        format!("# {label}\n{}", value.map_or(String::new(), |value| show(value) + "\n"))
    };
    let mut text = String::new();
    for index in 0..TITLE_LINES {
        let title = data.title.get(index).map_or("", String::as_str).replace(['\n', '\r'], " ");
        text += &format!("{}\n", format!("# {title}").trim_end());
    }
    for (name, value) in
        [("rpm", data.rpm), ("tip_gap", data.tip_gap), ("stackaxis", data.stack_axis)]
    {
        text.extend(value.map(|value| format!("{name}={}\n", show(value))));
    }
    for (name, wall) in [("hub", &data.hub), ("casing", &data.casing)] {
        if !wall.is_empty() {
            text += &format!("# {name} definition\n{}\n{}", wall.len(), table(wall));
        }
    }
    text += &scalar("PREF (psi)", data.reference_pressure);
    text += &scalar("TREF (Rankine)", data.reference_temperature);
    text += &scalar("Gamma", Some(data.gamma));
    if !data.inlet.is_empty() {
        text += &format!("# Inlet profile (in, psi, R, deg, deg)\n{}\n", data.inlet.len());
        text += &format!("# Rad Ptot Ttot BetaR BetaT CHI\n{}", table(&data.inlet));
    }
    text += &scalar("Exit static pressure at the hub (psi)", data.exit_pressure);
    text += &format!("# Airfoil definition\n{}", data.airfoil.header());
    for (points, slice) in data.airfoil.slices.iter().zip(1..) {
        let rows = points.iter().zip(1..);
        text.extend(rows.map(|(xyz, point)| format!("{slice:7}{point:7}{}", point::columns(xyz))));
    }
    text + if data.airfoil.slices.is_empty() { "etc\n" } else { "" }
}

/// Two of the three settings near the top, and then rows of numbers.
pub(crate) fn sniff(text: &str) -> bool {
    let top = text::head_lines(text).filter(|line| line.has_content()).take(10);
    let names = top.clone().filter_map(setting).map(|setting| setting.0);
    names.filter(|name| ["rpm", "tipgap", "stackaxis"].contains(&name.as_str())).count() >= 2
        && top.filter(|line| line.words().all(super::is_count)).count() >= 3
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::formats::text::testing::{mangled, public, retyped, seeded};

    const SAMPLE: &str = "# a fan\n#\n#\n#\n#\nrpm=-900.0\ntip_gap = 0.02\nstackaxis=3.0\n\
        # hub\n2\n0 5\n9 5.5\n# casing\n2\n0 8\n9 7.5\n# pref\n14\n# tref\n520\n# gamma\n1.3\n\
        # inlet profile\n2\n# columns\n5 14 520 0 1 3\n8 15 521 0 2 3\n# exit pressure, hub\n16\n\
        # airfoil\n9 2 3\n1 1 0 0 5\n1 2 1 -1 5\n1 3 1 1 5\n2 1 0 0 7\n2 2 1 -1 7\n2 3 1 1 7\n";

    fn parse(text: &str) -> Result<BladeData> {
        read(text, &mut vec![])
    }

    #[test]
    fn sections_reach_their_places_with_any_labels_and_without_counts() {
        let data = parse(SAMPLE).unwrap();
        assert_eq!([data.rpm, data.tip_gap, data.stack_axis], [-900.0, 0.02, 3.0].map(Some));
        assert_eq!((data.hub[1], data.casing[1], data.gamma), ([9.0, 5.5], [9.0, 7.5], 1.3));
        let scalars = [data.reference_pressure, data.reference_temperature, data.exit_pressure];
        assert_eq!((scalars, data.inlet[1][4]), ([14.0, 520.0, 16.0].map(Some), 2.0));
        let unlabelled = ["hub", "casing", "pref", "tref", "gamma", "profile", "exit"]
            .iter()
            .fold(SAMPLE.to_owned(), |text, word| text.replace(word, ""));
        let uncounted = [SAMPLE, &unlabelled].map(|text| text.replace("\n2\n", "\n"));
        for text in retyped(SAMPLE).iter().chain(&uncounted).chain([&unlabelled]) {
            assert!(sniff(text));
            assert_eq!(parse(text).unwrap(), data, "{text}");
        }
    }

    /// The same gaps as the example in NASA's report.
    #[test]
    fn a_sketch_is_read_as_far_as_it_goes() {
        let sketch = SAMPLE[..SAMPLE.find("1 3 1 1 5").unwrap()].replace("\n2\n", "\n");
        let sketch = sketch.replace("1.3\n", "").replace("# exit pressure, hub\n16\n", "");
        assert!(parse(&sketch).unwrap_err().problem().contains("found 2 rows, expected the 6"));
        let mut warnings = vec![];
        let data = read(&(sketch + "etc\n"), &mut warnings).unwrap();
        assert_eq!((data.gamma, data.exit_pressure, data.inlet.len()), (1.4, None, 2));
        assert_eq!((data.airfoil.blades, data.airfoil.slices.len(), warnings.len()), (9, 0, 2));
        assert_eq!(parse(&write(&data)).unwrap(), data);
    }

    #[test]
    fn faults_are_named_with_their_line() {
        for (old, new, line, words) in [
            ("0.02", "0,02", 7, "decimal comma"),
            ("hub\n2", "hub\n3", 10, "rows of x and r, expected 3"),
            ("1.3", "0.9", 22, "gamma"),
            ("2 2 1", "2 3 1", 36, "slice 2, point 2"),
        ] {
            let error = parse(&SAMPLE.replace(old, new)).unwrap_err();
            assert_eq!(error.place(), Some(format!("line {line}").as_str()), "{error}");
            assert!(error.problem().contains(words), "{error}");
        }
    }

    #[test]
    fn rotor_37() {
        let Some(text) = public("rotor37/legacy/blade_data.dat") else { return };
        let data = parse(&text).unwrap();
        assert_eq!((data.hub.len(), data.inlet.len(), data.exit_pressure), (151, 20, Some(16.462)));
        assert!(parse(&write(&data)).unwrap() == data);
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn mangled_text_is_refused_with_a_place_or_survives_writing(text in mangled(SAMPLE)) {
            sniff(&text);
            match parse(&text) {
                Ok(data) => prop_assert_eq!(parse(&write(&data)).unwrap(), data),
                Err(error) => prop_assert!(error.place().is_some()),
            }
        }
    }
}
