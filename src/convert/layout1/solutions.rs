//! Gives the solver's solutions of layout 1 their operating points and endings, from the case's records.

use super::Point;
use crate::Result;
use crate::case::history::History;
use crate::case::motion::{self, ROTATION};
use crate::case::nodes::descriptor;
use crate::case::setup::{Setup, annotate_all};
use crate::case::solved_at::{ENDING, FlowEnding, SOLVER, SolvedAt};
use crate::case::steps::{self, Pointer};
use crate::case::{layout, runs, zone};
use crate::convert::adpac;
use crate::formats::input::Input;
use crate::tree::Node;

/// No machine's flow that is still converging differs as much between its ends, or gains as much.
const IMBALANCE: f64 = 5.0;
const MOST_PRESSURE_RATIO: f64 = 100.0;

pub(super) fn note_points(root: &mut Node, now: &Point, design: Option<&Point>) -> Result<()> {
    let zones = zone::flow_zones(root)?;
    let Some(first) = zones.first() else { return Ok(()) };
    let (runs, history, moments) =
        (runs::all(first.base), History::read(first.base)?, first.steps()?);
    let mut notes = vec![];
    for (step, name) in
        Pointer::Solution.targets(first.node)?.into_iter().enumerate().take(moments.len())
    {
        let Some((solver, name)) =
            name.and_then(|name| Some((first.node.get(&name)?.get(SOLVER)?, name)))
        else {
            continue;
        };
        let (mut then, mut input) = (now.setup.clone(), None);
        match runs
            .iter()
            .rfind(|run| run.command == "solve flow" && run.setting("solution") == Some(&name))
        {
            Some(run) => {
                // The run's own settings stand among the keywords, which come last and so hold.
                let text = input.insert(Input::default());
                run.settings.iter().for_each(|(key, value)| _ = text.set(key, value));
                adpac::adopt(&mut then, text, true, first.physical_dimension() == 3);
                then.metres = now.setup.metres;
            }
            // A coupling step has a motion of its own.
            None => {
                for (zone, own) in zones.iter().zip(&mut then.zones) {
                    own.frame_rate =
                        zone.rigid_motion_at(step)?.map(|motion| motion.rate[0]).or(own.frame_rate);
                }
            }
        }
        let hash = solver.get("Boundaries").map(Node::text).transpose()?;
        let is_same = |point: &&Point| {
            point.fingerprint.is_some()
                && point.fingerprint == hash
                && input.as_ref().is_some_and(|own| same_equations(own, &point.input))
        };
        let same = design.into_iter().chain([now]).find(is_same).map(|point| &point.setup);
        let last = history.rows.iter().find(|row| Some(row.cycle) == moments[step].iteration);
        let has_collapsed = last.is_some_and(|row| {
            let [inflow, outflow] = row.mass_flows;
            row.pressure_ratio > MOST_PRESSURE_RATIO
                || inflow.max(outflow) > IMBALANCE * inflow.min(outflow)
        });
        let ending = match solver.number_at("Converged")? {
            Some(1.0) => FlowEnding::Converged,
            _ if has_collapsed => FlowEnding::Stalled,
            _ => FlowEnding::OutOfCycles,
        };
        notes.push((step, name, same.cloned().unwrap_or(then), same.is_some(), ending));
    }
    let base = Node {
        children: layout::flow_bases(root)[0].get(layout::MARK).into_iter().cloned().collect(),
        ..Node::root()
    };
    for (step, name, then, is_known, ending) in notes {
        let key = is_known.then(|| then.key());
        for (block, zone) in zone::flow_zones_mut(root).into_iter().enumerate() {
            let Some(solution) = zone.get_mut(&name) else { continue };
            then.state_scale(solution, &base);
            solution.put(SolvedAt::node(
                &then,
                block,
                then.exit_pressure().filter(|_| is_known),
                key.as_deref(),
            ));
            solution.ensure(SOLVER, "UserDefinedData_t").put(descriptor(ENDING, ending.name()));
            own_motion(zone, step, &then, block)?;
        }
    }
    annotate_all(root, &now.setup.scale());
    Ok(())
}

fn same_equations(one: &Input, other: &Input) -> bool {
    let [one, other] = [one, other].map(|input| {
        let mut setup = Setup::default();
        adpac::adopt(&mut setup, input, true, false);
        (setup.key(), setup.scale())
    });
    one == other
}

/// A step that pointed to the zone's present rotation gets the one that it was solved at.
fn own_motion(zone: &mut Node, step: usize, then: &Setup, block: usize) -> Result<()> {
    if Pointer::RigidMotion.targets(zone)?.get(step).and_then(Option::as_deref) != Some(ROTATION) {
        return Ok(());
    }
    let name = crate::case::nodes::free_name(&format!("Motion{:04}", step + 1), |name| {
        zone.get(name).is_some()
    });
    zone.put(motion::rotation_node(&name, &then.axis, 0.0, then.zones[block].rate()));
    steps::repoint(
        zone,
        Pointer::RigidMotion,
        |at, old| if at == step { name.clone() } else { old },
    )
}
