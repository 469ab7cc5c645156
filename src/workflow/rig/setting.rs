//! Moves a case's speed and exit pressure away from the design point, and back.

use crate::Result;
use crate::case::nodes::reals;
use crate::case::{layout, table, zone};
use crate::convert::reference::{self, Reference};
use crate::tree::Node;
use crate::workflow::set;

/// What the case had before it was moved.
const DESIGN_SETTINGS: &str = "DesignSettings";
const RPM: &str = "RPM";
/// Each boundary value that a move changes, and the value that marks the boundaries meant.
const VALUES: [[&str; 2]; 3] = [["RPMWALL"; 2], ["PEXIT"; 2], ["EMDOT", "PEXIT"]];

/// Each block's, with its sign.
pub(crate) fn speeds(root: &Node) -> Result<Vec<f64>> {
    let input = reference::read_input(root)?.unwrap_or_default();
    Ok((0..zone::flow_zones(root)?.len())
        .map(|block| Reference::of(&input).rpm(&input, block))
        .collect())
}

pub(crate) fn fastest(root: &Node) -> Result<f64> {
    Ok(speeds(root)?.into_iter().fold(0.0, |most, rpm| rpm.abs().max(most)))
}

/// Gives every speed and exit value what `new` makes of its name, place and old value.
fn change(root: &mut Node, new: impl Fn(&str, usize, f64) -> f64) -> Result<Node> {
    let old = speeds(root)?;
    let mut input = reference::read_input(root)?.unwrap_or_default();
    for (block, &rpm) in old.iter().enumerate().filter(|(_, rpm)| **rpm != 0.0) {
        input.set(&format!("RPM({})", block + 1), &new(RPM, block, rpm).to_string())?;
    }
    reference::apply(root, &input)?;
    let mut before = vec![reals(RPM, &old)];
    for [name, mark] in VALUES {
        let old = set::rewrite(root, &input, [name, mark], |at, old| new(name, at, old))?;
        before.extend((!old.is_empty()).then(|| reals(name, &old)));
    }
    Ok(table::numbers(DESIGN_SETTINGS, before))
}

/// Puts back what [`move_off_design`] changed, and says whether it had changed anything.
pub(crate) fn return_to_design(root: &mut Node) -> Result<bool> {
    let kept = layout::flow_bases(root).first().and_then(|base| base.get(DESIGN_SETTINGS).cloned());
    let Some(kept) = kept else { return Ok(false) };
    let arrays =
        kept.labelled("DataArray_t").map(|array| Ok((array.name.as_str(), array.numbers()?)));
    let arrays: std::collections::HashMap<&str, Vec<f64>> = arrays.collect::<Result<_>>()?;
    change(root, |name, at, now| {
        arrays.get(name).and_then(|old| old.get(at)).copied().unwrap_or(now)
    })?;
    layout::flow_bases_mut(root)[0].children.retain(|node| node.name != DESIGN_SETTINGS);
    Ok(true)
}

/// Sets the speed and, in pascals, the first exit's pressure, which is then no longer steered.
pub(crate) fn move_off_design(root: &mut Node, speed: f64, exit_pressure: f64) -> Result<()> {
    return_to_design(root)?;
    let input = reference::read_input(root)?.unwrap_or_default();
    let given = set::rewrite(root, &input, VALUES[1], |_, old| old)?;
    let pascals = Reference::of(&input).pressure * crate::case::units::PSF;
    let exit = given.first().map_or(1.0, |first| exit_pressure / (first * pascals));
    let scale = |name: &str| match name {
        "PEXIT" => exit,
        "EMDOT" => 0.0,
        _ => speed,
    };
    let before = change(root, |name, _, old| old * scale(name))?;
    layout::flow_bases_mut(root)[0].put(before);
    Ok(())
}
