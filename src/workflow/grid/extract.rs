//! Keeps some blocks, surfaces or one step of a case.

use super::Draft;
use crate::case::regrid::{CUT, NewBlock, Plan};
use crate::case::selection::{self, Plane};
use crate::case::solved_at::Kinship;
use crate::case::steps::{self, NewStep, Pointer};
use crate::case::zone::{self, GRID};
use crate::case::{Zone, layout};
use crate::grid::{Axis, IndexMap, Transform};
use crate::tree::Node;
use crate::{Error, Result};

/// What to keep. Start from `ExtractOptions::default()`. Blocks and surfaces do not go together.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExtractOptions {
    /// Blocks by their numbers from 1, or by their names.
    pub blocks: Vec<String>,
    /// Planes such as `2:i=3`, and the names of families and boundaries.
    pub surfaces: Vec<String>,
    /// Every wall, as a surface.
    pub walls: bool,
    /// The one step to keep, from 0. Its grid becomes the original one.
    pub step: Option<usize>,
    /// Leave all solutions and steps behind.
    pub grid_only: bool,
}

pub(super) fn extract(draft: &mut Draft, options: &ExtractOptions) -> Result<()> {
    let wants_surfaces = options.walls || !options.surfaces.is_empty();
    if wants_surfaces && !options.blocks.is_empty() {
        return Err(Error::usage(
            "a case holds either blocks or surfaces",
            "extract them one after the other",
        ));
    }
    if let Some(step) = options.step {
        keep_step(&mut draft.root, step)?;
        draft.changes.push(format!("kept step {}", step + 1));
    }
    if options.grid_only {
        keep_grid(&mut draft.root);
        draft.changes.push("left the solutions behind".into());
    }
    let zones = zone::flow_zones(&draft.root)?;
    let (blocks, noun) = match wants_surfaces {
        true => (surfaces(&zones, options)?.into_iter().map(flattened).collect(), "surfaces"),
        false => (blocks(&zones, &options.blocks)?, "blocks"),
    };
    if blocks.is_empty() {
        let nothing = || {
            Error::usage(
                "nothing is chosen",
                "give --block, --plane, --family, --walls, --step or --grid-only",
            )
        };
        return if draft.changes.is_empty() { Err(nothing()) } else { Ok(()) };
    }
    draft.changes.push(format!("{noun} kept: {}", blocks.len()));
    draft.regrid(&Plan { blocks, ..Plan::default() }, Kinship::SameFlow)?;
    if wants_surfaces {
        let base = layout::flow_bases_mut(&mut draft.root).remove(0);
        base.children.iter_mut().for_each(remove_equation_sizes);
    } else if layout::flow_bases(&draft.root)[0].get(CUT).is_some() {
        draft.warnings.push(format!("the faces whose neighbours are gone are the family {CUT}; give them a type before solving, as with `mda-cgns set CASE {CUT}=exit`"));
    }
    Ok(())
}

/// Its length goes with the number of index directions.
fn remove_equation_sizes(node: &mut Node) {
    node.children.retain(|own| own.name != "DiffusionModel");
    node.children.iter_mut().for_each(remove_equation_sizes);
}

fn blocks(zones: &[Zone], names: &[String]) -> Result<Vec<NewBlock>> {
    let chosen: Vec<_> =
        names.iter().map(|name| selection::blocks(name.trim(), zones)).collect::<Result<_>>()?;
    let kept =
        zones.iter().enumerate().filter(|own| chosen.iter().any(|range| range.contains(&own.0)));
    Ok(kept.map(|(number, zone)| NewBlock::whole(number, zone)).collect())
}

fn surfaces(zones: &[Zone], options: &ExtractOptions) -> Result<Vec<Plane>> {
    if zones[0].dimension < 2 {
        return Err(Error::usage("a grid of lines has no surfaces", "extract blocks"));
    }
    let mut all: Vec<Plane> =
        selection::surfaces(&options.surfaces, zones)?.into_iter().map(|own| own.0).collect();
    if options.walls {
        let walls = selection::boundaries(zones, |own| own.kind().starts_with("BCWall"))?;
        if walls.is_empty() {
            return Err(Error::usage(
                "the case has no wall",
                "name a family that `mda-cgns info` lists, or a plane",
            ));
        }
        let new: Vec<Plane> =
            walls.into_iter().map(|own| own.0).filter(|own| !all.contains(own)).collect();
        all.extend(new);
    }
    Ok(all)
}

/// A plane as a block whose last direction is the one that it lacks.
fn flattened(plane: Plane) -> NewBlock {
    let (normal, d) = (plane.axis, plane.axis.index() as i32);
    let entries = Axis::ALL.map(|axis| {
        if axis == normal {
            3
        } else {
            1 + axis.index() as i32 - i32::from(axis.index() as i32 > d)
        }
    });
    NewBlock::of(
        plane.block,
        IndexMap { transform: Transform(entries), ..IndexMap::cropping(plane.range) },
    )
}

/// Leaves each zone its original grid, and the base no steps.
pub(super) fn keep_grid(root: &mut Node) {
    keep(root, |_, node| [GRID, crate::case::motion::ROTATION].contains(&&*node.name));
    for base in root.children.iter_mut().filter(|base| layout::is_ours(base)) {
        base.children.retain(|own| own.label != "BaseIterativeData_t");
    }
    layout::flow_bases_mut(root)
        .remove(0)
        .children
        .retain(|own| own.label != "ConvergenceHistory_t");
}

/// Removes the steps, and of the nodes that steps point to all that `stays` does not choose for their block.
fn keep(root: &mut Node, stays: impl Fn(usize, &Node) -> bool) {
    for (block, zone) in zone::flow_zones_mut(root).into_iter().enumerate() {
        let is_stepped = |node: &Node| {
            let is_blanking = node.name.starts_with("IBLANK") && node.name != "IBLANK";
            is_blanking
                || node.label == "ZoneIterativeData_t"
                || Pointer::ALL.iter().any(|own| own.label() == node.label)
        };
        zone.children.retain(|node| !is_stepped(node) || stays(block, node));
    }
    layout::flow_bases_mut(root)
        .remove(0)
        .children
        .retain(|own| own.label != "BaseIterativeData_t");
}

/// Makes a grid of each zone its original one.
pub(super) fn promote_grid(zone: &mut Node, grid: &str) {
    for (from, to) in
        [(grid.to_owned(), GRID.to_owned()), (zone::blanking_name(grid), zone::blanking_name(GRID))]
    {
        zone.get(&from)
            .cloned()
            .into_iter()
            .for_each(|own| zone.put(Node { name: to.clone(), ..own }));
    }
}

fn keep_step(root: &mut Node, step: usize) -> Result<()> {
    let zones = zone::flow_zones(root)?;
    let grids: Vec<String> = zones
        .iter()
        .map(|zone| zone.grid_name_at(step).map(String::from))
        .collect::<Result<_>>()?;
    let (moment, mut pointed) = (zones[0].steps()?[step], vec![]);
    for zone in &zones {
        let mut own = NewStep { moment, ..NewStep::default() };
        for pointer in Pointer::ALL.into_iter().filter(|own| *own != Pointer::Grid) {
            own.pointers.extend(
                pointer
                    .targets(zone.node)?
                    .into_iter()
                    .nth(step)
                    .flatten()
                    .map(|name| (pointer, name)),
            );
        }
        pointed.push(own);
    }
    zone::flow_zones_mut(root)
        .into_iter()
        .zip(&grids)
        .for_each(|(zone, grid)| promote_grid(zone, grid));
    keep(root, |block, node| {
        [GRID, crate::case::motion::ROTATION, crate::case::setup::BODY_FORCE].contains(&&*node.name)
            || pointed[block].pointers.values().any(|name| *name == node.name)
    });
    steps::write(layout::flow_bases_mut(root).remove(0), 0, &pointed[..1])?;
    // Another program's zones may each have their own names for one step.
    for (zone, own) in zone::flow_zones_mut(root).into_iter().zip(&pointed) {
        own.pointers
            .iter()
            .for_each(|(&pointer, name)| steps::point(zone, pointer, std::slice::from_ref(name)));
    }
    Ok(())
}
