//! What the optional terms share: how one declares its parameters and their bounds.

pub(in crate::material::hardening) fn require(name: &str, value: f64, least: f64, most: f64) -> Result<(), String> {
    let is_within = (least..=most).contains(&value);
    if is_within { Ok(()) } else { Err(format!("{name} is {value}; give a value from {least:e} to {most:e}")) }
}

/// Declares a term as a model file holds it, with the bounds of each parameter.
macro_rules! term {
    ($(#[$doc:meta])* $name:ident, $label:literal { $($(#[$about:meta])* $field:ident in [$least:expr, $most:expr],)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
        #[serde(deny_unknown_fields)]
        pub(crate) struct $name<W = f64> {
            $($(#[$about])* pub $field: W,)*
        }

        impl $name {
            pub(super) fn check(&self) -> Result<(), String> {
                $(super::term::require(concat!($label, "'s ", stringify!($field)), self.$field, $least, $most)?;)*
                Ok(())
            }

            pub(super) fn map<W>(&self, convert: &mut impl FnMut(f64) -> W) -> $name<W> {
                $name { $($field: convert(self.$field),)* }
            }
        }
    };
}
pub(super) use term;
