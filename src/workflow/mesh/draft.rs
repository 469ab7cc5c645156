//! A new grid with its boundaries, and the flow base that it becomes.

use super::{Meshed, MeshedBlock};
use crate::case::boundary::interface_node;
use crate::case::connection::connection_node;
use crate::case::setup::{Setup, ZoneSetup};
use crate::case::{layout, regrid, zone};
use crate::convert::blocks::Blocks;
use crate::convert::records::{self, Part, Place};
use crate::grid::{Coordinates, Join, Periodicity};
use crate::mesher::{Grid, MeshQuality, Patch};
use crate::tree::{Data, Node, Values};
use crate::{Error, Result};

#[derive(Default)]
pub(super) struct Draft {
    /// In the grid's unit.
    pub points: Vec<Coordinates>,
    pub qualities: Vec<MeshQuality>,
    pub zones: Vec<ZoneSetup>,
    pub parts: Vec<Part>,
    /// Each with the motion from its first side to its second.
    joins: Vec<([usize; 2], Join, Option<Periodicity>)>,
    /// The parts of mixing planes, each with a block on the other side.
    pub mixers: Vec<(Place, usize)>,
    /// The exit pressure, if it is only an estimate.
    pub estimated_exit: Option<f64>,
    /// What is needed to make the grid again.
    pub record: Vec<(&'static str, String)>,
    pub told: Meshed,
}

/// The numbers of a setting of the record.
pub(super) fn listed<T: ToString>(values: impl IntoIterator<Item = T>) -> String {
    values.into_iter().map(|own| own.to_string()).collect::<Vec<_>>().join(",")
}

fn unfit() -> Error {
    Error::invalid("the grid's blocks do not meet", "report this as a bug")
}

impl Draft {
    /// Of a patch of the blocks from `first` on.
    pub fn place(&self, first: usize, (block, range): Patch) -> Result<Place> {
        let face = range.ascending().face(self.points[first + block].size()).ok_or_else(unfit)?;
        Ok((first + block, face, range))
    }

    /// Adds a grid's blocks and joins, and gives the number of its first block. `scale` is the grid's
    /// units in the mesher's, and `pitch` carries a point to the next passage.
    pub fn add(
        &mut self,
        grid: &Grid,
        scale: f64,
        zone: &ZoneSetup,
        pitch: Periodicity,
    ) -> Result<usize> {
        let first = self.points.len();
        self.points
            .extend(grid.blocks.iter().map(|own| own.mapped(|point| point.map(|at| at * scale))));
        self.qualities.extend(&grid.qualities);
        self.zones.resize(self.points.len(), zone.clone());
        for joint in &grid.joints {
            let [one, other] =
                [self.place(first, joint.patches[0])?, self.place(first, joint.patches[1])?];
            // Where j is along the span, it is first on a face of i and second on one of k.
            let is_crossed = one.1.axis != other.1.axis
                && [one, other].iter().any(|own| own.1.axis.index() == 2);
            let join = Join::between([(one.2, one.1), (other.2, other.1)], is_crossed)
                .ok_or_else(unfit)?;
            self.joins.push(([one.0, other.0], join, (joint.turns != 0).then(|| pitch.inverse())));
        }
        Ok(first)
    }

    /// Replaces the flow base.
    pub fn write(
        &self,
        root: &mut Node,
        setup: &mut Setup,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<MeshedBlock>> {
        let dimension = if self.points[0].size()[2] == 1 { 2 } else { 3 };
        let blocks = Blocks::numbered(
            self.points.iter().map(Coordinates::size).collect(),
            dimension,
            |block| Ok(self.points[block].clone()),
        );
        let mut zones = blocks.new_zones();
        for (zone, block) in zones.iter_mut().zip(&self.points) {
            let array = |values: &Vec<f64>| {
                Data::shaped(&block.size()[..dimension], Values::F64(values.clone()))
            };
            zone.put(zone::grid_node("GridCoordinates", block.xyz[..dimension].iter().map(array)));
        }
        setup.zones.clone_from(&self.zones);
        let mut shared = lasting_nodes(root, warnings);
        let mut patches = records::passage_patches(&self.parts, &blocks, setup, warnings)?;
        for (number, (sides, join, motion)) in (1..).zip(&self.joins) {
            for (side, join, motion) in
                [(0, *join, *motion), (1, join.reversed(), motion.map(|own| own.inverse()))]
            {
                let name = format!("Join_{number:04}{}", ["a", "b"][side]);
                patches.nodes.push((
                    sides[side],
                    connection_node(
                        &name,
                        &blocks.names[sides[1 - side]],
                        &join,
                        motion.as_ref(),
                        [dimension; 2],
                    ),
                ));
            }
        }
        for (number, ((block, _, range), donor)) in (1..).zip(&self.mixers) {
            patches.nodes.push((
                *block,
                interface_node(
                    &format!("MixingPlane_{number:04}"),
                    &blocks.names[*donor],
                    *range,
                    dimension,
                    true,
                ),
            ));
        }
        patches.attach(&mut zones, &mut shared);
        blocks.add_bases(root, zones, shared);
        setup.write_anew(root)?;
        regrid::locate_donors(root)?;
        let block = |((name, size), quality): ((&String, &[usize; 3]), &MeshQuality)| MeshedBlock {
            name: name.clone(),
            size: *size,
            quality: *quality,
        };
        Ok(blocks.names.iter().zip(&blocks.sizes).zip(&self.qualities).map(block).collect())
    }
}

/// What the old flow base holds that does not belong to a grid or its solutions.
pub(super) fn lasting_nodes(root: &Node, warnings: &mut Vec<String>) -> Vec<Node> {
    const OF_THE_GRID: [&str; 6] = [
        "Zone_t",
        "Family_t",
        "BaseIterativeData_t",
        "ConvergenceHistory_t",
        "IntegralData_t",
        "DataClass_t",
    ];
    const OF_ITS_FLOWS: [&str; 2] = [layout::SPEED_LINES, layout::STUDY];
    let mut nodes = root.get(layout::FLOW_BASES[0]).map_or(vec![], |base| base.children.clone());
    nodes.retain(|node| {
        let is_unplaced = [records::UNPLACED, "neutral_map"].contains(&&*node.name);
        if is_unplaced {
            warnings.push(format!(
                "the imported {} is for another grid, so it stays only in the archive",
                node.name
            ));
        }
        !is_unplaced && !OF_ITS_FLOWS.contains(&&*node.name) && !OF_THE_GRID.contains(&&*node.label)
    });
    nodes
}
