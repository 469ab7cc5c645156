//! How a structured block of bricks hangs together.
//!
//! i runs along the chord, j along the span and k through the thickness. A node's place counts half
//! elements, so corners have even places.

use super::brick::{FACE_NODES, NODES};
use crate::grid::indices;

/// A face of the block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Leading,
    Trailing,
    Root,
    Tip,
    /// k = 0.
    Low,
    High,
}

impl Side {
    pub const ALL: [Self; 6] =
        [Self::Leading, Self::Trailing, Self::Root, Self::Tip, Self::Low, Self::High];

    /// The number of a brick's face on this side, from 0 in Abaqus's order.
    pub fn face(self) -> usize {
        [5, 3, 2, 4, 0, 1][self as usize]
    }

    /// The axis across it, and whether it is at that axis's end.
    fn position(self) -> (usize, bool) {
        (self as usize / 2, self as usize % 2 == 1)
    }
}

/// An element's face on the surface.
#[derive(Clone, Debug)]
pub(crate) struct Facet {
    pub side: Side,
    pub element: usize,
    /// As QUAD_8, anticlockwise from outside.
    pub nodes: [usize; 8],
}

#[derive(Debug)]
pub(crate) struct Lattice {
    pub cells: [usize; 3],
    /// Each node's place.
    pub places: Vec<[usize; 3]>,
    pub elements: Vec<[usize; 20]>,
    /// Side by side, in the order of `Side::ALL`.
    pub facets: Vec<Facet>,
    /// The node at each place that has one.
    numbers: Vec<usize>,
}

impl Lattice {
    pub fn new(cells: [usize; 3]) -> Self {
        let (mut places, mut numbers) = (vec![], vec![]);
        for place in indices(cells.map(|count| 2 * count + 1)) {
            numbers.push(places.len());
            places.extend((place.iter().filter(|at| *at % 2 == 1).count() < 2).then_some(place));
        }
        let mut lattice = Self { cells, places, numbers, elements: vec![], facets: vec![] };
        let brick = |cell| NODES.map(|node| lattice.node_of(cell, node));
        lattice.elements = indices(cells).map(brick).collect();
        lattice.facets = Side::ALL.iter().flat_map(|&side| lattice.facets_of(side)).collect();
        lattice
    }

    fn facets_of(&self, side: Side) -> Vec<Facet> {
        let (axis, is_end) = side.position();
        let [first, second] = if is_end { [1, 2] } else { [2, 1] }.map(|turn| (axis + turn) % 3);
        let facet = |(element, cell): (usize, [usize; 3])| {
            let nodes = FACE_NODES.map(|on_face| {
                let mut node = [if is_end { 1 } else { -1 }; 3];
                [node[first], node[second]] = on_face;
                self.node_of(cell, node)
            });
            Facet { side, element, nodes }
        };
        let layer = if is_end { self.cells[axis] - 1 } else { 0 };
        indices(self.cells).enumerate().filter(|(_, cell)| cell[axis] == layer).map(facet).collect()
    }

    fn node_of(&self, cell: [usize; 3], natural: [i8; 3]) -> usize {
        self.node(std::array::from_fn(|axis| 2 * cell[axis] + (natural[axis] + 1) as usize))
    }

    /// The node at a place of which at most one part is odd.
    pub fn node(&self, [i, j, k]: [usize; 3]) -> usize {
        self.numbers[i + (2 * self.cells[0] + 1) * (j + (2 * self.cells[1] + 1) * k)]
    }

    pub fn nodes_on(&self, side: Side) -> Vec<usize> {
        let (axis, is_end) = side.position();
        let layer = if is_end { 2 * self.cells[axis] } else { 0 };
        (0..self.places.len()).filter(|&node| self.places[node][axis] == layer).collect()
    }

    /// The nodes in the order of nested dissection, which keeps the factor sparse.
    pub(super) fn elimination_order(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.places.len()).collect();
        self.dissect(&mut order, self.cells.map(|count| [0, count]));
        order
    }

    fn dissect(&self, nodes: &mut [usize], cells: [[usize; 2]; 3]) {
        let length = |axis: &usize| cells[*axis][1] - cells[*axis][0];
        let Some(axis) = (0..3).rev().max_by_key(length).filter(|axis| length(axis) > 1) else {
            return;
        };
        let middle = cells[axis][0].midpoint(cells[axis][1]);
        let part = |node: &usize| match self.places[*node][axis].cmp(&(2 * middle)) {
            std::cmp::Ordering::Less => 0,
            std::cmp::Ordering::Greater => 1,
            std::cmp::Ordering::Equal => 2,
        };
        nodes.sort_by_key(part);
        for half in 0..2 {
            let [from, to] = [half, half + 1].map(|end| nodes.partition_point(|at| part(at) < end));
            let mut cells = cells;
            cells[axis][1 - half] = middle;
            self.dissect(&mut nodes[from..to], cells);
        }
    }
}
