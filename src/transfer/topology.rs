//! Which vertices of a multiblock grid are one point, or lie whole pitches apart.

use std::f64::consts::TAU;

use crate::grid::{Coordinates, Face, Join, Periodicity, Point, offset};
use crate::{Error, Result};

/// A point-to-point join between two blocks.
pub(crate) struct Link {
    pub blocks: [usize; 2],
    pub join: Join,
    pub periodicity: Option<Periodicity>,
}

/// The vertices of all blocks, numbered one block after another, and sorted into classes.
pub(crate) struct Topology {
    pub sizes: Vec<[usize; 3]>,
    starts: Vec<usize>,
    /// The lowest vertex of each one's class, and by how many pitches it lies beyond that.
    leaders: Vec<(u32, i32)>,
    /// The lowest block that each is joined to, directly or not.
    pub rows: Vec<usize>,
    /// For each such lowest block, the motion of one pitch.
    pitches: Vec<Option<Periodicity>>,
}

/// The motion in its forward sense, and whether that is the given one. Files hold angles in
/// single precision, so a whole fraction of the circle is made exact.
fn forward(mut motion: Periodicity) -> (Periodicity, i32) {
    for angle in motion.angles.iter_mut().filter(|angle| **angle != 0.0) {
        let exact = TAU / (TAU / *angle).round();
        *angle = if (exact / *angle - 1.0).abs() < 1e-6 { exact } else { *angle };
    }
    let parts = if motion.angles == [0.0; 3] { motion.translation } else { motion.angles };
    let largest = Point::from(parts).iamax();
    if parts[largest] < 0.0 { (motion.inverse(), -1) } else { (motion, 1) }
}

impl Topology {
    pub(crate) fn new(blocks: &[Coordinates], links: &[Link]) -> Result<Self> {
        let sizes: Vec<[usize; 3]> = blocks.iter().map(Coordinates::size).collect();
        let mut starts = vec![0];
        sizes.iter().for_each(|size| {
            starts.push(starts[starts.len() - 1] + size.iter().product::<usize>())
        });
        let count = u32::try_from(starts[sizes.len()]).map_err(|_| {
            Error::unsupported("the grid has over four billion points", "use a coarser grid")
        })?;
        let mut topology = Self {
            leaders: (0..count).map(|vertex| (vertex, 0)).collect(),
            rows: (0..sizes.len()).collect(),
            pitches: vec![None; sizes.len()],
            sizes,
            starts,
        };
        for link in links {
            let [a, b] = link.blocks.map(|block| topology.rows[block]);
            topology
                .rows
                .iter_mut()
                .filter(|row| **row == a.max(b))
                .for_each(|row| *row = a.min(b));
        }
        for link in links {
            let turns = topology.turns_of(link, blocks)?;
            for at in link.join.range.points() {
                let donor = topology.vertex(link.blocks[1], link.join.donor_point(at));
                topology.unite(topology.vertex(link.blocks[0], at), donor, turns);
            }
        }
        blocks
            .iter()
            .enumerate()
            .for_each(|(block, points)| topology.unite_collapsed(block, points));
        (0..count as usize).for_each(|vertex| topology.leaders[vertex] = topology.find(vertex));
        Ok(topology)
    }

    /// By how many pitches a link's donor lies beyond its own side.
    fn turns_of(&mut self, link: &Link, blocks: &[Coordinates]) -> Result<i32> {
        let Some((motion, sense)) = link.periodicity.map(forward) else { return Ok(0) };
        let pitch = *self.pitches[self.rows[link.blocks[0]]].get_or_insert(motion);
        let probe = blocks[link.blocks[0]].point(link.join.range.end);
        let [own, common] = [motion, pitch].map(|motion| motion.mover()(probe));
        if (own - common).norm() > 1e-3 * (common - probe).norm() {
            return Err(Error::unsupported(
                format!("block {} is periodic in more than one way", link.blocks[0] + 1),
                "use a grid whose joined blocks share one pitch",
            ));
        }
        Ok(sense)
    }

    /// Joins the ends of the edges of no length on a block's faces.
    fn unite_collapsed(&mut self, block: usize, points: &Coordinates) {
        let size = points.size();
        for at in Face::all(size).flat_map(|face| face.range(size).points()) {
            for d in (0..3).filter(|&d| at[d] + 1 < size[d]) {
                let mut next = at;
                next[d] += 1;
                if (points.point(next) - points.point(at)).norm() <= 1e-13 * points.point(at).norm()
                {
                    self.unite(self.vertex(block, at), self.vertex(block, next), 0);
                }
            }
        }
    }

    fn find(&self, vertex: usize) -> (u32, i32) {
        let (mut leader, mut turns) = self.leaders[vertex];
        while self.leaders[leader as usize].0 != leader {
            let (next, more) = self.leaders[leader as usize];
            (leader, turns) = (next, turns + more);
        }
        (leader, turns)
    }

    /// `other` lies `turns` pitches beyond `one`.
    fn unite(&mut self, one: usize, other: usize, turns: i32) {
        let ((a, from_a), (b, from_b)) = (self.find(one), self.find(other));
        let apart = from_a + turns - from_b;
        if a != b {
            self.leaders[a.max(b) as usize] = if a < b { (a, apart) } else { (b, -apart) };
        }
    }

    pub(crate) fn vertex(&self, block: usize, at: [usize; 3]) -> usize {
        self.starts[block] + offset(self.sizes[block], at)
    }

    /// The inverse of [`vertex`](Self::vertex).
    pub(crate) fn locate(&self, vertex: usize) -> (usize, [usize; 3]) {
        let block = self.starts.partition_point(|&start| start <= vertex) - 1;
        let ([ni, nj, _], own) = (self.sizes[block], vertex - self.starts[block]);
        (block, [own % ni, own / ni % nj, own / (ni * nj)])
    }

    /// The lowest vertex of a vertex's class, and by how many pitches it lies beyond that.
    pub(crate) fn leader(&self, vertex: usize) -> (usize, i32) {
        (self.leaders[vertex].0 as usize, self.leaders[vertex].1)
    }

    /// The motion of one pitch in a block's row.
    pub(crate) fn pitch(&self, block: usize) -> Option<Periodicity> {
        self.pitches[self.rows[block]]
    }
}
