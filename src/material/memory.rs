//! Chaboche's strain memory surface: the smallest ball that has followed the plastic strain.

use crate::algebra::{Deviator, Real, convertible};

/// A ball in plastic strain space. Under steady cycles its radius is the plastic strain amplitude.
#[derive(Clone, Copy)]
pub struct Memory<S, const N: usize = 5> {
    /// `q`.
    pub radius: S,
    /// `w`, the plastic strain less the centre.
    pub offset: Deviator<S, N>,
}
convertible!(Memory<N> { radius: scalar, offset: tensor });

impl<S: Real, const N: usize> Memory<S, N> {
    /// After a plastic strain increment: half of what leaves the ball grows it, and the other half moves it.
    #[inline(always)]
    pub fn after(self, plastic_increment: Deviator<S, N>) -> Self {
        let outward = ((self.offset + plastic_increment).norm() - self.radius).at_least(0.0);
        self.grown_to(self.radius + outward.times(0.5), plastic_increment)
    }

    /// After a plastic strain increment that grows the ball to this radius. It moves as far as it must to hold the strain.
    #[inline(always)]
    pub(super) fn grown_to(self, radius: S, plastic_increment: Deviator<S, N>) -> Self {
        let offset = self.offset + plastic_increment;
        Self { radius, offset: offset * (radius * offset.norm_and_inverse().1).min(S::from(1.0)) }
    }

    /// `dp⁺`: how far a flow of `dp` leaves the ball, if `w : n` is `along`.
    #[inline(always)]
    pub(super) fn outward(&self, along: S, dp: S) -> S {
        (dp.mul_add(along + along + dp, self.offset.squared()).at_least(1e-80).sqrt() - self.radius).at_least(0.0)
    }
}
