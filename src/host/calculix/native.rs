//! CalculiX's own interface for user materials.

use super::Call;
use crate::algebra::{Stiffness, Stress, TensorStrain};
use crate::host::arguments::slice_or_empty;
use crate::host::props::{Scales, options};
use crate::host::{job, registry};
use crate::material::Conditions;
use std::ffi::c_char;
use std::slice::{from_raw_parts, from_raw_parts_mut};

const STRESS_ONLY: i32 = 3;
const NO_TEMPERATURE: &str =
    "the model depends on temperature, and the job has none. Add *INITIAL CONDITIONS, TYPE=TEMPERATURE";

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
        let (material, props) = (entry.material(), slice_or_empty(elconloc, -100 - *kode));
        let (options, mut conditions) = (options(props)?, Conditions::UNKNOWN);
        if material.depends_on_temperature() && *ithermal == 0 {
            return Err(NO_TEMPERATURE.into());
        } else if material.needs_conditions() {
            conditions = Scales::new(props, entry)?.conditions(*dtime, [*t1l; 2]);
        }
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
            has_true_stress: false,
            opens_step: *time == *dtime,
        };
        let (mut stress, mut tangent) = (Stress::read(from_raw_parts(stre, 6)), Stiffness::default());
        if call.update(entry, options, &conditions, &mut stress, state, &mut tangent)?.is_err() {
            material.unloading_tangent(options.unit, &conditions, state, &mut tangent);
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
