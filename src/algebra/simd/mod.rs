//! Eight `f64` lanes on whichever instruction set the processor has.
//!
//! A [`Kernel`] is written once over [`Lanes`] and dispatched once, by [`Isa::run`]. The lane types are private, so
//! that only `run` can name them, and only after it has checked the processor. That is what makes their safe
//! methods sound.

mod lanes;
mod scalar;

pub(crate) use scalar::{Scalar, Vector};

use super::Real;
use once_cell::sync::Lazy;

/// The number of lanes, on every instruction set.
pub const WIDTH: usize = 8;

/// Eight numbers that are computed on at once.
pub trait Lanes: Real + Send + Sync {
    /// How many values of this type fit in the processor's vector registers.
    const REGISTERS: usize;
    /// Eight numbers from memory.
    fn load(values: &[f64; WIDTH]) -> Self;
    /// The eight numbers.
    fn to_array(self) -> [f64; WIDTH];
    /// The scalar `a · b + c`, fused if this instruction set can.
    fn fuse(a: f64, b: f64, c: f64) -> f64;
    /// Whether every lane is at most `bound`, which NaN is not.
    fn all_at_most(self, bound: f64) -> bool;
    /// `a` if `first`, and otherwise `b`.
    #[doc(hidden)]
    fn select(first: bool, a: Self, b: Self) -> Self {
        if first { a } else { b }
    }
    /// Runs another kernel on this instruction set, as a function of its own.
    fn run<K: Kernel>(kernel: K) -> K::Output;
}

/// Whether kernels for these lanes are worth shortcuts of their own. Each costs much time and memory to compile, and more
/// the narrower the registers are.
#[inline(always)]
pub(crate) const fn has_shortcuts<L: Lanes>() -> bool {
    L::REGISTERS > 4
}

/// A quotient or a root, or its operand, kept in a register of its own.
///
/// The compiler would otherwise pack it into a vector whose spare lane divides by zero, or divide before it applies a
/// bound to the divisor. Some hosts trap that.
#[inline(always)]
pub(super) fn unpacked(mut value: f64) -> f64 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: there is no instruction.
    unsafe {
        std::arch::asm!("/* {0} */", inout(xmm_reg) value, options(pure, nomem, nostack, preserves_flags));
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: there is no instruction.
    unsafe {
        std::arch::asm!("/* {0:d} */", inout(vreg) value, options(pure, nomem, nostack, preserves_flags));
    }
    value
}

/// # Safety
/// Each of the first eight items has been written.
#[inline(always)]
pub(crate) unsafe fn assume_written<T, const N: usize>(items: [std::mem::MaybeUninit<T>; N]) -> [T; N] {
    const { assert!(N <= 8) };
    // SAFETY: the caller's promise, and both arrays have one layout.
    unsafe { (&raw const items).cast::<[T; N]>().read() }
}

/// Work that is compiled once for each instruction set.
pub trait Kernel {
    /// The result.
    type Output;
    /// Has no effect.
    #[doc(hidden)]
    const UNIT: usize = 5;
    /// Does the work. It and all that it calls on `L` must be `#[inline(always)]` to inherit the instruction set.
    fn run<L: Lanes>(self) -> Self::Output;
}

/// The same for work on one point, which takes four lanes at a time.
pub(crate) trait Task {
    type Output;
    fn run<V: Vector>(self) -> Self::Output;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Set {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "aarch64")]
    Neon,
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Isa(Set);

impl Isa {
    /// All that this processor has, from the portable one to the widest.
    pub fn available() -> Vec<Self> {
        let mut sets = vec![Self(Set::Portable)];
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            sets.push(Self(Set::Avx2));
            if is_x86_feature_detected!("avx512f")
                && is_x86_feature_detected!("avx512vl")
                && is_x86_feature_detected!("avx512dq")
            {
                sets.push(Self(Set::Avx512));
            }
        }
        #[cfg(target_arch = "aarch64")]
        sets.push(Self(Set::Neon));
        sets
    }

    /// The one named by the environment variable `NEUMAT_ISA` if the processor has it, and otherwise the widest.
    pub fn chosen() -> Self {
        static CHOSEN: Lazy<Isa> = Lazy::new(|| {
            let (sets, wanted) = (Isa::available(), std::env::var("NEUMAT_ISA").unwrap_or_default());
            *sets.iter().find(|set| set.name().eq_ignore_ascii_case(&wanted)).unwrap_or(&sets[sets.len() - 1])
        });
        *CHOSEN
    }

    /// `portable`, `avx2`, `avx512` or `neon`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Set::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Set::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Set::Avx512 => "avx512",
            #[cfg(target_arch = "aarch64")]
            Set::Neon => "neon",
        }
    }

    /// Runs the kernel as compiled for this instruction set.
    #[inline(always)]
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self.0 {
            Set::Portable => lanes::Portable::run(kernel),
            #[cfg(target_arch = "x86_64")]
            Set::Avx2 => lanes::Avx2::run(kernel),
            #[cfg(target_arch = "x86_64")]
            Set::Avx512 => lanes::Avx512::run(kernel),
            #[cfg(target_arch = "aarch64")]
            Set::Neon => lanes::Portable::run(kernel),
        }
    }

    #[inline(always)]
    pub(crate) fn run_task<T: Task>(self, task: T) -> T::Output {
        // SAFETY: an `Isa` exists only for detected features.
        unsafe {
            match self.0 {
                #[cfg(target_arch = "x86_64")]
                Set::Avx2 => lanes::avx2::tasks::run(task),
                #[cfg(target_arch = "x86_64")]
                Set::Avx512 => lanes::avx512::tasks::run(task),
                _ => lanes::portable::tasks::run(task),
            }
        }
    }
}
