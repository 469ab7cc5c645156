//! How performance follows a blade's tolerances and its operating point, and how much it scatters.

mod analysis;
mod record;
mod runs;
mod variable;

pub use self::analysis::{Figure, Response, Studied, StudyRun};

use self::record::Record;
use self::runs::Runs;
use self::variable::Plan;
pub use self::variable::Variable;

use super::rig::{Rig, TaskOptions};
use crate::case::{Case, Editor, layout, table};
use crate::flow::{Alone, Team};
use crate::tree::Node;
use crate::{Error, Result};

/// The standard deviations from its mean at which a variable is run if no values are given.
const DEFAULT_RUNS: [f64; 4] = [-3.0, -1.0, 1.0, 3.0];

/// What to study. Start from `StudyOptions::default()`.
#[derive(Clone)]
#[non_exhaustive]
pub struct StudyOptions {
    /// The values to run. Without any, the last study's; or else four for each distribution.
    pub vary: Vec<(Variable, Vec<f64>)>,
    /// The mean and standard deviation of independent normal variables.
    pub normal: Vec<(Variable, [f64; 2])>,
    /// Of the Monte Carlo method.
    pub samples: usize,
    /// Of those samples.
    pub seed: u64,
    /// The design point, and progress.
    pub task: TaskOptions,
}

impl Default for StudyOptions {
    fn default() -> Self {
        Self {
            vary: vec![],
            normal: vec![],
            samples: 200_000,
            seed: 1,
            task: TaskOptions::default(),
        }
    }
}

/// The last study that a case holds.
pub(crate) fn stored(root: &Node) -> Result<Option<Studied>> {
    record::find(root).map(|node| Ok(analysis::analyse(&Record::read(node)?))).transpose()
}

/// Makes the runs that the case lacks, after meshing and solving the design point if that has not
/// been done, and fits them. Each run is committed as it ends.
pub fn study(editor: &mut Editor, options: &StudyOptions) -> Result<Studied> {
    let case = editor.case().clone();
    study_together(Some(editor), &|| Ok(case.clone()), options, &Alone)
        .map_err(|error| case.blame(error))
}

/// One rank's part. The first rank has the editor; the others `open` the case once it has a design flow.
pub(crate) fn study_together(
    mut editor: Option<&mut Editor>,
    open: &dyn Fn() -> Result<Case>,
    options: &StudyOptions,
    team: &dyn Team,
) -> Result<Studied> {
    let task = &options.task;
    let prepare = |editor: &mut Editor| -> Result<_> {
        let plan = plan(editor.case().root(), options)?;
        let speeds =
            plan.iter().find(|entry| entry.0 == Variable::Rpm).map_or(&[][..], |entry| &entry.1);
        let rig = Rig::prepare(editor, task, &|root| Rig::verify_speeds(root, speeds))?;
        Ok((rig, editor.case().clone()))
    };
    let prepared: Option<(Rig, Case)> = editor.as_deref_mut().map(prepare).transpose()?;
    team.confirm()?;
    let (rig, case) =
        prepared.map_or_else(|| open().and_then(|case| Ok((Rig::of(&case, task)?, case))), Ok)?;
    // No rank reads the case while the first one writes it.
    team.confirm()?;
    let root = case.root();
    let gap = crate::case::runs::meshed_gap(root)?;
    let flow = match crate::case::blade::row::chosen(root) {
        1 => rig.key.clone(),
        row => format!("{} of row {row}", rig.key),
    };
    let (design, key) = ([gap.unwrap_or(0.0), 0.0, 1.0, rig.design.rpm, 0.0], key(&flow, gap));
    let old = record::find(root)
        .filter(|node| table::has_key(node, &key))
        .map(Record::read)
        .transpose()?;
    let mut record = Record {
        design: (rig.design, design),
        runs: old.map_or(vec![], |old| old.runs),
        plan: plan(root, options)?,
        normals: normals(options),
        samples: options.samples,
        seed: options.seed,
    };
    let mut places = variable::places(&record.plan, design);
    places.retain(|place| {
        let is_done =
            |point: &super::rig::OperatingPoint| point.converged || point.cycles >= task.cycles;
        !record.runs.iter().any(|(point, own)| own == place && is_done(point))
    });
    editor.iter().filter(|_| !places.is_empty()).try_for_each(|editor| editor.verify_writable())?;
    let runs = Runs::new(&rig, design, &places, task.cycles)?;
    if let Some(editor) = &mut editor {
        task.record(
            layout::flow_bases_mut(editor.root_mut()).remove(0),
            "study",
            &[("vary", format!("{:?}", record.plan)), ("normal", format!("{:?}", record.normals))],
        );
    }
    let mut save = |record: &Record| {
        editor.as_deref_mut().map_or(Ok(()), |editor| {
            record.write(editor.root_mut(), &key);
            editor.commit_if_writable()
        })
    };
    save(&record)?;
    let mut keep = |run| {
        record.add(run);
        save(&record)
    };
    if team.size() > 1 {
        runs.on_ranks(team, &mut keep)?
    } else {
        runs.on_threads(&mut keep)?
    }
    let mut studied = analysis::analyse(&record);
    studied.new_runs = places.len();
    studied.warnings.splice(..0, rig.warnings);
    Ok(studied)
}

/// Of the design flow and the tip gap that a study's runs start from.
pub(crate) fn key(flow: &str, gap: Option<f64>) -> String {
    table::Key::new("study", 1).text("flow", flow).numbers("tip gap", gap).finish()
}

/// A speed's sign is the case's own.
fn normals(options: &StudyOptions) -> Vec<(Variable, [f64; 2])> {
    let unsigned = |&(variable, [mean, deviation]): &(Variable, [f64; 2])| {
        (variable, [if variable == Variable::Rpm { mean.abs() } else { mean }, deviation])
    };
    options.normal.iter().map(unsigned).collect()
}

/// The values to run, from the options or the last study.
fn plan(root: &Node, options: &StudyOptions) -> Result<Plan> {
    let normals = normals(options);
    variable::verify_once(&normals)?;
    if !record::SAMPLES.contains(&options.samples) {
        let cure = format!("give from {} to {}", record::SAMPLES.start(), record::SAMPLES.end());
        return Err(Error::usage(format!("cannot draw {} samples", options.samples), cure));
    }
    for (variable, [mean, deviation]) in &normals {
        variable.verify(*mean)?;
        if !(*deviation > 0.0 && deviation.is_finite()) {
            let problem =
                format!("{} cannot have a standard deviation of {deviation}", variable.name());
            return Err(Error::usage(problem, "give a positive number"));
        }
    }
    let lacking = |plan: &Plan| {
        normals.iter().find(|normal| !variable::varying(plan).any(|entry| entry.0 == normal.0))
    };
    let last =
        record::find(root).and_then(|node| Record::read(node).ok()).map(|record| record.plan);
    let plan = match last.filter(|plan| lacking(plan).is_none()) {
        _ if !options.vary.is_empty() => variable::plan(&options.vary)?,
        Some(last) => last,
        None => {
            let around = |&(variable, [mean, deviation]): &(Variable, [f64; 2])| {
                (variable, DEFAULT_RUNS.map(|index| mean + index * deviation).into())
            };
            variable::plan(&normals.iter().map(around).collect::<Vec<_>>()).map_err(|error| {
                error.at("three standard deviations from the mean; give values with --vary")
            })?
        }
    };
    if let Some((variable, _)) = lacking(&plan) {
        let name = variable.name();
        return Err(Error::usage(
            format!("{name} has a distribution but does not vary"),
            format!("add --vary {name}=A,B,C"),
        ));
    }
    if plan.is_empty() {
        return Err(Error::usage(
            "there is nothing to study",
            "give values, as in --vary tip_gap=0.01,0.02,0.03",
        ));
    }
    Ok(plan)
}
