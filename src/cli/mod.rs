//! The command line: a file for each command.

mod check;
mod completions;
mod connect;
mod crash_guard;
mod deform;
mod derive;
mod dialect;
mod diff;
mod export;
mod grid;
mod import;
mod info;
mod map;
mod mesh;
mod output;
mod probe;
mod quantity;
mod ranks;
mod report;
mod set;
mod shapes;
mod solve;
mod speed_line;
mod structure;
mod study;
mod task;
mod told;
mod tree;
mod walls;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use self::output::Output;
use crate::{ErrorKind, Result, UnitSystem};

/// Legacy turbomachinery cases (ADPAC, PLOT3D, blade files) as one standard CGNS file.
#[derive(Parser)]
#[command(name = "mda-cgns", version, after_help = EXIT_CODES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON object, in SI units
    #[arg(long, global = true)]
    json: bool,
    /// The units that people see [default: those that the case came in]
    #[arg(long, global = true, value_parser = dialect::one_of([("si", UnitSystem::Si), ("imperial", UnitSystem::Imperial)]))]
    units: Option<UnitSystem>,
    /// The row of blades to work on, by its number from the inlet or its name [default: 1]
    #[arg(long, global = true)]
    row: Option<String>,
    /// Follow CGNS links to files outside the case's folder
    #[arg(long, global = true)]
    follow_outside_links: bool,
}

const EXIT_CODES: &str = "A value may carry its unit, as in 110kPa, 25kg/s or 0.4mm. A bare number is in the unit that its flag names.

Exit codes: 0 done; 1 failed, or check or diff found something; 2 wrong usage; 3 stopped before convergence, with the state saved.";

#[derive(Subcommand)]
enum Command {
    /// Turn legacy folders, geometry or other files into case files, one for each case
    Import(import::Arguments),
    /// Give back the imported files, or write the case's current state in a legacy format
    Export(export::Arguments),
    /// Say what a case holds
    Info(info::Arguments),
    /// List a case's nodes, or print one node's values
    Tree(tree::Arguments),
    /// Compare two cases by structure and values; exit 1 if they differ
    Diff(diff::Arguments),
    /// Look for everything that is wrong with a case
    Check(check::Arguments),
    /// Give flow rates and mean states on planes and boundaries
    Probe(probe::Arguments),
    /// Add Mach number, totals, entropy, vorticity and more to the solutions, for viewers
    Derive(derive::Arguments),
    /// Change the operating point, the gas, the boundaries or the material
    Set(set::Arguments),
    /// Find a grid's point-to-point and periodic connections
    Connect(connect::Arguments),
    /// Transform, coarsen, refine, split, merge or extract a grid, with all that stands on it
    #[command(subcommand)]
    Grid(grid::Arguments),
    /// Mesh one passage of each row of blades, or an aerofoil, with the boundaries and the set-up
    Mesh(mesh::Arguments),
    /// Draw a case as one HTML page that needs no network
    Report(report::Arguments),
    /// Run a solver on a case
    #[command(subcommand)]
    Solve(solve::Arguments),
    /// Map a structure's motion onto the flow's blade, and the flow's loads onto the structure
    Map(map::Arguments),
    /// Deform the flow grid to follow a displacement, a mode or an untwist of the blade
    Deform(deform::Arguments),
    /// Find the shape to make: the unloaded one that deflects into the running shape
    HotToCold(shapes::HotToCold),
    /// Find the shape that the cold blade takes at a speed, and how it performs
    ColdToWarm(shapes::ColdToWarm),
    /// Run from choke towards stall, at one or several speeds
    SpeedLine(speed_line::Arguments),
    /// Find how performance follows tolerances, and how much it scatters
    Study(study::Arguments),
    /// Print a completion script for a shell
    Completions(completions::Arguments),
}

/// How a command ended, as its exit code.
#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Done = 0,
    Failed = 1,
    WrongUsage = 2,
    Unconverged = 3,
}

impl Outcome {
    fn of(error: &crate::Error) -> Self {
        match error.kind() {
            ErrorKind::Usage => Self::WrongUsage,
            ErrorKind::Interrupted => Self::Unconverged,
            _ => Self::Failed,
        }
    }
}

/// Runs the program with the process's arguments.
pub fn run() -> ExitCode {
    let arguments = Arguments::parse();
    crash_guard::install(arguments.json);
    let mut output = Output::new(arguments.json, arguments.units, arguments.follow_outside_links);
    output.row = arguments.row;
    let outcome = dispatch(arguments.command, &output).unwrap_or_else(|error| {
        output.error(&error);
        Outcome::of(&error)
    });
    ExitCode::from(outcome as u8)
}

fn dispatch(command: Command, output: &Output) -> Result<Outcome> {
    use Command::*;
    let is_of_blade = matches!(
        command,
        Export(_)
            | Info(_)
            | Report(_)
            | Map(_)
            | Deform(_)
            | HotToCold(_)
            | ColdToWarm(_)
            | SpeedLine(_)
            | Study(_)
            | Solve(solve::Arguments::Structure(_))
    );
    if output.row.is_some() && !is_of_blade {
        return Err(crate::Error::usage(
            "this command works on all rows",
            "leave out --row; a setting names its row, as in 2.rpm=9500",
        ));
    }
    match command {
        Command::Import(arguments) => import::run(arguments, output),
        Command::Export(arguments) => export::run(arguments, output),
        Command::Info(arguments) => info::run(arguments, output),
        Command::Check(arguments) => check::run(arguments, output),
        Command::Probe(arguments) => probe::run(arguments, output),
        Command::Derive(arguments) => derive::run(arguments, output),
        Command::Set(arguments) => set::run(arguments, output),
        Command::Connect(arguments) => connect::run(arguments, output),
        Command::Grid(arguments) => grid::run(arguments, output),
        Command::Mesh(arguments) => mesh::run(arguments, output),
        Command::Report(arguments) => report::run(arguments, output),
        Command::Tree(arguments) => tree::run(arguments, output),
        Command::Diff(arguments) => diff::run(arguments, output),
        Command::Solve(arguments) => solve::run(arguments, output),
        Command::Map(arguments) => map::run(arguments, output),
        Command::Deform(arguments) => deform::run(arguments, output),
        Command::HotToCold(arguments) => shapes::hot_to_cold(arguments, output),
        Command::ColdToWarm(arguments) => shapes::cold_to_warm(arguments, output),
        Command::SpeedLine(arguments) => speed_line::run(arguments, output),
        Command::Study(arguments) => study::run(arguments, output),
        Command::Completions(arguments) => completions::run(arguments, output),
    }
}

/// The flags of every command that computes.
#[derive(clap::Args)]
struct Computing {
    /// Change a setting of the case first, as `set` does
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = setting)]
    settings: Vec<(String, String)>,
    /// The most threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Computing {
    /// Starts the threads, and gives the settings.
    fn start(self) -> Result<Vec<(String, String)>> {
        if let Some(threads) = self.threads {
            let refused = |cause| {
                crate::Error::usage(
                    format!("cannot start {threads} threads: {cause}"),
                    "ask for fewer",
                )
            };
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads.into())
                .build_global()
                .map_err(refused)?;
        }
        Ok(self.settings)
    }
}

/// Parses `KEY=VALUE`. A key such as `1:i=1` may hold `=` itself.
fn setting(text: &str) -> Result<(String, String), String> {
    let (key, value) = text.rsplit_once('=').ok_or("expected KEY=VALUE, as in rpm=9500")?;
    Ok((key.trim().to_owned(), value.trim().to_owned()))
}
