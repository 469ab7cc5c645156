//! Finds the nearest place on a surface, among the faces that look the right way.

use nalgebra::Matrix2;
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::Surface;
use super::shape::{self, Local};
use super::surface::{direction, evaluate};
use crate::grid::Point;

/// The nearest place on a face.
#[derive(Clone, Copy, Debug)]
pub(super) struct Foot {
    pub face: usize,
    pub at: Local,
    pub point: Point,
    pub normal: Point,
    pub distance: f64,
}

/// A face's box, with its number and its mean normal.
type Boxed = GeomWithData<Rectangle<[f64; 3]>, (usize, Point)>;

/// A surface with a spatial index of its faces.
pub(super) struct Projector<'a> {
    surface: &'a Surface,
    index: RTree<Boxed>,
}

impl Surface {
    /// The nearest place on the surface to each point, and the nodes' shares in a value there.
    pub(crate) fn feet(&self, points: &[Point]) -> Vec<(Point, Vec<(usize, f64)>)> {
        let projector = Projector::new(self);
        let shares = |foot: Foot| {
            let face = &self.faces[foot.face];
            let values = shape::functions(face.len(), foot.at).map(|function| function[0]);
            (foot.point, face.iter().copied().zip(values).collect())
        };
        points
            .iter()
            .map(|&point| projector.closest(point).map(shares).unwrap_or_default())
            .collect()
    }
}

impl<'a> Projector<'a> {
    /// Faces without area are left out.
    pub fn new(surface: &'a Surface) -> Self {
        let boxed = |(number, face): (usize, &Vec<usize>)| {
            let point = |at: usize| surface.points[face[at]];
            let (corners, centre) = (shape::outline(face.len()).len(), surface.centre(face));
            // A curved side lies within the triangle of its ends and this control point.
            let controls = (corners..face.len()).map(|at| {
                2.0 * point(at) - (point(at - corners) + point((at + 1) % corners)) / 2.0
            });
            let [low, high] = (0..corners)
                .map(point)
                .chain(controls)
                .fold([centre; 2], |[low, high], point| [low.inf(&point), high.sup(&point)]);
            let (area, diagonal) = (surface.area(face), (high - low).norm_squared());
            let bounds = || Rectangle::from_corners(low.into(), high.into());
            (area.norm() > 1e-12 * diagonal && diagonal < 1e100)
                .then(|| GeomWithData::new(bounds(), (number, direction(area))))
        };
        let boxes = surface.faces.iter().enumerate().filter_map(boxed).collect();
        Self { surface, index: RTree::bulk_load(boxes) }
    }

    /// The nearest place within `reach` whose normal has a cosine of at least `agreement` with `normal`.
    pub fn nearest(&self, point: Point, normal: Point, agreement: f64, reach: f64) -> Option<Foot> {
        let mut best: Option<Foot> = None;
        if !point.iter().all(|part| part.abs() < 1e50) {
            return None;
        }
        for (entry, squared) in self.index.nearest_neighbor_iter_with_distance_2(point.into()) {
            let (limit, (face, mean)) = (best.map_or(reach, |best| best.distance), entry.data);
            if squared.sqrt() >= limit {
                break;
            }
            if mean.dot(&normal) < agreement - 0.8 {
                continue;
            }
            let foot = self.foot(face, point, mean);
            if foot.distance < limit && foot.normal.dot(&normal) >= agreement {
                best = Some(foot);
            }
        }
        best
    }

    /// The nearest place on any face.
    pub fn closest(&self, point: Point) -> Option<Foot> {
        self.nearest(point, Point::zeros(), -1.0, f64::INFINITY)
    }

    /// Gauss-Newton steps that stay on the face, each halved until it brings the point nearer.
    fn foot(&self, number: usize, point: Point, mean: Point) -> Foot {
        let face = &self.surface.faces[number][..];
        let look = |at: Local| {
            let frame = evaluate(face, &self.surface.points, at);
            (at, frame, (point - frame[0]).norm_squared())
        };
        let mut here = look(shape::centre(face.len()));
        for _ in 0..30 {
            let (at, [place, along, across], squared) = here;
            let step = step_within(face.len(), at, [along, across], point - place);
            if step.norm() < 1e-9 {
                break;
            }
            let mut tries = (0..6).map(|halvings| look(at + step / f64::from(1 << halvings)));
            let Some(nearer) = tries.find(|next| next.2 < squared) else { break };
            here = nearer;
        }
        let (at, [place, along, across], squared) = here;
        let scale = along.norm_squared() + across.norm_squared();
        let normal = along.cross(&across).try_normalize(1e-10 * scale).unwrap_or(mean);
        Foot { face: number, at, point: place, normal, distance: squared.sqrt() }
    }
}

/// The step from `at` that best covers `miss` on a flat face with these tangents.
fn step_within(nodes: usize, at: Local, [along, across]: [Point; 2], miss: Point) -> Local {
    let outline = shape::outline(nodes);
    let sides = (0..outline.len()).map(|side| {
        let [from, to] = [side, (side + 1) % outline.len()].map(|end| Local::from(outline[end]));
        (from - at, to - from)
    });
    let mixed = along.dot(&across);
    let metric = Matrix2::new(along.norm_squared(), mixed, mixed, across.norm_squared());
    let free = metric
        .try_inverse()
        .map(|inverse| inverse * Local::new(along.dot(&miss), across.dot(&miss)));
    let is_inside =
        |step: &Local| sides.clone().all(|(from, side)| side.perp(&(step - from)) >= 0.0);
    free.filter(is_inside).unwrap_or_else(|| {
        let moved = |step: Local| along * step.x + across * step.y;
        let on_side = |(from, side): (Local, Local)| {
            let share = (miss - moved(from)).dot(&moved(side)) / moved(side).norm_squared();
            from + side * if share > 0.0 { share.min(1.0) } else { 0.0 }
        };
        let left = |step: &Local| (miss - moved(*step)).norm_squared();
        sides.clone().map(on_side).min_by(|a, b| left(a).total_cmp(&left(b))).unwrap_or_default()
    })
}
