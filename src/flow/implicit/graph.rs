//! A rank's cells with their neighbours, in lines that follow the thinnest direction through any join.

use std::collections::HashMap;

use nalgebra::Matrix3;

use crate::flow::boundary::Abutments;
use crate::flow::halo::Halo;
use crate::flow::piece::Piece;
use crate::flow::simd::Real;
use crate::flow::slot;
use crate::grid::Point;

/// What lies beyond one of a cell's faces.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::flow) enum Beyond {
    /// A node, and the place of the rotation that its vectors need.
    Cell(u32, Option<u32>),
    /// One of the piece's boundary faces.
    Boundary(u32),
    /// A cell of another rank, whose change is taken as zero.
    Unknown,
}

/// A cell. Its sides are the low and the high face of each of its piece's directions.
#[derive(Clone, Copy)]
pub(in crate::flow) struct Node {
    pub piece: usize,
    pub at: usize,
    pub beyond: [Beyond; 6],
    /// The sides towards the node before it and the node after it, where those are in its line.
    pub ties: [Option<u8>; 2],
}

pub(in crate::flow) struct Graph {
    /// Line after line.
    pub nodes: Vec<Node>,
    pub lines: Vec<std::ops::Range<usize>>,
    pub rotations: Vec<Matrix3<f64>>,
    /// The most sides of any cell.
    pub sides: usize,
}

impl Node {
    /// The index of the cell or ghost beyond a side, and that face's outward area and swept volume.
    pub(in crate::flow) fn face<T: Real>(
        &self,
        piece: &Piece<T>,
        side: usize,
    ) -> (usize, Point, f64) {
        let stride = piece.layout.stride[side / 2];
        let (other, face, sign) = match side % 2 {
            0 => (self.at - stride, self.at, -1.0),
            _ => (self.at + stride, self.at + stride, 1.0),
        };
        let [x, y, z, swept] = piece.view().gets(slot::face(side / 2), face);
        (other, Point::new(x, y, z) * sign, swept * sign)
    }
}

impl Graph {
    pub(in crate::flow) fn new<T: Real>(
        pieces: &[Piece<T>],
        halo: &Halo,
        abutments: &Abutments,
    ) -> Self {
        let (nodes, rotations) = connected(pieces, halo, abutments);
        let sides = pieces.iter().map(|piece| 2 * piece.layout.directions).max().unwrap_or(0);
        let thinnest = |node: &Node| {
            let piece = &pieces[node.piece];
            let area =
                |d: &usize| node.face(piece, 2 * d).1.norm() + node.face(piece, 2 * d + 1).1.norm();
            (0..piece.layout.directions).max_by(|a, b| area(a).total_cmp(&area(b))).unwrap_or(0)
        };
        let directions: Vec<usize> = nodes.iter().map(thinnest).collect();
        // The node beyond a side and its side that looks back, if both are thinnest across that face.
        let tie = |own: usize, side: usize| {
            let Beyond::Cell(other, _) = nodes[own].beyond[side] else { return None };
            let other = other as usize;
            let looks_back = |back: &usize| matches!(nodes[other].beyond[*back], Beyond::Cell(it, _) if it as usize == own);
            [0, 1]
                .map(|end| 2 * directions[other] + end)
                .into_iter()
                .find(looks_back)
                .map(|back| (other, back))
        };
        let (mut places, mut ordered, mut lines) = (vec![None; nodes.len()], vec![], vec![]);
        for seed in 0..nodes.len() {
            if places[seed].is_some() {
                continue;
            }
            // Back to the line's start, or once round a ring.
            let (mut own, mut side) = (seed, 2 * directions[seed]);
            for _ in 0..nodes.len() {
                match tie(own, side).filter(|next| next.0 != seed && places[next.0].is_none()) {
                    Some((other, back)) => (own, side) = (other, back ^ 1),
                    None => break,
                }
            }
            let (start, mut entered) = (ordered.len(), None);
            loop {
                places[own] = Some(ordered.len() as u32);
                let next = tie(own, side ^ 1).filter(|next| places[next.0].is_none());
                ordered.push(Node { ties: [entered, next.map(|_| side as u8 ^ 1)], ..nodes[own] });
                let Some((other, back)) = next else { break };
                (own, side, entered) = (other, back, Some(back as u8));
            }
            lines.push(start..ordered.len());
        }
        for beyond in ordered.iter_mut().flat_map(|node| &mut node.beyond) {
            if let Beyond::Cell(other, _) = beyond {
                *other = places[*other as usize].unwrap_or(0);
            }
        }
        Self { nodes: ordered, lines, rotations, sides }
    }
}

/// The solved cells in the order of their arrays, and the rotations of the periodic joins.
fn connected<T: Real>(
    pieces: &[Piece<T>],
    halo: &Halo,
    abutments: &Abutments,
) -> (Vec<Node>, Vec<Matrix3<f64>>) {
    let mut nodes = vec![];
    let mut found: Vec<Vec<Beyond>> =
        pieces.iter().map(|piece| vec![Beyond::Unknown; piece.layout.len]).collect();
    for (number, piece) in pieces.iter().enumerate() {
        for (at, _) in
            piece.layout.each_cell().filter(|cell| piece.view().get(slot::LIVE, cell.0) > 0.0)
        {
            found[number][at] = Beyond::Cell(nodes.len() as u32, None);
            nodes.push(Node { piece: number, at, beyond: [Beyond::Unknown; 6], ties: [None; 2] });
        }
    }
    let mut rotations = vec![];
    for ([to, from], cells, rotation) in halo.first_layers() {
        let turn = rotation.map(|_| rotations.len() as u32);
        rotations.extend(rotation);
        for &[ghost, donor] in cells {
            if let Beyond::Cell(node, _) = found[from][donor as usize] {
                found[to][ghost as usize] = Beyond::Cell(node, turn);
            }
        }
    }
    let faces = pieces.iter().enumerate().flat_map(|(number, piece)| {
        (0..).zip(&piece.faces).map(move |(at, face)| {
            ((number, face.cells[0], 2 * face.direction + usize::from(face.sign > 0.0)), at)
        })
    });
    let mut faces: HashMap<(usize, usize, usize), u32> = faces.collect();
    // Across a join whose points do not match, the neighbour with the largest overlap stands for all.
    for ([piece, face], donor) in abutments.main_donors() {
        let face = &pieces[piece].faces[face];
        faces.remove(&(piece, face.cells[0], 2 * face.direction + usize::from(face.sign > 0.0)));
        let Some(([from, other], rotation)) = donor else { continue };
        if let Beyond::Cell(node, _) = found[from][pieces[from].faces[other].cells[0]] {
            found[piece][face.cells[2]] =
                Beyond::Cell(node, rotation.map(|_| rotations.len() as u32));
            rotations.extend(rotation);
        }
    }
    for node in &mut nodes {
        for side in 0..2 * pieces[node.piece].layout.directions {
            node.beyond[side] = match faces.get(&(node.piece, node.at, side)) {
                Some(&face) => Beyond::Boundary(face),
                None => found[node.piece][node.face(&pieces[node.piece], side).0],
            };
        }
    }
    (nodes, rotations)
}
