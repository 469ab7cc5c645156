//! `set`

use std::path::PathBuf;

use serde_json::json;

use super::{Outcome, Output};
use crate::{Notice, Result};

const EXAMPLES: &str = "Settings:
  rpm=9500  2.rpm=0  blades=22    The rotors' speed; a row's, counted from the inlet; the blade count
  exit_pressure=110kPa            Also mass_flow, inlet_total_pressure, inlet_total_temperature, inlet_swirl
  mach=0.8  alpha=1.25            The free stream; also speed, reynolds
  gas=water  model=laminar        Also gamma, gas_constant, viscosity
  1:jmax.bleed=0.5kg/s            Through a wall; also injection, injection_temperature
  non_reflecting=yes              Of inlets, exits and mixing planes; also body_force, axisymmetric
  tip_gap=0.4mm                   The blade's gap, and its grid's
  PREF=2116.2  'RPM(2)=9500'      An ADPAC input keyword
  1:imin=inlet  '*:jmax=wall'     A type for a face: wall, slip, symmetry, inlet, exit,
  1:k=1,i=13..45=SSVI             farfield, none, or ADPAC's name; or for a part of one
  Exit=EXITT                      A type for a family or a named boundary
  PEXIT=1.2  Inlet.PTOT=1.05      A value of every boundary that has it, or of some
  1:jmin.FAMILY=Hub               Their family
  EX=16.5e6  density=4430kg/m3    The blade's material: EX, PRXY, DENS, ALPX, REFT or their names
  EX=70:16.5e6,800:13e6           The same as a table against degrees Fahrenheit";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The case file
    case: PathBuf,
    /// What to change; all of it is done, or none
    #[arg(required = true, value_name = "KEY=VALUE", value_parser = super::setting)]
    settings: Vec<(String, String)>,
}

pub(super) fn run(arguments: Arguments, output: &Output) -> Result<Outcome> {
    let (mut editor, warner) = (output.edit(&arguments.case)?, output.clone());
    // The changes are this command's result, so only the warnings are told on the way.
    let listener = move |notice, line: &str| {
        if notice != Notice::Change {
            warner.notice(notice, line);
        }
    };
    editor.listen(std::sync::Arc::new(listener), output.units);
    let changes = crate::set(&mut editor, &arguments.settings)?;
    output.result(&json!({ "changes": changes }), || changes.join("\n"))
}
