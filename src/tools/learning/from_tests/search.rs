//! From histories to a model: the law, then a network if cross-validation finds that it lowers the error.

use super::baseline::Classical;
use super::ensemble::{Ensemble, error};
use super::fit_problem::penalties;
use super::folds::{FOLDS, Fold, folds};
use super::history::History;
use super::parameterisation::Parameterisation;
use crate::material::hardening::ModelDefinition;
use crate::material::hardening::terms::Fade;
use crate::tools::learning::solve::{Inputs, explore};
use anyhow::Result;
use rayon::prelude::*;

const MEMBERS: usize = 12;
/// The network must cut the law's cross-validated error to this share.
const WORTH_A_NETWORK: f64 = 0.97;
/// `p` must cut it to this one: in a few tests it goes along with every other change, and so explains them falsely.
const WORTH_ACCUMULATED: f64 = 0.6;
/// Tests are free of scatter if a network leaves less than this share of the classical law's error.
const CLEAN: f64 = 0.2;
/// A law with this error leaves a network nothing to learn.
const EXACT: f64 = 1.5e-3;
/// A row that the law misses by more than this many times its RMS error is likely a flaw of the record.
const OUTLYING: f64 = 1.8;
/// The members of an ensemble go through about this many rows between them, and cross-validation through a quarter.
const ROW_BUDGET: usize = 12_000;

/// Errors on what cross-validation left out.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub(crate) struct Validation {
    /// Unless the law is so close that none was tried.
    pub network: Option<f64>,
    pub law: f64,
    pub baseline: f64,
    /// Whether whole tests were left out, rather than stretches of each.
    pub leaves_out_tests: bool,
}

pub(super) struct Found {
    pub model: ModelDefinition,
    pub inputs: Inputs,
    pub penalty: f64,
    pub validation: Validation,
    /// Other models that the tests allow.
    pub rivals: Vec<ModelDefinition>,
}

pub(super) struct Search<'a> {
    pub parameterisation: Parameterisation,
    pub histories: &'a [History],
    pub is_non_proportional: bool,
    pub may_fade: bool,
    pub seed: u64,
    pub progress: &'a (dyn Fn(&str) + Sync),
}

/// The law, and the histories with less weight on what it cannot explain.
pub(super) struct Start {
    law: Ensemble,
    reweighted: Vec<History>,
}

/// A kind of network.
#[derive(Clone, Copy, PartialEq)]
struct Kind {
    inputs: Inputs,
    is_free: bool,
}

/// The networks of one kind that the folds have fitted.
struct Trial {
    kind: Kind,
    error: f64,
    models: Vec<ModelDefinition>,
}

fn validated(folds: &[Fold], models: &[Vec<ModelDefinition>]) -> f64 {
    let errors = folds.iter().zip(models).map(|(fold, models)| error(models, &fold.validation).powi(2));
    (errors.sum::<f64>() / folds.len() as f64).sqrt()
}

/// The beginnings of the tests, if all of them would take too long.
pub(super) fn shortened(histories: &[History]) -> Vec<History> {
    let longest = ROW_BUDGET / 4 / histories.len();
    let shorten = |history: &History| {
        let mut part = history.clone();
        let unlogged = part.series.rows.iter().take_while(|row| row.weight == 0.0).count();
        part.series.rows.truncate(unlogged + longest.max(400));
        part.series.normalise();
        part
    };
    histories.iter().map(shorten).collect()
}

impl Search<'_> {
    pub fn rows(&self) -> usize {
        self.histories.iter().map(|history| history.series.rows.len()).sum()
    }

    fn is_hot(&self) -> bool {
        !self.histories[0].conditions.is_empty()
    }

    pub fn law(&self) -> Start {
        let mut reweighted = self.histories.to_vec();
        // A hot law takes too long to be fitted three times.
        for _ in 0..if self.is_hot() { 0 } else { 2 } {
            let law = Ensemble::law(self.parameterisation.clone(), &shortened(&reweighted))
                .refitted(&reweighted, 1, 8)
                .definitions();
            reweighted = reweighted
                .iter()
                .map(|history| history.reweighted(&history.replay().mean_stresses(&law), OUTLYING))
                .collect();
        }
        let short = shortened(&reweighted);
        let law = Ensemble::law(self.parameterisation.clone(), &short).pruned(&short).refitted(&reweighted, 6, 25);
        (self.progress)(&format!("the law: error {:.3}%", 100.0 * error(&law.definitions(), self.histories)));
        Start { law, reweighted }
    }

    /// Where a network that has learned these histories starts to fade.
    fn fade(&self, model: &ModelDefinition, histories: &[History]) -> Option<Fade> {
        let material = model.clone().material().ok().filter(|_| self.may_fade)?;
        let (seen, memory) = explore(&material, histories.iter().map(History::replay)).ok()?;
        Some(Fade { memory: memory.max(1e-6), accumulated: seen.accumulated.max(1e-6) })
    }

    fn faded(&self, ensemble: &Ensemble, histories: &[History]) -> Vec<ModelDefinition> {
        let mut models = ensemble.definitions();
        let fade = self.fade(&models[0], histories);
        models.iter_mut().for_each(|model| model.terms.fade = fade);
        models
    }

    fn trial(&self, folds: &[Fold], laws: &[Ensemble], kind: Kind, members: usize) -> Trial {
        let learn = |(fold, law): (&Fold, &Ensemble)| {
            self.faded(&law.networks(&fold.training, kind.inputs, kind.is_free, members, self.seed), &fold.training)
        };
        let models: Vec<_> = folds.par_iter().zip(laws).map(learn).collect();
        let (error, manner) = (validated(folds, &models), if kind.is_free { "free" } else { "firmly held" });
        (self.progress)(&format!("{manner} networks on {}: cross-validated error {:.3}%", kind.inputs, 100.0 * error));
        Trial { kind, error, models: models.concat() }
    }

    /// A law without optional terms and one network around it, if that shows the tests to be free of scatter. The terms
    /// would then only stand in for what the network can learn.
    fn clean(&self, kind: Kind, classical: &Classical) -> Option<[Ensemble; 2]> {
        let parameterisation = Parameterisation { switches: [false; 3], ..self.parameterisation.clone() };
        let law = Ensemble::law(parameterisation, &shortened(self.histories)).refitted(self.histories, 1, 8);
        let lone = law.networks(self.histories, kind.inputs, kind.is_free, 1, self.seed);
        (error(&lone.definitions(), self.histories) < CLEAN * classical.error).then_some([law, lone])
    }

    pub fn run(&self, Start { law, reweighted }: Start, classical: &Classical) -> Result<Found> {
        let firm = Kind { inputs: Inputs { squares: self.is_non_proportional, ..Inputs::default() }, is_free: false };
        let free = Kind { inputs: Inputs { memory: true, ..firm.inputs }, is_free: true };
        let (is_exact, leaves_out_tests) =
            (error(&law.definitions(), self.histories) <= EXACT, self.histories.len() >= FOLDS);
        let clean = if leaves_out_tests && !is_exact && !self.is_hot() { self.clean(free, classical) } else { None };
        let (law, clean) = clean.map_or((law, None), |[law, lone]| (law, Some(lone)));
        // What is left out is judged by its plain error.
        let (histories, plain) =
            (if clean.is_some() { self.histories } else { &reweighted }, folds(&shortened(self.histories)));
        let pair = |(fold, plain): (Fold, &Fold)| Fold { validation: plain.validation.clone(), ..fold };
        let folds: Vec<_> = folds(&shortened(histories)).into_iter().zip(&plain).map(pair).collect();

        let refit = |fold: &Fold| match self.is_hot() {
            true => law.clone().refitted(&fold.training, 2, 25),
            false => Ensemble::law(law.parameterisation.clone(), &fold.training),
        };
        let laws: Vec<_> = folds.par_iter().map(refit).collect();
        let classicals: Vec<_> = plain.par_iter().map(|fold| vec![classical.refitted(&fold.training)]).collect();
        let mut rivals: Vec<_> = laws.iter().map(Ensemble::definitions).collect();
        let mut validation = Validation {
            network: None,
            law: validated(&folds, &rivals),
            baseline: validated(&folds, &classicals),
            leaves_out_tests,
        };
        let (mut chosen, mut inputs) = (law, Inputs::default());
        if !is_exact {
            // Made-up histories for a distillation have no time or temperature.
            let members =
                if clean.is_some() || self.is_hot() { 1 } else { (ROW_BUDGET / self.rows()).clamp(1, MEMBERS) };
            let trial =
                |kind: Kind| self.trial(&folds, &laws, kind, members.div_ceil(if kind.is_free { 4 } else { 3 }));
            let (first, other) = match clean {
                Some(_) => (
                    free,
                    Some((Kind { inputs: Inputs { accumulated: true, ..free.inputs }, ..free }, WORTH_ACCUMULATED)),
                ),
                None => (firm, (leaves_out_tests && !self.is_hot()).then_some((free, 1.0))),
            };
            let best = other.into_iter().fold(trial(first), |best, (kind, worth)| {
                Some(trial(kind)).filter(|other| other.error < worth * best.error).unwrap_or(best)
            });
            validation.network = Some(best.error);
            if best.error < WORTH_A_NETWORK * validation.law || clean.is_some() {
                let learn = || chosen.networks(histories, best.kind.inputs, best.kind.is_free, members, self.seed);
                chosen = clean.filter(|_| best.kind == free).unwrap_or_else(learn);
                (inputs, rivals) = (best.kind.inputs, vec![best.models, self.faded(&chosen, histories)]);
            }
        }
        let fade = chosen.parameterisation.network.and_then(|_| self.fade(&chosen.definitions()[0], histories));
        let penalty = penalties(&chosen.parameterisation, chosen.scatter)[2];
        Ok(Found {
            model: chosen.distil(histories, fade, self.seed),
            inputs,
            penalty,
            validation,
            rivals: rivals.concat(),
        })
    }
}
