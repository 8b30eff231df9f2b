//! The notched plate in CalculiX through thermomechanical cycles with a hold: `cargo run --example hot_plate [MODEL]`.
//!
//! A fitted model runs beside the reference law `grade91`. Unless one is given, it is fitted to simulated isothermal tests
//! of that law first. `-- --coarse` takes 80 elements in place of 520.

mod support;

use anyhow::{Result, ensure};
use neumat::plot::{self, Curve, Panel};
use neumat::{Model, files, teacher};
use std::path::Path;
use std::process::ExitCode;
use support::calculix::{Job, relative_difference};
use support::plate::{Plate, Response};

const FITTED: &str = "out/hot-plate/fitted.safetensors";
const REFERENCE: &str = "out/hot-plate/reference.safetensors";
/// The seconds, the mean strain and the temperature in °C of each step: it is pulled as it heats, held, and pushed as it cools.
const CYCLE: [[f64; 3]; 3] = [[120.0, 0.0035, 600.0], [600.0, 0.0035, 600.0], [120.0, -0.002, 500.0]];
const CYCLES: usize = 3;
const INCREMENTS: usize = 12;

fn run(plate: Plate, file: &str) -> Result<Response> {
    let folder = Path::new("out/hot-plate").join(Path::new(file).file_stem().unwrap_or_default());
    println!("CalculiX is running {file} in {}...", folder.display());
    let job = Job { threads: std::thread::available_parallelism()?.get(), ..Job::new(&folder)? };
    let step = |[duration, strain, temperature]: [f64; 3]| {
        plate.step([duration / INCREMENTS as f64, duration], strain, &format!("*TEMPERATURE\nALL, {temperature:?}\n"))
    };
    let (name, lines) = job.material(file)?;
    let steps =
        "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nALL, 500.\n".to_owned() + &CYCLE.map(step).concat().repeat(CYCLES);
    let response = plate.solve(&job, (name, lines + "*EXPANSION, ZERO=500.\n1.3e-5\n"), &steps)?;
    println!("  {} Newton iterations in {:.0} s", response.results.iterations, response.results.seconds);
    Ok(response)
}

fn main() -> Result<()> {
    let model = std::env::args().skip(1).find(|word| word != "--coarse");
    if model.is_none() {
        let call = ["neumat", "train", "--material", "grade91", "--out", FITTED];
        ensure!(neumat::cli::main(call.map(Into::into)) == ExitCode::SUCCESS, "the fit failed");
    }
    files::write(
        REFERENCE.as_ref(),
        Model { material: teacher::open("grade91")?, provenance: Default::default() }.to_bytes(),
    )?;
    let plate = if std::env::args().any(|word| word == "--coarse") {
        Plate::coarse()
    } else {
        Plate { elements: [26, 20], ..Plate::default() }
    };
    let responses = [run(plate, REFERENCE)?, run(plate, model.as_deref().unwrap_or(FITTED))?];
    println!(
        "The reaction forces differ by {:.2}%.",
        100.0 * relative_difference(&responses[1].forces, &responses[0].forces)
    );

    let durations = CYCLE.iter().cycle().flat_map(|step| [step[0] / INCREMENTS as f64; INCREMENTS]);
    let minutes = durations.scan(0.0, |time, duration| {
        *time += duration / 60.0;
        Some(*time)
    });
    let minutes: Vec<f64> = minutes.take(responses[0].forces.len()).collect();
    let panel = |title: &str, axis: &str, x: &[f64]| {
        let curve = |k: usize| {
            Curve::new(
                ["reference law", "fitted model"][k],
                k,
                x.iter().zip(&responses[k].forces).map(|(&x, force)| (x, force / 1e3)),
            )
        };
        Panel::new(title, axis, "reaction force (kN)", vec![curve(0), curve(1)])
    };
    let panels = [
        panel("From 500 to 600 °C and back", "end displacement (mm)", &responses[0].displacements),
        panel("Relaxation in each hold", "time (min)", &minutes),
    ];
    files::write("out/hot-plate.svg".as_ref(), plot::svg(&panels, 2)?)?;
    println!("wrote out/hot-plate.svg");
    Ok(())
}
