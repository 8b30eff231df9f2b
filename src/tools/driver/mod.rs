//! One material point under mixed stress and strain control, driven through the C interface as a solver would.

mod load_case;
mod path;

pub use load_case::LoadCase;
pub use path::{Path, stresses};

use crate::algebra::{Stiffness, Strain, Stress, TensorStrain};
use crate::host::api::{NEUMAT_OK, NeumatModel, neumat_update};
use crate::material::{Material, Options, Refusal, state};
use crate::model::{Model, Provenance};
use crate::point::Constraint;
use crate::tools::learning::solve::response;
use anyhow::{Result, anyhow};
use std::fmt::Write;

/// A refused step is halved, at most this many times over.
const MOST_CUTBACKS: u32 = 8;
/// A prescribed stress that this much plastic strain does not reach is more than the material can carry.
const LONGEST_PLATEAU: f64 = 0.1;

/// The point after a step, in MPa.
#[derive(Clone, Copy, Debug, Default)]
pub struct Record {
    /// `ε`.
    pub strain: Strain,
    /// `σ`.
    pub stress: Stress,
    /// `p`.
    pub accumulated: f64,
    /// `εp`.
    pub plastic_strain: Strain,
    /// `Σ χi`.
    pub back_stress: Stress,
}

/// A model behind a C handle.
pub struct Driver {
    handle: NeumatModel,
    options: Options,
}

impl From<Material> for Driver {
    fn from(material: Material) -> Self {
        Self::new(Model { material, provenance: Provenance::default() }, Options::default())
    }
}

impl Driver {
    /// Opens the handle.
    pub fn new(model: Model, options: Options) -> Self {
        Self { handle: NeumatModel::new(model, options), options }
    }

    /// The model.
    pub fn model(&self) -> &Model {
        self.handle.model()
    }

    /// Its stress unit and its engine.
    pub fn options(&self) -> Options {
        self.options
    }

    /// Takes the virgin material along a path.
    pub fn run(&self, path: &Path) -> Result<Vec<Record>> {
        let (mut now, mut state) = (Record::default(), vec![0.0; self.model().material.state_size()]);
        let step = |(index, target): (usize, &[f64; 6])| {
            self.step(path.is_stress, *target, &mut now, &mut state, MOST_CUTBACKS).map_err(|refusal| match refusal {
                _ if is_loaded(path.is_stress, target) => {
                    anyhow!("step {} failed: the material may not be able to carry that stress; lower it, or control the strain", index + 1)
                }
                _ => anyhow!("step {} failed: {refusal}", index + 1),
            })?;
            Ok(now)
        };
        path.targets.iter().enumerate().map(step).collect()
    }

    /// One three-dimensional update.
    fn update(
        &self,
        increment: &Strain,
        stress: &mut Stress,
        state: &mut [f64],
        tangent: &mut Stiffness,
    ) -> Result<f64, Refusal> {
        let (increment, stress, state, tangent) =
            (increment.0.as_ptr(), stress.0.as_mut_ptr(), state.as_mut_ptr(), tangent.0.as_mut_ptr());
        // SAFETY: the handle is alive, and the arrays have the sizes of a three-dimensional point of its model.
        let code = unsafe {
            neumat_update(&self.handle, 3, 3, increment, stress, state, tangent.cast(), std::ptr::null_mut())
        };
        if code == NEUMAT_OK { Ok(0.0) } else { Err(Refusal::NoConvergence) }
    }

    fn reach(
        &self,
        is_stress: [bool; 6],
        target: [f64; 6],
        now: &mut Record,
        state: &mut [f64],
    ) -> Result<(), Refusal> {
        let (mut increment, tangent) = (Strain(target) - now.strain, &mut Stiffness::default());
        let (constraint, material) = (Constraint { free: is_stress, target: Stress(target) }, &self.model().material);
        constraint.update(material, self.options, &mut increment, &mut now.stress, state, tangent, |a, b, c, d| {
            self.update(a, b, c, d)
        })?;
        let strain = |i: usize| if is_stress[i] { now.strain.0[i] + increment.0[i] } else { target[i] };
        *now = Record::new(Strain(std::array::from_fn(strain)), now.stress, state);
        Ok(())
    }

    /// On a yield plateau no nearby strain gives a higher stress. The point flows on, as in a load-controlled machine.
    fn cross_plateau(
        &self,
        is_stress: [bool; 6],
        target: [f64; 6],
        now: &mut Record,
        state: &mut [f64],
    ) -> Result<(), Refusal> {
        let stride = 0.2 * response::yield_strain(&self.model().material);
        for _ in 0..(LONGEST_PLATEAU / stride).min(2000.0) as usize {
            let relative = (now.stress - now.back_stress).deviator();
            let flow = Strain::isochoric(relative * (stride / relative.norm()));
            let flow = Strain(std::array::from_fn(|i| if is_stress[i] { flow.0[i] } else { 0.0 }));
            self.update(&flow, &mut now.stress, state, &mut Stiffness::default())?;
            *now = Record::new(now.strain + flow, now.stress, state);
            if self.reach(is_stress, target, now, state).is_ok() {
                return Ok(());
            }
        }
        Err(Refusal::NoConvergence)
    }

    fn step(
        &self,
        is_stress: [bool; 6],
        target: [f64; 6],
        now: &mut Record,
        state: &mut [f64],
        cutbacks: u32,
    ) -> Result<(), Refusal> {
        match self.reach(is_stress, target, now, state) {
            Ok(()) => Ok(()),
            Err(_) if cutbacks > 0 => {
                let halfway = std::array::from_fn(|i| {
                    0.5 * (target[i] + if is_stress[i] { now.stress.0[i] } else { now.strain.0[i] })
                });
                self.step(is_stress, halfway, now, state, cutbacks - 1)?;
                self.step(is_stress, target, now, state, cutbacks - 1)
            }
            Err(_) if is_loaded(is_stress, &target) => self.cross_plateau(is_stress, target, now, state),
            Err(refusal) => Err(refusal),
        }
    }
}

/// Whether a stress other than zero is prescribed.
fn is_loaded(is_stress: [bool; 6], target: &[f64; 6]) -> bool {
    is_stress.iter().zip(target).any(|(&is_stress, &value)| is_stress && value != 0.0)
}

/// The names of the values in [`Record::values`].
pub const COLUMNS: [&str; 19] = [
    "e11", "e22", "e33", "e12", "e13", "e23", "s11", "s22", "s33", "s12", "s13", "s23", "p", "x11", "x22", "x33",
    "x12", "x13", "x23",
];

impl Record {
    /// With the variables that every model's state shares.
    pub fn new(strain: Strain, stress: Stress, state: &[f64]) -> Self {
        Self {
            strain,
            stress,
            accumulated: state[state::ACCUMULATED],
            plastic_strain: Strain::read(&state[state::PLASTIC_STRAIN..]),
            back_stress: Stress::read(&state[state::BACK_STRESS..]),
        }
    }

    /// Strain with tensor shear, stress, `p` and back stress.
    pub fn values(&self) -> Vec<f64> {
        [&TensorStrain::from(self.strain).0[..], &self.stress.0, &[self.accumulated], &self.back_stress.0].concat()
    }
}

/// The records as comma-separated text, with every digit.
pub fn to_csv(records: &[Record]) -> String {
    let mut text = format!("step,{}\n", COLUMNS.join(","));
    for (step, record) in (1..).zip(records) {
        text += &format!("{step}");
        record.values().iter().for_each(|value| write!(text, ",{:?}", value + 0.0).expect("a string takes any text"));
        text.push('\n');
    }
    text
}
