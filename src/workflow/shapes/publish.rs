//! Adds a coupling step to the case, as a step that viewers play.

use crate::Result;
use crate::case::history::{History, Row};
use crate::case::setup::{Setup, annotate_all, design};
use crate::case::steps::{self, Pointer, Step};
use crate::case::{layout, motion, stepping, zone};
use crate::convert::adpac;
use crate::tree::Node;
use crate::workflow::rig::Outcome;

/// The case's speed and exit pressure become the step's. It gives the new solution's name.
pub(super) fn add_step(root: &mut Node, outcome: &Outcome) -> Result<String> {
    let Outcome { point, state, history: rows, .. } = outcome;
    design::leave(root, state.speed, point.exit_pressure)?;
    adpac::refresh(root)?;
    let base = layout::flow_bases(root)[0];
    let mut all = History::read(base)?;
    let before = all.cycles_before(base, usize::MAX)?;
    all.rows.extend(rows.iter().map(|row| Row { cycle: before + row.cycle, ..*row }));
    let step = stepping::fresh_step(
        root,
        Step { iteration: Some(before + rows.len() as i64), time: None },
    )?;
    let name = |pointer: Pointer| step.pointers[&pointer].clone();
    let setup = Setup::read(root)?;
    for (block, zone) in zone::flow_zones_mut(root).into_iter().enumerate() {
        zone.put(Node { name: name(Pointer::Solution), ..state.flow[block].clone() });
        zone.put(Node { name: name(Pointer::Grid), ..state.grid[block].clone() });
        zone.put(motion::deformation_node(&name(Pointer::ArbitraryMotion)));
        zone.put(motion::rotation_node(
            &name(Pointer::RigidMotion),
            &setup.axis,
            0.0,
            setup.zones[block].rate(),
        ));
    }
    for base in layout::flow_bases_mut(root) {
        steps::write(base, usize::MAX, std::slice::from_ref(&step))?;
    }
    all.store(layout::flow_bases_mut(root).remove(0));
    annotate_all(root, &setup.scale());
    Ok(name(Pointer::Solution))
}
