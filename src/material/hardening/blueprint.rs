//! All that defines a hardening network, and the coefficients that its equations take from that.

use super::temperature::Constants;
use super::terms::Terms;
use super::{BACK_STRESSES, INPUTS, LEAST_TARGETS, OUTPUTS, Parameters, RADII, Settings};
use crate::algebra::{Real, each};
use crate::material::Elasticity;

/// A hardening network, as plain numbers.
#[derive(Clone, Debug)]
pub(crate) struct Blueprint {
    pub elasticity: Elasticity,
    pub yield_stress: f64,
    pub parameters: Parameters,
    pub settings: Settings,
    pub terms: Terms,
}

/// Which terms a kernel is compiled with, so that a model pays only for its own kind.
pub(crate) mod form {
    /// Von Mises plasticity.
    pub const PLAIN: u8 = 0;
    /// With the asymmetry, stagnation, a falling modulus and temperature. One that is absent has zero coefficients.
    pub const EXTENDED: u8 = 1;
    /// With those, an overstress and static recovery.
    pub const VISCOUS: u8 = 2;
}

/// Declares [`Coefficients`], with a way to convert each of its numbers.
macro_rules! coefficients {
    ($($(#[$doc:meta])* $scalar:ident,)* ; $($(#[$docs:meta])* $array:ident: $count:ident,)*) => {
        /// The constants of the equations at one temperature.
        #[derive(Clone, Copy, Debug)]
        pub(crate) struct Coefficients<W> {
            $($(#[$doc])* pub $scalar: W,)*
            $($(#[$docs])* pub $array: [W; $count],)*
        }

        impl<W> Coefficients<W> {
            /// Each number, made from a function that picks it out of plain coefficients.
            #[cfg(feature = "tools")]
            #[inline(always)]
            pub fn gather(make: impl Fn(&dyn Fn(&Coefficients<f64>) -> f64) -> W) -> Self {
                Self {
                    $($scalar: make(&|plain| plain.$scalar),)*
                    $($array: std::array::from_fn(|k| make(&|plain| plain.$array[k])),)*
                }
            }
        }
    };
}

coefficients! {
    three_g,
    /// `K`.
    bulk,
    /// `σY0`.
    yield_stress,
    /// `β`.
    asymmetry,
    /// The inverse of the asymmetry's reach.
    inverse_reach,
    /// `Q3`.
    stagnation_q,
    /// `b3`.
    stagnation_b,
    /// `η`.
    memory_share,
    /// `d`.
    drop,
    /// `ξ` of the falling modulus.
    drop_rate,
    /// The inverse of the `q` at which the fade sets in, or zero.
    inverse_memory,
    /// The same for `p`.
    inverse_accumulated,
    /// `K` of the overstress.
    drag,
    /// `n` of the overstress.
    exponent,
    ;
    /// `Ci`.
    moduli: BACK_STRESSES,
    /// `1 / Ci`.
    compliances: BACK_STRESSES,
    /// `ri`.
    recovery: BACK_STRESSES,
    /// The least `Qj`.
    least_targets: RADII,
    /// The outputs of the law alone.
    bias: OUTPUTS,
    /// What the temperature multiplies the network's share of each output by.
    gain: OUTPUTS,
}

impl<W: Real> Coefficients<W> {
    /// Those of von Mises plasticity.
    #[inline(always)]
    pub fn plain(three_g: W, yield_stress: W, moduli: [W; BACK_STRESSES], bias: [W; OUTPUTS]) -> Self {
        let (zero, one) = (W::from(0.0), W::from(1.0));
        Self {
            three_g,
            bulk: zero,
            yield_stress,
            asymmetry: zero,
            inverse_reach: zero,
            stagnation_q: zero,
            stagnation_b: zero,
            memory_share: W::from(0.5),
            drop: zero,
            drop_rate: zero,
            inverse_memory: zero,
            inverse_accumulated: zero,
            drag: one,
            exponent: one,
            moduli,
            compliances: each!(i < BACK_STRESSES => moduli[i].inverse()),
            recovery: [zero; BACK_STRESSES],
            least_targets: each!(j < RADII => yield_stress.times(LEAST_TARGETS[j])),
            bias,
            gain: [one; OUTPUTS],
        }
    }
}

impl Coefficients<f64> {
    /// These coefficients, which are the blueprint's own, at another temperature.
    #[inline(always)]
    pub fn at(&self, constants: &Constants, youngs_modulus: f64) -> Self {
        let Constants { yield_stress, moduli, gamma, b, q, viscosity, .. } = *constants;
        let bias = each!(o < OUTPUTS => match o {
            ..BACK_STRESSES => Real::sqrt(gamma[o].at_least(0.0)),
            _ if o < BACK_STRESSES + RADII => Real::sqrt(b[o - BACK_STRESSES].at_least(0.0)),
            _ => q[o - BACK_STRESSES - RADII],
        });
        // The network corrects each output by the same share at every temperature. Roots below one count as one.
        let gain = each!(o < OUTPUTS => match o < BACK_STRESSES + RADII {
            true => bias[o].at_least(1.0) * self.bias[o].abs().at_least(1.0).inverse(),
            false => yield_stress * self.yield_stress.inverse(),
        });
        let stiffness = constants.youngs_modulus * youngs_modulus.inverse();
        Self {
            three_g: self.three_g * stiffness,
            bulk: self.bulk * stiffness,
            yield_stress,
            stagnation_q: constants.stagnation_q,
            drag: viscosity.drag,
            exponent: viscosity.exponent,
            moduli,
            compliances: each!(i < BACK_STRESSES => moduli[i].inverse()),
            recovery: viscosity.recovery,
            least_targets: [-yield_stress; RADII],
            bias,
            gain,
            ..*self
        }
    }
}

impl Blueprint {
    /// The inputs whose weights are not all zero.
    pub fn used_inputs(&self) -> [bool; INPUTS] {
        std::array::from_fn(|k| self.parameters.hidden_weight.iter().any(|row| row[k] != 0.0))
    }

    pub fn form(&self) -> u8 {
        match self.terms.viscosity {
            Some(_) => form::VISCOUS,
            None if self.terms.any() => form::EXTENDED,
            None => form::PLAIN,
        }
    }

    /// The coefficients; with a table of temperatures, those from which [`Coefficients::at`] gives the others.
    pub fn coefficients(&self) -> Coefficients<f64> {
        let Self { elasticity, yield_stress, parameters, terms, .. } = self;
        let mut k = Coefficients::plain(elasticity.three_g(), *yield_stress, parameters.moduli, parameters.output_bias);
        k.bulk = elasticity.bulk_modulus;
        if let Some(term) = terms.asymmetry {
            (k.asymmetry, k.inverse_reach) = (term.beta, term.reach.inverse());
        }
        if let Some(term) = terms.stagnation {
            (k.stagnation_q, k.stagnation_b, k.memory_share) = (term.q, term.b, term.share);
        }
        if let Some(term) = terms.falling_modulus {
            (k.drop, k.drop_rate) = (term.drop, term.rate);
        }
        if let Some(term) = terms.fade {
            (k.inverse_memory, k.inverse_accumulated) = (term.memory.inverse(), term.accumulated.inverse());
        }
        if let Some(term) = terms.viscosity {
            (k.drag, k.exponent, k.recovery) = (term.drag, term.exponent, term.recovery);
            // A hot steel softens until the overstress carries nearly all that the back stresses do not.
            k.least_targets = [-yield_stress; RADII];
        }
        k
    }
}
