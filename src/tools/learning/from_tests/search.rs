//! From histories to a model: the law, then a network if cross-validation finds that it earns its place.

use super::baseline::Classical;
use super::committee::{Committee, error};
use super::family::Family;
use super::folds::{FOLDS, Fold, folds};
use super::history::History;
use super::knob;
use crate::material::hardening::Blueprint;
use crate::material::hardening::terms::Fade;
use crate::tools::learning::solve::{Inputs, explore};
use anyhow::Result;
use rayon::prelude::*;

const MEMBERS: usize = 8;
/// The network must cut the law's cross-validated error to this share.
const WORTH_A_NETWORK: f64 = 0.97;
/// `p` must cut it to this one: in a few tests it goes along with every other change, and so explains them falsely.
const WORTH_ACCUMULATED: f64 = 0.6;
/// Tests are free of scatter if a network leaves less than this share of the classical law's error.
const CLEAN: f64 = 0.2;
/// A law with this error leaves a network nothing to learn.
const EXACT: f64 = 1.5e-3;
/// The members of a committee go through about this many rows between them, and cross-validation through a quarter.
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
    pub model: Blueprint,
    pub inputs: Inputs,
    pub scatter: f64,
    pub validation: Validation,
    /// Other models that the tests allow.
    pub rivals: Vec<Blueprint>,
}

pub(super) struct Search<'a> {
    pub family: Family,
    pub histories: &'a [History],
    pub is_non_proportional: bool,
    pub may_fade: bool,
    pub seed: u64,
    pub progress: &'a (dyn Fn(&str) + Sync),
}

/// The models that each fold has fitted.
struct Trial {
    inputs: Inputs,
    error: f64,
    models: Vec<Blueprint>,
}

fn validated(folds: &[Fold], models: &[Vec<Blueprint>]) -> f64 {
    let errors = folds.iter().zip(models).map(|(fold, models)| error(models, &fold.validation).powi(2));
    (errors.sum::<f64>() / folds.len() as f64).sqrt()
}

impl Search<'_> {
    pub fn rows(&self) -> usize {
        self.histories.iter().map(|history| history.series.rows.len()).sum()
    }

    /// The beginnings of the tests, if all of them would take too long.
    pub fn shortened(&self) -> Vec<History> {
        let longest = ROW_BUDGET / 4 / self.histories.len();
        let shorten = |history: &History| {
            let mut part = history.clone();
            let unlogged = part.series.rows.iter().take_while(|row| row.weight == 0.0).count();
            part.series.rows.truncate(unlogged + longest.max(400));
            part.series.normalise();
            part
        };
        self.histories.iter().map(shorten).collect()
    }

    pub fn law(&self) -> Committee {
        let short = self.shortened();
        let law = Committee::law(self.family.clone(), &short).pruned(&short).refitted(self.histories, 6, 25);
        (self.progress)(&format!("the law: error {:.3}%", 100.0 * error(&law.blueprints(), self.histories)));
        law
    }

    /// Where a network that has learned these histories starts to fade.
    fn fade(&self, model: &Blueprint, histories: &[History]) -> Option<Fade> {
        let material = model.clone().material().ok().filter(|_| self.may_fade && knob("fade", 1.0) > 0.0)?;
        let (seen, memory) = explore(&material, histories.iter().map(History::replay)).ok()?;
        Some(Fade { memory: knob("fade", 1.0) * memory.max(1e-6), accumulated: seen.accumulated.max(1e-6) })
    }

    fn faded(&self, committee: &Committee, histories: &[History]) -> Vec<Blueprint> {
        let mut models = committee.blueprints();
        let fade = self.fade(&models[0], histories);
        models.iter_mut().for_each(|model| model.terms.fade = fade);
        models
    }

    fn trial(&self, folds: &[Fold], laws: &[Committee], inputs: Inputs, is_free: bool, members: usize) -> Trial {
        let learn = |(fold, law): (&Fold, &Committee)| self.faded(&law.networks(&fold.training, inputs, is_free, members, self.seed), &fold.training);
        let models: Vec<_> = folds.par_iter().zip(laws).map(learn).collect();
        let error = validated(folds, &models);
        (self.progress)(&format!("networks on {inputs}: cross-validated error {:.3}%", 100.0 * error));
        Trial { inputs, error, models: models.concat() }
    }

    pub fn run(&self, law: Committee, classical: &Classical) -> Result<Found> {
        let (folds, law_error) = (folds(&self.shortened()), error(&law.blueprints(), self.histories));
        let mut inputs = Inputs { memory: knob("mem", 1.0) > 0.0, accumulated: false, squares: self.is_non_proportional };
        if knob("quick", 0.0) > 0.0 {
            let committee = if knob("quick", 0.0) > 1.0 { law } else { law.networks(self.histories, inputs, knob("free", 0.0) > 0.0, knob("members", 8.0) as usize, self.seed) };
            let model = committee.imitate(self.histories, self.fade(&committee.blueprints()[0], self.histories), self.seed);
            return Ok(Found { model, inputs, scatter: committee.scatter, validation: Validation { network: None, law: 0.0, baseline: 0.0, leaves_out_tests: false }, rivals: vec![] });
        }
        let laws: Vec<_> = folds.par_iter().map(|fold| Committee::law(law.family.clone(), &fold.training)).collect();
        let (mut rivals, classicals): (Vec<_>, Vec<_>) = folds.par_iter().zip(&laws).map(|(fold, law)| (law.blueprints(), vec![classical.refitted(&fold.training)])).unzip();
        let mut validation = Validation { network: None, law: validated(&folds, &rivals), baseline: validated(&folds, &classicals), leaves_out_tests: self.histories.len() >= FOLDS };
        let mut chosen = law;
        if law_error > EXACT {
            let lone = validation.leaves_out_tests.then(|| chosen.networks(self.histories, inputs, true, 1, self.seed));
            let clean = lone.filter(|lone| error(&lone.blueprints(), self.histories) < CLEAN * classical.error);
            // Made-up histories for an imitation have no time or temperature.
            let is_single = clean.is_some() || !self.histories[0].conditions.is_empty();
            let members = if is_single { 1 } else { (ROW_BUDGET / self.rows()).clamp(1, MEMBERS) };
            let mut best = self.trial(&folds, &laws, inputs, clean.is_some(), members.div_ceil(2));
            if clean.is_some() {
                let other = self.trial(&folds, &laws, Inputs { accumulated: true, ..inputs }, true, 1);
                best = if other.error < WORTH_ACCUMULATED * best.error { other } else { best };
            }
            validation.network = Some(best.error);
            if best.error < WORTH_A_NETWORK * validation.law || clean.is_some() {
                let (is_clean, reusable) = (clean.is_some(), clean.filter(|_| best.inputs == inputs));
                chosen = reusable.unwrap_or_else(|| chosen.networks(self.histories, best.inputs, is_clean, members, self.seed));
                (inputs, rivals) = (best.inputs, vec![best.models, self.faded(&chosen, self.histories)]);
            }
        }
        let fade = chosen.family.network.and_then(|_| self.fade(&chosen.blueprints()[0], self.histories));
        let inputs = if chosen.family.network.is_some() { inputs } else { Inputs::default() };
        Ok(Found { model: chosen.imitate(self.histories, fade, self.seed), inputs, scatter: chosen.scatter, validation, rivals: rivals.concat() })
    }
}
