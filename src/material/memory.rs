//! Chaboche's strain memory surface: the smallest ball that has followed the plastic strain.

use crate::algebra::{Deviator, Real};

/// A ball in plastic strain space. Under steady cycles its radius is the plastic strain amplitude.
#[derive(Clone, Copy)]
pub struct Memory<S, const N: usize = 5> {
    /// `q`.
    pub radius: S,
    /// `w`, the plastic strain less the centre.
    pub offset: Deviator<S, N>,
}

impl<S: Real, const N: usize> Memory<S, N> {
    /// After a plastic strain increment: what leaves the ball grows it by `share`, and moves it by the rest. Also returns
    /// how far it has left.
    #[inline(always)]
    pub(super) fn pushed_by(self, plastic_increment: Deviator<S, N>, share: S) -> (Self, S) {
        let offset = self.offset + plastic_increment;
        let (distance, inverse) = offset.norm_and_inverse();
        let pushed = (distance - self.radius).at_least(0.0);
        let growth = pushed * share;
        (Self { radius: self.radius + growth, offset: offset * (S::from(1.0) - (pushed - growth) * inverse) }, pushed)
    }

    /// [`Self::pushed_by`], with Chaboche's share of a half.
    #[inline(always)]
    pub fn after(self, plastic_increment: Deviator<S, N>) -> Self {
        self.pushed_by(plastic_increment, S::from(0.5)).0
    }

    /// How far a flow of `dp` along a unit normal leaves the ball.
    #[inline(always)]
    pub(super) fn reach(&self, normal: Deviator<S, N>, dp: S) -> S {
        let along = self.offset.dot(normal);
        (dp.mul_add(along + along + dp, self.offset.squared()).at_least(1e-80).sqrt() - self.radius).at_least(0.0)
    }
}
