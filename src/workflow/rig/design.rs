//! Brings a case to its design flow: meshed, and solved on the original grid as its input says.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::{Aim, OperatingPoint, Rig, TaskOptions, interrupted, setting};
use crate::case::steps::{self, NewStep, Pointer};
use crate::case::zone::{self, GRID};
use crate::case::{Case, Editor, layout, table};
use crate::convert::reference;
use crate::flow::Ending;
use crate::tree::Node;
use crate::workflow::flow::{self, Departure, FlowOptions, FlowProgress, FlowStart, solve_flow};
use crate::workflow::mesh::{MeshOptions, mesh};
use crate::workflow::set;
use crate::{Error, Result};

/// The solver's newest flow on the whole original grid.
fn design_solution(root: &Node) -> Result<Option<String>> {
    let zones = zone::flow_zones(root)?;
    let grids = Pointer::Grid.targets(zones[0].node)?;
    for (step, name) in Pointer::Solution.targets(zones[0].node)?.into_iter().enumerate().rev() {
        let is_original =
            grids.get(step).and_then(Option::as_deref).is_none_or(|grid| grid == GRID);
        let Some(name) = name.filter(|_| is_original) else { continue };
        if zones[0].solution(&name)?.is_some_and(|own| flow::is_ours(&own) && own.level() == [1; 3])
        {
            return Ok(Some(name));
        }
    }
    Ok(None)
}

/// Meshes a case that has no grid, and gives the mesher's warnings.
fn ensure_grid(editor: &mut Editor, task: &TaskOptions) -> Result<Vec<String>> {
    if editor.case().zones()?.is_empty() {
        task.tell("meshing")?;
        let (preset, settings) = (task.preset.unwrap_or_default(), task.settings.clone());
        return Ok(
            mesh(editor, &MeshOptions { preset, settings, ..MeshOptions::default() })?.warnings
        );
    }
    match task.preset {
        Some(preset) if editor.case().zones()?[0].size() != preset.size() => Err(Error::usage(
            "the case has a grid already, of another size than that preset",
            "leave out --preset, or run `mda-cgns mesh --force` with it first",
        )),
        _ => Ok(vec![]),
    }
}

/// Adds the design flow to the case, from `earlier` or from what the solver would choose.
fn solve_design(
    editor: &mut Editor,
    earlier: Option<String>,
    task: &TaskOptions,
) -> Result<flow::SolvedFlow> {
    // A step without pointers stands on the original grid, and the solver fills it.
    for base in layout::flow_bases_mut(editor.root_mut()) {
        steps::write(base, usize::MAX, &[NewStep::default()])?;
    }
    let told = task.clone();
    let watch = move |progress: &FlowProgress| {
        told.tell_cycle("the design flow", progress)
            .map_or(ControlFlow::Break(()), ControlFlow::Continue)
    };
    let options = FlowOptions {
        start: earlier.map_or(FlowStart::Newest, FlowStart::Solution),
        cycles: Some(task.cycles),
        watch: Some(Arc::new(watch)),
        fills_last_step: true,
        ..FlowOptions::default()
    };
    let solved = solve_flow(editor, &options)?;
    if solved.inner.ending == Ending::Interrupted { Err(interrupted()) } else { Ok(solved) }
}

/// Leaves the original grid and one solution, without steps or history.
fn strip(root: &mut Node, solution: &str) {
    const PAST: [&str; 6] = [
        "FlowSolution_t",
        "GridCoordinates_t",
        "ArbitraryGridMotion_t",
        "ZoneIterativeData_t",
        "BaseIterativeData_t",
        "ConvergenceHistory_t",
    ];
    let stays =
        |node: &Node| [solution, GRID].contains(&&*node.name) || !PAST.contains(&&*node.label);
    zone::flow_zones_mut(root).into_iter().for_each(|zone| zone.children.retain(stays));
    layout::flow_bases_mut(root).into_iter().for_each(|base| base.children.retain(stays));
}

/// The case with the design point's input, and whether its own differs.
fn at_design(case: &Case, task: &TaskOptions) -> Result<(Editor, bool)> {
    let mut scratch = Editor::in_memory(case.clone());
    let was_moved = setting::return_to_design(scratch.root_mut())?;
    set::apply(scratch.root_mut(), &task.settings)?;
    Ok((scratch, was_moved))
}

impl Rig {
    /// Meshes and solves what is not yet done, in the case file. `verify` sees the meshed case
    /// before any flow is solved.
    pub(crate) fn prepare(
        editor: &mut Editor,
        task: &TaskOptions,
        verify: &dyn Fn(&Node) -> Result<()>,
    ) -> Result<Self> {
        if task.cycles == 0 {
            return Err(Error::usage("the cycle count is not positive", "give a positive number"));
        }
        let mut warnings = ensure_grid(editor, task)?;
        let (scratch, was_moved) = at_design(editor.case(), task)?;
        let root = scratch.case().root();
        flow::verify_exit(root).and_then(|()| verify(root))?;
        let earlier = design_solution(root)?;
        let mut cycles = 0;
        if !earlier
            .as_deref()
            .map_or(Ok(false), |name| flow::is_settled(root, name, task.cycles))?
        {
            *editor.root_mut() = root.clone();
            let solved = solve_design(editor, earlier, task)?;
            cycles = solved.last.cycle;
            warnings.extend(solved.warnings);
        } else if !task.settings.is_empty() {
            if was_moved {
                set::apply(editor.root_mut(), &task.settings)?;
            } else {
                *editor.root_mut() = root.clone();
            }
        }
        let mut rig = Self::of(editor.case(), task)?;
        rig.cycles = cycles;
        rig.warnings.extend(warnings);
        Ok(rig)
    }

    /// For a case that [`prepare`](Self::prepare) has been through. It only reads.
    pub(crate) fn of(case: &Case, task: &TaskOptions) -> Result<Self> {
        let (mut scratch, _) = at_design(case, task)?;
        let lacking = || Error::invalid("the case has no design flow", "run `mda-cgns solve flow`");
        let solution = design_solution(scratch.case().root())?.ok_or_else(lacking)?;
        strip(scratch.root_mut(), &solution);
        let case = scratch.case().clone();
        let (converged, cycles) = flow::verdict(case.root(), &solution)?;
        // One cycle gives the figures as the solver itself averages them.
        let options = FlowOptions {
            start: FlowStart::Solution(solution.clone()),
            cycles: Some(1),
            departure: Some(Departure {
                speed: 1.0,
                exit: 1.0,
                throttle: None,
                design_cycles: cycles,
            }),
            ..FlowOptions::default()
        };
        task.tell("reading the design flow")?;
        let solved = solve_flow(&mut scratch, &options)?;
        let rpm = setting::fastest(case.root())?;
        let design = OperatingPoint { converged, cycles, ..OperatingPoint::of(&solved, rpm) };
        if !(design.mass_flow > 0.0 && design.pressure_ratio > 0.0) {
            let cure = "lower the exit pressure with --set PEXIT=VALUE";
            return Err(Error::invalid("no flow passes from the inlet to the exit", cure));
        }
        let doubt = format!(
            "the design flow has not converged in {cycles} cycles; allow more with --cycles"
        );
        Ok(Self {
            key: table::key((&solution, design.row_and(&[]))),
            gamma: reference::read_input(case.root())?.unwrap_or_default().value("GAMMA"),
            total_pressure: solved.inner.inlet_totals[0],
            warnings: (!converged).then_some(doubt).into_iter().collect(),
            task: task.clone(),
            cycles: 0,
            case,
            solution,
            design,
        })
    }

    /// The aim that a user's exit pressure in pascals or mass flow in kg/s gives, or else a similar throttle.
    pub(crate) fn aim(&self, speed: f64, pressure: Option<f64>, flow: Option<f64>) -> Aim {
        let given = pressure.map(Aim::Pressure).or(flow.map(Aim::MassFlow));
        given.unwrap_or(Aim::Throttle(self.similar_throttle(speed)))
    }
}
