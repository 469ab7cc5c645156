//! Brings a case to its design flow: meshed, and solved on the original grid as its set-up says.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::{Aim, OperatingPoint, Rig, TaskOptions, interrupted};
use crate::case::setup::{Setup, design};
use crate::case::solved_at::{self, FlowEnding, SOLVER};
use crate::case::steps::Pointer;
use crate::case::zone::{self, GRID};
use crate::case::{Case, Editor, layout, table};
use crate::convert::adpac;
use crate::tree::Node;
use crate::workflow::flow::{
    self, Departure, Figures, FlowOptions, FlowProgress, FlowStart, solve_flow,
};
use crate::workflow::mesh::{MeshOptions, has_preset, mesh};
use crate::workflow::set;
use crate::{Error, Result};

/// A solution's node in the first zone.
fn first_node<'a>(root: &'a Node, solution: &str) -> Option<&'a Node> {
    zone::flow_zones(root).ok()?.first()?.node.get(solution)
}

fn note(root: &Node, solution: &str, name: &str) -> Result<Option<f64>> {
    first_node(root, solution).map_or(Ok(None), |node| node.number_at(&format!("{SOLVER}/{name}")))
}

/// Whether the run that made a solution converged, and its cycles.
pub(crate) fn verdict(root: &Node, solution: &str) -> Result<(bool, usize)> {
    Ok((
        note(root, solution, "Converged")? == Some(1.0),
        note(root, solution, "Cycles")?.unwrap_or(0.0) as usize,
    ))
}

/// Tells one of the solver's solutions from every other, also from a namesake on an earlier grid.
pub(crate) fn flow_key(root: &Node, solution: &str) -> Result<String> {
    let setup = first_node(root, solution).and_then(solved_at::setup_key).unwrap_or_default();
    let mut key = table::Key::new("flow", 1).text("solution", solution).text("setup", &setup);
    for name in ["Cycles", "PeakResidual", "TorqueNewtonMetres"] {
        key = key.numbers(name, note(root, solution, name)?);
    }
    Ok(key.finish())
}

/// The solver's newest flow on the whole original grid that has not diverged or stalled.
pub(crate) fn design_solution(root: &Node) -> Result<Option<String>> {
    let zones = zone::flow_zones(root)?;
    if zones.is_empty() {
        return Ok(None);
    }
    let grids = Pointer::Grid.targets(zones[0].node)?;
    for (step, name) in Pointer::Solution.targets(zones[0].node)?.into_iter().enumerate().rev() {
        let is_original =
            grids.get(step).and_then(Option::as_deref).is_none_or(|grid| grid == GRID);
        let Some(name) = name.filter(|_| is_original) else { continue };
        let is_sound = |node| FlowEnding::of(node).is_some_and(|ending| !ending.is_failure());
        if zones[0].solution(&name)?.is_some_and(|own| is_sound(own.node) && own.level() == [1; 3])
        {
            return Ok(Some(name));
        }
    }
    Ok(None)
}

/// Meshes a case that has no grid, with the settings, and then gives the mesher's warnings.
fn ensure_grid(editor: &mut Editor, task: &TaskOptions) -> Result<Option<Vec<String>>> {
    if editor.case().zones()?.is_empty() {
        editor.verify_writable()?;
        task.tell("meshing")?;
        let (preset, settings) = (task.preset.unwrap_or_default(), task.settings.clone());
        return Ok(Some(
            mesh(editor, &MeshOptions { preset, settings, ..MeshOptions::default() })?.warnings,
        ));
    }
    match task.preset {
        Some(preset) if !has_preset(editor.case().root(), preset)? => Err(Error::usage(
            "the case has a grid already, of another size than that preset",
            "leave out --preset, or run `mda-cgns mesh --force` with it first",
        )),
        _ => Ok(None),
    }
}

/// Adds the design flow to the case, from `earlier` or from what the solver would choose.
fn solve_design(
    editor: &mut Editor,
    earlier: Option<String>,
    task: &TaskOptions,
) -> Result<flow::SolvedFlow> {
    editor.verify_writable()?;
    let told = task.clone();
    let watch = move |progress: &FlowProgress| {
        told.tell_cycle("the design flow", progress)
            .map_or(ControlFlow::Break(()), ControlFlow::Continue)
    };
    let options = FlowOptions {
        start: earlier.map_or(FlowStart::Newest, FlowStart::Solution),
        cycles: Some(task.cycles),
        watch: Some(Arc::new(watch)),
        grid: Some(GRID),
        ..FlowOptions::default()
    };
    let solved = solve_flow(editor, &options)?;
    if solved.ending == FlowEnding::Interrupted { Err(interrupted()) } else { Ok(solved) }
}

/// The row of the history at which a solution was saved.
fn last_row(root: &Node, solution: &str) -> Result<Option<super::Row>> {
    let zones = zone::flow_zones(root)?;
    let names = Pointer::Solution.targets(zones[0].node)?;
    let step = names.iter().rposition(|name| name.as_deref() == Some(solution));
    let moments = crate::case::steps::moments(zones[0].base)?;
    let cycle = step.and_then(|step| moments.get(step)?.iteration);
    Ok(super::History::read(zones[0].base)?.rows.into_iter().find(|row| Some(row.cycle) == cycle))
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

/// The case's tree at its design point.
fn at_design(case: &Case) -> Result<Node> {
    let mut root = case.root().clone();
    if design::restore(&mut root)? {
        adpac::refresh(&mut root)?;
    }
    adpac::ensure_setup(&mut root).map(|()| root)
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
        let meshed = ensure_grid(editor, task)?;
        if meshed.is_none() && !task.settings.is_empty() {
            editor.verify_writable()?;
            let voice = editor.voice();
            editor.attempt(|root| set::apply(root, &task.settings, &voice))?;
        }
        let (root, mut warnings, mut cycles) =
            (at_design(editor.case())?, meshed.unwrap_or_default(), 0);
        let setup = flow::verify(&root)?;
        flow::verify_exit(&setup).and_then(|()| verify(&root))?;
        let earlier = design_solution(&root)?;
        let is_settled = |name: &String| {
            let is_same =
                first_node(&root, name).and_then(solved_at::setup_key) == Some(setup.key());
            verdict(&root, name)
                .map(|(converged, had)| is_same && (converged || had >= task.cycles))
        };
        if !earlier.as_ref().map_or(Ok(false), is_settled)? {
            *editor.root_mut() = root;
            let solved = solve_design(editor, earlier, task)?;
            cycles = solved.last.cycle;
            warnings.extend(solved.warnings);
        }
        let mut rig = Self::of(editor.case(), task)?;
        rig.cycles = cycles;
        rig.warnings.extend(warnings);
        Ok(rig)
    }

    /// For a case that [`prepare`](Self::prepare) has been through. It only reads.
    pub(crate) fn of(case: &Case, task: &TaskOptions) -> Result<Self> {
        let mut scratch = Editor::in_memory(case.with_root(at_design(case)?));
        let lacking = || Error::invalid("the case has no design flow", "run `mda-cgns solve flow`");
        let solution = design_solution(scratch.case().root())?.ok_or_else(lacking)?;
        let stored =
            first_node(scratch.case().root(), &solution).map_or(Ok(None), Figures::read)?;
        let recorded =
            stored.map_or_else(|| last_row(scratch.case().root(), &solution), |_| Ok(None))?;
        strip(scratch.root_mut(), &solution);
        let case = scratch.case().clone();
        let (converged, cycles) = verdict(case.root(), &solution)?;
        // A solution of layout 1 has no figures. One cycle gives them, but by today's scheme, so those in its history go first.
        let options = FlowOptions {
            start: FlowStart::Solution(solution.clone()),
            cycles: Some(1),
            departure: Some(Departure { speed: 1.0, exit: 1.0, throttle: None }),
            ..FlowOptions::default()
        };

        let mut figures = stored
            .map_or_else(|| solve_flow(&mut scratch, &options).map(|solved| solved.figures), Ok)?;
        if let Some(row) = recorded {
            figures.mass_flow = row.mass_flows[0] * crate::units::POUND;
            figures.pressure_ratio = Some(row.pressure_ratio);
            figures.efficiency = figures.efficiency.and(Some(row.efficiency));
        }
        let design =
            OperatingPoint::of(&figures, super::fastest(case.root())?, (converged, cycles));
        if !(design.mass_flow > 0.0 && design.pressure_ratio > 0.0) {
            let cure = "lower the exit pressure with --set exit_pressure=VALUE";
            return Err(Error::invalid("no flow passes from the inlet to the exit", cure));
        }
        let doubt = format!(
            "the design flow has not converged in {cycles} cycles; allow more with --cycles"
        );
        Ok(Self {
            key: flow_key(case.root(), &solution)?,
            gamma: Setup::read(case.root())?.gas.gamma,
            total_pressure: figures.inlet_totals[0],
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
