//! A run's solution, wall values and history as nodes.

use super::figures::{Figures, ending};
use super::pose::Posed;
use crate::Result;
use crate::case::history::{History, Row};
use crate::case::nodes::{self, array, descriptor, group, reals, word};
use crate::case::solution::solution_node;
use crate::case::solved_at::{self, ENDING, SOLVER, SolvedAt};
use crate::case::walls::WALLS;
use crate::case::{Location, Solution, Zone, layout};
use crate::flow::problem::{Model, Problem};
use crate::flow::{BlockFlow, Progress, Readings, Snapshot, WallFace};
use crate::grid::{MachineAxis, Point, Reals, indices, offset};
use crate::tree::{Data, Node, Values};
use crate::units::POUND;

/// The largest residual of the run that made a solution and, if its set-up was the same, its steering factors.
pub(super) fn memory(solution: &Solution, posed: &Posed) -> Result<(f64, Option<Vec<f64>>)> {
    let (Some(memory), problem) = (solution.node.get(SOLVER), &posed.problem) else {
        return Ok((0.0, None));
    };
    let is_same = solved_at::setup_key(solution.node) == posed.key;
    let factors =
        memory.get("PressureFactors").filter(|_| is_same).map(Node::numbers).transpose()?;
    let fits = |factors: &Vec<f64>| {
        factors.len() == problem.conditions.len()
            && factors.iter().all(|factor| (0.01..100.0).contains(factor))
    };
    Ok((memory.number_at("PeakResidual")?.unwrap_or(0.0), factors.filter(fits)))
}

/// The free stream's dynamic pressure, which coefficients are over.
pub(super) fn dynamic_pressure(problem: &Problem) -> f64 {
    let [density, u, v, w, _] = problem.start.0;
    (0.5 * density * (u * u + v * v + w * w)).max(f64::MIN_POSITIVE)
}

/// One node for each zone.
pub(super) fn solution_nodes(
    name: &str,
    snapshot: Snapshot,
    zones: &[Zone],
    posed: &Posed,
    progress: &Progress,
) -> Vec<Node> {
    let Snapshot { depth, blocks, walls } = snapshot;
    let figures = Figures::of(progress, posed);
    let mut setup = posed.setup.clone();
    if let Some((steered, given)) =
        figures.exit_pressure.zip(setup.exit_pressure()).filter(|_| posed.key.is_none())
    {
        setup.scale_exits(steered / given);
    }
    let node = |(number, (zone, flow)): (usize, (&Zone, BlockFlow))| {
        let level = zone.size().map(|count| if count > 2 { depth + 1 } else { 1 });
        let mut node = solution_node(
            name,
            Location::CellCenter,
            1,
            &level[..zone.dimension],
            fields(flow, zone, posed),
        );
        let own = &walls[walls.partition_point(|face| face.block < number)
            ..walls.partition_point(|face| face.block <= number)];
        let patches = own.chunk_by(|a, b| a.patch == b.patch).map(|faces| {
            wall_node(
                &posed.patch_names[number][faces[0].patch],
                faces,
                &posed.problem,
                &posed.axis,
            )
        });
        node.children.extend((!own.is_empty()).then(|| {
            group(WALLS, patches).with_children([word("DataClass", "NondimensionalParameter")])
        }));
        node.put(solver_node(posed, progress, (number == 0).then_some(&figures)));
        node.put(SolvedAt::node(&setup, number, figures.exit_pressure, posed.key.as_deref()));
        setup.state_scale(&mut node, zone.base);
        node
    };
    zones.iter().zip(blocks).enumerate().map(node).collect()
}

/// The standard's names of a model's transported variables.
pub(super) fn turbulence_names(model: Model) -> &'static [&'static str] {
    match model {
        Model::SpalartAllmaras => &["TurbulentSANuTilde"],
        Model::Sst => &["TurbulentEnergyKinetic", "TurbulentDissipationRate"],
        _ => &[],
    }
}

fn fields(flow: BlockFlow, zone: &Zone, posed: &Posed) -> Vec<Node> {
    let Posed { problem, axis, setup, .. } = posed;
    let stiffening = setup.gas.stiffening / setup.reference.total_pressure;
    let BlockFlow { size, mut arrays } = flow;
    if axis.direction.x != 1.0 {
        Reals::move_vectors(&mut arrays[1..4], |velocity| axis.from_machine(velocity));
    }
    if zone.dimension < 3 {
        let middle = |all: &Reals| {
            all.alike(
                indices([size[0], size[1], 1]).map(|[i, j, _]| all.at(offset(size, [i, j, 1]))),
            )
        };
        arrays = arrays.iter().map(middle).collect();
    }
    let each = |value: &dyn Fn(usize) -> f64| arrays[0].alike((0..arrays[0].len()).map(value));
    let kinetic =
        |at: usize| 0.5 * arrays[0].at(at) * (1..4).map(|n| arrays[n].at(at).powi(2)).sum::<f64>();
    let energy =
        each(&|at| arrays[4].at(at) / (problem.gas.gamma - 1.0) + stiffening + kinetic(at));
    if stiffening != 0.0 {
        arrays[4] = each(&|at| arrays[4].at(at) - stiffening);
    }
    for n in 1..4 {
        let (density, velocity) = (&arrays[0], &arrays[n]);
        arrays[n] = density.alike((0..density.len()).map(|at| density.at(at) * velocity.at(at)));
    }
    arrays.insert(4, energy);
    let parts = if problem.is_axisymmetric { 3 } else { zone.physical_dimension() };
    let momenta =
        [1, 2, 3].map(|n| (n <= parts).then_some(["MomentumX", "MomentumY", "MomentumZ"][n - 1]));
    let names = [Some("Density")]
        .into_iter()
        .chain(momenta)
        .chain([Some("EnergyStagnationDensity"), Some("Pressure")])
        .chain([problem.model.is_turbulent().then_some("ViscosityEddy")])
        .chain(turbulence_names(problem.model).iter().copied().map(Some));
    names
        .zip(arrays)
        .filter_map(|(name, values)| Some((name?, values)))
        .map(|(name, values)| array(name, Data::shaped(&size[..zone.dimension], values.into())))
        .collect()
}

fn wall_node(name: &str, faces: &[WallFace], problem: &Problem, axis: &MachineAxis) -> Node {
    let (first, last, dynamic) =
        (faces[0].corner, faces[faces.len() - 1].corner, dynamic_pressure(problem));
    let mut shape: Vec<usize> =
        (0..3).map(|d| last[d] - first[d] + 1).filter(|&count| count > 1).collect();
    shape.extend(shape.is_empty().then_some(1));
    let column = |name: &str, value: &dyn Fn(&WallFace) -> f64| {
        array(
            name,
            Data::shaped(
                &shape,
                Values::F32(faces.iter().map(|face| value(face) as f32).collect()),
            ),
        )
    };
    let vector = |stem: &str, value: &dyn Fn(&WallFace) -> Point, scale: f64| {
        [0, 1, 2].map(|d| {
            column(&format!("{stem}{}", ['X', 'Y', 'Z'][d]), &|face| value(face)[d] / scale)
        })
    };
    let mut node =
        group(name, vector("Centre", &|face| axis.from_machine(face.centre) + axis.centre, 1.0));
    node.put(column("CoefPressure", &|face| (face.pressure - problem.start.0[4]) / dynamic));
    if faces.iter().any(|face| face.y_plus > 0.0) {
        node.children.extend(vector(
            "CoefSkinFriction",
            &|face| axis.from_machine(face.shear),
            dynamic,
        ));
        node.put(column("YPlus", &|face| face.y_plus));
    }
    node
}

/// The first zone's holds what is known of the whole run.
fn solver_node(posed: &Posed, progress: &Progress, figures: Option<&Figures>) -> Node {
    let ending = ending(progress);
    let mut node = group(
        SOLVER,
        [descriptor("Program", &layout::program()), descriptor(ENDING, ending.name())],
    );
    if let Some((last, figures)) = progress.history.last().zip(figures) {
        let [pressure, friction] =
            last.forces.map(|force| posed.axis.from_machine(force) * posed.newtons());
        node.children.extend([
            word("DataClass", "DimensionlessConstant"),
            nodes::integers("Converged", &[ending.is_converged().into()]),
            nodes::integers("Cycles", &[progress.history.len() as i32]),
            figures.to_node(),
            reals("PeakResidual", &[progress.peak]),
            reals("PressureForceNewtons", pressure.as_slice()),
            reals("FrictionForceNewtons", friction.as_slice()),
            reals("TorqueNewtonMetres", &[last.torque * posed.newtons() * posed.setup.metres]),
        ]);
        node.children.extend(
            (!progress.factors.is_empty()).then(|| reals("PressureFactors", &progress.factors)),
        );
    }
    node
}

/// Writes the history that the base had before the run, followed by the run's cycles after `before`.
pub(super) fn write_history(
    base: &mut Node,
    earlier: &History,
    before: i64,
    posed: &Posed,
    progress: &Progress,
) {
    let row = |(cycle, readings): (i64, &Readings)| {
        let [mean, largest] = readings.residual.map(|residual| residual.max(1e-99).log10());
        Row {
            cycle,
            errors: [largest, mean],
            mass_flows: [readings.inlet, readings.exit]
                .map(|end| end.mass_flow * posed.kilograms() / POUND),
            pressure_ratio: posed.pressure_ratio(readings).unwrap_or(0.0),
            efficiency: super::figures::change(readings, posed)
                .and_then(|own| own.adiabatic())
                .unwrap_or(0.0),
            counts: readings.counts.map(|count| count as i64),
        }
    };
    let mut whole = earlier.clone();
    whole.rows.extend((before + 1..).zip(&progress.history).map(row));
    whole.store(base);
}
