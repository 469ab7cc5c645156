//! The figures of merit of a machine, from the totals at its two ends.

use crate::units::STANDARD_DAY;

/// A smaller share of the total temperature is rounding, and no work.
const LEAST_WORK: f64 = 1e-6;

/// The ratios of total pressure and total temperature from inlet to exit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    pub pressure: f64,
    pub temperature: f64,
    pub gamma: f64,
}

impl Change {
    /// A compressor's ideal over actual, or a turbine's actual over ideal, if both have one sign.
    fn efficiency(ideal: f64, actual: f64) -> Option<f64> {
        (ideal * actual > 0.0 && actual.abs() > LEAST_WORK)
            .then(|| if actual > 0.0 { ideal / actual } else { actual / ideal })
    }

    /// (PR^((gamma - 1) / gamma) - 1) / (TR - 1) for a compressor.
    pub(crate) fn adiabatic(&self) -> Option<f64> {
        Self::efficiency(
            self.pressure.powf((self.gamma - 1.0) / self.gamma) - 1.0,
            self.temperature - 1.0,
        )
    }

    /// (gamma - 1) / gamma ln PR / ln TR for a compressor.
    pub(crate) fn polytropic(&self) -> Option<f64> {
        Self::efficiency(
            (self.gamma - 1.0) / self.gamma * self.pressure.ln(),
            self.temperature.ln(),
        )
    }
}

/// (P0 in - P0 out) / (P0 in - P in).
pub(crate) fn loss_coefficient([inlet, exit]: [f64; 2], inlet_static: f64) -> Option<f64> {
    (inlet > inlet_static).then(|| (inlet - exit) / (inlet - inlet_static))
}

/// The mass flow that the same Mach numbers would give on a standard day.
pub(crate) fn corrected_flow(mass_flow: f64, [pressure, temperature]: [f64; 2]) -> f64 {
    mass_flow * (temperature / STANDARD_DAY[1]).sqrt() * STANDARD_DAY[0] / pressure
}

#[cfg(test)]
mod tests {
    use super::Change;

    #[test]
    fn efficiency_needs_work_that_changes_pressure_the_same_way() {
        // With this gamma the ideal temperature ratio is the root of the pressure ratio.
        let change = |pressure, temperature| Change { pressure, temperature, gamma: 2.0 };
        assert_eq!(change(4.0, 2.25).adiabatic(), Some(0.8));
        assert_eq!(change(0.25, 0.625).adiabatic(), Some(0.75));
        assert_eq!(change(4.0, 4.0).polytropic(), Some(0.5));
        assert_eq!(change(0.0625, 0.5).polytropic(), Some(0.5));
        for (pressure, temperature) in
            [(0.9, 1.02), (1.001, 0.98), (f64::NAN, 1.2), (1.0 + 1e-9, 1.0 + 1e-9)]
        {
            assert_eq!(change(pressure, temperature).adiabatic(), None);
        }
    }
}
