//! The operating point that a solution was solved at, and how its run ended.

use super::nodes::{descriptor, reals};
use super::setup::{Fact, Gas, Setup, Stream};
use super::units::Scale;
use super::{Solution, layout, solution, table, zone};
use crate::Result;
use crate::grid::{MachineAxis, Point};
use crate::tree::Node;
use crate::units::{figure, rpm_of_rate};

/// The child that marks a solution as the solver's, with what it needs to go on.
pub(crate) const SOLVER: &str = "Solver";
pub(crate) const ENDING: &str = "Ending";
/// The child of a solution with what held in its zone. Where a value is missing, the case's holds.
const NODE: &str = "SolvedAt";
const RATE: &str = "RadiansPerSecond";
const GAS: [&str; 3] = ["Gamma", "JoulesPerKilogramKelvin", "PrandtlNumber"];
const STREAM: [&str; 7] = [
    "TotalPascals",
    "TotalKelvins",
    "MachNumber",
    "DirectionX",
    "DirectionY",
    "DirectionZ",
    "ReynoldsPerGridUnit",
];
const STIFFENING: &str = "StiffeningPascals";
const EXIT: &str = "ExitPascals";
const KEY: &str = "SetupKey";

/// How a run of the flow solver ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FlowEnding {
    /// It met its stopping test.
    Converged,
    /// It circles closely round steady means, which counts as converged.
    Periodic,
    /// It reached its cycle limit.
    OutOfCycles,
    /// It was asked to stop, or this is a checkpoint.
    Interrupted,
    /// It blew up, and the state is the last that was kept before.
    Diverged,
    /// The flow through the machine collapsed.
    Stalled,
}

impl FlowEnding {
    const ALL: [Self; 6] = [
        Self::Converged,
        Self::Periodic,
        Self::OutOfCycles,
        Self::Interrupted,
        Self::Diverged,
        Self::Stalled,
    ];

    /// As JSON and case files spell it.
    pub fn name(self) -> &'static str {
        ["converged", "periodic", "out_of_cycles", "interrupted", "diverged", "stalled"]
            [self as usize]
    }

    pub(crate) fn is_converged(self) -> bool {
        matches!(self, Self::Converged | Self::Periodic)
    }

    /// Whether its state is no flow to use or to go on from.
    pub(crate) fn is_failure(self) -> bool {
        matches!(self, Self::Diverged | Self::Stalled)
    }

    /// Of a solution's node; `None` for an imported one.
    pub(crate) fn of(solution: &Node) -> Option<Self> {
        let name = solution.get(SOLVER)?.get(ENDING)?.text().ok()?;
        Self::ALL.into_iter().find(|ending| ending.name() == name)
    }
}

pub(crate) fn is_solved_here(solution: &Node) -> bool {
    solution.get(SOLVER).is_some()
}

/// What is needed to read one zone's solution.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SolvedAt {
    pub gas: Gas,
    /// Of the zone's frame.
    pub rate: f64,
    pub axis: MachineAxis,
    /// In a unit of the grid.
    pub metres: f64,
    /// What the solution's numbers are taken to be in where they have no scale.
    pub unscaled: Scale,
    /// The free stream and its Reynolds number for each unit of the grid, where they are stated.
    pub stream: Option<(Stream, f64)>,
}

impl SolvedAt {
    /// The case's present point, in a zone that turns at `rate`.
    pub(crate) fn now(setup: &Setup, rate: f64) -> Self {
        let (Setup { gas, axis, metres, unscaled, .. }, stream) = (setup, setup.free_stream());
        let is_stated = !setup.assumed.contains(&Fact::Mach) || stream != setup.reference;
        let stream = is_stated.then(|| (stream, setup.reynolds_of(&stream)));
        Self { gas: *gas, rate, axis: *axis, metres: *metres, unscaled: *unscaled, stream }
    }

    /// `setup` is the case's present one.
    pub(crate) fn of(solution: &Solution, setup: &Setup) -> Result<Self> {
        let mut point = Self::now(
            setup,
            setup.zone_named(solution.zone.name()).map_or(0.0, |zone| zone.rate()),
        );
        let node = solution.node;
        if let Some(gamma) = node
            .number_at("Header/GAMINF")?
            .filter(|&gamma| gamma > 1.0 && setup.assumed.contains(&Fact::Gamma))
        {
            point.gas.gamma = gamma;
        }
        // PLOT3D's velocities are over the speed of sound, and those of ADPAC's plot files are not.
        if node.get("Header").is_some() && !node.name.starts_with("p3d") {
            point.unscaled.velocity =
                point.gas.sound(setup.reference.statics(&point.gas).temperature);
        }
        let Some(kept) = node.get(NODE) else { return Ok(point) };
        let row = |names: &[&str]| -> Result<Option<Vec<f64>>> {
            names.iter().map(|name| kept.number_at(name)).collect()
        };
        point.rate = kept.number_at(RATE)?.unwrap_or(point.rate);

        if let Some(&[gamma, constant, prandtl]) = row(&GAS)?.as_deref() {
            let stiffening = kept.number_at(STIFFENING)?.unwrap_or(0.0);
            point.gas = Gas { gamma, constant, stiffening, prandtl, ..point.gas };
        }
        if let Some(&[total_pressure, total_temperature, mach, x, y, z, reynolds]) =
            row(&STREAM)?.as_deref()
        {
            let direction = Point::new(x, y, z);
            point.stream =
                Some((Stream { total_pressure, total_temperature, mach, direction }, reynolds));
        }
        Ok(point)
    }

    /// The node for a solution of this set-up in a block. The first block's lists all its values.
    pub(crate) fn node(
        setup: &Setup,
        block: usize,
        exit_pressure: Option<f64>,
        key: Option<&str>,
    ) -> Node {
        let stream = setup.free_stream();
        let Stream { total_pressure, total_temperature, mach, direction } = stream;
        let values = [
            total_pressure,
            total_temperature,
            mach,
            direction.x,
            direction.y,
            direction.z,
            setup.reynolds_of(&stream),
        ];
        let named = STREAM
            .into_iter()
            .zip(values)
            .chain([(RATE, setup.zones[block].rate())])
            .chain(exit_pressure.map(|own| (EXIT, own)));
        let node = table::numbers(
            NODE,
            named.chain(gas_values(&setup.gas)).map(|(name, value)| reals(name, &[value])),
        );
        let key = key.filter(|_| block == 0);
        node.with_children(
            key.into_iter()
                .flat_map(|key| [descriptor(KEY, key), descriptor("Setup", &listed(setup))]),
        )
    }
}

fn gas_values(gas: &Gas) -> impl Iterator<Item = (&'static str, f64)> + use<> {
    let stiffening = gas.is_liquid().then_some((STIFFENING, gas.stiffening));
    GAS.into_iter().zip([gas.gamma, gas.constant, gas.prandtl]).chain(stiffening)
}

/// The model and each boundary's mean values in SI, for people.
fn listed(setup: &Setup) -> String {
    let mut text = format!("model = {}", setup.model_or_implied().name());
    for (block, boundary) in setup.boundaries() {
        let zone = &setup.zones[block];
        let facts = boundary.condition.facts(zone.rate());
        let values: String = facts
            .iter()
            .map(|(name, values)| format!(", {name} = {}", figure(values.mean())))
            .collect();
        text +=
            &format!("\n{}/{}: {}{values}", zone.name, boundary.name, boundary.condition.kind());
    }
    text
}

/// The speed of the fastest row in a solution, without its sign.
pub(crate) fn fastest_rpm(zones: &[super::Zone], solution: &str, setup: &Setup) -> f64 {
    let rate = |zone: &super::Zone| {
        let kept = zone.node.get(solution)?.number_at(&format!("{NODE}/{RATE}")).ok().flatten();
        kept.or(setup.zone_named(zone.name()).map(|own| own.rate()))
    };
    rpm_of_rate(zones.iter().filter_map(rate).fold(0.0, |most, own| own.abs().max(most))).abs()
}

/// The first exit's pressure in one of the solver's solutions.
pub(crate) fn exit_pressure(solution: &Node) -> Option<f64> {
    solution.get(NODE)?.number_at(EXIT).ok()?
}

/// Says that a solution is of a zone that turned at this rate.
pub(crate) fn note_rate(solution: &mut Node, rate: f64) {
    solution.ensure(NODE, "UserDefinedData_t").put(reals(RATE, &[rate]));
}

/// The [`Setup::key`] of the set-up that a solution of the first zone was solved at.
pub(crate) fn setup_key(solution: &Node) -> Option<String> {
    solution.get(NODE)?.get(KEY)?.text().ok()
}

/// Before a stated speed or gas changes, notes it in the imported solutions that were read by it.
/// One that the case never stated is being supplied, and holds for them too.
pub(super) fn keep_earlier_points(root: &mut Node, old: &Setup, new: &Setup) {
    let is_foreign = layout::flow_bases(root).first().is_some_and(|base| !layout::is_ours(base));
    let was_stated =
        !old.assumed.contains(&Fact::Gamma) || !old.assumed.contains(&Fact::GasConstant);
    let is_other_gas = (old.gas.gamma, old.gas.constant) != (new.gas.gamma, new.gas.constant);
    for ((zone, before), after) in
        zone::flow_zones_mut(root).into_iter().zip(&old.zones).zip(&new.zones)
    {
        let rate = (before.rate() != 0.0 && before.rate() != after.rate())
            .then_some((RATE, before.rate()));
        let gas = gas_values(&old.gas).filter(|_| {
            is_foreign && was_stated && is_other_gas || new.gas.is_liquid() && !old.gas.is_liquid()
        });
        let values: Vec<(&str, f64)> = rate.into_iter().chain(gas).collect();
        let names: Vec<String> = solution::nodes_of(zone)
            .filter(|_| !values.is_empty())
            .map(|own| own.name.clone())
            .collect();
        for solution in zone.children.iter_mut().filter(|own| names.contains(&own.name)) {
            let mut kept = solution.get(NODE).cloned().unwrap_or_else(|| table::numbers(NODE, []));
            // A gas is noted whole or not at all.
            let has_gas = kept.get(GAS[0]).is_some();
            let lacking = values
                .iter()
                .filter(|(name, _)| kept.get(name).is_none() && (*name == RATE || !has_gas));
            let lacking: Vec<Node> = lacking.map(|(name, value)| reals(name, &[*value])).collect();
            kept.children.extend(lacking);
            solution.put(kept);
        }
    }
}

/// What a solution is to a new grid that it was carried to.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kinship {
    SameFlow,
    /// Only a place to start from.
    Start,
}

/// Takes from the solver's solutions the figures and the key of their runs, which were on other blocks.
pub(crate) fn outdate(mut zones: Vec<&mut Node>, kinship: Kinship) {
    const PEAK: &str = "PeakResidual";
    let Some(first) = zones.first().map(|zone| (**zone).clone()) else { return };
    for flow in
        zones.iter_mut().flat_map(|zone| &mut zone.children).filter(|own| is_solved_here(own))
    {
        let peak = first
            .get(&flow.name)
            .and_then(|own| own.get(SOLVER)?.get(PEAK))
            .filter(|_| kinship == Kinship::SameFlow);
        let is_start =
            kinship == Kinship::Start && FlowEnding::of(flow).is_some_and(FlowEnding::is_converged);
        let solver = flow.ensure(SOLVER, "");
        solver.children.retain(|own| own.label == "Descriptor_t");
        solver.children.extend(peak.into_iter().flat_map(|own| {
            [super::nodes::word("DataClass", "DimensionlessConstant"), own.clone()]
        }));
        if is_start {
            solver.put(descriptor(ENDING, FlowEnding::Interrupted.name()));
        }
        flow.get_mut(NODE)
            .into_iter()
            .for_each(|own| own.children.retain(|own| own.label != "Descriptor_t"));
    }
}

/// For a solution whose axis has moved, and about which angles now count with this sign.
pub(crate) fn follow_axis(solution: &mut Node, sign: f64) -> Result<()> {
    // Cylindrical parts beside the Cartesian ones served only to give a restart's bytes back.
    solution.children.retain(|own| !["MomentumR", "MomentumTheta"].contains(&&*own.name));
    for path in [&format!("{NODE}/{RATE}"), "Restart/DTHETA", "Restart/OMEGAL"] {
        if let Some(array) = solution.get_mut(path) {
            array.data =
                reals("", &array.numbers()?.iter().map(|own| own * sign + 0.0).collect::<Vec<_>>())
                    .data;
        }
    }
    Ok(())
}

/// What a user of a solution should know of it. `is_named` if it was not merely the newest.
pub(crate) fn doubts(flow: &Solution, setup: &Setup, is_named: bool) -> Result<Vec<String>> {
    let verdict = |node: &Node| match FlowEnding::of(node)? {
        FlowEnding::Diverged => {
            Some(format!("{} is the last state of a run that diverged", node.name))
        }
        FlowEnding::Stalled => {
            Some(format!("{} is the state of a machine that has stalled", node.name))
        }
        ending if !ending.is_converged() => Some(format!("{} has not converged", node.name)),
        _ => None,
    };
    let is_failure = |node: &&Node| FlowEnding::of(node).is_some_and(FlowEnding::is_failure);
    let mut doubts = Vec::from_iter(verdict(flow.node));
    if is_failure(&flow.node) {
        doubts[0] += ", and its figures mean nothing";
    }
    let later =
        solution::nodes_of(flow.zone.node).skip_while(|own| own.name != flow.name()).skip(1);
    let passed_over = later.filter(is_failure).filter(|_| !is_named).last();
    doubts.extend(
        passed_over
            .and_then(verdict)
            .map(|verdict| format!("{verdict}, so {} is used", flow.name())),
    );
    let now = setup.zone_named(flow.zone.name()).map_or(0.0, |zone| zone.rate());
    let point = SolvedAt::of(flow, setup)?;
    if !(super::state::Flow { solution: *flow, point: &point }).fits_gas()? {
        doubts.push(format!("the density, pressure and temperature of {} do not fit the gas, as with a gauge pressure or a liquid; temperatures, totals and Mach numbers from them mean nothing", flow.name()));
    }
    let mut arrays = flow
        .arrays()
        .chain(flow.zone.node.get(zone::GRID).into_iter().flat_map(|grid| &grid.children));
    doubts.extend(arrays.any(super::units::has_unset_offset).then(|| {
        "a DataConversion has an offset that would swamp its values, which is taken as 0".into()
    }));
    let then = point.rate;
    if !is_named && (then - now).abs() > 1e-6 * now.abs() {
        let [then, now] = [then, now].map(|rate| figure(rpm_of_rate(rate).abs()));
        doubts.push(format!(
            "{} is read at its own {then} rpm; the case now has {now} rpm",
            flow.name()
        ));
    }
    Ok(doubts)
}
