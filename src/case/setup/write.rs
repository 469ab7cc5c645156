//! Changes the nodes of the facts in which one set-up differs from another.

use super::read::{ASSUMED, BLADES, FORCES, IGNORED};
use super::writer::{conversion_node, own_units};
use super::{Condition, Fact, SETUP, Setup, Writer, equations, frames, put_condition, reference};
use crate::Result;
use crate::case::nodes::{descriptor, exponents, group, reals, word};
use crate::case::state;
use crate::case::units::{self, Scale};
use crate::case::{layout, motion, solved_at, zone};
use crate::tree::Node;

/// Keeps another program's reference state once ours has taken its place.
const IMPORTED_STATE: &str = "ImportedReferenceState";

impl Setup {
    /// Makes the case, whose set-up is `old`, say this one. Its zones and boundaries must be the same.
    pub(crate) fn write(&self, root: &mut Node, old: &Self) -> Result<()> {
        let is_bare = layout::flow_bases(root)
            .first()
            .is_some_and(|base| layout::is_ours(base) && base.get(SETUP).is_none());
        let medium =
            |own: &Self| (own.gas, own.reference, own.reynolds, own.metres, own.assumed.clone());
        // A setting also mends what could not be followed, even if the set-up that stood for it is the same.
        let is_mended =
            self.unfollowed != old.unfollowed || self.contradictions != old.contradictions;
        let has_new_medium = is_bare || is_mended || medium(self) != medium(old);
        solved_at::keep_earlier_points(root, old, self);
        for (rank, base) in layout::flow_bases_mut(root).into_iter().enumerate() {
            if has_new_medium {
                self.put_medium(base);
            }
            if has_new_medium || self.model != old.model {
                let objections =
                    |own: &Self| own.unfollowed.iter().filter(|own| own.is_of_model()).count();
                self.put_model(
                    base,
                    self.model != old.model || objections(self) < objections(old),
                )?;
            }
            if rank == 0 {
                self.put_own_facts(base);
            }
        }
        if has_new_medium {
            annotate_all(root, &self.scale());
        }
        self.put_zones(root, old)
    }

    /// As [`write`](Self::write), for a new base of ours whose boundaries have their values.
    pub(crate) fn write_anew(&self, root: &mut Node) -> Result<()> {
        layout::flow_bases_mut(root)
            .into_iter()
            .for_each(|base| base.children.retain(|own| own.name != SETUP));
        let mut old = self.clone();
        old.zones.iter_mut().for_each(|zone| zone.frame_rate = None);
        self.write(root, &old)
    }

    /// Marks another program's base as one whose records are written from its nodes.
    pub(crate) fn note_changed(&self, root: &mut Node) {
        layout::flow_bases_mut(root).into_iter().take(1).for_each(|base| self.put_own_facts(base));
    }

    fn put_medium(&self, base: &mut Node) {
        if layout::is_ours(base) {
            base.put(word("DataClass", "NormalizedByDimensional"));
            base.put(own_units());
        }
        let writer = Writer::new(base, self);
        let keeps_old = !layout::is_ours(base)
            && base.get(SETUP).is_none_or(|own| own.get(IMPORTED_STATE).is_none());
        let mut imported = vec![];
        let mut take_state = |owner: &mut Node| {
            let old = owner.children.extract_if(.., |own| own.label == reference::LABEL);
            imported.extend(old.map(|old| group(&owner.name, old.children)));
        };
        take_state(base);
        base.children.iter_mut().filter(|own| own.label == "Zone_t").for_each(take_state);
        if keeps_old {
            base.ensure(SETUP, "UserDefinedData_t").put(group(IMPORTED_STATE, imported));
        }
        base.put(reference::to_node(self, &writer));
        // A gas that cannot be followed stays until another is chosen.
        if !self.unfollowed.iter().any(super::Objection::is_of_gas) {
            each_equation_set(base, |set| equations::put_gas(set, self, &writer));
        }
    }

    fn put_model(&self, base: &mut Node, is_new: bool) -> Result<()> {
        let (writer, dimension) =
            (Writer::new(base, self), base.integers()?.first().map_or(3, |&own| own as usize));
        let model = self.model.filter(|_| is_new || layout::is_ours(base));
        each_equation_set(base, |set| {
            equations::put_model(set, model, &self.gas, dimension, &writer)
        });
        Ok(())
    }

    /// Labels the case with a turbulence model that the solver lacks.
    pub(crate) fn name_other_model(root: &mut Node, name: &str) {
        for base in layout::flow_bases_mut(root) {
            each_equation_set(base, |set| equations::put_other_model(set, name));
        }
    }

    fn put_own_facts(&self, base: &mut Node) {
        let keeps_scales = !layout::is_ours(base) && self.assumed.contains(&Fact::Units);
        let own = base.ensure(SETUP, "UserDefinedData_t");
        own.children.retain(|old| ![BLADES, FORCES, ASSUMED, IGNORED].contains(&old.name.as_str()));
        own.put(self.numerics.to_node());
        let blades: Vec<f64> = self.zones.iter().map(|zone| zone.blades.unwrap_or(0.0)).collect();
        let forces = self
            .zones
            .iter()
            .map(|zone| zone.body_force.map_or(0.0, |axes| f64::from(axes as u8)))
            .collect();
        for (name, values) in [(BLADES, blades), (FORCES, forces)] {
            if values.iter().any(|&own| own != 0.0) {
                own.put(
                    reals(name, &values)
                        .with_children([word("DataClass", "DimensionlessConstant")]),
                );
            }
        }
        // The reference state itself shows whether it has these.
        let assumed =
            self.assumed.iter().filter(|fact| ![Fact::Direction, Fact::Turbulence].contains(fact));
        let lists = [
            (ASSUMED, assumed.map(|fact| fact.name()).collect::<Vec<_>>().join("\n")),
            (IGNORED, self.ignored.join("\n")),
        ];
        own.children.extend(
            lists
                .iter()
                .filter(|list| !list.1.is_empty())
                .map(|(name, text)| descriptor(name, text)),
        );
        if keeps_scales {
            own.put(reference::scales_node(self));
        }
    }

    fn put_zones(&self, root: &mut Node, old: &Self) -> Result<()> {
        let Some(base) = layout::flow_bases(root).first().copied() else { return Ok(()) };
        let (writer, is_ours) = (Writer::new(base, self), layout::is_ours(base));
        for ((node, zone), before) in
            zone::flow_zones_mut(root).into_iter().zip(&self.zones).zip(&old.zones)
        {
            if let Some(rate) = zone.frame_rate.filter(|_| zone.frame_rate != before.frame_rate) {
                node.children
                    .retain(|own| own.label != frames::LABEL || own.name == "RotatingCoordinates");
                node.put(frames::to_node(&self.axis, rate, self.metres, &writer)?);
                if is_ours {
                    node.put(motion::rotation_node(motion::ROTATION, &self.axis, 0.0, rate));
                    node.get_mut(motion::ROTATION)
                        .into_iter()
                        .for_each(|own| annotate(own, "NormalizedByDimensional", &self.scale()));
                }
            }
            let dimension = node.data.as_ref().map_or(3, |sizes| sizes.len() / 3);
            let changed =
                zone.boundaries.iter().zip(&before.boundaries).filter(|(new, old)| new != old);
            for (new, _) in changed.filter(|(new, _)| new.condition != Condition::Other) {
                let lists = node.children.iter_mut().filter(|list| list.label == "ZoneBC_t");
                let (Some(own), Some(range)) =
                    (lists.filter_map(|list| list.get_mut(&new.name)).next(), new.range)
                else {
                    continue;
                };
                let condition = &new.condition;
                put_condition(own, condition, range, dimension, self, &writer);
                // The data set now has every value, and so must say which of them nobody gave.
                let assumed: Vec<&str> = new.assumed.iter().map(|fact| fact.name()).collect();
                if let Some(set) = own.get_mut("BCDataSet").filter(|_| !assumed.is_empty()) {
                    set.put(descriptor(ASSUMED, &assumed.join("\n")));
                }
                if [
                    "BCOutflowSupersonic",
                    "BCExtrapolate",
                    "BCWallViscousIsothermal",
                    "BCWallViscousHeatFlux",
                ]
                .contains(&&*own.text()?)
                {
                    *own = own.clone().with_text(condition.kind());
                }
            }
        }
        Ok(())
    }

    /// Gives a node that is in the solver's units the nodes that say so, in any base.
    pub(crate) fn state_scale(&self, node: &mut Node, base: &Node) {
        if !layout::is_ours(base) {
            node.put(word("DataClass", "NormalizedByDimensional"));
            node.put(own_units());
        }
        node.children
            .iter_mut()
            .for_each(|child| annotate(child, "NormalizedByDimensional", &self.scale()));
    }
}

/// The base's equations, which are made if need be, and those of each zone that has its own.
fn each_equation_set(base: &mut Node, change: impl Fn(&mut Node)) {
    if base.labelled(equations::LABEL).next().is_none() {
        base.put(Node::new("FlowEquationSet", equations::LABEL));
    }
    for child in &mut base.children {
        match child.label.as_str() {
            equations::LABEL => change(child),
            "Zone_t" => child
                .children
                .iter_mut()
                .filter(|own| own.label == equations::LABEL)
                .for_each(&change),
            _ => {}
        }
    }
}

/// Gives every array of a known quantity in our flow bases its exponents and, if it is a ratio to
/// the reference state, its conversion. The solver's solutions keep those that they were solved with.
pub(crate) fn annotate_all(root: &mut Node, scale: &Scale) {
    let ours = layout::flow_bases_mut(root).into_iter().filter(|base| layout::is_ours(base));
    ours.for_each(|base| annotate(base, "", scale));
}

fn annotate(node: &mut Node, inherited: &str, scale: &Scale) {
    if node.label == "FlowSolution_t" && solved_at::is_solved_here(node) {
        return;
    }
    let own = node.get("DataClass").and_then(|class| class.text().ok());
    let class = own.as_deref().unwrap_or(inherited);
    match units::powers(&node.name).filter(|_| node.label == "DataArray_t") {
        // cgnscheck objects to exponents on a name that it does not know, unless there is a scale.
        Some(_) if node.name == state::RELATIVE_ENERGY && class.contains("Unknown") => {}
        Some(powers) if class.ends_with("Dimensional") => {
            node.put(exponents(powers));
            if class == "NormalizedByDimensional" {
                // A grid's velocity is in its own lengths a second.
                let is_of_grid =
                    node.name == "RigidVelocity" || node.name.starts_with("GridVelocity");
                node.put(conversion_node(scale, if is_of_grid { units::LENGTH } else { powers }));
            }
        }
        None if node.name == "SpecificHeatRatio" && own.is_none() => {
            node.put(word("DataClass", "NondimensionalParameter"));
        }
        _ => node.children.iter_mut().for_each(|child| annotate(child, class, scale)),
    }
}
