//! `derive`

use std::path::PathBuf;

use serde_json::json;

use super::output::counted;
use super::{Outcome, Output};
use crate::{DeriveOptions, Result};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The case, or any CGNS file in HDF5
    case: PathBuf,
    /// A solution to add to [default: all that hold a flow]
    #[arg(long = "solution", value_name = "NAME")]
    solutions: Vec<String>,
    #[command(flatten)]
    computing: super::Computing,
}

pub(super) fn run(arguments: Arguments, output: &Output) -> Result<Outcome> {
    let Arguments { case, solutions, computing } = arguments;
    let options = DeriveOptions { solutions, settings: computing.start()? };
    let done = crate::derive(&mut output.edit(&case)?, &options)?;
    output.warn(&done.warnings);
    output.result(
        &json!({ "solutions": done.solutions, "fields": done.fields, "warnings": done.warnings }),
        || {
            let names = if let [one] = &done.solutions[..] {
                one.clone()
            } else {
                counted(done.solutions.len(), "solution")
            };
            format!("Added to {names}: {}", done.fields.join(" "))
        },
    )
}
