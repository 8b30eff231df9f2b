//! Learning a model, from a known law or from tests.

pub mod from_law;
pub mod from_tests;
pub mod report;
pub mod solve;
