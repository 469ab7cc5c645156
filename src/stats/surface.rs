//! A quadratic through the results of some runs, by least squares.

use nalgebra::{DMatrix, DVector};

/// `constant + slope . u + u . bend u`, with a symmetric `bend`.
#[derive(Clone, Debug)]
pub(super) struct Quadratic {
    pub constant: f64,
    pub slope: DVector<f64>,
    pub bend: DMatrix<f64>,
}

impl Quadratic {
    pub(super) fn at(&self, place: &DVector<f64>) -> f64 {
        let count = place.len();
        let row = |n: usize| (0..count).map(|m| self.bend[(n, m)] * place[m]).sum::<f64>();
        self.constant + (0..count).map(|n| place[n] * (self.slope[n] + row(n))).sum::<f64>()
    }

    pub(super) fn gradient(&self, place: &DVector<f64>) -> DVector<f64> {
        &self.slope + 2.0 * &self.bend * place
    }
}

/// A variable with two values in the runs has no square, and one with a single value no term.
#[derive(Clone, Debug)]
pub(crate) struct Surface {
    /// In each variable's distance from the middle of its range, over half that range.
    fitted: Quadratic,
    middles: Vec<f64>,
    halves: Vec<f64>,
    /// The root mean square of what the fit misses at the runs.
    pub residual: f64,
    /// The same with each run in turn left out of the fit; unknown without a run to spare.
    pub prediction_error: Option<f64>,
}

impl Surface {
    /// `None` if the runs do not fix every coefficient.
    pub(crate) fn fit(places: &[Vec<f64>], values: &[f64]) -> Option<Self> {
        let count = places.first()?.len();
        let levels = |n: usize| {
            let mut all: Vec<f64> = places.iter().map(|place| place[n]).collect();
            all.sort_by(f64::total_cmp);
            all.dedup();
            all
        };
        let levels: Vec<Vec<f64>> = (0..count).map(levels).collect();
        let ends = |all: &Vec<f64>| [all[0], all[all.len() - 1]];
        let (middles, halves): (Vec<f64>, Vec<f64>) = (levels.iter().map(ends))
            .map(|[low, high]| {
                (0.5 * (low + high), if high > low { 0.5 * (high - low) } else { 1.0 })
            })
            .unzip();
        let mut terms = vec![vec![]];
        for n in (0..count).filter(|&n| levels[n].len() > 1) {
            terms.push(vec![n]);
            let partners = (0..=n).filter(|&m| levels[m].len() > 1 + usize::from(m == n));
            terms.extend(partners.map(|m| vec![n, m]));
        }
        let design = DMatrix::from_fn(places.len(), terms.len(), |run, term| {
            terms[term].iter().map(|&n| (places[run][n] - middles[n]) / halves[n]).product::<f64>()
        });
        let is_finite = design.iter().chain(values).all(|value| value.is_finite());
        let parts =
            is_finite.then(|| design.clone().try_svd(true, true, f64::EPSILON, 10_000))??;
        if parts.rank(1e-8) < terms.len() {
            return None;
        }
        let values = DVector::from_column_slice(values);
        let coefficients = parts.solve(&values, 0.0).ok()?;
        let misses = &design * &coefficients - values;
        let spare: Vec<f64> = parts.u?.row_iter().map(|row| 1.0 - row.norm_squared()).collect();
        let left_out = DVector::from_fn(misses.len(), |run, _| misses[run] / spare[run]);
        let mean_size = |all: &DVector<f64>| all.norm() / (all.len() as f64).sqrt();
        let mut fitted = Quadratic {
            constant: coefficients[0],
            slope: DVector::zeros(count),
            bend: DMatrix::zeros(count, count),
        };
        for (term, &coefficient) in terms.iter().zip(&coefficients) {
            match term[..] {
                [n] => fitted.slope[n] = coefficient,
                [n, m] => {
                    [(n, m), (m, n)].into_iter().for_each(|at| fitted.bend[at] += 0.5 * coefficient)
                }
                _ => {}
            }
        }
        let prediction_error =
            spare.iter().all(|&spare| spare > 1e-8).then(|| mean_size(&left_out));
        Some(Self { fitted, middles, halves, residual: mean_size(&misses), prediction_error })
    }

    fn scaled(&self, place: &[f64]) -> DVector<f64> {
        DVector::from_fn(place.len(), |n, _| (place[n] - self.middles[n]) / self.halves[n])
    }

    pub(crate) fn at(&self, place: &[f64]) -> f64 {
        self.fitted.at(&self.scaled(place))
    }

    /// The derivative by each variable.
    pub(crate) fn slopes(&self, place: &[f64]) -> Vec<f64> {
        let gradient = self.fitted.gradient(&self.scaled(place));
        gradient.iter().zip(&self.halves).map(|(slope, half)| slope / half).collect()
    }

    /// In standard deviations from the means.
    pub(super) fn standardized(&self, normals: &[[f64; 2]]) -> Quadratic {
        let centre = self.scaled(&normals.iter().map(|normal| normal[0]).collect::<Vec<_>>());
        let scales = DVector::from_fn(normals.len(), |n, _| normals[n][1] / self.halves[n]);
        Quadratic {
            constant: self.fitted.at(&centre),
            slope: self.fitted.gradient(&centre).component_mul(&scales),
            bend: self.fitted.bend.component_mul(&(&scales * scales.transpose())),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quadratic_is_found_exactly() {
        let exact =
            |x: f64, y: f64| 3.0 - 200.0 * x + 1e-3 * y + 4e3 * x * x + 0.05 * x * y - 1e-8 * y * y;
        let places: Vec<Vec<f64>> = [0.007, 0.014, 0.028]
            .into_iter()
            .flat_map(|x| [16e3, 17e3, 18e3].map(|y| vec![x, y]))
            .collect();
        let values: Vec<f64> = places.iter().map(|place| exact(place[0], place[1])).collect();
        let surface = Surface::fit(&places, &values).unwrap();
        assert!((surface.at(&[0.02, 16_500.0]) - exact(0.02, 16_500.0)).abs() < 1e-11);
        assert!((surface.slopes(&[0.02, 16_500.0])[0] - (-200.0 + 160.0 + 825.0)).abs() < 1e-8);
        assert!(surface.prediction_error.unwrap() < 1e-11);
    }

    #[test]
    fn the_error_is_that_of_fits_without_each_run() {
        let places: Vec<Vec<f64>> = (0..5).map(|x| vec![f64::from(x)]).collect();
        let values: Vec<f64> = places.iter().map(|place| place[0].powi(3)).collect();
        let miss = |run: usize| {
            let (mut others, mut theirs) = (places.clone(), values.clone());
            let (place, value) = (others.remove(run), theirs.remove(run));
            (Surface::fit(&others, &theirs).unwrap().at(&place) - value).powi(2)
        };
        let expected = ((0..5).map(miss).sum::<f64>() / 5.0).sqrt();
        let found = Surface::fit(&places, &values).unwrap().prediction_error.unwrap();
        assert!((found / expected - 1.0).abs() < 1e-10);
        assert_eq!(Surface::fit(&places[..3], &values[..3]).unwrap().prediction_error, None);
    }

    #[test]
    fn runs_along_a_diagonal_fix_no_surface() {
        let places: Vec<Vec<f64>> = (0..9).map(|x| vec![f64::from(x); 2]).collect();
        assert!(Surface::fit(&places, &[1.0; 9]).is_none());
    }
}
