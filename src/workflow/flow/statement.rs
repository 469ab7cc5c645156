//! The conditions of a run, as it states them before it starts.

use std::collections::BTreeSet;

use super::pose::Posed;
use crate::case::Zone;
use crate::case::setup::{
    BODY_FORCE, BoundarySetup, Condition, Fact, ForceAxes, Gas, Heat, Inflow, Model, Numeric,
    Porosity, Setup, Spread, WallMotion, rows_of,
};
use crate::grid::SpanEnd;
use crate::units::{Quantity, UnitSystem, figure, length_unit, rpm_of_rate, with_digits};

/// More lines of one kind than this are only counted.
const MOST_LINES: usize = 12;

/// What a flow is solved at, in SI.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FlowConditions {
    /// The equations, as `--model` names them.
    pub model: &'static str,
    /// The ratio of specific heats.
    pub gamma: f64,
    /// In J/(kg K).
    pub gas_constant: f64,
    /// Of the far field, or else of the reference state, as are the next four.
    pub mach: f64,
    /// In degrees.
    pub alpha: f64,
    /// For each unit of the grid.
    pub reynolds: f64,
    /// The total pressure.
    pub total_pressure: f64,
    /// The total temperature.
    pub total_temperature: f64,
    /// Of the fastest row, signed as ADPAC's RPM is.
    pub rpm: f64,
    /// Whether nothing changes across the grid.
    pub is_plane: bool,
    /// What the case does not say, so that a usual value stands for it.
    pub assumed: Vec<String>,
    pub(crate) text: String,
}

struct Lines {
    system: UnitSystem,
    rows: Vec<(String, String)>,
    assumed: Vec<String>,
}

impl Lines {
    /// Each part has a name, a text, and whether it is assumed.
    fn add(&mut self, title: &str, parts: impl IntoIterator<Item = (&'static str, String, bool)>) {
        let mut texts = vec![];
        for (name, text, is_assumed) in parts {
            let entry = format!("{title}: {name}");
            self.assumed.extend((is_assumed && !self.assumed.contains(&entry)).then_some(entry));
            texts.push(if is_assumed { format!("{text} (assumed)") } else { text });
        }
        let row = (title.to_owned(), texts.join(", "));
        self.rows.extend((!self.rows.contains(&row)).then_some(row));
    }

    fn show(&self, values: &Spread, quantity: Quantity) -> String {
        let [least, most] =
            [f64::min, f64::max].map(|pick| values.values().iter().copied().fold(f64::NAN, pick));
        match values.is_uniform() {
            true => self.system.show(least, quantity),
            false => format!(
                "{} to {}",
                figure(with_digits(self.system.convert(least, quantity), 5)),
                self.system.show_digits(most, quantity, 5)
            ),
        }
    }

    fn totals(
        &self,
        inflow: &Inflow,
        assumed: &BTreeSet<Fact>,
    ) -> [(&'static str, String, bool); 2] {
        [
            ("total pressure", &inflow.total_pressure, Quantity::Pressure, Fact::TotalPressure),
            (
                "total temperature",
                &inflow.total_temperature,
                Quantity::Temperature,
                Fact::TotalTemperature,
            ),
        ]
        .map(|(name, values, quantity, fact)| {
            (name, format!("{name} {}", self.show(values, quantity)), assumed.contains(&fact))
        })
    }

    fn porosity(&self, porosity: Porosity) -> String {
        let kelvins = |value: f64| self.system.show(value, Quantity::Temperature);
        match porosity {
            Porosity::Plenum { total_pressure, total_temperature, open_share } => format!(
                "{} of it open to {} and {}",
                figure(open_share),
                self.system.show(total_pressure, Quantity::Pressure),
                kelvins(total_temperature)
            ),
            Porosity::Bleed { mass_flux: flux @ 0.0.., .. } => {
                format!("bleeding {}", self.system.show(flux, Quantity::MassFlux))
            }
            Porosity::Bleed { mass_flux, total_temperature } => format!(
                "injecting {} at {}",
                self.system.show(-mass_flux, Quantity::MassFlux),
                kelvins(total_temperature)
            ),
        }
    }

    fn fluid(&mut self, setup: &Setup) {
        let (gas, stream, model) = (setup.gas, setup.free_stream(), setup.model_or_implied());
        let (system, lacks) = (self.system, |fact| setup.assumed.contains(&fact));
        let viscosity = system.show_digits(
            gas.viscosity.at(stream.statics(&gas).temperature),
            Quantity::Viscosity,
            4,
        );
        if gas.is_liquid() {
            let state = stream.statics(&gas);
            let texts = [
                "water".into(),
                format!("density {}", system.show_digits(state.density, Quantity::Density, 5)),
                format!("viscosity {viscosity}"),
                "without cavitation".into(),
            ];
            return self.add("liquid", texts.map(|text| ("", text, false)));
        }
        let properties = [
            ("gamma", format!("gamma {}", figure(gas.gamma)), lacks(Fact::Gamma)),
            (
                "gas constant",
                format!("gas constant {}", system.show(gas.constant, Quantity::GasConstant)),
                lacks(Fact::GasConstant),
            ),
            ("viscosity", format!("viscosity {viscosity}"), lacks(Fact::Viscosity)),
            (
                "Prandtl number",
                format!("Prandtl number {}", figure(gas.prandtl)),
                lacks(Fact::Prandtl),
            ),
        ];
        let name = Gas::name_of(gas.constant).map(|name| ("name", name.to_owned(), false));
        self.add(
            "gas",
            name.into_iter().chain(properties.into_iter().take(if model == Model::Euler {
                2
            } else {
                4
            })),
        );
    }

    fn body_forces(&mut self, setup: &Setup, zones: &[Zone]) {
        let first = self.rows.len();
        for (zone, own) in
            zones.iter().zip(&setup.zones).filter(|own| own.0.node.get(BODY_FORCE).is_some())
        {
            let Some(axes) = own.body_force else {
                self.add(
                    "note",
                    [(
                        "",
                        "a stored body force does not act; body_force=yes applies it".into(),
                        false,
                    )],
                );
                continue;
            };
            let along = if axes == ForceAxes::Cartesian { "x, y and z" } else { "x, r and theta" };
            let units =
                "for each unit of open volume, in the units of PREF, TREF and the grid".into();
            self.add(
                "body force",
                [("", format!("in {} along {along}", zone.name()), false), ("units", units, true)],
            );
        }
        self.shorten(first);
    }

    fn boundary(&mut self, boundary: &BoundarySetup, posed: &Posed) {
        let (lacks, model) =
            (|fact| boundary.assumed.contains(&fact), posed.setup.model_or_implied());
        let mut parts = vec![];
        let kind = match &boundary.condition {
            Condition::Wall { motion, heat, .. } if model != Model::Euler => {
                let motion = match motion {
                    WallMotion::Own(rate) => {
                        format!("turning at {} rpm", figure(rpm_of_rate(*rate)))
                    }
                    WallMotion::WithZone if posed.setup.fastest_rate() != 0.0 => {
                        "moving with its zone".into()
                    }
                    _ => "still".into(),
                };
                let heat = match heat {
                    Heat::Adiabatic => "adiabatic".into(),
                    Heat::Temperature { values, .. } => {
                        format!("at {}", self.show(values, Quantity::Temperature))
                    }
                    Heat::Flux(values) => {
                        format!("heating the gas by {}", self.show(values, Quantity::HeatFlux))
                    }
                };
                parts.extend([("motion", motion, false), ("heat", heat, false)]);
                "wall"
            }
            Condition::Exit { pressure, equilibrium, .. } => {
                let place = equilibrium.map_or("", |end| {
                    if end == SpanEnd::Hub { " at the hub" } else { " at the casing" }
                });
                parts.push((
                    "static pressure",
                    format!("static pressure {}{place}", self.show(pressure, Quantity::Pressure)),
                    lacks(Fact::Pressure),
                ));
                "exit"
            }
            Condition::Far { mach, is_fixed, .. } => {
                parts.push((
                    "Mach number",
                    format!("Mach {}", self.show(mach, Quantity::Ratio)),
                    lacks(Fact::Mach),
                ));
                if *is_fixed { "fixed stream" } else { "far field" }
            }
            Condition::Inlet { .. } => "inlet",
            Condition::Wall { porosity: Some(_), .. } => "wall",
            _ => return,
        };
        if let Some(inflow) = boundary.condition.inflow() {
            parts.extend(self.totals(inflow, &boundary.assumed));
            let along = inflow.direction.as_ref().map_or("normal to the face".into(), |own| {
                let [x, y, z] =
                    <[f64; 3]>::from(own.mean()).map(|part| figure((part * 1e4).round() / 1e4));
                if own.is_cylindrical {
                    format!("along ({x} axial, {y} radial, {z} tangential)")
                } else {
                    format!("along ({x}, {y}, {z})")
                }
            });
            parts.push(("direction", along, lacks(Fact::Direction)));
            let level =
                format!("turbulence chi {}", self.show(&inflow.turbulence, Quantity::Ratio));
            parts.extend(
                matches!(model, Model::SpalartAllmaras | Model::Sst)
                    .then(|| ("turbulence", level, lacks(Fact::Turbulence))),
            );
        }
        parts.extend(
            boundary.condition.porosity().map(|own| ("porosity", self.porosity(own), false)),
        );
        parts.extend(
            boundary
                .condition
                .is_non_reflecting()
                .then(|| ("waves", "non-reflecting".into(), false)),
        );
        let flow = boundary
            .condition
            .steering()
            .map(|own| self.system.show(own.mass_flow, Quantity::MassFlow));
        parts.extend(flow.map(|flow| ("mass flow", format!("steered to {flow} in all"), false)));
        match boundary
            .family
            .as_ref()
            .filter(|family| !family.eq_ignore_ascii_case(&kind.replace(' ', "")))
        {
            Some(family) => self.add(&format!("{kind} {family}"), parts),
            None => self.add(kind, parts),
        }
    }

    fn rows_of_blades(&mut self, setup: &Setup) {
        let rows = rows_of(&setup.zones).into_iter().map(|blocks| &setup.zones[blocks[0]]);
        for zone in rows.filter(|zone| zone.rate() != 0.0 || zone.passages() > 1.0).take(MOST_LINES)
        {
            let speed = match zone.rate() {
                0.0 => "still".into(),
                rate => format!(
                    "{} rpm, {}-handed about {}",
                    figure(rpm_of_rate(rate).abs()),
                    if rate > 0.0 { "right" } else { "left" },
                    setup.axis
                ),
            };
            let copies = (zone.passages() > 1.0).then(|| {
                ("passages", format!("one of {} passages", figure(zone.passages())), false)
            });
            self.add(
                &format!("row {}", zone.row + 1),
                [("speed", speed, false)].into_iter().chain(copies),
            );
        }
    }

    /// Keeps the first few of the rows from `first` on.
    fn shorten(&mut self, first: usize) {
        let more = self.rows.len().saturating_sub(first + MOST_LINES);
        if more > 0 {
            self.rows.truncate(first + MOST_LINES);
            self.rows.push((String::new(), format!("and {more} more")));
        }
    }
}

impl FlowConditions {
    pub(super) fn of(
        posed: &Posed,
        zones: &[Zone],
        start: Option<&str>,
        system: UnitSystem,
    ) -> Self {
        let setup = &posed.setup;
        let (gas, stream, model) = (setup.gas, setup.free_stream(), setup.model_or_implied());
        let (lacks, is_plane) = (
            |fact| setup.assumed.contains(&fact),
            posed.problem.blocks.iter().all(|block| block.flat.is_some())
                && !setup.is_axisymmetric(),
        );
        let (alpha, reynolds) =
            (stream.incidence(posed.upwards), with_digits(setup.reynolds_of(&stream), 9));
        let mut lines = Lines { system, rows: vec![], assumed: vec![] };
        lines.add(
            "equations",
            [("model", model.name().into(), setup.model.is_none() || lacks(Fact::Model))],
        );
        lines.fluid(setup);
        let unit = length_unit(setup.metres).map_or_else(
            || format!("units of {}", system.show(setup.metres, Quantity::Length)),
            |unit| unit[1].into(),
        );
        let shape = if is_plane {
            Some("plane flow")
        } else {
            setup.is_axisymmetric().then_some("axisymmetric flow")
        };
        let plane = shape.map(|shape| ("plane", shape.to_owned(), false));
        lines.add(
            "grid",
            [("unit", format!("in {unit}"), lacks(Fact::Length))].into_iter().chain(plane),
        );
        if lacks(Fact::Units) {
            let size =
                |powers, quantity| system.show_digits(setup.unscaled.size(powers), quantity, 5);
            let (pressure, temperature) = (
                size([1, -1, -2, 0, 0], Quantity::Pressure),
                size([0, 0, 0, 1, 0], Quantity::Temperature),
            );
            lines.add(
                "no units",
                [(
                    "scale",
                    format!(
                        "a pressure of 1 is {pressure}, and a temperature of 1 is {temperature}"
                    ),
                    true,
                )],
            );
        }
        lines.rows_of_blades(setup);
        if setup.boundaries().any(|(_, own)| own.condition.far_stream().is_some()) {
            let figures = [
                format!("Mach {}", figure(stream.mach)),
                system.show_digits(stream.statics(&gas).speed, Quantity::Speed, 5),
                format!("{} degrees", figure(alpha)),
            ];
            let viscous = (model != Model::Euler).then(|| {
                format!("Reynolds number {:e} for each unit of the grid", with_digits(reynolds, 5))
            });
            lines.add(
                "free stream",
                figures.into_iter().chain(viscous).map(|text| ("", text, false)),
            );
        }
        let first = lines.rows.len();
        let (walls, open): (Vec<_>, Vec<_>) =
            setup.boundaries().partition(|own| matches!(own.1.condition, Condition::Wall { .. }));
        let is_solved = |own: &(usize, &BoundarySetup)| {
            own.1.face.is_none_or(|face| posed.problem.blocks[own.0].flat != Some(face.axis))
        };
        open.into_iter()
            .chain(walls)
            .filter(is_solved)
            .for_each(|(_, own)| lines.boundary(own, posed));
        lines.shorten(first);
        lines.body_forces(setup, zones);
        if setup.numerics.get(Numeric::NonReflectingMixingPlanes) != 0.0
            && setup
                .boundaries()
                .any(|own| matches!(own.1.condition, Condition::MixingPlane { .. }))
        {
            lines.add("mixing planes", [("", "non-reflecting".into(), false)]);
        }
        let ignored = setup.ignored.iter().map(|path| format!("{path} is ignored, as asked"));
        setup
            .remarks
            .iter()
            .cloned()
            .chain(ignored)
            .for_each(|remark| lines.add("note", [("", remark, false)]));
        let slowed = posed.problem.gas.sound_share < 1.0;
        slowed.then(|| {
            lines.add("note", [("", "the flow is slow, so it is preconditioned".into(), false)])
        });
        lines.add("start", [("", start.unwrap_or("a uniform flow").into(), false)]);
        let width = lines.rows.iter().map(|row| row.0.chars().count()).max().unwrap_or(0);
        let rows: String =
            lines.rows.iter().map(|(title, text)| format!("\n  {title:width$}  {text}")).collect();
        Self {
            model: model.name(),
            gamma: gas.gamma,
            gas_constant: gas.constant,
            mach: stream.mach,
            alpha,
            reynolds,
            total_pressure: stream.total_pressure,
            total_temperature: stream.total_temperature,
            rpm: rpm_of_rate(setup.fastest_rate()),
            is_plane,
            assumed: lines.assumed,
            text: format!("Conditions{rows}"),
        }
    }
}
