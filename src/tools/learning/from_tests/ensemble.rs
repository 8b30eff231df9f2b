//! The law, and networks around it from different random starts. Where noisy tests leave the networks free they
//! disagree, and their mean is better than any one.

use super::fit_problem::FitProblem;
use super::history::History;
use super::parameterisation::{Network, Parameterisation};
use crate::material::hardening::{BLOCK, ModelDefinition};
use crate::tools::learning::solve::histories::random;
use crate::tools::learning::solve::{Inputs, Objective, Scales};
use rayon::prelude::*;

/// A term stays if the law's cost is this much higher without it.
const WORTH_A_TERM: f64 = 1.003;
/// Before any fit, the tests are taken to scatter this much.
const FIRST_SCATTER: f64 = 0.05;

/// Models of one parameterisation.
#[derive(Clone)]
pub(super) struct Ensemble {
    pub parameterisation: Parameterisation,
    pub members: Vec<Vec<f64>>,
    /// The scatter that their penalties assume.
    pub scatter: f64,
}

impl Ensemble {
    /// The law alone, from its priors.
    pub fn law(parameterisation: Parameterisation, histories: &[History]) -> Self {
        let path = histories.iter().map(|history| history.series.length()).fold(0.0, f64::max);
        let from = |start: Vec<f64>| Self {
            members: vec![start],
            parameterisation: parameterisation.clone(),
            scatter: FIRST_SCATTER,
        };
        let mut starts: Vec<_> = parameterisation.starts(path).into_iter().map(from).collect();
        if starts.len() > 1 {
            starts = starts
                .into_par_iter()
                .map(|start| Self { scatter: 0.2 * FIRST_SCATTER, ..start }.refitted(histories, 1, 8))
                .collect();
            starts.sort_by_cached_key(|start| start.problem(histories).cost(&start.members[0]).to_bits());
        }
        starts.swap_remove(0).refitted(histories, 10, 25)
    }

    fn problem<'a>(&'a self, histories: &'a [History]) -> FitProblem<'a> {
        FitProblem {
            parameterisation: &self.parameterisation,
            histories,
            anchor: &[],
            regularisation: None,
            scatter: self.scatter,
        }
    }

    /// A law, fitted further.
    pub fn refitted(self, histories: &[History], rounds: usize, iterations: usize) -> Self {
        let mut problem = self.problem(histories);
        let members = vec![problem.learn(self.members[0].clone(), rounds, iterations)];
        Self { members, scatter: problem.scatter, ..self }
    }

    /// A law without the terms that buy nothing.
    pub fn pruned(self, histories: &[History]) -> Self {
        let cost = |law: &Self| law.problem(histories).cost(&law.members[0]);
        (0..self.parameterisation.switches.len()).fold(self, |law, term| {
            if !law.parameterisation.switches[term] {
                return law;
            }
            let mut without = law.clone();
            without.parameterisation.switches[term] = false;
            without.members[0] = without.problem(histories).descend(law.members[0].clone(), 12, 3e-3);
            if cost(&without) < WORTH_A_TERM * cost(&law) { without } else { law }
        })
    }

    /// That many networks around a law.
    pub fn networks(&self, histories: &[History], inputs: Inputs, is_free: bool, count: usize, seed: u64) -> Self {
        let law = self.parameterisation.definition(&self.members[0]);
        let scales = Scales::new(
            law.elasticity.youngs_modulus,
            law.yield_stress,
            &law.parameters,
            self.parameterisation.reach[1],
        );
        let parameterisation =
            Parameterisation { network: Some(Network { inputs, scales, is_free }), ..self.parameterisation.clone() };
        let (rounds, iterations) = match (is_free, count) {
            (true, 1) => (6, 25),
            (true, _) => (3, 15),
            _ => (3, 10),
        };
        let member = |member: usize| {
            let neurons = Scales::draw(inputs, BLOCK, &mut random(seed, "weights", member));
            let anchor = [self.members[0].clone(), neurons].concat();
            let mut problem =
                FitProblem { parameterisation: &parameterisation, anchor: &anchor, ..self.problem(histories) };
            let theta = problem.learn(anchor.clone(), rounds, iterations);
            (theta, problem.scatter)
        };
        let (members, scatters): (Vec<_>, Vec<_>) = (0..count).into_par_iter().map(member).unzip();
        Self { parameterisation, members, scatter: scatters.iter().sum::<f64>() / count as f64 }
    }

    pub fn definitions(&self) -> Vec<ModelDefinition> {
        self.members.iter().map(|theta| self.parameterisation.definition(theta)).collect()
    }
}

/// The root mean square error of the models' mean stress.
pub(super) fn error(models: &[ModelDefinition], histories: &[History]) -> f64 {
    let squared = |history: &History| history.series.error(&history.replay().mean_stresses(models)).powi(2);
    let error = (histories.iter().map(squared).sum::<f64>() / histories.len() as f64).sqrt();
    if error.is_nan() { f64::INFINITY } else { error }
}
