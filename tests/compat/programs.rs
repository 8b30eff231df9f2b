//! Programs and a deck that were written against the release. `script.py` runs with the Python tests.

use crate::*;

pub fn compile_and_run(compiler: &str, sources: &[&str]) -> String {
    let folder = folder();
    std::fs::write(folder.path().join("vaba_param.inc"), "      implicit real*8 (a-h,o-z)\n").unwrap();
    let mut command = Command::new(compiler);
    command.current_dir(&folder).args(["-I.", "-o", "program", "-I"]).arg(project("include"));
    command.args(sources.iter().map(|source| project(source)));
    output(command.arg(neumat::install::find_library().unwrap()).arg("-lm"));
    output(Command::new(folder.path().join("program")).current_dir(&folder))
}

#[test]
fn a_c_host() {
    assert_as_released("host.txt", Scale::Row, &compile_and_run("cc", &["tests/compat/host.c"]));
}

#[test]
fn a_fortran_caller_of_each_shim() {
    let sources = ["fortran_shim/neumat.f90", "fortran_shim/umat.f", "fortran_shim/vumat.f", "tests/compat/shims.f90"];
    assert_as_released("shims.txt", Scale::Tensor, &compile_and_run("gfortran", &sources));
}

#[test]
fn a_calculix_deck_on_each_route() {
    let (folder, deck) = (folder(), std::fs::read_to_string(project("tests/compat/job.inp")).unwrap());
    output(&mut neumat(folder.path(), "install --host calculix"));
    let stresses = |(route, step): (&str, &str)| {
        let deck = deck.replace("ABAQUS_NEUMAT_UMAT", route).replace("*STEP", step);
        std::fs::write(folder.path().join("job.inp"), deck).unwrap();
        output(Command::new(calculix()).arg("job").current_dir(&folder).env("LD_LIBRARY_PATH", folder.path()));
        let results = std::fs::read_to_string(folder.path().join("job.dat")).unwrap();
        let first_point = results.lines().map(numbers).filter(|row| row.len() == 8 && row[1] == 1.0);
        first_point.map(|row| format!("{} ", row[2])).collect::<String>() + "\n"
    };
    let routes =
        [("ABAQUS_NEUMAT_UMAT", "*STEP"), ("NEUMAT_NATIVE", "*STEP"), ("ABAQUSNL_NEUMAT_UMAT", "*STEP, NLGEOM")];
    assert_as_released("job.txt", Scale::Row, &routes.map(stresses).concat());
}

pub fn assert_symbols(list: &str) {
    let symbols =
        output(Command::new("nm").args(["-D", "--defined-only", "-j"]).arg(neumat::install::find_library().unwrap()));
    for name in released(list, &symbols).lines() {
        assert!(symbols.lines().any(|symbol| symbol == name), "{name}");
    }
}

#[test]
fn every_exported_symbol() {
    assert_symbols("symbols.txt");
}
