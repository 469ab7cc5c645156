//! Points along a line, clustered at its ends.

use super::plane::running_sum;

/// The growth from cell to cell where there are cells enough.
const GROWTH: f64 = 1.25;
/// Unchecked growth must overshoot the length by this much, so that it can level off.
const HEADROOM: f64 = 1.6;

/// Places from 0 to 1 for cells that grow from the given end sizes and level off between them.
/// No end cell is larger than a uniform one. The result is continuous in the sizes, which keeps
/// neighbouring grid lines together.
pub(super) fn clustered(cells: usize, first: f64, last: Option<f64>) -> Vec<f64> {
    let uniform = cells as f64;
    let density = |size: f64| (1.0 / size).max(uniform);
    let (first, last) = (density(first), last.map(density));
    let sizes = |growth: f64, level: f64| {
        let mut from_first = first - level;
        let mut from_last = last.map_or(0.0, |last| (last - level) * growth.powf(1.0 - uniform));
        (0..cells).map(move |_| {
            let size = 1.0 / (level + from_first + from_last);
            from_first /= growth;
            from_last *= growth;
            size
        })
    };
    let growth = root([GROWTH, 8.0], |growth| sizes(growth, 0.0).sum::<f64>() - HEADROOM);
    let level = root([0.0, uniform], |level| 1.0 - sizes(growth, level).sum::<f64>());
    let places = running_sum(sizes(growth, level));
    places.iter().map(|place| place / places[cells]).collect()
}

/// Places from 0 to 1 for cells that grow by one ratio from the first, or else are uniform.
pub(super) fn geometric(cells: usize, first: f64) -> Vec<f64> {
    let places = |growth: f64| running_sum((0..cells).map(|cell| growth.powi(cell as i32)));
    let places = places(root([1.0, 8.0], |growth| first * places(growth)[cells] - 1.0));
    places.iter().map(|place| place / places[cells]).collect()
}

/// Where a rising function passes zero, or else the nearer limit.
pub(super) fn root([mut low, mut high]: [f64; 2], function: impl Fn(f64) -> f64) -> f64 {
    if function(low) >= 0.0 {
        return low;
    }
    for _ in 0..36 {
        let middle = 0.5 * (low + high);
        *(if function(middle) < 0.0 { &mut low } else { &mut high }) = middle;
    }
    high
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sizes(places: &[f64]) -> Vec<f64> {
        places.windows(2).map(|pair| pair[1] - pair[0]).collect()
    }

    #[test]
    fn ends_have_their_sizes_and_growth_is_bounded() {
        let sizes = sizes(&clustered(64, 1e-3, Some(2e-3)));
        assert!((sizes[0] / 1e-3 - 1.0).abs() < 1e-3 && (sizes[63] / 2e-3 - 1.0).abs() < 1e-3);
        assert!(sizes.windows(2).all(|pair| (pair[1] / pair[0]).ln().abs() <= GROWTH.ln()));
    }

    #[test]
    fn ends_that_are_too_large_give_uniform_cells() {
        assert!(
            sizes(&clustered(8, 0.5, Some(0.5))).iter().all(|size| (size - 0.125).abs() < 1e-9)
        );
    }
}
