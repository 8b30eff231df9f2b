//! One strain increment at one point, in three dimensions: the checks, the elastic trial, and the hand-over to a law.

use super::{Law, Material, state};
use crate::algebra::simd::{Kernel, Lanes, WIDTH};
use crate::algebra::{Deviator, Stiffness, Strain, Stress, each};

/// A strain increment with a larger norm is absurd.
pub(crate) const LARGEST_INCREMENT: f64 = 1.0;
/// A stress or a state with a larger norm is corrupt, in any unit.
pub(crate) const LARGEST_VALUE: f64 = 1e18;
/// A trial stress whose square is within this share of the yield stress's is elastic.
const SURFACE_TOLERANCE: f64 = 1e-12;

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
    /// The strain increment is not finite, or above 100%.
    #[error("the strain increment is not finite or is above 100%; take a smaller step")]
    Increment,
    /// The stress or the state is not finite, or absurdly large.
    #[error("the stress or a state variable is not finite or is absurdly large; start again from a sound state")]
    State,
    /// The return to the yield surface, or to the stress constraint, failed.
    #[error("the stress update did not converge; take a smaller step")]
    NoConvergence,
}

/// The deviatoric problem that a law solves, in MPa.
#[derive(Clone, Copy)]
pub(super) struct Step {
    /// `s` at the start.
    pub stress: Deviator,
    /// `Δe`.
    pub increment: Deviator,
    /// The value of 1 MPa in the unit of the total back stress in the state.
    pub unit: f64,
}

/// A law's answer. It has already written its state.
pub(super) struct Response<L> {
    /// `s` at the end.
    pub stress: Deviator,
    /// `∂s/∂εj`, with `j` in the lanes.
    pub slope: Deviator<L>,
    /// The energy per volume that the step dissipated.
    pub dissipation: f64,
}

/// A law, on one engine.
pub(super) trait Flow {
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
        let state = &mut state[..self.state_size];
        self.isa.run(&mut Update { material: self, options, increment, stress, state, tangent })
    }

    /// Writes the elastic tangent in the host's unit.
    #[inline(always)]
    pub fn elastic_tangent(&self, unit: f64, tangent: &mut Stiffness) {
        let entries = self.stiffness.0.as_flattened();
        *tangent = Stiffness(each!(j < 6 => each!(i < 6 => entries[6 * j + i] * unit)));
    }

    /// Whether a stress in the host's unit lies outside the yield surface of this state.
    #[inline(always)]
    fn yields(&self, unit: f64, stress: Stress, state: &[f64]) -> bool {
        let radius = (self.yield_stress + state[state::RADII] + state[state::RADII + 1]) * unit;
        let relative = (stress - Stress::read(&state[state::BACK_STRESS..])).deviator();
        relative.squared() > radius * radius * (1.0 + SURFACE_TOLERANCE)
    }
}

struct Update<'a> {
    material: &'a Material,
    options: Options,
    increment: &'a Strain,
    stress: &'a mut Stress,
    state: &'a mut [f64],
    tangent: &'a mut Stiffness,
}

impl Kernel for &mut Update<'_> {
    type Output = Result<f64, Refusal>;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Self::Output {
        let (material, unit) = (self.material, self.options.unit);
        if !is_bounded::<L>(&self.increment.0, LARGEST_INCREMENT) {
            return Err(Refusal::Increment);
        }
        if !(is_bounded::<L>(&self.stress.0, LARGEST_VALUE) && is_bounded::<L>(self.state, LARGEST_VALUE)) {
            return Err(Refusal::State);
        }
        let trial = *self.stress + material.elasticity.stress(*self.increment) * unit;
        // The increment network has no yield surface: it answers every step that moves.
        let flows = matches!(material.law, Law::Increment(_)) || material.yields(unit, trial, self.state);
        if !flows || *self.increment == Strain::default() {
            *self.stress = trial;
            material.elastic_tangent(unit, self.tangent);
            return Ok(0.0);
        }
        match (&material.law, self.options.engine) {
            (Law::Reference(law), _) => L::run((law, self)),
            (Law::Hardening(network), Engine::Simd) => L::run((&**network, self)),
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

    #[inline(always)]
    fn run<L: Lanes>(self) -> Self::Output {
        let (
            law,
            &mut Update {
                material,
                options: Options { unit, .. },
                increment,
                ref mut stress,
                ref mut state,
                ref mut tangent,
            },
        ) = self;
        let step = Step { stress: stress.deviator() * (1.0 / unit), increment: increment.deviator(), unit };
        let response = law.flow::<L>(material, step, state).ok_or(Refusal::NoConvergence)?;

        let bulk = material.elasticity.bulk_modulus * unit;
        **stress = Stress::compose(response.stress * unit, stress.mean() + bulk * increment.trace());
        let rows = Stress::compose(response.slope * L::from(unit), unit_strains::<L>().trace().times(bulk));
        let rows = each!(i < 6 => rows.0[i].to_array());
        tangent.0 = each!(j < 6 => each!(i < 6 => rows[i][j]));
        Ok(response.dissipation * unit)
    }
}

impl<L: Lanes> Response<L> {
    /// Whether it can be handed to a host.
    #[inline(always)]
    pub fn is_finite(&self) -> bool {
        let total = self.slope.squared() + L::from(self.stress.squared() + self.dissipation * self.dissipation);
        total.all_at_most(f64::MAX)
    }

    /// From `∂si/∂ek`, as autograd gives it.
    #[inline(always)]
    pub fn from_jacobian(stress: Deviator, jacobian: &[[f64; 5]; 5], dissipation: f64) -> Self {
        let slope = Deviator(each!(i < 5 => Deviator(jacobian[i]).lift().dot(increment_slope::<L>())));
        Self { stress, slope, dissipation }
    }
}
