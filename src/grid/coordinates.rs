//! The vertices of one structured block.

use super::{Range, Reals, Sheet, offset};

/// A position or a direction.
pub(crate) type Point = nalgebra::Vector3<f64>;

/// The vertices of a structured block, first index fastest.
#[derive(Clone, Debug, PartialEq)]
pub struct Coordinates {
    pub(crate) size: [usize; 3],
    pub(crate) xyz: [Vec<f64>; 3],
}

impl Coordinates {
    /// A missing second or third array is zero.
    pub(crate) fn from_reals(size: [usize; 3], arrays: impl IntoIterator<Item = Reals>) -> Self {
        let mut arrays = arrays.into_iter().map(Reals::into_f64);
        let count = size.iter().product();
        Self { size, xyz: [(); 3].map(|()| arrays.next().unwrap_or_else(|| vec![0.0; count])) }
    }

    /// A block with `size` vertices in each direction, from a function of their indices.
    pub fn from_fn(size: [usize; 3], mut point: impl FnMut([usize; 3]) -> [f64; 3]) -> Self {
        let mut xyz = [(); 3].map(|()| Vec::with_capacity(size.iter().product()));
        for at in super::indices(size) {
            xyz.iter_mut().zip(point(at)).for_each(|(array, value)| array.push(value));
        }
        Self { size, xyz }
    }

    /// The position of the vertex with these indices, from 0.
    pub fn get(&self, index: [usize; 3]) -> Option<[f64; 3]> {
        (0..3).all(|d| index[d] < self.size[d]).then(|| self.point(index).into())
    }

    /// The block with each of its points moved.
    pub fn mapped(&self, mut mover: impl FnMut([f64; 3]) -> [f64; 3]) -> Self {
        Self::from_fn(self.size, |at| mover(self.point(at).into()))
    }

    /// Vertices in each index direction; 1 in a direction that the block lacks.
    pub fn size(&self) -> [usize; 3] {
        self.size
    }

    /// The x, y and z arrays. A two-dimensional grid has z = 0.
    pub fn arrays(&self) -> [&[f64]; 3] {
        [&self.xyz[0], &self.xyz[1], &self.xyz[2]]
    }

    /// The x, y and z arrays as views that are indexed `[i, j, k]`.
    pub fn views(&self) -> [ndarray::ArrayView3<'_, f64>; 3] {
        self.xyz.each_ref().map(|values| super::resample::viewed(self.size, values))
    }

    pub(crate) fn point(&self, index: [usize; 3]) -> Point {
        let at = offset(self.size, index);
        Point::new(self.xyz[0][at], self.xyz[1][at], self.xyz[2][at])
    }

    /// The sum of the steps from the vertices of a part of a face to their neighbours in the flow.
    pub(crate) fn step_inwards(&self, range: Range, face: super::Face) -> Point {
        let d = face.axis.index();
        let step = |at: [usize; 3]| {
            let next = at[d].saturating_add_signed(face.inward() as isize).min(self.size[d] - 1);
            self.point(std::array::from_fn(|n| if n == d { next } else { at[n] })) - self.point(at)
        };
        range.points().map(step).sum()
    }

    pub(crate) fn sheet(&self, range: Range) -> Sheet {
        let range = range.ascending();
        Sheet { range, points: range.points().map(|index| self.point(index)).collect() }
    }

    /// The cosine and sine of the right-handed angle about +x of every cell's centre, for cells
    /// that span `stride` fine ones, with `rind` ghost layers all round. A ghost cell lies where
    /// the first cell's mirror image in the boundary does.
    pub(crate) fn cell_angles(&self, stride: [usize; 3], rind: usize) -> Vec<[f64; 2]> {
        let cells: [usize; 3] = std::array::from_fn(|d| (self.size[d] - 1) / stride[d]);
        let padded = cells.map(|count| if count == 0 { 1 } else { count + 2 * rind });
        let mean = |low: [usize; 3], high: [usize; 3]| -> Point {
            let corner =
                |bits: usize| std::array::from_fn(|d| [low[d], high[d]][bits >> d & 1] * stride[d]);
            (0..8).map(|bits| self.point(corner(bits))).sum()
        };
        let direction = |point: Point| {
            let radius = point.y.hypot(point.z);
            if radius > 0.0 { [point.y / radius, point.z / radius] } else { [1.0, 0.0] }
        };
        let angle = |index: [usize; 3]| {
            let span =
                |d: usize| [index[d].saturating_sub(rind), (index[d] + 1).saturating_sub(rind)];
            let [low, high] = [0, 1].map(|end| std::array::from_fn(|d| span(d)[end].min(cells[d])));
            let inner_low: [usize; 3] =
                std::array::from_fn(|d| low[d].min(cells[d].saturating_sub(1)));
            let inner_high = std::array::from_fn(|d| (inner_low[d] + 1).min(cells[d]));
            let [c, s] = direction(mean(inner_low, inner_high));
            if (low, high) == (inner_low, inner_high) {
                return [c, s];
            }
            let [bc, bs] = direction(mean(low, high));
            let [c2, s2] = [bc * bc - bs * bs, 2.0 * bc * bs];
            [c2 * c + s2 * s, s2 * c - c2 * s]
        };
        super::indices(padded).map(angle).collect()
    }
}
