//! Mixed control: Newton's method on the strains whose stresses are prescribed, and static condensation.

use crate::algebra::{Stiffness, Strain, Stress, each};
use crate::material::{Material, Options, Refusal, state};

/// The stresses are met to this share of the yield stress...
const TOLERANCE: f64 = 1e-10;
/// ...and of the step's own stress change, so that tiny steps are resolved too.
const STEP_TOLERANCE: f64 = 1e-6;
const MOST_ITERATIONS: usize = 80;

/// The components whose stress is prescribed, and whose strain is therefore unknown.
#[derive(Clone, Copy, Debug)]
pub struct Constraint {
    /// Which they are.
    pub free: [bool; 6],
    /// Their stresses at the end of the step.
    pub target: Stress,
}

impl Constraint {
    /// The change of the free strains that meets the target if `tangent` holds. Condenses `tangent` as it goes.
    #[inline(always)]
    fn correction(&self, stress: Stress, tangent: &mut Stiffness) -> Strain {
        // Gauss-Jordan elimination, on the columns of the tangent and on the residual.
        let (columns, mut residual) = (&mut tangent.0, (self.target - stress).0);
        for k in (0..6).filter(|&k| self.free[k]) {
            let (pivot, inverse) = (columns[k], 1.0 / columns[k][k]);
            for column in columns.iter_mut().chain([&mut residual]) {
                let factor = column[k] * inverse;
                *column = each!(i < 6 => if i == k { factor } else { column[i] - factor * pivot[i] });
            }
        }
        Strain(each!(i < 6 => if self.free[i] { residual[i] } else { 0.0 }))
    }

    #[inline(always)]
    fn miss(&self, stress: Stress) -> f64 {
        (0..6).filter(|&i| self.free[i]).map(|i| (stress.0[i] - self.target.0[i]).abs()).sum()
    }

    /// `increment` with the free components that meet the target if the step is elastic.
    #[inline(always)]
    pub fn elastic_increment(
        &self,
        material: &Material,
        options: Options,
        increment: Strain,
        stress: Stress,
    ) -> Strain {
        let given = Strain(each!(i < 6 => if self.free[i] { 0.0 } else { increment.0[i] }));
        let mut tangent = Stiffness::default();
        material.elastic_tangent(options.unit, &mut tangent);
        given + self.correction(stress + material.elasticity().stress(given) * options.unit, &mut tangent)
    }

    /// Finds the free components of `increment`, with `update` as the three-dimensional [`Material::update`].
    ///
    /// Between the other components, `tangent` comes back condensed. On a refusal, stress and state are untouched.
    #[inline(always)]
    #[allow(clippy::too_many_arguments)]
    pub fn update(
        &self,
        material: &Material,
        options: Options,
        increment: &mut Strain,
        stress: &mut Stress,
        state: &mut [f64],
        tangent: &mut Stiffness,
        mut update: impl FnMut(&Strain, &mut Stress, &mut [f64], &mut Stiffness) -> Result<f64, Refusal>,
    ) -> Result<f64, Refusal> {
        let (size, mut scratch) = (material.state_size(), [0.0; state::MOST]);
        let (state, scratch) = (&mut state[..size], &mut scratch[..size]);
        // Starting elastically is what lets a load-controlled step unload from the yield surface.
        let mut best = self.elastic_increment(material, options, *increment, *stress);

        let largest = |stress: Stress| stress.0.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
        let (yield_stress, change) =
            (material.yield_stress() * options.unit, material.elasticity().stress(best) * options.unit);
        let rounding = 1e-13 * (yield_stress + largest(*stress) + largest(change));
        let tolerance = (TOLERANCE * yield_stress).min(STEP_TOLERANCE * largest(change)) + rounding;
        let (mut best_miss, mut step) = (f64::MAX, Strain::default());
        for iteration in 0..MOST_ITERATIONS {
            let (trial, mut end) = (best + step, *stress);
            scratch.copy_from_slice(state);
            match update(&trial, &mut end, scratch, tangent) {
                Err(refusal) if iteration == 0 => return Err(refusal),
                Ok(dissipation) if self.miss(end) < best_miss => {
                    (best, best_miss, step) = (trial, self.miss(end), self.correction(end, tangent));
                    if best_miss <= tolerance && tangent.0.as_flattened().iter().sum::<f64>().is_finite() {
                        state.copy_from_slice(scratch);
                        (*increment, *stress) = (trial, end);
                        return Ok(dissipation);
                    }
                }
                _ => step = step * 0.5,
            }
        }
        Err(Refusal::NoConvergence)
    }
}
