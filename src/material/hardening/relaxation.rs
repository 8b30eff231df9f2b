//! The exact solution of `dy = (source − rate · y) dp` for a constant rate, in rational functions of `z = rate · Δp`.

use super::{BACK_STRESSES, RADII};
use crate::algebra::Real;

/// The variables that relax: `χi`, `Rj`, and the radius that stagnates.
pub(super) const VARIABLES: usize = BACK_STRESSES + RADII + 1;

/// `e^z ≈ 1 + z + z² Σ SERIES[k] z^k`. The last three are fitted, and keep `1 − e^(−z)` within 0.04% for any `z ≥ 0`.
const SERIES: [f64; 5] = [0.5, 1.0 / 6.0, 0.051_836_8, -0.004_694_08, 0.005_650_65];

/// How one variable relaxes over a substep.
#[derive(Clone, Copy)]
pub struct Relaxation<S> {
    /// `e^(−z)`.
    pub(super) left: S,
    /// `ψ(z) = (1 − e^(−z)) / z`.
    pub(super) secant: S,
    /// `λ(z)`.
    pub(super) lag: S,
}

/// `λ(z) ≈ 1/z − 1/(e^z − 1)`: the weight that the start of a substep keeps in a variable that forgets at this rate.
#[inline(always)]
pub(super) fn lag<S: Real>(z: S) -> S {
    (z + S::from(6.0)) / z.mul_add(z + S::from(4.0), S::from(12.0))
}

impl<S: Real> Relaxation<S> {
    #[inline(always)]
    pub(super) fn of(z: S) -> Self {
        let ([c0, c1, c2, c3, c4], one, square) = (SERIES, S::from(1.0), z.square());
        let high = square.mul_add(S::from(c4), z.mul_add(S::from(c3), S::from(c2)));
        let growth = z.mul_add(square.mul_add(high, z.mul_add(S::from(c1), S::from(c0))), one);
        let left = z.mul_add(growth, one).inverse();
        Self { left, secant: growth * left, lag: lag(z) }
    }

    /// The derivatives of [`Self::of`].
    #[inline(always)]
    pub(super) fn slopes(&self, z: S) -> Self {
        let ([c0, c1, c2, c3, c4], zero, one, square) = (SERIES, S::from(0.0), S::from(1.0), z.square());
        let high = square.mul_add(S::from(5.0 * c4), z.mul_add(S::from(4.0 * c3), S::from(3.0 * c2)));
        let d_growth = square.mul_add(high, z.mul_add(S::from(2.0 * c1), S::from(c0))) * self.left;
        let decay = zero - z.mul_add(d_growth, self.secant);
        let d_lag = (one - self.lag * z.mul_add(S::from(2.0), S::from(4.0))) * self.lag / (z + S::from(6.0));
        Self { left: decay * self.left, secant: decay.mul_add(self.secant, d_growth), lag: d_lag }
    }
}
