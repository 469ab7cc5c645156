//! Coarsens and refines a grid.

use std::collections::{BTreeSet, HashMap};

use super::{Draft, blade};
use crate::case::regrid::{NewBlock, Plan};
use crate::case::solved_at::Kinship;
use crate::case::{Zone, zone};
use crate::grid::{Axis, Handedness, Resolution, creases};
use crate::tree::Node;
use crate::{Error, Result};

/// No refined block gets more vertices than this, whose coordinates alone take 12 GB.
const MOST_VERTICES: f64 = 5e8;

/// How to coarsen or refine. The default halves or doubles the cells in every direction.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ResolutionOptions {
    /// The cells that become one, or that one becomes. Without it, 2.
    pub factor: Option<usize>,
    /// Without any, all but the direction in which a plane grid is one cell thick.
    pub directions: Vec<Axis>,
    /// Put new points on the straight lines between the old ones, and not on smooth curves or the blade.
    pub linear: bool,
}

fn plan(
    draft: &mut Draft,
    options: &ResolutionOptions,
    change: fn(usize) -> Resolution,
) -> Result<Plan> {
    let (zones, factor) = (zone::flow_zones(&draft.root)?, options.factor.unwrap_or(2));
    if !(2..=64).contains(&factor) {
        return Err(Error::usage(
            format!("the factor cannot be {factor}"),
            "give a whole number from 2 to 64",
        ));
    }
    if let Some(axis) = options.directions.iter().find(|axis| axis.index() >= zones[0].dimension) {
        return Err(Error::usage(
            format!("the grid has no direction {}", axis.letter()),
            "leave it out of --along",
        ));
    }
    let is_slab = zones.iter().all(|zone| zone.dimension == 3 && zone.size().contains(&2));
    let block = |(number, zone): (usize, &Zone)| {
        let mut block = NewBlock::whole(number, zone);
        block.parts[0].map.resolution = Axis::ALL.map(|axis| {
            let is_chosen = match &options.directions[..] {
                [] => zone.size()[axis.index()] > 1 + usize::from(is_slab),
                given => given.contains(&axis),
            };
            if is_chosen { change(factor) } else { Resolution::Same }
        });
        block
    };
    let blocks: Vec<NewBlock> = zones.iter().enumerate().map(block).collect();
    for (zone, block) in zones.iter().zip(&blocks) {
        let finer = block.parts[0]
            .map
            .resolution
            .iter()
            .filter(|own| matches!(own, Resolution::Finer(_)))
            .count();
        if zone.cells().iter().product::<usize>() as f64 * (factor as f64).powi(finer as i32)
            > MOST_VERTICES
        {
            return Err(Error::usage(
                "the block would have more than 500 million points",
                "give a smaller factor, or split it first",
            )
            .at(zone.path()));
        }
    }
    let letters: Vec<String> = options.directions.iter().map(|axis| axis.letter().into()).collect();
    let along = match () {
        _ if !letters.is_empty() => letters.join(" and "),
        _ if is_slab => "both directions of its plane".into(),
        _ => "every direction".into(),
    };
    draft.changes.push(match change(factor) {
        Resolution::Finer(_) => format!("made {factor} cells of each along {along}"),
        _ => format!("made one cell of {factor} along {along}"),
    });
    Ok(Plan { blocks, ..Plan::default() })
}

/// The inverted cells of all the grids of a case.
fn inverted(root: &Node) -> Result<usize> {
    let mut count = 0;
    for zone in zone::flow_zones(root)? {
        for grid in zone.node.labelled("GridCoordinates_t") {
            count += Handedness::of(zone.size(), &zone.grid_arrays(&grid.name)?)
                .inverted()
                .map_or(0, |own| own.0);
        }
    }
    Ok(count)
}

pub(super) fn coarsen(draft: &mut Draft, options: &ResolutionOptions) -> Result<()> {
    let plan = plan(draft, options, Resolution::Coarser)?;
    draft.regrid(&plan, Kinship::Start)?;
    let count = inverted(&draft.root)?;
    draft
        .warnings
        .extend((count > 0).then(|| format!("{count} cells of the coarser grid are inverted")));
    Ok(())
}

pub(super) fn refine(draft: &mut Draft, options: &ResolutionOptions) -> Result<()> {
    let mut plan = plan(draft, options, Resolution::Finer)?;
    if options.linear {
        return draft.regrid(&plan, Kinship::Start);
    }
    let old = draft.root.clone();
    plan.creases = shared_creases(&zone::flow_zones(&old)?)?;
    draft.regrid(&plan, Kinship::Start)?;
    // Even straight lines keep the inverted cells that there are.
    let is_sound = inverted(&old)? == 0;
    if is_sound && inverted(&draft.root)? > 0 {
        (draft.root, plan.creases) = (old, vec![]);
        draft.warnings.push(
            "smooth curves would invert cells, so the new points lie on straight lines".into(),
        );
        return draft.regrid(&plan, Kinship::Start);
    }
    let mut fitted = draft.root.clone();
    match blade::fit(&mut fitted, &plan)? {
        Some(_) if is_sound && inverted(&fitted)? > 0 => {
            draft.warnings.push("the blade's own surface would invert cells, so the new points lie on smooth curves only".into());
        }
        Some(change) => {
            draft.root = fitted;
            draft.changes.push(change);
        }
        None => {}
    }
    Ok(())
}

/// The indices that no curve runs smoothly across: corners, and the ends of blocks and of their
/// boundaries. They carry on through connections, so that both sides get the same new points.
fn shared_creases(zones: &[Zone]) -> Result<Vec<[Vec<usize>; 3]>> {
    let numbers: HashMap<&str, usize> =
        zones.iter().enumerate().map(|(at, zone)| (zone.name(), at)).collect();
    let (mut found, mut pending) = (vec![<[BTreeSet<usize>; 3]>::default(); zones.len()], vec![]);
    let mut sides = vec![];
    for (block, zone) in zones.iter().enumerate() {
        let ends = zone.covered()?.into_iter().flat_map(|(_, range)| [range.start, range.end]);
        pending.extend(ends.flat_map(|corner| (0..3).map(move |d| (block, d, corner[d]))));
        for (d, own) in creases(&zone.coordinates()?).into_iter().enumerate() {
            pending.extend(own.into_iter().map(|at| (block, d, at)));
        }
        sides.push(zone.connections()?);
    }
    while let Some((block, d, at)) = pending.pop() {
        if !found[block][d].insert(at) {
            continue;
        }
        for side in sides[block]
            .iter()
            .filter(|side| (side.range().start[d] + 1..side.range().end[d]).contains(&at))
        {
            let image = side.join.donor_point(side.range().at(Axis::ALL[d], at).start);
            let along = side.join.transform.axis(Axis::ALL[d]).index();
            pending.extend(numbers.get(side.donor()).map(|&donor| (donor, along, image[along])));
        }
    }
    Ok(found.into_iter().map(|own| own.map(Vec::from_iter)).collect())
}
