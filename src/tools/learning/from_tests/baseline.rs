//! The classical calibration: Voce-Chaboche with three back stresses and two Voce terms, of which one may soften.

use super::Choices;
use crate::tools::lab::coupon::Coupon;
use crate::tools::learning::solve::histories::{log_uniform, random};
use crate::tools::learning::solve::{Problem, Series, Space, index};
use rand::Rng;
use rayon::prelude::*;

const STARTS: usize = 16;
/// Just enough to settle what the tests leave undetermined.
const PENALTY: f64 = 1e-5;
/// The substep of the fit, over the elastic strain at the peak stress.
const SUBSTEP: f64 = 0.1;
/// The least `Q1 / σY0` that a network starts from. Two large Voce terms that cancel would hold it at its bound.
const ROOM_TO_SOFTEN: f64 = -0.4;

/// Its constants, in MPa.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub struct VoceChaboche {
    /// `E`.
    pub youngs_modulus: f64,
    /// `ν`.
    pub poissons_ratio: f64,
    /// `σY0`.
    pub yield_stress: f64,
    /// `C` and `γ` of each back stress.
    pub kinematic: [[f64; 2]; 3],
    /// `Q` and `b` of each Voce term.
    pub isotropic: [[f64; 2]; 2],
}

impl VoceChaboche {
    pub(super) fn new(space: &Space, theta: &[f64]) -> Self {
        let ([youngs_modulus, yield_stress], law) = space.parameters(theta);
        let output = |at: usize| law.output_bias[at - index::GAMMA];
        Self {
            youngs_modulus,
            poissons_ratio: space.poissons_ratio,
            yield_stress,
            kinematic: std::array::from_fn(|i| [law.moduli[i], output(index::GAMMA + i).powi(2)]),
            isotropic: std::array::from_fn(|j| [output(index::TARGETS + j), output(index::B + j).powi(2)]),
        }
    }

    /// Abaqus's built-in material with these constants. Its own Voce law has one term, so the two go in a table.
    pub fn abaqus_lines(&self) -> String {
        let Self { youngs_modulus, poissons_ratio, yield_stress, .. } = self;
        let kinematic: Vec<_> = self.kinematic.as_flattened().iter().map(|value| format!("{value:.6e}")).collect();
        let mut lines = format!(
            "** Voce-Chaboche, in MPa\n*MATERIAL, NAME=VOCE-CHABOCHE\n*ELASTIC\n{youngs_modulus:.6e}, {poissons_ratio:?}\n\
             *PLASTIC, HARDENING=COMBINED, DATA TYPE=PARAMETERS, NUMBER BACKSTRESSES=3\n{yield_stress:.6e}, {}\n*CYCLIC HARDENING\n",
            kinematic.join(", ")
        );
        for p in std::iter::once(0.0).chain((0..=70).map(|step| 1e-5 * 10.0_f64.powf(f64::from(step) / 10.0))) {
            let radius = yield_stress + self.isotropic.iter().map(|[q, b]| q * (1.0 - (-b * p).exp())).sum::<f64>();
            lines += &format!("{radius:.6e}, {p:.6e}\n");
        }
        lines
    }
}

/// The largest `E` that the unloadings allow. Unbounded, a fit raises `E` and lets a stiff back stress make up for it.
fn most_modulus(tests: &[Coupon], first_slope: f64) -> f64 {
    let mut slopes: Vec<f64> = tests.iter().flat_map(Coupon::unloading_slopes).collect();
    slopes.sort_by(f64::total_cmp);
    if slopes.len() < 3 { f64::MAX } else { (1.02 * slopes[slopes.len() / 2]).max(0.9 * first_slope) }
}

/// A calibrated law.
pub(super) struct Calibration {
    pub space: Space,
    pub theta: Vec<f64>,
    pub error: f64,
    /// Where a network starts: `theta`, unless that softens by more than [`ROOM_TO_SOFTEN`] allows.
    pub start: Vec<f64>,
}

/// The best of several starts.
pub(super) fn calibrate(tests: &[Coupon], series: &[Series], choices: Choices) -> Calibration {
    let peak = tests.iter().map(Coupon::peak).fold(0.0, f64::max);
    let modulus =
        choices.youngs_modulus.unwrap_or(tests.iter().map(|test| test.slope).sum::<f64>() / tests.len() as f64);
    let elastic = peak / modulus;
    let mut space = Space::constants(choices.poissons_ratio, SUBSTEP * elastic);
    (space.least_targets[1], space.most_modulus) = (0.0, most_modulus(tests, modulus));
    space.pinned.extend(choices.youngs_modulus.map(|_| index::YOUNGS_MODULUS));
    space.pinned.extend(choices.yield_stress.map(|_| index::YIELD_STRESS));
    let three_terms =
        Space { pinned: [&space.pinned[..], &[index::MODULI + 3, index::GAMMA + 3]].concat(), ..space.clone() };

    let attempt = |start: usize| {
        let rng = &mut random(choices.seed, "baseline", start);
        let yield_stress = choices.yield_stress.unwrap_or(peak * rng.random_range(0.3..0.8));
        let gamma = [(0.8, 5.0), (0.1, 0.8), (0.005, 0.1)].map(|(least, most)| log_uniform(rng, least, most) / elastic);
        let b = [(0.05, 3.0), (0.003, 0.1)].map(|(least, most)| log_uniform(rng, least, most) / elastic);
        let mut theta = vec![choices.youngs_modulus.unwrap_or(modulus.min(space.most_modulus)).ln(), yield_stress.ln()];
        theta.extend(gamma.map(|gamma| (peak * rng.random_range(0.05..0.25) * gamma).ln()));
        theta.push(-25.0);
        theta.extend(gamma.into_iter().chain([0.0]).chain(b).map(|rate| rate.sqrt().asinh()));
        theta.extend([rng.random_range(-0.4..0.1), rng.random_range(0.05..0.3)]);
        let problem = Problem { space: &three_terms, series, anchor: &theta, penalty: PENALTY };
        let found = problem.minimise(theta.clone(), 40, 1e-3);
        (problem.error(&found), found, theta)
    };
    let mut attempts: Vec<_> = (0..STARTS).into_par_iter().map(attempt).collect();
    attempts.sort_by(|a, b| a.0.total_cmp(&b.0));
    let finish = |(_, found, anchor): &(f64, Vec<f64>, Vec<f64>)| {
        let problem = Problem { space: &three_terms, series, anchor, penalty: PENALTY };
        let found = problem.minimise(found.clone(), 300, 1e-6);
        (problem.error(&found), found)
    };
    let (error, theta) =
        attempts[..4].par_iter().map(finish).min_by(|a, b| a.0.total_cmp(&b.0)).expect("there are four attempts");

    let mut start = theta.clone();
    if start[index::TARGETS] < ROOM_TO_SOFTEN {
        start[index::TARGETS] = ROOM_TO_SOFTEN;
        let space = &Space { least_targets: [ROOM_TO_SOFTEN, 0.0], ..three_terms };
        start = Problem { space, series, anchor: &start, penalty: PENALTY }.minimise(start.clone(), 60, 1e-4);
    }
    Calibration { space, theta, error, start }
}
