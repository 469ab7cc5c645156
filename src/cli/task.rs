//! What the workflows' commands share: flags, progress, and the printing of operating points.

use std::ops::ControlFlow;
use std::sync::Arc;

use serde_json::{Value, json};

use super::output::figure;
use super::{Output, crash_guard, quantity};
use crate::units::{Quantity, UnitSystem};
use crate::{OperatingPoint, Result, ShapeOptions, TaskOptions};

#[derive(clap::Args)]
pub(super) struct Task {
    /// The grid to make if the case has none [default: default]
    #[arg(long, value_enum)]
    preset: Option<super::mesh::Preset>,
    /// The most cycles of one flow solution
    #[arg(long, value_name = "N", default_value_t = TaskOptions::default().cycles)]
    cycles: usize,
    #[command(flatten)]
    pub computing: super::Computing,
}

impl Task {
    /// Starts the threads. Ctrl-C then ends the work at the next cycle.
    pub(super) fn start(self, output: &Output) -> Result<TaskOptions> {
        crash_guard::ask_before_ending();
        let status = output.status();
        let watch = move |line: &str| {
            status(&|| line.to_owned());
            if crash_guard::is_asked_to_end() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        let (preset, settings) = (self.preset.map(Into::into), self.computing.start()?);
        Ok(TaskOptions { settings, preset, cycles: self.cycles, watch: Some(Arc::new(watch)) })
    }
}

#[derive(clap::Args)]
pub(super) struct Shaping {
    /// The distance that the shape may still miss by [default: 1e-5]
    #[arg(long, value_name = "INCHES", value_parser = quantity::inches)]
    tolerance: Option<f64>,
    /// Bricks along the chord, through the thickness and along the span [default: the cold shape's, or 15,2,18]
    #[arg(long, value_name = "NC,NT,NS", value_parser = super::mesh::size)]
    elements: Option<[usize; 3]>,
    /// The most iterations of the shape [default: 30]
    #[arg(long, value_name = "N")]
    iterations: Option<usize>,
}

impl Shaping {
    pub(super) fn is_given(&self) -> bool {
        self.tolerance.is_some() || self.elements.is_some() || self.iterations.is_some()
    }

    pub(super) fn options(&self) -> ShapeOptions {
        let ShapeOptions { tolerance, iterations, .. } = ShapeOptions::default();
        let (tolerance, iterations) =
            (self.tolerance.unwrap_or(tolerance), self.iterations.unwrap_or(iterations));
        ShapeOptions { tolerance, elements: self.elements, iterations }
    }
}

pub(super) fn point_json(point: &OperatingPoint) -> Value {
    json!({
        "speed_rpm": point.rpm,
        "exit_pressure_pa": point.exit_pressure,
        "mass_flow_kg_s": point.mass_flow,
        "corrected_flow_kg_s": point.corrected_flow,
        "pressure_ratio": point.pressure_ratio,
        "adiabatic_efficiency": point.adiabatic_efficiency,
        "cycles": point.cycles,
        "converged": point.converged,
    })
}

/// The keys of both objects; the second's win.
pub(super) fn merged(mut first: Value, second: Value) -> Value {
    if let (Some(first), Value::Object(second)) = (first.as_object_mut(), second) {
        first.extend(second);
    }
    first
}

pub(super) fn point_heads(first: &str) -> [String; 5] {
    [first, "Exit pressure", "Mass flow", "Pressure ratio", "Efficiency"].map(String::from)
}

pub(super) fn point_row(first: String, point: &OperatingPoint, system: UnitSystem) -> [String; 5] {
    [
        first,
        system.show(point.exit_pressure, Quantity::Pressure),
        system.show(point.mass_flow, Quantity::MassFlow),
        figure(point.pressure_ratio),
        point.adiabatic_efficiency.map(figure).unwrap_or_default(),
    ]
}
