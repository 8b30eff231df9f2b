//! The constitutive law: a file for each term, and `equations.rs`, which puts them together.

mod asymmetry;
mod coefficients;
mod equations;
mod fade;
mod falling_modulus;
pub(super) mod functions;
mod network;
mod stagnation;
mod state;
pub(crate) mod temperature;
mod term;
pub(crate) mod terms;
mod viscosity;

pub(crate) use coefficients::Coefficients;
pub use coefficients::LEAST_TARGETS;
pub use equations::Weights;
pub(crate) use equations::{Equations, Rates};
pub use network::{BLOCK, INPUTS, OUTPUTS, Parameters, Settings, input};
pub use state::{BACK_STRESSES, RADII};
pub(crate) use state::{Invariants, State};
