//! The gas's pressure and temperature, from a flow solution or adpac.ansys, on the model.

use super::BladeModel;
use crate::case::blade::Loads;
use crate::grid::Point;
use crate::structure::Side;
use crate::transfer::{Surface, Weights};
use crate::workflow::blade_wall::loads::WallLoads;
use crate::{Error, Result};

/// Half of the blade's sides must lie nearer to the loads than this share of its size.
const FARTHEST: f64 = 0.05;

/// Loads that fit any shape of the model that they were sampled on. The default is none.
#[derive(Clone, Debug, Default)]
pub(crate) struct SurfaceLoads {
    /// Where they came from, for people.
    pub source: Option<String>,
    /// The mean over each face, in psi.
    pub pressure: Vec<f64>,
    /// At each node, in Rankine.
    pub temperature: Vec<f64>,
}

impl SurfaceLoads {
    /// From a flow solution, where the model's nodes stand at `positions`.
    pub fn of_flow(model: &BladeModel, positions: &[Point], wall: &WallLoads) -> Result<Self> {
        let values = [&wall.pressure[..], &wall.temperature];
        Self::sample(model, positions, &wall.surface, values, &wall.solution)
    }

    /// From adpac.ansys, in the same way. Its x may have the stack axis in it or not.
    pub fn of_file(model: &BladeModel, positions: &[Point], loads: &Loads) -> Result<Self> {
        let column = |at: usize| loads.points.iter().map(|point| point.1[at]).collect::<Vec<_>>();
        let (pressure, temperature) = (column(3), column(4));
        let mut gas = skin(loads)?;
        let behind = middle_x(positions) - middle_x(&gas.points);
        if (behind - model.stack_axis).abs() < behind.abs() {
            gas.points.iter_mut().for_each(|point| point.x += model.stack_axis);
        }
        Self::sample(model, positions, &gas, [&pressure, &temperature], "adpac.ansys")
    }

    fn sample(
        model: &BladeModel,
        positions: &[Point],
        gas: &Surface,
        [pressure, temperature]: [&[f64]; 2],
        source: &str,
    ) -> Result<Self> {
        let lattice = &model.body.lattice;
        let mut own = Surface { points: positions.to_vec(), ..model.surface() };
        let samples: Vec<(Point, Point)> =
            own.faces.iter().flat_map(|face| own.samples(face)).collect();
        let unit = |area: Point| area.try_normalize(0.0).unwrap_or_default();
        // The root is held, and need not find a face that looks its way.
        let is_root = |sample: usize| lattice.facets[sample / 9].side == Side::Root;
        let aimed = samples.iter().enumerate().map(|(at, &(point, area))| {
            (point, if is_root(at) { Point::zeros() } else { unit(area) })
        });
        let (points, normals): (Vec<_>, Vec<_>) = aimed.unzip();
        let weights = Weights::new(gas, &points, &normals)?;
        verify_near(&weights, own.size(), source)?;
        let found = weights.interpolate(pressure);
        let mean = |face: usize| {
            let (values, samples) = (&found[9 * face..][..9], &samples[9 * face..][..9]);
            let areas = samples.iter().map(|sample| sample.1.norm().max(f64::MIN_POSITIVE));
            let force: f64 = areas.clone().zip(values).map(|(area, value)| area * value).sum();
            if is_root(9 * face) { 0.0 } else { force / areas.sum::<f64>() }
        };
        let pressure = (0..own.faces.len()).map(mean).collect();

        let is_side = |side| matches!(side, Side::Low | Side::High);
        let sides = lattice.facets.iter().filter(|facet| is_side(facet.side));
        own.faces = sides.map(|facet| facet.nodes.into()).collect();
        let outer = Weights::between(gas, &own)?.interpolate(temperature);
        // Conduction across a thin blade is linear.
        let thickness = 2 * lattice.cells[2];
        let inner = |&[i, j, k]: &[usize; 3]| {
            let [low, high] = [0, thickness].map(|side| outer[lattice.node([i, j, side])]);
            low + (high - low) * k as f64 / thickness as f64
        };
        let temperature = lattice.places.iter().map(inner).collect();
        Ok(Self { source: Some(source.into()), pressure, temperature })
    }
}

fn middle_x(points: &[Point]) -> f64 {
    let end = |pick: fn(f64, f64) -> f64| points.iter().map(|point| point.x).fold(f64::NAN, pick);
    0.5 * (end(f64::min) + end(f64::max))
}

fn verify_near(weights: &Weights, size: f64, source: &str) -> Result<()> {
    let mut distances: Vec<f64> = weights.distances().collect();
    distances.sort_by(f64::total_cmp);
    let typical = distances[distances.len() / 2];
    if typical <= FARTHEST * size {
        return Ok(());
    }
    Err(Error::invalid(
        format!("the loads of {source} lie {typical:.4} in from the blade, expected on it"),
        "check that they are for this blade, and in inches",
    ))
}

/// The surface through the points of adpac.ansys.
fn skin(loads: &Loads) -> Result<Surface> {
    let (count, around) = (loads.points.len(), loads.points_per_slice);
    if around < 4 || count < 2 * around || count % around != 0 {
        return Err(Error::invalid(
            format!("adpac.ansys has {count} points in slices of {around}, expected whole slices"),
            "correct its first line; there must be at least 2 slices of 4 points",
        ));
    }
    let points: Vec<Point> =
        loads.points.iter().map(|(_, row)| Point::from_row_slice(&row[..3])).collect();
    // A slice runs round the blade, or along each side in turn from the same edge.
    let round: Vec<usize> = (0..around).collect();
    let by_sides: Vec<usize> = (0..around / 2).chain((around / 2..around).rev()).collect();
    let sides = |order: &[usize]| {
        (0..around).map(|at| [order[at], order[(at + 1) % around]]).collect::<Vec<_>>()
    };
    let length = |ring: &[[usize; 2]]| {
        ring.iter().map(|&[a, b]| (points[a] - points[b]).norm()).sum::<f64>()
    };
    let [round, by_sides] = [sides(&round), sides(&by_sides)];
    let ring = if length(&by_sides) < 0.9 * length(&round) { by_sides } else { round };

    let quads = |first: usize| {
        ring.iter().map(move |&[a, b]| [a, b, b + around, a + around].map(|at| first + at))
    };
    let mut faces: Vec<Vec<usize>> =
        (0..count - around).step_by(around).flat_map(quads).map(Into::into).collect();
    let turning: Point =
        ring.iter().map(|&[a, b]| (points[a] - points[0]).cross(&(points[b] - points[0]))).sum();
    let rise: Point = (0..around).map(|at| points[around + at] - points[at]).sum();
    if turning.dot(&rise) < 0.0 {
        faces.iter_mut().for_each(|face| face.reverse());
    }
    Ok(Surface { points, faces })
}
