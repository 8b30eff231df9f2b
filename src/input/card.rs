//! A keyword line, with its parameters and its data lines.

use std::ops::Range;

pub(crate) struct Card {
    /// In capitals, without the star and without blanks.
    pub keyword: String,
    /// Each name in that form, and its value as it was written.
    parameters: Vec<(String, String)>,
    /// The keyword line, and those that continue it.
    pub head: Range<usize>,
    pub data: Vec<usize>,
    is_open: bool,
}

/// A word as the solvers compare it.
pub(crate) fn normal(word: &str) -> String {
    word.chars().filter(|&c| !c.is_whitespace() && c != '"').collect::<String>().to_uppercase()
}

/// The parts between those commas that are not quoted.
pub(super) fn fields(line: &str) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    line.split(move |c| {
        is_quoted ^= c == '"';
        c == ',' && !is_quoted
    })
}

impl Card {
    pub(super) fn new(line: &str, at: usize) -> Self {
        let (keyword, rest) =
            line.trim_start()[1..].split_once(',').map_or((&line.trim_start()[1..], None), |(a, b)| (a, Some(b)));
        let mut card = Self {
            keyword: normal(keyword),
            parameters: Vec::new(),
            head: at..at + 1,
            data: Vec::new(),
            is_open: false,
        };
        rest.inspect(|rest| card.extend(rest, at));
        card
    }

    /// In Abaqus a keyword line that ends in a comma goes on. CalculiX decks have such commas before their data too.
    pub(super) fn is_continued(&self, at: usize, line: &[u8]) -> bool {
        self.is_open && at == self.head.end && line[0].is_ascii_alphabetic() && line.contains(&b'=')
    }

    pub(super) fn extend(&mut self, line: &str, at: usize) {
        let pairs = fields(line).map(|field| field.split_once('=').unwrap_or((field, "")));
        self.parameters.extend(pairs.map(|(name, value)| (normal(name), value.trim().trim_matches('"').into())));
        (self.head.end, self.is_open) = (at + 1, line.trim_end().is_empty() || line.trim_end().ends_with(','));
    }

    pub fn value(&self, name: &str) -> Option<&str> {
        self.parameters.iter().find(|parameter| parameter.0 == name).map(|parameter| &*parameter.1)
    }

    pub fn has(&self, name: &str) -> bool {
        self.value(name).is_some()
    }

    /// Whether a parameter has this value, which is in normal form.
    pub fn is(&self, name: &str, value: &str) -> bool {
        self.value(name).is_some_and(|found| normal(found) == value)
    }

    /// Its `NAME`, in normal form.
    pub fn name(&self) -> String {
        normal(self.value("NAME").unwrap_or_default())
    }

    #[cfg(feature = "tools")]
    pub fn lines(&self) -> impl Iterator<Item = usize> {
        self.head.clone().chain(self.data.iter().copied())
    }

    /// The line with `change` applied to each of its fields.
    #[cfg(feature = "tools")]
    pub fn with_fields(line: &str, change: impl Fn(usize, &str) -> Option<String>) -> String {
        fields(line)
            .enumerate()
            .map(|(at, field)| change(at, field).unwrap_or(field.into()))
            .collect::<Vec<_>>()
            .join(",")
    }
}
