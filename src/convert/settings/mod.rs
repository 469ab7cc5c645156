//! Settings in ADPAC's terms: its keywords, its boundary types and their values.

mod assign;
mod target;
mod values;

pub(crate) use assign::assign;
pub(crate) use target::Target;
pub(crate) use values::{change, is_value_name};

use super::adpac;
use crate::case::setup::{Model, Setup};
use crate::case::{layout, zone};
use crate::formats::input::{self, Input};
use crate::tree::Node;
use crate::units::{FOOT, PSF, Quantity, UnitSystem};
use crate::{Error, Result};

/// What a setting did, and what may be a slip in it.
#[derive(Default)]
pub(crate) struct Echo {
    pub change: String,
    pub warnings: Vec<String>,
}

impl From<String> for Echo {
    fn from(change: String) -> Self {
        Self { change, warnings: vec![] }
    }
}

/// `RPM` for `rpm(2)`.
fn bare_name(key: &str) -> String {
    key.split('(').next().unwrap_or_default().trim().to_ascii_uppercase()
}

pub(crate) fn is_keyword(key: &str) -> bool {
    input::keyword_names().any(|name| name == bare_name(key))
}

/// Every name that ADPAC has for a setting.
pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    input::keyword_names().chain(values::names())
}

/// Sets a keyword in a text. Its value may have a unit.
pub(super) fn set_keyword(
    input: &mut Input,
    key: &str,
    text: &str,
    system: UnitSystem,
) -> Result<Echo> {
    let (name, key) = (bare_name(key), key.to_ascii_uppercase());
    let Some((quantity, size)) = adpac::in_own_unit(&name) else {
        input.set(&key, text)?;
        return Ok(format!("{key} = {text}").into());
    };
    let (value, is_bare) = (quantity.parse_in(text, size)?, Quantity::is_bare(text));
    input.set(&key, &if is_bare { text.into() } else { value.to_string() })?;
    let (own, shown) = match name.as_str() {
        "PREF" => {
            (format!("{} lbf/ft2", crate::units::figure(value)), system.show(value * PSF, quantity))
        }
        "DIAM" => {
            (format!("{} ft", crate::units::figure(value)), system.show(value * FOOT, quantity))
        }
        _ => {
            (UnitSystem::Imperial.show(value * size, quantity), system.show(value * size, quantity))
        }
    };
    let slip = match (name.as_str(), value) {
        ("PREF", 2e4..) => Some(format!(
            "is {} atmospheres; if pascals are meant, write PREF={text}Pa",
            (value * PSF / crate::units::STANDARD_DAY[0]).round()
        )),
        ("PREF", ..100.0) => {
            Some(format!("is a near vacuum; if psi are meant, write PREF={text}psi"))
        }
        ("TREF", ..360.0) => Some(format!(
            "is {}; if kelvin are meant, write TREF={text}K",
            UnitSystem::Si.show_digits(value * size, quantity, 3)
        )),
        ("RGAS", ..350.0) => {
            Some(format!("is that of no usual gas; if J/(kg K) are meant, write RGAS={text}J/kg/K"))
        }
        _ => None,
    };
    Ok(Echo {
        warnings: slip
            .filter(|_| is_bare)
            .map(|slip| format!("{key} = {own} {slip}"))
            .into_iter()
            .collect(),
        change: if own == shown {
            format!("{key} = {own}")
        } else {
            format!("{key} = {own} ({shown})")
        },
    })
}

/// Changes the facts that a keyword stands for. One that stands for none is carried in the text.
pub(crate) fn keyword(root: &mut Node, key: &str, text: &str, system: UnitSystem) -> Result<Echo> {
    let (old, name, has_frames) = (Setup::read(root)?, bare_name(key), adpac::has_frames(root)?);
    let index = key
        .split_once('(')
        .and_then(|(_, index)| index.trim_end_matches(')').trim().parse::<usize>().ok());
    if !old.zones.is_empty() && index.is_some_and(|index| index > old.zones.len()) {
        return Err(Error::usage(
            format!("the case has only {} blocks", old.zones.len()),
            "correct the block number",
        ));
    }
    let mut before = adpac::input_of(root, &old)?;
    let is_implied = old.model.is_none()
        && before.number("FINVVI").is_none()
        && old.model_or_implied() != Model::Euler;
    if is_implied && ["F1EQ", "F2EQ", "FTURBB"].contains(&name.as_str()) {
        adpac::describe_model(&mut before, old.model_or_implied(), true)?;
    }
    let (mut after, mut setup) = (before.clone(), old.clone());
    let echo = set_keyword(&mut after, key, text, system)?;
    adpac::absorb(&mut setup, Some(&before), &after, &[&name], has_frames);
    let is_ours = layout::flow_bases(root).first().is_some_and(|base| layout::is_ours(base));
    let states_length = zone::flow_zones(root)?
        .first()
        .is_some_and(|zone| matches!(zone.length_in_metres(), Ok(Some(_))));
    if name == "DIAM" && !is_ours && states_length && (setup.metres / old.metres - 1.0).abs() > 1e-4
    {
        let problem = format!(
            "the file states that a unit of its grid is {}",
            system.show(old.metres, Quantity::Length)
        );
        return Err(Error::usage(problem, "leave out DIAM"));
    }
    if name == "DIAM" && !is_ours && states_length {
        setup.metres = old.metres;
    }
    if name == "RGAS" {
        setup.choose_gas_constant(setup.gas.constant);
    }
    setup.write(root, &old)?;
    adpac::store(root, &after);
    adpac::name_other_model(root, &after);
    Ok(echo)
}
