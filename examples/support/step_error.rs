//! The error of one increment against many small ones, in any stress state.

use anyhow::Result;
use neumat::train::histories::{legs, random, smooth};
use neumat::{Conditions, Material, Options, Stiffness, Strain, Stress, StressState, teacher};

/// The strain path of a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// Straight legs, with reversals and corners.
    Corners,
    /// Loops that turn all the time.
    Curves,
}

struct Point<'a> {
    material: &'a Material,
    stress_state: StressState,
    stress: Stress,
    state: Vec<f64>,
}

impl<'a> Point<'a> {
    fn new(material: &'a Material, stress_state: StressState) -> Self {
        Self { material, stress_state, stress: Stress::default(), state: vec![0.0; material.state_size()] }
    }

    /// Of the increment, only the components of the stress state count.
    fn advance(&mut self, increment: Strain, seconds: f64) -> Result<Stress> {
        let mut given = Strain::default();
        self.stress_state.indices().for_each(|i| given.0[i] = increment.0[i]);
        let (conditions, tangent) = (&Conditions::new(seconds, 580.0), &mut Stiffness::default());
        let Self { material, stress_state, stress, state } = self;
        stress_state.advance(material, Options::default(), conditions, &mut given, stress, state, tangent)?;
        Ok(*stress)
    }
}

/// [`teacher::largest_error`] on each of that many random paths in increments of about `size`. The reference
/// takes each increment in `parts`, and the result in `substeps`.
pub fn on_paths(
    material: &Material,
    stress_state: StressState,
    shape: Shape,
    paths: usize,
    size: f64,
    [substeps, parts]: [usize; 2],
) -> Result<Vec<f64>> {
    let on_path = |index: usize| {
        let rng = &mut random(2, "benchmark", index);
        let strains = match shape {
            Shape::Corners => legs(rng, 80, 0.02, size, 0.01),
            Shape::Curves => smooth(rng, 80, (5.0 * size).max(0.005), size),
        };
        let run = |parts: usize| -> Result<Vec<Stress>> {
            let mut point = Point::new(material, stress_state);
            let mut step =
                |increment: Strain| (0..parts).try_fold(Stress::default(), |_, _| point.advance(increment, 0.0));
            strains.windows(2).map(|pair| step((pair[1] - pair[0]) * (1.0 / parts as f64))).collect()
        };
        Ok(teacher::largest_error(&run(substeps)?, &run(parts)?))
    };
    (0..paths).map(on_path).collect()
}

/// The largest relative error of the stress after a hold at this strain, for holds of 0.01 s to 10⁵ hours taken in one step.
pub fn in_relaxation(material: &Material, stress_state: StressState, strain: Strain) -> Result<f64> {
    let after = |hold: f64, parts: i32| {
        let mut point = Point::new(material, stress_state);
        (0..100).try_for_each(|_| point.advance(strain * 0.01, 0.1).map(drop))?;
        let time = |k: i32| if k == 0 { 0.0 } else { hold * 0.97_f64.powi(parts - k) };
        (1..=parts).try_fold(0.0, |_, k| point.advance(Strain::default(), time(k) - time(k - 1)).map(|end| end.0[0]))
    };
    [1e-2, 1.0, 1e2, 1e4, 1e6, 3.6e8]
        .into_iter()
        .try_fold(0.0, |worst: f64, hold| Ok(worst.max((after(hold, 1)? / after(hold, 1000)? - 1.0).abs())))
}

/// Equibiaxial stress, and a truss.
pub const RELAXING: [(&str, StressState, Strain); 2] = [
    ("equibiaxial stress", StressState::PLANE_STRESS, Strain([0.005, 0.005, 0.0, 0.0, 0.0, 0.0])),
    ("a truss", StressState::TRUSS, Strain([0.005, 0.0, 0.0, 0.0, 0.0, 0.0])),
];
