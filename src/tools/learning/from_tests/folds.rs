//! The parts that cross-validation fits, and those that it leaves out.

use super::history::History;

pub(super) const FOLDS: usize = 3;

pub(super) struct Fold {
    pub training: Vec<History>,
    pub validation: Vec<History>,
}

/// Leaves out whole tests if there are three or more, and otherwise stretches of each.
pub(super) fn folds(histories: &[History]) -> Vec<Fold> {
    // Tests that are given in threes, such as three temperatures at each rate, must not share a fold.
    let fold_of = |part: usize| if histories.len() >= FOLDS { (part + part / FOLDS) % FOLDS } else { part % FOLDS };
    let side = |fold: usize, is_left_out: bool| {
        let is_taken = |part: usize| (fold_of(part) == fold) == is_left_out;
        match histories.len() {
            FOLDS.. => {
                (0..histories.len()).filter(|&test| is_taken(test)).map(|test| histories[test].clone()).collect()
            }
            _ => histories.iter().map(|test| test.stretch(|at| is_taken((at * 8.999) as usize))).collect(),
        }
    };
    (0..FOLDS).map(|fold| Fold { training: side(fold, false), validation: side(fold, true) }).collect()
}
