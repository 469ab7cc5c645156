//! The .inf file with which BladeGen and TurboGrid describe one row's curves.

use super::{UNITS, metres_in};
use crate::formats::text::{head_lines, lines, quote};
use crate::{Error, Result};

/// Each value is with its line.
#[derive(Clone, Debug, Default)]
pub(crate) struct Inf {
    pub axis: Option<(usize, usize)>,
    pub metres: Option<(f64, usize)>,
    pub blades: Option<usize>,
    /// The main blade and its splitters.
    pub per_set: Option<(usize, usize)>,
    pub is_left_handed: bool,
    /// The names of the files of hub, casing and blades, without their folders, which are seldom still right.
    pub files: [Option<(String, usize)>; 3],
}

const FILES: [&str; 3] = ["hub data file", "shroud data file", "profile data file"];

pub(crate) fn sniff(head: &str) -> bool {
    head_lines(head)
        .any(|line| FILES.iter().any(|key| line.text.trim_start().to_lowercase().starts_with(key)))
}

pub(crate) fn read(text: &str, warnings: &mut Vec<String>) -> Result<Inf> {
    let mut inf = Inf::default();
    for line in lines(text)?.filter(|line| line.has_content()) {
        let (key, value) = line
            .text
            .split_once(':')
            .ok_or_else(|| line.unexpected("a name, a colon and a value"))?;
        let (key, value) = (
            key.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase(),
            value.trim().trim_matches('"'),
        );
        let wrong = |expected: &str| {
            line.error(format!("found {}, expected {expected}", quote(value)), "correct it")
        };
        let among = |words: &[&str]| words.iter().position(|own| own.eq_ignore_ascii_case(value));
        match &*key {
            "axis of rotation" => {
                inf.axis =
                    Some((among(&["x", "y", "z"]).ok_or_else(|| wrong("X, Y or Z"))?, line.number))
            }
            "geometry units" if among(&["unknown"]).is_some() => {}
            "geometry units" => {
                inf.metres = Some((metres_in(value).ok_or_else(|| wrong(UNITS))?, line.number))
            }
            "number of blade sets" => inf.blades = Some(line.index(value, "the blade count")?),
            "number of blades per set" => {
                inf.per_set = Some((line.index(value, "the blades in a set")?, line.number))
            }
            "coordinate system orientation" => {
                inf.is_left_handed = among(&["righthanded", "lefthanded"])
                    .ok_or_else(|| wrong("Righthanded or Lefthanded"))?
                    == 1;
            }
            // The points themselves show the edges' shapes.
            "blade loft direction" => {}
            _ if key.starts_with("blade ") && (key.ends_with(" le") || key.ends_with(" te")) => {}
            _ => match FILES.iter().position(|own| *own == key) {
                Some(at) => {
                    inf.files[at] =
                        value.rsplit(['/', '\\']).next().map(|name| (name.into(), line.number))
                }
                None => {
                    warnings.push(line.warning(format!("{} is not followed", quote(line.text))))
                }
            },
        }
    }
    match inf.files[2] {
        Some(_) => Ok(inf),
        None => Err(Error::invalid(
            "the file ends without a Profile Data File",
            "add that line; if the file was cut short, copy it again",
        )
        .at_line(text.lines().count())),
    }
}
