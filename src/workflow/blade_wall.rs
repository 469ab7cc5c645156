//! The flow's blade wall, gathered onto one blade, and the loads on it.

mod choose;
pub(crate) mod loads;

use std::collections::HashMap;

pub(crate) use self::loads::WallLoads;
use crate::case::blade::{Conditions, Part, Shape, State};
use crate::case::setup::Setup;
use crate::case::{Zone, zone};
use crate::grid::{Coordinates, Face, Periodicity, Point, Range};
use crate::transfer::{Link, Surface, Topology};
use crate::tree::Node;
use crate::units::INCH;
use crate::{Error, Result};

/// A wall or a plane of symmetry on the face of a block.
#[derive(Clone, Debug)]
pub(crate) struct Patch {
    pub block: usize,
    pub name: String,
    pub face: Face,
    pub range: Range,
    /// Whether its cell faces, in index order, look into the flow.
    looks_in: bool,
}

impl Patch {
    /// The corners of each cell face, anticlockwise as the flow sees them; the first is the lowest.
    pub(crate) fn quads(&self) -> impl Iterator<Item = [[usize; 3]; 4]> + use<> {
        let [a, b] = [1, 2].map(|step| (self.face.axis.index() + step) % 3);
        let ([a, b], range) = (if self.looks_in { [a, b] } else { [b, a] }, self.range);
        range.points().filter(move |at| at[a] < range.end[a] && at[b] < range.end[b]).map(
            move |at| {
                [[0, 0], [1, 0], [1, 1], [0, 1]].map(|[s, t]| {
                    let mut corner = at;
                    (corner[a], corner[b]) = (at[a] + s, at[b] + t);
                    corner
                })
            },
        )
    }
}

/// The original flow grid, in the file's numbers.
pub(crate) struct FlowGrid {
    pub blocks: Vec<Coordinates>,
    pub links: Vec<Link>,
    pub topology: Topology,
    /// The inches in a unit of the coordinates; 1 where the case has no units.
    pub inches: f64,
}

/// The grid's vertex that a point of the wall stands for, and the pitches that it is moved by.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin {
    pub block: usize,
    pub at: [usize; 3],
    pub turns: i32,
}

/// One whole blade, although an H grid has its two sides a pitch apart.
pub(crate) struct BladeWall {
    /// On the original grid, in inches, with normals out of the blade. It stands where the case's
    /// blade shape does, with the stack axis added.
    pub surface: Surface,
    pub patches: Vec<Patch>,
    /// The other walls that points may slide along: hub, casing and planes of symmetry.
    pub end_walls: Vec<Patch>,
    /// One for each point.
    pub origins: Vec<Origin>,
    pub grid: FlowGrid,
    /// Each face's patch and lowest vertex.
    cells: Vec<(usize, [usize; 3])>,
}

/// A point moved by a number of pitches.
pub(crate) fn turned(pitch: Option<Periodicity>, turns: i32, point: Point) -> Point {
    let Some(mut motion) = pitch.filter(|_| turns != 0) else { return point };
    motion.angles = motion.angles.map(|angle| angle * f64::from(turns));
    motion.translation = motion.translation.map(|shift| shift * f64::from(turns));
    motion.mover()(point)
}

impl FlowGrid {
    fn read(zones: &[Zone]) -> Result<Self> {
        if let Some(flat) = zones.iter().find(|zone| zone.size().contains(&1)) {
            let problem = "blade walls are found only in grids with three index directions";
            return Err(Error::unsupported(problem, "use a three-dimensional grid").at(flat.path()));
        }
        let blocks: Vec<Coordinates> =
            zones.iter().map(Zone::coordinates).collect::<Result<_>>()?;
        let mut links = vec![];
        for (block, zone) in zones.iter().enumerate() {
            if !blocks[block].arrays().into_iter().flatten().all(|x| x.abs() < 1e30) {
                return Err(crate::case::damaged(
                    &zone.path(),
                    "a coordinate is not a finite number",
                ));
            }
            for connection in zone.connections()? {
                let (join, periodicity) = (connection.join, connection.periodicity);
                let is_donor =
                    |zone: &Zone| zone.name() == connection.donor && join.donor.fits(zone.size());
                let donor = zones.iter().position(is_donor).ok_or_else(|| {
                    crate::case::damaged(&connection.path, "the donor's points are not in the case")
                })?;
                links.push(Link { blocks: [block, donor], join, periodicity });
            }
        }
        let inches = zones[0].length_in_metres()?.map_or(1.0, |metres| metres / INCH);
        // A unit of one inch that came by way of feet is not quite 1.
        let inches = if (inches - 1.0).abs() < 1e-12 { 1.0 } else { inches };
        Ok(Self { topology: Topology::new(&blocks, &links)?, blocks, links, inches })
    }

    pub(crate) fn patch(&self, block: usize, name: &str, range: Range) -> Option<Patch> {
        let face = range.face(self.blocks[block].size())?;
        let points = &self.blocks[block];
        let last = points.size().map(|count| count - 2);
        let jacobian = |at: [usize; 3]| {
            let cell: [usize; 3] = std::array::from_fn(|d| at[d].min(last[d]));
            let [i, j, k] = [0, 1, 2].map(|d| {
                let mut next = cell;
                next[d] += 1;
                points.point(next) - points.point(cell)
            });
            i.cross(&j).dot(&k)
        };
        let is_left = face.range(points.size()).points().map(jacobian).sum::<f64>() < 0.0;
        Some(Patch { block, name: name.into(), face, range, looks_in: face.high == is_left })
    }

    /// A vertex's class, and by how many pitches it lies beyond the class's leader.
    pub(crate) fn class(&self, block: usize, at: [usize; 3]) -> (usize, i32) {
        self.topology.leader(self.topology.vertex(block, at))
    }

    /// The number of each patch's connected group, and the pitches that make it meet that group.
    fn groups(&self, patches: &[Patch]) -> Vec<(usize, i32)> {
        let mut placed: Vec<Option<(usize, i32)>> = vec![None; patches.len()];
        let mut known: HashMap<usize, (usize, i32)> = HashMap::new();
        let classes = |patch: &Patch| {
            patch.range.points().map(|at| self.class(patch.block, at)).collect::<Vec<_>>()
        };
        let classes: Vec<_> = patches.iter().map(classes).collect();
        while let Some(first) = placed.iter().position(Option::is_none) {
            let touching = (first..patches.len()).filter(|&n| placed[n].is_none()).find_map(|n| {
                let meets = |&(class, own): &(usize, i32)| {
                    known.get(&class).map(|&(group, turns)| (n, (group, turns - own)))
                };
                classes[n].iter().find_map(meets)
            });
            let (number, (group, turns)) = touching.unwrap_or((first, (first, 0)));
            placed[number] = Some((group, turns));
            known.extend(classes[number].iter().map(|&(class, own)| (class, (group, own + turns))));
        }
        placed.into_iter().flatten().collect()
    }
}

/// The middle of the case's blade shape in the flow path's frame, in inches.
fn middle_of_shape(root: &Node) -> Result<Option<Point>> {
    for state in State::ALL {
        let Some(shape) = Shape::read(root, state)? else { continue };
        let shift = Conditions::read(root, state)?.and_then(|conditions| conditions.stack_axis);
        let points: Vec<Point> = shape.slices.iter().flatten().map(|&point| point.into()).collect();
        return Ok(Some(mean(&points) + Point::x() * shift.unwrap_or(0.0)));
    }
    Ok(None)
}

fn mean(points: &[Point]) -> Point {
    points.iter().sum::<Point>() / points.len() as f64
}

impl BladeWall {
    /// The boundaries or families of these names. Without names it is the family `Blade`, or else
    /// the walls that look like a blade. It needs no solution.
    pub(crate) fn find(root: &Node, names: &[String]) -> Result<Self> {
        let zones = zone::flow_zones(root)?;
        if zones.is_empty() {
            let cure = "run `mda-cgns mesh`, or import a mesh";
            return Err(Error::invalid("the case has no structured flow grid", cure));
        }
        let setup = Setup::read(root)?;

        if setup.axis != crate::grid::MachineAxis::default() {
            let problem = format!(
                "the grid turns about {}, and a blade's structure about +x through the origin",
                setup.axis
            );
            return Err(Error::unsupported(
                problem,
                "put the grid there: export it with --format adpac, and import that",
            ));
        }
        let (grid, middle) = (FlowGrid::read(&zones)?, middle_of_shape(root)?);
        let [patches, end_walls] = choose::walls(&zones, &setup, &grid, names, middle)?;
        let (surface, origins, cells) = (Surface::default(), vec![], vec![]);
        let mut wall = Self { surface, patches, end_walls, origins, grid, cells };
        wall.gather();
        if let Some(middle) = middle {
            let turns = wall.turns_towards(mean(&wall.surface.points), middle);
            wall.origins.iter_mut().for_each(|origin| origin.turns += turns);
            wall.surface.points = wall.points_on(&wall.grid.blocks);
        }
        Ok(wall)
    }

    fn gather(&mut self) {
        let mut numbers = HashMap::new();
        let groups = self.grid.groups(&self.patches);
        for (number, (patch, (_, turns))) in self.patches.iter().zip(groups).enumerate() {
            for quad in patch.quads() {
                let point = |at: [usize; 3]| {
                    *numbers.entry(self.grid.class(patch.block, at).0).or_insert_with(|| {
                        self.origins.push(Origin { block: patch.block, at, turns });
                        self.origins.len() - 1
                    })
                };
                self.surface.faces.push(quad.map(point).into());
                self.cells.push((number, quad[0]));
            }
        }
        self.surface.points = self.points_on(&self.grid.blocks);
    }

    fn points_on(&self, blocks: &[Coordinates]) -> Vec<Point> {
        let point = |origin: &Origin| {
            turned(self.pitch(), origin.turns, blocks[origin.block].point(origin.at))
                * self.grid.inches
        };
        self.origins.iter().map(point).collect()
    }

    /// The motion from one blade to the next, in the grid's units.
    pub(crate) fn pitch(&self) -> Option<Periodicity> {
        self.grid.topology.pitch(self.patches[0].block)
    }

    /// The whole pitches that bring one point nearest to another, both in inches.
    pub(crate) fn turns_towards(&self, from: Point, to: Point) -> i32 {
        let inches = self.grid.inches;
        let miss = |turns: &i32| (turned(self.pitch(), *turns, from / inches) * inches - to).norm();
        let nearest_first = (0..400).map(|n| if n % 2 == 0 { n / 2 } else { -(n + 1) / 2 });
        nearest_first
            .fold(0, |best, turns| if miss(&turns) < 0.999 * miss(&best) { turns } else { best })
    }

    /// The wall on the grid that `name` gives for each zone.
    fn on_grid(&self, zones: &[Zone], name: impl Fn(&Zone) -> Result<String>) -> Result<Surface> {
        let blocks = zones.iter().map(|zone| zone.coordinates_of(&name(zone)?));
        let points = self.points_on(&blocks.collect::<Result<Vec<_>>>()?);
        Ok(Surface { points, faces: self.surface.faces.clone() })
    }
}
