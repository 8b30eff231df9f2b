//! What the return map asks of a number beyond arithmetic. Each engine is one such number type.

use super::network::{BLOCK, Inputs, OUTPUTS, Weights, activate};
use super::relaxation::{Relaxation, VARIABLES};
use crate::algebra::simd::{Kernel, Lanes};
use crate::algebra::{Dual, Real, each};

/// A number that the return map can be evaluated on, with weights of type `W`.
pub trait Number<W>: Real {
    /// A weight as such a number.
    fn weight(weight: W) -> Self;
    /// `e^self`.
    fn exp(self) -> Self;
    /// The natural logarithm.
    fn ln(self) -> Self;

    /// Both layers, without the output layer's bias.
    #[inline(always)]
    fn layers(weights: &Weights<W>, inputs: &Inputs<Self>) -> [Self; OUTPUTS]
    where
        W: Copy,
    {
        let mut out = [Self::from(0.0); OUTPUTS];
        for block in &weights.blocks {
            let mut z = each!(j < BLOCK => Self::weight(block.bias[j]));
            inputs.for_each(
                #[inline(always)]
                |k, x| z = each!(j < BLOCK => x.mul_add(Self::weight(block.input[k][j]), z[j])),
            );
            for (z, row) in z.into_iter().zip(&block.output) {
                let hidden = activate(z).0;
                out = each!(o < OUTPUTS => hidden.mul_add(Self::weight(row[o]), out[o]));
            }
        }
        out
    }

    /// [`Relaxation::of`] each hardening variable.
    #[inline(always)]
    fn relaxations(z: [Self; VARIABLES]) -> [Relaxation<Self>; VARIABLES] {
        each!(k < VARIABLES => Relaxation::of(z[k]))
    }

    /// The same number, as it passes from one substep to the next of a point with `N` components.
    #[inline(always)]
    fn carried<const N: usize>(self) -> Self {
        self
    }

    /// A number that was [carried](Self::carried), as the next function reads it.
    #[inline(always)]
    fn reloaded<const N: usize>(self) -> Self {
        self
    }

    /// The same number, which the compiler must know to vary whenever `other` does.
    #[inline(always)]
    fn varying_with(self, _other: Self) -> Self {
        self
    }

    /// The same number, as it comes out of either of two branches.
    #[inline(always)]
    fn merged(self) -> Self {
        self
    }

    /// The same number, of which many that follow are functions.
    #[inline(always)]
    fn as_source(self, _source: Source) -> Self {
        self
    }

    /// The value alone, where nobody needs derivatives.
    #[inline(always)]
    fn constant(self) -> Self {
        self
    }

    /// Runs `work` as a function of its own, so that its callers share one copy. It is compiled with the others of its
    /// form and its number of components.
    #[inline(always)]
    fn outlined<const FORM: u8, const N: usize, T>(work: impl FnOnce() -> T) -> T {
        work()
    }
}

/// The values of `Δp` in a substep. None outlives it.
#[derive(Clone, Copy)]
pub enum Source {
    Predicted = 1,
    Assumed,
    Corrected,
}

struct Outlined<F, const FORM: u8, const N: usize>(F);

impl<T, F: FnOnce() -> T, const FORM: u8, const N: usize> Kernel for Outlined<F, FORM, N> {
    type Output = T;
    const UNIT: usize = FORM as usize + if N == 5 { 0 } else { 3 };

    #[inline(always)]
    fn run<L: Lanes>(self) -> T {
        self.0()
    }
}

/// A number without derivatives.
pub trait Plain: Real {
    /// A function of each lane.
    fn apply(self, function: fn(f64) -> f64) -> Self;
    /// As [`Number::outlined`].
    fn outline<const FORM: u8, const N: usize, T>(work: impl FnOnce() -> T) -> T;
}

impl Plain for f64 {
    #[inline(always)]
    fn apply(self, function: fn(f64) -> f64) -> Self {
        function(self)
    }

    #[inline(always)]
    fn outline<const FORM: u8, const N: usize, T>(work: impl FnOnce() -> T) -> T {
        work()
    }
}

impl<L: Lanes> Plain for L {
    #[inline(always)]
    fn apply(self, function: fn(f64) -> f64) -> Self {
        L::load(&self.to_array().map(function))
    }

    #[inline(always)]
    fn outline<const FORM: u8, const N: usize, T>(work: impl FnOnce() -> T) -> T {
        L::run(Outlined::<_, FORM, N>(work))
    }
}

/// Plain numbers, or one point or one set of weights in each lane.
impl<W: Copy, S: Plain + From<W>> Number<W> for S {
    #[inline(always)]
    fn weight(weight: W) -> Self {
        weight.into()
    }

    #[inline(always)]
    fn exp(self) -> Self {
        self.apply(f64::exp)
    }

    #[inline(always)]
    fn ln(self) -> Self {
        self.apply(f64::ln)
    }

    #[inline(always)]
    fn outlined<const FORM: u8, const N: usize, T>(work: impl FnOnce() -> T) -> T {
        S::outline::<FORM, N, T>(work)
    }
}

impl<L: Lanes> Number<f64> for Dual<L> {
    #[inline(always)]
    fn weight(weight: f64) -> Self {
        Self::from(weight)
    }

    #[inline(always)]
    fn exp(self) -> Self {
        self.through(self.value.exp(), self.value.exp())
    }

    #[inline(always)]
    fn ln(self) -> Self {
        self.through(self.value.ln(), self.value.inverse())
    }
}
