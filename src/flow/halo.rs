//! Fills the ghost cells that lie in another piece. Pieces meet in no other way.

use std::collections::BTreeMap;

use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;

use super::hierarchy::{Share, Topology};
use super::piece::{Layout, Piece};
use super::problem::PatchKind;
use super::simd::{Array, Arrays, Real};
use super::slot;
use super::team::{Parcel, Team};
use crate::grid::{Face, Range};

/// What an exchange carries.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Exchanged {
    /// Both layers; all else needs only the first.
    State,
    Gradients,
    Scalar(Array),
}

impl Exchanged {
    fn takes(self, link: &Link) -> bool {
        link.layer == 0 || self == Self::State
    }

    /// Turns the vectors and tensors among a cell's values.
    #[inline(always)]
    pub(super) fn turn(self, values: &mut [f64], rotation: &Matrix3<f64>) {
        let mut vector = |at: usize| {
            let turned = rotation * Vector3::from_column_slice(&values[at..at + 3]);
            values[at..at + 3].copy_from_slice(turned.as_slice());
        };
        match self {
            Self::State => vector(1),
            Self::Gradients => {
                vector(9);
                let turned =
                    rotation * Matrix3::from_column_slice(&values[..9]) * rotation.transpose();
                values[..9].copy_from_slice(turned.as_slice());
            }
            Self::Scalar(_) => {}
        }
    }
}

/// One layer of ghosts of a piece, and their cells in another.
struct Link {
    /// The ghosts' and the donors' pieces, among this rank's.
    pieces: [usize; 2],
    layer: usize,
    /// Ghost and donor.
    cells: Vec<[u32; 2]>,
    rotation: Option<Matrix3<f64>>,
}

#[derive(Default)]
pub(super) struct Halo {
    local: Vec<Link>,
    /// For each parcel, the links that fill it and those that it fills.
    remote: Vec<[Vec<Link>; 2]>,
    parcels: Vec<Parcel>,
}

impl Halo {
    /// `layouts` has one entry for each of all ranks' `shares`.
    pub(super) fn new(
        topology: &Topology,
        shares: &[Share],
        layouts: &[Layout],
        rank: usize,
    ) -> Self {
        let mut by_block: Vec<Vec<usize>> = vec![vec![]; topology.blocks.len()];
        let (mut local_number, mut own) = (vec![], 0);
        for (number, share) in shares.iter().enumerate() {
            by_block[share.block].push(number);
            local_number.push(own);
            own += usize::from(share.rank == rank);
        }
        let (mut halo, mut remote) = (Self::default(), BTreeMap::<usize, [Vec<Link>; 2]>::new());
        for receiver in 0..shares.len() {
            for (donor, mut link) in links(topology, shares, layouts, &by_block, receiver) {
                link.pieces = [local_number[receiver], local_number[donor]];
                match [receiver, donor].map(|piece| shares[piece].rank) {
                    [to, from] if to == rank && from == rank => halo.local.push(link),
                    [to, from] if from == rank => remote.entry(to).or_default()[0].push(link),
                    [to, from] if to == rank => remote.entry(from).or_default()[1].push(link),
                    _ => {}
                }
            }
        }
        for (rank, links) in remote {
            halo.parcels.push(Parcel { rank, outgoing: vec![], incoming: vec![] });
            halo.remote.push(links);
        }
        halo
    }

    /// The links within this rank of the ghosts that touch a face: their two pieces, each ghost with its donor, and any rotation.
    pub(super) fn first_layers(
        &self,
    ) -> impl Iterator<Item = ([usize; 2], &[[u32; 2]], Option<Matrix3<f64>>)> {
        self.local
            .iter()
            .filter(|link| link.layer == 0)
            .map(|link| (link.pieces, &link.cells[..], link.rotation))
    }

    pub(super) fn exchange<T: Real>(
        &mut self,
        pieces: &[Piece<T>],
        exchanged: Exchanged,
        team: &dyn Team,
        in_parallel: bool,
    ) {
        match exchanged {
            Exchanged::State => self.carry(pieces, (exchanged, slot::STATE), team, in_parallel),
            Exchanged::Gradients => {
                self.carry(pieces, (exchanged, slot::GRADIENT), team, in_parallel)
            }
            Exchanged::Scalar(array) => self.carry(pieces, (exchanged, array), team, in_parallel),
        }
    }

    fn carry<T: Real, const N: usize>(
        &mut self,
        pieces: &[Piece<T>],
        (exchanged, arrays): (Exchanged, Arrays<N>),
        team: &dyn Team,
        in_parallel: bool,
    ) {
        let is_taken = |link: &&Link| exchanged.takes(link);
        let get =
            |link: &Link, donor: u32| pieces[link.pieces[1]].view().gets(arrays, donor as usize);
        let put = |link: &Link, ghost: u32, mut values: [f64; N]| {
            if let Some(rotation) = &link.rotation {
                exchanged.turn(&mut values, rotation);
            }
            pieces[link.pieces[0]].view().sets(arrays, ghost as usize, &values);
        };
        for (parcel, [sent, received]) in self.parcels.iter_mut().zip(&self.remote) {
            parcel.outgoing.clear();
            for link in sent.iter().filter(is_taken) {
                link.cells.iter().for_each(|&[_, donor]| parcel.outgoing.extend(get(link, donor)));
            }
            let ghosts: usize = received.iter().filter(is_taken).map(|link| link.cells.len()).sum();
            parcel.incoming.resize(N * ghosts, 0.0);
        }
        team.exchange(&mut self.parcels);
        for (parcel, [_, received]) in self.parcels.iter().zip(&self.remote) {
            let mut arrived = parcel.incoming.as_chunks::<N>().0.iter();
            for link in received.iter().filter(is_taken) {
                for (&[ghost, _], &values) in link.cells.iter().zip(&mut arrived) {
                    put(link, ghost, values);
                }
            }
        }
        let copy = |link: &Link| {
            link.cells.iter().for_each(|&[ghost, donor]| put(link, ghost, get(link, donor)))
        };
        if in_parallel {
            self.local.par_iter().filter(is_taken).for_each(copy)
        } else {
            self.local.iter().filter(is_taken).for_each(copy)
        }
    }
}

/// The links of one piece's ghosts, each with its donor piece.
fn links(
    topology: &Topology,
    shares: &[Share],
    layouts: &[Layout],
    by_block: &[Vec<usize>],
    receiver: usize,
) -> Vec<(usize, Link)> {
    let (layout, number) = (&layouts[receiver], shares[receiver].block);
    let (block, mut links) = (&topology.blocks[number], vec![]);
    for face in Face::all(block.size).filter(|face| Some(face.axis) != block.flat) {
        let d = face.axis.index();
        let side = layout
            .range
            .at(face.axis, if face.high { layout.range.end[d] } else { layout.range.start[d] });
        let is_cut = side.start[d] != face.range(block.size).start[d];
        let joins =
            block.patches.iter().filter(|patch| patch.face == face).filter_map(
                |patch| match &patch.kind {
                    PatchKind::Join { donor, join, motion } => {
                        Some((side.overlap(patch.range)?, *donor, Some(join), *motion))
                    }
                    PatchKind::Boundary(_) => None,
                },
            );
        for (part, donor_block, join, motion) in
            joins.chain(is_cut.then_some((side, number, None, None)))
        {
            let rotation = motion
                .filter(|motion| motion.angles != [0.0; 3])
                .map(|motion| motion.rotation().inverse().into_inner());
            for layer in 0..2 {
                let mut by_donor: BTreeMap<usize, Vec<[u32; 2]>> = BTreeMap::new();
                for corner in cell_faces(part) {
                    let mut ghost = corner.map(|at| at as isize);
                    ghost[d] += if face.high { layer as isize } else { -1 - layer as isize };
                    // A cell is named by its lowest vertex, which a reversed direction makes its highest.
                    let [low, high] = [ghost, ghost.map(|at| at + 1)]
                        .map(|vertex| join.map_or(vertex, |join| join.image(vertex)));
                    let cell: [usize; 3] = std::array::from_fn(|d| {
                        low[d]
                            .min(high[d])
                            .clamp(0, topology.blocks[donor_block].size[d] as isize - 2)
                            as usize
                    });
                    let holds = |&piece: &usize| {
                        layouts[piece]
                            .range
                            .contains(Range { start: cell, end: cell.map(|at| at + 1) })
                    };
                    if let Some(donor) = by_block[donor_block].iter().copied().find(holds) {
                        by_donor.entry(donor).or_default().push([
                            layout.index(ghost) as u32,
                            layouts[donor].index(cell.map(|at| at as isize)) as u32,
                        ]);
                    }
                }
                for (donor, mut cells) in by_donor {
                    cells.sort_unstable();
                    links.push((donor, Link { pieces: [0; 2], layer, cells, rotation }));
                }
            }
        }
    }
    links
}

/// The lowest vertex of each cell face of a surface.
pub(super) fn cell_faces(surface: Range) -> impl Iterator<Item = [usize; 3]> {
    Range {
        end: std::array::from_fn(|d| surface.end[d].saturating_sub(1).max(surface.start[d])),
        ..surface
    }
    .points()
}
