//! Fitting a hardening network to stress histories: what training on a known law and fitting to tests share.

pub mod histories;
mod least_squares;
pub mod response;
mod series;
mod space;
mod substep;

pub use least_squares::Problem;
pub use series::{Row, Series};
pub use space::{Inputs, Space, index};
pub use substep::{coverage, with_longest_steps};
