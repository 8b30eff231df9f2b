//! What the return map asks of a number beyond arithmetic. Each engine is one such number type.

use super::network::{BLOCK, Inputs, OUTPUTS, Weights, activate};
use super::relaxation::{Relaxation, VARIABLES};
use crate::algebra::simd::{Kernel, Lanes, WIDTH};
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
    fn layers(weights: &Weights<W>, inputs: &Inputs<Self>) -> [Self; OUTPUTS];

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

    /// The same number, which the compiler must know to vary whenever `other` does.
    #[inline(always)]
    fn varying_with(self, _other: Self) -> Self {
        self
    }

    /// The value alone, where nobody needs derivatives.
    #[inline(always)]
    fn constant(self) -> Self {
        self
    }

    /// Runs `work` as a function of its own, so that its callers share one copy.
    #[inline(always)]
    fn outlined<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
}

struct Outlined<F>(F);

impl<T, F: FnOnce() -> T> Kernel for Outlined<F> {
    type Output = T;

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
    fn outline<T>(work: impl FnOnce() -> T) -> T;
}

impl Plain for f64 {
    #[inline(always)]
    fn apply(self, function: fn(f64) -> f64) -> Self {
        function(self)
    }

    #[inline(always)]
    fn outline<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
}

impl<L: Lanes> Plain for L {
    #[inline(always)]
    fn apply(self, function: fn(f64) -> f64) -> Self {
        L::load(&self.to_array().map(function))
    }

    #[inline(always)]
    fn outline<T>(work: impl FnOnce() -> T) -> T {
        L::run(Outlined(work))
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
    fn layers(weights: &Weights<W>, inputs: &Inputs<Self>) -> [Self; OUTPUTS] {
        let mut out = [<Self as From<f64>>::from(0.0); OUTPUTS];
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

    #[inline(always)]
    fn outlined<T>(work: impl FnOnce() -> T) -> T {
        S::outline(work)
    }
}

/// One point. The derivatives have a direction in each lane, and the values a neuron or a hardening variable.
impl<L: Lanes> Number<f64> for Dual<L> {
    #[inline(always)]
    fn weight(weight: f64) -> Self {
        weight.into()
    }

    #[inline(always)]
    fn exp(self) -> Self {
        let value = self.value.exp();
        self.through(value, value)
    }

    #[inline(always)]
    fn ln(self) -> Self {
        self.through(self.value.ln(), self.value.inverse())
    }

    #[inline(always)]
    fn layers(weights: &Weights<f64>, inputs: &Inputs<Self>) -> [Self; OUTPUTS] {
        let zero = L::from(0.0);
        let varies = inputs.always[0].varies;
        let (mut out, mut d_out) = (zero, [zero; OUTPUTS]);
        for block in &weights.blocks {
            let (mut z, mut d_z) = ([L::load(&block.bias), zero], [zero; BLOCK]);
            inputs.for_each(
                #[inline(always)]
                |k, x| {
                    z[k % 2] = L::load(&block.input[k]).mul_add(x.value.into(), z[k % 2]);
                    if varies {
                        d_z = each!(j < BLOCK => x.slope.mul_add(block.input[k][j].into(), d_z[j]));
                    }
                },
            );
            let (hidden, slope) = activate(z[0] + z[1]);
            let (hidden, slope) = (hidden.to_array(), slope.to_array());
            let mut sums = [out, zero];
            each!(j < BLOCK => {
                sums[j % 2] = L::load(&block.output[j]).mul_add(hidden[j].into(), sums[j % 2]);
                if varies {
                    let d_hidden = d_z[j].times(slope[j]);
                    d_out = each!(o < OUTPUTS => d_hidden.mul_add(block.output[j][o].into(), d_out[o]));
                }
            });
            out = sums[0] + sums[1];
        }
        let out = out.to_array();
        each!(o < OUTPUTS => Self { value: out[o], slope: d_out[o], varies })
    }

    #[inline(always)]
    fn relaxations(z: [Self; VARIABLES]) -> [Relaxation<Self>; VARIABLES] {
        let side_by_side = L::load(&each!(k < WIDTH => z.get(k).map_or(0.0, #[inline(always)] |z| z.value)));
        let values = Relaxation::of(side_by_side);
        let slopes = values.slopes(side_by_side);
        macro_rules! part {
            ($name:ident, $k:ident) => {
                z[$k].through(values.$name.to_array()[$k], slopes.$name.to_array()[$k])
            };
        }
        each!(k < VARIABLES => Relaxation { left: part!(left, k), secant: part!(secant, k), lag: part!(lag, k) })
    }

    /// A loop compiles once, so nothing that it carries is a known zero. A point in a plane has four directions, and
    /// clearing the others lets the compiler drop their registers.
    #[inline(always)]
    fn carried<const N: usize>(self) -> Self {
        let lanes = self.slope.to_array();
        let is_narrowed = N <= 3 && L::REGISTERS < 32;
        Self::variable(self.value, L::load(&each!(j < WIDTH => if is_narrowed && j >= 4 { 0.0 } else { lanes[j] })))
    }

    #[inline(always)]
    fn varying_with(self, other: Self) -> Self {
        Self { varies: self.varies || other.varies, ..self }
    }

    #[inline(always)]
    fn constant(self) -> Self {
        self.value.into()
    }

    #[inline(always)]
    fn outlined<T>(work: impl FnOnce() -> T) -> T {
        L::outline(work)
    }
}
