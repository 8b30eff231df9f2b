//! The arithmetic that one number, eight SIMD lanes and a number with derivatives have in common.

use super::simd::unpacked;
use std::ops::{Add, Div, Mul, Sub};

/// A number to compute with. An equation written over `Real` serves one point, a batch and the tangent alike.
pub trait Real:
    Copy + From<f64> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    /// `self · factor + addend`, fused where the processor can.
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    /// The square root.
    fn sqrt(self) -> Self;
    /// The larger one.
    fn max(self, other: Self) -> Self;
    /// The smaller one.
    fn min(self, other: Self) -> Self;
    /// Whether `self > other`, in any lane.
    fn any_above(self, other: Self) -> bool;

    /// `self · factor`.
    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        self * Self::from(factor)
    }

    /// `self²`.
    #[inline(always)]
    fn square(self) -> Self {
        self * self
    }

    /// `max(self, bound)`.
    #[inline(always)]
    fn at_least(self, bound: f64) -> Self {
        self.max(Self::from(bound))
    }

    /// `1 / self`.
    #[inline(always)]
    fn inverse(self) -> Self {
        Self::from(1.0) / self
    }
}

impl Real for f64 {
    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        // Unfused, because `f64::mul_add` is a library call where the processor lacks it.
        self * factor + addend
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        unpacked(f64::sqrt(unpacked(self)))
    }
    #[inline(always)]
    fn inverse(self) -> Self {
        unpacked(1.0 / unpacked(self))
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        if self > other { self } else { other }
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        if self < other { self } else { other }
    }
    #[inline(always)]
    fn any_above(self, other: Self) -> bool {
        self > other
    }
}

/// `array::from_fn` for up to 12 items, always unrolled and inlined.
///
/// A closure that is not inlined loses the caller's instruction set, and a loop that is not unrolled keeps
/// [`Dual`](super::Dual) from dropping its zero derivatives at compile time.
#[cfg(not(unoptimised))]
#[inline(always)]
pub(crate) fn unrolled<T: Copy, const N: usize>(mut item: impl FnMut(usize) -> T) -> [T; N] {
    const { assert!(N >= 1 && N <= 12) };
    let mut items = [item(0); N];
    macro_rules! fill {
        ($($index:literal)*) => { $(if const { $index < N } { items[const { $index % N }] = item($index); })* };
    }
    fill!(1 2 3 4 5 6 7 8 9 10 11);
    items
}

/// Without the optimiser, all that inlining would overflow the stack.
#[cfg(unoptimised)]
pub(crate) fn unrolled<T, const N: usize>(item: impl FnMut(usize) -> T) -> [T; N] {
    std::array::from_fn(item)
}

/// `each!(i < N => x[i] * y[i])` is the array of those `N` values.
macro_rules! each {
    ($index:ident < $count:tt => $item:expr) => {
        $crate::algebra::unrolled::<_, { $count }>(
            #[inline(always)]
            |$index| $item,
        )
    };
}
pub(crate) use each;

/// `sum!(i < N => x[i])` is `Σ x[i]`.
macro_rules! sum {
    ($index:ident < $count:tt => $item:expr) => {{
        let terms = $crate::algebra::each!($index < $count => $item);
        let mut total = terms[0];
        $crate::algebra::each!(k < $count => if k > 0 { total = ::std::ops::Add::add(total, terms[k]) });
        total
    }};
}
pub(crate) use sum;

/// Gives a closure back. Only as an argument may one be marked `#[inline(always)]`.
#[inline(always)]
pub(crate) fn inlined<F>(closure: F) -> F {
    closure
}
