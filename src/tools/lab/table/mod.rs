//! Tables of numbers as laboratories save them. It finds the header, the separator and the decimal mark, and leaves
//! the meaning of the columns to its callers.

mod builder;
mod heading;
mod number;
mod text;
mod workbook;

pub use heading::{Heading, Quantity, Unit};
pub use number::Decimal;

use crate::tools::files;
use anyhow::{Context, Result, bail};
use std::path::Path;

/// The largest file that is read, in bytes.
pub const LARGEST_FILE: u64 = 256 << 20;

/// What a user can tell the reader.
#[derive(Clone, Debug, Default)]
pub struct Hints {
    /// The decimal mark.
    pub decimal: Option<Decimal>,
    /// The sheet of a workbook.
    pub sheet: Option<String>,
    /// Names that mark the header row, beside the usual ones.
    pub names: Vec<String>,
}

/// One column.
#[derive(Clone, Debug)]
pub struct Column {
    /// What its header says.
    pub heading: Heading,
    /// Its numbers; NaN where there is none.
    values: Vec<f64>,
    /// The first row with something other than a number or a blank, and what is wrong with it.
    problem: Option<(usize, String)>,
}

/// A table that has been read.
#[derive(Clone, Debug)]
pub struct Table {
    /// The file's name, for messages.
    pub origin: String,
    /// The format that was found, in words.
    pub format: String,
    /// The line of the header, or 0.
    pub header_line: usize,
    /// The columns.
    pub columns: Vec<Column>,
    /// The line of each row.
    lines: Vec<usize>,
}

/// The rows in which each of some columns has a number.
pub struct Selection {
    /// The numbers of each column.
    pub columns: Vec<Vec<f64>>,
    /// The line of each row.
    pub lines: Vec<usize>,
    /// How many rows were left out.
    pub skipped: usize,
}

impl Table {
    /// Reads a text file or a workbook.
    pub fn read(path: &Path, hints: &Hints) -> Result<Self> {
        Self::from_bytes(&files::read(path, LARGEST_FILE)?, &path.display().to_string(), hints)
    }

    /// [`Self::read`] from memory. `origin` names the file in errors.
    pub fn from_bytes(bytes: &[u8], origin: &str, hints: &Hints) -> Result<Self> {
        let table = match bytes {
            [b'P', b'K', 3, 4, ..] => workbook::read(bytes, hints),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                Err(anyhow::anyhow!("it is an old or protected workbook; save it as .xlsx or .csv"))
            }
            [0x1f, 0x8b, ..] => Err(anyhow::anyhow!("it is compressed; unpack it first")),
            _ => text::read(bytes, hints),
        };
        Ok(Self { origin: origin.into(), ..table.with_context(|| origin.to_owned())? })
    }

    /// The header's names, for messages.
    pub fn names(&self) -> String {
        let named = self.columns.iter().zip(1..).filter(|(column, _)| !column.heading.text.is_empty());
        let names: Vec<_> = named.map(|(column, number)| format!("{number} {:?}", column.heading.text)).collect();
        if names.is_empty() { format!("{} without names", self.columns.len()) } else { names.join(", ") }
    }

    /// The file and the header's line, for messages.
    pub fn header(&self) -> String {
        format!("{}, line {}", self.origin, self.header_line.max(1))
    }

    /// The column that a user has named, or numbered from 1, with `flag`.
    pub fn column(&self, name: &str, flag: &str) -> Result<usize> {
        let named: Vec<_> =
            (0..self.columns.len()).filter(|&index| self.columns[index].heading.is_named(name)).collect();
        match (&named[..], name.parse::<usize>()) {
            (&[index], _) => Ok(index),
            (_, Ok(number)) if (1..=self.columns.len()).contains(&number) => Ok(number - 1),
            _ => bail!(
                "{}: {flag} {name:?} does not name exactly one column. Give a name or a number of: {}",
                self.header(),
                self.names()
            ),
        }
    }

    /// The one column that holds a quantity, if any. Columns marked as true values go before others.
    pub fn find(&self, quantity: Quantity, flag: &str) -> Result<Option<usize>> {
        let holds = |index: &usize| self.columns[*index].heading.quantity == Some(quantity);
        let has_numbers = |index: &usize| {
            self.columns[*index].problem.is_some() || self.columns[*index].values.iter().any(|v| !v.is_nan())
        };
        let mut found: Vec<_> = (0..self.columns.len()).filter(holds).filter(has_numbers).collect();
        let best = found.iter().map(|&index| self.columns[index].heading.rank).max();
        found.retain(|&index| Some(self.columns[index].heading.rank) == best);
        if let [first, second, ..] = found[..] {
            let [first, second] = [first, second].map(|index| &self.columns[index].heading.text);
            bail!("{}: both {first:?} and {second:?} could be the {quantity}. Choose one with {flag}", self.header());
        }
        Ok(found.pop())
    }

    /// The numbers of some columns. Rows with a blank are left out, and so is text below the last complete row.
    pub fn select(&self, indices: &[usize]) -> Result<Selection> {
        let columns: Vec<_> = indices.iter().map(|&index| &self.columns[index]).collect();
        let complete: Vec<_> =
            (0..self.lines.len()).filter(|&row| columns.iter().all(|c| !c.values[row].is_nan())).collect();
        let last = complete.last().copied().unwrap_or(usize::MAX);
        let problems = columns.iter().filter_map(|column| Some((column.problem.as_ref()?, &column.heading.text)));
        if let Some(((row, problem), name)) = problems.filter(|((row, _), _)| *row < last).min() {
            bail!("{}, line {}, column {name:?}: {problem}", self.origin, self.lines[*row]);
        }
        if complete.is_empty() {
            bail!("{}: no row below it has a number in each column that is needed", self.header());
        }
        Ok(Selection {
            columns: columns.iter().map(|column| complete.iter().map(|&row| column.values[row]).collect()).collect(),
            lines: complete.iter().map(|&row| self.lines[row]).collect(),
            skipped: self.lines.len() - complete.len(),
        })
    }
}
