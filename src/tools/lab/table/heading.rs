//! What a column's header says: which quantity, and in which unit.

use clap::ValueEnum;

/// What a column holds. A component is an index into 11, 22, 33, 12, 13, 23.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    /// A component of strain.
    Strain(usize),
    /// A component of stress.
    Stress(usize),
    /// The axial force.
    Force,
}

impl Quantity {
    /// The names of the components.
    pub const COMPONENTS: [&str; 6] = ["11", "22", "33", "12", "13", "23"];
}

impl std::fmt::Display for Quantity {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let (name, component) = match *self {
            Self::Strain(component) => ("strain", component),
            Self::Stress(component) => ("stress", component),
            Self::Force => ("force", 0),
        };
        match component {
            0 => write!(formatter, "axial {name}"),
            3 => write!(formatter, "shear {name}"),
            _ => write!(formatter, "{name} {}", Self::COMPONENTS[component]),
        }
    }
}

/// A unit of strain, stress or force.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[value(rename_all = "lower")]
#[allow(missing_docs)]
pub enum Unit {
    Fraction,
    Percent,
    Permille,
    Microstrain,
    Pa,
    KPa,
    MPa,
    GPa,
    Psi,
    Ksi,
    N,
    KN,
    Lbf,
    Kip,
}

impl Unit {
    /// Its value as a plain strain, in MPa, or in N.
    pub fn factor(self) -> f64 {
        const POUND: f64 = 4.448_221_615_260_5;
        match self {
            Self::Fraction | Self::MPa | Self::N => 1.0,
            Self::Percent => 1e-2,
            Self::Permille | Self::KPa => 1e-3,
            Self::Microstrain | Self::Pa => 1e-6,
            Self::GPa | Self::KN => 1e3,
            Self::Psi => POUND / 645.16,
            Self::Ksi => POUND / 0.645_16,
            Self::Lbf => POUND,
            Self::Kip => 1e3 * POUND,
        }
    }

    /// Whether the quantity can be given in it.
    pub fn measures(self, quantity: Quantity) -> bool {
        match self {
            Self::Fraction | Self::Percent | Self::Permille | Self::Microstrain => {
                matches!(quantity, Quantity::Strain(_))
            }
            Self::N | Self::KN | Self::Lbf | Self::Kip => quantity == Quantity::Force,
            _ => matches!(quantity, Quantity::Stress(_)),
        }
    }

    /// The unit that a text in any letter case names.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.to_lowercase().replace(['µ', 'μ'], "u").replace('²', "2").replace([' ', '^', '.'], "");
        Some(match &*text {
            "-" | "1" | "mm/mm" | "m/m" | "in/in" | "rad" | "fraction" => Self::Fraction,
            "%" | "percent" | "pct" | "perc" | "prozent" => Self::Percent,
            "‰" | "permille" | "mm/m" | "millistrain" => Self::Permille,
            "microstrain" | "microstrains" | "micro" | "ustrain" | "ue" | "uε" | "ueps" | "um/m" | "uin/in" => {
                Self::Microstrain
            }
            "pa" | "n/m2" => Self::Pa,
            "kpa" | "kn/m2" => Self::KPa,
            "mpa" | "n/mm2" | "mn/m2" => Self::MPa,
            "gpa" | "kn/mm2" => Self::GPa,
            "psi" | "lbf/in2" => Self::Psi,
            "ksi" | "kip/in2" => Self::Ksi,
            "n" => Self::N,
            "kn" => Self::KN,
            "lbf" | "lb" | "lbs" => Self::Lbf,
            "kip" | "kips" => Self::Kip,
            _ => return None,
        })
    }
}

const STRAIN: &[&str] = &[
    "strain",
    "strains",
    "microstrain",
    "eps",
    "epsilon",
    "ε",
    "dehnung",
    "deformation",
    "deformacion",
    "deformazione",
];
const STRESS: &[&str] =
    &["stress", "stresses", "sigma", "sig", "σ", "spannung", "contrainte", "esfuerzo", "tensione", "sforzo"];
const FORCE: &[&str] = &["force", "load", "kraft", "charge", "fuerza", "forza"];
const SHEAR: &[&str] = &["shear", "torsion", "torsional", "schub", "cisaillement"];
const SHEAR_STRAIN: &[&str] = &["gamma", "γ", "gleitung", "scherung"];
const SHEAR_STRESS: &[&str] = &["tau", "τ", "schubspannung"];
const TRUE: &[&str] = &["true", "wahre", "vraie", "log", "logarithmic"];
const ENGINEERING: &[&str] = &["eng", "engineering", "nominal", "nom", "technische"];
const NEUTRAL: &[&str] = &["axial", "total", "tot", "in"];
/// Words that make it some other quantity.
const OTHER: &[&str] = &[
    "plastic",
    "elastic",
    "inelastic",
    "thermal",
    "rate",
    "lateral",
    "transverse",
    "diametral",
    "radial",
    "hoop",
    "command",
    "setpoint",
    "target",
    "max",
    "min",
    "amplitude",
    "range",
    "back",
    "yield",
    "energy",
    "modulus",
    "ratio",
    "euler",
];

/// A column's header.
#[derive(Clone, Debug, Default)]
pub struct Heading {
    /// The header as it stands, with the units row.
    pub text: String,
    /// The name alone, in lower case.
    name: String,
    /// What it holds, if the name tells.
    pub quantity: Option<Quantity>,
    /// Its unit, if the header tells.
    pub unit: Option<Unit>,
    /// 2 for values marked as true, 0 for ones marked as engineering, and otherwise 1.
    pub rank: u8,
    /// Whether it is a shear strain in tensor form, as `e12` is, rather than the angle `γ`.
    pub is_tensor_shear: bool,
    /// Whether it looks like a component, as `e14` does, and is none.
    pub is_misspelt: bool,
}

/// Lower-case words and numbers, split also where a capital or a number starts.
fn words(text: &str) -> Vec<String> {
    let (mut words, mut last) = (Vec::<String>::new(), ' ');
    for c in text.chars() {
        let starts =
            !last.is_alphanumeric() || last.is_numeric() != c.is_numeric() || (last.is_lowercase() && c.is_uppercase());
        if c.is_alphanumeric() {
            let folded = c.to_lowercase().map(|c| {
                if c == 'é' {
                    'e'
                } else if c == 'ó' {
                    'o'
                } else {
                    c
                }
            });
            match words.last_mut() {
                Some(word) if !starts => word.extend(folded),
                _ => words.push(folded.collect()),
            }
        }
        last = c;
    }
    words
}

/// The name and its unit: one in brackets, or one that ends the text.
fn split_unit(text: &str) -> (&str, Option<Unit>) {
    let is_opening = |c: char| "([{".contains(c);
    let separators = text.char_indices().filter(|&(_, c)| is_opening(c) || " _/,-%".contains(c));
    for (at, separator) in separators {
        let start = if separator == '%' { at } else { at + 1 };
        let rest = text[start..].split([')', ']', '}']).next().unwrap_or_default();
        if let Some(unit) = Unit::parse(rest).filter(|_| is_opening(separator) || rest.trim() != "1") {
            return (&text[..at], Some(unit));
        }
    }
    (text, None)
}

impl Heading {
    /// From a column's cell in the header row, and those in the rows between it and the numbers.
    pub(super) fn new(cell: &str, below: &[&str]) -> Self {
        let cell = cell.trim_start_matches('#').trim();
        let (name, unit) = split_unit(cell);
        let below: Vec<_> = below.iter().copied().filter(|cell| !cell.is_empty()).collect();
        let words = words(name);
        let has = |list: &[&str]| words.iter().any(|word| list.contains(&&**word));
        let unit = (unit
            .or_else(|| below.iter().find_map(|cell| Unit::parse(cell.trim_matches(['(', ')', '[', ']'])))))
        .or((has(&["microstrain"]) || has(&["micro"])).then_some(Unit::Microstrain))
        .or((name.starts_with('%') || has(&["percent"])).then_some(Unit::Percent));

        let component = words.iter().find_map(|word| {
            let spellings = ["11 xx", "22 yy", "33 zz", "12 21 xy", "13 31 xz", "23 32 yz"];
            spellings.iter().position(|spelling| spelling.split(' ').any(|spelling| spelling == word))
        });
        // A single letter counts only if the rest of the name agrees: `e_true` and `s11`, but not `S/No`.
        let qualifiers = [TRUE, ENGINEERING, NEUTRAL].concat();
        let rest: Vec<_> = words.iter().filter(|word| !qualifiers.contains(&&***word)).map(String::as_str).collect();
        let letter = if rest.len() == 1 + usize::from(component.is_some()) { rest[0] } else { "" };
        let is_angle = has(SHEAR_STRAIN) || (letter == "g" && component.is_some());
        let index = component.unwrap_or(if has(SHEAR) || is_angle || has(SHEAR_STRESS) { 3 } else { 0 });
        let quantity =
            match (has(STRAIN) || is_angle || letter == "e", has(STRESS) || has(SHEAR_STRESS) || letter == "s") {
                _ if has(OTHER) => None,
                (true, false) => Some(Quantity::Strain(index)),
                (false, true) => Some(Quantity::Stress(index)),
                _ => has(FORCE).then_some(Quantity::Force),
            };
        Self {
            text: [&[cell], &below[..]].concat().join(" "),
            name: name.trim().to_lowercase(),
            quantity,
            unit,
            rank: 1 + u8::from(has(TRUE)) - u8::from(has(ENGINEERING)),
            is_tensor_shear: index >= 3 && component.is_some() && !is_angle && !has(SHEAR),
            is_misspelt: quantity.is_none() && matches!(rest[..], ["e" | "s", digits] if digits.parse::<u8>().is_ok()),
        }
    }

    /// Whether a user would call it that, with or without its unit.
    pub(super) fn is_named(&self, name: &str) -> bool {
        let name = name.trim().to_lowercase();
        !name.is_empty() && (self.name == name || self.text.to_lowercase() == name)
    }
}
