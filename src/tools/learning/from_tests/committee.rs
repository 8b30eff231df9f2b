//! Networks fitted from different random starts. Where noisy tests leave them free they disagree, and their mean is
//! better than any one. A solver gets a single network that imitates that mean.

use crate::algebra::Deviator;
use crate::tools::learning::solve::histories::random;
use crate::tools::learning::solve::{Problem, Series, Space};
use rand::Rng;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rayon::prelude::*;

/// The imitation sees this many made-up histories.
const HISTORIES: usize = 18;
/// They have no noise, so it is held this much less firmly than the members were.
const SLACK: f64 = 0.25;

/// Up to eight networks in one space.
#[derive(Clone)]
pub(super) struct Committee {
    pub space: Space,
    anchors: Vec<Vec<f64>>,
    pub members: Vec<Vec<f64>>,
    /// By what share tension is stronger, and compression weaker, than their mean. A von Mises material cannot show
    /// that, and a network that sees it learns to guess the sign from the history.
    asymmetry: f64,
}

impl Committee {
    /// Each member is held to its own start.
    pub fn new(space: Space, starts: Vec<Vec<f64>>) -> Self {
        Self { space, anchors: starts.clone(), members: starts, asymmetry: 0.0 }
    }

    /// The tests without the asymmetry.
    fn symmetric(&self, tests: &[Series]) -> Vec<Series> {
        let mut tests = tests.to_vec();
        for row in tests.iter_mut().flat_map(|test| &mut test.rows) {
            row.stress.0[0] -= self.asymmetry * row.stress.0[0].abs();
        }
        tests
    }

    /// Fits each member further. Several members then estimate the asymmetry anew, from what they miss.
    pub fn learn(&mut self, tests: &[Series], penalty: f64, iterations: usize, tolerance: f64) {
        let series = &self.symmetric(tests);
        self.members.par_iter_mut().zip(&self.anchors).for_each(|(theta, anchor)| {
            let problem = Problem { space: &self.space, series, anchor, penalty };
            *theta = problem.minimise(std::mem::take(theta), iterations, tolerance);
        });
        if self.members.len() > 1 {
            let rows =
                tests.iter().flat_map(|test| test.rows.iter().zip(test.mean_stresses(&self.space, &self.members)));
            // A least-squares slope, whose denominator the weights make one for each test.
            let sum: f64 =
                rows.map(|(row, fitted)| row.weight.powi(2) * (row.stress - fitted).0[0] * fitted.0[0].abs()).sum();
            self.asymmetry = if sum.is_finite() { sum / tests.len() as f64 } else { 0.0 };
        }
    }

    /// The mean squared error of the members' mean stress.
    pub fn misfit(&self, series: &[Series]) -> f64 {
        let misfit = |test: &Series| test.error(&test.mean_stresses(&self.space, &self.members)).powi(2);
        series.iter().map(misfit).sum::<f64>() / series.len() as f64
    }

    /// One network for the whole committee, which was fitted to `tests` with `penalty`.
    pub fn imitate(&self, tests: &[Series], penalty: f64, seed: u64) -> Vec<f64> {
        if let [only] = &self.members[..] {
            return only.clone();
        }
        let label = |index: usize| {
            let strains = spliced(tests, tests[index % tests.len()].length(), &mut random(seed, "imitation", index));
            let channels = tests.iter().map(|test| test.channels).fold(1, usize::max);
            Series::labelled(&strains, channels, &self.space, &self.members)
        };
        let made_up = (0..HISTORIES).map(label).filter(|series| series.rows.iter().all(|row| row.weight.is_finite()));
        let series: Vec<Series> = made_up.chain(self.symmetric(tests)).collect();
        let problem =
            Problem { space: &self.space, series: &series, anchor: &self.anchors[0], penalty: SLACK * penalty };
        problem.minimise(self.members[0].clone(), 40, 3e-3)
    }
}

/// A strain path of that length and within the tests' range, made of runs of their steps in either sense.
fn spliced(tests: &[Series], length: f64, rng: &mut StdRng) -> Vec<Deviator> {
    let range = tests.iter().map(Series::largest_strain).fold(0.0, f64::max);
    let (mut path, mut here, mut covered) = (vec![Deviator::zero()], Deviator::zero(), 0.0);
    while covered < length {
        let rows = &tests.choose(rng).expect("there is a test").rows;
        let mut sense = if rng.random() { 1.0 } else { -1.0 };
        let run = rng.random_range(1..=1 + rows.len() / 8);
        for pair in rows.windows(2).skip(rng.random_range(0..rows.len() - 1)).take(run) {
            let step = pair[1].strain - pair[0].strain;
            if here.plus(sense, step).norm() > range {
                sense = -sense;
            }
            (here, covered) = (here.plus(sense, step), covered + step.norm());
            path.push(here);
        }
    }
    path
}
