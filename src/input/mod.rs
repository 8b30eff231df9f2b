//! Input decks of CalculiX and Abaqus: their cards, with the files that they include.

mod card;
mod steps;

pub(crate) use card::{Card, normal};
pub(crate) use steps::Step;

use std::ops::Range;
use std::path::{Path, PathBuf};

/// CalculiX nests `*INCLUDE` no deeper.
const DEEPEST: usize = 10;
/// No deck comes near this size, with all that it includes.
const LARGEST: u64 = 4 << 30;

/// The deck itself, or one inclusion of a file.
#[cfg_attr(not(feature = "tools"), allow(dead_code))]
pub(crate) struct Source {
    pub path: PathBuf,
    pub bytes: Vec<u8>,
    /// Whether a solver finds it, and all that it includes, under the name in the deck.
    pub is_named_exactly: bool,
    /// Its lines, and those of the files that it includes in turn.
    pub lines: Range<usize>,
}

#[cfg_attr(not(feature = "tools"), allow(dead_code))]
pub(crate) struct Line {
    pub source: usize,
    /// Its number in that file.
    pub number: usize,
    /// Without the line's end.
    span: Range<usize>,
    /// The source that it includes. Those lines follow it.
    pub includes: Option<usize>,
}

pub(crate) struct Deck {
    pub sources: Vec<Source>,
    /// In the order in which a solver reads them.
    pub lines: Vec<Line>,
    pub cards: Vec<Card>,
}

/// The file of that name. A deck from Windows may spell it in another case, or with backslashes.
fn locate(folder: &Path, name: &str) -> Option<PathBuf> {
    let step = |path: PathBuf, part: &str| {
        let is_spelt_alike = |entry: &std::fs::DirEntry| entry.file_name().eq_ignore_ascii_case(part);
        let listed = || Some(path.join(".").read_dir().ok()?.flatten().find(is_spelt_alike)?.file_name());
        if path.join(part).exists() { Some(path.join(part)) } else { Some(path.join(listed()?)) }
    };
    let as_written = Some(folder.join(name)).filter(|path| path.is_file());
    as_written.or_else(|| name.split(['/', '\\']).try_fold(folder.into(), step).filter(|path| path.is_file()))
}

impl Deck {
    pub fn read(path: &Path) -> Result<Self, String> {
        let mut deck = Self { sources: Vec::new(), lines: Vec::new(), cards: Vec::new() };
        deck.include(path, 0)?;
        let mut cards: Vec<Card> = Vec::new();
        for (at, line) in deck.lines.iter().enumerate() {
            let bytes = deck.bytes(at).trim_ascii();
            if line.includes.is_some() || bytes.is_empty() || bytes.starts_with(b"**") {
                continue;
            }
            match cards.last_mut() {
                _ if bytes.starts_with(b"*") => cards.push(Card::new(&deck.text(at), at)),
                Some(card) if card.is_continued(at, bytes) => card.extend(&deck.text(at), at),
                Some(card) => card.data.push(at),
                None => {}
            }
        }
        Ok(Self { cards, ..deck })
    }

    fn include(&mut self, path: &Path, depth: usize) -> Result<(), String> {
        let unreadable = |error| format!("cannot read {}: {error}. Check the path and its permissions", path.display());
        let size = path.metadata().map_err(unreadable)?.len()
            + self.sources.iter().map(|source| source.bytes.len() as u64).sum::<u64>();
        if size > LARGEST || !path.is_file() {
            return Err(format!(
                "{} is no input deck: that is a plain file, of at most 4 GiB with all it includes",
                path.display()
            ));
        }
        let (bytes, source, first) = (std::fs::read(path).map_err(unreadable)?, self.sources.len(), self.lines.len());
        if bytes.iter().take(1024).any(|&byte| byte == 0) {
            return Err(format!(
                "{} is not plain text, and no solver reads it. Save it as ASCII or UTF-8",
                path.display()
            ));
        }
        let mut start = if bytes.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 };
        self.sources.push(Source { path: path.into(), bytes, is_named_exactly: true, lines: first..first });
        for number in 1.. {
            let rest = self.sources[source].bytes.get(start..).unwrap_or_default();
            if rest.is_empty() {
                break;
            }
            let length = rest.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(rest.len());
            let (span, is_keyword) = (start..start + length, rest[..length].trim_ascii_start().starts_with(b"*"));
            start += length + 1 + usize::from(rest[length..].starts_with(b"\r\n"));
            self.lines.push(Line { source, number, span, includes: None });
            let at = self.lines.len() - 1;
            if let Some(card) =
                is_keyword.then(|| Card::new(&self.text(at), at)).filter(|card| card.keyword == "INCLUDE")
            {
                // A solver looks from the job's folder.
                let (name, folders) =
                    (card.value("INPUT").unwrap_or_default(), [&self.sources[0].path, path].map(Path::parent));
                let Some(file) = folders.into_iter().flatten().find_map(|folder| locate(folder, name)) else {
                    return Err(format!(
                        "{}: the included file {name:?} is missing. Put it beside the deck",
                        self.place(at)
                    ));
                };
                if depth == DEEPEST {
                    return Err(format!(
                        "{}: the files include each other without end. Remove this *INCLUDE",
                        self.place(at)
                    ));
                }
                let (next, is_exact) = (self.sources.len(), self.sources[0].path.with_file_name(name).is_file());
                self.lines[at].includes = Some(next);
                self.include(&file, depth + 1)?;
                self.sources[next].is_named_exactly &= is_exact;
                self.sources[source].is_named_exactly &= self.sources[next].is_named_exactly;
            }
        }
        self.sources[source].lines = first..self.lines.len();
        Ok(())
    }

    pub fn bytes(&self, line: usize) -> &[u8] {
        &self.sources[self.lines[line].source].bytes[self.lines[line].span.clone()]
    }

    pub fn text(&self, line: usize) -> String {
        String::from_utf8_lossy(self.bytes(line)).into_owned()
    }

    /// A line's file and number, for a message.
    pub fn place(&self, line: usize) -> String {
        format!("{}, line {}", self.sources[self.lines[line].source].path.display(), self.lines[line].number)
    }

    /// The values of a data line, without blanks around them.
    pub fn fields(&self, line: usize) -> Vec<String> {
        card::fields(&self.text(line)).map(|field| field.trim().into()).collect()
    }

    /// The same as numbers, with NaN for what is none.
    pub fn numbers(&self, line: usize) -> Vec<f64> {
        self.fields(line).iter().map(|field| normal(field).replace('D', "E").parse().unwrap_or(f64::NAN)).collect()
    }

    pub fn cards<'a>(&'a self, keyword: &'a str) -> impl Iterator<Item = &'a Card> {
        self.cards.iter().filter(move |card| card.keyword == keyword)
    }

    pub fn has_initial(&self, kind: &str) -> bool {
        self.cards("INITIALCONDITIONS").any(|card| card.is("TYPE", kind))
    }

    /// The cards that give elements a material, by its name or as a layer.
    pub fn sections<'a>(&'a self, is_meant: impl Fn(&str) -> bool + 'a) -> impl Iterator<Item = &'a Card> {
        self.cards.iter().filter(move |card| self.materials_of(card).iter().any(|name| is_meant(&normal(name))))
    }

    /// The names of the materials that a card gives to elements.
    pub fn materials_of(&self, card: &Card) -> Vec<String> {
        let layers =
            card.data.iter().filter(|_| card.has("COMPOSITE")).filter_map(|&line| self.fields(line).get(2).cloned());
        card.value("MATERIAL").map(String::from).into_iter().chain(layers).collect()
    }

    /// Why the `ABAQUSNL` route of CalculiX cannot serve a material, if it cannot: it mixes local and global axes.
    pub fn local_axes(&self, is_meant: impl Fn(&str) -> bool) -> Option<String> {
        let is_local = |card: &&Card| card.has("ORIENTATION") || !card.keyword.ends_with("SOLIDSECTION");
        let card = self.sections(is_meant).find(is_local)?;
        Some(format!(
            "the ABAQUSNL route gives wrong stresses in shells, in beams and with an orientation ({}). Start the material's name \
             with ABAQUS in place of ABAQUSNL: that route is right at large strain too",
            self.place(card.head.start)
        ))
    }
}
