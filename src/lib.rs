//! Neural cyclic metal plasticity as a user material for finite-element codes.
//!
//! A [`Model`] holds a [`Material`], which advances the stress and the state of a point by a strain increment, and
//! gives the consistent tangent. It holds no state itself, so threads can share it.
//!
//! ```
//! use neumat::{Model, Options, Stiffness, Strain, Stress, StressState};
//!
//! let material = Model::open("dp1000")?.material;
//! let (mut stress, mut tangent) = (Stress::default(), Stiffness::default());
//! let mut state = vec![0.0; material.state_size()];
//!
//! // A bar is stretched by 3%, and is free to contract.
//! let mut increment = Strain([0.03, 0.0, 0.0, 0.0, 0.0, 0.0]);
//! StressState::TRUSS.update(&material, Options::default(), &mut increment, &mut stress, &mut state, &mut tangent)?;
//!
//! assert!(stress.0[0] > material.yield_stress());
//! assert!(increment.0[1] < -0.3 * 0.03);
//! assert!(tangent.0[0][0] < material.elasticity().youngs_modulus);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Unoptimised, the kernels are very slow and need a large stack. Set `opt-level = 3` under
//! `[profile.dev.package.neumat]` in your `Cargo.toml`.
//!
//! Imports point one way: [`algebra`] ← [`material`] ← [`model`] and [`point`] ← [`host`]. That is the library which a
//! solver loads. The other modules sit on top, behind the default feature `tools`.

#![warn(missing_docs)]

pub mod algebra;
pub mod host;
pub mod material;
pub mod model;
pub mod point;

pub use algebra::{Stiffness, Strain, Stress};
pub use material::{Engine, Material, Options, Refusal};
pub use model::Model;
pub use point::StressState;

#[cfg(feature = "tools")]
pub mod cli;
#[cfg(feature = "tools")]
pub mod coupon;
#[cfg(feature = "tools")]
pub mod deck;
#[cfg(feature = "tools")]
pub mod driver;
#[cfg(feature = "tools")]
pub mod files;
#[cfg(feature = "tools")]
pub mod fit;
#[cfg(feature = "tools")]
pub mod install;
#[cfg(feature = "tools")]
pub mod learn;
#[cfg(feature = "tools")]
pub mod plot;
#[cfg(feature = "tools")]
pub mod table;
#[cfg(feature = "tools")]
pub mod teacher;
#[cfg(feature = "tools")]
pub mod train;
