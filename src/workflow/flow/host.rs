//! Stands between the solver and the case file.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use super::loads::Walls;
use super::pose::Posed;
use super::start::Start;
use super::{FlowOptions, FlowProgress, results};
use crate::Result;
use crate::case::history::History;
use crate::case::setup::{Numeric, annotate_all};
use crate::case::steps::{self, NewStep, Pointer};
use crate::case::{Editor, Zone, layout, motion, nodes, zone};
use crate::flow::{EarlierFlow, Geometry, Host, Plan, Progress, Request, Snapshot};
use crate::grid::{Range, indices, offset};
use crate::units::INCH;
use crate::workflow::mesh::MeanLine;

/// The time between checkpoints, where FITCHK does not give the cycles.
const CHECKPOINT: Duration = Duration::from_secs(120);

pub(super) struct CaseHost<'a> {
    /// Only the first rank writes.
    pub editor: Option<&'a mut Editor>,
    pub zones: &'a [Zone<'a>],
    pub posed: &'a Posed,
    pub plan: &'a Plan,
    pub options: &'a FlowOptions,
    pub start: Option<&'a Start>,
    /// What a cold start has in the place of a uniform flow.
    pub guess: Option<MeanLine>,
    /// The run's step, which each checkpoint replaces, and the number of steps before it.
    pub step: (NewStep, usize),
    pub history: History,
    pub last_saved: Instant,
    pub walls: Option<Walls>,
}

impl Host for CaseHost<'_> {
    fn geometry(&mut self, block: usize, range: Range) -> Result<Geometry> {
        let read =
            |axes| super::body_force::read(&self.zones[block], range, axes, &self.posed.axis);
        let body_force = self.posed.setup.zones[block].body_force.map_or(Ok(None), read)?;
        Ok(Geometry { points: self.posed.points(self.zones, block, range)?, body_force })
    }

    fn earlier_flow(&mut self, block: usize, range: Range) -> Result<EarlierFlow> {
        if let Some(guess) = &self.guess {
            let (points, scale) = (self.zones[block].coordinates()?, self.posed.scale);
            let cells = points.size().map(|count| count - 1);
            let state = |at: [usize; 3]| {
                let middle = (points.point(at) + points.point(at.map(|own| own + 1)))
                    * (0.5 * scale.length / INCH);
                let (density, velocity, pressure) = guess.at(middle);
                let own = velocity / scale.velocity;
                [
                    density / scale.density,
                    own.x,
                    own.y,
                    own.z,
                    pressure / (scale.density * scale.velocity.powi(2)),
                ]
            };
            let states: Vec<_> = indices(cells).map(state).collect();
            return Ok(Box::new(move |at| (states[offset(cells, at)], None)));
        }
        let cold = self.posed.problem.start.0;
        self.start.map_or(Ok(Box::new(move |_| (cold, None))), |start| {
            start.flow(&self.zones[block], range, self.posed)
        })
    }

    fn watch(&mut self, progress: &Progress) -> Request {
        let watcher = self.options.watch.as_ref();
        if watcher.is_some_and(|watch| {
            watch(&FlowProgress::of(progress, self.plan, self.posed)) == ControlFlow::Break(())
        }) {
            return Request::Stop;
        }
        let is_due = match self.posed.setup.numerics.stated(Numeric::CheckpointInterval) {
            Some(every) => {
                every >= 1.0
                    && progress.level == self.plan.last_level
                    && progress.history.len().is_multiple_of(every as usize)
            }
            None => self.last_saved.elapsed() > CHECKPOINT,
        };
        if is_due { Request::Save } else { Request::GoOn }
    }

    fn release_checkpoint(&mut self) {
        let Some(editor) = &mut self.editor else { return };
        let name = &self.step.0.pointers[&Pointer::Solution];
        for zone in zone::flow_zones_mut(editor.root_mut()) {
            zone.children
                .iter_mut()
                .filter(|own| own.name == *name)
                .for_each(|own| own.children.clear());
        }
    }

    fn save(&mut self, snapshot: Snapshot, progress: &Progress) -> Result<()> {
        self.last_saved = Instant::now();
        let before = self.history.cycles_before(self.zones[0].base, self.step.1)?;
        let Some(editor) = &mut self.editor else { return Ok(()) };
        self.walls = Walls::of(&snapshot.walls);
        let mut step = self.step.0.clone();
        let nodes = results::solution_nodes(
            &step.pointers[&Pointer::Solution],
            snapshot,
            self.zones,
            self.posed,
            progress,
        );
        step.moment.iteration = Some(before + progress.history.len() as i64);
        let grid = &self.posed.grids[0];
        let deformation = Pointer::ArbitraryMotion.targets(self.zones[0].node)?.pop().flatten();
        step.pointers.insert(Pointer::Grid, grid.clone());
        step.pointers.extend(
            deformation.filter(|_| grid != zone::GRID).map(|name| (Pointer::ArbitraryMotion, name)),
        );
        let (root, setup, is_ours) =
            (editor.root_mut(), &self.posed.setup, layout::is_ours(self.zones[0].base));
        for ((zone, node), own) in
            zone::flow_zones_mut(root).into_iter().zip(nodes).zip(&setup.zones)
        {
            zone.put(node);
            if own.rate() != 0.0 {
                let radians =
                    (!is_ours).then(|| nodes::units(["Null", "Null", "Second", "Null", "Radian"]));
                zone.put(
                    motion::rotation_node(
                        &step.pointers[&Pointer::RigidMotion],
                        &setup.axis,
                        0.0,
                        own.rate(),
                    )
                    .with_children(radians),
                );
            }
        }
        for (rank, base) in layout::flow_bases_mut(root).into_iter().enumerate() {
            steps::write(base, self.step.1, std::slice::from_ref(&step))?;
            if rank == 0 {
                results::write_history(base, &self.history, before, self.posed, progress);
            }
        }
        annotate_all(root, &setup.scale());
        // The last state is written once the solver has given up its memory.
        if progress.ending.is_some() { Ok(()) } else { editor.commit() }
    }
}
