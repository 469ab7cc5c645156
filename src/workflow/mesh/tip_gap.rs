//! Gives a row other gaps, and its grid another tip gap too.

use super::altered::COUNTED_GAP;
use super::draft::listed;
use super::{Alteration, altered_grid};
use crate::case::blade::row::{self, Row};
use crate::case::blade::{self, Conditions, Part};
use crate::case::nodes::free_name;
use crate::case::setup::{Setup, annotate_all};
use crate::case::steps::{self, NewStep, Pointer};
use crate::case::zone::{self, GRID};
use crate::case::{layout, runs};
use crate::convert::settings::Echo;
use crate::mesher::FlowPath;
use crate::tree::{Data, Node, Values};
use crate::units::{Bare, INCH, Quantity, UnitSystem};
use crate::{Error, Result};

/// A gap wider than this share of the span is likely to be in another unit.
const WIDEST: f64 = 0.1;

/// The row's name or number, if the key has one, and whether the gap is the tip's.
fn parts(key: &str) -> Option<(Option<&str>, bool)> {
    let (place, name) =
        key.rsplit_once('.').map_or((None, key), |(place, name)| (Some(place), name));
    ["hub_gap", "tip_gap"]
        .iter()
        .position(|own| own.eq_ignore_ascii_case(&name.replace('-', "_")))
        .map(|at| (place, at == 1))
}

pub(crate) fn is_gap(key: &str) -> bool {
    parts(key).is_some()
}

pub(crate) fn set_gap(root: &mut Node, key: &str, text: &str, system: UnitSystem) -> Result<Echo> {
    let (place, is_tip) = parts(key).unwrap_or_default();
    if place.is_none() && row::chosen(root) == 1 && row::count(root) > 1 {
        return Err(Error::usage(
            "the case has several rows",
            format!("name the row, as in 1.{key}={text}"),
        ));
    }
    let number = place.map_or(Ok(row::chosen(root)), |place| row::find(root, place))?;
    let echo = row::within(root, number, |root| {
        if is_tip { set_tip_gap(root, text, system) } else { set_hub_gap(root, text, system) }
    })?;
    Ok(Echo {
        change: format!(
            "{}{}",
            place.map(|own| format!("{own}.")).unwrap_or_default(),
            echo.change
        ),
        ..echo
    })
}

fn set_hub_gap(root: &mut Node, text: &str, system: UnitSystem) -> Result<Echo> {
    let (gap, own) = (
        Quantity::Length.parse(text, if text == "0" { Bare::Times(1.0) } else { Bare::Refused })?,
        Row::read(root)?,
    );
    if gap < 0.0 || Conditions::read(root, blade::meshed_state(root))?.is_none() {
        return Err(Error::usage(
            format!("the hub gap cannot be {text}"),
            "give 0 or more, for a case with a blade and its hub",
        ));
    } else if !zone::flow_zones(root)?.is_empty() && gap / INCH != own.hub_gap {
        return Err(Error::usage(
            "another hub gap needs another grid",
            "run `mda-cgns mesh --force` with that setting",
        ));
    }
    Row { hub_gap: gap / INCH, ..own }.write(root, row::chosen(root));
    Ok(format!("hub_gap = {}", system.show(gap, Quantity::Length)).into())
}

/// A bare number is in inches, as in the blade files.
fn set_tip_gap(root: &mut Node, text: &str, system: UnitSystem) -> Result<Echo> {
    let (gap, state) = (Quantity::Length.parse_in(text, INCH)?, blade::meshed_state(root));
    if gap < 0.0 {
        return Err(Error::usage(format!("the tip gap cannot be {text}"), "give 0 or more"));
    }
    let lacking = || {
        Error::usage("the case has no blade whose tip gap could change", "import blade_data.dat")
    };
    let conditions = Conditions::read(root, state)?.ok_or_else(lacking)?;
    let span =
        FlowPath::new(&conditions.hub, &conditions.casing).ok().map(|path| path.narrowest().0);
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
    let mut gaps = runs::mesh_setting(root, "tip-gap")?.unwrap_or_default();
    let counted = run.setting(COUNTED_GAP).map_or(listed(&gaps), String::from);
    gaps[row::chosen(root) - 1] = gap;
    run.settings.retain(|own| {
        ["topology", "size", "wall-spacing", "hub-gap", "stations", "rotating-hub"]
            .contains(&own.0.as_str())
    });
    run.settings.extend([("tip-gap".into(), listed(gaps)), (COUNTED_GAP.into(), counted)]);
    runs::record(layout::flow_bases_mut(root).remove(0), runs::MESH, run.settings);
    annotate_all(root, &Setup::read(root)?.scale());
    Ok(())
}
