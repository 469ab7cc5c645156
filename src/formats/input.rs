//! ADPAC's case.input: `KEY = value` lines among comments.

mod keywords;

use std::collections::HashMap;

use nom::bytes::complete::{is_not, take_till, take_while1};
use nom::character::complete::{char, space0};
use nom::combinator::{all_consuming, opt, recognize};
use nom::sequence::delimited;
use nom::{IResult, Parser, branch::alt};

use super::text::{self, Line, quote};
use crate::{Error, Result};
use keywords::{Accepts, Keyword};

/// A keyword, and its block if it has one.
type Key = (&'static str, Option<usize>);

/// The settings of a case.input, with its comments. Two are equal if they give the same values.
#[derive(Clone, Debug, Default)]
pub struct Input {
    items: Vec<Item>,
    /// The item that holds for each key: the last one given.
    latest: HashMap<Key, usize>,
    /// The line that ends the settings, and all after it.
    trailer: Vec<String>,
}

#[derive(Clone, Debug)]
enum Item {
    Comment(String),
    Setting { key: Key, before: String, value: Value, after: String },
}

#[derive(Clone, Debug)]
struct Value {
    text: String,
    number: Option<f64>,
}

impl Value {
    fn unquoted(&self) -> &str {
        self.text.trim_matches(['\'', '"'])
    }
}

impl PartialEq for Input {
    fn eq(&self, other: &Self) -> bool {
        let same = |&key: &Key| {
            self.given(key).zip(other.given(key)).is_some_and(|(ours, theirs)| {
                ours.number == theirs.number
                    && (ours.number.is_some() || ours.unquoted() == theirs.unquoted())
            })
        };
        self.latest.len() == other.latest.len() && self.latest.keys().all(same)
    }
}

impl Input {
    /// The number given for a keyword without a block.
    pub fn number(&self, key: &str) -> Option<f64> {
        self.look_up(key, None)?.number
    }

    /// The number given for a block (from 1), or else for all blocks.
    pub fn block_number(&self, key: &str, block: usize) -> Option<f64> {
        self.look_up(key, Some(block))?.number
    }

    /// The text given for a keyword without a block, such as CASENAME.
    pub fn word(&self, key: &str) -> Option<&str> {
        self.look_up(key, None).map(Value::unquoted)
    }

    /// The text given for a block (from 1), or else for all blocks.
    pub fn block_word(&self, key: &str, block: usize) -> Option<&str> {
        self.look_up(key, Some(block)).map(Value::unquoted)
    }

    /// The number given, or the default; 0 for a keyword that has no known default.
    pub(crate) fn value(&self, key: &str) -> f64 {
        debug_assert!(keywords::find(key).is_some(), "{key} is no keyword");
        self.number(key).or_else(|| keywords::find(key)?.default).unwrap_or(0.0)
    }

    /// As `value`, for a block from 1. Where FCARB is not given, FCART holds.
    pub(crate) fn block_value(&self, key: &str, block: usize) -> f64 {
        let fallback = if key.eq_ignore_ascii_case("FCARB") { "FCART" } else { key };
        self.block_number(key, block).unwrap_or_else(|| self.value(fallback))
    }

    /// The keyword, block and value of each setting that holds, in the file's order.
    pub fn entries(&self) -> impl Iterator<Item = (&'static str, Option<usize>, &str)> {
        self.items.iter().enumerate().filter_map(|(position, item)| match item {
            Item::Setting { key, value, .. } if self.latest[key] == position => {
                Some((key.0, key.1, value.unquoted()))
            }
            _ => None,
        })
    }

    /// Sets `PREF` or `RPM(2)`, in place if it is given. `RPM` sets every block's.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let Ok((_, (name, block))) = all_consuming(name_and_block).parse(key.trim()) else {
            let problem = format!("found the key {}, expected KEY or KEY(block)", quote(key));
            return Err(Error::usage(problem, "write it as PREF or RPM(2)"));
        };
        let keyword = keywords::find(name).ok_or_else(|| {
            let cure = format!("the nearest keyword is {}", keywords::nearest(name));
            Error::usage(format!("{} is not a keyword of case.input", quote(name)), cure)
        })?;
        let line = Line { number: 0, text: value.trim_matches([' ', '\t']) };
        let as_usage = |error: Error| {
            Error::usage(format!("cannot set {}: {}", key.trim(), error.problem()), error.cure())
        };
        let key = checked_key(keyword, block, line).map_err(as_usage)?;
        let (value, rest) = checked_value(keyword, line).map_err(as_usage)?;
        if !rest.is_empty() || line.text.contains(char::is_control) {
            let problem = format!("found {:?}, expected one value on one line", line.text);
            return Err(as_usage(line.error(problem, "put quotes round a name that has spaces")));
        }
        for item in &mut self.items {
            if let Item::Setting { key: old_key, value: old, .. } = item
                && (*old_key == key || (old_key.0, None) == key)
            {
                *old = value.clone();
            }
        }
        if !self.latest.contains_key(&key) {
            self.latest.insert(key, self.items.len());
            let before = format!("{:<9} = ", spell(key));
            self.items.push(Item::Setting { key, before, value, after: String::new() });
        }
        Ok(())
    }

    fn look_up(&self, name: &str, block: Option<usize>) -> Option<&Value> {
        let name = keywords::find(name)?.name;
        self.given((name, block)).or_else(|| self.given((name, None)))
    }

    fn given(&self, key: Key) -> Option<&Value> {
        match &self.items[*self.latest.get(&key)?] {
            Item::Setting { value, .. } => Some(value),
            Item::Comment(_) => None,
        }
    }
}

pub(crate) fn keyword_names() -> impl Iterator<Item = &'static str> {
    keywords::names()
}

fn spell((name, block): Key) -> String {
    block.map_or_else(|| name.to_owned(), |block| format!("{name}({block})"))
}

fn name_and_block(text: &str) -> IResult<&str, (&str, Option<&str>)> {
    let name = take_while1(|letter: char| letter.is_ascii_alphanumeric() || letter == '_');
    let block = delimited(char('('), take_till(|letter| letter == ')'), char(')'));
    (delimited(space0, name, space0), opt(block)).parse(text)
}

/// Everything up to the value.
fn assignment(text: &str) -> IResult<&str, (&str, Option<&str>)> {
    (name_and_block, space0, char('='), space0).map(|parts| parts.0).parse(text)
}

fn value_word(text: &str) -> IResult<&str, &str> {
    let quoted =
        |mark| recognize((char(mark), take_till(move |letter| letter == mark), char(mark)));
    alt((quoted('\''), quoted('"'), is_not(" \t!#"))).parse(text)
}

fn checked_key(keyword: &Keyword, block: Option<&str>, line: Line) -> Result<Key> {
    let name = keyword.name;
    match block {
        None => Ok((name, None)),
        Some(block) if keyword.per_block => {
            Ok((name, Some(line.index(block.trim(), "the block")?)))
        }
        Some(_) => Err(line.error(
            format!("found a block number on {name}, which holds for the whole case"),
            format!("write {name} without brackets"),
        )),
    }
}

/// The value at the start of `line`, and the comment after it.
fn checked_value<'a>(keyword: &Keyword, line: Line<'a>) -> Result<(Value, &'a str)> {
    let name = keyword.name;
    let Ok((rest, word)) = value_word(line.text) else {
        return Err(line.error(format!("{name} has no value"), "give one after the = sign"));
    };
    if keyword.accepts == Accepts::Word {
        return Ok((Value { text: word.to_owned(), number: None }, rest));
    }
    let number = line.real(word)?;
    let expected = match keyword.accepts {
        Accepts::Above(limit) if number <= limit => format!("more than {limit}"),
        Accepts::AtLeast(limit) if number < limit => format!("at least {limit}"),
        _ => return Ok((Value { text: word.to_owned(), number: Some(number) }, rest)),
    };
    Err(line.error(format!("found {name} = {word}, expected {expected}"), "correct the value"))
}

fn is_end(line: Line) -> bool {
    let first = line.words().next().unwrap_or_default();
    first.eq_ignore_ascii_case("ENDINPUT") || first.eq_ignore_ascii_case("#EOF")
}

/// Reads a case.input. Where a keyword is given twice, the last value holds.
pub fn read(text: &str, warnings: &mut Vec<String>) -> Result<Input> {
    let mut input = Input::default();
    for line in text::lines(text)? {
        if is_end(line) || !input.trailer.is_empty() {
            input.trailer.push(line.text.to_owned());
            continue;
        }
        let setting = assignment(line.text).ok();
        let Some((keyword, (rest, (_, block)))) =
            setting.and_then(|(_, (name, _))| keywords::find(name)).zip(setting)
        else {
            warnings.extend(doubt(line));
            input.items.push(Item::Comment(line.text.to_owned()));
            continue;
        };
        let key = checked_key(keyword, block, line)?;
        let (value, after) = checked_value(keyword, line.with(rest))?;
        if let Some(old) = input.given(key).filter(|old| old.text != value.text) {
            let (name, old, new) = (spell(key), quote(&old.text), quote(&value.text));
            warnings.push(line.warning(format!("{name} is given again: {new} replaces {old}")));
        }
        let before = line.text[..line.text.len() - rest.len()].to_owned();
        input.latest.insert(key, input.items.len());
        input.items.push(Item::Setting { key, before, value, after: after.to_owned() });
    }
    Ok(input)
}

/// The warning for a comment that was probably meant as a setting.
fn doubt(line: Line) -> Option<String> {
    if let Ok((_, (name, _))) = assignment(line.text) {
        let (nearest, name) = (keywords::nearest(name), quote(name));
        return Some(line.warning(format!("unknown keyword {name} is ignored; is it {nearest}?")));
    }
    let (rest, (name, _)) = name_and_block(line.text).ok()?;
    let name = keywords::find(name)?.name;
    let has_value = rest.contains('=')
        || line.with(rest.trim_start_matches(':')).words().next().and_then(text::real).is_some();
    has_value.then(|| line.warning(format!("{name} is ignored: expected {name} = value")))
}

/// Writes a case.input, with the comments and in the order that it was read.
pub fn write(input: &Input) -> String {
    let items = input.items.iter().map(|item| match item {
        Item::Comment(text) => format!("{text}\n"),
        Item::Setting { before, value, after, .. } => format!("{before}{}{after}\n", value.text),
    });
    let trailer = if input.trailer.is_empty() { "ENDINPUT" } else { &input.trailer.join("\n") };
    items.collect::<String>() + trailer + "\n"
}

/// Notes, macros and ADPAC's log also hold keywords, but hold more of something else.
pub(crate) fn sniff(text: &str) -> bool {
    const EVERYDAY: [&str; 7] = ["RPM", "GAMMA", "PREF", "TREF", "CFL", "DIAM", "RGAS"];
    let (mut settings, mut others, mut ended, mut peculiar) = (0, 0, false, false);
    for line in text::head_lines(text) {
        let keyword = assignment(line.text).ok().and_then(|(_, (name, _))| keywords::find(name));
        if is_end(line) {
            ended = true;
        } else if let Some(keyword) = keyword.filter(|_| !ended) {
            settings += 1;
            peculiar |= !EVERYDAY.contains(&keyword.name);
        } else if is_program_text(line) {
            return false;
        } else if line.has_content() {
            others += 1;
        }
    }
    match ended {
        true => settings > 0 && others <= 2 * settings + 3,
        false => peculiar && (others == 0 || (settings >= 3 && 2 * others <= settings)),
    }
}

/// An ANSYS command, a Fortran declaration, or a row of a log's table.
fn is_program_text(line: Line) -> bool {
    const STARTS: [&str; 12] = [
        "/prep7",
        "/solu",
        "/input",
        "/com",
        "*dim",
        "*get",
        "*do",
        "*if",
        "parameter(",
        "parameter (",
        "common /",
        "common/",
    ];
    let text = line.text.trim_start().to_ascii_lowercase();
    STARTS.iter().any(|start| text.starts_with(start))
        || (line.words().count() >= 5 && line.is_numeric())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::ErrorKind;
    use crate::formats::text::testing::{mangled, retyped, seeded};

    const SAMPLE: &str = "A fan\nCASENAME = fan\nPREF = 2.0D3  lbf/ft2\nNBLD = 22.\n\
        RPM( 2) = -900.0 ! rotor\nFCART=1\nENDINPUT\nTREF = 1\n";

    fn parse(text: &str) -> Result<Input> {
        read(text, &mut vec![])
    }

    #[test]
    fn values_defaults_and_blocks() {
        let input = parse(SAMPLE).unwrap();
        assert_eq!((input.word("casename"), input.number("PREF")), (Some("fan"), Some(2000.0)));
        assert_eq!((input.number("TREF"), input.value("TREF")), (None, 518.67));
        assert_eq!([1, 2].map(|block| input.block_value("RPM", block)), [0.0, -900.0]);
        assert_eq!((input.block_value("NBLD", 7), input.block_value("FCARB", 7)), (22.0, 1.0));
        assert_eq!(input.entries().nth(3), Some(("RPM", Some(2), "-900.0")));
        assert_eq!(write(&input), SAMPLE);
        for text in retyped(SAMPLE) {
            assert!(sniff(&text));
            assert_eq!(parse(&text).unwrap(), input);
        }
    }

    #[test]
    fn set_replaces_in_place_or_adds_before_the_end() {
        let mut input = parse(SAMPLE).unwrap();
        for (key, value) in [("pref", "1500"), ("RPM", "5"), ("rpm(3)", "6"), ("RPM(3)", "7")] {
            input.set(key, value).unwrap();
        }
        let expected = SAMPLE.replace("2.0D3", "1500").replace("-900.0", "5");
        assert_eq!(write(&input), expected.replace("END", "RPM       = 5\nRPM(3)    = 7\nEND"));
        assert!(input.set("PERF", "1").unwrap_err().cure().contains("PREF"));
        assert_eq!(input.set("CASENAME", "a\nb").unwrap_err().kind(), ErrorKind::Usage);
    }

    #[test]
    fn bad_values_are_refused_by_read_and_set() {
        for setting in [
            "DIAM=0",
            "GAMMA=1",
            "NBLD(1)=0",
            "RPM(0)=1",
            "PREF(1)=1",
            "CFL=NaN",
            "CFL=",
            "CFL=1,5",
        ] {
            assert_eq!(parse(&format!("\n{setting}")).unwrap_err().place(), Some("line 2"));
            let (key, value) = setting.split_once('=').unwrap();
            assert_eq!(Input::default().set(key, value).unwrap_err().kind(), ErrorKind::Usage);
        }
    }

    #[test]
    fn doubtful_lines_are_warned_about() {
        let mut warnings = vec![];
        let input = read("GAMA = 1.3\nCFL = 1\nCFL = 2\nPREF 14.7\nRPM is low", &mut warnings);
        assert_eq!(input.unwrap().entries().collect::<Vec<_>>(), [("CFL", None, "2")]);
        let expected = [
            "line 1: unknown keyword \"GAMA\" is ignored; is it GAMMA?",
            "line 3: CFL is given again: \"2\" replaces \"1\"",
            "line 4: PREF is ignored: expected PREF = value",
        ];
        assert_eq!(warnings, expected);
    }

    #[test]
    fn other_files_with_keywords_are_not_claimed() {
        let log = format!("{SAMPLE} 1 -2.0 -3.0 10.0 10.1 1.2 0.9 0 0\n");
        let notes = "Tuesday's run\nRPM = 900\nGAMMA = 1.4\nFMULTI = 3 diverged\nTry 2\n";
        for text in [&log, notes, "/prep7\nNBLD=22\n", "      PARAMETER (NBLD = 3)\n", ""] {
            assert!(!sniff(text), "{text}");
        }
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn mangled_text_is_refused_with_a_line_or_survives_writing(text in mangled(SAMPLE)) {
            sniff(&text);
            match parse(&text) {
                Ok(input) => prop_assert_eq!(parse(&write(&input)).unwrap(), input),
                Err(error) => prop_assert!(error.place().is_some()),
            }
        }
    }
}
