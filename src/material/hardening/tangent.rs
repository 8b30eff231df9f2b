//! The number of one point with its tangent. Its derivatives have a direction in each lane, and its values share the lanes
//! by neuron or by hardening variable.

use super::network::{BLOCK, Inputs, OUTPUTS, Weights, activate, input};
use super::number::{Number, Plain, Source};
use super::relaxation::{Relaxation, VARIABLES};
use crate::algebra::simd::{Lanes, WIDTH};
use crate::algebra::{Chained, Real, each};

/// `start + Σ weight(k) · slopes[k]`.
#[inline(always)]
fn weighted<L: Lanes, const COUNT: usize>(mut start: L, slopes: &[L; COUNT], weight: impl Fn(usize) -> f64) -> L {
    each!(k < COUNT => start = slopes[k].mul_add(L::from(weight(k)), start));
    start
}

impl<L: Lanes> Number<f64> for Chained<L> {
    #[inline(always)]
    fn weight(weight: f64) -> Self {
        Self::from(weight)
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
        let (zero, varies, always) = (L::from(0.0), inputs.always[0].varies, each!(k < 6 => inputs.always[k].slope()));
        let (mut out, mut d_out) = (zero, [zero; OUTPUTS]);
        for block in &weights.blocks {
            let mut z = [L::load(&block.bias), zero];
            let mut d_z = each!(j < BLOCK => weighted(zero, &always, #[inline(always)] |k| block.input[k][j]));
            inputs.for_each(
                #[inline(always)]
                |k, x| {
                    z[k % 2] = L::load(&block.input[k]).mul_add(L::from(x.value), z[k % 2]);
                    if varies && k >= input::MEMORY {
                        d_z = each!(j < BLOCK => x.slope().mul_add(L::from(block.input[k][j]), d_z[j]));
                    }
                },
            );
            let (hidden, slope) = activate(z[0] + z[1]);
            let (hidden, slope, mut sums) = (hidden.to_array(), slope.to_array(), [out, zero]);
            each!(j < BLOCK => sums[j % 2] = L::load(&block.output[j]).mul_add(L::from(hidden[j]), sums[j % 2]));
            out = sums[0] + sums[1];
            if varies {
                let d_hidden = each!(j < BLOCK => d_z[j].times(slope[j]));
                d_out = each!(o < OUTPUTS => weighted(d_out[o], &d_hidden, #[inline(always)] |j| block.output[j][o]));
            }
        }
        let out = out.to_array();
        each!(o < OUTPUTS => if varies { Self::variable(out[o], d_out[o]) } else { Self::from(out[o]) })
    }

    #[inline(always)]
    fn relaxations(z: [Self; VARIABLES]) -> [Relaxation<Self>; VARIABLES] {
        let side_by_side = L::load(&each!(k < WIDTH => if k < VARIABLES { z[k % VARIABLES].value } else { 0.0 }));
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
        let lanes = self.slope().to_array();
        let is_narrowed = N <= 3 && L::REGISTERS < 32;
        Self::variable(self.value, L::load(&each!(j < WIDTH => if is_narrowed && j >= 4 { 0.0 } else { lanes[j] })))
    }

    #[inline(always)]
    fn reloaded<const N: usize>(self) -> Self {
        self.without_factor().carried::<N>()
    }

    #[inline(always)]
    fn varying_with(self, other: Self) -> Self {
        if other.varies & !self.varies { other.through(self.value, 0.0) } else { self }
    }

    #[inline(always)]
    fn merged(self) -> Self {
        Chained::merged(self)
    }

    #[inline(always)]
    fn as_source(self, source: Source) -> Self {
        Chained::as_source(self, source as u8)
    }

    #[inline(always)]
    fn constant(self) -> Self {
        Self::from(self.value)
    }

    #[inline(always)]
    fn outlined<const FORM: u8, const N: usize, T>(work: impl FnOnce() -> T) -> T {
        L::outline::<FORM, N, T>(work)
    }
}
