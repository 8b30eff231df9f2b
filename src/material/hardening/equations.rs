//! The functions of the state that the yield condition and elasticity are made of.

use super::blueprint::{Coefficients, form};
use super::network::Weights;
use super::number::Number;
use super::{RADII, Settings};
use crate::algebra::Real;

/// The yield surface keeps this share of its first size, whatever the pressure and the temperature.
const LEAST_RADIUS: f64 = 0.05;
/// Keeps a quotient or a root defined where both of its sides vanish.
pub(super) const TINY: f64 = 1e-60;

/// A law at one temperature, with the terms of one [`form`].
pub(crate) struct Equations<'a, W, const FORM: u8> {
    pub k: &'a Coefficients<W>,
    pub weights: &'a Weights<W>,
    /// Whether anyone needs the dissipation.
    pub wants_energy: bool,
}

impl<W: Real, const FORM: u8> Equations<'_, W, FORM> {
    pub(super) const IS_EXTENDED: bool = FORM != form::PLAIN;
    pub(super) const IS_VISCOUS: bool = FORM == form::VISCOUS;

    #[inline(always)]
    pub(super) fn settings(&self) -> &Settings {
        &self.weights.settings
    }

    #[inline(always)]
    pub(super) fn has_memory(&self) -> bool {
        Self::IS_EXTENDED || self.weights.uses_memory
    }

    /// `f = E / E0` at an accumulated plastic strain `p`, and `−df/dp`.
    #[inline(always)]
    pub fn stiffness<S: Number<W>>(&self, p: S) -> (S, S) {
        if !Self::IS_EXTENDED {
            return (S::from(1.0), S::from(0.0));
        }
        let (drop, rate) = (S::weight(self.k.drop), S::weight(self.k.drop_rate));
        let left = p.mul_add(rate, S::from(1.0)).inverse();
        (left.mul_add(drop, S::from(1.0) - drop), left.square() * (drop * rate))
    }

    /// By how much an elastic change of volume shrinks the yield surface.
    #[inline(always)]
    pub fn squeeze<S: Number<W>>(&self, volume: S) -> S {
        if !Self::IS_EXTENDED {
            return S::from(0.0);
        }
        let x = volume * S::weight(self.k.bulk).times(3.0);
        let share = x * S::weight(self.k.inverse_reach);
        x * S::weight(self.k.asymmetry) / share.mul_add(share, S::from(1.0)).sqrt()
    }

    /// `ρ`, the radius of the yield surface: `σY0 + Σ Rj`, less the squeeze.
    #[inline(always)]
    pub(super) fn radius<S: Number<W>>(&self, radii: [S; RADII], stagnant: S, squeeze: S) -> S {
        let yield_stress = S::weight(self.k.yield_stress);
        let plain = yield_stress + radii[0] + radii[1];
        if Self::IS_EXTENDED { (plain + (stagnant - squeeze)).max(yield_stress.times(LEAST_RADIUS)) } else { plain }
    }
}
