//! The usual step: one substep that starts on the yield surface, and turns the normal only slightly.
//!
//! It takes the stages of `integrate/step.rs`, and gives the same result. But its start has no derivatives, and its hardening has only
//! two: by the trial overstress and by `Δp`. All directions are carried only through the plastic corrector.

use crate::algebra::{Conversion, Deviator, Forward, Lifted, Number, Real, Slope, Solver, each};
use crate::material::hardening::integrate::{Increment, ON_SURFACE, Substep, turn_effect};
use crate::material::hardening::law::{Equations, State};

/// A number with its derivatives by the trial overstress and by `Δp`.
type Pair<S> = Forward<S, S, 2>;

struct Widened;

impl<S: Number> Conversion<Slope<S>, Pair<S>> for Widened {
    #[inline(always)]
    fn scalar(&self, number: Slope<S>) -> Pair<S> {
        Pair { value: number.value, slope: [number.slope[0], S::from(-0.0)] }
    }

    #[inline(always)]
    fn four(&self, four: Slope<S::Four>) -> Pair<S::Four> {
        Pair { value: four.value, slope: [four.slope[0], S::Four::from(-0.0)] }
    }
}

struct Values;

impl<S: Number> Conversion<Slope<S>, S> for Values {
    #[inline(always)]
    fn scalar(&self, number: Slope<S>) -> S {
        number.value
    }

    #[inline(always)]
    fn four(&self, four: Slope<S::Four>) -> S::Four {
        four.value
    }
}

/// The chain rule, given the trial overstress and `Δp` as changes that are zero but for their derivatives.
struct Chain<S>([S; 2]);

impl<S: Solver<f64, Sloped = S>> Conversion<Pair<S::Value>, S> for Chain<S> {
    #[inline(always)]
    fn scalar(&self, number: Pair<S::Value>) -> S {
        let [first, second] = each!(k < 2 => self.0[k].weighted(number.slope[k]));
        S::from_value().scalar(number.value) + (first + second)
    }

    #[inline(always)]
    fn four(&self, four: Pair<<S::Value as Number>::Four>) -> S::Four {
        let [first, second] = each!(k < 2 => self.0[k].splat() * S::from_value().four(four.slope[k]));
        S::from_value().four(four.value) + (first + second)
    }
}

/// Unless it is told that these returns are rare, the compiler takes what follows them for rare, and inlines nothing there.
#[cold]
pub(super) fn unusual<T>() -> Option<T> {
    None
}

impl Equations<'_, f64> {
    /// The state, and its stress and its `p` with their derivatives; or `None` for any other step.
    #[inline(always)]
    pub(super) fn advance_usually<S: Solver<f64, Sloped = S>>(
        &self,
        state: &State<S::Value>,
        increment: &Increment<S, 5>,
    ) -> Option<(State<S::Value>, Deviator<S>, S)> {
        let (given, zero, one) = (increment.convert(&S::to_value()), S::Value::from(0.0), S::Value::from(1.0));
        let (shifted, free_radius) = (state.shifted_stress(), self.free_radius(&state.invariants(Deviator::zero())));
        let radius = self.radius_at(state, &given, free_radius);
        let (size, inverse) = if self.viscosity().is_some() {
            shifted.norm_and_inverse()
        } else {
            let f = self.stiffness(state.accumulated).0;
            let growth = self.radius_growth(&given, state.stress * f.inverse());
            let is_off_surface =
                (shifted.squared() - radius.square()).square().any_above(radius.square().times(ON_SURFACE).square());
            if is_off_surface || (radius * growth).any_above(shifted.dot(self.trial_increment(&given)) * f) {
                return unusual();
            }
            (radius, radius.inverse())
        };
        let start = self.start(*state, &given, shifted * inverse, size, [free_radius, radius], None);
        let blend = self.blend(given.strain, start.normal);
        if (blend.any_above(zero) && one.any_above(blend)) || one.any_above(self.longest(&start, &given, one, blend)) {
            return unusual();
        }

        let mut step = Substep::at(start);
        let trial = self.freeze(&mut step, &given);
        let mut sloped = step.convert(&Lifted::<1>);
        let guess = self.estimate_flow(&mut sloped, Slope::variable(trial));
        if blend.any_above(zero) {
            let prediction = self.predict(&mut sloped, guess, false, 1.0.into());
            if self.error(&sloped.convert(&Values), &prediction.convert(&Values), one).any_above(one) {
                return unusual();
            }
        }
        let plain = sloped.convert(&Values);
        let dp = self.newton(&plain, guess.value)?;

        let paired = sloped.convert(&Widened);
        let hardening = self.harden(&paired, Pair { value: dp, slope: [S::Value::from(-0.0), one] });
        let mut step = Substep::at(start.convert(&S::from_value()));
        let trial = self.freeze(&mut step, increment);
        let chain = Chain([trial - trial.detached(), S::unknown(zero)]);
        let step = Substep { overstress: chain.scalar(paired.overstress), slope: chain.scalar(paired.slope), ..step };
        let root = self.correct::<S, 5>(&step, hardening.convert(&chain));
        let values = root.convert(&S::to_value());
        // The predictor would find much the same turn as the root has. Near the limit, it must decide.
        if (turn_effect(&start, &values.hardening, values.end.normal - start.normal) * blend).any_above(0.8.into()) {
            return unusual();
        }
        let state = State {
            dissipated: self.dissipation(&plain, &values),
            damage: self.damage(&plain, &values),
            ..self.update(&plain, &values.hardening, &values.end)
        };
        Some((state, root.end.stress, root.hardening.evolution.x.accumulated))
    }
}
