//! The syntax of a STEP file: numbered entities, each of one or more typed lists.

use std::collections::BTreeMap;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while1};
use nom::character::complete::{char, multispace1, u64};
use nom::combinator::{opt, recognize};
use nom::multi::{many0_count, many1, many1_count, separated_list0};
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use crate::formats::text::real;
use crate::{Error, Result};

const DEEPEST: usize = 12;

#[derive(Clone, Debug)]
pub(super) enum Value<'a> {
    Number(f64),
    Text,
    /// An enumeration with its dots, `$` or `*`.
    Word(&'a str),
    Reference(u64),
    List(Vec<Value<'a>>),
}

pub(super) struct Entity<'a> {
    pub line: usize,
    pub parts: Vec<(&'a str, Vec<Value<'a>>)>,
}

impl<'a> Entity<'a> {
    pub fn part(&self, name: &str) -> Option<&[Value<'a>]> {
        self.parts.iter().find(|part| part.0 == name).map(|part| &part.1[..])
    }
}

impl<'a> Value<'a> {
    /// Also of a measure, which is a list of one.
    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::List(list) if list.len() == 1 => list[0].number(),
            _ => None,
        }
    }

    pub fn list(&self) -> Option<&[Self]> {
        if let Self::List(list) = self { Some(list) } else { None }
    }

    pub fn numbers(&self) -> Option<Vec<f64>> {
        self.list()?.iter().map(Self::number).collect()
    }
}

fn space(text: &str) -> IResult<&str, usize> {
    many0_count(alt((multispace1, delimited(tag("/*"), take_until("*/"), tag("*/"))))).parse(text)
}

fn word(text: &str) -> IResult<&str, &str> {
    take_while1(|letter: char| letter.is_ascii_alphanumeric() || "_.+-$*!".contains(letter))
        .parse(text)
}

fn list(text: &str, depth: usize) -> IResult<&str, Vec<Value<'_>>> {
    let items = separated_list0(char(','), delimited(space, |text| value(text, depth + 1), space));
    delimited((space, char('(')), items, (space, char(')'))).parse(text)
}

fn value(text: &str, depth: usize) -> IResult<&str, Value<'_>> {
    if depth > DEEPEST {
        return nom::combinator::fail().parse(text);
    }
    let quoted =
        recognize(many1_count((char('\''), take_till(|letter| letter == '\''), char('\''))));
    alt((
        preceded(char('#'), u64).map(Value::Reference),
        quoted.map(|_| Value::Text),
        preceded(opt(word), |text| list(text, depth)).map(Value::List),
        word.map(|own| real(own).map_or(Value::Word(own), Value::Number)),
    ))
    .parse(text)
}

type Parts<'a> = Vec<(&'a str, Vec<Value<'a>>)>;

fn entity(text: &str) -> IResult<&str, (u64, Parts<'_>)> {
    let part = || (preceded(space, word), |text| list(text, 0));
    let parts =
        alt((delimited(char('('), many1(part()), (space, char(')'))), part().map(|own| vec![own])));
    (delimited(char('#'), u64, (space, char('='), space)), parts, space, char(';'))
        .map(|own| (own.0, own.1))
        .parse(text)
}

/// The header's text, and the entities by their numbers.
pub(super) fn read(text: &str) -> Result<(&str, BTreeMap<u64, Entity<'_>>)> {
    const CURE: &str = "export the file again; if it was cut short, copy it again";
    let lines = |part: &str| part.bytes().filter(|&byte| byte == b'\n').count();
    let (header, mut rest) = text.split_once("DATA;").ok_or_else(|| {
        Error::invalid("the file has no DATA section", CURE).at_line(lines(text) + 1)
    })?;
    let (mut all, mut line) = (BTreeMap::new(), lines(header) + 1);
    loop {
        let start = space(rest).map_or(rest, |own| own.0);
        line += lines(&rest[..rest.len() - start.len()]);
        if start.starts_with("ENDSEC") {
            return Ok((header, all));
        }
        let Ok((after, (number, parts))) = entity(start) else {
            let problem = if start.contains(';') {
                "found an entity that cannot be read"
            } else {
                "the file ends before its DATA section does"
            };
            return Err(Error::invalid(problem, CURE).at_line(line));
        };
        all.insert(number, Entity { line, parts });
        (rest, line) = (after, line + lines(&start[..start.len() - after.len()]));
    }
}
