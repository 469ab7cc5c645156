//! Sums and means over cell faces.

use super::faces::CellFace;
use crate::case::setup::Setup;
use crate::grid::Point;
use crate::workflow::performance::{self, Change};

/// Smaller relative changes of total temperature may be the solution's own error.
const LEAST_WORK: f64 = 1e-3;
/// The same where nothing is known to rotate, and a change may also be heat.
const LEAST_WORK_WITHOUT_ROTOR: f64 = 1e-2;

/// What a mean is weighted by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Weighting {
    /// The mass flow through each face.
    #[default]
    Mass,
    /// Each face's area.
    Area,
}

/// The flow through a surface, for the whole annulus: in SI, or in the file's numbers if it has no units.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Averages {
    /// Area where no net mass flows, whatever was asked for.
    pub weighting: Weighting,
    /// The area.
    pub area: f64,
    /// The mass flow.
    pub mass_flow: f64,
    /// Each face's mass flow corrected to the standard day, summed. Meaningful in SI only.
    pub corrected_flow: f64,
    /// In the absolute frame.
    pub total_pressure: f64,
    /// The static pressure.
    pub static_pressure: f64,
    /// In the absolute frame.
    pub total_temperature: f64,
    /// The static temperature.
    pub static_temperature: f64,
    /// In the absolute frame.
    pub mach: f64,
    /// In each block's own frame.
    pub relative_mach: f64,
    /// Degrees from the meridional direction: with the rotor, or else towards ADPAC's theta.
    pub swirl_angle: f64,
    /// The same in each block's own frame.
    pub relative_swirl_angle: f64,
    /// Degrees outwards from the axis.
    pub radial_angle: f64,
    /// Degrees from x towards y, and from x towards z.
    pub cartesian_angles: [f64; 2],
    pub(crate) gamma: f64,
    stiffening: f64,
    /// Whether any block of the case rotates.
    has_rotor: bool,
}

/// `has_rotor` if the solution is of a machine with one.
pub(super) fn average<'a>(
    faces: impl Iterator<Item = &'a CellFace> + Clone,
    asked: Weighting,
    setup: &Setup,
    has_rotor: bool,
) -> Averages {
    let (axis, sense) = (setup.axis, setup.swirl_sense());
    let sum = |value: &dyn Fn(&CellFace) -> f64| faces.clone().map(value).sum::<f64>();
    let (area, mass_flow) = (sum(&|face| face.area), sum(&|face| face.mass_flow));
    let sonic_flow = sum(&|face| {
        face.area * face.sample.density * face.gas.sound(face.gas.temperature(&face.sample))
    });
    let passing =
        sum(&|face| face.area * (face.sample.momentum - face.sample.density * face.frame).norm());
    let flows = mass_flow.abs() > (0.02 * passing).max(1e-6 * sonic_flow);
    let weighting = if flows { asked } else { Weighting::Area };
    let mean = |value: &dyn Fn(&CellFace) -> f64| match weighting {
        Weighting::Mass => sum(&|face| face.mass_flow * value(face)) / mass_flow,
        Weighting::Area => sum(&|face| face.area * value(face)) / area,
    };
    let velocity = |face: &CellFace| face.sample.momentum / face.sample.density;
    let outwards = |face: &CellFace| face.units[0];
    let round = |face: &CellFace, velocity: Point| sense * velocity.dot(&face.units[1]);
    let [x, y, z] = [0, 1, 2].map(|d| mean(&|face| velocity(face)[d]));
    let axial = Point::new(x, y, z).dot(&axis.direction).abs();
    let radial = mean(&|face| velocity(face).dot(&outwards(face)));
    let degrees = |across: f64, along: f64| across.atan2(along).to_degrees();
    Averages {
        weighting,
        area,
        mass_flow,
        corrected_flow: sum(&|face| {
            performance::corrected_flow(face.mass_flow, face.gas.totals(&face.sample))
        }),
        total_pressure: mean(&|face| face.gas.totals(&face.sample)[0]),
        static_pressure: mean(&|face| face.sample.pressure),
        total_temperature: mean(&|face| face.gas.totals(&face.sample)[1]),
        static_temperature: mean(&|face| face.gas.temperature(&face.sample)),
        mach: mean(&|face| face.gas.mach(&face.sample, Point::zeros())),
        relative_mach: mean(&|face| face.gas.mach(&face.sample, face.frame)),
        swirl_angle: degrees(mean(&|face| round(face, velocity(face))), axial.hypot(radial)),
        relative_swirl_angle: degrees(
            mean(&|face| round(face, velocity(face) - face.frame)),
            axial.hypot(radial),
        ),
        radial_angle: degrees(radial, axial),
        cartesian_angles: [degrees(y, x), degrees(z, x)],
        gamma: mean(&|face| face.gas.gamma),
        stiffening: faces.clone().next().map_or(0.0, |face| face.gas.stiffening),
        has_rotor,
    }
}

impl Averages {
    /// This total pressure over the inlet's.
    pub fn pressure_ratio(&self, inlet: &Self) -> f64 {
        self.total_pressure / inlet.total_pressure
    }

    /// A compressor's adiabatic efficiency, or a turbine's where work is taken out. `None` where
    /// the change of total temperature is too small or cannot be work.
    pub fn efficiency(&self, inlet: &Self) -> Option<f64> {
        self.work(inlet)?.adiabatic()
    }

    /// As [`efficiency`](Self::efficiency), for small steps of compression or expansion.
    pub fn polytropic_efficiency(&self, inlet: &Self) -> Option<f64> {
        self.work(inlet)?.polytropic()
    }

    /// Where nothing rotates: the total pressure that is lost, over the inlet's total less its static pressure.
    pub fn loss_coefficient(&self, inlet: &Self) -> Option<f64> {
        performance::loss_coefficient(
            [inlet.total_pressure, self.total_pressure],
            inlet.static_pressure,
        )
        .filter(|_| !self.has_rotor)
    }

    fn work(&self, inlet: &Self) -> Option<Change> {
        let temperature = self.total_temperature / inlet.total_temperature;
        let least = if self.has_rotor { LEAST_WORK } else { LEAST_WORK_WITHOUT_ROTOR };
        ((temperature - 1.0).abs() > least).then(|| Change {
            pressure: (self.total_pressure + self.stiffening)
                / (inlet.total_pressure + self.stiffening),
            temperature,
            gamma: self.gamma,
        })
    }
}
