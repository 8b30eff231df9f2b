//! The network itself: invariants of the state in, hardening rates out.

use super::blueprint::{Coefficients, form};
use super::equations::Equations;
use super::number::Number;
use super::{BACK_STRESSES, Parameters, RADII};
use crate::algebra::simd::WIDTH;
use crate::algebra::{Real, each, sum};
use serde::{Deserialize, Serialize};

/// The number of inputs.
pub const INPUTS: usize = 12;
/// The number of outputs: `√γi`, `√bj`, `Qj`.
pub const OUTPUTS: usize = BACK_STRESSES + 2 * RADII;
/// Hidden neurons come in blocks of this many.
pub const BLOCK: usize = WIDTH;

/// Where each group of inputs starts.
pub mod input {
    /// `χi : n`.
    pub const ALONG: usize = 0;
    /// `Rj`.
    pub const RADII: usize = 4;
    /// The strain memory radius `q`.
    pub const MEMORY: usize = 6;
    /// The accumulated plastic strain `p`.
    pub const ACCUMULATED: usize = 7;
    /// `‖χi‖²`.
    pub const SQUARES: usize = 8;
}

/// The constants of a hardening network that are chosen rather than learned.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    /// `q` and `p` enter as `x / (x + scale)`. The others enter as `x / scale`, held within ±1.
    pub input_scale: [f64; INPUTS],
    /// A substep of this equivalent strain is accurate even at the stiffest moment. Most are longer.
    pub substep: f64,
    /// A step well within this length takes the network's rates at its start, and spares a second evaluation.
    pub short_step: f64,
    /// The hardening modulus never falls below minus this many MPa.
    pub softening_limit: f64,
}

impl Settings {
    /// What the weights of an input are multiplied by, so that the network need not divide by its scale.
    pub(super) fn folded(&self, k: usize) -> f64 {
        if matches!(k, input::MEMORY | input::ACCUMULATED) { 1.0 } else { 1.0 / self.input_scale[k] }
    }

    /// A step along the normal up to this long is one substep, with one evaluation of the network.
    #[inline(always)]
    pub(super) fn shortest_split(&self) -> f64 {
        0.8 * Real::min(self.short_step, self.substep)
    }

    pub(super) fn check(&self) -> Result<(), String> {
        let positive = |value: &f64| (1e-12..1e30).contains(value);
        if self.input_scale.iter().chain(&[self.substep, self.short_step, self.softening_limit]).all(positive) {
            Ok(())
        } else {
            Err("input_scale, substep, short_step and softening_limit must be positive".into())
        }
    }
}

/// Eight neurons, laid out so that a row is one vector.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub(super) struct Block<W> {
    pub input: [[W; BLOCK]; INPUTS],
    pub bias: [W; BLOCK],
    pub output: [[W; OUTPUTS]; BLOCK],
}

/// All that the return map needs. `W` is `f64`, or SIMD lanes that each hold another set of weights.
#[derive(Clone, Debug)]
pub struct Weights<W> {
    pub(crate) coefficients: Coefficients<W>,
    pub(super) settings: Settings,
    pub(super) uses_memory: bool,
    uses_accumulated: bool,
    uses_squares: bool,
    least_input: [f64; INPUTS],
    pub(super) blocks: Vec<Block<W>>,
}

/// The state as the network sees it.
#[derive(Clone, Copy)]
pub(super) struct Invariants<S> {
    /// `χi : n`.
    pub along: [S; BACK_STRESSES],
    /// `‖χi‖²`.
    pub squares: [S; BACK_STRESSES],
    /// `Rj`.
    pub radii: [S; RADII],
    /// `q`.
    pub memory: S,
    /// `p`.
    pub accumulated: S,
}

/// The coefficients of the hardening equations.
#[derive(Clone, Copy)]
pub(super) struct Rates<S> {
    /// `Ci`, unless the softening limit lowers them.
    pub moduli: [S; BACK_STRESSES],
    pub gamma: [S; BACK_STRESSES],
    pub b: [S; RADII],
    /// `bj Qj`.
    pub source: [S; RADII],
}

impl<S: Real> Rates<S> {
    /// The derivatives of `χi : n`, then of `Rj`, with respect to `p` at a fixed normal. Their sum is `H`.
    #[inline(always)]
    pub fn growth(&self, x: &Invariants<S>) -> [S; BACK_STRESSES + RADII] {
        each!(k < 6 => match k.checked_sub(BACK_STRESSES) {
            None => self.moduli[k] - self.gamma[k] * x.along[k],
            Some(j) => self.source[j] - self.b[j] * x.radii[j],
        })
    }

    /// These rates, each variable's moved by its share of the way to `other`.
    #[inline(always)]
    pub fn towards(&self, other: &Self, shares: [S; BACK_STRESSES + RADII]) -> Self {
        macro_rules! mixed {
            ($name:ident, $count:tt, $first:expr) => {
                each!(k < $count => shares[$first + k].mul_add(other.$name[k] - self.$name[k], self.$name[k]))
            };
        }
        Self {
            moduli: mixed!(moduli, BACK_STRESSES, 0),
            gamma: mixed!(gamma, BACK_STRESSES, 0),
            b: mixed!(b, RADII, BACK_STRESSES),
            source: mixed!(source, RADII, BACK_STRESSES),
        }
    }

    #[inline(always)]
    pub fn map(&self, convert: impl Fn(S) -> S) -> Self {
        Self {
            moduli: each!(i < BACK_STRESSES => convert(self.moduli[i])),
            gamma: each!(i < BACK_STRESSES => convert(self.gamma[i])),
            b: each!(j < RADII => convert(self.b[j])),
            source: each!(j < RADII => convert(self.source[j])),
        }
    }
}

/// The bounded inputs. A group whose weights are all zero is left out.
pub struct Inputs<S> {
    pub(super) always: [S; input::MEMORY],
    memory: Option<S>,
    accumulated: Option<S>,
    squares: Option<[S; BACK_STRESSES]>,
}

impl<S: Copy> Inputs<S> {
    #[inline(always)]
    pub(super) fn for_each(&self, mut visit: impl FnMut(usize, S)) {
        each!(k < 6 => visit(k, self.always[k]));
        if let Some(memory) = self.memory {
            visit(input::MEMORY, memory);
        }
        if let Some(accumulated) = self.accumulated {
            visit(input::ACCUMULATED, accumulated);
        }
        if let Some(squares) = self.squares {
            each!(i < BACK_STRESSES => visit(input::SQUARES + i, squares[i]));
        }
    }
}

impl<W: Real> Weights<W> {
    /// Lays the parameters out for the SIMD engine. `used` marks the inputs whose weights are not all zero.
    #[inline(always)]
    pub fn new(
        three_g: W,
        yield_stress: W,
        parameters: &Parameters<W>,
        settings: Settings,
        used: [bool; INPUTS],
    ) -> Self {
        let block = |first: usize| Block {
            input: std::array::from_fn(|k| {
                std::array::from_fn(|j| parameters.hidden_weight[first + j][k].times(settings.folded(k)))
            }),
            bias: std::array::from_fn(|j| parameters.hidden_bias[first + j]),
            output: std::array::from_fn(|j| parameters.output_weight[first + j]),
        };
        Self {
            coefficients: Coefficients::plain(three_g, yield_stress, parameters.moduli, parameters.output_bias),
            settings,
            uses_memory: used[input::MEMORY],
            uses_accumulated: used[input::ACCUMULATED],
            uses_squares: used[input::SQUARES..].contains(&true),
            least_input: settings.input_scale.map(|scale| -scale),
            blocks: (0..parameters.hidden_bias.len()).step_by(BLOCK).map(block).collect(),
        }
    }

    #[inline(always)]
    fn inputs<S: Real>(&self, x: &Invariants<S>) -> Inputs<S> {
        Inputs {
            always: each!(k < 6 => self.held(k, if k < input::RADII { x.along[k] } else { x.radii[k - input::RADII] })),
            memory: if self.uses_memory { Some(self.saturated(input::MEMORY, x.memory)) } else { None },
            accumulated: match self.uses_accumulated {
                true => Some(self.saturated(input::ACCUMULATED, x.accumulated)),
                false => None,
            },
            squares: match self.uses_squares {
                true => Some(each!(i < BACK_STRESSES => self.held(input::SQUARES + i, x.squares[i]))),
                false => None,
            },
        }
    }

    /// The division by the scale is folded into the weights.
    #[inline(always)]
    fn held<S: Real>(&self, k: usize, value: S) -> S {
        value.at_least(self.least_input[k]).min(S::from(self.settings.input_scale[k]))
    }

    #[inline(always)]
    fn saturated<S: Real>(&self, k: usize, value: S) -> S {
        value / (value + S::from(self.settings.input_scale[k]))
    }
}

/// The activation `z / √(1 + z²)`, and its slope.
#[inline(always)]
pub(super) fn activate<S: Real>(z: S) -> (S, S) {
    let factor = z.mul_add(z, S::from(1.0)).sqrt().inverse();
    (z * factor, factor * factor * factor)
}

/// The network keeps half of its say at `1 + FADE` times the range of its data.
const FADE: f64 = 0.5;

impl<W: Real, const FORM: u8> Equations<'_, W, FORM> {
    /// The rates in a state whose yield surface has the radius `ρ`.
    #[inline(always)]
    pub(super) fn rates<S: Number<W>>(&self, x: &Invariants<S>, radius: S) -> Rates<S> {
        self.limit_softening(self.free_rates(x), x, radius)
    }

    /// Runs the network. Squares make the rates non-negative, and the hidden layer bounds them.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(super) fn free_rates<S: Number<W>>(&self, x: &Invariants<S>) -> Rates<S> {
        let (k, mut out) = (self.k, S::layers(self.weights, &self.weights.inputs(x)));
        if FORM == form::PLAIN {
            out = each!(o < OUTPUTS => out[o] + S::weight(k.bias[o]));
        } else {
            let mut reach = x.memory * S::weight(k.inverse_memory);
            if self.weights.uses_accumulated {
                reach = reach.max(x.accumulated * S::weight(k.inverse_accumulated));
            }
            let reach = reach.merged();
            if reach.any_above(S::from(1.0)) {
                let beyond = (reach - S::from(1.0)).at_least(0.0).times(1.0 / FADE);
                let fade = beyond.mul_add(beyond, S::from(1.0)).inverse();
                out = each!(o < OUTPUTS => out[o] * fade);
            }
            out = each!(o < OUTPUTS => out[o].merged().mul_add(S::weight(k.gain[o]), S::weight(k.bias[o])));
        }
        let b = each!(j < RADII => out[BACK_STRESSES + j].square());
        let target = each!(j < RADII => out[BACK_STRESSES + RADII + j].max(S::weight(k.least_targets[j])));
        Rates {
            moduli: each!(i < BACK_STRESSES => S::weight(k.moduli[i])),
            gamma: each!(i < BACK_STRESSES => out[i].square()),
            b,
            source: each!(j < RADII => b[j] * target[j]),
        }
    }

    /// How fast these rates soften, over the limit.
    #[inline(always)]
    pub(super) fn softening<S: Number<W>>(&self, rates: &Rates<S>, x: &Invariants<S>) -> S {
        let growth = rates.growth(x);
        sum!(k < 6 => growth[k]).times(-self.weights.settings.softening_limit.inverse())
    }

    /// Slows all hardening down where its modulus would fall below the softening limit.
    #[inline(always)]
    pub(super) fn limit_softening<S: Number<W>>(&self, free: Rates<S>, x: &Invariants<S>, radius: S) -> Rates<S> {
        let (excess, one) = (self.softening(&free, x), S::from(1.0));
        let mut rates = Rates { moduli: each!(i < BACK_STRESSES => free.moduli[i].varying_with(excess)), ..free };
        if excess.any_above(one) {
            let brake = excess.max(one).inverse();
            // Back stresses that oppose the flow give up their energy. Braking that too far would make some.
            let opposed = S::from(0.0) - sum!(i < BACK_STRESSES => x.along[i]);
            let share = brake.max(one - radius / opposed.max(radius));
            let moduli = each!(i < BACK_STRESSES => free.moduli[i] * share);
            rates = Rates {
                moduli,
                ..free.map(
                    #[inline(always)]
                    |rate| rate * brake,
                )
            };
        }
        rates.map(S::merged)
    }
}
