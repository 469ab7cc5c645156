//! Each zone's frame, the machine's axis, and the rows that the zones form.

use std::collections::{HashMap, VecDeque};
use std::f64::consts::TAU;

use super::reader::{Reader, Scope};
use super::{Condition, Topic, Writer, ZoneSetup};
use crate::Result;
use crate::case::connection::read_periodicity;
use crate::case::motion::RigidMotion;
use crate::case::nodes::singles;
use crate::case::units::{LENGTH, RATE};
use crate::case::{Zone, damaged};
use crate::grid::{MachineAxis, Point};
use crate::tree::{DataType, Node};
use crate::units::{RPM, with_digits};

pub(super) const LABEL: &str = "RotatingCoordinates_t";

/// A `RotatingCoordinates_t`.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    /// In rad/s.
    pub rate: Point,
    /// In the grid's units.
    centre: Point,
}

impl Frame {
    /// The frame of a zone, a family or a base, if it has one.
    pub(super) fn of(reader: &mut Reader, owner: &Scope, metres: f64) -> Result<Option<Self>> {
        let Some(scope) = owner.first(LABEL).filter(|scope| !reader.ignores(scope)) else {
            return Ok(None);
        };
        let scope = reader.enter(scope);
        let array = scope.array("RotationRateVector");
        let array = array.ok_or_else(|| damaged(&scope.path(), "it has no RotationRateVector"))?;
        let vector =
            |values: Vec<f64>| Point::from_fn(|d, _| values.get(d).copied().unwrap_or(0.0));
        let mut rate = vector(reader.values(&array)?);
        if array.node().data.as_ref().is_some_and(|data| data.data_type() == DataType::F32) {
            let unit = reader.conversion(&array, RATE)?.scale;
            rate =
                rate.try_normalize(0.0).map_or(rate, |along| along * simplest(rate.norm(), unit));
        }
        let centre = match scope.array("RotationCenter") {
            // A centre without a unit is in the grid's.
            Some(array) => match crate::case::units::conversion_as(&array.0, LENGTH)? {
                Some(_) => vector(reader.values(&array)?) / metres,
                None => vector(array.numbers()?),
            },
            None => Point::zeros(),
        };
        scope.array("RotationCenter").iter().for_each(|array| reader.pass(array.node()));
        Ok(Some(Self { rate, centre }))
    }

    pub(super) fn axis(&self) -> Option<MachineAxis> {
        MachineAxis::through(self.centre, self.rate)
    }
}

/// The standard keeps a rate in single precision. This is the number of fewest digits, in rpm or in
/// the file's unit, that is stored as `rate` is.
fn simplest(rate: f64, unit: f64) -> f64 {
    let stored = |rate: f64| (rate / unit) as f32;
    let candidates =
        (1..=8).flat_map(|digits| [RPM, unit].map(|size| with_digits(rate / size, digits) * size));
    candidates.into_iter().find(|&candidate| stored(candidate) == stored(rate)).unwrap_or(rate)
}

/// The family of this name or path.
pub(super) fn family<'a>(
    base: &Scope<'a>,
    families: &HashMap<&str, &'a Node>,
    name: &str,
) -> Option<Scope<'a>> {
    let mut names =
        name.split('/').filter(|part| !part.is_empty()).skip(name.starts_with('/').into());
    let top = base.with(families.get(names.next()?)?);
    names.try_fold(top, |scope, name| Some(scope.with(scope.node().get(name)?)))
}

/// The families of a zone or a boundary, its main one first.
pub(super) fn families_of<'a>(
    reader: &mut Reader,
    member: &Scope<'a>,
    families: &HashMap<&str, &'a Node>,
) -> Vec<Scope<'a>> {
    let base = Scope(vec![member.0[0]]);
    let names =
        ["FamilyName_t", "AdditionalFamilyName_t"].map(|label| member.node().labelled(label));
    let found =
        names.into_iter().flatten().filter_map(|name| family(&base, families, &name.text().ok()?));
    let entered = |scope: Scope<'a>| {
        (2..scope.0.len()).for_each(|depth| _ = reader.enter(Scope(scope.0[..depth].to_vec())));
        reader.enter(scope)
    };
    found.map(entered).collect()
}

/// A zone's own frame, or else its family's, or else its base's.
pub(super) fn of_zone<'a>(
    reader: &mut Reader,
    zone: &Zone<'a>,
    families: &HashMap<&str, &'a Node>,
    metres: f64,
) -> Result<Option<Frame>> {
    let (base, own) = (Scope(vec![zone.base]), Scope(vec![zone.base, zone.node]));
    let mut frame = None;
    for owner in [own.clone()].into_iter().chain(families_of(reader, &own, families)).chain([base])
    {
        frame = frame.or(Frame::of(reader, &owner, metres)?);
    }
    // Beside a frame, and in our own steps, a rigid motion only tells viewers where the zone has got to.
    let is_told = frame.is_some() || crate::case::layout::is_ours(zone.base);
    for node in zone.node.labelled("RigidGridMotion_t") {
        let rests = |motion: RigidMotion| motion.rate == [0.0; 3] && motion.velocity == [0.0; 3];
        if is_told || rests(RigidMotion::read(zone, node)?) {
            reader.pass(node);
        }
    }
    Ok(frame)
}

/// The rate of a zone that is no block of the flow, about its own axis.
pub(crate) fn rate_alone(base: &Node, zone: &Node) -> Option<f64> {
    let mut reader = Reader::new(crate::case::units::Scale::SI, vec![]);
    let frame = [vec![base, zone], vec![base]]
        .into_iter()
        .find_map(|owner| Frame::of(&mut reader, &Scope(owner), 1.0).ok()?)?;
    Some(frame.axis().map_or(0.0, |axis| frame.rate.dot(&axis.direction)))
}

pub(super) fn to_node(axis: &MachineAxis, rate: f64, metres: f64, writer: &Writer) -> Result<Node> {
    let single = |array: Node| {
        Ok::<_, crate::Error>(singles(&array.name, &array.numbers()?).with_children(array.children))
    };
    Ok(Node::new("RotatingCoordinates", LABEL).with_children([
        single(writer.normalised("RotationCenter", (axis.centre * metres).as_slice()))?,
        single(writer.dimensional(
            "RotationRateVector",
            (axis.direction * rate).add_scalar(0.0).as_slice(),
        ))?,
    ]))
}

/// The type of average that an interface takes, if any.
pub(crate) fn averaging(interface: &Node) -> Option<String> {
    let properties = interface.labelled("GridConnectivityProperty_t");
    let mut averages = properties.flat_map(|own| own.labelled("AverageInterface_t"));
    averages.find_map(|own| own.labelled("AverageInterfaceType_t").next()?.text().ok())
}

/// Whether an interface joins two faces as they are. Without a type, the standard takes it as overset.
pub(super) fn abuts(interface: &Node) -> bool {
    let kind = interface.labelled("GridConnectivityType_t").next().and_then(|own| own.text().ok());
    kind.is_some_and(|kind| kind.starts_with("Abutting")) && averaging(interface).is_none()
}

/// Gives each zone its rate, sectors and row, and returns the axis.
pub(super) fn arrange(
    reader: &mut Reader,
    zones: &[Zone],
    frames: &[Option<Frame>],
    own: &mut [ZoneSetup],
) -> MachineAxis {
    let numbers: HashMap<&str, usize> =
        zones.iter().enumerate().map(|(block, zone)| (zone.name(), block)).collect();
    let mut axes: Vec<(usize, String, MachineAxis)> = vec![];
    for (block, frame) in frames.iter().enumerate() {
        axes.extend(
            frame.and_then(|frame| frame.axis()).map(|axis| (block, zones[block].path(), axis)),
        );
    }
    let (mut neighbours, mut abutting) = (vec![vec![]; zones.len()], vec![]);
    for (block, zone) in zones.iter().enumerate() {
        let scope = Scope(vec![zone.base, zone.node]);
        let mut motions = vec![];
        for side in reader.salvage(&scope, Topic::Geometry, zone.connections()).unwrap_or_default()
        {
            if let Some(&donor) = numbers.get(side.donor()) {
                neighbours[block].push(donor);
                neighbours[donor].push(block);
            }
            motions.extend(side.periodicity().map(|motion| (side.path, motion)));
        }
        for (list, node) in zone.patch_nodes().filter(|own| abuts(own.1)) {
            let donor =
                node.text().ok().and_then(|name| numbers.get(name.rsplit('/').next()?).copied());
            abutting.extend(donor.map(|donor| (block, donor)));
            let motion =
                read_periodicity(zone, list, node).ok().and_then(|all| all.first().copied());
            motions.extend(
                motion.map(|own| (format!("{}/{}/{}", zone.path(), list.name, node.name), own)),
            );
        }
        for (path, motion) in motions {
            if let Some((axis, angle)) = MachineAxis::of_motion(&motion) {
                let sectors = TAU / angle.abs().min(TAU - angle.abs()).abs();
                own[block].sectors.get_or_insert(whole_share(sectors, own[block].blades));
                axes.push((block, path, axis));
            }
        }
    }
    let axis = axes.first().map_or_else(MachineAxis::default, |first| first.2);
    let size = |block: usize| {
        zones[block]
            .corners()
            .map_or(0.0, |all| all.iter().map(|&at| axis.radius(at)).fold(0.0, f64::max))
    };
    if let Some((_, path, other)) =
        axes.iter().find(|(block, _, other)| !axis.is_same(other, || size(*block)))
    {
        let problem = format!("it turns about {other}, and {} about {axis}", axes[0].1);
        reader.refuse(
            path.clone(),
            problem,
            "a case has one axis, so correct it or part the zones",
            Topic::Geometry,
        );
    }
    for (zone, frame) in own.iter_mut().zip(frames) {
        zone.frame_rate =
            frame.map(|frame| frame.rate.norm().copysign(frame.rate.dot(&axis.direction)) + 0.0);
    }
    // Blocks that slide past each other are two rows.
    for (block, donor) in abutting {
        let counts = [block, donor].map(|at| own[at].sectors.or(own[at].blades));
        if own[block].rate() == own[donor].rate()
            && (counts[0] == counts[1] || counts.contains(&None))
        {
            neighbours[block].push(donor);
            neighbours[donor].push(block);
        }
    }
    for (row, blocks) in components(&neighbours).into_iter().enumerate() {
        let sectors = blocks.iter().find_map(|&block| own[block].sectors);
        let blades = blocks.iter().find_map(|&block| own[block].blades);
        for block in blocks {
            let zone = &mut own[block];
            (zone.row, zone.sectors) =
                (row, zone.sectors.or(sectors).or(blades.filter(|_| zone.blades.is_none())));
        }
    }
    axis
}

/// A count that the rounding of an angle has kept from being whole, or a whole share of the blades.
fn whole_share(sectors: f64, blades: Option<f64>) -> f64 {
    let exact = [Some(sectors.round()), blades.map(|blades| blades / (blades / sectors).round())];
    exact
        .into_iter()
        .flatten()
        .find(|exact| (sectors / exact - 1.0).abs() < 1e-3)
        .unwrap_or(sectors)
}

fn components(neighbours: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let (mut seen, mut all) = (vec![false; neighbours.len()], vec![]);
    for first in 0..neighbours.len() {
        let (mut members, mut pending) = (vec![], vec![first]);
        while let Some(block) = pending.pop() {
            if !std::mem::replace(&mut seen[block], true) {
                members.push(block);
                pending.extend(&neighbours[block]);
            }
        }
        members.sort_unstable();
        all.extend((!members.is_empty()).then_some(members));
    }
    all
}

/// The blocks of each row.
pub(crate) fn rows_of(zones: &[ZoneSetup]) -> Vec<Vec<usize>> {
    let mut rows = vec![vec![]; zones.iter().map(|zone| zone.row + 1).max().unwrap_or(0)];
    zones.iter().enumerate().for_each(|(block, zone)| rows[zone.row].push(block));
    rows
}

/// Numbers the rows from the inlet onwards, through their mixing planes.
pub(super) fn order_rows(zones: &mut [ZoneSetup]) {
    let rows = rows_of(zones);
    let conditions = |row: usize| {
        rows[row].iter().flat_map(|&block| &zones[block].boundaries).map(|own| &own.condition)
    };
    let has_inlet =
        |row: &usize| conditions(*row).any(|own| matches!(own, Condition::Inlet { .. }));
    let (mut places, mut count) = (vec![usize::MAX; rows.len()], 0);
    for first in (0..rows.len()).filter(has_inlet).chain(0..rows.len()) {
        let mut pending = VecDeque::from([first]);
        while let Some(row) = pending.pop_front() {
            if places[row] == usize::MAX {
                (places[row], count) = (count, count + 1);
                pending.extend(conditions(row).filter_map(|own| match own {
                    Condition::MixingPlane { donor } => Some(zones[*donor].row),
                    _ => None,
                }));
            }
        }
    }
    zones.iter_mut().for_each(|zone| zone.row = places[zone.row]);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_speed_comes_back_from_single_precision_as_it_was_given() {
        for rate in [17188.7 * RPM, 13000.0 * RPM, 1000.0, 0.25] {
            assert_eq!(simplest(f64::from(rate as f32), 1.0), rate);
        }
    }
}
