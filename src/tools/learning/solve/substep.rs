//! What is measured on a finished network: how long a substep it bears, and what its data covered.

use super::series::AXIAL;
use super::{Series, Space};
use crate::algebra::Strain;
use crate::material::{Law, Material, state};
use crate::model::Coverage;
use crate::tools::learning::solve::histories::{legs, log_uniform, random};
use crate::tools::learning::solve::response;
use anyhow::Result;

/// The stress error that the size of a host's steps may cause.
const TOLERANCE: f64 = 0.003;

/// The material with the longest substep, and then the longest short step, for which steps of any size on random paths
/// up to `strain` stay within 0.3% of tiny ones.
pub fn with_longest_steps(space: &Space, theta: &[f64], strain: f64) -> Result<Material> {
    let never = space.settings.short_step;
    let yield_strain = response::yield_strain(&space.material(theta, space.settings.substep, never)?);
    let shortest = 0.02 * yield_strain;
    let fine = space.material(theta, shortest / 2.0, never)?;
    let mut probes = Vec::new();
    for index in 0..12 {
        let rng = &mut random(0, "substep", index);
        let amplitude = log_uniform(rng, yield_strain, strain.clamp(2.0 * yield_strain, 30.0 * yield_strain));
        let step = log_uniform(rng, 0.5, 5.0) * yield_strain;
        let strains = legs(rng, 60, amplitude, step, yield_strain);
        probes.push((response::one_step(&fine, &strains)?, strains));
    }
    let is_close = |substep: f64, short_step: f64| {
        let Ok(material) = space.material(theta, substep, short_step) else { return false };
        probes.iter().all(|(reference, strains)| {
            response::one_step(&material, strains)
                .is_ok_and(|stresses| response::largest_error(&stresses, reference) <= TOLERANCE)
        })
    };
    let lengths = |first: f64| {
        std::iter::successors(Some(first), |length| Some(0.85 * length)).take_while(|&length| length > shortest)
    };
    let substep = lengths(0.6 * yield_strain).find(|&length| is_close(length, never)).unwrap_or(shortest);
    let short_step = lengths(substep).find(|&length| is_close(length, length) && is_close(substep, length));
    space.material(theta, substep, short_step.unwrap_or(0.1 * shortest))
}

/// The strains that the series reach, and the least hardening modulus that the material shows on them.
pub fn coverage(material: &Material, all_series: &[Series]) -> Result<Coverage> {
    let mut seen = Coverage { least_hardening_modulus: material.elasticity().youngs_modulus, ..Coverage::default() };
    for series in all_series {
        let compliance = series.volume_compliance(material.elasticity());
        let strains = series.rows.iter().map(|row| row.strain.plus(-compliance * row.stress.0[0], AXIAL));
        let mut last = 0.0;
        response::follow(
            material,
            &strains.map(Strain::isochoric).collect::<Vec<_>>(),
            |_| 1,
            |stress, state| {
                if let Law::Hardening(network) = material.law()
                    && state[state::ACCUMULATED] > last
                {
                    let modulus = network.hardening_modulus(stress.deviator(), state);
                    seen.least_hardening_modulus = seen.least_hardening_modulus.min(modulus);
                }
                last = state[state::ACCUMULATED];
            },
        )?;
        (seen.strain, seen.accumulated) = (seen.strain.max(series.largest_strain()), seen.accumulated.max(last));
    }
    Ok(seen)
}
