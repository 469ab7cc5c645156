//! Puts a source onto the flow's blade: as it stands if it fits so, or else by alignment.

use nalgebra::{Matrix3, Rotation3};

use super::source::{Maker, Source};
use super::{Alignment, MapOptions};
use crate::case::blade::{Conditions, Part, State};
use crate::grid::Point;
use crate::transfer::{Aligner, Placement, principal_axes};
use crate::tree::Node;
use crate::units::INCH;
use crate::workflow::blade_wall::{BladeWall, turned};
use crate::{Error, Result};

/// The inches in an inch, a metre, a millimetre, a centimetre and a foot.
const UNITS: [f64; 5] = [1.0, 1.0 / INCH, 1e-3 / INCH, 1e-2 / INCH, 12.0];
/// A source within this share of the blade's size is left where it stands.
const CLOSE: f64 = 0.003;

/// The mirror, then the turns about x, y and z, then the shift.
fn by_hand(options: &MapOptions, scale: f64) -> Placement {
    let mirror = Point::from_fn(|d, _| if options.mirror == Some(d) { -scale } else { scale });
    let [x, y, z] = options.rotate.unwrap_or_default().map(f64::to_radians);
    let matrix = Rotation3::from_euler_angles(x, y, z) * Matrix3::from_diagonal(&mirror);
    Placement { matrix, shift: options.shift.unwrap_or_default().into() }
}

/// Moved by whole pitches, to the blade that the flow's wall was gathered onto.
fn onto_blade(wall: &BladeWall, placement: Placement, [from, to]: [Point; 2]) -> Placement {
    let (turns, inches) = (wall.turns_towards(placement.point(from), to), wall.grid.inches);
    let moved = |point: Point| turned(wall.pitch(), turns, point / inches) * inches;
    let shift = moved(Point::zeros());
    let matrix = Matrix3::from_columns(&[0, 1, 2].map(|d| moved(Point::ith(d, 1.0)) - shift));
    placement.then(&Placement { matrix, shift })
}

/// The placement, and whether it was found by alignment.
pub(super) fn place(
    root: &Node,
    source: &Source,
    wall: &BladeWall,
    options: &MapOptions,
    tolerance: f64,
) -> Result<(Placement, bool)> {
    let aligner = Aligner::new(&source.surface, &wall.surface);
    let [(from, _, own_radius), (to, _, radius)] =
        [&source.surface, &wall.surface].map(principal_axes);
    let scales = match options.scale {
        Some(scale) => vec![scale],
        None if source.maker == Maker::Foreign => UNITS.into(),
        None => vec![1.0],
    };
    let mut shifts = vec![0.0];
    for state in
        State::ALL.into_iter().filter(|_| source.maker != Maker::Own && options.shift.is_none())
    {
        shifts.extend(Conditions::read(root, state)?.and_then(|conditions| conditions.stack_axis));
    }
    shifts.dedup();
    let standing = scales
        .iter()
        .flat_map(|&scale| shifts.iter().map(move |&shift| (scale, shift)))
        .map(|(scale, shift)| {
            let mut placement = by_hand(options, scale);
            placement.shift.x += shift;
            let placement = onto_blade(wall, placement, [from, to]);
            (aligner.distance(&placement), placement)
        });
    let (distance, standing) =
        standing.min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((f64::MAX, Placement::scaling(1.0)));
    let is_placed =
        source.maker == Maker::Own || options.rotate.is_some() || options.shift.is_some();
    let is_close = distance <= CLOSE * wall.surface.size();
    if options.align == Alignment::Never
        || (options.align == Alignment::IfNeeded && (is_placed || is_close))
    {
        return Ok((standing, false));
    }
    let ratio = radius / own_radius;
    let off = |scale: &f64| (scale / ratio).ln().abs();
    let likeliest = scales.iter().copied().min_by(|a, b| off(a).total_cmp(&off(b))).unwrap_or(1.0);
    let is_in_place = distance <= 3.0 * tolerance;
    if !is_in_place && scales.len() > 1 && off(&likeliest) > 1.3_f64.ln() {
        return Err(Error::invalid(
            format!(
                "{} matches the blade's size with {ratio:.4} inches to its unit, which is no usual unit",
                source.name
            ),
            "name the blade's own faces with --surface, or give --scale",
        ));
    }
    let aligned = aligner.align(&if is_in_place { standing } else { by_hand(options, likeliest) });
    let left = aligner.distance(&aligned);
    // A blade at rest differs from the running one, and aligning it would hide that.
    if options.align == Alignment::IfNeeded && distance <= tolerance && left > 0.25 * distance {
        return Ok((standing, false));
    }
    if left > tolerance && options.mirror.is_none() {
        let mirror = Placement {
            matrix: Matrix3::from_diagonal(&Point::new(-1.0, 1.0, 1.0)),
            shift: Point::zeros(),
        };
        if aligner.distance(&aligner.align(&mirror.then(&aligned))) <= tolerance {
            let problem = format!(
                "{} is the blade's mirror image: as it is, it lies {left:.4} in off",
                source.name
            );
            return Err(Error::invalid(problem, "pass --mirror x if that is meant"));
        }
    }
    Ok((aligned, true))
}
