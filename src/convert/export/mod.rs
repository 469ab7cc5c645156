//! A case to legacy files.

mod adpac;
mod arrays;
mod calculix;
mod folder;
mod merged;
mod original;
mod plot3d;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

pub(crate) use original::{keep_bytes, rehearse};

use self::folder::Folder;
use super::import::file_stem;
use super::{Progress, blade};
use crate::case::blade::row;
use crate::case::setup::Setup;
use crate::case::{Case, Solution, Zone};
use crate::formats::plot3d::Hints;
use crate::{Error, Result};

/// The kind of files to write.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// The imported files as they were, verified by checksum.
    #[default]
    Original,
    /// The case's current input, boundaries, mesh and solutions, for ADPAC.
    Adpac,
    /// Every grid and solution, at the vertices.
    Plot3d,
    /// The blade shapes, material and loads.
    Blade,
    /// The structural model that was solved last, as a deck for CalculiX in SI units.
    Calculix,
    /// The newest grid as one unstructured mesh with named markers, for SU2.
    Su2,
    /// The same for Gmsh.
    Gmsh,
    /// A copy of the case in HDF5, with all that it links to.
    Cgns,
    /// Each shape of the blade as one closed solid, for CAD.
    Step,
}

/// A shape of a blade: the faces of a right-handed block of points, in inches.
pub(crate) struct BladeSolid {
    pub name: String,
    /// The blades round the annulus.
    pub count: usize,
    pub points: ndarray::Array3<crate::grid::Point>,
}

/// Gives a case's solids, and may add warnings.
type Solids<'a> = &'a dyn Fn(&crate::tree::Node, &mut Vec<String>) -> Result<Vec<BladeSolid>>;

/// How to export. Start from `ExportOptions::default()`.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct ExportOptions {
    /// The kind of files to write.
    pub format: ExportFormat,
    /// The dialect for [`ExportFormat::Plot3d`]; what it leaves open follows the case.
    pub dialect: Hints,
    /// Write a flow's numbers to a PLOT3D file as the case holds them, not over the free stream's.
    pub stored_values: bool,
    /// Stamp the copy of [`ExportFormat::Cgns`] as version 3.4, if its content allows that.
    pub restamp: bool,
    /// Replace files that exist with other content.
    pub force: bool,
    /// Follows the writing.
    pub progress: Option<Progress>,
}

/// What [`export`](crate::export) wrote.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Exported {
    /// The files.
    pub files: Vec<ExportedFile>,
    /// What the user should know, a line each.
    pub warnings: Vec<String>,
}

/// One file that [`export`](crate::export) wrote.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExportedFile {
    /// Its path below the folder.
    pub path: PathBuf,
    /// Its length in bytes.
    pub size: u64,
}

/// For any format but the original, the case must be in the present layout.
pub(crate) fn export(
    case: &Case,
    folder: &Path,
    options: &ExportOptions,
    solids: Solids,
) -> Result<Exported> {
    if options.format != ExportFormat::Plot3d
        && (options.dialect != Hints::default() || options.stored_values)
    {
        return Err(Error::usage(
            "a dialect can be chosen only for PLOT3D files",
            "add --format plot3d, or leave out the dialect's flags",
        ));
    }
    if options.restamp && options.format != ExportFormat::Cgns {
        return Err(Error::usage(
            "only a CGNS file has a stamp",
            "add --format cgns, or leave out --restamp",
        ));
    }
    let (mut folder, mut warnings) = (Folder::new(folder, options)?, vec![]);
    fill(case, options, solids, &mut folder, &mut warnings).map_err(|error| case.blame(error))?;
    Ok(Exported { files: folder.finish()?, warnings })
}

fn fill(
    case: &Case,
    options: &ExportOptions,
    solids: Solids,
    folder: &mut Folder,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let root = case.root();
    let stem = || -> Result<String> {
        let input = super::adpac::carried(root)?;
        let own = case.path().file_stem().unwrap_or_default().to_string_lossy();
        Ok(file_stem(input.word("CASENAME").unwrap_or(&own)).replace(' ', "_"))
    };
    match options.format {
        ExportFormat::Original => original::write(root, folder, warnings),
        ExportFormat::Adpac => {
            adpac::write(root, &case.zones()?, &Setup::read(root)?, &stem()?, folder, warnings)
        }
        ExportFormat::Plot3d => match &case.zones()?[..] {
            [] => Err(Error::invalid(
                "the case has no structured flow grid",
                "choose another --format",
            )),
            zones => plot3d::write(zones, &Setup::read(root)?, &stem()?, options, folder, warnings),
        },
        ExportFormat::Su2 | ExportFormat::Gmsh => {
            let rows: Vec<usize> = Setup::read(root)?.zones.iter().map(|zone| zone.row).collect();
            let (mesh, is_su2) = (
                merged::mesh(&case.structured_grid()?, &rows, warnings)?,
                options.format == ExportFormat::Su2,
            );
            folder.write_with(
                &format!("{}.{}", stem()?, if is_su2 { "su2" } else { "msh" }),
                |out| {
                    if is_su2 { mesh.write_su2(out) } else { mesh.write_gmsh(out) }
                },
            )
        }
        ExportFormat::Cgns => {
            let mut root = root.clone();
            super::import::copy_in(&mut root, false, &mut Default::default());
            warnings
                .extend(options.restamp.then(|| super::restamp::restamp(&mut root)).transpose()?);
            folder.write_case(
                &format!(
                    "{}.cgns",
                    file_stem(&case.path().file_stem().unwrap_or_default().to_string_lossy())
                ),
                case.path(),
                &root,
            )
        }
        ExportFormat::Calculix => folder.write_text("case.inp", &calculix::deck(root)?),
        ExportFormat::Blade => {
            let mut files = blade::export(root)?;
            files.extend(blade::export_splitters(root, warnings)?);
            write_blade_files(root, &files, folder, warnings)
        }
        ExportFormat::Step => {
            let file = |own: &BladeSolid| {
                let (note, millimetres) = (
                    format!("{}{}", super::geometry::STEP_NOTE, own.count),
                    &own.points * (1e3 * crate::units::INCH),
                );
                (
                    format!("{}.step", own.name),
                    crate::formats::step::write(&own.name, &note, millimetres.view()),
                )
            };
            let files: Vec<_> = solids(root, warnings)?.iter().map(file).collect();
            write_blade_files(root, &files, folder, warnings)
        }
    }
}

fn write_blade_files(
    root: &crate::tree::Node,
    files: &[(String, String)],
    folder: &mut Folder,
    warnings: &mut Vec<String>,
) -> Result<()> {
    if files.is_empty() {
        return Err(Error::invalid(
            "the case has no blade",
            "import a blade's geometry or blade_data.dat, or choose another --format",
        ));
    }
    let (chosen, count) = (row::chosen(root), row::count(root));
    warnings.extend(
        (count > 1)
            .then(|| format!("the files are of row {chosen} of {count}; --row chooses another")),
    );
    files.iter().try_for_each(|(name, text)| folder.write_text(name, text))
}

/// The names of the zones' children with a label, each once, in the order of their first use.
fn names_of<'a>(zones: &[Zone<'a>], label: &'a str) -> Vec<&'a str> {
    let mut seen = HashSet::new();
    let names =
        zones.iter().flat_map(|zone| zone.node.labelled(label)).map(|node| node.name.as_str());
    names.filter(|name| !crate::case::steps::is_nothing(name) && seen.insert(*name)).collect()
}

/// Each zone's solution of this name, if all have one.
fn solutions_named<'a>(zones: &[Zone<'a>], name: &str) -> Result<Option<Vec<Solution<'a>>>> {
    zones.iter().map(|zone| zone.solution(name)).collect()
}
