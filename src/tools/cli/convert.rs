//! `neumat convert`.

use super::describe::named_model;
use super::output::{Report, check_outputs, wrong_call};
use crate::input::Deck;
use crate::model::Model;
use crate::tools::files::{self, Kind};
use crate::tools::setup::convert::Conversion;
use crate::tools::setup::deck::Host;
use crate::tools::setup::deck_checks;
use crate::tools::setup::units::Units;
use anyhow::{Error, Result, bail};
use serde_json::json;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct Arguments {
    /// The input deck, which is left as it is
    #[arg(value_name = "JOB.inp")]
    deck: PathBuf,
    /// The finite-element code
    #[arg(long, ignore_case = true)]
    host: Host,
    /// A material of the deck, and the model that takes its place; may repeat
    #[arg(long, required = true, value_name = "OLD=MODEL")]
    material: Vec<String>,
    /// The new deck
    #[arg(long, value_name = "NEW.inp")]
    out: PathBuf,
    #[command(flatten)]
    units: Units,
}

fn folder(file: &Path) -> PathBuf {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new(".")).into()
}

pub fn run(Arguments { deck: file, host, material, out, units }: Arguments) -> Result<Report> {
    let deck = Deck::read(&file).map_err(Error::msg)?;
    let (mut conversion, mut copies) = (Conversion::new(&deck, host), Vec::new());
    let mut inputs: Vec<PathBuf> = deck.sources.iter().map(|source| source.path.clone()).collect();
    for pair in &material {
        let (old, new) = pair
            .split_once('=')
            .ok_or_else(|| wrong_call(format!("give --material as OLD=MODEL, and not as {pair:?}")))?;
        let (name, model) = named_model(new)?;
        conversion.replace(old, &name, &model.material, units)?;
        inputs.push(new.into());
        // The job must find this very model under its name.
        let (copy, bytes) = (folder(&out).join(format!("{name}.safetensors")), model.to_bytes());
        match Model::find(&name.to_lowercase(), &folder(&out)) {
            Ok(found) if found.to_bytes() == bytes => {}
            _ if copy.exists() => bail!("{} is another model than {new}. Rename one of them", copy.display()),
            _ => copies.push((copy, bytes)),
        }
    }
    conversion.ask_for_state();
    check_outputs([(&out, Kind::Deck)], &inputs)?;
    let is_beside = folder(&file).canonicalize().ok() == folder(&out).canonicalize().ok();
    files::write(&out, conversion.finish(is_beside))?;
    let mut changes = conversion.changes;
    for (copy, bytes) in copies {
        files::write(&copy, bytes)?;
        changes.push(format!("Copied the model to {}, where the job finds it.", copy.display()));
    }
    let findings = deck_checks::examine(&Deck::read(&out).map_err(Error::msg)?, host);
    changes
        .extend(findings.iter().filter(|finding| !finding.ok).map(|finding| format!("warning: {}.", finding.detail)));
    let text = changes.iter().map(|change| change.replace(char::is_control, " ") + "\n").collect::<String>();
    Ok(Report { text: format!("{text}wrote {}\n", out.display()), json: json!({ "file": out, "changes": changes }) })
}
