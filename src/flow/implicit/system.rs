//! A block system on a [`Graph`], solved by symmetric Gauss-Seidel over lines that are solved exactly.

use rayon::prelude::*;

use super::graph::{Beyond, Graph, Node};

/// By rows.
pub(in crate::flow) type Block<const N: usize> = [[f64; N]; N];

#[derive(Default)]
pub(in crate::flow) struct System<const N: usize> {
    /// For each node its diagonal block, and then one for each side. After Thomas's elimination the
    /// diagonal is inverted, and the block towards the next node of the line is multiplied by that.
    blocks: Vec<Block<N>>,
    pub solution: Vec<[f64; N]>,
}

#[inline(always)]
fn times<const N: usize>(block: &Block<N>, vector: &[f64; N]) -> [f64; N] {
    let mut product = [0.0; N];
    for (sum, row) in product.iter_mut().zip(block) {
        for (entry, part) in row.iter().zip(vector) {
            *sum += entry * part;
        }
    }
    product
}

#[inline(always)]
pub(in crate::flow) fn add<const N: usize>(sum: &mut [f64; N], term: &[f64; N], weight: f64) {
    for (sum, term) in sum.iter_mut().zip(term) {
        *sum += weight * term;
    }
}

#[inline(always)]
pub(in crate::flow) fn product<const N: usize>(left: &Block<N>, right: &Block<N>) -> Block<N> {
    let mut product = [[0.0; N]; N];
    for (sum, row) in product.iter_mut().zip(left) {
        for (&weight, term) in row.iter().zip(right) {
            add(sum, term, weight);
        }
    }
    product
}

/// By Gauss and Jordan, with the largest pivot of each column.
fn inverse<const N: usize>(mut block: Block<N>) -> Block<N> {
    let mut inverse = [[0.0; N]; N];
    (0..N).for_each(|n| inverse[n][n] = 1.0);
    for column in 0..N {
        let mut pivot = column;
        for row in column + 1..N {
            if block[row][column].abs() > block[pivot][column].abs() {
                pivot = row;
            }
        }
        block.swap(column, pivot);
        inverse.swap(column, pivot);
        let (own, other, scale) = (block[column], inverse[column], block[column][column].recip());
        for row in 0..N {
            let weight = if row == column { 0.0 } else { -block[row][column] * scale };
            add(&mut block[row], &own, weight);
            add(&mut inverse[row], &other, weight);
        }
        block[column].iter_mut().chain(&mut inverse[column]).for_each(|entry| *entry *= scale);
    }
    inverse
}

impl<const N: usize> System<N> {
    /// `fill` gets a node's number, the node, its diagonal block and those of its sides, all zero.
    pub(in crate::flow) fn assemble(
        &mut self,
        graph: &Graph,
        fill: impl Fn(usize, &Node, &mut [Block<N>]) + Sync,
    ) {
        let width = graph.sides + 1;
        self.blocks.resize(graph.nodes.len() * width, [[0.0; N]; N]);
        self.blocks
            .par_chunks_mut(width)
            .zip(&graph.nodes)
            .enumerate()
            .with_min_len(1024)
            .for_each(|(number, (blocks, node))| {
                blocks.fill([[0.0; N]; N]);
                fill(number, node, blocks);
            });
        let mut before = [[0.0; N]; N];
        for (blocks, node) in self.blocks.chunks_mut(width).zip(&graph.nodes) {
            if let Some(side) = node.ties[0] {
                let eliminated = product(&blocks[1 + side as usize], &before);
                blocks[0].iter_mut().zip(&eliminated).for_each(|(row, term)| add(row, term, -1.0));
            }
            blocks[0] = inverse(blocks[0]);
            if let Some(side) = node.ties[1] {
                before = product(&blocks[0], &blocks[1 + side as usize]);
                blocks[1 + side as usize] = before;
            }
        }
    }

    /// Sweeps forwards and backwards so many times, from zero.
    pub(in crate::flow) fn solve(&mut self, graph: &Graph, right: &[[f64; N]], sweeps: usize) {
        self.solution.clear();
        self.solution.resize(graph.nodes.len(), [0.0; N]);
        for _ in 0..sweeps {
            for line in graph.lines.iter().chain(graph.lines.iter().rev()) {
                self.solve_line(graph, right, line.clone());
            }
        }
    }

    fn solve_line(&mut self, graph: &Graph, right: &[[f64; N]], line: std::ops::Range<usize>) {
        let width = graph.sides + 1;
        for own in line.clone() {
            let (node, blocks, mut rest) =
                (&graph.nodes[own], &self.blocks[own * width..][..width], right[own]);
            for (side, (beyond, block)) in node.beyond.iter().zip(&blocks[1..]).enumerate() {
                if let Beyond::Cell(other, _) = *beyond
                    && node.ties[1] != Some(side as u8)
                {
                    add(&mut rest, &times(block, &self.solution[other as usize]), -1.0);
                }
            }
            self.solution[own] = times(&blocks[0], &rest);
        }
        for own in line.rev() {
            if let Some(side) = graph.nodes[own].ties[1] {
                let later =
                    times(&self.blocks[own * width + 1 + side as usize], &self.solution[own + 1]);
                add(&mut self.solution[own], &later, -1.0);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_with_a_zero_on_its_diagonal_is_inverted() {
        let block = [[0.0, 2.0, 1.0], [1e-3, 5.0, -1.0], [4.0, 0.0, 3.0]];
        let expected = nalgebra::Matrix3::from(block).try_inverse().unwrap();
        assert!((nalgebra::Matrix3::from(inverse(block)) - expected).norm() < 1e-14);
    }
}
