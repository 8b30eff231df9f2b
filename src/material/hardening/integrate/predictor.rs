//! The rates of a substep. An explicit pass with those at its start predicts the invariants at its end, and the network is
//! asked about them. Each variable then takes the rates at the fraction `1 − λ(z)` of the way there.

use super::control::turn_effect;
use super::increment::Increment;
use super::return_map::{Evolution, Start, Substep};
use crate::algebra::{Number, Over, Real, convertible};
use crate::material::hardening::law::functions::{decay, midpoint_weight, phi1};
use crate::material::hardening::law::{Equations, Invariants, Rates};

/// The end of a substep, as the rates at its start would make it.
#[derive(Clone, Copy)]
pub(super) struct Prediction<S: Number> {
    pub dp: S,
    pub x: Invariants<S>,
    /// The network's rates there.
    pub rates: Rates<S>,
    /// `λ(z)` of the back stresses and of the radii.
    pub weights: [S::Four; 2],
}
convertible!(Prediction { dp: scalar, x: nested, rates: nested, weights: fours });

impl<S: Number> Evolution<S> {
    /// `χi : Δχi` and `‖Δχi‖²`, at a fixed normal.
    #[inline(always)]
    pub(super) fn change(&self) -> (S::Four, S::Four) {
        let product = self.gain * self.x.along - self.loss * self.x.squares;
        (product, self.gain * (self.gain - self.loss * self.x.along) - self.loss * product)
    }
}

impl<W: Real> Equations<'_, W> {
    /// The substep with the rates and the normal of its start, and the overstress of its trial stress.
    #[inline(always)]
    pub(super) fn frozen<S: Over<W>, const N: usize>(
        &self,
        start: &Start<S, N>,
        increment: &Increment<S, N>,
    ) -> (Substep<S, N>, S) {
        let trial_increment = self.trial_increment(increment);
        let step = Substep {
            start: *start,
            increment: *increment,
            trial: start.virgin_stress + trial_increment,
            shrinkage: self.shrinkage(increment, 1, start.virgin_stress),
            rates: start.rates,
            along: start.x.along,
            memory_along: start.state.memory.offset.dot(start.normal),
            overstress: S::from(0.0),
            slope: start.slope(self.modulus(&start.rates, &start.x)),
        };
        let shifted = (start.normal * start.size).plus(self.stiffness(start.x.accumulated).0, trial_increment);
        (step, shifted.norm() - self.radius(self.free_radius(&start.x), step.shrinkage))
    }

    /// `Δp` along a fixed normal, by two steps of Newton's method from the overstress of the trial stress.
    #[inline(always)]
    pub(super) fn estimate_flow<S: Over<W>, const N: usize>(&self, step: &mut Substep<S, N>, mut trial: S) -> S {
        let (start, mut dp) = (step.start, S::from(0.0));
        if let Some(viscosity) = &self.k.terms.viscosity {
            step.overstress = viscosity.steady_overstress(step, trial);
        }
        for is_first in [true, false] {
            if !is_first {
                // The back stresses harden ever less as they saturate.
                let ([kinematic, isotropic], mut z) =
                    (self.growth(&start.rates, &start.x), start.rates.gamma * dp.splat());
                if let Some(term) = &self.k.terms.recall {
                    z = z * term.saturation_rate::<S>(start.rates.saturation(start.x.along));
                }
                let mut isotropic = S::sum(isotropic);
                if let Some(term) = &self.k.terms.first_yield
                    && let Some(fall) = term.slope(start.x.accumulated, dp)
                {
                    isotropic = isotropic - fall.scaled(self.k.yield_stress);
                }
                step.slope = start.slope(S::sum(kinematic * decay(z)) + isotropic);
                trial = (step.slope - start.slope(S::sum(kinematic * phi1(z)) + isotropic)).mul_add(dp, trial);
            }
            let corrector = self.flow_rule(step, trial);
            (dp, step.overstress) = (corrector / step.slope, trial - corrector);
        }
        dp
    }

    /// What the turn of the normal adds to each `χi : n` and to `w : n`, by a pass with the rates at the start.
    ///
    /// A slight turn is left out. The rates then depend on the increment through one scalar alone, and the tangent is cheap.
    #[inline(always)]
    pub(super) fn turn<S: Over<W>, const N: usize>(&self, step: &Substep<S, N>, dp: S) -> (S::Four, S) {
        let (start, hardening) = (&step.start, self.harden(step, dp));
        let change = self.iterate(step, &hardening).normal - start.normal;
        let ramp = (turn_effect(start, &hardening, change) - S::from(1.0)).times(1.0 / 3.0);
        let (change, kept) =
            (change * ramp.at_least(0.0).min(S::from(1.0)), S::Four::from(1.0) - hardening.evolution.loss);
        let along = kept.mul_add(start.state.back_along(change), hardening.old * start.normal.dot(change).splat());
        (along, (S::from(1.0) - hardening.theta) * start.state.memory.offset.dot(change))
    }

    /// Gives a frozen substep its mean rates. `blend` goes from 0, for a step so short that it stays frozen, to 1.
    #[inline(always)]
    pub(super) fn predict<S: Over<W>, const N: usize>(
        &self,
        step: &mut Substep<S, N>,
        dp: S,
        turn: S::Four,
        blend: S,
    ) -> Prediction<S> {
        step.along = step.along + turn.times(0.5);
        let (first, frozen, one) = (step.rates, self.evolve(step, dp), S::Four::from(1.0));
        let mut x = Invariants { along: (one - frozen.loss).mul_add(frozen.x.along, frozen.gain + turn), ..frozen.x };
        if self.weights.network.uses_squares || self.k.terms.viscosity.is_some() || self.k.terms.out_of_phase.is_some()
        {
            let (product, square) = frozen.change();
            x.squares = (x.squares + square + product.times(2.0)).at_least(0.0);
        }
        let last = self.rates(&x, step.start.radius);
        let (mut back, mut radii) = (one - frozen.weights[0], one - frozen.weights[1]);
        if self.k.terms.recall.is_some() {
            // Along the normal, a cubic recall forgets three times as fast.
            back = one - midpoint_weight(frozen.recall.times(3.0));
        } else if !self.weights.is_extended {
            (back, radii) = (back * blend.splat(), radii * blend.splat());
        }
        step.rates = Rates {
            moduli: back.mul_add(last.moduli - first.moduli, first.moduli),
            gamma: back.mul_add(last.gamma - first.gamma, first.gamma),
            b: radii.mul_add(last.b - first.b, first.b),
            source: radii.mul_add(last.source - first.source, first.source),
        };
        Prediction { dp, x, rates: last, weights: frozen.weights }
    }
}
