//! The models that a fit chooses among. Each constant is measured from a value that is usual for metals, so `θ = 0` is
//! the prior, and a unit step is about as surprising for one constant as for another.

use super::knots::Knot;
use crate::material::Elasticity;
use crate::material::hardening::temperature::{Constants, Interpolation, Table};
use crate::material::hardening::terms::{Asymmetry, FallingModulus, MOST_DROP, Stagnation, Terms, Viscosity};
use crate::material::hardening::{BACK_STRESSES, INPUTS, ModelDefinition, OUTPUTS, RADII, Settings};
use crate::tools::learning::solve::{Inputs, NEURON, SOFTENING, Scales};

/// Where each constant stands in the part of `θ` that each temperature has.
pub(super) mod law {
    pub const MODULUS: usize = 0;
    pub const YIELD: usize = 1;
    pub const SATURATION: usize = 2;
    pub const GAMMA: usize = 6;
    pub const B: usize = 10;
    pub const Q: usize = 12;
    pub const STAGNANT_Q: usize = 14;
    pub const OVERSTRESS: usize = 15;
    pub const EXPONENT: usize = 16;
    pub const RECOVERY: usize = 17;
    pub const COUNT: usize = 21;
}

/// Those that all temperatures share come next, and then the neurons.
mod shared {
    pub const BETA: usize = 0;
    pub const STAGNANT_B: usize = 1;
    pub const SHARE: usize = 2;
    pub const DROP: usize = 3;
    pub const DROP_RATE: usize = 4;
    pub const COUNT: usize = 5;
}

/// The priors. Stresses are shares of the tests' RMS stress.
const YIELD: f64 = 0.4;
const SATURATION: f64 = 0.17;
const GAMMA: [f64; BACK_STRESSES] = [2000.0, 400.0, 80.0, 12.0];
const B: [f64; RADII] = [100.0, 5.0];
const STAGNANT_Q: f64 = 0.2;
const STAGNANT_B: f64 = 15.0;
/// The logit of the stagnation's share and of the modulus's drop, over their largest values.
const LOGIT: f64 = -0.8;
const DROP_RATE: f64 = 30.0;
/// The overstress at the tests' strain rate.
const OVERSTRESS: f64 = 0.2;
const EXPONENT: f64 = 8.0;
/// A unit of `θ` in `ln E`, and in `β`.
const MODULUS_UNIT: f64 = 0.01;
const BETA_UNIT: f64 = 0.03;
/// `E` stays within these many units of the tests' elastic slopes, and is held this firmly to them.
const MODULUS_ROOM: (f64, f64) = (-6.0, 1.0);
const MODULUS_WEIGHT: f64 = 0.3;
/// A unit of `θ` in each `Q`.
const Q_UNIT: f64 = 0.5;
/// The asymmetry saturates at about this many times the tests' peak stress.
const REACH: f64 = 3.0;
/// A back stress that saturates faster than this is a part of the yield stress, and only costs substeps.
const FASTEST: f64 = 6000.0;
/// From one temperature to the next, a constant is held this much more firmly than to its prior.
const TIE: f64 = 2.0;

/// Which optional terms a model has: the asymmetry, stagnation, and the falling modulus.
pub(super) type Switches = [bool; 3];

#[derive(Clone)]
pub(super) struct Parameterisation {
    /// One for each temperature.
    pub knots: Vec<Knot>,
    pub poissons_ratio: f64,
    pub yield_stress: Option<f64>,
    /// The tests' peak stress, and their largest strain.
    pub reach: [f64; 2],
    /// Their usual strain rate and their longest duration, if the model depends on time.
    pub clock: Option<[f64; 2]>,
    pub switches: Switches,
    /// Whether the first back stress is left out, as the classical law has only three.
    pub has_three: bool,
    pub network: Option<Network>,
}

#[derive(Clone, Copy)]
pub(super) struct Network {
    pub inputs: Inputs,
    pub scales: Scales,
    /// Whether the hidden layer and the rates `bj` are learned too, and held only loosely. That takes several tests.
    pub is_free: bool,
}

/// What a place in `θ` holds.
pub(super) enum Place {
    Law { knot: usize, constant: usize },
    Shared(usize),
    Hidden(usize),
    Output(usize),
}

fn logistic(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

impl Parameterisation {
    /// The length of a `θ` without neurons.
    pub fn constants(&self) -> usize {
        self.knots.len() * law::COUNT + shared::COUNT
    }

    /// Where a fit of the law starts. A rate that is decades off has no effect, and so no gradient: that of recovery, or
    /// that of the slow drift along a `path` of many cycles.
    pub fn starts(&self, path: f64) -> Vec<Vec<f64>> {
        let start = |constants: std::ops::Range<usize>, value: f64| {
            let is_set = |at| matches!(self.place(at), Place::Law { constant, .. } if constants.contains(&constant));
            (0..self.constants()).map(|at| if is_set(at) { value } else { 0.0 }).collect()
        };
        let recoveries = [0.0, 4.0, 8.0].into_iter().take(if self.clock.is_some() { 3 } else { 1 });
        let drift = (path * B[1] > 10.0).then(|| start(law::B + 1..law::Q, -(path * B[1]).ln().min(6.0)));
        recoveries.map(|recovery| start(law::RECOVERY..law::COUNT, recovery)).chain(drift).collect()
    }

    pub fn place(&self, at: usize) -> Place {
        match (at.checked_sub(self.constants()).map(|at| at % NEURON), at.checked_sub(self.knots.len() * law::COUNT)) {
            (Some(at @ ..=INPUTS), _) => Place::Hidden(at),
            (Some(at), _) => Place::Output(at - INPUTS - 1),
            (_, Some(at)) => Place::Shared(at),
            _ => Place::Law { knot: at / law::COUNT, constant: at % law::COUNT },
        }
    }

    /// The range of a parameter, unless it is pinned or has no effect.
    pub fn bounds(&self, at: usize) -> Option<(f64, f64)> {
        let [asymmetry, stagnation, falling] = self.switches;
        let (is_free, range) = match self.place(at) {
            Place::Law { knot, constant } => match constant {
                law::MODULUS => (!self.knots[knot].is_modulus_pinned, MODULUS_ROOM),
                law::YIELD => (self.yield_stress.is_none(), (-2.5, 2.0)),
                law::SATURATION | law::GAMMA if self.has_three => (false, (0.0, 0.0)),
                law::SATURATION..law::GAMMA => (true, (-12.0, 8.0)),
                law::GAMMA..law::B => (true, (-8.0, (FASTEST / GAMMA[constant - law::GAMMA]).ln())),
                law::B..law::Q => (true, (-6.0, (FASTEST / B[constant - law::B]).ln())),
                law::Q..law::STAGNANT_Q => (true, (-10.0, 50.0)),
                law::STAGNANT_Q => (stagnation, (-STAGNANT_Q / Q_UNIT, 50.0)),
                law::OVERSTRESS => (self.clock.is_some(), (-6.0, 2.0)),
                law::EXPONENT => (self.clock.is_some(), (-EXPONENT.ln() + 1e-9, 2.5)),
                _ => (self.clock.is_some(), (-20.0, 15.0)),
            },
            Place::Shared(shared::BETA) => (asymmetry, (-3.0, 3.0)),
            Place::Shared(shared::STAGNANT_B | shared::SHARE) => (stagnation, (-5.0, 5.0)),
            Place::Shared(_) => (falling, (-5.0, 5.0)),
            Place::Hidden(input) => (
                self.network.is_some_and(|network| network.is_free && network.inputs.used().get(input) != Some(&false)),
                (-50.0, 50.0),
            ),
            Place::Output(output) => {
                let is_b = (BACK_STRESSES..BACK_STRESSES + RADII).contains(&output);
                (!is_b || self.network.is_some_and(|network| network.is_free), (-50.0, 50.0))
            }
        };
        is_free.then_some(range)
    }

    /// How far the law's constants are from their priors, and from those at the next temperature.
    pub fn prior_residuals(&self, theta: &[f64]) -> Vec<f64> {
        let (laws, rest) = theta[..self.constants()].split_at(self.knots.len() * law::COUNT);
        let (laws, mut all) = (laws.as_chunks::<{ law::COUNT }>().0, rest.to_vec());
        for constant in 0..law::COUNT {
            let weight = match constant {
                law::MODULUS => {
                    all.extend(laws.iter().map(|law| law[constant] * MODULUS_WEIGHT));
                    continue;
                }
                // Rates of recovery differ by decades.
                law::RECOVERY.. => 0.2,
                _ => 1.0,
            };
            all.push(weight * laws.iter().map(|law| law[constant]).sum::<f64>() / laws.len() as f64);
            all.extend(laws.windows(2).map(|pair| weight * TIE * (pair[1][constant] - pair[0][constant])));
        }
        all
    }

    fn law_at(&self, knot: &Knot, theta: &[f64]) -> Constants {
        let (stress, gamma) = (knot.stress, std::array::from_fn(|i| GAMMA[i] * theta[law::GAMMA + i].exp()));
        let saturation = |i: usize| {
            if self.has_three && i == 0 { 1e-12 } else { stress * SATURATION * theta[law::SATURATION + i].exp() }
        };
        let viscosity = self.clock.map(|[rate, duration]| {
            let exponent = EXPONENT * theta[law::EXPONENT].exp();
            let drag = stress * OVERSTRESS * theta[law::OVERSTRESS].exp() * rate.powf(-1.0 / exponent);
            Viscosity {
                drag: drag.min(1e9),
                exponent,
                recovery: std::array::from_fn(|i| {
                    (theta[law::RECOVERY + i].exp() / (stress * stress * duration)).min(1e3)
                }),
            }
        });
        Constants {
            temperature: knot.temperature,
            youngs_modulus: knot.modulus * (MODULUS_UNIT * theta[law::MODULUS]).exp(),
            yield_stress: self.yield_stress.unwrap_or(stress * YIELD * theta[law::YIELD].exp()),
            moduli: std::array::from_fn(|i| saturation(i) * gamma[i]),
            gamma,
            b: std::array::from_fn(|j| B[j] * theta[law::B + j].exp()),
            q: std::array::from_fn(|j| stress * Q_UNIT * theta[law::Q + j]),
            stagnation_q: f64::from(self.switches[1])
                * stress
                * (STAGNANT_Q + Q_UNIT * theta[law::STAGNANT_Q]).max(0.0),
            viscosity: viscosity.unwrap_or_default(),
        }
    }

    pub fn definition(&self, theta: &[f64]) -> ModelDefinition {
        let rows: Vec<_> =
            self.knots.iter().zip(theta.chunks(law::COUNT)).map(|(knot, theta)| self.law_at(knot, theta)).collect();
        let (law, own, [asymmetry, stagnation, falling]) = (rows[0], &theta[rows.len() * law::COUNT..], self.switches);
        let terms = Terms {
            asymmetry: asymmetry
                .then(|| Asymmetry { beta: BETA_UNIT * own[shared::BETA], reach: REACH * self.reach[0] }),
            stagnation: stagnation.then(|| Stagnation {
                q: law.stagnation_q,
                b: STAGNANT_B * own[shared::STAGNANT_B].exp(),
                share: 0.5 * logistic(LOGIT + own[shared::SHARE]),
            }),
            falling_modulus: falling.then(|| FallingModulus {
                drop: MOST_DROP * logistic(LOGIT + own[shared::DROP]),
                rate: DROP_RATE * own[shared::DROP_RATE].exp(),
            }),
            fade: None,
            viscosity: self.clock.map(|_| law.viscosity),
        };
        let scales =
            self.network.map_or(Scales { input: [1.0; INPUTS], output: [0.0; OUTPUTS] }, |network| network.scales);
        // The limit and the substep are those of the prior, so that all lanes of a pass share them.
        let (nominal, substep) = (
            Elasticity::unchecked(self.knots[0].modulus, self.poissons_ratio),
            0.2 * self.reach[0] / self.knots[0].modulus,
        );
        ModelDefinition {
            elasticity: Elasticity::unchecked(law.youngs_modulus, self.poissons_ratio),
            yield_stress: law.yield_stress,
            parameters: scales.parameters(law.moduli, law.parameters().output_bias, &own[shared::COUNT..]),
            settings: Settings {
                input_scale: scales.input,
                substep,
                short_step: 1e-12,
                softening_limit: SOFTENING * nominal.three_g(),
            },
            terms,
            temperatures: (rows.len() > 1).then_some(Table { interpolation: Interpolation::Cubic, rows }),
        }
    }
}
