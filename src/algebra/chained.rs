//! Forward-mode differentiation that puts off its work on the lanes.

use super::Real;
use super::simd::{Lanes, unpacked};
use std::hint::select_unpredictable as select;
use std::ops::{Add, Div, Mul, Sub};

/// A [`Dual`](super::Dual) whose derivatives are `factor · slope`.
///
/// A function of one number changes only the factor, and so does any function of numbers that share a source. The last
/// three fields are known at compile time once a kernel is inlined, and so cost nothing. No operation has a branch:
/// the time to compile a kernel grows as the square of their number.
#[derive(Clone, Copy)]
pub(crate) struct Chained<L> {
    pub value: f64,
    factor: f64,
    slope: L,
    /// Numbers with the same source have the same `slope`, unless it is [`NO_SOURCE`].
    source: u8,
    /// Otherwise the factor is one.
    has_factor: bool,
    /// Otherwise the slope is zero.
    pub varies: bool,
}

const NO_SOURCE: u8 = 0;

impl<L: Lanes> Chained<L> {
    /// A number that depends on the inputs.
    #[inline(always)]
    pub fn variable(value: f64, slope: L) -> Self {
        Self { value, factor: 1.0, slope, source: NO_SOURCE, has_factor: false, varies: true }
    }

    /// Its derivatives.
    #[inline(always)]
    pub fn slope(self) -> L {
        self.slope * L::from(self.factor)
    }

    /// The result `value` of a function of `self`, given its derivative.
    #[inline(always)]
    pub fn through(self, value: f64, derivative: f64) -> Self {
        Self { value, factor: select(self.varies, self.factor * derivative, 1.0), has_factor: self.varies, ..self }
    }

    /// As the source with this number, which no other that it may meet has.
    #[inline(always)]
    pub fn as_source(self, source: u8) -> Self {
        Self { source: select(self.varies, source, NO_SOURCE), ..self }
    }

    /// The same, for a number that is known to have no factor.
    #[inline(always)]
    pub fn without_factor(self) -> Self {
        Self { factor: 1.0, has_factor: false, ..self }
    }

    /// The same, as each of two branches may leave it.
    #[inline(always)]
    pub fn merged(self) -> Self {
        Self { source: NO_SOURCE, has_factor: self.varies, ..self }
    }

    #[inline(always)]
    fn shares_source(self, other: Self) -> bool {
        (self.source != NO_SOURCE) & (self.source == other.source)
    }

    /// A number with this value, and with the sum of the derivatives of `a` and `b`.
    #[inline(always)]
    fn joined(value: f64, a: Self, b: Self) -> Self {
        let is_shared = a.shares_source(b);
        let is_kept = !a.varies | !b.varies | is_shared;
        // One without a factor goes first, and spares a product.
        let takes_a = !b.varies | (a.varies & b.has_factor);
        let (first, second) = (L::select(takes_a, a.slope, b.slope), L::select(takes_a, b.slope, a.slope));
        let (factor, other) = (select(takes_a, a.factor, b.factor), select(takes_a, b.factor, a.factor));
        Self {
            value,
            factor: select(is_shared, factor + other, select(is_kept, factor, 1.0)),
            slope: L::select(is_kept, first, second.mul_add(L::from(other), first * L::from(factor))),
            source: select(is_kept, select(takes_a, a.source, b.source), NO_SOURCE),
            has_factor: is_shared | (is_kept & (a.has_factor | b.has_factor)),
            varies: a.varies | b.varies,
        }
    }

    #[inline(always)]
    fn pick(first: bool, a: Self, b: Self) -> Self {
        let is_kept = !a.varies | !b.varies | a.shares_source(b);
        let factors = (select(a.varies, a.factor, 0.0), select(b.varies, b.factor, 0.0));
        Self {
            value: select(first, a.value, b.value),
            factor: select(a.varies | b.varies, select(first, factors.0, factors.1), 1.0),
            slope: L::select(select(is_kept, a.varies, first), a.slope, b.slope),
            source: select(is_kept, a.source | b.source, NO_SOURCE),
            has_factor: a.varies | b.varies,
            varies: a.varies | b.varies,
        }
    }
}

impl<L: Lanes> From<f64> for Chained<L> {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self { varies: false, ..Self::variable(value, L::from(0.0)) }
    }
}

impl<L: Lanes> Add for Chained<L> {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::joined(self.value + other.value, self, other)
    }
}

impl<L: Lanes> Sub for Chained<L> {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::joined(self.value - other.value, self, other.through(0.0, -1.0))
    }
}

impl<L: Lanes> Mul for Chained<L> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::joined(self.value * other.value, self.through(0.0, other.value), other.through(0.0, self.value))
    }
}

impl<L: Lanes> Div for Chained<L> {
    type Output = Self;
    #[inline(always)]
    fn div(self, other: Self) -> Self {
        let inverse = other.value.inverse();
        let value = self.value * inverse;
        Self::joined(value, self.through(0.0, inverse), other.through(0.0, -value * inverse))
    }
}

impl<L: Lanes> Real for Chained<L> {
    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        let (a, b) = (self.through(0.0, factor.value), factor.through(0.0, self.value));
        let value = L::fuse(self.value, factor.value, addend.value);
        Self::joined(value, Self::joined(0.0, addend, a), b)
    }
    #[inline(always)]
    fn square(self) -> Self {
        self.through(self.value * self.value, self.value + self.value)
    }
    #[inline(always)]
    fn inverse(self) -> Self {
        let value = self.value.inverse();
        self.through(value, -value * value)
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        let value = Real::sqrt(self.value);
        self.through(value, unpacked(0.5 / value))
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self::pick(self.value > other.value, self, other)
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self::pick(self.value < other.value, self, other)
    }
    #[inline(always)]
    fn any_above(self, other: Self) -> bool {
        self.value > other.value
    }
}
