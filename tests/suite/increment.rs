//! The published network, as shipped.

use crate::common::*;
use neumat::driver::LoadCase;
use neumat::{Engine, teacher};

/// The sorted errors of each step against the one-step radial return.
fn errors(name: &str, case: LoadCase, cycles: usize) -> Vec<f64> {
    let law = embedded("dp1000-reference");
    let stresses = |material| teacher::one_step(material, &case.strains(&law, cycles)).unwrap();
    let mut errors = teacher::step_errors(&stresses(&embedded(name)), &stresses(&law));
    errors.sort_by(f64::total_cmp);
    errors
}

#[test]
fn b_meets_the_published_figures() {
    for cycles in [10, 50] {
        let uniaxial = errors("dp1000-b", LoadCase::Uniaxial, cycles);
        assert!(uniaxial[uniaxial.len() / 2] < 0.02);
        assert!(LoadCase::ALL.iter().all(|&case| largest(&errors("dp1000-b", case, cycles)) < 0.2));
    }
}

#[test]
fn plus_stays_within_three_percent_over_fifty_cycles() {
    for case in LoadCase::ALL {
        assert!(largest(&errors("dp1000-plus", case, 50)) < 0.03, "{}", case.name());
    }
}

#[test]
fn the_engines_agree_and_the_tangent_matches_central_differences() {
    for (index, material) in ["dp1000-a", "dp1000-b", "dp1000-c", "dp1000-plus"].map(embedded).iter().enumerate() {
        let increments = random_increments(&mut random(11, "increment", index), 40, 0.01);
        assert_agreement(material, (material, Engine::Candle), &increments);
        let mut point = Point::virgin(material);
        for increment in increments {
            assert!(point.tangent_error(material, increment) < 1e-5);
            point = point.after(material, increment);
        }
    }
}

#[test]
fn it_warns_once_when_a_job_leaves_its_range() {
    let folder = Folder::new();
    let warnings = |rows: &str| {
        folder.write("path.csv", format!("e11,e22,e33,e12,e13,e23\n{rows}"));
        folder.neumat("drive --model dp1000-b --path path.csv").err.matches("training range").count()
    };
    assert_eq!(warnings("0.002,0,0,0,0,0\n0.004,0,0,0,0,0\n"), 0);
    assert_eq!(warnings("0.3,0,0,0,0,0\n0.6,0,0,0,0,0\n0.9,0,0,0,0,0\n"), 1);
}
