//! Reads the grid and the flow that the views show.

use super::annulus::{angle, wrapped};
use super::block::{Block, index};
use super::cuts::{Form, Piece, Source, View};
use crate::case::field::Field;
use crate::case::setup::Setup;
use crate::case::solved_at::SolvedAt;
use crate::case::zone::{GRID, blanking_name, read_sized};
use crate::case::{Zone, damaged, layout};
use crate::grid::Point;
use crate::report::axes::is_drawable;
use crate::report::html::{Html, note};
use crate::report::units::Unit;
use crate::report::{ReportOptions, excuse};
use crate::tree::Node;
use crate::units::Quantity;

use crate::{Case, Error, Result};

pub(in crate::report) struct Scene<'a> {
    /// The name of the solution that is drawn.
    pub solution: Option<String>,
    pub rotates: bool,
    pub(super) blocks: Vec<Block<'a>>,
    pub(super) form: Form,
    pub(super) views: Vec<View>,
    pub(super) length: Unit,
    /// Whether pressures are in pascals.
    pub(super) dimensional: bool,
    /// What is left out, and why.
    pub(super) notes: Html,
}

/// Refuses a solution or a step that no block has.
pub(in crate::report) fn confirm_choice(case: &Case, options: &ReportOptions) -> Result<()> {
    if options.solution.is_none() && options.step.is_none() {
        return Ok(());
    }
    let mut refusal = None;
    for zone in case.zones()? {
        match zone.choose_flow(options.solution.as_deref(), options.step) {
            Ok(_) => return Ok(()),
            Err(error) => _ = refusal.get_or_insert(error),
        }
    }
    let cure = "leave out the solution and the step";
    Err(refusal.unwrap_or_else(|| Error::usage("the case has no structured flow grid", cure)))
}

impl<'a> Scene<'a> {
    pub(in crate::report) fn read(case: &'a Case, options: &ReportOptions) -> Result<Self> {
        let zones = case.zones()?;
        // The findings tell of a damaged set-up; the passage is then drawn once.
        let setup = Setup::read(case.root()).unwrap_or_default();
        let metres = zones.first().and_then(|zone| zone.length_in_metres().ok().flatten());
        // The grid is drawn in its own unit, unless others are asked for.
        let length = options
            .units
            .filter(|_| metres.is_some())
            .map_or(Unit::of_length(metres), |system| Unit::of(system, Quantity::Length));
        let stretch = metres.map_or(1.0, |metres| metres / length.0);
        let (mut blocks, mut without_grid, mut without_flow) = (vec![], vec![], vec![]);
        for &zone in &zones {
            let chosen = zone.choose_flow(options.solution.as_deref(), options.step);
            let grid = chosen.as_ref().map_or(GRID, |chosen| &chosen.1);
            match read_block(zone, grid, &setup, stretch) {
                Ok(block) => {
                    let has_any = crate::case::solution::nodes_of(zone.node).next().is_some();
                    let solution =
                        chosen.map_err(|error| without_flow.extend(has_any.then_some(error)));
                    blocks.push(Block { solution: solution.ok().map(|chosen| chosen.0), ..block });
                }
                Err(error) => without_grid.push(error),
            }
        }
        let form = Form::of(&blocks);
        if form == Form::Annulus {
            // Averaging over the pitch and unrolling both need every point.
            blocks.iter_mut().for_each(|block| block.blanking = None);
        }
        let mut scene = Self {
            solution: None,
            rotates: blocks.iter().any(|block| block.rate != 0.0),
            views: form.views(&blocks),
            blocks,
            form,
            length,
            dimensional: true,
            notes: Html::default(),
        };
        without_flow.extend(scene.add_flow(&setup, stretch));
        for (what, errors) in [("grid", without_grid), ("flow", without_flow)] {
            if let Some(first) = errors.first() {
                let what =
                    format!("No {what} is drawn in {} of {} blocks", errors.len(), zones.len());
                scene.notes += excuse(&what, first);
            }
        }
        let all = case.root().labelled("CGNSBase_t").flat_map(|base| base.labelled("Zone_t"));
        if all.into_iter().any(|zone| !crate::case::zone::is_structured(zone)) {
            scene.notes +=
                note("Unstructured zones are not drawn: the views follow index surfaces.");
        }
        if scene.is_annular() && scene.views.len() == 1 {
            scene.notes += note(
                "No blade-to-blade view: the grid is one cell wide, or has no hub and casing.",
            );
        }
        if setup.axis != Default::default() {
            scene.notes += note(&format!(
                "In the views, x runs along the machine's axis, which is {} in the file.",
                setup.axis
            ));
        }
        let drawn = layout::flow_bases(case.root());
        let is_left_out = |base: &&Node| {
            !layout::is_ours(base)
                && base.labelled("Zone_t").next().is_some()
                && drawn.iter().all(|own| own.name != base.name)
        };
        let others = case.root().labelled("CGNSBase_t").filter(is_left_out);
        let others: Vec<&str> = others.map(|base| base.name.as_str()).collect();
        if !others.is_empty() {
            scene.notes +=
                note(&format!("Only the first base is drawn, not {}.", others.join(", ")));
        }
        Ok(scene)
    }

    pub(in crate::report) fn is_annular(&self) -> bool {
        self.form == Form::Annulus
    }

    /// Holds one block's flow at a time, and returns why any could not be read.
    fn add_flow(&mut self, setup: &Setup, stretch: f64) -> Vec<Error> {
        let mut pieces: Vec<Vec<&mut Piece>> = self.blocks.iter().map(|_| vec![]).collect();
        for piece in self.views.iter_mut().flat_map(|view| &mut view.pieces) {
            pieces[piece.block].push(piece);
        }
        let mut errors = vec![];
        for (block, pieces) in self.blocks.iter().zip(pieces) {
            let Some(solution) = block.solution.filter(|_| !pieces.is_empty()) else { continue };
            match SolvedAt::of(&solution, setup).and_then(|point| Field::read(&solution, &point)) {
                Ok(field) => {
                    self.solution.get_or_insert_with(|| solution.name().into());
                    self.dimensional &= field.metres.is_some();
                    self.rotates |= field.frame_speed != 0.0;
                    let spin = Point::x() * field.frame_speed / stretch;
                    let frame = |place: Point| setup.axis.from_machine(spin.cross(&place));
                    pieces.into_iter().for_each(|piece| sample(block, &field, &frame, piece));
                }
                Err(error) => errors.push(error),
            }
        }
        errors
    }
}

/// The block lies in the machine's frame, `stretch` times as large as in the file.
fn read_block<'a>(zone: Zone<'a>, grid: &str, setup: &Setup, stretch: f64) -> Result<Block<'a>> {
    let flags = zone.node.get(&format!("{}/IBLANK", blanking_name(grid)));
    let blanking = flags.map(|flags| read_sized(flags, zone.size, &zone.path())).transpose()?;
    let grid = zone.coordinates_of(grid)?;
    if !grid.xyz.iter().flatten().all(|&value| is_drawable(value)) {
        return Err(damaged(&zone.path(), "some coordinates are not finite, or are huge"));
    }
    let mut grid = setup.axis.place_all(grid);
    grid.xyz.iter_mut().flatten().for_each(|value| *value *= stretch);
    let (rate, passages) =
        setup.zone_named(zone.name()).map_or((0.0, 1.0), |own| (own.rate(), own.passages()));
    Ok(Block { zone, grid, solution: None, rate, passages, blanking })
}

/// `frame` gives the frame's velocity at a place of the block.
fn sample(block: &Block, field: &Field, frame: &dyn Fn(Point) -> Point, piece: &mut Piece) {
    let in_cell = |cell: [usize; 3]| {
        let far = std::array::from_fn(|d| (cell[d] + 1).min(block.grid.size[d] - 1));
        let centre = 0.5 * (block.grid.point(cell) + block.grid.point(far));
        let sample = field.in_cell(cell);
        [field.gas.mach(&sample, frame(centre)), sample.pressure, 0.0]
    };
    let source = piece.source;
    let Some((first, others)) = piece.sheets.split_first_mut() else { return };
    first.set_values(|place| match source {
        Source::Layer(axis, layer) => in_cell(index(axis, layer, place)),
        Source::Mean(axis) => {
            let (mut sums, mut total) = ([0.0; 2], 0.0);
            for layer in 0..block.last(axis).max(1) {
                let [from, to] = [layer, (layer + 1).min(block.last(axis))]
                    .map(|layer| angle(block.point(axis, layer, place)));
                let weight = wrapped(to - from).abs().max(1e-12);
                let values = in_cell(index(axis, layer, place));
                sums = [0, 1].map(|slot| sums[slot] + weight * values[slot]);
                total += weight;
            }
            [sums[0] / total, sums[1] / total, total]
        }
    });
    others.iter_mut().for_each(|sheet| sheet.values.clone_from(&first.values));
}
