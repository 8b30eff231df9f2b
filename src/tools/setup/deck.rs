//! The input-deck lines that use a model.

use crate::material::Material;
use crate::tools::lab::table::{TemperatureUnit, TimeUnit};
use anyhow::{Result, bail};

/// A finite-element code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Host {
    /// CalculiX, with the library as a plugin.
    Calculix,
    /// Abaqus/Standard or Abaqus/Explicit.
    Abaqus,
}

const PLUGIN_PREFIX: &str = "@ABAQUS_NEUMAT_UMAT@";

/// The material name that makes the host load the model `name`, if a deck can hold it as plain text.
pub fn material_name(name: &str, host: Host) -> Result<String> {
    let longest = 80 - PLUGIN_PREFIX.len();
    if name.is_empty() || name.len() > longest || !name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c)) {
        bail!(
            "{name:?} cannot name a material in an input deck. Rename the file, with at most {longest} letters, digits, - and _"
        );
    }
    let name = name.to_uppercase();
    Ok(match host {
        Host::Calculix => format!("{PLUGIN_PREFIX}{name}"),
        // A name must start with a letter, and a start that looks like a host's prefix would be taken for one.
        Host::Abaqus
            if name.starts_with(char::is_alphabetic) && crate::model::model_name(&name).len() == name.len() =>
        {
            name
        }
        Host::Abaqus => format!("USER{name}"),
    })
}

/// The lines that define the material, for a deck in MPa, seconds and °C.
pub fn lines(material: &Material, name: &str, host: Host) -> Result<String> {
    lines_in(material, name, host, (TimeUnit::S, TemperatureUnit::Celsius))
}

/// As Fortran reads it within a field of 20 characters, with a decimal point.
fn number(value: f64) -> String {
    if value.fract() == 0.0 {
        format!("{value}.")
    } else if value.to_string().len() < 12 {
        value.to_string()
    } else {
        format!("{value:.11e}")
    }
}

pub(crate) fn lines_in(
    material: &Material,
    name: &str,
    host: Host,
    (time, temperature): (TimeUnit, TemperatureUnit),
) -> Result<String> {
    let (material_name, mut constants) = (material_name(name, host)?, vec![1.0]);
    let mut lines = format!(
        "** neumat model {name}: a file {name}.safetensors in NEUMAT_PATH or in the job's folder, or an embedded model.\n\
         ** The first constant is 1 MPa in the deck's stress unit: 1. for MPa, 1.e6 for Pa.\n"
    );
    if material.needs_conditions() {
        let [zero, kelvin] = temperature.scale();
        constants.extend([0.0, 0.0, 1.0 / time.seconds(), zero].into_iter().chain((kelvin != 1.0).then_some(kelvin)));
        lines += &format!(
            "** The model depends on {}. The fourth constant is one second and the fifth is 0 C, in the deck's\n\
             ** units, here {time:?} and {temperature:?}. Thermal expansion is the solver's: add *EXPANSION.\n",
            material.dependence()
        );
    }
    let values: Vec<_> = constants.into_iter().map(number).collect();
    lines += &format!(
        "*MATERIAL, NAME={material_name}\n*USER MATERIAL, CONSTANTS={}\n{}\n*DEPVAR\n{}\n",
        values.len(),
        values.join(", "),
        material.state_size()
    );
    if host == Host::Abaqus {
        let shear_modulus = material.elasticity().shear_modulus;
        lines += &format!(
            "** UNSYMM on *USER MATERIAL gives quadratic convergence on non-proportional paths.\n\
             ** In Abaqus/Explicit, the third constant is 1. for shells and plane stress, and 2. for beams and trusses: 1., 0., 1.\n\
             ** Shells, beams and reduced integration need a transverse shear or hourglass stiffness: G is {shear_modulus:.0} MPa.\n"
        );
    }
    Ok(lines)
}
