//! Error against cost: a model, and backward Euler with substeps on the classical law of the same tests.

use crate::points::History;
use crate::race;
use crate::support::umat::Umat;
use anyhow::Result;
use neumat::train::histories::{legs, random};
use neumat::{Material, Model, Strain, teacher};
use plotters::prelude::*;

/// Equivalent strain increments.
const SIZES: [f64; 4] = [5e-4, 1.5e-3, 5e-3, 1e-2];
const SUBSTEPS: [usize; 5] = [1, 4, 16, 64, 256];
const COLOURS: [RGBColor; 4] =
    [RGBColor(0, 114, 178), RGBColor(0, 158, 115), RGBColor(230, 159, 0), RGBColor(213, 94, 0)];

/// The worst error in percent on paths with reversals and corners, against the material's own tiny steps.
fn error(material: &Material, size: f64, substeps: usize) -> Result<f64> {
    let on_path = |index: usize| {
        let strains = legs(&mut random(2, "benchmark", index), 80, 0.02, size, 0.01);
        let run = |parts: &dyn Fn(Strain) -> usize| {
            let mut stresses = Vec::new();
            teacher::follow(material, &strains, parts, |stress, _| stresses.push(stress)).map(|()| stresses)
        };
        Ok(100.0 * teacher::largest_error(&run(&|_| substeps)?, &run(&|_| 4096)?))
    };
    (0..8).try_fold(0.0, |worst, index| on_path(index).map(|error: f64| error.max(worst)))
}

/// Nanoseconds for a whole increment, and the error.
fn measure(model: &str, size: f64, substeps: usize) -> Result<(f64, f64)> {
    let history = History::new(size / substeps as f64, 16, 300 * substeps.min(16));
    let [seconds] = race(7, [&mut history.umat(Umat::new(model))]);
    Ok((history.nanoseconds(seconds) * substeps as f64, error(&Model::open(model)?.material, size, substeps)?))
}

pub fn table(models: &[&str]) -> Result<()> {
    println!("\nthe worst error in percent, by the increment");
    for model in models {
        let material = Model::open(model)?.material;
        let cell = |&size: &f64| Ok(format!("  {}%: {:.2}", 100.0 * size, error(&material, size, 1)?));
        println!("  {model:<11}{}", SIZES.iter().chain(&[0.03]).map(cell).collect::<Result<String>>()?);
    }
    Ok(())
}

pub fn plot(model: &str) -> Result<()> {
    let file = std::path::absolute("error-against-cost.svg")?;
    let root = SVGBackend::new(&file, (720, 440)).into_drawing_area();
    root.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&root);
    chart.caption("Discs: neumat. Lines: backward Euler in 1, 4, 16, 64 and 256 substeps", ("sans-serif", 18));
    let mut chart = chart
        .margin(14)
        .x_label_area_size(44)
        .y_label_area_size(60)
        .build_cartesian_2d((0.1..100.0).log_scale(), (0.01..30.0).log_scale())?;
    let number = |value: &f64| format!("{}", (value * 100.0).round() / 100.0);
    let mut mesh = chart.configure_mesh();
    mesh.x_desc("cost of an increment, with its tangent (µs)")
        .y_desc("worst stress error (%)")
        .label_style(("sans-serif", 15));
    mesh.x_label_formatter(&number).y_label_formatter(&number).draw()?;
    println!();
    for (size, colour) in SIZES.into_iter().zip(COLOURS) {
        let in_microseconds = |(cost, error): (f64, f64)| (cost / 1e3, error);
        let ours = in_microseconds(measure(model, size, 1)?);
        let theirs =
            SUBSTEPS.iter().map(|&count| measure(&format!("{model}-classical"), size, count).map(in_microseconds));
        let theirs: Vec<_> = theirs.collect::<Result<_>>()?;
        println!("{}%: µs and % of {model} {ours:.2?}, of backward Euler {theirs:.2?}", 100.0 * size);
        let line = chart.draw_series(
            LineSeries::new(theirs.into_iter().filter(|point| point.1 > 0.01), colour.stroke_width(2)).point_size(3),
        )?;
        line.label(format!("increments of {}%", 100.0 * size))
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(3)));
        chart.draw_series([Circle::new(ours, 8, colour.filled())])?;
    }
    chart
        .configure_series_labels()
        .position(SeriesLabelPosition::UpperRight)
        .label_font(("sans-serif", 15))
        .background_style(WHITE)
        .draw()?;
    root.present()?;
    println!("wrote {}", file.display());
    Ok(())
}
