//! Solves the steady flow of a case, and writes it into the case.

mod body_force;
mod conditions;
mod departure;
mod figures;
mod host;
mod liquid;
mod loads;
mod patches;
mod pose;
mod prepare;
mod results;
mod shape;
mod speed;
mod start;
mod statement;

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub(crate) use self::departure::{Departure, verify_exit};
pub(crate) use self::figures::Figures;
pub use self::figures::Swing;
use self::host::CaseHost;
use self::pose::Posed;
pub(crate) use self::pose::verify;
use self::start::Start;
pub use self::statement::FlowConditions;
use crate::case::history::History;
use crate::case::setup::Numeric;
use crate::case::solved_at::FlowEnding;
use crate::case::steps::{self, Pointer, Step};
use crate::case::voice::Notice;
use crate::case::{Case, Editor, layout, runs, stepping, zone};
use crate::convert::adpac;
use crate::flow::{self, Alone, Cell, Ending, Fault, Plan, Progress, Team};
use crate::units::{Quantity, UnitSystem, rpm_of_rate};
use crate::workflow::mesh::{MeanLine, MeshOptions, mesh};
use crate::{Error, Result};

/// The equations to solve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FlowModel {
    /// Without viscosity.
    Euler,
    /// Without turbulence.
    Laminar,
    /// The algebraic turbulence model.
    BaldwinLomax,
    /// The one-equation turbulence model.
    SpalartAllmaras,
    /// Menter's two-equation turbulence model.
    Sst,
}

/// What a run starts from.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum FlowStart {
    /// The solver's own newest solution that has not diverged or stalled; else what FREST says; else the newest imported one; else cold.
    #[default]
    Newest,
    /// A uniform flow.
    Cold,
    /// The solution of this name.
    Solution(String),
}

/// Told of every cycle. To break saves the state and ends the run.
pub type FlowWatcher = Arc<dyn Fn(&FlowProgress) -> ControlFlow<()> + Send + Sync>;

/// How to solve. Start from `FlowOptions::default()`, which follows the case's set-up.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct FlowOptions {
    /// Settings to make first, as [`set`](crate::set) does.
    pub settings: Vec<(String, String)>,
    /// The setting `model`.
    pub model: Option<FlowModel>,
    /// The setting `mach`: the Mach number of the reference state and of the far field.
    pub mach: Option<f64>,
    /// The setting `reynolds`: the free stream's, for each unit of the grid.
    pub reynolds: Option<f64>,
    /// Sets the far field's angle of attack, in degrees.
    pub alpha: Option<f64>,
    /// What to start from.
    pub start: FlowStart,
    /// The most cycles of this run, in place of FNCMAX.
    pub cycles: Option<usize>,
    /// The multigrid level to solve on: 1 is the grid itself, 2 every second line.
    pub level: Option<usize>,
    /// Without it, single precision is used where it gives the same answer.
    pub double_precision: Option<bool>,
    /// Follows the run, and may end it.
    pub watch: Option<FlowWatcher>,
    pub(crate) departure: Option<Departure>,
    /// The grid to solve on, if not that of the last step.
    pub(crate) grid: Option<&'static str>,
}

/// A run after one of its cycles.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct FlowProgress {
    /// The multigrid level that is being solved, from 1.
    pub level: usize,
    /// The cycles on that level.
    pub cycle: usize,
    /// The root mean square residual.
    pub residual: f64,
    /// Through the inlets and through the exits, in kg/s for the whole annulus.
    pub mass_flows: [f64; 2],
    /// Until the residual's trend or the cycle limit ends the run; unknown on a level before the last.
    pub time_left: Option<Duration>,
}

impl FlowProgress {
    fn of(progress: &Progress, plan: &Plan, posed: &Posed) -> Self {
        let (cycle, last) =
            (progress.history.len(), progress.history.last().copied().unwrap_or_default());
        let earlier = progress.history.get(cycle / 2).map_or(0.0, |old| old.residual[0]);
        let goal = plan.residual_goal.unwrap_or(1e-4 * progress.peak);
        let by_trend = 0.5 * cycle as f64 * (last.residual[0] / goal).ln().max(0.1)
            / (earlier / last.residual[0]).ln().max(0.0);
        let cycles_left = by_trend.min(plan.most_cycles.saturating_sub(cycle) as f64);
        let time_left = Duration::try_from_secs_f64(cycles_left * progress.seconds / cycle as f64)
            .ok()
            .filter(|_| progress.level == plan.last_level);
        let mass_flows = [last.inlet, last.exit].map(|end| end.mass_flow * posed.kilograms());
        Self { level: progress.level + 1, cycle, residual: last.residual[0], mass_flows, time_left }
    }
}

/// What [`solve_flow`] came to, in SI.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SolvedFlow {
    /// The name of the new solution.
    pub solution: String,
    /// The solution that the run started from.
    pub started_from: Option<String>,
    /// Whether it met its stopping test. Either way the state is saved.
    pub converged: bool,
    /// How it ended.
    pub ending: FlowEnding,
    /// What it was solved at, and which of that was assumed.
    pub conditions: FlowConditions,
    /// The last cycle.
    pub last: FlowProgress,
    /// The cells of the level that was solved.
    pub cells: usize,
    /// The time of those cycles.
    pub seconds: f64,
    /// Whether it ran in double precision.
    pub double_precision: bool,
    /// Total pressure at the exits over that at the inlets.
    pub pressure_ratio: Option<f64>,
    /// Where a rotor does work.
    pub adiabatic_efficiency: Option<f64>,
    /// The same for small steps of compression or expansion.
    pub polytropic_efficiency: Option<f64>,
    /// Without a rotor: the total pressure that is lost, over the inlet's total less its static pressure.
    pub loss_coefficient: Option<f64>,
    /// What the turning walls give to the flow; negative in a turbine.
    pub power: Option<f64>,
    /// The flow's torque on those walls, right-handed about the axis.
    pub shaft_torque: Option<f64>,
    /// The mass flow out of the first and into the second side of the mixing planes.
    pub mixing_flows: Option<[f64; 2]>,
    /// On the grid's walls, from friction and from pressure above the free stream's.
    pub force: [f64; 3],
    /// On the walls of the whole annulus, right-handed about the axis.
    pub torque: f64,
    /// In a far field, over the area that the walls span along x and across the flow.
    pub lift_and_drag: Option<[f64; 2]>,
    /// With those, the moment about the quarter chord, positive nose up.
    pub moment_coefficient: Option<f64>,
    /// What porous walls and body forces add to the mass flow; negative for a bleed.
    pub added_flow: f64,
    /// Where it ended as periodic, the figures that swing.
    pub swings: Vec<Swing>,
    /// What the user should know, a line each.
    pub warnings: Vec<String>,
    pub(crate) figures: Figures,
}

/// Solves the case's steady flow, adds it as a step with its history, and commits. Blades without a
/// grid are meshed first.
///
/// All that the case asks for and the solver lacks is refused at once, before anything changes. A
/// divergence or a stall is an error, after the state has been saved and marked as such.
pub fn solve_flow(editor: &mut Editor, options: &FlowOptions) -> Result<SolvedFlow> {
    let options = &ensure_grid(editor, options)?;
    let case = editor.case().clone();
    // Within the pool, so that its threads stay awake between phases.
    let solved = rayon::scope(|_| solve(&case, Some(&mut *editor), options, &Alone));
    solved.map_err(|error| case.blame(error))
}

/// Meshes a case that has only its blades. It gives the options without the settings that this has made.
pub(crate) fn ensure_grid(editor: &mut Editor, options: &FlowOptions) -> Result<FlowOptions> {
    if !crate::case::blade::is_unmeshed(editor.case().root()) {
        return Ok(options.clone());
    }
    let meshed = mesh(
        editor,
        &MeshOptions { settings: options.settings.clone(), ..MeshOptions::default() },
    )?;
    editor.voice().tell(
        Notice::Conditions,
        &format!("Meshed {} with {} cells", meshed.description, meshed.cells()),
    );
    meshed.warnings.iter().for_each(|warning| editor.voice().tell(Notice::Warning, warning));
    Ok(FlowOptions { settings: vec![], ..options.clone() })
}

/// One rank's part. The first rank has the editor.
pub(crate) fn solve(
    case: &Case,
    mut editor: Option<&mut Editor>,
    options: &FlowOptions,
    team: &dyn Team,
) -> Result<SolvedFlow> {
    if [options.mach, options.reynolds]
        .into_iter()
        .flatten()
        .any(|value| !(value > 0.0 && value.is_finite()))
        || options.cycles == Some(0)
    {
        return Err(Error::usage(
            "the Mach number, Reynolds number or cycle count is not positive",
            "give a positive number",
        ));
    }
    case.structured_grid()?;
    let mut root = case.root().clone();
    let voice = editor.as_ref().map(|editor| editor.voice()).unwrap_or_default();
    prepare::settle(&mut root, options, &voice)?;
    let zones = zone::flow_zones(&root)?;
    let mut posed = pose::pose(&root, &zones, options.grid, team.rank() == 0)?;
    let (start, passed_over) = Start::choose(&zones, &posed, options)?;
    let earlier = start.as_ref().map(|start| start.name.clone());
    let mut plan = prepare::plan(
        &posed,
        earlier.as_deref().map(|name| zones[0].solution(name)).transpose()?.flatten().as_ref(),
        options,
    )?;
    options.departure.iter().for_each(|departure| departure.apply(&mut posed, &mut plan));
    let system = voice.system(&root);
    let mean_line = MeanLine::of_case(&root, &posed.setup)?;
    // The factored smoother does not bear its full step on an impeller's long, leaning cells.
    if mean_line.is_some() && posed.setup.numerics.stated(Numeric::CourantNumber).is_none() {
        posed.problem.scheme.cfl *= 0.5;
    }
    let guess = mean_line.filter(|_| earlier.is_none());
    let origin = earlier.as_deref().or(guess.as_ref().map(|_| "a guess along the mean line"));
    let conditions = FlowConditions::of(&posed, &zones, origin, system);
    voice.tell(Notice::Conditions, &conditions.text);
    let doubts: Vec<String> = passed_over
        .into_iter()
        .chain(crate::workflow::settings::doubts(&posed.setup, &zones, system))
        .collect();
    doubts.iter().for_each(|doubt| voice.tell(Notice::Warning, doubt));
    let steps_before = steps::moments(zones[0].base)?.len();
    let step = (stepping::names_from(&root, steps_before + 1, Step::default()), steps_before);
    let solution = step.0.pointers[&Pointer::Solution].clone();
    if let Some(editor) = &mut editor {
        *editor.root_mut() = root.clone();
        let own = [
            ("from", earlier.clone().unwrap_or("cold".into())),
            ("solution", solution.clone()),
            ("double", plan.double.to_string()),
        ];
        let keywords = adpac::listed(&root, &posed.setup)?;
        let settings = own
            .map(|(key, value)| (key.to_owned(), value))
            .into_iter()
            .chain(options.settings.clone())
            .chain(keywords);
        runs::record(layout::flow_bases_mut(editor.root_mut()).remove(0), "solve flow", settings);
    }
    let history = History::read(zones[0].base)?;
    let mut host = CaseHost {
        editor,
        zones: &zones,
        posed: &posed,
        plan: &plan,
        options,
        start: start.as_ref(),
        guess,
        step,
        history,
        last_saved: Instant::now(),
        walls: None,
    };
    let place = |(block, cell): Cell| {
        format!(
            "{}, cell {:?}",
            zones[block].path(),
            &cell.map(|at| at + 1)[..zones[block].dimension]
        )
    };
    let progress =
        flow::solve(&posed.problem, &plan, &mut host, team).map_err(|fault| match fault {
            Fault::Host(error) => error,
 Fault::Unjoined { block, patch, share } => Error::invalid(
 format!("{:.0}% of the join meets no face of another join", 100.0 * share),
 "list both sides over the same surface, and give a periodic join its shift or its row's blade count",
 ).at(format!("{}/ZoneGridConnectivity/{}", zones[block].path(), posed.patch_names[block][patch])),
            Fault::Inverted(cell) => Error::invalid(
                "the cell is inverted, or has no volume",
                "make the grid again; `mda-cgns check` counts such cells",
            )
            .at(place(cell)),
        })?;
    if let Some(editor) = &mut host.editor {
        crate::workflow::derive::add_common(editor.root_mut(), &solution)?;
        editor.commit()?;
    }
    match progress.ending.filter(|_| options.departure.is_none()) {
        Some(Ending::Diverged(cell)) => {
            let problem = format!(
                "the solution diverged; the last good state, of cycle {}, is saved as {solution}",
                progress.history.len()
            );
            let cure = format!(
                "look at the grid and the boundary values there, or go on with --from {solution} --set CFL=-{}",
                (0.5 * progress.cfl).min(2.5)
            );
            Err(Error::invalid(problem, cure).at(place(cell)))
        }
        Some(Ending::Stalled) => Err(stalled(&solution, &posed, &progress, system)),
        _ => {
            let wing = runs::mesh_setting(&root, runs::WING)?
                .filter(|_| !runs::is_regridded(&root))
                .and_then(|own| own.try_into().ok());
            let mut solved = outcome(solution, earlier, conditions, &progress, &host, wing);
            solved.warnings.splice(..0, doubts);
            let least = host.walls.map(|own| posed.pascals(own.least_pressure));
            solved
                .warnings
                .extend(least.and_then(|own| liquid::cavitation(&posed.setup, own, system)));
            Ok(solved)
        }
    }
}

fn stalled(solution: &str, posed: &Posed, progress: &Progress, system: UnitSystem) -> Error {
    let pressure = Figures::of(progress, posed).exit_pressure.unwrap_or_default();
    let problem = format!(
        "the rotor has stalled: at {} rpm it cannot hold an exit pressure of {}, and its flow has collapsed; the state is saved as {solution}, marked as stalled",
        crate::units::figure(rpm_of_rate(posed.setup.fastest_rate()).abs()),
        system.show_digits(pressure, Quantity::Pressure, 4),
    );
    Error::invalid(
        problem,
        "lower the exit pressure with --exit-pressure, or give --mass-flow; the next run does not start from that state",
    )
}

fn outcome(
    solution: String,
    started_from: Option<String>,
    conditions: FlowConditions,
    progress: &Progress,
    host: &CaseHost,
    wing: Option<[f64; 2]>,
) -> SolvedFlow {
    let (posed, problem, last) =
        (host.posed, &host.posed.problem, progress.history.last().copied().unwrap_or_default());
    let force = last.forces[0] + last.forces[1];
    let is_external = problem
        .conditions
        .iter()
        .any(|condition| matches!(condition, flow::problem::Condition::Far { .. }));
    let coefficients = host
        .walls
        .filter(|_| is_external && !problem.is_axisymmetric)
        .and_then(|walls| walls.coefficients(&last, posed, wing));
    let has_mixing = problem
        .conditions
        .iter()
        .any(|condition| matches!(condition, flow::problem::Condition::Mixing { .. }));
    let slowed = (progress.cfl < problem.scheme.cfl)
        .then(|| format!("the run began to diverge, and went on with CFL = -{}", progress.cfl));
    let (ending, figures) = (figures::ending(progress), Figures::of(progress, posed));
    let (converged, has_rotor) = (ending.is_converged(), posed.setup.fastest_rate() != 0.0);
    let (change, moment) = (figures::change(&last, posed), posed.newtons() * posed.setup.metres);
    let turns = has_rotor || last.power != 0.0;
    let loss = crate::workflow::performance::loss_coefficient(
        [last.inlet.total_pressure, last.exit.total_pressure],
        last.inlet_static_pressure,
    );
    let swings = flow::swings(&progress.history)
        .filter(|_| converged)
        .map_or(vec![], |own| figures::swings(own, posed));
    let oscillation = (!swings.is_empty()).then(|| {
        "the flow keeps oscillating round steady means; its figures are of the last cycle"
            .to_owned()
    });
    SolvedFlow {
        solution,
        started_from,
        converged,
        ending,
        conditions,
        last: FlowProgress::of(progress, host.plan, posed),
        cells: progress.cells,
        seconds: progress.seconds,
        double_precision: host.plan.double,
        pressure_ratio: figures.pressure_ratio,
        adiabatic_efficiency: figures.efficiency,
        polytropic_efficiency: change.and_then(|own| own.polytropic()),
        loss_coefficient: loss.filter(|_| !has_rotor && !is_external && last.ratios().is_some()),
        power: turns.then_some(last.power * posed.newtons() * posed.scale.velocity),
        shaft_torque: turns.then_some(last.shaft_torque * moment),
        mixing_flows: has_mixing.then(|| last.mixing.map(|flow| flow.abs() * posed.kilograms())),
        force: (posed.axis.from_machine(force) * posed.newtons()).into(),
        torque: last.torque * moment,
        lift_and_drag: coefficients.map(|[lift, drag, _]| [lift, drag]),
        moment_coefficient: coefficients.map(|all| all[2]),
        added_flow: last.added_flow * posed.kilograms(),
        swings,
        warnings: slowed.into_iter().chain(oscillation).chain(choked_bleed(last.bleed)).collect(),
        figures,
    }
}

fn choked_bleed([asked, short]: [f64; 2]) -> Option<String> {
    (short > 1e-3 * asked).then(|| {
        format!(
            "the bleed is choked, and takes {:.1}% of what was asked; bleed less, or through more of the wall",
            100.0 * (1.0 - short / asked)
        )
    })
}
