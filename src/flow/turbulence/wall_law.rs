//! The law of the wall that the Spalart-Allmaras model itself gives, from the wall to the logarithmic layer.
//!
//! With a law fitted to measurements instead, friction would change with the first cell's height.

use std::sync::LazyLock;

use super::{KAPPA, spalart_allmaras};
use crate::flow::simd::{Lanes, Scalar};

/// The table's first value of ln(u y / nu), below which u+ = y+, and its step.
const FIRST: f64 = 0.0;
const STEP: f64 = 0.05;
const ROWS: usize = 480;

/// u+ at each step, from integrating du+/dy+ = 1 / (1 + eddy viscosity).
static SPEEDS: LazyLock<Vec<f64>> = LazyLock::new(|| {
    const GROWTH: f64 = 1.002;
    let (mut height, mut speed, mut table) = (1.0, 1.0, vec![1.0]);
    while table.len() < ROWS {
        let chi = KAPPA * height * 0.5 * (1.0 + GROWTH);
        let rise = height * (GROWTH - 1.0)
            / (1.0 + chi * spalart_allmaras::damping(Scalar::splat(chi)).get());
        let [from, to] = [height * speed, height * GROWTH * (speed + rise)].map(f64::ln);
        let next = FIRST + STEP * table.len() as f64;
        table.extend((to >= next).then(|| speed + rise * (next - from) / (to - from)));
        (height, speed) = (height * GROWTH, speed + rise);
    }
    table
});

/// u+ at a point whose Reynolds number u y / nu is given.
pub(crate) fn speed(reynolds: f64) -> f64 {
    if reynolds.is_nan() || reynolds <= FIRST.exp() {
        return reynolds.sqrt();
    }
    let place = (reynolds.ln() - FIRST) / STEP;
    let row = (place as usize).min(ROWS - 2);
    SPEEDS[row] + (place - row as f64) * (SPEEDS[row + 1] - SPEEDS[row])
}

/// What a central difference of a logarithmic profile is multiplied by to give the slope in the
/// second cell from the wall, where each cell is `growth` times as high as the last.
pub(crate) fn second_cell_factor(growth: f64) -> f64 {
    let third = 1.0 + growth + 0.5 * growth * growth;
    2.0 * growth / ((1.0 + 0.5 * growth) * (2.0 * third).ln())
}

/// How much of the rise in u+ is lost by differences across the first cells of a logarithmic profile.
pub(crate) fn missed_rise(growth: f64) -> f64 {
    let (mut centre, mut height, mut missed) = (0.5, 1.0, 0.0);
    for _ in 0..4 {
        let next = centre + 0.5 * height * (1.0 + growth);
        missed += (next / centre).ln() - 2.0 * (next - centre) / (next + centre);
        (centre, height) = (next, height * growth);
    }
    missed / KAPPA
}

/// u+ of the first cell for which the cells beyond it lie on the law, though they miss that much.
pub(crate) fn speed_on_grid(reynolds: f64, missed: f64) -> f64 {
    let scaled = speed(reynolds);
    if scaled > 0.0 {
        // At a given Reynolds number, a higher u+ is a lower y+.
        scaled + logarithmic(reynolds / scaled) * missed / (1.0 + 1.0 / (KAPPA * scaled))
    } else {
        scaled
    }
}

/// 0 for a cell in the straight part of the profile, and 1 in the logarithmic.
pub(crate) fn logarithmic(y_plus: f64) -> f64 {
    const BUFFER: f64 = 10.0;
    y_plus.powi(2) / (y_plus.powi(2) + BUFFER * BUFFER)
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_joins_the_sublayer_to_the_logarithmic_law() {
        assert!((super::speed(4.0) - 2.0).abs() < 5e-3);
        let logarithmic = 1000f64.ln() / 0.41 + 5.03;
        assert!((super::speed(1000.0 * logarithmic) - logarithmic).abs() < 0.03);
    }
}
