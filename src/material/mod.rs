//! The three families of material, and the three-dimensional update that they share.

mod elasticity;
pub mod hardening;
pub mod increment;
mod memory;
pub mod reference;
pub mod state;
mod update;

pub use elasticity::Elasticity;
pub use update::{Engine, Options, Refusal};
pub(crate) use update::{LARGEST_INCREMENT, LARGEST_VALUE, is_bounded};

use crate::algebra::simd::Isa;
use crate::algebra::{Rotation, Stiffness};
use hardening::HardeningNetwork;
use increment::IncrementNetwork;
use reference::ReferenceLaw;

/// What happens beyond first yield.
#[derive(Debug)]
pub enum Law {
    /// A classical law, by radial return.
    Reference(ReferenceLaw),
    /// Exact plasticity around a network that gives the hardening rates.
    Hardening(Box<HardeningNetwork>),
    /// The published network, which gives the increments themselves.
    Increment(Box<IncrementNetwork>),
}

/// An elastic-plastic material. It holds no state, so any number of threads can share it.
#[derive(Debug)]
pub struct Material {
    elasticity: Elasticity,
    yield_stress: f64,
    law: Law,
    isa: Isa,
    stiffness: Stiffness,
    state_size: usize,
    layout: Vec<state::Variable>,
}

impl Material {
    /// Joins elasticity, the initial yield stress in MPa and a law.
    pub fn new(elasticity: Elasticity, yield_stress: f64, law: Law) -> Result<Self, String> {
        if !(1e-7..1.0).contains(&(yield_stress / elasticity.youngs_modulus)) {
            return Err(format!("yield_stress is {yield_stress}; give a positive value in MPa, below youngs_modulus"));
        }
        let state_size = match &law {
            Law::Reference(law) => state::BACK_STRESSES + 5 * law.kinematic().len(),
            Law::Hardening(_) => hardening::STATE_SIZE,
            Law::Increment(_) => state::RADII,
        };
        let (stiffness, layout) = (elasticity.stiffness(), state::layout(state_size));
        Ok(Self { elasticity, yield_stress, law, isa: Isa::chosen(), stiffness, state_size, layout })
    }

    /// The elastic constants.
    #[inline(always)]
    pub fn elasticity(&self) -> &Elasticity {
        &self.elasticity
    }

    /// The von Mises stress at first yield, in MPa.
    pub fn yield_stress(&self) -> f64 {
        self.yield_stress
    }

    /// What happens beyond first yield.
    pub fn law(&self) -> &Law {
        &self.law
    }

    /// `reference`, `hardening` or `increment`.
    pub fn family(&self) -> &'static str {
        match self.law {
            Law::Reference(_) => "reference",
            Law::Hardening(_) => "hardening",
            Law::Increment(_) => "increment",
        }
    }

    /// The instruction set that the SIMD engine uses.
    #[inline(always)]
    pub fn isa(&self) -> Isa {
        self.isa
    }

    /// Makes the SIMD engine use another instruction set.
    pub fn set_isa(&mut self, isa: Isa) {
        self.isa = isa;
    }

    /// The number of state variables. All zeros is the virgin material.
    #[inline(always)]
    pub fn state_size(&self) -> usize {
        self.state_size
    }

    /// What the state variables mean.
    pub fn state_layout(&self) -> &[state::Variable] {
        &self.layout
    }

    /// Turns every tensor in the state with the material.
    pub fn rotate_state(&self, rotation: &Rotation, state: &mut [f64]) {
        state::rotate(&self.layout, rotation, state);
    }
}
