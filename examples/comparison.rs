//! The increment networks beside the hardening network: `cargo run --example comparison [MODEL...]`.
//!
//! It prints the errors on the three load cases. With no argument it takes the embedded models, and redraws the figures
//! in `docs/figures`.

use anyhow::Result;
use neumat::algebra::TensorStrain;
use neumat::driver::{Driver, LoadCase, Path, Record, stresses};
use neumat::material::Law;
use neumat::plot::{self, Curve, Panel};
use neumat::table::Quantity;
use neumat::{Material, Model, Options, Stress, teacher};

/// Each embedded model, its label and the style of its lines.
const MODELS: [(&str, &str, usize); 5] = [
    ("dp1000-a", "A", 5),
    ("dp1000-b", "B", 2),
    ("dp1000-c", "C", 4),
    ("dp1000-plus", "plus", 3),
    ("dp1000", "hardening", 1),
];
const CONSTRAINTS: [&str; 5] = ["tr εp", "tr χ", "flow when elastic", "|Φ| when plastic", "flow off the normal"];
const REFINEMENT: usize = 200;

type Reading<'a> = &'a dyn Fn(&Record) -> f64;

fn open(name: &str) -> Result<Driver> {
    let model = Model::open(name)?;
    if let Law::Increment(network) = model.material.law() {
        network.silence();
    }
    Ok(Driver::new(model, Options::default()))
}

fn run(driver: &Driver, case: LoadCase, cycles: usize) -> Result<Vec<Record>> {
    driver.run(&Path::strains(&case.strains(&driver.model().material, cycles)))
}

/// The reference law in small steps.
fn reference(law: &Material, case: LoadCase, cycles: usize) -> Result<Vec<Record>> {
    let (strains, mut records) = (case.strains(law, cycles), Vec::new());
    teacher::follow(
        law,
        &strains,
        |_| REFINEMENT,
        |stress, state| records.push(Record::new(strains[records.len()], stress, state)),
    )?;
    Ok(records)
}

/// How far each step breaks each of [`CONSTRAINTS`], as a stress in percent of the yield stress.
fn violations(law: &Material, records: &[Record]) -> Vec<[f64; 5]> {
    let (three_g, yield_stress) = (law.elasticity().three_g(), law.yield_stress());
    let step = |pair: &[Record]| {
        let (old, new) = (pair[0], pair[1]);
        let trial = (old.stress - old.back_stress).deviator().plus(three_g, (new.strain - old.strain).deviator());
        let flow = (new.plastic_strain - old.plastic_strain).deviator() * three_g;
        let is_plastic = f64::from(trial.norm() > yield_stress);
        let off_normal = flow.plus(-flow.dot(trial) / trial.squared(), trial).norm();
        [
            three_g * new.plastic_strain.trace().abs(),
            3.0 * new.back_stress.mean().abs(),
            (1.0 - is_plastic) * flow.norm(),
            is_plastic * ((new.stress - new.back_stress).deviator().norm() - yield_stress).abs(),
            is_plastic * off_normal,
        ]
        .map(|stress| 100.0 * stress / yield_stress)
    };
    records.windows(2).map(step).collect()
}

/// The largest value in each cycle.
fn per_cycle(case: LoadCase, values: impl Iterator<Item = f64>) -> Vec<(f64, f64)> {
    let mut peaks = Vec::new();
    for (step, value) in values.enumerate() {
        let cycle = (step as f64 / case.steps_per_cycle()) as usize;
        peaks.resize(cycle + 1, ((cycle + 1) as f64, 0.0));
        peaks[cycle].1 = value.max(peaks[cycle].1);
    }
    peaks
}

fn draw(law: &Material) -> Result<()> {
    let (mut histories, mut errors, mut constraints) = (Vec::new(), Vec::new(), Vec::new());
    for case in LoadCase::ALL {
        let (mut short, mut long) = (vec![("reference", 0, reference(law, case, 10)?)], Vec::new());
        for (name, label, style) in MODELS {
            short.push((label, style, run(&open(name)?, case, 10)?));
            long.push((label, style, run(&open(name)?, case, 50)?));
        }
        let (k, component) = (case.component(), Quantity::COMPONENTS[case.component()]);
        let quantities: [(String, Reading); 3] = [
            (format!("σ{component} (MPa)"), &|record| record.stress.0[k]),
            (format!("χ{component} (MPa)"), &|record| record.back_stress.0[k]),
            (format!("εp{component} (%)"), &|record| 100.0 * TensorStrain::from(record.plastic_strain).0[k]),
        ];
        for (label, value) in quantities {
            let points = |records: &[Record]| -> Vec<_> {
                (0..).map(|step| f64::from(step) / case.steps_per_cycle()).zip(records.iter().map(value)).collect()
            };
            let curves = short.iter().map(|(label, style, records)| Curve::new(label, *style, points(records)));
            histories.push(Panel::new(case.name(), "cycle", &label, curves.collect()));
        }
        let panel = |title: &str, label: &str, values: &dyn Fn(&[Record]) -> Vec<f64>| {
            let curves = long
                .iter()
                .map(|(label, style, records)| Curve::new(label, *style, per_cycle(case, values(records).into_iter())));
            Panel::new(title, "cycle", label, curves.collect())
        };
        let converged = teacher::converged(law, &case.strains(law, 50))?;
        errors.push(panel(case.name(), "error against the converged law (%)", &|records| {
            teacher::step_errors(&stresses(records), &converged).iter().map(|error| 100.0 * error).collect()
        }));
        constraints.push(std::array::from_fn::<_, 5, _>(|k| {
            let title = format!("{}: {}", case.name(), CONSTRAINTS[k]);
            panel(&title, "% of the yield stress", &|records| {
                violations(law, records).iter().map(|all| all[k]).collect()
            })
        }));
    }
    let constraints = (0..5).flat_map(|k| constraints.iter().map(move |panels| panels[k].clone())).collect();
    for (name, panels) in [("histories", histories), ("errors", errors), ("constraints", constraints)] {
        let path = format!("docs/figures/increment-{name}.svg");
        neumat::files::write(path.as_ref(), plot::svg(&panels, 3)?)?;
        println!("wrote {path}");
    }
    Ok(())
}

fn main() -> Result<()> {
    let (law, given) = (teacher::open("dp1000")?, std::env::args().skip(1).collect::<Vec<_>>());
    let names = if given.is_empty() { MODELS.map(|(name, ..)| name.into()).into() } else { given.clone() };
    println!("Stress errors in percent, for uniaxial / shear / multiaxial\n");
    println!("| Model | Cycles | Largest, one step | Median, one step | Largest, converged |\n|---|---|---|---|---|");
    for (name, cycles) in names.iter().flat_map(|name| [(name, 10), (name, 50)]) {
        let (driver, mut cells) = (open(name)?, [const { Vec::new() }; 3]);
        for case in LoadCase::ALL {
            let (strains, found): (_, Vec<Stress>) =
                (case.strains(&law, cycles), stresses(&run(&driver, case, cycles)?));
            let mut errors = teacher::step_errors(&found, &teacher::one_step(&law, &strains)?);
            errors.sort_by(f64::total_cmp);
            let converged = teacher::largest_error(&found, &teacher::converged(&law, &strains)?);
            for (cell, error) in cells.iter_mut().zip([errors[errors.len() - 1], errors[errors.len() / 2], converged]) {
                cell.push(format!("{:.2}", 100.0 * error));
            }
        }
        println!("| {name} | {cycles} | {} |", cells.map(|cell| cell.join(" / ")).join(" | "));
    }
    if given.is_empty() { draw(&law) } else { Ok(()) }
}
