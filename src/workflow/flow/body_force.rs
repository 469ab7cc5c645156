//! The body force of a zone as the solver takes it.

use crate::case::setup::{BODY_FORCE, BODY_FORCE_ARRAYS, ForceAxes, Setup};
use crate::case::{Location, Zone};
use crate::flow::BodyForce;
use crate::flow::problem::Axes;
use crate::grid::{MachineAxis, Point, Range, indices};
use crate::{Error, Result};

/// A line for each zone whose body force is to act and cannot.
pub(super) fn objections(zones: &[Zone], setup: &Setup) -> Result<Vec<String>> {
    let mut lines = vec![];
    for (zone, _) in zones.iter().zip(&setup.zones).filter(|own| own.1.body_force.is_some()) {
        let problem = match zone.solution(BODY_FORCE)? {
            None => {
                "BFFILE asks for a body force that the case lacks; import its file with the rest"
            }
            Some(own) if own.location() != Location::CellCenter || own.level() != [1; 3] => {
                "a body force that is not in the cells of the finest level"
            }
            Some(own) if BODY_FORCE_ARRAYS.iter().any(|name| own.array(name).is_none()) => {
                "a body force without all of BFR, BFRU, BFRV, BFRW, BFRE and BL"
            }
            Some(_) => continue,
        };
        lines.push(format!("{}: {problem}; --set body_force=no solves without it", zone.path()));
    }
    Ok(lines)
}

/// In a box of the solver's block.
pub(super) fn read(
    zone: &Zone,
    range: Range,
    given: ForceAxes,
    axis: &MachineAxis,
) -> Result<Option<BodyForce>> {
    let end = std::array::from_fn(|d| range.end[d].min(zone.size()[d] - 1));
    let window = zone.window(Range { end, ..range }, &[BODY_FORCE])?;
    let Some(solution) = Zone::of_any_type(zone.base, &window)?.solution(BODY_FORCE)? else {
        return Ok(None);
    };
    let arrays: Vec<_> =
        BODY_FORCE_ARRAYS.iter().map(|name| solution.field(name)).collect::<Result<_>>()?;
    let cell = |(at, place): (usize, [usize; 3])| {
        let [mass, x, y, z, energy, open] = std::array::from_fn(|n| arrays[n].at(at));
        if !(open > 0.0 && open <= 1.0 + 1e-6 && (mass + x + y + z + energy).is_finite()) {
            let place: Vec<usize> =
                (0..zone.dimension).map(|d| range.start[d] + place[d] + 1).collect();
            let problem = format!(
                "found BL = {open} in cell {place:?}, expected finite forces and an open share above 0 and up to 1"
            );
            return Err(
                Error::invalid(problem, "correct the file and import it again").at(solution.path())
            );
        }
        let force = match given {
            ForceAxes::Cylindrical => Point::new(x, y, -z),
            ForceAxes::Cartesian => axis.onto_machine(Point::new(x, y, z)),
        };
        Ok([mass, force.x, force.y, force.z, energy, open])
    };
    let cells = indices(range.size().map(|count| count - 1))
        .enumerate()
        .map(cell)
        .collect::<Result<_>>()?;
    Ok(Some(BodyForce {
        axes: if given == ForceAxes::Cartesian { Axes::Cartesian } else { Axes::Cylindrical },
        cells,
    }))
}
