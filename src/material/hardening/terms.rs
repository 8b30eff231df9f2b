//! What a hardening network may have beyond von Mises plasticity at one temperature. Each term is optional.

use super::BACK_STRESSES;
use super::temperature::Table;
use serde::{Deserialize, Serialize};

/// The optional terms, as a model file holds them. Units are MPa, seconds and °C.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Terms {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub asymmetry: Option<Asymmetry>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stagnation: Option<Stagnation>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub falling_modulus: Option<FallingModulus>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fade: Option<Fade>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub viscosity: Option<Viscosity>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub temperatures: Option<Table>,
}

/// The yield surface shrinks by `β x / √(1 + (x / reach)²)`, where `x` is three times the mean stress.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Asymmetry {
    pub beta: f64,
    pub reach: f64,
}

/// A third radius, `dR3 = b (Q − R3) dp`, which counts only the flow that pushes the memory surface outward.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Stagnation {
    pub q: f64,
    pub b: f64,
    /// The share of that push by which the memory surface grows. It moves by the rest.
    pub share: f64,
}

/// `E = E0 (1 − drop · rate p / (1 + rate p))`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct FallingModulus {
    pub drop: f64,
    pub rate: f64,
}

/// The `q`, and the `p` if that is an input, beyond which the network fades into its law.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Fade {
    pub memory: f64,
    pub accumulated: f64,
}

/// `dp/dt = ⟨Φ / drag⟩^exponent`, and the back stresses recover by `recovery[i] ‖χi‖² χi dt`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Viscosity {
    pub drag: f64,
    pub exponent: f64,
    pub recovery: [f64; BACK_STRESSES],
}

/// The largest `drop` of a falling modulus.
pub(crate) const MOST_DROP: f64 = 0.3;

pub(super) fn require(name: &str, value: f64, least: f64, most: f64) -> Result<(), String> {
    let is_within = (least..=most).contains(&value);
    if is_within { Ok(()) } else { Err(format!("{name} is {value}; give a value from {least:e} to {most:e}")) }
}

impl Viscosity {
    pub(super) fn check(&self) -> Result<(), String> {
        require("drag", self.drag, 1e-9, 1e9)?;
        require("exponent", self.exponent, 1.0, 200.0)?;
        self.recovery.iter().try_for_each(|&recovery| require("recovery", recovery, 0.0, 1e3))
    }
}

impl Terms {
    /// Whether the law is more than format 1 can hold.
    pub fn any(&self) -> bool {
        *self != Self::default()
    }

    /// What each term does, for a user.
    #[cfg(feature = "tools")]
    pub fn sentences(&self) -> Vec<String> {
        let range = |table: &Table| [table.rows[0].temperature, table.rows[table.rows.len() - 1].temperature];
        let all = [
            self.asymmetry.map(|Asymmetry { beta, reach }| {
                format!(
                    "Tension lowers the yield stress by {:.1}% of the axial stress, and compression raises it. That this comes of the \
                     pressure, and never exceeds {:.0} MPa, is an assumption: a coupon cannot show it at a notch's triaxiality.",
                    100.0 * beta,
                    (beta * reach).abs()
                )
            }),
            self.stagnation.map(|term| format!("Up to {:.0} MPa of hardening stagnate after a reversal, until the strain passes its earlier range.", term.q)),
            self.falling_modulus.map(|term| format!("The modulus falls by up to {:.0}%, half of that by a plastic strain of {:.3}.", 100.0 * term.drop, 1.0 / term.rate)),
            self.fade.map(|term| format!("The network fades into its law beyond a plastic strain amplitude of {:.4}.", term.memory)),
            self.viscosity.map(|term| format!("Flow needs an overstress, with K = {:.4} MPa and n = {:.2}, and the back stresses recover with time.", term.drag, term.exponent)),
            self.temperatures.as_ref().map(range).map(|[least, most]| format!("The constants follow the temperature from {least:.0} °C, for which they are shown, to {most:.0} °C.")),
        ];
        all.into_iter().flatten().collect()
    }

    pub(super) fn check(&self) -> Result<(), String> {
        if let Some(Asymmetry { beta, reach }) = self.asymmetry {
            require("the asymmetry's beta", beta, -0.3, 0.3)?;
            require("the asymmetry's reach", reach, 1e-6, 1e9)?;
        }
        if let Some(Stagnation { q, b, share }) = self.stagnation {
            require("the stagnation's q", q, 0.0, 1e9)?;
            require("the stagnation's b", b, 0.0, 1e6)?;
            require("the stagnation's share", share, 0.0, 0.5)?;
        }
        if let Some(FallingModulus { drop, rate }) = self.falling_modulus {
            require("the modulus's drop", drop, 0.0, MOST_DROP)?;
            require("the modulus's rate", rate, 0.0, 1e4)?;
        }
        if let Some(Fade { memory, accumulated }) = self.fade {
            require("the fade's memory", memory, 1e-9, 1e9)?;
            require("the fade's accumulated", accumulated, 1e-9, 1e9)?;
        }
        self.viscosity.iter().try_for_each(Viscosity::check)?;
        self.temperatures.iter().try_for_each(|table| table.check(self.viscosity.is_some()))
    }
}
