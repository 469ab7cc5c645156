//! The settings of the fluid and of the free stream.

use super::boundaries::is_inlet;
use super::named::Change;
use crate::case::setup::{Condition, Direction, Fact, Gas, Setup, Stream, Viscosity, water};
use crate::case::{flatness, zone};
use crate::convert::settings::Echo;
use crate::units::{Bare, Quantity, figure};
use crate::{Error, Result};

/// In m/s, until a liquid is given a speed.
const LIQUID_SPEED: f64 = 5.0;

pub(super) fn gas(change: &mut Change) -> Result<Echo> {
    if change.text.eq_ignore_ascii_case("water") {
        return liquid(change);
    }
    let gas = Gas::named(change.text).ok_or_else(|| {
        let cure = format!(
            "choose among {}, water, or give gamma, gas_constant and viscosity",
            Gas::NAMES.join(", ")
        );
        Error::usage(format!("{:?} is no gas with a name", change.text), cure)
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

/// A gas's Mach number would be far too fast for it, and gives way to a usual speed.
fn liquid(change: &mut Change) -> Result<Echo> {
    let before = Setup::read(change.root)?;
    let (kelvins, system) = (before.inflow_temperature(), change.system);
    let (water, mut warnings) = (water::at(kelvins), vec![]);
    if before.free_stream().mach.max(before.reference.mach) > water::MOST_MACH {
        free_stream(change, Fact::Mach, |stream| {
            stream.mach = LIQUID_SPEED / water.sound(kelvins)
        })?;
        change.whole(|setup| _ = setup.assumed.insert(Fact::Mach))?;
        if before.boundaries().any(|(_, own)| own.condition.far_stream().is_some()) {
            warnings.push(format!(
                "the free stream has {} until speed gives it another",
                system.show(LIQUID_SPEED, Quantity::Speed)
            ));
        }
    }
    change.whole(|setup| setup.choose_gas(water))?;
    let density = system.show_digits(
        water.density(before.reference.total_pressure, kelvins),
        Quantity::Density,
        5,
    );
    Ok(Echo {
        change: format!("water ({density} at {})", system.show(kelvins, Quantity::Temperature)),
        warnings,
    })
}

pub(super) fn gamma(change: &mut Change) -> Result<Echo> {
    let gamma = change.above(1.0, Quantity::Ratio)?;
    change.whole(|setup| {
        setup.gas.gamma = gamma;
        setup.assumed.remove(&Fact::Gamma);
    })?;
    Ok(figure(gamma).into())
}

pub(super) fn gas_constant(change: &mut Change) -> Result<Echo> {
    let constant = change.above(0.0, Quantity::GasConstant)?;
    change.whole(|setup| setup.choose_gas_constant(constant))?;
    Ok(change.system.show(constant, Quantity::GasConstant).into())
}

pub(super) fn viscosity(change: &mut Change) -> Result<Echo> {
    let value = change.above(0.0, Quantity::Viscosity)?;
    change.whole(|setup| {
        setup.gas.viscosity =
            Viscosity::Power { value, at: setup.reference.total_temperature, exponent: 0.0 };
        (setup.reynolds, setup.contradictions) = (None, vec![]);
        setup.assumed.remove(&Fact::Viscosity);
    })?;
    Ok(format!("{} at every temperature", change.system.show(value, Quantity::Viscosity)).into())
}

/// Changes the reference state, and then the far fields that have values of their own.
fn free_stream(change: &mut Change, fact: Fact, edit: impl Fn(&mut Stream)) -> Result<Setup> {
    change.whole(|setup| {
        edit(&mut setup.reference);
        setup.assumed.remove(&fact);
    })?;
    let is_ours = change.is_ours();
    change.whole(|setup| {
        for own in setup.zones.iter_mut().flat_map(|zone| &mut zone.boundaries) {
            let condition = &mut own.condition;
            let Some(old) = condition.far_stream() else { continue };
            own.assumed.remove(&fact);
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

pub(super) fn mach(change: &mut Change) -> Result<Echo> {
    let mach = change.above(0.0, Quantity::Ratio)?;
    free_stream(change, Fact::Mach, |stream| stream.mach = mach)?;
    let warning = (mach > 8.0).then(|| format!("at Mach {mach} no gas is perfect"));
    Ok(Echo { change: figure(mach), warnings: warning.into_iter().collect() })
}

pub(super) fn speed(change: &mut Change) -> Result<Echo> {
    let (speed, setup) = (change.above(0.0, Quantity::Speed)?, Setup::read(change.root)?);
    let mach =
        setup.gas.mach_of(speed, setup.free_stream().total_temperature).ok_or_else(|| {
            Error::usage(
                format!("{} is more than the stream's total temperature can give", change.text),
                "raise TREF, or give mach",
            )
        })?;
    free_stream(change, Fact::Mach, |stream| stream.mach = mach)?;
    Ok(format!("{} (Mach {})", change.system.show(speed, Quantity::Speed), figure(mach)).into())
}

pub(super) fn alpha(change: &mut Change) -> Result<Echo> {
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
/// stay as they are, and so does a liquid's density, so there it is the viscosity that changes.
pub(super) fn reynolds(change: &mut Change) -> Result<Echo> {
    let (wanted, system) = (change.above(0.0, Quantity::Ratio)?, change.system);
    let (is_ours, mut how) = (change.is_ours(), String::new());
    let now = Setup::read(change.root).map(|setup| setup.reynolds_of(&setup.free_stream()))?;
    if !now.is_normal() {
        return Err(Error::usage(
            "a stream at rest has no Reynolds number",
            "give its Mach number too",
        ));
    }
    change.whole(|setup| {
        if is_ours && !setup.gas.is_liquid() {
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
