//! Puts an imported machine in order, and refuses one that cannot be.

use crate::case::blade::{Machine, MachineRow};
use crate::grid::Point;
use crate::mesher::{Blade, FlowPath, Meridional, RowPlan, meridional};
use crate::units::{INCH, Quantity, UnitSystem};
use crate::{Error, Result};

/// No machine's tip is nearer to its axis, or farther from it, in metres.
const RADII: [f64; 2] = [0.002, 20.0];
/// A blade that lacks more than this share of the span is warned about.
const SHORT: f64 = 0.05;

fn centre(section: &[[f64; 3]]) -> Point {
    section.iter().map(|&point| Point::from(point)).sum::<Point>() / section.len() as f64
}

/// A point of the section itself, which its centre is not in a curved path.
fn middle(section: &[[f64; 3]]) -> Point {
    let centre = centre(section);
    section
        .iter()
        .map(|&point| Point::from(point))
        .min_by(|a, b| (a - centre).norm().total_cmp(&(b - centre).norm()))
        .unwrap_or(centre)
}

pub(super) fn survey(machine: &mut Machine, warnings: &mut Vec<String>) -> Result<()> {
    let first = machine.rows[0].file.clone();
    let is_metric = machine.rows[0].row.is_metric;
    let path = flow_path(machine, warnings)
        .map_err(|error| error.in_file(&first))?
        .map(|own| own.shown_as(is_metric));
    let (splitters, mut rows): (Vec<_>, Vec<_>) =
        machine.rows.drain(..).partition(|own| own.row.name.to_lowercase().contains("split"));
    for splitter in splitters {
        let distance = |own: &MachineRow| {
            (meridional(&middle(&own.blades[0][0])) - meridional(&middle(&splitter.blades[0][0])))
                .norm()
        };
        match rows.iter_mut().min_by(|a, b| distance(a).total_cmp(&distance(b))) {
            Some(row) => row.blades.extend(splitter.blades),
            None => rows.push(splitter),
        }
    }
    let mut placed = vec![];
    for mut row in rows {
        let extent = survey_row(&mut row, path.as_ref(), warnings)
            .map_err(|error| error.in_file(&row.file))?;
        placed.push((extent, row));
    }
    placed.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
    if let Some(pair) = placed.windows(2).find(|pair| pair[1].0[0] <= pair[0].0[1]) {
        let show = |station: f64| {
            path.as_ref().map_or(format!("x = {station:.4} in"), |path| path.show(station))
        };
        let problem = format!(
            "the rows overlap: this one starts at {}, and {} reaches to {}",
            show(pair[1].0[0]),
            pair[0].1.file.display(),
            show(pair[0].0[1])
        );
        let cure = "put the rows one behind the other, give a splitter's file a name with `splitter` in it, or import each machine from its own folder";
        return Err(Error::invalid(problem, cure).in_file(&pair[1].1.file));
    }
    machine.rows = placed.into_iter().map(|own| own.1).collect();
    Ok(())
}

/// Turns the machine round if its hub's points, which follow the flow, run against x.
fn flow_path(machine: &mut Machine, warnings: &mut Vec<String>) -> Result<Option<FlowPath>> {
    if machine.walls.iter().any(Vec::is_empty) {
        warnings.push("the hub or the casing is missing, so the blade cannot be meshed; their files need hub and shroud or casing in their names".into());
        return Ok(None);
    }
    let path = FlowPath::new(&machine.walls[0], &machine.walls[1])?;
    let [inlet, exit] = path
        .ends()
        .map(|station| (path.walls(station)[0] - Meridional::from(machine.walls[0][0])).norm());
    if machine.has_direction || inlet <= exit {
        return Ok(Some(path));
    }
    warnings.push("the flow is taken to follow the hub's points, so the machine is turned round to flow along +x; --axis with a sign gives the other way".into());
    machine.turn_round();
    FlowPath::new(&machine.walls[0], &machine.walls[1]).map(Some)
}

/// It gives the first and the last station that the row reaches.
fn survey_row(
    row: &mut MachineRow,
    path: Option<&FlowPath>,
    warnings: &mut Vec<String>,
) -> Result<[f64; 2]> {
    let radius = row.points_mut().map(|point| point[1].hypot(point[2])).fold(0.0, f64::max) * INCH;
    if !(RADII[0]..RADII[1]).contains(&radius) {
        let problem = format!(
            "the blade's tip is {} from the axis",
            UnitSystem::Si.show_digits(radius, Quantity::Length, 3)
        );
        return Err(Error::invalid(
            problem,
            "correct the unit of length, in the file or with --length-unit",
        ));
    }
    // Quarter turns are exact, and bring the blade near +z.
    let own = centre(&row.blades[0].concat());
    for _ in 0..((own.y.atan2(own.z) / std::f64::consts::FRAC_PI_2).round() as i32).rem_euclid(4) {
        row.points_mut().for_each(|point| *point = [point[0], 0.0 - point[2], point[1]]);
    }
    let share = |section: &[[f64; 3]]| {
        path.map(|path| path.height(&middle(section))).map(|own| own.above_hub / own.width)
    };
    for sections in &mut row.blades {
        if share(&sections[0]) > share(&sections[sections.len() - 1]) {
            sections.reverse();
        }
    }
    let blades: Vec<Blade> = row.blades.iter().map(|own| Blade::new(own)).collect::<Result<_>>()?;
    blades.iter().try_for_each(Blade::verify_stacked)?;
    // The conditions' rpm is left-handed.
    row.row.sense = Some(-blades[0].rotor_sense());
    let Some(path) = path else {
        return Ok([f64::min, f64::max]
            .map(|pick| row.points_mut().map(|point| point[0]).fold(f64::NAN, pick)));
    };
    let extent = RowPlan {
        blades: &blades,
        path,
        count: row.count,
        gaps: [0.0; 2],
        wall_spacing: 0.0,
        ends: path.ends(),
    }
    .extent()?;
    let [root, tip] = [row.blades[0].first(), row.blades[0].last()]
        .map(|own| own.and_then(|own| share(own)).unwrap_or(0.0));
    if root > SHORT || tip < 1.0 - SHORT {
        warnings.push(format!("{}: its sections run from {:.0}% to {:.0}% of the span, and the blade is extended straight beyond them", row.file.display(), 100.0 * root, 100.0 * tip));
    }
    Ok(extent)
}
