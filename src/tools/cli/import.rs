//! `neumat import`.

use super::output::{Report, check_outputs, quote};
use crate::input::Deck;
use crate::tools::files::{self, Kind};
use crate::tools::learning::from_tests::file_name;
use crate::tools::setup::import::import;
use crate::tools::setup::units::StressUnit;
use anyhow::Result;
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// An input deck, or a classical law
    #[arg(value_name = "JOB.inp|LAW.toml")]
    file: PathBuf,
    /// The material of the deck [default: its only one]
    #[arg(long, value_name = "NAME")]
    material: Option<String>,
    /// The model file to write
    #[arg(long, value_name = "F.safetensors")]
    out: PathBuf,
    /// The deck's unit of stress [default: what its modulus shows]
    #[arg(long, value_name = "UNIT", ignore_case = true)]
    stress_unit: Option<StressUnit>,
}

pub fn run(Arguments { file, material, out, stress_unit }: Arguments) -> Result<Report> {
    let included =
        Deck::read(&file).map_or(Vec::new(), |deck| deck.sources.into_iter().map(|source| source.path).collect());
    check_outputs([(&out, Kind::Model)], included.iter().chain([&file]))?;
    let mut command = format!("neumat import {}", quote(file_name(&file.to_string_lossy())));
    command.extend(material.iter().map(|name| format!(" --material {}", quote(name))));
    command.extend(stress_unit.map(|unit| format!(" --stress-unit {unit:?}")));
    let (model, warnings) = import(&file, material.as_deref(), stress_unit, &command)?;
    files::write(&out, model.to_bytes())?;
    let text = warnings.iter().map(|warning| format!("warning: {warning}\n")).collect::<String>()
        + &format!("wrote {}\n", out.display());
    Ok(Report { text, json: json!({ "model": out, "family": model.material.family(), "warnings": warnings }) })
}
