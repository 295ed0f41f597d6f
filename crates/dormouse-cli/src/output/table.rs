//! Rows in aligned columns, for people to read.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::columns::Column;
use super::item::Item;
use super::printable;

const NULL: &str = "NULL";

/// A wider value is shown whole, but the other rows are not padded to match it.
const WIDEST: usize = 100;

pub(super) struct Table(Vec<Column>);

impl Table {
    pub(super) fn new(mut columns: Vec<Column>) -> Self {
        for column in &mut columns {
            let null = if column.has_nulls { NULL.len() } else { 0 };
            let heading = printable(&column.heading).width();
            column.width = column.width.min(WIDEST).max(null).max(heading);
        }
        Self(columns)
    }

    pub(super) fn write_headings(&self, out: &mut impl Write) -> io::Result<()> {
        write_line(out, self.0.iter().map(|column| left(&column.heading, column.width)))?;
        let rules: Vec<_> = self.0.iter().map(|column| "-".repeat(column.width)).collect();
        writeln!(out, "{}", rules.join("-+-"))
    }

    pub(super) fn write_row(&self, out: &mut impl Write, row: &[Item]) -> io::Result<()> {
        let cell = |column: &Column| match column.cell(row) {
            Some(number) if number.is_number() => {
                padding(&number.text(), column.width) + &number.text()
            }
            Some(item) => left(&item.text(), column.width),
            None => left(NULL, column.width),
        };
        write_line(out, self.0.iter().map(cell))
    }
}

fn left(text: &str, width: usize) -> String {
    let text = printable(text);
    format!("{text}{}", padding(&text, width))
}

/// Counts the cells of a terminal. `format!` would count characters, and has a greatest width.
fn padding(text: &str, width: usize) -> String {
    " ".repeat(width.saturating_sub(text.width()))
}

fn write_line(out: &mut impl Write, cells: impl Iterator<Item = String>) -> io::Result<()> {
    writeln!(out, "{}", cells.collect::<Vec<_>>().join(" | ").trim_end_matches(' '))
}
