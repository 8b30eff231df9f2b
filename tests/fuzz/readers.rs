//! What must hold for any bytes. The fuzzers and the tests share it.

// Each fuzzer uses only its own.
#![allow(dead_code)]

use neumat::coupon::{Coupon, Reading};
use neumat::driver::Path;
use neumat::table::Table;
use neumat::{Conditions, Model, Options, Stiffness, Strain, Stress};

/// Tells whether the file opened.
pub fn model_file(bytes: &[u8]) -> bool {
    // A file without its checksum is allowed, and lets changed values reach the materials.
    let mut bytes = bytes.to_vec();
    if let Some(at) = bytes.windows(8).position(|window| window == b"checksum") {
        bytes[at] = b'x';
    }
    let Ok(model) = Model::from_bytes(&bytes, "fuzz") else { return false };
    assert!(Model::from_bytes(&model.to_bytes(), "again").is_ok());
    let (mut stress, mut tangent, material) = (Stress::default(), Stiffness::default(), &model.material);
    let mut state = vec![0.0; material.state_size()];
    for size in [0.012, -0.02] {
        let (before, conditions) = ((stress, state.clone()), Conditions::new(10.0, 550.0 + 2e3 * size));
        let step = material.advance(
            Options::default(),
            &conditions,
            &Strain([size; 6]),
            &mut stress,
            &mut state,
            &mut tangent,
        );
        assert!(step.is_ok() || before == (stress, state.clone()));
        assert!(stress.0.iter().chain(&state).chain(tangent.0.as_flattened()).all(|value| value.is_finite()));
    }
    true
}

pub fn table(bytes: &[u8]) {
    let reading = Reading::default();
    let Ok(table) = Table::from_bytes(bytes, "fuzz", &reading.hints()) else { return };
    if let Ok(test) = Coupon::from_table(&table, &reading) {
        assert!(test.series().rows.iter().all(|row| (row.weight + row.strain.norm() + row.stress.norm()).is_finite()));
    }
    if let Ok((path, _)) = Path::from_table(&table, &reading) {
        assert!(path.targets.as_flattened().iter().all(|value| value.is_finite()));
    }
}
