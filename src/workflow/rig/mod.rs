//! A test rig: the case's design flow in memory, from which other speeds, throttles and grids are solved.

mod design;
mod point;

mod state;

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

pub(crate) use self::design::{design_solution, flow_key, verdict};
pub use self::point::OperatingPoint;
pub(crate) use self::state::FlowState;
use super::flow::{Departure, FlowOptions, FlowProgress, FlowStart, solve_flow};
use super::mesh::MeshPreset;
use crate::case::history::{History, Row};
use crate::case::setup::Setup;
use crate::case::solved_at::FlowEnding;
use crate::case::{Case, Editor, layout, runs};
use crate::flow::Throttle;
use crate::tree::Node;
use crate::{Error, ErrorKind, Result};

/// Told, in a line of words, what a workflow is doing. To break ends it with
/// [`ErrorKind::Interrupted`]; the work that was finished stays in the case.
pub type TaskWatcher = Arc<dyn Fn(&str) -> ControlFlow<()> + Send + Sync>;

/// What all workflows of several flow solutions take. Start from `TaskOptions::default()`.
#[derive(Clone)]
#[non_exhaustive]
pub struct TaskOptions {
    /// Settings to make first, as [`set`](crate::set) does. They change the design point.
    pub settings: Vec<(String, String)>,
    /// The grid to make if the case has none.
    pub preset: Option<MeshPreset>,
    /// The most cycles of one flow solution.
    pub cycles: usize,
    /// Follows the work, and may end it.
    pub watch: Option<TaskWatcher>,
}

impl Default for TaskOptions {
    fn default() -> Self {
        Self { settings: vec![], preset: None, cycles: 1500, watch: None }
    }
}

impl TaskOptions {
    pub(crate) fn tell(&self, line: &str) -> Result<()> {
        match self.watch.as_ref().map(|watch| watch(line)) {
            Some(ControlFlow::Break(())) => Err(interrupted()),
            _ => Ok(()),
        }
    }

    fn tell_cycle(&self, stage: &str, progress: &FlowProgress) -> Result<()> {
        let FlowProgress { cycle, level, residual, .. } = progress;
        self.tell(&format!("{stage}: level {level}, cycle {cycle}, residual {residual:.2e}"))
    }

    /// Notes the command with these settings and its own.
    pub(crate) fn record(&self, base: &mut Node, command: &str, own: &[(&str, String)]) {
        let own = own.iter().map(|(key, value)| ((*key).to_owned(), value.clone()));
        let all =
            own.chain([("cycles".into(), self.cycles.to_string())]).chain(self.settings.clone());
        runs::record(base, command, all);
    }
}

pub(crate) fn interrupted() -> Error {
    let cure = "run the same command again to go on from the finished work";
    Error::new(ErrorKind::Interrupted, "stopped before the end", cure)
}

/// What the exit pressure is steered to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Aim {
    /// In pascals.
    Pressure(f64),
    /// In kg/s.
    MassFlow(f64),
    /// Pressure ratio over mass flow, as a multiple of the design point's.
    Throttle(f64),
}

/// One flow solution to make.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    pub stage: &'a str,
    pub aim: Aim,
    pub cycles: usize,
    /// It gives up once the inflow is below this, in kg/s.
    pub least_flow: f64,
}

pub(crate) struct Outcome {
    pub point: OperatingPoint,
    pub state: FlowState,
    pub ending: FlowEnding,
    pub history: Vec<Row>,
}

pub(crate) struct Rig {
    /// At the design point, with the original grid and the design flow alone.
    case: Case,
    solution: String,
    task: TaskOptions,
    gamma: f64,
    /// At the inlets, in pascals.
    total_pressure: f64,
    pub design: OperatingPoint,
    /// Changes when the design flow does.
    pub key: String,
    /// The cycles that it took to make the design flow just now.
    pub cycles: usize,
    pub warnings: Vec<String>,
}

impl Rig {
    /// The case at the design point.
    pub(crate) fn case(&self) -> &Case {
        &self.case
    }

    /// A speed of either sign, as a share of the design's.
    pub(crate) fn share_of_speed(&self, rpm: f64) -> Result<f64> {
        share_of_speed(rpm, self.design.rpm)
    }

    /// Refuses speeds before any flow is solved.
    pub(crate) fn verify_speeds(root: &Node, speeds: &[f64]) -> Result<()> {
        let design = fastest(root)?;
        speeds.iter().try_for_each(|&rpm| share_of_speed(rpm, design).map(drop))
    }

    /// The design flow as a start at another speed, with an exit pressure that suits it.
    pub(crate) fn start_at(&self, speed: f64) -> FlowState {
        let inlet = self.total_pressure / self.design.exit_pressure;
        let exit = if speed == 1.0 { 1.0 } else { inlet + (1.0 - inlet) * speed * speed };
        FlowState { speed, exit, flow: vec![], grid: vec![] }
    }

    /// The throttle at which another speed would have the design's flow and work coefficients.
    pub(crate) fn similar_throttle(&self, speed: f64) -> f64 {
        let (power, design) = (1.0 - 1.0 / self.gamma, self.design.pressure_ratio);
        let ratio = (1.0 + (design.powf(power) - 1.0) * speed * speed).powf(power.recip());
        ratio / design / speed
    }

    /// Solves in memory. The case file is not touched.
    pub(crate) fn run(&self, start: &FlowState, run: &Run) -> Result<Outcome> {
        let steered = |mass_flow: f64, power: i32| Some(Throttle { mass_flow, power });
        let (exit, throttle) = match run.aim {
            Aim::Pressure(pascals) => (pascals / self.design.exit_pressure, None),
            Aim::MassFlow(flow) => (start.exit, steered(flow, 0)),
            Aim::Throttle(share) => (
                start.exit,
                steered(self.design.mass_flow / (self.design.pressure_ratio * share), 1),
            ),
        };
        let stop = Arc::new(Mutex::new(None));
        let (task, stage, least, noted) =
            (self.task.clone(), run.stage.to_owned(), run.least_flow, stop.clone());
        let watch = move |progress: &FlowProgress| {
            if let (Err(error), Ok(mut noted)) = (task.tell_cycle(&stage, progress), noted.lock()) {
                *noted = Some(error);
                return ControlFlow::Break(());
            }
            if progress.mass_flows[0] < least {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        let options = FlowOptions {
            start: FlowStart::Solution(self.solution.clone()),
            cycles: Some(run.cycles),
            watch: Some(Arc::new(watch)),
            departure: Some(Departure { speed: start.speed, exit, throttle }),
            ..FlowOptions::default()
        };
        let mut editor = Editor::in_memory(self.case_at(start)?);
        let solved = solve_flow(&mut editor, &options)?;
        if let Some(error) = stop.lock().ok().and_then(|mut noted| noted.take()) {
            return Err(error);
        }
        let root = editor.case().root();
        let history = History::read(layout::flow_bases(root)[0])?.rows;
        let point = OperatingPoint::of(
            &solved.figures,
            start.speed * self.design.rpm,
            (solved.converged, solved.last.cycle),
        );
        let state = FlowState {
            exit: point.exit_pressure / self.design.exit_pressure,
            flow: state::solution_nodes(root, &solved.solution),
            ..start.clone()
        };
        Ok(Outcome { point, state, ending: solved.ending, history })
    }
}

/// The speed of the fastest row in rpm, without its sign.
pub(crate) fn fastest(root: &Node) -> Result<f64> {
    Ok(crate::units::rpm_of_rate(Setup::read(root)?.fastest_rate()).abs())
}

fn share_of_speed(rpm: f64, design: f64) -> Result<f64> {
    match rpm.abs() / design {
        _ if rpm.abs() == design => Ok(1.0),
        share @ 0.05..=2.0 => Ok(share),
        _ => Err(Error::usage(
            format!("found {rpm} rpm, expected 5% to 200% of the case's {design} rpm"),
            "give revolutions a minute",
        )),
    }
}
