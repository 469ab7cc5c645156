//! Solves the deflection, stress and modes of a case's blade.

mod loads;
mod material;
mod model;
mod results;

use super::blade_wall::BladeWall;
use crate::case::blade::{Conditions, Loads, Material, Part, Property, Shape, State};
use crate::case::setup::Setup;
use crate::case::solid::{Solid, structure_base};
use crate::case::voice::Voice;
use crate::case::{Editor, blade, runs, zone};
use crate::convert::adpac;
use crate::grid::Point;
use crate::tree::Node;
use crate::units::{INCH, POUND, PSI};
use crate::{Error, Result};
pub(crate) use loads::SurfaceLoads;
pub(crate) use model::{BladeModel, Deflected, untwist};
pub(crate) use results::{Analysed, Vibration};

/// Along the chord, through the thickness and along the span.
pub(crate) const ELEMENTS: [usize; 3] = [15, 2, 18];
/// No metal is elastic at a larger stress over its modulus.
const YIELDING: f64 = 0.015;

/// One of the shapes that a case may have of its blade.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum BladeShape {
    /// Running at the design point.
    #[default]
    Hot,
    /// As made.
    Cold,
    /// Running at another point; that of the `new_` files.
    Warm,
    /// That of the `orig_` files.
    Original,
    /// That of the `mod_` files.
    Modified,
    /// That of the `offdesign_` files.
    OffDesign,
}

/// Where the gas's pressure and temperature come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LoadSource {
    /// The newest flow solution, or else adpac.ansys, or else nowhere.
    #[default]
    Any,
    /// A flow solution.
    Flow,
    /// The imported adpac.ansys.
    File,
    /// Nowhere: rotation alone.
    None,
}

/// How to solve. Start from `StructureOptions::default()`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StructureOptions {
    /// The shape that is taken as unloaded.
    pub shape: BladeShape,
    /// The elements along the chord, through the thickness and along the span.
    pub elements: [usize; 3],
    /// The speed for this run, instead of that of the flow that gives the loads, or else of the case.
    pub rpm: Option<f64>,
    /// Where pressure and temperature come from.
    pub loads: LoadSource,
    /// The flow solution that gives them, instead of the newest.
    pub solution: Option<String>,
    /// The number of natural modes.
    pub modes: usize,
    /// The number of speeds, from rest to the running one, at which frequencies are found.
    pub speeds: usize,
    /// Settings as [`set`](crate::set) takes them.
    pub settings: Vec<(String, String)>,
}

impl Default for StructureOptions {
    fn default() -> Self {
        let Vibration { modes, speeds } = Vibration::default();
        let (shape, rpm, loads, solution, settings) = Default::default();
        Self { shape, elements: ELEMENTS, rpm, loads, solution, modes, speeds, settings }
    }
}

/// What [`solve_structure`] found, in SI units.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SolvedStructure {
    /// The name of its zone in the `Structure` base.
    pub zone: String,
    /// The number of elements.
    pub elements: usize,
    /// The number of nodes.
    pub nodes: usize,
    /// The speed, signed as in blade_data.dat.
    pub rpm: f64,
    /// The flow solution or file that gave pressure and temperature, if one did.
    pub loads: Option<String>,
    /// The number of load steps.
    pub load_steps: usize,
    /// The Newton iterations in all of them.
    pub iterations: usize,
    /// The blade's mass.
    pub mass: f64,
    /// The largest displacement of any node.
    pub max_displacement: f64,
    /// The largest displacement on the tip.
    pub tip_displacement: f64,
    /// The most that the tip moves outward.
    pub tip_radial_growth: f64,
    /// The fall in the tip's stagger, in degrees.
    pub untwist: f64,
    /// The largest von Mises stress at a node.
    pub peak_stress: f64,
    /// The same a root's thickness or more from the clamped root, which converges as the mesh is refined.
    pub peak_stress_clear_of_root: f64,
    /// The natural frequencies at the running speed.
    pub frequencies: Vec<f64>,
    /// Rising speeds in rpm, each with its natural frequencies.
    pub campbell: Vec<(f64, Vec<f64>)>,
    /// What was assumed, and what to beware of.
    pub warnings: Vec<String>,
}

/// Meshes the blade, loads it, writes the results into the `Structure` base, and commits.
///
/// A load step that does not converge is an error, which leaves the case as it was.
pub fn solve_structure(editor: &mut Editor, options: &StructureOptions) -> Result<SolvedStructure> {
    if let Some(rpm) = options.rpm.filter(|rpm| !rpm.is_finite()) {
        return Err(Error::usage(format!("the speed cannot be {rpm}"), "give it in rpm"));
    }
    if options.solution.is_some() && matches!(options.loads, LoadSource::File | LoadSource::None) {
        let problem = "a solution is named, but the loads are not the flow's";
        return Err(Error::usage(problem, "leave out --loads or --solution"));
    }
    let voice = editor.voice();
    // Within the pool: from outside it, each of the many short loops would wait for its threads to wake.
    let solved = editor.attempt(|root| rayon::scope(|_| solve(root, options, &voice)))?;
    editor.commit()?;
    Ok(solved)
}

/// A state's own part, or else the hot state's, or else any.
fn nearest_part<P: Part>(root: &Node, state: State) -> Result<Option<P>> {
    let mut states = [state].into_iter().chain(State::ALL);
    states.find_map(|state| P::read(root, state).transpose()).transpose()
}

impl BladeModel {
    /// The model of a state's shape, and the positions of its nodes on the hot shape, where the
    /// loads are. It is the hot shape's mesh moved, wherever the two have the same slices.
    pub fn read(root: &Node, state: State, elements: [usize; 3]) -> Result<(Self, Vec<Point>)> {
        let shape = Shape::read(root, state)?.ok_or_else(|| {
            let cure = match State::ALL.into_iter().find(|&it| root.get(&Shape::path(it)).is_some())
            {
                Some(other) => format!("give --shape {}", other.name().to_lowercase()),
                None => "import a folder that holds blade_point.dat or blade_data.dat".into(),
            };
            Error::invalid(format!("the case has no blade shape ({})", Shape::path(state)), cure)
        })?;
        let material: Material = nearest_part(root, state)?.unwrap_or_default();
        let hot = Shape::read(root, State::Hot)?
            .filter(|hot| state != State::Hot && hot.slices.len() == shape.slices.len());
        let meshed = if hot.is_some() { State::Hot } else { state };
        let conditions = blade::conditions_as_meshed(root, meshed)?.or(nearest_part(root, meshed)?);
        if blade::row::Row::read(root)?.hub_gap > 0.0 {
            let cure = "solve the structure of a row without a hub gap, or export the blade with --format step";
            return Err(Error::unsupported(
                "the row hangs from its casing, and the structure holds a blade at its hub",
                cure,
            ));
        }
        let first = hot.as_ref().unwrap_or(&shape);
        let mut model = Self::new(first, &conditions.unwrap_or_default(), &material, elements)?;
        let running = model.nodes().to_vec();
        if hot.is_some() {
            model.reshape(&shape)?;
        }
        Ok((model, running))
    }
}

/// The speed of the blade's blocks, or else the one that the case was given, or else that of the blade files.
pub(crate) fn speed(root: &Node, state: State, wall: Option<&BladeWall>) -> Result<Option<f64>> {
    let setup = Setup::read(root)?;
    let rate = match wall {
        Some(wall) => Some(setup.zones[wall.patches[0].block].rate()),
        None => setup
            .zones
            .iter()
            .find(|zone| zone.row + 1 == blade::row::chosen(root))
            .and_then(|zone| zone.frame_rate),
    };
    if let Some(rpm) = rate
        .map(crate::units::rpm_of_rate)
        .or(adpac::unplaced(root)?[0].filter(|_| setup.zones.is_empty()))
    {
        return Ok(Some(rpm));
    }
    Ok(nearest_part::<Conditions>(root, state)?.and_then(|conditions| conditions.rpm))
}

fn solve(root: &mut Node, options: &StructureOptions, voice: &Voice) -> Result<SolvedStructure> {
    let before = Setup::read(root)?.fastest_rate();
    super::set::apply(root, &options.settings, voice)?;
    let state = State::ALL[options.shape as usize];
    let (mut model, running) = BladeModel::read(root, state, options.elements)?;
    let mut warnings = model.warnings.clone();
    let wall = BladeWall::find(root, &[]);
    let own_rpm = speed(root, state, wall.as_ref().ok())?;

    let name = options.solution.as_deref();
    let has_flow = name.is_some()
        || zone::flow_zones(root)?.iter().any(|zone| zone.choose_flow(None, None).is_ok());
    let (mut flow_rpm, mut doubts) = (None, vec![]);
    let of_flow = || {
        let loads = wall?.loads(root, name)?;
        (flow_rpm, doubts) = (Some(loads.rpm), loads.doubts.clone());
        SurfaceLoads::of_flow(&model, &running, &loads)
    };
    let loads = match (options.loads, nearest_part::<Loads>(root, state)?) {
        (LoadSource::None, _) => Ok(SurfaceLoads::default()),
        (LoadSource::Flow, _) => of_flow(),
        (LoadSource::Any, _) if has_flow => of_flow(),
        (_, Some(file)) => SurfaceLoads::of_file(&model, &running, &file),
        (LoadSource::File, None) => {
            Err(Error::invalid("the case has no adpac.ansys", "import one with the blade files"))
        }
        (LoadSource::Any, None) => {
            warnings.push(
                "the case has no flow solution and no adpac.ansys, so the load is rotation alone"
                    .into(),
            );
            Ok(SurfaceLoads::default())
        }
    };
    let loads = loads.map_err(|error| error.or_cure("choose other loads with --loads"))?;
    warnings.extend(doubts);
    let sets_speed = Setup::read(root)?.fastest_rate() != before
        || options.settings.iter().any(|(key, _)| key.to_uppercase().contains("RPM"));
    let rpm = options.rpm.or(flow_rpm.filter(|_| !sets_speed)).or(own_rpm).unwrap_or_else(|| {
        warnings.push("the case gives no speed, so the blade stands still; give --rpm".into());
        0.0
    });
    let differs = |own: f64| (own.abs() - rpm.abs()).abs() > 1e-6 * own.abs();
    let is_respeeded = flow_rpm.map_or(own_rpm.is_some_and(differs) || sets_speed, differs);
    if let Some(source) = loads.source.as_ref().filter(|_| is_respeeded) {
        warnings.push(format!("the loads of {source} are not scaled to the new speed"));
    }

    let analysed =
        model.analyse(rpm, &loads, Vibration { modes: options.modes, speeds: options.speeds })?;
    analysed.store(root, state);
    let [chord, thickness, span] = options.elements;
    let chosen = [
        ("shape", state.name().to_lowercase()),
        ("elements", format!("{chord},{thickness},{span}")),
        ("rpm", rpm.to_string()),
        ("loads", loads.source.unwrap_or("none".into())),
        ("modes", options.modes.to_string()),
        ("speeds", options.speeds.to_string()),
    ];
    let chosen = chosen.map(|(key, value)| (key.to_owned(), value));
    runs::record(
        structure_base(root),
        "solve structure",
        chosen.into_iter().chain(options.settings.clone()),
    );
    Ok(outcome(analysed, state, warnings))
}

fn outcome(analysed: Analysed, state: State, mut warnings: Vec<String>) -> SolvedStructure {
    let Analysed { solid, analysis, load_steps, iterations } = analysed;
    let strain =
        analysis.peak_stress / analysis.material.properties[&Property::YoungsModulus].at(70.0);
    if strain > YIELDING {
        warnings.push(format!(
            "the peak strain is {:.1}%, at which a metal would yield; the solver's stays elastic",
            100.0 * strain
        ));
    }
    SolvedStructure {
        zone: Solid::name(state),
        elements: solid.elements.len(),
        nodes: solid.nodes.len(),
        rpm: analysis.rpm,
        load_steps,
        iterations,
        mass: analysis.mass * POUND,
        max_displacement: analysis.max_displacement * INCH,
        tip_displacement: analysis.tip_displacement * INCH,
        tip_radial_growth: analysis.tip_radial_growth * INCH,
        untwist: analysis.untwist(),
        peak_stress: analysis.peak_stress * PSI,
        peak_stress_clear_of_root: analysis.clear_stress.unwrap_or(analysis.peak_stress) * PSI,
        frequencies: analysis.frequencies().to_vec(),
        campbell: analysis.campbell,
        loads: analysis.loads,
        warnings,
    }
}
