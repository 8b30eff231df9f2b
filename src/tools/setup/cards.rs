//! What the cards of a deck say of its materials and its elements.

use super::deck::Host;
use crate::input::{Card, Deck, normal};
use std::collections::{BTreeSet, HashSet};

/// The cards that a user material takes the place of.
const MECHANICAL: [&str; 22] = [
    "ELASTIC",
    "PLASTIC",
    "CYCLICHARDENING",
    "CREEP",
    "VISCOUS",
    "RATEDEPENDENT",
    "POTENTIAL",
    "DEFORMATIONPLASTICITY",
    "HYPERELASTIC",
    "HYPERFOAM",
    "VISCOELASTIC",
    "ANNEALTEMPERATURE",
    "DAMAGEINITIATION",
    "DAMAGEEVOLUTION",
    "DAMAGESTABILIZATION",
    "SHEARFAILURE",
    "TENSILEFAILURE",
    "MOHRCOULOMB",
    "MOHRCOULOMBHARDENING",
    "ORNL",
    "USERMATERIAL",
    "DEPVAR",
];
/// Those that it keeps.
const PHYSICAL: [&str; 10] = [
    "DENSITY",
    "EXPANSION",
    "CONDUCTIVITY",
    "SPECIFICHEAT",
    "DAMPING",
    "LATENTHEAT",
    "INELASTICHEATFRACTION",
    "ELECTRICALCONDUCTIVITY",
    "JOULEHEATFRACTION",
    "MAGNETICPERMEABILITY",
];

/// A `*MATERIAL` and its options.
pub(crate) struct Definition<'a> {
    pub head: &'a Card,
    pub mechanical: Vec<&'a Card>,
    pub physical: Vec<&'a Card>,
}

impl<'a> Definition<'a> {
    pub fn card(&self, keyword: &str) -> Option<&'a Card> {
        self.mechanical.iter().copied().find(|card| card.keyword == keyword)
    }

    /// Its name, as it was written.
    pub fn name(&self) -> &'a str {
        self.head.value("NAME").unwrap_or_default()
    }
}

/// The third constant of a material in Abaqus/Explicit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Shape {
    Solid,
    Shell,
    Beam,
}

impl Deck {
    /// CalculiX gives an option to the last material, whatever cards lie between.
    pub(crate) fn materials(&self) -> Vec<Definition<'_>> {
        let ends = |card: &Card| ["MATERIAL", "STEP", "SURFACEINTERACTION", "GASKETBEHAVIOR"].contains(&&*card.keyword);
        let options = |at: usize, kinds: &[&str]| {
            self.cards[at + 1..]
                .iter()
                .take_while(|card| !ends(card))
                .filter(|card| kinds.contains(&&*card.keyword))
                .collect()
        };
        let heads = self.cards.iter().enumerate().filter(|(_, card)| card.keyword == "MATERIAL");
        heads
            .map(|(at, head)| Definition {
                head,
                mechanical: options(at, &MECHANICAL),
                physical: options(at, &PHYSICAL),
            })
            .collect()
    }

    /// The material of that name, in any letter case.
    pub(crate) fn material(&self, name: &str) -> anyhow::Result<Definition<'_>> {
        let names =
            || self.materials().iter().map(|material| format!("{:?}", material.name())).collect::<Vec<_>>().join(", ");
        let found = self.materials().into_iter().find(|material| material.head.name() == normal(name));
        found.ok_or_else(|| {
            anyhow::anyhow!("{} has no material {name:?}. Name one of: {}", self.sources[0].path.display(), names())
        })
    }

    /// The numbers of a card's first data line.
    pub(crate) fn first_numbers(&self, card: &Card) -> Vec<f64> {
        card.data.first().map_or(Vec::new(), |&line| self.numbers(line))
    }

    pub(super) fn is_explicit(&self) -> bool {
        self.cards.iter().any(|card| card.keyword.starts_with("DYNAMIC") && card.has("EXPLICIT"))
    }

    /// The solver that a deck seems to be written for.
    pub(crate) fn likely_host(&self) -> Host {
        let is_plugin =
            |material: &Definition| ["@", "ABAQUS"].iter().any(|prefix| material.head.name().starts_with(prefix));
        let is_abaqus = |card: &Card| ["PART", "ASSEMBLY", "PREPRINT", "HOURGLASSSTIFFNESS"].contains(&&*card.keyword);
        let names_variables = self.cards("DEPVAR").any(|card| card.data.len() > 1);
        let is_calculix =
            self.materials().iter().any(is_plugin) || !(names_variables || self.cards.iter().any(is_abaqus));
        if is_calculix { Host::Calculix } else { Host::Abaqus }
    }

    /// The cards of the part or the instance that a card is in, or else all.
    fn scope(&self, card: &Card) -> &[Card] {
        let is_border = |other: &Card| ["PART", "ENDPART", "INSTANCE", "ENDINSTANCE"].contains(&&*other.keyword);
        self.cards
            .split(is_border)
            .find(|cards| cards.iter().any(|other| other.head == card.head))
            .unwrap_or(&self.cards)
    }

    /// The types of the elements that a section is given to.
    pub(super) fn element_types(&self, section: &Card) -> BTreeSet<String> {
        let (cards, mut sets) = (self.scope(section), vec![normal(section.value("ELSET").unwrap_or_default())]);
        let (mut numbers, mut ranges) = (HashSet::new(), Vec::new());
        let is_in = |card: &Card, sets: &[String]| sets.iter().any(|set| card.is("ELSET", set));
        // A set can only name earlier ones.
        for card in cards.iter().rev().filter(|card| card.keyword == "ELSET") {
            for fields in
                card.data.iter().map(|&line| self.fields(line)).filter(|_| is_in(card, &sets)).collect::<Vec<_>>()
            {
                let parsed: Vec<u64> = fields.iter().filter_map(|field| field.parse().ok()).collect();
                match (card.has("GENERATE"), &parsed[..]) {
                    (true, &[first, last, ..]) => {
                        ranges.push((first..=last, parsed.get(2).map_or(1, |&stride| stride.max(1))))
                    }
                    _ => numbers.extend(parsed),
                }
                sets.extend(
                    fields
                        .iter()
                        .filter(|field| field.starts_with(|c: char| !c.is_ascii_digit()))
                        .map(|field| normal(field)),
                );
            }
        }
        let is_member = |number: u64| {
            numbers.contains(&number)
                || ranges
                    .iter()
                    .any(|(range, stride)| range.contains(&number) && (number - range.start()).is_multiple_of(*stride))
        };
        let has_member = |card: &Card| {
            // A line that ends in a comma is continued by nodes.
            let is_continued = std::iter::once(false)
                .chain(card.data.iter().map(|&line| self.bytes(line).trim_ascii_end().ends_with(b",")));
            card.data
                .iter()
                .zip(is_continued)
                .any(|(&line, is_continued)| !is_continued && self.fields(line)[0].parse().is_ok_and(is_member))
        };
        let blocks = cards.iter().filter(|card| card.keyword == "ELEMENT" && (is_in(card, &sets) || has_member(card)));
        blocks.filter_map(|card| card.value("TYPE")).map(normal).collect()
    }

    pub(super) fn shape(&self, section: &Card) -> Shape {
        let has = |prefixes: &[&str]| {
            self.element_types(section).iter().any(|name| prefixes.iter().any(|prefix| name.starts_with(prefix)))
        };
        match &*section.keyword {
            "SHELLSECTION" | "MEMBRANESECTION" => Shape::Shell,
            "BEAMSECTION" => Shape::Beam,
            _ if has(&["CPS"]) => Shape::Shell,
            _ if has(&["T2D", "T3D"]) => Shape::Beam,
            _ => Shape::Solid,
        }
    }
}
