//! A zone at one step, and new steps for a case.

use super::motion::{self, RigidMotion};
use super::nodes::{array, word};
use super::solution::{MOST_LEVELS, solution_node};
use super::solved_at::FlowEnding;
use super::steps::{self, NewStep, Pointer, Step};
use super::zone::{GRID, grid_node, read_core};
use super::{Editor, Location, Solution, Zone, layout, solution, state};
use crate::grid::{Coordinates, Reals};
use crate::tree::{Data, Node, Values};
use crate::{Error, Result};

const GRID_VELOCITY: [&str; 3] = ["GridVelocityX", "GridVelocityY", "GridVelocityZ"];

impl<'a> Zone<'a> {
    /// The steps of the zone's base, in order.
    pub fn steps(&self) -> Result<Vec<Step>> {
        steps::moments(self.base)
    }

    /// The node that a step, counted from 0, points to.
    fn pointed(&self, pointer: Pointer, step: usize) -> Result<Option<&'a Node>> {
        let count = self.steps()?.len();
        if step >= count {
            let problem =
                format!("there is no step {}: the case has {count}", step.saturating_add(1));
            return Err(Error::usage(problem, "choose one that `mda-cgns info` lists"));
        }
        let Some(name) = pointer.targets(self.node)?.into_iter().nth(step).flatten() else {
            return Ok(None);
        };
        let lost = || {
            super::damaged(
                &self.path(),
                format!("step {} points to {name:?}, which is missing", step + 1),
            )
        };
        self.node
            .labelled(pointer.label())
            .find(|node| node.name == name)
            .map(Some)
            .ok_or_else(lost)
    }

    /// The solution of a step, counted from 0.
    pub fn solution_at(&self, step: usize) -> Result<Option<Solution<'a>>> {
        self.pointed(Pointer::Solution, step)?.map(|node| Solution::read(*self, node)).transpose()
    }

    /// How far the zone has moved as a whole at a step.
    pub fn rigid_motion_at(&self, step: usize) -> Result<Option<RigidMotion>> {
        self.pointed(Pointer::RigidMotion, step)?
            .map(|node| RigidMotion::read(self, node))
            .transpose()
    }

    /// The x, y and z velocity of each vertex at a step, if its arbitrary motion gives them.
    pub fn grid_velocity_at(&self, step: usize) -> Result<Option<[Vec<f64>; 3]>> {
        let moving = |node: &&Node| node.get(GRID_VELOCITY[0]).is_some();
        let Some(node) = self.pointed(Pointer::ArbitraryMotion, step)?.filter(moving) else {
            return Ok(None);
        };
        let path = format!("{}/{}", self.path(), node.name);
        let rind = solution::read_rind(node, &path)?;
        let given = GRID_VELOCITY
            .iter()
            .map_while(|name| node.get(name))
            .map(|array| read_core(array, self.size, rind, &path));
        Ok(Some(Coordinates::from_reals(self.size, given.collect::<Result<Vec<_>>>()?).xyz))
    }

    pub(crate) fn grid_name_at(&self, step: usize) -> Result<&'a str> {
        Ok(self.pointed(Pointer::Grid, step)?.map_or(GRID, |node| &node.name))
    }

    /// The zone's points at a step: that step's grid, moved by its rigid motion.
    pub fn coordinates_at(&self, step: usize) -> Result<Coordinates> {
        let coordinates = self.coordinates_of(self.grid_name_at(step)?)?;
        Ok(match self.rigid_motion_at(step)?.map(|motion| motion.mover()) {
            Some(mover) => coordinates.mapped(|point| mover(point.into()).into()),
            None => coordinates,
        })
    }

    /// The name of the grid that a solution stands on.
    pub(crate) fn grid_of(&self, solution: &str) -> Result<String> {
        let step = Pointer::Solution
            .targets(self.node)?
            .iter()
            .rposition(|name| name.as_deref() == Some(solution));
        Ok(step.map_or(Ok(GRID), |step| self.grid_name_at(step))?.to_owned())
    }

    /// The grid of the last step.
    pub(crate) fn newest_grid(&self) -> Result<String> {
        Ok(Pointer::Grid.targets(self.node)?.pop().flatten().unwrap_or(GRID.into()))
    }

    /// The solution of a name or a step, and the name of its grid. Without either it is the newest with
    /// a whole flow, and one that has diverged or stalled only if there is no other.
    pub(crate) fn choose_flow(
        &self,
        name: Option<&str>,
        step: Option<usize>,
    ) -> Result<(Solution<'a>, String)> {
        let stepped = Pointer::Solution.targets(self.node)?;
        let all = self.solutions()?;
        let named = |name: &str| all.iter().find(|solution| solution.name() == name).copied();
        let chosen = match (name, step) {
            (Some(_), Some(_)) => {
                return Err(Error::usage(
                    "both a solution and a step are named",
                    "name one of them",
                ));
            }
            (Some(name), None) => named(name),
            (None, Some(step)) => self.solution_at(step)?,
            (None, None) => {
                let newest_first = stepped.iter().rev().flatten().filter_map(|name| named(name));
                let whole =
                    newest_first.chain(all.iter().rev().copied()).filter(state::is_complete);
                whole.min_by_key(|own| FlowEnding::of(own.node).is_some_and(FlowEnding::is_failure))
            }
        };
        if let (None, None, None, Some(last)) = (chosen, name, step, all.last()) {
            return Err(state::lacks_flow(last));
        }
        let solution = chosen.ok_or_else(|| {
            let names: Vec<&str> = all.iter().map(Solution::name).take(12).collect();
            match names.is_empty() {
                true => Error::invalid(
                    "the zone has no flow solution",
                    "import one, or run `mda-cgns solve flow`",
                ),
                false => Error::usage(
                    "the zone has no such flow solution",
                    format!("choose among {}", names.join(", ")),
                ),
            }
            .at(self.path())
        })?;
        let grid = step.map_or_else(
            || self.grid_of(solution.name()),
            |step| self.grid_name_at(step).map(String::from),
        );
        Ok((solution, grid?))
    }
}

/// What a new step holds in one zone. Numbers are scaled as the zone's earlier ones are.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ZoneStep {
    /// The zone's name.
    pub zone: String,
    /// The solution's arrays by their standard names, first index fastest, without ghost layers.
    pub fields: Vec<(String, Reals)>,
    /// Where those lie: in the cells unless changed.
    pub location: Location,
    /// Their multigrid level in each direction: 1 unless changed.
    pub level: [usize; 3],
    /// The deformed grid. Without it the step has the zone's original one.
    pub grid: Option<Coordinates>,
    /// The x, y and z velocity of each vertex.
    pub grid_velocity: Option<[Vec<f64>; 3]>,
    /// The motion of the zone as a whole, which follows any deformation.
    pub rigid_motion: Option<RigidMotion>,
}

impl ZoneStep {
    /// An empty step of the named zone.
    pub fn new(zone: impl Into<String>) -> Self {
        let (location, level) = (Location::CellCenter, [1; 3]);
        Self {
            zone: zone.into(),
            fields: vec![],
            location,
            level,
            grid: None,
            grid_velocity: None,
            rigid_motion: None,
        }
    }

    fn into_nodes(self, zone: &Zone, names: &NewStep) -> Result<Vec<Node>> {
        let name = |pointer: Pointer| names.pointers[&pointer].as_str();
        let (shape, physical) = (&zone.size[..zone.dimension], zone.physical_dimension());
        let at_vertices = |values: Vec<f64>| Data::new(shape, Values::F64(values));
        let mut nodes = vec![];
        if self.grid.is_some() || self.grid_velocity.is_some() {
            let given = GRID_VELOCITY
                .into_iter()
                .zip(self.grid_velocity.into_iter().flatten())
                .take(physical);
            let velocities = given
                .map(|(name, values)| Ok(in_grid_units(zone, array(name, at_vertices(values)?))));
            nodes.push(
                motion::deformation_node(name(Pointer::ArbitraryMotion))
                    .with_children(velocities.collect::<Result<Vec<_>>>()?),
            );
        }
        if let Some(grid) = self.grid {
            let arrays =
                grid.xyz.into_iter().take(physical).map(at_vertices).collect::<Result<Vec<_>>>()?;
            let mut node = grid_node(name(Pointer::Grid), arrays);
            match zone.has_plain_grid() {
                true => scale_like(&mut node.children, zone.node.get(GRID), zone),
                false => {
                    node.children =
                        node.children.into_iter().map(|own| in_grid_units(zone, own)).collect()
                }
            }
            nodes.push(node);
        }
        nodes.extend(
            self.rigid_motion.map(|motion| motion.to_node(name(Pointer::RigidMotion), zone)),
        );
        if !self.fields.is_empty() {
            let divides = |d: usize| {
                (1..=MOST_LEVELS).contains(&self.level[d])
                    && (zone.size[d] - 1).is_multiple_of(1 << (self.level[d] - 1))
            };
            if self.location == Location::Other || !(0..3).all(divides) {
                let problem = format!(
                    "a solution at {:?} on level {:?} does not fit the zone",
                    self.location, self.level
                );
                return Err(Error::usage(
                    problem,
                    "put it in cells or at vertices, on a level that divides the cells",
                ));
            }
            let size = Solution {
                zone: *zone,
                node: zone.node,
                location: self.location,
                rind: [[0; 2]; 3],
                level: self.level,
            }
            .size();
            let field = |(name, values): (String, Reals)| {
                Ok(array(&name, Data::new(&size[..zone.dimension], values.into())?))
            };
            let mut arrays: Vec<Node> =
                self.fields.into_iter().map(field).collect::<Result<_>>()?;
            scale_like(
                &mut arrays,
                zone.choose_flow(None, None).ok().map(|flow| flow.0.node),
                zone,
            );
            nodes.push(solution_node(
                name(Pointer::Solution),
                self.location,
                0,
                &self.level[..zone.dimension],
                arrays,
            ));
        }
        Ok(nodes)
    }
}

/// Gives each array the units and conversion of its namesake in `model`.
fn scale_like(arrays: &mut [Node], model: Option<&Node>, zone: &Zone) {
    for array in arrays {
        let namesake = model.and_then(|model| {
            solution::arrays_of(model)
                .find(|old| old.name == array.name && !solution::is_derived(old))
        });
        let inherited = model
            .into_iter()
            .flat_map(|model| &model.children)
            .filter(|child| child.label.starts_with("Dimensional") || child.label == "DataClass_t");
        match namesake {
            Some(old) => inherited.chain(&old.children).for_each(|child| array.put(child.clone())),
            None => *array = unscaled(zone, array.clone()),
        }
    }
}

/// States that an array's lengths are the grid's, and its times seconds.
pub(super) fn in_grid_units(zone: &Zone, array: Node) -> Node {
    use super::nodes::{conversion, exponents, units};
    let (Ok(Some(metres)), Some(powers)) =
        (zone.length_in_metres(), super::units::powers(&array.name))
    else {
        return unscaled(zone, array);
    };
    let array =
        array.with_children([word("DataClass", "NormalizedByDimensional"), exponents(powers)]);
    match layout::is_ours(zone.base) {
        true => array.with_children([conversion(metres / crate::units::FOOT)]),
        false => array.with_children([
            units(["Kilogram", "Meter", "Second", "Kelvin", "Radian"]),
            conversion(metres),
        ]),
    }
}

/// In a base whose arrays each carry their conversion, an array without one has an unknown scale.
fn unscaled(zone: &Zone, array: Node) -> Node {
    let converts = zone
        .base
        .get("DataClass")
        .is_some_and(|class| class.text().is_ok_and(|class| class == "NormalizedByDimensional"));
    let powers = super::units::powers(&array.name).filter(|_| layout::is_ours(zone.base));
    array
        .with_children(converts.then(|| word("DataClass", "NormalizedByUnknownDimensional")))
        .with_children(powers.map(super::nodes::exponents))
}

/// Names for the nodes of the next step that no zone of the flow has yet.
pub(crate) fn fresh_step(root: &Node, moment: Step) -> Result<NewStep> {
    let count =
        layout::flow_bases(root).first().map_or(Ok(vec![]), |base| steps::moments(base))?.len();
    Ok(names_from(root, count + 1, moment))
}

/// The same, with this number or the first free one after it.
pub(crate) fn names_from(root: &Node, mut number: usize, moment: Step) -> NewStep {
    const STEMS: [(Pointer, &str); 4] = [
        (Pointer::Solution, "Solution"),
        (Pointer::Grid, GRID),
        (Pointer::RigidMotion, "Motion"),
        (Pointer::ArbitraryMotion, "Deformation"),
    ];
    let bases = layout::flow_bases(root);
    let zones = bases.iter().flat_map(|base| base.labelled("Zone_t"));
    let taken: std::collections::HashSet<&str> =
        zones.flat_map(|zone| &zone.children).map(|node| node.name.as_str()).collect();
    let names =
        |number: usize| STEMS.map(|(pointer, stem)| (pointer, format!("{stem}{number:04}")));
    while names(number).iter().any(|(_, name)| taken.contains(name.as_str())) {
        number += 1;
    }
    NewStep { moment, pointers: names(number).into() }
}

impl Editor {
    /// Adds a step after the last, and gives its number from 0. Earlier data is never changed.
    ///
    /// An iteration that is not above the last step's is raised, as viewers sort by it.
    pub fn append_step(
        &mut self,
        step: Step,
        zones: impl IntoIterator<Item = ZoneStep>,
    ) -> Result<usize> {
        self.attempt(|root| append_named(root, &fresh_step(root, step)?, zones))
    }
}

/// Adds a step whose nodes get the names that [`fresh_step`] gave.
pub(crate) fn append_named(
    root: &mut Node,
    names: &NewStep,
    parts: impl IntoIterator<Item = ZoneStep>,
) -> Result<usize> {
    for part in parts {
        let unknown = Error::usage(
            format!("the flow has no zone {:?}", part.zone),
            "name one of `Case::zones`",
        );
        let base = layout::flow_bases_mut(root)
            .into_iter()
            .find(|base| base.get(&part.zone).is_some())
            .ok_or(unknown.clone())?;
        let at = base
            .children
            .iter()
            .position(|node| node.label == "Zone_t" && node.name == part.zone)
            .ok_or(unknown)?;
        let zone = Zone::of_any_type(base, &base.children[at])?;
        let nodes = part.into_nodes(&zone, names).map_err(|error| error.at(zone.path()))?;
        nodes.into_iter().for_each(|node| base.children[at].put(node));
    }
    let mut count = 0;
    for base in layout::flow_bases_mut(root) {
        count = steps::moments(base)?.len();
        steps::write(base, count, std::slice::from_ref(names))?;
    }
    Ok(count)
}
