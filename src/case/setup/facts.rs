//! A set-up as named values, which say whether two flows are of the same problem.

use super::{Condition, Heat, Numeric, Porosity, Setup, Spread, Viscosity};
use crate::case::table::Key;
use crate::grid::SpanEnd;

impl Setup {
    /// Changes with anything that changes the converged flow on a given grid.
    pub(crate) fn key(&self) -> String {
        let gas = &self.gas;
        let law = match gas.viscosity {
            Viscosity::Sutherland { constant, .. } => ("sutherland", constant),
            Viscosity::Power { exponent, .. } => ("power", exponent),
        };
        let mut key = Key::new("setup", 1)
            .numbers("gas", [gas.gamma, gas.constant, gas.prandtl, gas.turbulent_prandtl])
            .numbers(law.0, [gas.viscosity.at(300.0), law.1])
            .numbers("metres", [self.metres])
            .text("model", self.model_or_implied().name());
        use Numeric::*;
        for setting in
            [SecondDifference, FourthDifference, WallFunctions, BaldwinLomaxCcp, BaldwinLomaxCkleb]
        {
            key = key.numbers(setting.name(), [self.numerics.get(setting)]);
        }
        if self.is_axisymmetric() {
            key = key.text("shape", "axisymmetric");
        }
        if gas.is_liquid() {
            key = key.numbers("stiffening", [gas.stiffening]);
        }
        if self.numerics.get(NonReflectingMixingPlanes) != 0.0 {
            key = key.text("mixing planes", "non-reflecting");
        }
        for zone in &self.zones {
            key = key.numbers("zone", [zone.rate(), zone.passages()]);
            if let Some(axes) = zone.body_force {
                key = key.numbers("body force", [f64::from(axes as u8)]);
            }
            for boundary in &zone.boundaries {
                let corners = boundary
                    .range
                    .iter()
                    .flat_map(|range| range.start.into_iter().chain(range.end));
                key = key.numbers(boundary.condition.kind(), corners.map(|index| index as f64));
                for (name, values) in boundary.condition.facts(zone.rate()) {
                    key = key.numbers(name, values.values().iter().copied());
                }
            }
        }
        key.finish()
    }
}

impl Condition {
    /// Its values by name, in SI.
    pub(crate) fn facts(&self, zone_rate: f64) -> Vec<(&'static str, Spread)> {
        let mut facts = vec![];
        match self {
            Self::Wall { motion, heat, .. } => {
                facts.push(("rate", motion.rate(zone_rate).into()));
                facts.extend(match heat {
                    Heat::Adiabatic => None,
                    Heat::Temperature { values, .. } => Some(("temperature", values.clone())),
                    Heat::Flux(values) => Some(("heat_flux", values.clone())),
                });
            }
            Self::Exit { pressure, equilibrium, .. } => {
                facts.push(("pressure", pressure.clone()));
                facts.extend(
                    equilibrium
                        .map(|end| ("equilibrium_span", f64::from(end == SpanEnd::Casing).into())),
                );
            }
            Self::Far { mach, .. } => facts.push(("mach", mach.clone())),
            _ => {}
        }
        if let Some(inflow) = self.inflow() {
            facts.push(("total_pressure", inflow.total_pressure.clone()));
            facts.push(("total_temperature", inflow.total_temperature.clone()));
            facts.push(("turbulence", inflow.turbulence.clone()));
            if let Some(direction) = &inflow.direction {
                let names = if direction.is_cylindrical {
                    ["axial", "radial", "tangential"]
                } else {
                    ["x", "y", "z"]
                };
                facts.extend(names.into_iter().zip(direction.parts.clone()));
            }
        }
        let pores = match self.porosity() {
            Some(Porosity::Plenum { total_pressure, total_temperature, open_share }) => vec![
                ("total_pressure", total_pressure),
                ("total_temperature", total_temperature),
                ("open_share", open_share),
            ],
            Some(Porosity::Bleed { mass_flux, total_temperature }) => {
                vec![("bleed_flux", mass_flux), ("total_temperature", total_temperature)]
            }
            None => vec![],
        };
        facts.extend(pores.into_iter().map(|(name, value)| (name, value.into())));
        facts.extend(self.is_non_reflecting().then(|| ("non_reflecting", 1.0.into())));
        facts.extend(self.steering().map(|steering| ("mass_flow", steering.mass_flow.into())));
        facts
    }
}
