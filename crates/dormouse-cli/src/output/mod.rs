//! Prints results to standard output, as a table, JSON or CSV.

mod columns;
mod csv;
mod item;
mod json;
mod printable;
mod rows;
mod stdout;
mod table;

use std::io::{self, BufWriter, IsTerminal, Write};
use std::mem;

use dormouse::Row;

use self::columns::Survey;
use self::csv::Csv;
use self::item::Item;
use self::json::{Json, commas};
pub(crate) use self::printable::printable;
pub(crate) use self::rows::Rows;
use self::stdout::Stdout;
use self::table::Table;
use crate::arguments::{Format, Style};
use crate::failure::Result;

pub(crate) struct Printer {
    pub(crate) style: Style,
    out: BufWriter<Stdout>,
    /// Whether a result has been printed that the next must be set off from.
    needs_gap: bool,
}

impl Printer {
    pub(crate) fn new(style: Style) -> Self {
        Self { style, out: BufWriter::new(Stdout::default()), needs_gap: false }
    }

    /// Prints the result of a query.
    pub(crate) async fn rows(&mut self, mut rows: Rows<'_>) -> Result<()> {
        self.gap()?;
        match self.style.format {
            Format::Table => self.table(&mut rows).await?,
            Format::Json => self.json(&mut rows).await?,
            Format::Csv => self.csv(&mut rows).await?,
        }
        Ok(self.out.flush()?)
    }

    /// Prints the result of a bulk statement.
    pub(crate) fn affected(&mut self, count: u64) -> Result<()> {
        self.gap()?;
        self.text(&match self.style.format {
            Format::Table => format!("{count} affected"),
            Format::Json => format!("{{\"affected\":{count}}}"),
            Format::Csv => format!("affected\n{count}"),
        })
    }

    /// Prints a few rows of basic values as a table, whatever the format.
    pub(crate) fn plan(&mut self, rows: &[Row]) -> Result<()> {
        let Some(first) = rows.first() else { return Ok(()) };
        let items = |row: &Row| row.values().iter().cloned().map(Item::Basic).collect();
        let rows: Vec<Vec<Item>> = rows.iter().map(items).collect();
        let mut survey = Survey::new(first.labels());
        rows.iter().for_each(|row| survey.add(row));
        let table = Table::new(survey.columns());
        table.write_headings(&mut self.out)?;
        rows.iter().try_for_each(|row| table.write_row(&mut self.out, row))?;
        Ok(self.out.flush()?)
    }

    /// Prints lines of text, whatever the format.
    pub(crate) fn text(&mut self, text: &str) -> Result<()> {
        self.lines(text.split('\n'))
    }

    /// Prints what is meant for a file: as it is, unless it goes to a terminal.
    pub(crate) fn document(&mut self, text: &str) -> Result<()> {
        if io::stdout().is_terminal() {
            return self.lines(text.lines());
        }
        self.out.write_all(text.as_bytes())?;
        Ok(self.out.flush()?)
    }

    /// Prints each text on one line, whatever the format.
    pub(crate) fn lines(&mut self, lines: impl IntoIterator<Item: AsRef<str>>) -> Result<()> {
        lines.into_iter().try_for_each(|it| writeln!(self.out, "{}", printable(it.as_ref())))?;
        Ok(self.out.flush()?)
    }

    /// Starts afresh after a prompt, without what is left of a result that was cut short.
    pub(crate) fn reset(&mut self) {
        let _unwritten = mem::replace(self, Self::new(self.style)).out.into_parts();
    }

    /// Sets off what follows from the result before it.
    pub(crate) fn gap(&mut self) -> Result<()> {
        if mem::replace(&mut self.needs_gap, true) && self.style.format != Format::Json {
            writeln!(self.out)?;
        }
        Ok(())
    }

    async fn table(&mut self, rows: &mut Rows<'_>) -> Result<()> {
        let mut survey = Survey::new(&rows.labels);
        while let Some(row) = self.next(rows).await? {
            survey.add(&row);
        }
        rows.rewind();
        let table = Table::new(survey.columns());
        table.write_headings(&mut self.out)?;
        while let Some(row) = self.next(rows).await? {
            table.write_row(&mut self.out, &row)?;
        }
        let count = rows.len();
        Ok(writeln!(self.out, "({count} {})", if count == 1 { "row" } else { "rows" })?)
    }

    async fn json(&mut self, rows: &mut Rows<'_>) -> Result<()> {
        let labels: Vec<_> = rows.labels.iter().map(|label| Item::Basic(label.into())).collect();
        let mut next = self.next(rows).await?;
        write!(self.out, "{{\"columns\":{},\"rows\":[", Json(labels.as_slice()))?;
        for comma in commas() {
            let Some(row) = next else { break };
            write!(self.out, "{comma}{}", Json(row.as_slice()))?;
            next = match self.next(rows).await {
                Ok(next) => next,
                // The document stays open, lest a part of the rows be taken for all.
                Err(failure) => return self.lines([""]).and(Err(failure)),
            };
        }
        Ok(writeln!(self.out, "]}}")?)
    }

    async fn csv(&mut self, rows: &mut Rows<'_>) -> Result<()> {
        let mut survey = Survey::new(&rows.labels);
        while !survey.is_flat()
            && let Some(row) = self.next(rows).await?
        {
            survey.add(&row);
        }
        rows.rewind();
        let is_for_terminal = io::stdout().is_terminal();
        let csv = Csv { columns: survey.columns(), raw: self.style.raw, is_for_terminal };
        csv.write_headings(&mut self.out)?;
        while let Some(row) = self.next(rows).await? {
            csv.write_row(&mut self.out, &row)?;
        }
        Ok(())
    }

    /// The next row, as long as anyone reads the output.
    async fn next(&self, rows: &mut Rows<'_>) -> Result<Option<Vec<Item>>> {
        if self.out.get_ref().is_closed() { Ok(None) } else { Ok(rows.next().await?) }
    }
}

/// Prints the answer to `--help` or `--version`.
pub(crate) fn help(help: &clap::Error) -> Result<()> {
    Ok(Stdout::default().attempt(|| help.print())?)
}
