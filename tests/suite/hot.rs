//! Time and temperature: the law, and the reference curves of `grade91`.

use crate::common::*;
use crate::support::step_error::{RELAXING, in_relaxation};
use neumat::host::api::*;
use neumat::{Conditions, Engine, Material, Options, Refusal, Strain, teacher};
use serde_json::json;
use std::ptr::null_mut;

pub const CYCLIC: [&str; 6] = ["slow-500", "slow-550", "slow-600", "fast-hold-500", "fast-hold-550", "fast-hold-600"];
pub const UNSEEN: [&str; 4] = ["medium-575", "tmf-in-phase", "tmf-out-of-phase", "tension-shear-550"];

fn shear(angle: f64) -> Strain {
    Strain([0.0, 0.0, 0.0, angle, 0.0, 0.0])
}

fn step(point: &Point, material: &Material, duration: f64, temperature: f64, increment: Strain) -> Point {
    point.after_in(material, Engine::Simd, Conditions::new(duration, temperature), increment)
}

/// What `neumat drive` makes of a file of `grade91`, and what the file says: strains in creep, and otherwise stresses.
pub fn drive_grade91(folder: &Folder, model: &str, name: &str) -> Option<[Vec<f64>; 2]> {
    let text = std::fs::read_to_string(shared(&format!("grade91/{name}.csv"))?).unwrap();
    let text = text.replacen("strain,stress_MPa", "e11,s11", 1);
    let (given, wanted): (&[&str], &[&str]) = match name {
        "creep-600" => (&["s11"], &["e11"]),
        "tension-shear-550" => (&["e11", "e22", "e33", "e12", "e13", "e23"], &["s11", "s22", "s12"]),
        _ => (&["e11"], &["s11"]),
    };
    let names = [&["time_s", "temperature_C"], given].concat();
    let columns: Vec<_> = names.iter().map(|name| column(&text, name)).collect();
    let row = |row: usize| columns.iter().map(|column| column[row].to_string()).collect::<Vec<_>>().join(",") + "\n";
    folder.write("path.csv", names.join(",") + "\n" + &(0..columns[0].len()).map(row).collect::<String>());
    let result = folder.neumat(&format!("drive --model {model} --path path.csv")).ok();
    assert_eq!(column(&result, "time_s"), columns[0]);
    Some([&result, &text].map(|table| wanted.iter().flat_map(|name| column(table, name)).collect()))
}

#[test]
fn the_reference_law_matches_an_independent_code() {
    for name in CYCLIC.iter().chain(&UNSEEN).chain(&["relaxation-550", "creep-600"]) {
        let Some([ours, theirs]) = drive_grade91(&Folder::new(), "grade91", name) else { return };
        let error = distance(&ours, &theirs) / largest(&theirs);
        println!("{name}: {:.3}%", 100.0 * error);
        assert!(error < 0.005, "{name}");
    }
}

#[test]
fn a_hold_of_any_length_takes_one_step() {
    let drawn = (0..6).map(|index| random_extended(&mut random(24, "hold", index), [true, index % 2 == 0]).0);
    for (index, material) in drawn.chain([teacher::open("grade91").unwrap()]).enumerate() {
        let angle = 5.0 * material.yield_stress() / material.elasticity().shear_modulus;
        let loaded = step(&Point::virgin(&material), &material, 10.0, 580.0, shear(angle));
        assert_eq!(step(&loaded, &material, 0.0, 580.0, Strain::default()).stress, loaded.stress);
        for hold in [1e-2, 1.0, 1e2, 1e4, 1e6, 3.6e8] {
            let time = |k: i32| if k == 0 { 0.0 } else { hold * 0.97_f64.powi(1000 - k) };
            let converged = (1..=1000).fold(loaded.clone(), |point, k| {
                step(&point, &material, time(k) - time(k - 1), 580.0, Strain::default())
            });
            let at_once = step(&loaded, &material, hold, 580.0, Strain::default());
            assert!(at_once.stress.0[3] < loaded.stress.0[3] && at_once.dissipation > 0.0);
            assert!((at_once.stress.0[3] / converged.stress.0[3] - 1.0).abs() < 0.02, "material {index}, {hold} s");
        }
    }
}

#[test]
fn a_shell_and_a_truss_relax_in_one_step_too() {
    for (name, state, strain) in RELAXING {
        let error = in_relaxation(&teacher::open("grade91").unwrap(), state, strain).unwrap();
        assert!(error < 0.02, "{name}: {error}");
    }
}

#[test]
fn without_viscosity_the_law_is_the_rate_independent_one() {
    let terms = json!({ "viscosity": { "drag": 1e-4, "exponent": 5.0, "recovery": [0.0, 0.0, 0.0, 0.0] } });
    let materials = [embedded("dp1000"), with_terms(embedded("dp1000"), &terms)];
    let mut points = materials.each_ref().map(Point::virgin);
    for increment in random_increments(&mut random(25, "limit", 0), 200, 0.02) {
        points = [0, 1].map(|k| points[k].after(&materials[k], increment));
        assert!(distance(&points[0].stress.0, &points[1].stress.0) < 5e-3 * YIELD);
    }
}

#[test]
fn the_stress_follows_the_modulus_and_an_elastic_cycle_closes() {
    let material = teacher::open("grade91").unwrap();
    let start = step(&Point::virgin(&material), &material, 1.0, 500.0, shear(5e-4));
    let heated = step(&start, &material, 1.0, 600.0, Strain::default());
    assert_near(heated.stress.0[3], 150_000.0 / 2.6 * 5e-4, 1e-9);
    let cooled = step(&step(&heated, &material, 1.0, 570.0, shear(-1e-3)), &material, 1.0, 500.0, shear(1e-3));
    assert!(distance(&cooled.stress.0, &start.stress.0) < 1e-9 && cooled.state[0] == 0.0);
}

#[test]
fn beyond_its_temperatures_a_model_keeps_its_constants_and_warns_once() {
    let folder = Folder::new();
    let drive = |temperature: u32| {
        folder.neumat(&format!("drive --model grade91 --path shear --cycles 1 --rate 1e-3 --temperature {temperature}"))
    };
    let (edge, beyond) = (drive(600), drive(700));
    assert_eq!([&edge, &beyond].map(|ran| ran.err.matches("500 to 600 °C").count()), [0, 1]);
    assert_eq!(column(&edge.ok(), "s12"), column(&beyond.ok(), "s12"));
    folder.neumat("drive --model grade91 --path shear --rate 1e-3").fails(1, &["--temperature"]);
}

#[test]
fn an_old_function_refuses_such_a_model_and_names_the_new_one() {
    let material = teacher::open("grade91").unwrap();
    let (mut point, expected) =
        (Point::virgin(&material), step(&Point::virgin(&material), &material, 2.0, 520.0, shear(0.01)));
    let refusal =
        material.update(Options::default(), &shear(0.01), &mut point.stress, &mut point.state, &mut point.tangent);
    assert_eq!(refusal, Err(Refusal::Increment));

    let model = NeumatModel::new(neumat::Model { material, provenance: Default::default() }, Options::default());
    let (increment, stress, state) = (shear(0.01).0, point.stress.0.as_mut_ptr(), point.state.as_mut_ptr());
    // SAFETY: the arrays are those of one point in three dimensions.
    unsafe {
        assert_eq!(
            neumat_update(&model, 3, 3, increment.as_ptr(), stress, state, null_mut(), null_mut()),
            NEUMAT_ERROR
        );
        assert!(std::ffi::CStr::from_ptr(neumat_last_error()).to_string_lossy().contains("neumat_advance"));
        let advance = |duration: f64| {
            neumat_advance(&model, 3, 3, duration, 520.0, increment.as_ptr(), stress, state, null_mut(), null_mut())
        };
        assert_eq!([-1.0, f64::NAN, 2.0].map(advance), [NEUMAT_RETRY, NEUMAT_RETRY, NEUMAT_OK]);
    }
    assert_eq!((point.stress, point.state), (expected.stress, expected.state));
}
