//! The state of a point as the return map sees it.

use super::blueprint::form;
use super::equations::Equations;
use super::network::{Invariants, Weights};
use super::number::Number;
use super::stepping::Load;
use super::{BACK_STRESSES, RADII};
use crate::algebra::{Deviator, Real, each};
use crate::material::memory::Memory;

/// A material point of von Mises plasticity, in MPa. `N` is the number of deviatoric components in play.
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

/// A point with what the optional terms add.
#[derive(Clone, Copy)]
pub(crate) struct Site<S, const N: usize = 5> {
    pub point: Point<S, N>,
    /// `R3`.
    pub stagnant: S,
    /// The part of the dissipated energy that time has taken.
    pub viscous: S,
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
        weights.equations::<{ form::PLAIN }>().radius(self.radii, S::from(0.0), S::from(0.0))
    }

    /// The point after a strain increment `Δe`, or `None` if that takes too many substeps.
    #[inline(always)]
    pub fn advance<W: Real>(self, weights: &Weights<W>, increment: Deviator<S, N>) -> Option<Self>
    where
        S: Number<W>,
    {
        Some(weights.equations::<{ form::PLAIN }>().advance(self.into(), Load::isochoric(increment))?.point)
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

impl<W> Weights<W> {
    /// The equations, at the temperature of the weights' own coefficients.
    #[inline(always)]
    pub(crate) fn equations<const FORM: u8>(&self) -> Equations<'_, W, FORM> {
        Equations { k: &self.coefficients, weights: self, wants_energy: true }
    }
}

impl<S: Real, const N: usize> From<Point<S, N>> for Site<S, N> {
    #[inline(always)]
    fn from(point: Point<S, N>) -> Self {
        Self { point, stagnant: S::from(0.0), viscous: S::from(0.0) }
    }
}

impl<S: Real, const N: usize> Site<S, N> {
    /// With each number converted.
    #[inline(always)]
    pub(super) fn map<T: Real>(&self, convert: impl Fn(S) -> T) -> Site<T, N> {
        self.zip(
            self,
            #[inline(always)]
            |number, _| convert(number),
        )
    }

    /// With each number combined with the same one of another point.
    #[inline(always)]
    pub(super) fn zip<T: Real>(&self, other: &Self, combine: impl Fn(S, S) -> T) -> Site<T, N> {
        macro_rules! number {
            ($($path:tt)*) => { combine(self.$($path)*, other.$($path)*) };
        }
        macro_rules! tensor {
            ($($path:tt)*) => { Deviator(each!(k < N => combine(self.$($path)*.0[k], other.$($path)*.0[k]))) };
        }
        let point = Point {
            stress: tensor!(point.stress),
            back: each!(i < BACK_STRESSES => tensor!(point.back[i])),
            radii: each!(j < RADII => number!(point.radii[j])),
            accumulated: number!(point.accumulated),
            memory: Memory { radius: number!(point.memory.radius), offset: tensor!(point.memory.offset) },
            dissipated: number!(point.dissipated),
        };
        Site { point, stagnant: number!(stagnant), viscous: number!(viscous) }
    }
}
