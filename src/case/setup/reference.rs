//! The reference state, and the units that numbers without a scale are taken to be in.

use super::reader::{Reader, Scope};
use super::stream::SCALARS;
use super::{Fact, Gas, Setup, Stream, Topic, Writer};
use crate::Result;
use crate::case::nodes::{descriptor, reals};
use crate::case::units::{self, Scale};
use crate::case::{Zone, solution, table};
use crate::grid::Point;
use crate::tree::Node;
use crate::units::{AIR_GAMMA, FOOT, STANDARD_DAY};

pub(super) const LABEL: &str = "ReferenceState_t";
const SCALES: &str = "UnscaledUnits";
const SCALE_COLUMNS: [&str; 5] =
    ["KilogramsPerCubicMetre", "MetresPerSecond", "Metres", "Kelvins", "GridMetres"];
/// No pressure that is divided by a reference value is as large, and few in pascals are smaller.
const LEAST_PASCALS: f64 = 500.0;

/// The stream that a reference state gives, and which of its facts are the fallback's.
pub(super) fn stream(
    reader: &mut Reader,
    state: &Scope,
    gas: &Gas,
    fallback: &Stream,
    upwards: &dyn Fn() -> usize,
) -> Result<(Stream, Vec<Fact>)> {
    let holder = std::slice::from_ref(state);
    let mut given = vec![];
    for name in SCALARS {
        given.extend(reader.value(holder, name)?.map(|value| (name.to_owned(), value)));
    }
    let mut direction = None;
    for stem in ["Momentum", "Velocity", "VelocityUnitVector"] {
        let [x, y, z] = ['X', 'Y', 'Z'].map(|axis| reader.value(holder, &format!("{stem}{axis}")));
        let parts = [x?, y?, z?];
        if parts.iter().any(Option::is_some) {
            let vector = Point::from(parts.map(|part| part.unwrap_or(0.0)));
            direction = vector.try_normalize(0.0).or(direction);
            given.push((format!("{stem}Magnitude"), vector.norm()));
        }
    }
    let [attack, yaw] = ["AngleofAttack", "AngleofYaw"].map(|name| angle(reader, state, name));
    let (attack, yaw) = (attack?, yaw?);
    if direction.is_none() && (attack.is_some() || yaw.is_some()) {
        // These names are CFL3D's, whose yaw turns the flow against y where z is up.
        let (up, (sine, cosine)) = (upwards(), yaw.unwrap_or(0.0).sin_cos());
        let level = Stream::direction_at(attack.unwrap_or(0.0).to_degrees(), up);
        direction = Some(level * cosine + Point::x().cross(&Point::ith(up, sine)));
        reader
            .remark(format!("the angle of attack is taken from x towards {}", ["y", "z"][up - 1]));
    }
    let value = |name: &str| given.iter().find(|entry| entry.0 == name).map(|entry| entry.1);
    let mut found = Stream::resolve(&value, gas, fallback);
    if let Some(fault) = found.fault {
        let cure = "correct the reference state, or give its values with --set";
        reader.refuse(state.path(), fault, cure, Topic::Run);
        let assumed = vec![Fact::TotalPressure, Fact::TotalTemperature, Fact::Mach];
        (found.stream, found.assumed) = (*fallback, assumed);
    }
    found.assumed.extend(direction.is_none().then_some(Fact::Direction));
    Ok((
        Stream { direction: direction.unwrap_or(fallback.direction), ..found.stream },
        found.assumed,
    ))
}

/// In radians. Without a unit, CFL3D's angles are in degrees.
fn angle(reader: &mut Reader, state: &Scope, name: &str) -> Result<Option<f64>> {
    let Some(array) = state.array(name) else { return Ok(None) };
    reader.pass(array.node());
    let unit = units::Units::within(&array.0)?.angle();
    Ok(Some(array.numbers()?[0] * unit.unwrap_or(1f64.to_radians())))
}

/// Beside a whole state, further values can only repeat it.
pub(super) fn pass_over_the_rest(reader: &mut Reader, state: &Scope, is_whole: bool) {
    for array in state.node().labelled("DataArray_t") {
        let is_part = array.name.starts_with("Mach_") || array.name.starts_with("Reynolds_");
        if is_whole || is_part || array.name == "LengthReference" {
            reader.pass(array);
        }
    }
}

pub(super) fn to_node(setup: &Setup, writer: &Writer) -> Node {
    let Stream { total_pressure, total_temperature, mach, direction } = setup.reference;
    let parts = ['X', 'Y', 'Z'].into_iter().zip(direction.iter());
    let parts =
        parts.map(|(axis, &part)| writer.ratio(&format!("VelocityUnitVector{axis}"), &[part]));
    Node::new("ReferenceState", LABEL)
        .with_children([
            descriptor(
                "ReferenceStateDescription",
                "The totals and Mach number of the free stream, or of a machine's nominal inflow",
            ),
            writer.dimensional("PressureStagnation", &[total_pressure]),
            writer.dimensional("TemperatureStagnation", &[total_temperature]),
            writer.dimensional("LengthReference", &[setup.metres]),
            writer.ratio("Mach", &[mach]),
        ])
        .with_children(setup.reynolds.map(|number| writer.ratio("Reynolds", &[number])))
        .with_children(parts.filter(|_| !setup.assumed.contains(&Fact::Direction)))
        .with_children(
            (!setup.assumed.contains(&Fact::Turbulence))
                .then(|| writer.ratio("TurbulentSAChi", &[setup.turbulence])),
        )
}

/// Once a file has been changed, the units that were assumed stay with it.
pub(super) fn scales_node(setup: &Setup) -> Node {
    let Scale { density, velocity, length, temperature } = setup.unscaled;
    let values = [density, velocity, length, temperature, setup.metres];
    table::numbers(
        SCALES,
        SCALE_COLUMNS.into_iter().zip(values).map(|(name, size)| reals(name, &[size])),
    )
}

/// The units of numbers without a scale, and the metres in a unit of a grid without one.
pub(super) fn unscaled_units(base: &Scope, zones: &[Zone]) -> (Scale, f64) {
    let kept =
        base.node().get(super::SETUP).and_then(|own| table::read(own, SCALES, &SCALE_COLUMNS).ok());
    if let Some(&[density, velocity, length, temperature, metres]) =
        kept.iter().flatten().next().map(Vec::as_slice)
        && [density, velocity, length, temperature, metres]
            .iter()
            .all(|size| size.is_normal() && *size > 0.0)
    {
        return (Scale { density, velocity, length, temperature }, metres);
    }
    let first = zones.first().map(|zone| base.with(zone.node));
    let owners = || first.iter().chain([base]);
    let mut holders: Vec<Scope> = owners().filter_map(|owner| owner.first(LABEL)).collect();
    let sets = owners().filter_map(|owner| owner.first("FlowEquationSet_t"));
    holders.extend(sets.filter_map(|set| set.first("GasModel_t")));
    let stated = holders.len();
    for owner in zones.iter().map(|zone| base.with(zone.node)).chain(base.all("Family_t")) {
        boundary_data(&owner, &mut holders);
    }
    // A value with its conversion, if it has one.
    let find = |holders: &[Scope], name: &str| {
        let array = holders.iter().find_map(|holder| holder.array(name))?;
        Some((*array.numbers().ok()?.first()?, units::conversion(&array.0).ok()?))
    };
    let raw_in = |holders: &[Scope], name: &str| {
        find(holders, name)
            .filter(|(value, own)| own.is_none() && *value > 0.0)
            .map(|found| found.0)
    };
    let raw = |name: &str| raw_in(&holders[..stated], name);
    let si = |name: &str| find(&holders, name).and_then(|(value, own)| Some(own?.apply(value)));
    let gamma = raw("SpecificHeatRatio").filter(|&gamma| gamma > 1.0).unwrap_or(AIR_GAMMA);
    let of_sound = raw("VelocitySound").map(|sound| sound * sound / gamma);
    let momentum = ["X", "Y", "Z"].map(|axis| find(&holders[..stated], &format!("Momentum{axis}")));
    let squared: f64 = momentum.iter().flatten().map(|part| part.0 * part.0).sum();
    let of_energy = raw("EnergyStagnationDensity")
        .zip(raw("Density"))
        .map(|(energy, density)| (gamma - 1.0) * (energy - 0.5 * squared / density));
    let pressure = raw("Pressure")
        .or(of_sound.zip(raw("Density")).map(|(ratio, density)| ratio * density))
        .or(of_energy.filter(|&pressure| pressure > 0.0));
    let anywhere = |names: [&str; 2]| names.into_iter().find_map(|name| raw_in(&holders, name));
    let typical = pressure.or(anywhere(["PressureStagnation", "Pressure"]));
    let metres = zones.first().and_then(|zone| zone.length_in_metres().ok().flatten());
    let turns = || owners().any(|owner| owner.first("RotatingCoordinates_t").is_some());
    if typical
        .or_else(|| first_pressure(zones.first()?))
        .map_or_else(turns, |own| own > LEAST_PASCALS)
    {
        return (Scale::SI, metres.unwrap_or(1.0));
    }
    let temperature =
        raw("Temperature").or(anywhere(["TemperatureStagnation", "Temperature"])).unwrap_or(1.0);
    let over_density = pressure
        .zip(raw("Density"))
        .or(raw("PressureStagnation").zip(raw("DensityStagnation")))
        .map(|(pressure, density)| pressure / density)
        .or(of_sound)
        .unwrap_or(raw("IdealGasConstant").unwrap_or(1.0) * temperature);
    let usual = |names: [&str; 2], standard: f64| {
        names.into_iter().find_map(si).filter(|&own| own > 0.0).unwrap_or(standard)
    };
    let kelvins = usual(["Temperature", "TemperatureStagnation"], STANDARD_DAY[1]);
    let pascals = usual(["Pressure", "PressureStagnation"], STANDARD_DAY[0]);
    let squared = usual(["IdealGasConstant"; 2], Gas::air().constant) * kelvins / over_density;
    let length = metres.unwrap_or(FOOT);
    let density = pascals / typical.unwrap_or(1.0) / squared;
    (
        Scale { density, velocity: squared.sqrt(), length, temperature: kelvins / temperature },
        length,
    )
}

fn boundary_data<'a>(scope: &Scope<'a>, found: &mut Vec<Scope<'a>>) {
    const ABOVE: [&str; 5] = ["ZoneBC_t", "BC_t", "BCDataSet_t", "FamilyBC_t", "FamilyBCDataSet_t"];
    found.extend(scope.all("BCData_t"));
    for child in scope.node().children.iter().filter(|child| ABOVE.contains(&child.label.as_str()))
    {
        boundary_data(&scope.with(child), found);
    }
}

/// The first number of a pressure or an energy that has no scale.
fn first_pressure(zone: &Zone) -> Option<f64> {
    let flow = solution::nodes_of(zone.node).next()?;
    let is_meant =
        |array: &&Node| ["Pressure", "EnergyStagnationDensity"].contains(&array.name.as_str());
    let array =
        solution::arrays_of(flow).filter(|own| !solution::is_derived(own)).find(is_meant)?;
    if units::conversion(&[zone.base, zone.node, flow, array]).ok()?.is_some() {
        return None;
    }
    let data = array.data.as_ref()?;
    let middle = std::array::from_fn(|d| data.shape().get(d).map_or(0, |count| count / 2));
    Node::new("", "").with_data(data.part(middle, [1; 3])?).first_number().ok()?
}
