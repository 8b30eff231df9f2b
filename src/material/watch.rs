//! Warnings that a material gives once: a point has left what its model knows.

use super::{Material, state};
use crate::algebra::{Deviator, Real, Strain, each};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

/// The data's own histories must pass without a word.
const MARGIN: f64 = 1.05;

/// A message that is printed at most once.
#[derive(Debug, Default)]
pub(super) struct Once(AtomicBool);

impl Once {
    #[inline(always)]
    pub fn is_pending(&self) -> bool {
        !self.0.load(Ordering::Relaxed)
    }

    pub fn silence(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    #[cold]
    pub fn warn(&self, message: std::fmt::Arguments) {
        if !self.0.swap(true, Ordering::Relaxed) {
            // A closed standard error is no reason to stop a job.
            let _ = writeln!(std::io::stderr(), "neumat: warning: {message}");
        }
    }
}

/// The largest equivalent strain and the largest `p` of a model's data.
#[derive(Debug)]
pub(crate) struct Range {
    strain: f64,
    accumulated: f64,
    warning: Once,
}

impl Material {
    /// Makes the material say once when a point goes beyond this equivalent strain or this `p`.
    pub(crate) fn watch_range(&mut self, strain: f64, accumulated: f64) {
        self.range = Some(Range { strain, accumulated, warning: Once::default() });
    }

    /// Looks at points that have flowed. `stress` is in MPa.
    #[inline(always)]
    pub(super) fn watch<S: Real>(&self, stress: Deviator<S>, state: &[S]) {
        let Some(range) = self.range.as_ref().filter(|range| range.warning.is_pending()) else { return };
        let plastic = Strain(each!(i < 6 => state[state::PLASTIC_STRAIN + i])).deviator();
        let strain = plastic.plus(S::from(self.elasticity.three_g().inverse()), stress);
        let is_strained = strain.squared().any_above(S::from((MARGIN * range.strain).powi(2)));
        if is_strained || state[state::ACCUMULATED].any_above(S::from(MARGIN * range.accumulated)) {
            range.warning.warn(format_args!(
                "a point has gone beyond the {} that the model has seen (an equivalent strain of {:.4}, and an accumulated \
                 plastic strain p of {:.3}). Its stresses are an extrapolation: fit tests that reach further.",
                if is_strained { "strain" } else { "p" },
                range.strain,
                range.accumulated
            ));
        }
    }
}
