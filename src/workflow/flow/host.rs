//! Stands between the solver and the case file.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use super::{FlowOptions, FlowProgress, results};
use crate::Result;
use crate::case::field::Field;
use crate::case::steps::{self, NewStep, Pointer};
use crate::case::{Editor, Zone, layout, zone};
use crate::convert::problem::{Posed, shape};
use crate::convert::reference;
use crate::flow::{EarlierFlow, Host, Plan, Progress, Snapshot, Wish};
use crate::formats::converge::History;
use crate::formats::input::Input;
use crate::grid::{Coordinates, Point, Range};

/// The time between checkpoints, where FITCHK does not give the cycles.
const CHECKPOINT: Duration = Duration::from_secs(120);

pub(super) struct CaseHost<'a> {
    /// Only the first rank writes.
    pub editor: Option<&'a mut Editor>,
    pub zones: &'a [Zone<'a>],
    pub posed: &'a Posed,
    pub input: &'a Input,
    pub plan: &'a Plan,
    pub options: &'a FlowOptions,
    pub earlier: Option<&'a str>,
    /// The run's step, which each checkpoint replaces, and the number of steps before it.
    pub step: (NewStep, usize),
    pub history: Option<History>,
    pub last_saved: Instant,
    /// The corners of the box round the walls' faces.
    pub wall_box: Option<[Point; 2]>,
}

impl CaseHost<'_> {
    /// The cycle that the case had reached before this run.
    fn cycles_before(&self) -> Result<i64> {
        let moments = steps::moments(self.zones[0].base)?;
        let stepped = moments[..self.step.1].last().and_then(|step| step.iteration);
        Ok(stepped
            .max(self.history.as_ref().and_then(|history| Some(history.rows.last()?.cycle)))
            .unwrap_or(0))
    }
}

impl Host for CaseHost<'_> {
    fn coordinates(&mut self, block: usize, range: Range) -> Result<Coordinates> {
        self.posed.shapes[block].points(&self.zones[block], range)
    }

    fn earlier_flow(&mut self, block: usize, range: Range) -> Result<EarlierFlow> {
        let zone = &self.zones[block];
        let (whole, grid) = zone.choose_flow(self.earlier, None)?;
        let steps = whole.level().map(|level| 1 << (level - 1));
        let start: [usize; 3] = std::array::from_fn(|d| range.start[d] / steps[d] * steps[d]);
        let end = std::array::from_fn(|d| {
            range.end[d].next_multiple_of(steps[d]).min(zone.size()[d] - 1)
        });
        let window = zone.window(Range { start, end }, &[whole.name(), &grid, zone::GRID])?;
        let (solution, _) =
            Zone::of_any_type(zone.base, &window)?.choose_flow(self.earlier, None)?;
        let (field, reference) = (Field::read(&solution)?, self.posed.reference);
        let scale = |name: &str| field.metres.and(reference.to_si(name)).unwrap_or(1.0);
        let scales = ["Density", "MomentumX", "Pressure"].map(scale);
        let has_nu = results::is_ours(&solution) && solution.array("TurbulentSANuTilde").is_some();
        let nu = has_nu.then(|| solution.field("TurbulentSANuTilde")).transpose()?;
        let (size, level, cold) = (solution.size(), solution.level(), self.posed.problem.start.0);
        Ok(Box::new(move |cell| {
            let cell: [usize; 3] = std::array::from_fn(|d| cell[d] - start[d]);
            let sample = field.in_cell(cell);
            let (density, pressure) = (sample.density / scales[0], sample.pressure / scales[2]);
            let velocity = sample.momentum / (scales[1] * density);
            let is_physical = density > 0.0
                && pressure > 0.0
                && (density + pressure + velocity.sum()).is_finite();
            let nu = nu.as_ref().map(|nu| {
                nu.at(crate::grid::offset(
                    size,
                    std::array::from_fn(|d| (cell[d] >> (level[d] - 1)).min(size[d] - 1)),
                ))
            });
            (
                if is_physical {
                    [density, velocity.x, velocity.y, velocity.z, pressure]
                } else {
                    cold
                },
                nu,
            )
        }))
    }

    fn watch(&mut self, progress: &Progress) -> Wish {
        let watcher = self.options.watch.as_ref();
        if watcher.is_some_and(|watch| {
            watch(&FlowProgress::of(progress, self.plan, self.posed)) == ControlFlow::Break(())
        }) {
            return Wish::Stop;
        }
        let is_due = match self.input.number("FITCHK") {
            Some(every) => {
                every >= 1.0
                    && progress.level == self.plan.last_level
                    && progress.history.len().is_multiple_of(every as usize)
            }
            None => self.last_saved.elapsed() > CHECKPOINT,
        };
        if is_due { Wish::Save } else { Wish::GoOn }
    }

    fn save(&mut self, snapshot: Snapshot, progress: &Progress) -> Result<()> {
        self.last_saved = Instant::now();
        let before = self.cycles_before()?;
        let Some(editor) = &mut self.editor else { return Ok(()) };
        self.wall_box = snapshot
            .walls
            .iter()
            .map(|face| face.bounds)
            .reduce(|[low, high], [a, b]| [low.inf(&a), high.sup(&b)]);
        let mut step = self.step.0.clone();
        let nodes = results::solution_nodes(
            &step.pointers[&Pointer::Solution],
            snapshot,
            self.zones,
            self.posed,
            progress,
        );
        step.moment.iteration = Some(before + progress.history.len() as i64);
        // The step stands on the newest grid, with the motions that go with it.
        step.pointers.insert(Pointer::Grid, shape::newest_grid(&self.zones[0])?);
        step.pointers.insert(Pointer::RigidMotion, reference::ROTATION.into());
        step.pointers.extend(
            Pointer::ArbitraryMotion
                .targets(self.zones[0].node)?
                .pop()
                .flatten()
                .map(|name| (Pointer::ArbitraryMotion, name)),
        );
        let root = editor.root_mut();
        zone::flow_zones_mut(root).into_iter().zip(nodes).for_each(|(zone, node)| zone.put(node));
        for (rank, base) in layout::flow_bases_mut(root).into_iter().enumerate() {
            steps::write(base, self.step.1, std::slice::from_ref(&step))?;
            if rank == 0 {
                results::write_history(base, self.history.as_ref(), before, self.posed, progress);
            }
        }
        reference::annotate_all(root, self.input);
        editor.commit()
    }
}
