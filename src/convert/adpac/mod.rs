//! ADPAC's input as a case keeps it: written from the set-up, with the other keywords carried along.

mod keywords;
mod refusals;

pub(super) use keywords::{absorb, adopt, describe, describe_model, in_own_unit, rpm_of};

use super::records;
use crate::Result;
use crate::case::nodes::{self, descriptor};
use crate::case::setup::{ForceAxes, SETUP, Setup};
use crate::case::{damaged, layout, zone};
use crate::formats::input::{self, Input};
use crate::tree::Node;

pub(super) const INPUT: &str = "input";
/// The texts that the flow base keeps as descriptors of the same name.
pub(super) const NOTES: [&str; 2] = ["output", "parameter.inc"];

/// The text that the case holds, which may be none.
pub(super) fn carried(root: &Node) -> Result<Input> {
    let unreadable =
        |error: crate::Error| damaged(&format!("the descriptor {INPUT}"), error.problem());
    let text = layout::flow_text(root, INPUT)?;
    text.map_or(Ok(Input::default()), |text| input::read(&text, &mut vec![]).map_err(unreadable))
}

pub(super) fn store(root: &mut Node, input: &Input) {
    let first = layout::flow_bases_mut(root)
        .into_iter()
        .next()
        .filter(|_| input.entries().next().is_some());
    first.into_iter().for_each(|base| base.put(descriptor(INPUT, &input::write(input))));
}

/// Whether the case has zones that can have frames. Until then, speeds stay in the text.
pub(super) fn has_frames(root: &Node) -> Result<bool> {
    Ok(zone::flow_zones(root)?.first().is_some_and(|zone| zone.physical_dimension() == 3))
}

/// The input that says what the set-up does.
pub(super) fn input_of(root: &Node, setup: &Setup) -> Result<Input> {
    let mut input = carried(root)?;
    describe(&mut input, setup, has_frames(root)?)?;
    Ok(input)
}

/// Makes the text that the case holds agree with its set-up. Another program's file gets no new text.
pub(crate) fn refresh(root: &mut Node) -> Result<()> {
    let setup = Setup::read(root)?;
    let is_ours = layout::flow_bases(root).first().is_some_and(|base| layout::is_ours(base));
    if is_ours || carried(root)?.entries().next().is_some() {
        store(root, &input_of(root, &setup)?);
    }
    records::refresh(root, &setup)
}

/// Gives a case without a flow base one, and a base of ours without a set-up ADPAC's defaults.
/// Boundaries of types that have since been given a meaning get it.
pub(crate) fn ensure_setup(root: &mut Node) -> Result<()> {
    if layout::flow_bases(root).is_empty() {
        layout::add_base(root, nodes::base(layout::FLOW_BASES[0], 3, 3));
    }
    let base = layout::flow_bases(root)[0];
    if layout::is_ours(base) && base.get(SETUP).is_none() && base.get("ReferenceState").is_none() {
        let old = Setup::read(root)?;
        let mut setup = old.clone();
        adopt(&mut setup, &Input::default(), false, false);
        setup.write(root, &old)?;
    }
    records::revive(root)
}

/// A line for each keyword that asks for something that the solver lacks.
pub(crate) fn refusals(root: &Node, setup: &Setup, is_plane: bool) -> Result<Vec<String>> {
    Ok(refusals::refusals(&input_of(root, setup)?, setup, is_plane))
}

/// Each keyword and its value, for the record of a run.
pub(crate) fn listed(root: &Node, setup: &Setup) -> Result<Vec<(String, String)>> {
    let spell = |(key, block, value): (&str, Option<usize>, &str)| {
        (block.map_or(key.into(), |block| format!("{key}({block})")), value.to_owned())
    };
    Ok(input_of(root, setup)?.entries().map(spell).collect())
}

/// Reads the text, so that `check` can tell of damage.
pub(crate) fn verify(root: &Node) -> Result<()> {
    carried(root).map(drop)
}

/// The speed in rpm and the blade count that a case without a grid has been given for its first block.
pub(crate) fn unplaced(root: &Node) -> Result<[Option<f64>; 2]> {
    let input = carried(root)?;
    let is_given = ["RPM", "ADVR"].iter().any(|key| input.block_number(key, 1).is_some());
    Ok([is_given.then(|| rpm_of(&input, 0)), input.block_number("NBLD", 1)])
}

/// The case's text without the lines of some keywords, which are named with their blocks.
fn without(root: &Node, is_dropped: impl Fn(&str, Option<usize>) -> bool) -> Result<Input> {
    let is_kept = |line: &&str| {
        let has_one = |one: Input| one.entries().any(|(key, block, _)| is_dropped(key, block));
        !input::read(line, &mut vec![]).is_ok_and(has_one)
    };
    let kept: String =
        input::write(&carried(root)?).split_inclusive('\n').filter(is_kept).collect();
    input::read(&kept, &mut vec![])
}

/// Drops the names of the body-force files, which the set-up gives again. It says what each block's momenta lie along.
pub(crate) fn forget_body_forces(root: &mut Node, blocks: usize) -> Result<Vec<ForceAxes>> {
    let input = without(root, |key, _| key == "BFFILE")?;
    store(root, &input);
    Ok((0..blocks).map(|block| keywords::force_axes(&input, block)).collect())
}

/// Drops the speeds and blade counts of a case without a grid, whose rows have their own.
pub(crate) fn forget_speeds(root: &mut Node) -> Result<()> {
    let input = without(root, |key, _| ["RPM", "ADVR", "NBLD"].contains(&key))?;
    layout::flow_bases_mut(root)
        .into_iter()
        .for_each(|base| base.children.retain(|own| own.name != INPUT));
    store(root, &input);
    Ok(())
}

/// What the momenta of a block's body force lie along, whether it acts or not.
pub(crate) fn force_axes(root: &Node, block: usize) -> Result<ForceAxes> {
    Ok(keywords::force_axes(&carried(root)?, block))
}

/// Drops the keywords of blocks that a new grid lacks, and names a case that has no name.
pub(crate) fn fit_to_grid(root: &mut Node, blocks: usize, name: &str) -> Result<()> {
    let mut input = without(root, |_, block| block > Some(blocks))?;
    if input.word("CASENAME").is_none() {
        let plain = |letter: char| if letter.is_ascii_alphanumeric() { letter } else { '_' };
        input.set("CASENAME", &name.chars().map(plain).take(64).collect::<String>())?;
    }
    store(root, &input);
    Ok(())
}

/// Gives each new block the keywords of the old one that it stems from. The set-up gives the rest again.
pub(crate) fn renumber_blocks(root: &mut Node, sources: &[usize]) -> Result<()> {
    let (old, mut input) = (carried(root)?, without(root, |_, block| block.is_some())?);
    let mut by_block: std::collections::HashMap<usize, Vec<(&str, &str)>> = Default::default();
    for (key, block, value) in
        old.entries().filter(|own| !["BFFILE", "RPM", "ADVR", "NBLD"].contains(&own.0))
    {
        block.into_iter().for_each(|block| by_block.entry(block).or_default().push((key, value)));
    }
    for (number, source) in (1..).zip(sources) {
        let mut own = by_block.get(&(source + 1)).into_iter().flatten();
        own.try_for_each(|(key, value)| input.set(&format!("{key}({number})"), value))?;
    }
    layout::flow_bases_mut(root)
        .into_iter()
        .for_each(|base| base.children.retain(|own| own.name != INPUT));
    store(root, &input);
    Ok(())
}

/// A warning about the reference values that a restart needs and the input lacks.
pub(super) fn assumed(input: &Input) -> Option<String> {
    let lacking = ["DIAM", "PREF", "TREF"].into_iter().filter(|key| input.number(key).is_none());
    let lacking: Vec<String> = lacking.map(|key| format!("{key}={}", input.value(key))).collect();
    let list = lacking.join(", ");
    (!list.is_empty()).then(|| format!("the restart is scaled with ADPAC's defaults for {list}; give the true values with --set"))
}

/// Labels a case whose input asks for the k-R model.
pub(super) fn name_other_model(root: &mut Node, input: &Input) {
    if keywords::model_of(input).is_none() {
        Setup::name_other_model(root, "k-R");
    }
}
