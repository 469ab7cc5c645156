//! A model's whole analysis: deflection, stress and modes, as the case keeps them.

use super::model::untwist_of;
use super::{BladeModel, SurfaceLoads, material};
use crate::case::analysis::{Analysis, ROOT, TEMPERATURE, VON_MISES};
use crate::case::blade::State;
use crate::case::solid::{DISPLACEMENT, FaceSet, Mode, Solid};
use crate::grid::Point;
use crate::grid::element::{Element, ElementKind};
use crate::structure::{Mode as Vibrating, Problem, Side, modes, von_mises};
use crate::tree::Node;
use crate::units::{POUND, SNAIL};
use crate::{Error, Result};

const MOST_MODES: usize = 50;
const MOST_SPEEDS: usize = 50;
/// Of the mode shapes that are kept, and of those that only give a frequency.
const SHAPE_TOLERANCES: [f64; 2] = [1e-6, 3e-3];
const STRESSES: [&str; 6] =
    ["StressXX", "StressYY", "StressZZ", "StressXY", "StressYZ", "StressXZ"];

/// How many modes to find, and at how many speeds from rest to the running one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Vibration {
    pub modes: usize,
    pub speeds: usize,
}

impl Default for Vibration {
    fn default() -> Self {
        Self { modes: 6, speeds: 3 }
    }
}

pub(crate) struct Analysed {
    pub solid: Solid,
    pub analysis: Analysis,
    pub load_steps: usize,
    pub iterations: usize,
}

impl Analysed {
    /// Puts it in the case as the newest analysis, in the zone of the unloaded shape's state.
    pub fn store(&self, root: &mut Node, state: State) {
        self.analysis.write(root, &Solid::name(state), &self.solid);
    }
}

impl BladeModel {
    /// Raises the loads from rest, and finds the modes on the way.
    pub fn analyse(
        &mut self,
        rpm: f64,
        loads: &SurfaceLoads,
        vibration: Vibration,
    ) -> Result<Analysed> {
        let Vibration { modes: count, speeds } = vibration;
        if count > MOST_MODES || !(1..=MOST_SPEEDS).contains(&speeds) {
            return Err(Error::usage(
                format!("{count} modes at {speeds} speeds cannot be found"),
                format!("ask for up to {MOST_MODES} modes, at 1 to {MOST_SPEEDS} speeds"),
            ));
        }
        let loading = self.loading(rpm, loads)?;
        let problem = Problem { body: &self.body, loading: &loading };
        let last = if rpm == 0.0 || count == 0 { 0 } else { speeds - 1 };
        let shares: Vec<f64> = (0..last).map(|speed| speed as f64 / last as f64).collect();
        let mut slower: Vec<Result<Vec<Vibrating>>> = shares.iter().map(|_| Ok(vec![])).collect();
        // The modes at the lower speeds are found beside the rise of the load, each with a factor of its own.
        let (state, found) = rayon::scope(|beside| {
            let mut state = problem.unloaded();
            for (&share, found) in shares.iter().zip(&mut slower) {
                state = problem.advance(&mut self.factor, state, share)?;
                let (state, mut factor) = (state.clone(), self.factor.twin());
                beside.spawn(move |_| {
                    *found = modes(problem, &mut factor, &state, count, SHAPE_TOLERANCES[1])
                });
            }
            let state = problem.advance(&mut self.factor, state, 1.0)?;
            modes(problem, &mut self.factor, &state, count, SHAPE_TOLERANCES[0])
                .map(|found| (state, found))
        })?;
        let slower = slower.into_iter().collect::<Result<Vec<_>>>()?;
        let speed = |(share, found): (&f64, &Vec<Vibrating>)| {
            (rpm.abs() * share.sqrt(), found.iter().map(|mode| mode.frequency).collect())
        };
        let campbell = shares
            .iter()
            .zip(&slower)
            .chain([(&1.0, &found)])
            .filter(|_| count > 0)
            .map(speed)
            .collect();
        let stresses = self.body.stresses(&loading, &state.displacement);
        let mut solid = self.solid(loads, &state.displacement, &stresses);
        let stored = |mode: Vibrating| Mode {
            frequency: mode.frequency,
            real: mode.shape,
            ..Mode::default()
        };
        solid.modes = found.into_iter().map(stored).collect();
        let analysis =
            Analysis { campbell, ..self.figures(rpm, loads, &state.displacement, &stresses) };
        Ok(Analysed { solid, analysis, load_steps: state.steps, iterations: state.iterations })
    }

    fn name_of(&self, side: Side) -> &'static str {
        match side {
            Side::Leading => "LeadingEdge",
            Side::Trailing => "TrailingEdge",
            Side::Root => ROOT,
            Side::Tip => "Tip",
            _ if side == self.pressure_side => "PressureSide",
            _ => "SuctionSide",
        }
    }

    fn solid(&self, loads: &SurfaceLoads, displacement: &[Point], stresses: &[[f64; 6]]) -> Solid {
        let lattice = &self.body.lattice;
        let brick =
            |nodes: &[usize; 20]| Element { kind: ElementKind::Brick20, nodes: nodes.into() };
        let set = |side: Side| {
            let facets = lattice.facets.iter().filter(|facet| facet.side == side);
            let faces = facets.map(|facet| (facet.element, side.face())).collect();
            FaceSet { name: self.name_of(side).into(), faces }
        };
        let mut solid = Solid {
            nodes: self.body.nodes.clone(),
            elements: lattice.elements.iter().map(brick).collect(),
            face_sets: Side::ALL.map(set).into(),
            ..Solid::default()
        };
        solid.set_vectors(DISPLACEMENT, displacement);
        solid.set_field(VON_MISES, stresses.iter().copied().map(von_mises).collect());
        for (part, name) in STRESSES.into_iter().enumerate() {
            solid.set_field(name, stresses.iter().map(|stress| stress[part]).collect());
        }
        if !loads.temperature.is_empty() {
            solid.set_field(TEMPERATURE, loads.temperature.clone());
        }
        if !loads.pressure.is_empty() {
            solid.set_field("Pressure", self.nodal_pressure(&loads.pressure));
        }
        solid
    }

    /// For viewers: the mean of the loaded faces at each node, and 0 inside.
    fn nodal_pressure(&self, pressure: &[f64]) -> Vec<f64> {
        let mut sums = vec![[0.0_f64; 2]; self.body.nodes.len()];
        let facets = self.body.lattice.facets.iter().zip(pressure);
        for (facet, pressure) in facets.filter(|(facet, _)| facet.side != Side::Root) {
            for node in facet.nodes {
                sums[node] = [sums[node][0] + pressure, sums[node][1] + 1.0];
            }
        }
        sums.into_iter().map(|[sum, count]| sum / count.max(1.0)).collect()
    }

    /// The largest von Mises stress that is a root's thickness or more from the root. At the clamp itself
    /// the stress has no limit as the mesh is refined, and by Saint-Venant's principle that has faded there.
    fn stress_clear_of_root(&self, stresses: &[[f64; 6]]) -> f64 {
        let (lattice, nodes) = (&self.body.lattice, &self.body.nodes);
        let [chord, span, thickness] = lattice.cells.map(|cells| 2 * cells);
        let across = |i: usize| {
            (nodes[lattice.node([i, 0, thickness])] - nodes[lattice.node([i, 0, 0])]).norm()
        };
        let clear = (0..=chord).map(across).fold(0.0, f64::max);
        let peak = |[i, k]: [usize; 2]| {
            let line: Vec<usize> = (0..=span).map(|j| lattice.node([i, j, k])).collect();
            let table: Vec<[f64; 2]> = line
                .iter()
                .map(|&node| [(nodes[node] - nodes[line[0]]).norm(), von_mises(stresses[node])])
                .collect();
            table
                .iter()
                .filter(|row| row[0] > clear)
                .map(|row| row[1])
                .fold(crate::grid::interpolate(&table, clear), f64::max)
        };
        (0..=chord)
            .step_by(2)
            .flat_map(|i| (0..=thickness).step_by(2).map(move |k| [i, k]))
            .map(peak)
            .fold(0.0, f64::max)
    }

    fn figures(
        &self,
        rpm: f64,
        loads: &SurfaceLoads,
        displacement: &[Point],
        stresses: &[[f64; 6]],
    ) -> Analysis {
        let (lattice, nodes) = (&self.body.lattice, &self.body.nodes);
        let moved: Vec<Point> =
            nodes.iter().zip(displacement).map(|(node, by)| node + by).collect();
        let [chord, layers, thickness] = lattice.cells;
        let [before, after] = [nodes, &moved].map(|points| {
            let edges = |j| [0, 2 * chord].map(|i| points[lattice.node([i, 2 * j, thickness])]);
            (0..=layers).map(edges).collect::<Vec<_>>()
        });
        let row = |([front, back], untwist): (&[Point; 2], f64)| {
            [0.5 * (front.yz().norm() + back.yz().norm()), untwist, 0.0, 0.0]
        };
        let mut span: Vec<[f64; 4]> =
            before.iter().zip(untwist_of(&before, &after)).map(row).collect();
        for (node, place) in
            lattice.places.iter().enumerate().filter(|(_, place)| place[1] % 2 == 0)
        {
            let [.., most, peak] = &mut span[place[1] / 2];
            (*most, *peak) =
                (most.max(displacement[node].norm()), peak.max(von_mises(stresses[node])));
        }
        let pressures = |side: Side| {
            let all = lattice.facets.iter().zip(&loads.pressure);
            let own: Vec<f64> =
                all.filter(|(facet, _)| facet.side == side).map(|it| *it.1).collect();
            own.iter().any(|&pressure| pressure != 0.0).then(|| (self.name_of(side).into(), own))
        };
        let growth = |node: usize| moved[node].yz().norm() - nodes[node].yz().norm();
        Analysis {
            rpm,
            loads: loads.source.clone(),
            material: material::of_elastic(&self.body.material),
            pressures: Side::ALL.into_iter().filter_map(pressures).collect(),
            mass: self.body.mass() * SNAIL / POUND,
            max_displacement: displacement.iter().map(Point::norm).fold(0.0, f64::max),
            tip_displacement: span[layers][2],
            tip_radial_growth: self.tip_nodes().into_iter().map(growth).fold(f64::MIN, f64::max),
            peak_stress: stresses.iter().copied().map(von_mises).fold(0.0, f64::max),
            clear_stress: Some(self.stress_clear_of_root(stresses)),
            span,
            campbell: vec![],
        }
    }
}
