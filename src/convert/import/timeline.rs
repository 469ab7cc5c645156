//! Puts a case's grids and solutions in the order of their steps.

use super::names::natural_key;
use super::recognize::Item;
use super::solutions::motion_name;
use crate::case::motion::ROTATION;
use crate::case::steps::{NewStep, Pointer, Step};
use crate::formats::plot3d::{Kind, header_names};

/// A file, and the name of its node in each zone.
pub(super) type Named<'a> = (&'a Item, String);

pub(super) fn deformation_name(grid: &str) -> String {
    grid.replacen(crate::case::zone::GRID, "Deformation", 1)
}

/// Restarts come first, old before new and else by their cycles, then plot files by their running numbers.
pub(super) fn order(item: &Item) -> impl Ord + use<> {
    let newest = item.name.adpac.as_deref().is_some_and(|ending| ending.ends_with(".new"));
    let oldest = item.name.adpac.as_deref().is_some_and(|ending| ending.ends_with(".old"));
    let name = natural_key(&item.found.relative.to_string_lossy());
    let cycle = item.reader().and_then(|reader| reader.trailer()?.cycles.iter().copied().max());
    let kind = (item.kind() != Some(Kind::Restart), item.kind() == Some(Kind::Function));
    (kind, !oldest, newest, cycle, name)
}

/// `solutions` are in [`order`].
pub(super) fn steps(grids: &[Named], solutions: &[Named]) -> Vec<NewStep> {
    let mut steps: Vec<(Option<&Item>, NewStep)> = vec![];
    let has_absolute = solutions.iter().any(|(item, _)| item.name.is("p3dabs"));
    for (item, name) in solutions {
        let ending = item.name.adpac.as_deref().unwrap_or_default();
        let same_run = |other: &Item| other.found.folder() == item.found.folder();
        let (pointer, host) = match (item.kind(), ending) {
            (Some(Kind::BodyForce), _) | (_, "p3d1eq" | "p3d2eq") => continue,
            (_, "p3drel") if has_absolute => continue,
            (Some(Kind::RestartSa | Kind::RestartKr), _) => {
                let restart = ending.replace("_SA", "").replace("_KR", "");
                let host = find(&steps, Pointer::Turbulence, |other| {
                    same_run(other) && other.name.is(&restart)
                });
                if host.is_none() {
                    continue;
                }
                (Pointer::Turbulence, host)
            }
            (_, "p3dabs" | "p3drel") => {
                let restart = |other: &Item| same_run(other) && other.kind() == Some(Kind::Restart);
                (Pointer::VertexSolution, find(&steps, Pointer::VertexSolution, restart))
            }
            (Some(Kind::Function), _) => {
                let number = item.name.number();
                let twin = |other: &Item| {
                    other.kind() != Some(Kind::Function)
                        && other.name.number() == number
                        && (number.is_some() || other.name.stem == item.name.stem)
                };
                (Pointer::VertexSolution, find(&steps, Pointer::VertexSolution, twin))
            }
            _ => (Pointer::Solution, None),
        };
        match host {
            Some(host) => _ = steps[host].1.pointers.insert(pointer, name.clone()),
            None => steps.push((Some(item), step_of(item, name))),
        }
    }
    if grids.len() > 1 {
        add_grids(&mut steps, grids);
    }
    let mut steps: Vec<NewStep> = steps.into_iter().map(|step| step.1).collect();
    let times: Option<Vec<f64>> = steps.iter().map(|step| step.moment.time).collect();
    if steps.len() < 2 || !times.is_some_and(|times| times.is_sorted_by(|a, b| a < b)) {
        steps.iter_mut().for_each(|step| step.moment.time = None);
    }
    steps
}

/// The last step whose file is wanted and whose pointer is still free.
fn find(
    steps: &[(Option<&Item>, NewStep)],
    free: Pointer,
    wanted: impl Fn(&Item) -> bool,
) -> Option<usize> {
    steps
        .iter()
        .rposition(|(item, step)| item.is_some_and(&wanted) && !step.pointers.contains_key(&free))
}

fn step_of(item: &Item, name: &str) -> NewStep {
    let mut moment = Step {
        iteration: item.name.number().and_then(|number| number.try_into().ok()),
        time: None,
    };
    let mut motion = ROTATION.to_owned();
    if let Some(reader) = item.reader() {
        let header = reader.header(0).unwrap_or_default();
        let named = header_names(reader.layout().kind, header.len()).into_iter().zip(header);
        moment.time = named
            .into_iter()
            .find(|(name, _)| name.eq_ignore_ascii_case("time"))
            .map(|entry| entry.1);
        if let Some(trailer) = reader.trailer() {
            moment.iteration = trailer.cycles.iter().max().map(|&cycle| cycle.into());
            motion = motion_name(name);
        }
    }
    NewStep {
        moment,
        pointers: [(Pointer::Solution, name.to_owned()), (Pointer::RigidMotion, motion)].into(),
    }
}

/// Pairs a series of grids with the solutions: one to one if they are as many, else by number.
fn add_grids(steps: &mut Vec<(Option<&Item>, NewStep)>, grids: &[Named]) {
    let number = |item: &Item| item.name.number().and_then(|number| i64::try_from(number).ok());
    let paired = steps.len() == grids.len();
    if !paired {
        for (grid, _) in grids {
            let moment = Step { iteration: number(grid), time: None };
            if steps.iter().all(|step| step.1.moment.iteration != moment.iteration) {
                steps.push((None, NewStep { moment, ..NewStep::default() }));
            }
        }
        steps.sort_by_key(|step| step.1.moment.iteration.unwrap_or(i64::MAX));
    }
    for (index, (_, step)) in steps.iter_mut().enumerate() {
        let reached = step.moment.iteration.unwrap_or(i64::MAX);
        let latest =
            || grids.iter().rposition(|(grid, _)| number(grid) <= Some(reached)).unwrap_or(0);
        let grid = &grids[if paired { index } else { latest() }].1;
        step.pointers.insert(Pointer::Grid, grid.clone());
        step.pointers.insert(Pointer::ArbitraryMotion, deformation_name(grid));
    }
}
