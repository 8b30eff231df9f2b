//! Putting the solver library where a host finds it.

use crate::tools::files;
use crate::tools::setup::deck::Host;
use anyhow::{Context, Result, bail};
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub(super) const SHIM: [(&str, &str); 2] = [
    ("umat.f", include_str!("../../../fortran_shim/umat.f")),
    ("vumat.f", include_str!("../../../fortran_shim/vumat.f")),
];
pub(super) const SETTINGS_BEGIN: &str = "# neumat: begin\n";
const SETTINGS_END: &str = "# neumat: end\n";

/// The library's file name. CalculiX upper-cases what the deck says, and has its own prefix and suffix (`external.c`).
pub(super) fn library_name(host: Host) -> String {
    match host {
        Host::Calculix if cfg!(target_os = "cygwin") => "cygNEUMAT.dll".into(),
        Host::Calculix if cfg!(windows) => "libNEUMAT.dll".into(),
        Host::Calculix => "libNEUMAT.so".into(),
        Host::Abaqus => format!("{DLL_PREFIX}neumat{DLL_SUFFIX}"),
    }
}

/// The variable that lists where the system looks for a library.
pub(super) const LIBRARY_PATH: &str = match () {
    () if cfg!(any(windows, target_os = "cygwin")) => "PATH",
    () if cfg!(target_os = "macos") => "DYLD_LIBRARY_PATH",
    () => "LD_LIBRARY_PATH",
};

/// The script that puts a folder there.
pub(crate) const SCRIPT: &str = if cfg!(windows) { "neumat-env.cmd" } else { "neumat-env.sh" };
pub(crate) const RUN_SCRIPT: &str = if cfg!(windows) { "neumat-env.cmd" } else { ". ./neumat-env.sh" };

fn script(folder: &str) -> String {
    if cfg!(windows) {
        // `%~dp0` is the script's own folder, so no code page can spoil its name.
        return "@rem Run this file before you run ccx.\r\n@set \"PATH=%~dp0;%PATH%\"\r\n".into();
    }
    let quoted = format!("'{}'", folder.replace('\'', r"'\''"));
    format!(
        "# Source this file before you run ccx.\nexport {LIBRARY_PATH}={quoted}\"${{{LIBRARY_PATH}:+:${LIBRARY_PATH}}}\"\n"
    )
}

/// The solver library that came with this program: in Cargo's target folder, or in a release archive.
pub fn find_library() -> Option<PathBuf> {
    let program = std::env::current_exe().ok()?;
    let places =
        ["deps", ".", "../deps", "../lib"].map(|place| program.with_file_name(place).join(library_name(Host::Abaqus)));
    places.into_iter().find(|library| library.is_file())
}

/// The same folder as `scripts/calculix.sh` uses.
fn cache_folder() -> Option<PathBuf> {
    let variable = |name: &str| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let usual = || variable("XDG_CACHE_HOME").or_else(|| Some(std::env::home_dir()?.join(".cache")));
    variable("NEUMAT_CACHE").or_else(|| Some(usual()?.join("neumat")))
}

/// Builds the library from the source that this program was compiled from, which `cargo install` leaves in its cache.
pub fn build_library(progress: &dyn Fn(&str)) -> Result<PathBuf> {
    let manifest = Path::new(env!("CARGO_MANIFEST_DIR")).join("Cargo.toml");
    let by_hand = format!(
        "Run `cargo build --release --lib` in neumat's source, then repeat this command with --library target/release/{}; \
         or use the neumat in a release archive",
        library_name(Host::Abaqus)
    );
    if !manifest.is_file() {
        bail!("the solver library is not beside this program, and its source is gone. {by_hand}");
    }
    progress("Cargo installs no libraries, so the solver library is built now. The first time takes some minutes.");
    // Not into the source's folder, which may belong to Cargo.
    let target =
        std::env::var_os("CARGO_TARGET_DIR").map(PathBuf::from).or_else(|| Some(cache_folder()?.join("target")));
    let target = target.with_context(|| format!("there is no folder to build in; set NEUMAT_CACHE. Or: {by_hand}"))?;
    let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo
        .args(["build", "--release", "--lib", "--locked", "--manifest-path"])
        .arg(manifest)
        .arg("--target-dir")
        .arg(&target);
    if !cargo.stdout(Stdio::null()).status().is_ok_and(|status| status.success()) {
        bail!("the solver library could not be built. {by_hand}");
    }
    Ok(target.join("release").join(library_name(Host::Abaqus)))
}

/// The settings file with our block in it, and everything else as it was.
fn abaqus_settings(existing: &[u8], folder: &str) -> Vec<u8> {
    let find = |marker: &str| existing.windows(marker.len()).position(|window| window == marker.as_bytes());
    let (before, after) = match (find(SETTINGS_BEGIN), find(SETTINGS_END)) {
        (Some(begin), Some(end)) if begin < end => (&existing[..begin], &existing[end + SETTINGS_END.len()..]),
        _ => (existing, &[][..]),
    };
    let words: Vec<String> = match cfg!(windows) {
        true => vec![format!("{folder}\\neumat.dll.lib")],
        false => vec![
            format!("-L{folder}"),
            "-lneumat".into(),
            "-Xlinker".into(),
            "-rpath".into(),
            "-Xlinker".into(),
            folder.into(),
        ],
    };
    let quoted = |word: &String| match word.chars().all(|c| c.is_ascii_alphanumeric() || "-_./:".contains(c)) {
        true => word.clone(),
        false if cfg!(windows) => format!("\"{word}\""),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    };
    // A JSON string is a Python string too, so any folder name stays text.
    let (list, line) = (
        serde_json::json!(words),
        serde_json::json!(words.iter().fold(String::new(), |line, word| line + " " + &quoted(word))),
    );
    let gap = if before.last().is_none_or(|&last| last == b'\n') { "" } else { "\n" };
    let block = format!(
        "{gap}{SETTINGS_BEGIN}if isinstance(link_sl, (list, tuple)):\n    link_sl = list(link_sl) + {list}\nelse:\n    \
         link_sl = link_sl + {line}\n{SETTINGS_END}"
    );
    [before, block.as_bytes(), after].concat()
}

/// Copies the library, and writes the shim and the settings, into `folder`. Returns the files.
pub fn install(host: Host, library: &Path, folder: &Path) -> Result<Vec<PathBuf>> {
    let (folder, bytes) = (std::path::absolute(folder)?, files::read(library, 1 << 30)?);
    if !bytes.windows(12).any(|window| window == b"neumat_vumat") || bytes.starts_with(b"!<arch>") {
        bail!(
            "{} is not neumat's shared library; give --library the file {}",
            library.display(),
            library_name(Host::Abaqus)
        );
    }
    let (text, mut contents) = (folder.display().to_string(), vec![(library_name(host), bytes)]);
    match host {
        Host::Calculix => contents.push((SCRIPT.into(), script(&text).into())),
        Host::Abaqus => {
            for (name, source) in SHIM {
                let is_foreign = |found: Vec<u8>| !String::from_utf8_lossy(&found).contains("neumat_");
                if std::fs::read(folder.join(name)).is_ok_and(is_foreign) {
                    bail!(
                        "{} is someone's own routine; move it, or choose another folder with --to",
                        folder.join(name).display()
                    );
                }
                contents.push((name.into(), source.into()));
            }
            // Microsoft's linker reads MinGW's import library too.
            let import_libraries = [library.with_extension("dll.lib"), library.with_file_name("libneumat.dll.a")];
            if let Some(import_library) = import_libraries.iter().find_map(|file| std::fs::read(file).ok()) {
                contents.push(("neumat.dll.lib".into(), import_library));
            }
            let settings = folder.join("abaqus_v6.env");
            let existing = if settings.exists() { files::read(&settings, 1 << 20)? } else { Vec::new() };
            contents.push(("abaqus_v6.env".into(), abaqus_settings(&existing, &text)));
        }
    }
    contents
        .into_iter()
        .map(|(name, bytes)| files::write(&folder.join(&name), bytes).map(|()| folder.join(name)))
        .collect()
}
