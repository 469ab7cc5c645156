//! Adds a coupling step to the case, as a step that viewers play.

use std::f64::consts::TAU;

use crate::Result;
use crate::case::steps::{self, Pointer, Step};
use crate::case::{layout, motion, stepping, zone};
use crate::convert::{history, reference};
use crate::formats::converge::{History, Row};
use crate::tree::Node;
use crate::workflow::rig::{self, Outcome};

/// The case's speed and exit pressure become the step's. It gives the new solution's name.
pub(super) fn add_step(root: &mut Node, outcome: &Outcome) -> Result<String> {
    let Outcome { point, state, history: rows, .. } = outcome;
    rig::move_off_design(root, state.speed, point.exit_pressure)?;
    let base = layout::flow_bases(root)[0];
    let mut all = history::from_base(base)?.unwrap_or(History { header: vec![], rows: vec![] });
    let stepped = steps::moments(base)?.last().and_then(|step| step.iteration);
    let before = stepped.max(all.rows.last().map(|row| row.cycle)).unwrap_or(0);
    all.rows.extend(rows.iter().map(|row| Row { cycle: before + row.cycle, ..*row }));
    let step = stepping::fresh_step(
        root,
        Step { iteration: Some(before + rows.len() as i64), time: None },
    )?;
    let name = |pointer: Pointer| step.pointers[&pointer].clone();
    let speeds = rig::speeds(root)?;
    for (block, zone) in zone::flow_zones_mut(root).into_iter().enumerate() {
        zone.put(Node { name: name(Pointer::Solution), ..state.flow[block].clone() });
        zone.put(Node { name: name(Pointer::Grid), ..state.grid[block].clone() });
        zone.put(motion::deformation_node(&name(Pointer::ArbitraryMotion)));
        zone.put(motion::rotation_node(
            &name(Pointer::RigidMotion),
            0.0,
            0.0 - speeds[block] * TAU / 60.0,
        ));
    }
    for base in layout::flow_bases_mut(root) {
        steps::write(base, usize::MAX, std::slice::from_ref(&step))?;
    }
    history::store(layout::flow_bases_mut(root).remove(0), &all);
    reference::annotate_all(root, &reference::read_input(root)?.unwrap_or_default());
    Ok(name(Pointer::Solution))
}
