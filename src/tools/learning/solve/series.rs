//! A stress history to learn from, and the residuals of eight parameter sets on it at once.

use super::Space;
use crate::algebra::simd::{Isa, Kernel, Lanes, WIDTH};
use crate::algebra::{Deviator, each};
use crate::material::Elasticity;
use crate::material::hardening::{Parameters, Point, Weights};

/// The direction of a coupon's axial strain.
pub(super) const AXIAL: Deviator = Deviator([1.0, 0.0, 0.0, 0.0, 0.0]);

/// One row, in MPa.
#[derive(Clone, Copy, Debug)]
pub struct Row {
    /// `dev ε`; for a coupon, the first component is the axial strain.
    pub strain: Deviator,
    /// `s`.
    pub stress: Deviator,
    /// What its stress error is multiplied by.
    pub weight: f64,
}

/// A history that starts from the virgin material.
#[derive(Clone, Debug)]
pub struct Series {
    /// The rows.
    pub rows: Vec<Row>,
    /// How many deviator components are in play: 1 or 2 for a coupon, 5 for a general history.
    pub channels: usize,
}

impl Series {
    /// Weights the rows so that the residuals' norm is the path-weighted RMS stress error over the RMS stress.
    pub fn new(strains: &[Deviator], stresses: &[Deviator], channels: usize) -> Self {
        let distance = |a: usize, b: usize| (strains[a] - strains[b.min(strains.len() - 1)]).norm();
        let paths: Vec<f64> =
            (0..strains.len()).map(|row| distance(row, row.saturating_sub(1)) + distance(row, row + 1)).collect();
        let total: f64 = paths.iter().zip(stresses).map(|(path, stress)| path * stress.squared()).sum();
        let row = |row: usize| Row { strain: strains[row], stress: stresses[row], weight: (paths[row] / total).sqrt() };
        Self { rows: (0..strains.len()).map(row).collect(), channels }
    }

    /// Deviatoric strains with the mean stresses that up to eight `θ` give for them.
    pub fn labelled(strains: &[Deviator], channels: usize, space: &Space, thetas: &[Vec<f64>]) -> Self {
        let rows = strains.iter().map(|&strain| Row { strain, stress: Deviator::zero(), weight: 1.0 }).collect();
        let blank = Self { rows, channels };
        let (stresses, ([youngs_modulus, _], _)) = (blank.mean_stresses(space, thetas), space.parameters(&thetas[0]));
        let compliance = blank.elastic_constants(youngs_modulus, space)[1];
        let measured = |(&strain, stress): (&Deviator, &Deviator)| strain.plus(compliance * stress.0[0], AXIAL);
        Self::new(&strains.iter().zip(&stresses).map(measured).collect::<Vec<_>>(), &stresses, channels)
    }

    /// The stress at each row, averaged over up to eight `θ`.
    pub fn mean_stresses(&self, space: &Space, thetas: &[Vec<f64>]) -> Vec<Deviator> {
        let unweighted = Self { rows: self.rows.iter().map(|&row| Row { weight: 1.0, ..row }).collect(), ..*self };
        let mean = |lanes: &[f64; WIDTH]| lanes[..thetas.len()].iter().sum::<f64>() / thetas.len() as f64;
        let stress = |(row, misses): (&Row, &[[f64; WIDTH]])| {
            row.stress + Deviator(each!(k < 5 => misses.get(k).map_or(0.0, mean)))
        };
        self.rows.iter().zip(unweighted.residuals(space, thetas).chunks(self.channels)).map(stress).collect()
    }

    /// The error of these stresses.
    pub fn error(&self, stresses: &[Deviator]) -> f64 {
        self.rows
            .iter()
            .zip(stresses)
            .map(|(row, &stress)| ((stress - row.stress) * row.weight).squared())
            .sum::<f64>()
            .sqrt()
    }

    /// The strain path up to each row.
    pub fn path(&self) -> impl Iterator<Item = f64> {
        self.rows.iter().scan((Deviator::zero(), 0.0), |(last, path), row| {
            (*last, *path) = (row.strain, *path + (row.strain - *last).norm());
            Some(*path)
        })
    }

    /// The whole strain path.
    pub fn length(&self) -> f64 {
        self.path().last().unwrap_or(0.0)
    }

    /// The largest strain.
    pub fn largest_strain(&self) -> f64 {
        self.rows.iter().map(|row| row.strain.norm()).fold(0.0, f64::max)
    }

    /// The share of the axial stress's strain that changes the volume, `1 / 9K`.
    ///
    /// A coupon's lateral strain is not measured. Taking `σ / 9K` off its axial strain gives the deviatoric strain, and
    /// so spares the fit a Newton loop in every row.
    pub(super) fn volume_compliance(&self, elasticity: &Elasticity) -> f64 {
        if self.channels < 5 { 1.0 / (9.0 * elasticity.bulk_modulus) } else { 0.0 }
    }

    /// `3G` and the volume compliance, or NaN for a modulus that no material has.
    fn elastic_constants(&self, youngs_modulus: f64, space: &Space) -> [f64; 2] {
        Elasticity::new(youngs_modulus, space.poissons_ratio)
            .map_or([f64::NAN; 2], |elasticity| [elasticity.three_g(), self.volume_compliance(&elasticity)])
    }

    /// The weighted residuals, a lane for each of up to eight `θ`. A set that fails has NaN among them.
    pub(super) fn residuals(&self, space: &Space, thetas: &[Vec<f64>]) -> Vec<[f64; WIDTH]> {
        let sets = std::array::from_fn(|lane| {
            let ([youngs_modulus, yield_stress], parameters) = space.parameters(&thetas[lane.min(thetas.len() - 1)]);
            let [three_g, compliance] = self.elastic_constants(youngs_modulus, space);
            ([three_g, compliance, yield_stress], parameters)
        });
        match self.channels {
            ..=2 => Isa::chosen().run(Residuals::<2> { series: self, space, sets: &sets }),
            _ => Isa::chosen().run(Residuals::<5> { series: self, space, sets: &sets }),
        }
    }
}

struct Residuals<'a, const N: usize> {
    series: &'a Series,
    space: &'a Space,
    /// `3G`, `1 / 9K` and `σY0`, and the other parameters.
    sets: &'a [([f64; 3], Parameters); WIDTH],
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

impl<const N: usize> Kernel for Residuals<'_, N> {
    type Output = Vec<[f64; WIDTH]>;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Self::Output {
        let Self { series, space, sets } = self;
        let [three_g, compliance, yield_stress] = each!(k < 3 => L::load(&each!(lane < WIDTH => sets[lane].0[k])));
        let parameters = side_by_side::<L>(sets.each_ref().map(|set| &set.1));
        let weights = Weights::new(three_g, yield_stress, &parameters, space.settings, space.inputs.used());
        let mut residuals = vec![[f64::NAN; WIDTH]; series.rows.len() * series.channels];
        let (mut point, mut last) = (Point::<L, N>::virgin(), Deviator::zero());
        for (row, residuals) in series.rows.iter().zip(residuals.chunks_mut(series.channels)) {
            let mut strain = Deviator::<f64, N>::read(&row.strain.0).lift::<L>();
            strain.0[0] = strain.0[0] - compliance.times(row.stress.0[0]);
            let Some(next) = point.advance::<L>(&weights, strain - last) else { break };
            (point, last) = (next, strain);
            let miss = (point.stress - Deviator::<f64, N>::read(&row.stress.0).lift()) * L::from(row.weight);
            each!(k < N => if let Some(residual) = residuals.get_mut(k) { *residual = miss.0[k].to_array() });
        }
        residuals
    }
}
