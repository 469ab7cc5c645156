//! A rotor's characteristic at constant speed, from choke towards stall.

mod course;

use self::course::Course;
use super::rig::{self, Aim, FlowState, OperatingPoint, Rig, Run, TaskOptions};
use super::shapes::{self, ShapeOptions};
use crate::case::layout::SPEED_LINES as RECORD;
use crate::case::nodes::integers;
use crate::case::solved_at::FlowEnding;
use crate::case::{Editor, layout, table};
use crate::tree::Node;
use crate::{Error, Result};

const POINTS: &str = "Points";
const OWN_COLUMNS: [&str; 2] = ["Kind", "Throttle"];
const DEFLECTED: &str = "Deflected";

/// Which lines to run. Start from `SpeedLineOptions::default()`, which is the case's own speed.
#[derive(Clone)]
#[non_exhaustive]
pub struct SpeedLineOptions {
    /// Speeds in rpm.
    pub rpm: Vec<f64>,
    /// More speeds, in percent of the case's.
    pub percent: Vec<f64>,
    /// The percentage by which pressure ratio over flow rises from point to point.
    pub step: f64,
    /// The most points on a line.
    pub points: usize,
    /// With this, each line is run with the shape that the cold blade takes at its speed.
    pub deflect: Option<ShapeOptions>,
    /// The design point, and progress.
    pub task: TaskOptions,
}

impl Default for SpeedLineOptions {
    fn default() -> Self {
        let task = TaskOptions::default();
        Self { rpm: vec![], percent: vec![], step: 3.0, points: 20, deflect: None, task }
    }
}

/// What a run on a line came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PointKind {
    /// On the way to choke.
    Search,
    /// Converged and stable.
    Result,
    /// Its mass flow kept falling, or would at any fixed exit pressure.
    Stalled,
    /// Out of cycles, with a mass flow that does not keep falling.
    Unsteady,
    /// A turbine that takes no work from the flow any more, where its line ends.
    NoWork,
}

impl PointKind {
    const ALL: [Self; 5] =
        [Self::Search, Self::Result, Self::Stalled, Self::Unsteady, Self::NoWork];

    pub(crate) fn name(self) -> &'static str {
        ["search", "result", "stalled", "unsteady", "no work"][self as usize]
    }
}

/// A run on a line. Its figures are a result only if `kind` says so.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct LinePoint {
    /// Where it ended.
    pub point: OperatingPoint,
    /// What it came to.
    pub kind: PointKind,
    /// Pressure ratio over flow, as a multiple of the design point's.
    pub throttle: f64,
}

/// The runs at one speed, in their order.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SpeedLine {
    /// Without its sign.
    pub rpm: f64,
    /// Whether the blade was deflected for this speed.
    pub deflected: bool,
    /// All runs, whatever they came to.
    pub runs: Vec<LinePoint>,
}

impl SpeedLine {
    /// The results, from choke towards stall.
    pub fn results(&self) -> impl Iterator<Item = &OperatingPoint> {
        self.runs.iter().filter(|run| run.kind == PointKind::Result).map(|run| &run.point)
    }

    fn read(node: &Node) -> Result<Self> {
        let run = |row: &Vec<f64>| {
            let (point, own) = OperatingPoint::from_row(row);
            let kind = PointKind::ALL.get(own[0] as usize).copied().unwrap_or(PointKind::Unsteady);
            LinePoint { point, kind, throttle: own[1] }
        };
        let rows = table::read(node, POINTS, &OperatingPoint::columns_and(&OWN_COLUMNS))?;
        let mut runs: Vec<LinePoint> = rows.iter().map(run).collect();
        // Layout 1 ran a turbine's line on beyond that point.
        if let Some(end) = runs.iter().position(|run| {
            run.kind != PointKind::Search && course::gives_no_work(&runs[0].point, &run.point)
        }) {
            runs.truncate(end + 1);
            runs[end].kind = PointKind::NoWork;
        }
        let deflected = node.number_at(&format!("{POINTS}/{DEFLECTED}"))? == Some(1.0);
        Ok(Self { rpm: runs.first().map_or(0.0, |run| run.point.rpm), deflected, runs })
    }

    fn to_node(&self) -> Node {
        let row = |run: &LinePoint| run.point.row_and(&[f64::from(run.kind as u8), run.throttle]);
        let rows: Vec<Vec<f64>> = self.runs.iter().map(row).collect();
        table::to_node(POINTS, &OperatingPoint::columns_and(&OWN_COLUMNS), &rows)
            .with_children([integers(DEFLECTED, &[self.deflected.into()])])
    }
}

/// What [`speed_line`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SpeedLines {
    /// One for each speed that was asked for.
    pub lines: Vec<SpeedLine>,
    /// The case's own point.
    pub design: OperatingPoint,
    /// The flow cycles of this call; finished work is not repeated.
    pub cycles: usize,
    /// What the user should know, a line each.
    pub warnings: Vec<String>,
}

/// All lines that a case holds.
pub(crate) fn stored(root: &Node) -> Result<Vec<SpeedLine>> {
    let record = layout::flow_bases(root).first().and_then(|base| base.get(RECORD));
    record
        .into_iter()
        .flat_map(|record| record.labelled("UserDefinedData_t"))
        .map(SpeedLine::read)
        .collect()
}

/// Runs speed lines, after meshing and solving the design point if that has not been done.
///
/// Each point is committed as it is found, and a later call goes on from the last.
pub fn speed_line(editor: &mut Editor, options: &SpeedLineOptions) -> Result<SpeedLines> {
    let case = editor.case().clone();
    run_lines(editor, options).map_err(|error| case.blame(error))
}

fn run_lines(editor: &mut Editor, options: &SpeedLineOptions) -> Result<SpeedLines> {
    let SpeedLineOptions { rpm, percent, step, points, deflect, task } = options;
    if !(0.2..=15.0).contains(step) || *points == 0 {
        let problem = format!("cannot run {points} points in steps of {step}%");
        return Err(Error::usage(problem, "give at least one point, and a step from 0.2 to 15"));
    }
    let verify = |root: &Node| {
        let design = rig::fastest(root)?;
        if design == 0.0 {
            return Err(Error::invalid(
                "no row of the case turns",
                "give it a speed with --set RPM=VALUE",
            ));
        }
        let speeds: Vec<f64> =
            percent.iter().map(|percent| percent / 100.0 * design).chain(rpm.clone()).collect();
        Rig::verify_speeds(root, &speeds)?;
        deflect.as_ref().map_or(Ok(()), |shape| shape.verify(root))
    };
    let rig = Rig::prepare(editor, task, &verify)?;
    let given =
        rpm.iter().copied().chain(percent.iter().map(|percent| percent / 100.0 * rig.design.rpm));
    let mut speeds: Vec<f64> = given.map(|rpm| rig.share_of_speed(rpm)).collect::<Result<_>>()?;
    speeds.extend(speeds.is_empty().then_some(1.0));
    let mut found = SpeedLines {
        lines: vec![],
        design: rig.design,
        cycles: rig.cycles,
        warnings: rig.warnings.clone(),
    };
    if let Some(shape) = deflect {
        found.warnings.extend(shapes::ensure_cold(editor, &rig, shape, task)?);
    }
    let own = [
        ("speeds", format!("{speeds:?}")),
        ("step", step.to_string()),
        ("deflect", deflect.is_some().to_string()),
    ];
    task.record(layout::flow_bases_mut(editor.root_mut()).remove(0), "speed-line", &own);
    for speed in speeds {
        let line = run_line(editor, &rig, speed, options, &mut found)?;
        let unsteady = line.runs.iter().filter(|run| run.kind == PointKind::Unsteady).count();
        found.warnings.extend((unsteady > 0).then(|| {
            format!(
                "at {:.0} rpm, {unsteady} of the points did not converge; allow more with --cycles",
                line.rpm
            )
        }));
        found.lines.push(line);
    }
    editor.commit_if_writable()?;
    Ok(found)
}

/// `blade` is the key of the coupling that deflects it.
pub(crate) fn line_key(step: f64, blade: Option<&str>) -> String {
    table::Key::new("speed line", 1)
        .numbers("step", [step])
        .text("blade", blade.unwrap_or("rigid"))
        .finish()
}

/// The record of this design flow's lines; that of another is dropped.
fn record<'a>(editor: &'a mut Editor, rig: &Rig) -> &'a mut Node {
    let base = layout::flow_bases_mut(editor.root_mut()).remove(0);
    if !base.get(RECORD).is_some_and(|record| table::has_key(record, &rig.key)) {
        base.put(table::keyed(RECORD, &rig.key));
    }
    base.ensure(RECORD, "UserDefinedData_t")
}

fn run_line(
    editor: &mut Editor,
    rig: &Rig,
    speed: f64,
    options: &SpeedLineOptions,
    found: &mut SpeedLines,
) -> Result<SpeedLine> {
    let (task, step, rpm) = (&options.task, options.step / 100.0, speed * rig.design.rpm);
    let blade = options
        .deflect
        .as_ref()
        .map(|shape| shapes::Coupling::new(editor.case().root(), rig, shape));
    let mut blade = blade.transpose()?;
    let key = line_key(step, blade.as_ref().map(|blade| blade.key.as_str()));
    let name = format!("{}{rpm:.2}", if blade.is_some() { "Deflected" } else { "Rigid" });
    let mut line = SpeedLine { rpm, deflected: blade.is_some(), runs: vec![] };
    let mut start = rig.start_at(speed);
    if let Some(node) = record(editor, rig).get(&name).filter(|node| table::has_key(node, &key)) {
        let old = SpeedLine::read(node)?;
        let gave_up_sooner =
            |run: &LinePoint| run.kind == PointKind::Unsteady && run.point.cycles < task.cycles;
        if !old.runs.iter().any(gave_up_sooner) {
            (line, start) = (old, FlowState::read(node)?.unwrap_or(start));
        }
    }
    let first = rig.similar_throttle(speed);
    let has_room = |runs: &[LinePoint]| {
        runs.iter().filter(|run| run.kind != PointKind::Search).count() < options.points
    };
    loop {
        let course = Course { points: &line.runs, step };
        let Some(throttle) = course.next_throttle(first).filter(|_| has_room(&line.runs)) else {
            return Ok(line);
        };
        editor.verify_writable()?;
        let stage = format!("{rpm:.0} rpm, run {}", line.runs.len() + 1);
        let run = Run {
            stage: &stage,
            aim: Aim::Throttle(throttle),
            cycles: task.cycles,
            least_flow: course.least_flow(),
        };
        let outcome = match blade.as_mut().filter(|_| line.runs.is_empty()) {
            Some(blade) => {
                let settled = blade.settle(rig, start.clone(), run.aim, task, &mut found.cycles)?;
                found.warnings.extend(blade.tip_gap().and_then(|gap| gap.warning(rpm)));
                settled
            }
            None => {
                rig.run(&start, &run).inspect(|outcome| found.cycles += outcome.point.cycles)?
            }
        };
        let collapsed = outcome.ending == FlowEnding::Interrupted || outcome.ending.is_failure();
        if collapsed && line.results().next().is_none() {
            let cure = "try a smaller --step, a speed nearer to the case's, or --set CFL=-5";
            return Err(Error::invalid(
                format!("the flow diverged at {stage}, before any result"),
                cure,
            ));
        }
        let flows: Vec<f64> = outcome.history.iter().map(|row| row.mass_flows[0]).collect();
        let kind = course.judge(&outcome.point, &flows, collapsed);
        line.runs.push(LinePoint { point: outcome.point, kind, throttle });
        if kind != PointKind::Stalled {
            start = outcome.state;
        }
        let goes_on = Course { points: &line.runs, step }.next_throttle(first).is_some();
        let node = table::keyed(&name, &key).with_children([line.to_node()]);
        record(editor, rig).put(node.with_children(goes_on.then(|| start.to_node())));
        editor.commit()?;
    }
}
