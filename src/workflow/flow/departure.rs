//! What the workflows ask of the solver beyond a user's run: other speeds and throttles than the case's.

use super::pose::Posed;
use crate::case::setup::Setup;
use crate::flow::problem::Condition;
use crate::flow::{Plan, Throttle};
use crate::{Error, Result};

/// A run away from the case's input, which stays as it is. A divergence then is an ending, not an error.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Departure {
    /// The factors on every speed and on every exit's pressure.
    pub speed: f64,
    pub exit: f64,
    /// In kg/s. Without it the exits' pressures stay, whatever EMDOT says.
    pub throttle: Option<Throttle>,
}

impl Departure {
    pub(super) fn apply(&self, posed: &mut Posed, plan: &mut Plan) {
        let kilograms = posed.kilograms();
        posed.setup.scale_speeds(self.speed);
        posed.key = None;
        posed.problem.blocks.iter_mut().for_each(|block| block.rate *= self.speed);
        for (condition, factor) in posed.problem.conditions.iter_mut().zip(&mut plan.factors) {
            match condition {
                Condition::Wall { rate, .. } => *rate *= self.speed,
                Condition::Exit { pressure, flow, .. } => {
                    (*pressure, *flow, *factor) = (*pressure * *factor * self.exit, None, 1.0);
                }
                _ => {}
            }
        }
        plan.throttle =
            self.throttle.map(|own| Throttle { mass_flow: own.mass_flow / kilograms, ..own });
        plan.residual_goal = None;
    }
}

/// Refuses a case that is no machine between an inlet and an exit.
pub(crate) fn verify_exit(setup: &Setup) -> Result<()> {
    if setup.gas.is_liquid() {
        return Err(Error::unsupported(
            "speed lines and studies are of a gas",
            "solve each point of a liquid with `mda-cgns solve flow`",
        ));
    }
    let has_inlet = setup
        .boundaries()
        .any(|(_, own)| matches!(own.condition, crate::case::setup::Condition::Inlet { .. }));
    if has_inlet && setup.exit_pressure().is_some() {
        return Ok(());
    }
    let cure = "give it both, as in `mda-cgns set CASE 1:imin=inlet 1:imax=exit`";
    Err(Error::invalid("the case lacks an inlet or an exit", cure))
}
