//! The SIMD engine of the hardening network: one point with its tangent, or eight points without.

use super::Point;
use super::return_map::ON_SURFACE;
use super::{BACK_STRESSES, HardeningNetwork, RADII, STATE_SIZE, Settings, Weights};
use crate::algebra::simd::{Kernel, Lanes, WIDTH};
use crate::algebra::{Deviator, Dual, Real, Strain, Stress, each};
use crate::material::memory::Memory;
use crate::material::update::{Flow, Response, Step, increment_slope};
use crate::material::{LARGEST_INCREMENT, LARGEST_VALUE, Material, is_bounded, state};

impl<S: Real> Point<S> {
    #[inline(always)]
    pub(super) fn load(stress: Deviator<S>, state: &[S]) -> Self {
        let state = &state[..STATE_SIZE];
        let offset = Deviator(each!(k < 5 => state[state::MEMORY_OFFSET + k]));
        Self {
            stress,
            back: each!(i < BACK_STRESSES => Deviator(each!(k < 5 => state[state::BACK_STRESSES + 5 * i + k]))),
            radii: each!(j < RADII => state[state::RADII + j]),
            accumulated: state[state::ACCUMULATED],
            memory: Memory { radius: state[state::MEMORY_RADIUS], offset },
            dissipated: S::from(0.0),
        }
    }

    /// Writes the point, which has come from the stress deviator `trial` by plastic flow.
    #[inline(always)]
    pub(super) fn store(&self, weights: &Weights<f64>, trial: Deviator<S>, unit: f64, state: &mut [S]) {
        let state = &mut state[..STATE_SIZE];
        each!(i < BACK_STRESSES => state[state::BACK_STRESSES + 5 * i..][..5].copy_from_slice(&self.back[i].0));
        state[state::RADII..][..RADII].copy_from_slice(&self.radii);
        if weights.uses_memory {
            state[state::MEMORY_RADIUS] = self.memory.radius;
            state[state::MEMORY_OFFSET..][..5].copy_from_slice(&self.memory.offset.0);
        }
        let plastic_increment = (trial - self.stress) * S::from(1.0 / weights.three_g);
        state::record_flow(state, self.accumulated, plastic_increment, self.back_stress() * S::from(unit));
    }

    #[inline(always)]
    fn map<T: Real>(&self, convert: impl Fn(S) -> T) -> Point<T> {
        macro_rules! tensor {
            ($tensor:expr) => { Deviator(each!(k < 5 => convert($tensor.0[k]))) };
        }
        Point {
            stress: tensor!(self.stress),
            back: each!(i < BACK_STRESSES => tensor!(self.back[i])),
            radii: each!(j < RADII => convert(self.radii[j])),
            accumulated: convert(self.accumulated),
            memory: Memory { radius: convert(self.memory.radius), offset: tensor!(self.memory.offset) },
            dissipated: convert(self.dissipated),
        }
    }

    /// Not positive only for a point inside or on a yield surface of positive size; NaN for a failed return.
    #[inline(always)]
    fn violation(&self, weights: &Weights<f64>) -> S {
        let radius = S::from(weights.yield_stress) + self.radii[0] + self.radii[1];
        self.relative().squared() - radius * radius.at_least(0.0).times(1.0 + 2.0 * ON_SURFACE)
    }
}

impl Point<f64> {
    /// Stores the end of a step if it is sound.
    #[inline(always)]
    pub(super) fn accept<L: Lanes>(
        &self,
        response: Response<L>,
        weights: &Weights<f64>,
        step: Step,
        state: &mut [f64],
    ) -> Option<Response<L>> {
        let size = self.accumulated.abs() + self.memory.radius.abs();
        if !(self.violation(weights) <= 0.0 && size <= LARGEST_VALUE && response.is_finite()) {
            return None;
        }
        self.store(weights, step.stress.plus(weights.three_g, step.increment), step.unit, state);
        Some(response)
    }
}

#[inline(always)]
fn variable_increment<L: Lanes>(step: Step) -> Deviator<Dual<L>> {
    let slope = increment_slope::<L>();
    Deviator(each!(k < 5 => Dual::variable(step.increment.0[k], slope.0[k])))
}

#[inline(always)]
fn finish<L: Lanes>(end: Point<Dual<L>>, weights: &Weights<f64>, step: Step, state: &mut [f64]) -> Option<Response<L>> {
    let slope = Deviator(each!(k < 5 => end.stress.0[k].slope));
    let end = end.map(
        #[inline(always)]
        |number| number.value,
    );
    end.accept(Response { stress: end.stress, slope, dissipation: end.dissipated }, weights, step, state)
}

impl Flow for HardeningNetwork {
    #[inline(always)]
    fn flow<L: Lanes>(&self, _: &Material, step: Step, state: &mut [f64]) -> Option<Response<L>> {
        let (weights, start) = (&self.weights, Point::load(step.stress, state));
        let (relative, radius) = (start.relative(), start.radius(weights));
        let (length_squared, Settings { substep, short_step, .. }) = (step.increment.squared(), weights.settings);
        let is_one_substep = (relative.squared() - radius * radius).abs() <= ON_SURFACE * radius * radius
            && relative.dot(step.increment) >= 0.0
            && length_squared <= substep * substep;
        // The common cases. Their start does not depend on the increment, so most derivatives are known zeros.
        if is_one_substep && length_squared <= short_step * short_step {
            finish(start.map(Dual::from).substep(weights, variable_increment(step), true), weights, step, state)
        } else if is_one_substep {
            finish(start.map(Dual::from).substep(weights, variable_increment(step), false), weights, step, state)
        } else {
            let (stress, slope, dissipation) = L::run(Substeps { weights, step, state })?;
            Some(Response { stress, slope: Deviator(each!(k < 5 => L::load(&slope[k]))), dissipation })
        }
    }
}

struct Substeps<'a> {
    weights: &'a Weights<f64>,
    step: Step,
    state: &'a mut [f64],
}

impl Kernel for Substeps<'_> {
    type Output = Option<(Deviator, [[f64; WIDTH]; 5], f64)>;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Self::Output {
        let Self { weights, step, state } = self;
        let start = Point::load(step.stress, state).map(
            #[inline(always)]
            |value| Dual::variable(value, L::from(0.0)),
        );
        let response = finish(start.advance(weights, variable_increment(step))?, weights, step, state)?;
        Some((response.stress, each!(k < 5 => response.slope.0[k].to_array()), response.dissipation))
    }
}

/// Eight points in three dimensions, one in each lane, in the host's unit.
#[repr(align(64))]
pub(crate) struct Tile {
    pub increment: [[f64; WIDTH]; 6],
    pub stress: [[f64; WIDTH]; 6],
    pub state: [[f64; WIDTH]; STATE_SIZE],
    pub dissipation: [f64; WIDTH],
}

impl Tile {
    pub fn new() -> Self {
        let zeros = [0.0; WIDTH];
        Self { increment: [zeros; 6], stress: [zeros; 6], state: [zeros; STATE_SIZE], dissipation: zeros }
    }

    /// Updates all eight points, or returns `false` if any needs a closer look.
    #[inline(always)]
    pub fn update<L: Lanes>(&mut self, material: &Material, network: &HardeningNetwork, unit: f64) -> bool {
        let is_sound = is_bounded::<L>(self.increment.as_flattened(), LARGEST_INCREMENT / 2.0)
            && is_bounded::<L>(self.stress.as_flattened(), LARGEST_VALUE / 2.0)
            && is_bounded::<L>(self.state.as_flattened(), LARGEST_VALUE / 2.0);
        if !is_sound {
            return false;
        }
        let weights = &network.weights;
        let increment = Strain(each!(i < 6 => L::load(&self.increment[i])));
        let stress = Stress(each!(i < 6 => L::load(&self.stress[i])));
        let mut state = [L::from(0.0); STATE_SIZE];
        for (lanes, values) in state.iter_mut().zip(&self.state) {
            *lanes = L::load(values);
        }
        let start = Point::load(stress.deviator() * L::from(1.0 / unit), &state);
        let Some(end) = start.advance(weights, increment.deviator()) else { return false };
        let size = end.accumulated + end.memory.radius + end.dissipated;
        if !(end.violation(weights).all_at_most(0.0) && (size * size).all_at_most(f64::MAX)) {
            return false;
        }
        end.store(weights, start.stress + increment.deviator() * L::from(weights.three_g), unit, &mut state);
        for (lanes, values) in state.iter().zip(&mut self.state) {
            *values = lanes.to_array();
        }
        let mean = stress.mean() + increment.trace().times(material.elasticity.bulk_modulus * unit);
        let stress = Stress::compose(end.stress * L::from(unit), mean);
        self.stress = each!(i < 6 => stress.0[i].to_array());
        self.dissipation = end.dissipated.times(unit).to_array();
        true
    }
}
