//! Reading the arrays that Fortran hosts pass.

use crate::algebra::Rotation;
use std::slice::from_raw_parts;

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
    let differs = (0..9).fold(false, |differs, k| differs | (rotation[k] != IDENTITY[k]));
    differs && *rotation != [0.0; 9]
}

/// The rotation in a matrix that is stored by columns, if it is one.
pub(super) fn rigid(columns: &[f64]) -> Option<Rotation> {
    Some(Rotation(nalgebra::Matrix3::from_column_slice(columns))).filter(Rotation::is_rigid)
}
