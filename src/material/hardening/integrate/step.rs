//! A whole step: elastically to the yield surface, and from there in substeps. The last one takes the remainder.

use super::control::elastic_fraction;
use super::increment::Increment;
use super::return_map::Start;
use crate::algebra::{Conversion, Deviator, Over, Real, Solver, apart};
use crate::material::hardening::law::{Equations, Rates, State};

/// A stress whose square is within this fraction of the radius's is on the surface.
pub(super) const ON_SURFACE: f64 = 1e-9;
/// A step that needs more substeps than this is refused.
const MOST_SUBSTEPS: usize = 20_000;
/// A substep is shortened at most this many times.
const MOST_TRIES: usize = 12;

impl<W: Real> Equations<'_, W> {
    /// The point after a step, or `None` if that fails.
    #[inline(always)]
    pub fn advance<S: Solver<W>, const N: usize>(
        &self,
        mut state: State<S, N>,
        mut increment: Increment<S, N>,
    ) -> Option<State<S, N>> {
        let (zero, one) = (S::from(0.0), S::from(1.0));
        let mut remaining = one;
        if self.k.terms.viscosity.is_none() {
            remaining = apart!(S, self.intersect_yield_surface(&mut state, &mut increment));
            if !remaining.any_above(zero) {
                return Some(state);
            }
        }
        let (size, inverse) = state.shifted_stress().norm_and_inverse();
        let radius = self.radius_at(&state, &increment.part(remaining, zero));
        let (increment, normal) = (&increment, state.shifted_stress() * inverse);
        let mut start = apart!(S, self.start(state, increment, normal, [size, radius], None));
        let (mut tries, mut fraction) = (0, zero);
        for _ in 0..MOST_SUBSTEPS {
            let blend = self.blend(increment.strain, start.normal);
            if tries == 0 {
                fraction = apart!(S, self.longest(&start, increment, remaining, blend));
            }
            let (mut step, trial) = apart!(S, self.frozen(&start, &increment.part(remaining, fraction)));
            let (guess, mut rates) = (apart!(S, self.estimate_flow(&mut step, trial)), start.rates);
            if blend.any_above(zero) {
                // On one axis, only a viscous normal can turn: it reverses.
                let mut turn = S::Four::from(-0.0);
                if N > 1 || self.k.terms.viscosity.is_some() {
                    let (along, memory) = apart!(S, self.turn(&step, guess));
                    (turn, step.memory_along) = (along, memory.mul_add(blend, step.memory_along));
                }
                let prediction = apart!(S, self.predict(&mut step, guess, turn, blend));
                // A substep that was shortened gets some slack, or it would be shortened again for a trifle.
                let error = apart!(S, self.error(&step, &prediction, blend)).times(if tries == 0 { 1.0 } else { 0.25 });
                if error.any_above(one) && tries < MOST_TRIES {
                    let factor = self.shortening(&step.increment, error, guess);
                    if one.any_above(factor) {
                        (fraction, tries) = (fraction * factor, tries + 1);
                        continue;
                    }
                }
                rates = prediction.rates;
            }
            let (step, root) = (&step, &self.solve(&step, guess)?);
            let mut state = apart!(S, self.update(step, &root.hardening, &root.end));
            let (step_values, root_values) = (&step.convert(&S::to_value()), &root.convert(&S::to_value()));
            state.dissipated = S::from_value().scalars(apart!(S, self.dissipation(step_values, root_values)));
            state.damage = S::from_value().scalar(apart!(S, self.damage(step_values, root_values)));
            (remaining, tries) = (remaining - fraction, 0);
            if !remaining.any_above(zero) {
                return Some(state);
            }
            start =
                apart!(S, self.start(state, increment, root.end.normal, [root.end.size, root.end.radius], Some(rates)));
        }
        None
    }

    /// The radius of a state, at the start of an increment.
    #[inline(always)]
    pub fn radius_at<S: Over<W>, const N: usize>(&self, state: &State<S, N>, increment: &Increment<S, N>) -> S {
        let stress = state.stress * self.stiffness(state.accumulated).0.inverse();
        self.radius(self.free_radius(&state.invariants(Deviator::zero())), self.shrinkage(increment, 0, stress))
    }

    /// Takes the elastic part of a step, and returns the fraction that remains.
    #[inline(always)]
    fn intersect_yield_surface<S: Over<W>, const N: usize>(
        &self,
        state: &mut State<S, N>,
        increment: &mut Increment<S, N>,
    ) -> S {
        let (one, f) = (S::from(1.0), self.stiffness(state.accumulated).0);
        let (mut shifted, radius) = (state.shifted_stress(), self.radius_at(state, increment));
        let growth = self.radius_growth(increment, state.stress * f.inverse());
        if shifted.squared().any_above(radius.square().times(1.0 + ON_SURFACE)) {
            // A start outside the surface, as rounding to f32 leaves it: the excess joins the increment.
            let excess = shifted * (one - radius / shifted.norm().max(radius));
            (state.stress, shifted) = (state.stress - excess, shifted - excess);
            self.add_stress(increment, excess * f.inverse());
        }
        let trial = self.trial_increment(increment) * f;
        let elastic = elastic_fraction(shifted, trial, radius, growth);
        state.stress = state.stress.plus(elastic, trial);
        one - elastic
    }

    /// A point on its surface. A substep passes on the rates that it has predicted, which spares an evaluation of the network.
    #[inline(always)]
    pub(super) fn start<S: Over<W>, const N: usize>(
        &self,
        state: State<S, N>,
        increment: &Increment<S, N>,
        normal: Deviator<S, N>,
        [size, radius]: [S; 2],
        rates: Option<Rates<S>>,
    ) -> Start<S, N> {
        let (x, (f, fall)) = (state.invariants(normal), self.stiffness(state.accumulated));
        let rates = if let Some(rates) = rates { rates } else { self.rates(&x, radius) };
        let (virgin_stress, mut elastic) = (state.stress * f.inverse(), f.scaled(self.k.three_g));
        if let Some(reduction) = &increment.reduction {
            elastic = elastic - elastic * reduction.along(normal).square().times(reduction.compliance);
        }
        let elastic = fall.mul_add(virgin_stress.dot(normal).at_least(0.0), elastic);
        Start { state, normal, size, radius, virgin_stress, x, rates, elastic }
    }
}
