//! The operating point of a meshed blade, and the estimates that it needs.

use super::geometry::RowGeometry;
use crate::case::blade::Conditions;
use crate::case::setup::{Fact, Inflow, Model, Numeric, Setup, Stream, ZoneSetup};
use crate::grid::interpolate;
use crate::mesher::{Blade, Midspan};
use crate::units::{INCH, PSI, RANKINE, RPM};

/// Aimed at for the centre of the first cell: in the log layer, where wall functions hold.
pub(super) const Y_PLUS: f64 = 40.0;
/// The incidence that is assumed on the camber line, in radians.
const INCIDENCE: f64 = 0.09;
/// A stator's shape says nothing of its speed.
const STATOR_MACH: f64 = 0.5;

pub(super) struct Operating<'a> {
    pub conditions: &'a Conditions,
    pub midspan: Midspan,
    /// Signed as the conditions' is.
    pub rpm: f64,
    /// Whether its files had no units of their own.
    is_in_inches: bool,
}

/// The share of the chord at which y+ is 1, halfway along a turbulent flat plate with this Reynolds number.
pub(super) fn plate_wall_unit(reynolds: f64) -> f64 {
    let friction = 0.0592 * (0.5 * reynolds).powf(-0.2);
    (reynolds * (0.5 * friction).sqrt()).recip()
}

/// Gives a set-up the blade's values, and the mesher's usual ones, for what it does not state.
pub(super) fn fill(setup: &mut Setup, row: Option<&RowGeometry>) {
    let usual = Conditions { gamma: setup.gas.gamma, ..Conditions::default() };
    let conditions = row.map_or(&usual, |own| &own.conditions);
    let given = [
        (Fact::Length, Some(if row.is_some() { INCH } else { 1.0 }), &mut setup.metres),
        (
            Fact::TotalPressure,
            conditions.reference_pressure.map(|psi| psi * PSI),
            &mut setup.reference.total_pressure,
        ),
        (
            Fact::TotalTemperature,
            conditions.reference_temperature.map(|rankine| rankine * RANKINE),
            &mut setup.reference.total_temperature,
        ),
        (
            Fact::Gamma,
            row.filter(|own| own.row.sense.is_none()).map(|_| conditions.gamma),
            &mut setup.gas.gamma,
        ),
    ];
    for (fact, value, place) in given {
        if let Some(value) = value.filter(|_| setup.assumed.remove(&fact)) {
            *place = value;
        }
    }
    if setup.model.is_none() && setup.unfollowed.is_empty() || setup.assumed.contains(&Fact::Model)
    {
        setup.choose_model(Model::SpalartAllmaras);
    }
    for setting in [Numeric::WallFunctions, Numeric::MultigridLevels] {
        setup.numerics.set(setting, Some(setup.numerics.get(setting)));
    }
}

impl<'a> Operating<'a> {
    pub fn of(row: &'a RowGeometry, blade: &Blade) -> Self {
        Self {
            conditions: &row.conditions,
            midspan: blade.midspan(),
            rpm: row.rpm(),
            is_in_inches: row.row.sense.is_none(),
        }
    }

    pub fn zone(&self) -> ZoneSetup {
        let frame_rate = (self.rpm != 0.0).then(|| crate::units::rate_of_rpm(self.rpm));
        ZoneSetup {
            frame_rate,
            blades: Some(self.conditions.blades as f64),
            ..ZoneSetup::default()
        }
    }

    /// Gives the reference state a Mach number, unless it has one.
    pub fn settle_mach(&self, setup: &mut Setup) {
        if setup.assumed.remove(&Fact::Mach) {
            setup.reference.mach = self.axial_mach(setup);
        }
    }

    /// A column of the inlet profile, midway between its ends.
    fn inflow(&self, column: usize) -> Option<f64> {
        let table: Vec<[f64; 2]> =
            self.conditions.inlet.iter().map(|row| [row[0], row[column]]).collect();
        Some(interpolate(&table, 0.5 * (table.first()?[0] + table.last()?[0])))
    }

    /// The inlet's totals at the reference Mach number, and the tangent of its swirl.
    pub fn stream(&self, setup: &Setup) -> (Stream, f64) {
        let reference = setup.reference;
        let pressure = self.inflow(1).or(self.conditions.reference_pressure);
        let temperature = self.inflow(2).or(self.conditions.reference_temperature);
        let stream = Stream {
            total_pressure: pressure.map_or(reference.total_pressure, |psi| psi * PSI),
            total_temperature: temperature
                .map_or(reference.total_temperature, |rankine| rankine * RANKINE),
            ..reference
        };
        (stream, self.inflow(4).unwrap_or(0.0).to_radians().tan())
    }

    /// At midspan, with the sign of the speed.
    fn blade_speed(&self) -> f64 {
        self.rpm * RPM * self.midspan.radius * INCH
    }

    /// The axial Mach number at which the flow meets the leading edge at a usual incidence.
    fn axial_mach(&self, setup: &Setup) -> f64 {
        let ((stream, swirl), speed) = (self.stream(setup), self.blade_speed());
        let relative = (self.midspan.inlet_angle.abs() + INCIDENCE).min(1.4).tan();
        let axial = speed.abs() / (relative + swirl * speed.signum()).max(0.3);
        if setup.gas.is_liquid() {
            return if speed == 0.0 {
                stream.mach
            } else {
                crate::units::with_digits(axial / setup.gas.sound(stream.total_temperature), 2)
            };
        }
        let mach = match speed {
            0.0 => STATOR_MACH / swirl.hypot(1.0),
            _ => (axial / setup.gas.sound(stream.total_temperature)).clamp(0.05, 0.6),
        };
        (100.0 * mach).round() / 100.0
    }

    /// The distance in inches at which y+ is 1, halfway along a turbulent flat plate of the chord.
    pub fn wall_unit(&self, setup: &Setup) -> f64 {
        let (stream, swirl) = self.stream(setup);
        let least = if setup.gas.is_liquid() { 1e-4 } else { 0.01 };
        let state = Stream { mach: stream.mach.abs().max(least), ..stream }.statics(&setup.gas);
        let speed = state.speed.hypot(state.speed * swirl - self.blade_speed());
        let diffusivity = setup.gas.viscosity.at(state.temperature) / state.density;
        self.midspan.chord * plate_wall_unit(speed * self.midspan.chord * INCH / diffusivity)
    }

    /// The profile of an inlet between these radii in inches, in the grid's units and SI.
    pub fn inlet(&self, setup: &Setup, [hub, casing]: [f64; 2]) -> Vec<[f64; 6]> {
        let (stream, mut rows) = (self.stream(setup).0, self.conditions.inlet.clone());
        rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
        // ADPAC's spline needs three rows.
        match rows[..] {
            [] | [_] => {
                let plain = [
                    0.0,
                    stream.total_pressure / PSI,
                    stream.total_temperature / RANKINE,
                    0.0,
                    0.0,
                    Inflow::TURBULENCE,
                ];
                let [_, p, t, radial, swirl, chi] = rows.first().copied().unwrap_or(plain);
                rows = [hub, 0.5 * (hub + casing), casing]
                    .map(|r| [r, p, t, radial, swirl, chi])
                    .into();
            }
            [low, high] => rows.insert(1, std::array::from_fn(|at| 0.5 * (low[at] + high[at]))),
            _ => {}
        }
        let sizes = [INCH / setup.metres, PSI, RANKINE, 1.0, 1.0, 1.0];
        rows.into_iter().map(|row| std::array::from_fn(|at| row[at] * sizes[at])).collect()
    }

    /// Where the case has none, a rotor's hub is taken to win back the inlet's dynamic head, and a
    /// stator to leave the flow axial at the reference Mach number.
    pub fn exit_pressure(&self, setup: &Setup) -> f64 {
        let stream = self.stream(setup).0;
        let estimate = if self.rpm == 0.0 {
            stream.statics(&setup.gas).pressure
        } else {
            stream.total_pressure
        };
        let reference = setup.reference.total_pressure;
        self.conditions
            .exit_pressure
            .map_or((1e4 * estimate / reference).round() / 1e4 * reference, |psi| psi * PSI)
    }

    /// Blade files are in inches, psi and Rankine; values that would suit SI better are likely slips.
    pub fn doubts(&self) -> Option<String> {
        let pressure = self.inflow(1).or(self.conditions.reference_pressure);
        let temperature = self.inflow(2).or(self.conditions.reference_temperature);
        let slips = [
            pressure
                .filter(|&psi| psi > 5000.0)
                .map(|psi| format!("a total pressure of {psi} psi (pascals?)")),
            temperature
                .filter(|&rankine| rankine < 360.0)
                .map(|rankine| format!("a total temperature of {rankine} R (kelvin?)")),
            (self.midspan.radius < 0.5)
                .then(|| format!("a radius of {:.4} in at midspan (metres?)", self.midspan.radius)),
        ];
        let slips: Vec<String> = slips.into_iter().flatten().collect();
        (!slips.is_empty() && self.is_in_inches).then(|| format!("blade files are in inches, psi and Rankine, and these give {}; if they are in SI, convert them and import them again", slips.join(", ")))
    }
}
