//! Whole jobs: a fit, and the notched plate in CalculiX.

use crate::support::plate::Plate;
use anyhow::Result;
use neumat::coupon::{Coupon, Reading};
use neumat::fit::{self, Choices, Outcome};
use std::path::Path;
use std::time::Instant;

pub const REBAR: &str = "rebar.safetensors";

/// Fits three measured tests of one bar, if they lie beside the project.
pub fn fit_rebar() -> Result<()> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data/rebar");
    if !folder.exists() {
        println!("skipped the rebar model: {} is missing", folder.display());
        return Ok(());
    }
    let (started, reading) = (Instant::now(), Reading { engineering: true, ..Reading::default() });
    let read = |name: &&str| Coupon::read(&folder.join(name), &reading);
    let tests: Vec<Coupon> = ["A64.csv", "A66.csv", "A67.csv"].iter().map(read).collect::<Result<_>>()?;
    let outcome = Outcome::new(fit::fit(&tests, Choices::default(), &|_| ())?, tests, Vec::new(), "cargo bench", 1)?;
    println!("fit of three rebar tests: {:.1} s", started.elapsed().as_secs_f64());
    neumat::files::write(REBAR.as_ref(), outcome.network.model().to_bytes())
}

pub fn plate(folder: &Path) -> Result<()> {
    let mut best = [f64::MAX; 2];
    for _ in 0..2 {
        for (best, model) in best.iter_mut().zip(["dp1000", "dp1000-reference"]) {
            *best = best.min(Plate::default().run(model, &folder.join("plate"), 1)?.results.seconds);
        }
    }
    println!("\nnotched plate: {:.1} s, {:.3} of the reference law's {:.1} s", best[0], best[0] / best[1], best[1]);
    Ok(())
}
