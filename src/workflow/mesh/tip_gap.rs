//! Gives the blade another tip gap, and its grid too.

use super::altered::COUNTED_GAP;
use super::{Alteration, altered_grid};
use crate::case::blade::{self, Conditions, Part};
use crate::case::nodes::free_name;
use crate::case::setup::{Setup, annotate_all};
use crate::case::steps::{self, NewStep, Pointer};
use crate::case::zone::{self, GRID};
use crate::case::{layout, runs};
use crate::convert::settings::Echo;
use crate::tree::{Data, Node, Values};
use crate::units::{INCH, Quantity, UnitSystem};
use crate::{Error, Result};

/// A gap wider than this share of the span is likely to be in another unit.
const WIDEST: f64 = 0.1;

/// The case has one blade, whose row may be named.
pub(crate) fn is_tip_gap(key: &str) -> bool {
    key.strip_prefix("1.").unwrap_or(key).replace('-', "_").eq_ignore_ascii_case("tip_gap")
}

/// A bare number is in inches, as in the blade files.
pub(crate) fn set_tip_gap(root: &mut Node, text: &str, system: UnitSystem) -> Result<Echo> {
    let (gap, state) = (Quantity::Length.parse_in(text, INCH)?, blade::meshed_state(root));
    if gap < 0.0 {
        return Err(Error::usage(format!("the tip gap cannot be {text}"), "give 0 or more"));
    }
    let lacking = || {
        Error::usage("the case has no blade whose tip gap could change", "import blade_data.dat")
    };
    let conditions = Conditions::read(root, state)?.ok_or_else(lacking)?;
    let span = conditions
        .casing
        .first()
        .zip(conditions.hub.first())
        .map(|(casing, hub)| casing[1] - hub[1]);
    let shown = system.show(gap * INCH, Quantity::Length);
    let doubt = span.filter(|span| gap > WIDEST * span).map(|span| {
        format!(
            "a tip gap of {shown} is {:.0}% of the span; a bare number is in inches",
            100.0 * gap / span
        )
    });
    let is_remeshed = !zone::flow_zones(root)?.is_empty() && runs::meshed_gap(root)? != Some(gap);
    if is_remeshed {
        remesh(root, gap)?;
    }
    Conditions { tip_gap: Some(gap), ..conditions }.write(root, state);
    let made = if is_remeshed { ", with a new grid of the same points" } else { "" };
    Ok(Echo { change: format!("tip_gap = {shown}{made}"), warnings: doubt.into_iter().collect() })
}

/// The new grid becomes the original one. The old one stays under the steps that stand on it.
fn remesh(root: &mut Node, gap: f64) -> Result<()> {
    let Some(mut run) =
        layout::flow_bases(root).first().and_then(|base| runs::last(base, runs::MESH))
    else {
        return Err(Error::usage(
            "the grid was imported, so its tip gap cannot change",
            "import the blade files alone as a new case, and mesh that",
        ));
    };
    let old_gap = runs::meshed_gap(root)?.unwrap_or(0.0);
    if (old_gap > 0.0) != (gap > 0.0) {
        return Err(Error::usage(
            "a tip gap has a block of its own, so this needs another grid",
            "run `mda-cgns mesh --force` with that setting",
        ));
    }
    let blocks = altered_grid(root, Alteration { tip_gap: gap, stagger: 0.0, thickness: 1.0 })?;
    let zones = zone::flow_zones(root)?;
    let count = zones[0].steps()?.len();
    let kept = free_name(&format!("{GRID}{:04}", count), |name| {
        zones.iter().any(|zone| zone.node.get(name).is_some())
    });
    for (zone, block) in zone::flow_zones_mut(root).into_iter().zip(blocks) {
        let (size, old) = (block.size(), zone.get(GRID).filter(|_| count > 0).cloned());
        zone.children.extend(old.map(|old| Node { name: kept.clone(), ..old }));
        zone.put(zone::grid_node(
            GRID,
            block.xyz.map(|values| Data::shaped(&size, Values::F64(values))),
        ));
    }
    if count > 0 {
        let step =
            NewStep { pointers: [(Pointer::Grid, GRID.into())].into(), ..NewStep::default() };
        steps::write(layout::flow_bases_mut(root).remove(0), count, &[step])?;
        for zone in zone::flow_zones_mut(root) {
            steps::repoint(zone, Pointer::Grid, |step, old| {
                if step < count && old == GRID { kept.clone() } else { old }
            })?;
        }
    }
    let counted = run.setting(COUNTED_GAP).map_or(old_gap.to_string(), String::from);
    run.settings.retain(|own| ["size", "wall-spacing", "rotating-hub"].contains(&own.0.as_str()));
    run.settings.extend([("tip-gap".into(), gap.to_string()), (COUNTED_GAP.into(), counted)]);
    runs::record(layout::flow_bases_mut(root).remove(0), runs::MESH, run.settings);
    annotate_all(root, &Setup::read(root)?.scale());
    Ok(())
}
