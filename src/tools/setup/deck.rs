//! The input-deck lines that use a model.

use crate::material::Material;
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

/// The lines that define the material, for a model in MPa.
pub fn lines(material: &Material, name: &str, host: Host) -> Result<String> {
    let material_name = material_name(name, host)?;
    let mut lines = format!(
        "** neumat model {name}: a file {name}.safetensors in NEUMAT_PATH or in the job's folder, or an embedded model.\n\
         ** The constant is 1 MPa in the deck's stress unit: 1. for MPa, 1.e6 for Pa.\n\
         *MATERIAL, NAME={material_name}\n*USER MATERIAL, CONSTANTS=1\n1.\n*DEPVAR\n{}\n",
        material.state_size()
    );
    if host == Host::Abaqus {
        let shear_modulus = material.elasticity().shear_modulus;
        lines += &format!(
            "** UNSYMM on *USER MATERIAL gives quadratic convergence on non-proportional paths.\n\
             ** In Abaqus/Explicit, shells and plane stress need CONSTANTS=3 with 1., 0., 1.\n\
             ** Shells, beams and reduced integration need a transverse shear or hourglass stiffness: G is {shear_modulus:.0} MPa.\n"
        );
    }
    Ok(lines)
}
