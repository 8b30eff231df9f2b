//! The classical laws, against closed forms and an independent code.

use crate::common::*;
use neumat::algebra::TensorStrain;
use neumat::driver::{Driver, LoadCase, Path};
use neumat::material::reference::Definition;
use neumat::{Material, Strain, Stress, teacher};

fn law(terms: &str) -> Material {
    let text = format!("youngs_modulus = 200000\npoissons_ratio = 0.3\nyield_stress = 300\n{terms}");
    toml::from_str::<Definition>(&text).unwrap().material().unwrap()
}

fn tension(strains: &[f64]) -> Path {
    let targets = strains.iter().map(|&strain| [strain, 0.0, 0.0, 0.0, 0.0, 0.0]).collect();
    Path { is_stress: [false, true, true, true, true, true], targets }
}

const SWIFT: &str = "[[isotropic]]\nlaw = 'swift'\nc = 600\ne0 = 0.01\nn = 0.2\nk = 200";

#[test]
fn isotropic_hardening_follows_its_formula() {
    let check = |terms: &str, hardening: fn(f64) -> f64| {
        for record in Driver::from(law(terms)).run(&tension(&[0.005, 0.02, 0.1])).unwrap() {
            let (stress, p) = (record.stress.0[0], record.accumulated);
            assert!((stress - 300.0 - hardening(p)).abs() < 1e-6, "{terms}");
            assert!((record.strain.0[0] - stress / 2e5 - p).abs() < 1e-12);
        }
    };
    check("[[isotropic]]\nlaw = 'linear'\nh = 2000", |p| 2000.0 * p);
    check("[[isotropic]]\nlaw = 'voce'\nq = 150\nb = 20", |p| 150.0 * (1.0 - (-20.0 * p).exp()));
    check(SWIFT, |p| 600.0 * (p + 0.01).powf(0.2) - 200.0);
}

#[test]
fn back_stresses_converge_to_the_closed_form() {
    let strains: Vec<f64> = (0..20_000).map(|step| 0.04 * (f64::from(step) * 4e-4).sin()).collect();
    let records = Driver::from(embedded("dp1000-reference")).run(&tension(&strains)).unwrap();
    let stresses: Vec<f64> = records.iter().map(|record| record.stress.0[0]).collect();
    assert!(distance(&stresses, &uniaxial(&strains)) < 3e-4 * YIELD);
}

#[test]
fn both_integrations_match_neml() {
    let law = embedded("dp1000-reference");
    for case in LoadCase::ALL {
        let Some(path) = shared(&format!("neml/{}.csv", case.name())) else { return };
        let text = std::fs::read_to_string(path).unwrap();
        let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
        let tensors = |prefix: &str| -> Vec<Stress> {
            let first = rows[0].iter().position(|name| *name == format!("{prefix}11")).unwrap();
            rows[1..].iter().map(|row| Stress(std::array::from_fn(|i| row[first + i].parse().unwrap()))).collect()
        };
        let strains = case.strains(&law, 10);
        assert_eq!(strains.len(), rows.len() - 1);
        for (&ours, theirs) in strains.iter().zip(tensors("e")) {
            assert!(distance(&TensorStrain::from(ours).0, &theirs.0) < 1e-8);
        }
        assert!(teacher::largest_error(&teacher::one_step(&law, &strains).unwrap(), &tensors("euler_s")) < 1e-6);
        assert!(teacher::largest_error(&teacher::converged(&law, &strains).unwrap(), &tensors("s")) < 1e-4);
    }
}

#[test]
fn every_law_ends_on_its_surface_with_a_consistent_tangent() {
    let many = "[[kinematic]]\nc = 4000\ngamma = 90\n".repeat(9);
    let built_in = teacher::BUILT_IN.map(|(name, _)| teacher::open(name).unwrap());
    for (index, material) in built_in.iter().chain(&[law(SWIFT), law(&many)]).enumerate() {
        let mut point = Point::virgin(material);
        for increment in random_increments(&mut random(1, "laws", index), 150, 0.01) {
            assert!(point.tangent_error(material, increment) < 1e-4, "law {index}");
            let next = point.after(material, increment);
            assert!(next.state[0] == point.state[0] || next.overstress(material, next.stress).abs() < 1e-6);
            assert!(next.dissipation >= 0.0);
            point = next;
        }
        assert!(point.state[0] > 0.05);
    }
}

#[test]
fn the_teachers_do_what_chaboche_cannot() {
    let stresses = |name: &str, strains: &[f64]| -> Vec<f64> {
        let records = Driver::from(teacher::open(name).unwrap()).run(&tension(strains)).unwrap();
        records.iter().map(|record| record.stress.0[0]).collect()
    };
    let plateau = stresses("yield-plateau", &(1..=4000).map(|step| f64::from(step) * 1e-5).collect::<Vec<_>>());
    assert!((plateau[400] - plateau[1500]).abs() < 0.5 && plateau[3999] > plateau[1500] + 50.0);

    // A large cycle leaves the small ones after it harder for good.
    let small = [0.004, -0.004].repeat(200);
    let (fresh, after_large) =
        (stresses("memory-surface", &small), stresses("memory-surface", &[&[0.02, -0.02], &small[..]].concat()));
    assert!(after_large[400] > fresh[398] + 100.0);

    // Far below saturation, Ohno and Wang's back stresses hardly recover.
    let material = law("[[kinematic]]\nc = 3000\ngamma = 25\nohno_wang = 4");
    let end =
        (0..100).fold(Point::virgin(&material), |point, _| point.after(&material, Strain([0., 0., 0., 2e-4, 0., 0.])));
    assert!((end.state[10] * 3.0_f64.sqrt() / (3000.0 * end.state[0]) - 1.0).abs() < 1e-3);
}
