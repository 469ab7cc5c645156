//! What a case holds, found without reading any bulk array.

use std::collections::BTreeMap;

use serde::Serialize;

use super::analysis::{self, StructureSummary};
use super::blade::{self, BladeSummary};
use super::steps::{self, Pointer};
use super::{Zone, archive, layout, units, zone};
use crate::Result;
use crate::tree::Node;

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Summary {
    pub layout_version: Option<i64>,
    pub cgns_version: Option<f64>,
    /// Of the flow grid, as are the counts that follow.
    pub blocks: usize,
    pub points: usize,
    pub cells: usize,
    /// Pairs of faces that meet directly.
    pub connections: usize,
    pub periodic_connections: usize,
    pub interfaces: usize,
    pub length_unit_m: Option<f64>,
    pub reference: Option<ReferenceState>,
    pub bases: Vec<BaseSummary>,
    pub blade: Option<BladeSummary>,
    pub structure: Option<StructureSummary>,
    pub files: Vec<FileSummary>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct ReferenceState {
    pub pressure_pa: Option<f64>,
    pub temperature_k: Option<f64>,
    pub mach: Option<f64>,
    /// Whether the case came in feet, pounds and Rankine.
    #[serde(skip)]
    pub imperial: bool,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct BaseSummary {
    pub name: String,
    pub dimensions: Vec<i64>,
    pub equations: Vec<String>,
    pub zones: Vec<ZoneSummary>,
    /// How many boundaries each family, or type without a family, has.
    pub boundaries: BTreeMap<String, usize>,
    pub solutions: Vec<SolutionSummary>,
    pub steps: Vec<StepSummary>,
    pub history_cycles: Option<i64>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct ZoneSummary {
    pub name: String,
    pub structured: bool,
    pub size: Vec<usize>,
    pub points: usize,
    pub cells: usize,
    pub rotation_rate_rad_s: Option<f64>,
    /// The distinct angles of its periodic connections.
    pub periodic_angles_rad: Vec<f64>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct SolutionSummary {
    pub name: String,
    pub location: String,
    pub level: usize,
    pub fields: Vec<String>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct StepSummary {
    pub iteration: Option<i64>,
    pub time: Option<f64>,
    pub solution: Option<String>,
    pub grid: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct FileSummary {
    pub path: String,
    pub role: String,
    pub size_bytes: u64,
    pub checksum: String,
    pub dialect: Option<String>,
    pub exact: bool,
}

impl Summary {
    pub(crate) fn of(root: &Node) -> Result<Self> {
        Ok(Self { files: files(root)?, ..Self::without_files(root)? })
    }

    /// For a tree that is not written yet, whose checksums are still to be taken.
    pub(crate) fn without_files(root: &Node) -> Result<Self> {
        let zones = zone::flow_zones(root)?;
        // A damaged connection is for `check` to report.
        let sides: Vec<_> =
            zones.iter().flat_map(|zone| zone.connections().unwrap_or_default()).collect();
        let periodic = sides.iter().filter(|side| side.periodicity.is_some()).count();
        let stamp = root.labelled("CGNSLibraryVersion_t").next().map(Node::numbers).transpose()?;
        let is_listed = |base: &&Node| !(base.name == layout::ARCHIVE && layout::is_ours(base));
        Ok(Self {
            layout_version: layout::version(root)?,
            cgns_version: stamp.and_then(|stamp| Some((stamp.first()? * 1e3).round() / 1e3)),
            blocks: zones.len(),
            points: zones.iter().map(|zone| zone.size.iter().product::<usize>()).sum(),
            cells: zones.iter().map(|zone| zone.cells().iter().product::<usize>()).sum(),
            connections: (sides.len() - periodic).div_ceil(2),
            periodic_connections: periodic.div_ceil(2),
            interfaces: zones.iter().map(|zone| zone.interfaces().map_or(0, |all| all.len())).sum(),
            length_unit_m: zones.first().map(Zone::length_in_metres).transpose()?.flatten(),
            reference: layout::flow_bases(root)
                .first()
                .map(|base| reference(base))
                .transpose()?
                .flatten(),
            bases: root
                .labelled("CGNSBase_t")
                .filter(is_listed)
                .map(base)
                .collect::<Result<_>>()?,
            blade: blade::summary(root)?,
            structure: analysis::summary(root)?,
            files: vec![],
        })
    }
}

fn files(root: &Node) -> Result<Vec<FileSummary>> {
    let summary = |entry: archive::Entry| {
        let archive::ArchivedFile { path, size, checksum, role, dialect, exact } = entry.file;
        FileSummary {
            path: path.to_string_lossy().into_owned(),
            role,
            size_bytes: size,
            checksum,
            dialect,
            exact,
        }
    };
    Ok(archive::entries(root)?.into_iter().map(summary).collect())
}

fn reference(base: &Node) -> Result<Option<ReferenceState>> {
    let Some(state) = base.labelled("ReferenceState_t").next() else { return Ok(None) };
    let in_si = |name: &str| -> Result<Option<f64>> {
        let Some(array) = state.get(name) else { return Ok(None) };
        Ok(array
            .first_number()?
            .zip(units::to_si(&[base, state, array])?)
            .map(|(value, scale)| value * scale))
    };
    Ok(Some(ReferenceState {
        pressure_pa: in_si("Pressure")?,
        temperature_k: in_si("Temperature")?,
        mach: state.number_at("Mach")?,
        imperial: units::is_imperial(base)?,
    }))
}

fn base(base: &Node) -> Result<BaseSummary> {
    let zones = || base.labelled("Zone_t");
    let mut boundaries = BTreeMap::new();
    for condition in
        zones().flat_map(|zone| zone.labelled("ZoneBC_t")).flat_map(|list| list.labelled("BC_t"))
    {
        *boundaries
            .entry(condition.labelled("FamilyName_t").next().unwrap_or(condition).text()?)
            .or_default() += 1;
    }
    let mut seen = std::collections::HashSet::new();
    let solutions =
        zones().flat_map(super::solution::nodes_of).filter(|node| seen.insert(&node.name));
    let pointed =
        |pointer: Pointer| zones().next().map_or(Ok(vec![]), |zone| pointer.targets(zone));
    let (step_solutions, step_grids) = (pointed(Pointer::Solution)?, pointed(Pointer::Grid)?);
    let step = |(at, moment): (usize, steps::Step)| StepSummary {
        iteration: moment.iteration,
        time: moment.time,
        solution: step_solutions.get(at).cloned().flatten(),
        grid: step_grids.get(at).cloned().flatten(),
    };
    let models = ["FlowEquationSet/GoverningEquations", "FlowEquationSet/TurbulenceModel"];
    let history = base.labelled("ConvergenceHistory_t").next().filter(|node| node.data.is_some());
    Ok(BaseSummary {
        name: base.name.clone(),
        dimensions: base.integers()?,
        equations: models
            .into_iter()
            .filter_map(|path| base.get(path))
            .map(Node::text)
            .collect::<Result<_>>()?,
        zones: zones().map(|node| zone_summary(base, node)).collect::<Result<_>>()?,
        boundaries,
        solutions: solutions.map(solution).collect::<Result<_>>()?,
        steps: steps::moments(base).unwrap_or_default().into_iter().enumerate().map(step).collect(),
        history_cycles: history
            .map(Node::first_number)
            .transpose()?
            .flatten()
            .map(|cycles| cycles as i64),
    })
}

fn zone_summary(base: &Node, node: &Node) -> Result<ZoneSummary> {
    let name = node.name.clone();
    let rotation_rate_rad_s = super::motion::frame_rate(base, node)?;
    let Some(zone) = Zone::new(base, node)? else {
        let counts = node.integers()?;
        let [points, cells] =
            [0, 1].map(|at| counts.get(at).map_or(0, |&count| count.max(0) as usize));
        return Ok(ZoneSummary {
            name,
            structured: false,
            size: vec![points],
            points,
            cells,
            rotation_rate_rad_s,
            periodic_angles_rad: vec![],
        });
    };
    let motions =
        zone.connections().unwrap_or_default().into_iter().filter_map(|side| side.periodicity);
    let mut angles: Vec<f64> =
        motions.map(|motion| motion.rotation().angle()).filter(|&angle| angle > 0.0).collect();
    angles.sort_by(f64::total_cmp);
    angles.dedup_by(|a, b| (*a - *b).abs() < 1e-6);
    Ok(ZoneSummary {
        name,
        structured: true,
        size: zone.size[..zone.dimension].to_vec(),
        points: zone.size.iter().product(),
        cells: zone.cells().iter().product(),
        rotation_rate_rad_s,
        periodic_angles_rad: angles,
    })
}

fn solution(node: &Node) -> Result<SolutionSummary> {
    Ok(SolutionSummary {
        name: node.name.clone(),
        location: node.get("GridLocation").map(Node::text).transpose()?.unwrap_or("Vertex".into()),
        level: super::solution::read_level(node, "")
            .map_or(1, |level| level.into_iter().max().unwrap_or(1)),
        fields: super::solution::arrays_of(node).map(|array| array.name.clone()).collect(),
    })
}
