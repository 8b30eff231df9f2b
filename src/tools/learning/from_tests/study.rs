//! A whole fit, from tests to both models and the evidence on them.

use super::baseline::Classical;
use super::evidence::{Evidence, tension};
use super::history::History;
use super::outcome::NO_REVERSAL;
use super::parameterisation::Parameterisation;
use super::search::{Found, Search, Validation, shortened};
use super::{Choices, Fit, Outcome, Physics, VoceChaboche, checks, knots};
use crate::material::Material;
use crate::material::hardening::ModelDefinition;
use crate::tools::lab::coupon::Test;
use crate::tools::learning::solve::{TOO_STIFF, explore, set_longest_steps};
use anyhow::{Result, anyhow};

/// A finished fit of tests that may have times and temperatures.
#[non_exhaustive]
pub struct Study {
    /// Both models, and how they do on each test.
    pub outcome: Outcome,
    pub(crate) evidence: Evidence,
}

fn parameterisation(tests: &[&Test], histories: &[History], choices: Choices, physics: Physics) -> Parameterisation {
    let most = |measure: &dyn Fn(usize) -> f64| (0..tests.len()).map(measure).fold(0.0, f64::max);
    let rate = histories.iter().map(|history| history.rate().ln() / histories.len() as f64).sum::<f64>().exp();
    let signs = [-1.0, 1.0].map(|sign| {
        most(&|test| tests[test].coupon.samples.iter().map(|sample| sign * sample.stress.0[0]).fold(0.0, f64::max))
    });
    let unloads = tests.iter().any(|test| (0..2).any(|channel| !test.coupon.reversals(channel).is_empty()));
    // A term that no test can show would be its prior alone.
    let shown = [
        signs[0].min(signs[1]) > 0.3 * signs[0].max(signs[1]),
        tests.iter().any(|test| checks::reverses(&test.coupon)),
        unloads,
    ];
    Parameterisation {
        knots: knots::knots(tests, histories, choices.youngs_modulus, choices.poissons_ratio),
        poissons_ratio: choices.poissons_ratio,
        yield_stress: choices.yield_stress,
        reach: [most(&|test| tests[test].coupon.peak()), most(&|test| histories[test].series.largest_strain())],
        clock: physics
            .rate_dependent
            .then(|| [rate, most(&|test| histories[test].conditions.iter().map(|step| step.duration).sum())]),
        switches: shown.map(|is_shown| is_shown && !physics.von_mises),
        has_three: false,
        network: None,
    }
}

/// The material with the longest steps that it bears, and whether those are accurate.
fn finish(mut model: ModelDefinition, strain: f64) -> Result<(Material, bool)> {
    let is_accurate = set_longest_steps(&mut model, strain)?;
    let material = model.material().map_err(|cause| anyhow!("the fit ended at an unusable material: {cause}"))?;
    material.silence();
    Ok((material, is_accurate))
}

/// The fit, its cross-validated errors, and the other models that the tests allow.
pub(super) fn learn(
    tests: &[&Test],
    choices: Choices,
    physics: Physics,
    progress: &(dyn Fn(&str) + Sync),
) -> Result<(Fit, Validation, Vec<ModelDefinition>)> {
    tests.iter().try_for_each(|test| checks::check_conditions(test, physics))?;
    checks::check(tests, choices, physics)?;
    let uses = [physics.rate_dependent, physics.temperature_dependent];
    let histories: Vec<_> = tests.iter().map(|test| History::new(test, uses).thinned(&test.coupon)).collect();
    let (parameterisation, coupons): (_, Vec<_>) =
        (parameterisation(tests, &histories, choices, physics), tests.iter().map(|test| &test.coupon).collect());
    let (strain, is_non_proportional) =
        (parameterisation.reach[1], coupons.iter().any(|test| checks::is_non_proportional(test)));
    let search = Search {
        parameterisation,
        histories: &histories,
        is_non_proportional,
        may_fade: !physics.von_mises,
        seed: choices.seed,
        progress,
    };
    let calibrate = || {
        let classical = match uses {
            [false, false] => {
                Classical::cold(&coupons, [&shortened(&histories), &histories], &search.parameterisation, choices)
            }
            _ => Classical::hot(&histories, &search.parameterisation),
        };
        progress(&format!("Voce-Chaboche: error {:.3}% on {} rows", 100.0 * classical.error, search.rows()));
        classical
    };
    let (classical, law) = rayon::join(calibrate, || search.law());
    let Found { model, inputs, penalty, validation, rivals } = search.run(law, &classical)?;

    let (constants, mut warnings) = (VoceChaboche::new(&classical.model), checks::warnings(tests, physics));
    let has_network = !model.parameters.hidden_bias.is_empty();
    let ((network, is_accurate), (baseline, _)) = (finish(model, strain)?, finish(classical.model, strain)?);
    if !coupons.iter().any(|test| checks::reverses(test)) {
        let share = 100.0 * tension(&network, &histories[0], strain)?.kinematic_share;
        let sentence = format!(
            "{NO_REVERSAL}, so the data cannot tell isotropic from kinematic hardening. The model assumes that \
             {share:.0}% of its hardening up to a strain of {:.1}% is kinematic, and the rest isotropic. Its response to \
             reversed or cyclic load is that assumption: add a cyclic test.",
            100.0 * strain
        );
        warnings.insert(0, sentence);
    }
    warnings.extend((!is_accurate).then(|| format!("Keep the increments of a job small: {TOO_STIFF}.")));
    warnings.extend(constants.softening());
    let seen = explore(&network, histories.iter().map(History::replay))?.0;
    let validation_error = validation.network.filter(|_| has_network).unwrap_or(validation.law);
    let fit = Fit { network, baseline, constants, inputs, penalty, validation_error, seen, warnings };
    Ok((fit, validation, rivals))
}

impl Study {
    /// Fits the tests that are not held out, and runs both models on all. `command` goes into the models' records.
    pub fn new(
        mut tests: Vec<Test>,
        choices: Choices,
        physics: Physics,
        command: &str,
        progress: &(dyn Fn(&str) + Sync),
    ) -> Result<Self> {
        tests.sort_by_key(|test| test.is_held_out);
        tests.iter().try_for_each(|test| checks::check_conditions(test, physics))?;
        let fitted: Vec<&Test> = tests.iter().filter(|test| !test.is_held_out).collect();
        let (fit, validation, rivals) = learn(&fitted, choices, physics, progress)?;
        let outcome = Outcome::of_tests(fit, &tests, command, choices.seed)?;
        Ok(Self { evidence: Evidence::new(&outcome, &tests, Some(validation), &rivals)?, outcome })
    }

    /// Which model to use, in a sentence or two.
    pub fn verdict(&self) -> String {
        self.evidence.verdict(&self.outcome)
    }
}
