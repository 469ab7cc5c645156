//! What a case holds, found without reading any bulk array.

use std::collections::BTreeMap;

use serde::Serialize;

use super::analysis::{self, StructureSummary};
use super::blade::{self, BladeSummary};
use super::setup::{Fact, Setup};
use super::solved_at::{self, FlowEnding};
use super::steps::{self, Pointer};
use super::{Zone, archive, layout, zone};
use crate::Result;
use crate::grid::MachineAxis;
use crate::tree::Node;
use crate::units::{Quantity, UnitSystem, figure};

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
    /// What the zones turn about or repeat round, and its point nearest to the origin in the grid's units.
    pub axis: [f64; 3],
    pub axis_point: [f64; 3],
    #[serde(skip)]
    pub machine_axis: MachineAxis,
    pub bases: Vec<BaseSummary>,
    pub blade: Option<BladeSummary>,
    pub structure: Option<StructureSummary>,
    pub files: Vec<FileSummary>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct ReferenceState {
    /// The totals.
    pub pressure_pa: Option<f64>,
    pub temperature_k: Option<f64>,
    pub mach: Option<f64>,
    pub gamma: Option<f64>,
    pub gas_constant_j_kg_k: Option<f64>,
    /// Whether the gas is a stiffened one, which stands for a liquid.
    pub is_liquid: bool,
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
    /// Its number in commands and exports, if it is a block of the flow grid.
    pub block: Option<usize>,
    pub structured: bool,
    pub size: Vec<usize>,
    pub points: usize,
    pub cells: usize,
    /// Right-handed about the axis.
    pub rotation_rate_rad_s: Option<f64>,
    /// From 1 at the inlet.
    pub row: Option<usize>,
    pub blades: Option<f64>,
    /// The distinct angles of its periodic connections.
    pub periodic_angles_rad: Vec<f64>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct SolutionSummary {
    pub name: String,
    pub location: String,
    pub level: usize,
    pub fields: Vec<String>,
    /// Of the solver's own.
    pub ending: Option<&'static str>,
    /// Of the fastest row, as it was solved, without its sign.
    pub speed_rpm: Option<f64>,
    pub exit_pressure_pa: Option<f64>,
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

fn listed<const N: usize>(parts: [Option<String>; N]) -> String {
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

impl ReferenceState {
    pub(crate) fn show(&self, system: UnitSystem) -> String {
        listed([
            self.pressure_pa
                .map(|own| format!("total pressure {}", system.show(own, Quantity::Pressure))),
            self.temperature_k.map(|own| {
                format!("total temperature {}", system.show(own, Quantity::Temperature))
            }),
            self.mach.map(|mach| format!("Mach {}", figure(mach))),
        ])
    }

    pub(crate) fn show_gas(&self, system: UnitSystem) -> String {
        listed([
            self.is_liquid.then(|| "water, as a stiffened gas".into()),
            self.gamma.map(|gamma| format!("gamma {}", figure(gamma))),
            self.gas_constant_j_kg_k
                .map(|own| format!("gas constant {}", system.show(own, Quantity::GasConstant))),
        ])
    }
}

impl SolutionSummary {
    /// What it was solved at, and how its run ended.
    pub(crate) fn show_point(&self, system: UnitSystem) -> String {
        listed([
            self.speed_rpm.map(|rpm| format!("{} rpm", figure(rpm))),
            self.exit_pressure_pa
                .map(|own| format!("exit {}", system.show(own, Quantity::Pressure))),
            self.ending.map(|ending| ending.replace('_', " ")),
        ])
    }
}

impl Summary {
    pub(crate) fn of(root: &Node) -> Result<Self> {
        let setup = Setup::read(root).unwrap_or_default();
        let is_listed = |base: &&Node| !(base.name == layout::ARCHIVE && layout::is_ours(base));
        let (axis, flow) = (setup.axis, layout::flow_bases(root));
        let zones = zone::flow_zones(root)?;
        let numbers: BTreeMap<_, usize> =
            zones.iter().map(|own| (own.base_name(), own.name())).zip(1..).collect();
        let of_base = |node: &Node| {
            let mut base =
                base(node, flow.iter().any(|own| own.name == node.name).then_some(&setup))?;
            for own in &mut base.zones {
                own.block = numbers.get(&(node.name.as_str(), own.name.as_str())).copied();
            }
            Ok(base)
        };
        Ok(Self {
            files: files(root)?,
            reference: flow.first().and_then(|base| reference(base, &setup)),
            axis: axis.direction.into(),
            axis_point: axis.centre.into(),
            machine_axis: axis,
            bases: root
                .labelled("CGNSBase_t")
                .filter(is_listed)
                .map(of_base)
                .collect::<Result<_>>()?,
            blade: blade::summary(root)?,
            structure: analysis::summary(root)?,
            ..Self::of_grid(root)?
        })
    }

    /// Only the format and the counts of the flow grid.
    pub(crate) fn of_grid(root: &Node) -> Result<Self> {
        let zones = zone::flow_zones(root)?;
        // A damaged connection is for `check` to report.
        let sides: Vec<_> =
            zones.iter().flat_map(|zone| zone.connections().unwrap_or_default()).collect();
        let periodic = sides.iter().filter(|side| side.periodicity.is_some()).count();
        let stamp = root.labelled("CGNSLibraryVersion_t").next().map(Node::numbers).transpose()?;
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
            ..Self::default()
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

/// What the file states in known units.
fn reference(base: &Node, setup: &Setup) -> Option<ReferenceState> {
    let stated = |fact: Fact, value: f64| {
        let is_known =
            !setup.assumed.contains(&Fact::Units) || [Fact::Mach, Fact::Gamma].contains(&fact);
        (layout::is_ours(base) || is_known && !setup.assumed.contains(&fact))
            .then_some(crate::units::tidy(value))
    };
    let owners = [base].into_iter().chain(base.labelled("Zone_t").take(1));
    owners.flat_map(|own| own.labelled("ReferenceState_t")).next().map(|_| ReferenceState {
        pressure_pa: stated(Fact::TotalPressure, setup.reference.total_pressure),
        temperature_k: stated(Fact::TotalTemperature, setup.reference.total_temperature),
        mach: stated(Fact::Mach, setup.reference.mach),
        gamma: stated(Fact::Gamma, setup.gas.gamma),
        gas_constant_j_kg_k: stated(Fact::GasConstant, setup.gas.constant),
        is_liquid: setup.gas.is_liquid(),
    })
}

/// `setup` is there for a base of the flow.
fn base(base: &Node, setup: Option<&Setup>) -> Result<BaseSummary> {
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
        zones: zones().map(|node| zone_summary(base, node, setup)).collect::<Result<_>>()?,
        boundaries,
        solutions: solutions.map(|node| solution(base, node, setup)).collect::<Result<_>>()?,
        steps: steps::moments(base).unwrap_or_default().into_iter().enumerate().map(step).collect(),
        history_cycles: history
            .map(Node::first_number)
            .transpose()?
            .flatten()
            .map(|cycles| cycles as i64),
    })
}

fn zone_summary(base: &Node, node: &Node, setup: Option<&Setup>) -> Result<ZoneSummary> {
    let name = node.name.clone();
    let own = setup.and_then(|setup| setup.zone_named(&name));
    let (row, blades) = (own.map(|own| own.row + 1), own.and_then(|own| own.blades));
    let rotation_rate_rad_s =
        own.map_or_else(|| super::setup::rate_alone(base, node), |own| own.frame_rate);
    let Some(zone) = Zone::new(base, node)? else {
        let counts = node.integers()?;
        let [points, cells] =
            [0, 1].map(|at| counts.get(at).map_or(0, |&count| count.max(0) as usize));
        return Ok(ZoneSummary {
            name,
            block: None,
            structured: false,
            size: vec![points],
            points,
            cells,
            rotation_rate_rad_s,
            row,
            blades,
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
        block: None,
        structured: true,
        size: zone.size[..zone.dimension].to_vec(),
        points: zone.size.iter().product(),
        cells: zone.cells().iter().product(),
        rotation_rate_rad_s,
        row,
        blades,
        periodic_angles_rad: angles,
    })
}

fn solution(base: &Node, node: &Node, setup: Option<&Setup>) -> Result<SolutionSummary> {
    let fastest = setup.map_or(0.0, |setup| {
        solved_at::fastest_rpm(&zone::structured_zones(base).unwrap_or_default(), &node.name, setup)
    });
    Ok(SolutionSummary {
        ending: FlowEnding::of(node).map(FlowEnding::name),
        speed_rpm: (fastest > 0.0).then_some(fastest),
        exit_pressure_pa: solved_at::exit_pressure(node),
        name: node.name.clone(),
        location: node.get("GridLocation").map(Node::text).transpose()?.unwrap_or("Vertex".into()),
        level: super::solution::read_level(node, "")
            .map_or(1, |level| level.into_iter().max().unwrap_or(1)),
        fields: super::solution::arrays_of(node).map(|array| array.name.clone()).collect(),
    })
}
