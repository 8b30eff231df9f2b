//! Eight models on one history at once, one in each SIMD lane.

use super::Series;
use crate::algebra::simd::{Isa, Kernel, Lanes, WIDTH};
use crate::algebra::{Deviator, each};
use crate::material::Conditions;
use crate::material::hardening::temperature::Curves;
use crate::material::hardening::{
    Blueprint, Coefficients, Equations, Heating, Motion, Parameters, Point, Site, Weights, form,
};

/// A history to take models through.
#[derive(Clone, Copy)]
pub(crate) struct Replay<'a> {
    pub series: &'a Series,
    /// Of the step to each row, or empty.
    pub conditions: &'a [Conditions],
}

impl<'a> From<&'a Series> for Replay<'a> {
    fn from(series: &'a Series) -> Self {
        Self { series, conditions: &[] }
    }
}

impl Replay<'_> {
    /// Each channel's stress at each row, for up to eight models of one form. A model that fails has NaN among them.
    pub fn stresses(&self, models: &[&Blueprint]) -> Vec<[f64; WIDTH]> {
        let (replay, models) = (*self, &std::array::from_fn(|lane| models[lane.min(models.len() - 1)]));
        match (self.series.channels, models[0].form()) {
            (..=1, form::VISCOUS) => Isa::chosen().run(Run::<1, { form::VISCOUS }> { replay, models }),
            (2, form::VISCOUS) => Isa::chosen().run(Run::<2, { form::VISCOUS }> { replay, models }),
            (..=1, _) => Isa::chosen().run(Run::<1, { form::EXTENDED }> { replay, models }),
            (2, _) => Isa::chosen().run(Run::<2, { form::EXTENDED }> { replay, models }),
            _ => Isa::chosen().run(Run::<5, { form::PLAIN }> { replay, models }),
        }
    }

    /// The weighted errors of those stresses, on the rows that have a weight.
    pub fn residuals(&self, models: &[&Blueprint]) -> Vec<[f64; WIDTH]> {
        let (mut values, channels, mut kept) = (self.stresses(models), self.series.channels, 0);
        for (at, row) in self.series.rows.iter().enumerate().filter(|(_, row)| row.weight != 0.0) {
            for k in 0..channels {
                values[kept] = values[at * channels + k].map(|stress| (stress - row.stress.0[k]) * row.weight);
                kept += 1;
            }
        }
        values.truncate(kept);
        values
    }

    /// The stress at each row, averaged over any number of models.
    pub fn mean_stresses(&self, models: &[Blueprint]) -> Vec<Deviator> {
        let mut means = vec![Deviator::zero(); self.series.rows.len()];
        for group in models.chunks(WIDTH) {
            let stresses = self.stresses(&group.iter().collect::<Vec<_>>());
            for (mean, row) in means.iter_mut().zip(stresses.chunks(self.series.channels)) {
                row.iter()
                    .zip(&mut mean.0)
                    .for_each(|(lanes, mean)| *mean += lanes[..group.len()].iter().sum::<f64>() / models.len() as f64);
            }
        }
        means
    }
}

struct Run<'a, const N: usize, const FORM: u8> {
    replay: Replay<'a>,
    models: &'a [&'a Blueprint; WIDTH],
}

/// Puts one parameter set in each lane.
fn side_by_side<L: Lanes>(sets: [&Parameters; WIDTH]) -> Parameters<L> {
    let lanes = |pick: &dyn Fn(&Parameters) -> f64| L::load(&sets.map(pick));
    let neurons = 0..sets[0].hidden_bias.len();
    Parameters {
        moduli: std::array::from_fn(|i| lanes(&|set| set.moduli[i])),
        hidden_weight: neurons
            .clone()
            .map(|j| std::array::from_fn(|k| lanes(&|set| set.hidden_weight[j][k])))
            .collect(),
        hidden_bias: neurons.clone().map(|j| lanes(&|set| set.hidden_bias[j])).collect(),
        output_weight: neurons.map(|j| std::array::from_fn(|o| lanes(&|set| set.output_weight[j][o]))).collect(),
        output_bias: std::array::from_fn(|o| lanes(&|set| set.output_bias[o])),
    }
}

/// The coefficients of each model, by temperature.
struct Tables<'a>([(&'a Blueprint, Coefficients<f64>, Option<Curves>); WIDTH]);

impl Tables<'_> {
    #[inline(never)]
    fn at<L: Lanes>(&self, temperature: f64) -> Coefficients<L> {
        let plain = self.0.each_ref().map(|(model, own, curves)| {
            curves.as_ref().map_or(*own, |curves| own.at(&curves.at(temperature), model.elasticity.youngs_modulus))
        });
        Coefficients::gather(|pick| L::load(&plain.each_ref().map(pick)))
    }
}

impl<const N: usize, const FORM: u8> Kernel for Run<'_, N, FORM> {
    type Output = Vec<[f64; WIDTH]>;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Self::Output {
        let (Replay { series, conditions }, models, zero) = (self.replay, self.models, L::from(0.0));
        let tables = Tables(
            models.map(|model| (model, model.coefficients(), model.terms.temperatures.as_ref().map(Curves::new))),
        );
        let used = std::array::from_fn(|k| models.iter().any(|model| model.used_inputs()[k]));
        let parameters = side_by_side::<L>(models.map(|model| &model.parameters));
        let weights = &Weights::new(L::from(1.0), L::from(1.0), &parameters, models[0].settings, used);
        let curves = tables.0[0].2.as_ref();
        let held =
            |step: Option<&Conditions>| curves.zip(step).map_or(0.0, |(curves, step)| curves.held(step.temperature));
        let mut temperature = held(conditions.first());
        let (mut k, mut stresses) =
            (tables.at::<L>(temperature), vec![[f64::NAN; WIDTH]; series.rows.len() * series.channels]);
        let (mut site, mut strain, mut volume) = (Site::from(Point::<L, N>::virgin()), Deviator::zero(), zero);
        for (at, (row, stresses)) in series.rows.iter().zip(stresses.chunks_mut(series.channels)).enumerate() {
            let temperatures = [temperature, held(conditions.get(at))];
            if temperatures[0] != temperatures[1] {
                (temperature, k) = (temperatures[1], tables.at(temperatures[1]));
            }
            let (equations, last) = (Equations::<L, FORM> { k: &k, weights, wants_energy: false }, (strain, volume));
            strain = Deviator::<f64, N>::read(&row.strain.0).lift::<L>();
            if N < 5 {
                // A coupon's lateral strain is not measured. Its own stress gives the change of volume, which spares a Newton loop.
                volume =
                    (k.bulk * equations.stiffness(site.point.accumulated).0).inverse().times(row.stress.0[0] / 3.0);
                strain.0[0] = strain.0[0] - volume.times(1.0 / 3.0);
            }
            let duration = conditions.get(at).map_or(0.0, |step| step.duration);
            let motion = Motion { increment: strain - last.0, volume: [last.1, volume], duration };
            let next = match curves {
                Some(curves) if N < 5 && temperatures[0] != temperatures[1] => {
                    let at = |temperature| tables.at::<L>(temperature);
                    Heating { weights, wants_energy: false, at, temperatures, stride: curves.stride }
                        .advance::<L, N, FORM>(site, &motion)
                }
                _ => equations.advance(site, equations.load(&motion)),
            };
            let Some(next) = next else { break };
            site = next;
            each!(c < N => if let Some(stress) = stresses.get_mut(c) { *stress = site.point.stress.0[c].to_array() });
        }
        stresses
    }
}
