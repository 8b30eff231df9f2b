//! `fitted.safetensors` is from `neumat fit` of the simulated tests that the example `simulated_coupons` writes.

use crate::*;
use neumat::{Model, Options, Stiffness, Strain, Stress};

pub fn increment(step: usize) -> Strain {
    let size = [2e-4, 1.5e-3, 5e-4, 4e-3][step % 4];
    Strain(std::array::from_fn(|i| size * (0.35 * step as f64 + 1.1 * i as f64 * (1.0 + 0.02 * step as f64)).cos()))
}

#[test]
fn a_state_saved_in_the_middle_of_a_history_goes_on_as_it_did() {
    let material = Model::read(&project("tests/compat/fitted.safetensors")).unwrap().material;
    let follow = |steps: std::ops::Range<usize>, point: &mut [f64]| -> String {
        let (stress, state) = point.split_at_mut(6);
        let mut line = String::new();
        for step in steps {
            let (mut end, tangent) = (Stress::read(stress), &mut Stiffness::default());
            material.update(Options::default(), &increment(step), &mut end, state, tangent).unwrap();
            end.write(stress);
            line.extend(end.deviator().0.map(|value| format!("{value:.4} ")));
        }
        line
    };
    assert_eq!(material.state_size(), 47);
    let mut point = vec![0.0; 6 + 47];
    assert_as_released("first-half.txt", Scale::Row, &follow(0..60, &mut point));
    let saved = released("state.txt", &point.iter().map(|value| format!("{value:?} ")).collect::<String>());
    assert_as_released("second-half.txt", Scale::Row, &follow(60..120, &mut numbers(&saved)));
}
