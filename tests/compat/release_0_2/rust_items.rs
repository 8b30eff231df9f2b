//! The Rust items that release 0.2.0 added. That this compiles is the test.

#![allow(dead_code, unreachable_code, clippy::diverging_sub_expression)]
// Each signature is spelt out, as a program against that release may spell it.
#![allow(clippy::type_complexity)]

use neumat::algebra::simd::{Kernel, Lanes};
use neumat::coupon::{Kind, Sample, Summary, Test};
use neumat::fit::{Physics, Study};
use neumat::host::api::{neumat_advance, neumat_advance_batch};
use neumat::{Conditions, Material, Model, Refusal, StressState};

fn any<T>() -> T {
    unreachable!()
}

fn items<L: Lanes, K: Kernel>() {
    let _ = (neumat_advance, neumat_advance_batch, neumat::host::vumat::neumat_vumat_timed);
    let _: (usize, L) = (K::UNIT, L::select(true, any(), any()));
    let neumat::material::Conditions { duration: _, temperature: _, .. } = const { Conditions::new(1.0, 20.0) };
    let _: Result<f64, Refusal> = any::<Material>().advance(any(), &any::<Conditions>(), any(), any(), any(), any());
    let _: [fn(&Material) -> bool; 2] = [Material::depends_on_time, Material::depends_on_temperature];
    let _: Result<f64, Refusal> = StressState::SOLID.advance(any(), any(), any(), any(), any(), any(), any());
    any::<neumat::point::Batch>().advance(any(), any(), &|_| any::<Conditions>());
    let _: Model = any::<Model>().watched();
    let _ = any::<neumat::driver::Driver>().run_in(any(), &[any::<Conditions>()]);

    let _ = [Kind::Tension, Kind::Compression, Kind::Cyclic, Kind::StabilisedLoop, Kind::FlowCurve]
        .map(|kind| kind.to_string());
    let Summary { kind, rows, modulus, proof_stress, peak_stress, peak_strain, cycles, warnings, .. } = any();
    let _: (Kind, [usize; 2], [Option<f64>; 2], [f64; 2], Vec<String>) =
        (kind, [rows, cycles], [modulus, proof_stress], [peak_stress, peak_strain], warnings);
    let Test { coupon, summary: _, times, temperatures, is_held_out, .. } = any();
    let _: (Test, [Option<Vec<f64>>; 2], bool) = (coupon.into(), [times, temperatures], is_held_out);
    let flags: &[(String, String)] = any();
    let _: Test = Test::new("", any::<Vec<Sample>>(), Some(&[0.0]), Some(&[0.0]), flags).unwrap();
    let _: Vec<Test> = neumat::coupon::read(any(), flags).unwrap();

    let Physics { rate_dependent, temperature_dependent, von_mises, .. } = Physics::default();
    let _: [bool; 3] = [rate_dependent, temperature_dependent, von_mises];
    let study: Study = Study::new(any::<Vec<Test>>(), any(), any::<Physics>(), "", &|_| ()).unwrap();
    let _: (String, String, &neumat::fit::Outcome) = (study.verdict(), study.html("").unwrap(), &study.outcome);
}
