//! The report of a fit: one HTML page that needs no other file.

use crate::tools::learning::from_tests::{Outcome, Prediction, TestResult, file_name};
use crate::tools::learning::report::plot::{self, Curve, Panel};
use crate::tools::setup::deck::{self, Host};
use anyhow::Result;

const STYLE: &str = "body{font:16px/1.5 system-ui,sans-serif;max-width:62rem;margin:2rem auto;padding:0 1rem;color:#1c1c1c;\
background:#fff;overflow-wrap:anywhere}table{border-collapse:collapse}td,th{padding:.25rem .8rem;text-align:left;\
border-bottom:1px solid #ddd}.number{text-align:right;font-variant-numeric:tabular-nums;white-space:nowrap}\
svg{max-width:100%;height:auto}pre{background:#f4f4f4;padding:.8rem;overflow:auto;max-height:18rem}\
.verdict{font-size:1.15rem;border-left:4px solid #0072b2;padding:.4rem 1rem;background:#f2f8fc}\
.held{background:#ffe9c7;padding:.1rem .5rem;border-radius:.3rem;font-size:.9rem;white-space:nowrap}\
.notes{color:#555;font-size:.9rem}";

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn list(class: &str, items: &[String]) -> String {
    format!(
        "<ul class=\"{class}\">{}</ul>\n",
        items.iter().map(|item| format!("<li>{}</li>", escape(item))).collect::<String>()
    )
}

fn role(is_held_out: bool) -> &'static str {
    if is_held_out { "<span class=\"held\">held out</span>" } else { "fitted" }
}

/// The loops and the peak stress per cycle, for each channel of a test.
fn panels(result: &TestResult) -> Vec<Panel> {
    let (test, mut panels) = (&result.test, Vec::new());
    for channel in (0..2).filter(|&channel| test.channels[channel]) {
        let (name, scale) = if channel == 0 { ("axial", 1.0) } else { ("shear", 3.0_f64.sqrt()) };
        let measured: Vec<f64> = test.samples.iter().map(|sample| sample.stress.0[channel] / scale).collect();
        let predicted =
            |prediction: &Prediction| prediction.stresses.iter().map(|stress| stress.0[channel] / scale).collect();
        let series = [
            ("test", 0, measured),
            ("Voce-Chaboche", 2, predicted(&result.baseline)),
            ("network", 1, predicted(&result.network)),
        ];
        let strains = || test.samples.iter().map(|sample| 100.0 * scale * sample.strain.0[channel]);
        let loops = series
            .iter()
            .map(|(label, style, stresses)| Curve::new(label, *style, strains().zip(stresses.iter().copied())));
        panels.push(Panel::new(
            "Loops",
            &format!("{name} strain (%)"),
            &format!("{name} stress (MPa)"),
            loops.collect(),
        ));

        let mut ends: Vec<usize> = test.reversals(channel).into_iter().skip(1).step_by(2).collect();
        ends.insert(0, 0);
        ends.push(test.samples.len() - 1);
        let peaks = series.iter().map(|(label, style, stresses)| {
            let peak = |cycle: &[usize]| {
                stresses[cycle[0]..=cycle[1]].iter().skip(1).fold(0.0_f64, |most, stress| most.max(stress.abs()))
            };
            Curve::new(label, *style, (1..).map(f64::from).zip(ends.windows(2).map(peak)))
        });
        panels.push(Panel::new(
            "Peak stress per cycle",
            "cycle",
            &format!("largest |{name} stress| (MPa)"),
            peaks.collect(),
        ));
    }
    panels
}

fn error_table(outcome: &Outcome) -> String {
    let numbers =
        |values: &[String]| values.iter().map(|value| format!("<td class=\"number\">{value}</td>")).collect::<String>();
    let percent = |share: f64| format!("{:.2}%", 100.0 * share);
    let mut table = String::from("<table><tr><th>Test</th><th>Role</th>");
    table.extend(
        ["Network", "Voce-Chaboche", "Strain range", "p"].map(|name| format!("<th class=\"number\">{name}</th>")),
    );
    table += "</tr>\n";
    for TestResult { test, is_held_out, network, baseline } in &outcome.results {
        let (channel, scale) = if test.channels[0] { (0, 1.0) } else { (1, 3.0_f64.sqrt()) };
        let strains = || test.samples.iter().map(|sample| scale * sample.strain.0[channel]);
        let range = format!("{} to {}", percent(strains().fold(0.0, f64::min)), percent(strains().fold(0.0, f64::max)));
        let cells =
            numbers(&[percent(network.error), percent(baseline.error), range, format!("{:.3}", network.accumulated)]);
        table +=
            &format!("<tr><td>{}</td><td>{}</td>{cells}</tr>\n", escape(file_name(&test.name)), role(*is_held_out));
    }
    for held_out in [false, true] {
        if let Some(errors) = outcome.errors(held_out) {
            table += &format!(
                "<tr><th>All</th><td>{}</td>{}<td></td><td></td></tr>\n",
                role(held_out),
                numbers(&errors.map(percent))
            );
        }
    }
    table + "</table>\n"
}

/// The page, for a model that is saved as `<name>.safetensors`.
pub fn html(outcome: &Outcome, name: &str) -> Result<String> {
    let (model, title) = (outcome.network.model(), format!("neumat fit: {}", escape(name)));
    let mut page = format!(
        "<!doctype html>\n<html lang=\"en\">\n<head><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\
         <title>{title}</title><style>{STYLE}</style></head>\n<body>\n<h1>{title}</h1>\n<p class=\"verdict\">{}</p>\n{}",
        escape(&outcome.verdict()),
        list("warnings", &outcome.warnings),
    );
    page += "<h2>Errors</h2>\n<p>The error is the RMS stress error over the RMS stress, each row weighted by its strain path.</p>\n";
    page += &error_table(outcome);
    page += &format!(
        "<h2>Model</h2>\n<p>The fitted tests cover equivalent strains up to {:.2}% and an accumulated plastic strain p up to {:.3}; \
         beyond that the model extrapolates. E is {:.0} MPa, ν is {}, and the initial yield stress is {:.0} MPa. The least \
         hardening modulus on the tests is {:.0} MPa. Cross-validation chose the inputs {} and a penalty of {:.1e}, at an error \
         of {:.2}%.</p>\n<pre>{}</pre>\n",
        100.0 * outcome.seen.strain,
        outcome.seen.accumulated,
        model.material.elasticity().youngs_modulus,
        model.material.elasticity().poissons_ratio,
        model.material.yield_stress(),
        outcome.seen.least_hardening_modulus,
        outcome.inputs,
        outcome.penalty,
        100.0 * outcome.validation_error,
        escape(&model.provenance.command),
    );
    page += "<h2>Tests</h2>\n";
    for result in &outcome.results {
        page += &format!(
            "<h3>{} ({}) {}</h3>\n",
            escape(file_name(&result.test.name)),
            result.test.kind(),
            role(result.is_held_out)
        );
        page += &plot::svg(&panels(result), 2)?;
        page += &list("notes", &result.test.notes);
    }
    page += "<h2>Input deck</h2>\n";
    let lines = |host| deck::lines(&model.material, name, host).unwrap_or_else(|error| error.to_string());
    let decks = [
        ("CalculiX", lines(Host::Calculix)),
        ("Abaqus", lines(Host::Abaqus)),
        ("Abaqus's built-in Voce-Chaboche", outcome.constants.abaqus_lines()),
    ];
    page.extend(decks.map(|(host, lines)| format!("<h3>{host}</h3>\n<pre>{}</pre>\n", escape(&lines))));
    Ok(page + "</body>\n</html>\n")
}
