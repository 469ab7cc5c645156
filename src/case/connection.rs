//! Point-to-point connections between structured zones.

use super::boundary::{property_node, read_range};
use super::nodes::{INDEX_VECTOR, exponents, index_range, singles, word};
use super::units::{self, Units};
use super::{Zone, damaged};
use crate::Result;
use crate::grid::{Join, Periodicity, Point, Range, Transform};
use crate::tree::{Node, Values};

/// One side of a point-to-point connection.
#[derive(Clone, Debug)]
pub struct Connection<'a> {
    pub(crate) node: &'a Node,
    pub(crate) path: String,
    pub(crate) donor: String,
    pub(crate) join: Join,
    pub(crate) periodicity: Option<Periodicity>,
}

impl<'a> Connection<'a> {
    pub(crate) fn read(zone: &Zone<'a>, list: &Node, node: &'a Node) -> Result<Self> {
        let path = format!("{}/{}/{}", zone.path(), list.name, node.name);
        let range = |name: &str, size| {
            let range =
                node.get(name).ok_or_else(|| damaged(&path, format!("{name} is missing")))?;
            read_range(range, zone.dimension, size, &path)
        };
        let mut entries = [1, 2, 3];
        let given = node.get("Transform").map(Node::integers).transpose()?.unwrap_or_default();
        for (entry, &number) in entries.iter_mut().zip(&given) {
            *entry = number.clamp(-4, 4) as i32;
        }
        let (range, donor_range) =
            (range("PointRange", zone.size)?, range("PointRangeDonor", [i32::MAX as usize; 3])?);
        complete_normal(&mut entries, range, donor_range);
        let join = Transform::new(entries)
            .map(|transform| Join { range, donor: donor_range, transform })
            .filter(Join::is_consistent)
            .ok_or_else(|| {
                damaged(
                    &path,
                    format!("the Transform {given:?} does not carry {range} to {donor_range}"),
                )
            })?;
        let donor = node.text().map_err(|error| error.at(&path))?;
        let donor = donor.rsplit('/').next().unwrap_or_default().to_owned();
        let readings = read_periodicity(zone, list, node).map_err(|error| error.at(&path))?;
        let periodicity = best_fitting(readings, zone, &donor, &join);
        Ok(Self { node, path, donor, join: join.ascending(), periodicity })
    }

    /// The connection's node name.
    pub fn name(&self) -> &'a str {
        &self.node.name
    }

    /// The name of the zone on the other side.
    pub fn donor(&self) -> &str {
        &self.donor
    }

    /// This side's vertices, ascending.
    pub fn range(&self) -> Range {
        self.join.range
    }

    /// The donor's vertices; its start meets the start of [`range`](Self::range).
    pub fn donor_range(&self) -> Range {
        self.join.donor
    }

    /// The donor direction that each index direction becomes: signed, from 1.
    pub fn transform(&self) -> [i32; 3] {
        self.join.transform.0
    }

    /// The motion that carries this side onto the donor's, where they lie apart.
    pub fn periodicity(&self) -> Option<Periodicity> {
        self.periodicity
    }
}

/// Old files write 0 for the direction normal to the face.
fn complete_normal(entries: &mut [i32; 3], range: Range, donor: Range) {
    let unused = (1..=3).find(|d| entries.iter().all(|entry| entry.abs() != *d));
    if let (Some(own), Some(image)) = (entries.iter().position(|&entry| entry == 0), unused) {
        let opposed = (range.start[own] == 0) != (donor.start[image as usize - 1] == 0);
        entries[own] = if opposed { image } else { -image };
    }
}

/// What a connection's `Periodic_t` may mean, with the standard's meaning first. Files without a
/// unit give degrees as often as radians, and some give an oblique axis as a rotation vector.
pub(super) fn read_periodicity(
    zone: &Zone,
    list: &Node,
    connection: &Node,
) -> Result<Vec<Periodicity>> {
    let mut properties = connection.labelled("GridConnectivityProperty_t");
    let Some((property, node)) =
        properties.find_map(|own| Some((own, own.labelled("Periodic_t").next()?)))
    else {
        return Ok(vec![]);
    };
    let scope = |name: &str| -> Vec<&Node> {
        [zone.base, zone.node, list, connection, property, node]
            .into_iter()
            .chain(node.get(name))
            .collect()
    };
    let vector = |name: &str| -> Result<[f64; 3]> {
        let given = node.get(name).map(Node::numbers).transpose()?.unwrap_or_default();
        Ok(std::array::from_fn(|d| given.get(d).copied().unwrap_or(0.0)))
    };
    let length = |name: &str| -> Result<[f64; 3]> {
        let given = vector(name)?;
        if given == [0.0; 3] {
            return Ok(given);
        }
        let both = units::conversion(&scope(name))?.zip(zone.length_in_metres()?);
        Ok(both.map_or(given, |(own, metres)| given.map(|part| part * (own.scale / metres))))
    };
    let (centre, translation) = (length("RotationCenter")?, length("Translation")?);
    let mut angles = vector("RotationAngle")?;
    if zone.physical_dimension() == 2 {
        angles = [0.0, 0.0, angles[0] + angles[1]];
    }
    let turns = angles.iter().filter(|&&angle| angle != 0.0).count();
    let sizes = match Units::within(&scope("RotationAngle"))?.angle() {
        _ if turns == 0 => vec![1.0],
        Some(size) => vec![
            units::conversion_as(&scope("RotationAngle"), [0, 0, 0, 0, 1])?
                .map_or(size, |own| own.scale),
        ],
        None => vec![1.0, 1f64.to_radians()],
    };
    let mut readings = vec![];
    for angles in sizes.into_iter().map(|size| angles.map(|angle| angle * size)) {
        let as_vector = (turns > 1)
            .then(|| nalgebra::Rotation3::new(Point::from(angles)).euler_angles().into());
        readings.extend([angles].into_iter().chain(as_vector).map(|angles| Periodicity {
            centre,
            angles,
            translation,
        }));
    }
    Ok(readings)
}

/// The reading that carries the two ends of a connection nearest to their twins.
fn best_fitting(
    readings: Vec<Periodicity>,
    zone: &Zone,
    donor: &str,
    join: &Join,
) -> Option<Periodicity> {
    let ends = |zone: &Zone, range: Range| {
        let point = |at| zone.points_in(Range { start: at, end: at }).ok()?.pop();
        range.fits(zone.size).then(|| Some([point(range.start)?, point(range.end)?])).flatten()
    };
    let twins = || {
        ends(zone, join.range)
            .zip(ends(&Zone::of_any_type(zone.base, zone.base.get(donor)?).ok()?, join.donor))
    };
    let Some((own, far)) = (readings.len() > 1).then(twins).flatten() else {
        return readings.first().copied();
    };
    let miss = |motion: &Periodicity| {
        own.iter().zip(far).map(|(&point, twin)| (motion.mover()(point) - twin).norm()).sum::<f64>()
    };
    readings
        .into_iter()
        .reduce(|best, next| if miss(&next) < 0.5 * miss(&best) { next } else { best })
}

/// A `GridConnectivity1to1_t` for a zone whose base has these cell and physical dimensions.
pub(crate) fn connection_node(
    name: &str,
    donor: &str,
    join: &Join,
    periodicity: Option<&Periodicity>,
    [dimension, physical]: [usize; 2],
) -> Node {
    let transform = Values::I32(join.transform.0[..dimension].to_vec());
    let periodic = periodicity.map(|motion| periodic_node(motion, physical));
    Node::new(name, "GridConnectivity1to1_t")
        .with_text(donor)
        .with_children([
            Node::new("Transform", INDEX_VECTOR).with_data(transform),
            index_range("PointRange", join.range, dimension),
            index_range("PointRangeDonor", join.donor, dimension),
        ])
        .with_children(periodic)
}

/// The property of a periodic connection, in a space with so many directions.
pub(crate) fn periodic_node(motion: &Periodicity, physical: usize) -> Node {
    // A plane has one rotation, and the standard gives it no place of its own.
    let angles = if physical == 2 { [motion.angles[2], 0.0, 0.0] } else { motion.angles };
    let radians = super::nodes::units(["Null", "Null", "Null", "Null", "Radian"]);
    let angle = singles("RotationAngle", &angles[..physical]).with_children([
        word("DataClass", "Dimensional"),
        radians,
        exponents([0, 0, 0, 0, 1]),
    ]);
    property_node(Node::new("Periodic", "Periodic_t").with_children([
        singles("RotationCenter", &motion.centre[..physical]),
        angle,
        singles("Translation", &motion.translation[..physical]),
    ]))
}

/// Says of the lengths in a periodic connection or its property that they are in the grid's unit.
/// In our bases that goes without saying.
pub(crate) fn in_grid_units(zone: &Zone, mut node: Node) -> Node {
    if ["RotationCenter", "Translation"].contains(&node.name.as_str()) {
        return super::stepping::in_grid_units(zone, node);
    }
    if !super::layout::is_ours(zone.base) {
        node.children = node.children.into_iter().map(|own| in_grid_units(zone, own)).collect();
    }
    node
}
