//! What the workflows ask of the solver beyond a user's run: other speeds and throttles than the case's.

use super::{FlowOptions, prepare, results};
use crate::case::units::{PSF, RANKINE};
use crate::case::zone;
use crate::convert::problem::Posed;
use crate::flow::problem::Condition;
use crate::flow::{Ending, Plan, Progress, Throttle, is_restless};
use crate::tree::Node;
use crate::{Error, Result};

/// A run away from the case's input, which stays as it is. A divergence then is an ending, not an error.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Departure {
    /// The factors on every speed and on every exit's pressure.
    pub speed: f64,
    pub exit: f64,
    /// In kg/s. Without it the exits' pressures stay, whatever EMDOT says.
    pub throttle: Option<Throttle>,
    /// What the case's own flow took, whose stopping test this run is held to.
    pub design_cycles: usize,
}

impl Departure {
    pub(super) fn apply(&self, posed: &mut Posed, plan: &mut Plan) {
        let kilograms = posed.kilograms();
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
        plan.restless = is_restless(self.design_cycles);
    }
}

/// The part of a run's outcome that only the workflows need, in SI.
#[derive(Clone, Debug)]
pub(crate) struct Inner {
    pub ending: Ending,
    /// The first exit's, as it was steered.
    pub exit_pressure: Option<f64>,
    /// Pressure and temperature.
    pub inlet_totals: [f64; 2],
}

impl Inner {
    pub(super) fn of(progress: &Progress, posed: &Posed) -> Self {
        let (pascals, inlet) = (
            posed.reference.pressure * PSF,
            progress.history.last().copied().unwrap_or_default().inlet,
        );
        let pressure = |(condition, factor): (&Condition, &f64)| match condition {
            Condition::Exit { pressure, .. } => Some(pressure * factor * pascals),
            _ => None,
        };
        Self {
            ending: progress.ending.unwrap_or(Ending::Interrupted),
            exit_pressure: posed
                .problem
                .conditions
                .iter()
                .zip(&progress.factors)
                .find_map(pressure),
            inlet_totals: [
                inlet.total_pressure * pascals,
                inlet.total_temperature * posed.reference.temperature * RANKINE,
            ],
        }
    }
}

fn pose(root: &Node) -> Result<Posed> {
    let mut root = root.clone();
    let input = prepare::settle_input(&mut root, &FlowOptions::default())?;
    prepare::pose(&root, &zone::flow_zones(&root)?, &input, true)
}

/// Refuses a case that is no machine between an inlet and an exit.
pub(crate) fn verify_exit(root: &Node) -> Result<()> {
    let conditions = pose(root)?.problem.conditions;
    if conditions.iter().any(|own| matches!(own, Condition::Exit { .. }))
        && conditions.iter().any(|own| matches!(own, Condition::Inlet { .. }))
    {
        return Ok(());
    }
    let cure = "give it both, as in `mda-cgns set CASE 1:imin=inlet 1:imax=exit`";
    Err(Error::invalid("the case lacks an inlet or an exit", cure))
}

/// A note of the solver's with one of its solutions.
fn note<'a>(root: &'a Node, solution: &str, name: &str) -> Option<&'a Node> {
    zone::flow_zones(root).ok()?.first()?.node.get(solution)?.get(results::SOLVER)?.get(name)
}

/// Whether the run that made a solution converged, and its cycles if they were noted.
pub(crate) fn verdict(root: &Node, solution: &str) -> Result<(bool, usize)> {
    let number = |name| note(root, solution, name).map_or(Ok(None), Node::first_number);
    Ok((number("Converged")? == Some(1.0), number("Cycles")?.unwrap_or(0.0) as usize))
}

/// Whether a solution is for the case's present input, and converged or had `cycles` to do so.
pub(crate) fn is_settled(root: &Node, solution: &str, cycles: usize) -> Result<bool> {
    let (posed, (converged, had)) = (pose(root)?, verdict(root, solution)?);
    let text = |name| note(root, solution, name).map(Node::text).transpose();
    Ok((converged || had >= cycles)
        && text("Boundaries")? == Some(results::fingerprint(&posed.problem))
        && text("Equations")?.is_none_or(|own| own == results::equations(&posed)))
}
