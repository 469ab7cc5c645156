//! The quantities that are derived from a flow, under the standard's names.

use crate::case::field::Sample;
use crate::case::setup::Gas;
use crate::case::units::{PRESSURE, Powers, VELOCITY};
use crate::grid::Point;
use crate::grid::gradient::Gradient;

/// The flow at one place.
pub(super) struct Local {
    pub gas: Gas,
    pub sample: Sample,
    /// The velocity of the zone's frame.
    pub frame: Point,
    /// Of the absolute velocity.
    pub gradient: Gradient,
    /// The pressure and temperature at which entropy is zero.
    pub reference: [f64; 2],
}

/// What a quantity needs besides the flow at its own place.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Needs {
    Nothing,
    Frame,
    Gradient,
}

#[derive(Clone, Copy)]
pub(super) struct Quantity {
    /// A vector's stem and `part`.
    pub stem: &'static str,
    pub part: &'static str,
    pub powers: Powers,
    pub needs: Needs,
    /// Whether the solver's solutions have it unasked.
    pub is_common: bool,
    pub value: fn(&Local) -> f64,
}

impl Quantity {
    /// Whether the velocity alone gives it.
    pub(super) fn is_kinematic(&self) -> bool {
        self.needs == Needs::Gradient || self.stem.ends_with("Velocity")
    }
}

impl Local {
    fn velocity(&self) -> Point {
        self.sample.momentum / self.sample.density
    }

    fn vorticity(&self) -> Point {
        let curl = self.gradient - self.gradient.transpose();
        Point::new(curl[(2, 1)], curl[(0, 2)], curl[(1, 0)])
    }

    /// Total pressure and temperature in the zone's frame.
    fn relative_totals(&self) -> [f64; 2] {
        self.gas.totals(&Sample {
            momentum: self.sample.momentum - self.frame * self.sample.density,
            ..self.sample
        })
    }

    /// s = cp ln(T / T0) - R ln(p / p0)
    fn entropy(&self) -> f64 {
        let (gas, [pressure, temperature]) = (&self.gas, self.reference);
        gas.specific_heat() * (gas.temperature(&self.sample) / temperature).ln()
            - gas.constant
                * ((self.sample.pressure + gas.stiffening) / (pressure + gas.stiffening)).ln()
    }

    /// Q = (|W|^2 - |S|^2) / 2 of the rates of rotation and strain, which is -tr(G G) / 2.
    fn q_criterion(&self) -> f64 {
        -0.5 * (self.gradient * self.gradient).trace()
    }
}

const RATIO: Powers = [0; 5];
const TEMPERATURE: Powers = [0, 0, 0, 1, 0];
const FREQUENCY: Powers = [0, 0, -1, 0, 0];

const fn of(
    name: [&'static str; 2],
    powers: Powers,
    needs: Needs,
    is_common: bool,
    value: fn(&Local) -> f64,
) -> Quantity {
    Quantity { stem: name[0], part: name[1], powers, needs, is_common, value }
}

#[rustfmt::skip]
pub(super) const ALL: [Quantity; 20] = [
    of(["Velocity", "X"], VELOCITY, Needs::Nothing, true, |at| at.velocity().x),
    of(["Velocity", "Y"], VELOCITY, Needs::Nothing, true, |at| at.velocity().y),
    of(["Velocity", "Z"], VELOCITY, Needs::Nothing, true, |at| at.velocity().z),
    of(["Pressure", ""], PRESSURE, Needs::Nothing, true, |at| at.sample.pressure),
    of(["Temperature", ""], TEMPERATURE, Needs::Nothing, true, |at| at.gas.temperature(&at.sample)),
    of(["Mach", ""], RATIO, Needs::Nothing, true, |at| at.gas.mach(&at.sample, Point::zeros())),
    of(["PressureStagnation", ""], PRESSURE, Needs::Nothing, true, |at| at.gas.totals(&at.sample)[0]),
    of(["TemperatureStagnation", ""], TEMPERATURE, Needs::Nothing, true, |at| at.gas.totals(&at.sample)[1]),
    of(["Entropy", ""], [0, 2, -2, -1, 0], Needs::Nothing, false, Local::entropy),
    of(["RotatingVelocity", "X"], VELOCITY, Needs::Frame, false, |at| (at.velocity() - at.frame).x),
    of(["RotatingVelocity", "Y"], VELOCITY, Needs::Frame, false, |at| (at.velocity() - at.frame).y),
    of(["RotatingVelocity", "Z"], VELOCITY, Needs::Frame, false, |at| (at.velocity() - at.frame).z),
    of(["RotatingMach", ""], RATIO, Needs::Frame, true, |at| at.gas.mach(&at.sample, at.frame)),
    of(["RotatingPressureStagnation", ""], PRESSURE, Needs::Frame, false, |at| at.relative_totals()[0]),
    of(["RotatingTemperatureStagnation", ""], TEMPERATURE, Needs::Frame, false, |at| at.relative_totals()[1]),
    of(["Vorticity", "X"], FREQUENCY, Needs::Gradient, false, |at| at.vorticity().x),
    of(["Vorticity", "Y"], FREQUENCY, Needs::Gradient, false, |at| at.vorticity().y),
    of(["Vorticity", "Z"], FREQUENCY, Needs::Gradient, false, |at| at.vorticity().z),
    of(["VorticityMagnitude", ""], FREQUENCY, Needs::Gradient, false, |at| at.vorticity().norm()),
    of(["QCriterion", ""], [0, 0, -2, 0, 0], Needs::Gradient, false, Local::q_criterion),
];
