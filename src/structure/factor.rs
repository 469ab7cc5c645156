//! The sparse Cholesky factor of a tangent stiffness.

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::perm::PermRef;
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, LltRef, SymbolicCholesky, SymmetricOrdering,
    factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use faer::{Conj, MatMut, Par, Side};
use rayon::prelude::*;

use super::Lattice;
use super::tangent::{Blocks, Tangent};
use crate::grid::Point;
use crate::{Error, Result};

/// So many elements' matrices are in memory at once.
const BATCH: usize = 256;
/// A smaller factor, in numbers, is found sooner by one thread.
const WORTH_THREADS: usize = 8_000_000;

/// What every factor of one lattice shares: the lower triangle's pattern, and the ordering.
struct Pattern {
    /// For each node, itself and the later nodes that share an element with it.
    neighbours: Vec<Vec<usize>>,
    matrix: SymbolicSparseColMat<usize>,
    symbolic: SymbolicCholesky<usize>,
}

impl Pattern {
    fn new(lattice: &Lattice) -> Option<Self> {
        let mut neighbours = vec![vec![]; lattice.places.len()];
        for element in &lattice.elements {
            for &node in element {
                neighbours[node].extend(element.iter().filter(|&&other| other >= node));
            }
        }
        let unknowns = |node: &usize| 3 * node..3 * node + 3;
        let (mut starts, mut rows) = (vec![0], vec![]);
        for list in &mut neighbours {
            list.sort_unstable();
            list.dedup();
            list.shrink_to_fit();
            for _ in 0..3 {
                rows.extend(list.iter().flat_map(unknowns));
                starts.push(rows.len());
            }
        }
        let size = 3 * neighbours.len();
        let matrix = SymbolicSparseColMat::new_checked(size, size, starts, None, rows);
        let order: Vec<usize> = lattice.elimination_order().iter().flat_map(unknowns).collect();
        let mut ranks = vec![0; size];
        order.iter().enumerate().for_each(|(rank, &unknown)| ranks[unknown] = rank);
        let ordering = SymmetricOrdering::Custom(PermRef::new_checked(&order, &ranks, size));
        let choices = CholeskySymbolicParams {
            supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
            ..Default::default()
        };
        let symbolic =
            factorize_symbolic_cholesky(matrix.as_ref(), Side::Lower, ordering, choices).ok()?;
        Some(Self { neighbours, matrix, symbolic })
    }

    fn add(&self, values: &mut [f64], nodes: &[usize], blocks: &Blocks) {
        let pairs =
            nodes.iter().enumerate().flat_map(|(at, a)| nodes[..=at].iter().map(move |b| (a, b)));
        for ((&a, &b), block) in pairs.zip(blocks) {
            let (row, column, block) =
                if a >= b { (a, b, *block) } else { (b, a, block.transpose()) };
            let within = 3 * self.neighbours[column].partition_point(|&node| node < row);
            for (part, start) in
                block.as_slice().chunks(3).zip(&self.matrix.col_ptr()[3 * column..])
            {
                values[start + within..].iter_mut().zip(part).for_each(|(sum, add)| *sum += add);
            }
        }
    }

    /// Cuts each held unknown off from the others.
    fn hold(&self, values: &mut [f64], held: &[bool]) {
        for (column, ends) in self.matrix.col_ptr().windows(2).enumerate() {
            let entries =
                values[ends[0]..ends[1]].iter_mut().zip(&self.matrix.row_idx()[ends[0]..]);
            for (value, &row) in entries.filter(|(_, row)| held[column] || held[**row]) {
                *value = f64::from(row == column);
            }
        }
    }
}

/// It stays of use while the body moves a little, since it only has to precondition.
pub(crate) struct Factor {
    pattern: Arc<Pattern>,
    /// For each unknown.
    held: Vec<bool>,
    values: Vec<f64>,
    is_ready: bool,
}

impl Factor {
    /// For a body that is held at its root.
    pub fn new(lattice: &Lattice) -> Result<Self> {
        let pattern = Pattern::new(lattice).ok_or_else(too_large)?;
        let root = lattice.nodes_on(super::Side::Root);
        Self::of(
            Arc::new(pattern),
            root.iter().flat_map(|&node| [0, 1, 2].map(|axis| (node, axis))),
        )
    }

    /// Another factor for the same body, with no values yet.
    pub fn twin(&self) -> Self {
        Self {
            pattern: self.pattern.clone(),
            held: self.held.clone(),
            values: vec![],
            is_ready: false,
        }
    }

    /// Another factor with the same ordering, which holds these nodes along these axes.
    pub(super) fn holding(&self, held: impl IntoIterator<Item = (usize, usize)>) -> Result<Self> {
        Self::of(self.pattern.clone(), held)
    }

    fn of(
        pattern: Arc<Pattern>,
        supports: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self> {
        let (mut held, mut values) = (vec![false; pattern.matrix.nrows()], vec![]);
        supports.into_iter().for_each(|(node, axis)| held[3 * node + axis] = true);
        values.try_reserve_exact(pattern.symbolic.len_val()).map_err(|_| too_large())?;
        Ok(Self { pattern, held, values, is_ready: false })
    }

    pub(super) fn is_ready(&self) -> bool {
        self.is_ready
    }

    /// Factorises a tangent's symmetric part, and says whether it is positive definite.
    pub(super) fn update(&mut self, tangent: &Tangent) -> bool {
        let Pattern { matrix, symbolic, .. } = &*self.pattern;
        let mut entries = vec![0.0; matrix.row_idx().len()];
        for (batch, elements) in tangent.loaded.body.lattice.elements.chunks(BATCH).enumerate() {
            let stiffness = |at| tangent.of_element(batch * BATCH + at);
            let all: Vec<Blocks> = (0..elements.len()).into_par_iter().map(stiffness).collect();
            for (nodes, blocks) in elements.iter().zip(&all) {
                self.pattern.add(&mut entries, nodes, blocks);
            }
        }
        for (facet, blocks) in tangent.of_facets() {
            self.pattern.add(&mut entries, &facet.nodes, &blocks);
        }
        self.pattern.hold(&mut entries, &self.held);

        let is_shared = symbolic.len_val() > WORTH_THREADS && rayon::current_num_threads() > 1;
        let threads = if is_shared { Par::rayon(0) } else { Par::Seq };
        let need = symbolic.factorize_numeric_llt_scratch::<f64>(threads, Default::default());
        self.values.resize(symbolic.len_val(), 0.0);
        let outcome = symbolic.factorize_numeric_llt(
            &mut self.values,
            SparseColMatRef::new(matrix.as_ref(), &entries),
            Side::Lower,
            Default::default(),
            threads,
            MemStack::new(&mut MemBuffer::new(need)),
            Default::default(),
        );
        self.is_ready = outcome.is_ok();
        self.is_ready
    }

    /// The displacement that forces cause, which is zero where the body is held.
    pub(super) fn solve(&self, forces: &[Point]) -> Vec<Point> {
        let parts = forces.iter().flatten().zip(&self.held);
        let mut values: Vec<f64> =
            parts.map(|(&part, &held)| if held { 0.0 } else { part }).collect();
        let symbolic = &self.pattern.symbolic;
        let mut scratch = MemBuffer::new(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq));
        LltRef::new(symbolic, &self.values).solve_in_place_with_conj(
            Conj::No,
            MatMut::from_column_major_slice_mut(&mut values, self.held.len(), 1),
            Par::Seq,
            MemStack::new(&mut scratch),
        );
        values.chunks(3).map(Point::from_column_slice).collect()
    }
}

fn too_large() -> Error {
    Error::invalid("the structural mesh does not fit in memory", "ask for fewer elements")
}
