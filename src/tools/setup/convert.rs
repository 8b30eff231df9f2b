//! Putting models into an existing deck.

use super::cards::{Definition, Shape};
use super::deck::{self, Host};
use super::stiffness::{self, Missing};
use super::units::Units;
use crate::input::{Card, Deck, normal};
use crate::material::Material;
use anyhow::{Result, bail};
use std::collections::{BTreeMap, BTreeSet};

/// The cards whose data lines ask for results at integration points.
const OUTPUT: [&str; 3] = ["ELPRINT", "ELFILE", "ELEMENTOUTPUT"];

/// A deck, and what is to change in it.
pub(crate) struct Conversion<'a> {
    deck: &'a Deck,
    host: Host,
    /// The text that takes the place of a line, and the text that follows one.
    replaced: BTreeMap<usize, String>,
    added: BTreeMap<usize, String>,
    /// The materials that have been replaced, and the names that are in use.
    old_names: BTreeSet<String>,
    names: BTreeSet<String>,
    /// Each change, for the user.
    pub changes: Vec<String>,
}

impl<'a> Conversion<'a> {
    pub fn new(deck: &'a Deck, host: Host) -> Self {
        let names = deck.cards("MATERIAL").map(Card::name).collect();
        Self {
            deck,
            host,
            replaced: BTreeMap::new(),
            added: BTreeMap::new(),
            old_names: BTreeSet::new(),
            names,
            changes: Vec::new(),
        }
    }

    fn line(&self, at: usize) -> String {
        self.replaced.get(&at).cloned().unwrap_or_else(|| self.deck.text(at))
    }

    fn add_after(&mut self, card: &Card, text: &str) {
        *self.added.entry(card.lines().last().unwrap_or_default()).or_default() += text;
    }

    /// Replaces the material `old` by the model `name`.
    pub fn replace(&mut self, old: &str, name: &str, material: &Material, units: Units) -> Result<()> {
        let (deck, definition) = (self.deck, self.deck.material(old)?);
        let (old, key) = (definition.name(), definition.head.name());
        if !self.old_names.insert(key.clone()) {
            bail!("the material {old:?} is named twice. Give it one model");
        } else if let Some(card) = deck.cards("CHANGEMATERIAL").find(|card| card.name() == key) {
            bail!("{}: a user material cannot be changed within a job. Remove this card", deck.place(card.head.start));
        }
        let (units, modulus) = units.of(deck, &definition)?;
        let sections: Vec<_> = deck.sections(|name| name == key).collect();
        // Abaqus/Explicit passes solids, shells and beams alike, so each kind needs a material of its own.
        let is_explicit = self.host == Host::Abaqus && deck.is_explicit();
        let shape = |section: &Card| if is_explicit { deck.shape(section) } else { Shape::Solid };
        let mut shapes: BTreeSet<_> = sections.iter().map(|section| shape(section)).collect();
        shapes.extend(shapes.is_empty().then_some(Shape::Solid));
        self.names.remove(&key);

        let mut text = String::new();
        for (count, &kind) in shapes.iter().enumerate() {
            let new = self.unused_name(name)?;
            if count > 0 {
                text.extend(
                    definition.physical.iter().flat_map(|card| card.lines()).map(|line| deck.text(line) + "\n"),
                );
            }
            text += &deck::cards(material, &new, self.host, units, kind, self.host == Host::Abaqus);
            let renamed: Vec<_> = sections.iter().filter(|section| shape(section) == kind).collect();
            renamed.iter().for_each(|section| self.rename(section, &key, &new));
            let (count, unit) = (renamed.len(), units.megapascal());
            self.changes.push(format!(
                "{old} is now {new}, in {count} section(s). 1 MPa is {} in this deck.",
                deck::number(unit)
            ));
        }
        self.rewrite(&definition, text);
        let (elasticity, unit) = (material.elasticity(), units.megapascal());
        if let Some(modulus) = modulus.filter(|modulus| (elasticity.youngs_modulus / modulus - 1.0).abs() > 0.1) {
            let new = elasticity.youngs_modulus;
            self.changes.push(format!("warning: the modulus of {old} was {modulus:.0} MPa, and that of {name} is {new:.0} MPa. Check that it is the right metal."));
        }
        if self.host == Host::Abaqus && !is_explicit {
            sections.iter().for_each(|section| self.stiffen(section, elasticity.shear_modulus * unit));
        }
        Ok(())
    }

    /// A host ignores what follows `--` in a name, so one model can serve several materials.
    fn unused_name(&mut self, model: &str) -> Result<String> {
        let mut name = deck::material_name(model, self.host)?;
        for count in 2.. {
            if self.names.insert(name.clone()) {
                break;
            }
            name = deck::material_name(&format!("{model}--{count}"), self.host)?;
        }
        Ok(name)
    }

    fn rename(&mut self, section: &Card, old: &str, new: &str) {
        for at in section.lines().filter(|at| section.head.contains(at) || section.has("COMPOSITE")) {
            let line = Card::with_fields(&self.line(at), |index, field| match field.split_once('=') {
                Some((key, value)) => {
                    (normal(key) == "MATERIAL" && normal(value) == old).then(|| format!("{key}={new}"))
                }
                None => (!section.head.contains(&at) && index == 2 && normal(field) == old).then(|| new.into()),
            });
            self.replaced.insert(at, line);
        }
    }

    fn rewrite(&mut self, definition: &Definition, text: String) {
        let lines = definition.mechanical.iter().chain([&definition.head]).flat_map(|card| card.lines());
        self.replaced.extend(lines.map(|line| (line, String::new())));
        self.replaced.insert(definition.head.head.start, text);
        let list =
            |cards: &[&Card]| cards.iter().map(|card| format!("*{}", card.keyword)).collect::<Vec<_>>().join(", ");
        for (verb, cards) in [("Removed", &definition.mechanical), ("Kept", &definition.physical)] {
            self.changes
                .extend((!cards.is_empty()).then(|| format!("{verb} {} of {}.", list(cards), definition.name())));
        }
    }

    fn stiffen(&mut self, section: &Card, shear_modulus: f64) {
        for Missing { keyword, values } in stiffness::missing(self.deck, section, shear_modulus) {
            let place = self.deck.place(section.head.start);
            let Some(values) = values else {
                self.changes
                    .push(format!("warning: add *{keyword} to the section at {place}. G is {shear_modulus:.5e}."));
                continue;
            };
            let fields = values.map(|value| if value == 0.0 { String::new() } else { format!("{value:.6e}") });
            self.add_after(section, &format!("*{keyword}\n{}\n", fields.join(", ").trim_end_matches([',', ' '])));
            self.changes.push(format!("Added *{keyword} to the section at {place}."));
        }
    }

    /// A host fills `PEEQ` only for its own materials.
    pub fn ask_for_state(&mut self) {
        let (deck, before) = (self.deck, self.replaced.len() + self.added.len());
        let is_plastic = |other: &Definition| {
            !self.old_names.contains(&other.head.name()) && other.card("PLASTIC").or(other.card("CREEP")).is_some()
        };
        let has_others = deck.materials().iter().any(is_plastic);
        for card in deck.cards.iter().filter(|card| OUTPUT.contains(&&*card.keyword)) {
            let mut has_state =
                card.data.iter().flat_map(|&line| deck.fields(line)).any(|field| normal(&field) == "SDV");
            for &line in &card.data {
                let (mut fields, is_plastic) =
                    (deck.fields(line), |field: &String| ["PEEQ", "PE", "PEMAG", "CEEQ"].contains(&&*normal(field)));
                if fields.iter().any(is_plastic) {
                    fields.retain(|field| !field.is_empty() && (has_others || !is_plastic(field)));
                    fields.extend((!std::mem::replace(&mut has_state, true)).then(|| "SDV".into()));
                    self.replaced.insert(line, fields.join(", "));
                }
            }
        }
        let is_preselected = |card: &&Card| card.has("FIELD") && card.is("VARIABLE", "PRESELECT");
        for card in
            deck.cards("OUTPUT").filter(|card| self.host == Host::Abaqus && is_preselected(card)).collect::<Vec<_>>()
        {
            self.add_after(card, "*ELEMENT OUTPUT\nSDV\n");
        }
        if self.replaced.len() + self.added.len() > before {
            self.changes
                .push("Asked for SDV where the deck asked for PEEQ. SDV1 is the accumulated plastic strain.".into());
        }
    }

    /// The new deck. An included file is copied into it if it changes, or if the deck goes to another folder.
    pub fn finish(&mut self, is_beside: bool) -> Vec<u8> {
        let deck = self.deck;
        let end = if deck.sources[0].bytes.windows(2).take(4096).any(|pair| pair == b"\r\n") { "\r\n" } else { "\n" };
        let lines = |text: &str| text.lines().flat_map(|line| [line, end]).collect::<String>().into_bytes();
        let (mut bytes, mut next) = (lines(crate::tools::files::CONVERTED), 0);
        while let Some(line) = deck.lines.get(next) {
            let (at, mut own) = (next, [deck.bytes(next), end.as_bytes()].concat());
            next += 1;
            if let Some(source) = line.includes.map(|source| &deck.sources[source]) {
                let is_changed = [&self.replaced, &self.added]
                    .iter()
                    .any(|edits| edits.range(source.lines.clone()).next().is_some());
                if is_beside && !is_changed && source.is_named_exactly {
                    next = next.max(source.lines.end);
                } else {
                    own = [b"** ", &own[..]].concat();
                    self.changes.push(format!("Copied {} into the new deck.", source.path.display()));
                }
            }
            bytes.extend(self.replaced.get(&at).map_or(own, |text| lines(text)));
            bytes.extend(self.added.get(&at).map_or(Vec::new(), |text| lines(text)));
        }
        bytes
    }
}
