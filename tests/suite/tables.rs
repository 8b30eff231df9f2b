//! Test files as laboratories save them.

use crate::common::*;
use crate::support::coupons::Programme;
use neumat::coupon::{Coupon, Reading};
use neumat::table::{Table, Unit};
use rand::Rng;

/// Strain and stress of a simulated test.
fn rows() -> Vec<[f64; 2]> {
    let driver = neumat::teacher::open("memory-surface").unwrap().into();
    let records = Programme::strain("test", [1.0, -1.0, 2.0, -0.5, 1.5]).run(&driver).unwrap();
    records.iter().map(|record| [record.strain.0[0], record.stress.0[0]]).collect()
}

fn text(header: &str, rows: &[[f64; 2]], line: impl Fn(f64, f64) -> String) -> String {
    rows.iter().fold(format!("{header}\n"), |text, &[strain, stress]| text + &line(strain, stress) + "\n")
}

fn clean(rows: &[[f64; 2]]) -> String {
    text("strain,stress", rows, |strain, stress| format!("{strain:.9},{stress:.6}"))
}

fn read(bytes: impl AsRef<[u8]>, reading: &Reading) -> anyhow::Result<Coupon> {
    Coupon::from_table(&Table::from_bytes(bytes.as_ref(), "test.csv", &reading.hints())?, reading)
}

#[track_caller]
fn assert_same(bytes: impl AsRef<[u8]>, reading: &Reading, expected: &Coupon) -> Coupon {
    let found = read(bytes, reading).unwrap();
    let values =
        |test: &Coupon| test.samples.iter().flat_map(|s| [2e5 * s.strain.0[0], s.stress.0[0]]).collect::<Vec<_>>();
    assert!(distance(&values(&found), &values(expected)) < 0.01, "{:?}", found.notes);
    found
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, words: &[&str]) {
    let message = format!("{:#}", read(bytes, &Reading::default()).unwrap_err());
    assert!(message.contains("test.csv") && words.iter().all(|word| message.contains(word)), "{message}");
}

#[test]
fn every_spelling_gives_the_clean_result() {
    let (rows, plain) = (rows(), Reading::default());
    let (clean, expected) = (clean(&rows), read(clean(&rows), &plain).unwrap());
    let spellings = [
        format!("\u{feff}{}", clean.replace('\n', "\r\n")),
        clean.replace('\n', "\r"),
        clean.replace(',', "\t").to_uppercase(),
        clean.replace(',', "   "),
        clean.replace(',', ";").replace('.', ","),
        format!("Cyclic test 7, bar B\nOperator:,night shift\n\n{}", clean.replace('\n', "\n\n")),
        text("Time,Axial Strain,,Stress\n(s),(%),,(GPa)", &rows, |e, s| format!("1,{:.7},,{:.9}", 100.0 * e, s / 1e3)),
        text("\"Stress (ksi)\",\"Strain (microstrain)\"", &rows, |e, s| {
            format!("\"{:.6}\",\"{:.4}\"", s / 6.894_757_293, 1e6 * e)
        }),
        text("eps [-],sigma [Pa]", &rows, |e, s| format!("{e:.9e},{:.9E}", 1e6 * s)),
        text("strain,stress", &rows, |e, s| [&*format!("{e:.9},{s:.6}"); 3].join("\n")),
    ];
    for spelling in spellings {
        assert_same(spelling, &plain, &expected);
    }
    assert_same(clean.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>(), &plain, &expected);
    let western = text("Déformation (µm/m);Contrainte (N/mm²)", &rows, |e, s| format!("{:.4};{s:.6}", 1e6 * e));
    assert_same(encoding_rs::WINDOWS_1252.encode(&western).0, &plain, &expected);
}

#[test]
fn flags_name_columns_and_convert_force_and_engineering_values() {
    let (rows, name) = (rows(), |name: &str| Some(name.to_owned()));
    let expected = read(clean(&rows), &Reading::default()).unwrap();
    let file = text("ch1,ch2", &rows, |e, s| format!("{:.9},{:.9}", 50.0 * s / e.exp() / 1e3, e.exp_m1()));
    assert_refused(&file, &["--strain"]);
    let force_unit = Unit::parse("kN");
    let reading = Reading {
        strain: name("2"),
        force: name("ch1"),
        area: Some(50.0),
        force_unit,
        engineering: true,
        ..Reading::default()
    };
    assert_same(&file, &reading, &expected);
}

#[test]
fn what_is_ambiguous_or_implausible_is_refused_with_its_cure() {
    let rows = rows();
    assert_refused(
        text("strain,stress", &rows, |e, s| format!("{},{s}", 100.0 * e)),
        &["line", "--strain-unit percent"],
    );
    assert_refused(text("strain,stress", &rows, |e, s| format!("{e},{}", 1e6 * s)), &["line", "--stress-unit pa"]);
    assert_refused(text("strain 1,strain 2,stress", &rows, |e, s| format!("{e},{},{s}", 1.1 * e)), &["--strain"]);
    assert_refused(text("strain,force (kN)", &rows, |e, s| format!("{e},{s}")), &["--area"]);
    assert_refused(clean(&rows).replacen("0.010000000", "0.01OOO", 1), &["line 42"]);
    assert_refused("", &[]);
}

#[test]
fn a_tail_is_cut_off_with_a_warning() {
    let (rows, plain) = (rows(), Reading::default());
    let (expected, [strain, stress]) = (read(clean(&rows), &plain).unwrap(), rows[rows.len() - 1]);
    let tails: [&dyn Fn(f64) -> [f64; 2]; 3] = [&|k| [strain, stress + 3.0 * k], &|k| [1e-5 * k, stress + k], &|k| {
        [strain + 5e-4 * k, stress * 0.7_f64.powf(k)]
    }];
    for tail in tails {
        let longer: Vec<_> = rows.iter().copied().chain((1..=20).map(|k| tail(k.into()))).collect();
        assert!(assert_same(clean(&longer), &plain, &expected).notes.iter().any(|note| note.contains("cut off")));
    }
    let plateau = Programme::ratcheting("under load control", 20.0, 380.0, 3).coupon("yield-plateau").unwrap();
    assert!(plateau.series().largest_strain() > 0.015);
    assert!(!expected.notes.iter().chain(&plateau.notes).any(|note| note.contains("cut off")));
}

#[test]
fn a_million_noisy_rows_with_an_offset_thin_out_and_keep_every_reversal() {
    let (rows, rng) = (rows(), &mut random(19, "noise", 0));
    let mut noisy = Vec::new();
    for (pair, step) in rows.windows(2).flat_map(|pair| (0..5000).map(move |step| (pair, step))) {
        // The last fifth of each interval is a hold.
        let at = |k: usize| pair[0][k] + (pair[1][k] - pair[0][k]) * (f64::from(step) / 4000.0).min(1.0);
        noisy.push([at(0) + 2e-3 + rng.random_range(-1e-5..1e-5), at(1) + rng.random_range(-2.0..2.0)]);
    }
    let test = read(clean(&noisy), &Reading::default()).unwrap();
    let peaks: Vec<f64> = test.reversals(0).iter().map(|&row| test.samples[row].strain.0[0]).collect();
    assert!(test.samples.len() < 4000 && distance(&peaks, &[0.01, -0.01, 0.02, -0.005]) < 5e-5, "{peaks:?}");
    assert!((test.slope / 195e3 - 1.0).abs() < 0.05 && test.notes.iter().any(|note| note.contains("zero offset")));
}

#[test]
fn a_file_past_the_size_limit_is_refused_unread() {
    let folder = Folder::new();
    std::fs::File::create(folder.path("huge.csv")).unwrap().set_len(neumat::table::LARGEST_FILE + 1).unwrap();
    folder.neumat("fit huge.csv --check").fails(1, &["huge.csv", "256 MiB"]);
}

#[test]
fn a_single_column_is_said_to_be_one() {
    let folder = Folder::new();
    folder.write("path.csv", "e11\n0,001\n0,002\n");
    assert!(folder.neumat("drive --model dp1000 --path path.csv").err.contains("in one column"));
}
