//! The settings of a case that has blades or an aerofoil, and no grid yet.

use super::{named, split};
use crate::case::blade::row::{self, Row};
use crate::case::blade::{self, Conditions, Part, Shape, State};
use crate::case::setup::{Setup, rows_of};
use crate::convert::adpac;
use crate::convert::settings::Echo;
use crate::tree::Node;
use crate::units::{Bare, PSI, Quantity, RANKINE, RPM, UnitSystem, figure, rpm_of_rate};
use crate::{Error, Result};

/// The settings that wait for a grid's boundaries.
const WAITING: [(&str, Quantity); 7] = [
    ("exit_pressure", Quantity::Pressure),
    ("mass_flow", Quantity::MassFlow),
    ("inlet_total_pressure", Quantity::Pressure),
    ("inlet_total_temperature", Quantity::Temperature),
    ("inlet_swirl", Quantity::Angle),
    ("alpha", Quantity::Angle),
    ("reynolds", Quantity::Ratio),
];

fn is_from_geometry(root: &Node) -> bool {
    Row::read(root).is_ok_and(|own| own.sense.is_some())
}

fn change_conditions(root: &mut Node, number: usize, edit: impl Fn(&mut Conditions)) -> Result<()> {
    row::within(root, number, |root| {
        let state = blade::meshed_state(root);
        let Some(mut conditions) = Conditions::read(root, state)? else { return Ok(()) };
        edit(&mut conditions);
        conditions.write(root, state);
        Ok(())
    })
}

/// `None` for a setting that does not need this.
pub(super) fn change(
    root: &mut Node,
    key: &str,
    text: &str,
    system: UnitSystem,
) -> Option<Result<Echo>> {
    let (place, name) = split(key).map_or((None, key), |(place, name)| (Some(place), name));
    let name = named::find(name)
        .filter(|_| blade::is_unmeshed(root) && !["RPM", "ALPHA"].contains(&key))?
        .name;
    let made = match (name, WAITING.iter().find(|own| own.0 == name)) {
        ("rpm", _) if is_from_geometry(root) => rpm(root, place, text),
        ("blades", _) if is_from_geometry(root) => blades(root, place, text),
        (_, Some(&(_, quantity))) if place.is_none() => wait(root, name, quantity, text, system),
        _ => return None,
    };
    Some(made.map(|change| format!("{key} = {change}").into()))
}

fn wait(
    root: &mut Node,
    name: &str,
    quantity: Quantity,
    text: &str,
    system: UnitSystem,
) -> Result<String> {
    let value = quantity.parse(
        text,
        if matches!(quantity, Quantity::Angle | Quantity::Ratio) {
            Bare::Times(1.0)
        } else {
            Bare::Refused
        },
    )?;
    if if quantity == Quantity::Angle { value.abs() >= 90.0 } else { value <= 0.0 } {
        return Err(Error::usage(
            format!("found {text:?}, expected a positive value, or an angle under 90 degrees"),
            "correct the value",
        ));
    } else if name == "alpha" && row::aerofoil(root)?.is_none() {
        return Err(Error::usage("a row of blades has no angle of attack", "give inlet_swirl"));
    }
    // The grid's wall cells and its reference state follow the inflow.
    for number in (1..=row::count(root)).take(if is_from_geometry(root) { usize::MAX } else { 0 }) {
        change_conditions(root, number, |own| match name {
            "inlet_total_pressure" => own.reference_pressure = Some(value / PSI),
            "inlet_total_temperature" => own.reference_temperature = Some(value / RANKINE),
            "exit_pressure" => own.exit_pressure = Some(value / PSI),
            _ => {}
        })?;
    }
    let mut waiting = row::waiting(root);
    waiting.retain(|own| own.0 != name && (name != "exit_pressure" || own.0 != "mass_flow"));
    waiting.push((name.into(), text.trim().into()));
    row::write_waiting(root, &waiting);
    Ok(format!("{}, for the grid that is yet to be made", system.show(value, quantity)))
}

/// The settings that waited and are not given anew, and then those that are. They wait no longer.
pub(crate) fn after_waiting(
    root: &mut Node,
    given: Vec<(String, String)>,
) -> Vec<(String, String)> {
    let says = |name: &str| {
        given.iter().any(|own| named::find(&own.0).is_some_and(|own| own.name == name))
    };
    let mut all = row::waiting(root);
    all.retain(|own| !(says(&own.0) || own.0 == "mass_flow" && says("exit_pressure")));
    row::write_waiting(root, &[]);
    all.extend(given);
    all
}

fn speeds(root: &Node) -> Result<Vec<f64>> {
    let speed = |number: usize| {
        Ok(Conditions::read(&row::view(root, number), State::Hot)?
            .and_then(|own| own.rpm)
            .unwrap_or(0.0))
    };
    (1..=row::count(root)).map(speed).collect()
}

/// A row that turns keeps its sense, and one that starts to takes the sense that its blades suit. A
/// negative speed is against that.
fn rpm(root: &mut Node, place: Option<&str>, text: &str) -> Result<String> {
    let (given, now) = (Quantity::Rate.parse_in(text, RPM)?, speeds(root)?);
    let rows: Vec<usize> = match place {
        Some(place) => vec![row::find(root, place)?],
        None => (1..=now.len()).filter(|number| now.len() == 1 || now[number - 1] != 0.0).collect(),
    };
    let fastest = rows.iter().map(|number| now[number - 1].abs()).reduce(f64::max);
    let fastest = fastest.ok_or_else(|| {
        Error::usage(
            "the case has several rows, and none turns yet",
            "name the rotor's, as in 1.rpm=9500",
        )
    })?;
    let mut speed = 0.0;
    for &number in &rows {
        let (sense, own) =
            (Row::read(&row::view(root, number))?.sense.unwrap_or(1.0), now[number - 1]);
        let share = if fastest == 0.0 { sense } else { own / fastest };
        speed = if given < 0.0 { given * sense * share.abs() } else { given * share };
        change_conditions(root, number, |own| own.rpm = Some(speed + 0.0))?;
    }
    adpac::forget_speeds(root)?;
    let how = match speed {
        0.0 => "",
        ..0.0 => ", right-handed about +x",
        _ => ", left-handed about +x",
    };
    Ok(format!(
        "{} rpm{how}{}",
        figure(given.abs()),
        if fastest == 0.0 && given > 0.0 {
            ", as the blades' stagger suggests; a negative speed turns them the other way"
        } else {
            ""
        }
    ))
}

fn blades(root: &mut Node, place: Option<&str>, text: &str) -> Result<String> {
    let count = text.trim().parse().ok().filter(|own| (2..10_000).contains(own));
    let count = count.ok_or_else(|| {
        Error::usage(
            format!("found {text:?}, expected a whole number from 2"),
            "count the main blades round the annulus",
        )
    })?;
    let number = match place {
        None if row::count(root) > 1 => {
            return Err(Error::usage(
                "the case has several rows",
                "name the row, as in 1.blades=23",
            ));
        }
        _ => place.map_or(Ok(1), |place| row::find(root, place))?,
    };
    change_conditions(root, number, |own| own.blades = count)?;
    row::within(root, number, |root| {
        for state in State::ALL {
            Shape::read(root, state)?
                .into_iter()
                .for_each(|own| Shape { blades: count, ..own }.write(root, state));
        }
        let splitters: Vec<Shape> =
            row::splitters(root)?.into_iter().map(|own| Shape { blades: count, ..own }).collect();
        row::write_splitters(root, &splitters);
        Ok(format!("{count} blades"))
    })
}

/// Gives the rows the speeds of a grid that is being replaced.
pub(crate) fn keep_speeds(root: &mut Node, earlier: &Setup) -> Result<()> {
    let rows = rows_of(&earlier.zones);
    if !is_from_geometry(root) || rows.len() != row::count(root) {
        return Ok(());
    }
    for (number, blocks) in (1..).zip(rows) {
        let rpm = crate::units::tidy(rpm_of_rate(earlier.zones[blocks[0]].rate()));
        change_conditions(root, number, |own| {
            own.rpm = (rpm != 0.0 || own.rpm.is_some()).then_some(rpm)
        })?;
    }
    adpac::forget_speeds(root)
}
