//! A case's set-up and grid as a problem for the flow solver.

use super::conditions::Terms;
use super::patches;
use super::shape::Shape;
use crate::case::check::{self, FindingKind};
use crate::case::setup::{self, Setup, Topic};
use crate::case::steps::Pointer;
use crate::case::units::Scale;
use crate::case::{Zone, flatness, motion, zone};
use crate::convert::adpac;
use crate::flow::Readings;
use crate::flow::problem::{Axes, Block, Condition, Patch, PatchKind, Problem, State};
use crate::grid::{Axis, Coordinates, MachineAxis, Point, Range};
use crate::tree::Node;
use crate::{Error, Result};

/// More lines than this in a refusal are only counted.
const MOST_LINES: usize = 30;

/// A problem, and what ties it to its case.
pub(super) struct Posed {
    pub problem: Problem,
    pub setup: Setup,
    /// The set-up's, unless the run departs from it.
    pub key: Option<String>,
    pub scale: Scale,
    /// What is the solver's +x.
    pub axis: MachineAxis,
    pub shapes: Vec<Shape>,
    /// For each block, the name of its grid, and the node name of each patch.
    pub grids: Vec<String>,
    pub patch_names: Vec<Vec<String>>,
    /// The coordinate in which lift acts at no angle of attack.
    pub upwards: usize,
}

impl Posed {
    /// Kilograms a second in one of the solver's units of mass flow.
    pub(super) fn kilograms(&self) -> f64 {
        self.scale.size([1, 0, -1, 0, 0])
    }

    /// One of the solver's pressures, which in a liquid are stiffened.
    pub(super) fn pascals(&self, pressure: f64) -> f64 {
        pressure * self.setup.reference.total_pressure - self.setup.gas.stiffening
    }

    /// Total pressure at the exits over that at the inlets.
    pub(super) fn pressure_ratio(&self, readings: &Readings) -> Option<f64> {
        readings.ratios().map(|_| {
            self.pascals(readings.exit.total_pressure) / self.pascals(readings.inlet.total_pressure)
        })
    }

    pub(super) fn newtons(&self) -> f64 {
        self.scale.size([1, 1, -2, 0, 0])
    }

    /// The points of a box of a block, in the solver's frame.
    pub(super) fn points(&self, zones: &[Zone], block: usize, range: Range) -> Result<Coordinates> {
        Ok(self.axis.place_all(self.shapes[block].points(
            &zones[block],
            &self.grids[block],
            range,
        )?))
    }

    /// The first far field's block and patch, or else the first inlet's.
    pub(super) fn entry(&self) -> Option<(usize, &Patch, &Condition)> {
        let blocks = self.problem.blocks.iter().enumerate();
        let patches = blocks
            .flat_map(|(number, block)| block.patches.iter().map(move |patch| (number, patch)));
        let mut open = patches.filter_map(|(number, patch)| match patch.kind {
            PatchKind::Boundary(condition) => {
                Some((number, patch, &self.problem.conditions[condition]))
            }
            PatchKind::Join { .. } => None,
        });
        let far = open.clone().find(|own| matches!(own.2, Condition::Far { .. }));
        far.or_else(|| open.find(|own| matches!(own.2, Condition::Inlet { .. })))
    }

    /// The far field if there is one, else the first inlet's totals at a Mach number.
    fn cold_start(&self, zones: &[Zone], mach: f64) -> Result<(State, f64)> {
        let stream = |totals, direction| self.problem.gas.stream(totals, mach, direction);
        Ok(match self.entry() {
            Some((_, _, &Condition::Far { state, chi, axes: Axes::Cartesian })) => (state, chi),
            Some((_, _, &Condition::Far { state: [density, along, _, _, pressure], chi, .. })) => {
                ([density, along, 0.0, 0.0, pressure], chi)
            }
            Some((block, patch, Condition::Inlet { inflow, .. })) => {
                let direction = inflow.direction.filter(|own| own.0 == Axes::Cartesian);
                (
                    stream(
                        inflow.totals,
                        direction
                            .map_or_else(|| self.inwards(zones, block, patch), |own| Ok(own.1))?,
                    ),
                    inflow.chi,
                )
            }
            _ => (
                stream(
                    [1.0 + self.setup.gas.stiffening / self.setup.reference.total_pressure, 1.0],
                    self.axis.onto_machine(self.setup.reference.direction).into(),
                ),
                self.setup.turbulence,
            ),
        })
    }

    fn inwards(&self, zones: &[Zone], block: usize, patch: &Patch) -> Result<[f64; 3]> {
        let (axis, range) = (patch.face.axis, patch.range);
        let next = range.at(
            axis,
            range.start[axis.index()].saturating_add_signed(patch.face.inward() as isize),
        );
        let both = Range { start: range.start.min(next.start), end: range.end.max(next.end) };
        let (points, [u, v]) = (self.points(zones, block, both)?, axis.others());
        let point = |at: [usize; 3]| points.point(std::array::from_fn(|d| at[d] - both.start[d]));
        let edge = |along: Axis| {
            point(range.at(along, range.end[along.index()]).start) - point(range.start)
        };
        let (normal, step) = (edge(u).cross(&edge(v)), point(next.start) - point(range.start));
        let normal = (normal * normal.dot(&step).signum())
            .try_normalize(0.0)
            .or(step.try_normalize(0.0))
            .unwrap_or(Point::x());
        // Only an axial flow is the same in every passage.
        let own = &self.problem.blocks[block];
        Ok(if own.passages > 1.0 || own.rate != 0.0 { [normal.x, 0.0, 0.0] } else { normal.into() })
    }
}

/// Refuses a case that the solver cannot take on its original grid, and gives its set-up.
pub(crate) fn verify(root: &Node) -> Result<Setup> {
    Ok(pose(root, &zone::flow_zones(root)?, Some(zone::GRID), true)?.setup)
}

/// The problem on the named grid or the newest, or one error with all that stands in its way. Only one
/// rank needs to `inspect` the faces.
pub(super) fn pose(
    root: &Node,
    zones: &[Zone],
    grid: Option<&str>,
    inspect: bool,
) -> Result<Posed> {
    let setup = Setup::read(root)?;
    let line = |finding: check::Finding| match finding.kind {
        FindingKind::OpenFace => format!("{}: {}", finding.path, finding.problem),
        _ => format!("{}: {}; {}", finding.path, finding.problem, finding.cure),
    };
    let mut lacking: Vec<String> = inspect
        .then(|| check::inspect_faces(root, zones))
        .into_iter()
        .flatten()
        .map(line)
        .collect();
    let (mut shapes, mut grids) = (vec![], vec![]);
    for zone in zones {
        let deformation =
            Pointer::ArbitraryMotion.targets(zone.node)?.pop().flatten().filter(|_| grid.is_none());
        if deformation
            .is_some_and(|name| zone.node.get(&format!("{name}/{}", motion::PHASE_LAG)).is_some())
        {
            lacking.push(format!(
                "{}: a grid whose blades move out of phase; deform it again with --phase 0",
                zone.path()
            ));
        }
        grids.push(grid.map_or_else(|| zone.newest_grid(), |name| Ok(name.into()))?);
        shapes.push(
            Shape::of(zone, &grids[grids.len() - 1], setup.is_axisymmetric())?.unwrap_or_else(
                |problem| {
                    lacking.push(format!("{}: {problem}", zone.path()));
                    Shape::Solid
                },
            ),
        );
    }
    let is_plane = shapes.iter().all(|shape| matches!(shape, Shape::Plane { .. }));
    let stays_put = zones.iter().any(|zone| zone.dimension < 3)
        || setup.fastest_rate() == 0.0 && shapes.iter().all(|own| own.flat().is_some());
    let (axis, scale) =
        (if stays_put { MachineAxis::default() } else { setup.axis }, setup.scale());
    lacking.extend(objections(root, zones, &setup, is_plane)?);
    lacking.extend(super::body_force::objections(zones, &setup)?);
    let terms = Terms {
        setup: &setup,
        scale,
        axis,
        is_plane,
        pitches: patches::pitches(zones, &setup, &axis),
    };
    let mut blocks = vec![];
    for ((zone, shape), own) in zones.iter().zip(&shapes).zip(&setup.zones) {
        if own.rate() != 0.0 && zone.dimension < 3 && !own.is_axisymmetric {
            lacking.push(format!("{}: a plane grid that turns", zone.path()));
        }
        // A body of revolution looks the same from any frame, so only its walls turn.
        let (rate, passages) = if own.is_axisymmetric {
            (0.0, std::f64::consts::TAU)
        } else {
            (own.rate(), own.passages())
        };
        let (size, flat) = (shape.size(zone), shape.flat().filter(|_| rate == 0.0));
        blocks.push(Block {
            size,
            flat,
            rate: terms.rate(rate),
            passages,
            patches: vec![],
            killed: vec![],
        });
        let is_thin = |range: Range| {
            range
                .face(zone.size())
                .is_some_and(|face| size[face.axis.index()] == 2 && flat != Some(face.axis))
        };
        for across in zone
            .boundaries()
            .unwrap_or_default()
            .iter()
            .filter(|own| own.kind() == "BCExtrapolate" && own.range().is_some_and(is_thin))
        {
            lacking.push(format!("{}: extrapolation across one cell that is no plane flow; make it a symmetry plane or an exit", across.path));
        }
    }
    let (conditions, patch_names) = patches::add(&mut blocks, zones, &terms, &mut lacking)?;
    refuse(lacking)?;
    let problem = Problem {
        blocks,
        conditions,
        gas: terms.gas(),
        model: terms.model(),
        scheme: terms.scheme(),
        start: Default::default(),
        is_axisymmetric: setup.is_axisymmetric(),
        has_body_force: setup.zones.iter().any(|zone| zone.body_force.is_some()),
    };
    let upwards = if axis == MachineAxis::default() { flatness::upwards_of(zones) } else { 1 };
    let mut posed = Posed {
        problem,
        key: Some(setup.key()),
        setup,
        scale,
        axis,
        shapes,
        grids,
        patch_names,
        upwards,
    };
    let mach = super::speed::typical_mach(&posed, zones);
    refuse(super::liquid::objections(&posed.setup, mach))?;
    posed.problem.gas.sound_share = super::speed::sound_share(mach);
    posed.problem.scheme.shock_strength = super::speed::shock_strength(mach);
    posed.problem.scheme.largest_change = super::speed::largest_change(mach);
    let is_guessed =
        posed.setup.assumed.contains(&setup::Fact::Mach) && posed.problem.gas.sound_share < 1.0;
    posed.problem.start =
        posed.cold_start(zones, if is_guessed { mach } else { posed.setup.reference.mach })?;
    Ok(posed)
}

/// What the case says that cannot be followed, or that it says twice.
fn objections(root: &Node, zones: &[Zone], setup: &Setup, is_plane: bool) -> Result<Vec<String>> {
    let mut lines = adpac::refusals(root, setup, is_plane)?;
    let names_model = lines.iter().any(|line| line.starts_with("F2EQ"));
    let unfollowed = setup.unfollowed.iter().filter(|own| !(names_model && own.is_of_model()));
    // Without friction, a wall's own motion changes nothing.
    let is_inviscid = setup.model_or_implied() == setup::Model::Euler;
    let contradictions = setup.all_contradictions(zones)?;
    let contradictions =
        contradictions.iter().filter(|own| !is_inviscid || own.topic != Topic::Run);
    lines.extend(unfollowed.chain(contradictions).map(ToString::to_string));
    Ok(lines)
}

fn refuse(lacking: Vec<String>) -> Result<()> {
    if lacking.is_empty() {
        return Ok(());
    }
    let more =
        lacking.len().checked_sub(MOST_LINES + 1).map(|more| format!("and {} more", more + 1));
    let lines: String = lacking
        .into_iter()
        .take(MOST_LINES)
        .chain(more)
        .map(|line| format!("\n  - {line}"))
        .collect();
    let cure = "change them with `mda-cgns set` or `mda-cgns connect`; nothing was solved";
    Err(Error::unsupported(format!("the solver cannot take this case:{lines}"), cure))
}
