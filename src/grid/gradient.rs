//! Gradients by the gradient smoothing method: grad u = (1 / V) times the integral of u n dS round a domain.
//!
//! A vertex's domain is its median dual cell, and each flat piece of that cell's surface takes the
//! value at its own centre. Those pieces cut the simplices between a cell's centre, a face's centre
//! and an edge in half, and u is linear in each simplex. So the integral is summed simplex by simplex,
//! which needs no rule for the boundary and is exact for a linear field on any grid.

use nalgebra::Matrix3;

use super::cells::{self, CellShape, Cells};
use super::{Point, indices, offset};

/// A vector's gradient: a row for each of its parts, and a column for each coordinate.
pub(crate) type Gradient = Matrix3<f64>;

/// A simplex on an edge: the edge's ends, its size, and its size times its gradient.
type Simplex = ([usize; 2], f64, Gradient);

/// Replaces `found` by the simplices of a cell, whose sizes add up to a positive one.
fn simplices(
    shape: CellShape,
    vertices: &[usize],
    points: &[Point],
    values: &[Point],
    found: &mut Vec<Simplex>,
) {
    let (centre, middle) =
        (shape.mean(vertices, |at| points[at]), shape.mean(vertices, |at| values[at]));
    let arm = |at: usize| (points[at] - centre, values[at] - middle);
    found.clear();
    match shape.dimension() {
        3 => shape.faces(vertices, |face| {
            let (c, w) = (
                cells::mean(face, |at| points[at]) - centre,
                cells::mean(face, |at| values[at]) - middle,
            );
            found.extend(cells::edges(face).map(|ends| {
                let [(a, u), (b, v)] = ends.map(arm);
                let integral = u * b.cross(&c).transpose()
                    + v * c.cross(&a).transpose()
                    + w * a.cross(&b).transpose();
                (ends, a.cross(&b).dot(&c) / 6.0, integral / 6.0)
            }));
        }),
        2 => {
            let normal = cells::area(vertices, points).try_normalize(0.0).unwrap_or_default();
            found.extend(cells::edges(vertices).map(|ends| {
                let [(a, u), (b, v)] = ends.map(arm);
                let integral = u * b.cross(&normal).transpose() + v * normal.cross(&a).transpose();
                (ends, a.cross(&b).dot(&normal) / 2.0, integral / 2.0)
            }));
        }
        1 => {
            let [(a, u), (b, v)] = [vertices[0], vertices[1]].map(arm);
            let along = (b - a).try_normalize(0.0).unwrap_or_default();
            found.push(([vertices[0], vertices[1]], (b - a).norm(), (v - u) * along.transpose()));
        }
        _ => {}
    }
    if found.iter().map(|own| own.1).sum::<f64>() < 0.0 {
        found.iter_mut().for_each(|own| (own.1, own.2) = (-own.1, -own.2));
    }
}

/// `each_cell` shows the cells to its argument. A vertex of no cell gets zero.
fn round_vertices(
    points: &[Point],
    values: &[Point],
    each_cell: impl Fn(&mut dyn FnMut(CellShape, &[usize])),
) -> Vec<Gradient> {
    let (mut sums, mut sizes, mut found) =
        (vec![Gradient::zeros(); points.len()], vec![0.0; points.len()], vec![]);
    each_cell(&mut |shape, vertices| {
        simplices(shape, vertices, points, values, &mut found);
        for (ends, size, integral) in &found {
            for &end in ends {
                sums[end] += integral;
                sizes[end] += size;
            }
        }
    });
    sums.iter_mut().zip(sizes).filter(|own| own.1 != 0.0).for_each(|(sum, size)| *sum /= size);
    sums
}

/// At the points of a lattice of this size, which may be a block's vertices or its cells' centres.
pub(crate) fn on_lattice(size: [usize; 3], points: &[Point], values: &[Point]) -> Vec<Gradient> {
    let steps: Vec<usize> =
        (0..3).filter(|&d| size[d] > 1).map(|d| size[..d].iter().product()).collect();
    let (shape, corners) = match steps[..] {
        [i, j, k] => (CellShape::Hexahedron, vec![0, i, i + j, j, k, i + k, i + j + k, j + k]),
        [i, j] => (CellShape::Polygon, vec![0, i, i + j, j]),
        [i] => (CellShape::Bar, vec![0, i]),
        _ => (CellShape::Vertex, vec![0]),
    };
    round_vertices(points, values, |visit| {
        for first in indices(size.map(|count| (count - 1).max(1))).map(|at| offset(size, at)) {
            visit(
                shape,
                &std::array::from_fn::<_, 8, _>(|at| corners.get(at).map_or(0, |own| first + own))
                    [..corners.len()],
            );
        }
    })
}

pub(crate) fn at_vertices(cells: &Cells, points: &[Point], values: &[Point]) -> Vec<Gradient> {
    round_vertices(points, values, |visit| {
        cells.iter().for_each(|(shape, vertices)| visit(shape, vertices))
    })
}

/// For values at the cells' centres. Each cell is its own domain, and its corners take their values
/// from planes that are fitted to the cells round them.
pub(crate) fn in_cells(cells: &Cells, points: &[Point], values: &[Point]) -> Vec<Gradient> {
    let centres: Vec<Point> =
        cells.iter().map(|(shape, vertices)| shape.mean(vertices, |at| points[at])).collect();
    let mut round = vec![vec![]; points.len()];
    for (cell, (shape, vertices)) in cells.iter().enumerate() {
        shape.corners(vertices).into_iter().for_each(|at| round[at].push(cell));
    }
    let (mut at_corners, mut found) = (vec![Point::zeros(); points.len()], vec![]);
    for (cell, (shape, vertices)) in cells.iter().enumerate() {
        let (corners, mut spread, mut moment) =
            (shape.corners(vertices), Matrix3::zeros(), Matrix3::zeros());
        for &other in corners.iter().flat_map(|&at| &round[at]) {
            let step = centres[other] - centres[cell];
            let weighted = step.transpose() / step.norm_squared().max(f64::MIN_POSITIVE);
            spread += step * weighted;
            moment += (values[other] - values[cell]) * weighted;
        }
        let is_finite = spread.sum().is_finite();
        let inverse = is_finite
            .then(|| spread.pseudo_inverse(1e-13 * spread.trace()).ok())
            .flatten()
            .unwrap_or_default();
        for at in corners {
            at_corners[at] += (values[cell] + moment * inverse * (points[at] - centres[cell]))
                / round[at].len() as f64;
        }
    }
    let gradient = |(shape, vertices): (CellShape, &[usize])| {
        simplices(shape, vertices, points, &at_corners, &mut found);
        let size: f64 = found.iter().map(|own| own.1).sum();
        if size == 0.0 {
            Gradient::zeros()
        } else {
            found.iter().map(|own| own.2).sum::<Gradient>() / size
        }
    };
    cells.iter().map(gradient).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A unit cube whose points are shaken, and whose boxes are in turn hexahedra, prisms, and pyramids
    /// or tetrahedra round a centre.
    fn hybrid(count: usize) -> (Cells, Vec<Point>) {
        let (size, mut random, mut cells) =
            ([count + 1; 3], fastrand::Rng::with_seed(7), Cells::default());
        let shaken = |at: [usize; 3]| {
            Point::from(at.map(|own| (own as f64 + 0.5 * (random.f64() - 0.5)) / count as f64))
        };
        let mut points: Vec<Point> = indices(size).map(shaken).collect();
        for [i, j, k] in indices([count; 3]) {
            let steps = [
                [0, 0, 0],
                [1, 0, 0],
                [1, 1, 0],
                [0, 1, 0],
                [0, 0, 1],
                [1, 0, 1],
                [1, 1, 1],
                [0, 1, 1],
            ];
            let v = steps.map(|[a, b, c]| offset(size, [i + a, j + b, k + c]));
            match (i + 2 * j) % 4 {
                0 => cells.push(CellShape::Hexahedron, v),
                1 => [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]]
                    .iter()
                    .for_each(|own| cells.push(CellShape::Prism, own.map(|at| v[at]))),
                kind => {
                    let centre = points.len();
                    points.push(cells::mean(&v, |at| points[at]));
                    CellShape::Hexahedron.faces(&v, |f| match kind {
                        2 => cells.push(CellShape::Pyramid, [f[3], f[2], f[1], f[0], centre]),
                        _ => [1, 2].iter().for_each(|&at| {
                            cells.push(CellShape::Tetrahedron, [f[at + 1], f[at], f[0], centre])
                        }),
                    });
                }
            }
        }
        (cells, points)
    }

    /// The root mean square error at vertices, in cells and on a lattice.
    fn errors(count: usize, field: fn(&Point) -> Point, exact: fn(&Point) -> Gradient) -> [f64; 3] {
        let ((cells, points), size) = (hybrid(count), [count + 1; 3]);
        let centres: Vec<Point> =
            cells.iter().map(|(shape, own)| shape.mean(own, |at| points[at])).collect();
        let (lattice, values) = (&points[..size.iter().product()], |at: &[Point]| {
            at.iter().map(field).collect::<Vec<_>>()
        });
        let found = [
            (at_vertices(&cells, &points, &values(&points)), &points[..]),
            (in_cells(&cells, &points, &values(&centres)), &centres),
            (on_lattice(size, lattice, &values(lattice)), lattice),
        ];
        found.map(|(all, at)| {
            (all.iter().zip(at).map(|(own, at)| (own - exact(at)).norm_squared()).sum::<f64>()
                / at.len() as f64)
                .sqrt()
        })
    }

    #[test]
    fn a_linear_field_is_exact_everywhere_on_a_distorted_hybrid_grid() {
        const SLOPES: Gradient = Gradient::new(1.0, 2.0, 0.0, -3.0, 0.5, 4.0, 0.0, 7.0, -1.0);
        let found = errors(5, |at| SLOPES * at + Point::repeat(3.0), |_| SLOPES);
        assert!(found.iter().all(|&error| error < 1e-12), "{found:?}");
    }

    #[test]
    fn the_error_of_a_smooth_field_falls_with_the_spacing() {
        let field = |at: &Point| Point::x() * (at.x + 2.0 * at.y).exp();
        let exact = |at: &Point| {
            Point::x() * Point::new(1.0, 2.0, 0.0).transpose() * (at.x + 2.0 * at.y).exp()
        };
        let (coarse, fine) = (errors(6, field, exact), errors(12, field, exact));
        assert!((0..3).all(|at| fine[at] < 0.55 * coarse[at]), "{coarse:?} {fine:?}");
    }
}
