//! A corpus: a TOML file that lists metals, each with its files and its reading flags.

use super::campaign::{Entry, entries, pairs};
use super::coupon::Instructions;
use crate::tools::files;
use anyhow::{Context, Result, bail};
use std::path::Path;
use toml::Value;

fn metal(path: &Path, metal: Value, shared: &Instructions) -> Result<(String, Vec<Entry>)> {
    let Value::Table(mut keys) = metal else { bail!("give it as a [[metal]] table") };
    let (Some(Value::String(name)), Some(Value::Array(files))) = (keys.remove("name"), keys.remove("files")) else {
        bail!("give it a `name`, and its `files` as a list");
    };
    let instructions = shared.with(&pairs(keys)?)?;
    let read = |file: &Value| {
        entries(&path.with_file_name("").join(file.as_str().context("give each of its files as text")?), &instructions)
    };
    Ok((name, files.iter().map(read).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect()))
}

/// The name and the files of each metal.
pub(crate) fn read(path: &Path) -> Result<Vec<(String, Vec<Entry>)>> {
    let parse = || {
        let mut top: toml::Table = files::decode(&files::read(path, 1 << 20)?).0.parse()?;
        let Some(Value::Array(metals)) =
            top.remove("metal").filter(|metals| metals.as_array().is_some_and(|list| (1..=100).contains(&list.len())))
        else {
            bail!("list from 1 to 100 metals, each as a [[metal]] with a `name` and its `files`");
        };
        let shared = Instructions::default().with(&pairs(top)?)?;
        metals
            .into_iter()
            .zip(1..)
            .map(|(value, number)| metal(path, value, &shared).with_context(|| format!("metal {number}")))
            .collect()
    };
    anyhow::Context::with_context(parse() as Result<Vec<_>>, || path.display().to_string())
}
