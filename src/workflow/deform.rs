//! Deforms the flow grid to follow the blade.

mod grid;

use std::f64::consts::TAU;

use nalgebra::Complex;

pub use self::grid::Deformed;
use self::grid::Motion;
pub(crate) use self::grid::apply;
use super::blade_wall::BladeWall;
use super::map::{self, Coupling, MapOptions};
use crate::case::Editor;
use crate::case::mapped::Mapping;
use crate::grid::Point;
use crate::tree::Node;
use crate::{Error, Result};

/// A mode's amplitude where none is given, as a share of the blade's size.
const AMPLITUDE: f64 = 0.001;

/// How to deform. Start from `DeformOptions::default()`, which follows the structure's displacement.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct DeformOptions {
    /// What to map. If it chooses and places nothing, the case's last mapping is made again.
    pub map: MapOptions,
    /// Multiplies the displacement.
    pub factor: Option<f64>,
    /// Follow the mode of this number, from 1.
    pub mode: Option<usize>,
    /// The mode's largest motion on the wall, in inches.
    pub amplitude: Option<f64>,
    /// The degrees by which each blade leads the one before it, counted right-handed about +x.
    pub phase: Option<f64>,
    /// The same as a number of waves round the annulus.
    pub nodal_diameter: Option<i32>,
    /// The moment in the mode's cycle, in degrees after that of its largest motion.
    pub instant: Option<f64>,
    /// Turn the tip towards the axial direction by so many degrees, with no structure.
    pub untwist: Option<f64>,
}

impl DeformOptions {
    fn chooses_source(&self) -> bool {
        MapOptions { settings: vec![], solution: None, ..self.map.clone() } != MapOptions::default()
    }

    fn given(&self) -> impl Iterator<Item = (&'static str, f64)> {
        let all = [
            ("untwist", self.untwist),
            ("factor", self.factor),
            ("mode", self.mode.map(|number| number as f64)),
            ("amplitude", self.amplitude),
            ("phase", self.phase),
            ("nodal-diameter", self.nodal_diameter.map(f64::from)),
            ("instant", self.instant),
        ];
        all.into_iter().filter_map(|(name, value)| Some((name, value?)))
    }

    fn verify(&self) -> Result<()> {
        if let Some((name, value)) = self.given().find(|option| !option.1.is_finite()) {
            return Err(Error::usage(format!("--{name} is {value}"), "give a finite number"));
        }
        let names: Vec<&str> = self.given().map(|option| option.0).collect();
        let only_walls = MapOptions { settings: vec![], walls: vec![], ..self.map.clone() }
            == MapOptions::default();
        let problem = match names[..] {
            ["untwist"] if !only_walls => {
                "--untwist uses no structure, so only --wall goes with it".into()
            }
            ["untwist" | "factor", other, ..] => {
                format!("--{} and --{other} do not go together", names[0])
            }
            [first, ..] if !["untwist", "factor", "mode"].contains(&first) => {
                format!("--{first} needs --mode")
            }
            _ if self.phase.is_some() && self.nodal_diameter.is_some() => {
                "both --phase and --nodal-diameter are given".into()
            }
            _ => return Ok(()),
        };
        Err(Error::usage(
            problem,
            "choose one motion; `mda-cgns deform --help` lists their options",
        ))
    }
}

/// Adds a step whose grid is the original one, deformed to follow the blade, and commits.
///
/// A deformation that would invert a cell or make the tip rub is refused, and the case is then
/// unchanged.
pub fn deform(editor: &mut Editor, options: &DeformOptions) -> Result<Deformed> {
    options.verify()?;
    let voice = editor.voice();
    let deformed = editor.attempt(|root| {
        super::set::apply(root, &options.map.settings, &voice)?;
        let deformed = match options.untwist {
            Some(degrees) => {
                let wall = BladeWall::find(root, &options.map.walls)?;
                grid::apply_motion(root, &wall, &Motion::Untwist(degrees.to_radians()))?
            }
            None => follow_structure(root, options)?,
        };
        let source =
            deformed.mapped.as_ref().map(|mapped| ("source".into(), mapped.source.clone()));
        let own = options.given().map(|(name, value)| (name.to_owned(), value.to_string()));
        let own = [("grid".into(), deformed.grid.clone())].into_iter().chain(source).chain(own);
        map::record(root, "deform", &options.map, own.collect());
        Ok(deformed)
    })?;
    editor.commit()?;
    Ok(deformed)
}

fn follow_structure(root: &mut Node, options: &DeformOptions) -> Result<Deformed> {
    let earlier = Mapping::read(root)?.filter(|_| !options.chooses_source());
    let coupling = map::couple(root, &options.map, earlier)?;
    let mut deformed = match (options.mode, &coupling.displacement) {
        (Some(number), _) => vibrate(root, &coupling, number, options)?,
        (None, Some(displacement)) => {
            let scaled: Vec<Point> =
                displacement.iter().map(|step| step * options.factor.unwrap_or(1.0)).collect();
            apply(root, &coupling.wall, &scaled)?
        }
        (None, None) => {
            let cure = match coupling.modes.len() {
                0 => "import its results with --file, or pass --untwist".into(),
                count => format!("choose one of its {count} modes with --mode"),
            };
            return Err(Error::invalid(
                format!("{} has no displacement", coupling.mapped.source),
                cure,
            ));
        }
    };
    deformed.warnings.extend(coupling.mapped.warnings.iter().cloned());
    Ok(Deformed { mapped: Some(coupling.mapped), ..deformed })
}

/// In radians, within half a turn either way.
fn phase_angle(wall: &BladeWall, options: &DeformOptions, own: Option<i32>) -> Result<f64> {
    let pitch = wall.pitch().map(|pitch| pitch.rotation().angle());
    let angle = match (options.phase, options.nodal_diameter.or(own), pitch) {
        (Some(0.0), ..) | (None, None | Some(0), _) => 0.0,
        (Some(degrees), _, Some(_)) => degrees.to_radians(),
        (None, Some(count), Some(pitch)) if pitch > 0.0 => f64::from(count) * pitch,
        _ => {
            let cure = "join its periodic faces with `mda-cgns connect`, or give --phase";
            return Err(Error::usage("the grid has no pitch for the phase between blades", cure));
        }
    };
    let angle = angle - TAU * (angle / TAU - 0.5 - 1e-12).ceil();
    Ok(if angle.abs() < 1e-9 { 0.0 } else { angle })
}

fn vibrate(
    root: &mut Node,
    coupling: &Coupling,
    number: usize,
    options: &DeformOptions,
) -> Result<Deformed> {
    let Coupling { wall, modes, mapped, .. } = coupling;
    let mode = modes.get(number.wrapping_sub(1)).ok_or_else(|| {
        let cure = if modes.is_empty() {
            "import a .frd file that has some, with --file"
        } else {
            "count them from 1"
        };
        Error::usage(
            format!("there is no mode {number}: {} has {}", mapped.source, modes.len()),
            cure,
        )
    })?;
    let waves = || {
        mode.real
            .iter()
            .zip(mode.imaginary.iter().copied().chain(std::iter::repeat(Point::zeros())))
    };
    // Each point runs round an ellipse; this gives its long half axis squared, and when it is there.
    let reach = |(real, imaginary): (&Point, Point)| {
        let (a, b, mixed) = (real.norm_squared(), imaginary.norm_squared(), real.dot(&imaginary));
        ((a + b) / 2.0 + ((a - b) / 2.0).hypot(mixed), (-2.0 * mixed).atan2(a - b) / 2.0)
    };
    let (squared, peak) =
        waves().map(reach).fold((0.0, 0.0), |best, next| if next.0 > best.0 { next } else { best });
    if squared == 0.0 {
        return Err(Error::invalid(
            format!("mode {number} does not move the blade"),
            "choose another",
        ));
    }
    let scale = options.amplitude.unwrap_or(AMPLITUDE * wall.surface.size()) / squared.sqrt();
    let (sine, cosine) = (peak + options.instant.unwrap_or(0.0).to_radians()).sin_cos();
    let by = Complex::new(cosine, sine) * scale;
    let (real, mut imaginary): (Vec<Point>, Vec<Point>) = waves()
        .map(|(real, imaginary)| {
            (real * by.re - imaginary * by.im, real * by.im + imaginary * by.re)
        })
        .unzip();
    if imaginary.iter().all(|part| *part == Point::zeros()) {
        imaginary.clear();
    }
    let phase = phase_angle(wall, options, mode.nodal_diameter)?;
    grid::apply_motion(
        root,
        wall,
        &Motion::Vibration { parts: [&real, &imaginary], phase, hertz: mode.frequency },
    )
}
