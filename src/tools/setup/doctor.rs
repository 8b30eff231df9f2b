//! Checks of a set-up, each with its cure.

use super::install::{SETTINGS_BEGIN, SHIM, library_name};
use crate::model::Model;
use crate::tools::setup::deck::{self, Host};
use anyhow::{Context, Result, anyhow, bail, ensure};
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

/// Stretches one element a little, and compares its stress with the model's elasticity.
fn trial_job(solver: &Path, model: &Model, library_folder: &Path) -> Result<String> {
    let (folder, material) = (tempfile::tempdir()?, &model.material);
    let stress = 0.5 * material.yield_stress();
    let stretch = stress / material.elasticity().youngs_modulus;
    let deck = format!(
        "*NODE\n1,0,0,0\n2,1,0,0\n3,0,1,0\n4,0,0,1\n*ELEMENT,TYPE=C3D4,ELSET=ALL\n1,1,2,3,4\n{}*SOLID SECTION,ELSET=ALL,MATERIAL={}\n\
         *BOUNDARY\n1,1,3\n2,2,3\n3,1,1\n3,3,3\n4,1,2\n*STEP\n*STATIC\n*BOUNDARY\n2,1,1,{stretch:.6e}\n*EL PRINT,ELSET=ALL\nS\n*END STEP\n",
        deck::lines(material, "trial", Host::Calculix)?,
        deck::material_name("trial", Host::Calculix)?,
    );
    std::fs::write(folder.path().join("trial.inp"), deck)?;
    std::fs::write(folder.path().join("trial.safetensors"), model.to_bytes())?;
    let others = std::env::var_os("LD_LIBRARY_PATH").unwrap_or_default();
    let search_path = std::env::join_paths([library_folder.into()].into_iter().chain(std::env::split_paths(&others)))?;
    let mut command = Command::new(solver);
    let output = command
        .arg("trial")
        .current_dir(&folder)
        .env("LD_LIBRARY_PATH", search_path)
        .env_remove("NEUMAT_PATH")
        .output();
    let output = output.with_context(|| format!("cannot run {}", solver.display()))?;
    let results = std::fs::read_to_string(folder.path().join("trial.dat")).unwrap_or_default();
    let found = results.lines().rev().find_map(|line| line.split_whitespace().nth(2)?.parse::<f64>().ok());
    match found {
        Some(found) if (found / stress - 1.0).abs() < 0.2 => {
            Ok(format!("one element gives {found:.1} MPa, where {stress:.1} are expected"))
        }
        _ => {
            let log = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
            let last: Vec<_> = log.lines().map(str::trim).filter(|line| !line.is_empty()).rev().take(2).collect();
            bail!(
                "one element does not give the expected stress; CalculiX ended with {last:?}. Install the library again, and use the ccx of scripts/calculix.sh"
            )
        }
    }
}

/// Checks a job in the current folder. `solver` is the host's program, if it is not the usual one.
pub fn examine(host: Host, solver: Option<&str>, model_name: &str) -> Vec<Finding> {
    let model = Model::open(model_name);
    let described = model.as_ref().map(|model| format!("{model_name} needs *DEPVAR {}", model.material.state_size()));
    let mut findings = vec![finding("model", described.map_err(|error| anyhow!("{error}")))];
    let library = library_name(host);
    if host == Host::Abaqus {
        let settings = std::fs::read("abaqus_v6.env").unwrap_or_default();
        let missing = [&*library, SHIM[0].0, SHIM[1].0].into_iter().find(|file| !Path::new(file).is_file());
        let missing = missing.or((!String::from_utf8_lossy(&settings).contains(SETTINGS_BEGIN.trim()))
            .then_some("abaqus_v6.env with neumat's link_sl"));
        let files = missing.map_or(Ok("library, shim and settings are here".into()), |file| {
            Err(anyhow!("this folder has no {file}. Run `neumat install --host abaqus`"))
        });
        let found = program(solver.unwrap_or("abaqus"))
            .context("abaqus is not on PATH. Add its Commands folder, or give --solver");
        findings.extend([finding("files", files), finding("solver", found.map(|path| path.display().to_string()))]);
        return findings;
    }

    let found = search(if cfg!(windows) { "PATH" } else { "LD_LIBRARY_PATH" }, &library)
        .and_then(|file| std::path::absolute(file).ok());
    let cure = match Path::new(&library).is_file() {
        true => "CalculiX does not search the job's folder: run `. ./neumat-env.sh`",
        false => "Run `neumat install --host calculix`, then `. ./neumat-env.sh`",
    };
    let located = found.as_ref().map(|file| file.display().to_string());
    findings.push(finding("library", located.ok_or_else(|| anyhow!("{library} is not on LD_LIBRARY_PATH. {cure}"))));
    let name = solver.map(String::from).or_else(|| std::env::var("CCX").ok()).unwrap_or("ccx".into());
    let solver = program(&name);
    let missing =
        || anyhow!("{name} was not found. Build one with scripts/calculix.sh, and set CCX to the path that it prints");
    findings.push(finding("solver", solver.as_deref().ok_or_else(missing).and_then(loads_plugins)));
    if let (true, Ok(model), Some(solver), Some(folder)) =
        (findings.iter().all(|f| f.ok), model, solver, found.as_deref().and_then(Path::parent))
    {
        findings.push(finding("trial job", trial_job(&solver, &model, folder)));
    }
    findings
}
