//! The time and the temperature of a step.

/// 0 °C in kelvin.
pub(crate) const KELVIN: f64 = 273.15;

/// How long a step takes, and how hot it ends. A model ignores what it does not depend on.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Conditions {
    /// The time increment, in seconds.
    pub duration: f64,
    /// The temperature at the end, in °C. The state remembers that at the start.
    pub temperature: f64,
    /// The temperature at the start, for a point that has not taken a step yet.
    pub(crate) first_temperature: f64,
    /// Whether the host rounds the state to single precision.
    pub(crate) is_single: bool,
    /// The numbers of the element and of its point, for messages. Zeros if they are not known.
    pub(crate) place: [i32; 2],
}

impl Conditions {
    /// What a caller passes who has neither.
    pub(crate) const UNKNOWN: Self = Self::new(f64::NAN, f64::NAN);

    /// A step of that many seconds, which ends at that many °C.
    pub const fn new(duration: f64, temperature: f64) -> Self {
        Self { duration, temperature, first_temperature: temperature, is_single: false, place: [0; 2] }
    }

    /// The same step, for a point that starts at this temperature unless its state has one.
    pub(crate) const fn starting_at(self, first_temperature: f64) -> Self {
        Self { first_temperature, ..self }
    }
}
