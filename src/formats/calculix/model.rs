//! A solid mesh with its file's own numbers for nodes and elements.

use std::collections::{BTreeMap, HashMap};

use crate::grid::Point;
use crate::grid::element::{Element, ElementKind};
use crate::{Error, Result};

pub(super) const DAMAGED: &str =
    "correct the file, or write it again with the program that made it";

/// Nodes and elements as they were listed.
#[derive(Clone, Debug, Default)]
pub(super) struct Listing {
    pub nodes: BTreeMap<usize, Point>,
    pub elements: BTreeMap<usize, (ElementKind, Vec<usize>)>,
}

/// The solid elements of a file, sorted by kind, and the nodes that they use.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Mesh {
    pub nodes: Vec<Point>,
    /// Ascending.
    pub node_ids: Vec<usize>,
    pub elements: Vec<Element>,
    /// Named lists of an element and one of its faces.
    pub face_sets: Vec<(String, Vec<(usize, usize)>)>,
    /// Each node's local axes as columns, or none if the deck transforms no node.
    pub axes: Vec<nalgebra::Matrix3<f64>>,
    /// For each step, whether its displacements are written along those.
    pub is_local: Vec<bool>,
}

impl Listing {
    /// The mesh, and the place in it of each element's number.
    pub fn mesh(&self) -> Result<(Mesh, HashMap<usize, usize>)> {
        let mut listed: Vec<_> = self.elements.iter().collect();
        listed.sort_by_key(|(_, element)| element.0);
        let mut node_ids: Vec<usize> =
            listed.iter().flat_map(|(_, element)| &element.1).copied().collect();
        node_ids.sort_unstable();
        node_ids.dedup();
        let point = |id: &usize| {
            self.nodes.get(id).copied().ok_or_else(|| {
                let user = listed.iter().find(|(_, element)| element.1.contains(id));
                let problem = format!(
                    "element {} has node {id}, which is not defined",
                    user.map_or(0, |user| *user.0)
                );
                Error::invalid(problem, DAMAGED)
            })
        };
        let nodes = node_ids.iter().map(point).collect::<Result<_>>()?;
        let element = |(_, (kind, ids)): &(&usize, &(ElementKind, Vec<usize>))| Element {
            kind: *kind,
            nodes: ids.iter().map(|id| node_ids.partition_point(|other| other < id)).collect(),
        };
        let elements = listed.iter().map(element).collect();
        let places =
            listed.iter().enumerate().map(|(place, element)| (*element.0, place)).collect();
        Ok((Mesh { nodes, node_ids, elements, ..Mesh::default() }, places))
    }
}

/// A coordinate or a result. Larger ones would overflow in sums of squares.
pub(super) fn number(word: &str) -> Option<f64> {
    let quick = fast_float2::parse::<f64, _>(word).ok();
    quick.or_else(|| crate::formats::text::real(word)).filter(|value| value.abs() < 1e30)
}

/// The number of a node or an element.
pub(super) fn id(word: &str) -> Option<usize> {
    word.parse::<i32>().ok()?.try_into().ok()
}
