//! The cells and faces of an unstructured grid, with their vertices in the order of CGNS.

use super::Point;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CellShape {
    Vertex,
    Bar,
    /// With any number of corners.
    Polygon,
    Tetrahedron,
    Pyramid,
    Prism,
    Hexahedron,
    /// Its list has each face's number of corners, and then those corners.
    Polyhedron,
}

impl CellShape {
    pub(crate) fn dimension(self) -> usize {
        (self as usize).min(3)
    }

    /// Visits each face with its corners anticlockwise from outside. A polygon's faces are its edges.
    pub(crate) fn faces(self, mut vertices: &[usize], mut visit: impl FnMut(&[usize])) {
        let table: &[&[usize]] = match self {
            Self::Vertex => &[],
            Self::Bar => &[&[0], &[1]],
            Self::Polygon => return edges(vertices).for_each(|edge| visit(&edge)),
            Self::Tetrahedron => &[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[2, 0, 3]],
            Self::Pyramid => &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
            Self::Prism => &[&[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5], &[0, 2, 1], &[3, 4, 5]],
            Self::Hexahedron => &[
                &[0, 3, 2, 1],
                &[4, 5, 6, 7],
                &[0, 1, 5, 4],
                &[2, 3, 7, 6],
                &[1, 2, 6, 5],
                &[3, 0, 4, 7],
            ],
            Self::Polyhedron => {
                while let [count, rest @ ..] = vertices {
                    visit(&rest[..*count]);
                    vertices = &rest[*count..];
                }
                return;
            }
        };
        for face in table {
            visit(
                &[0, 1, 2, 3].map(|at| face.get(at).map_or(0, |&corner| vertices[corner]))
                    [..face.len()],
            );
        }
    }

    /// The mean of a value over a cell's corners.
    pub(crate) fn mean(self, vertices: &[usize], value: impl Fn(usize) -> Point) -> Point {
        match self {
            Self::Polyhedron => mean(&self.corners(vertices), value),
            _ => mean(vertices, value),
        }
    }

    /// Each once, ascending.
    pub(crate) fn corners(self, vertices: &[usize]) -> Vec<usize> {
        let mut all = vec![];
        self.faces(vertices, |face| all.extend(face));
        all.sort_unstable();
        all.dedup();
        all
    }

    /// Negative for a left-handed solid, or a polygon that runs clockwise about z.
    pub(crate) fn signed_size(self, vertices: &[usize], points: &[Point]) -> f64 {
        if self.dimension() < 3 {
            return area(vertices, points).z;
        }
        let (centre, mut volume) = (self.mean(vertices, |at| points[at]), 0.0);
        self.faces(vertices, |face| {
            volume += area(face, points).dot(&(mean(face, |at| points[at]) - centre)) / 3.0
        });
        volume
    }
}

pub(crate) fn mean(vertices: &[usize], value: impl Fn(usize) -> Point) -> Point {
    vertices.iter().map(|&at| value(at)).sum::<Point>() / vertices.len() as f64
}

/// The sides of a polygon.
pub(crate) fn edges(corners: &[usize]) -> impl Iterator<Item = [usize; 2]> {
    corners.iter().zip(corners.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
}

/// A polygon's right-handed normal, as long as its area.
pub(crate) fn area(corners: &[usize], points: &[Point]) -> Point {
    let arm = |at: usize| points[at] - points[corners[0]];
    edges(corners).map(|[from, to]| 0.5 * arm(from).cross(&arm(to))).sum()
}

/// What two faces share if they lie on each other: their four least corners.
pub(crate) fn face_key(corners: &[usize]) -> [usize; 4] {
    let mut key = [usize::MAX; 4];
    for &corner in corners {
        if corner < key[3] && !key.contains(&corner) {
            key[3] = corner;
            key.sort_unstable();
        }
    }
    key
}

/// A list of cells or of faces.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cells {
    /// Each with the end of its vertices.
    shapes: Vec<(CellShape, usize)>,
    vertices: Vec<usize>,
}

impl Cells {
    pub(crate) fn push(&mut self, shape: CellShape, vertices: impl IntoIterator<Item = usize>) {
        self.vertices.extend(vertices);
        self.shapes.push((shape, self.vertices.len()));
    }

    pub(crate) fn len(&self) -> usize {
        self.shapes.len()
    }

    pub(crate) fn get(&self, at: usize) -> (CellShape, &[usize]) {
        let start = at.checked_sub(1).map_or(0, |before| self.shapes[before].1);
        (self.shapes[at].0, &self.vertices[start..self.shapes[at].1])
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (CellShape, &[usize])> {
        (0..self.len()).map(|at| self.get(at))
    }

    /// The faces that only one cell has, unless they have collapsed, in the order of their keys.
    pub(crate) fn outer_faces(&self) -> Vec<OuterFace> {
        let mut all = vec![];
        for (cell, (shape, vertices)) in self.iter().enumerate() {
            shape.faces(vertices, |face| all.push((face_key(face), cell)));
        }
        all.sort_unstable();
        let alone =
            all.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() == 1).map(|same| same[0]);
        let outer =
            alone.filter(|&(key, cell)| key[self.get(cell).0.dimension().max(1) - 1] != usize::MAX);
        let whole = |(key, cell): ([usize; 4], usize)| {
            let ((shape, vertices), mut corners) = (self.get(cell), vec![]);
            shape.faces(vertices, |face| {
                corners.extend(face.iter().filter(|_| face_key(face) == key))
            });
            OuterFace { key, cell, corners }
        };
        outer.map(whole).collect()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct OuterFace {
    pub key: [usize; 4],
    pub cell: usize,
    pub corners: Vec<usize>,
}
