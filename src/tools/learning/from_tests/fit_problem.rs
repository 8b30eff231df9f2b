//! Fitting one member of a [`Parameterisation`], held to its priors as firmly as the scatter of the data warrants.

use super::history::History;
use super::parameterisation::{Parameterisation, Place};
use crate::material::hardening::ModelDefinition;
use crate::tools::learning::solve::{Objective, Replay};

/// What holds a fit: on the law's distance from its priors, and on that of its constants and its neurons from their start.
pub(super) type Penalties = [f64; 3];

/// The penalties over the scatter, as a rule and for a free network.
const FIRM: Penalties = [0.12, 0.2, 0.3];
const LOOSE: Penalties = [0.07, 0.08, 0.08];
/// Coupons of one metal differ by about this share, which one or two tests cannot show.
const USUAL_SCATTER: f64 = 0.02;
/// The scatter is taken to lie between these. The kernel's own error is the least, and what exceeds the most is bias.
const SCATTERS: [f64; 2] = [3e-4, 0.03];

/// The penalties that a scatter warrants.
pub(super) fn penalties(parameterisation: &Parameterisation, scatter: f64) -> Penalties {
    // A free network may follow clean tests ever more closely.
    let noise = (scatter / USUAL_SCATTER).sqrt();
    let loose = [LOOSE[0], noise * LOOSE[1], noise * LOOSE[2]];
    (if parameterisation.network.is_some_and(|network| network.is_free) { loose } else { FIRM })
        .map(|penalty| penalty * scatter)
}

#[derive(Clone, Copy)]
pub(super) struct FitProblem<'a> {
    pub parameterisation: &'a Parameterisation,
    pub histories: &'a [History],
    /// The start of a network, or nothing.
    pub anchor: &'a [f64],
    /// In place of those that the scatter warrants.
    pub regularisation: Option<Penalties>,
    /// The relative error that no model can explain.
    pub scatter: f64,
}

impl Objective for FitProblem<'_> {
    fn histories(&self) -> Vec<Replay<'_>> {
        self.histories.iter().map(History::replay).collect()
    }

    fn model(&self, theta: &[f64]) -> ModelDefinition {
        self.parameterisation.definition(theta)
    }

    fn penalties(&self, theta: &[f64]) -> Vec<f64> {
        let [law, constants, neurons] = self.regularisation.unwrap_or(penalties(self.parameterisation, self.scatter));
        let weight = |at: usize| if at < self.parameterisation.constants() { constants } else { neurons };
        let held = theta.iter().zip(self.anchor).enumerate().map(|(at, (value, anchor))| weight(at) * (value - anchor));
        held.chain(self.parameterisation.prior_residuals(theta).into_iter().map(|residual| law * residual)).collect()
    }

    fn bounds(&self, at: usize) -> Option<(f64, f64)> {
        self.parameterisation.bounds(at)
    }

    fn reaches(&self, at: usize, history: &Replay) -> bool {
        let (Place::Law { knot, .. }, knots) = (self.parameterisation.place(at), &self.parameterisation.knots) else {
            return true;
        };
        // The first knot is also the network's own temperature.
        let is_at_another = |temperature: f64| {
            knots.iter().enumerate().any(|(other, at)| other != knot && at.temperature == temperature)
        };
        knots.len() == 1
            || (knot == 0 && self.parameterisation.network.is_some())
            || !history.conditions.iter().all(|step| is_at_another(step.temperature))
    }
}

impl FitProblem<'_> {
    /// The scatter that an error on the fitted tests suggests. Few tests are fitted more closely than they can be trusted.
    pub fn scatter_of(&self, misfit: f64) -> f64 {
        let unseen = if self.histories.len() < 3 { (4.0 * misfit).min(USUAL_SCATTER) } else { 0.0 };
        misfit.max(unseen).clamp(SCATTERS[0], SCATTERS[1])
    }

    /// Fits, and takes the scatter from what is left, in turn until that settles.
    pub fn learn(&mut self, mut theta: Vec<f64>, rounds: usize, iterations: usize) -> Vec<f64> {
        for _ in 0..rounds {
            theta = self.descend(theta, iterations, 3e-3);
            let (last, next) = (self.scatter, self.scatter_of(self.misfit(&theta)));
            if (next / last - 1.0).abs() < 0.1 {
                break;
            }
            self.scatter = next;
        }
        theta
    }
}
