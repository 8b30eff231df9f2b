//! The first half of a substep: how far it will flow, and the hardening rates at its midpoint.

use super::network::{Invariants, Number, Rates, Weights};
use super::{BACK_STRESSES, Point, RADII};
use crate::algebra::{Deviator, Real, each, sum};

/// What a substep does to a point on the yield surface.
pub(super) struct Load<S, const N: usize> {
    /// `Δe`.
    pub increment: Deviator<S, N>,
    /// `n` at the start.
    pub normal: Deviator<S, N>,
    /// `Φ` of the trial stress.
    pub overstress: S,
    /// Whether `‖Δe‖` is within `short_step`.
    pub is_short: bool,
}

pub(super) struct Prediction<S> {
    /// About `Δp`.
    pub estimate: S,
    /// The rates to freeze.
    pub rates: Rates<S>,
    /// `‖χi‖²` at the midpoint.
    pub squares: [S; BACK_STRESSES],
}

impl<S: Real, const N: usize> Point<S, N> {
    /// `H`, for continued flow along the present normal.
    pub(super) fn hardening_modulus<W: Real>(&self, weights: &Weights<W>) -> S
    where
        S: Number<W>,
    {
        let x = self.invariants(self.relative() * self.radius(weights).inverse());
        Growth::at(weights, &weights.rates(&x), &x).modulus().at_least(-weights.settings.softening_limit)
    }

    #[inline(always)]
    pub(super) fn predict<W: Real>(
        &self,
        weights: &Weights<W>,
        start: &Invariants<S>,
        load: Load<S, N>,
    ) -> Prediction<S>
    where
        S: Number<W>,
    {
        let Load { increment, normal, overstress, is_short } = load;
        let (zero, one, three_g) = (S::from(0.0), S::from(1.0), S::weight(weights.three_g));
        let (push, radius) = (increment * three_g, self.radius(weights));

        // Δp from the rates at the start, then again from the hardening modulus that they give at the midpoint.
        let first = weights.rates(start);
        let growth = Growth::at(weights, &first, start);
        let guess = overstress / resistance(three_g, growth.modulus());
        let (half, outward) = (guess.times(0.5), push.dot(normal));
        let recall = Deviator::combine(first.gamma, &self.back)
            .plus(zero - sum!(i < BACK_STRESSES => first.gamma[i] * start.along[i]), normal);
        // The normal turns by `turning` times what acts across it: the push, and `guess` times the recall.
        let turning = (radius + radius + outward.at_least(0.0)).inverse();
        let fading = sum!(i < BACK_STRESSES => first.gamma[i] * growth.back[i])
            + sum!(j < RADII => first.b[j] * growth.radii[j]);
        let drop = half.mul_add(fading, turning * guess.mul_add(recall.squared(), recall.dot(push)));
        let estimate = overstress / resistance(three_g, growth.modulus() - drop);
        let squares = each!(i < BACK_STRESSES => {
            guess.mul_add(S::weight(weights.moduli[i]) * start.along[i] - first.gamma[i] * start.squares[i], start.squares[i])
        });

        let mut rates = first;
        if !is_short {
            let across = push.plus(zero - outward, normal).plus(guess, recall);
            let middle = Invariants {
                along: each!(i < BACK_STRESSES => {
                    turning.mul_add(self.back[i].dot(across), half.mul_add(growth.back[i], start.along[i]))
                }),
                squares,
                radii: each!(j < RADII => half.mul_add(growth.radii[j], start.radii[j])),
                memory: if weights.uses_memory { self.memory.after(normal * half).radius } else { start.memory },
                accumulated: start.accumulated + half,
            };
            rates = weights.rates(&middle);
            let (length_squared, short_squared) = (increment.squared(), weights.settings.short_step.powi(2));
            if S::from(4.0 * short_squared).any_above(length_squared) {
                let share = (length_squared.times(short_squared.inverse()) - one).times(1.0 / 3.0);
                rates = first.towards(rates, share.at_least(0.0).min(one));
            }
        }
        Prediction { estimate, rates, squares }
    }
}

/// The derivatives of `χi : n` and of `Rj` with respect to `p`, at a fixed normal.
struct Growth<S> {
    back: [S; BACK_STRESSES],
    radii: [S; RADII],
}

impl<S: Real> Growth<S> {
    #[inline(always)]
    fn at<W: Real>(weights: &Weights<W>, rates: &Rates<S>, x: &Invariants<S>) -> Self
    where
        S: Number<W>,
    {
        Self {
            back: each!(i < BACK_STRESSES => S::weight(weights.moduli[i]) - rates.gamma[i] * x.along[i]),
            radii: each!(j < RADII => rates.source[j] - rates.b[j] * x.radii[j]),
        }
    }

    /// `H`.
    #[inline(always)]
    fn modulus(&self) -> S {
        (self.back[0] + self.back[1]) + (self.back[2] + self.back[3]) + (self.radii[0] + self.radii[1])
    }
}

/// `3G + H`, kept from vanishing: it only predicts.
#[inline(always)]
fn resistance<S: Real>(three_g: S, modulus: S) -> S {
    (three_g + modulus).max(three_g.times(0.5))
}
