//! Puts a set-up together from the nodes of a case.

use std::cell::LazyCell;
use std::collections::{BTreeSet, HashMap};

use super::boundary::{self, Surroundings};
use super::equations::{self, Medium};
use super::reader::{Reader, Scope};
use super::{
    BoundarySetup, Condition, Fact, ForceAxes, Numerics, SETUP, Setup, Topic, ZoneSetup, frames,
    reference,
};
use crate::Result;
use crate::case::{Boundary, Zone, flatness, layout, zone};
use crate::grid::MachineAxis;
use crate::tree::Node;

pub(super) const BLADES: &str = "BladeCounts";
pub(super) const FORCES: &str = "BodyForces";
pub(super) const ASSUMED: &str = "Assumed";
pub(super) const IGNORED: &str = "Ignored";
/// What a supersonic outflow without a pressure gets, as a share of the inflow's total.
const NEARLY_VACUUM: f64 = 1e-3;

impl Default for Setup {
    /// Air on a standard day, in a case without a grid.
    fn default() -> Self {
        let Medium { gas, reference, reynolds, turbulence, model, mut assumed, .. } =
            Medium::default();
        assumed.insert(Fact::Length);
        let (zones, numerics, unfollowed, contradictions, remarks, ignored) = Default::default();
        let mut setup = Self {
            gas,
            reference,
            reynolds,
            turbulence,
            metres: crate::units::FOOT,
            unscaled: crate::case::units::Scale::SI,
            model,
            axis: MachineAxis::default(),
            zones,
            numerics,
            assumed,
            unfollowed,
            contradictions,
            remarks,
            ignored,
        };
        setup.unscaled = setup.scale();
        setup
    }
}

fn lines(parent: Option<&Node>, name: &str) -> Result<Vec<String>> {
    let text = parent.and_then(|own| own.get(name)).map(Node::text).transpose()?;
    Ok(text.iter().flat_map(|text| text.lines()).map(String::from).collect())
}

/// The facts that a node lists as assumed.
pub(super) fn assumed_under(parent: Option<&Node>) -> Result<Vec<Fact>> {
    let listed = lines(parent, ASSUMED)?;
    Ok(Fact::ALL.into_iter().filter(|fact| listed.iter().any(|name| name == fact.name())).collect())
}

impl Setup {
    /// The set-up of a case in layout 2, or of another program's file.
    pub(crate) fn read(root: &Node) -> Result<Self> {
        Self::of_zones(root, layout::flow_bases(root), zone::flow_zones(root)?)
    }

    /// The set-up of any base, which has its unstructured zones too, in the order of all their names.
    pub(crate) fn of_base(root: &Node, base: &Node) -> Result<Self> {
        if layout::is_ours(base) {
            return Self::read(root);
        }
        Self::of_zones(root, vec![base], zone::all_zones(base)?)
    }

    fn of_zones<'a>(root: &Node, bases: Vec<&'a Node>, zones: Vec<Zone<'a>>) -> Result<Self> {
        let Some(&first) = bases.first() else { return Ok(Self::default()) };
        let (base, kept, is_ours) = (Scope(vec![first]), first.get(SETUP), layout::is_ours(first));
        let (unscaled, assumed_metres) = match is_ours {
            true => (Self::default().unscaled, Self::default().metres),
            false => reference::unscaled_units(&base, &zones),
        };
        let mut reader = Reader::new(unscaled, lines(kept, IGNORED)?);
        let stated_metres = match zones.first() {
            Some(zone) => zone.length_in_metres()?,
            None => {
                reader.value(&Vec::from_iter(base.first(reference::LABEL)), "LengthReference")?
            }
        };
        let metres =
            stated_metres.filter(|own| own.is_normal() && *own > 0.0).unwrap_or(assumed_metres);
        let upwards = LazyCell::new(|| flatness::upwards_of(&zones));
        let upwards = || *upwards;
        let mut media = media(&mut reader, &base, &zones, metres, &upwards);
        let Medium { gas, reference, reynolds, turbulence, model, mut assumed, .. } =
            media[0].clone();
        let mut setup = Self {
            gas,
            reference,
            reynolds,
            turbulence,
            metres,
            model,
            unscaled,
            ..Self::default()
        };
        let families: HashMap<&str, &Node> =
            first.labelled("Family_t").map(|own| (&*own.name, own)).collect();
        setup.read_frames(&mut reader, &zones, &families, kept)?;
        let is_axisymmetric = super::axisymmetry::read(&mut reader, &base, &zones);
        setup.zones.iter_mut().for_each(|zone| zone.is_axisymmetric = is_axisymmetric);
        // A machine's stream runs along its axis unless the file says otherwise.
        if setup.fastest_rate() != 0.0
            || zones.iter().all(|zone| zone.size().iter().all(|&points| points > 2))
        {
            let undirected = media.iter_mut().filter(|own| own.assumed.contains(&Fact::Direction));
            undirected.for_each(|own| own.reference.direction = setup.axis.direction);
            setup.reference = media[0].reference;
        }
        let blocks = zones.iter().enumerate().map(|(block, zone)| (zone.name(), block)).collect();
        let mut with_own_flow = vec![];
        for (block, (zone, medium)) in zones.iter().zip(&media).enumerate() {
            let (own, axis, families, blocks, upwards) =
                (&setup.zones[block], setup.axis, &families, &blocks, &upwards);
            let around =
                Surroundings { zone, own, medium, axis, metres, families, blocks, upwards };
            let found = boundaries(&mut reader, &around);
            with_own_flow.extend(found.iter().map(|own| own.1));
            setup.zones[block].boundaries = found.into_iter().map(|own| own.0).collect();
        }
        setup.add_own_flows(&with_own_flow);
        frames::order_rows(&mut setup.zones);
        for base in &bases {
            note_the_rest(&mut reader, root, base, first);
        }
        super::unsolved::read(&mut reader, &base);
        assumed.extend(assumed_under(kept)?);
        assumed.extend((stated_metres.is_none() && kept.is_none()).then_some(Fact::Length));
        assumed.extend(
            (!is_ours && (reader.met_unscaled || stated_metres.is_none())).then_some(Fact::Units),
        );
        if is_ours {
            setup.unscaled = setup.scale();
        }
        let Reader { unfollowed, contradictions, remarks, ignored, .. } = reader;
        let numerics = Numerics::read(kept)?;
        setup = Self { assumed, numerics, unfollowed, contradictions, remarks, ignored, ..setup };
        setup.suit_exits(&zones, is_ours);
        Ok(setup)
    }

    fn read_frames<'a>(
        &mut self,
        reader: &mut Reader,
        zones: &[Zone<'a>],
        families: &HashMap<&str, &'a Node>,
        kept: Option<&Node>,
    ) -> Result<()> {
        let counts = kept.and_then(|own| own.get(BLADES)).map(Node::numbers).transpose()?;
        if let Some(counts) = counts.as_ref().filter(|counts| counts.len() != zones.len()) {
            let problem = format!("found {} blade counts for {} zones", counts.len(), zones.len());
            let path = format!("/{}/{SETUP}/{BLADES}", zones.first().map_or("", Zone::base_name));
            reader.refuse(path, problem, "give them again with --set blades=N", Topic::Figures);
        }
        let counts = counts.filter(|counts| counts.len() == zones.len()).unwrap_or_default();
        let forces = kept
            .and_then(|own| own.get(FORCES))
            .map(Node::numbers)
            .transpose()?
            .unwrap_or_default();
        let mut found = vec![];
        for (block, zone) in zones.iter().enumerate() {
            let scope = reader.enter(Scope(vec![zone.base, zone.node]));
            let frame = frames::of_zone(reader, zone, families, self.metres);
            found.push(reader.salvage(&scope, Topic::Geometry, frame).flatten());
            let blades = counts.get(block).copied().filter(|&count| count >= 1.0);
            let is_meant = |axes: &ForceAxes| forces.get(block) == Some(&f64::from(*axes as u8));
            let body_force =
                [ForceAxes::Cylindrical, ForceAxes::Cartesian].into_iter().find(is_meant);
            self.zones.push(ZoneSetup {
                name: zone.name().into(),
                blades,
                body_force,
                ..ZoneSetup::default()
            });
        }
        self.axis = frames::arrange(reader, zones, &found, &mut self.zones);
        Ok(())
    }

    /// Equal boundaries share one mass flow, so those that each state their own get the sum.
    fn add_own_flows(&mut self, with_own_flow: &[bool]) {
        let own =
            self.conditions_mut().zip(with_own_flow).filter(|pair| *pair.1).map(|pair| pair.0);
        let own: Vec<&mut Condition> = own.collect();
        let before: Vec<Condition> = own.iter().map(|condition| (**condition).clone()).collect();
        for condition in own {
            let count = before.iter().filter(|other| *other == condition).count();
            condition
                .steering_mut()
                .into_iter()
                .flatten()
                .for_each(|steering| steering.mass_flow *= count as f64);
        }
    }

    /// An exit without a pressure, in a file without a reference state, suits the inflow.
    fn suit_exits(&mut self, zones: &[Zone], is_ours: bool) {
        let far = self.boundaries().find_map(|(_, own)| own.condition.far_stream());
        let inlet = self.boundaries().find_map(|(_, own)| own.condition.inflow());
        let inlet = inlet.map(|inflow| super::Stream {
            total_pressure: inflow.total_pressure.mean(),
            ..self.reference
        });
        let stream =
            far.or(inlet).filter(|_| !is_ours && self.assumed.contains(&Fact::TotalPressure));
        let stream_pressure = stream.map(|stream| stream.statics(&self.gas).pressure);
        let vacuum = NEARLY_VACUUM * stream.unwrap_or(self.reference).total_pressure;
        for (zone, own) in zones.iter().zip(&mut self.zones) {
            for boundary in
                own.boundaries.iter_mut().filter(|own| own.assumed.contains(&Fact::Pressure))
            {
                let Condition::Exit { pressure, steering, .. } = &mut boundary.condition else {
                    continue;
                };
                let is_supersonic = |own: &Boundary| {
                    own.name() == boundary.name && own.kind() == "BCOutflowSupersonic"
                };
                if steering.is_none()
                    && zone.boundaries().is_ok_and(|all| all.iter().any(is_supersonic))
                {
                    *pressure = vacuum.into();
                    boundary.assumed.remove(&Fact::Pressure);
                } else if let Some(own) = stream_pressure {
                    *pressure = own.into();
                }
            }
        }
    }
}

/// Each zone's medium; the base's alone where there is no zone.
fn media(
    reader: &mut Reader,
    base: &Scope,
    zones: &[Zone],
    metres: f64,
    upwards: &dyn Fn() -> usize,
) -> Vec<Medium> {
    let mut read = |owners: &[Scope]| {
        let medium = Medium::read(reader, owners, metres, upwards);
        if medium.is_err() {
            let damaged = owners
                .iter()
                .flat_map(|owner| owner.all(equations::LABEL).chain(owner.all(reference::LABEL)));
            damaged.for_each(|scope| reader.pass(scope.node()));
        }
        reader.salvage(&owners[0], Topic::Figures, medium).unwrap_or_default()
    };
    let (mut shared, mut media) = (None, vec![]);
    for zone in zones {
        let own = Scope(vec![zone.base, zone.node]);
        media.push(match own.first(equations::LABEL).or(own.first(reference::LABEL)) {
            Some(_) => read(&[own, base.clone()]),
            None => shared.get_or_insert_with(|| read(std::slice::from_ref(base))).clone(),
        });
    }
    if zones.is_empty() {
        media.push(read(std::slice::from_ref(base)));
    }
    if let Some(other) = media.iter().position(|own| !own.agrees_with(&media[0])) {
        let problem = format!("another gas or model than that of {}", zones[0].name());
        let cure = "give all zones one, with --set gas=NAME and --model";
        reader.refuse(zones[other].path(), problem, cure, Topic::Figures);
    }
    media
}

/// A zone's boundaries and interfaces, each with whether it states a mass flow of its own.
fn boundaries(reader: &mut Reader, around: &Surroundings) -> Vec<(BoundarySetup, bool)> {
    let zone = around.zone;
    let (conditions, others): (Vec<_>, Vec<_>) =
        zone.patch_nodes().partition(|(_, node)| node.label == "BC_t");
    let interfaces = others.into_iter().filter(|(_, node)| node.label == "GridConnectivity_t");
    let mut all = vec![];
    for (list, node) in conditions.into_iter().chain(interfaces) {
        let scope = reader.enter(Scope(vec![zone.base, zone.node, list, node]));
        let boundary = reader.salvage(&scope, Topic::Run, Boundary::read(zone, list, node));
        let found = boundary.as_ref().and_then(|boundary| {
            let found = boundary::read(reader, around, &scope, boundary);
            match boundary::reservation(boundary) {
                Some(error) => reader.salvage(&scope, Topic::Run, Err(error)).or(found.ok()),
                None => reader.salvage(&scope, Topic::Run, found),
            }
        });
        if found.is_none() {
            reader.pass(node);
        }
        let has_own_flow = found.as_ref().is_some_and(|found| found.has_own_flow);
        let (condition, assumed) = found
            .map_or((Condition::Other, BTreeSet::new()), |found| (found.condition, found.assumed));
        let (range, face) = (
            boundary.as_ref().and_then(Boundary::range),
            boundary.as_ref().and_then(|own| own.inward(zone)),
        );
        let family = boundary.and_then(|own| own.family);
        all.push((
            BoundarySetup { name: node.name.clone(), family, range, face, condition, assumed },
            has_own_flow,
        ));
    }
    all
}

fn note_the_rest(reader: &mut Reader, root: &Node, base: &Node, first: &Node) {
    let scope = Scope(vec![base]);
    for node in &base.children {
        match node.label.as_str() {
            "SimulationType_t" => {
                reader.pass(node);
                if node.text().is_ok_and(|kind| kind == "TimeAccurate") {
                    reader.remark(
                        "the file is of a time-accurate run, and the solver seeks a steady flow"
                            .into(),
                    );
                }
            }
            "Gravity_t"
                if node.get("GravityVector").is_some_and(|own| {
                    own.numbers().is_ok_and(|all| all.iter().all(|&part| part == 0.0))
                }) =>
            {
                reader.pass(node);
            }
            // Our flatter bases repeat the first one's.
            equations::LABEL | reference::LABEL | "Family_t" if base.name != first.name => {
                reader.pass(node)
            }
            _ => {}
        }
    }
    reader.name_leftovers(&scope);
    let is_left_out = |other: &&Node| {
        !layout::is_ours(other)
            && other.name != first.name
            && other.labelled("Zone_t").next().is_some()
    };
    if root.labelled("CGNSBase_t").any(|other| is_left_out(&other)) {
        reader.remark(format!("only the base {} is read", first.name));
    }
}
