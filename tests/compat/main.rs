//! What release 0.1.0 (commit `7da1b1e`) promised. That commit passes these tests and wrote `expected/`.
//!
//! Never edit this folder. It uses nothing from the other tests, so that they are free to change.

mod commands;
mod programs;
mod rust_items;
mod stored_model;

use std::path::{Path, PathBuf};
use std::process::Command;

/// Results may move by the error of the integration.
const TOLERANCE: f64 = 0.005;

fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// What the release gave. With `NEUMAT_RECORD_RELEASE` set, a file that is missing is written first.
fn released(name: &str, found: &str) -> String {
    let file = project("tests/compat/expected").join(name);
    if !file.exists() && std::env::var_os("NEUMAT_RECORD_RELEASE").is_some() {
        std::fs::write(&file, found).unwrap();
    }
    std::fs::read_to_string(file).unwrap()
}

fn numbers(line: &str) -> Vec<f64> {
    line.split([' ', ',']).filter_map(|word| word.parse().ok()).collect()
}

/// Each line's numbers are the release's, to a share of the largest in that line.
#[track_caller]
fn assert_as_released(name: &str, found: &str) {
    let expected = released(name, found);
    assert_eq!(found.lines().count(), expected.lines().count(), "{name}:\n{found}");
    assert!(!numbers(expected.lines().last().unwrap()).is_empty());
    for (found, expected) in found.lines().map(numbers).zip(expected.lines().map(numbers)) {
        let size = expected.iter().fold(0.0_f64, |most, value| most.max(value.abs()));
        let is_close = found.iter().zip(&expected).all(|(a, b)| (a - b).abs() <= TOLERANCE * size);
        assert!(found.len() == expected.len() && is_close, "{name}: {found:?}, not {expected:?}");
    }
}

#[track_caller]
fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {output:?}");
    String::from_utf8(output.stdout).unwrap()
}

/// A scratch folder that has the stored model.
fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::copy(project("tests/compat/fitted.safetensors"), folder.path().join("fitted.safetensors")).unwrap();
    folder
}

fn neumat(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_neumat"));
    command.args(arguments.split_whitespace()).current_dir(folder).env_remove("NEUMAT_PATH");
    command
}

fn calculix() -> String {
    output(Command::new("bash").arg(project("scripts/calculix.sh"))).lines().last().unwrap().into()
}
