//! What the examples, the tests and the benchmarks share.

// Each of them uses only a part.
#![allow(dead_code)]

pub mod calculix;
pub mod coupons;
pub mod plate;
pub mod step_error;
pub mod umat;
