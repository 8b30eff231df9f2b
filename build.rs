//! Generates the C header from `src/host`, and tells the kernels whether they are optimised.

use std::path::PathBuf;

fn main() {
    println!("cargo::rustc-check-cfg=cfg(unoptimised)");
    if std::env::var("OPT_LEVEL").is_ok_and(|level| level == "0") {
        println!("cargo::rustc-cfg=unoptimised");
    }
    println!("cargo::rerun-if-changed=src/host");
    let config = cbindgen::Config {
        language: cbindgen::Language::C,
        header: Some("/* The C interface of neumat. Generated from src/host by cbindgen: do not edit. */".into()),
        include_guard: Some("NEUMAT_H".into()),
        sys_includes: vec!["stddef.h".into(), "stdint.h".into()],
        no_includes: true,
        cpp_compat: true,
        usize_is_size_t: true,
        ..Default::default()
    };
    let sources = ["api", "umat", "vumat", "calculix/native"].map(|name| format!("src/host/{name}.rs"));
    let builder =
        sources.iter().fold(cbindgen::Builder::new().with_config(config), |builder, file| builder.with_src(file));
    let header = builder.generate().expect("cbindgen parses src/host");
    header.write_to_file(PathBuf::from(std::env::var_os("OUT_DIR").expect("cargo sets OUT_DIR")).join("neumat.h"));
    // Written only if it differs, so a packaged crate stays untouched. CI fails if the committed header drifts.
    header.write_to_file("include/neumat.h");
}
