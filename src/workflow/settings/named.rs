//! The settings that have plain names and take units.

use super::Turn;
use crate::case::blade::{self, Conditions, Part};
use crate::case::setup::{
    Condition, Direction, Fact, Gas, Model, Setup, Steering, Stream, Viscosity, WallMotion,
};
use crate::case::{flatness, layout, zone};
use crate::convert::adpac;
use crate::convert::settings::{self, Echo, Target};
use crate::grid::Point;
use crate::tree::Node;
use crate::units::{Bare, Quantity, RPM, UnitSystem, figure, rate_of_rpm, rpm_of_rate};
use crate::{Error, Result};

/// One setting to make.
pub(super) struct Change<'a> {
    pub root: &'a mut Node,
    pub target: Target,
    pub text: &'a str,
    pub system: UnitSystem,
}

pub(super) struct Named {
    name: &'static str,
    pub turn: Turn,
    /// It says the new value.
    pub change: fn(&mut Change) -> Result<Echo>,
}

#[rustfmt::skip]
const ALL: [Named; 17] = [
    Named { name: "axisymmetric", turn: Turn::Case, change: axisymmetric },
    Named { name: "rpm", turn: Turn::Case, change: rpm },
    Named { name: "blades", turn: Turn::Case, change: blades },
    Named { name: "gas", turn: Turn::Case, change: gas },
    Named { name: "gamma", turn: Turn::Case, change: gamma },
    Named { name: "gas_constant", turn: Turn::Case, change: gas_constant },
    Named { name: "viscosity", turn: Turn::Case, change: viscosity },
    Named { name: "model", turn: Turn::Case, change: model },
    Named { name: "ignore", turn: Turn::Case, change: ignore },
    Named { name: "mach", turn: Turn::Case, change: mach },
    Named { name: "alpha", turn: Turn::Last, change: alpha },
    Named { name: "reynolds", turn: Turn::Last, change: reynolds },
    Named { name: "exit_pressure", turn: Turn::Boundaries, change: exit_pressure },
    Named { name: "mass_flow", turn: Turn::Last, change: mass_flow },
    Named { name: "inlet_total_pressure", turn: Turn::Boundaries, change: inlet_total_pressure },
    Named { name: "inlet_total_temperature", turn: Turn::Boundaries, change: inlet_total_temperature },
    Named { name: "inlet_swirl", turn: Turn::Boundaries, change: inlet_swirl },
];

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    ALL.iter().map(|own| own.name)
}

pub(super) fn find(name: &str) -> Option<&'static Named> {
    ALL.iter().find(|own| own.name.eq_ignore_ascii_case(&name.replace('-', "_")))
}

impl Change<'_> {
    /// A quantity with a dimension needs its unit.
    fn above(&self, least: f64, quantity: Quantity) -> Result<f64> {
        let value = quantity.parse(
            self.text,
            if quantity == Quantity::Ratio { Bare::Times(1.0) } else { Bare::Refused },
        )?;
        let refusal = || {
            Error::usage(
                format!(
                    "found {:?}, expected more than {}",
                    self.text,
                    self.system.show(least, quantity)
                ),
                "correct the value",
            )
        };
        Some(value).filter(|&value| value > least).ok_or_else(refusal)
    }

    fn write(&mut self, edit: impl FnOnce(&mut Setup) -> Result<()>) -> Result<Setup> {
        let old = Setup::read(self.root)?;
        let mut setup = old.clone();
        edit(&mut setup)?;
        setup.write(self.root, &old).map(|()| setup)
    }

    /// For a setting that holds for the whole case.
    fn whole(&mut self, edit: impl FnOnce(&mut Setup)) -> Result<Setup> {
        if !matches!(self.target, Target::Everywhere) {
            return Err(Error::usage(
                "this setting holds for the whole case",
                "leave out the row or boundary before it",
            ));
        }
        self.write(|setup| {
            edit(setup);
            Ok(())
        })
    }

    /// Changes the conditions in the target that are `wanted`, and says how many they are.
    fn boundaries(
        &mut self,
        noun: &str,
        wanted: fn(&Condition) -> bool,
        mut edit: impl FnMut(usize, &mut crate::case::setup::BoundarySetup) -> Result<()>,
    ) -> Result<String> {
        let found = self.target.isolate(self.root, &|condition, _| wanted(condition))?;
        if found.is_empty() {
            let cure = format!("give a face that type first, as in 1:imin={noun}");
            return Err(Error::usage(format!("there is no {noun} to set it on"), cure));
        }
        self.write(|setup| {
            for (block, name) in &found {
                setup.zones[*block]
                    .boundaries
                    .iter_mut()
                    .filter(|own| own.name == *name)
                    .try_for_each(|own| {
                        own.assumed.clear();
                        edit(*block, own)
                    })?;
            }
            Ok(())
        })?;
        Ok(format!("on {} {noun}{}", found.len(), if found.len() == 1 { "" } else { "s" }))
    }

    /// The blocks of the row that is named, or `None` for all.
    fn row(&self) -> Result<Option<Vec<usize>>> {
        match &self.target {
            Target::Everywhere => Ok(None),
            Target::Blocks(blocks) => Ok(Some(blocks.clone())),
            _ => Err(Error::usage(
                "this setting holds for a row",
                "give the row's number from the inlet, as in 1.rpm; a wall's own speed is RPMWALL",
            )),
        }
    }
}

fn is_inlet(condition: &Condition) -> bool {
    matches!(condition, Condition::Inlet { .. })
}

fn is_exit(condition: &Condition) -> bool {
    matches!(condition, Condition::Exit { .. })
}

/// A row that turns keeps its sense, unless the speed is negative. Several rotors keep their ratios.
fn rpm(change: &mut Change) -> Result<Echo> {
    let (given, row) = (Quantity::Rate.parse_in(change.text, RPM)?, change.row()?);
    let sensed = |now: f64| if now < 0.0 { -given.abs() } else { given };
    if zone::flow_zones(change.root)?.is_empty() {
        let designed = Conditions::read(change.root, blade::meshed_state(change.root))?
            .and_then(|own| own.rpm);
        let speed = sensed(adpac::unplaced(change.root)?[0].or(designed).unwrap_or(0.0));
        settings::keyword(change.root, "RPM", &speed.to_string(), change.system)?;
        return Ok(format!("{} rpm", figure(speed)).into());
    }
    if zone::flow_zones(change.root)?[0].physical_dimension() < 3
        && !Setup::read(change.root)?.is_axisymmetric()
    {
        return Err(Error::usage("a plane grid cannot turn", "leave out the speed"));
    }
    let (mut rate, mut turned) = (0.0, vec![]);
    let setup = change.write(|setup| {
        let is_meant = |block: &usize| row.as_ref().is_none_or(|row| row.contains(block));
        let blocks: Vec<usize> = (0..setup.zones.len()).filter(is_meant).collect();
        let now = blocks
            .iter()
            .map(|&block| setup.zones[block].rate())
            .fold(0.0, |most: f64, own| if own.abs() > most.abs() { own } else { most });
        rate = rate_of_rpm(sensed(rpm_of_rate(now)));
        if now == 0.0
            && rate != 0.0
            && row.is_none()
            && setup
                .boundaries()
                .any(|(_, own)| matches!(own.condition, Condition::MixingPlane { .. }))
        {
            return Err(Error::usage(
                "the case has several rows, and none turns yet",
                "name the rotor's, as in 1.rpm=9500",
            ));
        }
        turned = blocks
            .into_iter()
            .filter(|&block| now == 0.0 || setup.zones[block].rate() != 0.0)
            .collect();
        for &block in &turned {
            let zone = &mut setup.zones[block];
            zone.frame_rate = Some(if now == 0.0 { rate } else { rate * (zone.rate() / now) });
        }
        Ok(())
    })?;
    let has_own = |(_, own): &(usize, &crate::case::setup::BoundarySetup)| {
        matches!(own.condition, Condition::Wall { motion: WallMotion::Own(_), .. })
    };
    let own = setup.boundaries().filter(has_own).count();
    let sense = if rate == 0.0 {
        String::new()
    } else {
        format!(", {}-handed about {}", if rate > 0.0 { "right" } else { "left" }, setup.axis)
    };
    Ok(Echo {
        change: format!(
            "{} rpm{sense}, in {} of {} blocks",
            figure(given.abs()),
            turned.len(),
            setup.zones.len()
        ),
        warnings: (own > 0)
            .then(|| {
                format!("{own} walls have a speed of their own, and keep it; RPMWALL changes that")
            })
            .into_iter()
            .collect(),
    })
}

fn blades(change: &mut Change) -> Result<Echo> {
    let (count, row) = (change.above(0.0, Quantity::Ratio)?, change.row()?);
    if count.fract() != 0.0 {
        return Err(Error::usage(
            format!("found {:?}, expected a whole number", change.text),
            "count the blades round the annulus",
        ));
    }
    if zone::flow_zones(change.root)?.is_empty() {
        settings::keyword(change.root, "NBLD", change.text, change.system)?;
    }
    change.write(|setup| {
        let zones = setup.zones.iter_mut().enumerate();
        zones
            .filter(|(block, _)| row.as_ref().is_none_or(|row| row.contains(block)))
            .for_each(|(_, zone)| zone.blades = Some(count));
        Ok(())
    })?;
    Ok(format!("{count} blades").into())
}

fn gas(change: &mut Change) -> Result<Echo> {
    let gas = Gas::named(change.text).ok_or_else(|| {
        let problem = match change.text.eq_ignore_ascii_case("water") {
            true => "water is a liquid, and the solver's fluid is a perfect gas".into(),
            false => format!("{:?} is no gas with a name", change.text),
        };
        Error::usage(
            problem,
            format!(
                "choose among {}, or give gamma, gas_constant and viscosity",
                Gas::NAMES.join(", ")
            ),
        )
    })?;
    change.whole(|setup| setup.choose_gas(gas))?;
    let constant = change.system.show(gas.constant, Quantity::GasConstant);
    Ok(format!(
        "{} (gamma {}, gas constant {constant})",
        change.text.to_lowercase(),
        figure(gas.gamma)
    )
    .into())
}

fn gamma(change: &mut Change) -> Result<Echo> {
    let gamma = change.above(1.0, Quantity::Ratio)?;
    change.whole(|setup| {
        setup.gas.gamma = gamma;
        setup.assumed.remove(&Fact::Gamma);
    })?;
    Ok(figure(gamma).into())
}

fn gas_constant(change: &mut Change) -> Result<Echo> {
    let constant = change.above(0.0, Quantity::GasConstant)?;
    change.whole(|setup| setup.choose_gas_constant(constant))?;
    Ok(change.system.show(constant, Quantity::GasConstant).into())
}

fn viscosity(change: &mut Change) -> Result<Echo> {
    let value = change.above(0.0, Quantity::Viscosity)?;
    change.whole(|setup| {
        setup.gas.viscosity =
            Viscosity::Power { value, at: setup.reference.total_temperature, exponent: 0.0 };
        (setup.reynolds, setup.contradictions) = (None, vec![]);
        setup.assumed.remove(&Fact::Viscosity);
    })?;
    Ok(format!("{} at every temperature", change.system.show(value, Quantity::Viscosity)).into())
}

fn model(change: &mut Change) -> Result<Echo> {
    let model = Model::ALL
        .into_iter()
        .find(|own| own.name().eq_ignore_ascii_case(change.text))
        .ok_or_else(|| {
            Error::usage(
                format!("{:?} is no model", change.text),
                format!("choose among {}", Model::ALL.map(Model::name).join(", ")),
            )
        })?;
    change.whole(|setup| setup.choose_model(model))?;
    Ok(model.name().to_owned().into())
}

fn axisymmetric(change: &mut Change) -> Result<Echo> {
    let wanted = ["no", "yes"].iter().position(|own| own.eq_ignore_ascii_case(change.text));
    let wanted = wanted
        .ok_or_else(|| Error::usage(format!("found {:?}", change.text), "give yes or no"))?
        == 1;
    change.whole(|_| ())?;
    crate::case::setup::axisymmetry::set(change.root, wanted)?;
    Ok(if wanted { "yes, about x, with y as the radius" } else { "no" }.to_owned().into())
}

fn ignore(change: &mut Change) -> Result<Echo> {
    let path = format!("/{}", change.text.trim_matches('/'));
    if change.text == "none" {
        change.whole(|setup| setup.ignored.clear())?;
        return Ok("none".to_owned().into());
    }
    let before = Setup::read(change.root)?;
    if !before.ignored.contains(&path)
        && !before.unfollowed.iter().any(|own| own.path == path && own.cure.contains("ignore="))
    {
        return Err(Error::usage(
            format!("the solver does not offer to leave {path} aside"),
            "give a path as `mda-cgns solve flow` names it in its refusal",
        ));
    }
    change.whole(|setup| {
        setup.ignored.extend((!setup.ignored.contains(&path)).then(|| path.clone()))
    })?;
    Ok(path.into())
}

/// Changes the reference state, and then the far fields that have values of their own.
fn free_stream(change: &mut Change, fact: Fact, edit: impl Fn(&mut Stream)) -> Result<Setup> {
    change.whole(|setup| {
        edit(&mut setup.reference);
        setup.assumed.remove(&fact);
    })?;
    let is_ours = layout::flow_bases(change.root).first().is_some_and(|base| layout::is_ours(base));
    change.whole(|setup| {
        for condition in setup.conditions_mut() {
            let Some(old) = condition.far_stream() else { continue };
            let mut new = old;
            edit(&mut new);
            match condition {
                // ADPAC's FIXED has no Mach number or angle.
                Condition::Far { is_fixed: true, .. } if is_ours => {}
                Condition::Far { mach, .. } if (new.mach - old.mach).abs() > 1e-12 => {
                    *mach = new.mach.into()
                }
                Condition::Far { inflow, .. } if (new.direction - old.direction).norm() > 1e-12 => {
                    inflow.direction = Some(Direction::cartesian(new.direction));
                }
                _ => {}
            }
        }
    })
}

fn mach(change: &mut Change) -> Result<Echo> {
    let mach = change.above(0.0, Quantity::Ratio)?;
    free_stream(change, Fact::Mach, |stream| stream.mach = mach)?;
    let warning = (mach > 8.0).then(|| format!("at Mach {mach} no gas is perfect"));
    Ok(Echo { change: figure(mach), warnings: warning.into_iter().collect() })
}

fn alpha(change: &mut Change) -> Result<Echo> {
    let degrees = Quantity::Angle.parse(change.text, Bare::Times(1.0))?;
    let (setup, upwards) =
        (Setup::read(change.root)?, flatness::upwards_of(&zone::flow_zones(change.root)?));
    let is_angled = |condition: &Condition| {
        condition
            .inflow()
            .is_some_and(|own| own.direction.as_ref().is_some_and(|it| !it.is_cylindrical))
    };
    if !setup.boundaries().any(|(_, own)| is_angled(&own.condition)) {
        return Err(Error::usage(
            "no boundary has an angle of attack",
            "give the case a far field first, as in 1:jmax=farfield; an inlet takes inlet_swirl",
        ));
    }
    let axis = if setup.fastest_rate() == 0.0 { Default::default() } else { setup.axis };
    let direction = axis.from_machine(Stream::direction_at(degrees, upwards));
    free_stream(change, Fact::Direction, |stream| stream.direction = direction)?;
    change.whole(|setup| {
        let inlets = setup.conditions_mut().filter(|own| is_inlet(own) && is_angled(own));
        inlets
            .filter_map(Condition::inflow_mut)
            .for_each(|own| own.direction = Some(Direction::cartesian(direction)));
    })?;
    Ok(format!("{} deg", figure(degrees)).into())
}

/// A base of ours gets it by its pressures, which all follow the reference. Another program's values
/// stay as they are, so there it is the viscosity that changes.
fn reynolds(change: &mut Change) -> Result<Echo> {
    let (wanted, system) = (change.above(0.0, Quantity::Ratio)?, change.system);
    let (is_ours, mut how) = (
        layout::flow_bases(change.root).first().is_some_and(|base| layout::is_ours(base)),
        String::new(),
    );
    let now = Setup::read(change.root).map(|setup| setup.reynolds_of(&setup.free_stream()))?;
    if !now.is_normal() {
        return Err(Error::usage(
            "a stream at rest has no Reynolds number",
            "give its Mach number too",
        ));
    }
    change.whole(|setup| {
        if is_ours {
            setup.reference.total_pressure *= wanted / now;
            setup.assumed.remove(&Fact::TotalPressure);
            how = format!(
                "a total pressure of {}",
                system.show(setup.reference.total_pressure, Quantity::Pressure)
            );
        } else {
            let at = setup.reference.statics(&setup.gas).temperature;
            setup.gas.viscosity =
                setup.gas.viscosity.through(setup.gas.viscosity.at(at) * now / wanted, at);
            (setup.reynolds, setup.contradictions) =
                (Some(setup.reynolds_of(&setup.reference)), vec![]);
            setup.assumed.remove(&Fact::Viscosity);
            how = format!(
                "a viscosity of {}",
                system.show(setup.gas.viscosity.at(at), Quantity::Viscosity)
            );
        }
    })?;
    Ok(format!("{} for each unit of the grid, by {how}", figure(wanted)).into())
}

fn exit_pressure(change: &mut Change) -> Result<Echo> {
    let (value, mut was_steered) = (change.above(0.0, Quantity::Pressure)?, false);
    let count = change.boundaries("exit", is_exit, |_, own| {
        if let Condition::Exit { pressure, steering, .. } = &mut own.condition {
            *pressure = pressure.with_mean(value);
            was_steered |= steering.take().is_some();
        }
        Ok(())
    })?;
    let freed = if was_steered { ", no longer steered to a mass flow" } else { "" };
    Ok(format!("{} {count}{freed}", change.system.show(value, Quantity::Pressure)).into())
}

/// It steers the exits, unless an inlet is steered already or the target is one.
fn mass_flow(change: &mut Change) -> Result<Echo> {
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
            let total = if quantity == Quantity::Pressure {
                &mut inflow.total_pressure
            } else {
                &mut inflow.total_temperature
            };
            *total = total.with_mean(value);
        }
        Ok(())
    })?;
    Ok(format!("{} {count}", change.system.show(value, quantity)).into())
}

fn inlet_total_pressure(change: &mut Change) -> Result<Echo> {
    inlet_total(change, Quantity::Pressure)
}

fn inlet_total_temperature(change: &mut Change) -> Result<Echo> {
    inlet_total(change, Quantity::Temperature)
}

/// From the meridional direction, signed as `probe` gives it: with the rotor, or else as ADPAC's theta.
fn inlet_swirl(change: &mut Change) -> Result<Echo> {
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
        Ok(())
    })?;
    let with = if setup.fastest_rate() == 0.0 {
        format!("left-handed about {axis}")
    } else {
        "with the rotor".into()
    };
    Ok(format!("{} deg, {with}, {count}", figure(degrees)).into())
}
