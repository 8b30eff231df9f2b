//! One strain increment at one point, in three dimensions: the checks, the elastic trial, and the hand-over to a law.

use super::hardening::{InForm, form};
use super::{Conditions, Law, Material, state};
use crate::algebra::simd::{Kernel, Lanes, WIDTH, has_shortcuts};
use crate::algebra::{Deviator, Real, Stiffness, Strain, Stress, each};

/// A strain increment with a larger norm is absurd.
pub(crate) const LARGEST_INCREMENT: f64 = 1.0;
/// A stress or a state with a larger norm is corrupt, in any unit.
pub(crate) const LARGEST_VALUE: f64 = 1e18;
/// A step of more seconds than this is absurd.
const LONGEST_DURATION: f64 = 1e15;
/// A temperature this many kelvin outside a model's data gets a warning. A thermocouple is no better.
const TEMPERATURE_MARGIN: f64 = 2.0;

/// Which implementation evaluates a network. The reference laws have only one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// Vectorised, with no allocation and no lock.
    #[default]
    Simd,
    /// Candle tensors and autograd: the definition, and far slower.
    Candle,
}

/// How a host calls a material.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Options {
    /// The value of 1 MPa in the host's stress unit.
    pub unit: f64,
    /// The engine.
    pub engine: Engine,
}

impl Options {
    /// The values that [`Self::unit`] may have.
    pub const UNITS: std::ops::RangeInclusive<f64> = 1e-12..=1e12;
}

impl Default for Options {
    fn default() -> Self {
        Self { unit: 1.0, engine: Engine::Simd }
    }
}

/// Why a step was not taken. Stress and state are then as they came.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Refusal {
    /// The strain increment is not finite or is above 100%, or the model lacks a time or a temperature that it can use.
    #[error(
        "the strain increment is not finite or is above 100%, or the time or the temperature is missing or absurd; take a smaller step"
    )]
    Increment,
    /// The stress or the state is not finite, or absurdly large.
    #[error("the stress or a state variable is not finite or is absurdly large; start again from a sound state")]
    State,
    /// The return to the yield surface, or to the stress constraint, failed.
    #[error("the stress update did not converge; take a smaller step")]
    NoConvergence,
}

/// The problem that a law solves, in MPa.
#[derive(Clone, Copy)]
pub(super) struct Step<'a> {
    /// `s` at the start.
    pub stress: Deviator,
    /// `Δe`.
    pub increment: Deviator,
    /// The mean stress at the start.
    pub mean: f64,
    /// `tr Δε`.
    pub volume: f64,
    pub conditions: &'a Conditions,
    /// The value of 1 MPa in the unit of the total back stress in the state.
    pub unit: f64,
}

/// A law's answer. It has already written its state.
pub(super) struct Response<L> {
    /// `s` at the end.
    pub stress: Deviator,
    /// `∂s/∂εj`, with `j` in the lanes.
    pub slope: Deviator<L>,
    /// The mean stress at the end and its derivatives, unless the bulk modulus is the material's own.
    pub mean: Option<(f64, L)>,
    /// The energy per volume that the step dissipated.
    pub dissipation: f64,
}

/// A law, on one engine.
pub(super) trait Flow {
    /// As [`Kernel::UNIT`].
    const UNIT: usize = 5;

    /// Solves the step. On `None` the state is untouched.
    fn flow<L: Lanes>(&self, material: &Material, step: Step, state: &mut [f64]) -> Option<Response<L>>;
}

/// `∂ε/∂εj`, with `j` in the lanes.
#[inline(always)]
fn unit_strains<L: Lanes>() -> Strain<L> {
    Strain(each!(i < 6 => L::load(&each!(j < WIDTH => f64::from(i == j)))))
}

/// `∂e/∂εj`, with `j` in the lanes.
#[inline(always)]
pub(super) fn increment_slope<L: Lanes>() -> Deviator<L> {
    unit_strains::<L>().deviator()
}

/// `∂tr ε/∂εj`, with `j` in the lanes.
#[inline(always)]
pub(super) fn volume_slope<L: Lanes>() -> L {
    unit_strains::<L>().trace()
}

/// Whether the values are finite, with a norm of at most `bound`.
#[inline(always)]
pub(crate) fn is_bounded<L: Lanes>(values: &[f64], bound: f64) -> bool {
    let Some(last) = values.last_chunk::<WIDTH>() else {
        return values.iter().fold(0.0, |sum, &value| L::fuse(value, value, sum)) <= bound * bound;
    };
    // The usual sizes take no loop.
    let ((chunks, _), mut squares) = (values.as_chunks::<WIDTH>(), L::load(last) * L::load(last));
    each!(k < 6 => if let Some(chunk) = chunks.get(k) { squares = L::load(chunk).mul_add(L::load(chunk), squares) });
    for chunk in chunks.iter().skip(6) {
        squares = L::load(chunk).mul_add(L::load(chunk), squares);
    }
    squares.all_at_most(bound * bound)
}

impl Material {
    /// Advances stress and state by a strain increment, and returns the energy per volume that it dissipates.
    ///
    /// A model that depends on time or temperature refuses this call: use [`Self::advance`].
    ///
    /// # Panics
    /// If `state` is shorter than [`Self::state_size`].
    #[inline(always)]
    pub fn update(
        &self,
        options: Options,
        increment: &Strain,
        stress: &mut Stress,
        state: &mut [f64],
        tangent: &mut Stiffness,
    ) -> Result<f64, Refusal> {
        self.advance(options, &Conditions::UNKNOWN, increment, stress, state, tangent)
    }

    /// [`Self::update`] for any model, with the time and the temperature of the step.
    #[inline(always)]
    pub fn advance(
        &self,
        options: Options,
        conditions: &Conditions,
        increment: &Strain,
        stress: &mut Stress,
        state: &mut [f64],
        tangent: &mut Stiffness,
    ) -> Result<f64, Refusal> {
        let state = &mut state[..self.state_size];
        self.isa.run(&mut Update { material: self, options, conditions, increment, stress, state, tangent })
    }

    /// [`Self::advance`] with `σ33 = 0` and no shear across the plane, if the law has a fast way and it succeeds.
    ///
    /// The thickness strain comes back in `increment`, and the tangent is not condensed.
    #[inline(always)]
    pub(crate) fn advance_in_plane(
        &self,
        options: Options,
        increment: &mut Strain,
        stress: &mut Stress,
        state: &mut [f64],
        tangent: &mut Stiffness,
    ) -> Option<f64> {
        let Law::Hardening(network) = &self.law else { return None };
        let (state, conditions) = (&mut state[..self.state_size], &Conditions::UNKNOWN);
        if self.needs_conditions() || options.engine != Engine::Simd || state[state::BACK_STRESS + 4..][..2] != [0.0; 2]
        {
            return None;
        }
        let nu = self.elasticity.poissons_ratio;
        increment.0[2] = (increment.0[0] + increment.0[1]) * nu * (nu - 1.0).inverse();
        let update = &mut Update { material: self, options, conditions, increment, stress, state, tangent };
        let (dissipation, added) = match network.form {
            form::PLAIN => self.isa.run(InPlane(InForm::<{ form::PLAIN }>(network), update)),
            _ => self.isa.run(InPlane(InForm::<{ form::EXTENDED }>(network), update)),
        }?;
        increment.0[2] += added;
        Some(dissipation)
    }

    /// Writes the elastic tangent in the host's unit.
    #[inline(always)]
    pub fn elastic_tangent(&self, unit: f64, tangent: &mut Stiffness) {
        let entries = self.stiffness.0.as_flattened();
        *tangent = Stiffness(each!(j < 6 => each!(i < 6 => entries[6 * j + i] * unit)));
    }

    /// The elastic step of a law whose surface has the radius `σY0 + R1 + R2`, and whose modulus is constant.
    #[inline(always)]
    pub(super) fn within_von_mises(
        &self,
        unit: f64,
        increment: &Strain,
        stress: &Stress,
        state: &[f64],
    ) -> Option<(Stress, f64)> {
        let trial = *stress + self.elasticity.stress(*increment) * unit;
        let radius = (self.yield_stress + state[state::RADII] + state[state::RADII + 1]) * unit;
        (state::is_inside(trial, radius, state) || *increment == Strain::default()).then_some((trial, 1.0))
    }

    /// Refuses a time or a temperature that the model needs and cannot use.
    #[inline(never)]
    fn check(&self, conditions: &Conditions) -> Result<(), Refusal> {
        let Conditions { duration, temperature, first_temperature } = *conditions;
        if duration.is_nan() && temperature.is_nan() {
            self.warnings[1].warn(format_args!(
                "this model depends on {}, which `update` cannot pass. Call `advance`, with the step's conditions.",
                self.dependence()
            ));
            return Err(Refusal::Increment);
        }
        let has_time = !self.depends_on_time || (0.0..LONGEST_DURATION).contains(&duration);
        if !has_time || (self.depends_on_temperature() && !(temperature + first_temperature).is_finite()) {
            return Err(Refusal::Increment);
        }
        if let Some([least, most]) = self.temperatures
            && !(least - TEMPERATURE_MARGIN..most + TEMPERATURE_MARGIN).contains(&temperature)
            && self.warnings[0].is_pending()
        {
            self.warnings[0].warn(format_args!(
                "a temperature of {temperature:.0} °C is outside the model's {least:.0} to {most:.0} °C. Its constants keep \
                 their last values there: check the unit of temperature, or fit tests that reach further."
            ));
        }
        Ok(())
    }
}

struct Update<'a> {
    material: &'a Material,
    options: Options,
    conditions: &'a Conditions,
    increment: &'a Strain,
    stress: &'a mut Stress,
    state: &'a mut [f64],
    tangent: &'a mut Stiffness,
}

impl<'a> Update<'a> {
    #[inline(always)]
    fn check<L: Lanes>(&self) -> Result<(), Refusal> {
        if !is_bounded::<L>(&self.increment.0, LARGEST_INCREMENT) {
            return Err(Refusal::Increment);
        }
        if !(is_bounded::<L>(&self.stress.0, LARGEST_VALUE) && is_bounded::<L>(self.state, LARGEST_VALUE)) {
            return Err(Refusal::State);
        }
        if self.material.needs_conditions() { self.material.check(self.conditions) } else { Ok(()) }
    }

    /// Takes the step if the law finds it elastic.
    #[inline(always)]
    fn try_elastic(&mut self) -> bool {
        let (material, unit) = (self.material, self.options.unit);
        let elastic = match &material.law {
            Law::Reference(_) => material.within_von_mises(unit, self.increment, self.stress, self.state),
            Law::Hardening(network) => {
                network.elastic_step(material, unit, self.conditions, (self.increment, self.stress, self.state))
            }
            Law::Increment(network) => network.elastic_step(self.increment, self.stress),
        };
        if let Some((stress, ratio)) = elastic {
            *self.stress = stress;
            material.elastic_tangent(unit * ratio, self.tangent);
        }
        elastic.is_some()
    }

    #[inline(always)]
    fn step(&self) -> Step<'a> {
        let (unit, stress) = (self.options.unit, *self.stress * (1.0 / self.options.unit));
        let (increment, volume) = (self.increment.deviator(), self.increment.trace());
        Step { stress: stress.deviator(), increment, mean: stress.mean(), volume, conditions: self.conditions, unit }
    }

    /// Hands a law's answer to the host, and returns the dissipation.
    #[inline(always)]
    fn answer<L: Lanes>(&mut self, step: &Step, response: Response<L>) -> f64 {
        let (unit, bulk) = (step.unit, self.material.elasticity.bulk_modulus);
        let (mean, mean_slope) =
            response.mean.unwrap_or((step.mean + bulk * step.volume, volume_slope::<L>().times(bulk)));
        *self.stress = Stress::compose(response.stress * unit, mean * unit);
        let rows = Stress::compose(response.slope * L::from(unit), mean_slope.times(unit));
        let rows = each!(i < 6 => rows.0[i].to_array());
        self.tangent.0 = each!(j < 6 => each!(i < 6 => rows[i][j]));
        self.material.watch(response.stress, self.state);
        response.dissipation * unit
    }
}

impl Kernel for &mut Update<'_> {
    type Output = Result<f64, Refusal>;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Self::Output {
        self.check::<L>()?;
        if self.try_elastic() {
            return Ok(0.0);
        }
        match (&self.material.law, self.options.engine) {
            (Law::Reference(law), _) => L::run((law, self)),
            (Law::Hardening(network), Engine::Simd) => match network.form {
                form::PLAIN => L::run((&InForm::<{ form::PLAIN }>(network), self)),
                form::EXTENDED => L::run((&InForm::<{ form::EXTENDED }>(network), self)),
                _ => L::run((&InForm::<{ form::VISCOUS }>(network), self)),
            },
            (Law::Increment(network), Engine::Simd) => L::run((&**network, self)),
            (Law::Hardening(network), Engine::Candle) => L::run((&OnCandle(&**network), self)),
            (Law::Increment(network), Engine::Candle) => L::run((&OnCandle(&**network), self)),
        }
    }
}

/// A network, evaluated by the Candle engine.
pub(super) struct OnCandle<'a, Network>(pub &'a Network);

/// The plastic step is a kernel of its own, so that the elastic one stays small.
impl<F: Flow> Kernel for (&F, &mut Update<'_>) {
    type Output = Result<f64, Refusal>;
    const UNIT: usize = F::UNIT;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Self::Output {
        let (law, update) = self;
        let step = update.step();
        let response = law.flow::<L>(update.material, step, update.state).ok_or(Refusal::NoConvergence)?;
        Ok(update.answer(&step, response))
    }
}

struct InPlane<'a, 'b, const FORM: u8>(InForm<'a, FORM>, &'a mut Update<'b>);

impl<const FORM: u8> Kernel for InPlane<'_, '_, FORM> {
    /// The dissipation, and the thickness strain that flow adds.
    type Output = Option<(f64, f64)>;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Self::Output {
        if const { !has_shortcuts::<L>() } {
            return None;
        }
        let Self(law, update) = self;
        update.check::<L>().ok()?;
        if update.try_elastic() {
            return Some((0.0, 0.0));
        }
        let step = update.step();
        let (response, added) = law.flow_in_plane::<L>(step, update.state)?;
        Some((update.answer(&step, response), added))
    }
}

impl<L: Lanes> Response<L> {
    /// Whether it can be handed to a host.
    #[inline(always)]
    pub fn is_finite(&self) -> bool {
        let (mean, mean_slope) = self.mean.unwrap_or((0.0, L::from(0.0)));
        let values = self.stress.squared() + self.dissipation.square() + mean.square();
        let total = mean_slope.mul_add(mean_slope, self.slope.squared()) + L::from(values);
        total.all_at_most(f64::MAX)
    }

    /// From `∂si/∂ek`, as autograd gives it.
    #[inline(always)]
    pub fn from_jacobian(stress: Deviator, jacobian: &[[f64; 5]; 5], dissipation: f64) -> Self {
        let slope = Deviator(each!(i < 5 => Deviator(jacobian[i]).lift().dot(increment_slope::<L>())));
        Self { stress, slope, mean: None, dissipation }
    }
}
