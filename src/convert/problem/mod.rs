//! A case's input and boundaries as a problem for the flow solver.

mod conditions;
mod patches;
pub(crate) mod settings;
pub(crate) mod shape;

use self::conditions::Scales;
use self::shape::Shape;
use super::reference::Reference;
use crate::case::steps::Pointer;
use crate::case::{Zone, motion, units};
use crate::flow::problem::{Block, Condition, Inflow, PatchKind, Problem, State};
use crate::formats::input::Input;
use crate::grid::Point;
use crate::{Error, Result};

/// More lines than this in a refusal are only counted.
const MOST_LINES: usize = 30;

/// A problem, and what ties it to its case.
pub(crate) struct Posed {
    pub problem: Problem,
    pub reference: Reference,
    pub shapes: Vec<Shape>,
    /// For each block, the node name of each patch.
    pub patch_names: Vec<Vec<String>>,
    /// The coordinate in which lift acts at no angle of attack.
    pub upwards: usize,
}

impl Posed {
    /// Kilograms a second in one of the solver's units of mass flow.
    pub(crate) fn kilograms(&self) -> f64 {
        Scales::pounds(&self.reference) * units::POUND
    }
}

/// `lacking` holds what the caller has found wrong already; all is refused in one message.
pub(crate) fn pose(
    zones: &[Zone],
    input: &Input,
    passages: &[f64],
    mut lacking: Vec<String>,
) -> Result<Posed> {
    settings::refuse(input, &mut lacking);
    let reference = Reference::of(input);
    let mut shapes = vec![];
    for zone in zones {
        let deformation = Pointer::ArbitraryMotion.targets(zone.node)?.pop().flatten();
        if deformation
            .is_some_and(|name| zone.node.get(&format!("{name}/{}", motion::PHASE_LAG)).is_some())
        {
            lacking.push(format!(
                "{}: a grid whose blades move out of phase; deform it again with --phase 0",
                zone.path()
            ));
        }
        shapes.push(Shape::of(zone)?.unwrap_or_else(|problem| {
            lacking.push(format!("{}: {problem}", zone.path()));
            Shape::Solid
        }));
    }
    let is_plane = shapes.iter().all(|shape| matches!(shape, Shape::Plane { .. }));
    if is_plane && input.number("FCART") == Some(0.0) {
        lacking.push(
            "FCART = 0 on a plane grid: axisymmetric flow; set it to 1 for plane flow".into(),
        );
    }
    let upwards = if shapes.iter().all(|shape| shape.normal() == Some(1)) { 2 } else { 1 };
    let scales = Scales {
        reference,
        gas: settings::gas(input, &reference),
        model: settings::model(input),
        upwards,
        is_plane,
    };
    let mut blocks = vec![];
    for (number, (zone, shape)) in zones.iter().zip(&shapes).enumerate() {
        let given =
            input.block_number("RPM", number + 1).or(input.block_number("ADVR", number + 1));
        let own = motion::frame_rate(zone.base, zone.node)?
            .filter(|_| given.is_none())
            .map(|rate| rate * reference.length / reference.velocity());
        let rate = own.unwrap_or(scales.rate(reference.rpm(input, number)));
        if rate != 0.0 && zone.dimension < 3 {
            lacking.push(format!("{}: a plane grid that turns", zone.path()));
        }
        let flat = shape.flat().filter(|_| rate == 0.0);
        blocks.push(Block {
            size: shape.size(zone),
            flat,
            rate,
            passages: passages[number],
            patches: vec![],
            killed: vec![],
        });
    }
    let (conditions, patch_names) = patches::add(&mut blocks, zones, input, &scales, &mut lacking)?;
    if !lacking.is_empty() {
        let more =
            lacking.len().checked_sub(MOST_LINES + 1).map(|more| format!("and {} more", more + 1));
        let lines: String = lacking
            .into_iter()
            .take(MOST_LINES)
            .chain(more)
            .map(|line| format!("\n  - {line}"))
            .collect();
        let cure = "change them with `mda-cgns set` or `mda-cgns connect`; nothing was solved";
        return Err(Error::unsupported(format!("the solver cannot take this case:{lines}"), cure));
    }
    let start = start(&blocks, &conditions, zones, &shapes, &scales)?;
    let problem = Problem {
        blocks,
        conditions,
        gas: scales.gas,
        model: scales.model,
        scheme: settings::scheme(input),
        start,
    };
    Ok(Posed { problem, reference, shapes, patch_names, upwards })
}

/// The far field if there is one, else the first inlet's mean totals at RMACH, flowing inwards.
fn start(
    blocks: &[Block],
    conditions: &[Condition],
    zones: &[Zone],
    shapes: &[Shape],
    scales: &Scales,
) -> Result<(State, f64)> {
    let far = conditions.iter().find_map(|condition| {
        if let Condition::Far { state, chi } = condition { Some((*state, *chi)) } else { None }
    });
    let mut patches = blocks
        .iter()
        .enumerate()
        .flat_map(|(number, block)| block.patches.iter().map(move |patch| (number, patch)));
    let inlet = patches.find_map(|(number, patch)| match patch.kind {
        PatchKind::Boundary(condition) => {
            if let Condition::Inlet { profile, .. } = &conditions[condition] {
                Some((number, patch, profile))
            } else {
                None
            }
        }
        PatchKind::Join { .. } => None,
    });
    let stream = |totals, direction| scales.gas.stream(totals, scales.reference.mach, direction);
    let (None, Some((number, patch, profile))) = (far, inlet) else {
        return Ok(
            far.unwrap_or((stream([1.0; 2], [1.0, 0.0, 0.0]), super::records::FREE_STREAM_CHI))
        );
    };
    let (totals, direction, chi) = match profile {
        Inflow::Uniform { totals, direction, chi } => (*totals, *direction, *chi),
        Inflow::Radial(rows) => {
            let mean = |n: usize| rows.iter().map(|row| row[n]).sum::<f64>() / rows.len() as f64;
            ([mean(1), mean(2)], None, mean(5))
        }
    };
    let inwards = || -> Result<[f64; 3]> {
        let (axis, range) = (patch.face.axis, patch.range);
        let next = range.at(
            axis,
            range.start[axis.index()].saturating_add_signed(patch.face.inward() as isize),
        );
        let both =
            crate::grid::Range { start: range.start.min(next.start), end: range.end.max(next.end) };
        let (points, [u, v]) = (shapes[number].points(&zones[number], both)?, axis.others());
        let point = |at: [usize; 3]| points.point(std::array::from_fn(|d| at[d] - both.start[d]));
        let edge = |along: crate::grid::Axis| {
            point(range.at(along, range.end[along.index()]).start) - point(range.start)
        };
        let (normal, step) = (edge(u).cross(&edge(v)), point(next.start) - point(range.start));
        let normal = (normal * normal.dot(&step).signum())
            .try_normalize(0.0)
            .or(step.try_normalize(0.0))
            .unwrap_or(Point::x());
        // Only an axial flow is the same in every passage.
        Ok(if blocks[number].passages > 1.0 || blocks[number].rate != 0.0 {
            [normal.x, 0.0, 0.0]
        } else {
            normal.into()
        })
    };
    Ok((stream(totals, direction.map_or_else(inwards, Ok)?), chi))
}
