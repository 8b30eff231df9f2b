//! From rows of cells to columns of numbers, whatever the file's format.

use super::number::{self, Decimal};
use super::{Column, Heading, Hints, Table, Unit};
use anyhow::{Result, bail};

/// The header and the decimal mark are found among this many rows.
const SAMPLE: usize = 1000;
const MOST_CELLS: usize = 100_000_000;
/// Cells further right are ignored.
pub(super) const MOST_COLUMNS: usize = 512;

/// Takes rows one at a time. It keeps the first ones as text until it has seen enough to read them.
pub(super) struct Builder<'a> {
    hints: &'a Hints,
    sample: Vec<(usize, Vec<String>)>,
    body: Option<Body>,
}

struct Body {
    table: Table,
    header: Vec<String>,
    /// Each column's decimal mark, if anything tells.
    decimals: Vec<Option<Decimal>>,
    /// Whether a row that is wider than the table is refused: decimal commas between commas make it so.
    is_strict: bool,
}

impl<'a> Builder<'a> {
    pub fn new(hints: &'a Hints) -> Self {
        Self { hints, sample: Vec::new(), body: None }
    }

    /// Takes the cells of one line.
    pub fn push<'c>(&mut self, line: usize, cells: impl Iterator<Item = &'c str>) -> Result<()> {
        let mut cells: Vec<&str> =
            cells.take(MOST_COLUMNS).map(|cell| cell.trim().trim_matches(['"', '\u{feff}']).trim()).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        match &mut self.body {
            _ if cells.is_empty() => Ok(()),
            Some(body) => body.push(line, &cells),
            None => {
                self.sample.push((line, cells.into_iter().map(String::from).collect()));
                if self.sample.len() == SAMPLE {
                    self.body = Some(self.begin()?);
                }
                Ok(())
            }
        }
    }

    /// The table. `format` is what the caller knows of it.
    pub fn finish(mut self, format: String) -> Result<Table> {
        let Body { mut table, decimals, .. } = self.body.take().map_or_else(|| self.begin(), Ok)?;
        table.format = format + if decimals.contains(&Some(Decimal::Comma)) { ", decimal commas" } else { "" };
        Ok(table)
    }

    /// The header row if there is one, and the first row of numbers.
    fn find_header(&self) -> Option<(Option<usize>, usize)> {
        let has_numbers: Vec<bool> = (self.sample.iter())
            .map(|(_, cells)| {
                !cells[0].starts_with('#') && cells.iter().any(|cell| number::is_number(cell) && cell != "1")
            })
            .collect();
        let known = |cell: &&String| {
            let heading = Heading::new(cell, &[]);
            heading.quantity.is_some() || self.hints.names.iter().any(|name| heading.is_named(name))
        };
        // The header names the most quantities; among equals, it has the longest run of numbers below it.
        let candidates = (0..self.sample.len()).filter(|&row| !has_numbers[row]).filter_map(|row| {
            let start = row + has_numbers[row..].iter().take(6).position(|&has| has)?;
            let run = has_numbers[start..].iter().take_while(|&&has| has).count();
            // A header that is repeated further down counts where it first stands.
            let is_repeat = self.sample[..row].iter().any(|(_, cells)| *cells == self.sample[row].1);
            let names = self.sample[row].1.iter().filter(known).count();
            (!is_repeat).then_some(((names, run, self.sample[row].1.len(), std::cmp::Reverse(row)), (Some(row), start)))
        });
        let best = candidates.max().filter(|((names, ..), _)| *names > 0 || !has_numbers[0]);
        let (header, start) = best.map(|(_, found)| found).or(has_numbers.first()?.then_some((None, 0)))?;
        // A row of ones is a units row only if it has other units too.
        let is_all_numbers = |row: &usize| self.sample[*row].1.iter().all(|cell| number::is_number(cell));
        Some((header, (header.map_or(0, |row| row + 1)..start).find(is_all_numbers).unwrap_or(start)))
    }

    fn begin(&self) -> Result<Body> {
        let Some((header_row, start)) = self.find_header() else {
            bail!(
                "it has no rows of numbers below a header. Export the test as a table, with a column for each channel"
            );
        };
        let (data, cell) =
            (&self.sample[start..], |cells: &'_ [String], index: usize| cells.get(index).cloned().unwrap_or_default());
        let above = header_row.map_or(&[][..], |row| &self.sample[row..start]);
        let mut header = above.first().map_or_else(Vec::new, |(_, cells)| cells.clone());
        if header.first().is_some_and(|first| first == "#") && data[0].1.len() < header.len() {
            header.remove(0);
        }
        let width = above
            .iter()
            .map(|(_, cells)| cells.len())
            .max()
            .unwrap_or(data[0].1.len())
            .min(header.len().max(data[0].1.len()));
        let width = width.max(header.len());
        let column = |index: usize| {
            let below: Vec<String> = above
                .iter()
                .skip(1)
                .filter(|(_, cells)| !cells[0].starts_with("# "))
                .map(|(_, cells)| cell(cells, index))
                .collect();
            let heading = Heading::new(&cell(&header, index), &below.iter().map(String::as_str).collect::<Vec<_>>());
            Column { heading, values: Vec::new(), problem: None }
        };
        let evidence =
            |index: usize| number::evidence(data.iter().filter_map(|(_, cells)| cells.get(index).map(String::as_str)));
        let overall = number::evidence(data.iter().flat_map(|(_, cells)| cells.iter().map(String::as_str)));
        let decimals = (0..width).map(|index| self.hints.decimal.or(evidence(index)).or(overall)).collect();
        let table = Table {
            origin: String::new(),
            format: String::new(),
            header_line: above.first().map_or(0, |(line, _)| *line),
            columns: (0..width).map(column).collect(),
            lines: Vec::new(),
        };
        let mut body = Body { table, header, decimals, is_strict: header_row.is_some() };
        for (line, cells) in data {
            body.push(*line, &cells.iter().map(String::as_str).collect::<Vec<_>>())?;
        }
        Ok(body)
    }
}

impl Body {
    fn push(&mut self, line: usize, cells: &[&str]) -> Result<()> {
        let (row, width) = (self.table.lines.len(), self.table.columns.len());
        if (cells[0].starts_with("# ") || cells[0] == "#") || cells == self.header {
            return Ok(());
        }
        if self.is_strict && cells.iter().skip(width).any(|cell| number::is_number(cell)) {
            bail!(
                "line {line} has {} values, and the header on line {} has {width} names. Give every column a name, and \
                 separate numbers with decimal commas by semicolons",
                cells.len(),
                self.table.header_line
            );
        }
        if (row + 1) * width > MOST_CELLS {
            bail!("it has more than {MOST_CELLS} cells; export fewer rows or columns");
        }
        self.table.lines.push(line);
        for (index, (column, decimal)) in self.table.columns.iter_mut().zip(&self.decimals).enumerate() {
            let cell = cells.get(index).copied().unwrap_or_default();
            let is_ambiguous = decimal.is_none() && cell.contains(',');
            let value = if is_ambiguous { None } else { number::parse(cell, decimal.unwrap_or(Decimal::Point)) };
            if value.is_some() && cell.ends_with('%') {
                column.heading.unit = Some(Unit::Percent);
            } else if value.is_none() && column.problem.is_none() && !number::is_blank(cell) {
                let shown: String = cell.chars().take(40).collect();
                let problem = match number::is_number(cell) {
                    true => {
                        format!("the decimal mark of {shown:?} is in doubt. Give --decimal point or --decimal comma")
                    }
                    false => format!("{shown:?} is not a number. Correct it, or delete the row"),
                };
                column.problem = Some((row, problem));
            }
            column.values.push(value.unwrap_or(f64::NAN));
        }
        Ok(())
    }
}
