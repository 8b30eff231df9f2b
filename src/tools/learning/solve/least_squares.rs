//! Levenberg-Marquardt with bounds, shaped to the SIMD lanes: eight differences or eight dampings cost one pass.

use super::{Series, Space};
use crate::algebra::simd::WIDTH;
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

const DIFFERENCE: f64 = 1e-6;

/// Minimise the mean squared error of the series, plus `penalty² ‖θ − anchor‖²`.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    /// What `θ` means.
    pub space: &'a Space,
    /// The data.
    pub series: &'a [Series],
    /// Where the penalty pulls.
    pub anchor: &'a [f64],
    /// How hard.
    pub penalty: f64,
}

impl Problem<'_> {
    /// The mean squared error of each of up to eight `θ`; NaN for one that fails.
    fn misfits(&self, thetas: &[Vec<f64>]) -> [f64; WIDTH] {
        let residuals: Vec<_> = self.series.par_iter().map(|series| series.residuals(self.space, thetas)).collect();
        let sums =
            residuals.iter().flatten().fold([0.0; WIDTH], |sums, r| std::array::from_fn(|k| sums[k] + r[k] * r[k]));
        sums.map(|sum| sum / self.series.len() as f64)
    }

    /// The root mean square of the series' errors; infinite if the material fails on one.
    pub fn error(&self, theta: &[f64]) -> f64 {
        Some(self.misfits(&[theta.into()])[0].sqrt()).filter(|error| !error.is_nan()).unwrap_or(f64::INFINITY)
    }

    fn pull(&self, theta: &[f64]) -> f64 {
        theta.iter().zip(self.anchor).map(|(value, anchor)| (self.penalty * (value - anchor)).powi(2)).sum()
    }

    /// `JᵀJ` and `Jᵀr` over the free parameters.
    fn normal_equations(&self, theta: &[f64], free: &[usize]) -> (DMatrix<f64>, DVector<f64>) {
        let nudged =
            |&at: &usize| (0..theta.len()).map(|k| theta[k] + if k == at { DIFFERENCE } else { 0.0 }).collect();
        let thetas: Vec<Vec<f64>> = free.iter().map(nudged).chain([theta.to_vec()]).collect();
        let count = free.len();
        // The residual rides along as the Jacobian's last column, so that one product gives both.
        let products: Vec<DMatrix<f64>> = (self.series.par_iter())
            .map(|series| {
                let passes: Vec<_> = thetas.par_chunks(WIDTH).map(|sets| series.residuals(self.space, sets)).collect();
                let residual = |set: usize, row: usize| passes[set / WIDTH][row][set % WIDTH];
                let transposed = DMatrix::from_fn(count + 1, passes[0].len(), |set, row| match set == count {
                    true => residual(count, row),
                    false => Some((residual(set, row) - residual(count, row)) / DIFFERENCE)
                        .filter(|d| d.is_finite())
                        .unwrap_or(0.0),
                });
                &transposed * transposed.transpose()
            })
            .collect();
        let total = products.iter().fold(DMatrix::zeros(count + 1, count + 1), |sum, term| sum + term)
            / self.series.len() as f64;
        let stiffness = self.penalty * self.penalty;
        let gradient =
            DVector::from_fn(count, |k, _| total[(k, count)] + stiffness * (theta[free[k]] - self.anchor[free[k]]));
        (total.view((0, 0), (count, count)) + DMatrix::identity(count, count) * stiffness, gradient)
    }

    /// Improves `theta` for that many iterations, or until three in a row each gain less than `tolerance` of the cost.
    pub fn minimise(&self, mut theta: Vec<f64>, iterations: usize, tolerance: f64) -> Vec<f64> {
        let free: Vec<usize> = (0..theta.len()).filter(|&at| self.space.is_free(at)).collect();
        let (mut cost, mut slow) = (self.error(&theta).powi(2) + self.pull(&theta), 0);
        let mut damping = 0.1 * cost.min(1.0);
        for _ in 0..iterations {
            let (mut hessian, mut gradient) = self.normal_equations(&theta, &free);
            for (k, &at) in free.iter().enumerate() {
                let (least, most) = self.space.bounds(at);
                if (theta[at] <= least && gradient[k] > 0.0) || (theta[at] >= most && gradient[k] < 0.0) {
                    hessian.fill_row(k, 0.0);
                    hessian.fill_column(k, 0.0);
                    gradient[k] = 0.0;
                }
            }
            let dampings: [f64; WIDTH] = std::array::from_fn(|lane| damping * 3.0_f64.powi(lane as i32 - 3));
            let candidate = |damping: &f64| {
                let factors = (&hessian + DMatrix::identity(free.len(), free.len()) * *damping).cholesky();
                let (step, mut next) =
                    (factors.map_or_else(|| &gradient * 0.0, |factors| factors.solve(&gradient)), theta.clone());
                for (&at, change) in free.iter().zip(&step) {
                    let (least, most) = self.space.bounds(at);
                    next[at] = (next[at] - change).clamp(least, most);
                }
                next
            };
            let mut candidates: Vec<Vec<f64>> = dampings.par_iter().map(candidate).collect();
            let costs =
                self.misfits(&candidates).into_iter().zip(&candidates).map(|(misfit, next)| misfit + self.pull(next));
            let best = costs.enumerate().filter(|(_, next)| *next < cost).min_by(|a, b| a.1.total_cmp(&b.1));
            slow = if best.is_some_and(|(_, next)| next < cost * (1.0 - tolerance)) { 0 } else { slow + 1 };
            match best {
                Some((lane, next)) => (theta, cost, damping) = (candidates.swap_remove(lane), next, dampings[lane]),
                None => damping *= 1e3,
            }
            if slow == 3 {
                break;
            }
        }
        theta
    }
}
