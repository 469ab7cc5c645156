//! What the structural solver was given and what it found, beside its mesh in a `Solid` zone.

use serde::Serialize;

use super::blade::quantity::{self, ANGLE, Columns, INCH, PSI, RPM, Unit};
use super::blade::{Material, Part, STRUCTURE};
use super::nodes::{descriptor, group};
use super::solid::{HERTZ, Solid, structure_base};
use crate::Result;
use crate::tree::Node;
use crate::units::{self, Quantity, UnitSystem};

const ANALYSIS: &str = "Analysis";
const CLEAR_STRESS: &str = "PeakStressClearOfRoot";
const SCALARS: Columns<6> = [
    ("RPM", RPM),
    ("BladeMass", Unit::Base([1, 0, 0, 0, 0])),
    ("LargestDisplacement", INCH),
    ("TipDisplacement", INCH),
    ("TipRadialGrowth", INCH),
    ("PeakStress", PSI),
];
const SPAN: Columns<4> =
    [("CoordinateR", INCH), ("Untwist", ANGLE), ("Displacement", INCH), ("PeakStress", PSI)];

/// The face set that is held, and the fields that the solver writes.
pub(crate) const ROOT: &str = "Root";
pub(crate) const TEMPERATURE: &str = "Temperature";
pub(crate) const VON_MISES: &str = "VonMisesStress";

/// In inches, pounds, psi, degrees and hertz.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Analysis {
    /// Signed as the conditions' is.
    pub rpm: f64,
    /// Where pressure and temperature came from; `None` for rotation alone.
    pub loads: Option<String>,
    /// As it was used: every property is there, and the density is constant.
    pub material: Material,
    /// For each loaded face set, the pressure on each of its faces.
    pub pressures: Vec<(String, Vec<f64>)>,
    pub mass: f64,
    pub max_displacement: f64,
    pub tip_displacement: f64,
    pub tip_radial_growth: f64,
    /// Von Mises's.
    pub peak_stress: f64,
    /// The same, a root's thickness or more from the root. Older analyses have none.
    pub clear_stress: Option<f64>,
    /// From root to tip: radius, untwist, and the largest displacement and stress there.
    pub span: Vec<[f64; 4]>,
    /// Rising speeds in rpm, each with its frequencies. The last is the running speed.
    pub campbell: Vec<(f64, Vec<f64>)>,
}

impl Analysis {
    pub fn frequencies(&self) -> &[f64] {
        self.campbell.last().map_or(&[], |last| &last.1)
    }

    /// At the tip.
    pub fn untwist(&self) -> f64 {
        self.span.last().map_or(0.0, |tip| tip[1])
    }

    /// Writes the mesh and this as the newest zone.
    pub fn write(&self, root: &mut Node, name: &str, solid: &Solid) {
        structure_base(root).children.retain(|node| node.name != name);
        solid.write(root, name);
        structure_base(root).ensure(name, "Zone_t").put(self.to_node());
    }

    fn to_node(&self) -> Node {
        let Self { rpm, mass, max_displacement, tip_displacement, tip_radial_growth, .. } = *self;
        let values =
            [rpm, mass, max_displacement, tip_displacement, tip_radial_growth, self.peak_stress];
        let pressures = self.pressures.iter().map(|(set, values)| PSI.array(set, values));
        let speeds = (1..).zip(&self.campbell).map(|(number, (rpm, frequencies))| {
            let arrays = [RPM.array("RPM", &[*rpm]), HERTZ.array("Frequency", frequencies)];
            group(&format!("Speed{number:04}"), arrays)
        });
        group(ANALYSIS, self.loads.iter().map(|source| descriptor("LoadSource", source)))
            .with_children(quantity::columns(&SCALARS, &[1], &[values]))
            .with_children(self.clear_stress.map(|psi| PSI.array(CLEAR_STRESS, &[psi])))
            .with_children([
                self.material.to_node("Material"),
                group("FacePressure", pressures),
                group("Span", quantity::columns(&SPAN, &[self.span.len()], &self.span)),
                group("Campbell", speeds),
            ])
    }

    fn from_node(node: &Node) -> Result<Self> {
        let rows = quantity::read_columns(node, &SCALARS)?;
        quantity::expect_length("RPM", rows.len(), 1)?;
        let [rpm, mass, max_displacement, tip_displacement, tip_radial_growth, peak_stress] =
            rows[0];
        let faces = quantity::child(node, "FacePressure")?;
        let pressure =
            |set: &Node| Ok((set.name.clone(), quantity::read_numbers(faces, &set.name)?));
        let speed = |speed: &Node| {
            let rpm = quantity::read_scalar(speed, "RPM")?.unwrap_or(0.0);
            Ok((rpm, quantity::read_numbers(speed, "Frequency")?))
        };
        let speeds = quantity::child(node, "Campbell")?.labelled("UserDefinedData_t");
        Ok(Self {
            rpm,
            loads: node.get("LoadSource").map(Node::text).transpose()?,
            material: Material::from_node(quantity::child(node, "Material")?)?,
            pressures: faces.labelled("DataArray_t").map(pressure).collect::<Result<_>>()?,
            mass,
            max_displacement,
            tip_displacement,
            tip_radial_growth,
            peak_stress,
            clear_stress: quantity::read_scalar(node, CLEAR_STRESS)?,
            span: quantity::read_columns(quantity::child(node, "Span")?, &SPAN)?,
            campbell: speeds.map(speed).collect::<Result<_>>()?,
        })
    }

    /// Each solved zone's name and analysis, oldest first.
    pub fn all(root: &Node) -> impl DoubleEndedIterator<Item = Result<(&str, Self)>> {
        Solid::names(root).into_iter().filter_map(|name| {
            let path = format!("{STRUCTURE}/{name}/{ANALYSIS}");
            let read = Self::from_node(root.get(&path)?);
            Some(read.map(|it| (name, it)).map_err(|error| error.at(format!("node /{path}"))))
        })
    }
}

/// What `info` says of the newest analysis.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct StructureSummary {
    pub zone: String,
    pub speed_rpm: f64,
    pub loads: Option<String>,
    pub max_displacement_m: f64,
    pub tip_displacement_m: f64,
    pub untwist_deg: f64,
    pub peak_stress_pa: f64,
    pub frequencies_hz: Vec<f64>,
}

pub(crate) fn summary(root: &Node) -> Result<Option<StructureSummary>> {
    Ok(Analysis::all(root).next_back().transpose()?.map(|(zone, analysis)| StructureSummary {
        zone: zone.into(),
        speed_rpm: analysis.rpm,
        max_displacement_m: analysis.max_displacement * units::INCH,
        tip_displacement_m: analysis.tip_displacement * units::INCH,
        untwist_deg: analysis.untwist(),
        peak_stress_pa: analysis.peak_stress * units::PSI,
        frequencies_hz: analysis.frequencies().to_vec(),
        loads: analysis.loads,
    }))
}

impl StructureSummary {
    pub(crate) fn show(&self, system: UnitSystem) -> String {
        let mode = self.frequencies_hz.first().map(|first| format!("; first mode {first:.1} Hz"));
        format!(
            "{} at {} rpm; tip displacement {}; untwist {:.3} deg; peak stress {}{}",
            self.zone,
            self.speed_rpm as f32,
            system.show_digits(self.tip_displacement_m, Quantity::Length, 4),
            self.untwist_deg,
            system.show_digits(self.peak_stress_pa, Quantity::Stress, 5),
            mode.unwrap_or_default()
        )
    }
}
