//! From a study's runs to its response surfaces and distributions.

use super::record::Record;
use super::variable::{self, Variable};
use crate::stats::{self, Scatter, Surface};
use crate::workflow::rig::OperatingPoint;

/// More of a distribution than this outside the runs is warned about.
const OUTSIDE: f64 = 0.01;

/// A figure that a study follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Figure {
    /// A rotor's.
    AdiabaticEfficiency,
    /// Of total pressures.
    PressureRatio,
    /// In kg/s.
    MassFlow,
}

impl Figure {
    pub(crate) fn of(self, point: &OperatingPoint) -> Option<f64> {
        [point.adiabatic_efficiency, Some(point.pressure_ratio), Some(point.mass_flow)]
            [self as usize]
    }

    pub(crate) fn name(self) -> &'static str {
        ["adiabatic efficiency", "pressure ratio", "mass flow"][self as usize]
    }
}

/// One of a study's runs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StudyRun {
    /// One for each of the study's variables.
    pub values: Vec<f64>,
    /// Where it ended. A run that has not converged is left out of the fits.
    pub point: OperatingPoint,
}

/// How one figure follows the variables.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Response {
    /// Which figure.
    pub figure: Figure,
    /// The fitted value at the study's centre.
    pub nominal: f64,
    /// Its derivative there by each variable.
    pub slopes: Vec<f64>,
    /// The root mean square of what the fit misses at the runs.
    pub residual: f64,
    /// The same with each run in turn left out of the fit; unknown without a run to spare.
    pub prediction_error: Option<f64>,
    /// If any variable was given a distribution.
    pub scatter: Option<Scatter>,
    pub(crate) surface: Surface,
}

/// What [`study`](crate::study) found. Variables are in their own units, and figures in SI.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Studied {
    /// The order of every list of values.
    pub variables: Vec<Variable>,
    /// Each variable's mean; without one, the case's own value if the runs span it, or else their middle.
    pub centre: Vec<f64>,
    /// The case's own point, which the operating line goes through.
    pub design: OperatingPoint,
    /// Pressure ratio over corrected flow in kg/s, unless the runs have exit pressures of their own.
    pub operating_line: Option<f64>,
    /// The runs of the plan that have been made.
    pub runs: Vec<StudyRun>,
    /// None if the converged runs do not fix a surface.
    pub responses: Vec<Response>,
    /// Whether every run has been made and has converged.
    pub converged: bool,
    /// The runs that this call made; the rest were in the case.
    pub new_runs: usize,
    /// What the user should know, a line each.
    pub warnings: Vec<String>,
}

pub(super) fn analyse(record: &Record) -> Studied {
    let Record { design: (design, own), plan, .. } = record;
    let (variables, places): (Vec<Variable>, _) =
        (plan.iter().map(|entry| entry.0).collect(), variable::places(plan, *own));
    let made = places.iter().filter_map(|place| record.runs.iter().find(|run| run.1 == *place));
    let run = |(point, place): &(OperatingPoint, variable::Place)| StudyRun {
        values: variables.iter().map(|&variable| place[variable as usize]).collect(),
        point: *point,
    };
    let runs: Vec<StudyRun> = made.map(run).collect();
    let sound: Vec<&StudyRun> = runs.iter().filter(|run| run.point.converged).collect();
    let mut warnings = vec![];
    if sound.len() < places.len() {
        warnings.push(format!(
            "{} of the {} runs are unfinished, stalled or unconverged, and left out; allow more with --cycles, or give nearer values",
            places.len() - sound.len(),
            places.len()
        ));
    }
    let mut normals = vec![];
    for (at, &variable) in variables.iter().enumerate() {
        let values = || sound.iter().map(|run| run.values[at]);
        let [low, high] = [values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max)];
        let own = match variable {
            Variable::ExitPressure => design.exit_pressure / variable.in_si().1,
            _ => own[variable as usize],
        };
        let given =
            record.normals.iter().find(|normal| normal.0 == variable).map(|normal| normal.1);
        normals.push(given.unwrap_or([
            if (low..=high).contains(&own) { own } else { 0.5 * low + 0.5 * high },
            0.0,
        ]));
        let outside = given
            .filter(|_| low <= high)
            .map_or(0.0, |normal| stats::share_outside(normal, [low, high]));
        warnings.extend((outside > OUTSIDE).then(|| {
            format!(
                "{:.1}% of the distribution of {} lies outside the runs, from {low} to {high}, where the surface is extrapolated",
                100.0 * outside,
                variable.name()
            )
        }));
    }
    let centre: Vec<f64> = normals.iter().map(|normal| normal[0]).collect();
    let at: Vec<Vec<f64>> = sound.iter().map(|run| run.values.clone()).collect();
    let respond = |figure: Figure| {
        let values: Vec<f64> =
            sound.iter().map(|run| figure.of(&run.point)).collect::<Option<_>>()?;
        let surface = Surface::fit(&at, &values).filter(|_| sound.len() > 1)?;
        let scatter = (!record.normals.is_empty())
            .then(|| Scatter::of(&surface, &normals, record.samples, record.seed));
        let Surface { residual, prediction_error, .. } = surface;
        let (nominal, slopes) = (surface.at(&centre), surface.slopes(&centre));
        Some(Response { figure, nominal, slopes, residual, prediction_error, scatter, surface })
    };
    let figures = [Figure::AdiabaticEfficiency, Figure::PressureRatio, Figure::MassFlow];
    let responses: Vec<Response> = figures.into_iter().filter_map(respond).collect();
    warnings.extend(doubts(&responses));
    let on_line = !variables.contains(&Variable::ExitPressure);
    Studied {
        operating_line: on_line.then(|| design.pressure_ratio / design.corrected_flow),
        converged: sound.len() == places.len(),
        design: *design,
        new_runs: 0,
        variables,
        centre,
        runs,
        responses,
        warnings,
    }
}

fn doubts(responses: &[Response]) -> Vec<String> {
    let Some(first) = responses.first() else {
        return vec!["the runs are too few to fix a response surface".into()];
    };
    let unknown = "the surface has no run to spare, so its error is unknown; give one more value";
    let mut doubts: Vec<String> =
        first.prediction_error.is_none().then(|| unknown.into()).into_iter().collect();
    for Response { figure, scatter, prediction_error, .. } in responses {
        let Some(scatter) = scatter else { continue };
        doubts.extend(scatter.methods_differ().then(|| {
            format!(
                "the {} is too curved for FORM within the distribution; trust Monte Carlo",
                figure.name()
            )
        }));
        doubts.extend((*prediction_error > Some(scatter.standard_deviation)).then(|| {
            format!(
                "the surface's error in {} exceeds its scatter; give values nearer to the means",
                figure.name()
            )
        }));
    }
    doubts
}

impl Studied {
    /// The variables with their units.
    pub(crate) fn labels(&self, system: crate::UnitSystem) -> String {
        self.variables.iter().map(|variable| variable.label(system)).collect::<Vec<_>>().join(", ")
    }

    /// A value of each variable, in those units.
    pub(crate) fn show_values(&self, values: &[f64], system: crate::UnitSystem) -> String {
        let show = |(variable, value): (&Variable, &f64)| {
            crate::units::figure(value * variable.size_in(system))
        };
        self.variables.iter().zip(values).map(show).collect::<Vec<_>>().join(", ")
    }
}
