//! The units of a deck, which it does not state.

use super::cards::Definition;
use crate::input::Deck;
use crate::tools::lab::table::{TemperatureUnit, TimeUnit, Unit};
use anyhow::{Result, bail};
use clap::ValueEnum;

/// The moduli of structural metals, in MPa. No two units of stress differ by less than this range.
const METALS: std::ops::Range<f64> = 40e3..270e3;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
#[value(rename_all = "verbatim")]
pub(crate) enum StressUnit {
    Pa,
    #[value(name = "kPa")]
    KPa,
    MPa,
    GPa,
    #[value(name = "psi")]
    Psi,
    #[value(name = "ksi")]
    Ksi,
}

impl StressUnit {
    /// The value of 1 MPa.
    pub fn megapascal(self) -> f64 {
        1.0 / [Unit::Pa, Unit::KPa, Unit::MPa, Unit::GPa, Unit::Psi, Unit::Ksi][self as usize].factor()
    }
}

/// The flags that state them.
#[derive(Clone, Copy, Debug, Default, clap::Args)]
#[command(about = None, long_about = None)]
pub(crate) struct Units {
    /// The deck's unit of stress [default: what its modulus shows, or MPa]
    #[arg(long, value_name = "UNIT", ignore_case = true)]
    pub stress_unit: Option<StressUnit>,
    /// The deck's unit of time, for a model that depends on it [default: s]
    #[arg(long, value_name = "UNIT", ignore_case = true)]
    pub time_unit: Option<TimeUnit>,
    /// The deck's scale of temperature [default: what its absolute zero shows, or celsius]
    #[arg(long, value_name = "UNIT", ignore_case = true)]
    pub temperature_unit: Option<TemperatureUnit>,
}

impl Units {
    /// The value of 1 MPa.
    pub fn megapascal(&self) -> f64 {
        self.stress_unit.map_or(1.0, StressUnit::megapascal)
    }

    /// These flags, completed by what a deck shows, and the material's modulus in MPa.
    pub fn of(mut self, deck: &Deck, material: &Definition) -> Result<(Self, Option<f64>)> {
        let card = material.card("ELASTIC").or(material.card("DEFORMATIONPLASTICITY"));
        let modulus = card.and_then(|card| deck.first_numbers(card).first().copied()).filter(|&modulus| modulus > 0.0);
        let fits = |unit: &&StressUnit| modulus.is_some_and(|modulus| METALS.contains(&(modulus / unit.megapascal())));
        let (shown, name) = (StressUnit::value_variants().iter().find(fits).copied(), material.name());
        // A user material of ours states its unit.
        let stated = material.card("USERMATERIAL").and_then(|card| deck.first_numbers(card).first().copied());
        let is_stated = |unit: &&StressUnit| stated.is_some_and(|value| (value / unit.megapascal() - 1.0).abs() < 1e-3);
        self.stress_unit = match (
            self.stress_unit,
            shown.or(StressUnit::value_variants().iter().find(is_stated).copied()),
        ) {
            (Some(given), Some(shown)) if given != shown => {
                bail!(
                    "the modulus of {name:?} shows a deck in {shown:?}, and not in {given:?}. Leave --stress-unit out, or correct it"
                )
            }
            (None, None) => bail!(
                "{name:?} has no modulus of a metal that would show the deck's unit of stress. Give --stress-unit"
            ),
            (given, shown) => given.or(shown),
        };
        let zero = deck.cards("PHYSICALCONSTANTS").find_map(|card| card.value("ABSOLUTEZERO")?.parse::<f64>().ok());
        let has_zero = |unit: &&TemperatureUnit| {
            let [celsius, kelvin] = unit.scale();
            zero.is_some_and(|zero| (celsius - crate::material::KELVIN * kelvin - zero).abs() < 1.0)
        };
        self.temperature_unit =
            self.temperature_unit.or(TemperatureUnit::value_variants().iter().find(has_zero).copied());
        Ok((self, modulus.map(|modulus| modulus / self.megapascal())))
    }
}
