//! The settings of inlets, exits and walls.

use super::named::Change;
use crate::case::setup::{Condition, Direction, Fact, Numeric, Porosity, Setup, Steering};
use crate::case::zone;
use crate::convert::settings::{Echo, Target};
use crate::grid::Point;
use crate::units::{Bare, Quantity, figure};
use crate::{Error, Result};

pub(super) fn is_inlet(condition: &Condition) -> bool {
    matches!(condition, Condition::Inlet { .. })
}

fn is_exit(condition: &Condition) -> bool {
    matches!(condition, Condition::Exit { .. })
}

pub(super) fn exit_pressure(change: &mut Change) -> Result<Echo> {
    let (value, mut was_steered) = (change.above(0.0, Quantity::Pressure)?, false);
    let count = change.boundaries("exit", is_exit, |_, own| {
        if let Condition::Exit { pressure, steering, .. } = &mut own.condition {
            *pressure = pressure.with_mean(value);
            own.assumed.remove(&Fact::Pressure);
            was_steered |= steering.take().is_some();
        }
        Ok(())
    })?;
    let freed = if was_steered { ", no longer steered to a mass flow" } else { "" };
    Ok(format!("{} {count}{freed}", change.system.show(value, Quantity::Pressure)).into())
}

/// It steers the exits, unless an inlet is steered already or the target is one.
pub(super) fn mass_flow(change: &mut Change) -> Result<Echo> {
    let (mass_flow, setup) = (change.above(0.0, Quantity::MassFlow)?, Setup::read(change.root)?);
    let is_at_inlet = match change.target {
        Target::Everywhere => setup
            .boundaries()
            .any(|(_, own)| is_inlet(&own.condition) && own.condition.steering().is_some()),
        _ => change.target.isolate(change.root, &|own, _| is_exit(own))?.is_empty(),
    };
    let mut first = None;
    let steer = |_, own: &mut crate::case::setup::BoundarySetup| {
        let gain = own.condition.steering().and_then(|old| old.gain);
        own.condition
            .steering_mut()
            .into_iter()
            .for_each(|steering| *steering = Some(Steering { mass_flow, gain }));
        match *first.get_or_insert(own.condition.clone()) == own.condition {
            true => Ok(()),
            false => Err(Error::usage(
                "the boundaries differ in their values, so each would be steered to the whole flow",
                "name one, as in 2:imax.mass_flow=20kg/s",
            )),
        }
    };
    let count = if is_at_inlet {
        change.boundaries("inlet", is_inlet, steer)
    } else {
        change.boundaries("exit", is_exit, steer)
    }?;
    Ok(format!(
        "{} for the whole annulus, {count}",
        change.system.show(mass_flow, Quantity::MassFlow)
    )
    .into())
}

/// A profile keeps its shape.
fn inlet_total(change: &mut Change, quantity: Quantity) -> Result<Echo> {
    let value = change.above(0.0, quantity)?;
    let count = change.boundaries("inlet", is_inlet, |_, own| {
        if let Some(inflow) = own.condition.inflow_mut() {
            let (total, fact) = match quantity {
                Quantity::Pressure => (&mut inflow.total_pressure, Fact::TotalPressure),
                _ => (&mut inflow.total_temperature, Fact::TotalTemperature),
            };
            own.assumed.remove(&fact);
            *total = total.with_mean(value);
        }
        Ok(())
    })?;
    Ok(format!("{} {count}", change.system.show(value, quantity)).into())
}

pub(super) fn inlet_total_pressure(change: &mut Change) -> Result<Echo> {
    inlet_total(change, Quantity::Pressure)
}

pub(super) fn inlet_total_temperature(change: &mut Change) -> Result<Echo> {
    inlet_total(change, Quantity::Temperature)
}

/// From the meridional direction, signed as `probe` gives it: with the rotor, or else as ADPAC's theta.
pub(super) fn inlet_swirl(change: &mut Change) -> Result<Echo> {
    let degrees = Quantity::Angle.parse(change.text, Bare::Times(1.0))?;
    if degrees.abs() >= 90.0 {
        return Err(Error::usage(
            format!("found {:?}, expected an angle under 90 degrees", change.text),
            "measure it from the meridional direction",
        ));
    }
    let (root, setup) = (change.root.clone(), Setup::read(change.root)?);
    let (zones, axis, sense) = (zone::flow_zones(&root)?, setup.axis, setup.swirl_sense());
    let count = change.boundaries("inlet", is_inlet, |block, own| {
        let (Some(range), Some(face), Some(inflow)) =
            (own.range, own.face, own.condition.inflow_mut())
        else {
            return Ok(());
        };
        if zones[block].dimension < 3 && !setup.is_axisymmetric() {
            return Err(Error::usage(
                "a plane grid has no swirl",
                "give the inlet's angle from x with ANGLE1",
            ));
        }
        let points: Vec<Point> =
            zones[block].face_areas(range)?.into_iter().map(|face| face.0).collect();
        let ahead = |(centre, normal): (Point, Point)| {
            Point::from(axis.cylindrical(centre).map(|unit| unit.dot(&normal)))
        };
        let vectors: Vec<Point> = match &inflow.direction {
            Some(old) => {
                let old = Direction {
                    parts: old.parts.each_ref().map(|part| part.on_faces(range)),
                    ..old.clone()
                };
                points
                    .iter()
                    .enumerate()
                    .map(|(at, &point)| old.cylindrical_at(at, &axis, point))
                    .collect()
            }
            None => vec![zones[block].inward_areas(range, face)?.into_iter().map(ahead).sum()],
        };
        let swirled = |own: &Point| {
            Point::new(own.x, own.y, sense * own.x.hypot(own.y) * degrees.to_radians().tan())
        };
        inflow.direction = Some(Direction::of(true, vectors.iter().map(swirled)));
        own.assumed.remove(&Fact::Direction);
        Ok(())
    })?;
    let with = if setup.fastest_rate() == 0.0 {
        format!("left-handed about {axis}")
    } else {
        "with the rotor".into()
    };
    Ok(format!("{} deg, {with}, {count}", figure(degrees)).into())
}

/// Without a place, the mixing planes too.
pub(super) fn non_reflecting(change: &mut Change) -> Result<Echo> {
    let (is_wanted, is_everywhere) =
        (change.is_yes()?, matches!(change.target, Target::Everywhere));
    let count = change.boundaries(
        "inlet or exit",
        |own| is_inlet(own) || is_exit(own),
        |_, own| {
            if let Condition::Inlet { is_non_reflecting, .. }
            | Condition::Exit { is_non_reflecting, .. } = &mut own.condition
            {
                *is_non_reflecting = is_wanted;
            }
            Ok(())
        },
    )?;
    if is_everywhere {
        change.whole(|setup| {
            setup.numerics.set(Numeric::NonReflectingMixingPlanes, is_wanted.then_some(1.0))
        })?;
    }
    let planes = if is_everywhere { ", and on any mixing plane" } else { "" };
    Ok(format!("{} {count}{planes}", change.text.to_lowercase()).into())
}

fn is_wall(condition: &Condition) -> bool {
    matches!(condition, Condition::Wall { .. })
}

/// Spreads a mass flow of the whole annulus evenly over the walls. It leaves them for a `sign` of 1.
fn through_walls(change: &mut Change, sign: f64) -> Result<Echo> {
    let flow = Quantity::MassFlow
        .parse(change.text, if change.text == "0" { Bare::Times(1.0) } else { Bare::Refused })?;
    if flow < 0.0 {
        return Err(Error::usage(
            format!("found {:?}, expected no negative flow", change.text),
            "what leaves is bleed, and what enters is injection",
        ));
    } else if matches!(change.target, Target::Everywhere) {
        return Err(Error::usage(
            "this setting holds for some walls",
            "name them, as in 1:jmax,i=20..30.bleed=0.5kg/s",
        ));
    }
    let found = change.target.isolate(change.root, &|own, _| is_wall(own))?;
    let (setup, zones, mut area) = (Setup::read(change.root)?, zone::flow_zones(change.root)?, 0.0);
    for (block, own) in
        setup.boundaries().filter(|(block, own)| found.contains(&(*block, own.name.clone())))
    {
        area += own.range.map_or(Ok(0.0), |range| setup.whole_area(&zones[block], range))?;
    }
    let count = change.boundaries("wall", is_wall, |_, own| {
        if let Condition::Wall { porosity, .. } = &mut own.condition {
            let total_temperature = match *porosity {
                Some(Porosity::Bleed { total_temperature, mass_flux: ..0.0 }) => total_temperature,
                _ => setup.inflow_temperature(),
            };
            *porosity = (flow > 0.0 && area > 0.0)
                .then_some(Porosity::Bleed { mass_flux: sign * flow / area, total_temperature });
        }
        Ok(())
    })?;
    let [flow, area] = [(flow, Quantity::MassFlow), (area, Quantity::Area)]
        .map(|own| change.system.show(own.0, own.1));
    Ok(format!("{flow} through {area} for the whole annulus, {count}").into())
}

pub(super) fn bleed(change: &mut Change) -> Result<Echo> {
    through_walls(change, 1.0)
}

pub(super) fn injection(change: &mut Change) -> Result<Echo> {
    through_walls(change, -1.0)
}

pub(super) fn injection_temperature(change: &mut Change) -> Result<Echo> {
    let value = change.above(0.0, Quantity::Temperature)?;
    let injects =
        |own: &Condition| matches!(own.porosity(), Some(Porosity::Bleed { mass_flux: ..0.0, .. }));
    let count = change.boundaries("injecting wall", injects, |_, own| {
        if let Condition::Wall {
            porosity: Some(Porosity::Bleed { total_temperature, .. }), ..
        } = &mut own.condition
        {
            *total_temperature = value;
        }
        Ok(())
    })?;
    Ok(format!("{} {count}", change.system.show(value, Quantity::Temperature)).into())
}
