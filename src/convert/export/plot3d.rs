//! The case's grids and solutions as PLOT3D files.

use std::collections::HashSet;

use super::arrays::{ArrayFile, has_blanking};
use super::folder::Folder;
use crate::case::setup::Setup;
use crate::case::solved_at::{self, SolvedAt};
use crate::case::zone::GRID;
use crate::case::{Location, Solution, Zone, state};
use crate::convert::fields::{self, CONSERVED, CYLINDRICAL};
use crate::convert::import::file_stem;
use crate::formats::plot3d::{Dialect, Hints, Kind};
use crate::tree::DataType;
use crate::{Error, Result};

pub(super) fn write(
    zones: &[Zone],
    setup: &Setup,
    stem: &str,
    options: &super::ExportOptions,
    folder: &mut Folder,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let hints = &options.dialect;
    let dialect = dialect(zones, hints)?;
    let mut taken = HashSet::new();
    let mut file = |part: &str, ending: &str, kind: Kind, dialect: Dialect| {
        let part = after_stem(part, stem);
        let part = part.strip_suffix(ending).unwrap_or(part).trim_matches('.');
        let base =
            if part.is_empty() { stem.to_owned() } else { format!("{stem}.{}", file_stem(part)) };
        let mut names = (1..).map(|n| {
            if n == 1 { format!("{base}{ending}") } else { format!("{base}_{n}{ending}") }
        });
        ArrayFile::new(
            names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default(),
            kind,
            dialect,
            zones,
        )
    };
    for grid in super::names_of(zones, "GridCoordinates_t") {
        let iblank = hints.iblank.unwrap_or_else(|| has_blanking(zones, grid));
        file(
            grid.strip_prefix(GRID).unwrap_or(grid),
            ".xyz",
            Kind::Grid,
            Dialect { iblank, ..dialect },
        )
        .write_grid(folder, grid)?;
    }
    let axes = |zone: &Zone| {
        if dialect.two_dimensional {
            Ok(crate::case::zone::IndexAxes::of(zone.size))
        } else {
            zone.axes()
        }
    };
    let map = crate::convert::neutral_map::from_nodes(
        zones,
        &zones.iter().map(axes).collect::<Result<Vec<_>>>()?,
        warnings,
    )?;
    if !map.entries.is_empty() {
        folder.write_text(&format!("{stem}.nmf"), &crate::formats::nmf::write(&map))?;
    }
    for name in super::names_of(zones, "FlowSolution_t") {
        let plain =
            |solution: &Solution| solution.level == [1; 3] && solution.location != Location::Other;
        let Some(solutions) =
            super::solutions_named(zones, name)?.filter(|all| all.iter().all(plain))
        else {
            warnings.push(format!("the solution {name} is left out: it does not cover the vertices or cells of every block"));
            continue;
        };
        let complete = solutions.iter().all(state::is_complete);
        if complete {
            let names = |_: &Solution| {
                fields::names(
                    Kind::Q,
                    None,
                    5 - usize::from(dialect.two_dimensional),
                    dialect.two_dimensional,
                )
            };
            file(name, ".q", Kind::Q, dialect).write_at_vertices(
                folder,
                &solutions,
                setup,
                !options.stored_values,
                names,
            )?;
            let point = SolvedAt::of(&solutions[0], setup)?;
            if point.gas.is_liquid() {
                warnings.push(format!("{name} is a liquid's, and viewers work out a Q file's pressure as a gas's; take the pressure from the case file"));
            }
            if solutions[0].node.get(fields::HEADER).is_none() && point.stream.is_none() {
                warnings.push(format!("the case states no free stream, so {name} keeps its numbers and has no Mach number; give it with `mda-cgns set CASE mach=M`"));
            }
            warnings.extend(solved_at::doubts(&solutions[0], setup, true)?);
        }
        let is_further = |name: &&str| {
            !complete
                || !(CONSERVED.contains(name)
                    || CYLINDRICAL.contains(name)
                    || fields::RELATIVE.contains(name)
                    || *name == "Pressure")
        };
        let further = |solution: &Solution| -> Vec<String> {
            solution.source_names().into_iter().filter(is_further).map(str::to_owned).collect()
        };
        if solutions.iter().all(|solution| !further(solution).is_empty()) {
            file(name, ".f", Kind::Function, dialect)
                .write_at_vertices(folder, &solutions, setup, false, further)?;
        }
    }
    Ok(())
}

/// What the flags leave open follows the case: its precision and its number of coordinates.
fn dialect(zones: &[Zone], hints: &Hints) -> Result<Dialect> {
    let (usual, flat) =
        (Dialect::default(), zones.iter().all(|zone| zone.physical_dimension() < 3));
    if hints.two_dimensional == Some(true) && !flat {
        return Err(Error::usage(
            "the grid has three coordinates, and a 2D file would lose one",
            "leave out --dimensions 2",
        ));
    }
    let arrays =
        zones.iter().filter_map(|zone| zone.node.get(GRID)).flat_map(|grid| &grid.children);
    let double = arrays
        .filter_map(|array| array.data.as_ref())
        .any(|data| data.data_type() == DataType::F64);
    Ok(Dialect {
        encoding: hints.encoding.unwrap_or(usual.encoding),
        big_endian: hints.big_endian.unwrap_or(usual.big_endian),
        double: hints.double.unwrap_or(double),
        two_dimensional: hints.two_dimensional.unwrap_or(flat),
        block_count: hints.block_count.unwrap_or(usual.block_count),
        order: hints.order.unwrap_or(usual.order),
        iblank: false,
    })
}

/// A name without the case's own at its start, unless that ends within a word or a number.
fn after_stem<'a>(name: &'a str, stem: &str) -> &'a str {
    let runs_on = |rest: &str| {
        [char::is_alphabetic, char::is_numeric]
            .into_iter()
            .any(|is| stem.ends_with(is) && rest.starts_with(is))
    };
    name.strip_prefix(stem).filter(|rest| !runs_on(rest)).unwrap_or(name)
}
