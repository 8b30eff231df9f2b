//! Mixed control: Newton's method on the strains whose stresses are prescribed, and static condensation.

use crate::algebra::{Real, Stiffness, Strain, Stress, each, sum};
use crate::material::{Conditions, Material, Options, Refusal, state};

/// The stresses are met to this share of the yield stress...
const TOLERANCE: f64 = 1e-10;
/// ...and of the step's own stress change, so that tiny steps are resolved too.
const STEP_TOLERANCE: f64 = 1e-6;
const MOST_ITERATIONS: usize = 80;
/// Room for this many state variables is quick to clear, and is enough for every network.
const USUAL_STATE: usize = 48;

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
    pub(crate) fn correction(&self, stress: Stress, tangent: &mut Stiffness) -> Strain {
        // Gauss-Jordan elimination, on the columns of the tangent and on the residual.
        let (mut columns, mut residual) = (tangent.0, (self.target - stress).0);
        each!(k < 6 => if self.free[k] {
            let (pivot, inverse) = (columns[k], columns[k][k].inverse());
            columns = each!(j < 6 => eliminate(columns[j], pivot, k, inverse));
            residual = eliminate(residual, pivot, k, inverse);
        });
        tangent.0 = columns;
        Strain(each!(i < 6 => if self.free[i] { residual[i] } else { 0.0 }))
    }

    #[inline(always)]
    fn miss(&self, stress: Stress) -> f64 {
        sum!(i < 6 => if self.free[i] { (stress.0[i] - self.target.0[i]).abs() } else { -0.0 })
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
        let (size, (mut usual, mut largest_room)) = (material.state_size(), ([0.0; 2 * USUAL_STATE], None));
        let room = if size <= USUAL_STATE { &mut usual[..] } else { largest_room.insert([0.0; 2 * state::MOST]) };
        let (state, (mut scratch, mut last_state)) = (&mut state[..size], room[..2 * size].split_at_mut(size));
        // Starting elastically is what lets a load-controlled step unload from the yield surface.
        let unit = options.unit * material.stiffness_ratio(state, &Conditions::new(0.0, 0.0));
        let mut best = self.elastic_increment(material, Options { unit, ..options }, *increment, *stress);

        let largest = |stress: Stress| stress.0.iter().fold(0.0, |most, value| Real::max(most, value.abs()));
        let (yield_stress, change) =
            (material.yield_stress() * options.unit, material.elasticity().stress(best) * options.unit);
        let rounding = 1e-13 * (yield_stress + largest(*stress) + largest(change));
        // Time and temperature change the stress without any strain.
        let own = if material.needs_conditions() { f64::MAX } else { STEP_TOLERANCE * largest(change) };
        let tolerance = (TOLERANCE * yield_stress).min(own) + rounding;
        let (mut best_miss, mut step, mut last) = (f64::MAX, Strain::default(), None);
        for iteration in 0..MOST_ITERATIONS {
            let mut now =
                Iterate { increment: best + step, stress: *stress, tangent: Stiffness::default(), dissipation: 0.0 };
            scratch.copy_from_slice(state);
            match update(&now.increment, &mut now.stress, scratch, &mut now.tangent) {
                Err(refusal) if iteration == 0 => return Err(refusal),
                Ok(dissipation) if self.miss(now.stress) < best_miss => {
                    now.dissipation = dissipation;
                    if let Some(last) = &last
                        && let Some(share) = self.last_stretch(&now, last, tolerance)
                    {
                        now.extend(last, share);
                        extend(scratch, last_state, share);
                    }
                    (best, best_miss) = (now.increment, self.miss(now.stress));
                    if best_miss <= tolerance {
                        *tangent = now.tangent;
                        self.correction(now.stress, tangent);
                        if !sum!(i < 6 => sum!(j < 6 => tangent.0[j][i])).is_finite() {
                            break;
                        }
                        state.copy_from_slice(scratch);
                        (*increment, *stress) = (now.increment, now.stress);
                        return Ok(now.dissipation);
                    }
                    step = self.correction(now.stress, &mut { now.tangent });
                    std::mem::swap(&mut scratch, &mut last_state);
                    last = Some(now);
                }
                _ => step = step * 0.5,
            }
        }
        Err(Refusal::NoConvergence)
    }

    /// The share by which the line through two plastic iterates must be extended to meet the target, if that is as good
    /// as another update.
    #[inline(always)]
    fn last_stretch(&self, now: &Iterate, last: &Iterate, tolerance: f64) -> Option<f64> {
        if last.dissipation <= 0.0 || now.dissipation < 0.02 * last.dissipation {
            return None;
        }
        let (change, moved) = (now.stress - last.stress, now.increment - last.increment);
        let along = |stress: Stress| sum!(i < 6 => if self.free[i] { stress.0[i] * change.0[i] } else { -0.0 });
        let share = along(self.target - now.stress) / along(change).at_least(1e-200);
        // What the last tangent failed to foretell is the curvature, and an extension errs by its share of that.
        let bend = sum!(i < 6 => (change.0[i] - sum!(j < 6 => last.tangent.0[j][i] * moved.0[j])).abs());
        let is_exact = bend * share.abs() <= 0.1 * tolerance && self.miss(now.stress + change * share) <= tolerance;
        (is_exact && share.abs() < 0.01).then_some(share)
    }
}

/// A column, less the multiple of the pivot column that its entry `k` asks for.
#[inline(always)]
fn eliminate(column: [f64; 6], pivot: [f64; 6], k: usize, inverse: f64) -> [f64; 6] {
    let factor = column[k] * inverse;
    each!(i < 6 => if i == k { factor } else { column[i] - factor * pivot[i] })
}

/// One three-dimensional update.
struct Iterate {
    increment: Strain,
    stress: Stress,
    tangent: Stiffness,
    dissipation: f64,
}

impl Iterate {
    #[inline(always)]
    fn extend(&mut self, last: &Self, share: f64) {
        extend(&mut self.increment.0, &last.increment.0, share);
        extend(&mut self.stress.0, &last.stress.0, share);
        extend(self.tangent.0.as_flattened_mut(), last.tangent.0.as_flattened(), share);
        self.dissipation += share * (self.dissipation - last.dissipation);
    }
}

/// Moves values on by a share of the way that they have come.
#[inline(always)]
fn extend(values: &mut [f64], last: &[f64], share: f64) {
    values.iter_mut().zip(last).for_each(|(value, last)| *value += share * (*value - last));
}
