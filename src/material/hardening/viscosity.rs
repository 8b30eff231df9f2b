//! Flow by overstress, `dp/dt = ⟨v / K⟩^n` with `v = Φ`, and static recovery.
//!
//! Within a substep `dv/dt = (load rate) − resistance · dp/dt`. Near the overstress at which it flows, the power law is
//! an exponential, and for that the equation has a closed form. So a substep needs no iteration, is stable for any time
//! increment, and tends to the rate-independent one with `K`.

use super::BACK_STRESSES;
use super::equations::{Equations, TINY};
use super::network::Invariants;
use super::number::Number;
use super::relaxation::Relaxation;
use super::return_map::{Pass, Start, Substep};
use crate::algebra::{Real, each, sum};

/// The share of the overstress that one substep may relax.
const FALL: f64 = 0.3;
/// An overstress of this many MPa is none.
const NONE: f64 = 1e-30;
/// A point whose overstress is above minus this share of the radius has reached the surface.
const REACHED: f64 = 1e-4;
/// Flow that changes the stress by this share of the radius is negligible.
const NEGLIGIBLE: f64 = 1e-3;

impl<W: Real, const FORM: u8> Equations<'_, W, FORM> {
    /// `ri ‖χi‖² Δt`.
    #[inline(always)]
    pub(super) fn recovery<S: Number<W>, const N: usize>(&self, step: &Substep<S, N>) -> [S; BACK_STRESSES] {
        each!(i < BACK_STRESSES => match Self::IS_VISCOUS {
            true => step.x.squares[i] * S::weight(self.k.recovery[i]) * step.duration,
            false => S::from(0.0),
        })
    }

    /// `ln dp/dt`.
    #[inline(always)]
    fn log_rate<S: Number<W>>(&self, overstress: S) -> S {
        (overstress * S::weight(self.k.drag).inverse()).ln() * S::weight(self.k.exponent)
    }

    /// By how much the flow lowers an overstress that would otherwise end at `trial`.
    #[inline(always)]
    pub(super) fn viscous_relief<S: Number<W>, const N: usize>(
        &self,
        step: &Substep<S, N>,
        trial: S,
        resistance: S,
        guess: Option<S>,
    ) -> S {
        let (zero, one, n) = (S::from(0.0), S::from(1.0), S::weight(self.k.exponent));
        let first = step.start.size - step.start.radius;
        let (highest, load) = (first.max(trial), trial - first);
        if !highest.any_above(zero) {
            return zero.varying_with(trial);
        }
        let reach = step.duration.mul_add(resistance, S::from(TINY));
        let guess = match guess {
            Some(guess) => guess.max(highest.min(S::weight(self.k.drag)).times(1e-6)),
            // The overstress at which the flow keeps up with the load.
            None => (((load.at_least(NONE) / reach).ln() * n.inverse()).exp() * S::weight(self.k.drag)).max(first),
        };
        let anchor = guess.max(first.times(1.0 - FALL)).min(highest).at_least(NONE);
        // The exponential's slope is the power law's secant, towards the start.
        let bend = (first / anchor - one) * n.times(1.0 / 3.0);
        let steepness = (n - bend / bend.mul_add(bend, one).sqrt().max(one)).at_least(0.5) / anchor;
        let loading = (load.max(zero - load) * steepness).min(S::from(1e30));
        let spread = (reach * steepness * Relaxation::of(loading).secant).ln();
        let exponent = (highest - anchor).mul_add(steepness, spread + self.log_rate(anchor));
        // ln(1 + e^exponent), which cannot overflow.
        (exponent.at_least(0.0) + (exponent.min(zero - exponent).exp() + one).ln()) / steepness
    }

    /// The largest share of a step that the next substep may take: up to the surface, or until the overstress has fallen.
    ///
    /// `load` is the change of the overstress over the whole step without flow, and `elastic` the share inside the surface.
    #[inline(always)]
    pub(super) fn viscous_share<S: Number<W>, const N: usize>(
        &self,
        start: &Start<S, N>,
        load: S,
        duration: S,
        elastic: S,
    ) -> S {
        let (zero, overstress) = (S::from(0.0), start.size - start.radius);
        let (outside, small) = (overstress.at_least(NONE), start.radius.times(NEGLIGIBLE));
        let relief = self.log_rate(outside).min(S::from(100.0)).exp() * duration * S::weight(self.k.three_g);
        // Unloading may drop all of the overstress at once if hardly any flow comes of it.
        let unloading = (zero - load).at_least(0.0) * small;
        let harmless =
            unloading / (relief * outside).mul_add(S::weight(self.k.exponent).inverse(), unloading + S::from(NONE));
        let allowed = outside.mul_add(harmless + S::from(FALL), small);
        let falling = allowed / (relief - load).max(allowed.times(0.5));
        // Each limit holds on its own side of the surface, and a steep ramp lifts it on the other.
        let depth = overstress / start.radius.times(0.1 * REACHED);
        (falling + (zero - depth - S::from(10.0)).at_least(0.0)).min(elastic + (depth + S::from(11.0)).at_least(0.0))
    }

    /// The square of the stress error that comes of freezing the rate of recovery, and of the exponential flow law.
    #[inline(always)]
    pub(super) fn viscous_error<S: Number<W>, const N: usize>(
        &self,
        step: &Substep<S, N>,
        pass: &Pass<S, N>,
        end: &Invariants<S>,
    ) -> S {
        let (x, one) = (step.x, S::from(1.0));
        let recovery = sum!(i < BACK_STRESSES => {
            let (pace, squares) = (S::weight(self.k.recovery[i]) * step.duration, x.squares[i] + end.squares[i]);
            // A back stress that changes its sign has the same square at both ends.
            let change = (end.squares[i] - x.squares[i]).square() + (end.along[i] - x.along[i]).square().square();
            change * (pace / squares.mul_add(pace, one)).square() * squares
        });
        let (first, last) = ((step.start.size - step.start.radius).at_least(0.0), pass.flow.overstress.at_least(0.0));
        let (relief, level) = (pass.flow.dp * S::weight(self.k.three_g), first.max(last) + S::from(NONE));
        let forgotten = relief * S::weight(self.k.exponent) / level;
        let rise = ((last - first) / level).square() * relief / forgotten.mul_add(forgotten, one);
        recovery.mul_add(S::from(8.0), rise.square().times(4.0))
    }
}
