//! A coupon test, from a laboratory's file to clean rows of true strain and stress.

mod columns;
mod signal;
mod tail;

pub use columns::Reading;

use crate::algebra::Deviator;
use crate::tools::lab::table::Table;
use crate::tools::learning::solve::Series;
use anyhow::{Result, bail};
use std::path::Path;

/// The axial and the shear channel, as the first two components of a deviator: `(ε, γ/√3)` or `(σ, √3 τ)`.
pub type Channels = Deviator<f64, 2>;

/// One row of a test, in MPa.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    /// The strain.
    pub strain: Channels,
    /// The stress.
    pub stress: Channels,
    /// Its line in the file.
    pub line: usize,
}

impl Sample {
    /// From the axial and the shear values; the shear strain is the angle `γ`.
    pub fn new([strain, angle]: [f64; 2], [stress, shear_stress]: [f64; 2], line: usize) -> Self {
        let root_3 = 3.0_f64.sqrt();
        Self { strain: Deviator([strain, angle / root_3]), stress: Deviator([stress, shear_stress * root_3]), line }
    }
}

/// A uniaxial, torsion or tension-torsion test that starts from the virgin material.
#[derive(Clone, Debug)]
pub struct Coupon {
    /// Its file, or another name.
    pub name: String,
    /// Its rows, thinned out.
    pub samples: Vec<Sample>,
    /// Whether it has an axial channel, and whether a shear one.
    pub channels: [bool; 2],
    /// The slope of its first loading, in MPa: about `E`, or `3G` in torsion.
    pub slope: f64,
    /// How it was read, and what was done to it.
    pub notes: Vec<String>,
}

const FEWEST_ROWS: usize = 8;

impl Coupon {
    /// Reads and cleans a test file.
    pub fn read(path: &Path, reading: &Reading) -> Result<Self> {
        Self::from_table(&Table::read(path, &reading.hints())?, reading)
    }

    /// Cleans the test in a table.
    pub fn from_table(table: &Table, reading: &Reading) -> Result<Self> {
        let (samples, notes, units_are_stated) = reading.samples(table)?;
        let mut coupon = Self::from_samples(&table.origin, samples, units_are_stated)?;
        coupon.notes.splice(..0, notes);
        Ok(coupon)
    }

    /// Cleans rows of true strain and stress. Unless the units are certain, the modulus must be that of a usual metal.
    pub fn from_samples(name: &str, raw: Vec<Sample>, units_are_stated: bool) -> Result<Self> {
        if let Some(sample) = raw.iter().find(|sample| !(sample.strain.squared() + sample.stress.squared()).is_finite())
        {
            bail!(
                "{name}, line {}: the strain or the stress is not finite. Correct it, or delete the row",
                sample.line
            );
        }
        let (rows, mut notes) = (raw.len(), Vec::new());
        let (mut samples, noise) = signal::denoise(raw);
        let too_few = |count: usize| format!("{name} has {count} distinct rows; a fit needs at least {FEWEST_ROWS}");
        if samples.len() < FEWEST_ROWS {
            bail!(too_few(samples.len()));
        }
        let (slope, line) = signal::first_slope(&samples);
        check_slope(name, line, slope, units_are_stated)?;
        notes.extend(signal::remove_offset(&mut samples, slope, noise));
        notes.extend(tail::cut(&mut samples, slope));
        if samples.len() < FEWEST_ROWS {
            bail!("{} ({})", too_few(samples.len()), notes.join("; "));
        }
        if let Some(sample) = samples.iter().find(|sample| sample.strain.norm() > 1.5 || sample.stress.norm() > 1e4) {
            let (line, strain, stress) = (sample.line, sample.strain.norm(), sample.stress.norm());
            bail!(
                "{name}, line {line}: a strain of {strain:.3} at {stress:.0} MPa is implausible for a metal. Correct the \
                 row, or give --strain-unit and --stress-unit"
            );
        }
        let samples = signal::thin(&samples, slope, noise);
        let peak = signal::peak(&samples);
        let channels = [0, 1].map(|k| samples.iter().any(|sample| sample.stress.0[k].abs() > 0.05 * peak));
        notes.push(format!("{rows} rows, of which {} are kept; first slope {:.0} GPa", samples.len(), slope / 1e3));
        let samples = samples.into_iter().map(|mut sample| {
            // A channel without load holds only noise.
            (0..2).filter(|&k| !channels[k]).for_each(|k| (sample.strain.0[k], sample.stress.0[k]) = (0.0, 0.0));
            sample
        });
        Ok(Self { name: name.into(), samples: samples.collect(), channels, slope, notes })
    }

    /// `uniaxial`, `torsion` or `tension-torsion`.
    pub fn kind(&self) -> &'static str {
        match self.channels {
            [true, true] => "tension-torsion",
            [false, true] => "torsion",
            _ => "uniaxial",
        }
    }

    /// The rows at which a channel's strain turns back.
    pub fn reversals(&self, channel: usize) -> Vec<usize> {
        signal::reversals(&self.samples, channel, 0.2 * signal::peak(&self.samples) / self.slope)
    }

    /// The elastic slope in MPa after each axial reversal that has rows enough to show it.
    pub fn unloading_slopes(&self) -> Vec<f64> {
        let reversals = if self.channels == [true, false] { self.reversals(0) } else { Vec::new() };
        reversals.windows(2).filter_map(|leg| signal::unloading_slope(&self.samples[leg[0]..=leg[1]])).collect()
    }

    /// The largest stress, in MPa.
    pub fn peak(&self) -> f64 {
        signal::peak(&self.samples)
    }

    /// The test as something to learn from.
    pub fn series(&self) -> Series {
        let widen = |channels: Channels| Deviator([channels.0[0], channels.0[1], 0.0, 0.0, 0.0]);
        let (strains, stresses): (Vec<_>, Vec<_>) =
            self.samples.iter().map(|s| (widen(s.strain), widen(s.stress))).unzip();
        Series::new(&strains, &stresses, 1 + usize::from(self.channels[1]))
    }
}

fn check_slope(name: &str, line: usize, slope: f64, units_are_stated: bool) -> Result<()> {
    // From magnesium to tungsten, which leaves out steel in ksi read as MPa.
    let plausible = if units_are_stated { 5e3..=1e6 } else { 35e3..=7e5 };
    if slope < 0.0 {
        bail!(
            "{name}, line {line}: the stress falls as the strain rises. Negate the channel whose sign is wrong, or name \
             other columns with --strain and --stress"
        );
    } else if !plausible.contains(&slope) {
        let guess = match (slope / 1.5e5).log10() {
            -2.5..-1.6 => " Is the strain in percent (--strain-unit percent)?",
            -1.1..-0.6 => " Is the stress in ksi (--stress-unit ksi)?",
            -3.5..-2.5 => " Is the stress in GPa (--stress-unit gpa)?",
            -6.6..-5.5 => " Is the strain in microstrain (--strain-unit microstrain)?",
            5.4..6.6 => " Is the stress in Pa (--stress-unit pa)?",
            _ => "",
        };
        bail!(
            "{name}, line {line}: the first loading has a modulus of {:.3e} GPa, which no usual metal has.{guess} Give \
             --strain-unit and --stress-unit, or name other columns with --strain and --stress",
            slope / 1e3
        );
    }
    Ok(())
}
