//! The hardening network: exact von Mises plasticity around a small network that gives the hardening rates.
//!
//! ```text
//! Φ   = ‖s − Σ χi‖ − (σY0 + Σ Rj)
//! dχi = Ci dεp − γi(x) χi dp
//! dRj = bj(x) (Qj(x) − Rj) dp
//! ```
//!
//! `return_map.rs` solves these equations for one substep, and `stepping.rs` divides a step into substeps. Both are
//! generic over the number type, and so serve every engine.

mod blueprint;
pub mod candle;
mod course;
mod dissipation;
mod equations;
mod layout;
mod network;
mod number;
mod plane_stress;
mod point;
mod relaxation;
mod return_map;
mod simd;
mod stepping;
mod tangent;
pub(crate) mod temperature;
pub(crate) mod terms;
mod tile;
mod viscosity;
mod visit;

pub(crate) use blueprint::{Blueprint, form};
pub(crate) use layout::VISCOUS_ENERGY;
pub use network::{BLOCK, INPUTS, OUTPUTS, Settings, Weights, input};
pub use point::Point;
pub(crate) use point::Site;
pub(super) use simd::InForm;
pub(crate) use tile::Tile;
#[cfg(feature = "tools")]
pub(crate) use {blueprint::Coefficients, course::Heating, course::Motion, equations::Equations};

use super::{Elasticity, Law, Material, state};
use crate::algebra::{Deviator, Real, sum};
use once_cell::sync::OnceCell;
use temperature::Curves;
use terms::Terms;

/// The number of back stresses `χi`.
pub const BACK_STRESSES: usize = 4;
/// The number of radii `Rj`.
pub const RADII: usize = 2;
/// The least value of each `Qj`, over `σY0`. The yield surface keeps a twentieth of its first size.
pub const LEAST_TARGETS: [f64; RADII] = [-0.8, -0.15];
/// The number of state variables without optional terms. With them it is less.
pub const STATE_SIZE: usize = state::BACK_STRESSES + 5 * BACK_STRESSES;
/// A step that needs more substeps than this is refused.
const MOST_SUBSTEPS: usize = 20_000;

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
    blueprint: Blueprint,
    /// Its [`form`].
    pub(super) form: u8,
    weights: Weights<f64>,
    curves: Option<Curves>,
    layers: OnceCell<[candle_nn::Linear; 2]>,
}

impl Blueprint {
    /// The material, or which of its constants is wrong.
    pub fn material(self) -> Result<Material, String> {
        let Self { elasticity, yield_stress, ref parameters, settings, ref terms } = self;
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
        Elasticity::new(elasticity.youngs_modulus, elasticity.poissons_ratio)?;
        settings.check()?;
        terms.check()?;
        let mut weights = Weights::new(elasticity.three_g(), yield_stress, parameters, settings, self.used_inputs());
        weights.coefficients = self.coefficients();
        let (form, curves) = (self.form(), terms.temperatures.as_ref().map(Curves::new));
        let network = HardeningNetwork { blueprint: self, form, weights, curves, layers: OnceCell::new() };
        Material::new(elasticity, yield_stress, Law::Hardening(Box::new(network)))
    }
}

impl HardeningNetwork {
    /// The material with these constants, or which of them is wrong.
    pub fn material(
        elasticity: Elasticity,
        yield_stress: f64,
        parameters: Parameters,
        settings: Settings,
    ) -> Result<Material, String> {
        Blueprint { elasticity, yield_stress, parameters, settings, terms: Terms::default() }.material()
    }

    /// What was learned.
    pub fn parameters(&self) -> &Parameters {
        &self.blueprint.parameters
    }

    /// What was chosen.
    pub fn settings(&self) -> &Settings {
        &self.weights.settings
    }

    pub(crate) fn blueprint(&self) -> &Blueprint {
        &self.blueprint
    }

    /// The least and the greatest temperature of its table, in °C.
    pub(crate) fn temperature_range(&self) -> Option<[f64; 2]> {
        self.curves.as_ref().map(Curves::range)
    }

    /// The hardening modulus `dσ/dp` for continued flow from a stress deviator on the yield surface, in MPa.
    pub fn hardening_modulus(&self, stress: Deviator, state: &[f64]) -> f64 {
        let site = match self.form {
            form::PLAIN => Site::load::<{ form::PLAIN }>(stress, state, 1.0),
            _ => Site::load::<{ form::EXTENDED }>(stress, state, 1.0),
        };
        let k = &self.coefficients_at(state.get(layout::TEMPERATURE).map_or(0.0, |kelvin| kelvin - super::KELVIN));
        let (radius, inverse) = site.point.relative().norm_and_inverse();
        let x = site.point.invariants(site.point.relative() * inverse);
        let equations = equations::Equations { k, ..self.weights.equations::<{ form::EXTENDED }>() };
        let growth = equations.rates(&x, radius).growth(&x);
        sum!(k < 6 => growth[k]).at_least(-self.settings().softening_limit)
    }
}
