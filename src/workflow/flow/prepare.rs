//! From a case and the options to the set-up that a run follows, and its plan.

use super::pose::Posed;
use super::{FlowOptions, results};
use crate::case::Solution;
use crate::case::setup::{self, Numeric};
use crate::case::voice::Voice;
use crate::convert::adpac;
use crate::flow::problem::Model;
use crate::flow::{Plan, regular_levels};
use crate::tree::Node;
use crate::workflow::set;
use crate::{Error, Result};

/// A grid with fewer cells than this is solved in double precision, which then costs little.
const SMALL_GRID: usize = 100_000;
/// Below this Mach number, pressure differences vanish in single precision.
const SLOW_FLOW: f64 = 0.15;

/// A plane grid takes the implicit smoother, unless one of these asks for the other.
const OF_FACTORING: [Numeric; 6] = [
    Numeric::CourantNumber,
    Numeric::Stages,
    Numeric::ResidualSmoothing,
    Numeric::SmoothingI,
    Numeric::SmoothingJ,
    Numeric::SmoothingK,
];

/// Writes the options into the case's set-up.
pub(super) fn settle(root: &mut Node, options: &FlowOptions, voice: &Voice) -> Result<()> {
    adpac::ensure_setup(root)?;
    let model = options
        .model
        .map(|own| ("model".to_owned(), setup::Model::ALL[own as usize].name().to_owned()));
    let numbers =
        [("mach", options.mach), ("alpha", options.alpha), ("reynolds", options.reynolds)];
    let numbers =
        numbers.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?.to_string())));
    set::apply(
        root,
        &model.into_iter().chain(numbers).chain(options.settings.clone()).collect::<Vec<_>>(),
        voice,
    )
    .map(drop)
}

pub(super) fn plan(
    posed: &Posed,
    earlier: Option<&Solution>,
    options: &FlowOptions,
) -> Result<Plan> {
    let (problem, last_level) = (&posed.problem, options.level.unwrap_or(1).saturating_sub(1));
    if options.level == Some(0)
        || regular_levels(problem, last_level + 1).get(last_level) != Some(&true)
    {
        let problem = format!(
            "the grid has no level {} of every {}th line",
            last_level + 1,
            2f64.powi(last_level as i32)
        );
        return Err(Error::usage(
            problem,
            "choose a level whose step divides every block and every patch; 1 is the grid itself",
        ));
    }
    if options.double_precision == Some(false) && posed.setup.gas.is_liquid() {
        return Err(Error::usage(
            "a liquid's pressure differences vanish in single precision",
            "leave out --precision",
        ));
    }
    let numerics = &posed.setup.numerics;
    let coarsest = numerics
        .stated(Numeric::StartLevel)
        .filter(|_| numerics.stated(Numeric::CoarseStart).is_some())
        .map_or(problem.scheme.levels, |level| level as usize)
        - 1;
    let first_level = match earlier {
        None if numerics.get(Numeric::CoarseStart) != 0.0 => coarsest,
        // A finished coarse solution has nothing more to gain on its own level.
        _ => earlier.map_or(0, |solution| {
            solution.level().into_iter().max().unwrap_or(1).saturating_sub(2)
        }),
    };
    let cells: usize = problem
        .blocks
        .iter()
        .map(|block| block.size.iter().map(|count| count - 1).product::<usize>())
        .sum();
    let resolves_walls = problem.model == Model::Laminar
        || (problem.model.is_turbulent() && !problem.scheme.wall_functions);
    let is_plane = problem.blocks.iter().all(|block| block.flat.is_some());
    let count = |setting| Some(numerics.get(setting) as usize).filter(|&count| count > 0);
    let (earlier_peak, factors) =
        earlier.map(|solution| results::memory(solution, posed)).transpose()?.unwrap_or_default();
    Ok(Plan {
        double: options.double_precision.unwrap_or(
            cells < SMALL_GRID
                || problem.gas.sound_share < 1.0
                || posed.setup.reference.mach < SLOW_FLOW
                || resolves_walls,
        ),
        first_level: first_level.max(last_level),
        last_level,
        resumes: earlier.is_some(),
        lacks_turbulence: earlier
            .is_some_and(|own| !super::start::has_turbulence(own, problem.model)),
        coarse_cycles: count(Numeric::StartCycles),
        most_cycles: options.cycles.unwrap_or(numerics.get(Numeric::MostCycles) as usize),
        residual_goal: Some(numerics.get(Numeric::ResidualGoal))
            .filter(|&goal| goal > -99.0)
            .map(|goal| 10f64.powf(goal)),
        turbulence: (
            count(Numeric::FirstTurbulentCycle).filter(|_| earlier.is_none()).unwrap_or(0),
            count(Numeric::TurbulenceInterval).unwrap_or(1),
            count(Numeric::FrozenTurbulenceCycle).unwrap_or(usize::MAX),
        ),
        retries: if numerics.stated(Numeric::CourantNumber).is_some() { 0 } else { 3 },
        earlier_peak,
        throttle: None,
        is_implicit: is_plane
            && OF_FACTORING.iter().all(|&setting| numerics.stated(setting).is_none()),
        factors: factors.unwrap_or(vec![1.0; problem.conditions.len()]),
    })
}
