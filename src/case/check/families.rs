//! Checks that the families which boundaries name are there.

use std::collections::BTreeMap;

use super::{FindingKind, Findings, Mend, set_command};
use crate::case::nodes::{NAME_LENGTH, free_name};
use crate::tree::Node;

pub(super) fn inspect(base: &Node, findings: &mut Findings) {
    let lists = base.labelled("Zone_t").flat_map(|zone| zone.labelled("ZoneBC_t"));
    let boundaries = lists.flat_map(|list| list.labelled("BC_t"));
    let mut members: BTreeMap<String, usize> = BTreeMap::new();
    for family in boundaries.flat_map(|boundary| boundary.labelled("FamilyName_t")) {
        *members.entry(family.text().unwrap_or_default()).or_default() += 1;
    }
    let is_missing = |name: &str| {
        !name.is_empty()
            && !name.contains('/')
            && base.get(name).is_none_or(|node| node.label != "Family_t")
    };
    let (kind, path) = (FindingKind::Structure, format!("/{}", base.name));
    for (name, count) in members.into_iter().filter(|family| is_missing(&family.0)) {
        let problem =
            format!("the base has no family {name:?}, which {count} of its boundaries name");
        if name.len() <= NAME_LENGTH && name.is_ascii() && base.get(&name).is_none() {
            let mend = Mend::Family { base: base.name.clone(), name };
            findings.add_mendable(kind, &path, problem, "add it", mend);
        } else {
            let free = free_name(&name, |own| base.get(own).is_some());
            let command = set_command(&format!("{name}.FAMILY"), &free);
            findings.add(
                kind,
                &path,
                problem,
                format!("give it a name that a node can have: {command}"),
            );
        }
        findings.0.last_mut().into_iter().for_each(|last| last.is_warning = true);
    }
}
