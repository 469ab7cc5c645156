//! `deform`

use std::path::PathBuf;

use serde_json::json;

use super::map::{self, length};
use super::{Outcome, Output, quantity};
use crate::{DeformOptions, Deformed, Result, UnitSystem};

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub(super) struct Arguments {
    /// The case file, which holds a flow grid
    case: PathBuf,
    /// Multiply the structure's displacement
    #[arg(long)]
    factor: Option<f64>,
    /// Follow this mode of the structure, from 1, in place of its displacement
    #[arg(long, value_name = "N")]
    mode: Option<usize>,
    /// The mode's largest motion [default: 0.1% of the blade's size]
    #[arg(long, value_name = "INCHES", value_parser = quantity::inches)]
    amplitude: Option<f64>,
    /// The inter-blade phase angle: each blade's lead, right-handed about +x [default: the mode's own]
    #[arg(long, value_name = "DEGREES", value_parser = quantity::degrees, allow_hyphen_values = true)]
    phase: Option<f64>,
    /// That angle as a number of waves round the annulus
    #[arg(long, value_name = "N")]
    nodal_diameter: Option<i32>,
    /// The moment in the mode's cycle, after that of its largest motion [default: 0]
    #[arg(long, value_name = "DEGREES", value_parser = quantity::degrees, allow_hyphen_values = true)]
    instant: Option<f64>,
    /// Turn the tip towards the axial direction by this angle, with no structure
    #[arg(long, value_name = "DEGREES", value_parser = quantity::degrees, allow_hyphen_values = true)]
    untwist: Option<f64>,
    #[command(flatten)]
    structure: map::Structure,
    #[command(flatten)]
    computing: super::Computing,
}

pub(super) fn run(arguments: Arguments, output: &Output) -> Result<Outcome> {
    let Arguments {
        case,
        factor,
        mode,
        amplitude,
        phase,
        nodal_diameter,
        instant,
        untwist,
        structure,
        computing,
    } = arguments;
    let map = structure.options(computing.start()?);
    let options =
        DeformOptions { map, factor, mode, amplitude, phase, nodal_diameter, instant, untwist };
    let mut editor = output.edit(&case)?;
    let deformed = crate::deform(&mut editor, &options)?;
    output.warn(&deformed.warnings);
    let value = json!({
        "step": deformed.step + 1,
        "grid": deformed.grid,
        "max_displacement_m": deformed.max_displacement,
        "original_tip_gap_m": deformed.tip_gap.map(|gaps| gaps[0]),
        "tip_gap_m": deformed.tip_gap.map(|gaps| gaps[1]),
        "root_correction_m": deformed.root_correction,
        "smallest_jacobian_ratio": deformed.smallest_jacobian_ratio,
        "inter_blade_phase_deg": deformed.phase,
        "mapping": deformed.mapped.as_ref().map(map::for_programs),
        "warnings": deformed.warnings,
    });
    output.result(&value, || for_people(&deformed, output.units(editor.case())))
}

fn for_people(deformed: &Deformed, system: UnitSystem) -> String {
    let show = |metres| length(metres, system);
    let made = format!(
        "Step {} has the grid {}, whose points move by up to {}.\nThe most squeezed cell keeps {:.0}% of its size.\n",
        deformed.step + 1,
        deformed.grid,
        show(deformed.max_displacement),
        100.0 * deformed.smallest_jacobian_ratio,
    );
    let lines = [
        deformed.mapped.as_ref().map(|mapped| map::fit_for_people(mapped, system)),
        Some(made),
        deformed.tip_gap.map(|[before, after]| {
            format!("The least tip gap goes from {} to {}.\n", show(before), show(after))
        }),
        (deformed.root_correction > 1e-3 * deformed.max_displacement).then(|| {
            format!(
                "The root is moved by up to {} to stay on the hub.\n",
                show(deformed.root_correction)
            )
        }),
        (deformed.phase != 0.0).then(|| {
            format!("Each blade leads the one before it by {:.2} degrees.\n", deformed.phase)
        }),
    ];
    lines.into_iter().flatten().collect()
}
