//! Moves the points, vectors and motions of a case, which it knows by the standard's names.

use nalgebra::Matrix3;

use super::arrays::typed;
use crate::case::nodes::array;
use crate::case::{RigidMotion, Zone, solution};
use crate::grid::{Placement, Point};
use crate::tree::{Data, DataType, Node};
use crate::{Error, Result};

pub(super) fn move_zone(node: &mut Node, old: &Zone, placement: &Placement) -> Result<()> {
    for child in &mut node.children {
        if child.label != "RigidGridMotion_t" {
            move_node(child, placement, old.physical_dimension())
                .map_err(|error| error.at(old.path()))?;
            continue;
        }
        let motion = RigidMotion::read(old, child)?;
        if motion != RigidMotion::default() {
            let moved = RigidMotion {
                origins: motion.origins.map(|own| placement.point(own.into()).into()),
                angles: placement.angles(motion.angles),
                velocity: (placement.matrix * Point::from(motion.velocity)).into(),
                rate: (placement.of_rotations() * Point::from(motion.rate)).into(),
            };
            *child = Node { data: child.data.clone(), ..moved.to_node(&child.name, old) };
        }
    }
    Ok(())
}

/// Moves what stands beside the zones of a base.
pub(crate) fn move_base(base: &mut Node, placement: &Placement, physical: usize) -> Result<()> {
    let mut others = base.children.iter_mut().filter(|own| own.label != "Zone_t");
    others.try_for_each(|own| move_node(own, placement, physical))
}

/// Moves a body force, whose vector goes by `turn`. It is for each unit of volume, and so falls as the size grows.
pub(crate) fn move_body_force(node: &mut Node, turn: Matrix3<f64>, scale: f64) -> Result<()> {
    let [mass, x, y, z, energy, _] = crate::case::setup::BODY_FORCE_ARRAYS.map(String::from);
    move_vector(node, [x, y, z], 3, turn / scale, Point::zeros())?;
    move_vector(
        node,
        [mass, energy, String::from("none")],
        2,
        Matrix3::identity() / scale,
        Point::zeros(),
    )
}

fn move_node(node: &mut Node, placement: &Placement, physical: usize) -> Result<()> {
    if node.name == "GravityVector" {
        let old = node.numbers()?;
        let new =
            placement.of_vectors() * Point::from_fn(|d, _| old.get(d).copied().unwrap_or(0.0));
        node.data =
            Some(typed(DataType::F32, new.iter().take(old.len()).copied().collect()).into());
    }
    // Gradients and the frame's speed change with the size.
    node.children.retain(|own| placement.scale() == 1.0 || !solution::is_derived(own));
    let names =
        node.labelled("DataArray_t").filter_map(|own| own.name.strip_suffix(['X', 'Y', 'Z']));
    for stem in names.map(str::to_owned).collect::<std::collections::BTreeSet<_>>() {
        let has = |part: &str| node.get(&format!("{stem}{part}")).is_some();
        let is_known = crate::case::units::powers(&format!("{stem}X")).is_some()
            || stem == "VelocityUnitVector";
        let is_cylindrical = (has("R") || has("Theta")) && !(has("X") && has("Y"));
        let (matrix, shift) = match stem.as_str() {
            _ if is_cylindrical
                || stem == "VelocityAngle"
                || !(is_known || has("X") && has("Y")) =>
            {
                continue;
            }
            "Coordinate" | "Centre" => (placement.matrix, placement.shift),
            "GridVelocity" => (placement.matrix, Point::zeros()),
            "RotationRate" => (placement.of_rotations(), Point::zeros()),
            "Vorticity" => (placement.of_rotations() / placement.scale(), Point::zeros()),
            _ => (placement.of_vectors(), Point::zeros()),
        };
        let count = if has("Z") { 3 } else { physical };
        move_vector(
            node,
            ["X", "Y", "Z"].map(|part| format!("{stem}{part}")),
            count,
            matrix,
            shift,
        )?;
    }
    node.children.iter_mut().try_for_each(|child| move_node(child, placement, physical))
}

/// Gives a node the first `count` parts of `matrix v + shift`. A part of v that it lacks is zero.
fn move_vector(
    node: &mut Node,
    names: [String; 3],
    count: usize,
    matrix: Matrix3<f64>,
    shift: Point,
) -> Result<()> {
    let old: Vec<(usize, Node)> = (0..3)
        .filter_map(|d| Some((d, node.get(&names[d]).filter(|own| own.data.is_some())?.clone())))
        .collect();
    let length = |own: &Node| own.data.as_ref().map_or(0, Data::len);
    let Some((model, data)) = old
        .iter()
        .map(|own| &own.1)
        .max_by_key(|own| length(own))
        .and_then(|own| Some((own, own.data.as_ref()?)))
    else {
        return Ok(());
    };
    let unit = |own: &Node| own.get("DataConversion").and_then(|own| own.numbers().ok());
    if old
        .iter()
        .any(|(_, own)| unit(own) != unit(model) || ![1, data.len()].contains(&length(own)))
    {
        let problem =
            format!("the parts of {}/{} differ in their units or sizes", node.name, names[0]);
        return Err(Error::unsupported(
            problem,
            "leave the solutions behind with `mda-cgns grid extract --grid-only`",
        ));
    }
    let (data_type, length) =
        (if data.data_type() == DataType::F32 { DataType::F32 } else { DataType::F64 }, data.len());
    for d in 0..count {
        let terms: Vec<(f64, Node)> = old
            .iter()
            .map(|(from, own)| (matrix[(d, *from)], own.clone()))
            .filter(|own| own.0 != 0.0)
            .collect();
        let load = move || {
            let mut sum = vec![shift[d]; length];
            for (weight, part) in &terms {
                sum.iter_mut()
                    .zip(part.numbers()?.iter().cycle())
                    .for_each(|(sum, own)| *sum += weight * own);
            }
            Ok(typed(data_type, sum))
        };
        // The set-up reads its small arrays many times.
        let data = if length <= 4096 {
            Data::shaped(data.shape(), load()?)
        } else {
            Data::deferred(data_type, data.shape(), load)
        };
        node.put(array(&names[d], data).with_children(model.children.clone()));
    }
    Ok(())
}
