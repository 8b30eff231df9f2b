//! Classical materials from TOML files.

use crate::material::Material;
use crate::material::reference::Definition;
use crate::tools::files;
use anyhow::{Context, Result, anyhow};
use std::path::Path;

/// The built-in materials and their TOML text.
pub const BUILT_IN: [(&str, &str); 4] = [
    ("dp1000", include_str!("../../../../training/materials/dp1000.toml")),
    ("ohno-wang", include_str!("../../../../training/materials/ohno-wang.toml")),
    ("memory-surface", include_str!("../../../../training/materials/memory-surface.toml")),
    ("yield-plateau", include_str!("../../../../training/materials/yield-plateau.toml")),
];

/// A built-in material, or the one in a TOML file.
pub fn open(name_or_file: &str) -> Result<Material> {
    let text = match BUILT_IN.iter().find(|(name, _)| name.eq_ignore_ascii_case(name_or_file)) {
        Some((_, text)) => (*text).to_owned(),
        None => {
            let names = BUILT_IN.map(|(name, _)| name).join(", ");
            let bytes = files::read(Path::new(name_or_file), 1 << 20)
                .with_context(|| format!("the material is neither built in ({names}) nor a readable file"))?;
            files::decode(&bytes).0
        }
    };
    let definition: Definition = toml::from_str(&text).map_err(|error| anyhow!("{name_or_file}: {error}"))?;
    definition.material().map_err(|cause| anyhow!("{name_or_file}: {cause}"))
}
