//! Deforms the original flow grid, and adds the result as a step.

use crate::case::nodes::{self, group};
use crate::case::steps::{NewStep, Pointer, Step};
use crate::case::{ZoneStep, stepping, zone};
use crate::grid::element::face_key;
use crate::grid::{Face, Point};
use crate::transfer::{Moved, Passage, Refusal, Surface};
use crate::tree::Node;
use crate::units::INCH;
use crate::workflow::blade_wall::{BladeWall, Patch};
use crate::{Error, Result};

/// What [`deform`](crate::deform) made, in SI.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Deformed {
    /// The new step, from 0.
    pub step: usize,
    /// The name of the new grid in each zone.
    pub grid: String,
    /// The farthest that a point of the grid has moved.
    pub max_displacement: f64,
    /// The least clearance between tip and casing, on the original grid and on the new one.
    pub tip_gap: Option<[f64; 2]>,
    /// The most by which the root was moved to keep it on the hub.
    pub root_correction: f64,
    /// The least share of its original Jacobian that a cell's corner keeps.
    pub smallest_jacobian_ratio: f64,
    /// By how much each blade leads the one before it, in degrees.
    pub phase: f64,
    /// The mapping that was made first, if one was.
    pub mapped: Option<crate::Mapped>,
    /// What the user should know, a line each.
    pub warnings: Vec<String>,
}

/// How the blade moves, in inches from the original grid.
pub(super) enum Motion<'a> {
    Steady(&'a [Point]),
    /// Radians at the tip.
    Untwist(f64),
    /// The real and imaginary parts, the phase angle between blades in radians, and the frequency.
    Vibration {
        parts: [&'a [Point]; 2],
        phase: f64,
        hertz: f64,
    },
}

/// Adds a step whose grid is the original one, deformed so that the wall's points move by
/// `displacement` inches. On an error `root` is unchanged.
pub(crate) fn apply(root: &mut Node, wall: &BladeWall, displacement: &[Point]) -> Result<Deformed> {
    apply_motion(root, wall, &Motion::Steady(displacement))
}

/// The vertices of the faces that are neither joined nor walls that move or slide.
fn fixed_vertices(root: &Node, wall: &BladeWall) -> Result<Vec<(usize, [usize; 3])>> {
    let (mut fixed, rows) = (vec![], &wall.grid.topology.rows);
    for (block, zone) in zone::flow_zones(root)?.iter().enumerate() {
        if rows[block] != rows[wall.patches[0].block] {
            continue;
        }
        let own = wall.patches.iter().chain(&wall.end_walls).filter(|patch| patch.block == block);
        let joins = wall.grid.links.iter().flat_map(|link| {
            link.blocks.into_iter().zip([link.join.range, link.join.donor.ascending()])
        });
        let joined = joins.filter(|side| side.0 == block).map(|side| side.1);
        let covered: Vec<_> = own.map(|patch| patch.range).chain(joined).collect();
        let rest = Face::all(zone.size())
            .flat_map(|face| face.range(zone.size()).without(covered.iter().copied()));
        for patch in rest.filter_map(|range| wall.grid.patch(block, "", range)) {
            let has_area = |quad: &[[usize; 3]; 4]| {
                face_key(&quad.map(|at| wall.grid.class(block, at).0))[2] != usize::MAX
            };
            fixed.extend(patch.quads().filter(has_area).flatten().map(|at| (block, at)));
        }
    }
    Ok(fixed)
}

pub(super) fn apply_motion(root: &mut Node, wall: &BladeWall, motion: &Motion) -> Result<Deformed> {
    let inches = wall.grid.inches;
    let in_grid_units =
        |points: &[Point]| points.iter().map(|point| point / inches).collect::<Vec<_>>();
    let (parts, phase) = match *motion {
        Motion::Steady(displacement) => ([displacement, &[]], 0.0),
        Motion::Untwist(_) => ([&[][..]; 2], 0.0),
        Motion::Vibration { parts, phase, .. } => (parts, phase),
    };
    let size = wall.surface.size();
    let fits = |part: &[Point]| part.is_empty() || part.len() == wall.surface.points.len();
    if !parts.iter().all(|part| fits(part) && part.iter().all(|step| step.norm() < size)) {
        return Err(Error::invalid(
            format!("the displacement is not finite, or exceeds the blade's size of {size:.4} in"),
            "check its units, or give a smaller --amplitude or --factor",
        ));
    }
    let blade =
        Surface { points: in_grid_units(&wall.surface.points), faces: wall.surface.faces.clone() };
    let quads = |patch: &Patch| {
        let block = patch.block;
        patch.quads().map(move |quad| quad.map(|at| (block, at)))
    };
    let passage = Passage {
        blocks: &wall.grid.blocks,
        topology: &wall.grid.topology,
        blade: &blade,
        origins: wall
            .origins
            .iter()
            .map(|origin| ((origin.block, origin.at), origin.turns))
            .collect(),
        sliding: wall.end_walls.iter().flat_map(quads).collect(),
        fixed: fixed_vertices(root, wall)?,
    };
    let moved = passage.with_deformer(|deformer| {
        let [mut real, imaginary] = parts.map(in_grid_units);
        if let Motion::Untwist(angle) = *motion {
            real = deformer.untwist(angle).ok_or_else(|| {
                let cure =
                    "give the grid wall boundaries at both ends of the span, or map a displacement";
                Error::invalid("the blade has no hub and casing to measure its span between", cure)
            })?;
        }
        deformer.deform([&real, &imaginary], phase).map_err(|refusal| explain(&refusal, root, wall))
    })?;
    let hertz = if let Motion::Vibration { hertz, .. } = *motion { hertz } else { 0.0 };
    add_step(root, wall, moved, phase, hertz)
}

fn explain(refusal: &Refusal, root: &Node, wall: &BladeWall) -> Error {
    match *refusal {
        Refusal::Rub { point, depth } => Error::invalid(
            format!(
                "a rub: the tip goes {:.5} in into the casing at x = {:.4} in",
                depth * wall.grid.inches,
                wall.surface.points[point].x
            ),
            "give the blade a wider tip gap, or a smaller displacement",
        ),
        Refusal::Inverted { cell: (block, cell) } => {
            let zone = zone::flow_zones(root).map(|zones| zones[block].path()).unwrap_or_default();
            Error::invalid(
                "the deformation would invert the cell, so it is not made",
                "use a smaller displacement, or mesh the deflected blade afresh",
            )
            .at(format!("{zone}, cell {:?}", cell.map(|at| at + 1)))
        }
        Refusal::Unconverged => Error::invalid(
            "the grid's displacement did not converge",
            "look for faults in the grid with `mda-cgns check`",
        ),
    }
}

/// Every zone gets the new grid, because a step names one grid for all.
fn add_step(
    root: &mut Node,
    wall: &BladeWall,
    moved: Moved,
    phase: f64,
    hertz: f64,
) -> Result<Deformed> {
    let metres = wall.grid.inches * INCH;
    let zones = zone::flow_zones(root)?;
    let mut names = stepping::fresh_step(root, Step::default())?;
    names.pointers.remove(&Pointer::Solution);
    let own = zones[wall.patches[0].block].node;
    let present = own.get(crate::case::motion::ROTATION).map(|node| node.name.clone());
    let rotation =
        Pointer::RigidMotion.targets(own)?.pop().flatten().map(|last| present.unwrap_or(last));
    names.pointers.extend(rotation.map(|name| (Pointer::RigidMotion, name)));
    let (mut parts, mut farthest) = (vec![], 0.0_f64);
    let grids = moved.blocks.into_iter().zip(moved.imaginary);
    for ((zone, original), (grid, imaginary)) in zones.iter().zip(&wall.grid.blocks).zip(grids) {
        let grid = grid.unwrap_or_else(|| original.clone());
        let moves = crate::grid::indices(grid.size())
            .map(|at| (grid.point(at) - original.point(at)).norm());
        farthest = moves.fold(farthest, f64::max);
        let rate = -std::f64::consts::TAU * hertz;
        let velocity = imaginary
            .filter(|_| hertz > 0.0)
            .map(|part| part.mapped(|by| by.map(|by| by * rate)).xyz);
        parts.push(ZoneStep {
            grid: Some(grid),
            grid_velocity: velocity,
            ..ZoneStep::new(zone.name())
        });
    }
    let mut changed = root.clone();
    let step = stepping::append_named(&mut changed, &names, parts)?;
    if phase != 0.0 {
        note_phase(&mut changed, &names, phase);
    }
    *root = changed;
    Ok(Deformed {
        step,
        grid: names.pointers[&Pointer::Grid].clone(),
        max_displacement: farthest * metres,
        tip_gap: moved.gaps.map(|gaps| gaps.map(|gap| gap * metres)),
        root_correction: moved.root_change * metres,
        smallest_jacobian_ratio: moved.least_share,
        phase: phase.to_degrees(),
        mapped: None,
        warnings: vec![],
    })
}

fn note_phase(root: &mut Node, names: &NewStep, phase: f64) {
    let angle = nodes::reals("InterBladePhaseDegrees", &[phase.to_degrees()]);
    let note = group(
        crate::case::motion::PHASE_LAG,
        [nodes::word("DataClass", "DimensionlessConstant"), angle],
    );
    for zone in zone::flow_zones_mut(root) {
        zone.get_mut(&names.pointers[&Pointer::ArbitraryMotion])
            .into_iter()
            .for_each(|motion| motion.put(note.clone()));
    }
}
