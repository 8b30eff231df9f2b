//! A step of a whole point: its change of volume and of temperature around the return map.

use super::blueprint::Coefficients;
use super::equations::Equations;
use super::network::Weights;
use super::number::Number;
use super::point::Site;
use super::stepping::Load;
use crate::algebra::{Deviator, Real, inlined};

/// A strain increment and the time that it takes.
#[derive(Clone, Copy)]
pub(crate) struct Motion<S, const N: usize> {
    /// `Δe`.
    pub increment: Deviator<S, N>,
    /// The elastic change of volume at the start and at the end.
    pub volume: [S; 2],
    /// `Δt`.
    pub duration: f64,
}

impl<W: Real, const FORM: u8> Equations<'_, W, FORM> {
    /// What a motion does at this temperature.
    #[inline(always)]
    pub fn load<S: Number<W>, const N: usize>(&self, motion: &Motion<S, N>) -> Load<S, N> {
        let squeeze = [self.squeeze(motion.volume[0]), self.squeeze(motion.volume[1])];
        Load { increment: motion.increment, squeeze, duration: S::from(motion.duration) }
    }
}

/// A change of temperature.
pub(crate) struct Heating<'a, W, At> {
    pub weights: &'a Weights<W>,
    pub wants_energy: bool,
    /// The coefficients at a temperature.
    pub at: At,
    /// The temperatures at the start and at the end.
    pub temperatures: [f64; 2],
    /// The longest change that is taken at once.
    pub stride: f64,
}

impl<W: Real, At: Fn(f64) -> Coefficients<W>> Heating<'_, W, At> {
    /// The point after the motion, taken in equal pieces, each with the constants at its end.
    #[inline(always)]
    pub fn advance<S: Number<W>, const N: usize, const FORM: u8>(
        &self,
        mut site: Site<S, N>,
        motion: &Motion<S, N>,
    ) -> Option<Site<S, N>> {
        let (weights, wants_energy, [from, to]) = (self.weights, self.wants_energy, self.temperatures);
        let pieces = ((to - from).abs() * self.stride.inverse()).ceil().at_least(1.0);
        let (share, mut old) = (pieces.inverse(), (self.at)(from));
        let volume = inlined(
            #[inline(always)]
            |done: f64| (motion.volume[1] - motion.volume[0]).mul_add(S::from(done), motion.volume[0]),
        );
        for piece in 1..=pieces as usize {
            let done = piece as f64 * share;
            let k = (self.at)(to - (1.0 - done) * (to - from));
            let [before, now] = [&old, &k].map(|k| Equations::<W, FORM> { k, weights, wants_energy });
            let mut load = Load {
                increment: motion.increment * S::from(share),
                squeeze: [before.squeeze(volume(done - share)), now.squeeze(volume(done))],
                duration: S::from(motion.duration * share),
            };
            (site, load) = (site.map(S::carried::<N>), load.map(S::carried::<N>));
            S::outlined::<FORM, N, _>(
                #[inline(always)]
                || {
                    (site, load) = (site.map(S::reloaded::<N>), load.map(S::reloaded::<N>));
                    now.heat(&old, &mut site, &mut load);
                    (site, load) = (site.map(S::carried::<N>), load.map(S::carried::<N>));
                },
            );
            (site, load) = (site.map(S::reloaded::<N>), load.map(S::reloaded::<N>));
            site = now.advance(site, load)?;
            old = k;
        }
        Some(site)
    }
}
