//! The set-up's gas, scheme and conditions in the solver's units and frame.

use std::sync::Arc;

use crate::Result;
use crate::case::Zone;
use crate::case::setup::{self, Direction, Numeric, Setup, Spread, Viscosity};
use crate::case::units::{MASS_FLUX, Scale};
use crate::flow::problem::{
    Axes, Condition, FlowTarget, Gas, Heat, Inflow, Model, Pitch, Porosity, Profile, Scheme,
    ViscosityLaw,
};
use crate::grid::{Face, MachineAxis, Periodicity, Point, Range};

pub(super) struct Terms<'a> {
    pub setup: &'a Setup,
    pub scale: Scale,
    /// What becomes the solver's +x.
    pub axis: MachineAxis,
    /// Whether every block is a plane one.
    pub is_plane: bool,
    /// For each block.
    pub pitches: Vec<Option<Pitch>>,
}

impl Terms<'_> {
    pub(super) fn rate(&self, rate: f64) -> f64 {
        rate * self.scale.length / self.scale.velocity
    }

    /// A liquid's is stiffened, so that the solver sees a perfect gas.
    pub(super) fn pressure(&self, pascals: f64) -> f64 {
        (pascals + self.setup.gas.stiffening) / self.setup.reference.total_pressure
    }

    /// The pitch of a block's non-reflecting boundaries, if they are wanted and anything can vary along it.
    pub(super) fn non_reflecting(&self, block: usize, is_wanted: bool) -> Option<Pitch> {
        self.pitches[block].filter(|_| is_wanted)
    }

    pub(super) fn motion(&self, motion: &Periodicity) -> Periodicity {
        if self.axis == self.setup.axis { self.axis.place_motion(motion) } else { *motion }
    }

    pub(super) fn gas(&self) -> Gas {
        let (gas, Scale { density, velocity, length, temperature }) = (&self.setup.gas, self.scale);
        Gas {
            gamma: gas.gamma,
            sound_share: 1.0,
            viscosity: gas.viscosity.at(temperature) / (density * velocity * length),
            law: match gas.viscosity {
                Viscosity::Sutherland { constant, .. } => {
                    ViscosityLaw::Sutherland(constant / temperature)
                }
                Viscosity::Power { exponent, .. } => ViscosityLaw::Power(exponent),
            },
            recovery: gas.recovery_factor(),
            prandtl: gas.prandtl,
            turbulent_prandtl: gas.turbulent_prandtl,
        }
    }

    pub(super) fn model(&self) -> Model {
        let constants = [Numeric::BaldwinLomaxCcp, Numeric::BaldwinLomaxCkleb]
            .map(|own| self.setup.numerics.get(own));
        match self.setup.model_or_implied() {
            setup::Model::Euler => Model::Euler,
            setup::Model::Laminar => Model::Laminar,
            setup::Model::BaldwinLomax => Model::BaldwinLomax(constants),
            setup::Model::SpalartAllmaras => Model::SpalartAllmaras,
            setup::Model::Sst => Model::Sst,
        }
    }

    pub(super) fn scheme(&self) -> Scheme {
        use Numeric::*;
        let get = |setting| self.setup.numerics.get(setting);
        let smoothing =
            (get(ResidualSmoothing) != 0.0).then(|| [SmoothingI, SmoothingJ, SmoothingK].map(get));
        Scheme {
            cfl: if smoothing.is_some() {
                get(CourantNumber)
            } else {
                get(CourantNumber).min(get(UnsmoothedCourantNumber))
            },
            shock_strength: 0.0,
            largest_change: 1.0,
            five_stages: get(Stages) == 5.0,
            dissipation: [SecondDifference, FourthDifference, CoarseSecondDifference].map(get),
            smoothing,
            wall_functions: get(WallFunctions) != 0.0,
            levels: get(MultigridLevels) as usize,
            coarse_steps: get(CoarseSteps) as usize,
        }
    }

    /// Why the solver cannot take a condition on this face.
    pub(super) fn objection(
        &self,
        condition: &setup::Condition,
        zone: &Zone,
        range: Range,
        face: Face,
    ) -> Result<Option<&'static str>> {
        let Some(direction) = condition.inflow().and_then(|inflow| inflow.direction.as_ref())
        else {
            return Ok(None);
        };
        if direction.is_cylindrical
            && (self.axis != self.setup.axis || self.is_plane && direction.parts[2] != 0.0.into())
        {
            return Ok(Some("swirl on a plane grid"));
        }
        if !matches!(condition, setup::Condition::Inlet { .. }) {
            return Ok(None);
        }
        let mean = direction.mean();
        let entering = |(centre, inwards): (Point, Point)| {
            let units = self.axis.cylindrical(centre);
            inwards.dot(&if direction.is_cylindrical {
                (0..3).map(|n| units[n] * mean[n]).sum()
            } else {
                mean
            })
        };
        let enters = zone.inward_areas(range, face)?.into_iter().map(entering).sum::<f64>() > 0.0;
        Ok((!enters).then_some("an inflow whose direction leads out of the grid"))
    }

    /// The condition with its mean values, and its profile if it has one. `range` is the boundary's in
    /// its zone, and `deep` in the solver's block.
    pub(super) fn condition(
        &self,
        given: &setup::Condition,
        block: usize,
        range: Range,
        deep: Range,
    ) -> (Condition, Option<Arc<Profile>>) {
        let given = given.clone().on_faces(range);
        let mean = self.uniform(&given, block, &Spread::mean);
        let faces = given.facts(0.0).iter().map(|fact| fact.1.values().len()).max().unwrap_or(1);
        let values = |at: usize| match (self.uniform(&given, block, &|own| own.at(at)), &mean) {
            (Condition::Exit { pressure, .. }, Condition::Exit { pressure: mean, .. }) => {
                [pressure / mean; 6]
            }
            (own, _) => own.values(),
        };
        let profile = (faces > 1)
            .then(|| Arc::new(Profile { range: deep, values: (0..faces).map(values).collect() }));
        (mean, profile)
    }

    /// The condition that has everywhere the value that `pick` takes of each profile.
    fn uniform(
        &self,
        given: &setup::Condition,
        block: usize,
        pick: &dyn Fn(&Spread) -> f64,
    ) -> Condition {
        let reference = self.setup.reference;
        let flow = given.steering().map(|own| FlowTarget {
            mass_flow: own.mass_flow / self.scale.size([1, 0, -1, 0, 0]),
            gain: own.gain,
        });
        let direction = |own: &Direction| {
            let unit = Point::from(own.parts.each_ref().map(pick))
                .try_normalize(0.0)
                .unwrap_or(Point::x());
            if own.is_cylindrical {
                (Axes::Cylindrical, unit.into())
            } else {
                (Axes::Cartesian, self.axis.onto_machine(unit).into())
            }
        };
        let inflow = |own: &setup::Inflow| Inflow {
            totals: [
                self.pressure(pick(&own.total_pressure)),
                pick(&own.total_temperature) / reference.total_temperature,
            ],
            direction: own.direction.as_ref().map(direction),
            chi: pick(&own.turbulence),
        };
        let non_reflecting = self.non_reflecting(block, given.is_non_reflecting());
        let porosity = given.porosity().and_then(|own| match own {
            setup::Porosity::Plenum { open_share: 0.0, .. } => None,
            setup::Porosity::Plenum { total_pressure, total_temperature, open_share } => {
                Some(Porosity::Plenum {
                    totals: [
                        self.pressure(total_pressure),
                        total_temperature / reference.total_temperature,
                    ],
                    open_share,
                })
            }
            setup::Porosity::Bleed { mass_flux, total_temperature } => Some(Porosity::Bleed {
                mass_flux: mass_flux / self.scale.size(MASS_FLUX),
                total_temperature: total_temperature / reference.total_temperature,
            }),
        });
        match given {
            &setup::Condition::Abutting { donor, motion } => Condition::Abutting {
                donor,
                motion: motion.map(|own| {
                    self.motion(&own)
                        .snapped(std::f64::consts::TAU / self.setup.zones[block].passages())
                }),
            },
            setup::Condition::SlipWall => Condition::Slip { is_wall: true, porosity },
            setup::Condition::Wall { .. } if self.model() == Model::Euler => {
                Condition::Slip { is_wall: true, porosity }
            }
            setup::Condition::Wall { motion, heat, .. } => Condition::Wall {
                porosity,
                rate: self.rate(motion.rate(self.setup.zones[block].rate())),
                heat: match heat {
                    setup::Heat::Adiabatic => Heat::Adiabatic,
                    setup::Heat::Temperature { values, .. } => {
                        Heat::Temperature(pick(values) / reference.total_temperature)
                    }
                    setup::Heat::Flux(values) => {
                        Heat::Flux(pick(values) / self.scale.size([1, 0, -3, 0, 0]))
                    }
                },
            },
            setup::Condition::Inlet { inflow: own, .. } => {
                Condition::Inlet { inflow: inflow(own), flow, non_reflecting }
            }
            setup::Condition::Exit { pressure, equilibrium, .. } => Condition::Exit {
                pressure: self.pressure(pick(pressure)),
                equilibrium: equilibrium.filter(|_| !self.is_plane),
                flow,
                non_reflecting,
            },
            setup::Condition::Far { inflow: own, mach, .. } => {
                let Inflow { totals, direction, chi } = inflow(own);
                let (axes, along) = direction.unwrap_or((Axes::Cartesian, [1.0, 0.0, 0.0]));
                Condition::Far { state: self.gas().stream(totals, pick(mach), along), chi, axes }
            }
            _ => Condition::Slip { is_wall: false, porosity },
        }
    }
}
