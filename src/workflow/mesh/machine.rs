//! The O-H grids of a machine's rows, joined by mixing planes.

use std::f64::consts::TAU;

use super::boundaries::PLATFORM_MARGIN;
use super::draft::{Draft, listed};
use super::geometry::RowGeometry;
use super::operating::{Operating, Y_PLUS};
use super::{MeanLine, MeshOptions, MeshTopology, Meshed, RotatingHub};
use crate::case::setup::{Condition, Heat, Inflow, Setup, WallMotion};
use crate::convert::records::{Part, Place};
use crate::grid::{Coordinates, Periodicity, Range, SpanEnd};
use crate::mesher::{Blade, Bound, FlowPath, MULTIGRID, RowPlan};
use crate::units::{INCH, tidy};
use crate::{Error, Result};

/// The room before and behind the blades, in their lengths: the least, the most, and what a longer path is cut to.
const ROOMS: [f64; 3] = [0.5, 3.0, 1.5];

pub(super) fn plan<'a>(
    row: &RowGeometry,
    blades: &'a [Blade],
    path: &'a FlowPath,
    wall_spacing: f64,
    ends: [f64; 2],
) -> RowPlan<'a> {
    RowPlan { blades, path, count: row.count(), gaps: row.gaps(), wall_spacing, ends }
}

/// The stations of the inlet, of each mixing plane and of the exit, for rows with these extents.
fn stations(
    rows: &[RowGeometry],
    extents: &[[f64; 2]],
    path: &FlowPath,
    may_cut: bool,
    warnings: &mut Vec<String>,
) -> Result<Vec<f64>> {
    let [inlet, exit] = [(0, 0, -1.0), (1, rows.len() - 1, 1.0)].map(|(end, at, way)| {
        let (edge, given, [hub, casing]) =
            (extents[at][end], path.ends()[end], path.walls(extents[at][end]));
        // An impeller disturbs the flow over its pitch or span, and not over its whole length.
        let pitch = TAU * casing.y / (rows[at].count() * rows[at].shapes.len()) as f64;
        let length = (extents[at][1] - extents[at][0]).min(pitch.max((casing - hub).norm()));
        let (room, how, cure) = match way * (given - edge) / length {
            room if room < ROOMS[0] => (ROOMS[0], "ends close to", ""),
            room if room > ROOMS[1] && may_cut => {
                (ROOMS[2], "reaches far beyond", "; --whole-path meshes all of it")
            }
            _ => return given,
        };
        let [from, to] = [given, edge + way * room * length].map(|own| path.show(own));
        warnings.push(format!(
            "the flow path {how} the blade, so the {} is moved from {from} to {to}{cure}",
            ["inlet", "exit"][end]
        ));
        edge + way * room * length
    });
    let between = |(number, pair): (usize, &[[f64; 2]])| match pair[0][1] < pair[1][0] {
        true => Ok(0.5 * (pair[0][1] + pair[1][0])),
        false => Err(Error::invalid(
            format!("rows {number} and {} overlap at {}", number + 1, path.show(pair[1][0])),
            "put the rows one behind the other",
        )),
    };
    [Ok(inlet)]
        .into_iter()
        .chain((1..).zip(extents.windows(2)).map(between))
        .chain([Ok(exit)])
        .collect()
}

/// The stations between which a row's hub turns.
fn platform(
    wanted: RotatingHub,
    [front, back]: [f64; 2],
    ends: [f64; 2],
    path: &FlowPath,
) -> Option<[f64; 2]> {
    let margin = PLATFORM_MARGIN * (back - front);
    let stretch = match wanted {
        RotatingHub::None => None,
        RotatingHub::All => Some(ends),
        RotatingHub::UnderBlade => Some([front - margin, back + margin]),
        RotatingHub::Between(from, to) => Some([from, to].map(|x| path.station_at_x(x))),
    };
    stretch
        .map(|own| own.map(|station| station.clamp(ends[0], ends[1])))
        .filter(|own| own[0] < own[1])
}

/// A block's part of the hub in stretches of multigrid columns that turn, or stand still.
fn hub_parts(
    block: &Coordinates,
    range: Range,
    path: &FlowPath,
    turning: Option<[f64; 2]>,
) -> Vec<(Range, WallMotion)> {
    let mut parts: Vec<(Range, WallMotion)> = vec![];
    for i in (0..range.end[0]).step_by(MULTIGRID) {
        let mut own = range;
        (own.start[0], own.end[0]) = (i, i + MULTIGRID);
        let station = own.points().map(|at| path.height(&block.point(at)).station).sum::<f64>()
            / own.points().count() as f64;
        let motion = if turning.is_some_and(|[from, to]| (from..=to).contains(&station)) {
            WallMotion::WithZone
        } else {
            WallMotion::Still
        };
        match parts.last_mut().filter(|last| last.1 == motion) {
            Some(last) => last.0.end[0] = own.end[0],
            None => parts.push((own, motion)),
        }
    }
    parts
}

pub(super) fn wall(place: Place, motion: WallMotion, family: &'static str) -> Part {
    Part::Boundary(
        place,
        Condition::Wall { motion, heat: Heat::Adiabatic, porosity: None },
        Some(family),
    )
}

pub(super) fn draft(
    rows: &[RowGeometry],
    options: &MeshOptions,
    setup: &mut Setup,
) -> Result<Draft> {
    let (path, mut draft, mut warnings) = (&rows[0].path()?, Draft::default(), vec![]);
    let of_row = |at: usize| {
        move |error: Error| if rows.len() > 1 { error.at(format!("row {}", at + 1)) } else { error }
    };
    let blades: Vec<Vec<Blade>> = rows
        .iter()
        .enumerate()
        .map(|(at, row)| row.blades().map_err(of_row(at)))
        .collect::<Result<_>>()?;
    let operating: Vec<Operating> =
        rows.iter().zip(&blades).map(|(row, blades)| Operating::of(row, &blades[0])).collect();
    let leading = &operating[rows.iter().position(|row| row.rpm() != 0.0).unwrap_or(0)];
    leading.settle_mach(setup);
    warnings.extend(leading.doubts());
    let extent = |at: usize| {
        plan(&rows[at], &blades[at], path, 0.0, path.ends()).extent().map_err(of_row(at))
    };
    let extents: Vec<[f64; 2]> = (0..rows.len()).map(extent).collect::<Result<_>>()?;
    // The pressures and profiles of blade_data.dat are for the ends of its own path.
    let stations = stations(
        rows,
        &extents,
        path,
        !options.whole_path && rows[0].row.sense.is_some(),
        &mut warnings,
    )?;
    let spacings: Vec<f64> =
        operating.iter().map(|own| options.first_cell(Y_PLUS, own.wall_unit(setup))).collect();
    let size = options.size.unwrap_or(options.preset.size(MeshTopology::OH));
    let rates: Vec<f64> = operating.iter().map(|own| own.zone().rate()).collect();
    let guess = MeanLine::new(
        rows,
        &rates,
        [stations[0], stations[rows.len()]],
        (operating[0].stream(setup).0, setup.gas),
        None,
    )?;
    let exit_pressure = guess
        .filter(|_| leading.conditions.exit_pressure.is_none())
        .map_or(leading.exit_pressure(setup), |own| {
            crate::units::with_digits(own.exit_pressure(), 3)
        });
    let [inlet, exit] = [stations[0], stations[rows.len()]].map(|station| path.walls(station));
    let is_radial = |[hub, casing]: [crate::mesher::Meridional; 2]| {
        casing.y - hub.y > 0.7 * (casing - hub).norm()
    };
    let outlet = Condition::Exit {
        pressure: exit_pressure.into(),
        equilibrium: is_radial(exit).then_some(SpanEnd::Hub),
        steering: None,
        is_non_reflecting: false,
    };
    let (mut before, mut turning_hub) = (0, None);
    for (at, row) in rows.iter().enumerate() {
        let plan = plan(row, &blades[at], path, spacings[at], [stations[at], stations[at + 1]]);
        let counts = plan.counts(size).map_err(of_row(at))?;
        let grid = plan.generate(&counts).map_err(of_row(at))?;
        let first = draft.add(
            &grid,
            tidy(INCH / setup.metres),
            &operating[at].zone(),
            Periodicity::about(0, TAU / row.count() as f64),
        )?;
        let turning = platform(options.rotating_hub, extents[at], plan.ends, path);
        turning_hub = turning_hub.or(turning.filter(|_| row.rpm() != 0.0));
        for &(patch, bound) in &grid.bounds {
            let place = draft.place(first, patch)?;
            match bound {
                // The block after each row's first reaches from its inlet to its exit.
                Bound::Inlet if at > 0 => draft.mixers.push((place, before + 1)),
                Bound::Exit if at + 1 < rows.len() => {
                    draft.mixers.push((place, first + grid.blocks.len() + 1))
                }
                Bound::Inlet if path.is_axial() || !row.conditions.inlet.is_empty() => {
                    draft.parts.push(Part::RadialInlet(
                        place,
                        operating[0].inlet(setup, inlet.map(|end| end.y)),
                    ));
                }
                Bound::Inlet => {
                    let inflow = Inflow::of(&operating[0].stream(setup).0);
                    draft.parts.push(Part::Boundary(
                        place,
                        Condition::Inlet { inflow, steering: None, is_non_reflecting: false },
                        None,
                    ));
                }
                Bound::Exit | Bound::Far => {
                    draft.parts.push(Part::Boundary(place, outlet.clone(), None))
                }
                Bound::Hub => {
                    let parts = hub_parts(&grid.blocks[patch.0], patch.1, path, turning);
                    draft.parts.extend(
                        parts
                            .into_iter()
                            .map(|(range, motion)| wall((place.0, place.1, range), motion, "Hub")),
                    );
                }
                Bound::Casing => draft.parts.push(wall(place, WallMotion::Still, "Casing")),
                Bound::Blade(blade) => draft.parts.push(wall(
                    place,
                    WallMotion::WithZone,
                    if blade == 0 { "Blade" } else { "Splitter" },
                )),
            }
        }
        if at == 0 {
            [draft.told.edges[1], draft.told.tip] = counts.trailing_and_tip();
        }
        before = first;
    }
    if let (RotatingHub::Between(from, to), None, true) =
        (options.rotating_hub, turning_hub, leading.rpm != 0.0)
    {
        return Err(Error::usage(
            format!("no cells of the hub lie between x = {from} and {to}"),
            "give a stretch under a rotor, in inches",
        ));
    }
    let stretch = turning_hub.map(|ends| ends.map(|station| path.walls(station)[0].x));
    draft.estimated_exit = leading.conditions.exit_pressure.is_none().then_some(exit_pressure);
    draft.record = vec![
        ("topology", MeshTopology::OH.name().into()),
        ("size", listed(size)),
        ("wall-spacing", listed(&spacings)),
        ("tip-gap", listed(rows.iter().map(|row| row.gaps()[1]))),
        ("hub-gap", listed(rows.iter().map(|row| row.gaps()[0]))),
        ("stations", listed(&stations)),
        ("rotating-hub", stretch.map_or("none".into(), listed)),
    ];
    draft.told = Meshed {
        description: if rows.len() == 1 {
            "one passage".into()
        } else {
            format!("one passage of each of {} rows", rows.len())
        },
        tip_gap: rows[0].gaps()[1] * INCH,
        wall_spacing: spacings[0] * INCH,
        y_plus: 0.5 * spacings[0] / operating[0].wall_unit(setup),
        rotating_hub: stretch.map(|ends| ends.map(|x| x * INCH)),
        warnings,
        ..draft.told
    };
    Ok(draft)
}
