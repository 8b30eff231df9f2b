//! Learning a material from coupon tests: a Voce-Chaboche law first, then a network that is held close to it.

mod baseline;
mod committee;
mod folds;
mod outcome;
mod selection;

pub use baseline::VoceChaboche;
pub use outcome::{Outcome, Prediction, TestResult, file_name};

use crate::algebra::Deviator;
use crate::material::{Elasticity, Material};
use crate::model::Coverage;
use crate::tools::lab::coupon::Coupon;
use crate::tools::learning::solve::{self, Inputs, Series};
use anyhow::{Result, bail};

/// What a user can pin.
#[derive(Clone, Copy, Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct Choices {
    /// Pin E, in MPa
    #[arg(long, value_name = "MPA")]
    pub youngs_modulus: Option<f64>,
    /// Pin the initial yield stress, in MPa
    #[arg(long, value_name = "MPA")]
    pub yield_stress: Option<f64>,
    /// Poisson's ratio, which the tests do not determine
    #[arg(long, value_name = "NU", default_value_t = Choices::default().poissons_ratio)]
    pub poissons_ratio: f64,
    /// The seed of the starting points
    #[arg(long, default_value_t = Choices::default().seed)]
    pub seed: u64,
}

impl Default for Choices {
    fn default() -> Self {
        Self { youngs_modulus: None, yield_stress: None, poissons_ratio: 0.3, seed: 1 }
    }
}

/// Both models of a fit.
pub struct Fit {
    /// The hardening network.
    pub network: Material,
    /// The Voce-Chaboche law that it started from, as a network without neurons.
    pub baseline: Material,
    /// That law's constants.
    pub constants: VoceChaboche,
    /// The inputs that cross-validation chose.
    pub inputs: Inputs,
    /// The penalty that it chose.
    pub penalty: f64,
    /// The error on the parts that it left out.
    pub validation_error: f64,
    /// What the tests cover.
    pub seen: Coverage,
    /// What they leave open.
    pub warnings: Vec<String>,
}

/// Whether a test's stress ever leaves the line of its first direction.
fn is_non_proportional(test: &Coupon) -> bool {
    let largest = test.samples.iter().map(|sample| sample.stress).max_by(|a, b| a.squared().total_cmp(&b.squared()));
    let Deviator([x, y]) = largest.unwrap_or(Deviator::zero());
    test.samples.iter().any(|sample| (sample.stress.0[0] * y - sample.stress.0[1] * x).abs() > 0.2 * (x * x + y * y))
}

fn warnings(tests: &[Coupon]) -> Vec<String> {
    let reverses = |test: &Coupon| {
        (0..2).any(|k| {
            [-1.0, 1.0].iter().all(|sign| test.samples.iter().any(|s| sign * s.stress.0[k] > 0.3 * test.peak()))
        })
    };
    let cases = [
        (
            !tests.iter().any(reverses),
            "No test reverses the load, so the data cannot determine how hardening divides into kinematic and isotropic \
             parts. The response to reversed or cyclic load is an assumption: add a cyclic test.",
        ),
        (
            tests.len() == 1,
            "A single test cannot determine how hardening depends on the amplitude or the mean stress, nor the scatter \
             between coupons.",
        ),
        (
            !tests.iter().any(is_non_proportional),
            "Every test is proportional, so multiaxial behaviour rests on von Mises: extra hardening and ratcheting under \
             non-proportional load are not determined.",
        ),
    ];
    cases.into_iter().filter(|(applies, _)| *applies).map(|(_, warning)| warning.into()).collect()
}

fn check(tests: &[Coupon], choices: Choices) -> Result<()> {
    let Some(first) = tests.first() else { bail!("there is no test to fit; give at least one") };
    Elasticity::new(choices.youngs_modulus.unwrap_or(first.slope), choices.poissons_ratio)
        .map_err(anyhow::Error::msg)?;
    let modulus = choices.youngs_modulus.unwrap_or(first.slope);
    if let Some(test) = tests.iter().find(|test| !(0.4..2.5).contains(&(test.slope / modulus))) {
        let other = if choices.youngs_modulus.is_some() { "--youngs-modulus, which is in MPa," } else { &first.name };
        bail!(
            "{} has a modulus of {:.0} GPa, and {other} {:.1} GPa. Fit one material at a time, and check --strain-unit and --stress-unit",
            test.name,
            test.slope / 1e3,
            modulus / 1e3
        );
    }
    let peak = tests.iter().map(Coupon::peak).fold(0.0, f64::max);
    if choices.yield_stress.is_some_and(|pinned| !(0.01 * peak..peak).contains(&pinned)) {
        bail!("--yield-stress is in MPa, and must lie within the tests' stresses, which reach {peak:.0} MPa");
    }
    let yields =
        |test: &Coupon| test.samples.iter().any(|s| (s.strain * test.slope - s.stress).norm() > 0.2 * test.peak());
    if !tests.iter().any(yields) {
        bail!("the tests stay elastic, and so show nothing of the hardening; add one that yields");
    }
    Ok(())
}

/// Fits both models, reporting to `progress`. Held-out tests have no way in here.
pub fn fit(tests: &[Coupon], choices: Choices, progress: &(dyn Fn(&str) + Sync)) -> Result<Fit> {
    check(tests, choices)?;
    let series: Vec<Series> = tests.iter().map(Coupon::series).collect();
    let baseline::Calibration { space: laws, theta: constants, error, start } =
        baseline::calibrate(tests, &series, choices);
    progress(&format!("Voce-Chaboche: error {:.3}%", 100.0 * error));

    let strain = series.iter().map(Series::largest_strain).fold(0.0, f64::max);
    let search = selection::Search { laws: &laws, constants: &start, series: &series, strain, seed: choices.seed };
    let chosen = search.run(tests.iter().any(is_non_proportional), progress);
    let network = solve::with_longest_steps(&chosen.space, &chosen.theta, strain)?;
    Ok(Fit {
        seen: solve::coverage(&network, &series)?,
        network,
        baseline: solve::with_longest_steps(&laws, &constants, strain)?,
        constants: VoceChaboche::new(&laws, &constants),
        inputs: chosen.space.inputs,
        penalty: chosen.penalty,
        validation_error: chosen.validation_error,
        warnings: warnings(tests),
    })
}
