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
    /// After a plastic strain increment: what leaves the ball grows it by half, and moves it by half.
    #[inline(always)]
    pub fn after(self, plastic_increment: Deviator<S, N>) -> Self {
        let offset = self.offset + plastic_increment;
        let distance = offset.norm();
        let growth = (distance - self.radius).at_least(0.0).times(0.5);
        Self { radius: self.radius + growth, offset: offset * (S::from(1.0) - growth / distance) }
    }
}
