//! The files in which blades and flow paths come from design tools.

pub(crate) mod aerofoil;
pub(crate) mod geom_turbo;
pub(crate) mod inf;
pub(crate) mod table;

/// The points of one curve, and the line of the first.
#[derive(Clone, Debug, Default)]
pub(crate) struct Curve {
    pub line: usize,
    pub points: Vec<[f64; 3]>,
}

/// The metres in a unit, as these files name it.
pub(crate) fn metres_in(unit: &str) -> Option<f64> {
    let name = unit.to_ascii_lowercase().replace("meter", "metre");
    Some(match name.trim_end_matches('s') {
        "m" | "metre" => 1.0,
        "cm" | "centimetre" => 0.01,
        "mm" | "millimetre" => 0.001,
        "in" | "inch" | "inche" => crate::units::INCH,
        "ft" | "foot" | "feet" => crate::units::FOOT,
        _ => return None,
    })
}

/// The names of [`metres_in`], for a cure.
pub(crate) const UNITS: &str = "m, cm, mm, in or ft";
