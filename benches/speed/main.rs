//! The cost of the material, through the C interface: `cargo bench [-- SECTION...]`.
//!
//! The sections are `steps`, `sizes`, `increment`, `threads`, `scaling`, `fit` and `plate`. Rivals take turns in one
//! process, and the best round of each counts.

#[path = "../../examples/support/mod.rs"]
mod support;

mod jobs;
mod points;

use anyhow::Result;
use neumat::algebra::simd::Isa;
use std::path::Path;
use std::time::Instant;

/// Prints some figures for these models.
type Section = fn(&[&str]) -> Result<()>;

/// The least time of each rival, in seconds.
fn race<const N: usize>(rounds: usize, mut rivals: [&mut dyn FnMut(); N]) -> [f64; N] {
    let mut best = [f64::MAX; N];
    for _ in 0..rounds {
        for (best, rival) in best.iter_mut().zip(&mut rivals) {
            let started = Instant::now();
            rival();
            *best = best.min(started.elapsed().as_secs_f64());
        }
    }
    best
}

fn main() -> Result<()> {
    let sections: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let wants = |name: &str| sections.is_empty() || sections.iter().any(|section| section == name);
    println!("instruction set: {}", Isa::chosen().name());
    points::first_calls();

    // The UMAT finds the fitted model in the working folder.
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    std::env::set_current_dir(folder)?;
    if wants("fit") || !Path::new(jobs::REBAR).exists() {
        jobs::fit_rebar()?;
    }
    let models: &[&str] = if Path::new(jobs::REBAR).exists() { &["dp1000", "rebar"] } else { &["dp1000"] };
    let per_point: [(&str, Section); 5] = [
        ("steps", points::steps),
        ("sizes", points::sizes),
        ("increment", |_| points::increment_network()),
        ("threads", |_| points::threads()),
        ("scaling", |_| points::scaling()),
    ];
    per_point.iter().filter(|(name, _)| wants(name)).try_for_each(|(_, section)| section(models))?;
    if wants("plate") { jobs::plate(folder) } else { Ok(()) }
}
