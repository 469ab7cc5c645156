//! Gives a new grid the boundary values of the one that it replaces.

use std::collections::BTreeSet;

use crate::Result;
use crate::case::setup::{Condition, Heat, Setup, WallMotion};
use crate::tree::Node;

/// Returns a warning about the boundaries whose type or values have no place on the new grid.
pub(super) fn carry_over(root: &mut Node, earlier: &Setup) -> Result<Option<String>> {
    let before = Setup::read(root)?;
    let (mut setup, mut lost) = (before.clone(), BTreeSet::new());
    let mut seen: Vec<(&Option<String>, &Condition)> = vec![];
    for (_, old) in earlier.boundaries().filter(|own| own.1.condition != Condition::SlipWall) {
        let first = seen.iter().find(|own| *own.0 == old.family).map(|own| own.1);
        let heirs = setup.zones.iter_mut().flat_map(|zone| &mut zone.boundaries);
        let heirs: Vec<&mut Condition> =
            heirs.filter(|new| new.family == old.family).map(|new| &mut new.condition).collect();
        // A family has one set of values on the new grid, which is that of its first boundary.
        let is_kept = !heirs.is_empty()
            && heirs.into_iter().all(|new| match first {
                None => inherit(new, &old.condition),
                Some(_) => {
                    let mut same = new.clone();
                    inherit(&mut same, &old.condition) && same == *new
                }
            });
        seen.push((&old.family, &old.condition));
        lost.extend((!is_kept).then(|| old.family.clone().unwrap_or(old.name.clone())));
    }
    setup.write(root, &before)?;
    let names = Vec::from_iter(lost).join(", ");
    Ok((!names.is_empty())
        .then(|| format!("what was set on {names} does not fit the new grid; set it again")))
}

/// Says whether all of `old` was taken.
fn inherit(new: &mut Condition, old: &Condition) -> bool {
    match (&mut *new, old) {
        (Condition::Wall { heat, .. }, Condition::Wall { heat: given, motion, porosity }) => {
            let fits = match given {
                Heat::Adiabatic => true,
                Heat::Temperature { values, .. } | Heat::Flux(values) => values.is_uniform(),
            };
            *heat = if fits { given.clone() } else { Heat::Adiabatic };
            fits && porosity.is_none() && !matches!(motion, WallMotion::Own(_))
        }
        (Condition::Exit { .. }, Condition::Exit { pressure, .. }) if pressure.is_uniform() => {
            *new = old.clone();
            true
        }
        (
            Condition::Inlet { inflow, steering, is_non_reflecting },
            Condition::Inlet { inflow: given, steering: aim, .. },
        ) => {
            (*steering, *is_non_reflecting) = (*aim, old.is_non_reflecting());
            // A profile lies on its own grid's points, so the new grid keeps the blade's.
            let mut is_whole = true;
            for (own, given) in [
                (&mut inflow.total_pressure, &given.total_pressure),
                (&mut inflow.total_temperature, &given.total_temperature),
                (&mut inflow.turbulence, &given.turbulence),
            ] {
                match given.is_uniform() {
                    true => *own = given.clone(),
                    false => is_whole &= (own.mean() / given.mean() - 1.0).abs() < SAME_PROFILE,
                }
            }
            match (&inflow.direction, &given.direction) {
                (Some(own), Some(given)) if given.places() > 1 => {
                    is_whole && (own.mean() - given.mean()).norm() < 5.0 * SAME_PROFILE
                }
                _ => {
                    inflow.direction = given.direction.clone();
                    is_whole
                }
            }
        }
        _ => false,
    }
}

/// The share by which the mean of one profile differs from grid to grid.
const SAME_PROFILE: f64 = 0.01;
