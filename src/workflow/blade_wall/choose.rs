//! Tells a blade's walls from hub and casing.

use std::collections::HashMap;

use super::{FlowGrid, Patch, mean};
use crate::case::setup::Setup;
use crate::case::{Boundary, Zone};
use crate::grid::Point;
use crate::{Error, Result};

/// The share of its area that a wall must turn towards the next blade to be a blade's side.
const SIDEWAYS: f64 = 0.2;

/// The corners of a cell face, its middle, and its normal as long as its area.
type Facet = ([[usize; 3]; 4], Point, Point);

fn facets<'a>(grid: &'a FlowGrid, patch: &'a Patch) -> impl Iterator<Item = Facet> + 'a {
    patch.quads().map(|quad| {
        let [a, b, c, d] = quad.map(|at| grid.blocks[patch.block].point(at));
        (quad, (a + b + c + d) / 4.0, (c - a).cross(&(d - b)) / 2.0)
    })
}

fn has_area(grid: &FlowGrid, patch: &Patch) -> bool {
    let class = |at| grid.class(patch.block, at).0;
    patch.quads().any(|quad| crate::grid::element::face_key(&quad.map(class))[2] != usize::MAX)
}

/// Hub and casing have no normal in the direction of the pitch.
fn is_side(grid: &FlowGrid, patch: &Patch) -> bool {
    let Some(pitch) = grid.topology.pitch(patch.block) else { return false };
    let [ahead, behind] = [pitch, pitch.inverse()].map(|motion| motion.mover());
    let (mut sideways, mut total) = (0.0, 0.0);
    for (_, middle, area) in facets(grid, patch) {
        let along = (ahead(middle) - behind(middle)).try_normalize(0.0).unwrap_or_default();
        (sideways, total) = (sideways + area.dot(&along).abs(), total + area.norm());
    }
    sideways > SIDEWAYS * total
}

/// A tip meets the sides at an outer edge, and a hub meets them in a corner.
fn caps(grid: &FlowGrid, patch: &Patch, sides: &[Patch]) -> bool {
    let mut edge = HashMap::new();
    for (quad, _, area) in facets(grid, patch) {
        edge.extend(quad.map(|at| (grid.class(patch.block, at).0, (area, at))));
    }
    let (pitch, mut votes) = (grid.topology.pitch(patch.block), 0);
    for side in sides {
        for (quad, middle, _) in facets(grid, side) {
            for at in quad {
                let (class, turns) = grid.class(side.block, at);
                let Some(&(area, own)) = edge.get(&class) else { continue };
                let turns = grid.class(patch.block, own).1 - turns;
                let away =
                    super::turned(pitch, turns, middle) - grid.blocks[patch.block].point(own);
                votes += if away.dot(&area) < 0.0 { 1 } else { -1 };
            }
        }
    }
    votes > 0
}

/// Of several blades, the one at the case's blade shape, or else the first that turns.
fn one_blade(setup: &Setup, grid: &FlowGrid, all: &[Patch], middle: Option<Point>) -> Vec<Patch> {
    let groups = grid.groups(all);
    let members = |group: usize| {
        all.iter().zip(&groups).filter(move |member| member.1.0 == group).map(|member| member.0)
    };
    let rank = |group: usize| {
        let middles = members(group).flat_map(|patch| facets(grid, patch)).map(|facet| facet.1);
        let x = mean(&middles.collect::<Vec<_>>()).x * grid.inches;
        let rate = setup.zones[all[group].block].rate();
        middle.map_or(f64::from(rate == 0.0), |middle| (x - middle.x).abs())
    };
    let firsts = (0..all.len()).filter(|&number| groups[number].0 == number);
    let best = firsts.min_by(|a, b| rank(*a).total_cmp(&rank(*b)));
    best.into_iter().flat_map(members).cloned().collect()
}

/// The blade's patches, and the walls of its row that points may slide along.
pub(super) fn walls(
    zones: &[Zone],
    setup: &Setup,
    grid: &FlowGrid,
    names: &[String],
    middle: Option<Point>,
) -> Result<[Vec<Patch>; 2]> {
    let mut all: Vec<(Boundary, Patch)> = vec![];
    for (block, zone) in zones.iter().enumerate() {
        for boundary in zone.boundaries()? {
            let is_solid =
                ["BCWall", "BCSymmetryPlane"].iter().any(|kind| boundary.kind().starts_with(kind));
            let range = boundary.range().filter(|_| is_solid);
            let patch = range.and_then(|range| grid.patch(block, boundary.name(), range));
            all.extend(patch.filter(|patch| has_area(grid, patch)).map(|patch| (boundary, patch)));
        }
    }
    let those = |wanted: &dyn Fn(&Boundary, &Patch) -> bool| -> Vec<Patch> {
        all.iter()
            .filter(|(boundary, patch)| wanted(boundary, patch))
            .map(|wall| wall.1.clone())
            .collect()
    };
    let cure = || {
        let mut known: Vec<&str> = all.iter().map(|wall| wall.0.name()).take(24).collect();
        known.dedup();
        match known.is_empty() {
            true => "give the grid wall boundaries, by a boundata file or `mda-cgns set`".into(),
            false => format!("name the blade's walls with --wall, among {}", known.join(", ")),
        }
    };
    if let Some(name) = names.iter().find(|name| !all.iter().any(|wall| wall.0.is_called(name))) {
        return Err(Error::usage(format!("the flow has no wall {name:?}"), cure()));
    }
    let mut blade = those(&|boundary, _| match names {
        [] => boundary.family().is_some_and(|family| family.eq_ignore_ascii_case("Blade")),
        _ => names.iter().any(|name| boundary.is_called(name)),
    });
    if blade.is_empty() {
        blade = those(&|_, patch| is_side(grid, patch));
        blade.extend(those(&|_, patch| !is_side(grid, patch) && caps(grid, patch, &blade)));
        blade = one_blade(setup, grid, &blade, middle);
    }
    let row_of = |patch: &Patch| grid.topology.rows[patch.block];
    let row =
        blade.first().map(row_of).ok_or_else(|| Error::invalid("found no blade wall", cure()))?;
    if blade.iter().any(|patch| row_of(patch) != row) {
        if !names.is_empty() {
            return Err(Error::usage("the named walls lie in more than one blade row", cure()));
        }
        blade = one_blade(setup, grid, &blade, middle);
    }
    let is_blade = |patch: &Patch| {
        blade.iter().any(|own| (own.block, own.range) == (patch.block, patch.range))
    };
    let ends = those(&|boundary, patch| {
        boundary.family() != Some("Splitter")
            && row_of(patch) == row_of(&blade[0])
            && !is_blade(patch)
            && !is_side(grid, patch)
    });
    Ok([blade, ends])
}
