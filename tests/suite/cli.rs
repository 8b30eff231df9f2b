//! The command line.

use crate::common::*;
use crate::support::calculix;

#[test]
fn the_demonstration_prints_errors_and_plots() {
    let folder = Folder::new();
    let report = folder.neumat("--json").json();
    let errors = report["errors"].as_array().unwrap();
    assert!(
        errors.len() == 3
            && errors.iter().all(|row| row["dp1000"].as_f64().unwrap() < row["dp1000-b"].as_f64().unwrap())
    );
    assert!(folder.read("out/hysteresis.svg").contains("increment network B"));
}

#[test]
fn a_path_with_one_strain_is_a_tensile_test() {
    let folder = Folder::new();
    folder.write("path.csv", "e11\n0.005\n0.03\n-0.02\n");
    let csv = folder.neumat("drive --model dp1000 --path path.csv").ok();
    assert!(csv.starts_with("step,e11,e22,e33,e12,e13,e23,s11,s22,s33,s12,s13,s23,p,"));
    assert!(distance(&column(&csv, "s11"), &uniaxial(&[0.005, 0.03, -0.02])) < 3e-3 * YIELD);
    assert!(largest(&column(&csv, "s22")) < 1e-6 && (column(&csv, "e22")[0] + NU * 0.005).abs() < 1e-12);
}

#[test]
fn a_stress_controlled_cycle_unloads_and_ratchets() {
    let folder = Folder::new();
    folder.write("path.csv", "s11,e12\n1150,0\n0,0\n-900,0\n");
    let csv = folder.neumat("drive --model dp1000 --path path.csv --cycles 3").ok();
    let strains = column(&csv, "e11");
    assert!(distance(&uniaxial(&strains), &[1150.0, 0.0, -900.0].repeat(3)) < 3e-3 * YIELD);
    assert!((strains[0] - strains[1] - 1150.0 / E).abs() < 1e-9 && strains[6] > strains[3] + 1e-3);
}

#[test]
fn drive_takes_and_gives_tensor_shear() {
    let folder = Folder::new();
    folder.write("path.csv", "e12\n0.001\n");
    folder.neumat("drive --model dp1000 --path path.csv --out result.csv --plot result.svg").ok();
    let csv = folder.read("result.csv");
    assert!((column(&csv, "s12")[0] - 2.0 * G * 0.001).abs() < 1e-9 && column(&csv, "e12") == [0.001]);
    assert!(folder.read("result.svg").contains("σ12"));
}

#[test]
fn info_and_deck_tell_the_number_of_state_variables() {
    let folder = Folder::new();
    let info = folder.neumat("info dp1000 --json").json();
    assert!(info["nstatv"] == 47 && info["seen"]["least_hardening_modulus"].is_number());
    assert!(folder.neumat("deck dp1000 --host calculix").ok().contains("NAME=@ABAQUS_NEUMAT_UMAT@DP1000\n"));
    assert!(
        folder
            .neumat("deck dp1000-b --host abaqus")
            .ok()
            .contains("NAME=DP1000-B\n*USER MATERIAL, CONSTANTS=3\n1., 0., 0.\n*DEPVAR\n19\n")
    );
    folder.write("a,b.safetensors", neumat::model::EMBEDDED[0].1);
    folder.neumat("deck a,b.safetensors --host abaqus").fails(1, &["Rename"]);
}

#[test]
fn a_wrong_call_is_2_and_a_failed_run_is_1() {
    let folder = Folder::new();
    folder.neumat("drive --model dp1000").fails(2, &["--path"]);
    folder.neumat("drive --model dp1000 --path sideways").fails(2, &["uniaxial"]);
    folder.neumat("train --network hardening --variant a").fails(2, &["--network increment"]);
    folder.neumat("info unobtainium").fails(1, &["no model named"]);
    folder.write("path.csv", "e11\n0.01\n");
    folder.neumat("drive --model dp1000 --path path.csv --out path.csv").fails(2, &["overwritten"]);
    assert_eq!(folder.read("path.csv"), "e11\n0.01\n");
}

#[test]
fn a_material_file_may_have_any_encoding_and_no_misspelt_key() {
    let (folder, text) = (Folder::new(), neumat::teacher::BUILT_IN[0].1);
    let wide: Vec<u8> =
        format!("\u{feff}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect();
    folder.write("wide.toml", wide);
    let drive = |model: &str| folder.neumat(&format!("drive --path shear --cycles 1 --model {model}"));
    assert_eq!(drive("wide.toml").ok(), drive("dp1000-reference").ok());
    folder.write("typo.toml", text.replace("gamma = 0", "gama = 0"));
    drive("typo.toml").fails(1, &["typo.toml", "gama", "gamma"]);
}

#[test]
fn install_sets_up_calculix_and_doctor_names_what_is_missing() {
    let (folder, solver) = (Folder::new(), calculix::solver(&[]).unwrap());
    let doctor = |set_up: &str, solver: &std::path::Path| {
        let mut shell = folder.command("sh", "-c");
        shell.arg(format!("{set_up} \"$0\" doctor")).arg(env!("CARGO_BIN_EXE_neumat"));
        run(shell.env("CCX", solver).env_remove("LD_LIBRARY_PATH"))
    };
    doctor("", &solver).fails(1, &["neumat install --host calculix"]);
    folder.neumat("install --host calculix").ok();
    doctor("", &solver).fails(1, &["neumat-env.sh"]);
    let findings = doctor(". ./neumat-env.sh &&", &solver).ok();
    assert!(
        ["trial job", "large-strain job", "CalculiX 2.2", "has been tested"]
            .iter()
            .all(|words| findings.contains(words))
    );
    // A later solver that spoils the large-strain route, made by giving this one a small-strain job there.
    folder.write("later", format!("#!/bin/sh\n[ $1 != -v ] || exec echo This is Version 2.31\nsed -i 's/ABAQUSNL/ABAQUS/;s/,NLGEOM//' $1.inp\nexec '{}' $1\n", solver.display()));
    run(&mut folder.command("chmod", "+x later")).ok();
    doctor(". ./neumat-env.sh &&", &folder.path("later"))
        .fails(1, &["2.31, which has not been tested", "Do not use ABAQUSNL"]);
    doctor(". ./neumat-env.sh &&", "/bin/true".as_ref()).fails(1, &["without plugin support"]);
}

#[test]
fn install_for_abaqus_keeps_the_users_settings_and_routines() {
    let folder = Folder::new();
    folder.write("abaqus_v6.env", "cpus = 4");
    folder.neumat("install --host abaqus").ok();
    let settings = folder.read("abaqus_v6.env");
    assert!(settings.starts_with("cpus = 4\n") && settings.contains("-lneumat") && folder.path("vumat.f").is_file());
    folder.neumat("install --host abaqus").ok();
    assert_eq!(folder.read("abaqus_v6.env"), settings);
    folder.write("abaqus_v6.env", settings.replace('\n', "\r\n"));
    run(&mut folder.command("chmod", "750 abaqus_v6.env")).ok();
    folder.neumat("install --host abaqus").ok();
    assert_eq!(folder.read("abaqus_v6.env"), settings.replace('\n', "\r\n"));
    assert_eq!(run(&mut folder.command("stat", "-c %a abaqus_v6.env")).ok(), "750\n");
    folder.neumat("doctor --host abaqus --solver /bin/true").ok();
    folder.write("abaqus_v6.env", settings.replace("-L/", "-L/moved/"));
    folder.neumat("doctor --host abaqus --solver /bin/true").fails(1, &["/moved/", "is gone"]);

    let own = folder.read("umat.f") + "C     My own work, which calls neumat_umat.\n";
    folder.write("umat.f", &own);
    folder.neumat("install --host abaqus").fails(1, &["--to"]);
    assert_eq!(folder.read("umat.f"), own);
}

#[test]
fn the_abaqus_settings_extend_a_list_or_a_string() {
    let folder = Folder::new();
    run(folder.command(env!("CARGO_BIN_EXE_neumat"), "install --host abaqus --to").arg("it's é")).ok();
    let library = format!("-L{}", folder.path("it's é").canonicalize().unwrap().display());
    for start in ["['ld', '-o']", "('ld', '-o')", "'ld -o'"] {
        let program = format!(
            "import json, shlex\nlink_sl = {start}\nexec(open(\"it's é/abaqus_v6.env\", encoding='utf-8').read())\n\
             print(json.dumps(shlex.split(link_sl) if isinstance(link_sl, str) else link_sl))"
        );
        let words = run(folder.command("python3", "-c").arg(program)).json();
        assert_eq!(words.as_array().unwrap()[..4], ["ld", "-o", &library, "-lneumat"]);
    }
}

#[test]
fn a_path_with_a_missing_value_is_refused() {
    let folder = Folder::new();
    for cell in ["", "NaN"] {
        folder.write("path.csv", format!("e11,e12\n0.005,0\n0.01,0\n{cell},0\n0.01,0\n0.0,0\n"));
        folder.neumat("drive --model dp1000 --path path.csv").fails(1, &["line 4"]);
    }
    folder.write("path.csv", "e11,e12\n#DIV/0!,0\n0.01,0\n");
    folder.neumat("drive --model dp1000 --path path.csv").fails(1, &["line 2"]);
}

#[test]
fn drive_says_when_it_leaves_the_data() {
    let folder = Folder::new();
    let warnings = |strain: f64| {
        folder.write("path.csv", format!("e11\n{}\n{strain}\n", 0.9 * strain));
        folder.neumat("drive --model dp1000 --path path.csv").err.matches("warning").count()
    };
    assert_eq!([0.03, 0.9].map(warnings), [0, 1]);
}

#[test]
fn a_deck_for_a_hot_model_states_its_units() {
    let folder = Folder::new();
    folder.write("hot.safetensors", include_bytes!("../formats/2/hot.safetensors"));
    let lines = folder.neumat("deck hot --host abaqus --time-unit ms --temperature-unit K").ok();
    let props = lines.lines().skip_while(|line| !line.starts_with("*USER MATERIAL")).nth(1).unwrap();
    let props: Vec<f64> = props.split(',').map(|word| word.trim().parse().unwrap()).collect();
    assert_eq!(props[3..5], [1000.0, 273.15]);
}
