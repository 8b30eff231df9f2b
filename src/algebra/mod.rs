//! Tensors, and the number types that the mechanics is written over.

mod chained;
mod deviator;
mod dual;
mod real;
pub mod simd;
mod voigt;

pub(crate) use chained::Chained;
pub use deviator::Deviator;
pub use dual::Dual;
pub use real::Real;
pub(crate) use real::{each, inlined, sum, unrolled};
pub use voigt::{Rotation, Stiffness, Strain, Stress, TensorStrain};
