//! What a report tells beyond the errors: the proof stress, tests under their own control, and loops beyond the data.

use super::Outcome;
use super::distillation::{labelled, through};
use super::history::History;
use super::outcome::has_network;
use super::search::Validation;
use crate::algebra::Deviator;
use crate::material::hardening::ModelDefinition;
use crate::material::{Conditions, Law, Material, Options, state};
use crate::point::StressState;
use crate::tools::driver::{Driver, Path};
use crate::tools::lab::coupon::{Control, Test};
use anyhow::Result;

/// The loops beyond the data have these amplitudes, over the largest strain of the data.
const AMPLITUDES: [f64; 3] = [1.0, 1.5, 2.0];

/// One test, as its machine ran it.
pub(crate) struct Conduct {
    pub control: Control,
    /// The seconds at each row, if the model depends on time.
    pub times: Option<Vec<f64>>,
    /// Under stress control, the axial strain of the network and of Voce-Chaboche at each row, if each carries the load.
    pub strains: [Option<Vec<f64>>; 2],
    /// The strain that the test, the network and Voce-Chaboche have gathered by the end.
    pub gathered: [Option<f64>; 3],
}

/// Axial loops that grow beyond the data.
pub(crate) struct Beyond {
    pub strains: Vec<f64>,
    /// Of the network and of Voce-Chaboche.
    pub stresses: [Vec<f64>; 2],
    /// The least and the greatest stress of the other models that the tests allow.
    pub spread: Vec<[f64; 2]>,
}

pub(crate) struct Evidence {
    pub validation: Option<Validation>,
    pub has_network: bool,
    pub proof_stress: f64,
    /// In the order of the outcome's results.
    pub conduct: Vec<Conduct>,
    pub beyond: Beyond,
}

/// What a model shows in a tensile test.
pub(super) struct Tension {
    pub proof_stress: f64,
    /// The back stress's share of the hardening at the end.
    pub kinematic_share: f64,
}

/// A step of this strain at a history's rate and first temperature.
fn step_like(history: &History) -> impl Fn(f64) -> Conditions {
    let (rate, temperature) = (history.rate(), history.conditions.first().map_or(0.0, |step| step.temperature));
    move |strain| Conditions::new(strain / rate, temperature)
}

/// Pulls a bar to at least this strain.
pub(super) fn tension(material: &Material, like: &History, strain: f64) -> Result<Tension> {
    let (mut stress, mut state, step_like) =
        (crate::Stress::default(), vec![0.0; material.state_size()], step_like(like));
    let (mut done, mut proof_stress, mut first_yield) = (0.0, 0.0, material.yield_stress());
    while done < 1.0 && (done < strain || state[state::ACCUMULATED] < 0.002) {
        let (step, before) = (2e-5 + 0.01 * done, (stress.0[0], state[state::ACCUMULATED]));
        let increment = &mut crate::Strain([step, 0.0, 0.0, 0.0, 0.0, 0.0]);
        StressState::TRUSS.advance(
            material,
            Options::default(),
            &step_like(step),
            increment,
            &mut stress,
            &mut state,
            &mut Default::default(),
        )?;
        if before.1 < 0.002 {
            proof_stress = before.0
                + (stress.0[0] - before.0) * (0.002 - before.1) / (state[state::ACCUMULATED] - before.1).max(1e-12);
        }
        first_yield = if state[state::ACCUMULATED] == 0.0 { stress.0[0] } else { first_yield };
        done += step;
    }
    let back_stress = crate::Stress::read(&state[state::BACK_STRESS..]).deviator().norm();
    Ok(Tension { proof_stress, kinematic_share: back_stress / back_stress.max(stress.0[0] - first_yield) })
}

impl Conduct {
    fn new(test: &Test, history: &History, drivers: [&Driver; 2]) -> Self {
        let is_timed = drivers[0].model().material.depends_on_time();
        let control =
            Some(test.control()).filter(|control| is_timed || *control != Control::Creep).unwrap_or(Control::Strain);
        let samples = &test.coupon.samples;
        let path = Path {
            is_stress: [true; 6],
            targets: samples.iter().map(|sample| [sample.stress.0[0], 0.0, 0.0, 0.0, 0.0, 0.0]).collect(),
        };
        let run = |driver: &Driver| {
            Some(driver.run_in(&path, &history.conditions).ok()?.iter().map(|record| record.strain.0[0]).collect())
        };
        let strains: [Option<Vec<f64>>; 2] =
            drivers.map(|driver| if control == Control::Strain { None } else { run(driver) });
        // The ratcheting strain is the middle of the last whole loop.
        let turns = test.coupon.reversals(0);
        let last = if control == Control::Ratcheting { &turns[turns.len() - 2..] } else { &[samples.len() - 1; 2][..] };
        let gathered = |strain: &dyn Fn(usize) -> f64| 0.5 * (strain(last[0]) + strain(last[1]));
        let [network, baseline] =
            strains.each_ref().map(|strains| strains.as_ref().map(|strains| gathered(&|row| strains[row])));
        let measured = (control != Control::Strain).then(|| gathered(&|row| samples[row].strain.0[0]));
        Self {
            control,
            times: test.times.clone().filter(|_| is_timed),
            strains,
            gathered: [measured, network, baseline],
        }
    }
}

impl Beyond {
    fn new(outcome: &Outcome, like: &History, rivals: &[ModelDefinition]) -> Self {
        let (strain, step_like) = (outcome.seen.strain, step_like(like));
        let corners: Vec<_> = AMPLITUDES
            .iter()
            .flat_map(|size| [1.0, -1.0].map(|sign| Deviator([sign * size * strain, 0.0, 0.0, 0.0, 0.0])))
            .collect();
        let path = through(&corners, (0.02 * strain).min(3e-4), 0.06);
        let conditions: Vec<_> =
            [&path[..1], &path].concat().windows(2).map(|pair| step_like((pair[1] - pair[0]).norm())).collect();
        let stresses = |model: &ModelDefinition| {
            labelled(&path, 1, &conditions, std::slice::from_ref(model))
                .rows
                .iter()
                .map(|row| row.stress.0[0])
                .collect::<Vec<_>>()
        };
        let own = [&outcome.network, &outcome.baseline].map(|driver| match driver.model().material.law() {
            Law::Hardening(network) => stresses(network.definition()),
            _ => Vec::new(),
        });
        let others: Vec<_> = rivals.iter().map(stresses).collect();
        let spread = (0..own[0].len() * usize::from(!rivals.is_empty()))
            .map(|row| super::history::span(others.iter().chain(&own[..1]).map(|stresses| stresses[row])));
        Self { strains: path.iter().map(|strain| strain.0[0]).collect(), spread: spread.collect(), stresses: own }
    }
}

impl Evidence {
    pub(super) fn new(
        outcome: &Outcome,
        tests: &[Test],
        validation: Option<Validation>,
        rivals: &[ModelDefinition],
    ) -> Result<Self> {
        let material = &outcome.network.model().material;
        let histories: Vec<_> = tests
            .iter()
            .map(|test| History::new(test, [material.depends_on_time(), material.depends_on_temperature()]))
            .collect();
        let like = histories.first().ok_or_else(|| anyhow::anyhow!("there is no test to report on"))?;
        let conduct = |(test, history)| Conduct::new(test, history, [&outcome.network, &outcome.baseline]);
        Ok(Self {
            validation,
            has_network: has_network(material),
            proof_stress: tension(material, like, 0.0)?.proof_stress,
            conduct: tests.iter().zip(&histories).map(conduct).collect(),
            beyond: Beyond::new(outcome, like, rivals),
        })
    }

    /// What an outcome tells by itself.
    pub fn of(outcome: &Outcome) -> Result<Self> {
        let material = &outcome.network.model().material;
        anyhow::ensure!(
            !material.needs_conditions(),
            "the model depends on {}; take its report from `Study::html`",
            material.dependence()
        );
        Self::new(
            outcome,
            &outcome.results.iter().map(|result| result.test.clone().into()).collect::<Vec<_>>(),
            None,
            &[],
        )
    }

    pub fn verdict(&self, outcome: &Outcome) -> String {
        let Some(Validation { network, law, baseline, leaves_out_tests }) = self.validation else {
            return outcome.verdict();
        };
        let written = if self.has_network {
            ""
        } else {
            " The network did not lower the cross-validated error, so the model is its law alone."
        };
        if outcome.errors(true).is_some() {
            return outcome.verdict() + written;
        }
        let [ours, theirs] = [network.filter(|_| self.has_network).unwrap_or(law), baseline].map(|error| 100.0 * error);
        let advice = if ours < 1.05 * theirs {
            "Use this model"
        } else {
            "Prefer the classical law (--baseline), or fit more tests"
        };
        let caveat = if leaves_out_tests {
            ""
        } else {
            " Those come from stretches of the fitted tests, and a new test will be further off."
        };
        format!(
            "No test was held out. The cross-validated error is {ours:.2}% for this model and {theirs:.2}% for Voce-Chaboche.{caveat} \
             {advice}; --holdout checks that on a test of its own.{written}"
        )
    }
}
