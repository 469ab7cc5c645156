//! The flow along the span at the inlets and the exits.

use super::chart::Chart;
use super::html::Html;
use super::units::{FlowUnits, Unit};
use super::{Subject, excuse};
use crate::{Averages, Result};

type Quantity = (&'static str, Unit, fn(&Averages) -> f64);

pub(super) fn section(subject: &Subject) -> Result<Html> {
    let Some(scene) = subject.scene.as_ref().ok().filter(|scene| scene.solution.is_some()) else {
        return Ok(Html::default());
    };
    let probed = match &subject.probed {
        Ok(probed) => probed,
        Err(error) => return Ok(excuse("Not shown", error)),
    };
    let (units, degrees) = (FlowUnits::of(subject.system, probed.dimensional), Unit(1.0, "°"));
    let quantities: [(bool, Quantity); 7] = [
        (true, ("Total pressure", units.pressure, |mean| mean.total_pressure)),
        (true, ("Total temperature", units.temperature, |mean| mean.total_temperature)),
        (true, ("Static pressure", units.pressure, |mean| mean.static_pressure)),
        (true, ("Absolute Mach number", Unit::NONE, |mean| mean.mach)),
        (scene.rotates, ("Relative Mach number", Unit::NONE, |mean| mean.relative_mach)),
        (scene.is_annular(), ("Absolute swirl angle", degrees, |mean| mean.swirl_angle)),
        (!scene.is_annular(), ("Angle from x to y", degrees, |mean| mean.cartesian_angles[0])),
    ];
    let draw = |(name, unit, value): Quantity| {
        let mut chart = Chart::new(name, &unit.label(name), "Span (%)");
        for (end, station) in [("Inlet", &probed.inlet), ("Exit", &probed.exit)] {
            if let Some(station) = station {
                let rings = station.profile.iter();
                let points: Vec<_> =
                    rings.map(|ring| [value(&ring.mean) / unit.0, 100.0 * ring.span]).collect();
                chart.line(end, parted(&points));
            }
        }
        chart.draw()
    };
    Ok(quantities.into_iter().filter(|entry| entry.0).map(|entry| draw(entry.1)).collect())
}

/// Breaks the line between separate streams, where a step in span dwarfs those next to it.
fn parted(points: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let step = |to: usize| Some(points.get(to)?[1] - points[to.checked_sub(1)?][1]);
    let is_gap = |to: usize| Some(step(to)? > 8.0 * step(to - 1)?.max(step(to + 1)?));
    let with_gap = |at: usize| {
        (is_gap(at) == Some(true)).then_some([f64::NAN; 2]).into_iter().chain([points[at]])
    };
    (0..points.len()).flat_map(with_gap).collect()
}
