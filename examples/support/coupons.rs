//! Simulated coupon tests of the built-in teachers.

use anyhow::Result;
use neumat::coupon::{Coupon, Sample};
use neumat::driver::{Driver, Path, Record};
use neumat::teacher;

/// The teacher's radial return is of first order, so it takes this many steps for each row.
const REFINEMENT: usize = 20;

/// A test programme: straight legs between corners of (axial, shear) values.
pub struct Programme {
    pub name: &'static str,
    /// Whether the axial value is a stress in MPa rather than a strain. The shear value is always the angle γ.
    pub is_stress: bool,
    pub corners: Vec<[f64; 2]>,
}

impl Programme {
    /// Axial strain through these peaks, which are in percent.
    pub fn strain(name: &'static str, peaks: impl IntoIterator<Item = f64>) -> Self {
        Self { name, is_stress: false, corners: peaks.into_iter().map(|peak| [peak / 100.0, 0.0]).collect() }
    }

    /// Blocks of symmetric strain cycles: the amplitude in percent, and the number of cycles.
    pub fn blocks(name: &'static str, blocks: &[(f64, usize)]) -> Self {
        Self::strain(name, blocks.iter().flat_map(|&(amplitude, cycles)| [amplitude, -amplitude].repeat(cycles)))
    }

    /// Cycles of axial stress about a mean.
    pub fn ratcheting(name: &'static str, mean: f64, amplitude: f64, cycles: usize) -> Self {
        Self { name, is_stress: true, corners: [[mean + amplitude, 0.0], [mean - amplitude, 0.0]].repeat(cycles) }
    }

    /// Laps of a figure of axial strain and `γ/√3`, once for each size in percent.
    pub fn figure(name: &'static str, shape: &[[f64; 2]], sizes: &[f64]) -> Self {
        let lap = |&size: &f64| shape.iter().map(move |[x, y]| [x * size / 100.0, y * size / 100.0 * 3.0_f64.sqrt()]);
        Self { name, is_stress: false, corners: sizes.iter().flat_map(lap).collect() }
    }

    /// What a material does, in 40 rows for each leg.
    pub fn run(&self, driver: &Driver) -> Result<Vec<Record>> {
        let (mut targets, mut from, steps) = (vec![[0.0; 6]], [0.0; 2], 40 * REFINEMENT);
        for &to in &self.corners {
            let at = |k: usize, step: usize| from[k] + (to[k] - from[k]) * step as f64 / steps as f64;
            targets.extend((1..=steps).map(|step| [at(0, step), 0.0, 0.0, at(1, step), 0.0, 0.0]));
            from = to;
        }
        let path = Path { is_stress: [self.is_stress, true, true, false, true, true], targets };
        Ok(driver.run(&path)?.into_iter().step_by(REFINEMENT).collect())
    }

    /// The test as a laboratory's file would give it.
    pub fn csv(&self, teacher: &str) -> Result<String> {
        let row = |record: &Record| format!("{:.5},{:.3}\n", 100.0 * record.strain.0[0], record.stress.0[0]);
        let rows: String = self.run(&teacher::open(teacher)?.into())?.iter().map(row).collect();
        Ok(format!("Simulated test of the invented {teacher} steel\nTrue strain (%),True stress (MPa)\n{rows}"))
    }

    /// The test, ready to fit.
    pub fn coupon(&self, teacher: &str) -> Result<Coupon> {
        let sample = |(record, line): (Record, usize)| {
            Sample::new([record.strain.0[0], record.strain.0[3]], [record.stress.0[0], record.stress.0[3]], line)
        };
        let records = self.run(&teacher::open(teacher)?.into())?;
        Coupon::from_samples(self.name, records.into_iter().zip(1..).map(sample).collect(), true)
    }
}

/// The tests of a teacher that are fitted, and those that are held out.
pub fn programmes(teacher: &str) -> (Vec<Programme>, Vec<Programme>) {
    let irregular =
        Programme::strain("irregular", [0.5, -0.6, 0.9, -0.2, 1.4, -1.0, 0.3, -1.5, 1.1, 0.2, 1.7, -0.7, 0.6]);
    let ratcheting = |levels: &[(f64, f64)]| -> Vec<Programme> {
        levels.iter().map(|&(mean, amplitude)| Programme::ratcheting("ratcheting", mean, amplitude, 30)).collect()
    };
    let mut fitted = vec![
        Programme::blocks("rising", &[(0.4, 4), (0.8, 4), (1.3, 4), (2.0, 3)]),
        Programme::blocks("falling", &[(1.8, 4), (1.0, 3), (0.5, 4)]),
        Programme::strain("offset", [1.0, 0.2, 2.0, 0.8, 3.0, 1.0, 2.2, -0.6, 0.9, -1.5, -0.2, -2.0, 0.0]),
    ];
    let mut held_out = vec![irregular, Programme::blocks("steady", &[(0.55, 5), (1.6, 5)])];
    match teacher {
        "ohno-wang" => fitted.extend(ratcheting(&[(40.0, 380.0), (90.0, 370.0)])),
        "yield-plateau" => fitted.extend(ratcheting(&[(20.0, 380.0), (40.0, 400.0)])),
        _ => {
            let (square, cross) = (
                [[1., 1.], [-1., 1.], [-1., -1.], [1., -1.]],
                [[1., 0.], [-1., 0.], [0., 0.], [0., 1.], [0., -1.], [0., 0.]],
            );
            let butterfly = [[1., 0.7], [1., -0.7], [-1., 0.7], [-1., -0.7]];
            fitted.push(Programme::figure("square", &square, &[0.3, 0.3, 0.6, 0.6, 1.0, 1.0]));
            fitted.push(Programme::figure("cross", &cross, &[0.5, 0.5, 1.2, 1.2]));
            fitted.extend(ratcheting(&[(30.0, 300.0), (60.0, 340.0)]));
            held_out.push(Programme::figure("butterfly", &butterfly, &[0.45, 0.45, 0.9, 0.9, 0.9]));
        }
    }
    (fitted, held_out)
}

/// A hundred cycles at a stress level that no fitted test has.
pub fn unseen_ratcheting(teacher: &str) -> Programme {
    let (mean, amplitude) = match teacher {
        "ohno-wang" => (60.0, 378.0),
        "yield-plateau" => (32.0, 388.0),
        _ => (48.0, 324.0),
    };
    Programme::ratcheting("unseen", mean, amplitude, 100)
}
