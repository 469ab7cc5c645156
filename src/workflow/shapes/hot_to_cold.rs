//! Finds the unloaded shape that deflects into the running one.

use std::time::{Duration, Instant};

use super::aitken::{Aitken, largest};
use super::{
    Blade, Deflection, ShapeOptions, TipGap, points_node, read_points, record_in, write_shape,
};
use crate::case::blade::{BLADE, Conditions, Loads, Part, Shape, State};
use crate::case::nodes::descriptor;
use crate::case::{Editor, table};
use crate::grid::Point;
use crate::tree::Node;
use crate::units::{INCH, PSI};
use crate::workflow::blade_wall::BladeWall;
use crate::workflow::rig::{OperatingPoint, Rig, TaskOptions};
use crate::workflow::set;
use crate::workflow::structure::{self, LoadSource, SurfaceLoads, Vibration};
use crate::{Error, Result};

pub(crate) const RECORD: &str = "HotToCold";
pub(super) const DIRECTIONS: [&str; 3] = ["Chord", "Thickness", "Span"];
const MISSES: [&str; 1] = ["MissMetres"];
/// No disc or casing grows by more than this share of its radius.
const MOST_GROWTH: f64 = 0.03;
/// The time between the trial shapes that are saved to go on from.
const CHECKPOINT: Duration = Duration::from_secs(10);

/// How to find the cold shape. Start from `HotToColdOptions::default()`.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct HotToColdOptions {
    /// The tolerance and the elements.
    pub shape: ShapeOptions,
    /// Where pressure and temperature come from: the design flow, unless this names another source.
    pub loads: LoadSource,
    /// The metres by which the disc's rim has grown in radius at the design point.
    pub disc_growth: f64,
    /// The same for the casing.
    pub casing_growth: f64,
    /// The design point, and progress.
    pub task: TaskOptions,
}

/// What [`hot_to_cold`] found, in SI.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ColdShape {
    /// From the cold shape to the hot one, with the cold tip gap.
    pub deflection: Deflection,
    /// The cold tip gap once the disc and the casing have shrunk too: the one to assemble.
    pub assembly_gap: Option<TipGap>,
    /// By how much each iteration's deflected shape missed the hot one.
    pub misses: Vec<f64>,
    /// Whether the last miss is within the tolerance.
    pub converged: bool,
    /// The speed, without its sign.
    pub rpm: f64,
    /// The flow solution or file that gave pressure and temperature, if one did.
    pub loads: Option<String>,
    /// That flow's figures.
    pub design: Option<OperatingPoint>,
    /// The flow cycles of this call; finished work is not repeated.
    pub cycles: usize,
    /// What the user should know, a line each.
    pub warnings: Vec<String>,
}

impl ColdShape {
    pub(super) fn read(record: &Node) -> Result<Option<Self>> {
        let Some(deflection) = Deflection::read(record)? else { return Ok(None) };
        let figures = table::read_first(record, "Figures", &["RPM", "Converged"])?;
        let design = table::read(record, "Design", &OperatingPoint::COLUMNS)?;
        Ok(Some(Self {
            assembly_gap: None,
            deflection,
            misses: table::read(record, "Iterations", &MISSES)?.concat(),
            converged: figures[1] == 1.0,
            rpm: figures[0],
            loads: record.get("Loads").map(Node::text).transpose()?,
            design: design.first().map(|row| OperatingPoint::from_row(row).0),
            cycles: 0,
            warnings: vec![],
        }))
    }

    fn nodes(&self) -> impl Iterator<Item = Node> {
        let design: Vec<_> = self.design.iter().map(|point| point.row_and(&[])).collect();
        let nodes = [
            self.deflection.to_node(),
            table::to_node("Figures", &["RPM", "Converged"], &[[self.rpm, self.converged.into()]]),
            table::to_node("Design", &OperatingPoint::COLUMNS, &design),
        ];
        nodes.into_iter().chain(self.loads.as_ref().map(|source| descriptor("Loads", source)))
    }
}

/// Finds the cold shape and commits it, after meshing and solving the design point if that has not been done.
pub fn hot_to_cold(editor: &mut Editor, options: &HotToColdOptions) -> Result<ColdShape> {
    let case = editor.case().clone();
    let HotToColdOptions { shape, loads, task, disc_growth, casing_growth } = options;
    let mut find = || {
        let conditions = Conditions::read(case.root(), State::Hot)?.unwrap_or_default();
        let most =
            MOST_GROWTH * INCH * conditions.casing.iter().map(|point| point[1]).fold(0.0, f64::max);
        if let Some(growth) =
            [disc_growth, casing_growth].into_iter().find(|own| own.is_nan() || own.abs() > most)
        {
            let cure = "give the change in radius with its unit, as in 0.3mm, for a case that has a casing";
            return Err(Error::usage(format!("a radius cannot grow by {growth} m"), cure));
        }
        if case.root().get(&Shape::path(State::Hot)).is_none() {
            let cure = "import a folder that holds blade_point.dat or blade_data.dat";
            return Err(Error::invalid("the case has no hot shape (Blade/Hot)", cure));
        }
        if matches!(loads, LoadSource::Any | LoadSource::Flow) {
            let rig = Rig::prepare(editor, task, &|root| shape.verify(root))?;
            let mut cold = unload(editor, Source::Flow(&rig), shape, task)?;
            cold.cycles = rig.cycles;
            cold.warnings.splice(..0, rig.warnings);
            return Ok(cold);
        }
        if task.preset.is_some() {
            return Err(Error::usage("no flow is solved for these loads", "leave out --preset"));
        }
        let voice = editor.voice();
        editor.attempt(|root| set::apply(root, &task.settings, &voice))?;
        shape.verify(editor.case().root())?;
        unload(
            editor,
            if *loads == LoadSource::File { Source::File } else { Source::None },
            shape,
            task,
        )
    };
    let cold = find().map_err(|error| case.blame(error))?;
    let opening = disc_growth - casing_growth;
    let assembly_gap = cold
        .deflection
        .tip_gap
        .map(|gap| TipGap { mean: gap.mean + opening, least: gap.least + opening });
    Ok(ColdShape { assembly_gap, ..cold })
}

/// Finds the cold shape unless the case has a finished one, and gives what the user should know.
pub(crate) fn ensure_cold(
    editor: &mut Editor,
    rig: &Rig,
    options: &ShapeOptions,
    task: &TaskOptions,
) -> Result<Vec<String>> {
    let root = editor.case().root();
    let is_unfinished = record_in(root, RECORD)
        .map(ColdShape::read)
        .transpose()?
        .flatten()
        .is_some_and(|cold| !cold.converged);
    if root.get(&Shape::path(State::Cold)).is_some() && !is_unfinished {
        return Ok(vec![]);
    }
    let cold = unload(editor, Source::Flow(rig), options, task)?;
    let cure = "run `mda-cgns hot-to-cold` with more --iterations";
    if cold.converged {
        Ok(cold.warnings)
    } else {
        Err(Error::invalid("the cold shape has not converged", cure))
    }
}

#[derive(Clone, Copy)]
enum Source<'a> {
    Flow(&'a Rig),
    File,
    None,
}

/// The hot blade's signed speed and its loads.
fn loading(root: &Node, blade: &Blade, source: Source) -> Result<(f64, SurfaceLoads)> {
    let mut at_design = root.clone();
    crate::case::setup::design::restore(&mut at_design)?;
    let (model, root) =
        (&blade.model, if let Source::Flow(rig) = source { rig.case().root() } else { &at_design });
    let wall = BladeWall::find(root, &[]);
    let rpm = structure::speed(root, State::Hot, wall.as_ref().ok())?;
    let lacking =
        || Error::invalid("the case has no adpac.ansys", "import one with the blade files");
    let loads = match source {
        Source::Flow(_) => SurfaceLoads::of_flow(model, model.nodes(), &wall?.loads(root, None)?)?,
        Source::File => SurfaceLoads::of_file(
            model,
            model.nodes(),
            &Loads::read(root, State::Hot)?.ok_or_else(lacking)?,
        )?,
        Source::None => SurfaceLoads::default(),
    };
    Ok((
        rpm.ok_or_else(|| Error::invalid("the case gives no speed", "give --set RPM=VALUE"))?,
        loads,
    ))
}

fn points_of(shape: &Shape) -> Vec<Point> {
    shape.slices.iter().flatten().map(|&point| point.into()).collect()
}

fn unload(
    editor: &mut Editor,
    source: Source,
    options: &ShapeOptions,
    task: &TaskOptions,
) -> Result<ColdShape> {
    let root = editor.case().root().clone();
    let mut blade = Blade::read(&root, State::Hot, options)?;
    let (rpm, loads) = loading(&root, &blade, source)?;
    let of_loads = match source {
        Source::Flow(rig) => rig.key.clone(),
        _ => super::other_loads_key(&root, loads.source.is_some())?,
    };
    let key = super::cold_key(&root, &of_loads, rpm, options)?;
    let (hot, hot_nodes) = (points_of(&blade.shape), blade.model.nodes().to_vec());
    let (mut points, mut misses) = (hot.clone(), vec![]);
    if let Some(record) = record_in(&root, RECORD).filter(|record| table::has_key(record, &key)) {
        if let Some(cold) = ColdShape::read(record)?.filter(|cold| cold.converged) {
            return editor.commit_if_writable().map(|()| cold);
        }
        let trial = read_points(record, "Trial")?;
        if trial.len() == hot.len() {
            (points, misses) = (trial, table::read(record, "Iterations", &MISSES)?);
        }
    }
    editor.verify_writable()?;
    let elements = options.elements(&root);
    let record = |misses: &[Vec<f64>]| {
        let counts = table::to_node("Elements", &DIRECTIONS, &[elements.map(|count| count as f64)]);
        table::keyed(RECORD, &key)
            .with_children([counts, table::to_node("Iterations", &MISSES, misses)])
    };
    let (mut aitken, mut deflected, mut saved) = (Aitken::default(), None, Instant::now());
    let (mut cold, most) = (blade.shape.clone(), misses.len() + options.iterations);
    let converged = loop {
        let going_on = task.tell(&format!("hot to cold: iteration {}", misses.len() + 1));
        if going_on.is_err() || saved.elapsed() > CHECKPOINT {
            let unfinished = record(&misses).with_children([points_node("Trial", &points)]);
            editor.root_mut().ensure(BLADE, "CGNSBase_t").put(unfinished);
            editor.commit().and(going_on)?;
            saved = Instant::now();
        }
        cold.slices.iter_mut().flatten().zip(&points).for_each(|(own, &point)| *own = point.into());
        blade.model.reshape(&cold)?;
        let solved = blade.model.solve(rpm, &loads, deflected.as_ref())?;
        let running =
            points_of(&blade.model.displaced(&cold, &deflected.insert(solved).displacement));
        let miss: Vec<Point> =
            hot.iter().zip(running).map(|(wanted, found)| wanted - found).collect();
        misses.push(vec![largest(&miss) * INCH]);
        if largest(&miss) <= options.tolerance || misses.len() >= most {
            break largest(&miss) <= options.tolerance;
        }
        aitken.relax(&mut points, miss);
    };

    let design = if let Source::Flow(rig) = source { Some(rig.design) } else { None };
    let (tip_gap, displacement) =
        (blade.tip_gap(blade.model.nodes()), deflected.map_or(vec![], |it| it.displacement));
    let mut found = ColdShape {
        deflection: Deflection::new([&cold, &blade.shape], &displacement, tip_gap)?,
        assembly_gap: None,
        misses: misses.concat(),
        converged,
        rpm: rpm.abs(),
        loads: loads.source.clone(),
        design,
        cycles: 0,
        warnings: blade.model.warnings.clone(),
    };
    let conditions = Conditions {
        blades: cold.blades,
        rpm: Some(rpm),
        tip_gap: tip_gap.map(|gap| gap.mean.max(0.0) / INCH),
        exit_pressure: design
            .map(|point| point.exit_pressure / PSI)
            .or(blade.conditions.exit_pressure),
        gamma: if blade.conditions.gamma > 0.0 {
            blade.conditions.gamma
        } else {
            crate::units::AIR_GAMMA
        },
        ..blade.conditions.clone()
    };
    if converged {
        // Meshing the cold slices slides the nodes along the surface; these are the hot mesh's own.
        let unloaded = hot_nodes.iter().zip(&displacement).map(|(node, by)| node - by);
        blade.model.set_nodes(unloaded.collect())?;
    }
    let analysed = blade.model.analyse(rpm, &loads, Vibration { modes: 0, speeds: 1 })?;
    let root = editor.root_mut();
    analysed.store(root, State::Cold);
    found.warnings.extend(write_shape(root, State::Cold, RECORD, &cold, &conditions));
    let trial = (!converged).then(|| points_node("Trial", &points));
    let base = root.ensure(BLADE, "CGNSBase_t");
    base.put(record(&misses).with_children(found.nodes().chain(trial)));
    task.record(
        base,
        "hot-to-cold",
        &[("tolerance", options.tolerance.to_string()), ("elements", format!("{elements:?}"))],
    );
    editor.commit()?;
    Ok(found)
}
