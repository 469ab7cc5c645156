//! Legacy turbomachinery cases (ADPAC, PLOT3D, blade files) as one standard CGNS file.
//!
//! [`import`] makes case files, [`Case`] reads one, and [`export`] gives the files back.
//!
//! ```
//! use mda_cgns::{Case, ExportOptions, ImportOptions};
//!
//! # let scratch = tempfile::tempdir().unwrap();
//! # let (output, restored) = (scratch.path().join("stage.cgns"), scratch.path().join("restored"));
//! let mut options = ImportOptions::default();
//! options.output = Some(output);
//! let imported = mda_cgns::import(&["fixtures/stage"], &options)?;
//!
//! let case = Case::open(&imported[0].path)?;
//! for zone in case.zones()? {
//!     println!("{} has {:?} points", zone.name(), zone.size());
//! }
//! let exported = mda_cgns::export(&case, restored, &ExportOptions::default())?;
//! assert_eq!(exported.files.len(), imported[0].files.len());
//! # Ok::<(), mda_cgns::Error>(())
//! ```

pub mod case;
mod cli;
mod convert;
mod error;
mod flow;
pub mod formats;
pub mod grid;
mod mesher;
mod report;
mod stats;
mod structure;
mod transfer;
pub mod tree;
mod units;
mod workflow;

pub use case::check::{Finding, FindingKind};
pub use case::solved_at::FlowEnding;
pub use case::voice::{Listener, Notice};
pub use case::{Case, Editor};
#[doc(hidden)]
pub use cli::run as run_command_line;
pub use convert::Progress;
pub use convert::export::{ExportFormat, ExportOptions, Exported, ExportedFile};
pub use convert::geometry::GeometryOptions;
pub use convert::import::{ImportOptions, ImportedCase, ImportedFile, NumberedGrids};
pub use error::{Error, ErrorKind, Result};
pub use mesher::MeshQuality;
/// The crate of the arrays that [`grid::Coordinates::views`] and [`case::Solution::field_array`] give.
pub use ndarray;
pub use report::{ReportOptions, report};
pub use stats::{Percentile, Scatter};
pub use units::UnitSystem;
pub use workflow::check::{check, fix};
pub use workflow::connect::{ConnectOptions, Connected, NewConnection, connect};
pub use workflow::deform::{DeformOptions, Deformed, deform};
pub use workflow::derive::{DeriveOptions, Derived, derive};
pub use workflow::export::export;
pub use workflow::flow::{
    FlowConditions, FlowModel, FlowOptions, FlowProgress, FlowStart, FlowWatcher, SolvedFlow,
    Swing, solve_flow,
};
pub use workflow::grid::{
    ChangedGrid, Copies, ExtractOptions, GridChange, GridOptions, MergeOptions, ResolutionOptions,
    SplitOptions, TransformOptions, change_grid,
};
pub use workflow::import::import;
pub use workflow::map::{Alignment, LoadUnits, MapOptions, Mapped, MappedLoads, MappedMode, map};
pub use workflow::mesh::{
    AerofoilOptions, MeshOptions, MeshPreset, MeshTopology, Meshed, MeshedBlock, RotatingHub, mesh,
};
pub use workflow::probe::{Averages, ProbeOptions, Probed, Ring, Station, Weighting, probe};
pub use workflow::rig::{OperatingPoint, TaskOptions, TaskWatcher};
pub use workflow::set::set;
pub use workflow::shapes::{
    ColdShape, ColdToWarmOptions, CouplingStep, Deflection, HotToColdOptions, ShapeOptions, TipGap,
    WarmShape, cold_to_warm, hot_to_cold,
};
pub use workflow::speed_line::{
    LinePoint, PointKind, SpeedLine, SpeedLineOptions, SpeedLines, speed_line,
};
pub use workflow::structure::{
    BladeShape, LoadSource, SolvedStructure, StructureOptions, solve_structure,
};
pub use workflow::study::{Figure, Response, Studied, StudyOptions, StudyRun, Variable, study};
