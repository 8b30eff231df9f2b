//! CalculiX: its native interface, and what it needs on every route. `docs/calculix.md` gives the reasons.

use super::umat::{is_turning, slice_or_empty};
use super::{job, registry};
use crate::algebra::{Rotation, Stiffness, Strain, Stress, TensorStrain};
use crate::material::{Material, Options, Refusal, state};
use std::ffi::c_char;
use std::slice::{from_raw_parts, from_raw_parts_mut};

const FREQUENCY: i32 = 2;
const DYNAMIC: i32 = 4;
const STRESS_ONLY: i32 = 3;
const NEEDS_NLGEOM: &str = "the ABAQUSNL route gives wrong stresses in a step without NLGEOM. Add NLGEOM to the *STEP, \
                            or start the material's name with ABAQUS in place of ABAQUSNL";
const LOST_STATE: &str = "the state variables are zero, yet the stress does not follow elastically from the strain: \
                          CalculiX's *RESTART drops them unless the model has contact. Run the steps in one job";

/// One call from CalculiX.
pub(super) struct Call {
    /// The mechanical strain at the start.
    start: Strain,
    increment: Strain,
    /// The host wants an elastic answer: in a frequency or perturbation step, or for its first iteration.
    is_elastic: bool,
    /// The stress that comes in may be from an earlier call, as in explicit dynamics.
    stress_may_be_stale: bool,
    /// This is the first increment of a step, where a restart would begin.
    opens_step: bool,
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
        if nlgeom == 0 && !is_elastic && !is_opening_call && is_turning(rotation) && !is_rigid(rotation) {
            return Err(NEEDS_NLGEOM.into());
        }
        Ok(Self {
            start,
            increment,
            is_elastic,
            stress_may_be_stale: procedure == DYNAMIC,
            opens_step: step_time == 0.0,
        })
    }

    /// Updates the point; the state is never rotated. The outer error stops the job.
    pub fn update(
        &self,
        material: &Material,
        options: Options,
        stress: &mut Stress,
        state: &mut [f64],
        tangent: &mut Stiffness,
    ) -> Result<Result<f64, Refusal>, String> {
        let elastic = |strain: Strain| material.elasticity().stress(strain) * options.unit;
        if self.is_elastic {
            let end = *stress + elastic(self.increment);
            if !end.0.iter().all(|value| value.is_finite()) {
                return Ok(Err(Refusal::Increment));
            }
            *stress = end;
            material.elastic_tangent(options.unit, tangent);
            return Ok(Ok(0.0));
        }

        let is_virgin = state[state::ACCUMULATED] == 0.0;
        let is_unstrained = is_virgin && self.start == Strain::default();
        let initial = if is_unstrained { *stress } else { Stress::read(&state[state::INITIAL_STRESS..]) };
        let implied = initial + elastic(self.start - Strain::read(&state[state::PLASTIC_STRAIN..]));
        let tolerance = 1e-4 * material.yield_stress() * options.unit;
        if is_virgin && self.opens_step && (*stress - implied).0.iter().any(|difference| difference.abs() > tolerance) {
            return Err(LOST_STATE.into());
        }

        let mut end = if self.stress_may_be_stale { implied } else { *stress };
        Ok(material.update(options, &self.increment, &mut end, state, tangent).inspect(|_| {
            *stress = end;
            if is_unstrained && self.increment != Strain::default() {
                initial.write(&mut state[state::INITIAL_STRESS..]);
            }
        }))
    }
}

#[cold]
fn is_rigid(rotation: &[f64; 9]) -> bool {
    Rotation(nalgebra::Matrix3::from_column_slice(rotation)).is_rigid()
}

/// CalculiX's native user material, for the name `@NEUMAT_NATIVE@<model>`.
///
/// Tensors stay in the global axes whatever the orientation: the hardening network and the reference laws are isotropic.
///
/// # Safety
/// Each pointer is as CalculiX passes it to `umat_user`.
#[unsafe(no_mangle)]
#[allow(non_snake_case, unused_variables)]
pub unsafe extern "C" fn NATIVE(
    amat: *const c_char,
    iel: *const i32,
    iint: *const i32,
    kode: *const i32,
    elconloc: *const f64,
    emec: *const f64,
    emec0: *const f64,
    beta: *const f64,
    xokl: *const f64,
    voj: *const f64,
    xkl: *const f64,
    vj: *const f64,
    ithermal: *const i32,
    t1l: *const f64,
    dtime: *const f64,
    time: *const f64,
    ttime: *const f64,
    icmd: *const i32,
    ielas: *const i32,
    mi: *const i32,
    nstate: *const i32,
    xstateini: *const f64,
    xstate: *mut f64,
    stre: *mut f64,
    stiff: *mut f64,
    iorien: *const i32,
    pgauss: *const f64,
    orab: *const f64,
    pnewdt: *mut f64,
    ipkon: *const i32,
) {
    // SAFETY: every access is within what the caller promises, and the state's size is checked before it is used.
    job::run(|| unsafe {
        let entry = registry::find(amat)?;
        let (material, options) = (entry.material(), job::options(slice_or_empty(elconloc, -100 - *kode))?);
        job::state_size(material, &entry.name, *nstate)?;
        // The state of the whole model comes as one array (nstate, mi, elements).
        let size = *nstate as usize;
        let first = size * (*iint as usize - 1 + *mi as usize * (*iel as usize - 1));
        std::ptr::copy(xstateini.add(first), xstate.add(first), size);
        let state = from_raw_parts_mut(xstate.add(first), size);

        let (start, end) = (TensorStrain(*emec0.cast()), TensorStrain(*emec.cast()));
        let call = Call {
            start: start.into(),
            increment: (end - start).into(),
            is_elastic: *ielas == 1,
            // This route is not told the procedure.
            stress_may_be_stale: true,
            opens_step: *time == *dtime,
        };
        let (mut stress, mut tangent) = (Stress::read(from_raw_parts(stre, 6)), Stiffness::default());
        if call.update(material, options, &mut stress, state, &mut tangent)?.is_err() {
            material.elastic_tangent(options.unit, &mut tangent);
            job::cut_back(&mut *pnewdt);
        }
        stress.write(from_raw_parts_mut(stre, 6));
        if *icmd != STRESS_ONLY {
            let upper_triangle = (0..6).flat_map(|j| (0..=j).map(move |i| (i, j)));
            for (entry, (i, j)) in from_raw_parts_mut(stiff, 21).iter_mut().zip(upper_triangle) {
                *entry = 0.5 * (tangent.0[j][i] + tangent.0[i][j]);
            }
        }
        Ok(())
    });
}
