//! Makes the facets of each face add up to that face, so that a uniform flow stays uniform.
//!
//! The two sides of a curved join are different polygons, so the facets' areas a need corrections d. They
//! are the least, in the sum of d^2 / |a|, that fit the faces best, found by conjugate gradients on the
//! normal equations (Hestenes and Stiefel, 1952).

use nalgebra::Vector4;

use super::overlap::{Facet, Tile};

const MOST_ITERATIONS: usize = 3000;
/// A face with less of its area in facets keeps the rest as a wall.
const WHOLLY_COVERED: f64 = 0.9;

/// An area vector and its swept volume.
type Area = Vector4<f64>;

/// A facet's area as one of its sides has it, outwards. With `back`, the way there from that side.
fn seen(facet: &Facet, side: usize, area: Area, back: bool) -> Area {
    let rotation = facet.rotation_to(usize::from(!back)).filter(|_| side == 1);
    let turned = rotation.map_or(area, |own| (own * area.xyz()).push(area.w));
    if side == 0 { turned } else { -turned }
}

fn sums(facets: &[Facet], tiles: usize, area: impl Fn(usize) -> Area) -> Vec<Area> {
    let mut sums = vec![Area::zeros(); tiles];
    for (at, facet) in facets.iter().enumerate() {
        (0..2)
            .for_each(|side| sums[facet.sides[side].tile()] += seen(facet, side, area(at), false));
    }
    sums
}

/// Corrects the facets, and gives what each face still has beyond them.
pub(super) fn close(facets: &mut [Facet], tiles: &[Tile], covered: &[f64]) -> Vec<[f64; 4]> {
    let weights: Vec<f64> = facets.iter().map(|own| Area::from(own.area).xyz().norm()).collect();
    let per_size: Vec<f64> =
        tiles.iter().map(|own| own.size().max(f64::MIN_POSITIVE).recip()).collect();
    let mut lacking = sums(facets, tiles.len(), |at| -Area::from(facets[at].area));
    for ((lacking, tile), &covered) in lacking.iter_mut().zip(tiles).zip(covered) {
        *lacking += Area::from(tile.area) * if covered < WHOLLY_COVERED { covered } else { 1.0 };
    }
    let slopes = |facets: &[Facet], lacking: &[Area]| -> Vec<Area> {
        let of_side = |facet: &Facet, side: usize| {
            let tile = facet.sides[side].tile();
            seen(facet, side, lacking[tile] * per_size[tile], true)
        };
        facets
            .iter()
            .zip(&weights)
            .map(|(own, weight)| (of_side(own, 0) + of_side(own, 1)) * *weight)
            .collect()
    };
    let squared = |slopes: &[Area]| -> f64 {
        slopes
            .iter()
            .zip(&weights)
            .map(|(own, weight)| own.norm_squared() / weight.max(f64::MIN_POSITIVE))
            .sum()
    };
    let mut direction = slopes(facets, &lacking);
    let mut steepness = squared(&direction);
    let goal = (1e-28 * weights.iter().sum::<f64>()).max(1e-22 * steepness);
    for _ in 0..MOST_ITERATIONS {
        if steepness <= goal {
            break;
        }
        let changes = sums(facets, tiles.len(), |at| direction[at]);
        let step = steepness
            / changes
                .iter()
                .zip(&per_size)
                .map(|(own, scale)| own.norm_squared() * scale)
                .sum::<f64>();
        for (facet, along) in facets.iter_mut().zip(&direction) {
            facet.area = (Area::from(facet.area) + along * step).into();
        }
        lacking.iter_mut().zip(changes).for_each(|(lacking, change)| *lacking -= change * step);
        let next = slopes(facets, &lacking);
        let before = std::mem::replace(&mut steepness, squared(&next));
        direction
            .iter_mut()
            .zip(next)
            .for_each(|(own, next)| *own = next + *own * (steepness / before));
    }
    let sums = sums(facets, tiles.len(), |at| Area::from(facets[at].area));
    tiles.iter().zip(sums).map(|(tile, sum)| (Area::from(tile.area) - sum).into()).collect()
}
