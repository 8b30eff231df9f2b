//! What the engines share of one step at one point: its temperatures, its elastic strains, and the way back to the state.

use super::blueprint::{Coefficients, form};
use super::course::{Heating, Motion};
use super::equations::Equations;
use super::layout::{TEMPERATURE, stagnant, widen};
use super::number::Number;
use super::point::Site;
use super::{HardeningNetwork, RADII};
use crate::algebra::simd::Lanes;
use crate::algebra::{Deviator, Real, Strain, Stress, each, inlined};
use crate::material::update::{Response, Step};
use crate::material::{Conditions, KELVIN, LARGEST_VALUE, Material, state};

impl HardeningNetwork {
    /// The temperature that a state is at, and that which a step takes it to, both within the table.
    #[inline(always)]
    fn temperatures(&self, conditions: &Conditions, state: &[f64]) -> Option<[f64; 2]> {
        let curves = self.curves.as_ref()?;
        let (stored, end) = (state[TEMPERATURE], curves.held(conditions.temperature));
        let start = if stored == end + KELVIN {
            end
        } else if stored > 0.0 {
            stored - KELVIN
        } else {
            conditions.first_temperature
        };
        Some([curves.held(start), end])
    }

    /// The coefficients at a temperature.
    #[inline(always)]
    pub(super) fn coefficients_at(&self, temperature: f64) -> Coefficients<f64> {
        let own = &self.weights.coefficients;
        self.curves
            .as_ref()
            .map_or(*own, |curves| own.at(&curves.at(temperature), self.blueprint.elasticity.youngs_modulus))
    }

    /// The elastic modulus in a state, over that of the material's [`Material::elasticity`].
    #[inline(always)]
    pub(in crate::material) fn stiffness_ratio(&self, state: &[f64], conditions: &Conditions) -> f64 {
        if self.form == form::PLAIN {
            return 1.0;
        }
        // A corrupt state has an elastic tangent too.
        let p = state[state::ACCUMULATED].at_least(0.0).min(LARGEST_VALUE);
        let fallen = self.weights.equations::<{ form::EXTENDED }>().stiffness(p).0;
        match self.curves.as_ref().zip(self.temperatures(conditions, state)) {
            Some((curves, [start, _])) => {
                fallen * curves.at(start).youngs_modulus / self.blueprint.elasticity.youngs_modulus
            }
            None => fallen,
        }
    }

    /// The stress and the stiffness ratio after a step, if it changes nothing else.
    #[inline(always)]
    pub(in crate::material) fn elastic_step(
        &self,
        material: &Material,
        unit: f64,
        conditions: &Conditions,
        (increment, stress, state): (&Strain, &Stress, &[f64]),
    ) -> Option<(Stress, f64)> {
        if self.form == form::PLAIN {
            return material.within_von_mises(unit, increment, stress, state);
        }
        let (mut k, at_temperature) = (&self.weights.coefficients, &mut None);
        if let Some([start, end]) = self.temperatures(conditions, state) {
            if start != end || state[TEMPERATURE] == 0.0 {
                return None;
            }
            k = at_temperature.insert(self.coefficients_at(end));
        }
        let equations = Equations::<f64, { form::EXTENDED }> { k, weights: &self.weights, wants_energy: false };
        let fallen = equations.stiffness(state[state::ACCUMULATED]).0;
        let ratio = fallen * k.three_g * self.weights.coefficients.three_g.inverse();
        let trial = *stress + material.elasticity.stress(*increment) * (unit * ratio);
        let is_inside = inlined(
            #[inline(always)]
            |stress: Stress| {
                let squeeze = equations.squeeze(stress.mean() * (unit * fallen * k.bulk).inverse());
                let radii = each!(j < RADII => state[state::RADII + j]);
                state::is_inside(
                    stress,
                    equations.radius(radii, stagnant::<f64, { form::EXTENDED }>(state), squeeze) * unit,
                    state,
                )
            },
        );
        let is_elastic = if self.form == form::VISCOUS {
            let recovers = state[state::ACCUMULATED] > 0.0 && k.recovery != [0.0; 4];
            conditions.duration == 0.0 || (!recovers && is_inside(trial) && is_inside(*stress))
        } else {
            is_inside(trial) || *increment == Strain::default()
        };
        is_elastic.then_some((trial, ratio))
    }

    /// Gives `work` the step's temperatures and coefficients.
    #[inline(always)]
    pub(super) fn visit<const FORM: u8, T>(
        &self,
        conditions: &Conditions,
        state: &mut [f64],
        work: impl FnOnce(&Visit<FORM>, &mut [f64]) -> T,
    ) -> T {
        let (own, (first, last)) = (&self.weights.coefficients, (&mut None, &mut None));
        let temperatures = if FORM == form::PLAIN { None } else { self.temperatures(conditions, state) };
        let after = temperatures.map_or(
            own,
            #[inline(always)]
            |[_, end]| last.insert(self.coefficients_at(end)),
        );
        let before = temperatures
            .filter(|[start, end]| start != end)
            .map_or(after, |[start, _]| first.insert(self.coefficients_at(start)));
        let duration = if FORM == form::VISCOUS { conditions.duration } else { 0.0 };
        work(&Visit { network: self, before, after, temperatures, duration }, state)
    }
}

/// One step at one point.
pub(super) struct Visit<'a, const FORM: u8> {
    network: &'a HardeningNetwork,
    before: &'a Coefficients<f64>,
    after: &'a Coefficients<f64>,
    temperatures: Option<[f64; 2]>,
    duration: f64,
}

/// The end of a step, with the derivatives of its stress.
#[derive(Clone, Copy)]
pub(super) struct End<L, const N: usize> {
    pub site: Site<f64, N>,
    pub mean: f64,
    pub slope: Deviator<L, N>,
    pub mean_slope: L,
}

impl<'a, const FORM: u8> Visit<'a, FORM> {
    /// A step of a model that knows neither time nor temperature.
    #[inline(always)]
    pub fn timeless(network: &'a HardeningNetwork) -> Self {
        let own = &network.weights.coefficients;
        Self { network, before: own, after: own, temperatures: None, duration: 0.0 }
    }

    /// The equations at the end of the step.
    #[inline(always)]
    pub fn equations(&self) -> Equations<'_, f64, FORM> {
        Equations { k: self.after, weights: &self.network.weights, wants_energy: true }
    }

    #[inline(always)]
    pub fn changes_temperature(&self) -> bool {
        FORM != form::PLAIN && self.temperatures.is_some_and(|[start, end]| start != end)
    }

    /// The motion of a point with this mean stress and this `p`.
    #[inline(always)]
    pub fn motion<S: Number<f64>, const N: usize>(
        &self,
        mean: S,
        p: S,
        increment: Deviator<S, N>,
        volume: S,
    ) -> Motion<S, N> {
        let start = mean * self.equations().stiffness(p).0.times(self.before.bulk).inverse();
        Motion { increment, volume: [start, start + volume], duration: self.duration }
    }

    /// The point after the motion.
    #[inline(always)]
    pub fn advance<S: Number<f64>, const N: usize>(
        &self,
        site: Site<S, N>,
        motion: &Motion<S, N>,
    ) -> Option<Site<S, N>> {
        match self.temperatures.zip(self.network.curves.as_ref()) {
            Some((temperatures, curves)) if N == 5 && self.changes_temperature() => {
                let at = |temperature| self.network.coefficients_at(temperature);
                let heating = Heating {
                    weights: &self.network.weights,
                    wants_energy: true,
                    at,
                    temperatures,
                    stride: curves.stride,
                };
                heating.advance::<S, N, FORM>(site, motion)
            }
            _ => self.equations().advance(site, self.equations().load(motion)),
        }
    }

    /// The mean stress at the end, `K(p, T) tr εe`.
    #[inline(always)]
    pub fn mean<S: Number<f64>, const N: usize>(&self, end: &Site<S, N>, motion: &Motion<S, N>) -> S {
        motion.volume[1] * self.equations().stiffness(end.point.accumulated).0.times(self.after.bulk)
    }

    /// Writes the end of a step. The plastic strain takes all that the stress does not, so `σ = C : (ε − εp)` is exact.
    #[inline(always)]
    pub fn store<S: Number<f64>, const N: usize>(
        &self,
        start: &Site<S, N>,
        increment: Deviator<S, N>,
        end: &Site<S, N>,
        unit: f64,
        state: &mut [S],
    ) {
        let equations = self.equations();
        let elastic = inlined(
            #[inline(always)]
            |site: &Site<S, N>, k: &Coefficients<f64>| {
                site.point.stress * equations.stiffness(site.point.accumulated).0.times(k.three_g).inverse()
            },
        );
        let plastic_increment = increment + (elastic(start, self.before) - elastic(end, self.after));
        end.store::<FORM>(plastic_increment, equations.has_memory(), unit, state);
        if let Some([_, temperature]) = self.temperatures {
            state[TEMPERATURE] = S::from(temperature + KELVIN);
        }
    }

    /// Not positive only for a point whose numbers are sane, and whose yield surface has a size; NaN for a failed step.
    #[inline(always)]
    pub fn flaw<S: Number<f64>, const N: usize>(&self, end: &Site<S, N>) -> S {
        let point = &end.point;
        let size = point.accumulated.square()
            + point.memory.radius.square()
            + point.dissipated.square()
            + point.stress.squared();
        size.times(LARGEST_VALUE.powi(-3)) - self.equations().radius(point.radii, end.stagnant, S::from(0.0))
    }

    /// Stores the end of a step if it is sound.
    #[inline(always)]
    pub fn accept<L: Lanes, const N: usize>(
        &self,
        start: &Site<f64, N>,
        increment: Deviator<f64, N>,
        end: &End<L, N>,
        step: &Step,
        state: &mut [f64],
    ) -> Option<Response<L>> {
        let (point, slope) = (&end.site.point, widen(end.slope));
        let response = Response {
            stress: widen(point.stress),
            slope,
            mean: Some((end.mean, end.mean_slope)),
            dissipation: point.dissipated,
        };
        if !(self.flaw(&end.site) <= 0.0 && response.is_finite()) {
            return None;
        }
        self.store(start, increment, &end.site, step.unit, state);
        Some(response)
    }
}
