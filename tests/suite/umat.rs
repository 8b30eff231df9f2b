//! The conventions of the exported `umat_`, and the mistakes that other user materials have made.

use crate::common::*;
use crate::support::umat::{Outputs, Umat};
use neumat::{Strain, Stress};

const MODELS: [&str; 2] = ["DP1000", "DP1000-REFERENCE"];
const SHEAR: [f64; 6] = [0.0, 0.0, 0.0, 0.05, 0.0, 0.0];

#[derive(Clone, Debug, PartialEq)]
struct Site {
    stress: [f64; 6],
    state: [f64; 50],
    outputs: Outputs,
}

impl Site {
    fn virgin() -> Self {
        Self { stress: [0.0; 6], state: [0.0; 50], outputs: Outputs::default() }
    }

    fn after(&self, umat: &Umat, increment: [f64; 6]) -> Self {
        let mut next = self.clone();
        umat.call(&increment, &mut next.stress, &mut next.state, &mut next.outputs);
        next
    }
}

#[test]
fn each_shear_component_is_an_engineering_strain() {
    for (umat, k) in MODELS.map(Umat::new).iter().flat_map(|umat| (3..6).map(move |k| (umat, k))) {
        let alone = |value: f64| std::array::from_fn(|i| if i == k { value } else { 0.0 });
        assert!(distance(&Site::virgin().after(umat, alone(1e-3)).stress, &alone(G * 1e-3)) < 1e-9);
        let Site { stress, state, .. } = Site::virgin().after(umat, alone(0.05));
        assert!(distance(&state[1..7], &alone(0.05 - stress[k] / G)) < 1e-12);
        assert!((state[0] - state[1 + k] / 3.0_f64.sqrt()).abs() < 1e-12);
        assert!(distance(&state[7..13], &alone(stress[k] - YIELD / 3.0_f64.sqrt())) < 1e-3 * YIELD);
    }
}

#[test]
fn the_elastic_constants_come_back_in_every_stress_state() {
    let (lame, plane) = (E * NU / (1.0 + NU) / (1.0 - 2.0 * NU), E / (1.0 - NU * NU));
    let cases: [([i32; 2], &[f64]); 4] = [
        ([3, 1], &[lame + 2.0 * G, lame, lame, 0.0, lame]),
        ([2, 1], &[plane, NU * plane, 0.0, NU * plane, plane, 0.0, 0.0, 0.0, G]),
        ([1, 1], &[E, 0.0, 0.0, G]),
        ([1, 0], &[E]),
    ];
    for (name, (shape, expected)) in ["DP1000", "DP1000-B"].iter().flat_map(|name| cases.map(|case| (name, case))) {
        let site = Site::virgin().after(&Umat { shape, ..Umat::new(name) }, [0.0; 6]);
        assert!(distance(&site.outputs.tangent[..expected.len()], expected) < 1e-9 * E, "{name} {shape:?}");
    }
}

#[test]
fn the_tangent_is_stored_by_columns_and_condensed() {
    for shape in [[3, 3], [3, 1], [2, 1], [1, 1], [1, 0]] {
        let (umat, count) = (Umat { shape, ..Umat::new("DP1000") }, (shape[0] + shape[1]) as usize);
        let (start, increment) =
            (Site::virgin().after(&umat, [0.03, 0.0, 0.0, 0.0, 0.0, 0.0]), [4e-3, -9e-3, 3e-3, 0.02, 0.0, 5e-3]);
        let tangent = start.after(&umat, increment).outputs.tangent;
        for j in 0..count {
            let nudged =
                |by: f64| start.after(&umat, std::array::from_fn(|i| increment[i] + if i == j { by } else { 0.0 }));
            let column = (Stress(nudged(1e-6).stress) - Stress(nudged(-1e-6).stress)) * 5e5;
            assert!(distance(&column.0[..count], &tangent[count * j..][..count]) < 1e-5 * E, "{shape:?}");
        }
    }
}

#[test]
fn a_zero_increment_changes_nothing_and_is_elastic() {
    for umat in ["DP1000", "DP1000-REFERENCE", "DP1000-B"].map(Umat::new) {
        let elastic = Site::virgin().after(&umat, [0.0; 6]).outputs.tangent;
        let prestressed = Site { stress: [100.0, -50.0, 20.0, 30.0, 0.0, 10.0], ..Site::virgin() };
        for site in [Site::virgin().after(&umat, SHEAR), prestressed] {
            let next = site.after(&umat, [0.0; 6]);
            assert_eq!((next.stress, next.state, next.outputs.tangent), (site.stress, site.state, elastic));
        }
    }
}

#[test]
fn the_unit_of_stress_does_not_matter_even_in_tiny_steps() {
    for (name, shape) in MODELS.iter().flat_map(|name| [(name, [3, 3]), (name, [2, 1])]) {
        let end = |unit: f64| {
            let umat = Umat { props: vec![unit], shape, ..Umat::new(name) };
            let yielded = Site::virgin().after(&umat, [0.03, 0.0, 0.01, 0.0, 0.0, 0.0]);
            let end = (0..200).fold(yielded, |site, _| site.after(&umat, [1e-9, 0.0, 1e-9, 0.0, 0.0, 0.0]));
            assert!(end.outputs.pnewdt > 1.0);
            let Outputs { elastic_energy, dissipated, tangent, .. } = end.outputs;
            [end.stress[0], end.state[7], elastic_energy, dissipated, tangent[0] / 100.0].map(|value| value / unit)
        };
        assert!(distance(&end(1e6), &end(1.0)) < 1e-8 * YIELD && distance(&end(145.037_738), &end(1.0)) < 1e-8 * YIELD);
    }
}

#[test]
fn a_mirrored_path_gives_mirrored_stress() {
    for umat in MODELS.map(Umat::new) {
        let (mut one, mut other) = (Site::virgin(), Site::virgin());
        for increment in random_increments(&mut random(12, "mirror", 0), 100, 0.02) {
            (one, other) = (one.after(&umat, increment.0), other.after(&umat, (increment * -1.0).0));
            assert!(distance(&one.stress, &other.stress.map(|value| -value)) < 1e-9 * YIELD);
        }
    }
}

#[test]
fn abaqus_turns_the_state_and_calculix_does_not() {
    let rng = &mut random(13, "turn", 0);
    for name in MODELS {
        let (umat, rotation, increment) = (Umat::new(name), random_rotation(rng), random_strain(rng, 0.01));
        let (start, drot) = (Site::virgin().after(&umat, SHEAR), rotation.0.as_slice().try_into().unwrap());
        let straight = start.after(&umat, increment.0);
        let turned = Site { stress: rotation.stress(Stress(start.stress)).0, ..start.clone() };
        let turned = turned.after(&Umat { rotation: drot, ..umat }, rotation.strain(increment).0);
        assert!(distance(&turned.stress, &rotation.stress(Stress(straight.stress)).0) < 1e-9 * YIELD);
        assert!(distance(&turned.state[1..7], &rotation.strain(Strain::read(&straight.state[1..])).0) < 1e-12);

        let plugin = Umat { rotation: drot, ..Umat::new(&format!("@ABAQUSNL_NEUMAT_UMAT@{name}")) };
        assert_eq!(start.after(&plugin, increment.0).stress, straight.stress);
    }
}

#[test]
fn the_energies_add_up_to_the_work_of_a_closed_cycle() {
    for umat in MODELS.map(Umat::new) {
        let (mut site, mut work, mut marks) = (Site::virgin(), 0.0, Vec::new());
        for step in 0..16_000 {
            let change = 1e-4 * (f64::from(step) * std::f64::consts::TAU / 4000.0).cos();
            let next = site.after(&umat, [0.0, 0.0, 0.0, change, 0.0, 0.0]);
            work += 0.5 * (site.stress[3] + next.stress[3]) * change;
            site = next;
            marks.push([work, site.outputs.dissipated]);
        }
        let [work, dissipated] = [0, 1].map(|k| marks[15_999][k] - marks[11_999][k]);
        assert!((dissipated / work - 1.0).abs() < 3e-3);
        assert!((site.outputs.elastic_energy - site.stress[3].powi(2) / (2.0 * G)).abs() < 1e-9);
    }
}

#[test]
fn a_bad_increment_changes_nothing_and_asks_for_a_smaller_step() {
    for (name, pnewdt, asked) in
        [("DP1000", 1e36, 0.25), ("DP1000", 0.1, 0.1), ("@ABAQUS_NEUMAT_UMAT@DP1000", -1.0, 0.25)]
    {
        let (umat, mut start) = (Umat::new(name), Site::virgin());
        start.outputs.pnewdt = pnewdt;
        start = start.after(&umat, SHEAR);
        assert_eq!(start.outputs.pnewdt, pnewdt);
        for bad in [f64::NAN, f64::INFINITY, -40.0] {
            let next = start.after(&umat, [0.0, bad, 0.0, 0.0, 0.0, 0.0]);
            assert_eq!((next.stress, next.state, next.outputs.pnewdt), (start.stress, start.state, asked));
        }
    }
}
