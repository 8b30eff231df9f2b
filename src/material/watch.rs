//! Warnings that a point has left what its model knows.

use super::{Material, state};
use crate::algebra::{Deviator, Real, Strain, each};
use std::io::Write;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

/// The data's own histories must pass without a word.
const MARGIN: f64 = 1.05;

fn warn(message: std::fmt::Arguments) {
    // A closed standard error is no reason to stop a job.
    let _ = writeln!(std::io::stderr(), "neumat: warning: {message}");
}

/// A message that is printed at most once.
#[derive(Debug, Default)]
pub(crate) struct Once(AtomicBool);

impl Once {
    pub const fn new() -> Self {
        Self(AtomicBool::new(false))
    }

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
            warn(message);
        }
    }
}

/// The largest value of one quantity in a model's data.
#[derive(Debug)]
pub(crate) struct Limit {
    quantity: &'static str,
    seen: f64,
    /// The bits of the value at which to warn next.
    next: AtomicU64,
}

impl Limit {
    #[inline(always)]
    fn next(&self) -> f64 {
        f64::from_bits(self.next.load(Ordering::Relaxed))
    }

    /// Warns, and does so again when the excess has doubled.
    #[cold]
    fn exceed(&self, reached: f64, [element, point]: [i32; 2]) {
        let Self { quantity, seen, next } = self;
        let raise = |next| (reached > f64::from_bits(next)).then_some((2.0 * reached - seen).to_bits());
        if next.fetch_update(Ordering::Relaxed, Ordering::Relaxed, raise).is_ok() {
            let numbered = format_args!("element {element}, point {point},");
            let place = if element > 0 { numbered } else { format_args!("a point") };
            warn(format_args!(
                "{place} has gone beyond the data, to {quantity} of {reached:.4}, where the model has seen {seen:.4}. Its \
                 stresses are an extrapolation: fit tests that reach further."
            ));
        }
    }
}

impl Material {
    /// Makes the material say when a point goes beyond this equivalent strain or this `p`.
    pub(crate) fn watch_range(&mut self, strain: f64, accumulated: f64) {
        let limit = |quantity, seen: f64| Limit { quantity, seen, next: (MARGIN * seen).to_bits().into() };
        self.range =
            Some([limit("an equivalent strain", strain), limit("an accumulated plastic strain p", accumulated)]);
    }

    /// Looks at points that have flowed. `stress` is in MPa, and `largest` picks the largest of their values.
    #[inline(always)]
    pub(super) fn watch<S: Real>(&self, stress: Deviator<S>, state: &[S], place: [i32; 2], largest: fn(S) -> f64) {
        let Some([strain, accumulated]) = &self.range else { return };
        let plastic = Strain(each!(i < 6 => state[state::PLASTIC_STRAIN + i])).deviator();
        let square = plastic.plus(S::from(self.elasticity.three_g().inverse()), stress).squared();
        if square.any_above(S::from(strain.next().square())) {
            strain.exceed(largest(square).sqrt(), place);
        } else if state[state::ACCUMULATED].any_above(S::from(accumulated.next().max(strain.next()))) {
            // On a rising load `p` is the strain, and would only repeat its warning.
            accumulated.exceed(largest(state[state::ACCUMULATED]), place);
        }
    }
}
