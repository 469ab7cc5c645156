//! Couples the flow and the cold blade: each step deflects the blade, deforms the grid and solves the flow on.

use super::aitken::{Aitken, largest};
use super::{Blade, Deflection, ShapeOptions, TipGap};
use crate::case::blade::{Shape, State};
use crate::case::solved_at::FlowEnding;
use crate::grid::Point;
use crate::tree::Node;
use crate::units::INCH;
use crate::workflow::blade_wall::BladeWall;
use crate::workflow::deform;
use crate::workflow::rig::{Aim, FlowState, Outcome, Rig, Run, TaskOptions};
use crate::workflow::structure::{self, Analysed, Deflected, SurfaceLoads, Vibration};
use crate::{Error, Result};

/// While the shape moves by more than this many tolerances, a step's flow gets only these cycles.
const LOOSE: (f64, usize) = (30.0, 50);
/// The share of the meshed gap that the grid keeps where the blade would close it.
const LEAST_GAP: f64 = 0.15;

pub(crate) struct Coupling {
    pub(super) cold: Blade,
    /// The shape that the original grid was made for.
    meshed: Blade,
    wall: BladeWall,
    options: ShapeOptions,
    /// The design's, with its sign.
    pub(super) rpm: f64,
    /// From where the grid has the blade to where its last loads put it, at each node.
    pub(super) offset: Vec<Point>,
    pub(super) aitken: Aitken,
    last: Option<(SurfaceLoads, Deflected)>,
    pub key: String,
}

impl Coupling {
    pub(crate) fn new(root: &Node, rig: &Rig, options: &ShapeOptions) -> Result<Self> {
        let state = crate::case::blade::meshed_state(root);
        let (cold, meshed) =
            (Blade::read(root, State::Cold, options)?, Blade::read(root, state, options)?);
        let wall = BladeWall::find(rig.case().root(), &[])?;
        Ok(Self {
            rpm: structure::speed(rig.case().root(), state, Some(&wall))?.unwrap_or(0.0),
            offset: vec![Point::zeros(); meshed.model.nodes().len()],
            aitken: Aitken::default(),
            last: None,
            key: super::coupling_key(root, &rig.key, options)?,
            options: options.clone(),
            cold,
            meshed,
            wall,
        })
    }

    /// Where the grid has the nodes.
    fn places(&self) -> Vec<Point> {
        self.meshed.model.nodes().iter().zip(&self.offset).map(|(node, by)| node + by).collect()
    }

    /// Deflects the cold blade by a flow, and gives what the grid's blade misses it by.
    pub(super) fn deflect(&mut self, rig: &Rig, flow: &FlowState) -> Result<Vec<Point>> {
        let case = rig.case_at(flow)?;
        let (places, model) = (self.places(), &mut self.cold.model);
        let loads = SurfaceLoads::of_flow(model, &places, &self.wall.loads(case.root(), None)?)?;
        let deflected =
            model.solve(flow.speed * self.rpm, &loads, self.last.as_ref().map(|last| &last.1))?;
        let moved = model.nodes().iter().zip(&deflected.displacement).map(|(node, by)| node + by);
        let miss = moved.zip(places).map(|(wanted, found)| wanted - found).collect();
        self.last = Some((loads, deflected));
        Ok(miss)
    }

    pub(super) fn has_settled(&self, miss: &[Point]) -> bool {
        largest(miss) <= self.options.tolerance
    }

    /// The wall's displacement. A tip that would rub is shortened, as the casing would wear it.
    fn wall_displacement(&self) -> Vec<Point> {
        let points = &self.wall.surface.points;
        let mut moves = self.meshed.model.carry(&self.offset, points);
        let (Some(path), Some(gap @ 1e-9..)) = (self.meshed.path(), self.meshed.conditions.tip_gap)
        else {
            return moves;
        };
        let clearance = |(point, by): (&Point, &Point)| path.height(&(point + by)).below_casing();
        let excess =
            LEAST_GAP * gap - points.iter().zip(&moves).map(clearance).fold(f64::MAX, f64::min);
        for (point, by) in points.iter().zip(&mut moves).filter(|_| excess > 0.0) {
            let height = path.height(point);
            let ([hub, casing], outwards) =
                (path.walls(height.station), Point::new(0.0, point.y, point.z).normalize());
            let up = (casing - hub).normalize();
            *by -= (Point::x() * up.x + outwards * up.y)
                * (excess * height.above_hub / (height.width - gap));
        }
        moves
    }

    /// Moves the grid's blade towards the deflected one, and solves the flow on from `flow`.
    pub(super) fn step(
        &mut self,
        rig: &Rig,
        flow: FlowState,
        miss: Vec<Point>,
        mut run: Run,
    ) -> Result<Outcome> {
        if largest(&miss) > LOOSE.0 * self.options.tolerance {
            run.cycles = run.cycles.min(LOOSE.1);
        }
        self.aitken.relax(&mut self.offset, miss);
        let mut root = rig.case().root().clone();
        let grid = deform::apply(&mut root, &self.wall, &self.wall_displacement())?.grid;
        sound(rig.run(&flow.on_grid(&root, &grid), &run)?, run.stage)
    }

    /// All steps at once, in memory. It adds the flow's cycles to `cycles`.
    pub(crate) fn settle(
        &mut self,
        rig: &Rig,
        start: FlowState,
        aim: Aim,
        task: &TaskOptions,
        cycles: &mut usize,
    ) -> Result<Outcome> {
        let stage = &format!("deflecting the blade at {:.0} rpm", start.speed * rig.design.rpm);
        let run = Run { stage, aim, cycles: task.cycles, least_flow: 0.0 };
        let mut outcome = sound(rig.run(&start, &Run { cycles: LOOSE.1, ..run })?, stage)?;
        for _ in 0..=self.options.iterations {
            *cycles += outcome.point.cycles;
            let miss = self.deflect(rig, &outcome.state)?;
            if self.has_settled(&miss)
                && (outcome.point.converged || outcome.point.cycles == task.cycles)
            {
                return Ok(outcome);
            }
            outcome = self.step(rig, outcome.state, miss, run)?;
        }
        let cure =
            "run `mda-cgns cold-to-warm` at that speed to see why, or give a wider --tolerance";
        Err(Error::invalid(format!("the shape did not settle in {stage}"), cure))
    }

    fn displacement(&self) -> &[Point] {
        self.last.as_ref().map_or(&[], |last| &last.1.displacement)
    }

    /// After the last [`deflect`](Self::deflect).
    pub(crate) fn tip_gap(&self) -> Option<TipGap> {
        let nodes = self.cold.model.nodes().iter().zip(self.displacement());
        self.cold.tip_gap(&nodes.map(|(node, by)| node + by).collect::<Vec<_>>())
    }

    /// The same: the warm shape, how it differs from the cold one, and its stresses.
    pub(super) fn finish(&mut self, speed: f64) -> Result<(Shape, Deflection, Analysed)> {
        let warm = self.cold.model.displaced(&self.cold.shape, self.displacement());
        let deflection =
            Deflection::new([&self.cold.shape, &warm], self.displacement(), self.tip_gap())?;
        let loads = self.last.as_ref().map(|last| last.0.clone()).unwrap_or_default();
        let analysed =
            self.cold.model.analyse(speed * self.rpm, &loads, Vibration { modes: 0, speeds: 1 })?;
        Ok((warm, deflection, analysed))
    }

    pub(super) fn name_loads(&mut self, solution: String) {
        self.last.iter_mut().for_each(|last| last.0.source = Some(solution.clone()));
    }
}

impl TipGap {
    /// Whether the tip reaches into the casing by more than the geometry's rounding.
    pub fn rubs(&self) -> bool {
        self.least < -1e-5 * INCH
    }

    pub(crate) fn warning(&self, rpm: f64) -> Option<String> {
        self.rubs().then(|| {
            format!(
                "a rub: at {rpm:.0} rpm the tip goes {:.5} in into the casing; the flow is that of a tip worn just clear",
                -self.least / INCH
            )
        })
    }
}

pub(super) fn sound(outcome: Outcome, stage: &str) -> Result<Outcome> {
    if matches!(
        outcome.ending,
        FlowEnding::Converged | FlowEnding::Periodic | FlowEnding::OutOfCycles
    ) {
        return Ok(outcome);
    }
    let cure = "choose a point farther from stall, or a speed nearer to the case's";
    let how = if outcome.ending == FlowEnding::Stalled { "stalled" } else { "diverged" };
    Err(Error::invalid(format!("the flow {how} in {stage}"), cure))
}
