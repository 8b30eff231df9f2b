//! Excel workbooks, streamed cell by cell so that a far-off cell costs no memory.

use super::builder::{Builder, MOST_COLUMNS};
use super::{Hints, Table};
use anyhow::{Context, Result, anyhow, bail};
use calamine::{Data, Reader, Xlsx};
use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

fn read_sheet(workbook: &mut Workbook, name: &str, hints: &Hints) -> Result<Table> {
    let (mut builder, mut cells) = (Builder::new(hints), workbook.worksheet_cells_reader(name)?);
    let (mut line, mut row) = (0, Vec::<String>::new());
    while let Some(cell) = cells.next_cell()? {
        let (cell_line, column) = (cell.get_position().0 as usize + 1, cell.get_position().1 as usize);
        if cell_line != line {
            builder.push(line, row.iter().map(String::as_str))?;
            (line, row) = (cell_line, Vec::new());
        }
        if column < MOST_COLUMNS {
            row.resize(row.len().max(column + 1), String::new());
            row[column] = match Data::from(cell.get_value().clone()) {
                // With an exponent, no decimal point can be taken for a thousands separator.
                Data::Float(value) if value.fract() != 0.0 => format!("{value:.16e}"),
                other => other.to_string(),
            };
        }
    }
    builder.push(line, row.iter().map(String::as_str))?;
    builder.finish(format!("workbook, sheet {name:?}"))
}

fn read_workbook(bytes: &[u8], hints: &Hints) -> Result<Table> {
    let mut workbook: Workbook =
        Xlsx::new(Cursor::new(bytes)).context("it is not a readable .xlsx workbook; save it again as .xlsx or .csv")?;
    let names = workbook.sheet_names();
    if let Some(wanted) = &hints.sheet {
        let name = names.iter().find(|name| name.eq_ignore_ascii_case(wanted));
        return read_sheet(
            &mut workbook,
            name.ok_or_else(|| anyhow!("it has no sheet {wanted:?}. Give --sheet one of {names:?}"))?,
            hints,
        );
    }
    let mut tables: Vec<Result<Table>> = names.iter().map(|name| read_sheet(&mut workbook, name, hints)).collect();
    let is_named = |column: &super::Column| {
        column.heading.quantity.is_some() || hints.names.iter().any(|name| column.heading.is_named(name))
    };
    let holds_test = |index: &usize| {
        tables[*index].as_ref().is_ok_and(|table| table.lines.len() > 1 && table.columns.iter().any(is_named))
    };
    match (0..tables.len()).filter(holds_test).collect::<Vec<_>>()[..] {
        [index] => tables.swap_remove(index),
        [] if tables.len() == 1 => tables.swap_remove(0),
        _ => bail!("it is not clear which sheet holds the test. Give --sheet one of {names:?}"),
    }
}

pub(super) fn read(bytes: &[u8], hints: &Hints) -> Result<Table> {
    // The workbook parser indexes by what the file claims.
    catch_unwind(AssertUnwindSafe(|| read_workbook(bytes, hints)))
        .unwrap_or_else(|_| bail!("the workbook is damaged; save it again"))
}
