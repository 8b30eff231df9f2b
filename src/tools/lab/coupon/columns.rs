//! Which columns of a table are the test, and in which units.

use super::Sample;
use crate::tools::lab::table::{Decimal, Heading, Hints, Quantity, Table, Unit};
use anyhow::{Result, bail};

/// How to read a file, where the file does not say. A column is given by its name, or by its number from 1.
#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Reading files", about = None, long_about = None)]
pub struct Reading {
    /// The column of the axial strain, by name or by number
    #[arg(long, value_name = "COLUMN")]
    pub strain: Option<String>,
    /// The column of the axial stress
    #[arg(long, value_name = "COLUMN")]
    pub stress: Option<String>,
    /// The column of the shear strain: the angle γ, unless it is named e12
    #[arg(long, value_name = "COLUMN")]
    pub shear_strain: Option<String>,
    /// The column of the shear stress
    #[arg(long, value_name = "COLUMN")]
    pub shear_stress: Option<String>,
    /// The column of the axial force
    #[arg(long, value_name = "COLUMN", requires = "area", conflicts_with = "stress")]
    pub force: Option<String>,
    /// The cross-section in mm²: the stress is then the force over it
    #[arg(long, value_name = "MM2", value_parser = positive, conflicts_with = "stress")]
    pub area: Option<f64>,
    /// fraction, percent, permille or microstrain
    #[arg(long, value_name = "UNIT", value_parser = |text: &str| unit(text, Quantity::Strain(0)))]
    pub strain_unit: Option<Unit>,
    /// mpa, gpa, kpa, pa, ksi or psi
    #[arg(long, value_name = "UNIT", value_parser = |text: &str| unit(text, Quantity::Stress(0)))]
    pub stress_unit: Option<Unit>,
    /// n, kn, lbf or kip
    #[arg(long, value_name = "UNIT", value_parser = |text: &str| unit(text, Quantity::Force))]
    pub force_unit: Option<Unit>,
    /// The axial values are engineering ones: convert them to true values
    #[arg(long)]
    pub engineering: bool,
    /// The decimal mark
    #[arg(long)]
    pub decimal: Option<Decimal>,
    /// The sheet of a workbook
    #[arg(long, value_name = "NAME")]
    pub sheet: Option<String>,
}

fn positive(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|value: &f64| value.is_normal() && *value > 0.0)
        .ok_or_else(|| "give a positive number".into())
}

fn unit(text: &str, quantity: Quantity) -> Result<Unit, String> {
    Unit::parse(text)
        .filter(|unit| unit.measures(quantity))
        .ok_or_else(|| "--help lists the units that it takes".into())
}

/// A column that has been chosen.
pub struct Channel {
    /// Its index.
    pub column: usize,
    /// What turns its numbers into plain strain, with engineering shear, or into MPa.
    pub factor: f64,
    is_unit_stated: bool,
    /// How it is read, in words.
    pub note: String,
}

impl Reading {
    /// What the table reader needs of this.
    pub fn hints(&self) -> Hints {
        let names = [&self.strain, &self.stress, &self.shear_strain, &self.shear_stress, &self.force];
        Hints {
            decimal: self.decimal,
            sheet: self.sheet.clone(),
            names: names.into_iter().flatten().cloned().collect(),
        }
    }

    /// The column that holds a quantity, if there is one.
    pub fn channel(&self, table: &Table, quantity: Quantity) -> Result<Option<Channel>> {
        let (named, flag, quantity) = match quantity {
            Quantity::Stress(0) if self.area.is_some() => (&self.force, "--force", Quantity::Force),
            Quantity::Strain(0) => (&self.strain, "--strain", quantity),
            Quantity::Stress(0) => (&self.stress, "--stress", quantity),
            Quantity::Strain(3) => (&self.shear_strain, "--shear-strain", quantity),
            Quantity::Stress(3) => (&self.shear_stress, "--shear-stress", quantity),
            _ => (&None, "another name for the other", quantity),
        };
        let column = match named {
            Some(name) => Some(table.column(name, flag)?),
            None => table.find(quantity, flag)?,
        };
        let Some(column) = column else { return Ok(None) };
        let Heading { text, unit: in_file, is_tensor_shear, .. } = &table.columns[column].heading;
        let (given, usual, unit_flag) = match quantity {
            Quantity::Strain(_) => (self.strain_unit, Some(Unit::Fraction), "--strain-unit"),
            Quantity::Stress(_) => (self.stress_unit, Some(Unit::MPa), "--stress-unit"),
            Quantity::Force => (self.force_unit, None, "--force-unit"),
        };
        let Some(unit) = given.or(*in_file).or(usual).filter(|unit| unit.measures(quantity)) else {
            bail!("{}: the unit of {text:?} is not one of {quantity}. Give {unit_flag}", table.header());
        };
        let is_tensor = *is_tensor_shear && matches!(quantity, Quantity::Strain(_));
        let area = self.area.filter(|_| quantity == Quantity::Force);
        let is_unit_stated = given.or(*in_file).is_some();
        let note = format!(
            "{quantity} from column {} {text:?}, {} {unit:?}{}{}",
            column + 1,
            if is_unit_stated { "unit" } else { "unit taken as" },
            if is_tensor { ", tensor shear" } else { "" },
            area.map_or(String::new(), |area| format!(", over {area} mm²")),
        );
        let factor = unit.factor() * if is_tensor { 2.0 } else { 1.0 } / area.unwrap_or(1.0);
        Ok(Some(Channel { column, factor, is_unit_stated, note }))
    }

    /// The rows as true values, the notes on how they were read, and whether every unit was stated.
    pub(super) fn samples(&self, table: &Table) -> Result<(Vec<Sample>, Vec<String>, bool)> {
        let (mut channels, mut slots) = (Vec::new(), Vec::new());
        for (slot, component) in [0, 3].into_iter().enumerate() {
            let (strain, stress) = (Quantity::Strain(component), Quantity::Stress(component));
            match (self.channel(table, strain)?, self.channel(table, stress)?) {
                (Some(strain), Some(stress)) => {
                    channels.extend([strain, stress]);
                    slots.push(slot);
                }
                (None, None) if component == 0 || !slots.is_empty() => {}
                (found, _) => {
                    let missing = if found.is_some() { stress } else { strain };
                    let flags = match (component, found) {
                        (0, Some(_)) => "--stress, or --force with --area",
                        (0, None) => "--strain",
                        (_, Some(_)) => "--shear-stress",
                        _ if !slots.is_empty() => "--shear-strain",
                        _ => bail!(
                            "{}: no column is known as a strain. Give --strain and --stress from: {}",
                            table.header(),
                            table.names()
                        ),
                    };
                    bail!(
                        "{}: no column is known as the {missing}. Give {flags}, from: {}",
                        table.header(),
                        table.names()
                    );
                }
            }
        }
        let selection = table.select(&channels.iter().map(|channel| channel.column).collect::<Vec<_>>())?;
        let mut notes = vec![table.format.clone()];
        notes.extend(channels.iter().map(|channel| channel.note.clone()));
        if selection.skipped > 0 {
            notes.push(format!("{} rows without numbers in those columns are left out", selection.skipped));
        }
        let value = |channel: usize, row: usize| selection.columns[channel][row] * channels[channel].factor;
        let sample = |(row, &line): (usize, &usize)| {
            let (mut strain, mut stress) = ([0.0; 2], [0.0; 2]);
            for (pair, &slot) in slots.iter().enumerate() {
                (strain[slot], stress[slot]) = (value(2 * pair, row), value(2 * pair + 1, row));
            }
            Sample::new(strain, stress, line)
        };
        let mut samples: Vec<Sample> = selection.lines.iter().enumerate().map(sample).collect();
        self.check_other_stresses(table, &samples)?;

        let ranks = [0, 1].map(|channel| table.columns[channels[channel].column].heading.rank);
        if self.engineering && ranks.contains(&2) {
            notes.push("its columns are marked as true values, so --engineering is not applied".into());
        } else if self.engineering {
            if let Some(sample) = samples.iter().find(|sample| sample.strain.0[0] <= -1.0) {
                bail!(
                    "{}, line {}: an engineering strain cannot be below −100%. Give --strain-unit",
                    table.origin,
                    sample.line
                );
            }
            for Sample { strain, stress, .. } in &mut samples {
                (strain.0[0], stress.0[0]) = (strain.0[0].ln_1p(), stress.0[0] * (1.0 + strain.0[0]));
            }
            notes.push("converted from engineering to true values".into());
        } else if ranks.contains(&0) || self.area.is_some() {
            notes.push(
                "warning: these look like engineering values, and are taken as true ones; --engineering converts them"
                    .into(),
            );
        }
        Ok((samples, notes, channels.iter().all(|channel| channel.is_unit_stated)))
    }

    /// A coupon carries no stress but the axial and the shear one.
    fn check_other_stresses(&self, table: &Table, samples: &[Sample]) -> Result<()> {
        for component in [1, 2, 4, 5] {
            let Some(channel) = self.channel(table, Quantity::Stress(component))? else { continue };
            let (selection, limit) = (table.select(&[channel.column])?, 0.02 * super::signal::peak(samples));
            if let Some(row) = selection.columns[0].iter().position(|value| (value * channel.factor).abs() > limit) {
                let (origin, line, quantity) = (&table.origin, selection.lines[row], Quantity::Stress(component));
                bail!(
                    "{origin}, line {line}: the {quantity} is not zero. Give a uniaxial, torsion or tension-torsion test"
                );
            }
        }
        Ok(())
    }
}
