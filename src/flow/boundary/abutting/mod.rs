//! Joins whose points do not match.
//!
//! The faces of the two sides are cut into the facets that they share. Each facet has one flux, by the
//! formula of an inner face, which leaves one side and enters the other, so nothing is lost. What a face
//! has beyond its facets is a wall without friction.

mod closure;
mod overlap;

use std::collections::BTreeMap;

use nalgebra::Matrix3;

use self::overlap::{Facet, Tile};
use super::{BoundaryFace, Context, velocity};
use crate::flow::halo::Exchanged;
use crate::flow::kernels::viscous;
use crate::flow::metrics::Points;
use crate::flow::piece::Piece;
use crate::flow::problem::{Condition, Problem, State};
use crate::flow::simd::{Array, Lanes, Real, Scalar, View};
use crate::flow::team::Team;
use crate::flow::{Fault, slot};
use crate::grid::Point;

/// The share of a patch that may lie beyond the other side, as where two polygons stand for one curve.
const MOST_UNJOINED: f64 = 0.02;

/// A piece of this rank, and one of its faces.
type Place = [usize; 2];
/// A face, and the rotation that its vectors need.
type Donor = (Place, Option<Matrix3<f64>>);

#[derive(Default)]
pub(in crate::flow) struct Abutments {
    /// The faces of all ranks. This one's start at `first`.
    tiles: Vec<Tile>,
    first: usize,
    own: Vec<Place>,
    /// Those that touch one of this rank's faces.
    facets: Vec<Facet>,
    /// For each tile, the share of it that facets cover, and the area and swept volume that they leave.
    covered: Vec<f64>,
    walls: Vec<[f64; 4]>,
}

fn turned<const N: usize>(
    mut values: [f64; N],
    kind: Exchanged,
    rotation: Option<Matrix3<f64>>,
) -> [f64; N] {
    rotation.iter().for_each(|rotation| kind.turn(&mut values, rotation));
    values
}

fn add<const N: usize>(sum: &mut [f64; N], term: [f64; N], weight: f64) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += weight * term);
}

impl Abutments {
    pub(super) fn new<T: Real>(
        pieces: &[Piece<T>],
        points: &[Points],
        problem: &Problem,
        team: &dyn Team,
    ) -> Self {
        let is_join = |condition: &Condition| matches!(condition, Condition::Abutting { .. });
        if !problem.conditions.iter().any(is_join) {
            return Self::default();
        }
        let (mut own, mut numbers) = (vec![], vec![]);
        for (number, (piece, points)) in pieces.iter().zip(points).enumerate() {
            for (at, face) in piece.faces.iter().enumerate() {
                if is_join(&problem.conditions[face.condition]) {
                    own.push([number, at]);
                    numbers.extend(Tile::numbers(piece, face, points));
                }
            }
        }
        let first = team.gather(vec![own.len() as f64])[..team.rank()].iter().sum::<f64>() as usize;
        let tiles: Vec<Tile> = team.gather(numbers).chunks(Tile::NUMBERS).map(Tile::read).collect();
        let (mut facets, mut covered) = (overlap::facets(&tiles, problem), vec![0.0; tiles.len()]);
        for side in facets.iter().flat_map(|facet| &facet.sides) {
            covered[side.tile()] += side.share;
        }
        let walls = closure::close(&mut facets, &tiles, &covered);
        facets.retain(|facet| {
            facet.sides.iter().any(|side| (first..first + own.len()).contains(&side.tile()))
        });
        let found = Self { tiles, first, own, facets, covered, walls };
        let heights: Vec<[f64; 1]> = found.tiles.iter().map(|tile| [tile.height]).collect();
        for (&[piece, face], [height]) in found.own.iter().zip(found.beyond(&heights, None)) {
            let (view, face) = (pieces[piece].view(), &pieces[piece].faces[face]);
            let volume = view.get(slot::VOLUME, face.cells[0]);
            view.set(
                slot::VOLUME,
                face.cells[2],
                if face.area > 0.0 { volume * height / face.height } else { volume },
            );
        }
        found
    }

    /// The first patch of which too much meets no other side.
    pub(in crate::flow) fn unjoined(&self) -> Option<Fault> {
        let mut areas: BTreeMap<[usize; 2], [f64; 2]> = BTreeMap::new();
        for (tile, covered) in self.tiles.iter().zip(&self.covered) {
            add(
                areas.entry([tile.block, tile.patch]).or_default(),
                [(1.0 - covered).max(0.0), 1.0],
                tile.size(),
            );
        }
        let ([block, patch], [open, whole]) =
            areas.into_iter().find(|(_, [open, whole])| *open > MOST_UNJOINED * whole)?;
        Some(Fault::Unjoined { block, patch, share: open / whole })
    }

    /// Each of this rank's faces and, if this rank has it, the face that it overlaps most.
    pub(in crate::flow) fn main_donors(&self) -> impl Iterator<Item = (Place, Option<Donor>)> {
        let mut donors = vec![(0.0, None); self.own.len()];
        for (facet, side, own) in self.own_sides() {
            let donor = self
                .number(facet.sides[1 - side].tile())
                .map(|other| (self.own[other], facet.rotation_to(side)));
            if facet.sides[side].share > donors[own].0 {
                donors[own] = (facet.sides[side].share, donor);
            }
        }
        self.own.iter().copied().zip(donors.into_iter().map(|donor| donor.1))
    }

    /// A tile's place among this rank's.
    fn number(&self, tile: usize) -> Option<usize> {
        tile.checked_sub(self.first).filter(|&own| own < self.own.len())
    }

    /// The sides of facets that lie on this rank's faces, each with that face's number.
    fn own_sides(&self) -> impl Iterator<Item = (&Facet, usize, usize)> {
        let sides = self.facets.iter().flat_map(|facet| [(facet, 0), (facet, 1)]);
        sides
            .filter_map(|(facet, side)| Some((facet, side, self.number(facet.sides[side].tile())?)))
    }

    /// Some values of every tile of every rank.
    fn gather<T: Real, const N: usize>(
        &self,
        pieces: &[Piece<T>],
        team: &dyn Team,
        values: impl Fn(View<T>, &BoundaryFace) -> [f64; N],
    ) -> Vec<[f64; N]> {
        let mut all = vec![[0.0; N]; self.tiles.len()];
        for (own, &[piece, face]) in all[self.first..].iter_mut().zip(&self.own) {
            *own = values(pieces[piece].view(), &pieces[piece].faces[face]);
        }
        team.sum(all.as_flattened_mut());
        all
    }

    /// For each of this rank's faces, the mean of the other side's values, or its own where it has no other side.
    fn beyond<const N: usize>(
        &self,
        values: &[[f64; N]],
        kind: Option<Exchanged>,
    ) -> Vec<[f64; N]> {
        let alone = |tile: usize| if self.covered[tile] > 0.0 { [0.0; N] } else { values[tile] };
        let mut means: Vec<[f64; N]> =
            (self.first..self.first + self.own.len()).map(alone).collect();
        for (facet, side, own) in self.own_sides() {
            let found = facet.sides[1 - side].sample(values);
            let found = kind.map_or(found, |kind| turned(found, kind, facet.rotation_to(side)));
            add(&mut means[own], found, facet.sides[side].share / self.covered[self.first + own]);
        }
        means
    }

    /// For each of this rank's faces, the sum outwards of a flux from each facet's first side to its second.
    fn outflows(&self, flux: impl Fn(&Facet) -> [f64; 5]) -> Vec<[f64; 5]> {
        let mut sums = vec![[0.0; 5]; self.own.len()];
        for facet in &self.facets {
            let flux = flux(facet);
            if let Some(own) = self.number(facet.sides[0].tile()) {
                add(&mut sums[own], flux, 1.0);
            }
            if let Some(own) = self.number(facet.sides[1].tile()) {
                add(&mut sums[own], turned(flux, Exchanged::State, facet.rotation_to(1)), -1.0);
            }
        }
        sums
    }

    pub(in crate::flow) fn fill_ghosts<T: Real>(
        &self,
        pieces: &[Piece<T>],
        array: Array,
        team: &dyn Team,
    ) {
        let values = self.gather(pieces, team, |view, face| view.gets(array, face.cells[0]));
        for (&[piece, face], mean) in self.own.iter().zip(self.beyond(&values, None)) {
            pieces[piece].view().sets(array, pieces[piece].faces[face].cells[2], &mean);
        }
    }

    /// Gives every face its ghost and its inviscid flux.
    pub(super) fn apply<T: Real>(&self, pieces: &mut [Piece<T>], context: Context) {
        let [near, far] = [0, 1].map(|layer| {
            self.gather(pieces, context.team, |view, face| {
                view.gets(slot::STATE, face.cells[layer])
            })
        });
        let outflows = self.outflows(|facet| {
            let [first, second] = &facet.sides;
            let other =
                |layer: &[State]| turned(second.sample(layer), Exchanged::State, facet.rotation);
            context.flux.between(
                [first.sample(&far), first.sample(&near), other(&near), other(&far)],
                facet.area,
            )
        });
        let ghosts = self.beyond(&near, Some(Exchanged::State));
        for (own, (&[piece, face], mut outflow)) in self.own.iter().zip(outflows).enumerate() {
            let ([x, y, z, swept], inside) = (self.walls[self.first + own], near[self.first + own]);
            add(&mut outflow, [0.0, x, y, z, swept], inside[4]);
            pieces[piece].view().sets(
                slot::STATE,
                pieces[piece].faces[face].cells[2],
                &ghosts[own],
            );
            let face = &mut pieces[piece].faces[face];
            (face.state, face.inviscid) = (inside, outflow.map(|part| part * face.sign));
        }
    }

    /// Gives every face its viscous flux. A facet has the mean of its cells' gradients, corrected along its
    /// normal to fit the difference between them; a correction's level has that difference alone.
    pub(in crate::flow) fn apply_viscous<T: Real>(
        &self,
        pieces: &mut [Piece<T>],
        context: Context,
    ) {
        let team = context.team;
        let states = self.gather(pieces, team, |view, face| view.gets(slot::STATE, face.cells[0]));
        let viscosities =
            self.gather(pieces, team, |view, face| view.gets(slot::VISCOSITIES, face.cells[0]));
        let gradients = self.gather(pieces, team, |view, face| {
            let volume = view.get(slot::VOLUME, face.cells[0]);
            let own = context.extrapolate.then(|| view.gets(slot::GRADIENT, face.cells[0]));
            own.unwrap_or_default().map(|sum| sum / volume)
        });
        let outflows = self.outflows(|facet| {
            let ([first, second], area) =
                (&facet.sides, Point::from_column_slice(&facet.area[..3]));
            let (normal, tiles) = (
                area.try_normalize(0.0).unwrap_or_default(),
                [first, second].map(|side| &self.tiles[side.tile()]),
            );
            let step = facet.rotation.map_or(tiles[1].inwards, |turn| turn * tiles[1].inwards)
                - tiles[0].inwards;
            let across = normal * (tiles[0].height + tiles[1].height);
            let step = step - normal * step.dot(&normal) + across;
            let [near, far] = [
                first.sample(&states),
                turned(second.sample(&states), Exchanged::State, facet.rotation),
            ];
            let diffused = |state: State| [state[1], state[2], state[3], state[4] / state[0]];
            let (mut slopes, mut viscosity) = ([0.0; 12], [0.0; 2]);
            add(&mut slopes, first.sample(&gradients), 0.5);
            add(
                &mut slopes,
                turned(second.sample(&gradients), Exchanged::Gradients, facet.rotation),
                0.5,
            );
            facet
                .sides
                .iter()
                .for_each(|side| add(&mut viscosity, side.sample(&viscosities), -0.5));
            for (n, slope) in slopes.as_chunks_mut::<3>().0.iter_mut().enumerate() {
                let lacking = diffused(far)[n] - diffused(near)[n] - Point::from(*slope).dot(&step);
                add(slope, normal.into(), lacking / (tiles[0].height + tiles[1].height));
            }
            let [area, velocities] = [area, velocity(&near) + velocity(&far)]
                .map(|own| <[f64; 3]>::from(own).map(Scalar::splat));
            viscous::flux(
                &context.problem.gas,
                viscosity.map(Scalar::splat),
                slopes.map(Scalar::splat),
                area,
                velocities,
            )
            .map(Scalar::get)
        });
        for (&[piece, face], outflow) in self.own.iter().zip(outflows) {
            let face = &mut pieces[piece].faces[face];
            face.viscous = outflow.map(|part| part * face.sign);
        }
    }
}
