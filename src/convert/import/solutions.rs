//! A solution file's blocks as `FlowSolution_t` nodes.

use std::sync::Arc;

use super::fit::{Fit, is_cell_centred};
use super::recognize::Item;
use super::source::Source;
use crate::Result;
use crate::case::nodes::{array, word};
use crate::case::setup::Setup;
use crate::case::solution::solution_node;
use crate::case::zone::IndexAxes;
use crate::case::{Location, motion};
use crate::convert::fields::{self, CYLINDRICAL, Recipe};
use crate::formats::input::Input;
use crate::formats::plot3d::Kind;
use crate::grid::{Reals, indices, offset};
use crate::tree::batch::Batch;
use crate::tree::{Node, Values};

/// A solution file, and where it goes.
pub(super) struct Placement<'a> {
    pub item: &'a Item,
    pub source: &'a Arc<Source>,
    /// Each block's grid file, and its place there.
    pub grid: &'a [(Arc<Source>, usize)],
    pub fit: Fit,
    pub name: &'a str,
    pub input: &'a Input,
    pub setup: &'a Setup,
}

/// The name of the rigid motion that goes with a restart.
pub(super) fn motion_name(solution: &str) -> String {
    crate::case::nodes::legal_name(&format!("Turn.{solution}"))
}

impl Placement<'_> {
    /// Adds the solution to its zones. The recipe is there if the nodes hold all its numbers.
    pub(super) fn add_to(&self, zones: &mut [Node]) -> Result<Option<Recipe>> {
        let layout = self.source.reader.layout();
        let most = layout.blocks.iter().map(|shape| shape.variables).max().unwrap_or(0);
        let names = fields::names(
            layout.kind,
            self.item.name.adpac.as_deref(),
            most,
            layout.dialect.two_dimensional,
        );
        let mut whole = true;
        for (index, shape) in layout.blocks.iter().enumerate() {
            let block = self.fit.first_block + index;
            let axes =
                IndexAxes::of(self.grid[block].0.reader.layout().blocks[self.grid[block].1].size);
            whole &= axes.widen(axes.narrow(shape.size, 1), 1) == shape.size;
            zones[block].put(self.node(index, &axes, &names[..shape.variables])?);
            zones[block].children.extend(self.motion(index, block));
        }
        let (node, first_block, trailer) =
            (self.name.into(), self.fit.first_block, self.source.reader.trailer().is_some());
        Ok(whole.then(|| Recipe {
            layout: layout.clone(),
            node,
            first_block,
            arrays: names,
            trailer,
        }))
    }

    fn node(&self, index: usize, axes: &IndexAxes, names: &[String]) -> Result<Node> {
        let (reader, block) = (&self.source.reader, self.fit.first_block + index);
        let (kind, size) = (reader.layout().kind, reader.layout().blocks[index].size);
        let level = axes.narrow(self.fit.levels[index], 1);
        let mut names: Vec<&str> = names.iter().map(String::as_str).collect();
        let in_space = !self.grid[block].0.reader.layout().dialect.two_dimensional;
        let along = |axis: char| {
            names
                .iter()
                .any(|name| name.strip_suffix(axis).is_some_and(|stem| stem.ends_with("Momentum")))
        };
        let (has_y, has_z) = (along('Y'), along('Z'));
        let z_name =
            if names.contains(&"RotatingMomentumY") { "RotatingMomentumZ" } else { "MomentumZ" };
        let cylindrical =
            kind == Kind::Restart && in_space && has_z && !is_cartesian(self.input, block);
        let lacks_z = in_space && !has_z && has_y;
        names.extend(
            CYLINDRICAL.into_iter().filter(|_| cylindrical).chain(lacks_z.then_some(z_name)),
        );

        let (source, (grid, place), kept) =
            (self.source.clone(), self.grid[block].clone(), axes.widen(axes.narrow(size, 1), 1));
        let batch = Batch::new(move || {
            let mut arrays = source.block(index)?.variables;
            if kept != size {
                let layer =
                    |all: &Reals| all.alike(indices(kept).map(|at| all.at(offset(size, at))));
                arrays = arrays.iter().map(layer).collect();
            }
            if cylindrical {
                let angles =
                    grid.coordinates(place)?.cell_angles(level.map(|level| 1 << (level - 1)), 1);
                // ADPAC's theta is left-handed about +x.
                let [radial, swirl] = [arrays.remove(2), arrays.remove(2).negated()];
                arrays.splice(2..2, fields::turned([&radial, &swirl], &angles, 1.0));
                arrays.extend([radial, swirl]);
            } else if lacks_z {
                arrays.push(arrays[0].alike(std::iter::repeat_n(0.0, arrays[0].len())));
            }
            Ok(arrays.into_iter().map(Values::from).collect())
        });
        let data = |(slot, name): (usize, &str)| {
            array(name, batch.data(slot, self.source.data_type(), &axes.shape(size)))
        };
        let arrays = names.into_iter().enumerate().map(data).collect();
        let (location, rind) =
            if is_cell_centred(kind) { (Location::CellCenter, 1) } else { (Location::Vertex, 0) };
        let mut node = solution_node(self.name, location, rind, &level[..axes.0.len()], arrays);
        // Only a restart is known to be scaled by the case's reference values.
        if kind != Kind::Restart {
            node.put(word("DataClass", "NormalizedByUnknownDimensional"));
        }
        node.children.extend(fields::header_node(kind, &reader.header(index)?));
        node.children
            .extend(reader.trailer().and_then(|trailer| fields::trailer_node(trailer, index)));
        Ok(node)
    }

    /// How far a restart's block has turned, and how fast it turns.
    fn motion(&self, index: usize, block: usize) -> Option<Node> {
        let trailer =
            self.source.reader.trailer().filter(|_| self.item.kind() == Some(Kind::Restart))?;
        let scale = self.setup.scale();
        let own_rate = -trailer.omega.get(index)? * scale.velocity / scale.length;
        let rate =
            Some(self.setup.zones[block].rate()).filter(|&rate| rate != 0.0).unwrap_or(own_rate);
        let angle = -trailer.dtheta.get(index)?;
        let in_space = !self.grid[block].0.reader.layout().dialect.two_dimensional;
        (in_space && (angle != 0.0 || rate != 0.0)).then(|| {
            motion::rotation_node(
                &motion_name(self.name),
                &self.setup.axis,
                angle + 0.0,
                rate + 0.0,
            )
        })
    }
}

/// Whether a block's restart holds Cartesian momenta. Blocks count from 0.
pub(in crate::convert) fn is_cartesian(input: &Input, block: usize) -> bool {
    input.block_number("FCARB", block + 1).unwrap_or_else(|| input.value("FCART")) != 0.0
}
