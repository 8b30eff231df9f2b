//! The stiffnesses that Abaqus/Standard takes from `*ELASTIC`, and so must be told for a user material.

use crate::input::{Card, Deck, normal};
use std::f64::consts::PI;

/// A card that a section lacks, and its data line if the section's shape gives that.
pub(super) struct Missing {
    pub keyword: &'static str,
    pub values: Option<[f64; 3]>,
}

/// The shear area of a beam, with the factors of the Abaqus manual.
fn shear_area(shape: &str, sizes: &[f64]) -> Option<f64> {
    Some(match (shape, sizes) {
        ("RECT", &[a, b, ..]) => 0.85 * a * b,
        ("CIRC", &[r, ..]) => 0.89 * PI * r * r,
        ("PIPE", &[r, t, ..]) => 0.53 * PI * t * (2.0 * r - t),
        ("BOX", &[a, b, t1, t2, t3, t4, ..]) => 0.44 * (a * b - (a - t1 - t3) * (b - t2 - t4)),
        ("I", &[_, h, b1, b2, t1, t2, t3, ..]) => 0.44 * (b1 * t1 + b2 * t2 + (h - t1 - t2) * t3),
        _ => return None,
    })
}

/// What a section lacks, for a shear modulus in the deck's unit.
pub(super) fn missing(deck: &Deck, section: &Card, shear_modulus: f64) -> Vec<Missing> {
    let (types, sizes) = (deck.element_types(section), deck.first_numbers(section));
    let mut needed = Vec::new();
    let area = match &*section.keyword {
        "SHELLSECTION" => {
            let layers = section.data.iter().take(if section.has("COMPOSITE") { usize::MAX } else { 1 });
            Some(Some(5.0 / 6.0 * layers.map(|&line| deck.numbers(line)[0]).sum::<f64>()))
        }
        "BEAMSECTION" => Some(shear_area(&normal(section.value("SECTION").unwrap_or_default()), &sizes)),
        _ => None,
    };
    if let Some(area) = area {
        let values = area.filter(|&area| area > 0.0).map(|area| [shear_modulus * area, shear_modulus * area, 0.0]);
        needed.push(Missing { keyword: "TRANSVERSE SHEAR STIFFNESS", values });
    }
    // First-order elements with reduced integration, and the modified tetrahedra and triangles.
    let has_hourglass_modes =
        |name: &String| ["4R", "C3D8R", "SC8R", "C3D10M", "6M"].iter().any(|part| name.contains(part));
    let controls = section.value("CONTROLS").map(normal);
    let is_enhanced =
        deck.cards("SECTIONCONTROLS").any(|card| Some(card.name()) == controls && card.is("HOURGLASS", "ENHANCED"));
    if types.iter().any(has_hourglass_modes) && !is_enhanced {
        let bending = if section.keyword == "SHELLSECTION" { 0.00375 * shear_modulus } else { 0.0 };
        needed.push(Missing { keyword: "HOURGLASS STIFFNESS", values: Some([0.005 * shear_modulus, 0.0, bending]) });
    }
    let later = deck.cards.iter().skip_while(|card| card.head != section.head).skip(1);
    let given: Vec<_> =
        later.take_while(|card| card.keyword.ends_with("STIFFNESS")).map(|card| &card.keyword).collect();
    needed.retain(|card| !given.contains(&&normal(card.keyword)));
    needed
}
