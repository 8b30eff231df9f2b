//! `neumat fit`.

use super::output::{Report, check_outputs, progress, quote, stem, wrong_call};
use crate::tools::files;
use crate::tools::lab::coupon::{Coupon, Reading};
use crate::tools::learning::from_tests::{self, Choices, Outcome, file_name};
use crate::tools::learning::report::page;
use anyhow::Result;
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// The tests to learn from: text files or .xlsx workbooks
    #[arg(required = true, value_name = "TEST.csv")]
    tests: Vec<PathBuf>,
    /// A test to check the result on, which never influences it. Repeat the flag for each
    #[arg(long, value_name = "TEST.csv")]
    holdout: Vec<PathBuf>,
    /// The model file to write
    #[arg(long, value_name = "F.safetensors", required_unless_present = "check")]
    out: Option<PathBuf>,
    /// The report to write [default: beside the model]
    #[arg(long, value_name = "F.html")]
    report: Option<PathBuf>,
    /// Also write the Voce-Chaboche law as a model
    #[arg(long, value_name = "F.safetensors")]
    baseline: Option<PathBuf>,
    /// Also write the Voce-Chaboche law as Abaqus *PLASTIC, HARDENING=COMBINED lines
    #[arg(long, value_name = "F.inp")]
    baseline_deck: Option<PathBuf>,
    /// Only read the files, and say how
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    choices: Choices,
    #[command(flatten)]
    reading: Reading,
}

impl Arguments {
    /// The call, less its outputs, its held-out tests and its folders.
    fn command(&self) -> String {
        let (Reading { strain, stress, shear_strain, shear_stress, force, sheet, .. }, choices) =
            (&self.reading, self.choices);
        let shown = |value: Option<&dyn std::fmt::Debug>| value.map(|value| format!("{value:?}").to_lowercase());
        macro_rules! flags {
            ($($flag:literal: $value:expr),*) => { [$(($flag, shown($value.as_ref().map(|value| value as _)))),*] };
        }
        let columns = [
            ("strain", strain),
            ("stress", stress),
            ("shear-strain", shear_strain),
            ("shear-stress", shear_stress),
            ("force", force),
            ("sheet", sheet),
        ];
        let values = flags!(
            "area": self.reading.area, "strain-unit": self.reading.strain_unit, "stress-unit": self.reading.stress_unit,
            "force-unit": self.reading.force_unit, "decimal": self.reading.decimal, "youngs-modulus": choices.youngs_modulus,
            "yield-stress": choices.yield_stress, "poissons-ratio": Some(choices.poissons_ratio), "seed": Some(choices.seed)
        );
        let mut words = vec!["neumat fit".to_owned()];
        words.extend(self.tests.iter().map(|test| quote(file_name(&test.to_string_lossy()))));
        let flags = columns.map(|(flag, value)| (flag, value.clone())).into_iter().chain(values);
        words.extend(flags.filter_map(|(flag, value)| Some(format!("--{flag} {}", quote(&value?)))));
        words.extend(self.reading.engineering.then(|| "--engineering".into()));
        words.join(" ")
    }

    fn read(&self, paths: &[PathBuf]) -> Result<Vec<Coupon>> {
        let read = |path: &PathBuf| {
            let test = Coupon::read(path, &self.reading)?;
            progress(&format!("{}: a {} test\n  {}", test.name, test.kind(), test.notes.join("\n  ")));
            Ok(test)
        };
        paths.iter().map(read).collect()
    }
}

fn summary<'a>(tests: impl Iterator<Item = &'a Coupon>) -> Report {
    let (mut text, mut rows) = (String::new(), Vec::new());
    for test in tests {
        let (series, reversals) = (test.series(), test.reversals(usize::from(!test.channels[0])).len());
        let (strain, path, peak) = (series.largest_strain(), series.length(), test.peak());
        text += &format!(
            "{}: {reversals} reversals, strain up to {strain:.5} over a path of {path:.4}, stress up to {peak:.1} MPa\n",
            test.kind()
        );
        rows.push(json!({ "file": test.name, "kind": test.kind(), "reversals": reversals, "strain": strain, "path": path, "stress": peak, "notes": test.notes }));
    }
    Report { text, json: json!({ "tests": rows }) }
}

pub fn run(arguments: Arguments) -> Result<Report> {
    let (tests, held_out) = (arguments.read(&arguments.tests)?, arguments.read(&arguments.holdout)?);
    let Some(out) = arguments.out.as_ref().filter(|_| !arguments.check) else {
        return Ok(summary(tests.iter().chain(&held_out)));
    };
    if let Some(twin) = held_out.iter().find(|held| tests.iter().any(|test| test.samples == held.samples)) {
        return Err(wrong_call(format!("{} is both fitted and held out; give it once", twin.name)));
    }
    let page = arguments.report.clone().unwrap_or_else(|| out.with_extension("html"));
    let outputs = [Some(out), Some(&page), arguments.baseline.as_ref(), arguments.baseline_deck.as_ref()];
    check_outputs(outputs.into_iter().flatten(), arguments.tests.iter().chain(&arguments.holdout))?;

    let started = std::time::Instant::now();
    let fitted = from_tests::fit(&tests, arguments.choices, &progress)?;
    let outcome = Outcome::new(fitted, tests, held_out, &arguments.command(), arguments.choices.seed)?;
    files::write(out, outcome.network.model().to_bytes())?;
    files::write(&page, page::html(&outcome, &stem(out))?)?;
    if let Some(path) = &arguments.baseline {
        files::write(path, outcome.baseline.model().to_bytes())?;
    }
    if let Some(path) = &arguments.baseline_deck {
        files::write(path, outcome.constants.abaqus_lines())?;
    }

    let (material, seconds) = (&outcome.network.model().material, started.elapsed().as_secs_f64());
    let (youngs_modulus, yield_stress) = (material.elasticity().youngs_modulus, material.yield_stress());
    let mut text =
        format!("E {youngs_modulus:.0} MPa, initial yield stress {yield_stress:.1} MPa\n\n network  Voce-Chaboche\n");
    let mut rows = Vec::new();
    for from_tests::TestResult { test, is_held_out, network, baseline } in &outcome.results {
        let role = if *is_held_out { "held out" } else { "fitted  " };
        text += &format!("{:7.2}% {:13.2}%  {role}  {}\n", 100.0 * network.error, 100.0 * baseline.error, test.name);
        rows.push(json!({
            "file": test.name, "held_out": is_held_out, "network_error": network.error, "baseline_error": baseline.error, "notes": test.notes,
        }));
    }
    text += &format!("\n{}\n", outcome.verdict());
    text.extend(outcome.warnings.iter().map(|warning| format!("warning: {warning}\n")));
    text += &format!("wrote {} and {} after {seconds:.0} s\n", out.display(), page.display());
    let errors = |held_out| {
        outcome.errors(held_out).map(|[network, baseline]| json!({ "network": network, "baseline": baseline }))
    };
    let json = json!({
        "model": out.display().to_string(), "report": page.display().to_string(), "seconds": seconds,
        "youngs_modulus": youngs_modulus, "yield_stress": yield_stress, "baseline": outcome.constants,
        "inputs": outcome.inputs, "penalty": outcome.penalty, "validation_error": outcome.validation_error, "seen": outcome.seen,
        "tests": rows, "fitted_error": errors(false), "held_out_error": errors(true),
        "verdict": outcome.verdict(), "warnings": outcome.warnings,
    });
    Ok(Report { text, json })
}
