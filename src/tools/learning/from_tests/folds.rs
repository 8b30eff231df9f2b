//! The parts that cross-validation fits, and those that it leaves out.

use crate::tools::learning::solve::Series;

const FOLDS: usize = 3;

pub(super) struct Fold {
    pub training: Vec<Series>,
    pub validation: Vec<Series>,
}

/// The series with weights only where `keeps` the share of its strain path, scaled to a relative error again.
fn stretch(series: &Series, keeps: impl Fn(f64) -> bool) -> Series {
    let (total, mut part) = (series.length(), series.clone());
    for (row, path) in part.rows.iter_mut().zip(series.path()) {
        row.weight *= f64::from(keeps(path / total));
    }
    part.rows.truncate(1 + part.rows.iter().rposition(|row| row.weight > 0.0).unwrap_or(0));
    let size = part.rows.iter().map(|row| (row.stress * row.weight).squared()).sum::<f64>().sqrt().max(1e-12);
    part.rows.iter_mut().for_each(|row| row.weight /= size);
    part
}

/// Leaves out whole tests if there are three or more, and otherwise stretches of each. No test goes on beyond a strain
/// path of `longest`.
pub(super) fn folds(series: &[Series], longest: f64) -> Vec<Fold> {
    let series: Vec<Series> = series.iter().map(|test| stretch(test, |at| at <= longest / test.length())).collect();
    let side = |fold: usize, is_left_out: bool| {
        let is_taken = |part: usize| (part % FOLDS == fold) == is_left_out;
        match series.len() {
            FOLDS.. => (0..series.len()).filter(|&test| is_taken(test)).map(|test| series[test].clone()).collect(),
            _ => series.iter().map(|test| stretch(test, |at| is_taken((at * 8.999) as usize))).collect(),
        }
    };
    (0..FOLDS).map(|fold| Fold { training: side(fold, false), validation: side(fold, true) }).collect()
}
