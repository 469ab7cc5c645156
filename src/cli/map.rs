//! `map`

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::output::{counted, figure, short_table};
use super::{Outcome, Output, quantity};
use crate::convert::solid::is_same_file;
use crate::units::{Quantity, UnitSystem};
use crate::{Alignment, Error, LoadUnits, MapOptions, Mapped, MappedMode, Result};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The case file, which holds a flow grid
    case: PathBuf,
    #[command(flatten)]
    structure: Structure,
    /// The flow solution whose loads are mapped [default: the newest]
    #[arg(long, value_name = "NAME")]
    solution: Option<String>,
    /// Write the nodal forces and temperatures, for *INCLUDE in a step of the structure's deck
    #[arg(long, value_name = "FILE")]
    loads: Option<PathBuf>,
    /// Their units [default: lbf-f for another program's mesh in inches or feet, else n-k]
    #[arg(long, value_enum, requires = "loads")]
    load_units: Option<Units>,
    /// Replace the file of loads if it exists
    #[arg(long, requires = "loads")]
    force: bool,
    #[command(flatten)]
    computing: super::Computing,
}

/// The flags that choose a structure and place it.
#[derive(clap::Args)]
pub(super) struct Structure {
    /// Import a CalculiX or Abaqus .inp deck or a .frd result first; may be repeated
    #[arg(long = "file", value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The mesh in the Structure base [default: the newest imported one with results, else Solid]
    #[arg(long, value_name = "NAME")]
    from: Option<String>,
    /// The structure's surfaces or sets that the flow wets [default: all of its outer faces]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    surface: Vec<String>,
    /// The flow's boundaries or families that make up the blade [default: found]
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    wall: Vec<String>,
    /// Align the structure with the blade even if it fits as it stands
    #[arg(long)]
    align: bool,
    /// Never align it
    #[arg(long, conflicts_with = "align")]
    no_align: bool,
    /// Negate one of the structure's coordinates first
    #[arg(long, value_enum)]
    mirror: Option<Axis>,
    /// Its unit of length: in, ft, mm, cm, m, or a number of inches [default: found]
    #[arg(long, value_name = "UNIT", value_parser = unit)]
    scale: Option<f64>,
    /// Turn it by these degrees about x, then y, then z
    #[arg(long, value_name = "A,B,C", value_parser = angles, allow_hyphen_values = true)]
    rotate: Option<[f64; 3]>,
    /// Then shift it by these inches
    #[arg(long, value_name = "X,Y,Z", value_parser = lengths, allow_hyphen_values = true)]
    shift: Option<[f64; 3]>,
    /// The mean distance beyond which a fit is refused [default: 1% of the blade's size]
    #[arg(long, value_name = "INCHES", value_parser = quantity::inches)]
    tolerance: Option<f64>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Axis {
    X,
    Y,
    Z,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Units {
    /// Newtons and kelvin
    NK,
    /// Newtons and degrees Celsius
    NC,
    /// Pounds and degrees Fahrenheit
    LbfF,
    /// Pounds and degrees Rankine
    LbfR,
}

fn angles(text: &str) -> Result<[f64; 3], String> {
    quantity::several(text, quantity::degrees, "three numbers, as in 0,90,-1.5")
}

fn lengths(text: &str) -> Result<[f64; 3], String> {
    quantity::several(text, quantity::inches, "three numbers, as in 0,2mm,-1.5")
}

/// A unit alone is one of it.
fn unit(text: &str) -> Result<f64, &'static str> {
    let one = if text.starts_with(char::is_alphabetic) { "1" } else { "" };
    quantity::inches(&format!("{one}{text}")).map_err(|_| "expected in, ft, mm, cm, m or a number")
}

impl Structure {
    pub(super) fn options(self, settings: Vec<(String, String)>) -> MapOptions {
        let Self {
            files,
            from,
            surface,
            wall,
            align,
            no_align,
            mirror,
            scale,
            rotate,
            shift,
            tolerance,
        } = self;
        let align = match (align, no_align) {
            (true, _) => Alignment::Always,
            (_, true) => Alignment::Never,
            _ => Alignment::IfNeeded,
        };
        let (mirror, source, solution) = (mirror.map(|axis| axis as usize), from, None);
        MapOptions {
            settings,
            files,
            source,
            face_sets: surface,
            walls: wall,
            align,
            mirror,
            scale,
            rotate,
            shift,
            tolerance,
            solution,
        }
    }
}

/// What would stop the loads from being written is found before the case changes.
fn verify_target(path: &Path, inputs: &[&Path], force: bool) -> Result<()> {
    let folder = Path::new(".").join(path.parent().unwrap_or(path));
    match path.symlink_metadata() {
        Ok(_) if inputs.iter().any(|input| is_same_file(input, path)) => {
            Err(Error::usage("the loads would replace an input", "give --loads another name"))
        }
        Ok(_) if !force => Err(Error::invalid(
            "the file exists",
            "pass --force to replace it, or give --loads another name",
        )),
        _ => folder.metadata().map(drop).map_err(|cause| Error::io("write it", path, &cause)),
    }
    .map_err(|error| error.in_file(path))
}

pub(super) fn run(arguments: Arguments, output: &Output) -> Result<Outcome> {
    let Arguments { case, structure, mut solution, loads, load_units, force, computing } =
        arguments;
    let mut editor = output.edit(&case)?;
    if let Some(path) = &loads {
        let inputs: Vec<&Path> =
            structure.files.iter().chain([&case]).map(PathBuf::as_path).collect();
        verify_target(path, &inputs, force)?;
        // A solution that is named must give loads.
        let newest = editor.case().structured_grid()?[0].choose_flow(solution.as_deref(), None);
        solution = Some(newest.map_err(|error| editor.case().blame(error))?.0.name().into());
    }
    let mapped =
        crate::map(&mut editor, &MapOptions { solution, ..structure.options(computing.start()?) })?;
    output.warn(&mapped.warnings);
    if let Some((path, loads)) = loads.as_ref().zip(mapped.loads.as_ref()) {
        let units = load_units.map(|units| match units {
            Units::NK => LoadUnits::NewtonKelvin,
            Units::NC => LoadUnits::NewtonCelsius,
            Units::LbfF => LoadUnits::PoundFahrenheit,
            Units::LbfR => LoadUnits::PoundRankine,
        });
        std::fs::write(path, loads.to_calculix(units))
            .map_err(|cause| Error::io("write it", path, &cause))?;
    }
    let written =
        loads.map(|path| format!("The loads are in {}.", path.display())).unwrap_or_default();
    output.result(&for_programs(&mapped), || {
        let system = output.units(editor.case());
        format!("{}{}{written}", fit_for_people(&mapped, system), for_people(&mapped, system))
    })
}

pub(super) fn for_programs(mapped: &Mapped) -> Value {
    let mode = |(number, mode): (usize, &MappedMode)| json!({ "mode": number, "frequency_hz": mode.frequency, "complex": mode.is_complex, "nodal_diameter": mode.nodal_diameter });
    let loads = mapped.loads.as_ref();
    json!({
        "source": mapped.source,
        "walls": mapped.walls,
        "points": mapped.points,
        "points_off_surface": mapped.points_off_surface,
        "aligned": mapped.aligned,
        "length_unit_m": mapped.scale,
        "rotation": mapped.rotation,
        "shift_m": mapped.shift,
        "rms_distance_m": mapped.rms_distance,
        "max_distance_m": mapped.max_distance,
        "max_displacement_m": mapped.max_displacement,
        "modes": (1..).zip(&mapped.modes).map(mode).collect::<Vec<_>>(),
        "solution": loads.map(|loads| &loads.solution),
        "flow_force_n": loads.map(|loads| loads.flow_force),
        "structure_force_n": loads.map(|loads| loads.structure_force),
        "warnings": mapped.warnings,
    })
}

pub(super) fn length(metres: f64, system: UnitSystem) -> String {
    system.show_digits(metres, Quantity::Length, 4)
}

pub(super) fn fit_for_people(mapped: &Mapped, system: UnitSystem) -> String {
    let rotation = nalgebra::Matrix3::from(mapped.rotation);
    let angle = ((rotation.trace() - 1.0) / 2.0).clamp(-1.0, 1.0).acos().to_degrees();
    let turned = if rotation.determinant() < 0.0 {
        "mirrored".into()
    } else {
        format!("turned by {angle:.2} degrees")
    };
    format!(
        "Mapped {} onto {} of {}.\n{}: its unit is {}, and it is {turned} and shifted by {}.\n\
         The wall lies {} from it in the mean, and {} at most.\n",
        mapped.source,
        counted(mapped.points, "point"),
        mapped.walls.join(", "),
        if mapped.aligned { "Aligned" } else { "Placed" },
        length(mapped.scale, system),
        length(crate::grid::Point::from(mapped.shift).norm(), system),
        length(mapped.rms_distance, system),
        length(mapped.max_distance, system),
    )
}

fn for_people(mapped: &Mapped, system: UnitSystem) -> String {
    let displacement = mapped
        .max_displacement
        .map(|metres| format!("The wall moves by up to {}.\n", length(metres, system)));
    let mode = |(number, mode): (usize, &MappedMode)| {
        let diameter = mode.nodal_diameter.map(|count| format!("nodal diameter {count}"));
        let kind = if mode.is_complex { "complex" } else { "real" };
        [
            format!("Mode {number}"),
            format!("{} Hz", figure(mode.frequency)),
            kind.into(),
            diameter.unwrap_or_default(),
        ]
    };
    let loads = mapped.loads.as_ref().map(|loads| {
        let (size, unit) = system.unit(Quantity::Force);
        let force = loads.structure_force.map(|newtons| figure(newtons / size)).join(", ");
        format!(
            "The pressure of {} puts a force of ({force}) {unit} on the structure.\n",
            loads.solution
        )
    });
    format!(
        "{}{}{}",
        displacement.unwrap_or_default(),
        short_table((1..).zip(&mapped.modes).map(mode)),
        loads.unwrap_or_default()
    )
}
