//! The case's current state as ADPAC's files.

use std::path::Path;

use super::arrays::{ArrayFile, in_cells, in_file, padded_cells, zeros};
use super::folder::Folder;
use crate::case::history::History;
use crate::case::setup::{Gas, Setup, Topic};
use crate::case::solved_at::{self, SolvedAt};
use crate::case::steps::{self, Pointer};
use crate::case::zone::GRID;
use crate::case::{Location, Solution, Zone, archive, layout, state};
use crate::convert::fields::{self, CYLINDRICAL};
use crate::convert::import::is_cartesian;
use crate::convert::{adpac, history, records};
use crate::formats::input::{self, Input};
use crate::formats::plot3d::{self, Block, Dialect, Kind, Layout, Shape};
use crate::formats::{boundata, converge};
use crate::grid::{MachineAxis, Reals, indices, offset};
use crate::tree::Node;
use crate::{Error, Result};

struct Exporter<'a> {
    root: &'a Node,
    zones: &'a [Zone<'a>],
    setup: &'a Setup,
    stem: &'a str,
    input: Input,
}

pub(super) fn write(
    root: &Node,
    zones: &[Zone],
    setup: &Setup,
    stem: &str,
    folder: &mut Folder,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let mut input = adpac::carried(root)?;
    if input.word("CASENAME") != Some(stem) && !zones.is_empty() {
        input.set("CASENAME", stem)?;
    }
    // ADPAC cannot infer what the walls and the periodic connections imply.
    let mut whole = setup.clone();
    whole.model = setup.model.or(Some(setup.model_or_implied())
        .filter(|_| !zones.is_empty() && !setup.unfollowed.iter().any(|own| own.is_of_model())));
    for zone in &mut whole.zones {
        zone.blades = zone
            .blades
            .filter(|&own| zone.sectors.is_none_or(|sectors| (own / sectors).fract() != 0.0))
            .or(zone.sectors.filter(|&own| own >= 1.0));
    }
    if layout::flow_bases(root)
        .first()
        .is_some_and(|base| !zones.is_empty() || base.get("ReferenceState").is_some())
    {
        adpac::describe(&mut input, &whole, adpac::has_frames(root)?)?;
    }
    warnings.extend(
        setup
            .unfollowed
            .iter()
            .filter(|own| own.topic != Topic::Run)
            .map(|own| format!("{} is left out: {}", own.path, own.problem)),
    );
    if (setup.gas.viscosity.at(300.0) / Gas::air().viscosity.at(300.0) - 1.0).abs() > 0.02 {
        warnings.push("ADPAC has only the viscosity of air, which is not this case's".into());
    }
    if setup.model == Some(crate::case::setup::Model::Sst) {
        warnings.push("ADPAC lacks the SST model, so the input names Spalart-Allmaras".into());
    }
    if setup.gas.is_liquid() {
        warnings.push("ADPAC has no liquids, and would take this case's as a perfect gas".into());
    }
    if setup.numerics.get(crate::case::setup::Numeric::NonReflectingMixingPlanes) != 0.0 {
        warnings.push("ADPAC's input cannot say that the mixing planes are non-reflecting".into());
    }
    for (number, _) in (1..).zip(&setup.zones).filter(|own| own.1.body_force.is_some()) {
        input.set(&format!("BFFILE({number})"), &format!("{stem}.bf.{number}"))?;
    }
    if setup.is_axisymmetric() {
        warnings.push("the case is axisymmetric; in ADPAC that needs FCART = 0".into());
    }
    if setup.axis != MachineAxis::default() {
        warnings.push(format!(
            "ADPAC turns about +x, so the grid and the flow are moved there from {}",
            setup.axis
        ));
    }
    let exporter = Exporter { root, zones, setup, stem, input };
    exporter.write_texts(folder, warnings)?;
    if !zones.is_empty() {
        exporter.write_mesh(folder)?;
        exporter.write_solutions(folder, warnings)?;
    }
    Ok(())
}

impl Exporter<'_> {
    fn name(&self, ending: &str) -> String {
        format!("{}.{ending}", self.stem)
    }

    fn write_texts(&self, folder: &mut Folder, warnings: &mut Vec<String>) -> Result<()> {
        let no_flow = || {
            Error::invalid(
                "the case has no flow grid, input or boundaries",
                "choose another --format",
            )
        };
        let base = *layout::flow_bases(self.root).first().ok_or_else(no_flow)?;
        if self.input.entries().next().is_some() {
            folder.write_text(&self.name("input"), &input::write(&self.input))?;
        }
        let mut list = vec![];
        for entry in records::from_nodes(self.zones, self.setup)? {
            warnings.extend((!entry.is_exact).then(|| {
                format!("{} has values that ADPAC's record can only come near to", entry.path)
            }));
            match entry.record {
                Some(record) => list.push(record),
                None => {
                    warnings.push(format!("{} is left out: ADPAC has no such boundary", entry.path))
                }
            }
        }
        let placed = (!list.is_empty()).then(|| boundata::write(&list));
        let texts = [
            (self.name("boundata"), placed.or(layout::flow_text(self.root, records::UNPLACED)?)),
            (
                self.name("converge"),
                history::to_file(History::read(base)?).map(|history| converge::write(&history)),
            ),
            (self.name("output"), layout::flow_text(self.root, "output")?),
            ("parameter.inc".into(), layout::flow_text(self.root, "parameter.inc")?),
        ];
        texts
            .iter()
            .filter_map(|(name, text)| Some((name, text.as_ref()?)))
            .try_for_each(|(name, text)| folder.write_text(name, text))
    }

    fn file(&self, ending: &str, kind: Kind) -> ArrayFile<'_> {
        ArrayFile {
            axis: self.setup.axis,
            ..ArrayFile::new(self.name(ending), kind, Dialect::ADPAC, self.zones)
        }
    }

    /// What the last step points to.
    fn newest(&self, pointer: Pointer) -> Result<Option<String>> {
        Ok(pointer.targets(self.zones[0].node)?.into_iter().flatten().next_back())
    }

    fn write_mesh(&self, folder: &mut Folder) -> Result<()> {
        let grid = self.newest(Pointer::Grid)?.unwrap_or(GRID.into());
        self.file("mesh", Kind::Grid).write_grid(folder, &grid)
    }

    /// Solutions with ADPAC's names keep them, but the newest flow in known units is always restart.new.
    fn write_solutions(&self, folder: &mut Folder, warnings: &mut Vec<String>) -> Result<()> {
        let names = super::names_of(self.zones, "FlowSolution_t");
        let newest = self.newest(Pointer::Solution)?.or(names.last().map(|name| name.to_string()));
        let mut endings: Vec<(String, &str)> =
            names.iter().map(|&name| (name.to_owned(), name)).collect();
        if let Some(newest) = newest
            .as_deref()
            .filter(|name| !name.starts_with("restart") && !name.starts_with("p3d"))
        {
            let solutions = super::solutions_named(self.zones, newest)?.unwrap_or_default();
            let first = solutions
                .first()
                .filter(|first| state::is_complete(first) && first.location != Location::Other);
            if let Some(first) = first {
                warnings.extend(solved_at::doubts(first, self.setup, false)?);
                let scaled = state::is_scaled(first);
                let has_turbulence = scaled && solutions[0].array("TurbulentSANuTilde").is_some();
                let taken = [
                    Some(if scaled { "restart.new" } else { "p3dabs" }),
                    has_turbulence.then_some("restart_SA.new"),
                ];
                endings.retain(|(ending, name)| *name != newest && !taken.contains(&Some(ending)));
                endings
                    .extend(taken.into_iter().flatten().map(|ending| (ending.to_owned(), newest)));
            }
        }
        for (ending, name) in endings {
            if ending == "body_force" {
                self.write_body_forces(folder)?;
                continue;
            }
            let kind =
                crate::convert::import::adpac_kind(&ending).filter(|kind| *kind != Kind::Grid);
            let ending = crate::convert::import::file_stem(&ending);
            match (kind, super::solutions_named(self.zones, name)?) {
                (Some(Kind::Q | Kind::Function), Some(solutions)) => self.write_plot(folder, &ending, &solutions)?,
                (Some(kind), Some(solutions)) => self.write_cells(folder, &ending, kind, &solutions, 0)?,
                _ => warnings.push(format!("the solution {name} is left out, as ADPAC has no file for it; --format plot3d writes it")),
            }
        }
        Ok(())
    }

    fn write_body_forces(&self, folder: &mut Folder) -> Result<()> {
        for (block, zone) in self.zones.iter().enumerate() {
            if let Some(solution) = zone.solution("body_force")? {
                self.write_cells(
                    folder,
                    &format!("bf.{}", block + 1),
                    Kind::BodyForce,
                    &[solution],
                    block,
                )?;
            }
        }
        Ok(())
    }

    fn write_plot(&self, folder: &mut Folder, ending: &str, solutions: &[Solution]) -> Result<()> {
        let is_q = solutions[0].source_names().len() >= 4;
        let file = self.file(ending, if is_q { Kind::Q } else { Kind::Function });
        file.write_at_vertices(folder, solutions, self.setup, false, |solution| match is_q {
            true => fields::names(Kind::Q, Some(ending), 5, false),
            false => solution.source_names().into_iter().map(str::to_owned).collect(),
        })
    }

    fn write_cells(
        &self,
        folder: &mut Folder,
        ending: &str,
        kind: Kind,
        solutions: &[Solution],
        first: usize,
    ) -> Result<()> {
        let count = match kind {
            Kind::RestartSa => 1,
            Kind::RestartKr => 2,
            _ => 6,
        };
        let names = fields::names(kind, None, count, false);
        let sizes = |solution: &Solution| {
            let axes = solution.zone.axes()?;
            Ok([1, 2].map(|flat| axes.widen(padded_cells(solution), flat)))
        };
        let sizes: Vec<[[usize; 3]; 2]> = solutions.iter().map(sizes).collect::<Result<_>>()?;
        let shapes =
            sizes.iter().map(|[_, size]| Shape { size: *size, variables: count }).collect();
        let has_trailer =
            kind == Kind::Restart || solutions[0].node.number_at("Restart/NCYC")?.is_some();
        let trailer = has_trailer.then(|| self.trailer(solutions)).transpose()?;
        let mut block = |index: usize| {
            let [own, size] = sizes[index];
            // A flat block's one layer stands for its ghost layer too.
            let spread = |values: Reals| match own == size {
                true => values,
                false => values.alike(indices(size).map(|at| {
                    values.at(offset(own, std::array::from_fn(|d| at[d].min(own[d] - 1))))
                })),
            };
            Ok(Block::new(
                self.cell_arrays(&solutions[index], &names, first + index)?
                    .into_iter()
                    .map(spread)
                    .collect(),
            ))
        };
        let layout = Layout::new(kind, Dialect::ADPAC, shapes);
        folder
            .write(Path::new(&self.name(ending)), None, |out| {
                plot3d::write(out, &layout, trailer.as_ref(), &mut block)
            })
            .map(drop)
    }

    /// The trailer, with the implicit scheme's data if the solution was imported with any.
    fn trailer(&self, solutions: &[Solution]) -> Result<plot3d::Trailer> {
        let cycle = steps::moments(self.zones[0].base)?.last().and_then(|moment| moment.iteration);
        let mut trailer = fields::read_trailer(solutions, cycle.unwrap_or(0))?;
        for entry in archive::entries(self.root)? {
            let recipe = super::original::recipe(&entry)?;
            let is_whole = |own: &fields::Recipe| {
                own.node == solutions[0].name() && own.layout.blocks.len() == solutions.len()
            };
            if let Some(recipe) = recipe.filter(is_whole) {
                trailer.tail = entry.tail()?;
                trailer = trailer.recoded(recipe.layout.dialect, Dialect::ADPAC)?;
            }
        }
        Ok(trailer)
    }

    /// A block's arrays in ADPAC's scales and frame.
    fn cell_arrays(
        &self,
        solution: &Solution,
        names: &[String],
        block: usize,
    ) -> Result<Vec<Reals>> {
        let (axis, point) = (self.setup.axis, SolvedAt::of(solution, self.setup)?);
        let (flow, scale) =
            (state::Flow { solution: *solution, point: &point }, self.setup.scale());
        let read = |names: &[String]| -> Result<Vec<Option<Reals>>> {
            let arrays = in_file(&flow, names, &axis, Some(&scale))?;
            Ok(arrays.into_iter().map(|own| own.map(|values| in_cells(solution, values))).collect())
        };
        let mut arrays: Vec<Reals> = vec![];
        for (name, values) in names.iter().zip(read(names)?) {
            let absent = || {
                arrays.first().map(zeros).ok_or_else(|| {
                    crate::case::damaged(&solution.path(), format!("{name} is missing"))
                })
            };
            arrays.push(values.map_or_else(absent, Ok)?);
        }
        if names[0] == "Density"
            && solution.zone.physical_dimension() == 3
            && !is_cartesian(&self.input, block)
        {
            let mut stored = read(&CYLINDRICAL.map(String::from))?
                .into_iter()
                .flatten()
                .filter(|_| layout::is_ours(solution.zone.base));
            let [radial, swirl] = match (stored.next(), stored.next()) {
                (Some(radial), Some(swirl)) => [radial, swirl],
                _ => {
                    let grid = self.newest(Pointer::Grid)?.unwrap_or(GRID.into());
                    let angles = axis
                        .place_all(solution.zone.coordinates_of(&grid)?)
                        .cell_angles(solution.level.map(|level| 1 << (level - 1)), 1);
                    fields::turned([&arrays[2], &arrays[3]], &angles, -1.0)
                }
            };
            [arrays[2], arrays[3]] = [radial, swirl.negated()];
        }
        Ok(arrays)
    }
}
