//! Scales, shifts, turns and mirrors a grid, and copies its passages.

use std::f64::consts::TAU;

use nalgebra::Matrix3;

use super::Draft;
use crate::case::regrid::{self, NewBlock, Plan, Repeat};
use crate::case::setup::{BODY_FORCE, Condition, ForceAxes, Setup, rows_of};
use crate::case::solved_at::{self, Kinship};
use crate::case::{Zone, layout, solution, zone};
use crate::grid::{MachineAxis, Periodicity, Pitch, Placement, Point, Transform};
use crate::units::figure;
use crate::{Error, Result};

/// A row that repeats along a line has no natural limit to its copies.
const MOST_COPIES: usize = 1000;

/// How many passages a row is to have.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Copies {
    /// So many, with the one that is there.
    Count(usize),
    /// Those that fill the annulus.
    All,
}

/// The changes are made in the order of these fields. Start from `TransformOptions::default()`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TransformOptions {
    /// For each row from the inlet, or one for all rows.
    pub copies: Vec<Copies>,
    /// Moves the machine's axis onto +x.
    pub axis_on_x: bool,
    /// The factor on its size, about the origin.
    pub scale: Option<f64>,
    /// The coordinate whose sign changes: 0, 1 or 2 for x, y or z.
    pub mirror: Option<usize>,
    /// Right-handed turns about coordinate axes, each with its degrees.
    pub turns: Vec<(usize, f64)>,
    /// In the grid's own units.
    pub shift: [f64; 3],
    /// A further shift, in metres.
    pub shift_metres: [f64; 3],
}

pub(super) fn transform(draft: &mut Draft, options: &TransformOptions) -> Result<()> {
    let (placement, changes) = placement_of(draft, options)?;
    if options.copies.is_empty() && changes.is_empty() {
        return Err(Error::usage(
            "no change is given",
            "give --scale, --shift, --turn, --mirror, --axis-on-x or --copies",
        ));
    }
    if !options.copies.is_empty() {
        copy_rows(draft, &options.copies)?;
    }
    draft.changes.extend(changes);
    if placement == Placement::scaling(1.0) { Ok(()) } else { place(draft, &placement) }
}

fn has_stated_axis(setup: &Setup) -> bool {
    setup.axis != MachineAxis::default()
        || setup.zones.iter().any(|zone| zone.rate() != 0.0 || zone.passages() > 1.0)
}

fn placement_of(draft: &Draft, options: &TransformOptions) -> Result<(Placement, Vec<String>)> {
    let (setup, zones) = (Setup::read(&draft.root)?, zone::flow_zones(&draft.root)?);
    let numbers =
        options.turns.iter().map(|own| own.1).chain(options.shift).chain(options.shift_metres);
    let mut axes = options.turns.iter().map(|own| own.0).chain(options.mirror);
    if options.scale.is_some_and(|own| !(1e-12..1e12).contains(&own))
        || !numbers.sum::<f64>().is_finite()
        || axes.any(|d| d > 2)
    {
        return Err(Error::usage(
            "the scale, angle, axis or shift is out of range",
            "give a positive scale, finite numbers, and x, y or z",
        ));
    }
    let linear = |matrix: Matrix3<f64>| Placement { matrix, shift: Point::zeros() };
    let mut steps: Vec<(Placement, String)> = vec![];
    if options.axis_on_x {
        if !has_stated_axis(&setup) {
            return Err(Error::usage(
                "the case has no speed or periodic connection that gives its axis",
                "turn it yourself, as with --turn y=90 for the z axis",
            ));
        }
        let matrix =
            Matrix3::from_columns(&[0, 1, 2].map(|d| setup.axis.onto_machine(Point::ith(d, 1.0))));
        steps.push((
            Placement { matrix, shift: -(matrix * setup.axis.centre) },
            format!("moved the axis from {} onto +x", setup.axis),
        ));
    }
    steps.extend(
        options.scale.map(|own| {
            (Placement::scaling(own), format!("made it {} times as large", figure(own)))
        }),
    );
    steps.extend(options.mirror.map(|d| {
        (
            linear(Matrix3::from_diagonal(&(Point::repeat(1.0) - Point::ith(d, 2.0)))),
            format!("mirrored it in the plane {} = 0", ['x', 'y', 'z'][d]),
        )
    }));
    steps.extend(options.turns.iter().map(|&(d, degrees)| {
        (
            Placement::of(&Periodicity::about(d, degrees.to_radians())),
            format!("turned it by {} degrees about {}", figure(degrees), ['x', 'y', 'z'][d]),
        )
    }));
    let mut shift = Point::from(options.shift);
    if options.shift_metres != [0.0; 3] {
        let unknown = || {
            Error::usage(
                "the grid's unit of length is not known",
                "give the shift as bare numbers, in the grid's own units",
            )
        };
        shift +=
            Point::from(options.shift_metres) / zones[0].length_in_metres()?.ok_or_else(unknown)?;
    }
    steps.extend((shift != Point::zeros()).then(|| {
        (
            Placement { shift, ..Placement::scaling(1.0) },
            format!(
                "shifted it by ({}) in its own units",
                <[f64; 3]>::from(shift).map(figure).join(", ")
            ),
        )
    }));
    let whole = steps.iter().fold(Placement::scaling(1.0), |all, step| all.then(&step.0));
    Ok((whole, steps.into_iter().map(|step| step.1).collect()))
}

/// Refuses what cannot follow the motion.
fn verify(zones: &[Zone], setup: &Setup, placement: &Placement) -> Result<()> {
    let turn = placement.of_vectors();
    if zones[0].base.labelled("Zone_t").count() > zones.len() {
        return Err(Error::unsupported(
            "the base also has unstructured zones, which are not moved",
            "move it in the program that made it",
        ));
    }
    let leaves_plane = turn[(2, 2)].abs() != 1.0 || placement.shift.z != 0.0;
    if leaves_plane && (zones[0].physical_dimension() < 3 || setup.is_axisymmetric()) {
        return Err(Error::usage(
            "the grid must stay in the plane z = 0",
            "turn it only about z, and shift it only along x and y",
        ));
    }
    if setup.is_axisymmetric() && (turn[(1, 1)] != 1.0 || placement.shift.y != 0.0) {
        return Err(Error::usage(
            "an axisymmetric grid must keep y as its radius",
            "only scale it, or shift or mirror it along x",
        ));
    }
    let (axis, signs) = placement.axis(&setup.axis);
    for zone in zones {
        for own in solution::nodes_of(zone.node) {
            let has = |ending: &str| {
                solution::arrays_of(own)
                    .any(|array| array.name.ends_with(ending) && !solution::is_derived(array))
            };
            let is_cylindrical =
                has("Theta") && !(has("X") && has("Y")) && (axis, signs) != (setup.axis, [1.0; 2]);
            if is_cylindrical {
                let cure =
                    "leave the solutions behind first: mda-cgns grid extract CASE --grid-only";
                return Err(Error::unsupported(
                    "a solution with only cylindrical vectors does not follow this motion",
                    cure,
                )
                .at(format!("{}/{}", zone.path(), own.name)));
            }
        }
    }
    Ok(())
}

fn place(draft: &mut Draft, placement: &Placement) -> Result<()> {
    let setup = Setup::read(&draft.root)?;
    verify(&zone::flow_zones(&draft.root)?, &setup, placement)?;
    setup.restate_directions(&mut draft.root)?;
    let zones = zone::flow_zones(&draft.root)?;
    let block = |(number, zone): (usize, &Zone)| {
        let mut block = NewBlock { placement: Some(*placement), ..NewBlock::whole(number, zone) };
        // A mirror would leave the cells left-handed, so the last index runs the other way.
        if placement.is_mirrored() {
            let (map, d) = (&mut block.parts[0].map, zone.dimension - 1);
            map.origin[d] = zone.size()[d] - 1;
            map.transform =
                Transform(std::array::from_fn(
                    |n| if n == d { -1 - n as i32 } else { 1 + n as i32 },
                ));
        }
        block
    };
    let (plan, physical) = (
        Plan { blocks: zones.iter().enumerate().map(block).collect(), ..Plan::default() },
        zones[0].physical_dimension(),
    );
    let has_forces = zones.iter().any(|zone| zone.node.get(BODY_FORCE).is_some());
    let is_similar = placement.scale() == 1.0;
    draft.regrid(&plan, if is_similar { Kinship::SameFlow } else { Kinship::Start })?;
    let (axis, [axial, tangential]) = placement.axis(&setup.axis);
    let keeps_axis = (axis, axial, tangential) == (setup.axis, 1.0, 1.0);
    for flow in
        zone::flow_zones_mut(&mut draft.root).into_iter().flat_map(|zone| &mut zone.children)
    {
        if flow.label == "FlowSolution_t" && !keeps_axis {
            solved_at::follow_axis(flow, tangential)?;
        }
    }
    for (block, own) in setup.zones.iter().enumerate().filter(|_| has_forces) {
        let turn = match own
            .body_force
            .map_or_else(|| crate::convert::adpac::force_axes(&draft.root, block), Ok)?
        {
            ForceAxes::Cartesian => placement.of_vectors(),
            ForceAxes::Cylindrical => Matrix3::from_diagonal(&Point::new(axial, 1.0, tangential)),
        };
        let force = zone::flow_zones_mut(&mut draft.root).swap_remove(block).get_mut(BODY_FORCE);
        force
            .into_iter()
            .try_for_each(|own| regrid::move_body_force(own, turn, placement.scale()))?;
    }
    regrid::move_base(layout::flow_bases_mut(&mut draft.root).remove(0), placement, physical)?;
    setup.follow(&mut draft.root, placement)?;
    draft.leave_blade_behind();
    let has_mass_flow = setup.boundaries().any(|own| own.1.condition.steering().is_some());
    if !is_similar && (has_mass_flow || setup.fastest_rate() != 0.0) {
        draft.warnings.push(
            "the speed and any mass flow stay as they were; for a similar flow, set new ones"
                .into(),
        );
    }
    Ok(())
}

fn pitch_of(row: &[usize], zones: &[Zone], setup: &Setup) -> Result<Option<Pitch>> {
    let passages = setup.zones[row[0]].passages();
    if passages > 1.0 {
        return Ok(Some(Pitch::Turn(setup.axis, TAU / passages)));
    }
    let mut motions: Vec<Periodicity> = vec![];
    for &block in row {
        motions.extend(zones[block].connections()?.iter().filter_map(|side| side.periodicity()));
        motions.extend(setup.zones[block].boundaries.iter().filter_map(
            |own| match own.condition {
                Condition::Abutting { motion, .. } => motion,
                _ => None,
            },
        ));
    }
    let Some(first) = motions.first().map(|own| Point::from(own.translation)) else {
        return Ok(None);
    };
    let pitch = Pitch::Shift(first * first[first.iamax()].signum());
    match motions.iter().all(|own| pitch.count(own).is_some()) {
        true => exact_shift(first, row, zones)
            .map(|step| Some(Pitch::Shift(step * step[step.iamax()].signum()))),
        false => Err(Error::unsupported(
            "the grid repeats along more than one direction",
            "remove the periodic connections of all but one",
        )),
    }
}

/// A file keeps a shift in single precision, and the points that it joins give it in their own.
fn exact_shift(stored: Point, row: &[usize], zones: &[Zone]) -> Result<Point> {
    for &block in row {
        for side in zones[block].connections()?.iter().filter(|own| {
            own.periodicity().is_some_and(|own| Point::from(own.translation) == stored)
        }) {
            let Some(donor) = zones.iter().find(|zone| zone.name() == side.donor()) else {
                continue;
            };
            let first = |zone: &Zone, at| {
                zone.points_in(crate::grid::Range { start: at, end: at }).map(|all| all[0])
            };
            let step =
                first(donor, side.donor_range().start)? - first(&zones[block], side.range().start)?;
            return Ok(if (step - stored).norm() < 1e-6 * stored.norm() { step } else { stored });
        }
    }
    Ok(stored)
}

fn copy_rows(draft: &mut Draft, wanted: &[Copies]) -> Result<()> {
    let (setup, zones) = (Setup::read(&draft.root)?, zone::flow_zones(&draft.root)?);
    let rows = rows_of(&setup.zones);
    if ![1, rows.len()].contains(&wanted.len()) {
        let problem = format!("found {} counts of copies for {} rows", wanted.len(), rows.len());
        return Err(Error::usage(problem, "give one for all rows, or one for each"));
    }
    let (mut repeats, mut changes) = (vec![], vec![]);
    for ((number, row), wanted) in (1..).zip(&rows).zip(wanted.iter().cycle()) {
        let lacking = || {
            Error::usage(
                format!("row {number} has no periodic connection or blade count"),
                "give it one with `mda-cgns connect`",
            )
        };
        let pitch = pitch_of(row, &zones, &setup)?.ok_or_else(lacking)?;
        let passages = matches!(pitch, Pitch::Turn(..)).then(|| setup.zones[row[0]].passages());
        let copies = match *wanted {
            Copies::Count(count) => Some(count),
            Copies::All => passages.filter(|own| own.fract() == 0.0).map(|own| own as usize),
        };
        let most = passages.map_or(MOST_COPIES, |own| own as usize).min(MOST_COPIES);
        let copies = copies.filter(|own| (1..=most).contains(own));
        let copies = copies.ok_or_else(|| {
            Error::usage(
                format!("row {number} cannot have so many copies"),
                format!("give a number from 1 to {most}"),
            )
        })?;
        let is_closed = passages == Some(copies as f64);
        changes.push(format!(
            "row {number} has {copies} copies{}",
            if is_closed { ", which fill the annulus" } else { "" }
        ));
        repeats.push(Repeat { copies, pitch, is_closed });
    }
    let repeats: Vec<Repeat> = setup.zones.iter().map(|zone| repeats[zone.row]).collect();
    let mut blocks = vec![];
    for copy in 0..repeats.iter().map(|own| own.copies).max().unwrap_or(1) {
        for (number, zone) in zones.iter().enumerate().filter(|own| copy < repeats[own.0].copies) {
            let placement =
                (copy > 0).then(|| Placement::of(&repeats[number].pitch.times(copy as isize)));
            if placement.is_some() && setup.zones[number].body_force == Some(ForceAxes::Cartesian) {
                return Err(Error::unsupported(
                    "a Cartesian body force is not turned with its copies",
                    "switch it off: mda-cgns set CASE body_force=no",
                ));
            }
            blocks.push(NewBlock { copy, placement, ..NewBlock::whole(number, zone) });
        }
    }
    let has_joins = |row: &Vec<usize>| {
        row.iter().any(|&block| {
            zones[block]
                .connections()
                .is_ok_and(|all| all.iter().any(|own| own.periodicity().is_some()))
        })
    };
    let has_abutting = setup
        .boundaries()
        .any(|own| matches!(own.1.condition, Condition::Abutting { motion: Some(_), .. }));
    if !has_abutting && !rows.iter().all(has_joins) {
        return Err(Error::usage(
            "a row has no periodic connection, so its copies would not be joined",
            "run `mda-cgns connect CASE --blades N` first",
        ));
    }
    let plan = Plan { blocks, repeats, ..Plan::default() };
    draft.changes.extend(changes);
    draft.regrid(&plan, Kinship::SameFlow)?;
    // A blade count without periodic connections would stand for that many annuli.
    let old = Setup::read(&draft.root)?;
    let mut new = old.clone();
    new.zones.iter_mut().filter(|zone| zone.sectors.is_none()).for_each(|zone| zone.blades = None);
    if new != old {
        new.write(&mut draft.root, &old)?;
    }
    draft.leave_blade_behind();
    Ok(())
}
