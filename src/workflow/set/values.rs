//! Changes one value of the boundaries that have it.

use super::target::{Content, Target, Wanted, replace};
use crate::case::layout;
use crate::case::nodes::legal_name;
use crate::case::zone;
use crate::convert::records;
use crate::formats::boundata::{Kind, Record};
use crate::formats::input::Input;
use crate::tree::Node;
use crate::{Error, Result};

pub(super) const FAMILY: &str = "FAMILY";
const PROFILE_COLUMNS: [&str; 6] = ["PTOT", "TTOT", "BETAR", "BETAX", "BETAT", "CHI"];
/// These must be above zero.
const POSITIVE: [&str; 6] = ["PTOT", "TTOT", "PEXIT", "RO", "PT", "TT"];

pub(super) fn names_of(kind: Kind) -> impl Iterator<Item = &'static str> {
    kind.value_names().iter().copied().chain(PROFILE_COLUMNS)
}

pub(super) fn change(
    root: &mut Node,
    input: &Input,
    target: &Target,
    name: &str,
    text: &str,
) -> Result<String> {
    let name = name.to_uppercase();
    let (mut old, next) = target.existing(root, input)?;
    let has = |record: &Record| {
        record.kind.value_names().contains(&name.as_str())
            || record
                .profile
                .as_ref()
                .is_some_and(|profile| profile.columns[1..].contains(&name.as_str()))
    };
    if name == FAMILY {
        verify_family(root, text)?;
    } else {
        old.retain(|old| old.record.as_ref().is_some_and(has));
    }
    if old.is_empty() {
        let cure = "give the faces a type that has this value first, as in 1:imax=EXITG";
        return Err(Error::usage(format!("no boundary there has a value {name}"), cure));
    }
    let mut wanted: Vec<Wanted> = vec![];
    for old in &old {
        let [inside, outside] = target.split(old);
        for (at, range) in inside.into_iter().enumerate() {
            let mut part = old.part(range, at == 0);
            match old.record.clone() {
                Some(record) if name != FAMILY => {
                    part.content = Content::Record(with_value(record, &name, text)?)
                }
                _ => part.family = Some(text.to_owned()),
            }
            wanted.push(part);
        }
        wanted.extend(outside.into_iter().map(|range| old.part(range, false)));
    }
    replace(root, input, &old, wanted, next)?;
    Ok(format!(
        "{text} on {} {}",
        old.len(),
        if old.len() == 1 { "boundary" } else { "boundaries" }
    ))
}

/// Gives a value of the boundaries that have the value `mark` what `new` makes of its place among
/// them and its old value, which is 0 where it was not given. It returns the old values.
pub(crate) fn rewrite(
    root: &mut Node,
    input: &Input,
    [name, mark]: [&str; 2],
    new: impl Fn(usize, f64) -> f64,
) -> Result<Vec<f64>> {
    let (mut all, next) = Target::Everywhere.existing(root, input)?;
    all.retain(|own| own.record.as_ref().is_some_and(|record| record.value(mark).is_some()));
    all.sort_by_key(|own| (own.block, own.range.start));
    let (mut before, mut old, mut wanted) = (vec![], vec![], vec![]);
    for (at, own) in all.into_iter().enumerate() {
        let Some(record) = own.record.clone() else { continue };
        before.push(record.value(name).unwrap_or(0.0));
        let value = new(at, before[at]);
        if value != before[at] {
            let content = Content::Record(with_value(record, name, &value.to_string())?);
            wanted.push(Wanted { content, ..own.part(own.range, true) });
            old.push(own);
        }
    }
    if !old.is_empty() {
        let orders: Vec<Vec<String>> = boundary_lists(root)
            .map(|list| list.iter().map(|node| node.name.clone()).collect())
            .collect();
        replace(root, input, &old, wanted, next)?;
        // The solver knows a solution's boundaries by their order.
        for (list, order) in boundary_lists(root).zip(orders) {
            list.sort_by_key(|node| order.iter().position(|name| *name == node.name));
        }
    }
    Ok(before)
}

fn boundary_lists(root: &mut Node) -> impl Iterator<Item = &mut Vec<Node>> {
    let children = zone::flow_zones_mut(root).into_iter().flat_map(|zone| &mut zone.children);
    children.filter(|node| node.label == "ZoneBC_t").map(|list| &mut list.children)
}

fn verify_family(root: &Node, name: &str) -> Result<()> {
    let is_taken = |base: &&Node| base.get(name).is_some_and(|node| node.label != "Family_t");
    if legal_name(name) != name || layout::flow_bases(root).iter().any(is_taken) {
        return Err(Error::usage(
            format!("{name:?} cannot name a family"),
            "use up to 32 letters, digits or _, and no zone's name",
        ));
    }
    Ok(())
}

/// A profile's column takes the value in every row.
fn with_value(mut record: Record, name: &str, text: &str) -> Result<Record> {
    let value = text
        .parse::<f64>()
        .ok()
        .filter(|value| value.is_finite() && (*value > 0.0 || !POSITIVE.contains(&name)));
    let expected = if POSITIVE.contains(&name) { "a positive number" } else { "a number" };
    let value = value.ok_or_else(|| {
        Error::usage(
            format!("found {text:?}, expected {expected}"),
            "write it with a decimal point",
        )
    })?;
    match &mut record.profile {
        Some(profile) => {
            let column = profile.columns.iter().position(|column| *column == name);
            profile
                .rows
                .iter_mut()
                .filter_map(|row| row.get_mut(column?))
                .for_each(|old| *old = value);
        }
        None => {
            records::fill_values_before(&mut record, name);
            record.set_value(name, value)?;
        }
    }
    Ok(record)
}
