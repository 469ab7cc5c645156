//! Changes one of ADPAC's values on the boundaries that have it.

use super::Echo;
use super::target::{Content, Existing, Target, Wanted, replace};
use crate::case::nodes::legal_name;
use crate::case::setup::{Condition, Fact, Heat, Setup, Steering, WallMotion};
use crate::case::{layout, zone};
use crate::convert::blocks::Blocks;
use crate::convert::records::{self, LEAST_RANKINE, SLUGS_A_CUBIC_FOOT, Site};
use crate::formats::boundata::{Kind, Record};
use crate::tree::Node;
use crate::units::{FOOT, POUND, Quantity, RANKINE, RPM, UnitSystem, figure, rate_of_rpm};
use crate::{Error, Result};

const FAMILY: &str = "FAMILY";
const PROFILE_COLUMNS: [&str; 6] = ["PTOT", "TTOT", "BETAR", "BETAX", "BETAT", "CHI"];
/// These must be above zero.
const POSITIVE: [&str; 6] = ["PTOT", "TTOT", "PEXIT", "RO", "PT", "TT"];

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    Kind::all().flat_map(Kind::value_names).copied().chain(PROFILE_COLUMNS).chain([FAMILY])
}

pub(crate) fn is_value_name(name: &str) -> bool {
    names().any(|known| known.eq_ignore_ascii_case(name))
}

/// A value's quantity, and the size in SI of the unit that a type's record has it in.
fn unit(name: &str, kind: Kind, setup: &Setup) -> (Quantity, f64) {
    match name {
        "TTOT" if kind.name() == "FIXED" => (Quantity::Temperature, RANKINE),
        "PEXIT" | "PTOT" | "PT" => (Quantity::Pressure, setup.reference.total_pressure),
        "TTOT" | "TT" => (Quantity::Temperature, setup.reference.total_temperature),
        "TWALL" => (Quantity::Temperature, RANKINE),
        "EMDOT" => (Quantity::MassFlow, POUND),
        "RO" => (Quantity::Density, SLUGS_A_CUBIC_FOOT),
        "RPMWALL" | "RPMLOC" => (Quantity::Rate, RPM),
        "ALPHA" | "ANGLE1" | "ANGLE2" | "BETAR" | "BETAX" | "BETAT" => (Quantity::Angle, 1.0),
        _ => (Quantity::Ratio, 1.0),
    }
}

/// A record's number with what it comes to.
pub(super) fn show(
    name: &str,
    value: f64,
    kind: Kind,
    setup: &Setup,
    system: UnitSystem,
) -> String {
    let (quantity, size) = unit(name, kind, setup);
    match name {
        "TWALL" if value <= 0.0 => "0 (adiabatic)".into(),
        "EMDOT" if value <= 0.0 => "0 (not steered)".into(),
        "TWALL" if value < LEAST_RANKINE => format!(
            "{} of TREF ({})",
            figure(value),
            system.show(value * setup.reference.total_temperature, quantity)
        ),
        "PEXIT" | "PTOT" | "PT" => {
            format!("{} of PREF ({})", figure(value), system.show(value * size, quantity))
        }
        "TTOT" | "TT" if size != RANKINE => {
            format!("{} of TREF ({})", figure(value), system.show(value * size, quantity))
        }
        "U" | "V" | "W" => format!("{} ft/s ({} m/s)", figure(value), figure(value * FOOT)),
        _ => system.show(value * size, quantity),
    }
}

/// A bare number that is likely to be in another unit than ADPAC's.
fn slip(name: &str, value: f64, kind: Kind) -> Option<String> {
    let meant = match (name, value) {
        ("PEXIT" | "PTOT", 3e3..) => "Pa",
        ("PEXIT" | "PTOT", 10.0..) => "psi",
        ("TTOT", 20.0..) if kind.name() != "FIXED" => "K",
        ("TWALL", LEAST_RANKINE..360.0) => "K",
        _ => return None,
    };
    let taken = match name {
        "TWALL" => "in Rankine",
        "TTOT" => "as a ratio to TREF",
        _ => "as a ratio to PREF",
    };
    Some(format!(
        "{name} = {value} is taken {taken}; if {meant} are meant, write {name}={value}{meant}"
    ))
}

/// Whether a boundary has a value. Those of its condition count whatever record comes nearest to it.
fn has(own: &Existing, name: &str) -> bool {
    let in_record = |record: &Record| {
        record.kind.value_names().contains(&name)
            || records::continues_exit(record) && ["PEXIT", "EMDOT", "PRELAX"].contains(&name)
            || record.profile.as_ref().is_some_and(|own| own.columns[1..].contains(&name))
    };
    own.record.as_ref().is_some_and(in_record)
}

pub(crate) fn change(
    root: &mut Node,
    target: &Target,
    name: &str,
    text: &str,
    system: UnitSystem,
) -> Result<Echo> {
    let name = name.to_uppercase();
    let meant = |root: &Node, setup: &Setup| -> Result<(Vec<Existing>, usize)> {
        let (mut all, next) = target.existing(root, setup)?;
        all.retain(|own| name == FAMILY || has(own, &name));
        Ok((all, next))
    };
    let (before, _) = meant(root, &Setup::read(root)?)?;
    if before.is_empty() {
        let cure = "give the faces a type that has this value first, as in 1:imax=EXITG";
        return Err(Error::usage(format!("no boundary there has a value {name}"), cure));
    }
    target.isolate(root, &|_, node| before.iter().any(|own| own.node.name == node.name))?;
    let setup = Setup::read(root)?;
    let (all, next) = meant(root, &setup)?;
    let count = format!("{} {}", all.len(), if all.len() == 1 { "boundary" } else { "boundaries" });
    if name == FAMILY {
        verify_family(root, text)?;
        let moved =
            |own: &Existing| Wanted { family: Some(text.into()), ..own.in_another_family() };
        replace(root, &setup, &all, all.iter().map(moved).collect(), next)?;
        setup.note_changed(root);
        return Ok(format!("{text} on {count}").into());
    }
    let (mut changed, mut echo, mut carried) = (setup.clone(), Echo::default(), vec![]);
    let zones = zone::flow_zones(root)?;
    let blocks = Blocks::of_zones(&zones)?;
    for (own, record) in all.iter().filter_map(|own| Some((own, own.record.as_ref()?))) {
        let value = number(&name, text, unit(&name, record.kind, &setup))?;
        echo.change = format!("{} on {count}", show(&name, value, record.kind, &setup, system));
        echo.warnings = slip(&name, value, record.kind)
            .filter(|_| Quantity::is_bare(text))
            .into_iter()
            .collect();
        let Some(boundary) =
            changed.zones[own.block].boundaries.iter_mut().find(|it| it.name == own.node.name)
        else {
            continue;
        };
        let site = Site {
            setup: &setup,
            blocks: &blocks,
            block: own.block,
            range: own.range,
            face: boundary.face,
        };
        boundary.condition = boundary.condition.clone().on_faces(own.range);
        let is_from_radius = records::enters_radially(record) && name.starts_with("BETA");
        if !is_from_radius && edit(&mut boundary.condition, &name, value, &site)? {
            boundary.assumed.retain(|&fact| Some(fact) != fact_of(&name));
            let is_only_a_start = name == "PEXIT" && boundary.condition.steering().is_some();
            echo.warnings.extend(is_only_a_start.then(|| "the exit is steered to a mass flow, so PEXIT is only its start; EMDOT=0 holds it".into()));
        } else {
            let content = Content::Record(with_value(record.clone(), &name, value)?, None);
            carried.push((own.clone(), Wanted { content, ..own.part(own.range, true) }));
        }
    }
    drop(blocks);
    changed.write(root, &setup)?;
    let (old, wanted): (Vec<_>, Vec<_>) = carried.into_iter().unzip();
    replace(root, &setup, &old, wanted, next)?;
    Ok(echo)
}

/// The fact that a value states.
fn fact_of(name: &str) -> Option<Fact> {
    Some(match name {
        "PTOT" => Fact::TotalPressure,
        "TTOT" => Fact::TotalTemperature,
        "PEXIT" => Fact::Pressure,
        "EMINF" => Fact::Mach,
        "CHI" => Fact::Turbulence,
        "ALPHA" | "ANGLE1" | "ANGLE2" | "BETAR" | "BETAT" => Fact::Direction,
        _ => return None,
    })
}

fn number(name: &str, text: &str, (quantity, size): (Quantity, f64)) -> Result<f64> {
    let value = quantity.parse_in(text, size)?;
    match name {
        _ if POSITIVE.contains(&name) && value <= 0.0 => Err(Error::usage(
            format!("found {text:?}, expected a positive number"),
            "give an absolute value",
        )),
        "ARATIO" if !(0.0..=1.0).contains(&value) => Err(Error::usage(
            format!("found {text:?}, expected 0 to 1"),
            "give the share of the wall that is open",
        )),
        "ANGLE1" | "ANGLE2" | "BETAR" | "BETAX" | "BETAT" if value.abs() >= 90.0 => {
            Err(Error::usage(
                format!("found {text:?}, expected an angle under 90 degrees"),
                "measure it from the axis",
            ))
        }
        _ => Ok(value),
    }
}

/// Changes a condition by a value in its record's unit, and says whether the value has such a meaning.
fn edit(condition: &mut Condition, name: &str, value: f64, site: &Site) -> Result<bool> {
    let reference = site.setup.reference;
    if let (Some(steering), "EMDOT" | "PRELAX") = (condition.steering_mut(), name) {
        *steering = match (name, *steering) {
            ("EMDOT", old) => (value > 0.0)
                .then(|| Steering { mass_flow: value * POUND, gain: old.and_then(|own| own.gain) }),
            (_, Some(old)) => Some(Steering { gain: (value > 0.0).then_some(value), ..old }),
            (_, None) => {
                return Err(Error::usage(
                    "PRELAX steers to a mass flow, and none is given",
                    "set EMDOT first",
                ));
            }
        };
        return Ok(true);
    }
    match (&mut *condition, name) {
        (Condition::Far { is_fixed: true, .. }, _) => return Ok(false),
        (Condition::Wall { motion, .. }, "RPMWALL") => {
            *motion = if value == 0.0 {
                WallMotion::Still
            } else {
                WallMotion::of(rate_of_rpm(value), site.zone_rate())
            };
        }
        (Condition::Wall { heat, .. }, "TWALL") => {
            let is_ratio = value < LEAST_RANKINE;
            let values =
                (value * if is_ratio { reference.total_temperature } else { RANKINE }).into();
            *heat =
                if value > 0.0 { Heat::Temperature { values, is_ratio } } else { Heat::Adiabatic };
        }
        (Condition::Exit { pressure, .. }, "PEXIT") => {
            *pressure = (value * reference.total_pressure).into()
        }
        (Condition::Far { mach, .. }, "EMINF") => *mach = value.into(),
        (Condition::Inlet { inflow, .. } | Condition::Far { inflow, .. }, _) => match name {
            "PTOT" => inflow.total_pressure = (value * reference.total_pressure).into(),
            "TTOT" => inflow.total_temperature = (value * reference.total_temperature).into(),
            "CHI" => inflow.turbulence = value.max(0.0).into(),
            "ALPHA" => inflow.direction = Some(site.incident(value)),
            "ANGLE1" if site.is_plane() => inflow.direction = Some(site.incident(value)),
            "ANGLE1" | "ANGLE2" | "BETAR" | "BETAT" => {
                let mut angles =
                    inflow.direction.as_ref().map_or(Ok(vec![[0.0; 2]]), |own| site.angles(own))?;
                angles.iter_mut().for_each(|both| {
                    both[usize::from(name == "ANGLE2" || name == "BETAT")] = value
                });
                inflow.direction = Some(site.angled(angles)?);
            }
            _ => return Ok(false),
        },
        _ => return Ok(false),
    }
    Ok(true)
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
fn with_value(mut record: Record, name: &str, value: f64) -> Result<Record> {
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
