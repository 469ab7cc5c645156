//! Removes boundaries and connections by name, whether or not they can be read.

use crate::case::boundary::tidy_families;
use crate::convert::settings::{Echo, Target};
use crate::tree::Node;

const LISTS: [&str; 2] = ["ZoneBC_t", "ZoneGridConnectivity_t"];
const PATCHES: [&str; 3] = ["BC_t", "GridConnectivity1to1_t", "GridConnectivity_t"];

/// Follows `KEY=none` where the key is a node's path, `ZONE/NAME`, or a name that no sound boundary has.
pub(super) fn remove(root: &mut Node, key: &str, value: &str) -> Option<Echo> {
    let parts: Vec<&str> = key.trim_start_matches('/').split('/').collect();
    let [base, zone, list, name] = match parts[..] {
        _ if !value.eq_ignore_ascii_case("none") => return None,
        [base, zone, list, name] => [base, zone, list, name].map(Some),
        [zone, name] => [None, Some(zone), None, Some(name)],
        [name] if !Target::is_name_in(root, key) => [None, None, None, Some(name)],
        _ => return None,
    };
    let is = |node: &Node, labels: &[&str], name: Option<&str>| {
        labels.contains(&node.label.as_str()) && name.is_none_or(|name| node.name == name)
    };
    let mut count = 0;
    for own in root.children.iter_mut().filter(|own| is(own, &["CGNSBase_t"], base)) {
        let zones = own.children.iter_mut().filter(|own| is(own, &["Zone_t"], zone));
        let lists = zones.flat_map(|own| &mut own.children).filter(|own| is(own, &LISTS, list));
        let removed: Vec<Node> = lists
            .flat_map(|own| {
                own.children.extract_if(.., |own| is(own, &PATCHES, name)).collect::<Vec<_>>()
            })
            .collect();
        count += removed.len();
        let families: Vec<String> = removed
            .iter()
            .flat_map(|own| own.labelled("FamilyName_t"))
            .filter_map(|own| own.text().ok())
            .collect();
        // A family that cannot be read stays as it is.
        _ = tidy_families(own, families.iter().map(String::as_str));
    }
    let ending = if count == 1 { "" } else { "s" };
    (count > 0).then(|| format!("{key}: removed {count} node{ending}").into())
}
