//! A plate with a round notch in each edge, under three cycles of end displacement. An eighth of it is modelled.

use super::calculix::{Job, Results};
use anyhow::Result;
use neumat::Model;
use std::f64::consts::FRAC_PI_2;
use std::path::Path;

/// Half the width, half the length, half the thickness and the radius of the notch, in mm.
const WIDTH: f64 = 20.0;
const LENGTH: f64 = 30.0;
const THICKNESS: f64 = 1.0;
const RADIUS: f64 = 5.0;
const CYCLES: usize = 3;

/// The mesh and the load.
#[derive(Clone, Copy)]
pub struct Plate {
    /// The elements around the notch, an even number, and away from it.
    pub elements: [usize; 2],
    /// The amplitude of the mean strain, in units of `σY0 / E`.
    pub amplitude: f64,
    /// The number of increments in a cycle, a multiple of four.
    pub increments: usize,
    /// Whether CalculiX may take smaller ones.
    pub cuts_back: bool,
}

impl Default for Plate {
    fn default() -> Self {
        Self { elements: [50, 40], amplitude: 1.5, increments: 60, cuts_back: false }
    }
}

/// The end displacement in mm and the reaction force in N at each increment.
pub struct Response {
    pub displacements: Vec<f64>,
    pub forces: Vec<f64>,
    pub results: Results,
}

impl Plate {
    /// The same job on 80 elements.
    pub fn coarse() -> Self {
        Self { elements: [10, 8], ..Self::default() }
    }

    /// Rays from the notch, which is at the origin, to the centre line and to the loaded end.
    fn mesh(&self) -> String {
        let [around, away] = self.elements;
        let node = |i: usize, j: usize, k: usize| 1 + k + 2 * (j + (away + 1) * i);
        let (mut nodes, mut elements) =
            ("*NODE, NSET=ALL\n".to_owned(), "*ELEMENT, TYPE=C3D8, ELSET=PLATE\n".to_owned());
        let mut sets = ["LIGAMENT", "CENTRE", "MIDPLANE", "END"].map(|name| format!("*NSET, NSET={name}\n"));
        for (i, j, k) in (0..=around).flat_map(|i| (0..=away).flat_map(move |j| [(i, j, 0), (i, j, 1)])) {
            let turn = i as f64 / around as f64;
            let inner = [RADIUS * (FRAC_PI_2 * turn).cos(), RADIUS * (FRAC_PI_2 * turn).sin()];
            let outer = [WIDTH * (2.0 - 2.0 * turn).min(1.0), LENGTH * (2.0 * turn).min(1.0)];
            let share = (5.0_f64.powf(j as f64 / away as f64) - 1.0) / 4.0;
            let [x, y] = [0, 1].map(|axis| inner[axis] + share * (outer[axis] - inner[axis]));
            nodes += &format!("{}, {x:.10}, {y:.10}, {:?}\n", node(i, j, k), THICKNESS * k as f64);
            let is_member = [i == 0, j == away && 2 * i <= around, k == 0, j == away && 2 * i >= around];
            for (set, _) in sets.iter_mut().zip(is_member).filter(|(_, is_member)| *is_member) {
                *set += &format!("{},\n", node(i, j, k));
            }
            if i < around && j < away && k == 0 {
                let face = |k| [node(i, j, k), node(i, j + 1, k), node(i + 1, j + 1, k), node(i + 1, j, k)];
                let corners: Vec<_> = [face(0), face(1)].as_flattened().iter().map(usize::to_string).collect();
                elements += &format!("{}, {}\n", 1 + j + away * i, corners.join(", "));
            }
        }
        nodes + &elements + &sets.concat()
    }

    /// Runs the job in a folder, on this many threads.
    pub fn run(&self, model: &str, folder: &Path, threads: usize) -> Result<Response> {
        let (job, material) = (Job { threads, ..Job::new(folder)? }, Model::open(model)?.material);
        self.cycle(&job, job.material(model)?, material.yield_stress() / material.elasticity().youngs_modulus)
    }

    /// The three cycles, for a material's name and lines, and its `σY0 / E`.
    pub fn cycle(&self, job: &Job, material: (String, String), yield_strain: f64) -> Result<Response> {
        // A step for each leg: within a step CalculiX extrapolates the last increment, which misleads it at a reversal.
        let peaks = [1.0, -1.0].repeat(CYCLES).into_iter().chain([0.0]);
        let leg = |from: &mut f64, to: f64| {
            let duration = (to - std::mem::replace(from, to)).abs();
            Some(self.step([4.0 / self.increments as f64, duration], to * self.amplitude * yield_strain, ""))
        };
        self.solve(job, material, &peaks.scan(0.0, leg).collect::<String>())
    }

    /// A step to this mean strain, with further lines.
    pub fn step(&self, [increment, duration]: [f64; 2], strain: f64, lines: &str) -> String {
        format!(
            "*STEP, INC=100000\n*STATIC{}\n{increment:?}, {duration:?}, 1e-6, {increment:?}\n*BOUNDARY\nEND, 2, 2, {:.8e}\n{lines}\
             *NODE PRINT, NSET=END, TOTALS=ONLY\nRF\n*NODE PRINT, NSET=END\nU\n*END STEP\n",
            if self.cuts_back { "" } else { ", DIRECT" },
            strain * LENGTH,
        )
    }

    /// Takes the plate through these steps.
    pub fn solve(&self, job: &Job, (name, lines): (String, String), steps: &str) -> Result<Response> {
        let supports = "*BOUNDARY\nLIGAMENT, 2\nCENTRE, 1\nMIDPLANE, 3\n";
        let deck = format!("{}{lines}*SOLID SECTION, ELSET=PLATE, MATERIAL={name}\n{supports}{steps}", self.mesh());
        let results = job.run(&deck)?.finished()?;
        Ok(Response {
            displacements: results.history("displacements", 2),
            forces: results.history("total force", 1),
            results,
        })
    }
}
