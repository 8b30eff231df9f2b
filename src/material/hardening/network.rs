//! The network itself: invariants of the state in, hardening rates out.

use super::{BACK_STRESSES, LEAST_TARGETS, Parameters, RADII};
use crate::algebra::simd::{Lanes, WIDTH};
use crate::algebra::{Dual, Real, each};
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
    /// The longest substep, as an equivalent strain.
    pub substep: f64,
    /// A substep up to this long takes the network's rates at its start, and spares a second evaluation. From twice
    /// the length on, it takes those at its midpoint.
    pub short_step: f64,
    /// The hardening modulus never falls below minus this many MPa.
    pub softening_limit: f64,
}

impl Settings {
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
struct Block<W> {
    input: [[W; BLOCK]; INPUTS],
    bias: [W; BLOCK],
    output: [[W; OUTPUTS]; BLOCK],
}

/// All that the return map needs. `W` is `f64`, or SIMD lanes that each hold another set of weights.
#[derive(Clone, Debug)]
pub struct Weights<W> {
    pub(super) three_g: W,
    pub(super) yield_stress: W,
    pub(super) moduli: [W; BACK_STRESSES],
    pub(super) compliances: [W; BACK_STRESSES],
    pub(super) settings: Settings,
    pub(super) uses_memory: bool,
    uses_accumulated: bool,
    uses_squares: bool,
    least_input: [f64; INPUTS],
    blocks: Vec<Block<W>>,
    output_bias: [W; OUTPUTS],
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
    pub gamma: [S; BACK_STRESSES],
    pub b: [S; RADII],
    /// `bj Qj`.
    pub source: [S; RADII],
}

impl<S: Real> Rates<S> {
    /// These rates, moved by `share` of the way to `other`.
    #[inline(always)]
    pub fn towards(self, other: Self, share: S) -> Self {
        Self {
            gamma: each!(i < BACK_STRESSES => share.mul_add(other.gamma[i] - self.gamma[i], self.gamma[i])),
            b: each!(j < RADII => share.mul_add(other.b[j] - self.b[j], self.b[j])),
            source: each!(j < RADII => share.mul_add(other.source[j] - self.source[j], self.source[j])),
        }
    }
}

/// The bounded inputs. A group whose weights are all zero is left out.
pub struct Inputs<S> {
    always: [S; input::MEMORY],
    memory: Option<S>,
    accumulated: Option<S>,
    squares: Option<[S; BACK_STRESSES]>,
}

impl<S: Copy> Inputs<S> {
    #[inline(always)]
    fn for_each(&self, mut visit: impl FnMut(usize, S)) {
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
        let folded = |k: usize| {
            if matches!(k, input::MEMORY | input::ACCUMULATED) { 1.0 } else { 1.0 / settings.input_scale[k] }
        };
        let block = |first: usize| Block {
            input: std::array::from_fn(|k| {
                std::array::from_fn(|j| parameters.hidden_weight[first + j][k].times(folded(k)))
            }),
            bias: std::array::from_fn(|j| parameters.hidden_bias[first + j]),
            output: std::array::from_fn(|j| parameters.output_weight[first + j]),
        };
        Self {
            three_g,
            yield_stress,
            moduli: parameters.moduli,
            compliances: each!(i < BACK_STRESSES => parameters.moduli[i].inverse()),
            settings,
            uses_memory: used[input::MEMORY],
            uses_accumulated: used[input::ACCUMULATED],
            uses_squares: used[input::SQUARES..].contains(&true),
            least_input: settings.input_scale.map(|scale| -scale),
            blocks: (0..parameters.hidden_bias.len()).step_by(BLOCK).map(block).collect(),
            output_bias: parameters.output_bias,
        }
    }

    /// Runs the network. Squares make the rates non-negative, and the hidden layer bounds them.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(super) fn rates<S: Number<W>>(&self, x: &Invariants<S>) -> Rates<S> {
        let inputs = Inputs {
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
        };
        let out = S::layers(self, &inputs);
        let yield_stress = S::weight(self.yield_stress);
        let b = each!(j < RADII => out[BACK_STRESSES + j].square());
        let target = each!(j < RADII => out[BACK_STRESSES + RADII + j].max(yield_stress.times(LEAST_TARGETS[j])));
        Rates { gamma: each!(i < BACK_STRESSES => out[i].square()), b, source: each!(j < RADII => b[j] * target[j]) }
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
fn activate<S: Real>(z: S) -> (S, S) {
    let factor = z.mul_add(z, S::from(1.0)).sqrt().inverse();
    (z * factor, factor * factor * factor)
}

/// A number that the network can be evaluated on, with weights of type `W`.
pub trait Number<W>: Real {
    /// A weight as such a number.
    fn weight(weight: W) -> Self;

    /// Both layers, neuron by neuron.
    #[inline(always)]
    fn layers(weights: &Weights<W>, inputs: &Inputs<Self>) -> [Self; OUTPUTS]
    where
        W: Copy,
    {
        let mut out = each!(o < OUTPUTS => Self::weight(weights.output_bias[o]));
        for block in &weights.blocks {
            let mut z = each!(j < BLOCK => Self::weight(block.bias[j]));
            inputs.for_each(
                #[inline(always)]
                |k, x| z = each!(j < BLOCK => x.mul_add(Self::weight(block.input[k][j]), z[j])),
            );
            for (z, row) in z.into_iter().zip(&block.output) {
                let hidden = activate(z).0;
                out = each!(o < OUTPUTS => hidden.mul_add(Self::weight(row[o]), out[o]));
            }
        }
        out
    }
}

/// Plain numbers, or one point in each lane.
impl<W, S: Real + From<W> + Plain> Number<W> for S {
    #[inline(always)]
    fn weight(weight: W) -> Self {
        weight.into()
    }
}

/// A number without derivatives.
pub trait Plain {}
impl Plain for f64 {}
impl<L: Lanes> Plain for L {}

/// One point: the values have a neuron in each lane, and the derivatives a direction.
impl<L: Lanes> Number<f64> for Dual<L> {
    #[inline(always)]
    fn weight(weight: f64) -> Self {
        weight.into()
    }

    #[inline(always)]
    fn layers(weights: &Weights<f64>, inputs: &Inputs<Self>) -> [Self; OUTPUTS] {
        let zero = L::from(0.0);
        let varies = inputs.always[0].varies;
        let (mut out, mut d_out) = (L::load(&weights.output_bias), [zero; OUTPUTS]);
        for block in &weights.blocks {
            let (mut z, mut d_z) = ([L::load(&block.bias), zero], [zero; BLOCK]);
            inputs.for_each(
                #[inline(always)]
                |k, x| {
                    z[k % 2] = L::load(&block.input[k]).mul_add(x.value.into(), z[k % 2]);
                    if varies {
                        d_z = each!(j < BLOCK => x.slope.mul_add(block.input[k][j].into(), d_z[j]));
                    }
                },
            );
            let (hidden, slope) = activate(z[0] + z[1]);
            let (hidden, slope) = (hidden.to_array(), slope.to_array());
            let mut sums = [out, zero];
            each!(j < BLOCK => {
                sums[j % 2] = L::load(&block.output[j]).mul_add(hidden[j].into(), sums[j % 2]);
                if varies {
                    let d_hidden = d_z[j].times(slope[j]);
                    d_out = each!(o < OUTPUTS => d_hidden.mul_add(block.output[j][o].into(), d_out[o]));
                }
            });
            out = sums[0] + sums[1];
        }
        let out = out.to_array();
        each!(o < OUTPUTS => Self { value: out[o], slope: d_out[o], varies })
    }
}
