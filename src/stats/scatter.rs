//! The distribution of a response, by the first-order reliability method and by sampling.

use nalgebra::DVector;
use statrs::distribution::{ContinuousCDF, Normal};

use super::Surface;
use super::surface::Quadratic;

const PERCENTS: [f64; 11] = [0.1, 1.0, 5.0, 10.0, 25.0, 50.0, 75.0, 90.0, 95.0, 99.0, 99.9];

/// How a response is distributed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scatter {
    /// Of the samples.
    pub mean: f64,
    /// Of the samples.
    pub standard_deviation: f64,
    /// From 0.1% to 99.9%.
    pub percentiles: Vec<Percentile>,
    /// Each variable's share of the variance, with half of each interaction. They add up to 1.
    pub shares: Vec<f64>,
}

/// The value that a response stays below with some probability.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Percentile {
    /// That probability, in percent.
    pub percent: f64,
    /// By the first-order reliability method.
    pub form: f64,
    /// By sampling.
    pub monte_carlo: f64,
    /// The standard error of `monte_carlo`.
    pub sampling_error: f64,
}

impl Scatter {
    /// `normals` has each independent variable's mean and standard deviation.
    pub(crate) fn of(surface: &Surface, normals: &[[f64; 2]], samples: usize, seed: u64) -> Self {
        let (response, normal) = (surface.standardized(normals), Normal::standard());
        let (mut random, mut place) =
            (fastrand::Rng::with_seed(seed), DVector::zeros(normals.len()));
        let sample = |_| {
            // Strictly between 0 and 1.
            let uniform = |bits: u64| ((bits >> 12) as f64 + 0.5) / (1_u64 << 52) as f64;
            place.iter_mut().for_each(|value| *value = normal.inverse_cdf(uniform(random.u64(..))));
            response.at(&place)
        };
        let mut values: Vec<f64> = (0..samples).map(sample).collect();
        values.sort_by(f64::total_cmp);
        let count = samples as f64;
        let mean = values.iter().sum::<f64>() / count;
        let variance =
            values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
        let ranked = |share: f64| values[((share * count) as usize).min(samples - 1)];
        let percentile = |percent: f64| {
            let share = percent / 100.0;
            let blur = (share * (1.0 - share) / count).sqrt();
            Percentile {
                percent,
                form: extreme(&response, normal.inverse_cdf(share)),
                monte_carlo: ranked(share),
                sampling_error: 0.25 * (ranked(share + 2.0 * blur) - ranked(share - 2.0 * blur)),
            }
        };
        let part = |n: usize| response.slope[n].powi(2) + 2.0 * response.bend.row(n).norm_squared();
        let whole = (0..normals.len()).map(part).sum::<f64>().max(f64::MIN_POSITIVE);
        Self {
            mean,
            standard_deviation: variance.sqrt(),
            percentiles: PERCENTS.map(percentile).into(),
            shares: (0..normals.len()).map(|n| part(n) / whole).collect(),
        }
    }

    /// Whether the two methods differ by more than sampling and a twentieth of the scatter explain.
    pub(crate) fn methods_differ(&self) -> bool {
        self.percentiles.iter().any(|at| {
            (at.form - at.monte_carlo).abs()
                > 4.0 * at.sampling_error + 0.05 * self.standard_deviation
        })
    }
}

/// The response at the most probable point with this reliability index: its highest within that
/// many standard deviations, or its lowest for a negative index.
fn extreme(response: &Quadratic, index: f64) -> f64 {
    let (sign, radius) = (index.signum(), index.abs());
    if radius < 1e-12 {
        return response.constant;
    }
    // Along the axes of the bend, the point is slope / (2 (multiplier - bend)).
    let axes = (sign * &response.bend).symmetric_eigen();
    let (bends, slopes) = (&axes.eigenvalues, sign * axes.eigenvectors.tr_mul(&response.slope));
    let point = |multiplier: f64| {
        slopes.zip_map(bends, |slope, bend| {
            if multiplier > bend { 0.5 * slope / (multiplier - bend) } else { 0.0 }
        })
    };
    // Clear of the largest bend, which rounding may have split in two.
    let mut low = bends.max().max(0.0) * (1.0 + 1e-10);
    let mut high = low + 0.5 * slopes.norm() / radius;
    for _ in 0..200 {
        let middle = 0.5 * (low + high);
        *(if point(middle).norm() > radius { &mut low } else { &mut high }) = middle;
    }
    let found = point(high);
    // What is left of the radius goes along the axis that rises most, if any does.
    let rest = (radius * radius - found.norm_squared()).max(0.0) * bends.max().max(0.0);
    response.constant + sign * (found.dot(&(&slopes + bends.component_mul(&found))) + rest)
}

/// The probability that a normal variable lies outside a range.
pub(crate) fn share_outside([mean, deviation]: [f64; 2], [low, high]: [f64; 2]) -> f64 {
    let normal = Normal::standard();
    normal.cdf((low - mean) / deviation) + normal.sf((high - mean) / deviation)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The standard normal's, from tables.
    const INDICES: [f64; 11] = [
        -3.090232306,
        -2.326347874,
        -1.644853627,
        -1.281551566,
        -0.674489750,
        0.0,
        0.674489750,
        1.281551566,
        1.644853627,
        2.326347874,
        3.090232306,
    ];

    fn scatter(response: fn(f64, f64) -> f64, normals: [[f64; 2]; 2]) -> Scatter {
        let levels = [-1.0, 0.5, 3.0];
        let places: Vec<Vec<f64>> =
            levels.into_iter().flat_map(|x| levels.map(|y| vec![x, y])).collect();
        let values: Vec<f64> = places.iter().map(|place| response(place[0], place[1])).collect();
        Scatter::of(&Surface::fit(&places, &values).unwrap(), &normals, 200_000, 7)
    }

    fn both_give(found: &Scatter, exact: impl Fn(f64) -> f64) {
        for (at, index) in found.percentiles.iter().zip(INDICES) {
            assert!((at.form - exact(index)).abs() < 1e-7, "{at:?}");
            assert!((at.monte_carlo - exact(index)).abs() < 3.5 * at.sampling_error, "{at:?}");
            assert!(at.sampling_error < 0.04 * found.standard_deviation);
        }
        assert!(!found.methods_differ());
    }

    #[test]
    fn a_linear_response_is_normal() {
        let found = scatter(|x, y| 2.0 + 3.0 * x - 2.0 * y, [[1.0, 0.1], [0.5, 0.2]]);
        both_give(&found, |index| 4.0 + 0.5 * index);
        assert!((found.shares[0] - 0.36).abs() < 1e-12 && (found.shares[1] - 0.64).abs() < 1e-12);
        assert!((found.mean - 4.0).abs() < 0.004 && (found.standard_deviation - 0.5).abs() < 0.003);
    }

    #[test]
    fn the_square_of_a_sum_has_the_squares_of_its_percentiles() {
        let normals = [[1.0, 0.3], [2.0, 0.4]];
        both_give(&scatter(|x, y| (x + y).powi(2), normals), |index| (3.0 + 0.5 * index).powi(2));
        both_give(&scatter(|x, y| -(x + y).powi(2), normals), |index| -(3.0 - 0.5 * index).powi(2));
    }

    #[test]
    fn round_a_peak_only_sampling_is_right_and_the_methods_differ() {
        let found = scatter(|x, y| -x * x - y * y, [[0.0, 1.0]; 2]);
        // Minus a chi-squared variable of two degrees.
        for at in &found.percentiles {
            assert!(
                (at.monte_carlo - 2.0 * (at.percent / 100.0).ln()).abs() < 3.5 * at.sampling_error
            );
        }
        assert!((found.percentiles[1].form + INDICES[1].powi(2)).abs() < 1e-6);
        assert!(found.methods_differ());
    }
}
