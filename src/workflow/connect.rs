//! Finds a grid's point-to-point and periodic connections.

use std::f64::consts::TAU;

use crate::case::boundary::attach;
use crate::case::connection::connection_node;
use crate::case::nodes::free_name;
use crate::case::setup::{Setup, annotate_all};
use crate::case::voice::Voice;
use crate::case::{Editor, Zone, layout, runs, zone};
use crate::grid::{Face, MachineAxis, Match, Periodicity, Point, Range, Side, find_matches};
use crate::{Error, Result};

/// Tighter than for a listed connection, so that the two sides of a thin edge stay apart.
const DEFAULT_TOLERANCE: f64 = 1e-3;

/// How to connect. Start from `ConnectOptions::default()`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ConnectOptions {
    /// The passages in the annulus. Without it, each block's blade count holds. The axis is the case's,
    /// or else it is found from the grid.
    pub blades: Option<u32>,
    /// Shifts by which the grid repeats, in its own units.
    pub translations: Vec<[f64; 3]>,
    /// The gap within which points meet, as a share of their cell face's shortest edge.
    pub tolerance: Option<f64>,
    /// Settings to make first, as [`set`](crate::set) does.
    pub settings: Vec<(String, String)>,
}

/// What [`connect`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Connected {
    /// The new connections, each from one side.
    pub connections: Vec<NewConnection>,
    /// The parts of faces that still have no boundary or connection, each with its zone's name.
    pub open: Vec<(String, Range)>,
    /// A blade count with which some of those look periodic.
    pub likely_blades: Option<u32>,
}

/// A connection that [`connect`] added.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NewConnection {
    /// The names of the two zones.
    pub zones: [String; 2],
    /// Their ranges, whose starts meet.
    pub ranges: [Range; 2],
    /// The second zone's direction for each of the first's: signed, from 1.
    pub transform: [i32; 3],
    /// The motion from the first side to the second, if they lie apart.
    pub periodicity: Option<Periodicity>,
}

/// Adds every connection among the faces that have no boundary or connection yet, and commits.
pub fn connect(editor: &mut Editor, options: &ConnectOptions) -> Result<Connected> {
    let tolerance = options.tolerance.unwrap_or(DEFAULT_TOLERANCE);
    if !(tolerance > 0.0 && tolerance < 0.5)
        || options.blades == Some(0)
        || options.translations.as_flattened().iter().any(|shift| !shift.is_finite())
    {
        return Err(Error::usage(
            "the tolerance, blade count or shift is out of range",
            "give a tolerance between 0 and 0.5, at least one blade and finite shifts",
        ));
    }
    editor.case().structured_grid()?;
    let voice = editor.voice();
    let connected = editor.attempt(|root| add_connections(root, options, tolerance, &voice))?;
    if !connected.connections.is_empty() || !options.settings.is_empty() {
        editor.commit()?;
    }
    Ok(connected)
}

fn add_connections(
    root: &mut crate::tree::Node,
    options: &ConnectOptions,
    tolerance: f64,
    voice: &Voice,
) -> Result<Connected> {
    super::set::apply(root, &options.settings, voice)?;
    let setup = Setup::read(root)?;
    let zones = zone::flow_zones(root)?;
    let mut sides = vec![];
    for (block, zone) in zones.iter().enumerate() {
        let (coordinates, taken) = (zone.coordinates()?, zone.covered()?);

        sides.extend(Face::all(zone.size()).map(|face| {
            let range = face.range(zone.size());
            let taken = taken.iter().filter_map(|(_, taken)| range.overlap(*taken)).collect();
            Side { block, face, sheet: coordinates.sheet(range), taken, motions: vec![] }
        }));
    }
    let pitch = |block: usize| {
        options
            .blades
            .map(f64::from)
            .or(setup.zones[block].blades)
            .filter(|&blades| blades > 1.0)
            .map(|blades| TAU / blades)
    };
    let mut matches = vec![];
    for axis in axes(&setup, &zones, &sides, &pitch) {
        let shifts = options
            .translations
            .iter()
            .map(|&translation| Periodicity { translation, ..Periodicity::default() });
        sides.iter_mut().for_each(|side| {
            side.motions = pitch(side.block)
                .map(|angle| axis.turn(angle))
                .into_iter()
                .chain(shifts.clone())
                .collect()
        });
        matches = find_matches(&sides, tolerance);
        if matches.iter().any(|found| found.motion.is_some_and(|motion| motion.angles != [0.0; 3]))
        {
            break;
        }
    }
    matches.retain(|found| zones[found.blocks[0]].dimension == zones[found.blocks[1]].dimension);
    let names: Vec<String> = zones.iter().map(|zone| zone.name().to_owned()).collect();
    let dimensions: Vec<[usize; 2]> =
        zones.iter().map(|zone| [zone.dimension, zone.physical_dimension()]).collect();

    let mut added = vec![vec![]; zones.len()];
    let mut nodes = zone::flow_zones_mut(root);
    for (number, Match { blocks, join, motion }) in (1..).zip(&matches) {
        let ways = [
            (blocks[0], blocks[1], *join, *motion),
            (blocks[1], blocks[0], join.reversed(), motion.map(|motion| motion.inverse())),
        ];
        for (own, donor, join, motion) in ways {
            let list = nodes[own].labelled("ZoneGridConnectivity_t").next();
            let name = free_name(&format!("Connection_{number:04}"), |name| {
                list.is_some_and(|list| list.get(name).is_some())
            });
            attach(
                nodes[own],
                connection_node(&name, &names[donor], &join, motion.as_ref(), dimensions[own]),
            );
            added[own].push(join.range);
        }
    }
    let left = |side: &Side| {
        side.sheet.range.without(side.taken.iter().chain(&added[side.block]).copied())
    };
    let open: Vec<(&Side, Range)> = sides
        .iter()
        .flat_map(|side| left(side).into_iter().map(move |range| (side, range)))
        .collect();
    if !matches.is_empty() {
        let blades = options.blades.map(|blades| ("blades".to_owned(), blades.to_string()));
        let shifts =
            options.translations.iter().map(|shift| ("translate".to_owned(), format!("{shift:?}")));
        let settings = options
            .settings
            .iter()
            .cloned()
            .chain(blades)
            .chain(shifts)
            .chain([("tolerance".into(), tolerance.to_string())]);
        let base = layout::flow_bases_mut(root).into_iter().next();
        base.into_iter().for_each(|base| runs::record(base, "connect", settings.clone()));
        annotate_all(root, &setup.scale());
        if layout::flow_bases(root).iter().any(|base| !layout::is_ours(base)) {
            setup.note_changed(root);
        }
    }
    let describe = |found: Match| NewConnection {
        zones: found.blocks.map(|block| names[block].clone()),
        ranges: [found.join.range, found.join.donor],
        transform: found.join.transform.0,
        periodicity: found.motion,
    };
    Ok(Connected {
        connections: matches.into_iter().map(describe).collect(),
        likely_blades: likely_blades(&open)
            .filter(|_| sides.iter().all(|side| side.motions.is_empty())),
        open: open.into_iter().map(|(side, range)| (names[side.block].clone(), range)).collect(),
    })
}

/// The axes to try: the case's own if it has one, or else the coordinate axes and what the faces suggest.
fn axes(
    setup: &Setup,
    zones: &[Zone],
    sides: &[Side],
    pitch: &dyn Fn(usize) -> Option<f64>,
) -> Vec<MachineAxis> {
    if zones[0].physical_dimension() == 2 {
        return vec![MachineAxis::coordinate(2)];
    }
    let is_known = setup.fastest_rate() != 0.0
        || zones
            .iter()
            .flat_map(|zone| zone.connections().unwrap_or_default())
            .any(|side| side.periodicity().is_some_and(|own| own.angles != [0.0; 3]));
    if is_known || (0..zones.len()).all(|block| pitch(block).is_none()) {
        return vec![setup.axis];
    }

    let fitted = sides.chunks_exact(2).filter_map(|pair: &[Side]| {
        let (axis, angle) = turn_between([0, 1].map(|at| (&pair[at], pair[at].sheet.range)))?;
        ((angle / pitch(pair[0].block)? - 1.0).abs() < 1e-3).then_some(axis)
    });
    [0, 1, 2].map(MachineAxis::coordinate).into_iter().chain(fitted.take(1)).collect()
}

/// The axis and the angle of the turn that carries the corners of a face onto those of the opposite one.
fn turn_between(pair: [(&Side, Range); 2]) -> Option<(MachineAxis, f64)> {
    let [from, to] = pair.map(|(side, range)| {
        let [u, v] =
            side.face.axis.others().map(|along| range.at(along, range.end[along.index()]).start);
        [range.start, u, v, range.end].map(|at| side.sheet.point(at))
    });
    let frame = |[origin, u, v, _]: [Point; 4]| {
        let (along, normal) = (
            (u - origin).try_normalize(0.0)?,
            (u - origin).cross(&(v - origin)).try_normalize(0.0)?,
        );
        Some(nalgebra::Rotation3::from_basis_unchecked(&[along, normal.cross(&along), normal]))
    };
    let turn = frame(to)? * frame(from)?.inverse();
    let motion = Periodicity {
        centre: [0.0; 3],
        angles: turn.euler_angles().into(),
        translation: (to[0] - turn * from[0]).into(),
    };
    let (axis, angle) = MachineAxis::of_motion(&motion)?;
    let mover = axis.turn(angle).mover();
    from.iter()
        .zip(to)
        .all(|(&own, twin)| (mover(own) - twin).norm() < 1e-4 * (own - twin).norm())
        .then_some((axis, angle.abs()))
}

/// Opposite open faces that are a whole share of the annulus apart. It is only a hint, because two
/// planes of symmetry look the same.
fn likely_blades(open: &[(&Side, Range)]) -> Option<u32> {
    let is_opposite = |a: &Side, b: &Side| {
        a.block == b.block && a.face.axis == b.face.axis && a.face.high != b.face.high
    };
    let pairs = open.iter().enumerate().flat_map(|(at, low)| {
        open[at + 1..]
            .iter()
            .take_while(|own| own.0.block == low.0.block)
            .map(move |high| [*low, *high])
    });
    pairs.filter(|[low, high]| is_opposite(low.0, high.0)).find_map(|pair| {
        let count = TAU / turn_between(pair)?.1;
        (count < 1e4 && (count - count.round()).abs() < 0.01).then_some(count.round() as u32)
    })
}
