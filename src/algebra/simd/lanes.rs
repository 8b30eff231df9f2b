//! The lane types: one table of intrinsics for each instruction set.

use super::{Kernel, Lanes, WIDTH};
use crate::algebra::Real;
#[cfg(target_arch = "aarch64")]
use std::arch::aarch64::*;
#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::*;
use std::mem::MaybeUninit;
use std::ops::{Add, Div, Mul, Sub};

/// Evaluates `$body` for each register of a lane type.
macro_rules! per_register {
    ($name:ident, $k:ident in [$($index:literal)*] => $body:expr) => {{
        #[allow(unused_unsafe)]
        // SAFETY: these intrinsics touch no memory and need only the instruction set, which `Isa::run` has checked.
        let registers = unsafe { [$({ let $k = $index; $body }),*] };
        $name(registers)
    }};
}

macro_rules! operator {
    ($name:ident, $inline:ident, $indices:tt, $operator:ident, $method:ident, $intrinsic:expr) => {
        impl $operator for $name {
            type Output = Self;
            #[inline($inline)]
            fn $method(self, other: Self) -> Self {
                per_register!($name, k in $indices => $intrinsic(self.0[k], other.0[k]))
            }
        }
    };
}

/// A kernel as a function of its own, for one lane type.
macro_rules! compiled {
    ($name:ident, [$($features:literal)?]) => {
        $(#[target_feature(enable = $features)])?
        #[inline(never)]
        pub(super) unsafe fn run<K: Kernel>(kernel: K) -> K::Output {
            // This makes the compiler align the stack, and with it every vector that it spills.
            std::hint::black_box(&mut MaybeUninit::<$name>::uninit());
            kernel.run::<$name>()
        }
    };
}

/// A module for each [`Kernel::UNIT`]. The compiler takes a module at a time on each core, and needs a gigabyte for one.
macro_rules! units {
    ($module:ident, $name:ident, $features:tt, $($index:literal $unit:ident),*) => {
        mod $module {
            use super::*;

            $(mod $unit {
                use super::*;
                compiled!($name, $features);
            })*

            #[inline(always)]
            pub(super) unsafe fn run<K: Kernel>(kernel: K) -> K::Output {
                $(if const { K::UNIT % 6 == $index } {
                    // SAFETY: the caller has checked the instruction set.
                    return unsafe { $unit::run(kernel) };
                })*
                unreachable!()
            }
        }
    };
}

macro_rules! lanes {
    (
        $name:ident([$register:ty; $count:literal]) in $module:ident, indices: $indices:tt, registers: $registers:literal, inline: $inline:ident,
        splat: $splat:expr, add: $add:expr, sub: $sub:expr, mul: $mul:expr, div: $div:expr, sqrt: $sqrt:expr,
        max: $max:expr, min: $min:expr, fuse: $fuse:expr,
        mul_add($a:ident, $b:ident, $c:ident): $mul_add:expr,
        above($left:ident, $right:ident): $above:expr,
        at_most: $at_most:expr, $(features: $features:literal,)?
    ) => {
        #[derive(Clone, Copy)]
        pub(super) struct $name([$register; $count]);

        impl From<f64> for $name {
            #[inline($inline)]
            fn from(value: f64) -> Self {
                per_register!($name, _k in $indices => $splat(value))
            }
        }

        operator!($name, $inline, $indices, Add, add, $add);
        operator!($name, $inline, $indices, Sub, sub, $sub);
        operator!($name, $inline, $indices, Mul, mul, $mul);
        operator!($name, $inline, $indices, Div, div, $div);

        impl Real for $name {
            #[inline($inline)]
            fn mul_add(self, factor: Self, addend: Self) -> Self {
                per_register!($name, k in $indices => {
                    let ($a, $b, $c) = (self.0[k], factor.0[k], addend.0[k]);
                    $mul_add
                })
            }
            #[inline($inline)]
            fn sqrt(self) -> Self {
                per_register!($name, k in $indices => $sqrt(self.0[k]))
            }
            #[inline($inline)]
            fn max(self, other: Self) -> Self {
                per_register!($name, k in $indices => $max(self.0[k], other.0[k]))
            }
            #[inline($inline)]
            fn min(self, other: Self) -> Self {
                per_register!($name, k in $indices => $min(self.0[k], other.0[k]))
            }
            #[inline($inline)]
            fn any_above(self, other: Self) -> bool {
                use std::convert::identity;
                let above = per_register!(identity, k in $indices => {
                    let ($left, $right) = (self.0[k], other.0[k]);
                    $above
                });
                above != [false; $count]
            }
        }

        impl Lanes for $name {
            const REGISTERS: usize = $registers;
            #[inline(always)]
            fn load(values: &[f64; WIDTH]) -> Self {
                // SAFETY: both types are 64 bytes for which every bit pattern is valid.
                unsafe { std::mem::transmute::<[f64; WIDTH], Self>(*values) }
            }
            #[inline(always)]
            fn to_array(self) -> [f64; WIDTH] {
                // SAFETY: as in `load`.
                unsafe { std::mem::transmute::<Self, [f64; WIDTH]>(self) }
            }
            #[inline(always)]
            fn fuse(a: f64, b: f64, c: f64) -> f64 {
                $fuse(a, b, c)
            }
            #[inline(always)]
            fn all_at_most(self, bound: f64) -> bool {
                use std::convert::identity;
                let within = per_register!(identity, k in $indices => {
                    let ($left, $right) = (self.0[k], $splat(bound));
                    $at_most
                });
                within == [true; $count]
            }
            #[inline($inline)]
            fn select(first: bool, a: Self, b: Self) -> Self {
                per_register!($name, k in $indices => std::hint::select_unpredictable(first, a.0[k], b.0[k]))
            }
            #[inline(always)]
            fn run<K: Kernel>(kernel: K) -> K::Output {
                // SAFETY: only `Isa::run` names this type, and an `Isa` exists only for detected features.
                unsafe { $module::run(kernel) }
            }
        }

        units!($module, $name, [$($features)?], 0 first, 1 second, 2 third, 3 fourth, 4 fifth, 5 sixth);
    };
}

// The portable path takes the vectors that every processor of its kind has: the optimiser needs a quarter of an hour to
// find them again among scalars.
#[cfg(target_arch = "x86_64")]
lanes! {
    Portable([__m128d; 4]) in portable, indices: [0 1 2 3], registers: 4, inline: always,
    splat: _mm_set1_pd, add: _mm_add_pd, sub: _mm_sub_pd, mul: _mm_mul_pd, div: _mm_div_pd,
    sqrt: _mm_sqrt_pd, max: _mm_max_pd, min: _mm_min_pd, fuse: Real::mul_add,
    mul_add(a, b, c): _mm_add_pd(_mm_mul_pd(a, b), c),
    above(a, b): _mm_movemask_pd(_mm_cmpgt_pd(a, b)) != 0,
    at_most: _mm_movemask_pd(_mm_cmple_pd(a, b)) == 0x3,
}

#[cfg(target_arch = "aarch64")]
pub(super) type Portable = Neon;

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
lanes! {
    Portable([f64; 8]) in portable, indices: [0 1 2 3 4 5 6 7], registers: 4, inline: never,
    splat: std::convert::identity, add: f64::add, sub: f64::sub, mul: f64::mul, div: f64::div, sqrt: f64::sqrt,
    max: Real::max, min: Real::min, fuse: Real::mul_add,
    mul_add(a, b, c): a * b + c,
    above(a, b): a > b,
    at_most: a <= b,
}

#[cfg(target_arch = "x86_64")]
lanes! {
    Avx2([__m256d; 2]) in avx2, indices: [0 1], registers: 8, inline: always,
    splat: _mm256_set1_pd, add: _mm256_add_pd, sub: _mm256_sub_pd, mul: _mm256_mul_pd, div: _mm256_div_pd,
    sqrt: _mm256_sqrt_pd, max: _mm256_max_pd, min: _mm256_min_pd, fuse: f64::mul_add,
    mul_add(a, b, c): _mm256_fmadd_pd(a, b, c),
    above(a, b): _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_GT_OQ>(a, b)) != 0,
    at_most: _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LE_OQ>(a, b)) == 0xf,
    features: "avx2,fma",
}

#[cfg(target_arch = "x86_64")]
lanes! {
    Avx512([__m512d; 1]) in avx512, indices: [0], registers: 32, inline: always,
    splat: _mm512_set1_pd, add: _mm512_add_pd, sub: _mm512_sub_pd, mul: _mm512_mul_pd, div: _mm512_div_pd,
    sqrt: _mm512_sqrt_pd, max: _mm512_max_pd, min: _mm512_min_pd, fuse: f64::mul_add,
    mul_add(a, b, c): _mm512_fmadd_pd(a, b, c),
    above(a, b): _mm512_cmp_pd_mask::<_CMP_GT_OQ>(a, b) != 0,
    at_most: _mm512_cmp_pd_mask::<_CMP_LE_OQ>(a, b) == 0xff,
    features: "avx2,fma,avx512f,avx512vl,avx512dq",
}

#[cfg(target_arch = "aarch64")]
lanes! {
    Neon([float64x2_t; 4]) in neon, indices: [0 1 2 3], registers: 8, inline: always,
    splat: vdupq_n_f64, add: vaddq_f64, sub: vsubq_f64, mul: vmulq_f64, div: vdivq_f64,
    sqrt: vsqrtq_f64, max: vmaxnmq_f64, min: vminnmq_f64, fuse: f64::mul_add,
    mul_add(a, b, c): vfmaq_f64(c, a, b),
    above(a, b): vmaxvq_u32(vreinterpretq_u32_u64(vcgtq_f64(a, b))) != 0,
    at_most: vminvq_u32(vreinterpretq_u32_u64(vcleq_f64(a, b))) != 0,
}
