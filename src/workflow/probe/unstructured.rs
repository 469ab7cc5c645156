//! The boundary faces of an unstructured zone, with the flow through each.

use super::faces::{CellFace, Row, Rows};
use crate::Result;
use crate::case::field::Field;
use crate::case::setup::ZoneSetup;
use crate::case::unstructured::Unstructured;
use crate::case::{Boundary, Location, Solution};
use crate::grid::cells::{OuterFace, area, mean};
use crate::grid::{MachineAxis, Point};

/// A profile has this many bands of equal width, less those without a face.
const BANDS: usize = 20;

/// The faces of the boundaries that each station `wants`, with their centres. Flow into the zone counts as positive.
pub(super) fn faces(
    (solution, grid): (&Solution, &str),
    field: &Field,
    own: &ZoneSetup,
    axis: MachineAxis,
    wants: impl Fn(usize, &Boundary) -> bool,
) -> Result<[Vec<(Point, CellFace)>; 3]> {
    let (zone, unit) = (Unstructured::read(&solution.zone)?, field.metres.unwrap_or(1.0));
    let points: Vec<Point> = zone.points(grid)?.into_iter().map(|point| point * unit).collect();
    let (outer, axis) =
        (zone.cells.outer_faces(), MachineAxis { centre: axis.centre * unit, ..axis });
    let face = |OuterFace { cell, corners, .. }: &OuterFace| {
        let (centre, (shape, vertices)) = (mean(corners, |at| points[at]), zone.cells.get(*cell));
        let inwards = shape.mean(vertices, |at| points[at]) - centre;
        let normal = match corners[..] {
            // A plane grid is one of its own units deep.
            [from, to] => {
                let edge = points[to] - points[from];
                edge.cross(&inwards).cross(&edge).try_normalize(0.0).unwrap_or_default()
                    * edge.norm()
                    * unit
            }
            _ => area(corners, &points),
        };
        let area = normal * normal.dot(&inwards).signum() * own.passages();
        let sample = field.mean_of(if solution.location() == Location::Vertex {
            corners
        } else {
            std::slice::from_ref(cell)
        });
        (centre, CellFace::new(centre, area, sample, field, &axis))
    };
    let coverings = zone.coverings(&outer)?;
    Ok(std::array::from_fn(|station| {
        let chosen = coverings.iter().filter(|own| wants(station, &own.0)).flat_map(|own| &own.1);
        chosen
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .map(|&at| face(&outer[at]))
            .collect()
    }))
}

/// Sorts faces into bands of their radius about an axis, or else of the coordinate in which they extend most.
pub(super) fn banded(faces: Vec<(Point, CellFace)>, axis: Option<MachineAxis>) -> Rows {
    let limits = |place: &dyn Fn(Point) -> f64| {
        faces
            .iter()
            .map(|own| place(own.0))
            .fold([f64::MAX, f64::MIN], |[low, high], own| [low.min(own), high.max(own)])
    };
    let along = Point::from_fn(|d, _| {
        limits(&|point| point[d]).into_iter().reduce(|low, high| high - low).unwrap_or(0.0)
    })
    .imax();
    let place = |point: Point| axis.map_or(point[along], |axis| axis.radius(point));
    let [low, high] = limits(&place);
    let edge = |band: usize| low + (high - low) * band as f64 / BANDS as f64;
    let mut rows: Vec<Row> =
        (0..BANDS).map(|band| Row { span: [edge(band), edge(band + 1)], faces: vec![] }).collect();
    for (centre, face) in faces {
        rows[(((place(centre) - low) / (high - low) * BANDS as f64) as usize).min(BANDS - 1)]
            .faces
            .push(face);
    }
    rows.retain(|row| !row.faces.is_empty());
    Rows(rows)
}
