//! The grid of a case's aerofoil: a plane section, a linear cascade or a wing.

use super::draft::{Draft, listed};
use super::machine::wall;
use super::operating::{Y_PLUS, plate_wall_unit};
use super::{AerofoilOptions, MeshOptions, Meshed, RotatingHub};
use crate::case::runs::{CASCADE, WING};
use crate::case::setup::{Condition, Direction, Fact, Inflow, Model, Setup, WallMotion, ZoneSetup};
use crate::convert::records::Part;
use crate::grid::Periodicity;
use crate::mesher::{Aerofoil, Bound, Planform, verify_size};
use crate::units::INCH;
use crate::{Error, Result};

#[derive(Clone, Copy)]
enum Body {
    Section,
    /// The pitch in chords, and the stagger in radians.
    Cascade(f64, f64),
    Wing(Planform),
}

impl Body {
    fn of(options: &AerofoilOptions, chord: f64) -> Result<Self> {
        let within =
            |name: &str, value: Option<f64>, usual: f64, [least, most]: [f64; 2], unit: &str| {
                match value.unwrap_or(usual) {
                    value if (least..=most).contains(&value) => Ok(value),
                    value => Err(Error::usage(
                        format!("the {name} cannot be {}{unit}", crate::units::figure(value)),
                        format!("give from {least} to {most}{unit}"),
                    )),
                }
            };
        match *options {
            AerofoilOptions {
                span: None,
                taper: None,
                sweep: None,
                pitch: None,
                stagger: None,
                ..
            } => Ok(Self::Section),
            AerofoilOptions {
                span: Some(span), taper, sweep, pitch: None, stagger: None, ..
            } => Ok(Self::Wing(Planform {
                span: within("span", Some(span / chord), 0.0, [0.1, 50.0], " chords")?,
                taper: within("taper", taper, 1.0, [0.05, 2.0], "")?,
                sweep: within("sweep", sweep, 0.0, [-70.0, 70.0], " degrees")?.to_radians(),
            })),
            AerofoilOptions {
                pitch: Some(pitch),
                stagger,
                span: None,
                taper: None,
                sweep: None,
                ..
            } => Ok(Self::Cascade(
                within("pitch", Some(pitch / chord), 0.0, [0.1, 10.0], " chords")?,
                within("stagger", stagger, 0.0, [-80.0, 80.0], " degrees")?.to_radians(),
            )),
            _ => Err(Error::usage(
                "the flags do not describe one body",
                "give --span with any --taper and --sweep for a wing, or --pitch with any --stagger for a cascade",
            )),
        }
    }

    /// The cells round the section, along the span, and out from the section or across the pitch.
    fn cells(self, preset: usize, is_inviscid: bool) -> [usize; 3] {
        match (self, is_inviscid) {
            (Self::Section, true) => [[128, 0, 32], [256, 0, 64], [384, 0, 96]][preset],
            (Self::Section, false) => [[160, 0, 64], [256, 0, 96], [384, 0, 144]][preset],
            (Self::Cascade(..), _) => [[144, 0, 44], [224, 0, 64], [336, 0, 96]][preset],
            (Self::Wing(_), true) => [[80, 16, 20], [128, 32, 32], [192, 48, 48]][preset],
            (Self::Wing(_), false) => [[80, 16, 32], [128, 32, 48], [192, 48, 72]][preset],
        }
    }
}

/// `late` has the settings that follow the grid.
pub(super) fn draft(
    outline: &[[f64; 2]],
    options: &MeshOptions,
    late: &[(String, String)],
    setup: &mut Setup,
) -> Result<Draft> {
    if options.topology.is_some()
        || options.tip_gap.is_some()
        || options.whole_path
        || options.rotating_hub != RotatingHub::default()
    {
        return Err(Error::usage(
            "the case holds an aerofoil, and no row of blades",
            "leave out --topology, --tip-gap, --whole-path and --rotating-hub",
        ));
    }
    let chord = options.aerofoil.chord.filter(|own| (1e-5..1e3).contains(own));
    let chord = chord.ok_or_else(|| {
        Error::usage(
            "an aerofoil needs a chord between 0.01 mm and 1 km",
            "run `mda-cgns mesh` with --chord, as in --chord 1m",
        )
    })?;
    let (body, is_inviscid) =
        (Body::of(&options.aerofoil, chord)?, setup.model == Some(Model::Euler));
    options.size.iter().try_for_each(|&size| verify_size(size, [65, 9, 17]))?;
    let [around, up, out] =
        options.size.map_or(body.cells(options.preset as usize, is_inviscid), |size| {
            size.map(|points| points - 1)
        });
    let given = late
        .iter()
        .rfind(|own| own.0.eq_ignore_ascii_case("reynolds"))
        .and_then(|own| own.1.parse::<f64>().ok())
        .filter(|own| own.is_normal() && *own > 0.0);
    let reynolds =
        given.unwrap_or_else(|| setup.reynolds_of(&setup.reference)) * chord / setup.metres;
    let wall_unit = plate_wall_unit(reynolds.max(1e3));
    let usual = options.first_cell(
        if matches!(body, Body::Wing(_)) { Y_PLUS } else { 1.0 },
        wall_unit * chord / INCH,
    ) * INCH
        / chord;
    let is_free = is_inviscid && options.wall_spacing.or(options.y_plus).is_none();
    let spacing = if is_free { 0.4 / around as f64 } else { usual.min(1.0 / around as f64) };
    let (aerofoil, around) = (Aerofoil::new(outline)?, around.next_multiple_of(8));
    let (mut draft, mut pitch) = (Draft::default(), Periodicity::default());
    let (grid, topology, description) = match body {
        Body::Section => (aerofoil.section([around, out], spacing)?, "section", "a plane section"),
        Body::Cascade(length, stagger) => {
            pitch.translation = [stagger.sin(), stagger.cos(), 0.0]
                .map(|part| part * length * chord / setup.metres);
            (
                aerofoil.cascade(length, stagger, [around, out], spacing)?,
                CASCADE,
                "one passage of a cascade",
            )
        }
        Body::Wing(planform) => {
            let area =
                0.5 * (1.0 + planform.taper) * planform.span * (chord / setup.metres).powi(2);
            draft.record.push((WING, listed([chord / setup.metres, area])));
            (aerofoil.wing(planform, [around, out, up], spacing)?, "wing", "a wing on a wall")
        }
    };
    draft.add(&grid, chord / setup.metres, &ZoneSetup::default(), pitch)?;
    let stream = setup.reference;
    for &(patch, bound) in &grid.bounds {
        let (place, inflow) = (
            draft.place(0, patch)?,
            Inflow {
                direction: Some(Direction::cartesian(stream.direction)),
                ..Inflow::of(&stream)
            },
        );
        let condition = match bound {
            Bound::Blade(_) => {
                draft.parts.push(wall(place, WallMotion::WithZone, "Blade"));
                continue;
            }
            Bound::Inlet => Condition::Inlet { inflow, steering: None, is_non_reflecting: false },
            Bound::Exit => Condition::Exit {
                pressure: stream.statics(&setup.gas).pressure.into(),
                equilibrium: None,
                steering: None,
                is_non_reflecting: false,
            },
            Bound::Hub | Bound::Casing => Condition::Symmetry,
            Bound::Far => Condition::far(&stream, false),
        };
        draft.parts.push(Part::Boundary(place, condition, None));
    }
    draft.record.extend([
        ("topology", topology.into()),
        ("size", listed([around + 1, up + 1, out + 1])),
        ("chord", listed([chord])),
    ]);
    let is_assumed = setup.assumed.contains(&Fact::Mach)
        && given.is_none()
        && !is_inviscid
        && options.wall_spacing.is_none();
    let wall_line = (0..grid.blocks[0].size()[0]).map(|i| (i, grid.blocks[0].point([i, 0, 0]).x));
    draft.told = Meshed {
        description: description.into(),
        edges: [0, wall_line.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |own| own.0)],
        tip: if matches!(body, Body::Wing(_)) { up } else { 0 },
        wall_spacing: spacing * chord,
        y_plus: 0.5 * spacing / wall_unit,
        warnings: is_assumed.then(|| format!("the wall cells suit a Reynolds number of {reynolds:.1e} on the chord; for another, mesh with --set mach=VALUE or --set reynolds=VALUE")).into_iter().collect(),
        ..Meshed::default()
    };
    Ok(draft)
}
