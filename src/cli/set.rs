//! `set`

use std::path::PathBuf;

use serde_json::json;

use super::{Outcome, Output};
use crate::Result;

const EXAMPLES: &str = "Settings:
  PREF=2116.2  'RPM(2)=9500'      An input keyword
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
    let changes = crate::set(&mut output.edit(&arguments.case)?, &arguments.settings)?;
    output.result(&json!({ "changes": changes }), || changes.join("\n"))
}
