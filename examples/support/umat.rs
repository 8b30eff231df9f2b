//! Calling the exported `umat_` as a solver does.

use std::ptr::{null, null_mut};

static ZEROS: [f64; 6] = [0.0; 6];
/// `TIME`, within a step.
static TIMES: [f64; 2] = [1.0; 2];
/// `DTIME` and `TEMP`.
static CONDITIONS: [f64; 2] = [1.5, 560.0];

/// The arguments that stay the same from call to call.
#[derive(Clone)]
pub struct Umat {
    pub name: [u8; 80],
    pub props: Vec<f64>,
    /// `NDI` and `NSHR`.
    pub shape: [i32; 2],
    /// `DROT`, by columns.
    pub rotation: [f64; 9],
    /// `STRAN`.
    pub strain: [f64; 6],
    /// `JSTEP`, whose third value is `NLGEOM`.
    pub step: [i32; 4],
}

/// The other outputs of a call.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outputs {
    /// `NTENS` columns of `NTENS` values.
    pub tangent: [f64; 36],
    pub elastic_energy: f64,
    pub dissipated: f64,
    pub pnewdt: f64,
    /// `RPL`, `DDSDDT`, `DRPLDE` and `DRPLDT`.
    pub thermal: [f64; 14],
}

impl Default for Outputs {
    fn default() -> Self {
        Self { tangent: [0.0; 36], elastic_energy: 0.0, dissipated: 0.0, pnewdt: 1e36, thermal: [0.0; 14] }
    }
}

impl Umat {
    /// A solid element, in MPa.
    pub fn new(material: &str) -> Self {
        let mut name = [b' '; 80];
        name[..material.len()].copy_from_slice(material.as_bytes());
        let rotation = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0];
        Self { name, props: vec![1.0], shape: [3, 3], rotation, strain: ZEROS, step: [1, 1, 0, 0] }
    }

    #[inline(always)]
    pub fn call(&self, increment: &[f64; 6], stress: &mut [f64; 6], state: &mut [f64], outputs: &mut Outputs) {
        let Outputs { tangent, elastic_energy, dissipated, pnewdt, thermal } = outputs;
        let [ndi, nshr] = self.shape;
        let (zeros, step, thermal) = (ZEROS.as_ptr(), self.step.as_ptr(), thermal.as_mut_ptr());
        // SAFETY: every array has the size that the Abaqus manual gives it, and the null ones are documented as unused.
        #[rustfmt::skip]
        unsafe {
            neumat::host::umat_(
                stress.as_mut_ptr(), state.as_mut_ptr(), tangent.as_mut_ptr(), elastic_energy, dissipated, null_mut(),
                thermal, thermal.add(1), thermal.add(7), thermal.add(13), self.strain.as_ptr(), increment.as_ptr(), TIMES.as_ptr(), &CONDITIONS[0],
                &CONDITIONS[1], zeros, null(), null(), self.name.as_ptr().cast(), &ndi, &nshr, &(ndi + nshr), &(state.len() as i32),
                self.props.as_ptr(), &(self.props.len() as i32), null(), self.rotation.as_ptr(), pnewdt, null(), null(),
                null(), step, step, step, step, step, step,
            );
        };
    }
}
