//! Real signals: noise, holds, repeated rows, a zero offset, and far more rows than a fit needs.

use super::{Channels, Sample};
use crate::algebra::Deviator;

/// A test keeps about this many rows at most, beside its reversals.
const ROW_BUDGET: f64 = 3000.0;

/// The standard deviations of the noise.
#[derive(Clone, Copy)]
pub(super) struct Noise {
    strain: f64,
    stress: f64,
}

pub(super) fn peak(samples: &[Sample]) -> f64 {
    samples.iter().map(|sample| sample.stress.norm()).fold(0.0, f64::max)
}

/// The noise in a signal, from the lower quartile of its third differences, which a smooth curve hardly adds to.
fn deviation(samples: &[Sample], pick: fn(&Sample) -> Channels) -> f64 {
    let third = |w: &[Sample]| (pick(&w[3]) - pick(&w[0]) + (pick(&w[1]) - pick(&w[2])) * 3.0).norm();
    let mut differences: Vec<f64> = samples.windows(4).map(third).collect();
    let (quartile, size) = (differences.len() / 4, samples.iter().map(|s| pick(s).norm()).fold(0.0, f64::max));
    if differences.len() < 20 {
        return 0.0;
    }
    // For white noise that quartile is 0.319 √20 deviations.
    (*differences.select_nth_unstable_by(quartile, f64::total_cmp).1 / 1.425).min(0.01 * size)
}

/// Drops repeated rows, and averages each run of rows that only noise tells apart.
pub(super) fn denoise(mut raw: Vec<Sample>) -> (Vec<Sample>, Noise) {
    raw.dedup_by(|a, b| a.strain == b.strain && a.stress == b.stress);
    let noise =
        Noise { strain: deviation(&raw, |sample| sample.strain), stress: deviation(&raw, |sample| sample.stress) };
    // A quiet channel must not keep a noisy one from being averaged.
    let (strain_limit, stress_limit) =
        (4.0 * noise.strain.max(noise.stress / 2e5), 4.0 * noise.stress.max(noise.strain * 7e4));
    let (mut means, mut count) = (Vec::<Sample>::new(), 0.0);
    for sample in raw {
        match means.last_mut() {
            Some(mean)
                if (sample.strain - mean.strain).norm() < strain_limit
                    && (sample.stress - mean.stress).norm() < stress_limit =>
            {
                count += 1.0;
                mean.strain = mean.strain.plus(1.0 / count, sample.strain - mean.strain);
                mean.stress = mean.stress.plus(1.0 / count, sample.stress - mean.stress);
            }
            _ => {
                means.push(sample);
                count = 1.0;
            }
        }
    }
    (means, noise)
}

/// The secant modulus of the first loading, up to a quarter of the peak stress, and the line at which that ends.
pub(super) fn first_slope(samples: &[Sample]) -> (f64, usize) {
    // A tensile test yields at half of its peak or less, but a stray row must not set the scale.
    let mut stresses: Vec<f64> = samples.iter().map(|sample| sample.stress.norm()).collect();
    let rank = stresses.len() * 49 / 50;
    let rise = 0.25 * *stresses.select_nth_unstable_by(rank, f64::total_cmp).1;
    let first = samples[0];
    let end = samples.iter().find(|sample| (sample.stress - first.stress).norm() >= rise).unwrap_or(&first);
    let (stress, strain) = (end.stress - first.stress, end.strain - first.strain);
    (if stress.squared() > 0.0 { stress.squared() / stress.dot(strain) } else { 0.0 }, end.line)
}

/// The axial secant modulus of one leg while its first stress falls from 95% to 65%, if that takes four rows.
pub(super) fn unloading_slope(samples: &[Sample]) -> Option<f64> {
    let share = |sample: &&Sample| sample.stress.0[0] / samples[0].stress.0[0];
    let falling = samples.iter().skip_while(|sample| share(sample) > 0.95).take_while(|sample| share(sample) > 0.65);
    let [first, _, _, .., last] = falling.collect::<Vec<_>>()[..] else { return None };
    Some((last.stress - first.stress).0[0] / (last.strain - first.strain).0[0])
}

/// Moves the first row onto the elastic line through the origin, and says so if that is more than a trifle.
pub(super) fn remove_offset(samples: &mut [Sample], slope: f64, noise: Noise) -> Option<String> {
    let (first, peak) = (samples[0], peak(samples));
    let (stress, misfit) = (first.stress.norm(), first.stress.plus(-slope, first.strain).norm());
    // A log that begins a step after the load does has no offset.
    if misfit <= 0.2 * stress + 3.0 * noise.stress.hypot(slope * noise.strain) {
        return None;
    }
    let is_at_rest = stress < 0.1 * peak && stress > 3.0 * noise.stress;
    let stress_offset = if is_at_rest { first.stress } else { Deviator::zero() };
    let strain_offset = first.strain.plus(-1.0 / slope, first.stress - stress_offset);
    for sample in samples {
        (sample.strain, sample.stress) = (sample.strain - strain_offset, sample.stress - stress_offset);
    }
    let (strain, stress) = (strain_offset.norm(), stress_offset.norm());
    (misfit > 1e-3 * peak).then(|| format!("a zero offset of {strain:.2e} in strain and {stress:.1} MPa is removed"))
}

/// The rows at which a channel's strain has an extreme that it then leaves by more than `threshold`.
pub(super) fn reversals(samples: &[Sample], channel: usize, threshold: f64) -> Vec<usize> {
    let strain = |row: usize| samples[row].strain.0[channel];
    let (mut found, mut extreme, mut direction) = (Vec::new(), 0, 0.0);
    for row in 1..samples.len() {
        let change = strain(row) - strain(extreme);
        if change * direction > 0.0 {
            extreme = row;
        } else if change.abs() > threshold {
            if direction != 0.0 {
                found.push(extreme);
            }
            (extreme, direction) = (row, change.signum());
        }
    }
    found
}

/// Keeps every reversal, and between them rows at even distances along the strain path.
pub(super) fn thin(samples: &[Sample], slope: f64, noise: Noise) -> Vec<Sample> {
    let elastic_range = peak(samples) / slope;
    let mut is_kept = vec![false; samples.len()];
    let mut path = 0.0;
    for channel in 0..2 {
        let turns = [
            &[0],
            &reversals(samples, channel, (8.0 * noise.strain).max(0.02 * elastic_range))[..],
            &[samples.len() - 1],
        ]
        .concat();
        turns.iter().for_each(|&row| is_kept[row] = true);
        path += turns
            .windows(2)
            .map(|leg| (samples[leg[1]].strain.0[channel] - samples[leg[0]].strain.0[channel]).abs())
            .sum::<f64>();
    }
    let legs = is_kept.iter().filter(|&&is_kept| is_kept).count() as f64;
    let spacing = (0.05 * elastic_range).max(4.0 * noise.strain).max(path / ROW_BUDGET.max(12.0 * legs));
    let mut kept: Vec<Sample> = Vec::new();
    for (sample, is_kept) in samples.iter().zip(is_kept) {
        if is_kept || kept.last().is_some_and(|last| (sample.strain - last.strain).norm() >= spacing) {
            kept.push(*sample);
        }
    }
    kept
}
