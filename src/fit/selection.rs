//! Which inputs the network gets, and how far it may leave the classical law: chosen by cross-validation.

use crate::learn::{Inputs, Problem, Series, Space, index};
use crate::train::histories::random;
use rayon::prelude::*;

/// From nearly the classical law to a nearly free network. Each fit starts from the one before.
const PENALTIES: [f64; 9] = [3e-2, 1.5e-2, 8e-3, 4e-3, 2e-3, 1e-3, 4e-4, 1.5e-4, 5e-5];
const NEURONS: usize = 8;
const FOLDS: usize = 3;
/// A further input must cut the validation error to this share.
const WORTH_AN_INPUT: f64 = 0.9;
/// Cross-validation looks at no more of the tests than this many substeps, which bounds its time.
const SUBSTEP_BUDGET: f64 = 30_000.0;

pub(super) struct Search<'a> {
    pub laws: &'a Space,
    /// The classical law.
    pub constants: &'a [f64],
    pub series: &'a [Series],
    /// The largest strain in them.
    pub strain: f64,
    pub seed: u64,
}

pub(super) struct Chosen {
    pub space: Space,
    pub theta: Vec<f64>,
    pub penalty: f64,
    pub validation_error: f64,
}

struct Fold {
    training: Vec<Series>,
    validation: Vec<Series>,
}

/// The series with weights only where `keeps` the share of its strain path, scaled to a relative error again.
fn stretch(series: &Series, keeps: impl Fn(f64) -> bool) -> Series {
    let (total, mut part) = (series.path().last().unwrap_or(1.0), series.clone());
    for (row, path) in part.rows.iter_mut().zip(series.path()) {
        row.weight *= f64::from(keeps(path / total));
    }
    part.rows.truncate(1 + part.rows.iter().rposition(|row| row.weight > 0.0).unwrap_or(0));
    let size = part.rows.iter().map(|row| (row.stress * row.weight).squared()).sum::<f64>().sqrt().max(1e-12);
    part.rows.iter_mut().for_each(|row| row.weight /= size);
    part
}

impl Search<'_> {
    /// Leaves out whole tests if there are three or more, and otherwise stretches of each.
    fn folds(&self) -> Vec<Fold> {
        let longest = SUBSTEP_BUDGET * self.laws.settings.substep / self.series.len() as f64;
        let shorten = |series: &Series| {
            let share = longest / series.path().last().unwrap_or(1.0);
            stretch(series, |at| at <= share)
        };
        let series: Vec<Series> = self.series.iter().map(shorten).collect();
        let side = |fold: usize, is_left_out: bool| match series.len() {
            FOLDS.. => (0..series.len())
                .filter(|test| (test % FOLDS == fold) == is_left_out)
                .map(|test| series[test].clone())
                .collect(),
            _ => series
                .iter()
                .map(|test| stretch(test, |at| (((at * 8.999) as usize) % FOLDS == fold) == is_left_out))
                .collect(),
        };
        (0..FOLDS).map(|fold| Fold { training: side(fold, false), validation: side(fold, true) }).collect()
    }

    /// The network's start. The classical law has a back stress too few, so its middle one is split into two that
    /// have the same slope and saturation between them.
    fn start(&self, inputs: Inputs) -> (Space, Vec<f64>) {
        let (mut theta, mut order) = (self.constants.to_vec(), [0, 1, 2]);
        order.sort_by(|&a, &b| theta[index::GAMMA + a].abs().total_cmp(&theta[index::GAMMA + b].abs()));
        let (modulus, root) = (theta[index::MODULI + order[1]], theta[index::GAMMA + order[1]].sinh());
        for (i, factor) in [(order[1], 1.3_f64), (3, 1.0 / 1.3)] {
            theta[index::MODULI + i] = modulus + (factor / (1.0 + factor)).ln();
            theta[index::GAMMA + i] = (root * factor.sqrt()).asinh();
        }
        self.laws.network(&theta, inputs, NEURONS, self.strain, &mut random(self.seed, "weights", 0))
    }

    /// The best penalty's place among [`PENALTIES`], and its validation error.
    fn validate(&self, folds: &[Fold], inputs: Inputs, progress: &(dyn Fn(&str) + Sync)) -> (usize, f64) {
        let (space, anchor) = self.start(inputs);
        let (mut thetas, mut best) = (vec![anchor.clone(); folds.len()], (0, f64::INFINITY));
        for (rank, penalty) in PENALTIES.into_iter().enumerate() {
            let advance = |(fold, theta): (&Fold, &mut Vec<f64>)| {
                let problem = Problem { space: &space, series: &fold.training, anchor: &anchor, penalty };
                *theta = problem.minimise(std::mem::take(theta), 10, 1e-2);
                Problem { series: &fold.validation, ..problem }.error(theta).powi(2)
            };
            let squares: Vec<f64> = folds.par_iter().zip(&mut thetas).map(advance).collect();
            let error = (squares.iter().sum::<f64>() / folds.len() as f64).sqrt();
            if std::env::var_os("DBG").is_some() {
                eprintln!("  {penalty} {error:.5} {:.4?}", squares.iter().map(|s| s.sqrt()).collect::<Vec<_>>());
            }
            if error < best.1 {
                best = (rank, error);
            } else if rank >= best.0 + 2 {
                break;
            }
        }
        progress(&format!(
            "inputs {inputs}: validation error {:.3}% at a penalty of {:.1e}",
            100.0 * best.1,
            PENALTIES[best.0]
        ));
        best
    }

    /// Tries each further input in turn, then fits the choice to all of the data.
    pub fn run(&self, squares: bool, progress: &(dyn Fn(&str) + Sync)) -> Chosen {
        let (folds, mut inputs) = (self.folds(), Inputs { squares, ..Inputs::default() });
        let mut best = self.validate(&folds, inputs, progress);
        let additions: [fn(Inputs) -> Inputs; 2] =
            [|now| Inputs { memory: true, ..now }, |now| Inputs { accumulated: true, ..now }];
        for add in additions {
            let tried = self.validate(&folds, add(inputs), progress);
            if tried.1 < WORTH_AN_INPUT * best.1 {
                (inputs, best) = (add(inputs), tried);
            }
        }
        let ((space, anchor), (rank, validation_error)) = (self.start(inputs), best);
        let theta = (0..=rank).fold(anchor.clone(), |theta, step| {
            let problem = Problem { space: &space, series: self.series, anchor: &anchor, penalty: PENALTIES[step] };
            if step < rank { problem.minimise(theta, 10, 1e-2) } else { problem.minimise(theta, 100, 1e-3) }
        });
        Chosen { space, theta, penalty: PENALTIES[rank], validation_error }
    }
}
