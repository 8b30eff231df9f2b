//! The hardening network: exact von Mises plasticity around a small network that gives the hardening rates.
//!
//! ```text
//! Φ   = ‖s − Σ χi‖ − (σY0 + Σ Rj)
//! dχi = Ci dεp − γi(x) χi dp
//! dRj = bj(x) (Qj(x) − Rj) dp
//! ```

pub mod candle;
mod network;
mod point;
mod prediction;
mod return_map;
mod simd;

pub use network::{BLOCK, INPUTS, OUTPUTS, Settings, Weights, input};
pub use point::Point;
pub(crate) use simd::Tile;

use super::{Elasticity, Law, Material, state};
use once_cell::sync::OnceCell;

/// The number of back stresses `χi`.
pub const BACK_STRESSES: usize = 4;
/// The number of radii `Rj`.
pub const RADII: usize = 2;
/// The least value of each `Qj`, over `σY0`. The yield surface keeps a twentieth of its first size.
pub const LEAST_TARGETS: [f64; RADII] = [-0.8, -0.15];
/// The number of state variables.
pub const STATE_SIZE: usize = state::BACK_STRESSES + 5 * BACK_STRESSES;
/// A step that needs more substeps than this is refused.
const MOST_SUBSTEPS: f64 = 20_000.0;

/// What a model file holds of a hardening network, beside elasticity and the yield stress. Stresses are in MPa.
#[derive(Clone, Debug, PartialEq)]
pub struct Parameters<W = f64> {
    /// `Ci`.
    pub moduli: [W; BACK_STRESSES],
    /// The hidden layer: a row for each neuron. Their number is a multiple of [`BLOCK`].
    pub hidden_weight: Vec<[W; INPUTS]>,
    /// The hidden layer's bias.
    pub hidden_bias: Vec<W>,
    /// The output layer: a row for each neuron.
    pub output_weight: Vec<[W; OUTPUTS]>,
    /// The output layer's bias: `√γi`, `√bj` and `Qj` of the Voce-Chaboche law that the network departs from.
    pub output_bias: [W; OUTPUTS],
}

/// A hardening network, ready for both engines.
#[derive(Debug)]
pub struct HardeningNetwork {
    parameters: Parameters,
    weights: Weights<f64>,
    tensors: OnceCell<candle::Tensors>,
}

impl HardeningNetwork {
    /// The material with these constants, or which of them is wrong.
    pub fn material(
        elasticity: Elasticity,
        yield_stress: f64,
        parameters: Parameters,
        settings: Settings,
    ) -> Result<Material, String> {
        let neurons = parameters.hidden_bias.len();
        if !neurons.is_multiple_of(BLOCK)
            || parameters.hidden_weight.len() != neurons
            || parameters.output_weight.len() != neurons
        {
            return Err(format!("the layers must have the same number of neurons, a multiple of {BLOCK}"));
        }
        if !parameters.moduli.iter().all(|modulus| (1e-12..1e12).contains(modulus)) {
            return Err("every kinematic modulus must be positive".into());
        }
        settings.check()?;
        let used = std::array::from_fn(|k| parameters.hidden_weight.iter().any(|row| row[k] != 0.0));
        let weights = Weights::new(elasticity.three_g(), yield_stress, &parameters, settings, used);
        let network = Self { parameters, weights, tensors: OnceCell::new() };
        Material::new(elasticity, yield_stress, Law::Hardening(Box::new(network)))
    }

    /// What was learned.
    pub fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    /// What was chosen.
    pub fn settings(&self) -> &Settings {
        &self.weights.settings
    }

    /// The hardening modulus `dσ/dp` for continued flow from a stress deviator on the yield surface, in MPa.
    pub fn hardening_modulus(&self, stress: crate::algebra::Deviator, state: &[f64]) -> f64 {
        Point::<f64, 5>::load(stress, state).hardening_modulus(&self.weights)
    }
}
