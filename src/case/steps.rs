//! The steps of a case: `BaseIterativeData_t` and each zone's pointers.

use std::collections::{BTreeMap, HashSet};

use super::nodes::{self, padded, unpadded, word};
use super::zone::GRID;
use super::{damaged, layout, motion};
use crate::Result;
use crate::tree::{Node, Values};

const NOTHING: &str = "Null";
/// cgnscheck takes the standard's "Null" for an error, so a step without a solution or a motion
/// points to an empty one of these names.
const STAND_INS: [&str; 3] = ["NoSolution", "NoMotion", "NoDeformation"];

/// What a step can point to in a zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Pointer {
    Solution,
    /// Values at the vertices that belong to the step's solution, such as a plot file's.
    VertexSolution,
    Turbulence,
    Grid,
    RigidMotion,
    ArbitraryMotion,
}

impl Pointer {
    pub(crate) const ALL: [Self; 6] = [
        Self::Solution,
        Self::VertexSolution,
        Self::Turbulence,
        Self::Grid,
        Self::RigidMotion,
        Self::ArbitraryMotion,
    ];

    /// The standard's spelling, then others that are read.
    fn names(self) -> &'static [&'static str] {
        match self {
            Self::Solution => &["FlowSolutionPointers", "FlowSolutionsPointers"],
            Self::VertexSolution => &["FlowSolutionVertexPointers"],
            Self::Turbulence => &["TurbulenceSolutionPointers"],
            Self::Grid => &["GridCoordinatesPointers"],
            Self::RigidMotion => &["RigidGridMotionPointers"],
            Self::ArbitraryMotion => &["ArbitraryGridMotionPointers"],
        }
    }

    /// The label of the nodes that it points to.
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Solution | Self::VertexSolution | Self::Turbulence => "FlowSolution_t",
            Self::Grid => "GridCoordinates_t",
            Self::RigidMotion => "RigidGridMotion_t",
            Self::ArbitraryMotion => "ArbitraryGridMotion_t",
        }
    }

    pub(crate) fn array(self, zone: &Node) -> Option<&Node> {
        let data = zone.labelled("ZoneIterativeData_t").next()?;
        self.names().iter().find_map(|name| data.get(name))
    }

    /// What a step points to in place of nothing, and the node to add for it.
    fn stand_in(self, zone: &Node) -> (&'static str, Option<Node>) {
        let [solution, motion, deformation] = STAND_INS;
        let coordinates =
            zone.get(GRID).map_or(3, |grid| grid.labelled("DataArray_t").count().clamp(1, 3));
        match self {
            Self::Solution => (solution, Some(Node::new(solution, "FlowSolution_t"))),
            Self::RigidMotion => (motion, Some(motion::rest_node(motion, coordinates))),
            Self::ArbitraryMotion => (
                deformation,
                Some(motion::deformation_node(deformation).with_text("NonDeformingGrid")),
            ),
            Self::Grid => (GRID, None),
            Self::VertexSolution | Self::Turbulence => (NOTHING, None),
        }
    }

    /// The node that each step points to in a zone.
    pub(crate) fn targets(self, zone: &Node) -> Result<Vec<Option<String>>> {
        let names = self.array(zone).map(unpadded).transpose()?.unwrap_or_default();
        Ok(names.into_iter().map(|name| (!is_nothing(&name)).then_some(name)).collect())
    }
}

/// Whether a pointer's or a node's name stands for the lack of one.
pub(crate) fn is_nothing(name: &str) -> bool {
    name.is_empty() || name == NOTHING || STAND_INS.contains(&name)
}

/// When a step was taken. Start from `Step::default()`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// The solver's cycle.
    pub iteration: Option<i64>,
    /// The time, in a time-accurate series.
    pub time: Option<f64>,
}

/// A step to add. Each pointer is set in the zones that have a node of that name.
#[derive(Clone, Debug, Default)]
pub(crate) struct NewStep {
    pub moment: Step,
    pub pointers: BTreeMap<Pointer, String>,
}

pub(crate) fn moments(base: &Node) -> Result<Vec<Step>> {
    let Some(data) = base.labelled("BaseIterativeData_t").next() else { return Ok(vec![]) };
    let read =
        |name: &str| data.get(name).map(Node::numbers).transpose().map(Option::unwrap_or_default);
    let (iterations, times) = (read("IterationValues")?, read("TimeValues")?);
    let count = data.integers()?.first().copied().unwrap_or(0);
    let listed = iterations.len().max(times.len());
    if usize::try_from(count).map_or(true, |count| count > listed) {
        let problem = format!("found {listed} iteration or time values, expected {count}");
        return Err(damaged(&format!("/{}/{}", base.name, data.name), problem));
    }
    let moment = |step: usize| Step {
        iteration: iterations.get(step).map(|&value| value as i64),
        time: times.get(step).copied(),
    };
    Ok((0..count as usize).map(moment).collect())
}

/// Keeps the first `keep` steps of a base and adds `steps` after them.
pub(crate) fn write(base: &mut Node, keep: usize, steps: &[NewStep]) -> Result<()> {
    let mut all = moments(base)?;
    all.truncate(keep);
    let keep = all.len();
    all.extend(steps.iter().map(|step| step.moment));
    if all.is_empty() {
        return Ok(());
    }
    write_moments(base, &all)?;
    for zone in base.children.iter_mut().filter(|node| node.label == "Zone_t") {
        let present: HashSet<&str> =
            zone.children.iter().map(|child| child.name.as_str()).collect();
        let (mut arrays, mut stand_ins) = (vec![], vec![]);
        for pointer in Pointer::ALL {
            let mut names = pointer.targets(zone)?;
            names.resize(keep, None);
            let own = |step: &NewStep| {
                step.pointers.get(&pointer).filter(|name| present.contains(name.as_str())).cloned()
            };
            names.extend(steps.iter().map(own));
            if names.iter().any(Option::is_some) || pointer.array(zone).is_some() {
                let (absent, stand_in) = pointer.stand_in(zone);
                stand_ins.extend(stand_in.filter(|_| names.contains(&None)));
                let names: Vec<&str> =
                    names.iter().map(|name| name.as_deref().unwrap_or(absent)).collect();
                arrays.push((pointer, nodes::array(pointer.names()[0], padded(&names))));
            }
        }
        stand_ins.into_iter().for_each(|node| zone.put(node));
        for (pointer, array) in arrays {
            let data = labelled_or_new(zone, "ZoneIterativeData");
            data.children.retain(|old| !pointer.names()[1..].contains(&old.name.as_str()));
            data.put(array);
        }
    }
    Ok(())
}

/// Gives each step, counted from 0, the node that `new` makes of the name of its present one.
pub(crate) fn repoint(
    zone: &mut Node,
    pointer: Pointer,
    new: impl Fn(usize, String) -> String,
) -> Result<()> {
    let Some(array) = pointer.array(zone) else { return Ok(()) };
    let names: Vec<String> =
        unpadded(array)?.into_iter().enumerate().map(|(step, old)| new(step, old)).collect();
    let array = array.clone().with_data(padded(&names));
    labelled_or_new(zone, "ZoneIterativeData").put(array);
    Ok(())
}

/// Sets all the steps of one of a zone's pointers.
pub(crate) fn point(zone: &mut Node, pointer: Pointer, names: &[String]) {
    labelled_or_new(zone, "ZoneIterativeData").put(nodes::array(pointer.names()[0], padded(names)));
}

/// Gives our other bases the flow's steps. VTK puts a base without any at time 0, and would then
/// open the case at a time at which the flow is not there.
pub(crate) fn share(root: &mut Node) {
    let flow = layout::flow_bases(root)
        .first()
        .and_then(|base| base.labelled("BaseIterativeData_t").next().cloned());
    let Some(mut steps) = flow else { return };
    steps.children.retain(|child| child.name.ends_with("Values"));
    let is_other = |base: &&mut Node| {
        layout::is_ours(base) && !layout::FLOW_BASES.contains(&base.name.as_str())
    };
    root.children.iter_mut().filter(is_other).for_each(|base| base.put(steps.clone()));
}

/// Viewers order steps by these values, so each is made to exceed the one before it.
fn write_moments(base: &mut Node, moments: &[Step]) -> Result<()> {
    let (mut iterations, mut times): (Vec<i32>, Vec<f64>) = (vec![], vec![]);
    for moment in moments {
        let least = iterations.last().map(|last| last.saturating_add(1));
        let given = moment.iteration.and_then(|value| i32::try_from(value).ok());
        iterations.push(given.max(least).unwrap_or(1));
        let next = times.last().map_or(0.0, |last| last + 1.0);
        times.push(moment.time.unwrap_or(next));
    }
    let timed = moments.iter().any(|moment| moment.time.is_some());
    if base.labelled("SimulationType_t").next().is_none() {
        base.put(word("SimulationType", if timed { "TimeAccurate" } else { "NonTimeAccurate" }));
    }
    let data = labelled_or_new(base, "BaseIterativeData");
    data.data = Some(nodes::indices(&[1], &[moments.len()]));
    data.put(nodes::array("IterationValues", Values::I32(iterations)));
    if timed {
        data.put(nodes::reals("TimeValues", &times));
    }
    repeat_last_step(data, moments.len())
}

/// Other programs' lists of the zones and families of each step must grow with the steps.
fn repeat_last_step(data: &mut Node, count: usize) -> Result<()> {
    for name in ["NumberOfZones", "ZonePointers", "NumberOfFamilies", "FamilyPointers"] {
        let Some(array) = data.get_mut(name).and_then(|node| node.data.as_mut()) else { continue };
        let (mut shape, old) = (array.shape().to_vec(), array.read()?);
        let Some(steps) = shape.last_mut().filter(|steps| **steps > 0) else { continue };
        let (per_step, last) = (old.len() / *steps, *steps - 1);
        *steps = count;
        let mut grown = Values::zeroed(old.data_type(), per_step * count);
        let width = (per_step * old.data_type().size()).max(1);
        for (step, bytes) in grown.as_bytes_mut().chunks_mut(width).enumerate() {
            bytes.copy_from_slice(&old.as_bytes()[step.min(last) * width..][..width]);
        }
        *array = crate::tree::Data::shaped(&shape, grown);
    }
    Ok(())
}

/// The child labelled `<name>_t`, whatever it is called.
fn labelled_or_new<'a>(parent: &'a mut Node, name: &str) -> &'a mut Node {
    let label = format!("{name}_t");
    let name = parent.labelled(&label).next().map_or(name.to_owned(), |node| node.name.clone());
    parent.ensure(&name, &label)
}
