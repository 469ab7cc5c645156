//! A blade as a meshed elastic body, in inches in the flow path's frame.

use std::sync::Arc;

use super::{SurfaceLoads, material};
use crate::case::blade::{Conditions, Material, Shape};
use crate::grid::Point;
use crate::mesher::{Blade, Extent, FlowPath};
use crate::structure::{Body, Elastic, Factor, Lattice, Loading, Problem, Side, free_growth};
use crate::transfer::Surface;
use crate::units::ZERO_FAHRENHEIT;
use crate::{Error, Result};

const MOST_ELEMENTS: usize = 40_000;

pub(crate) struct BladeModel {
    pub(super) body: Body,
    pub(super) factor: Factor,
    pub(super) pressure_side: Side,
    extent: Extent,
    pub(super) stack_axis: f64,
    /// What was assumed.
    pub warnings: Vec<String>,
}

/// A model in equilibrium.
#[derive(Clone, Debug)]
pub(crate) struct Deflected {
    /// Of each node.
    pub displacement: Vec<Point>,
    /// The part of it that is free thermal growth.
    growth: Vec<Point>,
}

fn splined(shape: &Shape, stack_axis: f64) -> Result<Blade> {
    let mut slices = shape.slices.clone();
    slices.iter_mut().flatten().for_each(|point| point[0] += stack_axis);
    Blade::new(&slices)
}

fn body(lattice: Arc<Lattice>, nodes: Vec<Point>, material: Elastic) -> Result<Body> {
    Body::new(lattice, nodes, material).map_err(|near| {
        Error::invalid(
            format!(
                "the structural mesh would have an inverted element, near x = {:.4} at radius {:.4}",
                near.x,
                near.yz().norm()
            ),
            "look for a kink or a place without thickness in the blade there, or try more elements",
        )
    })
}

fn another_blade() -> Error {
    Error::invalid(
        "two shapes of the blade have different numbers of slices",
        "give every shape the same slices",
    )
}

impl BladeModel {
    /// Meshes a shape between the conditions' hub and tip gap, or else from its first slice to its
    /// last. `elements` counts along the chord, through the thickness and along the span.
    pub fn new(
        shape: &Shape,
        conditions: &Conditions,
        material: &Material,
        elements: [usize; 3],
    ) -> Result<Self> {
        let [chord, thickness, span] = elements;
        let count = chord.saturating_mul(thickness).saturating_mul(span);
        if chord < 3 || thickness < 1 || span < 2 || count > MOST_ELEMENTS {
            return Err(Error::usage(
                format!("a blade cannot have {chord} x {thickness} x {span} elements"),
                format!("give at least 3,1,2 and at most {MOST_ELEMENTS} in all"),
            ));
        }
        let mut warnings = vec![];
        let elastic = material::elastic(material, &mut warnings)?;
        let (cells, stack_axis) = ([chord, span, thickness], conditions.stack_axis.unwrap_or(0.0));
        let blade = splined(shape, stack_axis)?;
        let mut extent = blade.whole(cells);
        if !conditions.hub.is_empty() && !conditions.casing.is_empty() {
            let gap = conditions.tip_gap.unwrap_or(0.0);
            let path = FlowPath::new(&conditions.hub, &conditions.casing).ok();
            match path.and_then(|path| blade.between(cells, &path, [0.0, gap])) {
                Some(between) => extent = between,
                None => warnings.push(
                    "the blade does not span its flow path, so it is meshed from its lowest slice \
                     to its highest"
                        .into(),
                ),
            }
        }
        let lattice = Arc::new(Lattice::new(cells));
        let nodes = blade.solid(&extent, &lattice.places).ok_or_else(another_blade)?;
        let body = body(lattice, nodes, elastic)?;
        let pressure_side = if blade.is_pressed_on_high_side() { Side::High } else { Side::Low };
        let factor = Factor::new(&body.lattice)?;
        Ok(Self { body, factor, pressure_side, extent, stack_axis, warnings })
    }

    /// Makes another shape of the same blade the unloaded one. Root and tip stay at the same places
    /// among the slices, so each node stands for the same metal and loads still fit.
    pub fn reshape(&mut self, shape: &Shape) -> Result<()> {
        let nodes = splined(shape, self.stack_axis)?.solid(&self.extent, &self.body.lattice.places);
        self.set_nodes(nodes.ok_or_else(another_blade)?)
    }

    /// As [`reshape`](Self::reshape), with the unloaded nodes themselves.
    pub fn set_nodes(&mut self, nodes: Vec<Point>) -> Result<()> {
        assert_eq!(nodes.len(), self.body.nodes.len());
        self.body = body(self.body.lattice.clone(), nodes, self.body.material.clone())?;
        Ok(())
    }

    /// Unloaded.
    pub fn nodes(&self) -> &[Point] {
        &self.body.nodes
    }

    pub fn tip_nodes(&self) -> Vec<usize> {
        self.body.lattice.nodes_on(Side::Tip)
    }

    /// The whole unloaded surface, over all the nodes.
    pub fn surface(&self) -> Surface {
        let faces = self.body.lattice.facets.iter().map(|facet| facet.nodes.into());
        Surface { points: self.body.nodes.clone(), faces: faces.collect() }
    }

    pub(super) fn loading(&self, rpm: f64, loads: &SurfaceLoads) -> Result<Loading> {
        let temperature: Vec<f64> =
            loads.temperature.iter().map(|at| at - ZERO_FAHRENHEIT).collect();
        material::verify(&self.body.material, &temperature)?;
        Ok(Loading {
            rate: rpm * crate::units::RPM,
            pressure: loads.pressure.clone(),
            guide: free_growth(&self.body, &self.factor, &temperature)?,
            temperature,
            forces: vec![],
        })
    }

    /// The static deflection. It is quickest from that of a like shape under like loads.
    pub fn solve(
        &mut self,
        rpm: f64,
        loads: &SurfaceLoads,
        start: Option<&Deflected>,
    ) -> Result<Deflected> {
        let loading = self.loading(rpm, loads)?;
        let guess = start.map(|Deflected { displacement, growth }| {
            let strained = displacement.iter().zip(growth).map(|(all, thermal)| all - thermal);
            strained.zip(&loading.guide).map(|(strained, thermal)| strained + thermal).collect()
        });
        let state = rayon::scope(|_| {
            Problem { body: &self.body, loading: &loading }.solve(&mut self.factor, guess)
        })?;
        Ok(Deflected { displacement: state.displacement, growth: loading.guide })
    }

    /// A displacement of the nodes, at points on or near the unloaded surface. It goes on linearly
    /// from the nearest place on the surface, so beyond root and tip too.
    pub fn carry(&self, displacement: &[Point], points: &[Point]) -> Vec<Point> {
        let gradients = self.body.gradients(displacement);
        let carried = |point: &Point, (foot, shares): (Point, Vec<(usize, f64)>)| {
            let from = |node: usize| displacement[node] + gradients[node] * (point - foot);
            shares.iter().map(|&(node, share)| from(node) * share).sum()
        };
        points.iter().zip(self.surface().feet(points)).map(|(at, foot)| carried(at, foot)).collect()
    }

    /// The shape that the model was last given, after a displacement of the nodes.
    pub fn displaced(&self, shape: &Shape, displacement: &[Point]) -> Shape {
        let placed = |&point: &[f64; 3]| Point::from(point) + Point::x() * self.stack_axis;
        let points: Vec<Point> = shape.slices.iter().flatten().map(placed).collect();
        let mut moved = shape.clone();
        for (point, step) in
            moved.slices.iter_mut().flatten().zip(self.carry(displacement, &points))
        {
            *point = (Point::from(*point) + step).into();
        }
        moved
    }
}

/// For chords from root to tip, by how many degrees each has turned towards the axial direction.
/// The tip's stagger sets the sense for all.
pub(super) fn untwist_of(before: &[[Point; 2]], after: &[[Point; 2]]) -> Vec<f64> {
    let stagger = |[front, back]: &[Point; 2]| {
        let [from, to] = [front, back].map(|edge| edge.yz());
        let arc = 0.5 * (from.norm() + to.norm()) * from.perp(&to).atan2(from.dot(&to));
        arc.atan2((back.x - front.x).hypot(to.norm() - from.norm())).to_degrees()
    };
    let sense = before.last().map_or(1.0, |tip| stagger(tip).signum());
    before.iter().zip(after).map(|(old, new)| sense * (stagger(old) - stagger(new))).collect()
}

/// Each loaded slice's radius in inches and its untwist in degrees, from hub to tip.
pub(crate) fn untwist(unloaded: &Shape, loaded: &Shape) -> Result<Vec<[f64; 2]>> {
    let chords =
        |shape: &Shape| Blade::new(&shape.slices).map(|it| it.chords().into_iter().unzip());
    let (_, before): (Vec<_>, Vec<_>) = chords(unloaded)?;
    let (radii, after) = chords(loaded)?;
    if before.len() != after.len() {
        return Err(another_blade());
    }
    Ok(radii.into_iter().zip(untwist_of(&before, &after)).map(Into::into).collect())
}

#[cfg(test)]
mod tests {
    use nalgebra::Matrix3;

    use super::*;
    use crate::case::blade::{Part, State};

    fn example() -> (BladeModel, Shape) {
        let folder = tempfile::tempdir().unwrap();
        let output = Some(folder.path().join("fan.cgns"));
        let options = crate::ImportOptions { output, ..Default::default() };
        let case =
            crate::Case::open(&crate::import(&["fixtures/blade"], &options).unwrap()[0].path)
                .unwrap();
        let model = BladeModel::read(case.root(), State::Hot, [10, 2, 8]).unwrap().0;
        (model, Shape::read(case.root(), State::Hot).unwrap().unwrap())
    }

    #[test]
    fn a_linear_displacement_is_carried_exactly_beyond_root_and_tip() {
        let (model, _) = example();
        let slope = Matrix3::new(0.02, 0.01, -0.03, 0.04, -0.01, 0.02, 0.01, 0.03, 0.015);
        let moves: Vec<Point> = model.nodes().iter().map(|node| slope * node).collect();
        let shifted =
            |by: f64| model.nodes().iter().map(move |node| node + Point::new(0.01, 0.02, by));
        let points: Vec<Point> = shifted(0.3).chain(shifted(-0.3)).collect();
        for (point, found) in points.iter().zip(model.carry(&moves, &points)) {
            assert!((slope * point - found).norm() < 1e-11);
        }
    }

    #[test]
    fn an_unloaded_shape_can_be_iterated_onto_a_running_one() {
        let (mut model, hot) = example();
        let (mut cold, mut last, mut miss) = (hot.clone(), None, f64::MAX);
        for _ in 0..25 {
            model.reshape(&cold).unwrap();
            let deflected = model.solve(4000.0, &SurfaceLoads::default(), last.as_ref()).unwrap();
            let running = model.displaced(&cold, &deflected.displacement);
            miss = running.distance(&hot).unwrap();
            let [wanted, found] = [&hot, &running].map(|it| it.slices.iter().flatten().flatten());
            let all = cold.slices.iter_mut().flatten().flatten().zip(wanted.zip(found));
            all.for_each(|(part, (wanted, found))| *part += wanted - found);
            last = Some(deflected);
        }
        assert!(miss < 1e-7, "{miss}");
        let of_mesh = model.analyse(4000.0, &SurfaceLoads::default(), Default::default()).unwrap();
        let of_slices = untwist(&cold, &hot).unwrap().pop().unwrap()[1];
        assert!((of_slices / of_mesh.analysis.untwist() - 1.0).abs() < 0.03, "{of_slices}");
    }
}
