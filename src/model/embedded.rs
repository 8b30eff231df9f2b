//! The models that are compiled into the library.

macro_rules! embed {
    ($($name:literal),*) => { [$(($name, include_bytes!(concat!("../../models/", $name, ".safetensors")))),*] };
}

/// Their names and their files. `training/recipes.sh` makes them.
pub static EMBEDDED: [(&str, &[u8]); 6] =
    embed!("dp1000", "dp1000-reference", "dp1000-a", "dp1000-b", "dp1000-c", "dp1000-plus");
