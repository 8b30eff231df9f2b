//! `neumat install` and `neumat doctor`.

use super::output::{Report, progress, quote};
use crate::input::Deck;
use crate::tools::setup::deck::Host;
use crate::tools::setup::{deck_checks, doctor, install};
use anyhow::Result;
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct InstallArguments {
    /// The finite-element code
    #[arg(long, ignore_case = true)]
    host: Host,
    /// The folder to install into, usually the job's
    #[arg(long, default_value = ".", value_name = "FOLDER")]
    to: PathBuf,
    /// The solver library [default: the one that came with this program; failing that, it is built]
    #[arg(long, value_name = "libneumat.so")]
    library: Option<PathBuf>,
}

#[derive(clap::Args)]
pub struct DoctorArguments {
    /// The finite-element code [default: the deck's, or calculix]
    #[arg(long, ignore_case = true)]
    host: Option<Host>,
    /// Check this input deck, in place of the set-up
    #[arg(long, value_name = "JOB.inp")]
    deck: Option<PathBuf>,
    /// Its program [default: $CCX, else ccx or abaqus on PATH]
    #[arg(long, value_name = "PROGRAM")]
    solver: Option<String>,
    /// The model that the job uses
    #[arg(long, default_value = "dp1000", value_name = "NAME|FILE")]
    model: String,
}

pub fn install(InstallArguments { host, to, library }: InstallArguments) -> Result<Report> {
    let library = library.or_else(install::find_library).map_or_else(|| install::build_library(&progress), Ok)?;
    let files: Vec<String> =
        install::install(host, &library, &to)?.iter().map(|file| file.display().to_string()).collect();
    let next = match host {
        Host::Calculix if cfg!(windows) => {
            format!("Run \"{}\" in each new cmd window, then `neumat doctor`.", files[1])
        }
        Host::Calculix => format!("Run `. {}` in each new shell, then `neumat doctor`.", quote(&files[1])),
        Host::Abaqus => {
            "In that folder, run `abaqus job=JOB user=umat.f`, or for Abaqus/Explicit `user=vumat.f`.".into()
        }
    };
    let text = files.iter().map(|file| format!("wrote {file}\n")).collect::<String>() + &next + "\n";
    Ok(Report { text, json: json!({ "files": files, "next": next }) })
}

/// The report, and whether all is in order.
pub fn doctor(DoctorArguments { host, deck, solver, model }: DoctorArguments) -> Result<(Report, bool)> {
    let findings = match deck.map(|file| Deck::read(&file)) {
        Some(Ok(deck)) => deck_checks::examine(&deck, host.unwrap_or_else(|| deck.likely_host())),
        Some(Err(detail)) => vec![doctor::Finding { check: "deck", ok: false, detail }],
        None => doctor::examine(host.unwrap_or(Host::Calculix), solver.as_deref(), &model),
    };
    let ok = findings.iter().all(|finding| finding.ok);
    let line = |finding: &doctor::Finding| {
        format!("{:<8}{}: {}\n", if finding.ok { "ok" } else { "PROBLEM" }, finding.check, finding.detail)
    };
    Ok((Report { text: findings.iter().map(line).collect(), json: json!({ "ok": ok, "findings": findings }) }, ok))
}
