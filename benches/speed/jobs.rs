//! Whole jobs: fits of measured tests, and the notched plate in CalculiX.

use crate::support::calculix::Job;
use crate::support::plate::Plate;
use anyhow::Result;
use neumat::coupon::{Coupon, Reading};
use neumat::driver::{Driver, Path as Targets};
use neumat::fit::{self, Choices, Outcome, VoceChaboche};
use neumat::{Model, files, teacher};
use std::path::Path;
use std::time::Instant;

/// Each fitted model, its tests, and whether those are in engineering values.
pub const FITTED: [(&str, &[&str], bool); 1] = [("rebar", &["rebar/A64.csv", "rebar/A66.csv", "rebar/A67.csv"], true)];
/// The mean strain of the plate.
const STRAIN: f64 = 0.003;

/// Writes a classical law as a model that runs by backward Euler.
fn write_classical(name: &str, law: &VoceChaboche) -> Result<()> {
    let mut text = format!(
        "youngs_modulus = {:?}\npoissons_ratio = {:?}\nyield_stress = {:?}\n",
        law.youngs_modulus, law.poissons_ratio, law.yield_stress
    );
    text.extend(law.isotropic.map(|[q, b]| format!("[[isotropic]]\nlaw = 'voce'\nq = {q:?}\nb = {b:?}\n")));
    text.extend(law.kinematic.map(|[c, gamma]| format!("[[kinematic]]\nc = {c:?}\ngamma = {gamma:?}\n")));
    files::write("classical.toml".as_ref(), text)?;
    let model = Model { material: teacher::open("classical.toml")?, provenance: Default::default() };
    files::write(format!("{name}-classical.safetensors").as_ref(), model.to_bytes())
}

/// Fits the measured tests, if they lie beside the project, and returns the models' names.
pub fn fit_all() -> Result<Vec<&'static str>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data");
    if !folder.exists() {
        println!("skipped the fitted models: {} is missing", folder.display());
        return Ok(Vec::new());
    }
    let fit = |(name, tests, engineering): (&'static str, &[&str], bool)| {
        let (started, reading) = (Instant::now(), Reading { engineering, ..Reading::default() });
        let tests: Vec<Coupon> =
            tests.iter().map(|name| Coupon::read(&folder.join(name), &reading)).collect::<Result<_>>()?;
        let outcome =
            Outcome::new(fit::fit(&tests, Choices::default(), &|_| ())?, tests, Vec::new(), "cargo bench", 1)?;
        println!("fit of {name}: {:.1} s", started.elapsed().as_secs_f64());
        write_classical(name, &outcome.constants)?;
        files::write(format!("{name}.safetensors").as_ref(), outcome.network.model().to_bytes()).map(|()| name)
    };
    FITTED.into_iter().map(fit).collect()
}

/// CalculiX's own isotropic hardening, along the model's tensile curve.
fn built_in(model: Model) -> Result<(String, String)> {
    let (elasticity, first) = (*model.material.elasticity(), model.material.yield_stress());
    let targets = (1..=30)
        .map(|row| [first / elasticity.youngs_modulus + 1e-4 * f64::from(row * row), 0.0, 0.0, 0.0, 0.0, 0.0])
        .collect();
    let records =
        Driver::from(model.material).run(&Targets { is_stress: [false, true, true, true, true, true], targets })?;
    let rows: String =
        records.iter().map(|record| format!("{:.4}, {:.8}\n", record.stress.0[0], record.accumulated)).collect();
    let lines = format!(
        "*MATERIAL, NAME=OWN\n*ELASTIC\n{:.1}, {:?}\n*PLASTIC\n{first:.4}, 0.\n{rows}",
        elasticity.youngs_modulus, elasticity.poissons_ratio
    );
    Ok(("OWN".into(), lines))
}

pub fn plate(model: &str) -> Result<()> {
    let job = Job::new("plate".as_ref())?;
    let plate = Plate { amplitude: 1.0, increments: 20, cuts_back: true, ..Plate::default() };
    let (materials, mut best) = ([job.material(model)?, built_in(Model::open(model)?)?], [(f64::MAX, 0); 2]);
    for k in [0, 1, 0, 1] {
        let results = plate.cycle(&job, materials[k].clone(), STRAIN)?.results;
        best[k] = (best[k].0.min(results.seconds / results.iterations as f64), results.iterations);
    }
    let [(ours, our_count), (theirs, their_count)] = best;
    println!(
        "\nnotched plate with {model}: an iteration takes {:.0} ms, {:.2} of *PLASTIC's; {our_count} iterations against {their_count}",
        1e3 * ours,
        ours / theirs
    );
    Ok(())
}
