//! The state of a point as the return map sees it.

use super::network::{Invariants, Number, Weights};
use super::{BACK_STRESSES, RADII};
use crate::algebra::{Deviator, Real, each};
use crate::material::memory::Memory;

/// A material point, in MPa. `N` is the number of deviatoric components in play.
#[derive(Clone, Copy)]
pub struct Point<S, const N: usize = 5> {
    /// `s`.
    pub stress: Deviator<S, N>,
    /// `χi`.
    pub back: [Deviator<S, N>; BACK_STRESSES],
    /// `Rj`.
    pub radii: [S; RADII],
    /// `p`.
    pub accumulated: S,
    /// The strain memory surface.
    pub memory: Memory<S, N>,
    /// The energy dissipated since the point was loaded from its state.
    pub dissipated: S,
}

impl<S: Real, const N: usize> Point<S, N> {
    /// The virgin material.
    #[inline(always)]
    pub fn virgin() -> Self {
        let (zero, tensor) = (S::from(0.0), Deviator::zero());
        let memory = Memory { radius: zero, offset: tensor };
        Self {
            stress: tensor,
            back: [tensor; BACK_STRESSES],
            radii: [zero; RADII],
            accumulated: zero,
            memory,
            dissipated: zero,
        }
    }

    /// `Σ χi`.
    #[inline(always)]
    pub fn back_stress(&self) -> Deviator<S, N> {
        (self.back[0] + self.back[1]) + (self.back[2] + self.back[3])
    }

    /// `ξ = s − Σ χi`.
    #[inline(always)]
    pub fn relative(&self) -> Deviator<S, N> {
        self.stress - self.back_stress()
    }

    /// `r = σY0 + Σ Rj`.
    #[inline(always)]
    pub fn radius<W: Real>(&self, weights: &Weights<W>) -> S
    where
        S: Number<W>,
    {
        S::weight(weights.yield_stress) + self.radii[0] + self.radii[1]
    }

    /// What the network is asked, for flow along `normal`.
    #[inline(always)]
    pub(super) fn invariants(&self, normal: Deviator<S, N>) -> Invariants<S> {
        Invariants {
            along: each!(i < BACK_STRESSES => self.back[i].dot(normal)),
            squares: each!(i < BACK_STRESSES => self.back[i].squared()),
            radii: self.radii,
            memory: self.memory.radius,
            accumulated: self.accumulated,
        }
    }
}
