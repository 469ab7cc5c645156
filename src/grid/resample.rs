//! The values of a block on a part of it, in another orientation or at another resolution.

use ndarray::{Array3, ArrayView3, ShapeBuilder, Slice};

use super::{Axis, IndexMap, Range, Resolution};

/// Ghost layers at the low and the high end of each direction.
pub(crate) type Rind = [[usize; 2]; 3];

/// Values of this size, first index fastest, as an array that is indexed `[i, j, k]`.
pub(crate) fn shaped<T>(size: [usize; 3], values: Vec<T>) -> Array3<T> {
    Array3::from_shape_vec(size.f(), values).expect("callers verify the number of values")
}

/// As [`shaped`], without owning the values.
pub(crate) fn viewed<T>(size: [usize; 3], values: &[T]) -> ArrayView3<'_, T> {
    ArrayView3::from_shape(size.f(), values).expect("callers verify the number of values")
}

/// The inverse of [`shaped`].
pub(crate) fn flattened<T: Copy>(array: ArrayView3<T>) -> Vec<T> {
    let array = array.reversed_axes();
    array.as_slice().map_or_else(|| array.iter().copied().collect(), <[T]>::to_vec)
}

/// The box of this size from `start`, for `slice_each_axis`.
pub(crate) fn boxed(
    start: [usize; 3],
    size: [usize; 3],
) -> impl Fn(ndarray::AxisDescription) -> Slice {
    move |own| {
        Slice::from(start[own.axis.index()]..start[own.axis.index()] + size[own.axis.index()])
    }
}

/// Where an array's values lie in a block.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Staggering {
    /// The block's vertices.
    pub block: [usize; 3],
    pub in_cells: bool,
    pub rind: Rind,
}

impl Staggering {
    pub(crate) fn core(&self) -> [usize; 3] {
        self.block.map(|vertices| (vertices - usize::from(self.in_cells)).max(1))
    }

    pub(crate) fn stored(&self) -> [usize; 3] {
        let core = self.core();
        std::array::from_fn(|d| core[d] + self.rind[d][0] + self.rind[d][1])
    }
}

/// How values arise between old vertices.
#[derive(Clone, Copy)]
pub(crate) enum Between<'a> {
    /// For labels, which have no mean.
    Repeated,
    Linear,
    /// Cubic, but not across these ascending indices of each direction.
    Smooth(&'a [Vec<usize>; 3]),
}

/// The old stored indices and their weights for one new index.
type Stencil = Vec<(usize, f64)>;

pub(crate) struct Resampler {
    map: IndexMap,
    stencils: [Vec<Stencil>; 3],
}

impl Resampler {
    /// The new array has the ghost layers `kept`, which count along the old directions.
    pub(crate) fn new(old: &Staggering, map: &IndexMap, kept: Rind, between: Between) -> Self {
        let along = |d: usize| {
            let (start, end, low) = (map.from.start[d], map.from.end[d], old.rind[d][0]);
            let mut core: Vec<Stencil> = match (old.in_cells, map.resolution[d]) {
                _ if old.block[d] == 1 => vec![vec![(low, 1.0)]],
                // A face has the mean of its two cells, or else its one cell's value.
                (true, _) if start == end => {
                    let last = old.stored()[d] - 1;
                    vec![mean(
                        [(start + low).saturating_sub(1), (start + low).min(last)].into_iter(),
                        between,
                    )]
                }
                (true, Resolution::Coarser(factor)) => (start..end)
                    .step_by(factor)
                    .map(|at| mean(at + low..at + low + factor, between))
                    .collect(),
                (true, Resolution::Finer(factor)) => (start * factor..end * factor)
                    .map(|at| vec![(at / factor + low, 1.0)])
                    .collect(),
                (true, Resolution::Same) => (start..end).map(|at| vec![(at + low, 1.0)]).collect(),
                (false, Resolution::Finer(factor)) => (start * factor..=end * factor)
                    .map(|at| {
                        let share = (at % factor) as f64 / factor as f64;
                        let own = interpolation(at / factor, share, old.block[d], d, between);
                        own.into_iter().map(|(at, weight)| (at + low, weight)).collect()
                    })
                    .collect(),
                (false, resolution) => {
                    let step =
                        if let Resolution::Coarser(factor) = resolution { factor } else { 1 };
                    (start..=end).step_by(step).map(|at| vec![(at + low, 1.0)]).collect()
                }
            };
            let last = (end + low).saturating_sub(usize::from(old.in_cells)).max(start + low);
            core.splice(..0, (start + low - kept[d][0]..start + low).map(|at| vec![(at, 1.0)]));
            core.extend((last + 1..=last + kept[d][1]).map(|at| vec![(at, 1.0)]));
            core
        };
        Self { map: *map, stencils: [0, 1, 2].map(along) }
    }

    /// The box of stored values that it needs.
    pub(crate) fn source(&self) -> Range {
        let used = |d: usize| self.stencils[d].iter().flatten().map(|own| own.0);
        let [start, end] = [usize::min, usize::max]
            .map(|pick| [0, 1, 2].map(|d| used(d).reduce(pick).unwrap_or(0)));
        Range { start, end }
    }

    /// `values` are those of [`source`](Self::source).
    pub(crate) fn apply(&self, mut values: Array3<f64>) -> Array3<f64> {
        let first = self.source().start;
        for (d, stencils) in self.stencils.iter().enumerate() {
            let axis = ndarray::Axis(d);
            if (first[d]..).zip(stencils).any(|(at, own)| own[..] != [(at, 1.0)]) {
                let mut size: [usize; 3] = values.dim().into();
                size[d] = stencils.len();
                let mut new = Array3::zeros(size.f());
                for (mut layer, stencil) in new.axis_iter_mut(axis).zip(stencils) {
                    let old = |at: usize| values.index_axis(axis, at - first[d]);
                    // As differences from the first, so that a constant stays exactly so.
                    let base = old(stencil[0].0);
                    layer.assign(&base);
                    for &(at, weight) in &stencil[1..] {
                        ndarray::azip!((own in &mut layer, &other in old(at), &base in &base) *own += weight * (other - base));
                    }
                }
                values = new;
            }
            if self.map.reverses(Axis::ALL[d]) {
                values.invert_axis(axis);
            }
        }
        let back = self.map.transform.inverse();
        values.permuted_axes(Axis::ALL.map(|axis| back.axis(axis).index()))
    }
}

fn mean(indices: impl ExactSizeIterator<Item = usize>, between: Between) -> Stencil {
    let count = if matches!(between, Between::Repeated) { 1 } else { indices.len() };
    indices.take(count).map(|at| (at, 1.0 / count as f64)).collect()
}

/// At `share` of the way from the vertex `at` to the next. The smooth value is Catmull and Rom's:
/// the chord, less t (1 - t) / 2 times the second difference, which goes linearly from end to end.
fn interpolation(at: usize, share: f64, vertices: usize, d: usize, between: Between) -> Stencil {
    let mut stencil = vec![(at, 1.0 - share), (at + 1, share)];
    match between {
        _ if share == 0.0 => return vec![(at, 1.0)],
        Between::Repeated => return vec![(at, 1.0)],
        Between::Linear => {}
        Between::Smooth(creases) => {
            let is_smooth = |own: &(usize, f64)| {
                own.0 > 0 && own.0 + 1 < vertices && creases[d].binary_search(&own.0).is_err()
            };
            let ends: Stencil = stencil.iter().copied().filter(is_smooth).collect();
            for &(end, weight) in &ends {
                let bend =
                    -0.5 * share * (1.0 - share) * if ends.len() == 1 { 1.0 } else { weight };
                stencil.extend([(end - 1, bend), (end, -2.0 * bend), (end + 1, bend)]);
            }
        }
    }
    stencil
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refined(values: &[f64], creases: &[usize]) -> Vec<f64> {
        let (block, rind) = ([values.len(), 1, 1], [[0; 2]; 3]);
        let resolution = [Resolution::Finer(2), Resolution::Same, Resolution::Same];
        let map = IndexMap { resolution, ..IndexMap::cropping(Range::whole(block)) };
        let creases = [creases.to_vec(), vec![], vec![]];
        let old = Staggering { block, in_cells: false, rind };
        let resampler = Resampler::new(&old, &map, rind, Between::Smooth(&creases));
        flattened(resampler.apply(shaped(block, values.to_vec())).view())
    }

    #[test]
    fn a_parabola_is_refined_exactly_and_a_crease_stays_sharp() {
        let halves = || (0..9).map(|at| f64::from(at) / 2.0);
        assert_eq!(
            refined(&[0.0, 1.0, 4.0, 9.0, 16.0], &[]),
            halves().map(|x| x * x).collect::<Vec<_>>()
        );
        let roof: Vec<f64> = halves().map(|x| (x - 2.0).abs()).collect();
        assert_eq!(refined(&[2.0, 1.0, 0.0, 1.0, 2.0], &[2]), roof);
    }
}
