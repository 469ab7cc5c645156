//! From the running shape of a blade to the shape to make, and from that to its shape at any speed.

mod aitken;
mod cold_to_warm;
mod coupling;
mod hot_to_cold;
mod keys;
mod publish;

pub(crate) use self::cold_to_warm::RECORD as WARM_RECORD;
pub use self::cold_to_warm::{ColdToWarmOptions, CouplingStep, WarmShape, cold_to_warm};
pub(crate) use self::coupling::Coupling;
pub use self::hot_to_cold::{ColdShape, HotToColdOptions, hot_to_cold};
pub(crate) use self::hot_to_cold::{RECORD as COLD_RECORD, ensure_cold};
pub(crate) use self::keys::{cold_key, coupling_key, other_loads_key, warm_key};

use super::structure::{self, BladeModel};
use crate::case::blade::{self, BLADE, Conditions, DataShape, Part, Shape, State};
use crate::case::{nodes, table};
use crate::grid::Point;
use crate::mesher::FlowPath;
use crate::tree::Node;
use crate::units::INCH;
use crate::{Error, Result};

const DEFLECTION: &str = "Deflection";
const FIGURES: [&str; 3] = ["MaxDisplacementMetres", "TipGapMetres", "LeastTipGapMetres"];
const SPAN: [&str; 2] = ["RadiusMetres", "UntwistDegrees"];

/// How shapes are iterated. Start from `ShapeOptions::default()`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ShapeOptions {
    /// The distance in inches that the shape may still miss by.
    pub tolerance: f64,
    /// Along the chord, through the thickness and along the span. Without them, those that the
    /// cold shape was found with, or else 15, 2 and 18.
    pub elements: Option<[usize; 3]>,
    /// The most iterations.
    pub iterations: usize,
}

impl Default for ShapeOptions {
    fn default() -> Self {
        Self { tolerance: 1e-5, elements: None, iterations: 30 }
    }
}

impl ShapeOptions {
    pub(crate) fn elements(&self, root: &Node) -> [usize; 3] {
        let kept = || {
            let record = record_in(root, hot_to_cold::RECORD)?;
            let counts = table::read_first(record, "Elements", &hot_to_cold::DIRECTIONS).ok()?;
            Some(std::array::from_fn(|at| counts[at] as usize))
        };
        self.elements.or_else(kept).unwrap_or(structure::ELEMENTS)
    }

    /// Refuses, before any flow is solved, what would stop the structure.
    pub(crate) fn verify(&self, root: &Node) -> Result<()> {
        if !(1e-8..f64::INFINITY).contains(&self.tolerance) || self.iterations == 0 {
            let problem =
                format!("cannot iterate {} times to within {} in", self.iterations, self.tolerance);
            return Err(Error::usage(
                problem,
                "give at least one iteration, and at least 1e-8 inches",
            ));
        }
        Blade::read(root, blade::meshed_state(root), self).map(drop)
    }
}

/// The clearance between tip and casing, in metres.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TipGap {
    /// Over the tip.
    pub mean: f64,
    /// Below zero, the blade rubs.
    pub least: f64,
}

/// How a running shape differs from the cold one, in SI.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Deflection {
    /// Of any point.
    pub max_displacement: f64,
    /// For each slice from hub to tip, its radius and the degrees by which its stagger has fallen.
    pub untwist: Vec<[f64; 2]>,
    /// Of the shape that was found, where the case has a casing.
    pub tip_gap: Option<TipGap>,
}

impl Deflection {
    fn new(
        [cold, running]: [&Shape; 2],
        displacement: &[Point],
        tip_gap: Option<TipGap>,
    ) -> Result<Self> {
        let untwist = structure::untwist(cold, running)?
            .into_iter()
            .map(|[radius, angle]| [radius * INCH, angle]);
        Ok(Self {
            max_displacement: aitken::largest(displacement) * INCH,
            untwist: untwist.collect(),
            tip_gap,
        })
    }

    /// The tip's untwist in degrees.
    pub fn tip_untwist(&self) -> f64 {
        self.untwist.last().map_or(0.0, |tip| tip[1])
    }

    fn to_node(&self) -> Node {
        let [mean, least] = self.tip_gap.map_or([f64::NAN; 2], |gap| [gap.mean, gap.least]);
        table::to_node(DEFLECTION, &FIGURES, &[[self.max_displacement, mean, least]])
            .with_children([table::to_node("Span", &SPAN, &self.untwist)])
    }

    /// None in the record of unfinished work.
    fn read(record: &Node) -> Result<Option<Self>> {
        let Some(node) = record.get(DEFLECTION) else { return Ok(None) };
        let figures = table::read_first(record, DEFLECTION, &FIGURES)?;
        Ok(Some(Self {
            max_displacement: figures[0],
            untwist: table::read(node, "Span", &SPAN)?.iter().map(|row| [row[0], row[1]]).collect(),
            tip_gap: figures[1]
                .is_finite()
                .then_some(TipGap { mean: figures[1], least: figures[2] }),
        }))
    }
}

/// One of the case's shapes as an elastic body, in the flow path that was meshed.
struct Blade {
    shape: Shape,
    conditions: Conditions,
    model: BladeModel,
}

impl Blade {
    fn read(root: &Node, state: State, options: &ShapeOptions) -> Result<Self> {
        let conditions =
            blade::conditions_as_meshed(root, blade::meshed_state(root))?.unwrap_or_default();
        let lacking = || {
            let cure = "import a folder that holds blade_point.dat or blade_data.dat";
            Error::invalid(format!("the case has no blade shape ({})", Shape::path(state)), cure)
        };
        let (shape, elements) =
            (Shape::read(root, state)?.ok_or_else(lacking)?, options.elements(root));
        Ok(Self { shape, conditions, model: BladeModel::read(root, state, elements)?.0 })
    }

    fn path(&self) -> Option<FlowPath> {
        FlowPath::new(&self.conditions.hub, &self.conditions.casing).ok()
    }

    /// With the model's nodes at these places.
    fn tip_gap(&self, nodes: &[Point]) -> Option<TipGap> {
        let path = self.path()?;
        let gap = |node: usize| path.height(&nodes[node]).below_casing() * INCH;
        let gaps: Vec<f64> = self.model.tip_nodes().into_iter().map(gap).collect();
        let least = gaps.iter().copied().fold(f64::MAX, f64::min);
        Some(TipGap { mean: gaps.iter().sum::<f64>() / gaps.len() as f64, least })
    }
}

fn record_in<'a>(root: &'a Node, name: &str) -> Option<&'a Node> {
    root.get(BLADE)?.get(name)
}

/// Writes a state's shape and conditions. Imported ones, which `record` did not make, are kept
/// under another name; the answer says so.
fn write_shape(
    root: &mut Node,
    state: State,
    record: &str,
    shape: &Shape,
    conditions: &Conditions,
) -> Option<String> {
    let is_ours =
        |base: &Node| base.get(&Shape::name(state)).is_some_and(|zone| zone.get(record).is_some());
    let base = root.ensure(BLADE, "CGNSBase_t");
    let mut kept = vec![];
    for name in [Shape::name(state), DataShape::name(state), Conditions::name(state)] {
        let other = nodes::free_name(&format!("Imported{name}"), |name| base.get(name).is_some());
        if !is_ours(base)
            && let Some(node) = base.get_mut(&name)
        {
            node.name.clone_from(&other);
            kept.push(other);
        }
    }
    shape.write(root, state);
    conditions.write(root, state);
    let mark = nodes::descriptor(record, "This shape was computed.");
    root.get_mut(&Shape::path(state)).into_iter().for_each(|zone| zone.put(mark.clone()));
    (!kept.is_empty()).then(|| {
        format!("the imported {} shape is kept as {}", state.name().to_lowercase(), kept.join(", "))
    })
}

const XYZ: [&str; 3] = ["InchesX", "InchesY", "InchesZ"];

fn points_node(name: &str, points: &[Point]) -> Node {
    table::to_node(name, &XYZ, &points.iter().map(|&point| point.into()).collect::<Vec<[f64; 3]>>())
}

fn read_points(record: &Node, name: &str) -> Result<Vec<Point>> {
    Ok(table::read(record, name, &XYZ)?.iter().map(|row| Point::from_column_slice(row)).collect())
}

/// The results that a case holds.
pub(crate) fn stored(root: &Node) -> Result<(Option<ColdShape>, Option<WarmShape>)> {
    let cold = record_in(root, hot_to_cold::RECORD).map(ColdShape::read).transpose()?;
    let warm = record_in(root, cold_to_warm::RECORD).map(WarmShape::read).transpose()?;
    Ok((cold.flatten(), warm.flatten()))
}
