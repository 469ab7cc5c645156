//! Nodal forces and temperatures as lines for a step of a deck.

use std::fmt::Write;

use crate::grid::Point;

/// `units` names those of the force and the temperature. CalculiX reads 20 characters of a number.
pub(crate) fn write(ids: &[usize], forces: &[Point], temperatures: &[f64], units: &str) -> String {
    let mut text =
        format!("** The flow's loads, in {units}. Read them into a step with *INCLUDE.\n*CLOAD\n");
    for (id, force) in ids.iter().zip(forces) {
        for (direction, part) in (1..).zip(force).filter(|part| part.1.abs() > 1e-90) {
            _ = writeln!(text, "{id}, {direction}, {part:.12e}");
        }
    }
    text += "*TEMPERATURE\n";
    ids.iter().zip(temperatures).for_each(|(id, value)| _ = writeln!(text, "{id}, {value:.4}"));
    text
}
