//! `neumat life`.

use super::output::{Report, open_model, progress};
use crate::material::Options;
use crate::tools::driver::{Driver, Path, Schedule};
use crate::tools::lab::coupon::Reading;
use crate::tools::lab::coupon::clock::Clock;
use crate::tools::lab::table::Table;
use crate::tools::learning::from_tests::LONGEST_LIFE;
use anyhow::Result;
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// A model with damage, by name or file
    #[arg(long, value_name = "NAME|FILE")]
    model: String,
    /// One cycle: a table whose columns (e11, s12, ...) are the controlled components; the others are free of stress
    #[arg(long, value_name = "CYCLE.csv")]
    path: PathBuf,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    clock: Clock,
}

pub fn run(Arguments { model, path: source, reading, clock }: Arguments) -> Result<Report> {
    let (model, table) = (open_model(&model)?, Table::read(&source, &reading.hints())?);
    let (path, notes, lines) = Path::with_lines(&table, &reading)?;
    progress(&format!("{}: {}", source.display(), notes.join("; ")));
    // A cycle takes the times of a second pass, which starts where the first has ended.
    let (steps, twice) = (path.targets.len(), Path { targets: path.targets.repeat(2), ..path });
    let schedule = Schedule::from_table(&table, (&path, &lines), &clock, &model.material)?
        .repeated(2)
        .completed(&twice, &clock)?;
    let conditions = schedule.conditions(2 * steps, &model.material)?;
    let life = Driver::new(model, Options::default()).life(&path, &conditions[steps..])?;
    let mut text = match life.cycles {
        Some(cycles) => format!("A crack starts after {cycles:.0} cycles.\n"),
        None => format!("The point shakes down, with a damage of {:.2e}: its later cycles are elastic.\n", life.damage),
    };
    let caveat = "The method does not cover high-cycle fatigue: check such a load against an S-N curve.";
    let warnings: Vec<_> =
        life.cycles.is_none_or(|cycles| cycles > LONGEST_LIFE).then_some(caveat).into_iter().collect();
    text.extend(warnings.iter().map(|warning| format!("warning: {warning}\n")));
    let json =
        json!({ "cycles": life.cycles, "damage": life.damage, "computed_cycles": life.computed, "warnings": warnings });
    Ok(Report { text, json })
}
