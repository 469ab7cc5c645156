//! Makes a study's runs side by side, on the threads or on the ranks.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;

use super::record;
use super::variable::{Place, Variable};
use crate::case::zone::{GRID, grid_node};
use crate::flow::Team;
use crate::tree::{Data, Node, Values};
use crate::units::PSI;
use crate::workflow::mesh::{Alteration, altered_grid};
use crate::workflow::rig::{Aim, FlowState, OperatingPoint, Rig, Run};
use crate::{Error, Result};

pub(super) struct Runs<'a> {
    rig: &'a Rig,
    design: Place,
    places: &'a [Place],
    cycles: usize,
    /// The starts of the first places, as far as memory allows them to be kept.
    starts: Vec<FlowState>,
}

/// The most points of the grids that are kept from their check until their run.
const MOST_KEPT_POINTS: usize = 10_000_000;

/// Takes a finished run.
type Keep<'a> = &'a mut dyn FnMut((OperatingPoint, Place)) -> Result<()>;

impl<'a> Runs<'a> {
    /// The design flow at a place's speed, on its grid.
    fn start(&self, place: &Place) -> Result<FlowState> {
        let [tip_gap, stagger, thickness, rpm, _] = *place;
        let mut start = self.rig.start_at(self.rig.share_of_speed(rpm)?);
        if place[..3] != self.design[..3] {
            let node = |block: crate::grid::Coordinates| -> Node {
                let size = block.size();
                grid_node(GRID, block.xyz.map(|values| Data::shaped(&size, Values::F64(values))))
            };
            let grid =
                altered_grid(self.rig.case().root(), Alteration { tip_gap, stagger, thickness });
            start.grid = grid?.into_iter().map(node).collect();
        }
        Ok(start)
    }

    fn name(&self, place: &Place) -> String {
        let differs =
            |variable: &Variable| place[*variable as usize] != self.design[*variable as usize];
        let show = |variable: Variable| format!("{}={}", variable.name(), place[variable as usize]);
        let parts: Vec<String> = Variable::ALL.into_iter().filter(differs).map(show).collect();
        format!(
            "the run with {}",
            if parts.is_empty() { "the case's values".into() } else { parts.join(" ") }
        )
    }

    /// Meshes every run, so that a bad value is refused before any is solved.
    pub(super) fn new(
        rig: &'a Rig,
        design: Place,
        places: &'a [Place],
        cycles: usize,
    ) -> Result<Self> {
        let mut runs = Self { rig, design, places, cycles, starts: vec![] };
        let points: usize =
            rig.case().zones()?.iter().map(|zone| zone.size().iter().product::<usize>()).sum();
        for (count, place) in (1..).zip(places) {
            let start = runs.start(place).map_err(|error| error.at(runs.name(place)))?;
            runs.starts.extend((count * points <= MOST_KEPT_POINTS).then_some(start));
        }
        Ok(runs)
    }

    fn solve(&self, place: &Place) -> Result<(OperatingPoint, Place)> {
        let psi = place[Variable::ExitPressure as usize];
        let aim = if psi > 0.0 { Aim::Pressure(psi * PSI) } else { Aim::Throttle(1.0) };
        let run = Run { stage: &self.name(place), aim, cycles: self.cycles, least_flow: 0.0 };
        let kept = self.places.iter().zip(&self.starts).find(|own| own.0 == place);
        let start = kept.map_or_else(|| self.start(place), |own| Ok(own.1.clone()))?;
        Ok((self.rig.run(&start, &run)?.point, *place))
    }

    /// Whole runs share the cores better than one run's threads do.
    pub(super) fn on_threads(&self, keep: Keep) -> Result<()> {
        let threads = rayon::current_num_threads();
        let side_by_side = threads.min(self.places.len()).max(1);
        // A last odd run would leave cores idle, so what does not fill a round gets more threads.
        let (whole, rest) = self.places.split_at(self.places.len() / side_by_side * side_by_side);
        self.share(whole, side_by_side, threads / side_by_side, keep)?;
        self.share(rest, rest.len(), threads / rest.len().max(1), keep)
    }

    fn share(&self, places: &[Place], workers: usize, threads: usize, keep: Keep) -> Result<()> {
        let (next, (sender, finished)) = (AtomicUsize::new(0), mpsc::channel());
        let work = |sender: mpsc::Sender<_>| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
            let pool = pool.map_err(|cause| {
                Error::usage(format!("cannot start threads: {cause}"), "ask for fewer")
            });
            while let Some(place) = places.get(next.fetch_add(1, Ordering::Relaxed)) {
                let run = pool
                    .as_ref()
                    .map_err(Error::clone)
                    .and_then(|pool| pool.install(|| self.solve(place)));
                _ = sender.send(run);
            }
        };
        std::thread::scope(|scope| {
            for sender in vec![sender; workers] {
                scope.spawn(|| work(sender));
            }
            // After a failure no run starts, and those under way are still kept.
            let mut verdict = Ok(());
            for run in finished {
                verdict = verdict.and(run.and_then(&mut *keep));
                if verdict.is_err() {
                    next.store(places.len(), Ordering::Relaxed);
                }
            }
            verdict
        })
    }

    /// In rounds of one run a rank. Every rank hears of every run.
    pub(super) fn on_ranks(&self, team: &dyn Team, keep: Keep) -> Result<()> {
        for round in self.places.chunks(team.size()) {
            team.confirm()?;
            let own = round.get(team.rank()).map(|place| self.solve(place)).transpose()?;
            team.confirm()?;
            let rows = team.gather(own.map_or(vec![], |(point, place)| point.row_and(&place)));
            rows.chunks(rows.len() / round.len()).map(record::from_row).try_for_each(&mut *keep)?;
        }
        Ok(())
    }
}
