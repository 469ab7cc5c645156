//! From a case and the options to the input that a run follows, its start and its plan.

use super::{FlowModel, FlowOptions, FlowStart, results};
use crate::case::check::{self, FindingKind};
use crate::case::steps::Pointer;
use crate::case::{Solution, Zone, archive, state, units, zone};
use crate::convert::problem::{self, Posed, settings};
use crate::convert::reference::{self, Reference};
use crate::flow::problem::Model;
use crate::flow::{Plan, regular_levels};
use crate::formats::input::Input;
use crate::tree::Node;
use crate::workflow::annulus::passages;
use crate::workflow::set;
use crate::{Error, Result};

/// A grid with fewer cells than this is solved in double precision, which then costs little.
const SMALL_GRID: usize = 100_000;
/// Below this Mach number, pressure differences vanish in single precision.
const SLOW_FLOW: f64 = 0.15;

/// Writes the options, and what the case implies and its input does not say, into the case's input.
pub(super) fn settle_input(root: &mut Node, options: &FlowOptions) -> Result<Input> {
    let mut settings: Vec<(String, String)> = vec![];
    let mut put = |key: &str, value: f64| settings.push((key.into(), value.to_string()));
    let given = reference::read_input(root)?.unwrap_or_default();
    let zones = zone::flow_zones(root)?;
    let lacks = |key: &str| given.number(key).is_none();
    if let Some(first) = zones.first().filter(|zone| !crate::case::layout::is_ours(zone.base)) {
        let state = first.base.labelled("ReferenceState_t").next();
        let mach = state
            .map(|state| state.number_at("Mach"))
            .transpose()?
            .flatten()
            .filter(|&mach| mach > 0.0);
        let own = [
            ("DIAM", first.length_in_metres()?.map(|metres| metres / units::FOOT)),
            ("RMACH", mach),
        ];
        own.into_iter()
            .filter(|(key, _)| lacks(key))
            .for_each(|(key, value)| value.into_iter().for_each(|value| put(key, value)));
    }
    // An imported input means ADPAC's default by its silence; otherwise the walls decide.
    let is_adpac = archive::entries(root)?.iter().any(|entry| entry.file.role == "input");
    let rubs = |zone: &Zone| {
        zone.boundaries().is_ok_and(|all| {
            all.iter()
                .any(|wall| wall.kind().starts_with("BCWallViscous") || wall.kind() == "BCWall")
        })
    };
    let says = |key: &str| {
        !lacks(key) || options.settings.iter().any(|setting| setting.0.eq_ignore_ascii_case(key))
    };
    let implied = (!is_adpac && !says("FINVVI") && zones.iter().any(rubs))
        .then_some(FlowModel::SpalartAllmaras);
    if let Some(model) = options.model.or(implied) {
        put("FINVVI", f64::from(model != FlowModel::Euler));
        put("F1EQ", f64::from(model == FlowModel::SpalartAllmaras));
        if model == FlowModel::Laminar
            || given.value("FTURBB") > settings::most_cycles(&given) as f64
        {
            put("FTURBB", if model == FlowModel::Laminar { 1e9 } else { 0.0 });
        }
    }
    options.mach.into_iter().for_each(|mach| put("RMACH", mach));
    settings.extend(options.settings.iter().cloned());
    let has_far_values = zones.iter().any(|zone| {
        zone.boundaries()
            .is_ok_and(|all| all.iter().any(|far| far.is_called("FREE") || far.is_called("FRE2D")))
    });
    settings.extend(
        options.mach.filter(|_| has_far_values).map(|mach| ("EMINF".into(), mach.to_string())),
    );
    settings.extend(options.alpha.map(|alpha| ("ALPHA".into(), alpha.to_string())));
    set::apply(root, &settings)?;

    let mut input = reference::read_input(root)?.unwrap_or_default();
    if let Some(wanted) = options.reynolds {
        let reference = Reference::of(&input);
        let gas = settings::gas(&input, &reference);
        let [density, speed, _, _, pressure] =
            gas.stream([1.0; 2], reference.mach, [1.0, 0.0, 0.0]);
        input.set(
            "PREF",
            &(reference.pressure * wanted * gas.viscosity_at(pressure / density)
                / (density * speed))
                .to_string(),
        )?;
    }
    reference::apply(root, &input)?;
    Ok(input)
}

/// The problem, or one error with all that stands in its way. Only one rank needs to `inspect` the faces.
pub(super) fn pose(root: &Node, zones: &[Zone], input: &Input, inspect: bool) -> Result<Posed> {
    let findings = if inspect { check::inspect_faces(root, zones) } else { vec![] };
    let line = |finding: check::Finding| match finding.kind {
        FindingKind::OpenFace => format!("{}: {}", finding.path, finding.problem),
        _ => format!("{}: {}; {}", finding.path, finding.problem, finding.cure),
    };
    problem::pose(zones, input, &passages(zones, input)?, findings.into_iter().map(line).collect())
}

/// The name of the solution to start from.
pub(super) fn earlier_solution(
    zones: &[Zone],
    input: &Input,
    options: &FlowOptions,
) -> Result<Option<String>> {
    let everywhere = |solution: &Solution| {
        zones.iter().all(|zone| {
            zone.solution(solution.name())
                .is_ok_and(|own| own.is_some_and(|own| state::is_complete(&own)))
        })
    };
    let is_scaled = |solution: &Solution| {
        results::is_ours(solution) || solution.to_si("Density").is_ok_and(|scale| scale.is_some())
    };
    let mut usable: Vec<Solution> = zones[0]
        .solutions()?
        .into_iter()
        .filter(|solution| everywhere(solution) && is_scaled(solution))
        .collect();
    let stepped = Pointer::Solution.targets(zones[0].node)?;
    usable.sort_by_key(|solution| {
        std::cmp::Reverse(stepped.iter().rposition(|name| name.as_deref() == Some(solution.name())))
    });
    let newest = |wanted: &dyn Fn(&Solution) -> bool| {
        usable.iter().find(|solution| wanted(solution)).map(|solution| solution.name().to_owned())
    };
    let asked_now = options.settings.iter().any(|setting| setting.0.eq_ignore_ascii_case("FREST"));
    let missing = |what: &str| {
        let names: Vec<&str> = usable.iter().map(Solution::name).take(12).chain(["cold"]).collect();
        Error::usage(
            format!("the case has no {what} in known units, in every block"),
            format!("give --from one of {}", names.join(", ")),
        )
    };
    match (&options.start, newest(&results::is_ours).filter(|_| !asked_now), input.number("FREST"))
    {
        (FlowStart::Cold, ..) | (FlowStart::Newest, None, Some(0.0)) => Ok(None),
        (FlowStart::Solution(name), ..) => newest(&|solution| solution.name() == name)
            .map(Some)
            .ok_or_else(|| missing(&format!("flow {name:?}"))),
        (_, Some(own), _) => Ok(Some(own)),
        (_, _, None) => Ok(newest(&|_| true)),
        (_, _, Some(..0.0)) => newest(&|solution| solution.level() != [1; 3])
            .map(Some)
            .ok_or_else(|| missing("coarse flow, which FREST = -1 asks for,")),
        _ => newest(&|_| true).map(Some).ok_or_else(|| missing("flow, which FREST = 1 asks for,")),
    }
}

pub(super) fn plan(
    posed: &Posed,
    input: &Input,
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
    let coarsest = input
        .number("FCOAG1")
        .filter(|_| input.number("FFULMG").is_some())
        .map_or(problem.scheme.levels, |level| level as usize)
        - 1;
    let first_level = match earlier {
        None if input.number("FFULMG") != Some(0.0) => coarsest,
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
    let count =
        |key: &str| input.number(key).map(|count| count as usize).filter(|&count| count > 0);
    let (earlier_peak, factors) =
        earlier.map(|solution| results::memory(solution, problem)).transpose()?.unwrap_or_default();
    Ok(Plan {
        double: options
            .double_precision
            .unwrap_or(cells < SMALL_GRID || posed.reference.mach < SLOW_FLOW || resolves_walls),
        first_level: first_level.max(last_level),
        last_level,
        resumes: earlier.is_some(),
        coarse_cycles: count("FITFMG"),
        most_cycles: options.cycles.unwrap_or(settings::most_cycles(input)),
        residual_goal: input
            .number("FCONVRG")
            .filter(|&goal| goal > -99.0)
            .map(|goal| 10f64.powf(goal)),
        turbulence: (
            count("FTURBB").filter(|_| earlier.is_none()).unwrap_or(0),
            count("FTURBI").unwrap_or(1),
            count("FTURBF").unwrap_or(usize::MAX),
        ),
        retries: if input.number("CFL").is_some() { 0 } else { 3 },
        earlier_peak,
        throttle: None,
        restless: false,
        factors: factors.unwrap_or(vec![1.0; problem.conditions.len()]),
    })
}
