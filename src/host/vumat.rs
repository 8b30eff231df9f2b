//! Abaqus/Explicit's `VUMAT`: blocks of points with the point index fastest, and tensor shear in its own order.

use super::umat::slice_or_empty;
use super::{job, registry};
use crate::algebra::{Stiffness, Strain, Stress, TensorStrain, each};
use crate::material::{Material, Options, Refusal};
use crate::point::{Constraint, Points, StressState};
use std::ffi::{c_char, c_void};

/// Where 11, 22, 33, 12, 13, 23 stand in VUMAT's order 11, 22, 33, 12, 23, 31.
const POSITION: [usize; 6] = [0, 1, 2, 3, 5, 4];

/// The arguments of `VUMAT` that the material uses. The arrays have the precision that `real_size` gives.
#[repr(C)]
#[allow(missing_docs)]
pub struct NeumatBlock {
    /// 4 for single precision, 8 for double.
    pub real_size: i32,
    pub nblock: i32,
    pub ndir: i32,
    pub nshr: i32,
    pub nstatev: i32,
    pub nprops: i32,
    pub lanneal: i32,
    pub step_time: f64,
    pub total_time: f64,
    pub cmname: *const c_char,
    /// As for `UMAT`, and optionally a third: 1 for shells and plane stress.
    pub props: *const c_void,
    pub density: *const c_void,
    /// In plane stress, the thickness strain increment is written to its third column.
    pub strain_inc: *mut c_void,
    pub stress_old: *const c_void,
    pub state_old: *const c_void,
    pub ener_intern_old: *const c_void,
    pub ener_inelas_old: *const c_void,
    pub stress_new: *mut c_void,
    pub state_new: *mut c_void,
    pub ener_intern_new: *mut c_void,
    pub ener_inelas_new: *mut c_void,
}

/// Updates a block of points, for `fortran_shim/vumat.f`. An explicit solver cannot retry, so any failure stops the job.
///
/// # Safety
/// `block` is valid, and its arrays are as the Abaqus manual describes them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn neumat_vumat(block: *const NeumatBlock) {
    // SAFETY: the caller's promise.
    job::run(|| unsafe {
        match (*block).real_size {
            4 => update::<f32>(&*block),
            8 => update::<f64>(&*block),
            other => Err(format!("real_size is {other}; give 4 for single precision or 8 for double")),
        }
    });
}

trait Float: Copy + Into<f64> {
    fn round(value: f64) -> Self;
}

impl Float for f32 {
    #[inline(always)]
    fn round(value: f64) -> Self {
        value as f32
    }
}

impl Float for f64 {
    #[inline(always)]
    fn round(value: f64) -> Self {
        value
    }
}

/// A block whose sizes have been checked. Old and new arrays may be the same, so they stay raw pointers.
struct Block<'a, T> {
    arrays: &'a NeumatBlock,
    count: usize,
    /// The column of each of the six components, if the element has it.
    columns: [Option<usize>; 6],
    has_thickness: bool,
    refusal: Option<Refusal>,
    precision: std::marker::PhantomData<T>,
}

/// # Safety
/// As for [`neumat_vumat`], with arrays of `T`.
unsafe fn update<T: Float>(arrays: &NeumatBlock) -> Result<(), String> {
    // SAFETY: the caller's promise.
    let (entry, given) =
        unsafe { (registry::find(arrays.cmname)?, slice_or_empty(arrays.props.cast::<T>(), arrays.nprops)) };
    let props = each!(k < 4 => given.get(k).map_or(0.0, |&value| value.into()));
    // Shells pass 11, 22, 33, 12 just as plane strain does, so only the deck can tell them apart.
    let (props, has_thickness) = match &props[..given.len().min(4)] {
        [shared @ .., 1.0] if shared.len() == 2 => (shared, true),
        [shared @ .., 0.0] if shared.len() == 2 => (shared, false),
        all => (all, false),
    };
    let (material, options) = (entry.material(), job::options(props)?);
    let used = job::state_size(material, &entry.name, arrays.nstatev)?;
    let (direct, shear) = (arrays.ndir, arrays.nshr);
    let mut shape = StressState::new(direct, shear).ok_or_else(|| job::unknown_stress_state(direct, shear))?;
    let mut columns = [None; 6];
    for (column, index) in shape.indices().enumerate() {
        columns[index] = Some(if shape == StressState::SOLID { POSITION[index] } else { column });
    }
    if has_thickness {
        if shape != StressState::PLANE_STRAIN {
            return Err("the third constant asks for plane stress, and this element is no shell. Give it a material \
                        of its own, without that constant"
                .into());
        }
        (shape, columns[2]) = (StressState::PLANE_STRESS, None);
    }
    let count = arrays.nblock.max(0) as usize;
    let mut block = Block::<T> { arrays, count, columns, has_thickness, refusal: None, precision: Default::default() };

    let is_start_up = arrays.step_time == 0.0 && arrays.total_time == 0.0;
    block.keep_state(if is_start_up { 0 } else { used }..arrays.nstatev as usize);
    if arrays.lanneal == 1 {
        block.anneal(used);
    } else if is_start_up {
        block.answer_elastically(material, options);
    } else {
        shape.update_points(material, options, &mut block);
    }
    block.refusal.map_or(Ok(()), |refusal| Err(format!("in the material \"{}\", {refusal}", entry.name)))
}

impl<T: Float> Block<'_, T> {
    #[inline(always)]
    fn get(&self, array: *const c_void, point: usize, column: usize) -> f64 {
        // SAFETY: `update` has checked the number of columns, and `point` is below `nblock`.
        unsafe { *array.cast::<T>().add(point + self.count * column) }.into()
    }

    #[inline(always)]
    fn set(&self, array: *mut c_void, point: usize, column: usize, value: f64) {
        // SAFETY: as in `get`.
        unsafe { *array.cast::<T>().add(point + self.count * column) = T::round(value) }
    }

    fn keep_state(&self, columns: std::ops::Range<usize>) {
        for index in columns.start * self.count..columns.end * self.count {
            self.set(self.arrays.state_new, index, 0, self.get(self.arrays.state_old, index, 0));
        }
    }

    fn anneal(&mut self, used: usize) {
        (0..used * self.count).for_each(|index| self.set(self.arrays.state_new, index, 0, 0.0));
        (0..self.count).for_each(|point| self.write(point, Strain::default(), Stress::default(), None, 0.0));
    }

    /// The start-up call has made-up strains, from which Abaqus finds the wave speed.
    fn answer_elastically(&mut self, material: &Material, options: Options) {
        let is_solid = self.arrays.ndir == 3 && !self.has_thickness;
        let constraint =
            Constraint { free: self.columns.map(|column| !is_solid && column.is_none()), target: Stress::default() };
        for point in 0..self.count {
            let (given, start) = self.read(point);
            let increment = constraint.elastic_increment(material, options, given, start);
            let end = start + material.elasticity().stress(increment) * options.unit;
            if end.0.iter().all(|value| value.is_finite()) {
                self.write(point, increment, end, None, 0.0);
            } else {
                self.refuse(point, Refusal::Increment);
            }
        }
    }
}

impl<T: Float> Points for Block<'_, T> {
    #[inline(always)]
    fn count(&self) -> usize {
        self.count
    }

    #[inline(always)]
    fn wants_tangent(&self) -> bool {
        false
    }

    #[inline(always)]
    fn read(&self, point: usize) -> (Strain, Stress) {
        let (strain, stress) = (self.arrays.strain_inc, self.arrays.stress_old);
        let strain = each!(i < 6 => self.columns[i].map_or(0.0, |column| self.get(strain, point, column)));
        (
            TensorStrain(strain).into(),
            Stress(each!(i < 6 => self.columns[i].map_or(0.0, |column| self.get(stress, point, column)))),
        )
    }

    #[inline(always)]
    fn write(&mut self, point: usize, increment: Strain, stress: Stress, _: Option<&Stiffness>, dissipation: f64) {
        let (arrays, mut work) = (self.arrays, 0.0);
        each!(i < 6 => if let Some(column) = self.columns[i] {
            work += 0.5 * (self.get(arrays.stress_old, point, column) + stress.0[i]) * increment.0[i];
            self.set(arrays.stress_new, point, column, stress.0[i]);
        });
        if self.has_thickness {
            self.set(arrays.stress_new, point, 2, 0.0);
            self.set(arrays.strain_inc, point, 2, increment.0[2]);
        }
        let density = self.get(arrays.density, point, 0);
        let per_mass = if density > 1e-30 { 1.0 / density } else { 0.0 };
        self.set(arrays.ener_intern_new, point, 0, self.get(arrays.ener_intern_old, point, 0) + work * per_mass);
        self.set(arrays.ener_inelas_new, point, 0, self.get(arrays.ener_inelas_old, point, 0) + dissipation * per_mass);
    }

    fn refuse(&mut self, _: usize, refusal: Refusal) {
        self.refusal = Some(refusal);
    }

    #[inline(always)]
    fn read_state<const N: usize>(&self, first: usize, state: &mut [[f64; N]]) {
        for (column, lanes) in state.iter_mut().enumerate() {
            *lanes = each!(lane < N => self.get(self.arrays.state_old, first + lane, column));
        }
    }

    #[inline(always)]
    fn write_state<const N: usize>(&mut self, first: usize, state: &[[f64; N]]) {
        let array = self.arrays.state_new;
        for (column, &lanes) in state.iter().enumerate() {
            each!(lane < N => self.set(array, first + lane, column, lanes[lane]));
        }
    }
}
