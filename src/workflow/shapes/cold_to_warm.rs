//! Finds the shape that the cold blade takes at an operating point, and how it performs there.

use super::aitken::largest;
use super::coupling::{Coupling, sound};
use super::{
    Deflection, ShapeOptions, ensure_cold, points_node, publish, read_points, record_in,
    write_shape,
};
use crate::case::blade::{BLADE, Conditions, State};
use crate::case::nodes::descriptor;
use crate::case::{Editor, table};
use crate::tree::Node;
use crate::units::{INCH, PSI};

use crate::workflow::rig::{Aim, FlowState, OperatingPoint, Rig, Run, TaskOptions};
use crate::{Error, Result};

pub(crate) const RECORD: &str = "ColdToWarm";
const STEP_COLUMNS: [&str; 2] = ["ChangeMetres", "Relaxation"];
const ENDING: [&str; 2] = ["MissMetres", "Converged"];
const SOLUTION: &str = "Solution";

/// Where to run the cold blade. Start from `ColdToWarmOptions::default()`, which is the design point.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct ColdToWarmOptions {
    /// The speed, if not the case's.
    pub rpm: Option<f64>,
    /// At the hub, in pascals.
    pub exit_pressure: Option<f64>,
    /// In kg/s. With neither this nor a pressure, the throttle is that at which the design point's
    /// flow and work coefficients would hold.
    pub mass_flow: Option<f64>,
    /// The tolerance and the elements.
    pub shape: ShapeOptions,
    /// The design point, and progress.
    pub task: TaskOptions,
}

/// One deflection of the blade, with its flow.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct CouplingStep {
    /// By how many metres the blade in the grid missed the deflected one before this step.
    pub change: f64,
    /// Aitken's factor on that.
    pub relaxation: f64,
    /// The flow after it.
    pub point: OperatingPoint,
}

/// What [`cold_to_warm`] found, in SI.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WarmShape {
    /// From the cold shape to the warm one, with the running tip gap.
    pub deflection: Deflection,
    /// With the warm shape.
    pub point: OperatingPoint,
    /// With the design shape held rigid, at the same speed and throttle.
    pub design_shape: OperatingPoint,
    /// Each is also a step of the case.
    pub steps: Vec<CouplingStep>,
    /// The name of the last step's solution.
    pub solution: String,
    /// What the last step's shape still misses by.
    pub miss: f64,
    /// Whether that is within the tolerance, with a converged flow.
    pub converged: bool,
    /// The flow cycles of this call; finished work is not repeated.
    pub cycles: usize,
    /// What the user should know, a line each.
    pub warnings: Vec<String>,
}

/// The runs so far.
struct Course {
    rigid: OperatingPoint,
    steps: Vec<CouplingStep>,
    solution: String,
}

impl Course {
    fn read(record: &Node) -> Result<Self> {
        let step = |row: &Vec<f64>| {
            let (point, own) = OperatingPoint::from_row(row);
            CouplingStep { change: own[0], relaxation: own[1], point }
        };
        Ok(Self {
            rigid: OperatingPoint::from_row(&table::read_first(
                record,
                "DesignShape",
                &OperatingPoint::COLUMNS,
            )?)
            .0,
            steps: table::read(record, "Steps", &OperatingPoint::columns_and(&STEP_COLUMNS))?
                .iter()
                .map(step)
                .collect(),
            solution: record.get(SOLUTION).map(Node::text).transpose()?.unwrap_or_default(),
        })
    }

    fn to_node(&self, key: &str) -> Node {
        let steps: Vec<_> = self
            .steps
            .iter()
            .map(|step| step.point.row_and(&[step.change, step.relaxation]))
            .collect();
        table::keyed(RECORD, key).with_children([
            table::to_node("DesignShape", &OperatingPoint::COLUMNS, &[self.rigid.row_and(&[])]),
            table::to_node("Steps", &OperatingPoint::columns_and(&STEP_COLUMNS), &steps),
            descriptor(SOLUTION, &self.solution),
        ])
    }
}

impl WarmShape {
    pub(super) fn read(record: &Node) -> Result<Option<Self>> {
        let Some(deflection) = Deflection::read(record)? else { return Ok(None) };
        let (Course { rigid, steps, solution }, ending) =
            (Course::read(record)?, table::read_first(record, "Ending", &ENDING)?);
        Ok(Some(Self {
            warnings: deflection
                .tip_gap
                .and_then(|gap| gap.warning(rigid.rpm))
                .into_iter()
                .collect(),
            deflection,
            point: steps.last().map_or(rigid, |step| step.point),
            design_shape: rigid,
            steps,
            solution,
            miss: ending[0],
            converged: ending[1] == 1.0,
            cycles: 0,
        }))
    }
}

/// Couples flow and structure from the cold shape until the shape stops changing. The design flow
/// and the cold shape are found first if the case lacks them.
///
/// Each step is committed as it ends, and a later call goes on from the last. The case's speed and
/// exit pressure become those of the warm shape; the workflows still start from the design point.
pub fn cold_to_warm(editor: &mut Editor, options: &ColdToWarmOptions) -> Result<WarmShape> {
    let case = editor.case().clone();
    prepare_and_couple(editor, options).map_err(|error| case.blame(error))
}

fn prepare_and_couple(editor: &mut Editor, options: &ColdToWarmOptions) -> Result<WarmShape> {
    let ColdToWarmOptions { rpm, exit_pressure, mass_flow, shape, task } = options;
    if exit_pressure.is_some() && mass_flow.is_some() {
        return Err(Error::usage(
            "both an exit pressure and a mass flow are given",
            "give one of them",
        ));
    }
    if exit_pressure.or(*mass_flow).is_some_and(|value| !(value > 0.0 && value.is_finite())) {
        return Err(Error::usage(
            "the exit pressure or mass flow is not positive",
            "give a positive number",
        ));
    }
    let rig = Rig::prepare(editor, task, &|root| {
        shape.verify(root).and(Rig::verify_speeds(root, rpm.as_slice()))
    })?;
    let speed = rpm.map_or(Ok(1.0), |rpm| rig.share_of_speed(rpm))?;
    let mut warnings = rig.warnings.clone();
    warnings.extend(ensure_cold(editor, &rig, shape, task)?);
    if crate::case::blade::meshed_state(editor.case().root()) == State::Cold {
        warnings.push(
            "the case has no hot shape, so the design shape is the cold one, held rigid".into(),
        );
    }
    let mut cycles = rig.cycles;
    let aim = rig.aim(speed, *exit_pressure, *mass_flow);
    couple(editor, &rig, (speed, aim), options, &mut cycles, &mut warnings)?;
    let record =
        record_in(editor.case().root(), RECORD).map(WarmShape::read).transpose()?.flatten();
    let mut warm = record.ok_or_else(|| crate::case::damaged(RECORD, "the result is missing"))?;
    warnings.extend(
        (!warm.design_shape.converged).then(|| "the design shape's flow has not converged".into()),
    );
    warm.warnings.splice(..0, warnings);
    Ok(WarmShape { cycles, ..warm })
}

fn couple(
    editor: &mut Editor,
    rig: &Rig,
    (speed, aim): (f64, Aim),
    options: &ColdToWarmOptions,
    cycles: &mut usize,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let (task, root) = (&options.task, editor.case().root().clone());
    let mut coupling = Coupling::new(&root, rig, &options.shape)?;
    let key = super::warm_key(&coupling.key, speed, Some(aim));
    let run = Run { stage: "the design shape's flow", aim, cycles: task.cycles, least_flow: 0.0 };
    let mut resumed = None;
    if let Some(record) = record_in(&root, RECORD).filter(|record| table::has_key(record, &key)) {
        if WarmShape::read(record)?.is_some_and(|warm| warm.converged) {
            return editor.commit_if_writable();
        }
        let (course, offset) = (Course::read(record)?, read_points(record, "Offset")?);
        if let Some(flow) =
            FlowState::read(record)?.filter(|_| offset.len() == coupling.offset.len())
        {
            coupling.aitken.factor = course.steps.last().map_or(1.0, |step| step.relaxation);
            (coupling.offset, coupling.aitken.miss) = (offset, read_points(record, "Miss")?);
            resumed = Some((course, flow));
        }
    }
    editor.verify_writable()?;
    let own = [
        ("speed", speed.to_string()),
        ("aim", format!("{aim:?}")),
        ("tolerance", options.shape.tolerance.to_string()),
    ];
    task.record(editor.root_mut().ensure(BLADE, "CGNSBase_t"), "cold-to-warm", &own);
    let (mut course, mut flow) = match resumed {
        Some(both) => both,
        None => {
            let rigid = sound(rig.run(&rig.start_at(speed), &run)?, run.stage)?;
            *cycles += rigid.point.cycles;
            (Course { rigid: rigid.point, steps: vec![], solution: String::new() }, rigid.state)
        }
    };
    let most = course.steps.len() + options.shape.iterations;
    let (record, miss, converged) = loop {
        let restart = [
            flow.to_node(),
            points_node("Offset", &coupling.offset),
            points_node("Miss", &coupling.aitken.miss),
        ];
        let unfinished = course.to_node(&key).with_children(restart);
        editor.root_mut().ensure(BLADE, "CGNSBase_t").put(unfinished.clone());
        editor.commit()?;
        let stage = &format!("coupling step {}", course.steps.len() + 1);
        task.tell(stage)?;
        let (miss, last) =
            (coupling.deflect(rig, &flow)?, course.steps.last().map(|step| step.point));
        let (change, has_settled) = (largest(&miss) * INCH, coupling.has_settled(&miss));
        if has_settled && last.is_some_and(|point| point.converged) {
            break (course.to_node(&key), change, true);
        }
        let flow_is_spent =
            last.is_some_and(|point| !point.converged && point.cycles >= task.cycles);
        if course.steps.len() + options.shape.iterations > most
            && (flow_is_spent || course.steps.len() >= most)
        {
            break (unfinished, change, false);
        }
        let outcome = coupling.step(rig, flow, miss, Run { stage, ..run })?;
        *cycles += outcome.point.cycles;
        course.solution = editor.attempt(|root| publish::add_step(root, &outcome))?;
        course.steps.push(CouplingStep {
            change,
            relaxation: coupling.aitken.factor,
            point: outcome.point,
        });
        flow = outcome.state;
    };

    coupling.name_loads(course.solution);
    let (warm, deflection, analysed) = coupling.finish(speed)?;
    let conditions = Conditions {
        rpm: Some(speed * coupling.rpm),
        tip_gap: deflection.tip_gap.map(|gap| gap.mean.max(0.0) / INCH),
        exit_pressure: Some(flow.exit * rig.design.exit_pressure / PSI),
        ..coupling.cold.conditions.clone()
    };
    let root = editor.root_mut();
    analysed.store(root, State::Cold);
    warnings.extend(write_shape(root, State::Warm, RECORD, &warm, &conditions));
    let ending = table::to_node("Ending", &ENDING, &[[miss, converged.into()]]);
    root.ensure(BLADE, "CGNSBase_t").put(record.with_children([deflection.to_node(), ending]));
    editor.commit()
}
