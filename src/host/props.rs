//! `PROPS`, the constants of the input deck. `docs/interface.md` lists them.

use crate::material::{Conditions, Engine, Material, Options};

/// The most constants that a deck may give.
pub(super) const MOST: usize = 6;

/// The stress unit and the engine.
#[inline(always)]
pub(super) fn options(props: &[f64]) -> Result<Options, String> {
    match *props {
        [unit, ..] if !Options::UNITS.contains(&unit) || props.len() > MOST => Err(bad_props(props)),
        [unit] | [unit, 0.0, ..] => Ok(Options { unit, engine: Engine::Simd }),
        [unit, 1.0, ..] => Ok(Options { unit, engine: Engine::Candle }),
        _ => Err(bad_props(props)),
    }
}

/// What a job would say of these constants.
#[cfg(feature = "tools")]
pub(crate) fn check_constants(props: &[f64], name: &str, material: &Material) -> Result<(), String> {
    options(props)?;
    material.needs_conditions().then(|| Scales::new(props, name, material)).transpose().map(drop)
}

#[cold]
fn bad_props(props: &[f64]) -> String {
    format!(
        "PROPS is {props:?}. Give from one to {MOST} constants: the value of 1 MPa in the model's stress unit (1 for MPa, \
         1e6 for Pa), then optionally the engine (0 for simd, 1 for candle) and those that `neumat deck` prints"
    )
}

/// The deck's units of time and temperature.
#[derive(Clone, Copy)]
pub(super) struct Scales {
    second: f64,
    zero_celsius: f64,
    kelvin: f64,
}

impl Scales {
    /// Those that a model of time or temperature must be told.
    #[inline(always)]
    pub fn new(props: &[f64], name: &str, material: &Material) -> Result<Self, String> {
        let is_unit = |value: f64| (1e-12..=1e12).contains(&value);
        let kelvin = props.get(5).copied().unwrap_or(1.0);
        match *props {
            [_, _, _, second, zero_celsius, ..] if is_unit(second) && is_unit(kelvin) && zero_celsius.is_finite() => {
                Ok(Self { second, zero_celsius, kelvin })
            }
            _ => Err(no_scales(props, name, material)),
        }
    }

    /// A step of this length between these temperatures, all in the deck's units.
    #[inline(always)]
    pub fn conditions(&self, duration: f64, [start, end]: [f64; 2]) -> Conditions {
        let celsius = |temperature: f64| (temperature - self.zero_celsius) / self.kelvin;
        Conditions::new(duration / self.second, celsius(end)).starting_at(celsius(start))
    }
}

#[cold]
fn no_scales(props: &[f64], name: &str, material: &Material) -> String {
    format!(
        "the model \"{}\" depends on {}, so the deck must state its units, and PROPS is {props:?}. Give PROPS(4), the value \
         of one second, and PROPS(5), the value of 0 °C: 1., 0., 0., 1., 0. for MPa, seconds and °C. `neumat deck` with \
         --time-unit and --temperature-unit prints them",
        name,
        material.dependence()
    )
}
