//! One network for a whole ensemble: it learns their mean stress on made-up strain paths.

use super::ensemble::Ensemble;
use super::fit_problem::{FitProblem, Penalties};
use super::history::History;
use super::parameterisation::{Network, Parameterisation};
use crate::algebra::Deviator;
use crate::material::hardening::ModelDefinition;
use crate::material::hardening::terms::Fade;
use crate::tools::learning::solve::histories::{log_uniform, random};
use crate::tools::learning::solve::{Objective, Replay, Series};
use rand::Rng;
use rand::rngs::StdRng;

const PATHS: usize = 8;
const LEGS: usize = 8;
/// The ensemble's answers have no scatter. Its mean law is held firmly, since the network fades into that.
const PENALTIES: Penalties = [0.0, 4e-3, 2.4e-3];
/// A test weighs this much more than a made-up path.
const TEST_WEIGHT: f64 = 2.0;

/// Straight legs between corners, with rows that are close after each and then ever further apart.
pub(super) fn through(corners: &[Deviator], first_step: f64, growth: f64) -> Vec<Deviator> {
    let mut path = vec![Deviator::zero()];
    for &corner in corners {
        let (start, length) = (path[path.len() - 1], (corner - path[path.len() - 1]).norm());
        let distances = std::iter::successors(Some(first_step), |&done| Some(done + first_step.max(growth * done)));
        path.extend(
            distances.take_while(|&done| done < 0.97 * length).map(|done| start.plus(done / length, corner - start)),
        );
        path.push(corner);
    }
    path
}

/// Corners within `range`: reversals of any size, about any mean.
fn corners(range: f64, channels: usize, rng: &mut StdRng) -> Vec<Deviator> {
    let (amplitude, mut sense) = (range * log_uniform(rng, 0.15, 1.0).sqrt(), if rng.random() { 1.0 } else { -1.0 });
    let mean = rng.random_range(-1.0..=1.0) * (range - amplitude);
    let corner = |_| {
        sense = -sense;
        let across = f64::from(channels > 1) * amplitude * rng.random_range(-0.7..0.7);
        Deviator([
            mean + sense * amplitude * rng.random_range(-0.2..1.0_f64).max(rng.random_range(-0.2..1.0)),
            across,
            0.0,
            0.0,
            0.0,
        ])
    };
    (0..LEGS).map(corner).collect()
}

/// A coupon's strains with the mean stresses of some models, which are also those that change its volume.
pub(super) fn labelled(
    strains: &[Deviator],
    channels: usize,
    conditions: &[crate::material::Conditions],
    models: &[ModelDefinition],
) -> Series {
    let blank = Series::new(strains, &vec![Deviator::zero(); strains.len()], channels);
    Series::new(strains, &Replay { series: &blank, conditions }.mean_stresses(models), channels)
}

struct Faded<'a>(FitProblem<'a>, Option<Fade>);

impl Objective for Faded<'_> {
    fn histories(&self) -> Vec<Replay<'_>> {
        self.0.histories()
    }

    fn model(&self, theta: &[f64]) -> ModelDefinition {
        let mut model = self.0.model(theta);
        model.terms.fade = self.1;
        model
    }

    fn penalties(&self, theta: &[f64]) -> Vec<f64> {
        self.0.penalties(theta)
    }

    fn bounds(&self, at: usize) -> Option<(f64, f64)> {
        self.0.bounds(at)
    }
}

impl Ensemble {
    /// The one model, which fades beyond the tests as its members do.
    pub fn distil(&self, tests: &[History], fade: Option<Fade>, seed: u64) -> ModelDefinition {
        let mut models = self.definitions();
        models.iter_mut().for_each(|model| model.terms.fade = fade);
        let Some(network) = self.parameterisation.network.filter(|_| models.len() > 1) else {
            return models.swap_remove(0);
        };
        let ([peak, strain], channels) =
            (self.parameterisation.reach, tests.iter().map(|test| test.series.channels).fold(1, usize::max));
        let made_up = |index: usize| {
            let range = if index.is_multiple_of(4) { 2.0 * strain } else { strain };
            let path = through(
                &corners(range, channels, &mut random(seed, "distillation", index)),
                0.4 * peak / self.parameterisation.knots[0].modulus,
                0.5,
            );
            History::from(labelled(&path, channels, &[], &models))
        };
        let relabelled = |test: &History| {
            let mut test = test.clone();
            let stresses = test.replay().mean_stresses(&models);
            test.series
                .rows
                .iter_mut()
                .zip(stresses)
                .for_each(|(row, stress)| (row.stress, row.weight) = (stress, TEST_WEIGHT * row.weight));
            test
        };
        let mut histories: Vec<History> = (0..PATHS).map(made_up).chain(tests.iter().map(relabelled)).collect();
        histories.retain(|history| history.series.rows.iter().all(|row| (row.weight + row.stress.norm()).is_finite()));
        let mut anchor = self.members[0].clone();
        for (at, value) in anchor[..self.parameterisation.constants()].iter_mut().enumerate() {
            *value = self.members.iter().map(|theta| theta[at]).sum::<f64>() / self.members.len() as f64;
        }
        let parameterisation =
            &Parameterisation { network: Some(Network { is_free: true, ..network }), ..self.parameterisation.clone() };
        let problem = Faded(
            FitProblem {
                parameterisation,
                histories: &histories,
                anchor: &anchor,
                regularisation: Some(PENALTIES),
                scatter: 0.0,
            },
            fade,
        );
        problem.model(&problem.descend(anchor.clone(), 25, 1e-2))
    }
}
