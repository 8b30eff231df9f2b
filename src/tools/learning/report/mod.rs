//! Plots, and the report of a fit.

pub mod page;
pub mod plot;
