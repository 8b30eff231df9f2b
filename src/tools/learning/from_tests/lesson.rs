//! Fitting one member of a [`Family`], held to its priors as firmly as the scatter of the data warrants.

use super::family::{Family, Place};
use super::history::History;
use super::knob;
use crate::material::hardening::Blueprint;
use crate::tools::learning::solve::{Objective, Replay};

/// The penalties on the law's distance from its priors and on the network's weights, over the scatter.
const FIRM: [f64; 2] = [0.17, 0.3];
/// The same for a free network.
const LOOSE: [f64; 2] = [0.07, 0.04];
/// Coupons of one metal differ by about this share, which one or two tests cannot show.
const USUAL_SCATTER: f64 = 0.02;
/// The scatter is taken to lie between these. The kernel's own error is the least, and what exceeds the most is bias.
const SCATTERS: [f64; 2] = [1e-3, 0.03];

/// The penalties that a scatter warrants.
pub(super) fn penalties(family: &Family, scatter: f64) -> [f64; 3] {
    let is_free = family.network.is_some_and(|network| network.is_free);
    let (loose, firm) = ([knob("flaw", 0.07), knob("fnet", 0.04), knob("fnet", 0.04)], [knob("law", 0.17), knob("tether", 0.0), knob("net", 0.4)]);
    (if is_free { loose } else { firm }).map(|penalty| penalty * scatter)
}

#[derive(Clone, Copy)]
pub(super) struct Lesson<'a> {
    pub family: &'a Family,
    pub histories: &'a [History],
    /// Where the neurons are held. A free network's constants are held there too.
    pub anchor: &'a [f64],
    /// Penalties on the law, on the constants and on the neurons, in place of those that the scatter gives.
    pub firmness: Option<[f64; 3]>,
    /// The relative error that no model can explain.
    pub scatter: f64,
}

impl Objective for Lesson<'_> {
    fn histories(&self) -> Vec<Replay<'_>> {
        self.histories.iter().map(History::replay).collect()
    }

    fn model(&self, theta: &[f64]) -> Blueprint {
        self.family.blueprint(theta)
    }

    fn penalties(&self, theta: &[f64]) -> Vec<f64> {
        let [law, constants, neurons] = self.firmness.unwrap_or(penalties(self.family, self.scatter));
        let weight = |at: usize| if at < self.family.constants() { constants } else { neurons };
        let held = theta.iter().zip(self.anchor).enumerate().map(|(at, (value, anchor))| weight(at) * (value - anchor));
        held.chain(self.family.surprises(theta).into_iter().map(|surprise| law * surprise)).collect()
    }

    fn bounds(&self, at: usize) -> Option<(f64, f64)> {
        self.family.bounds(at)
    }

    fn reaches(&self, at: usize, history: &Replay) -> bool {
        let (Place::Law { knot, .. }, knots) = (self.family.place(at), &self.family.knots) else { return true };
        // The first knot is also the network's own temperature.
        let is_at_another = |temperature: f64| knots.iter().enumerate().any(|(other, at)| other != knot && at.temperature == temperature);
        knots.len() == 1 || (knot == 0 && self.family.network.is_some()) || !history.conditions.iter().all(|step| is_at_another(step.temperature))
    }
}

impl Lesson<'_> {
    /// The scatter that an error on the fitted tests suggests. Few tests are fitted more closely than they can be trusted.
    pub fn scatter_of(&self, misfit: f64) -> f64 {
        let unseen = if self.histories.len() < 3 { (knob("few", 4.0) * misfit).min(knob("floor", USUAL_SCATTER)) } else { 0.0 };
        misfit.max(unseen).clamp(knob("least", SCATTERS[0]), knob("cap", SCATTERS[1]))
    }

    /// Fits, and takes the scatter from what is left, in turn until that settles.
    pub fn learn(&mut self, mut theta: Vec<f64>, rounds: usize, iterations: usize) -> Vec<f64> {
        for _ in 0..rounds {
            theta = self.descend(theta, iterations, 3e-3);
            let (last, next) = (self.scatter, self.scatter_of(self.misfit(&theta)));
            if knob("v", 0.0) > 0.0 { eprintln!("three {} scatter {last:.4} misfit {:.4} {:.2?}", self.family.has_three, self.misfit(&theta), &theta[..21]); } // TEMP
            if (next / last - 1.0).abs() < 0.1 {
                break;
            }
            self.scatter = next;
        }
        theta
    }
}
