//! The time and the temperature along a path.

use super::Path;
use crate::material::{Conditions, Material};
use crate::tools::lab::coupon::clock::{Clock, spread_ticks};
use crate::tools::lab::table::Table;
use anyhow::{Result, anyhow, bail};

/// The seconds and the °C at the end of each step, as far as they were given.
#[derive(Default)]
pub(crate) struct Schedule {
    pub times: Option<Vec<f64>>,
    pub temperatures: Option<Vec<f64>>,
    /// The time at which the first step starts.
    origin: f64,
}

/// Zero, unless the first step would then be far slower than the second: a machine's clock may have run for long before.
fn origin_of(times: &[f64], path: &Path) -> f64 {
    let ([first, second, ..], [start, next, ..]) = (times, &path.targets[..]) else { return 0.0 };
    let distance = |a: &[f64; 6], b: &[f64; 6]| (0..6).map(|i| (a[i] - b[i]).abs()).fold(0.0, f64::max);
    let paced = (second - first) * distance(start, &[0.0; 6]) / distance(start, next);
    if *first > 20.0 * paced && *first > 20.0 * (second - first) { first - paced } else { 0.0 }
}

impl Schedule {
    /// From the columns of a path file whose steps stand on these lines. What the material ignores cannot be at fault.
    pub fn from_table(
        table: &Table,
        (path, lines): (&Path, &[usize]),
        clock: &Clock,
        material: &Material,
    ) -> Result<Self> {
        let (times, origin) = (clock.times(table, lines), &table.origin);
        let temperatures = match clock.temperatures(table, lines) {
            Err(fault) if material.depends_on_temperature() => bail!("{origin}: {fault}"),
            found => found.ok().flatten(),
        };
        let needed = [
            times.as_ref().filter(|_| material.depends_on_time()),
            temperatures.as_ref().filter(|_| material.depends_on_temperature()),
        ];
        super::path::require_numbers(table, &needed.iter().flatten().map(|found| found.column).collect::<Vec<_>>())?;
        if let Some(row) = needed[0].and_then(|times| times.values.windows(2).position(|pair| pair[1] < pair[0])) {
            bail!(
                "{origin}, line {}: the time runs backward. Give the total time, and not that of each step",
                lines[row + 1]
            );
        }
        let mut times = times.map(|found| found.values);
        let origin = times.as_mut().filter(|_| material.depends_on_time()).map_or(0.0, |times| {
            spread_ticks(times);
            origin_of(times, path)
        });
        Ok(Self { times, temperatures: temperatures.map(|found| found.values), origin })
    }

    /// For that many passes through the path.
    pub fn repeated(self, passes: usize) -> Self {
        let times = self.times.map(|times| {
            (0..passes)
                .flat_map(|pass| times.iter().map(move |time| (pass, time)))
                .map(|(pass, time)| time + pass as f64 * (times[times.len() - 1] - self.origin))
                .collect()
        });
        Self { times, temperatures: self.temperatures.map(|values| values.repeat(passes)), ..self }
    }

    /// Fills in from `--rate` and `--temperature`. The rate is that of the prescribed strain that moves most.
    pub fn completed(self, path: &Path, clock: &Clock) -> Result<Self> {
        let paced = |rate: f64| {
            let (mut last, mut time) = ([0.0; 6], 0.0);
            let arrive = |target: &[f64; 6]| {
                let moved = |i: usize| (target[i] - last[i]).abs() / if i < 3 { 1.0 } else { 3.0_f64.sqrt() };
                time += (0..6).filter(|&i| !path.is_stress[i]).map(moved).fold(0.0, f64::max) / rate;
                last = *target;
                time
            };
            let has_strain = path.is_stress.contains(&false);
            has_strain
                .then(|| path.targets.iter().map(arrive).collect())
                .ok_or_else(|| anyhow!("--rate needs a prescribed strain; give the path a column time_s"))
        };
        let times = if self.times.is_some() { self.times } else { clock.rate.map(paced).transpose()? };
        Ok(Self {
            times,
            temperatures: self.temperatures.or(clock.temperature.map(|celsius| vec![celsius; path.targets.len()])),
            ..self
        })
    }

    /// The conditions of each of that many steps.
    pub fn conditions(&self, steps: usize, material: &Material) -> Result<Vec<Conditions>> {
        if material.depends_on_time() && self.times.is_none() {
            bail!("the model depends on time. Give --rate, or a path file with a column time_s");
        } else if material.depends_on_temperature() && self.temperatures.is_none() {
            bail!("the model depends on temperature. Give --temperature, or a path file with a column temperature_C");
        }
        let duration = |step: usize| {
            self.times.as_ref().map_or(0.0, |times| {
                (times[step] - step.checked_sub(1).map_or(self.origin, |last| times[last])).max(0.0)
            })
        };
        Ok((0..steps)
            .map(|step| Conditions::new(duration(step), self.temperatures.as_ref().map_or(0.0, |values| values[step])))
            .collect())
    }
}
