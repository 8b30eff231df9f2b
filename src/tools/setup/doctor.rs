//! Checks of a set-up, each with its cure.

use super::install::{LIBRARY_PATH, RUN_SCRIPT, SHIM, library_name, linked_library};
use super::trial::Trial;
use crate::host::calculix::version_in;
use crate::model::Model;
use crate::tools::setup::deck::Host;
use anyhow::{Context, Result, anyhow, ensure};
use std::path::{Path, PathBuf};
use std::process::Command;

/// One check.
#[derive(Debug, serde::Serialize)]
pub struct Finding {
    /// What was checked.
    pub check: &'static str,
    /// Whether it is in order.
    pub ok: bool,
    /// What was found, and if it is wrong, the cure.
    pub detail: String,
}

fn finding(check: &'static str, result: Result<String>) -> Finding {
    Finding { check, ok: result.is_ok(), detail: result.unwrap_or_else(|error| format!("{error:#}")) }
}

fn search(variable: &str, name: &str) -> Option<PathBuf> {
    std::env::split_paths(&std::env::var_os(variable)?).map(|folder| folder.join(name)).find(|file| file.is_file())
}

fn program(name: &str) -> Option<PathBuf> {
    let given = Some(PathBuf::from(name)).filter(|path| path.components().count() > 1 && path.is_file());
    let found =
        given.or_else(|| ["", ".exe", ".bat"].iter().find_map(|suffix| search("PATH", &format!("{name}{suffix}"))));
    std::path::absolute(found?).ok()
}

fn loads_plugins(solver: &Path) -> Result<String> {
    let binary = std::fs::read(solver)?;
    // The plugin loader is the only part of CalculiX that opens libraries. A wrapper script tells nothing.
    let opens_libraries = binary.starts_with(b"#!")
        || [&b"dlopen"[..], b"LoadLibrary"].iter().any(|name| binary.windows(name.len()).any(|w| w == *name));
    ensure!(
        opens_libraries,
        "{} was built without plugin support, and would give zero stress without a word. Build one with \
         scripts/calculix.sh, and set CCX to the path that it prints",
        solver.display()
    );
    Ok(solver.display().to_string())
}

/// The versions of CalculiX that the tests run.
const TESTED: [[u32; 2]; 2] = [[2, 20], [2, 23]];

fn version(solver: &Path) -> Result<String> {
    // A wrapper script has no banner in it, but passes `-v` on.
    let asked = || {
        Command::new(solver)
            .arg("-v")
            .output()
            .ok()
            .map(|output| String::from_utf8_lossy(&output.stdout).replace("This is", "CalculiX") + "        ")
    };
    let found = version_in(&std::fs::read(solver)?).or_else(|| version_in(asked()?.as_bytes()));
    let tested = TESTED.map(|[major, minor]| format!("{major}.{minor}")).join(" and ");
    Ok(match found {
        Some(version @ [major, minor]) if TESTED.contains(&version) => {
            format!("CalculiX {major}.{minor}, which has been tested")
        }
        Some([major, minor]) => {
            format!("CalculiX {major}.{minor}, which has not been tested as {tested} have: heed the jobs below")
        }
        None => format!("unknown, so it has not been tested as {tested} have: heed the jobs below"),
    })
}

/// Checks a job in the current folder. `solver` is the host's program, if it is not the usual one.
pub fn examine(host: Host, solver: Option<&str>, model_name: &str) -> Vec<Finding> {
    let model = Model::open(model_name);
    let described = model.as_ref().map(|model| format!("{model_name} needs *DEPVAR {}", model.material.state_size()));
    let mut findings = vec![finding("model", described.map_err(|error| anyhow!("{error}")))];
    let library = library_name(host);
    if host == Host::Abaqus {
        let linked = linked_library(&std::fs::read("abaqus_v6.env").unwrap_or_default());
        let missing = [&*library, SHIM[0].0, SHIM[1].0].into_iter().find(|file| !Path::new(file).is_file());
        let missing = missing.or(linked.is_none().then_some("abaqus_v6.env with neumat's link_sl"));
        let files = match (missing, linked.filter(|file| !file.is_file())) {
            (Some(file), _) => Err(anyhow!("this folder has no {file}. Run `neumat install --host abaqus`")),
            (_, Some(file)) => Err(anyhow!(
                "link_sl in abaqus_v6.env names {}, which is gone. Run `neumat install --host abaqus` again",
                file.display()
            )),
            _ => Ok("library, shim and settings are here".into()),
        };
        let found = program(solver.unwrap_or("abaqus"))
            .context("abaqus is not on PATH. Add its Commands folder, or give --solver");
        findings.extend([finding("files", files), finding("solver", found.map(|path| path.display().to_string()))]);
        return findings;
    }

    // Windows looks in the job's folder too.
    let here = Some(PathBuf::from(&library)).filter(|file| cfg!(windows) && file.is_file());
    let found = here.or_else(|| search(LIBRARY_PATH, &library)).and_then(|file| std::path::absolute(file).ok());
    let cure = match Path::new(&library).is_file() {
        true => format!("CalculiX does not search the job's folder: run `{RUN_SCRIPT}`"),
        false => format!("Run `neumat install --host calculix`, then `{RUN_SCRIPT}`"),
    };
    let located = found.as_ref().map(|file| file.display().to_string());
    findings.push(finding("library", located.ok_or_else(|| anyhow!("{library} is not on {LIBRARY_PATH}. {cure}"))));
    let name = solver.map(String::from).or_else(|| std::env::var("CCX").ok()).unwrap_or("ccx".into());
    let solver = program(&name);
    let missing =
        || anyhow!("{name} was not found. Build one with scripts/calculix.sh, and set CCX to the path that it prints");
    findings.push(finding("solver", solver.as_deref().ok_or_else(missing).and_then(loads_plugins)));
    findings.extend(solver.as_deref().map(|solver| finding("version", version(solver))));
    if let (true, Ok(model), Some(solver), Some(folder)) =
        (findings.iter().all(|f| f.ok), model, solver, found.as_deref().and_then(Path::parent))
    {
        let trial = Trial { solver: &solver, library_folder: folder };
        findings
            .extend([finding("trial job", trial.elastic(&model)), finding("large-strain job", trial.large_strain())]);
    }
    findings
}
