//! Keeps a set-up true while its grid is cut, copied or moved.

use super::read::{BLADES, FORCES};
use super::{Condition, Fact, Setup, WallMotion, frames};
use crate::case::layout;
use crate::grid::Placement;
use crate::tree::{Node, Values};
use crate::{Error, Result};

/// Lists the facts of the `Setup` node for new blocks, each of which stems from an old one.
pub(crate) fn renumber_blocks(node: &mut Node, sources: &[usize]) -> Result<()> {
    for list in node.children.iter_mut().filter(|own| [BLADES, FORCES].contains(&&*own.name)) {
        let old = list.numbers()?;
        list.data = Some(
            Values::F64(sources.iter().map(|&at| old.get(at).copied().unwrap_or(0.0)).collect())
                .into(),
        );
    }
    Ok(())
}

fn is_cylindrical(condition: &Condition) -> bool {
    condition.inflow().and_then(|own| own.direction.as_ref()).is_some_and(|own| own.is_cylindrical)
}

impl Setup {
    /// Writes this set-up where it differs from `old`, and the `chosen` boundaries in any case.
    fn write_also(
        &self,
        root: &mut Node,
        mut old: Self,
        chosen: impl Fn(&Condition) -> bool,
    ) -> Result<()> {
        old.conditions_mut().filter(|own| chosen(own)).for_each(|own| *own = Condition::Other);
        if *self == old { Ok(()) } else { self.write(root, &old) }
    }

    /// States each mass flow for the whole annulus, so that the pieces of a boundary share it.
    pub(crate) fn restate_flows(&self, root: &mut Node) -> Result<()> {
        self.write_also(root, self.clone(), |own| own.steering().is_some())
    }

    /// States as vectors the directions and rates that the file implies, or gives as angles or by a family.
    pub(crate) fn restate_directions(&self, root: &mut Node) -> Result<()> {
        let (mut stated, mut old) = (self.clone(), self.clone());
        if self.boundaries().any(|own| own.1.condition.inflow().is_some()) {
            stated.assumed.remove(&Fact::Direction);
            old.assumed.insert(Fact::Direction);
        }
        stated.write_also(root, old, |own| {
            own.inflow().is_some()
                || matches!(own, Condition::Wall { motion, .. } if *motion != WallMotion::WithZone)
        })
    }

    /// Whether anything in it is measured from the axis.
    fn needs_axis(&self) -> bool {
        self.zones
            .iter()
            .any(|zone| zone.passages() > 1.0 || zone.body_force.is_some() || zone.is_axisymmetric)
            || self.boundaries().any(|(_, own)| match &own.condition {
                Condition::Exit { equilibrium, .. } => equilibrium.is_some(),
                Condition::MixingPlane { .. }
                | Condition::Wall { motion: WallMotion::Own(_), .. } => true,
                other => is_cylindrical(other),
            })
    }

    /// Gives a case that had this set-up, and whose points and vectors have been moved, its new frames
    /// and its swirl about the new axis.
    pub(crate) fn follow(&self, root: &mut Node, placement: &Placement) -> Result<()> {
        fn remove_frames(node: &mut Node) {
            node.children.retain(|own| own.label != frames::LABEL);
            node.children.iter_mut().for_each(remove_frames);
        }
        let (axis, [axial, tangential]) = placement.axis(&self.axis);
        layout::flow_bases_mut(root).into_iter().for_each(remove_frames);
        let frameless = Self::read(root)?;
        let mut turning = Self { axis, ..frameless.clone() };
        for (zone, old) in turning.zones.iter_mut().zip(&self.zones) {
            zone.frame_rate = old.frame_rate.map(|rate| rate * tangential + 0.0);
        }
        turning.write_also(root, Self { axis, ..frameless }, |_| false)?;
        let now = Self::read(root)?;
        if self.needs_axis() && !now.axis.is_same(&axis, || axis.centre.norm()) {
            let problem = format!(
                "the case measures from the axis {}, and nothing in it could say that this is now {axis}",
                self.axis
            );
            return Err(Error::usage(
                problem,
                "give it a speed or periodic connections first, or keep the axis in its place",
            ));
        }
        let mut swirling = now.clone();
        for inflow in swirling
            .conditions_mut()
            .filter(|own| is_cylindrical(own))
            .filter_map(Condition::inflow_mut)
        {
            if let Some(direction) = &mut inflow.direction {
                direction.parts = [(0, axial), (1, 1.0), (2, tangential)]
                    .map(|(d, sign)| direction.parts[d].times(sign));
            }
        }
        swirling.write_also(root, now, is_cylindrical)
    }
}
