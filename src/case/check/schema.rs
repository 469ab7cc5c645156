//! Holds a tree against the two files in schema/: the standard's node kinds, and our layout.

use std::collections::HashMap;

use serde::Deserialize;

use super::{FindingKind, Findings};
use crate::case::layout;
use crate::tree::Node;

const REWRITE: &str = "write the file again with the program that made it";

#[derive(Deserialize)]
struct Standard {
    labels: HashMap<String, LabelRule>,
}

#[derive(Deserialize, Default)]
#[serde(default)]
struct LabelRule {
    types: Vec<String>,
    parents: Vec<String>,
    /// Names or labels of children, with `|` between choices.
    requires: Vec<String>,
    values: Vec<String>,
}

#[derive(Deserialize)]
struct Layout {
    nodes: Vec<PathRule>,
}

#[derive(Deserialize)]
struct PathRule {
    path: String,
    label: String,
    #[serde(default)]
    types: Vec<String>,
    #[serde(default)]
    required: bool,
}

fn load<T: serde::de::DeserializeOwned>(text: &str) -> T {
    serde_json::from_str(text).expect("the schemas are part of the program, and tested")
}

pub(super) fn inspect(root: &Node, findings: &mut Findings) {
    let standard: Standard = load(include_str!("../../../schema/standard.json"));
    if root.labelled("CGNSLibraryVersion_t").next().is_none() {
        findings.add(FindingKind::Structure, "/", "the file has no CGNSLibraryVersion", REWRITE);
    }
    root.children.iter().for_each(|child| inspect_node(&standard, "root", child, "", findings));
    // A foreign base may have any name, ours among them.
    if root.children.iter().any(layout::is_ours)
        || root.get(layout::ARCHIVE).is_some_and(|base| base.get("File0001").is_some())
    {
        let layout: Layout = load(include_str!("../../../schema/case.json"));
        for rule in &layout.nodes {
            inspect_rule(
                rule,
                &rule.path.split('/').skip(1).collect::<Vec<_>>(),
                root,
                "",
                findings,
            );
        }
    }
}

fn type_code(node: &Node) -> &'static str {
    node.data.as_ref().map_or("MT", |data| data.data_type().code())
}

fn inspect_node(
    standard: &Standard,
    parent: &str,
    node: &Node,
    above: &str,
    findings: &mut Findings,
) {
    let path = format!("{above}/{}", node.name);
    // Other programs may add kinds of their own, which readers pass over with all below them.
    let Some(rule) = standard.labels.get(&node.label) else { return };
    let mut note = |problem: String| findings.add(FindingKind::Structure, &path, problem, REWRITE);
    if !rule.parents.is_empty() && !rule.parents.iter().any(|allowed| allowed == parent) {
        note(format!(
            "found a {} under {parent}, expected it under {}",
            node.label,
            rule.parents.join(" or ")
        ));
    }
    if !rule.types.is_empty() && !rule.types.iter().any(|allowed| allowed == type_code(node)) {
        note(format!(
            "found data of type {}, expected {}",
            type_code(node),
            rule.types.join(" or ")
        ));
    } else if let Some(value) = (!rule.values.is_empty())
        .then(|| node.text().unwrap_or_default())
        .filter(|value| !rule.values.contains(value))
    {
        note(format!(
            "found {:?}, expected a value that {} allows",
            value.chars().take(40).collect::<String>(),
            node.label
        ));
    }
    for wanted in &rule.requires {
        if !node.children.iter().any(|child| {
            wanted.split('|').any(|choice| child.name == choice || child.label == choice)
        }) {
            note(format!("it has no {}", wanted.replace('|', " or ")));
        }
    }
    node.children
        .iter()
        .for_each(|child| inspect_node(standard, &node.label, child, &path, findings));
}

fn fits(pattern: &str, name: &str) -> bool {
    pattern.split('|').any(|choice| match choice.split_once('*') {
        Some((start, end)) => name.strip_prefix(start).is_some_and(|rest| rest.ends_with(end)),
        None => choice == name,
    })
}

fn inspect_rule(
    rule: &PathRule,
    patterns: &[&str],
    parent: &Node,
    above: &str,
    findings: &mut Findings,
) {
    const CURE: &str =
        "undo the change that another program made, or import the legacy files again";
    let [pattern, deeper @ ..] = patterns else { return };
    // A wildcard also takes in nodes that others added, which are allowed.
    let is_meant = |node: &&Node| {
        fits(pattern, &node.name)
            && (node.label == rule.label || !pattern.contains('*') || !deeper.is_empty())
    };
    for node in parent.children.iter().filter(is_meant) {
        let path = format!("{above}/{}", node.name);
        if !deeper.is_empty() {
            inspect_rule(rule, deeper, node, &path, findings);
        } else if node.label != rule.label {
            findings.add(
                FindingKind::Schema,
                &path,
                format!("found a {}, expected a {}", node.label, rule.label),
                CURE,
            );
        } else if !rule.types.is_empty()
            && !rule.types.iter().any(|allowed| allowed == type_code(node))
        {
            findings.add(
                FindingKind::Schema,
                &path,
                format!(
                    "found data of type {}, expected {}",
                    type_code(node),
                    rule.types.join(" or ")
                ),
                CURE,
            );
        }
    }
    if rule.required && deeper.is_empty() && parent.label != "Descriptor_t" {
        for name in pattern.split('|').filter(|name| parent.get(name).is_none()) {
            findings.add(
                FindingKind::Schema,
                if above.is_empty() { "/" } else { above },
                format!("it has no {name}"),
                CURE,
            );
        }
    }
}
