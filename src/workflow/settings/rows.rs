//! The settings of a row of blades.

use super::named::Change;
use crate::case::blade::{self, Conditions, Part};
use crate::case::setup::{BODY_FORCE, Condition, ForceAxes, Setup, WallMotion};
use crate::case::zone;
use crate::convert::adpac;
use crate::convert::settings::{self, Echo};
use crate::units::{Quantity, RPM, figure, rate_of_rpm, rpm_of_rate};
use crate::{Error, Result};

/// A row that turns keeps its sense, unless the speed is negative. Several rotors keep their ratios.
pub(super) fn rpm(change: &mut Change) -> Result<Echo> {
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
    let first = row.as_ref().and_then(|row| row.first().copied()).unwrap_or(0);
    let number = Setup::read(change.root)?.zones[first].row + 1;
    let suited = blade::row::Row::read(&blade::row::view(
        change.root,
        number.min(blade::row::count(change.root)),
    ))?
    .sense;
    // The blades of a geometry file say which way they are meant to turn.
    let sensed = |now: f64| {
        suited.filter(|_| now == 0.0 || given < 0.0).map_or(sensed(now), |sense| sense * given)
    };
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

pub(super) fn blades(change: &mut Change) -> Result<Echo> {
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

/// It acts in the blocks that have one.
pub(super) fn body_force(change: &mut Change) -> Result<Echo> {
    let (is_wanted, row, zones) = (change.is_yes()?, change.row()?, zone::flow_zones(change.root)?);
    let is_plane: Vec<bool> = zones.iter().map(|zone| zone.physical_dimension() < 3).collect();
    let is_meant = |block: &usize| {
        row.as_ref().is_none_or(|row| row.contains(block))
            && (!is_wanted || zones[*block].node.get(BODY_FORCE).is_some())
    };
    let blocks: Vec<usize> = (0..zones.len()).filter(is_meant).collect();
    if blocks.is_empty() {
        return Err(Error::usage(
            "no block there has a body force",
            "import its file, such as case.bf.1, with the grid",
        ));
    }
    let axes = adpac::forget_body_forces(change.root, is_plane.len())?;
    change.write(|setup| {
        for &block in &blocks {
            let is_flat = is_plane[block] && !setup.zones[block].is_axisymmetric;
            setup.zones[block].body_force =
                is_wanted.then_some(if is_flat { ForceAxes::Cartesian } else { axes[block] });
        }
        Ok(())
    })?;
    Ok(format!("{}, in {} of {} blocks", change.text.to_lowercase(), blocks.len(), is_plane.len())
        .into())
}
