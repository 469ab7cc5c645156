//! Checks a zone's grids, solutions, levels and pointers.

use super::{FindingKind, Findings};
use crate::Result;
use crate::case::setup::Setup;
use crate::case::solved_at::SolvedAt;
use crate::case::steps::Pointer;
use crate::case::{Location, Solution, Zone, solution, state};
use crate::grid::{Handedness, Reals, indices, offset, show_size};

const REWRITE: &str = "write the file again with the program that made it";

/// `steps` is the number of steps of the zone's base, if that can be read.
pub(super) fn inspect(zone: &Zone, setup: &Setup, steps: Option<usize>, findings: &mut Findings) {
    for grid in zone.node.labelled("GridCoordinates_t") {
        let path = format!("{}/{}", zone.path(), grid.name);
        if let Some(arrays) =
            findings.take(FindingKind::Structure, &path, zone.grid_arrays(&grid.name))
        {
            inspect_grid(zone, &arrays, &path, findings);
        }
    }
    for node in &zone.node.children {
        let path = format!("{}/{}", zone.path(), node.name);
        let Some(level) =
            findings.take(FindingKind::Level, &path, solution::read_level(node, &path))
        else {
            continue;
        };
        if (0..3).any(|d| !(zone.size()[d] - 1).is_multiple_of(1 << (level[d] - 1))) {
            let problem = format!(
                "level {:?} does not divide {} cells",
                &level[..zone.dimension],
                show_size(&zone.cells()[..zone.dimension])
            );
            findings.add(
                FindingKind::Level,
                &path,
                problem,
                "use a level whose step 2^(level-1) divides the cells in each direction",
            );
            continue;
        }
        if node.label == "FlowSolution_t" {
            let inspected =
                Solution::read(*zone, node).and_then(|own| inspect_solution(&own, setup, findings));
            findings.take(FindingKind::Structure, &path, inspected);
        }
    }
    Pointer::ALL.into_iter().for_each(|pointer| inspect_pointer(zone, pointer, steps, findings));
}

fn inspect_grid(zone: &Zone, arrays: &[Reals], path: &str, findings: &mut Findings) {
    const CURE: &str = "make or deform the grid again";
    let not_finite: usize = arrays.iter().map(Reals::count_not_finite).sum();
    if not_finite > 0 {
        findings.add(
            FindingKind::InvertedCells,
            path,
            format!("{not_finite} coordinates are NaN or infinite"),
            CURE,
        );
    }
    if let Some((count, cell)) = Handedness::of(zone.size(), arrays).inverted() {
        let problem = format!(
            "{count} cells are inverted, the first at {:?}",
            &cell.map(|at| at + 1)[..zone.dimension]
        );
        findings.add(FindingKind::InvertedCells, path, problem, CURE);
    }
}

fn inspect_solution(solution: &Solution, setup: &Setup, findings: &mut Findings) -> Result<()> {
    let is_partial =
        ["PointList", "PointRange"].iter().any(|name| solution.node.get(name).is_some());
    if solution.location() == Location::Other || is_partial {
        return Ok(());
    }
    let mut names = solution.source_names();
    let has_flow = state::is_complete(solution);
    names.extend((has_flow && !names.contains(&"Pressure")).then_some("Pressure"));
    let (core, stored) = (solution.size(), solution.stored_size());
    let flow = state::Flow { solution: *solution, point: &SolvedAt::of(solution, setup)? };
    for name in names {
        let Some(state::Variable { values, .. }) = flow.variable(name)? else { continue };
        // A pressure without a whole state beside it may be a gauge pressure, and a liquid bears tension.
        let must_be_positive = name == "Density"
            || (has_flow
                && name == "Pressure"
                && state::is_compressible(solution)
                && !flow.point.gas.is_liquid());
        let is_bad = |at: &[usize; 3]| {
            let value =
                values.at(offset(stored, std::array::from_fn(|d| at[d] + solution.rind[d][0])));
            !value.is_finite() || (must_be_positive && value <= 0.0)
        };
        let mut bad = indices(core).filter(is_bad);
        if let Some(first) = bad.next() {
            let expected = if must_be_positive { "positive" } else { "finite" };
            let first = &first.map(|at| at + 1)[..solution.zone.dimension];
            let problem = format!(
                "{name} is not {expected} in {} places, the first at {first:?}",
                1 + bad.count()
            );
            findings.add(
                FindingKind::NonPhysical,
                &solution.path(),
                problem,
                "solve again from an earlier step, with a lower CFL",
            );
        }
    }
    Ok(())
}

fn inspect_pointer(zone: &Zone, pointer: Pointer, steps: Option<usize>, findings: &mut Findings) {
    let Some(array) = pointer.array(zone.node) else { return };
    let list = zone.node.labelled("ZoneIterativeData_t").next().map_or("", |list| &list.name);
    let path = format!("{}/{list}/{}", zone.path(), array.name);
    let Some(targets) = findings.take(FindingKind::Pointer, &path, pointer.targets(zone.node))
    else {
        return;
    };
    if let Some(steps) = steps.filter(|&steps| steps != targets.len()) {
        findings.add(
            FindingKind::Pointer,
            &path,
            format!("it has {} entries, and the base has {steps} steps", targets.len()),
            REWRITE,
        );
    }
    let present: std::collections::HashSet<&str> =
        zone.node.labelled(pointer.label()).map(|node| node.name.as_str()).collect();
    let mut lost = (1..).zip(&targets).filter_map(|(step, name)| {
        Some((step, name.as_deref().filter(|name| !present.contains(name))?))
    });
    if let Some((step, name)) = lost.next() {
        let others = Some(lost.count())
            .filter(|&count| count > 0)
            .map(|count| format!(", as do {count} more steps"));
        let problem = format!(
            "step {step} points to {name:?}, which is no {} of the zone{}",
            pointer.label(),
            others.unwrap_or_default()
        );
        findings.add(
            FindingKind::Pointer,
            &path,
            problem,
            "restore that node, or point the step at one that is there",
        );
    }
}
