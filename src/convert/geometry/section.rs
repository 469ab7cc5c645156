//! The closed outlines of sections and aerofoils.

use nalgebra::{Rotation2, Vector2};

use crate::formats::geometry::Curve;
use crate::grid::Point;
use crate::units::figure;
use crate::{Error, Result};

/// A blunt edge that is left open is narrower than this share of the chord.
const WIDEST_BASE: f64 = 0.15;
/// An aerofoil whose chord is within so many degrees of x lies as it is meant to.
const LEVEL: f64 = 3.0;

fn apart(a: [f64; 3], b: [f64; 3]) -> f64 {
    (Point::from(a) - Point::from(b)).norm()
}

/// How far its ends are apart, over the distance that it reaches from its start.
pub(super) fn openness(curve: &Curve) -> f64 {
    let (Some(&first), Some(&last)) = (curve.points.first(), curve.points.last()) else {
        return 1.0;
    };
    apart(first, last) / curve.points.iter().map(|&point| apart(first, point)).fold(0.0, f64::max)
}

/// Its points, without the first again.
pub(super) fn closed(curve: &Curve, number: usize) -> Result<&[[f64; 3]]> {
    let points = &curve.points[..];
    if points.len() < 5 || !(..=WIDEST_BASE).contains(&openness(curve)) {
        let problem =
            format!("section {number} has {} points, which do not go round a blade", points.len());
        return Err(Error::invalid(
            problem,
            "list each section's points once round it; if the file was cut short, copy it again",
        )
        .at_line(curve.line));
    }
    Ok(points.strip_suffix(&points[..1]).unwrap_or(points))
}

/// Sections that follow each other without a break, parted where each comes back to its start.
pub(super) fn parted(curve: Curve) -> Vec<Curve> {
    let (mut parts, mut rest, mut line) = (vec![], &curve.points[..], curve.line);
    while let Some(&first) = rest.first() {
        let length =
            rest.iter().skip(4).position(|&point| point == first).map_or(rest.len(), |at| at + 5);
        parts.push(Curve { line, points: rest[..length].to_vec() });
        (rest, line) = (&rest[length..], line + length);
    }
    parts
}

/// The sides may run the same way, or go on from each other.
pub(super) fn of_sides((one, other): (&Curve, &Curve)) -> Curve {
    let mut back = other.points.clone();
    if let (Some(&end), [first, .., last]) = (one.points.last(), &back[..])
        && apart(end, *last) < apart(end, *first)
    {
        back.reverse();
    }
    let mut points = [&one.points[..], &back].concat();
    points.dedup();
    Curve { line: one.line, points }
}

/// An aerofoil with its nose at the origin and its chord along x to 1, and what was done to it.
pub(super) fn along_x(given: Vec<[f64; 2]>) -> (Vec<[f64; 2]>, String) {
    let points: Vec<Vector2<f64>> = given.into_iter().map(Vector2::from).collect();
    let farthest = |from: Vector2<f64>| {
        points
            .iter()
            .copied()
            .max_by(|a, b| (a - from).norm().total_cmp(&(b - from).norm()))
            .unwrap_or(from)
    };
    let (base, one) = ((points[0] + points[points.len() - 1]) / 2.0, farthest(points[0]));
    let ends = if base.x > one.x { [one, base] } else { [farthest(one), one] };
    let angle = (ends[1].y - ends[0].y).atan2(ends[1].x - ends[0].x);
    let is_level = angle.abs().to_degrees() < LEVEL;
    let turn = Rotation2::new(if is_level { 0.0 } else { -angle });
    let turned: Vec<Vector2<f64>> = points.iter().map(|point| turn * point).collect();
    let [front, back] =
        [f64::min, f64::max].map(|pick| turned.iter().map(|point| point.x).fold(f64::NAN, pick));
    let height = (turn * ends[1]).y;
    let height = if is_level && height.abs() < 0.05 * (back - front) { 0.0 } else { height };
    let how = if is_level {
        String::new()
    } else {
        format!(", which lay at {:.2} degrees to x and is turned onto it", angle.to_degrees())
    };
    let described =
        format!("{} points, with a chord of {}{how}", points.len(), figure(back - front));
    (
        turned
            .iter()
            .map(|point| [(point.x - front) / (back - front), (point.y - height) / (back - front)])
            .collect(),
        described,
    )
}
