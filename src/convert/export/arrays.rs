//! Grids and solutions as files of block arrays.

use std::path::Path;

use super::folder::Folder;
use crate::Result;
use crate::case::setup::Setup;
use crate::case::solved_at::SolvedAt;
use crate::case::state::{self, Flow, Variable};
use crate::case::units::{self, Scale};
use crate::case::zone::blanking_name;
use crate::case::{Location, Solution, Zone};
use crate::convert::fields;
use crate::formats::plot3d::{self, Block, Dialect, Kind, Layout, Shape, Trailer};
use crate::grid::{MachineAxis, Reals, indices, offset};

/// A file of block arrays in the making.
pub(super) struct ArrayFile<'a> {
    pub name: String,
    pub kind: Kind,
    pub dialect: Dialect,
    pub zones: &'a [Zone<'a>],
    pub trailer: Option<Trailer>,
    /// The axis that becomes +x in the file.
    pub axis: MachineAxis,
}

impl<'a> ArrayFile<'a> {
    pub(super) fn new(name: String, kind: Kind, dialect: Dialect, zones: &'a [Zone<'a>]) -> Self {
        Self {
            name,
            kind,
            dialect: Dialect { iblank: dialect.iblank && kind == Kind::Grid, ..dialect },
            zones,
            trailer: None,
            axis: MachineAxis::default(),
        }
    }

    /// `shape` gives a block's size in its zone's directions and its number of arrays.
    pub(super) fn write(
        &self,
        folder: &mut Folder,
        shape: impl Fn(usize) -> ([usize; 3], usize),
        mut block: impl FnMut(usize) -> Result<Block>,
    ) -> Result<()> {
        let in_file = |(index, zone): (usize, &Zone)| {
            let (size, variables) = shape(index);
            Ok(Shape {
                size: if self.dialect.two_dimensional { size } else { zone.axes()?.widen(size, 1) },
                variables,
            })
        };
        let layout = Layout::new(
            self.kind,
            self.dialect,
            self.zones.iter().enumerate().map(in_file).collect::<Result<_>>()?,
        );
        folder
            .write(Path::new(&self.name), None, |out| {
                plot3d::write(out, &layout, self.trailer.as_ref(), &mut block)
            })
            .map(drop)
    }

    pub(super) fn write_grid(&self, folder: &mut Folder, grid: &str) -> Result<()> {
        let count = if self.dialect.two_dimensional { 2 } else { 3 };
        self.write(
            folder,
            |index| (self.zones[index].size, count),
            |index| {
                let zone = &self.zones[index];
                let own =
                    if zone.node.get(grid).is_some() { grid } else { crate::case::zone::GRID };
                let mut block = fields::grid_block(zone, own)?;
                let zero = zeros(&block.variables[0]);
                block.variables.resize(count, zero);
                if self.axis != MachineAxis::default() {
                    Reals::move_vectors(&mut block.variables, |point| self.axis.place(point));
                }
                block.iblank = block.iblank.filter(|_| self.dialect.iblank);
                Ok(block)
            },
        )
    }

    /// Writes the named arrays of each block's solution at the vertices. Absent ones are zero.
    ///
    /// With `over_stream`, a flow whose free stream is known is over its density and speed of sound, as
    /// PLOT3D's readers take it to be.
    pub(super) fn write_at_vertices(
        &self,
        folder: &mut Folder,
        solutions: &[Solution],
        setup: &Setup,
        over_stream: bool,
        names: impl Fn(&Solution) -> Vec<String>,
    ) -> Result<()> {
        let upwards = std::cell::LazyCell::new(|| crate::case::flatness::upwards_of(self.zones));
        let block = |index: usize| {
            let (solution, is_q) = (&solutions[index], self.kind == Kind::Q);
            let point = SolvedAt::of(solution, setup)?;
            let stream =
                point.stream.filter(|_| is_q && solution.node.get(fields::HEADER).is_none());
            let scale = stream.filter(|_| over_stream).map(|(stream, _)| {
                let state = stream.statics(&point.gas);
                Scale {
                    density: state.density,
                    velocity: point.gas.sound(state.temperature),
                    ..Scale::SI
                }
            });
            let arrays = in_file(
                &Flow { solution: *solution, point: &point },
                &names(solution),
                &self.axis,
                scale.as_ref(),
            )?;
            let absent = || Reals::F32(vec![0.0; solution.zone.size.iter().product()]);
            let mut block = Block::new(
                arrays
                    .into_iter()
                    .map(|own| own.map_or_else(absent, |values| at_vertices(solution, values)))
                    .collect(),
            );
            if is_q {
                let solved = stream.map(|(stream, reynolds)| {
                    [
                        stream.mach,
                        stream.incidence(*upwards),
                        crate::units::with_digits(reynolds, 9),
                    ]
                });
                block.header = header(solution, solved)?.into();
            }
            Ok(block)
        };
        self.write(folder, |index| (self.zones[index].size, names(&solutions[index]).len()), block)
    }
}

/// Mach number, angle of attack, Reynolds number and time: those that were imported, or else `solved`
/// and the step's time.
fn header(solution: &Solution, solved: Option<[f64; 3]>) -> Result<[f64; 4]> {
    let stepped = crate::case::steps::Pointer::Solution.targets(solution.zone.node)?;
    let step = stepped.iter().position(|name| name.as_deref() == Some(solution.name()));
    let time = step.and_then(|step| solution.zone.steps().ok()?.get(step)?.time);
    let [mach, alpha, reynolds] = solved.unwrap_or_default();
    let mut header = [mach, alpha, reynolds, time.unwrap_or(0.0)];
    // OVERFLOW's names stand beside PLOT3D's.
    for (value, names) in
        header.iter_mut().zip([["FSMACH", "REFMACH"], ["ALPHA"; 2], ["RE", "REY"], ["TIME"; 2]])
    {
        let [plain, other] =
            names.map(|name| solution.node.number_at(&format!("{}/{name}", fields::HEADER)));
        *value = other?.or(plain?).unwrap_or(*value);
    }
    Ok(header)
}

/// A flow's arrays with their rind, in the frame where `axis` is +x. They are in `scale`, or else in
/// the stored numbers, which the first array of each kind makes consistent.
pub(super) fn in_file(
    flow: &Flow,
    names: &[String],
    axis: &MachineAxis,
    scale: Option<&Scale>,
) -> Result<Vec<Option<Reals>>> {
    let read: Vec<Option<Variable>> =
        names.iter().map(|name| flow.variable(name)).collect::<Result<_>>()?;
    let size = |name: &str| Some(read[names.iter().position(|own| own == name)?].as_ref()?.to_si);
    let stored =
        size("Density").zip(size("MomentumX")).filter(|_| state::is_complete(&flow.solution));
    let stored = stored.map(|(density, momentum)| Scale {
        density,
        velocity: momentum / density,
        ..Scale::SI
    });
    let in_scale = |(name, own): (&String, Option<Variable>)| {
        let is_state = fields::CONSERVED.contains(&name.as_str());
        let unit = scale.or(stored.as_ref().filter(|_| is_state)).zip(units::powers(name));
        let is_known = own.as_ref().is_some_and(|own| own.is_scaled || is_state);
        own.map(|own| match unit.filter(|_| is_known) {
            Some((scale, powers)) => own.in_unit(scale.size(powers)),
            None => own.values,
        })
    };
    let mut arrays: Vec<Option<Reals>> = names.iter().zip(read).map(in_scale).collect();
    if let Some(first) =
        names.iter().position(|name| name == "MomentumX").filter(|_| axis.direction.x != 1.0)
        && let Some(mut parts) = arrays
            .get(first..first + 3)
            .and_then(|parts| parts.iter().cloned().collect::<Option<Vec<_>>>())
    {
        Reals::move_vectors(&mut parts, |vector| axis.onto_machine(vector));
        arrays.splice(first..first + 3, parts.into_iter().map(Some));
    }
    Ok(arrays)
}

pub(super) fn has_blanking(zones: &[Zone], grid: &str) -> bool {
    zones.iter().any(|zone| zone.node.get(&blanking_name(grid)).is_some())
}

pub(super) fn zeros(like: &Reals) -> Reals {
    like.alike(std::iter::repeat_n(0.0, like.len()))
}

/// A vertex takes the mean of the cells round it, ghost cells included. `values` have their rind.
fn at_vertices(solution: &Solution, values: Reals) -> Reals {
    let (stored, rind, size) = (solution.stored_size(), solution.rind, solution.zone.size);
    if solution.location == Location::Vertex && stored == size {
        return values;
    }
    let behind = usize::from(solution.location == Location::CellCenter);
    let mean = |vertex: [usize; 3]| {
        let corner = |bits: usize| {
            let along = |d: usize| {
                (vertex[d] + rind[d][0]).saturating_sub(behind * (bits >> d & 1)).min(stored[d] - 1)
            };
            values.at(offset(stored, std::array::from_fn(along)))
        };
        let pairs = |a: usize| corner(a) + corner(a + 1);
        ((pairs(0) + pairs(2)) + (pairs(4) + pairs(6))) / 8.0
    };
    values.alike(indices(size).map(mean))
}

/// Cell values with one ghost layer all round. Where the solution has no ghost cell, the nearest cell stands in.
pub(super) fn in_cells(solution: &Solution, values: Reals) -> Reals {
    let (stored, rind, size) = (solution.stored_size(), solution.rind, padded_cells(solution));
    if solution.location == Location::CellCenter && stored == size {
        return values;
    }
    let ahead = usize::from(solution.location == Location::Vertex);
    let mean = |cell: [usize; 3]| {
        let corner = |bits: usize| {
            let along = |d: usize| {
                (cell[d] + rind[d][0] + ahead * (bits >> d & 1))
                    .saturating_sub(1)
                    .min(stored[d] - 1)
            };
            values.at(offset(stored, std::array::from_fn(along)))
        };
        (0..8).map(corner).sum::<f64>() / 8.0
    };
    values.alike(indices(size).map(mean))
}

/// The size of a restart's arrays for this solution, in the zone's directions.
pub(super) fn padded_cells(solution: &Solution) -> [usize; 3] {
    let cells = |d: usize| (solution.zone.size[d] - 1) >> (solution.level[d] - 1);
    std::array::from_fn(|d| if solution.zone.size[d] > 1 { cells(d) + 2 } else { 1 })
}
