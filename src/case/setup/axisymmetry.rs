//! Whether a plane grid stands for a body of revolution about x.

use super::reader::{Reader, Scope};
use super::{SETUP, Topic};
use crate::case::nodes::{descriptor, singles};
use crate::case::{Zone, layout, zone};
use crate::tree::Node;
use crate::{Error, Result};

const LABEL: &str = "Axisymmetry_t";
/// The descriptor under `Setup` that says it of a grid with three coordinates, which may not have the standard's node.
const NOTE: &str = "Axisymmetric";

pub(super) fn read(reader: &mut Reader, base: &Scope, zones: &[Zone]) -> bool {
    let Some(scope) = base.first(LABEL).filter(|own| !reader.ignores(own)) else {
        return base.node().get(SETUP).is_some_and(|own| own.get(NOTE).is_some());
    };
    let part = |name: &str, at: usize| scope.array(name)?.numbers().ok()?.get(at).copied();
    let is_about_x = part("AxisymmetryAxisVector", 0).is_some_and(|along| along != 0.0)
        && part("AxisymmetryAxisVector", 1) == Some(0.0)
        && part("AxisymmetryReferencePoint", 1) == Some(0.0);
    let is_whole = part("AxisymmetryAngle", 0)
        .is_none_or(|angle| angle == 360.0 || (angle - std::f64::consts::TAU).abs() < 1e-5);
    let is_followed = is_about_x && is_whole && zones.iter().all(|zone| zone.dimension == 2);
    reader.pass(scope.node());
    if !is_followed {
        let problem = "an Axisymmetry_t that is no whole turn of a plane grid about the x axis";
        let cure = format!("to solve without it, give --set 'ignore={}'", scope.path());
        reader.refuse(scope.path(), problem.into(), &cure, Topic::Geometry);
    }
    is_followed
}

pub(crate) fn set(root: &mut Node, is_axisymmetric: bool) -> Result<()> {
    let zones = zone::flow_zones(root)?;
    if zones.is_empty() || zones.iter().any(|zone| zone.dimension != 2) {
        return Err(Error::usage("only a plane grid can be axisymmetric", "leave out the setting"));
    }
    let is_standard = zones[0].physical_dimension() == 2;
    let base = layout::flow_bases_mut(root).remove(0);
    base.children.retain(|own| own.label != LABEL);
    base.ensure(SETUP, "UserDefinedData_t").children.retain(|own| own.name != NOTE);
    if is_axisymmetric && is_standard {
        let arrays = [
            singles("AxisymmetryReferencePoint", &[0.0; 2]),
            singles("AxisymmetryAxisVector", &[1.0, 0.0]),
        ];
        base.put(Node::new("Axisymmetry", LABEL).with_children(arrays));
    } else if is_axisymmetric {
        base.ensure(SETUP, "UserDefinedData_t")
            .put(descriptor(NOTE, "The grid is turned about x."));
    }
    Ok(())
}
