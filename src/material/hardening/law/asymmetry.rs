//! Spitzig-Richmond pressure dependence: the radius falls by `β y / √(1 + (y / reach)²)`, with `y = 3 σm`.

use super::functions::sigmoid;
use super::term::term;
use crate::algebra::{Over, Real};

term! {
    /// The difference between tension and compression.
    Asymmetry, "the asymmetry" {
        beta in [-0.3, 0.3],
        /// The `y` about which the term saturates, in MPa.
        reach in [1e-6, 1e9],
    }
}

impl<W: Real> Asymmetry<W> {
    /// The pressure term at a mean stress, and its slope.
    #[inline(always)]
    pub fn at<S: Over<W>>(&self, mean: S) -> (S, S) {
        let saturated = sigmoid(mean.scaled(self.reach.inverse().times(3.0)));
        let rest = (S::from(1.0) - saturated.square()).at_least(1e-12);
        (saturated.scaled(self.beta * self.reach), (rest * rest.sqrt()).scaled(self.beta.times(3.0)))
    }
}

#[cfg(feature = "tools")]
impl std::fmt::Display for Asymmetry {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(
            formatter,
            "Tension lowers the yield stress by {:.1}% of the axial stress, and compression raises it. That this comes of the \
             pressure, and never exceeds {:.0} MPa, is an assumption: a coupon cannot show it at a notch's triaxiality.",
            100.0 * self.beta,
            (self.beta * self.reach).abs()
        )
    }
}
