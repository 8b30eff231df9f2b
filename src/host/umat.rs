//! The Abaqus `UMAT` argument list, as Abaqus/Standard and CalculiX pass it.

use super::{calculix, job, registry};
use crate::algebra::{Rotation, Stiffness, Strain, Stress};
use crate::material::{Material, Options, Refusal, state};
use crate::point::StressState;
use std::ffi::c_char;
use std::slice::{from_raw_parts, from_raw_parts_mut};

/// The Abaqus user material, for `fortran_shim/umat.f`. The library also exports it as `umat_`, `umat` and `UMAT`.
///
/// A wrong input deck stops the job with a message. A step that cannot be taken leaves stress and state as they
/// came, and asks for a smaller one through `pnewdt`.
///
/// # Safety
/// Each pointer is as the Abaqus manual describes it, and `cmname` has 80 characters. Under CalculiX, `jstep` has four
/// values. `scd` and the arguments on temperature, fields, position and element may be null.
#[unsafe(no_mangle)]
#[allow(unused_variables)]
pub unsafe extern "C" fn neumat_umat(
    stress: *mut f64,
    statev: *mut f64,
    ddsdde: *mut f64,
    sse: *mut f64,
    spd: *mut f64,
    scd: *mut f64,
    rpl: *mut f64,
    ddsddt: *mut f64,
    drplde: *mut f64,
    drpldt: *mut f64,
    stran: *const f64,
    dstran: *const f64,
    time: *const f64,
    dtime: *const f64,
    temp: *const f64,
    dtemp: *const f64,
    predef: *const f64,
    dpred: *const f64,
    cmname: *const c_char,
    ndi: *const i32,
    nshr: *const i32,
    ntens: *const i32,
    nstatv: *const i32,
    props: *const f64,
    nprops: *const i32,
    coords: *const f64,
    drot: *const f64,
    pnewdt: *mut f64,
    celent: *const f64,
    dfgrd0: *const f64,
    dfgrd1: *const f64,
    noel: *const i32,
    npt: *const i32,
    layer: *const i32,
    kspt: *const i32,
    jstep: *const i32,
    kinc: *const i32,
) {
    // SAFETY: every access is within what the caller promises, and the sizes are checked before they are used.
    job::run(
        #[inline(always)]
        || unsafe {
            let entry = registry::find(cmname)?;
            let (material, options) = (entry.material(), job::options(slice_or_empty(props, *nprops))?);
            let state = from_raw_parts_mut(statev, job::state_size(material, &entry.name, *nstatv)?);
            let shape = StressState::new(*ndi, *nshr).filter(|shape| shape.components() == *ntens as usize);
            let shape = shape.ok_or_else(|| job::unknown_stress_state(*ndi, *nshr))?;
            let (count, rotation) = (shape.components(), &*drot.cast::<[f64; 9]>());

            // CalculiX always passes six components. Linked statically it drops the prefix, and only PNEWDT tells.
            let is_calculix = shape == StressState::SOLID && (entry.is_plugin || *pnewdt < 0.0);
            let outcome = if is_calculix || (shape == StressState::SOLID && !is_turning(rotation)) {
                let (increment, stress, tangent) = (&*dstran.cast(), &mut *stress.cast(), &mut *ddsdde.cast());
                let outcome = if is_calculix {
                    let call =
                        calculix::Call::from_umat(*stran.cast(), *increment, *time.cast(), *jstep.cast(), rotation)?;
                    call.update(material, options, stress, state, tangent)?
                } else {
                    material.update(options, increment, stress, state, tangent)
                };
                outcome.inspect_err(|_| material.elastic_tangent(options.unit, tangent)).map(|energy| (*stress, energy))
            } else {
                let (increment, stress) = (from_raw_parts(dstran, count), from_raw_parts_mut(stress, count));
                let tangent = from_raw_parts_mut(ddsdde, count * count);
                update_in_general(material, options, shape, rotation, increment, stress, state, tangent)
            };

            match outcome {
                Ok((end, dissipation)) => {
                    *sse = material.elasticity().energy(end, options.unit);
                    // CalculiX passes the energies uninitialised.
                    *spd = if is_calculix || !(*spd).is_finite() { dissipation } else { *spd + dissipation };
                }
                Err(_) => job::cut_back(&mut *pnewdt),
            }
            for (output, count) in [(rpl, 1), (drpldt, 1), (ddsddt, count), (drplde, count)] {
                if !output.is_null() {
                    if count == 6 { output.cast::<[f64; 6]>().write([0.0; 6]) } else { output.write_bytes(0, count) }
                }
            }
            Ok(())
        },
    );
}

/// The host's array, which may be null if it is empty.
///
/// # Safety
/// A `values` that is not null points at `count` values.
#[inline(always)]
pub(super) unsafe fn slice_or_empty<'a, T>(values: *const T, count: i32) -> &'a [T] {
    // SAFETY: the caller's promise.
    if values.is_null() || count <= 0 { &[] } else { unsafe { from_raw_parts(values, count as usize) } }
}

/// Whether `DROT` says anything. A host without rotations passes the identity, or leaves zeros.
#[inline(always)]
pub(super) fn is_turning(rotation: &[f64; 9]) -> bool {
    const IDENTITY: [f64; 9] = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];
    let differs = rotation.iter().zip(IDENTITY).fold(false, |differs, (&entry, same)| differs | (entry != same));
    differs && *rotation != [0.0; 9]
}

/// Any stress state and any rotation. Returns all six stresses, and the dissipation.
#[allow(clippy::too_many_arguments)]
#[inline(never)]
fn update_in_general(
    material: &Material,
    options: Options,
    shape: StressState,
    rotation: &[f64; 9],
    increment: &[f64],
    stress: &mut [f64],
    state: &mut [f64],
    tangent: &mut [f64],
) -> Result<(Stress, f64), Refusal> {
    let (mut increment, mut end) = (Strain(shape.expand(increment)), Stress(shape.expand(stress)));
    let mut all = Stiffness::default();
    let mut update = |state: &mut [f64]| shape.update(material, options, &mut increment, &mut end, state, &mut all);
    let outcome = if is_turning(rotation) { update_turned(material, rotation, state, update) } else { update(state) };
    match outcome {
        Ok(_) => shape.reduce(&end.0, stress),
        Err(_) => material.elastic_tangent(options.unit, &mut all),
    }
    shape.reduce_tangent(&all, tangent);
    Ok((end, outcome?))
}

/// Abaqus has turned the stress already, and leaves the state to the material.
fn update_turned(
    material: &Material,
    rotation: &[f64; 9],
    state: &mut [f64],
    update: impl FnOnce(&mut [f64]) -> Result<f64, Refusal>,
) -> Result<f64, Refusal> {
    let rotation = Rotation(nalgebra::Matrix3::from_column_slice(rotation));
    if !rotation.is_rigid() {
        return Err(Refusal::Increment);
    }
    let turned = &mut [0.0; state::MOST][..state.len()];
    turned.copy_from_slice(state);
    material.rotate_state(&rotation, turned);
    update(turned).inspect(|_| state.copy_from_slice(turned))
}
