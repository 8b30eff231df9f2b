//! Which inputs the network gets, and how far it may leave the classical law: chosen by cross-validation.

use super::committee::Committee;
use super::folds::{Fold, folds};
use crate::tools::learning::solve::histories::random;
use crate::tools::learning::solve::{Inputs, Series, Space, index};
use rayon::prelude::*;

/// From nearly the classical law to a nearly free network. Each fit starts from the one before.
const PENALTIES: [f64; 9] = [3e-2, 1.5e-2, 8e-3, 4e-3, 2e-3, 1e-3, 4e-4, 1.5e-4, 5e-5];
/// Tests that want this penalty or more are noisy or scarce, and get a committee, which is held at least as firmly.
const NOISY: f64 = 1e-3;
/// Tests are free of scatter if a network leaves less than this share of the classical law's squared error.
const CLEAN: f64 = 0.01;
const NEURONS: usize = 8;
/// The strain memory must cut the validation error to this share...
const WORTH_MEMORY: f64 = 0.95;
/// ...and `p` to this one: in a few tests it goes along with every other change, and so explains them falsely.
const WORTH_ACCUMULATED: f64 = 0.6;
/// Cross-validation takes no more than this many substeps in a pass through the tests, which bounds its time.
const SUBSTEP_BUDGET: f64 = 24_000.0;
/// The most members of a committee under cross-validation. The last one has twice as many.
const MEMBERS: usize = 4;

pub(super) struct Search<'a> {
    pub laws: &'a Space,
    /// The classical law.
    pub constants: &'a [f64],
    pub series: &'a [Series],
    /// The largest strain in them.
    pub strain: f64,
    pub seed: u64,
}

pub(super) struct Chosen {
    pub space: Space,
    pub theta: Vec<f64>,
    pub penalty: f64,
    pub validation_error: f64,
}

type Addition = fn(Inputs) -> Inputs;

/// The best penalty for some inputs.
#[derive(Clone, Copy)]
struct Choice {
    inputs: Inputs,
    /// Its place among [`PENALTIES`].
    rank: usize,
    error: f64,
}

/// One rung of [`PENALTIES`]: a few iterations, because the next rung goes on from there.
fn learn_roughly(committee: &mut Committee, series: &[Series], penalty: f64) {
    committee.learn(series, penalty, 10, 1e-2);
}

impl Search<'_> {
    /// The networks' start. The classical law has a back stress too few, so its middle one is split into two that
    /// have the same slope and saturation between them.
    fn start(&self, inputs: Inputs, members: usize) -> Committee {
        let (mut theta, mut order) = (self.constants.to_vec(), [0, 1, 2]);
        order.sort_by(|&a, &b| theta[index::GAMMA + a].abs().total_cmp(&theta[index::GAMMA + b].abs()));
        let (modulus, root) = (theta[index::MODULI + order[1]], theta[index::GAMMA + order[1]].sinh());
        for (i, factor) in [(order[1], 1.3_f64), (3, 1.0 / 1.3)] {
            theta[index::MODULI + i] = modulus + (factor / (1.0 + factor)).ln();
            theta[index::GAMMA + i] = (root * factor.sqrt()).asinh();
        }
        let draw =
            |member| self.laws.network(&theta, inputs, NEURONS, self.strain, &mut random(self.seed, "weights", member));
        Committee::new(draw(0).0, (0..members).map(|member| draw(member).1).collect())
    }

    fn validate(&self, folds: &[Fold], inputs: Inputs, members: usize, progress: &(dyn Fn(&str) + Sync)) -> Choice {
        let mut committees = vec![self.start(inputs, members); folds.len()];
        let mut best = Choice { inputs, rank: 0, error: f64::INFINITY };
        for (rank, penalty) in PENALTIES.into_iter().filter(|&penalty| members == 1 || penalty >= NOISY).enumerate() {
            let advance = |(fold, committee): (&Fold, &mut Committee)| {
                learn_roughly(committee, &fold.training, penalty);
                committee.misfit(&fold.validation)
            };
            let misfits: Vec<f64> = folds.par_iter().zip(&mut committees).map(advance).collect();
            // The geometric mean, so that one fold which the others cannot foretell does not decide alone.
            let error = misfits.iter().product::<f64>().powf(0.5 / folds.len() as f64);
            // A weaker penalty must earn its risk.
            if error < 0.97 * best.error {
                best = Choice { inputs, rank, error };
            } else if rank >= (best.rank + 2).max(4) {
                break;
            }
        }
        let (who, percent) =
            (if members == 1 { "one network".into() } else { format!("{members} networks") }, 100.0 * best.error);
        progress(&format!(
            "{who} on {inputs}: validation error {percent:.3}% at a penalty of {:.1e}",
            PENALTIES[best.rank]
        ));
        best
    }

    /// Tries each further input in turn.
    fn choose(&self, folds: &[Fold], squares: bool, members: usize, progress: &(dyn Fn(&str) + Sync)) -> Choice {
        let additions: [(Addition, f64); 2] = [
            (|now| Inputs { memory: true, ..now }, WORTH_MEMORY),
            (|now| Inputs { accumulated: true, ..now }, WORTH_ACCUMULATED),
        ];
        let plain = self.validate(folds, Inputs { squares, ..Inputs::default() }, members, progress);
        additions.into_iter().fold(plain, |best, (add, worth)| {
            let tried = self.validate(folds, add(best.inputs), members, progress);
            if tried.error < worth * best.error { tried } else { best }
        })
    }

    /// Chooses, then fits the choice to all of the data.
    pub fn run(&self, squares: bool, progress: &(dyn Fn(&str) + Sync)) -> Chosen {
        let longest = SUBSTEP_BUDGET * self.laws.settings.substep;
        let folds = folds(self.series, longest / self.series.len() as f64);
        let affordable = MEMBERS.min((longest / self.series.iter().map(Series::length).sum::<f64>()) as usize);
        let mut choice = self.choose(&folds, squares, 1, progress);
        let mut committee = self.descend(choice, 1);
        // What the folds then miss is no scatter but behaviour that they lack, and a penalty would only blur it.
        let is_clean = self.series.len() >= 3
            && committee.misfit(self.series) < CLEAN * self.start(choice.inputs, 1).misfit(self.series);
        if is_clean {
            PENALTIES[choice.rank + 1..]
                .iter()
                .for_each(|&penalty| learn_roughly(&mut committee, self.series, penalty));
            choice.rank = PENALTIES.len() - 1;
        } else if PENALTIES[choice.rank] >= NOISY && affordable > 1 {
            choice = self.choose(&folds, squares, affordable, progress);
            committee = self.descend(choice, 2 * affordable);
        }

        let penalty = PENALTIES[choice.rank];
        committee.learn(self.series, penalty, if committee.members.len() == 1 { 100 } else { 10 }, 1e-3);
        let theta = committee.imitate(self.series, penalty, self.seed);
        Chosen { space: committee.space, theta, penalty, validation_error: choice.error }
    }

    /// Fits all of the data roughly, through each penalty down to the chosen one.
    fn descend(&self, choice: Choice, members: usize) -> Committee {
        let mut committee = self.start(choice.inputs, members);
        PENALTIES[..=choice.rank].iter().for_each(|&penalty| learn_roughly(&mut committee, self.series, penalty));
        committee
    }
}
