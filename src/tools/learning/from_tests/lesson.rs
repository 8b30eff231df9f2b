//! Fitting one member of a [`Family`], held to its priors as firmly as the scatter of the data warrants.

use super::family::{Family, Place};
use super::history::History;
use super::knob;
use crate::material::hardening::Blueprint;
use crate::tools::learning::solve::{Objective, Replay};

/// The penalty on the law's distance from its priors, and that on the network's weights, over the scatter.
const LAW_PENALTY: f64 = 0.2;
pub(super) const NETWORK_PENALTY: f64 = 0.4;
/// Coupons of one metal differ by about this share, which one or two tests cannot show.
const USUAL_SCATTER: f64 = 0.02;
/// The kernel's own error. No penalty is weaker than that warrants.
const LEAST_SCATTER: f64 = 1.5e-4;

#[derive(Clone, Copy)]
pub(super) struct Lesson<'a> {
    pub family: &'a Family,
    pub histories: &'a [History],
    /// Where the neurons are held. If it has the law's constants too, those are also held to it, by `tether`.
    pub anchor: &'a [f64],
    pub tether: f64,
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
        let weight = |at: usize| match self.family.place(at) {
            Place::Hidden(_) => knob("hid", NETWORK_PENALTY),
            Place::Output(4..) => knob("netq", 1.0) * knob("net", NETWORK_PENALTY),
            Place::Output(_) => knob("net", NETWORK_PENALTY),
            _ => self.tether,
        };
        let held = theta.iter().zip(self.anchor).enumerate().map(|(at, (value, anchor))| weight(at) * (value - anchor));
        let surprises = self.family.surprises(theta).into_iter().map(|surprise| knob("law", LAW_PENALTY) * surprise);
        held.chain(surprises).map(|penalty| self.scatter * penalty).collect()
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
        misfit.max(unseen).clamp(LEAST_SCATTER, knob("cap", 0.1))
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
