//! A run's ending and its figures, which are kept with its solution.

use super::pose::Posed;
use crate::Result;
use crate::case::solved_at::{FlowEnding, SOLVER};
use crate::case::table;
use crate::flow::problem::Condition;
use crate::flow::{self, Ending, Progress, Readings};
use crate::tree::Node;
use crate::workflow::performance::Change;

const NODE: &str = "Figures";
const COLUMNS: [&str; 6] = [
    "MassFlowKilogramsPerSecond",
    "InletTotalPascals",
    "InletTotalKelvins",
    "ExitPressurePascals",
    "PressureRatio",
    "AdiabaticEfficiency",
];

/// In SI, as the solver averages them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Figures {
    /// Through the inlets.
    pub mass_flow: f64,
    /// Pressure and temperature.
    pub inlet_totals: [f64; 2],
    /// The first exit's, as it was steered.
    pub exit_pressure: Option<f64>,
    pub pressure_ratio: Option<f64>,
    pub efficiency: Option<f64>,
}

pub(super) fn ending(progress: &Progress) -> FlowEnding {
    match progress.ending {
        Some(Ending::Converged) if flow::swings(&progress.history).is_some() => {
            FlowEnding::Periodic
        }
        Some(Ending::Converged) => FlowEnding::Converged,
        Some(Ending::OutOfCycles) => FlowEnding::OutOfCycles,
        Some(Ending::Interrupted) | None => FlowEnding::Interrupted,
        Some(Ending::Diverged(_)) => FlowEnding::Diverged,
        Some(Ending::Stalled) => FlowEnding::Stalled,
    }
}

/// A figure of a flow that keeps oscillating.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Swing {
    /// Its key in JSON, which has its unit.
    pub name: &'static str,
    /// Over the last cycles.
    pub mean: f64,
    /// The furthest that it strays from that.
    pub amplitude: f64,
}

pub(super) fn swings(cycles: &[Readings], posed: &Posed) -> Vec<Swing> {
    let force =
        |own: &Readings| posed.axis.from_machine(own.forces[0] + own.forces[1]) * posed.newtons();
    type Named<'a> = (&'static str, &'a dyn Fn(&Readings) -> Option<f64>);
    let figures: [Named; 6] = [
        ("mass_flow_kg_s", &|own| Some(own.inlet.mass_flow * posed.kilograms())),
        ("pressure_ratio", &|own| posed.pressure_ratio(own)),
        ("adiabatic_efficiency", &|own| change(own, posed)?.adiabatic()),
        ("force_x_n", &|own| Some(force(own).x)),
        ("force_y_n", &|own| Some(force(own).y)),
        ("force_z_n", &|own| Some(force(own).z)),
    ];
    let swing = |(name, figure): Named| {
        let values: Vec<f64> = cycles.iter().map(figure).collect::<Option<_>>()?;
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        Some(Swing {
            name,
            mean,
            amplitude: values.iter().map(|own| (own - mean).abs()).fold(0.0, f64::max),
        })
    };
    figures.into_iter().filter_map(swing).collect()
}

/// Where a rotor stands between the inlets and the exits.
pub(super) fn change(readings: &Readings, posed: &Posed) -> Option<Change> {
    let [pressure, temperature] =
        readings.ratios().filter(|_| posed.setup.fastest_rate() != 0.0)?;
    Some(Change { pressure, temperature, gamma: posed.setup.gas.gamma })
}

impl Figures {
    pub(super) fn of(progress: &Progress, posed: &Posed) -> Self {
        let (last, reference) =
            (progress.history.last().copied().unwrap_or_default(), posed.setup.reference);
        let pressure = |(condition, factor): (&Condition, &f64)| match condition {
            Condition::Exit { pressure, .. } => Some(posed.pascals(pressure * factor)),
            _ => None,
        };
        Self {
            mass_flow: last.inlet.mass_flow * posed.kilograms(),
            inlet_totals: [
                posed.pascals(last.inlet.total_pressure),
                last.inlet.total_temperature * reference.total_temperature,
            ],
            exit_pressure: posed
                .problem
                .conditions
                .iter()
                .zip(&progress.factors)
                .find_map(pressure),
            pressure_ratio: posed.pressure_ratio(&last),
            efficiency: change(&last, posed).and_then(|own| own.adiabatic()),
        }
    }

    pub(super) fn to_node(self) -> Node {
        let [exit, ratio, efficiency] = [self.exit_pressure, self.pressure_ratio, self.efficiency]
            .map(|own| own.unwrap_or(f64::NAN));
        table::to_node(
            NODE,
            &COLUMNS,
            &[[
                self.mass_flow,
                self.inlet_totals[0],
                self.inlet_totals[1],
                exit,
                ratio,
                efficiency,
            ]],
        )
    }

    /// From a solution of the first zone. Those of layout 1 have none.
    pub(crate) fn read(solution: &Node) -> Result<Option<Self>> {
        let rows = solution
            .get(SOLVER)
            .map_or(Ok(vec![]), |solver| table::read(solver, NODE, &COLUMNS))?;
        Ok(rows.first().map(|row| {
            let [exit_pressure, pressure_ratio, efficiency] =
                [3, 4, 5].map(|at| Some(row[at]).filter(|own| !own.is_nan()));
            Self {
                mass_flow: row[0],
                inlet_totals: [row[1], row[2]],
                exit_pressure,
                pressure_ratio,
                efficiency,
            }
        }))
    }
}
