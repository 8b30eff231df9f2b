//! One element in CalculiX under three strain cycles: `cargo run --example single_element [MODEL]`.

mod support;

use anyhow::Result;
use neumat::plot::{self, Curve, Panel};
use support::calculix::Job;

fn main() -> Result<()> {
    let model = std::env::args().nth(1).unwrap_or("dp1000".into());
    let mut curves = Vec::new();
    let reference = model.starts_with("dp1000").then_some(("dp1000-reference", 0));
    for (model, style) in reference.into_iter().chain([(&*model, 1)]) {
        let job = Job::new("out/single-element".as_ref())?;
        let deck = include_str!("single_element.inp").replace("@ABAQUS_NEUMAT_UMAT@DP1000", &job.material(model)?.0);
        let results = job.run(&deck)?.finished()?;
        let (strains, stresses) = (results.history("strains", 2), results.history("stresses", 2));
        let peak = stresses.iter().copied().fold(0.0, f64::max);
        println!("{model}: {} Newton iterations, peak stress {peak:.1} MPa", results.iterations);
        let points = strains.iter().map(|strain| 100.0 * strain).zip(stresses);
        curves.push(Curve::new(model, style, [(0.0, 0.0)].into_iter().chain(points)));
    }
    let (path, panel) =
        ("out/single-element.svg", Panel::new("One element in CalculiX", "ε11 (%)", "σ11 (MPa)", curves));
    neumat::files::write(path.as_ref(), plot::svg(&[panel], 1)?)?;
    println!("wrote {path}");
    Ok(())
}
