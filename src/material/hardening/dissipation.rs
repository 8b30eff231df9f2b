//! The energy that a substep dissipates: its plastic work, less what the back stresses store as `Σ ‖χi‖² / 2Ci`.

use super::equations::Equations;
use super::network::Rates;
use super::number::Number;
use super::return_map::{Flow, Relaxed, Substep};
use super::{BACK_STRESSES, RADII};
use crate::algebra::{Real, each, sum};

impl<W: Real, const FORM: u8> Equations<'_, W, FORM> {
    /// All that the point has dissipated by the end of the substep, and the part of it that time has taken.
    #[inline(always)]
    pub(super) fn dissipation<S: Number<W>, const N: usize>(
        &self,
        step: &Substep<S, N>,
        rates: &Rates<S>,
        relaxed: &Relaxed<S>,
        flow: Flow<S>,
    ) -> (S, S) {
        let (Substep { start, x, .. }, half) = (step, S::from(0.5));
        let (mut all, mut viscous) = (start.site.point.dissipated, start.site.viscous);
        if !self.wants_energy {
            return (all, viscous);
        }
        // An exponential spends longer near its end than a straight line does.
        let lead = each!(k < 6 => half - relaxed.lag[k]);
        let swelling = sum!(j < RADII => lead[BACK_STRESSES + j] * (relaxed.radii[j] - x.radii[j]));
        let mut work = flow.dp * (start.radius + relaxed.radius).mul_add(half, swelling);
        let (recovery, mut recovered) = (self.recovery(step), S::from(0.0));
        each!(i < BACK_STRESSES => {
            let (compliance, late) = (S::weight(self.k.compliances[i]), half + lead[i]);
            let (product, square) = relaxed.change(i, x.squares[i], x.along[i]);
            let mean_square = late.mul_add(late.mul_add(square, product + product), x.squares[i]);
            let mean_along = late.mul_add(relaxed.gain[i] - relaxed.loss[i] * x.along[i], x.along[i]);
            // What the softening limit keeps a back stress from storing is lost.
            let unstored = (S::from(1.0) - rates.moduli[i] * compliance) * mean_along;
            work = work + flow.dp * (rates.gamma[i] * compliance).mul_add(mean_square, unstored) + lead[i] * square * compliance;
            recovered = (recovery[i] * compliance).mul_add(mean_square, recovered);
        });
        all = all + work.at_least(0.0).constant();
        if Self::IS_VISCOUS {
            // A rising overstress does most of its work near its end.
            let (n, last) = (S::weight(self.k.exponent), flow.overstress.at_least(0.0));
            let first = (start.size - start.radius).max(last * ((n - S::from(1.0)) / (n + S::from(1.0))));
            let lost = (flow.dp * half).mul_add(first + last, recovered).at_least(0.0).constant();
            (all, viscous) = (all + lost, viscous + lost);
        }
        (all, viscous)
    }
}
