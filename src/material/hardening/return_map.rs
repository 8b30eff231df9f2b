//! The return map of the hardening network: second order, closed form, and continuous in the strain increment.
//!
//! The step runs elastically to the yield surface, and from there in substeps of one fixed length and a remainder.
//! `docs/model.md` derives the equations, in the same symbols.

use super::network::{Number, Weights};
use super::prediction::{Load, Prediction};
use super::{BACK_STRESSES, MOST_SUBSTEPS, Point, RADII};
use crate::algebra::{Deviator, Real, each, sum};

/// A stress whose square is within this share of the yield stress's is on the surface.
pub(super) const ON_SURFACE: f64 = 1e-9;
/// Where a recall across the normal makes `swing` equal to `SWING / 2`, the return has no root.
pub(super) const SWING: f64 = 3.0;
/// Keeps a quotient or a root defined where both of its sides vanish.
pub(super) const TINY: f64 = 1e-100;

impl<S: Real, const N: usize> Point<S, N> {
    /// The point after a strain increment `Δe`, or `None` if that takes too many substeps.
    #[inline(always)]
    pub fn advance<W: Real>(mut self, weights: &Weights<W>, mut increment: Deviator<S, N>) -> Option<Self>
    where
        S: Number<W>,
    {
        let (zero, one, three_g) = (S::from(0.0), S::from(1.0), S::weight(weights.three_g));
        let (mut relative, radius) = (self.relative(), self.radius(weights));
        if relative.squared().any_above((radius * radius).times(1.0 + ON_SURFACE)) {
            // A start outside the surface, as rounding to f32 leaves it: the excess joins the increment.
            let excess = relative * (one - radius / relative.norm().max(radius));
            (self.stress, relative) = (self.stress - excess, relative - excess);
            increment = increment.plus(three_g.inverse(), excess);
        }

        // The elastic share α solves ‖ξ + α 3G Δe‖ = r.
        let push = increment * three_g;
        let (a, b) = (push.squared() + S::from(TINY), relative.dot(push));
        let gap = (radius * radius - relative.squared()).at_least(0.0);
        let elastic = ((a.mul_add(gap, b * b).at_least(TINY).sqrt() - b) / a).min(one);
        self.stress = self.stress.plus(elastic, push);

        let length = increment.norm();
        let (mut left, share) = (one - elastic, S::from(weights.settings.substep) / length);
        if left.any_above(share.times(MOST_SUBSTEPS)) {
            return None;
        }
        while left.any_above(zero) {
            let taken = share.min(left);
            let is_short = !(taken * length).any_above(S::from(weights.settings.short_step));
            self = self.substep(weights, increment * taken, is_short);
            left = left - taken;
        }
        Some(self)
    }

    /// One substep `Δe` that starts on the yield surface. `is_short` says that it is within `short_step`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(super) fn substep<W: Real>(self, weights: &Weights<W>, increment: Deviator<S, N>, is_short: bool) -> Self
    where
        S: Number<W>,
    {
        let (zero, one, three_g) = (S::from(0.0), S::from(1.0), S::weight(weights.three_g));
        let moduli = each!(i < BACK_STRESSES => S::weight(weights.moduli[i]));
        let (relative, radius) = (self.relative(), self.radius(weights));
        let inverse_radius = radius.inverse();
        let (normal, push) = (relative * inverse_radius, increment * three_g);
        let trial = relative + push;
        let overstress = (trial.norm() - radius).at_least(0.0);

        let start = self.invariants(normal);
        let load = Load { increment, normal, overstress, is_short };
        let Prediction { estimate, rates, squares } = self.predict(weights, &start, load);

        // With these rates frozen, each variable relaxes exponentially: ψ is the secant of that curve.
        let psi = each!(i < BACK_STRESSES => secant(rates.gamma[i] * estimate));
        let mut gain = each!(i < BACK_STRESSES => psi[i] * moduli[i]);
        let mut loss = each!(i < BACK_STRESSES => psi[i] * rates.gamma[i]);
        let mut swell =
            each!(j < RADII => secant(rates.b[j] * estimate) * (rates.source[j] - rates.b[j] * self.radii[j]));
        let mut recalled = Deviator::combine(loss, &self.back);

        // Slow down all hardening where it would soften beyond the limit, or swing the surface out of reach.
        let along = sum!(i < BACK_STRESSES => loss[i] * start.along[i]);
        let softening = along - (sum!(i < BACK_STRESSES => gain[i]) + (swell[0] + swell[1]));
        let swing =
            (recalled.squared() - along.square()) * overstress * (inverse_radius.times(SWING) / three_g.square());
        let excess = softening.times(weights.settings.softening_limit.inverse()).max(swing);
        if excess.any_above(one) {
            let brake = excess.max(one).inverse();
            gain = each!(i < BACK_STRESSES => gain[i] * brake);
            loss = each!(i < BACK_STRESSES => loss[i] * brake);
            swell = each!(j < RADII => swell[j] * brake);
            recalled = recalled * brake;
        }

        // The flow direction is θ n0 + (1 − θ) n1, and ‖ξ + Δp B‖ = r + Δp A is a quadratic in Δp.
        let stiffness = three_g + (gain[0] + gain[1]) + (gain[2] + gain[3]);
        let theta = lag(stiffness * estimate * inverse_radius);
        let lagging = theta * stiffness;
        let a = stiffness - lagging + (swell[0] + swell[1]);
        let b = recalled.plus(zero - lagging, normal);
        let (constant, linear) = ((trial.squared() - radius * radius).at_least(0.0), radius * a - trial.dot(b));
        let root = (linear.square() - (b.squared() - a.square()) * constant).at_least(TINY).sqrt();
        let divisor = (linear + root).at_least(TINY);
        let dp = constant / divisor;
        // Δp / (r + Δp A), which need not wait for Δp.
        let new_share = (one - theta) * constant / divisor.mul_add(radius, a * constant);
        let flow = (normal * (theta * dp)).plus(new_share, trial.plus(dp, b));

        let recovery = sum!(i < BACK_STRESSES => {
            rates.gamma[i] * squares[i].at_least(0.0) * S::weight(weights.compliances[i])
        });
        Self {
            stress: (self.stress + push).plus(zero - three_g, flow),
            back: each!(i < BACK_STRESSES => (self.back[i] * (one - loss[i] * dp)).plus(gain[i], flow)),
            radii: each!(j < RADII => dp.mul_add(swell[j], self.radii[j])),
            accumulated: self.accumulated + dp,
            memory: if weights.uses_memory { self.memory.after(flow) } else { self.memory },
            dissipated: dp.mul_add(radius + (dp * (swell[0] + swell[1])).times(0.5) + recovery, self.dissipated),
        }
    }
}

/// `ψ(z) ≈ (1 − e^(−z)) / z`, as a Padé form that never overshoots the saturated value.
#[inline(always)]
fn secant<S: Real>(z: S) -> S {
    z.mul_add(z.mul_add(S::from(1.0 / 12.0), S::from(0.5)), S::from(1.0)).inverse()
}

/// `θ(h) ≈ 1/h − 1/(e^h − 1)`, the weight of the old normal that makes it turn as the exact solution does.
#[inline(always)]
fn lag<S: Real>(h: S) -> S {
    h.mul_add(h.mul_add(S::from(1.0 / 18.0), S::from(1.0 / 3.0)), S::from(2.0)).inverse()
}
