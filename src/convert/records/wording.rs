//! A condition as the record that says it, or comes nearest.

use super::defaults::fill_values_before;
use super::meaning::{LEAST_RANKINE, SLUGS_A_CUBIC_FOOT, Site, enters_radially, meaning};
use crate::Result;
use crate::case::setup::{Condition, Direction, Heat, Inflow, Porosity, Spread};
use crate::formats::boundata::{Kind, Profile, Record, Side};
use crate::grid::SpanEnd;
use crate::units::{FOOT, POUND, RANKINE, rpm_of_rate, with_digits};

/// Whether a record means this condition, whose profiles lie on the faces.
pub(super) fn says(record: &Record, condition: &Condition, site: &Site) -> Result<bool> {
    let [own, wanted] =
        [&meaning(record, site)?.0, condition].map(|own| own.facts(site.zone_rate()));
    let agree = |a: &Spread, b: &Spread| {
        (0..a.values().len().max(b.values().len()))
            .all(|at| (a.at(at) - b.at(at)).abs() <= 1e-7 * b.at(at).abs() + 1e-9)
    };
    Ok(own.len() == wanted.len()
        && own.iter().zip(&wanted).all(|(a, b)| a.0 == b.0 && agree(&a.1, &b.1)))
}

/// The record that the boundary came with, changed as little as will do, or else a new one.
pub(super) fn record(
    condition: &Condition,
    carried: Option<Record>,
    side: Side,
    site: &Site,
) -> Result<Option<Record>> {
    let Some(mut carried) = carried else { return fresh(condition, side, site) };
    if matches!(condition, Condition::Other | Condition::Killed(_)) || condition.is_interface() {
        return Ok(Some(carried));
    }
    let same_kind = meaning(&carried, site)?.0.kind() == condition.kind();
    if same_kind && !says(&carried, condition, site)? {
        for (name, value) in values(condition, site)? {
            if !(enters_radially(&carried) && name == "BETAT") {
                put(&mut carried, name, value)?;
            }
        }
        if let Some(inflow) = condition.inflow().filter(|_| enters_radially(&carried)) {
            if !says(&carried, condition, site)? {
                carried.profile = Some(table(inflow, site, true)?);
            }
            return Ok(Some(carried));
        }
    }
    if same_kind && says(&carried, condition, site)? {
        return Ok(Some(carried));
    }
    Ok(fresh(condition, side, site)?.map(|record| Record { comment: carried.comment, ..record }))
}

/// Changes a value or a column if the record has it. An optional one is added only if it is needed.
fn put(record: &mut Record, name: &str, value: f64) -> Result<()> {
    if let Some(profile) = &mut record.profile {
        let column = profile.columns.iter().position(|own| *own == name);
        profile.rows.iter_mut().filter_map(|row| row.get_mut(column?)).for_each(|own| *own = value);
    }
    let is_usual =
        value == if name == "CHI" { Inflow::TURBULENCE } else { 0.0 } && !name.starts_with("ANGLE");
    let is_needed =
        record.value(name).map_or(!is_usual, |old| (old - value).abs() > 1e-10 * value.abs());
    if is_needed && record.kind.value_names().contains(&name) {
        fill_values_before(record, name);
        record.set_value(name, value)?;
    }
    Ok(())
}

/// A direction's angle of attack in degrees, if it has no other angle.
fn incidence(direction: &Direction, site: &Site) -> Option<f64> {
    let unit = site.setup.axis.onto_machine(direction.at(0));
    let degrees = with_digits((unit.y + unit.z).atan2(unit.x).to_degrees(), 11);
    let is_uniform = !direction.is_cylindrical && direction.places() == 1;
    (is_uniform && (site.incident(degrees).at(0) - direction.at(0)).norm() < 1e-7)
        .then_some(degrees)
}

/// The values of a condition that are the same all over it, under each of ADPAC's names.
fn values(condition: &Condition, site: &Site) -> Result<Vec<(&'static str, f64)>> {
    let (reference, mut all) = (site.setup.reference, vec![]);
    match condition {
        Condition::Wall { motion, heat, .. } => all.extend([
            ("RPMWALL", rpm_of_rate(motion.rate(site.zone_rate()))),
            ("RPMLOC", rpm_of_rate(motion.rate(site.zone_rate()))),
            (
                "TWALL",
                match heat {
                    Heat::Temperature { values, is_ratio: true }
                        if values.mean() < LEAST_RANKINE * reference.total_temperature =>
                    {
                        values.mean() / reference.total_temperature
                    }
                    Heat::Temperature { values, .. } => values.mean() / RANKINE,
                    _ => 0.0,
                },
            ),
        ]),
        Condition::Exit { pressure, .. } => {
            all.push(("PEXIT", pressure.mean() / reference.total_pressure))
        }
        Condition::Far { mach, .. } => all.push(("EMINF", mach.mean())),
        _ => {}
    }
    if let Some(stream) = condition.far_stream().filter(|_| condition.kind() == "BCDirichlet") {
        let state = stream.statics(&site.setup.gas);
        let velocity = site.setup.axis.onto_machine(stream.direction) * state.speed / FOOT;
        all = vec![
            ("RO", state.density / SLUGS_A_CUBIC_FOOT),
            ("U", velocity.x),
            ("V", velocity.y),
            ("W", velocity.z),
            ("TTOT", stream.total_temperature / RANKINE),
        ];
    } else if let Some(inflow) = condition.inflow() {
        let columns = [
            ("PTOT", inflow.total_pressure.times(reference.total_pressure.recip())),
            ("TTOT", inflow.total_temperature.times(reference.total_temperature.recip())),
            ("CHI", inflow.turbulence.clone()),
        ];
        let is_far = matches!(condition, Condition::Far { .. });
        all.extend(
            columns
                .into_iter()
                .filter(|own| is_far || own.1.is_uniform())
                .map(|own| (own.0, own.1.mean())),
        );
        if let Some(direction) = &inflow.direction {
            all.extend(incidence(direction, site).map(|degrees| ("ALPHA", degrees)));
            let angles = if is_far { vec![] } else { site.angles(direction)? };
            for (at, names) in [["ANGLE1", "BETAR"], ["ANGLE2", "BETAT"]].into_iter().enumerate() {
                let is_uniform =
                    |first: &&[f64; 2]| angles.iter().all(|own| (own[at] - first[at]).abs() < 1e-7);
                all.extend(
                    angles
                        .first()
                        .filter(is_uniform)
                        .into_iter()
                        .flat_map(|first| names.map(|name| (name, first[at]))),
                );
            }
        }
    }
    if let Some(Porosity::Plenum { total_pressure, total_temperature, open_share }) =
        condition.porosity()
    {
        all.extend([
            ("PT", total_pressure / reference.total_pressure),
            ("TT", total_temperature / reference.total_temperature),
            ("ARATIO", open_share),
        ]);
    }
    let steering = condition.steering();
    all.push(("EMDOT", steering.map_or(0.0, |own| own.mass_flow / POUND)));
    all.extend(steering.and_then(|own| own.gain).map(|gain| ("PRELAX", gain)));
    Ok(all.into_iter().map(|(name, value)| (name, with_digits(value, 12) + 0.0)).collect())
}

fn fresh(condition: &Condition, side: Side, site: &Site) -> Result<Option<Record>> {
    let values = values(condition, site)?;
    let has = |names: &[&str]| names.iter().all(|name| values.iter().any(|own| own.0 == *name));
    let names = match condition {
        Condition::Symmetry | Condition::SlipWall => ["SSIN", "SS2DIN"],
        Condition::Wall { porosity: Some(Porosity::Plenum { .. }), .. } => ["LAMSS", "LAM2DS"],
        Condition::Wall { .. } => ["SSVI", "SS2DVI"],
        Condition::Inlet { is_non_reflecting: true, .. } if !site.is_plane() => ["INLETX"; 2],
        Condition::Exit { is_non_reflecting: true, equilibrium: Some(_), .. } => ["EXITX"; 2],
        Condition::Inlet { .. } if !has(&["PTOT", "TTOT", "CHI"]) => ["INLETT", "INL2DT"],
        Condition::Inlet { inflow, .. }
            if inflow.direction.is_none() || has(&["ANGLE1", "ANGLE2"]) =>
        {
            ["INLETG", "INL2DG"]
        }
        Condition::Inlet { .. } if has(&["ALPHA"]) => ["INLETA", "INL2DA"],
        Condition::Inlet { .. } => ["INLETT", "INL2DT"],
        Condition::Exit { equilibrium: None, .. } => ["EXITG", "EXT2DG"],
        Condition::Exit { .. } => ["EXITT", "EXT2DT"],
        Condition::Far { is_fixed: true, .. } => ["FIXED"; 2],
        Condition::Far { .. } => ["FREE", "FRE2D"],
        _ => return Ok(None),
    };
    let Some(kind) = Kind::from_name(names[usize::from(site.is_plane())]) else { return Ok(None) };
    let value = |name: &'static str| {
        (name, values.iter().find(|own| own.0 == name).map_or(0.0, |own| own.1))
    };
    let required = kind.value_names()[..kind.required_values()].iter().map(|&name| value(name));
    let mut record = Record { values: required.collect(), ..Record::new(kind, side) };
    values.iter().try_for_each(|&(name, value)| put(&mut record, name, value))?;
    match condition {
        Condition::Exit { equilibrium: Some(end), .. } => {
            record.spec = [if *end == SpanEnd::Hub { 'L' } else { 'H' }; 2]
        }
        Condition::Inlet { inflow, .. } if ["INLETT", "INLETX"].contains(&names[0]) => {
            record.profile = Some(table(inflow, site, false)?)
        }
        _ => {}
    }
    Ok(Some(record))
}

/// The means round each ring of faces, by radius or, for an inflow along the radius, by their place on the axis.
fn table(inflow: &Inflow, site: &Site, is_radial: bool) -> Result<Profile> {
    let (reference, axis) = (site.setup.reference, site.setup.axis);
    let angles = match &inflow.direction {
        None => vec![[0.0; 2]],
        Some(own) if is_radial => {
            let units = site
                .points()?
                .into_iter()
                .enumerate()
                .map(|(at, point)| own.cylindrical_at(at, &axis, point));
            units
                .map(|unit| {
                    [unit.x, 0.0 - unit.z].map(|part| part.atan2(unit.y.abs()).to_degrees())
                })
                .collect()
        }
        Some(own) => site.angles(own)?,
    };
    let columns: Vec<&str> =
        if is_radial { super::RADIAL_INFLOW_COLUMNS.into() } else { super::PROFILE_COLUMNS.into() };
    let row = |(at, point)| {
        let [outwards, round]: [f64; 2] = angles[usize::min(at, angles.len() - 1)];
        let totals = [
            inflow.total_pressure.at(at) / reference.total_pressure,
            inflow.total_temperature.at(at) / reference.total_temperature,
        ];
        [
            if is_radial { axis.place(point).x } else { axis.radius(point) },
            totals[0],
            totals[1],
            outwards,
            round,
            inflow.turbulence.at(at),
        ]
    };
    let mut all: Vec<[f64; 6]> = site.points()?.into_iter().enumerate().map(row).collect();
    all.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let mean = |ring: &[[f64; 6]]| {
        (0..columns.len())
            .map(|at| {
                with_digits(ring.iter().map(|row| row[at]).sum::<f64>() / ring.len() as f64, 12)
            })
            .collect()
    };
    let rows = all.chunk_by(|a, b| b[0] - a[0] <= 1e-6 * b[0].abs()).map(mean).collect();
    Ok(Profile { columns, rows })
}
