//! One call from CalculiX, on any route.
//!
//! The stress that CalculiX passes in may be stale, scaled or meaningless, depending on the route, the procedure and the
//! version. Its strains are always right. So the stress at the start is rebuilt from them: `σ = σ0 + C : (ε − εp)`.

use super::solver;
use crate::algebra::{Stiffness, Strain, Stress};
use crate::host::arguments::{is_turning, rigid};
use crate::host::registry::Entry;
use crate::material::{Conditions, Options, Refusal, state};

const FREQUENCY: i32 = 2;
const DYNAMIC: i32 = 4;
const NEEDS_NLGEOM: &str = "the ABAQUSNL route gives wrong stresses in a step without NLGEOM. Add NLGEOM to the *STEP, \
                            or start the material's name with ABAQUS in place of ABAQUSNL";
const LOST_STATE: &str = "the state variables are zero, yet the stress does not follow elastically from the strain: \
                          CalculiX 2.20 drops them on *RESTART unless the model has contact. Run the steps in one job, \
                          or use CalculiX 2.23";

pub(in crate::host) struct Call {
    /// The mechanical strain at the start.
    pub start: Strain,
    pub increment: Strain,
    /// The host wants an elastic answer: in a frequency or perturbation step, or for its first iteration.
    pub is_elastic: bool,
    /// The stress that comes in is the one that the last increment ended with: in a static step without `NLGEOM`.
    pub has_true_stress: bool,
    /// This is the first increment of a step, where a restart would begin.
    pub opens_step: bool,
}

/// Whether no step has been taken with this state.
#[inline(always)]
fn is_untouched(state: &[f64]) -> bool {
    state[state::ACCUMULATED] == 0.0 && state[state::INITIAL_STRESS..][..6].iter().all(|value| value.to_bits() == 0)
}

impl Call {
    /// From the Abaqus arguments `STRAN`, `DSTRAN`, `TIME`, `JSTEP` and `DROT`.
    #[inline(always)]
    pub fn from_umat(
        start: Strain,
        increment: Strain,
        [step_time, _]: [f64; 2],
        [_, procedure, nlgeom, perturbation]: [i32; 4],
        rotation: &[f64; 9],
    ) -> Result<Self, String> {
        let is_elastic = procedure == FREQUENCY || perturbation == 1;
        // Only ABAQUSNL computes DROT, and without NLGEOM it does so from a deformation gradient that is not there. To
        // open a step, CalculiX asks for a stiffness at the old strain with NLGEOM off, which is harmless.
        let is_opening_call = step_time == 0.0 && increment.deviator().squared() < 1e-14;
        if nlgeom == 0 && !is_elastic && !is_opening_call && is_turning(rotation) && rigid(rotation).is_none() {
            return Err(NEEDS_NLGEOM.into());
        }
        let has_true_stress = nlgeom == 0 && procedure != DYNAMIC;
        Ok(Self { start, increment, is_elastic, has_true_stress, opens_step: step_time == 0.0 })
    }

    /// Updates the point; the state is never rotated. The outer error stops the job.
    #[inline(always)]
    pub fn update(
        &self,
        entry: &Entry,
        options: Options,
        conditions: &Conditions,
        stress: &mut Stress,
        state: &mut [f64],
        tangent: &mut Stiffness,
    ) -> Result<Result<f64, Refusal>, String> {
        let material = entry.material();
        let ratio = material.stiffness_ratio(state, conditions);
        let elastic = |strain: Strain| material.elasticity().stress(strain) * (options.unit * ratio);
        if self.is_elastic {
            let end = if entry.garbles_stress { elastic(self.increment) } else { *stress + elastic(self.increment) };
            if !end.0.iter().all(|value| value.is_finite()) {
                return Ok(Err(Refusal::Increment));
            }
            *stress = end;
            material.elastic_tangent(options.unit * ratio, tangent);
            return Ok(Ok(0.0));
        }

        let (is_untouched, is_unstrained) = (is_untouched(state), self.start == Strain::default());
        let (mut initial, mut increment) = (Stress::read(&state[state::INITIAL_STRESS..]), self.increment);
        let mut start = initial * ratio + elastic(self.start - Strain::read(&state[state::PLASTIC_STRAIN..]));
        if is_untouched {
            let given = Some(*stress).filter(|given| !entry.garbles_stress && *given != Stress::default());
            let tolerance = 1e-4 * material.yield_stress() * options.unit;
            match given {
                Some(given) if is_unstrained => (initial, start) = (given * (1.0 / ratio), given),
                Some(given) if self.opens_step && differ(given, start, tolerance) => return Err(LOST_STATE.into()),
                Some(_) => {}
                // The host has moved the origin of strain, for a strain-free element or an initial plastic strain.
                None => (start, increment) = (Stress::default(), self.start + increment),
            }
        } else if self.has_true_stress && !entry.garbles_stress && is_unstrained && *stress != Stress::default() {
            // The same stress in CalculiX, and the only one from a caller that keeps no total strain.
            start = *stress;
        }

        Ok(material.advance(options, conditions, &increment, &mut start, state, tangent).inspect(|_| {
            *stress = start;
            // A negative zero tells an elastic point from one whose state has been lost.
            if is_untouched && (increment != Strain::default() || initial != Stress::default()) {
                Stress(initial.0.map(|value| if value == 0.0 { -0.0 } else { value }))
                    .write(&mut state[state::INITIAL_STRESS..]);
            }
        }))
    }
}

/// Whether the host's stress is not the one that the strain implies. With `NLGEOM`, 2.23 scales it by the thermal stretch.
fn differ(given: Stress, implied: Stress, tolerance: f64) -> bool {
    let largest = |stress: Stress| stress.0.iter().fold(0.0_f64, |most, value| most.max(value.abs()));
    largest(given - implied) > tolerance + if solver::scales_stress() { 0.1 * largest(implied) } else { 0.0 }
}
