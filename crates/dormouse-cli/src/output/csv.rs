//! Rows as comma-separated values. A null is an empty field, and empty text is `""`, as is a null
//! that is alone on its line.

use std::io::{self, Write};

use super::columns::Column;
use super::item::Item;
use super::printable;

/// What starts a formula. Some spreadsheets take the full-width forms too.
const FORMULA_SIGNS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

/// What is quoted. Some spreadsheets split a line at a semicolon or a tab.
const SPECIAL: [char; 6] = [',', '"', '\n', '\r', ';', '\t'];

pub(super) struct Csv {
    pub(super) columns: Vec<Column>,
    /// Whether formulas are left as they are.
    pub(super) raw: bool,
    pub(super) is_for_terminal: bool,
}

impl Csv {
    pub(super) fn write_headings(&self, out: &mut impl Write) -> io::Result<()> {
        write_line(out, self.columns.iter().map(|column| self.field(&column.heading)))
    }

    pub(super) fn write_row(&self, out: &mut impl Write, row: &[Item]) -> io::Result<()> {
        let field = |column: &Column| match column.cell(row) {
            Some(number) if number.is_number() => number.text().into_owned(),
            Some(item) => self.field(&item.text()),
            // Readers skip an empty line.
            None if self.columns.len() == 1 => self.field(""),
            None => String::new(),
        };
        write_line(out, self.columns.iter().map(field))
    }

    fn field(&self, text: &str) -> String {
        let guard = if !self.raw && is_formula(text) { "'" } else { "" };
        let text = if self.is_for_terminal { printable(text) } else { text.into() };
        match text.is_empty() || text.contains(SPECIAL) {
            true => format!("\"{guard}{}\"", text.replace('"', "\"\"")),
            false => format!("{guard}{text}"),
        }
    }
}

fn is_formula(text: &str) -> bool {
    let is_blank = |character: char| character.is_whitespace() || character.is_control();
    text.trim_start_matches(is_blank).starts_with(FORMULA_SIGNS)
}

fn write_line(out: &mut impl Write, fields: impl Iterator<Item = String>) -> io::Result<()> {
    writeln!(out, "{}", fields.collect::<Vec<_>>().join(","))
}
