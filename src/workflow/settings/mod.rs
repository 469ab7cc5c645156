//! Applies `KEY=VALUE` settings to a case's set-up and material.

mod boundaries;
pub(crate) mod cascade;
mod doubts;
mod fluid;
mod material;
mod named;
mod removal;
mod rows;
pub(crate) mod unmeshed;

pub(crate) use doubts::doubts;

use crate::case::blade::{Property, row};
use crate::case::setup::{Setup, design, has_liquid, rows_of, water};
use crate::case::voice::{Notice, Voice};
use crate::case::zone;
use crate::convert::adpac;
use crate::convert::settings::{self, Echo, Target};
use crate::tree::Node;
use crate::units::UnitSystem;
use crate::{Error, Result};

/// Settings are made in this order, so that a new boundary's defaults follow the others wherever they stand.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    Material,
    /// What needs no boundary.
    Case,
    /// What depends on the gas, and gives new boundaries their values.
    Stream,
    Boundaries,
    /// What depends on the far field.
    Last,
}

/// `Exit` and `PEXIT` for `Exit.PEXIT`.
fn split(key: &str) -> Option<(&str, &str)> {
    key.rsplit_once('.')
        .filter(|(_, name)| name.starts_with(char::is_alphabetic) && !["min", "max"].contains(name))
}

/// The rows whose material a key is of: the one that it names, or else the chosen one, or else all.
fn material_of(root: &Node, key: &str) -> Option<(Vec<usize>, Property)> {
    let named = || {
        split(key).and_then(|(place, name)| {
            Some((vec![row::find(root, place).ok()?], material::property(name)?))
        })
    };
    let rows = if row::chosen(root) > 1 {
        vec![row::chosen(root)]
    } else {
        (1..=row::count(root)).collect()
    };
    material::property(key).map(|property| (rows, property)).or_else(named)
}

fn turn(root: &Node, key: &str) -> Turn {
    let named = named::find(split(key).map_or(key, |parts| parts.1));
    match named {
        _ if Target::is_name_in(root, key) => Turn::Boundaries,
        _ if material_of(root, key).is_some() => Turn::Material,
        Some(named) if split(key).is_none() || named.turn == Turn::Case => named.turn,
        None if settings::is_keyword(key) => Turn::Case,
        _ => Turn::Boundaries,
    }
}

/// Whether a setting can be made before a case has its first grid.
pub(crate) fn needs_no_grid(root: &Node, key: &str) -> bool {
    let is_of_later_block = key.contains('(') && !key.replace(' ', "").ends_with("(1)");
    turn(root, key) <= Turn::Stream && !is_of_later_block
}

pub(crate) fn apply(
    root: &mut Node,
    given: &[(String, String)],
    system: UnitSystem,
) -> Result<Vec<Echo>> {
    // These come first, since a node that cannot be read stops all else. A design point must see them too.
    let can_remove = !design::is_moved(root) || Setup::read(root).is_err();
    let (mut echoes, mut ordered) = (vec![], Vec::<(Turn, &str, &str)>::new());
    for (key, value) in given {
        match can_remove.then(|| removal::remove(root, key, value)).flatten() {
            Some(echo) => echoes.push(echo),
            None => ordered.push((turn(root, key), key, value)),
        }
    }
    if !echoes.is_empty() && Setup::read(root).is_ok() {
        let mut refreshed = root.clone();
        if adpac::refresh(&mut refreshed).is_ok() {
            *root = refreshed;
        }
    }
    ordered.sort_by_key(|setting| setting.0);
    let of_flow = &ordered[ordered.partition_point(|setting| setting.0 == Turn::Material)..];
    for &(_, key, value) in &ordered[..ordered.len() - of_flow.len()] {
        let Some((rows, property)) = material_of(root, key) else { continue };
        let change = |number: usize| {
            row::within(root, number, |root| {
                material::change(root, property.clone(), value, system)
            })
        };
        let changes: Vec<String> = rows
            .into_iter()
            .map(change)
            .collect::<Result<_>>()
            .map_err(|error| error.at(format!("the setting {key}")))?;
        echoes.extend(changes.into_iter().take(1).map(Echo::from));
    }
    if of_flow.is_empty() {
        return Ok(echoes);
    }
    adpac::ensure_setup(root)?;
    // A case that stands at a warm point keeps its design point too, and a setting holds for both.
    let mut at_design = design::is_moved(root).then(|| root.clone());
    at_design.iter_mut().try_for_each(|root| design::restore(root).map(drop))?;
    for &(_, key, value) in of_flow {
        let at = |error: Error| error.at(format!("the setting {key}"));
        echoes.push(change(root, key, value, system).map_err(at)?);
        at_design
            .iter_mut()
            .try_for_each(|root| change(root, key, value, system).map(drop))
            .map_err(at)?;
    }
    if let Some(at_design) = at_design {
        design::keep(root, &Setup::read(&at_design)?);
    }
    adpac::refresh(root)?;
    let (setup, zones) = (Setup::read(root)?, zone::flow_zones(root)?);
    let contradictions = setup.wrong_blade_counts(&zones).into_iter().map(|own| own.to_string());
    echoes.last_mut().into_iter().for_each(|last| {
        last.warnings
            .extend(doubts(&setup, &zones, system).into_iter().chain(contradictions.clone()))
    });
    Ok(echoes)
}

/// Tells the changes and the warnings, and gives the changes.
pub(crate) fn tell(echoes: Vec<Echo>, voice: &Voice) -> Vec<String> {
    for echo in &echoes {
        voice.tell(Notice::Change, &echo.change);
        echo.warnings.iter().for_each(|warning| voice.tell(Notice::Warning, warning));
    }
    echoes.into_iter().map(|echo| echo.change).collect()
}

fn change(root: &mut Node, key: &str, value: &str, system: UnitSystem) -> Result<Echo> {
    let echo = unmeshed::change(root, key, value, system)
        .unwrap_or_else(|| change_alone(root, key, value, system))?;
    refit_water(root)?;
    match key.rsplit('.').next().unwrap_or(key).to_lowercase().replace('-', "_").as_str() {
        "mass_flow" | "emdot" => Ok(echo),
        name => cascade::steer(root, ["mach", "rmach", "speed"].contains(&name)).map(|()| echo),
    }
}

/// Water's properties follow the temperature of what enters.
pub(crate) fn refit_water(root: &mut Node) -> Result<()> {
    if !crate::case::layout::flow_bases(root).into_iter().any(has_liquid) {
        return Ok(());
    }
    let old = Setup::read(root)?;
    let mut setup = old.clone();
    water::refit(&mut setup);
    setup.write(root, &old)
}

fn change_alone(root: &mut Node, key: &str, value: &str, system: UnitSystem) -> Result<Echo> {
    if let Some(echo) = removal::remove(root, key, value) {
        return Ok(echo);
    }
    let labelled = |echo: Echo| Echo { change: format!("{key}: {}", echo.change), ..echo };
    let assign = |root: &mut Node| {
        Ok(labelled(settings::assign(root, &Target::parse(root, key)?, value, system)?.into()))
    };
    if Target::is_name_in(root, key) {
        return assign(root);
    }
    let (place, name) = split(key).map_or((None, key), |(place, name)| (Some(place), name));
    let is_value = settings::is_value_name(name);
    match (named::find(name), place) {
        (Some(named), _) if key != "RPM" && !(is_value && (place.is_some() || key == "ALPHA")) => {
            let target = place.map_or(Ok(Target::Everywhere), |place| target(root, place))?;
            let echo = (named.change)(&mut named::Change { root, target, text: value, system })?;
            Ok(Echo { change: format!("{key} = {}", echo.change), ..echo })
        }
        (_, Some(place)) if is_value => {
            Ok(labelled(settings::change(root, &target(root, place)?, name, value, system)?))
        }
        (_, None) if is_value => {
            Ok(labelled(settings::change(root, &Target::Everywhere, name, value, system)?))
        }
        (_, None) if settings::is_keyword(key) => keyword(root, key, value, system),
        (_, None) if key.contains(':') => assign(root),
        _ => Err(unknown(name)),
    }
}

fn keyword(root: &mut Node, key: &str, value: &str, system: UnitSystem) -> Result<Echo> {
    let before = Setup::read(root)?;
    let mut echo = settings::keyword(root, key, value, system)?;
    let has_stators =
        before.fastest_rate() != 0.0 && before.zones.iter().any(|zone| zone.rate() == 0.0);
    if key == "RPM" && has_stators && Setup::read(root)?.fastest_rate() != 0.0 {
        echo.warnings.push(
            "RPM turns every block, the stators too; rpm changes only the rows that turn".into(),
        );
    }
    Ok(echo)
}

/// A row's number from the inlet, or the name of one of its zones or of their family; else boundaries.
fn target(root: &Node, place: &str) -> Result<Target> {
    if place.contains(':') || Target::is_name_in(root, place) {
        return Target::parse(root, place);
    }
    let (rows, zones) = (rows_of(&Setup::read(root)?.zones), zone::flow_zones(root)?);
    let is_called = |block: &usize| {
        let families =
            zones[*block].node.labelled("FamilyName_t").filter_map(|own| own.text().ok());
        families.chain([zones[*block].name().to_owned()]).any(|own| own.eq_ignore_ascii_case(place))
    };
    let numbered = place
        .parse::<usize>()
        .ok()
        .or(row::find(root, place).ok())
        .and_then(|number| rows.get(number.checked_sub(1)?));
    let named: Vec<usize> =
        rows.iter().filter(|row| row.iter().any(is_called)).flatten().copied().collect();
    match numbered.cloned().unwrap_or(named) {
        _ if rows.is_empty() && place == "1" => Ok(Target::Everywhere),
        blocks if blocks.is_empty() => Err(Error::usage(
            format!("the case has no row, boundary or family {place:?}"),
            format!(
                "give a row from 1 to {}, a name that `mda-cgns info` lists, or a face such as 1:imin",
                rows.len().max(1)
            ),
        )),
        blocks => Ok(Target::Blocks(blocks)),
    }
}

fn unknown(key: &str) -> Error {
    let distance = |known: &&str| strsim::osa_distance(&known.to_lowercase(), &key.to_lowercase());
    let nearest = named::names()
        .chain(["tip_gap", "hub_gap"])
        .chain(settings::names())
        .min_by_key(distance)
        .unwrap_or_default();
    Error::usage(
        format!("{key:?} is no setting"),
        format!("the nearest is {nearest}; or name a face (1:imin), a family or a boundary"),
    )
}
