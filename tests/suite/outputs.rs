//! No command loses a file.

use crate::common::*;
use crate::support::coupons::Programme;

#[test]
fn an_output_replaces_only_an_empty_file_or_an_earlier_output() {
    let (folder, test) = (Folder::new(), Programme::strain("", [2.0, -2.0]).csv("dp1000").unwrap());
    let raw = "true_strain,true_stress_MPa\n0,0\n0.0010,79.30\n";
    folder.write("a.csv", &test);
    folder.write("raw.csv", raw);
    folder.neumat("train --network reference --out steel.safetensors").ok();
    run(&mut folder.command("ln", "a.csv link.csv")).ok();
    let model = std::fs::read(folder.path("steel.safetensors")).unwrap();
    for call in [
        "read --plot raw.csv a.csv",
        "read --out raw.csv a.csv",
        "read --out link.csv a.csv",
        "fit --out raw.csv a.csv",
        "fit a.csv --out m.safetensors --report raw.csv",
        "fit a.csv --out m.safetensors --baseline-deck raw.csv",
        "fit --like steel --out steel.safetensors",
        "drive --model steel --path shear --out steel.safetensors",
        "drive --model steel --path shear --plot a.csv",
        "train --network reference --out raw.csv",
    ] {
        folder.neumat(call).fails(2, &["would be overwritten"]);
    }
    assert!(
        folder.read("a.csv") == test
            && folder.read("raw.csv") == raw
            && std::fs::read(folder.path("steel.safetensors")).unwrap() == model
    );

    for (call, file) in [
        ("read a.csv --out", "clean.csv"),
        ("read a.csv --plot", "read.svg"),
        ("drive --model steel --path shear --out", "out.csv"),
        ("train --network reference --out", "law.safetensors"),
    ] {
        folder.write(file, "");
        let shell =
            |program: &str, arguments: &str| run(&mut folder.command(program, &format!("{arguments} {file}"))).ok();
        shell("chmod", "640");
        (0..2).for_each(|_| drop(folder.neumat(&format!("{call} {file}")).ok()));
        assert_eq!(shell("stat", "-c %a"), "640\n");
        shell("chmod", "440");
        folder.neumat(&format!("{call} {file}")).fails(2, &["read-only"]);
    }
}
