//! The figures of one flow solution.

use crate::workflow::flow::Figures;
use crate::workflow::performance::corrected_flow;

/// Where a machine runs and how well, in SI.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct OperatingPoint {
    /// Of the fastest row, without its sign.
    pub rpm: f64,
    /// The first exit's PEXIT.
    pub exit_pressure: f64,
    /// Through the inlets of the whole annulus.
    pub mass_flow: f64,
    /// The same on a standard day.
    pub corrected_flow: f64,
    /// Total pressure at the exits over that at the inlets.
    pub pressure_ratio: f64,
    /// Where a rotor does work.
    pub adiabatic_efficiency: Option<f64>,
    /// The cycles of the run that ended here.
    pub cycles: usize,
    /// Whether that run met its stopping test.
    pub converged: bool,
}

impl OperatingPoint {
    pub(crate) const COLUMNS: [&str; 8] = [
        "RPM",
        "ExitPressurePascals",
        "MassFlowKilogramsPerSecond",
        "CorrectedFlowKilogramsPerSecond",
        "PressureRatio",
        "AdiabaticEfficiency",
        "Cycles",
        "Converged",
    ];

    pub(super) fn of(figures: &Figures, rpm: f64, (converged, cycles): (bool, usize)) -> Self {
        Self {
            rpm,
            exit_pressure: figures.exit_pressure.unwrap_or(f64::NAN),
            mass_flow: figures.mass_flow,
            corrected_flow: corrected_flow(figures.mass_flow, figures.inlet_totals),
            pressure_ratio: figures.pressure_ratio.unwrap_or(f64::NAN),
            adiabatic_efficiency: figures.efficiency,
            cycles,
            converged,
        }
    }

    /// A table's columns: these, and then its own.
    pub(crate) fn columns_and<'a>(own: &[&'a str]) -> Vec<&'a str> {
        [&Self::COLUMNS[..], own].concat()
    }

    pub(crate) fn row_and(&self, own: &[f64]) -> Vec<f64> {
        let row = [
            self.rpm,
            self.exit_pressure,
            self.mass_flow,
            self.corrected_flow,
            self.pressure_ratio,
            self.adiabatic_efficiency.unwrap_or(f64::NAN),
            self.cycles as f64,
            self.converged.into(),
        ];
        [&row[..], own].concat()
    }

    /// The point, and the rest of the row.
    pub(crate) fn from_row(row: &[f64]) -> (Self, &[f64]) {
        let point = Self {
            rpm: row[0],
            exit_pressure: row[1],
            mass_flow: row[2],
            corrected_flow: row[3],
            pressure_ratio: row[4],
            adiabatic_efficiency: Some(row[5]).filter(|value| !value.is_nan()),
            cycles: row[6] as usize,
            converged: row[7] == 1.0,
        };
        (point, &row[Self::COLUMNS.len()..])
    }
}
