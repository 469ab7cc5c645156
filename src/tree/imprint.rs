//! What a file's nodes were when it was read or written, without their large arrays.

use super::data::Identity;
use super::{Data, Link, Node};

/// About what a node takes in a file besides its array.
const NODE_BYTES: u64 = 700;

#[derive(Debug)]
pub(crate) struct Imprint {
    pub(super) name: String,
    label: String,
    link: Option<Link>,
    data: Option<Identity>,
    pub(super) children: Vec<Imprint>,
}

impl Imprint {
    pub(crate) fn of(node: &Node) -> Self {
        let children = node.children.iter().filter(|_| node.link.is_none()).map(Self::of);
        Self {
            name: node.name.clone(),
            label: node.label.clone(),
            link: node.link.clone(),
            data: node.data.as_ref().map(Data::identity),
            children: children.collect(),
        }
    }

    /// Whether the node's group in the file can stay, whatever becomes of its array and its children.
    pub(super) fn is_same_kind(&self, node: &Node) -> bool {
        self.link == node.link && (self.link.is_some() || self.label == node.label)
    }

    pub(super) fn has_array(&self) -> bool {
        self.data.is_some()
    }

    pub(super) fn has_array_of(&self, node: &Node) -> bool {
        match (&self.data, &node.data) {
            (Some(was), Some(data)) => was.is_of(data),
            (was, data) => was.is_none() && data.is_none(),
        }
    }

    /// Whether nothing has changed in or below a node.
    pub(super) fn is_of(&self, node: &Node) -> bool {
        let has_same_content = || {
            self.has_array_of(node)
                && self.children.len() == node.children.len()
                && self.children.iter().zip(&node.children).all(|(was, child)| was.is_of(child))
        };
        self.name == node.name
            && self.is_same_kind(node)
            && (self.link.is_some() || has_same_content())
    }

    /// Each of a node's children with its place among these, if its group can stay.
    pub(super) fn places<'a>(&self, node: &'a Node) -> Vec<(&'a Node, Option<usize>)> {
        let places: std::collections::HashMap<&str, usize> =
            self.children.iter().enumerate().map(|(at, own)| (own.name.as_str(), at)).collect();
        let place = |child: &Node| {
            places
                .get(child.name.as_str())
                .copied()
                .filter(|&at| self.children[at].is_same_kind(child))
        };
        node.children.iter().map(|child| (child, place(child))).collect()
    }

    /// About how many of the file's bytes a node can go on using.
    pub(super) fn bytes_kept(&self, node: &Node) -> u64 {
        if node.link.is_some() {
            return NODE_BYTES;
        }
        let array =
            node.data.as_ref().filter(|_| self.has_array_of(node)).map_or(0, Data::byte_len);
        let places = self.places(node).into_iter();
        let below = places.filter_map(|(child, at)| Some(self.children[at?].bytes_kept(child)));
        below.fold(array.saturating_add(NODE_BYTES), u64::saturating_add)
    }
}
