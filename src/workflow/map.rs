//! Maps a structure's motion onto the flow's blade wall, and the flow's loads onto the structure.

mod loads;
mod place;
mod source;

use std::path::PathBuf;

use self::source::Source;
use super::blade_wall::BladeWall;
use crate::case::mapped::Mapping;
use crate::case::solid::{self, DISPLACEMENT, Mode};
use crate::case::{Editor, layout, runs, zone};
use crate::convert::import::add_structure;
use crate::grid::Point;
use crate::transfer::{Surface, Weights};
use crate::tree::Node;
use crate::units::INCH;
use crate::{Error, Result};

/// The root mean square distance, as a share of the blade's size, beyond which a fit is bad.
const TOLERANCE: f64 = 0.01;
/// No single point may lie farther off than this many times the tolerance.
const FARTHEST: f64 = 5.0;

/// When to turn and shift a structure onto the blade.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Alignment {
    /// If it is another program's, is not placed by hand, and does not fit as it stands.
    #[default]
    IfNeeded,
    /// Also then.
    Always,
    /// Only its unit of length, the stack axis and whole pitches are found.
    Never,
}

/// What to map, and how. Start from `MapOptions::default()`.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MapOptions {
    /// Settings to make first, as [`set`](crate::set) does.
    pub settings: Vec<(String, String)>,
    /// CalculiX or Abaqus decks and .frd results to import and archive first.
    pub files: Vec<PathBuf>,
    /// The mesh's name in the `Structure` base.
    pub source: Option<String>,
    /// The sets of its faces to use, in place of all.
    pub face_sets: Vec<String>,
    /// The flow's boundaries or families that make up the blade.
    pub walls: Vec<String>,
    /// When to align it.
    pub align: Alignment,
    /// The structure's coordinate, from 0, to negate first.
    pub mirror: Option<usize>,
    /// The inches in its unit of length.
    pub scale: Option<f64>,
    /// Degrees to turn it about x, then y, then z.
    pub rotate: Option<[f64; 3]>,
    /// Inches to shift it by after that.
    pub shift: Option<[f64; 3]>,
    /// The root mean square distance in inches beyond which the fit is refused.
    pub tolerance: Option<f64>,
    /// The flow solution whose loads are mapped, in place of the newest.
    pub solution: Option<String>,
}

/// The units of a file of loads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LoadUnits {
    /// Newtons and kelvin.
    NewtonKelvin,
    /// Newtons and degrees Celsius.
    NewtonCelsius,
    /// Pounds of force and degrees Fahrenheit.
    PoundFahrenheit,
    /// Pounds of force and degrees Rankine.
    PoundRankine,
}

/// The flow's loads on the structure's nodes, in SI.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MappedLoads {
    /// The flow solution that they come from.
    pub solution: String,
    /// The pressure's force on the flow's wall.
    pub flow_force: [f64; 3],
    /// The sum of the nodal forces, along the flow's axes.
    pub structure_force: [f64; 3],
    /// The structure's numbers for its nodes.
    pub node_ids: Vec<usize>,
    /// At each node, along the structure's own axes.
    pub forces: Vec<[f64; 3]>,
    /// At each node.
    pub temperatures: Vec<f64>,
    usual_units: LoadUnits,
    local_axes: Vec<nalgebra::Matrix3<f64>>,
}

/// A mode that was mapped.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct MappedMode {
    /// In hertz.
    pub frequency: f64,
    /// Whether it has an imaginary part.
    pub is_complex: bool,
    /// Positive if each blade leads the one before it, counted right-handed about +x.
    pub nodal_diameter: Option<i32>,
}

/// What [`map`] did, in SI.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mapped {
    /// The structure's name.
    pub source: String,
    /// The flow's boundaries that make up the blade.
    pub walls: Vec<String>,
    /// The points of the flow's wall.
    pub points: usize,
    /// Those that lie off the structure, and so have inverse-distance weights.
    pub points_off_surface: usize,
    /// Whether the structure was aligned.
    pub aligned: bool,
    /// The metres in its unit of length.
    pub scale: f64,
    /// The rows of the matrix that turns it, and mirrors it if that was asked for.
    pub rotation: [[f64; 3]; 3],
    /// The shift that follows.
    pub shift: [f64; 3],
    /// The root mean square distance of the wall's points from the structure.
    pub rms_distance: f64,
    /// The largest such distance.
    pub max_distance: f64,
    /// The largest displacement on the wall, if the structure has one.
    pub max_displacement: Option<f64>,
    /// Its modes, in order.
    pub modes: Vec<MappedMode>,
    /// `None` without a flow solution.
    pub loads: Option<MappedLoads>,
    /// What the user should know, a line each.
    pub warnings: Vec<String>,
}

/// A structure that has been placed on the flow's wall, and its motion there in inches.
pub(crate) struct Coupling {
    pub wall: BladeWall,
    pub displacement: Option<Vec<Point>>,
    pub modes: Vec<Mode>,
    pub mapped: Mapped,
    source: Source,
    placed: Surface,
    weights: Weights,
    mapping: Mapping,
}

/// Maps both ways, writes the zone `Blade/Wall` and the structure's loads, and commits.
///
/// A structure that does not fit the blade is refused, and the case is then unchanged.
pub fn map(editor: &mut Editor, options: &MapOptions) -> Result<Mapped> {
    let voice = editor.voice();
    let mapped = editor.attempt(|root| {
        super::set::apply(root, &options.settings, &voice)?;
        let coupling = couple(root, options, None)?;
        record(root, "map", options, vec![("source".into(), coupling.mapped.source.clone())]);
        Ok(coupling.mapped)
    })?;
    editor.commit()?;
    Ok(mapped)
}

/// Notes a run with the options that were given, and with `more`.
pub(crate) fn record(
    root: &mut Node,
    command: &str,
    options: &MapOptions,
    more: Vec<(String, String)>,
) {
    let list = |names: &[String]| (!names.is_empty()).then(|| names.join(", "));
    let files: Vec<String> = options.files.iter().map(|path| path.display().to_string()).collect();
    let given = [
        ("files", list(&files)),
        ("surface", list(&options.face_sets)),
        ("wall", list(&options.walls)),
        ("align", (options.align != Alignment::IfNeeded).then(|| format!("{:?}", options.align))),
        ("mirror", options.mirror.map(|axis| ["x", "y", "z"][axis].into())),
        ("scale", options.scale.map(|scale| scale.to_string())),
        ("rotate", options.rotate.map(|angles| format!("{angles:?}"))),
        ("shift", options.shift.map(|shift| format!("{shift:?}"))),
        ("tolerance", options.tolerance.map(|inches| inches.to_string())),
        ("solution", options.solution.clone()),
    ];
    let given = given.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?)));
    let settings = more.into_iter().chain(given).chain(options.settings.clone());
    runs::record(layout::flow_bases_mut(root).remove(0), command, settings);
}

fn verify(options: &MapOptions) -> Result<()> {
    let sizes = [options.scale, options.tolerance].into_iter().flatten();
    let moves = [options.rotate, options.shift].into_iter().flatten().flatten();
    let is_sound = sizes.into_iter().all(|size| (1e-12..1e12).contains(&size))
        && moves.into_iter().all(|part| part.abs() < 1e12)
        && options.mirror.is_none_or(|axis| axis < 3);
    is_sound.then_some(()).ok_or_else(|| {
        let cure = "give a positive scale and tolerance, finite angles and shifts, and x, y or z to mirror";
        Error::usage("a number that places the structure is out of range", cure)
    })
}

/// Maps and stores. An `earlier` mapping takes the place of the options that choose and place.
pub(crate) fn couple(
    root: &mut Node,
    options: &MapOptions,
    earlier: Option<Mapping>,
) -> Result<Coupling> {
    verify(options)?;
    let earlier = earlier.filter(|earlier| source::names(root).contains(&earlier.source));
    let (walls, face_sets) = earlier
        .as_ref()
        .map_or((&options.walls, &options.face_sets), |old| (&old.walls, &old.face_sets));
    let (wall, mut warnings) = (BladeWall::find(root, walls)?, vec![]);
    let imported = match options.files.is_empty() {
        true => None,
        false => add_structure(root, &options.files, &mut warnings)?,
    };
    let name =
        earlier.as_ref().map(|old| old.source.clone()).or(options.source.clone()).or(imported);
    let source = Source::read(root, name.as_deref(), face_sets)?;
    let tolerance = earlier
        .as_ref()
        .map(|old| old.tolerance)
        .or(options.tolerance)
        .unwrap_or(TOLERANCE * wall.surface.size());
    let (placement, aligned) = match &earlier {
        Some(earlier) => (earlier.placement, false),
        None => place::place(root, &source, &wall, options, tolerance)?,
    };
    let mapping = Mapping {
        source: source.name.clone(),
        face_sets: face_sets.clone(),
        walls: walls.clone(),
        placement,
        tolerance,
    };
    let placed = placement.surface(&source.surface);
    let (weights, [rms, farthest]) = fit(&placed, &wall.surface, &mapping)?;

    let turn =
        |values: &[Point]| values.iter().map(|value| placement.matrix * value).collect::<Vec<_>>();
    let displacement =
        source.displacement.as_deref().map(|values| weights.displacements(&turn(values)));
    // A nodal diameter is counted about the structure's own axis, which may point upstream.
    let axis = placement.turn_back(Point::x());
    let sense = if (axis[axis.iamax()] < 0.0) == placement.is_mirrored() { 1 } else { -1 };
    let part =
        |values: &[Point]| if values.is_empty() { vec![] } else { weights.motions(&turn(values)) };
    let mode = |mode: &Mode| Mode {
        frequency: mode.frequency,
        real: part(&mode.real),
        imaginary: part(&mode.imaginary),
        nodal_diameter: mode.nodal_diameter.map(|count| count.saturating_mul(sense)),
    };
    let modes: Vec<Mode> = source.modes.iter().map(mode).collect();
    let summary = |mode: &Mode| MappedMode {
        frequency: mode.frequency,
        is_complex: !mode.imaginary.is_empty(),
        nodal_diameter: mode.nodal_diameter,
    };
    let mapped = Mapped {
        source: source.name.clone(),
        walls: wall.patches.iter().map(|patch| patch.name.clone()).collect(),
        points: wall.surface.points.len(),
        points_off_surface: weights.off_surface(),
        aligned,
        scale: placement.scale() * INCH,
        rotation: (placement.matrix.transpose() / placement.scale()).into(),
        shift: (placement.shift * INCH).into(),
        rms_distance: rms * INCH,
        max_distance: farthest * INCH,
        max_displacement: displacement
            .as_ref()
            .map(|all| all.iter().map(Point::norm).fold(0.0, f64::max) * INCH),
        modes: modes.iter().map(summary).collect(),
        loads: None,
        warnings,
    };
    let mut coupling =
        Coupling { wall, displacement, modes, mapped, source, placed, weights, mapping };
    coupling.store(root, options.solution.as_deref())?;
    Ok(coupling)
}

/// The weights, with the mean and the largest distance, unless the fit is bad.
fn fit(placed: &Surface, wall: &Surface, mapping: &Mapping) -> Result<(Weights, [f64; 2])> {
    let Mapping { source, tolerance, .. } = mapping;
    let refuse = |how: String| {
        Error::invalid(
            format!("{source} does not fit the flow's blade: {how}"),
            "name the matching parts with --surface and --wall, place it with --align, --mirror, --scale, --rotate \
             or --shift, or allow more with --tolerance",
        )
    };
    // Points that lie far off are slow to project, so a sample comes first.
    let sampled = crate::transfer::Aligner::new(placed, wall)
        .distance(&crate::transfer::Placement::scaling(1.0));
    if sampled > 2.0 * tolerance {
        return Err(refuse(format!(
            "it lies {sampled:.4} in off or more in the mean, and {tolerance:.4} in is allowed"
        )));
    }
    let weights = Weights::between(placed, wall)?;
    let rms =
        (weights.distances().map(|off| off * off).sum::<f64>() / wall.points.len() as f64).sqrt();
    let farthest = weights.distances().fold(0.0, f64::max);
    if rms > *tolerance || farthest > FARTHEST * tolerance {
        let most = FARTHEST * tolerance;
        return Err(refuse(format!(
            "it lies {rms:.4} in off in the mean and {farthest:.4} in at most, and {tolerance:.4} and {most:.4} in are allowed"
        )));
    }
    Ok((weights, [rms, farthest]))
}

impl Coupling {
    /// Writes the wall, and the loads if there is a solution to give them.
    fn store(&mut self, root: &mut Node, solution: Option<&str>) -> Result<()> {
        let mut fields = vec![("Distance".to_owned(), self.weights.distances().collect())];
        fields.extend(
            self.displacement.iter().flat_map(|values| solid::components(DISPLACEMENT, values)),
        );
        let has_flow =
            zone::flow_zones(root)?[self.wall.patches[0].block].choose_flow(None, None).is_ok();
        match (has_flow || solution.is_some()).then(|| self.wall.loads(root, solution)) {
            Some(Ok(loads)) => {
                self.mapped.loads = Some(loads::to_structure(root, self, &loads)?);
                self.mapped.warnings.extend(loads.doubts);
                fields.extend([
                    ("Pressure".into(), loads.pressure),
                    ("Temperature".into(), loads.temperature),
                ]);
            }
            Some(Err(error)) if solution.is_some() => return Err(error),
            Some(Err(error)) => {
                self.mapped.warnings.push(format!("no loads are mapped: {}", error.problem()))
            }
            None => {}
        }
        self.mapping.write(root, &self.wall.surface, &fields, &self.modes);
        Ok(())
    }
}
