//! Parts the runs that share one grid, since a restart means nothing under another run's input.

use super::group::Group;
use super::recognize::{Content, Item};

/// A case for each input that has boundaries or results of its own. Each gets the grid.
pub(super) fn split(group: Group, items: &[Item]) -> Vec<Group> {
    let is_input = |at: &usize| matches!(items[*at].content, Content::Input(_));
    let inputs: Vec<usize> = group.members.iter().copied().filter(is_input).collect();
    if inputs.len() < 2 || group.grids.is_empty() {
        return vec![group];
    }
    let founds_run = |at: &&usize| {
        matches!(
            items[**at].content,
            Content::Arrays(_) | Content::Boundata(_) | Content::Converge(_)
        )
    };
    let parts = group.members.iter().filter(founds_run);
    let owners: Vec<usize> = parts.filter_map(|&at| owner(&items[at], &inputs, items)).collect();
    let inputs: Vec<usize> = inputs.into_iter().filter(|input| owners.contains(input)).collect();
    if inputs.len() < 2 {
        return vec![group];
    }
    let owners: Vec<_> =
        group.members.iter().map(|&at| owner(&items[at], &inputs, items)).collect();
    let owned_by = |input: Option<usize>| {
        group.members.iter().zip(&owners).filter(move |pair| *pair.1 == input).map(|pair| *pair.0)
    };
    let run = |&input: &usize| {
        let mut members = vec![input];
        members.extend(owned_by(Some(input)).filter(|&at| at != input));
        if input == inputs[0] {
            members.extend(owned_by(None));
        }
        let inherited: Vec<usize> = (group.members.iter().copied())
            .filter(|&at| serves(&items[at], &items[input]))
            .filter(|&at| members.iter().all(|&own| items[own].role() != items[at].role()))
            .collect();
        members.extend(inherited);
        Group {
            grids: group.grids.clone(),
            parts: group.parts.clone(),
            members,
            ..Group::around(&items[input])
        }
    };
    inputs.iter().map(run).collect()
}

/// The input in the file's folder or the nearest above; among several, the one of its name.
fn owner(item: &Item, inputs: &[usize], items: &[Item]) -> Option<usize> {
    let claim = |input: &Item| {
        let folder = input.found.folder();
        let same_stem = input.name.stem.eq_ignore_ascii_case(&item.name.stem);
        let named = input.casename().is_some_and(|name| name.eq_ignore_ascii_case(&item.name.stem));
        item.found.folder().starts_with(folder).then(|| (folder.iter().count(), same_stem, named))
    };
    let best = inputs.iter().filter_map(|&at| claim(&items[at])).max()?;
    let mut claimants = inputs.iter().copied().filter(|&at| claim(&items[at]) == Some(best));
    claimants.next().filter(|_| claimants.next().is_none())
}

/// Whether a file describes the geometry for a run that has no such file of its own.
fn serves(item: &Item, input: &Item) -> bool {
    (item.content.precedence().is_some() || matches!(item.content, Content::Blade(..)))
        && input.found.folder().starts_with(item.found.folder())
}
