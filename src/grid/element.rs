//! The solid elements of a structural mesh, with nodes and faces numbered as Abaqus does.

/// The shape and order of an element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ElementKind {
    Brick8,
    Brick20,
    Tetrahedron4,
    Tetrahedron10,
    Wedge6,
    Wedge15,
}

/// Each face's corners, anticlockwise from outside, and then the middles of its sides.
const BRICK: [&[usize]; 6] = [
    &[0, 3, 2, 1, 11, 10, 9, 8],
    &[4, 5, 6, 7, 12, 13, 14, 15],
    &[0, 1, 5, 4, 8, 17, 12, 16],
    &[1, 2, 6, 5, 9, 18, 13, 17],
    &[2, 3, 7, 6, 10, 19, 14, 18],
    &[3, 0, 4, 7, 11, 16, 15, 19],
];
const TETRAHEDRON: [&[usize]; 4] =
    [&[0, 2, 1, 6, 5, 4], &[0, 1, 3, 4, 8, 7], &[1, 2, 3, 5, 9, 8], &[2, 0, 3, 6, 7, 9]];
const WEDGE: [&[usize]; 5] = [
    &[0, 2, 1, 8, 7, 6],
    &[3, 4, 5, 9, 10, 11],
    &[0, 1, 4, 3, 6, 13, 9, 12],
    &[1, 2, 5, 4, 7, 14, 10, 13],
    &[2, 0, 3, 5, 8, 12, 11, 14],
];

impl ElementKind {
    pub(crate) const ALL: [Self; 6] = [
        Self::Brick8,
        Self::Brick20,
        Self::Tetrahedron4,
        Self::Tetrahedron10,
        Self::Wedge6,
        Self::Wedge15,
    ];

    pub(crate) fn node_count(self) -> usize {
        [8, 20, 4, 10, 6, 15][self as usize]
    }

    fn faces(self) -> &'static [&'static [usize]] {
        [&BRICK[..], &TETRAHEDRON, &WEDGE][self as usize / 2]
    }

    pub(crate) fn face_count(self) -> usize {
        self.faces().len()
    }

    /// CGNS and .frd files list the upright edges before the top ones. Exchanging them twice
    /// gives the first order again.
    pub(crate) fn exchange_edges(self, nodes: &mut [usize]) {
        let (first, count) = match self {
            Self::Brick20 => (12, 4),
            Self::Wedge15 => (9, 3),
            _ => return,
        };
        nodes[first..].rotate_left(count);
    }
}

/// An element and its nodes, from 0.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Element {
    pub kind: ElementKind,
    pub nodes: Vec<usize>,
}

impl Element {
    /// The nodes of face S1, S2... counted from 0: corners anticlockwise from outside, then middles.
    pub(crate) fn face(&self, face: usize) -> Vec<usize> {
        let all = self.kind.faces()[face];
        let is_linear = (self.kind as usize).is_multiple_of(2);
        all[..all.len() >> usize::from(is_linear)].iter().map(|&at| self.nodes[at]).collect()
    }
}

/// The corners among the 3, 4, 6 or 8 nodes of a face.
pub(crate) fn corners(face: &[usize]) -> &[usize] {
    &face[..if face.len() > 4 { face.len() / 2 } else { face.len() }]
}

/// What two faces share if they lie on each other.
pub(crate) fn face_key(face: &[usize]) -> [usize; 4] {
    super::cells::face_key(corners(face))
}

/// The element and face number of each face that has an area and no neighbour.
pub(crate) fn outer_faces(elements: &[Element]) -> Vec<(usize, usize)> {
    let mut all = vec![];
    for (number, element) in elements.iter().enumerate() {
        let faces = 0..element.kind.face_count();
        all.extend(faces.map(|face| (face_key(&element.face(face)), (number, face))));
    }
    all.sort_unstable();
    let alone = all.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() == 1);
    let mut outer: Vec<_> =
        alone.filter(|same| same[0].0[2] != usize::MAX).map(|same| same[0].1).collect();
    outer.sort_unstable();
    outer
}
