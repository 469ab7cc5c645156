//! Checks an unstructured zone's elements, cells and outer faces.

use super::{FindingKind, Findings};
use crate::case::unstructured::Unstructured;
use crate::case::{Zone, zone};
use crate::grid::Point;
use crate::grid::cells::mean;
use crate::units::figure;
use crate::{ErrorKind, Result};

const REMAKE: &str = "correct it in the program that made the grid";

/// Only a flow grid `needs_boundaries`.
pub(super) fn inspect(zone: &Zone, needs_boundaries: bool, findings: &mut Findings) {
    match inspect_cells(zone, needs_boundaries, findings) {
        Err(error) if error.kind() == ErrorKind::Unsupported => {
            findings.add_warning(
                FindingKind::Structure,
                &zone.path(),
                format!("its cells are not checked: {}", error.problem()),
                error.cure(),
            );
        }
        inspected => _ = findings.take(FindingKind::Structure, &zone.path(), inspected),
    }
}

fn inspect_cells(zone: &Zone, needs_boundaries: bool, findings: &mut Findings) -> Result<()> {
    let (grid, path) = (Unstructured::read(zone)?, zone.path());
    let points = grid.points(zone::GRID)?;
    let place =
        |point: Point| <[f64; 3]>::from(point).map(figure)[..zone.physical_dimension()].join(", ");
    let dimension = grid.cells.iter().next().map_or(0, |own| own.0.dimension());
    if dimension == zone.physical_dimension() {
        let sizes: Vec<f64> =
            grid.cells.iter().map(|(shape, own)| shape.signed_size(own, &points)).collect();
        // A plane grid may run either way round, if all of it does.
        let sense = if dimension == 2 {
            sizes.iter().map(|own| own.signum()).sum::<f64>().signum()
        } else {
            1.0
        };
        let mut inverted = (0..sizes.len()).filter(|&at| sizes[at] * sense < 0.0);
        if let Some(first) = inverted.next() {
            let (shape, vertices) = grid.cells.get(first);
            let problem = format!(
                "{} cells are inverted; the first is cell {}, at ({})",
                1 + inverted.count(),
                first + 1,
                place(shape.mean(vertices, |at| points[at]))
            );
            findings.add(FindingKind::InvertedCells, &path, problem, REMAKE);
        }
    }
    if !needs_boundaries || dimension < zone.physical_dimension() {
        return Ok(());
    }
    let outer = grid.cells.outer_faces();
    let mut is_covered = vec![false; outer.len()];
    grid.coverings(&outer)?.into_iter().flat_map(|own| own.1).for_each(|at| is_covered[at] = true);
    let mut open = outer.iter().zip(is_covered).filter(|own| !own.1);
    if let Some((first, _)) = open.next() {
        let problem = format!(
            "{} outer faces have no boundary or connection, one of them at ({})",
            1 + open.count(),
            place(mean(&first.corners, |at| points[at]))
        );
        findings.add_warning(FindingKind::OpenFace, &path, problem, REMAKE);
    }
    Ok(())
}
