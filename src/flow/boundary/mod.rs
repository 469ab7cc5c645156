//! Physical boundaries. Each face gets a state, and from it its own flux and a ghost cell.

mod bands;
mod mixing;
mod states;
mod wall;

use rayon::prelude::*;

use self::bands::Bands;
use self::mixing::MixingPlane;
use super::halo::cell_faces;
use super::hierarchy::Topology;
use super::metrics::Points;
use super::piece::Piece;
use super::problem::{Axes, Condition, Heat, Model, PatchKind, Problem, SpanEnd, State};
use super::simd::{Line, Real, View};
use super::slot;
use super::team::Team;
use super::turbulence::spalart_allmaras::NU;
use super::turbulence::{sst, wall_law};
use crate::grid::{Point, Range};

/// Faces that one thread takes at a time.
const CHUNK: usize = 1024;
/// How far ahead a face's cell is fetched from memory.
const FACES_AHEAD: usize = 6;

/// In the order of use, so that a stage touches few of its cache lines.
#[derive(Clone, Debug, Default)]
#[repr(C, align(64))]
pub(crate) struct BoundaryFace {
    pub index: usize,
    /// The flux towards the higher index.
    pub inviscid: [f64; 5],
    pub condition: usize,
    /// 1 where outwards is towards the higher index, else -1.
    pub sign: f64,
    /// The cell beside it, the next one inwards, and its ghost.
    pub cells: [usize; 3],
    pub normal: Point,
    pub area: f64,
    /// The face's own speed outwards, as its frame turns.
    pub sweep: f64,
    pub state: State,
    /// The share of the difference between its two cells that extrapolates to it.
    pub reach: f64,
    /// The bands that it spans, where its condition has any.
    pub bands: std::ops::Range<usize>,
    /// As [`Condition::values`], with Cartesian vectors.
    pub given: [f64; 6],
    pub viscous: [f64; 5],
    pub centre: Point,
    /// The distance to the middle of its cell.
    pub height: f64,
    /// At a no-slip wall: the y+ and the vorticity of its cell, and the factor on the next cell's vorticity.
    pub y_plus: f64,
    pub vorticity: f64,
    pub second_cell: f64,
    pub missed_rise: f64,
    /// How its friction follows the cell's speed, and its heat the cell's temperature.
    pub conductances: [f64; 2],
    pub direction: usize,
    /// The block's patch, and the face's lowest vertex in the block.
    pub place: (usize, [usize; 3]),
    /// The corners of the box round it.
    pub bounds: [Point; 2],
}

impl BoundaryFace {
    /// The right-handed axial, radial and tangential unit vectors.
    fn frame(&self) -> [Point; 3] {
        let outwards =
            Point::new(0.0, self.centre.y, self.centre.z).try_normalize(0.0).unwrap_or(Point::y());
        [Point::x(), outwards, Point::x().cross(&outwards)]
    }

    pub(crate) fn wall_velocity(&self, rate: f64) -> Point {
        Point::x().cross(&self.centre) * rate
    }

    /// The inviscid flux of a state outwards.
    fn outflow(&self, state: &State, gamma: f64) -> [f64; 5] {
        let ([density, .., pressure], velocity) = (*state, velocity(state));
        let mass = density * (velocity.dot(&self.normal) - self.sweep);
        let momentum = velocity * mass + self.normal * pressure;
        let enthalpy = gamma / (gamma - 1.0) * pressure / density + 0.5 * velocity.norm_squared();
        [mass, momentum.x, momentum.y, momentum.z, mass * enthalpy + pressure * self.sweep]
            .map(|part| part * self.area)
    }

    /// Takes a state: sets the flux, and a ghost that continues the line from the cell through the face.
    fn adopt<T: Real>(&mut self, view: View<T>, inside: &State, state: State, gamma: f64) {
        self.state = state;
        self.inviscid = self.outflow(&state, gamma).map(|part| part * self.sign);
        let mut ghost: State = std::array::from_fn(|n| 2.0 * state[n] - inside[n]);
        [0, 4].into_iter().for_each(|n| ghost[n] = ghost[n].max(0.5 * state[n]));
        view.sets(slot::STATE, self.cells[2], &ghost);
    }
}

pub(crate) fn velocity(state: &State) -> Point {
    Point::new(state[1], state[2], state[3])
}

/// Lists a piece's boundary faces.
pub(super) fn find_faces<T: Real>(
    piece: &mut Piece<T>,
    topology: &Topology,
    problem: &Problem,
    points: &Points,
) {
    let (block, lines) = (&topology.blocks[piece.block], &topology.lines[piece.block]);
    let (layout, mut faces) = (piece.layout, vec![]);
    let view = piece.view();
    for (number, patch) in
        block.patches.iter().enumerate().filter(|(_, patch)| Some(patch.face.axis) != block.flat)
    {
        let (d, high) = (patch.face.axis.index(), patch.face.high);
        // The piece with the cell on the flow's side has the face.
        let holds = (layout.range.start[d] + usize::from(high)
            ..layout.range.end[d] + usize::from(high))
            .contains(&patch.range.start[d]);
        let (PatchKind::Boundary(condition), Some(part), true) =
            (&patch.kind, patch.range.overlap(layout.range), holds)
        else {
            continue;
        };
        let direction = layout.direction(patch.face.axis);
        let (stride, sign) = (layout.stride[direction], if high { 1.0 } else { -1.0 });
        for corner in cell_faces(part) {
            let own =
                layout.axes.map(|axis| corner[axis.index()] - layout.range.start[axis.index()]);
            let index = layout.at(own);
            let [cell, ghost] =
                if high { [index - stride, index] } else { [index, index - stride] };
            // A block of one cell between two boundaries has no second.
            let beyond = if high { corner[d] - 1 } else { block.size[d] - 2 - corner[d] };
            let next = if beyond > 0 { 2 * cell - ghost } else { cell };
            let [x, y, z, swept] = view.gets(slot::face(direction), index).map(|part| part * sign);
            let (area, volume) = (Point::new(x, y, z).norm(), view.get(slot::VOLUME, cell));
            let across = Point::from(
                view.gets(slot::area(direction), if high { cell } else { cell + stride }),
            )
            .norm();
            let corners = points.face(direction, own);
            let growth = (view.get(slot::VOLUME, next) / volume).clamp(0.5, 3.0);
            let mut face = BoundaryFace {
                direction,
                index,
                cells: [cell, next, ghost],
                condition: *condition,
                place: (number, corner),
                sign,
                normal: Point::new(x, y, z).try_normalize(0.0).unwrap_or_default(),
                area,
                sweep: if area > 0.0 { swept / area } else { 0.0 },
                centre: corners.iter().sum::<Point>() / 4.0,
                bounds: [Point::inf, Point::sup].map(|pick| {
                    corners.iter().fold(corners[0], |bound, corner| pick(&bound, corner))
                }),
                height: volume / (area + across),
                reach: volume / (volume + view.get(slot::VOLUME, next)),
                second_cell: wall_law::second_cell_factor(growth),
                missed_rise: wall_law::missed_rise(growth),
                ..BoundaryFace::default()
            };
            let on_finest = |far: usize| {
                std::array::from_fn(|n| lines[n][corner[n] + far * usize::from(n != d)])
            };
            let values = patch
                .profile
                .as_ref()
                .map(|own| own.mean(Range { start: on_finest(0), end: on_finest(1) }));
            face.given = given_at(&face, &problem.conditions[*condition], values);
            view.set(slot::VOLUME, ghost, volume);
            faces.push(face);
        }
    }
    piece.set_faces(faces);
}

fn given_at(face: &BoundaryFace, condition: &Condition, own: Option<[f64; 6]>) -> [f64; 6] {
    let mut values = own.unwrap_or(condition.values());
    let cartesian = |axes: Axes, parts: &[f64]| match axes {
        Axes::Cartesian => Point::from_column_slice(parts),
        Axes::Cylindrical => face.frame().iter().zip(parts).map(|(unit, &part)| unit * part).sum(),
    };
    match condition {
        Condition::Inlet { inflow, .. } => {
            let direction = inflow
                .direction
                .map_or(-face.normal, |(axes, _)| cartesian(axes, &values[2..5]).normalize());
            values[2..5].copy_from_slice(direction.as_slice());
        }
        Condition::Far { axes, .. } => {
            let velocity = cartesian(*axes, &values[1..4]);
            values[1..4].copy_from_slice(velocity.as_slice());
        }
        _ => {}
    }
    values
}

/// An exit in radial equilibrium.
struct Equilibrium {
    condition: usize,
    end: SpanEnd,
    bands: Bands,
    /// For each band, its area and the sum over it of rho vtheta^2 / r.
    sums: Vec<f64>,
}

/// What the boundaries of one level share between faces.
pub(super) struct Boundaries {
    equilibria: Vec<Equilibrium>,
    /// For each condition, the pressure that each band has over the given one.
    offsets: Vec<Vec<f64>>,
    planes: Vec<MixingPlane>,
}

/// What a pass over the boundaries needs.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub problem: &'a Problem,
    /// For each condition, the factor on its pressure that steers it.
    pub factors: &'a [f64],

    pub team: &'a dyn Team,
    /// Whether states are extrapolated to the faces, for second order.
    pub extrapolate: bool,
    pub in_parallel: bool,
}

impl Boundaries {
    pub(super) fn new<T: Real>(
        pieces: &mut [Piece<T>],
        points: &[Points],
        problem: &Problem,
        team: &dyn Team,
    ) -> Self {
        let mut found = Self {
            equilibria: vec![],
            offsets: vec![vec![]; problem.conditions.len()],
            planes: vec![],
        };
        for (condition, kind) in problem.conditions.iter().enumerate() {
            match *kind {
                Condition::Exit { equilibrium: Some(end), .. } => {
                    let bands = Bands::assign(pieces, points, |own| own == condition, team);
                    found.offsets[condition] = vec![0.0; bands.len()];
                    found.equilibria.push(Equilibrium {
                        condition,
                        end,
                        sums: vec![0.0; 2 * bands.len()],
                        bands,
                    });
                }
                Condition::Mixing { plane, side: 0 } => {
                    let is_side = |own: usize| matches!(problem.conditions[own], Condition::Mixing { plane: other, .. } if other == plane);
                    found.planes.push(MixingPlane::new(
                        plane,
                        Bands::assign(pieces, points, is_side, team),
                    ));
                }
                _ => {}
            }
        }
        found
    }

    /// Integrates dp/dr = rho vtheta^2 / r over each exit that is in radial equilibrium.
    pub(super) fn balance_exits<T: Real>(&mut self, pieces: &[Piece<T>], team: &dyn Team) {
        for Equilibrium { condition, end, bands, sums } in &mut self.equilibria {
            sums.fill(0.0);
            for piece in pieces {
                for face in piece.faces.iter().filter(|face| face.condition == *condition) {
                    let state: State = piece.view().gets(slot::STATE, face.cells[0]);
                    let pull = state[0] * velocity(&state).dot(&face.frame()[2]).powi(2)
                        / face.centre.yz().norm().max(f64::MIN_POSITIVE);
                    for (band, share) in bands.shares(face) {
                        sums[2 * band] += share * face.area;
                        sums[2 * band + 1] += share * face.area * pull;
                    }
                }
            }
            team.sum(sums);
            let (offsets, mut reached) = (&mut self.offsets[*condition], 0.0);
            for (band, sums) in sums.chunks(2).enumerate() {
                let rise =
                    if sums[0] > 0.0 { sums[1] / sums[0] * bands.radial_width(band) } else { 0.0 };
                (offsets[band], reached) = (reached + 0.5 * rise, reached + rise);
            }
            if *end == SpanEnd::Casing {
                offsets.iter_mut().for_each(|offset| *offset -= reached);
            }
        }
    }

    /// Gives every face its state, its inviscid flux and its ghost.
    pub(super) fn apply<T: Real>(&mut self, pieces: &mut [Piece<T>], context: Context) {
        let Context { problem, factors, extrapolate, .. } = context;
        for_each_face(pieces, context, |face, view: View<T>| {
            let (condition, gas) = (&problem.conditions[face.condition], &problem.gas);
            let inside: State = view.gets(slot::STATE, face.cells[0]);
            let extended = || match extrapolate {
                true => {
                    states::extended(&inside, &view.gets(slot::STATE, face.cells[1]), face.reach)
                }
                false => inside,
            };
            let (state, chi) = match *condition {
                _ if problem.is_axisymmetric && face.area == 0.0 => {
                    ([inside[0], inside[1], 0.0, 0.0, inside[4]], None)
                }
                Condition::Slip { is_wall: true } if problem.model == Model::Euler => {
                    (states::wall(face, extended(), gas), None)
                }
                // A mirrored ghost would make the fourth difference add to the wall's friction.
                Condition::Wall { heat, .. } if extrapolate => {
                    let next: State = view.gets(slot::STATE, face.cells[1]);
                    let mut state = states::no_slip_wall(face, &inside, &next, gas);
                    // And, where heat flows, to its conduction.
                    if heat != Heat::Adiabatic {
                        state[0] *= (inside[0] / next[0]).sqrt();
                    }
                    (state, None)
                }
                Condition::Slip { .. } | Condition::Wall { .. } => {
                    (states::wall(face, inside, gas), None)
                }
                Condition::Inlet { .. } => (
                    states::inlet(face, &inside, factors[face.condition], gas),
                    Some(face.given[5]),
                ),
                Condition::Exit { pressure, .. } => {
                    let offsets = &self.offsets[face.condition][face.bands.clone()];
                    let pressure = pressure * face.given[0] * factors[face.condition]
                        + offsets.iter().sum::<f64>() / offsets.len().max(1) as f64;
                    (states::exit(face, &inside, pressure, gas).unwrap_or_else(extended), None)
                }
                Condition::Far { .. } => {
                    let [outside @ .., chi] = face.given;
                    (states::far(face, &inside, &outside, gas).unwrap_or_else(extended), Some(chi))
                }
                Condition::Mixing { .. } => return,
            };
            face.adopt(view, &inside, state, gas.gamma);
            turbulent_ghost(face, view, chi, problem);
        });
        self.planes.iter_mut().for_each(|plane| plane.apply(pieces, context));
    }
}

/// Gives a face's ghost its turbulence. `chi` is that of what enters through it.
fn turbulent_ghost<T: Real>(
    face: &BoundaryFace,
    view: View<T>,
    chi: Option<f64>,
    problem: &Problem,
) {
    let (condition, state, [cell, _, ghost]) =
        (&problem.conditions[face.condition], &face.state, face.cells);
    let viscosity = || problem.gas.viscosity_at(state[4] / state[0]) / state[0];
    match (problem.model, condition, chi.filter(|_| face.inviscid[0] * face.sign < 0.0)) {
        (Model::SpalartAllmaras, Condition::Wall { .. }, _) => {
            view.set(NU, ghost, -view.get(NU, cell))
        }
        (Model::SpalartAllmaras, _, Some(chi)) => view.set(NU, ghost, chi * viscosity()),
        (Model::Sst, Condition::Wall { .. }, _) => sst::at_wall(face, view, viscosity()),
        (Model::Sst, _, Some(chi)) => {
            let intensity =
                sst::INTENSITIES[usize::from(matches!(condition, Condition::Inlet { .. }))];
            let [energy, omega] = sst::inflow(chi, viscosity(), intensity * velocity(state).norm());
            view.set(sst::ENERGY, ghost, energy);
            view.set(sst::OMEGA, ghost, omega);
        }
        (model, ..) => slot::transported(model)
            .iter()
            .for_each(|&array| view.set(array, ghost, view.get(array, cell))),
    }
}

/// Gives the no-slip walls their viscous flux, and their cells the vorticity that goes with it.
pub(super) fn apply_wall_friction<T: Real>(pieces: &mut [Piece<T>], context: Context) {
    let problem = context.problem;
    for_each_face(pieces, context, |face, view: View<T>| {
        if let Condition::Wall { rate, heat } = problem.conditions[face.condition] {
            wall::friction(face, view, rate, heat, problem);
        }
    });
    for piece in pieces.iter().filter(|_| context.extrapolate && problem.model.is_turbulent()) {
        wall::mend_vorticity(&piece.faces, piece.view());
    }
}

fn for_each_face<T: Real>(
    pieces: &mut [Piece<T>],
    context: Context,
    work: impl Fn(&mut BoundaryFace, View<T>) + Sync,
) {
    let one_piece = |piece: &mut Piece<T>| {
        let mut faces = std::mem::take(&mut piece.faces);
        let chunk = |faces: &mut [BoundaryFace]| {
            for number in 0..faces.len() {
                if let Some(later) = faces.get(number + FACES_AHEAD) {
                    piece.view().prefetch(slot::STATE, later.cells[0]);
                }
                if let Some(later) = faces.get(number + 2 * FACES_AHEAD) {
                    Line::of(later).prefetch().prefetch().prefetch();
                }
                work(&mut faces[number], piece.view());
            }
        };
        // A killed cell can be the ghost of two faces.
        if context.in_parallel && context.problem.blocks[piece.block].killed.is_empty() {
            faces.par_chunks_mut(CHUNK).for_each(chunk);
        } else {
            chunk(&mut faces);
        }
        piece.faces = faces;
    };
    if context.in_parallel {
        pieces.par_iter_mut().for_each(one_piece)
    } else {
        pieces.iter_mut().for_each(one_piece)
    }
}
