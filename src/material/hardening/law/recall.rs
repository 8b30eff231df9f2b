//! Ohno-Wang recall: `γi` is multiplied by `a + (1 − a) ⟨u⟩²`, where `u = γi χi : n / Ci`.
//!
//! With `a = 0` a back stress has no recall against the flow, so small loops close. `a = 1` is Armstrong-Frederick.

use super::functions::{midpoint_weight, phi1};
use super::term::term;
use crate::algebra::{Constant, Over, Real};

term! {
    /// The recall of the back stresses.
    Recall, "the recall" {
        /// `a`.
        armstrong_frederick in [0.0, 1.0],
    }
}

impl<W: Real> Recall<W> {
    /// `a + (1 − a) value`.
    #[inline(always)]
    fn mixed<S: Over<W>>(&self, value: S::Four) -> S::Four {
        let a = self.armstrong_frederick;
        value.scaled_add([W::from(1.0) - a; 4], S::Four::constant([a; 4]))
    }

    /// What `γi` is multiplied by.
    #[inline(always)]
    pub fn factor<S: Over<W>>(&self, u: S::Four) -> S::Four {
        self.mixed::<S>(u.at_least(0.0).square())
    }

    /// `g`, in `du/dz = g (1 − u)` with `z = γi p`. It lies between 1 and 3 while `u` does between 0 and 1.
    #[inline(always)]
    pub fn saturation_rate<S: Over<W>>(&self, u: S::Four) -> S::Four {
        self.mixed::<S>(u.mul_add(u, u + S::Four::from(1.0)))
    }

    /// Along a fixed normal over `z = γi Δp`: the mean of `du/dz`, and the integral of the factor.
    ///
    /// The recall is cubic in `u`, so a frozen one would overshoot. With `g` taken as linear in `u`, the solution is a
    /// logistic curve, which stays within 0.6% of the exact one for any `z`.
    #[inline(always)]
    pub fn integrate<S: Over<W>>(&self, u: S::Four, z: S::Four) -> [S::Four; 2] {
        let (a, one) = ([self.armstrong_frederick; 4], S::Four::from(1.0));
        let rest = [W::from(1.0) - self.armstrong_frederick; 4];
        // Until `u` reaches zero only the linear recall acts.
        let opposed = (S::Four::from(0.0) - u).at_least(0.0);
        let before = (opposed / ((one + opposed.scaled(a).times(0.5)) * (z + S::Four::from(1e-12)))).min(one);
        let early = (one - u.scaled(a)) / (one + (before * z).scaled(a).times(0.5));
        let (u, after) = ((before * z).mul_add(early, u).min(S::Four::from(2.0)), z - before * z);

        // g = end_rate − slope (1 − u), through its values at the start and about two thirds of the way.
        let (g, v) = (self.saturation_rate::<S>(u), one - u);
        let slope = (S::Four::from(3.0) - v - v / g.mul_add(after, one)).scaled(rest);
        let exponent = slope.mul_add(v, g) * after;
        let approach = v * phi1(exponent);
        let late = g * approach / (one - slope * approach * after);
        let mean = (one - midpoint_weight(exponent)).mul_add(late * after, u).at_least(0.0);
        [before.mul_add(early - late, late), (mean.square() * after).scaled_add(rest, z.scaled(a))]
    }
}

#[cfg(feature = "tools")]
impl std::fmt::Display for Recall {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let percent = 100.0 * self.armstrong_frederick;
        write!(
            formatter,
            "The recall is Ohno and Wang's, with {percent:.0}% of Armstrong and Frederick's, which ratchets."
        )
    }
}
